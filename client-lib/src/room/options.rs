//! Which room to join and as whom, and the steps from there to a place on its relay.

use std::sync::Arc;
use std::time::Instant;

use conclave_protocol::{ClientPacket, RelayPacket, SignedDecision};
use tokio::sync::OnceCell;

use crate::authority::Authority;
use crate::ice::{self, Ice};
use crate::keys::RoomKeys;
use crate::limits::{JOIN_TIMEOUT, MAX_NAME_CHARS};
use crate::membership::{Membership, Policy};
use crate::session::Local;
use crate::signalling::{Loss, Signalling};
use crate::text::cut;
use crate::{Error, Fingerprint, Profile, Secret, Server, Transport};

/// Which room to join, and as whom. Clones share the work of deriving the room's keys.
#[derive(Clone)]
pub struct Options {
    server: Server,
    secret: Secret,
    keys: Arc<OnceCell<Arc<RoomKeys>>>,
    username: String,
    pub(super) profile: Option<Profile>,
    policy: Policy,
    pub(super) transport: Option<Transport>,
}

/// A place on the relay.
pub struct Entry {
    pub keys: Arc<RoomKeys>,
    pub relay: Signalling,
    pub ice: Ice,
    pub membership: Membership,
}

impl Options {
    /// The room that `secret` opens on `server`.
    pub fn new(server: Server, secret: Secret) -> Self {
        let (keys, profile, policy, transport) = Default::default();
        Self { server, secret, keys, username: "guest".into(), profile, policy, transport }
    }

    /// The same room on another server.
    #[must_use]
    pub fn server(mut self, server: Server) -> Self {
        self.server = server;
        self
    }

    /// The name that others see, cut to 64 characters. The default is `guest`.
    #[must_use]
    pub fn username(mut self, name: &str) -> Self {
        self.username = cut(name, MAX_NAME_CHARS);
        self
    }

    /// Our key and what we remember. The default is a throwaway key and no memory.
    #[must_use]
    pub fn profile(mut self, profile: Profile) -> Self {
        self.profile = Some(profile);
        self
    }

    /// Whether to refuse base clients, which cannot seal messages.
    #[must_use]
    pub fn sealed_only(mut self, sealed_only: bool) -> Self {
        self.policy.sealed_only = sealed_only;
        self
    }

    /// Deals only with this key, and with those of further calls.
    #[must_use]
    pub fn peer(mut self, key: Fingerprint) -> Self {
        self.policy.peers.push(key);
        self
    }

    /// Carries transfers and ports only this way. The default is the best that works. Base clients always use WebRTC.
    #[must_use]
    pub fn transport(mut self, only: Transport) -> Self {
        self.transport = Some(only);
        self
    }

    /// `known` are a hosted room's decisions from before a reconnection.
    pub(super) async fn enter(&self, profile: &Profile, known: &[SignedDecision]) -> Result<Entry, Error> {
        let failed = |Loss { cause, is_refusal }| {
            let address = self.server.to_string();
            if is_refusal { Error::Refused { address, cause } } else { Error::Unreachable { address, cause } }
        };
        // Only the relay is timed: on a slow machine the keys can take longer than it may.
        let keys = self.keys.get_or_try_init(async || RoomKeys::derive(&self.secret).await.map(Arc::new));
        let connect = async { in_time(Signalling::open(&self.server)).await.map_err(failed) };
        let (keys, mut relay) = tokio::try_join!(keys, connect)?;
        relay.send(&ClientPacket::Join { hash: Some(keys.hash.clone()), ice_servers: true })?;
        let joined = async {
            let mut named = None;
            loop {
                match relay.receive().await? {
                    RelayPacket::IceServers(servers) => named = Some(servers),
                    RelayPacket::ClientJoin { id } if id == relay.id => return Ok(named),
                    _ => {}
                }
            }
        };
        let servers = match in_time(joined).await.map_err(failed)? {
            Some(servers) => servers,
            None => ice::of_site(relay.site_servers(&self.server).await),
        };
        let ice = Ice::new(self.server.clone(), &servers);

        let mut authority = self.secret.owner().map(|owner| Authority::new(owner, keys.hash.clone()));
        if let Some(authority) = &mut authority {
            authority.merge(&profile.decisions(&keys.hash)?);
            authority.merge(known);
        }
        let local = Local::new(keys, relay.id, self.username.clone(), profile.identity.clone());
        // The relay answers this after it has named everyone present, which marks the end of that list.
        let echo = keys.encrypt(relay.id, local.identify())?;
        relay.send(&ClientPacket::Relay { recipient: Some(relay.id), message: echo })?;
        let membership = Membership::new(local, self.policy.clone(), authority, Instant::now());
        Ok(Entry { keys: keys.clone(), relay, ice, membership })
    }
}

async fn in_time<T>(step: impl Future<Output = Result<T, Loss>>) -> Result<T, Loss> {
    tokio::time::timeout(JOIN_TIMEOUT, step).await.map_err(|_| Loss::of("it does not answer"))?
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("server", &self.server)
            .field("username", &self.username)
            .finish_non_exhaustive()
    }
}
