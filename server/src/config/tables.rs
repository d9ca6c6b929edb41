//! The config's tables, with their defaults. `config/default.toml` explains each key.

use std::net::IpAddr;
use std::path::PathBuf;

use conclave_protocol::limits::MAX_WATCHED_ROOMS;
use serde::Deserialize;

use super::values::*;
use crate::turn::RELAYED_PORTS;

#[derive(Clone, PartialEq, Deserialize)]
#[serde(default)]
pub struct Server {
    pub bind: List<Bind>,
    pub public_url: Option<PublicUrl>,
    pub trusted_proxies: List<Network>,
    pub extra_origins: List<Origin>,
    pub state_dir: Option<PathBuf>,
}

impl Default for Server {
    fn default() -> Self {
        let loopback = ["127.0.0.0/8", "::1"].iter().filter_map(|network| network.parse().ok()).collect();
        let (bind, public_url, extra_origins, state_dir) = Default::default();
        Self { bind, public_url, trusted_proxies: List(loopback), extra_origins, state_dir }
    }
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Tls {
    pub domains: List<Domain>,
    pub acme_email: Option<String>,
    pub acme_directory: Option<HttpsUrl>,
    pub acme_ca: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub self_signed: bool,
    pub redirect_bind: Option<List<Bind>>,
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(default)]
pub struct Turn {
    pub enabled: Option<bool>,
    pub bind: List<Bind>,
    pub public_address: List<IpAddr>,
    pub allocations: Count<1, { RELAYED_PORTS as u32 }>,
    pub allocations_per_address: Count,
    pub bytes_per_second: Count<1024>,
}

impl Default for Turn {
    fn default() -> Self {
        Self {
            enabled: None,
            bind: List::default(),
            public_address: List::default(),
            allocations: Count(16_000),
            allocations_per_address: Count(1000),
            bytes_per_second: Count(16 << 20),
        }
    }
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(default)]
pub struct Webrtc {
    pub stun: List<StunUrl>,
    pub turn: List<TurnUrl>,
    pub turn_user: Option<Password>,
    pub turn_cred: Option<Password>,
    pub turn_secret: Option<Password>,
    pub credential_seconds: Count<3>,
    pub public_credentials: bool,
}

impl Default for Webrtc {
    fn default() -> Self {
        let (stun, turn, turn_user, turn_cred, turn_secret) = Default::default();
        Self {
            stun,
            turn,
            turn_user,
            turn_cred,
            turn_secret,
            credential_seconds: Count(3600),
            public_credentials: true,
        }
    }
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(default)]
pub struct Limits {
    pub connections: Count,
    pub connections_per_address: Count,
    pub members_per_room: Count,
    pub watches: Count<0, { MAX_WATCHED_ROOMS as u32 }>,
    pub messages_per_second: Count,
    pub bytes_per_second: Count<1024>,
    pub handshake_seconds: Count<1, 300>,
}

impl Default for Limits {
    fn default() -> Self {
        let relay = conclave_relay::Options::default();
        Self {
            connections: Count(50_000),
            connections_per_address: Count(1000),
            members_per_room: Count(relay.members_per_room as u32),
            watches: Count(relay.watches as u32),
            messages_per_second: Count(relay.messages_per_second as u32),
            bytes_per_second: Count(relay.bytes_per_second as u32),
            handshake_seconds: Count(10),
        }
    }
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Metrics {
    pub bind: List<Bind>,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Log {
    pub access: Option<PathBuf>,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Cluster {
    pub nats: List<NatsUrl>,
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(default)]
pub struct Groups {
    pub dir: Option<PathBuf>,
    pub state: Option<PathBuf>,
    pub administrators: Option<PathBuf>,
    pub plain_rooms: bool,
}

impl Default for Groups {
    fn default() -> Self {
        Self { dir: None, state: None, administrators: None, plain_rooms: true }
    }
}
