//! Joining a room, and acting in it.

mod contact;
mod contacts;
mod driver;
mod resources;

use std::sync::Arc;
use std::time::Instant;

use conclave_protocol as wire;
use conclave_protocol::{ClientPacket, RelayPacket};
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;

use self::driver::{Command, Driver};
use crate::authority::Authority;
use crate::keys::RoomKeys;
use crate::limits::{JOIN_TIMEOUT, LATE_DATA, MAX_LABEL_CHARS, MAX_NAME_CHARS, MAX_WAITING_EVENTS};
use crate::membership::{Membership, Policy};
use crate::session::Local;
use crate::text::cut;
use crate::{
    Decision, Download, Error, Events, Fingerprint, MemberId, Profile, Resource, ResourceId, ResourceKind, Secret,
    Server, peer, signalling,
};

/// Which room to join, and as whom.
#[derive(Debug, Clone)]
pub struct Options {
    server: Server,
    secret: Secret,
    username: String,
    profile: Option<Profile>,
    policy: Policy,
}

impl Options {
    /// The room that `secret` opens on `server`.
    pub fn new(server: Server, secret: Secret) -> Self {
        Self { server, secret, username: "guest".into(), profile: None, policy: Policy::default() }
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
}

/// Our seat in a room. Clones share it; dropping the last one leaves the room and ends its transfers.
#[derive(Debug, Clone)]
pub struct Room {
    id: MemberId,
    commands: mpsc::Sender<Command>,
    tasks: TaskTracker,
    leaving: Arc<DropGuard>,
}

impl Room {
    /// Connects and enters the room, or fails within 8 s.
    pub async fn join(options: Options) -> Result<(Self, Events), Error> {
        let unreachable = |cause: String| Error::Unreachable { address: options.server.to_string(), cause };
        let enter = async {
            let connect = async { signalling::connect(&options.server).await.map_err(unreachable) };
            let (keys, (mut relay, ice_servers)) = tokio::try_join!(RoomKeys::derive(&options.secret), connect)?;
            relay.send(&ClientPacket::Join { hash: Some(keys.hash.clone()) })?;
            while relay.receive().await.map_err(unreachable)? != (RelayPacket::ClientJoin { id: relay.id }) {}
            Ok::<_, Error>((keys, relay, ice_servers))
        };
        let (keys, relay, ice_servers) =
            tokio::time::timeout(JOIN_TIMEOUT, enter).await.map_err(|_| unreachable("it does not answer".into()))??;

        let profile = options.profile.map_or_else(|| Profile::throwaway(None), Ok)?;
        let mut authority = options.secret.owner().map(|owner| Authority::new(owner, keys.hash.clone()));
        if let Some(authority) = &mut authority {
            authority.merge(&profile.decisions(&keys.hash)?);
        }
        let local = Local::new(&keys, relay.id, options.username, profile.identity.clone());
        // The relay answers this after it has named everyone present, which marks the end of that list.
        let echo = keys.encrypt(relay.id, local.identify())?;
        relay.send(&ClientPacket::Relay { recipient: Some(relay.id), message: echo })?;
        let membership = Membership::new(local, options.policy, authority, Instant::now());

        let (tasks, leaving) = (TaskTracker::new(), CancellationToken::new());
        let (commands, command_queue) = mpsc::channel(1);
        let (events, event_queue) = mpsc::channel(MAX_WAITING_EVENTS);
        let (context, peer_output) = peer::Context::new(ice_servers, tasks.clone(), leaving.clone());
        let room = Self { id: relay.id, commands, tasks, leaving: Arc::new(leaving.drop_guard()) };
        let driver = Driver::new(keys, relay, membership, profile, context);
        room.tasks.spawn(driver.run(command_queue, peer_output, events));
        Ok((room, Events(event_queue)))
    }

    /// The relay's number for us.
    pub fn id(&self) -> MemberId {
        self.id
    }

    /// Writes to everyone who has joined, and counts them.
    pub async fn chat(&self, text: &str) -> Result<usize, Error> {
        self.ask(|reply| Command::Chat(text.into(), reply)).await
    }

    /// Writes to one member, sealed. A base client is sent nothing: that is [`Error::NotSealed`].
    pub async fn private_chat(&self, to: MemberId, text: &str) -> Result<(), Error> {
        self.ask(|reply| Command::PrivateChat(to, text.into(), reply)).await
    }

    /// Waits until every sealed member has acknowledged all that we have said, or has left.
    pub async fn flush(&self) -> Result<(), Error> {
        self.ask(Command::Flush).await
    }

    /// Signs a decision as a host, and passes it to the room.
    pub async fn decide(&self, decision: Decision) -> Result<(), Error> {
        self.ask(|reply| Command::Decide(decision, reply)).await
    }

    /// Offers a file to present and future members. Each download starts as an [`Event::Requested`](crate::Event).
    /// All offers end if a host withdraws our right to present.
    pub async fn provide_file(&self, name: &str, size: u64) -> Result<ResourceId, Error> {
        let mut random = [0; 16];
        getrandom::fill(&mut random)?;
        let id = ResourceId::try_from(hex::encode(random)).expect("32 digits are a valid id");
        let file = wire::Resource {
            id: id.clone(),
            kind: wire::ResourceKind::File,
            track_kind: None,
            label: Some(cut(name, MAX_LABEL_CHARS)),
            size: Some(size),
            shape: None,
        };
        self.ask(|reply| Command::Provide(file, reply)).await?;
        Ok(id)
    }

    /// Takes an offer back. Transfers that have started go on.
    pub async fn withdraw(&self, id: &ResourceId) -> Result<(), Error> {
        self.ask(|reply| Command::Withdraw(id.clone(), reply)).await
    }

    /// Asks for a file, and returns once its channel is open. Asking again for the same file ends the earlier download.
    pub async fn request_file(&self, file: &Resource) -> Result<Download, Error> {
        if file.kind != ResourceKind::File {
            return Err(Error::NotAFile);
        }
        let request = self.ask(|reply| Command::Request(file.provider.id, file.id.clone(), reply)).await?;
        request.start().await
    }

    /// Sends what is still queued, ends all transfers and leaves. Call it before the program exits.
    pub async fn leave(&self) {
        let _ = tokio::time::timeout(LATE_DATA, self.flush()).await;
        self.leaving.token().cancel();
        self.tasks.close();
        self.tasks.wait().await;
    }

    async fn ask<T>(&self, command: impl FnOnce(driver::Reply<T>) -> Command) -> Result<T, Error> {
        let (reply, answer) = oneshot::channel();
        self.commands.send(command(reply)).await.map_err(|_| Error::left())?;
        answer.await.map_err(|_| Error::left())?
    }
}
