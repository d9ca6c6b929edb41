//! What members say to set up streams, and the JSON that travels on one. `docs/streams.md` explains both.

use serde::{Deserialize, Serialize};

use crate::ResourceId;

/// The transports that a member allows.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Transports {
    /// A data channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub webrtc: Option<bool>,
    /// QUIC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quic: Option<bool>,
    /// The key that seals the sender's frames through the relay, in base64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relay: Option<String>,
}

impl std::fmt::Debug for Transports {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transports").finish_non_exhaustive()
    }
}

/// One end of a QUIC connection.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct QuicEnd {
    /// Its certificate, as DER in base64.
    pub certificate: String,
    /// Where it may be reached, each as `IP:PORT`.
    pub addresses: Vec<String>,
}

/// What a `file` resource holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// One file.
    File,
    /// One file of text, meant to be shown.
    Text,
    /// One file of unknown length, which can be read only once.
    Pipe,
    /// One folder.
    Folder,
    /// Several files and folders. A shape from a later release is read as this.
    #[serde(other)]
    Files,
}

impl Shape {
    /// Whether it can also travel the base way.
    pub fn is_one_file(self) -> bool {
        matches!(self, Self::File | Self::Text | Self::Pipe)
    }
}

/// The first record of a stream.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Open {
    /// What the opener wants.
    pub resource: ResourceId,
}

/// A file or a folder in a transfer's list.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Entry {
    /// One name, which the receiver must make safe.
    pub name: String,
    /// The index of its folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<u32>,
    /// Whether it is a folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folder: Option<bool>,
    /// A file's length; none for a pipe.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
    /// Seconds and nanoseconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modified: Option<(i64, u32)>,
    /// Whether a file may be run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub executable: Option<bool>,
}

impl Entry {
    /// Whether it is a folder.
    pub fn is_folder(&self) -> bool {
        self.folder == Some(true)
    }
}
