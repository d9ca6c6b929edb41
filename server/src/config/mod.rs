//! The config, and what follows from its keys taken together.

mod source;
mod tables;
mod values;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use conclave_protocol::limits::MAX_ICE_URLS;
use conclave_protocol::{Appearance, DEFAULT_ADDRESS, Features};
use serde::Deserialize;
use tokio::sync::watch;
use url::Url;

pub use self::source::{Loaded, Source, read_text};
pub use self::values::{Bind, Domain, NatsUrl};
use self::values::{List, PublicUrl};

/// The config in force. It changes with each reload.
pub type Live = watch::Receiver<Arc<Config>>;

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Config {
    pub server: tables::Server,
    pub tls: tables::Tls,
    pub turn: tables::Turn,
    pub webrtc: tables::Webrtc,
    pub limits: tables::Limits,
    pub metrics: tables::Metrics,
    pub log: tables::Log,
    pub cluster: tables::Cluster,
    pub groups: tables::Groups,
    pub features: Features,
    pub appearance: Appearance,
}

/// A key, as `table.key`, and what is wrong with it.
type Conflict = (&'static str, &'static str);

impl Config {
    /// Checks the keys against each other, and fills in the defaults that depend on other keys.
    fn complete(&mut self) -> Result<(), Conflict> {
        let Self { server, tls, turn, webrtc, groups, .. } = self;
        for login in [&mut webrtc.turn_user, &mut webrtc.turn_cred, &mut webrtc.turn_secret] {
            login.take_if(|text| text.0.is_empty());
        }
        let (acme, files) = (!tls.domains.is_empty(), tls.certificate.is_some());
        let fixed_login = webrtc.turn_user.is_some() && webrtc.turn_cred.is_some();
        let no_login = !webrtc.turn.is_empty() && !fixed_login && webrtc.turn_secret.is_none();
        let plain_url = server.public_url.as_ref().is_some_and(|url| url.0.scheme() == "http");
        let unusable = |address: &IpAddr| address.is_unspecified() || address.is_multicast();
        let conflicts = [
            (files && tls.key.is_none(), "tls.certificate", "needs `key` too"),
            (!files && tls.key.is_some(), "tls.key", "needs `certificate` too"),
            (files && (acme || tls.self_signed), "tls.certificate", "cannot go with `domains` or `self_signed`"),
            (acme && tls.self_signed, "tls.self_signed", "cannot go with `domains`"),
            (plain_url && (acme || files || tls.self_signed), "server.public_url", "must start with https:// for TLS"),
            (no_login, "webrtc.turn", "needs `turn_user` and `turn_cred`, or `turn_secret`"),
            (webrtc.turn_cred.is_some() && webrtc.turn_secret.is_some(), "webrtc.turn_secret", "replaces `turn_cred`"),
            (webrtc.stun.len() + webrtc.turn.len() > MAX_ICE_URLS / 2, "webrtc.turn", "and `stun` may have 8 URLs"),
            (turn.public_address.len() > 2, "turn.public_address", "takes two addresses at most"),
            (turn.public_address.iter().any(unusable), "turn.public_address", "must be an address that members reach"),
            (groups.dir.is_none() && !groups.plain_rooms, "groups.plain_rooms", "needs `dir`, or nobody could meet"),
            (groups.dir.is_none() && groups.administrators.is_some(), "groups.administrators", "needs `dir` too"),
        ];
        if let Some((_, key, problem)) = conflicts.into_iter().find(|(found, ..)| *found) {
            return Err((key, problem));
        }

        if server.bind.is_empty() {
            let public = if tls.self_signed { "[::]:24319" } else { "[::]:443" };
            server.bind =
                List(vec![Bind(if acme || files || tls.self_signed { public } else { DEFAULT_ADDRESS }.into())]);
        }
        turn.enabled.get_or_insert(webrtc.turn.is_empty());
        if let (None, Some(domain)) = (&server.public_url, tls.domains.first()) {
            server.public_url = format!("https://{}", domain.0).parse::<PublicUrl>().ok();
        }
        Ok(())
    }

    /// Takes over the keys that apply only at start, and names those that differed.
    pub fn keep_from(&mut self, running: &Self) -> Vec<&'static str> {
        let mut differing = Vec::new();
        macro_rules! keep {
            ($($table:ident $(. $key:ident)?),*) => {$(
                if self.$table$(.$key)? != running.$table$(.$key)? {
                    self.$table$(.$key)? = running.$table$(.$key)?.clone();
                    differing.push(concat!("[", stringify!($table), "]" $(, " ", stringify!($key))?));
                }
            )*};
        }
        keep!(server.bind, server.state_dir, tls, turn.enabled, turn.bind, turn.public_address, metrics, cluster);
        keep!(groups);
        differing
    }

    pub fn public_url(&self) -> Option<&Url> {
        self.server.public_url.as_ref().map(|url| &url.0)
    }

    pub fn has_tls(&self) -> bool {
        !self.tls.domains.is_empty() || self.tls.certificate.is_some() || self.tls.self_signed
    }

    /// The path of the site, such as `/meet`, or nothing.
    pub fn prefix(&self) -> &str {
        self.public_url().map_or("", |url| url.path().trim_end_matches('/'))
    }

    pub fn is_proxy(&self, address: IpAddr) -> bool {
        self.server.trusted_proxies.iter().any(|network| network.0.contains(&address))
    }

    pub fn handshake_time(&self) -> Duration {
        Duration::from_secs(self.limits.handshake_seconds.0.into())
    }

    pub fn credential_time(&self) -> Duration {
        Duration::from_secs(self.webrtc.credential_seconds.0.into())
    }

    pub fn relay_options(&self) -> conclave_relay::Options {
        conclave_relay::Options {
            room_watches: self.features.room_watches,
            members_per_room: self.limits.members_per_room.get(),
            watches: self.limits.watches.get(),
            messages_per_second: self.limits.messages_per_second.0.into(),
            bytes_per_second: self.limits.bytes_per_second.0.into(),
            ..Default::default()
        }
    }
}
