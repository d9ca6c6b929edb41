//! Conclave's packets, ids and limits, declared once. No I/O and no runtime.
//!
//! `docs/protocol.md` explains the exchange. The web client's `packets.ts` is generated from these types.
//! This crate is internal to the workspace: the wire format is stable, the Rust names are not.

mod emoji;
mod fields;
pub mod group;
mod ids;
pub mod limits;
mod message;
mod packet;
mod site;
mod stream;
mod turn;
#[cfg(test)]
mod typescript;

pub use emoji::SAFETY_EMOJI;
pub use fields::fields;
pub use ids::{MemberId, OutOfRange, ResourceId, RoomHash};
pub use message::{
    Candidate, Chat, Envelope, Message, Resource, ResourceKind, SignedDecision, TrackKind, Want, feature,
};
pub use packet::{ClientPacket, IceServer, RelayPacket};
pub use site::{Appearance, Features, GroupFeatures, IceServers, SiteConfig};
pub use stream::{Entry, Open, QuicEnd, Shape, Transports};
pub use turn::turn_packet_length;

/// Where a server listens, and where rift looks for one, when nothing else is said.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:24319";

/// The text message that follows a file's last bytes on its data channel.
pub const END_OF_FILE: &str = "end";

/// The receiver's reply to [`END_OF_FILE`] under [`feature::RECEIPT`].
pub const FILE_SAVED: &str = "saved";

/// The label of the data channel that carries a pair's sealed records.
pub const SEALED_CHANNEL: &str = "conclave/sealed";

/// The label of the data channel that carries a pair's streams, and QUIC's ALPN.
pub const STREAMS_CHANNEL: &str = "conclave/streams";

/// Begins a forwarded text that is a stream's frame, and not a message under one of the room's keys.
pub const FRAME_MARK: &str = "~";
