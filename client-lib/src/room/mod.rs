//! Joining a room, and acting in it.

mod backoff;
mod contact;
mod contacts;
mod driver;
mod entry;
mod options;
mod provision;
mod resources;
mod stay;

use std::path::Path;
use std::sync::Arc;

use tokio::net::TcpStream;
use tokio::sync::{mpsc, oneshot, watch};
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;

pub use self::contact::Route;
use self::entry::Entry;
pub use self::options::Options;
use self::provision::{Content, Provision, new_id};
use self::stay::{Command, Reply, Stay};
use crate::group::Terms;
use crate::limits::{LATE_DATA, MAX_WAITING_EVENTS};
use crate::{
    Decision, Destination, Download, Error, Events, MemberId, Offer, Profile, Progress, Received, Recording, Resource,
    ResourceId, ResourceKind, Source, media, port, transfer,
};

/// Our seat in a room. Clones share it; dropping the last one leaves the room and ends its transfers.
#[derive(Debug, Clone)]
pub struct Room {
    id: watch::Receiver<MemberId>,
    terms: watch::Receiver<Terms>,
    commands: mpsc::Sender<Command>,
    tasks: TaskTracker,
    leaving: Arc<DropGuard>,
}

impl Room {
    /// Connects and enters the room, or fails if the relay [refuses](Error::Refused) or takes 8 s to answer, or a
    /// group [denies](Error::Denied) us entry. If the relay is lost later, it keeps trying to come back.
    pub async fn join(options: Options) -> Result<(Self, Events), Error> {
        let profile = options.profile.clone().map_or_else(|| Profile::throwaway(None), Ok)?;
        let entry = Entry::new(&options, &profile, &Default::default()).await?;
        let terms = watch::Sender::new(entry.membership.terms().unwrap_or_default());

        let (tasks, leaving, id) = (TaskTracker::new(), CancellationToken::new(), watch::Sender::new(entry.relay.id));
        let (to_stay, commands) = mpsc::channel(1);
        let (application, event_queue) = mpsc::channel(MAX_WAITING_EVENTS);
        let guard = Arc::new(leaving.clone().drop_guard());
        let room = Self {
            id: id.subscribe(),
            terms: terms.subscribe(),
            commands: to_stay,
            tasks: tasks.clone(),
            leaving: guard,
        };
        let (events, provided, recording, was_ready) = Default::default();
        let stay = Stay {
            options,
            profile,
            tasks,
            leaving,
            id,
            terms,
            commands,
            application,
            events,
            provided,
            recording,
            was_ready,
        };
        room.tasks.spawn(stay.run(entry));
        Ok((room, Events(event_queue)))
    }

    /// The relay's number for us. A reconnection changes it.
    pub fn id(&self) -> MemberId {
        *self.id.borrow()
    }

    /// Writes to everyone who has joined, and counts them. In a group, members hand a text of up to 4,096 bytes on to
    /// those who come later.
    pub async fn chat(&self, text: &str) -> Result<usize, Error> {
        self.terms.borrow().may_chat()?;
        self.ask(|reply| Command::Chat(text.into(), reply)).await
    }

    /// Writes to one member, sealed. A base client is sent nothing: that is [`Error::NotSealed`].
    pub async fn private_chat(&self, to: MemberId, text: &str) -> Result<(), Error> {
        self.terms.borrow().may_chat()?;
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

    /// Offers files, a text or a pipe to present and future members. Each attempt to fetch it is an
    /// [`Event::Wanted`](crate::Event). Base clients are not told of folders or several files.
    /// All offers end if a host withdraws our right to present.
    pub async fn offer(&self, source: Arc<Source>) -> Result<Offer, Error> {
        let offer = source.clone().survey(new_id()?).await?;
        self.provide(Provision::new(offer.id.clone(), &offer.label, offer.size, Content::Source(source))).await?;
        Ok(offer)
    }

    /// Fetches a file resource of any shape, and returns once it is verified and flushed.
    ///
    /// After a break it asks again, even if the provider comes back as a new member with the same key. What arrived in a
    /// folder stays hidden there if the download fails or is dropped, and a later one fetches only the rest.
    pub async fn receive(
        &self,
        file: &Resource,
        destination: &Destination,
        progress: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<Received, Error> {
        if file.kind != ResourceKind::File {
            return Err(Error::NotAFile);
        }
        transfer::fetch(self, file, destination, Arc::new(progress)).await
    }

    /// Lets every member connect to this TCP port on our loopback address.
    pub async fn expose(&self, port: u16) -> Result<ResourceId, Error> {
        self.provide(Provision::new(new_id()?, &format!("port {port}"), None, Content::Port(port))).await
    }

    /// Joins a local connection to a member's port, until both directions have ended.
    pub async fn forward(&self, port: &Resource, connection: TcpStream) -> Result<(), Error> {
        if port.kind != ResourceKind::Port {
            return Err(Error::WrongKind);
        }
        port::forward(self.route(port).await?, connection).await
    }

    /// Provides a file as a track. Each member who watches is an [`Event::Watched`](crate::Event).
    pub async fn provide_track(&self, label: &str, recording: Recording) -> Result<ResourceId, Error> {
        self.provide(Provision::new(new_id()?, label, None, Content::Track(recording))).await
    }

    /// Tells present and future members whether we record.
    pub async fn announce_recording(&self, active: bool) -> Result<(), Error> {
        if active {
            self.terms.borrow().may_record(None)?;
        }
        self.ask(|reply| Command::Recording(active, reply)).await
    }

    /// Announces that we record, and saves a track until it ends or this is dropped: video as IVF, audio as Ogg.
    /// The file must not exist. It is made when the track first flows, and the result says whether it did.
    /// In a group it needs the right `record`, and ends with [`Error::MissingRight`] if that is withdrawn.
    pub async fn record(&self, track: &Resource, path: &Path) -> Result<bool, Error> {
        let kind = track.track_kind.filter(|_| track.kind == ResourceKind::Track).ok_or(Error::WrongKind)?;
        let mut terms = self.terms.clone();
        let forbidden = async {
            let terms = terms.wait_for(|terms| terms.may_record(Some(kind)).is_err()).await.ok()?;
            terms.may_record(Some(kind)).err()
        };
        let record = async {
            self.announce_recording(true).await?;
            media::record(self.route(track).await?, kind, path).await
        };
        tokio::select! {
            biased;
            Some(error) = forbidden => Err(error),
            outcome = record => outcome,
        }
    }

    /// Offers a file whose bytes the caller writes, as a base client does: no hashes, no resuming, only WebRTC.
    /// Each download starts as an [`Event::Requested`](crate::Event).
    pub async fn provide_file(&self, name: &str, size: u64) -> Result<ResourceId, Error> {
        self.provide(Provision::new(new_id()?, name, Some(size), Content::Chunks)).await
    }

    /// Takes a resource back. Transfers that have started go on; a port's connections and a track end.
    pub async fn withdraw(&self, id: &ResourceId) -> Result<(), Error> {
        self.ask(|reply| Command::Withdraw(id.clone(), reply)).await
    }

    /// Asks for one file as a base client does, and returns once its channel is open. Asking again for the same file
    /// ends the earlier download.
    pub async fn request_file(&self, file: &Resource) -> Result<Download, Error> {
        if file.kind != ResourceKind::File || file.shape.is_some_and(|shape| !shape.is_one_file()) {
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

    pub(crate) async fn route(&self, resource: &Resource) -> Result<Route, Error> {
        self.ask(|reply| Command::Route(resource.provider.id, resource.id.clone(), reply)).await
    }

    /// The way to the same offer after a break; none while its provider is away.
    pub(crate) async fn route_again(&self, resource: &Resource) -> Result<Option<Route>, Error> {
        self.ask(|reply| Command::RouteAgain(resource.clone(), reply)).await
    }

    async fn provide(&self, provision: Provision) -> Result<ResourceId, Error> {
        self.terms.borrow().may_provide(provision.description.track_kind)?;
        let id = provision.description.id.clone();
        self.ask(|reply| Command::Provide(provision, reply)).await.map(|()| id)
    }

    async fn ask<T>(&self, command: impl FnOnce(Reply<T>) -> Command) -> Result<T, Error> {
        let (reply, answer) = oneshot::channel();
        self.commands.send(command(reply)).await.map_err(|_| Error::left())?;
        answer.await.map_err(|_| Error::left())?
    }
}
