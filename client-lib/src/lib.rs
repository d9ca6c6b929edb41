//! Join Conclave rooms, chat, and move files, folders, TCP connections and tracks.
//!
//! [`Room::join`] gives a [`Room`] to act with and the [`Events`] that happen in it. A member *provides* resources,
//! and nothing flows until another asks for one; it then takes the best [`Transport`] between the two.
//! Everything runs on the caller's Tokio runtime, and nothing is printed.
//!
//! ```no_run
//! use conclave_client::{Destination, Event, Options, ResourceKind, Room, Secret, Server};
//!
//! # async fn example() -> Result<(), conclave_client::Error> {
//! let options = Options::new(Server::default(), Secret::new("hunter2")?).username("inbox");
//! let (room, mut events) = Room::join(options).await?;
//! while let Some(event) = events.next().await {
//!     if let Event::Provided(resource) = event
//!         && resource.kind == ResourceKind::File
//!     {
//!         // Unread events would hold up the room.
//!         drop(events);
//!         let received = room.receive(&resource, &Destination::path(".", false)?, |_progress| {}).await?;
//!         room.chat(&format!("That was {} bytes.", received.bytes)).await?;
//!         break;
//!     }
//! }
//! room.leave().await;
//! # Ok(())
//! # }
//! ```
//!
//! `cargo run --example greeter -- LINK` runs a member that chats and provides a file.
//!
//! Conclave clients seal all that they say to each other, and prove the key of their [`Profile`]. In a room whose secret
//! is [hosted](Secret::hosted_by), hosts [decide](Room::decide) who is in, and this library enforces it.
//!
//! In a [group](Options::group), the server decides who is in and attests each member's name and rights, and this
//! library enforces that in the same way. The server sees the [`Credentials`], and still not the secret.
//!
//! Names, labels and chat come from peers and may hold any character: pass them through [`inert`] before showing them.

mod authority;
mod download;
mod error;
mod event;
#[cfg(fuzzing)]
pub mod fuzzing;
mod group;
mod http;
mod ice;
mod identity;
mod keys;
mod limits;
mod link;
mod media;
mod membership;
mod peer;
mod port;
mod room;
mod secret;
mod server;
mod session;
mod signalling;
mod stream;
mod text;
mod tls;
mod transfer;
mod transport;
mod upload;
#[cfg(test)]
mod vectors;

pub use conclave_protocol::{MemberId, ResourceId, Shape, TrackKind};

pub use authority::{Access, Decision, Standing};
pub use download::Download;
pub use error::Error;
pub use event::{Event, Events, Member, Obstacle, Resource, ResourceKind, Trust};
pub use group::{Credentials, Denial, Door, GroupName, Post};
pub use identity::{Fingerprint, Profile, SafetyCode, VerifiedPeer};
pub use link::Link;
pub use media::{Recording, TrackRequest};
pub use room::{Options, Room};
pub use secret::Secret;
pub use server::Server;
pub use text::inert;
pub use transfer::{Destination, Offer, Progress, Received, Source, TransferRequest};
pub use transport::Transport;
pub use upload::{Delivery, FileRequest, Upload};
