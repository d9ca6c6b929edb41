//! The task behind a [`Room`](super::Room): it feeds the membership with I/O and time, and acts on what comes out.

use std::collections::VecDeque;
use std::time::{Instant, SystemTime};

use conclave_protocol as wire;
use conclave_protocol::{Chat, ClientPacket, Message, RelayPacket};
use futures_util::future::OptionFuture;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use super::contacts::Contacts;
use crate::download::PendingDownload;
use crate::keys::RoomKeys;
use crate::limits::{MAX_WAITING_RECORDS, READY_TIMEOUT, ROSTER_TIMEOUT};
use crate::membership::{Membership, Output, Presence};
use crate::peer::{self, Carried};
use crate::signalling::Signalling;
use crate::{Decision, Error, Event, MemberId, Profile, ResourceId};

pub type Reply<T> = oneshot::Sender<Result<T, Error>>;

pub enum Command {
    Chat(String, Reply<usize>),
    PrivateChat(MemberId, String, Reply<()>),
    Provide(wire::Resource, Reply<()>),
    Withdraw(ResourceId, Reply<()>),
    Request(MemberId, ResourceId, Reply<PendingDownload>),
    Decide(Decision, Reply<()>),
    Flush(Reply<()>),
}

pub struct Driver {
    keys: RoomKeys,
    relay: Signalling,
    membership: Membership,
    profile: Profile,
    leaving: CancellationToken,
    contacts: Contacts,
    provided: Vec<wire::Resource>,
    carried: mpsc::Receiver<(MemberId, Carried)>,
    events: VecDeque<Event>,
    flushes: Vec<Reply<()>>,
    /// When to stop waiting for the end of the relay's list of members.
    roster_due: Option<Instant>,
    readiness: Readiness,
}

#[derive(Clone, Copy)]
enum Readiness {
    NotAdmitted,
    Due(Instant),
    Reported,
}

impl Driver {
    pub fn new(
        keys: RoomKeys,
        relay: Signalling,
        membership: Membership,
        profile: Profile,
        context: peer::Context,
    ) -> Self {
        let (to_carried, carried) = mpsc::channel(MAX_WAITING_RECORDS);
        Self {
            leaving: context.leaving.clone(),
            contacts: Contacts::new(relay.id, membership.is_hosted(), profile.clone(), context, to_carried),
            keys,
            relay,
            membership,
            profile,
            provided: Vec::new(),
            carried,
            events: VecDeque::new(),
            flushes: Vec::new(),
            roster_due: Some(Instant::now() + ROSTER_TIMEOUT),
            readiness: Readiness::NotAdmitted,
        }
    }

    pub async fn run(
        mut self,
        mut commands: mpsc::Receiver<Command>,
        mut from_peers: mpsc::UnboundedReceiver<(MemberId, Message)>,
        events: mpsc::Sender<Event>,
    ) {
        let leaving = self.leaving.clone();
        let lost = loop {
            if let Err(error) = self.act().await {
                break error;
            }
            let (deadline, listening) = (self.deadline(), self.events.is_empty());
            tokio::select! {
                // A failure only means that the member has gone meanwhile.
                Some((id, message)) = from_peers.recv() => drop(self.membership.send(id, &message, Instant::now())),
                () = leaving.cancelled() => return self.relay.close().await,
                slot = events.reserve(), if !listening => {
                    if let (Some(event), Ok(slot)) = (self.events.pop_front(), slot) {
                        slot.send(event);
                    }
                }
                Some(command) = commands.recv() => {
                    // What transfers have said before the command goes out before it.
                    while let Ok((id, message)) = from_peers.try_recv() {
                        let _ = self.membership.send(id, &message, Instant::now());
                    }
                    self.obey(command);
                }
                Some(()) = OptionFuture::from(deadline.map(|at| tokio::time::sleep_until(at.into()))) => self.tick(),
                Some((id, carried)) = self.carried.recv(), if listening => self.hear_channel(id, carried),
                packet = self.relay.receive(), if listening => match packet {
                    Ok(packet) => self.hear_relay(packet),
                    Err(cause) => break Error::Disconnected(cause),
                },
            }
        };

        self.contacts.relay_lost();
        // The contacts stay until the room is left, since dropping one tells its transfers that the member is gone.
        drop((commands, from_peers, self.relay, self.flushes, self.carried));
        let report = async move {
            for event in self.events.into_iter().chain([Event::Disconnected(lost)]) {
                let _ = events.send(event).await;
            }
        };
        leaving.run_until_cancelled(report).await;
        leaving.cancelled().await;
    }

    fn deadline(&self) -> Option<Instant> {
        let ready_due = if let Readiness::Due(at) = self.readiness { Some(at) } else { None };
        [self.membership.deadline(), self.roster_due, ready_due].into_iter().flatten().min()
    }

    fn tick(&mut self) {
        let now = Instant::now();
        if self.roster_due.take_if(|due| *due <= now).is_some() {
            self.membership.complete_roster(now);
        }
        self.membership.tick(now);
    }

    fn obey(&mut self, command: Command) {
        let (membership, now) = (&mut self.membership, Instant::now());
        match command {
            Command::Chat(text, reply) => _ = reply.send(membership.send_to_all(&Message::Chat(Chat::Text(text)), now)),
            Command::PrivateChat(to, text, reply) => {
                _ = reply.send(membership.send(to, &Message::PrivateChat(Chat::Text(text)), now));
            }
            Command::Provide(resource, reply) => {
                let sent = membership.send_to_all(&Message::Provide(resource.clone()), now);
                _ = reply.send(sent.map(|_| self.provided.push(resource)));
            }
            Command::Withdraw(id, reply) => {
                self.provided.retain(|resource| resource.id != id);
                _ = reply.send(membership.send_to_all(&Message::ProvideStop { id }, now).map(drop));
            }
            Command::Request(provider, id, reply) => {
                let request =
                    self.contacts.get(provider).and_then(|contact| contact.resources.request(&id, &contact.peer));
                _ = reply.send(request.ok_or(Error::Unavailable));
            }
            Command::Decide(decision, reply) => {
                let unix_millis = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
                _ = reply.send(membership.decide(decision, unix_millis, now));
            }
            Command::Flush(reply) => self.flushes.push(reply),
        }
    }

    fn hear_relay(&mut self, packet: RelayPacket) {
        let now = Instant::now();
        match packet {
            RelayPacket::ClientJoin { id } => self.membership.joined(id, now),
            RelayPacket::ClientLeave { id } => self.membership.left(id, now),
            RelayPacket::Message { sender, .. } if sender == self.relay.id => {
                self.roster_due = None;
                self.membership.complete_roster(now);
            }
            RelayPacket::Message { sender, message } => match self.keys.decrypt(sender, &message) {
                Some(message) => self.membership.hear(sender, message, now),
                None => tracing::debug!(%sender, "dropped an undecryptable or unknown message"),
            },
            RelayPacket::Init { .. } | RelayPacket::RoomInfo { .. } => {}
        }
    }

    fn hear_channel(&mut self, id: MemberId, carried: Carried) {
        let now = Instant::now();
        match carried {
            Carried::Opened => self.membership.set_channel(id, self.contacts.get(id).is_some(), now),
            Carried::Record(record) => self.membership.hear_channel(id, &record, now),
            Carried::Closed => self.membership.set_channel(id, false, now),
        }
    }

    /// Does all that the membership asks for. An error means that the relay is lost.
    async fn act(&mut self) -> Result<(), Error> {
        let mut decided = false;
        while let Some(output) = self.membership.next_output() {
            match output {
                Output::Relay(id, message) => self.relay_to(id, message)?,
                Output::Channel(id, record) => {
                    if let Some(carrier) = self.contacts.get(id).and_then(|contact| contact.carrier.as_ref()) {
                        carrier.send(record);
                    }
                }
                Output::Greet(id) => {
                    for resource in &self.provided {
                        let _ = self.membership.send(id, &Message::Provide(resource.clone()), Instant::now());
                    }
                }
                Output::Seen(id, view) => {
                    if view.presence != Presence::Linked {
                        self.membership.set_channel(id, false, Instant::now());
                    }
                    self.contacts.seen(id, view, &mut self.events);
                }
                Output::Received(id, message) => {
                    let contact = self.contacts.get(id);
                    self.events.extend(contact.and_then(|contact| contact.receive(message, &self.provided)));
                }
                Output::Muted(id) => {
                    let tracks = self.contacts.get(id).into_iter().flat_map(|contact| contact.resources.mute());
                    self.events.extend(tracks.map(Event::Withdrawn));
                }
                Output::Access(access) => {
                    self.provided.retain(|_| access.may_present);
                    self.events.push_back(Event::Access(access));
                    self.contacts.own_access_changed(access, &mut self.events);
                }
                Output::Decided => decided = true,
            }
        }
        if decided {
            self.store_decisions().await;
        }
        self.report_readiness();
        if self.flushes.is_empty() {
            return Ok(());
        }
        match self.membership.is_flushed() {
            Ok(false) => self.flushes.retain(|reply| !reply.is_closed()),
            outcome => self.flushes.drain(..).for_each(|reply| _ = reply.send(outcome.clone().map(drop))),
        }
        Ok(())
    }

    fn relay_to(&self, id: MemberId, message: Message) -> Result<(), Error> {
        // A record that finds the queue full is sent again later. A base message would be lost.
        let is_resent = matches!(message, Message::Sealed(_));
        let message = self.keys.encrypt(self.relay.id, message)?;
        self.relay
            .send(&ClientPacket::Relay { recipient: Some(id), message })
            .or_else(|error| if is_resent { Ok(()) } else { Err(error) })
    }

    fn report_readiness(&mut self) {
        let (now, admitted) = (Instant::now(), self.membership.access().is_admitted());
        let due = match self.readiness {
            Readiness::Reported => return,
            Readiness::Due(at) => at,
            Readiness::NotAdmitted => now + READY_TIMEOUT,
        };
        self.readiness = if !admitted {
            Readiness::NotAdmitted
        } else if self.membership.is_settled() || due <= now {
            self.events.push_back(Event::Ready);
            Readiness::Reported
        } else {
            Readiness::Due(due)
        };
    }

    async fn store_decisions(&mut self) {
        let (profile, room, decisions) = (self.profile.clone(), self.keys.hash.clone(), self.membership.decisions());
        if let Ok(Err(error)) = tokio::task::spawn_blocking(move || profile.store_decisions(&room, decisions)).await {
            self.events.push_back(Event::Warning(error));
        }
    }
}
