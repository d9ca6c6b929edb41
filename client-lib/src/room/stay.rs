//! The task behind a [`Room`](super::Room): one driver after another, for as long as the relay comes back.

use std::collections::VecDeque;
use std::time::Instant;

use tokio::sync::{mpsc, oneshot, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::Route;
use super::backoff::Backoff;
use super::driver::Driver;
use super::entry::Entry;
use super::options::Options;
use super::provision::Provision;
use crate::download::PendingDownload;
use crate::group::Terms;
use crate::limits::MAX_WAITING_EVENTS;
use crate::membership::Memory;
use crate::{Decision, Denial, Error, Event, MemberId, Profile, Resource, ResourceId};

pub type Reply<T> = oneshot::Sender<Result<T, Error>>;

pub enum Command {
    Chat(String, Reply<usize>),
    PrivateChat(MemberId, String, Reply<()>),
    Provide(Provision, Reply<()>),
    Withdraw(ResourceId, Reply<()>),
    Request(MemberId, ResourceId, Reply<PendingDownload>),
    Route(MemberId, ResourceId, Reply<Route>),
    RouteAgain(Resource, Reply<Option<Route>>),
    Recording(bool, Reply<()>),
    Decide(Decision, Reply<()>),
    Flush(Reply<()>),
}

impl Command {
    fn fail(self, error: Error) {
        match self {
            Self::Chat(_, reply) => drop(reply.send(Err(error))),
            Self::Request(.., reply) => drop(reply.send(Err(error))),
            Self::Route(.., reply) => drop(reply.send(Err(error))),
            Self::RouteAgain(_, reply) => drop(reply.send(Err(error))),
            Self::PrivateChat(.., reply)
            | Self::Provide(_, reply)
            | Self::Withdraw(_, reply)
            | Self::Recording(_, reply)
            | Self::Decide(_, reply)
            | Self::Flush(reply) => drop(reply.send(Err(error))),
        }
    }
}

/// What outlasts a connection to the relay.
pub struct Stay {
    pub options: Options,
    pub profile: Profile,
    pub tasks: TaskTracker,
    pub leaving: CancellationToken,
    pub id: watch::Sender<MemberId>,
    pub terms: watch::Sender<Terms>,
    pub commands: mpsc::Receiver<Command>,
    pub application: mpsc::Sender<Event>,
    /// What the application has not taken yet.
    pub events: VecDeque<Event>,
    pub provided: Vec<Provision>,
    pub recording: bool,
    pub was_ready: bool,
}

impl Stay {
    pub async fn run(mut self, mut entry: Entry) {
        let mut backoff = Backoff::new();
        loop {
            let since = Instant::now();
            self.id.send_replace(entry.relay.id);
            let Some((lost, mut contacts, memory)) = Driver::new(&mut self, entry).run().await else { return };
            if matches!(lost, Error::Denied { .. }) {
                contacts.cut_all();
                return self.end(lost).await;
            }
            self.events.push_back(Event::Disconnected(lost.clone()));
            // The contacts stay until we are back, since dropping one tells its transfers that the member is gone.
            contacts.relay_lost(&mut self.events);

            backoff.stayed(since.elapsed());
            entry = match self.reenter(&lost, &memory, &mut backoff).await {
                Some(Ok(next)) => next,
                Some(Err(error)) => {
                    contacts.cut_all();
                    return self.end(error).await;
                }
                None => return,
            };
            self.events.push_back(Event::Reconnected);
        }
    }

    /// Hands over the last events, and fails every command until the room is left.
    async fn end(self, error: Error) {
        let Self { application, mut commands, events, leaving, .. } = self;
        let events = events.into_iter().chain([Event::Ended(error.clone())]);
        let tell = async move {
            for event in events {
                let _ = application.send(event).await;
            }
        };
        let fail = async {
            while let Some(command) = commands.recv().await {
                command.fail(error.clone());
            }
        };
        leaving.run_until_cancelled(async { tokio::join!(tell, fail) }).await;
    }

    /// None if we leave first, and an error if the server will not have us back.
    async fn reenter(&mut self, lost: &Error, memory: &Memory, backoff: &mut Backoff) -> Option<Result<Entry, Error>> {
        let (options, profile, leaving) = (self.options.clone(), self.profile.clone(), self.leaving.clone());
        let mut told = None;
        loop {
            let attempt = async {
                tokio::time::sleep(backoff.delay()).await;
                Entry::new(&options, &profile, memory).await
            };
            let outcome = tokio::select! {
                outcome = attempt => outcome,
                () = self.stand_in(lost) => return None,
                () = leaving.cancelled() => return None,
            };
            match outcome {
                Ok(entry) => return Some(Ok(entry)),
                Err(error) if error.is_final() => return Some(Err(error)),
                Err(refusal @ (Error::Refused { .. } | Error::Denied { .. } | Error::SignInServer { .. })) => {
                    match refusal {
                        Error::Denied { reason: Denial::TooManyAttempts, .. } => backoff.throttled(),
                        _ => backoff.refused(),
                    }
                    if self.events.len() < MAX_WAITING_EVENTS
                        && told.replace(refusal.clone()).as_ref() != Some(&refusal)
                    {
                        self.events.push_back(Event::Warning(refusal));
                    }
                }
                Err(_) => {}
            }
        }
    }

    /// Serves the application while there is no relay.
    async fn stand_in(&mut self, lost: &Error) {
        loop {
            let command = tokio::select! {
                command = self.commands.recv() => command,
                slot = self.application.reserve(), if !self.events.is_empty() => {
                    if let (Some(event), Ok(slot)) = (self.events.pop_front(), slot) {
                        slot.send(event);
                    }
                    continue;
                }
            };
            let Some(command) = command else { return };
            match command {
                Command::Provide(provision, reply) => {
                    self.provided.push(provision);
                    let _ = reply.send(Ok(()));
                }
                Command::Withdraw(id, reply) => {
                    self.provided.retain(|provision| provision.description.id != id);
                    let _ = reply.send(Ok(()));
                }
                Command::Recording(active, reply) => {
                    self.recording = active;
                    let _ = reply.send(Ok(()));
                }
                Command::RouteAgain(_, reply) => drop(reply.send(Ok(None))),
                command => command.fail(lost.clone()),
            }
        }
    }
}
