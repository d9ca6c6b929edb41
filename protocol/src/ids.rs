//! The names of members, rooms and resources. Each is checked for size when it is parsed.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::limits::{MAX_ID_BYTES, MAX_INTEGER};

/// An id that is empty, too long or too large.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OutOfRange;

impl fmt::Display for OutOfRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("id out of range")
    }
}

impl std::error::Error for OutOfRange {}

/// The number that a relay gives to one connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(try_from = "u64")]
pub struct MemberId(u64);

impl TryFrom<u64> for MemberId {
    type Error = OutOfRange;

    fn try_from(id: u64) -> Result<Self, OutOfRange> {
        if id <= MAX_INTEGER { Ok(Self(id)) } else { Err(OutOfRange) }
    }
}

impl From<MemberId> for u64 {
    fn from(id: MemberId) -> Self {
        id.0
    }
}

impl fmt::Display for MemberId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What the relay groups clients by. It does not print, since guesses at a secret can be tested against it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(try_from = "String")]
pub struct RoomHash(String);

impl RoomHash {
    /// The text, for binding a handshake or a signature to the room.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for RoomHash {
    type Error = OutOfRange;

    fn try_from(hash: String) -> Result<Self, OutOfRange> {
        bounded(hash).map(Self)
    }
}

impl fmt::Debug for RoomHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RoomHash(..)")
    }
}

/// The name that a provider gives to one of its resources. Two members may use the same one.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(try_from = "String")]
pub struct ResourceId(String);

impl ResourceId {
    /// The id as it labels a data channel. A peer chose it: it may hold any character.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for ResourceId {
    type Error = OutOfRange;

    fn try_from(id: String) -> Result<Self, OutOfRange> {
        bounded(id).map(Self)
    }
}

fn bounded(id: String) -> Result<String, OutOfRange> {
    if (1..=MAX_ID_BYTES).contains(&id.len()) { Ok(id) } else { Err(OutOfRange) }
}
