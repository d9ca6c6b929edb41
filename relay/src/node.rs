//! A relay as one node of several: what it tells the others, and what it takes from them. The server carries both.

use conclave_protocol::{MemberId, RoomHash};
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};
use tokio_tungstenite::tungstenite::Utf8Bytes;

use crate::Relay;

/// Names one run of another relay.
pub type NodeId = u64;

/// What happened on this node. Changes come in the order in which its members saw them.
pub enum Change {
    /// The room has its first member, watcher or newcomer here.
    Opened(RoomHash),
    /// It has none left.
    Closed(RoomHash),
    /// A newcomer waits until the sender is dropped, which should be when the other nodes' members are known.
    Expecting(RoomHash, oneshot::Sender<()>),
    /// The room's members on this node.
    Members(RoomHash, Vec<Member>),
    /// A message for members of these nodes. Its sender has 16 MiB of permits, and waits when they are all held.
    Message(Vec<NodeId>, Parcel, OwnedSemaphorePermit),
}

/// What a room is told of one of its members.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its id.
    pub id: MemberId,
    /// Whether it can read messages under the quick key.
    pub quick_key: bool,
}

/// A message between nodes.
pub struct Parcel {
    /// Where it was sent.
    pub room: RoomHash,
    /// By whom.
    pub sender: MemberId,
    /// To whom; none for all.
    pub recipient: Option<MemberId>,
    /// The whole `message` packet.
    pub packet: Utf8Bytes,
}

/// The way into a relay for other nodes.
pub struct Node(Relay);

impl Relay {
    /// Makes this relay a node. It must not have had a client yet.
    pub fn as_node(&self) -> (Node, mpsc::UnboundedReceiver<Change>) {
        let (changes, receiver) = mpsc::unbounded_channel();
        self.0.rooms.report_to(changes);
        (Node(self.clone()), receiver)
    }
}

impl Node {
    /// Replaces the members that `node` has in a room. A room that is not open here is ignored.
    pub fn set_members(&self, room: &RoomHash, node: NodeId, members: &[Member]) {
        self.0.0.rooms.set_remote(room, node, members);
    }

    /// Hands a message from a member of `node` to the members here.
    pub fn deliver(&self, node: NodeId, parcel: Parcel) {
        self.0.0.rooms.deliver(node, parcel);
    }

    /// The id that was last given to a client.
    pub fn last_id(&self) -> u64 {
        self.0.0.rooms.last_id()
    }

    /// Counts on from `id`. Present clients are asked to reconnect, since theirs may be another node's.
    pub fn renumber(&self, id: u64) {
        self.0.0.rooms.renumber(id);
    }
}
