//! `/config.json`: the part of a server's config that clients read.

use serde::{Deserialize, Serialize};

/// The body of `/config.json`.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct SiteConfig {
    /// What the relay offers.
    pub features: Features,
    /// The web client's title and colours.
    pub appearance: Appearance,
    /// Servers that help peers to reach each other.
    pub webrtc: IceServers,
    /// Present if the server has groups.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub groups: Option<GroupFeatures>,
}

/// What clients know of the `[groups]` table.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct GroupFeatures {
    /// Whether there are rooms outside groups.
    pub plain_rooms: bool,
}

/// The `[features]` table.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct Features {
    /// Whether `watch_rooms` is answered.
    pub room_watches: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self { room_watches: true }
    }
}

/// The `[appearance]` table: a title and CSS colours, each replacing one of the web client's own.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[allow(missing_docs, reason = "config/default.toml explains each key")]
pub struct Appearance {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accent: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accent_dark: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accent_light: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background_dark: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background_light: Option<String>,
}

/// The `[webrtc]` table.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
pub struct IceServers {
    /// A `stun:` URL.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stun: Option<String>,
    /// A `turn:` or `turns:` URL.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn: Option<String>,
    /// The TURN user name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn_user: Option<String>,
    /// The TURN password.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn_cred: Option<String>,
}
