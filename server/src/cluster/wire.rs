//! What nodes say to each other, encoded with postcard. A change to it needs a new version in the subjects.

use bytes::Bytes;
use conclave_protocol::{MemberId, RoomHash};
use conclave_relay::NodeId;
use serde::{Deserialize, Serialize};

/// Heard by all nodes.
pub const ALL_NODES: &str = "conclave.2.nodes";

/// Stands for a room in a subject, which cannot hold any text and shows in NATS's monitoring.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RoomKey(pub String);

impl RoomKey {
    pub fn of(room: &RoomHash) -> Self {
        Self(hex::encode(&crate::sha256(room.as_str().as_bytes())[..16]))
    }

    /// Heard by the nodes that have the room open.
    pub fn subject(&self) -> String {
        format!("conclave.2.room.{}", self.0)
    }
}

/// Heard by one node. `topic` is `link`, or the key of a room for NATS to say that nobody else has it.
pub fn inbox(node: NodeId, topic: &str) -> String {
    format!("conclave.2.node.{node:016x}.{topic}")
}

/// One NATS message. Any may be lost.
#[derive(Serialize, Deserialize)]
pub struct Packet {
    pub from: NodeId,
    pub body: Body,
}

#[derive(Serialize, Deserialize)]
pub enum Body {
    /// `block` is the part of a member's id that tells the nodes apart.
    Heartbeat {
        block: u64,
        turn: Option<TurnOffer>,
    },
    /// The sender has this room open. The first of a subscription is answered even by a node that knows, since a
    /// `Closed` from before it may still be on its way.
    Hello {
        room: RoomKey,
        is_first: bool,
    },
    Segment(Segment),
}

/// A node's built-in TURN server, with the key that logins for it are made from.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct TurnOffer {
    pub stun: Vec<String>,
    pub turn: Vec<String>,
    pub key: [u8; 32],
}

/// A piece of the stream of records from one node to another.
#[derive(Clone, Serialize, Deserialize)]
pub struct Segment {
    /// Grows whenever either side gives the other up. Both then start afresh.
    pub session: u64,
    /// Whether the sender has heard the other side in this session.
    pub is_confirmed: bool,
    /// Bytes that the sender has received.
    pub received: u64,
    pub offset: u64,
    pub bytes: Bytes,
}

/// These arrive once and in order, or their session ends.
#[derive(Serialize, Deserialize)]
pub enum Record {
    /// The sender's members in a room, each with its `quick_key`. `nodes` are the others that have it open, once the
    /// sender knows them all.
    Members {
        room: RoomHash,
        members: Vec<(MemberId, bool)>,
        nodes: Option<Vec<NodeId>>,
    },
    /// The sender does not have the room open.
    Closed {
        room: RoomHash,
    },
    Message {
        room: RoomHash,
        sender: MemberId,
        recipient: Option<MemberId>,
        packet: Bytes,
    },
    /// For the receiver's groups.
    Bulletin(Bytes),
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("these types have no value that cannot be encoded")
}
