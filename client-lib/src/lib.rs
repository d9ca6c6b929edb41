//! Join Conclave rooms, chat and move files.
//!
//! [`Room::join`] gives a [`Room`] to act with and the [`Events`] that happen in it. A member *provides* resources,
//! and nothing flows until another *requests* one; it then goes directly between the two, over WebRTC.
//! Everything runs on the caller's Tokio runtime, and nothing is printed.
//!
//! ```no_run
//! use conclave_client::{Event, Options, ResourceKind, Room, Secret, Server};
//!
//! # async fn example() -> Result<(), conclave_client::Error> {
//! let options = Options::new(Server::default(), Secret::new("hunter2")?).username("counter");
//! let (room, mut events) = Room::join(options).await?;
//! while let Some(event) = events.next().await {
//!     if let Event::Provided(resource) = event
//!         && resource.kind == ResourceKind::File
//!     {
//!         let mut download = room.request_file(&resource).await?;
//!         let mut length = 0;
//!         while let Some(chunk) = download.chunk().await? {
//!             length += chunk.len();
//!         }
//!         download.confirm().await;
//!         room.chat(&format!("That was {length} bytes.")).await?;
//!     }
//! }
//! # Ok(())
//! # }
//! ```
//!
//! `cargo run --example greeter -- LINK` runs a member that chats and provides a file.
//!
//! Conclave clients seal all that they say to each other, and prove the key of their [`Profile`]. In a room whose secret
//! is [hosted](Secret::hosted_by), hosts [decide](Room::decide) who is in, and this library enforces it.
//!
//! Names, labels and chat come from peers and may hold any character: pass them through [`inert`] before showing them.

mod authority;
mod download;
mod error;
mod event;
mod fields;
mod identity;
mod keys;
mod limits;
mod link;
mod membership;
mod peer;
mod room;
mod secret;
mod server;
mod session;
mod signalling;
mod text;
mod upload;
#[cfg(test)]
mod vectors;

pub use conclave_protocol::{MemberId, ResourceId};

pub use authority::{Access, Decision, Standing};
pub use download::Download;
pub use error::Error;
pub use event::{Event, Events, Member, Obstacle, Resource, ResourceKind, Trust};
pub use identity::{Fingerprint, Profile, SafetyCode, VerifiedPeer};
pub use link::Link;
pub use room::{Options, Room};
pub use secret::Secret;
pub use server::Server;
pub use text::inert;
pub use upload::{Delivery, FileRequest, Upload};
