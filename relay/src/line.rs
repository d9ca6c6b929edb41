//! A client whose room the server chooses. The relay hands over its `group` packets, and knows nothing of groups.

use std::sync::Arc;

use conclave_protocol::group::{GroupNews, GroupRequest};
use conclave_protocol::{MemberId, RelayPacket, RoomHash};
use futures_util::future::BoxFuture;
use tokio::sync::mpsc;

use crate::outbox::{Cut, Outbox};
use crate::room::{encode, tell};
use crate::rooms::RoomIsFull;
use crate::{Member, Shared, Visitor};

/// Begins the name of each room that only a [`Line`] can enter.
const RESERVED: &str = "group/";

/// The server's side of such a client.
pub trait Escort: Send + Sync {
    /// Runs beside the socket, and is dropped with it. If it returns first, the socket closes.
    fn attend(self: Arc<Self>, line: Line) -> BoxFuture<'static, ()>;
}

/// What an escort can do with its client.
pub struct Line {
    /// The client's.
    pub id: MemberId,
    /// Its packets. The socket is not read while one waits here.
    pub requests: mpsc::Receiver<Box<GroupRequest>>,
    /// The way to it.
    pub voice: Voice,
    pub(crate) relay: Arc<Shared>,
    pub(crate) visitor: Arc<dyn Visitor>,
}

impl Line {
    /// Enters the room for a digest of the server's choosing, in hex. No base client gets in this way.
    pub async fn enter(&self, digest: &str) -> Result<(), RoomIsFull> {
        let hash = RoomHash::try_from(format!("{RESERVED}{digest}")).map_err(|_| RoomIsFull)?;
        self.relay.join(Member { id: self.id, quick_key: true }, hash, Some(self.visitor.clone())).await
    }
}

/// Sends to one client, without waiting.
#[derive(Clone)]
pub struct Voice(pub(crate) Arc<Outbox>);

impl Voice {
    /// A refusal is the last packet that the client gets.
    pub fn tell(&self, news: GroupNews) {
        let is_last = matches!(news, GroupNews::Refused { .. });
        tell([&self.0], &encode(&RelayPacket::Group(Box::new(news))));
        if is_last {
            self.0.cut(Cut::Dismissed);
        }
    }
}

pub(crate) fn is_reserved(hash: &RoomHash) -> bool {
    hash.as_str().starts_with(RESERVED)
}
