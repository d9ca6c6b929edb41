//! What a client and the relay say to each other: one JSON value in each text frame.

use std::fmt;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::group::{GroupNews, GroupRequest};
use crate::limits::MAX_WATCHED_ROOMS;
use crate::{MemberId, RoomHash};

/// A packet to the relay.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum ClientPacket {
    /// Leave the current room and enter another.
    Join {
        /// The room to enter; none to leave only.
        #[cfg_attr(test, ts(optional = nullable))]
        hash: Option<RoomHash>,
        /// Asks for [`RelayPacket::IceServers`], which a base client would abort on.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        #[cfg_attr(test, ts(as = "Option<bool>", optional))]
        ice_servers: bool,
        /// Whether the client can read messages under the quick key. The relay only passes this on.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        #[cfg_attr(test, ts(as = "Option<bool>", optional))]
        quick_key: bool,
    },
    /// Forward a message within the room.
    Relay {
        /// The member to reach; none for all others.
        #[cfg_attr(test, ts(optional = nullable))]
        recipient: Option<MemberId>,
        /// An encrypted `Envelope`.
        message: String,
    },
    /// Replace the set of rooms whose head count this client is told.
    WatchRooms(#[serde(deserialize_with = "watch_list")] Vec<RoomHash>),
    /// Keep-alive; it has no reply.
    Ping,
    /// Only on a group's socket.
    Group(Box<GroupRequest>),
}

/// A packet from the relay.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum RelayPacket {
    /// The first packet of a connection.
    Init {
        /// The id of this connection.
        your_id: MemberId,
        /// The relay's name and version.
        version: String,
    },
    /// A member is in the room: yourself first, then those present, later each newcomer.
    ClientJoin {
        /// That member.
        id: MemberId,
        /// What it said in its `join`. Every member of a group has it.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        #[cfg_attr(test, ts(as = "Option<bool>", optional))]
        quick_key: bool,
    },
    /// A member left. It may be repeated, and may name yourself.
    ClientLeave {
        /// That member.
        id: MemberId,
    },
    /// A forwarded message.
    Message {
        /// Who the relay says sent it.
        sender: MemberId,
        /// An encrypted `Envelope`.
        message: String,
    },
    /// The head count of a watched room.
    RoomInfo {
        /// That room.
        hash: RoomHash,
        /// Its members now.
        user_count: usize,
    },
    /// For a member who asked: before its own `client_join`, and again whenever the list is renewed.
    IceServers(Vec<IceServer>),
    /// Only on a group's socket.
    Group(Box<GroupNews>),
}

/// A STUN or TURN server, in the form that `RTCPeerConnection` takes.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
pub struct IceServer {
    /// Ways to reach it.
    pub urls: Vec<String>,
    /// The TURN user name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub username: Option<String>,
    /// The TURN password.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub credential: Option<String>,
}

impl fmt::Debug for IceServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IceServer").field("urls", &self.urls).finish_non_exhaustive()
    }
}

/// Stops at the limit, where a plain `Vec` would first turn 8 MiB of tiny strings into 100 MiB.
fn watch_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<RoomHash>, D::Error> {
    struct WatchList;

    impl<'de> Visitor<'de> for WatchList {
        type Value = Vec<RoomHash>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "at most {MAX_WATCHED_ROOMS} room hashes")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
            let mut hashes = Vec::new();
            while let Some(hash) = items.next_element()? {
                if hashes.len() == MAX_WATCHED_ROOMS {
                    return Err(A::Error::invalid_length(hashes.len() + 1, &self));
                }
                hashes.push(hash);
            }
            Ok(hashes)
        }
    }

    deserializer.deserialize_seq(WatchList)
}
