//! Which room to join, and as whom.

use std::sync::Arc;

use tokio::sync::OnceCell;

use crate::keys::RoomKeys;
use crate::membership::Policy;
use crate::{Credentials, Fingerprint, GroupName, Profile, Secret, Server, Transport};

/// Which room to join, and as whom. Clones share the work of deriving the room's keys.
#[derive(Clone)]
pub struct Options {
    pub(super) server: Server,
    pub(super) secret: Secret,
    pub(super) group: Option<(GroupName, Credentials)>,
    pub(super) keys: Arc<OnceCell<Arc<RoomKeys>>>,
    pub(super) username: String,
    pub(super) profile: Option<Profile>,
    pub(super) policy: Policy,
    pub(super) transport: Option<Transport>,
}

impl Options {
    /// The room that `secret` opens on `server`.
    pub fn new(server: Server, secret: Secret) -> Self {
        let (keys, profile, policy, transport) = Default::default();
        Self { server, secret, group: None, keys, username: "guest".into(), profile, policy, transport }
    }

    /// The same room on another server.
    #[must_use]
    pub fn server(mut self, server: Server) -> Self {
        self.server = server;
        self
    }

    /// The secret's room within this group of the server. No secret makes that a hosted room.
    ///
    /// ```no_run
    /// use conclave_client::{Credentials, GroupName, Options, Room, Server};
    ///
    /// # async fn example(password: &str) -> Result<(), conclave_client::Error> {
    /// let choir: GroupName = "school/choir".parse()?;
    /// let options = Options::new(Server::default(), choir.default_secret()).username("Studio");
    /// let (room, events) = Room::join(options.group(choir, Credentials::password(password))).await?;
    /// # Ok(())
    /// # }
    /// ```
    #[must_use]
    pub fn group(mut self, group: GroupName, credentials: Credentials) -> Self {
        self.group = Some((group, credentials));
        self
    }

    /// The name that others see, cut to 64 characters, or the one to sign in to a group with. The default is `guest`.
    #[must_use]
    pub fn username(mut self, name: &str) -> Self {
        self.username = name.into();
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
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("server", &self.server)
            .field("group", &self.group)
            .field("username", &self.username)
            .finish_non_exhaustive()
    }
}
