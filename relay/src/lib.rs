//! Conclave's relay: it groups WebSocket clients by room hash and forwards text that it cannot read.
//!
//! This crate is internal to the workspace: its route and packets are stable, the Rust names are not.

mod connection;
mod outbox;
mod rooms;
mod upgrade;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::routing::get;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::rooms::Rooms;

/// What `init` and `/version` report.
pub const VERSION: &str = concat!("conclave ", env!("CARGO_PKG_VERSION"));

/// How a relay behaves.
#[derive(Debug, Clone)]
pub struct Options {
    /// Whether `watch_rooms` is answered. If not, it is accepted and has no effect.
    pub room_watches: bool,
    /// The time between pings. A client that is silent through three of them is dropped.
    pub ping_interval: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { room_watches: true, ping_interval: Duration::from_secs(15) }
    }
}

/// A set of rooms. Clones share it.
#[derive(Clone)]
pub struct Relay(Arc<Shared>);

struct Shared {
    options: Options,
    rooms: Rooms,
    stopping: CancellationToken,
    connections: TaskTracker,
}

impl Relay {
    /// A relay with no rooms.
    pub fn new(options: Options) -> Self {
        Self(Arc::new(Shared {
            options,
            rooms: Rooms::default(),
            stopping: CancellationToken::new(),
            connections: TaskTracker::new(),
        }))
    }

    /// The `/signaling` route.
    pub fn router(&self) -> Router {
        Router::new().route("/signaling", get(upgrade::accept)).with_state(self.0.clone())
    }

    /// Tells every client that the relay is going away, and waits for their sockets to close: 2 s at most.
    pub async fn shut_down(&self) {
        self.0.stopping.cancel();
        self.0.connections.close();
        self.0.connections.wait().await;
    }
}
