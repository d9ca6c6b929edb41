//! Conclave's relay: it groups WebSocket clients by room hash and forwards text that it cannot read.
//!
//! This crate is internal to the workspace: its route and packets are stable, the Rust names are not.

mod connection;
mod gather;
mod line;
mod node;
mod outbox;
mod rate;
mod refusals;
mod room;
mod rooms;
mod upgrade;

use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use axum::Router;
use axum::routing::get;
use conclave_protocol::limits::MAX_WATCHED_ROOMS;
use conclave_protocol::{IceServer, RoomHash};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub use crate::line::{Escort, Line, Voice};
pub use crate::node::{Change, Member, Node, NodeId, Parcel};
pub use crate::rate::Rate;
pub use crate::refusals::Refusals;
use crate::rooms::Rooms;
pub use crate::rooms::{RoomIsFull, Statistics};

/// What `init` and `/version` report.
pub const VERSION: &str = concat!("conclave ", env!("CARGO_PKG_VERSION"));

/// How a relay behaves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Options {
    /// Whether `watch_rooms` is answered. If not, it is accepted and has no effect.
    pub room_watches: bool,
    /// The time between pings. A client that is silent through three of them is dropped.
    pub ping_interval: Duration,
    /// A newcomer to a room of this size is turned away.
    pub members_per_room: usize,
    /// Rooms that one client may watch.
    pub watches: usize,
    /// A client that sends more packets is disconnected. Frames of streams are counted apart, and only slowed down.
    pub messages_per_second: u64,
    /// A client that sends more is slowed down, so that a transfer through the relay still ends well.
    pub bytes_per_second: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            room_watches: true,
            ping_interval: Duration::from_secs(15),
            members_per_room: 200,
            watches: MAX_WATCHED_ROOMS,
            messages_per_second: 5000,
            bytes_per_second: 64 << 20,
        }
    }
}

/// What the server around the relay has decided about a request, as an extension of it. Without one, a client enters.
#[derive(Clone)]
pub enum Admission {
    /// The visitor is kept for as long as the socket is open.
    Granted(Arc<dyn Visitor>),
    /// The same, but the escort chooses the client's room.
    Escorted(Arc<dyn Visitor>, Arc<dyn Escort>),
    /// The socket is opened only to say why, since a browser shows a page nothing of a failed upgrade.
    Refused(&'static str),
}

/// One client, as the server around the relay knows it.
pub trait Visitor: Send + Sync {
    /// STUN and TURN servers for it, with new credentials. This must not call the relay.
    fn ice_servers(&self, room: &RoomHash) -> Vec<IceServer>;
}

/// A set of rooms. Clones share it.
#[derive(Clone)]
pub struct Relay(Arc<Shared>);

struct Shared {
    options: RwLock<Options>,
    rooms: Rooms,
    refusals: Refusals,
    stopping: CancellationToken,
    connections: TaskTracker,
}

impl Shared {
    fn options(&self) -> Options {
        *self.options.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// `visitor` is given if the client wants ICE servers.
    async fn join(&self, member: Member, hash: RoomHash, visitor: Option<Arc<dyn Visitor>>) -> Result<(), RoomIsFull> {
        let _expected = self.rooms.expect(hash.clone()).await;
        self.rooms.join(member, hash, visitor, self.options().members_per_room).inspect_err(|_| {
            self.refusals.note("limits.members_per_room", "turned a client away from a full room");
        })
    }
}

impl Relay {
    /// A relay with no rooms.
    pub fn new(options: Options) -> Self {
        Self(Arc::new(Shared {
            options: RwLock::new(options),
            rooms: Rooms::default(),
            refusals: Refusals::default(),
            stopping: CancellationToken::new(),
            connections: TaskTracker::new(),
        }))
    }

    /// The `/signaling` route.
    pub fn router(&self) -> Router {
        Router::new().route("/signaling", get(upgrade::accept)).with_state(self.0.clone())
    }

    /// Applies to each client's next packet. No one is removed from a room.
    pub fn set_options(&self, options: Options) {
        *self.0.options.write().unwrap_or_else(PoisonError::into_inner) = options;
    }

    /// Sends a new list to each member who has asked for ICE servers.
    pub fn renew_ice_servers(&self) {
        self.0.rooms.renew_ice_servers();
    }

    /// The present numbers.
    pub fn statistics(&self) -> Statistics {
        self.0.rooms.statistics()
    }

    /// The count of refusals, which the server adds its own to.
    pub fn refusals(&self) -> &Refusals {
        &self.0.refusals
    }

    /// Tells every client that the relay is going away, and waits for their sockets to close: 2 s at most.
    pub async fn shut_down(&self) {
        self.0.stopping.cancel();
        self.0.connections.close();
        self.0.connections.wait().await;
    }
}
