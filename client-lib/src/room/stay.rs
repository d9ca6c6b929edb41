//! The task behind a [`Room`](super::Room): one driver after another, for as long as the relay comes back.

use std::collections::VecDeque;
use std::time::Instant;

use conclave_protocol::SignedDecision;
use tokio::sync::{mpsc, oneshot, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::Route;
use super::backoff::Backoff;
use super::driver::Driver;
use super::options::{Entry, Options};
use super::provision::Provision;
use crate::download::PendingDownload;
use crate::limits::MAX_WAITING_EVENTS;
use crate::{Decision, Error, Event, MemberId, Profile, Resource, ResourceId};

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

/// What outlasts a connection to the relay.
pub struct Stay {
    pub options: Options,
    pub profile: Profile,
    pub tasks: TaskTracker,
    pub leaving: CancellationToken,
    pub id: watch::Sender<MemberId>,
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
            let Some((lost, mut contacts, decisions)) = Driver::new(&mut self, entry).run().await else { return };
            self.events.push_back(Event::Disconnected(lost.clone()));
            // The contacts stay until we are back, since dropping one tells its transfers that the member is gone.
            contacts.relay_lost(&mut self.events);

            backoff.stayed(since.elapsed());
            let Some(next) = self.reenter(&lost, &decisions, &mut backoff).await else { return };
            entry = next;
            self.events.push_back(Event::Reconnected);
        }
    }

    /// None if we leave first.
    async fn reenter(&mut self, lost: &Error, decisions: &[SignedDecision], backoff: &mut Backoff) -> Option<Entry> {
        let (options, profile, leaving) = (self.options.clone(), self.profile.clone(), self.leaving.clone());
        let mut told = None;
        loop {
            let attempt = async {
                tokio::time::sleep(backoff.delay()).await;
                options.enter(&profile, decisions).await
            };
            let outcome = tokio::select! {
                outcome = attempt => outcome,
                () = self.stand_in(lost) => return None,
                () = leaving.cancelled() => return None,
            };
            match outcome {
                Ok(entry) => return Some(entry),
                Err(refusal @ Error::Refused { .. }) => {
                    backoff.refused();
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
                Command::Chat(_, reply) => drop(reply.send(Err(lost.clone()))),
                Command::Request(.., reply) => drop(reply.send(Err(lost.clone()))),
                Command::Route(.., reply) => drop(reply.send(Err(lost.clone()))),
                Command::PrivateChat(.., reply) | Command::Decide(_, reply) | Command::Flush(reply) => {
                    drop(reply.send(Err(lost.clone())));
                }
            }
        }
    }
}
