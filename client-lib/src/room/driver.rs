//! One connection to the relay: it feeds the membership with I/O and time, and acts on what comes out.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use conclave_protocol::group::{GroupNews, GroupRequest};
use conclave_protocol::{Chat, ClientPacket, FRAME_MARK, Message, RelayPacket};
use futures_util::future::OptionFuture;
use tokio::sync::mpsc;

use super::contacts::Contacts;
use super::entry::Entry;
use super::provision::{Content, Provision};
use super::stay::{Command, Reply, Stay};
use crate::group::Terms;
use crate::ice::Ice;
use crate::keys::{Key, RoomKeys};
use crate::limits::{MAX_MEMBERS, MAX_WAITING_RECORDS, READY_TIMEOUT, ROSTER_TIMEOUT};
use crate::membership::{Membership, Memory, Output, Presence};
use crate::peer::{self, Carried};
use crate::signalling::Signalling;
use crate::transport::{self, Arrival};
use crate::{Denial, Error, Event, MemberId, ResourceId, TrackKind};

pub struct Driver<'a> {
    stay: &'a mut Stay,
    keys: Arc<RoomKeys>,
    /// The members who can read the quick key.
    quick: HashSet<MemberId>,
    relay: Signalling,
    ice: Ice,
    membership: Membership,
    contacts: Contacts,
    from_peers: mpsc::UnboundedReceiver<(MemberId, Message)>,
    carried: mpsc::Receiver<(MemberId, Carried)>,
    arrivals: mpsc::Receiver<Arrival>,
    flushes: Vec<Reply<()>>,
    /// When to stop waiting for the end of the relay's list of members.
    roster_due: Option<Instant>,
    /// When to stop waiting for those who were here first; none until we are admitted.
    ready_due: Option<Instant>,
    introductions_due: Option<Instant>,
}

impl<'a> Driver<'a> {
    pub fn new(stay: &'a mut Stay, Entry { keys, relay, ice, membership }: Entry) -> Self {
        let ((to_carried, carried), (to_arrivals, arrivals)) = (mpsc::channel(MAX_WAITING_RECORDS), mpsc::channel(1));
        let transports = transport::Context {
            only: stay.options.transport,
            ice: ice.clone(),
            outlet: relay.outlet(),
            arrivals: to_arrivals,
            tasks: stay.tasks.clone(),
        };
        let (peers, from_peers) = peer::Context::new(ice.clone(), stay.tasks.clone(), stay.leaving.clone());
        let profile = stay.profile.clone();
        let contacts = Contacts::new(relay.id, membership.is_guarded(), profile, peers, transports, to_carried);
        let (flushes, ready_due, introductions_due) = Default::default();
        let roster_due = Some(Instant::now() + ROSTER_TIMEOUT);
        Self {
            stay,
            keys,
            quick: HashSet::new(),
            relay,
            ice,
            membership,
            contacts,
            from_peers,
            carried,
            arrivals,
            flushes,
            roster_due,
            ready_due,
            introductions_due,
        }
    }

    /// None when we have left. Otherwise the relay is lost or has put us out, and this is why, with what must outlast it.
    pub async fn run(mut self) -> Option<(Error, Contacts, Memory)> {
        let leaving = self.stay.leaving.clone();
        let application = self.stay.application.clone();
        let lost = loop {
            if let Err(error) = self.act().await {
                break error;
            }
            let (deadline, listening) = (self.deadline(), self.stay.events.is_empty());
            tokio::select! {
                // A failure only means that the member has gone meanwhile.
                Some((id, message)) = self.from_peers.recv() => drop(self.membership.send(id, &message, Instant::now())),
                () = leaving.cancelled() => {
                    if self.stay.options.group.is_some() {
                        // Without it, our place is kept for a while.
                        let _ = self.relay.send(&ClientPacket::Group(Box::new(GroupRequest::Leave)));
                    }
                    self.relay.close().await;
                    return None;
                }
                slot = application.reserve(), if !listening => {
                    if let (Some(event), Ok(slot)) = (self.stay.events.pop_front(), slot) {
                        slot.send(event);
                    }
                }
                Some(command) = self.stay.commands.recv() => {
                    // What transfers have said before the command goes out before it.
                    while let Ok((id, message)) = self.from_peers.try_recv() {
                        let _ = self.membership.send(id, &message, Instant::now());
                    }
                    self.obey(command);
                }
                Some(()) = OptionFuture::from(deadline.map(|at| tokio::time::sleep_until(at.into()))) => self.tick(),
                Some((id, carried)) = self.carried.recv(), if listening => self.hear_channel(id, carried),
                Some(arrival) = self.arrivals.recv(), if listening => self.hear_stream(arrival),
                packet = self.relay.receive(), if listening => match packet {
                    Ok(packet) => if let Err(denied) = self.hear_relay(packet) {
                        break denied;
                    },
                    Err(loss) => break Error::Disconnected(loss.cause),
                },
            }
        };
        self.flushes.drain(..).for_each(|reply| _ = reply.send(Err(lost.clone())));
        Some((lost, self.contacts, self.membership.memory()))
    }

    fn deadline(&self) -> Option<Instant> {
        [self.membership.deadline(), self.roster_due, self.ready_due, self.introductions_due]
            .into_iter()
            .flatten()
            .min()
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
            Command::Chat(text, reply) => _ = reply.send(membership.say(text, now)),
            Command::PrivateChat(to, text, reply) => {
                _ = reply.send(membership.send(to, &Message::PrivateChat(Chat::Text(text)), now));
            }
            Command::Provide(provision, reply) => {
                let provide = Message::Provide(provision.description.clone());
                let sent = membership.send_to_those(&provide, |member| provision.suits(member), now);
                _ = reply.send(sent.map(|_| self.stay.provided.push(provision)));
            }
            Command::Withdraw(id, reply) => _ = reply.send(self.withdraw(id)),
            Command::Route(provider, id, reply) => {
                _ = reply
                    .send(self.contacts.get(provider).and_then(|contact| contact.route(&id)).ok_or(Error::Unavailable));
            }
            Command::RouteAgain(resource, reply) => {
                self.relay.probe();
                _ = reply.send(Ok(self.contacts.route_again(&resource)));
            }
            Command::Recording(active, reply) => {
                self.set_recording(active);
                _ = reply.send(Ok(()));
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

    fn withdraw(&mut self, id: ResourceId) -> Result<(), Error> {
        let provided = &mut self.stay.provided;
        let Some(gone) = provided.extract_if(.., |provision| provision.description.id == id).next() else {
            return Ok(());
        };
        if matches!(gone.content, Content::Port(_) | Content::Track(_)) {
            self.contacts.stop_requests(&id);
        }
        self.membership
            .send_to_those(&Message::ProvideStop { id }, |member| gone.suits(member), Instant::now())
            .map(drop)
    }

    /// Gives their ids.
    fn withdraw_tracks(&mut self, kind: TrackKind) -> Vec<ResourceId> {
        let tracks = self.stay.provided.iter().filter(|own| own.description.track_kind == Some(kind));
        let ids: Vec<_> = tracks.map(|own| own.description.id.clone()).collect();
        ids.iter().for_each(|id| _ = self.withdraw(id.clone()));
        ids
    }

    /// Ends what the group no longer allows.
    fn accept(&mut self, terms: Terms) {
        if terms.may_record(None).is_err() {
            self.set_recording(false);
        }
        for kind in [TrackKind::Audio, TrackKind::Video] {
            if let Err(error) = terms.may_provide(Some(kind))
                && !self.withdraw_tracks(kind).is_empty()
            {
                self.stay.events.push_back(Event::Warning(error));
            }
        }
        self.stay.terms.send_replace(terms);
    }

    fn set_recording(&mut self, active: bool) {
        if std::mem::replace(&mut self.stay.recording, active) != active {
            self.contacts.ids().into_iter().for_each(|id| self.tell_of_recording(id));
        }
    }

    /// A member who cannot show it is told in the chat.
    fn tell_of_recording(&mut self, id: MemberId) {
        let message = match (self.membership.view(id).is_some_and(|view| view.announced.recording), self.stay.recording)
        {
            (true, active) => Message::Recording(active),
            (false, true) => Message::Chat(Chat::Text("I am recording this room.".into())),
            (false, false) => Message::Chat(Chat::Text("I have stopped recording.".into())),
        };
        let _ = self.membership.send(id, &message, Instant::now());
    }

    fn hear_stream(&mut self, Arrival { member, resource, reader }: Arrival) {
        let contact = self.contacts.get(member);
        self.stay
            .events
            .extend(contact.and_then(|contact| contact.stream_opened(resource, reader, &self.stay.provided)));
    }

    /// An error means that a group has put us out.
    fn hear_relay(&mut self, packet: RelayPacket) -> Result<(), Error> {
        let now = Instant::now();
        match packet {
            RelayPacket::ClientJoin { id, quick_key } => {
                self.quick.extend((quick_key && self.quick.len() < MAX_MEMBERS).then_some(id));
                self.membership.joined(id, now);
            }
            RelayPacket::ClientLeave { id } => {
                self.quick.remove(&id);
                self.membership.left(id, now);
            }
            RelayPacket::Message { sender, .. } if sender == self.relay.id => {
                self.roster_due = None;
                self.membership.complete_roster(now);
            }
            RelayPacket::Message { sender, message } if message.starts_with(FRAME_MARK) => {
                if let Some(pair) = self.contacts.get(sender).and_then(|contact| contact.pair.as_mut()) {
                    pair.hear_relayed(&message);
                }
            }
            RelayPacket::Message { sender, message } => match self.keys.decrypt(sender, &message) {
                Some(message) => self.membership.hear(sender, message, now),
                None => tracing::debug!(%sender, "dropped an undecryptable or unknown message"),
            },
            RelayPacket::IceServers(servers) => self.ice.renew(&servers),
            RelayPacket::Group(news) => match *news {
                GroupNews::Refused { reason, message } => return Err(Denial::of(reason).error(message.as_deref())),
                news => self.membership.hear_group(news, now),
            },
            RelayPacket::Init { .. } | RelayPacket::RoomInfo { .. } => {}
        }
        Ok(())
    }

    fn hear_channel(&mut self, id: MemberId, carried: Carried) {
        let now = Instant::now();
        match carried {
            Carried::Opened => self.membership.set_channel(id, self.contacts.get(id).is_some(), now),
            Carried::Record(record) => self.membership.hear_channel(id, &record, now),
            Carried::Closed => {
                self.relay.probe();
                self.membership.set_channel(id, false, now);
            }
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
                    let Some(member) = self.membership.view(id).cloned() else { continue };
                    for Provision { description, .. } in self.stay.provided.iter().filter(|own| own.suits(&member)) {
                        let _ = self.membership.send(id, &Message::Provide(description.clone()), Instant::now());
                    }
                }
                Output::Seen(id, view) => {
                    if view.presence != Presence::Linked {
                        self.membership.set_channel(id, false, Instant::now());
                    }
                    let was_linked = self.contacts.get(id).is_some();
                    self.contacts.seen(id, view, &mut self.stay.events);
                    if self.stay.recording && !was_linked {
                        self.tell_of_recording(id);
                    }
                }
                Output::Received(id, message) => {
                    let contact = self.contacts.get(id);
                    self.stay.events.extend(contact.and_then(|contact| contact.receive(message, &self.stay.provided)));
                }
                Output::Muted(id) => {
                    let tracks = self.contacts.get(id).into_iter().flat_map(|contact| contact.resources.mute());
                    self.stay.events.extend(tracks.map(Event::Withdrawn));
                }
                Output::Access(access) => {
                    self.stay.provided.retain(|_| access.may_present);
                    self.stay.events.push_back(Event::Access(access));
                    self.contacts.own_access_changed(access, &mut self.stay.events);
                }
                Output::Decided => decided = true,
                Output::Terms(terms) => self.accept(terms),
                Output::Silenced => {
                    let tracks = self.withdraw_tracks(TrackKind::Audio);
                    self.stay.events.extend((!tracks.is_empty()).then_some(Event::Muted(tracks)));
                }
                Output::History(posts) => {
                    let posts = posts.into_iter().map(|post| post.judged_by(&self.stay.profile));
                    self.stay.events.push_back(Event::History(posts.collect()));
                }
                Output::Events(events) => self.stay.events.extend(events),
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
        let key = if self.quick.contains(&id) { Key::Quick } else { Key::Room };
        let message = self.keys.encrypt(key, self.relay.id, message)?;
        self.relay
            .send(&ClientPacket::Relay { recipient: Some(id), message })
            .or_else(|error| if is_resent { Ok(()) } else { Err(error) })
    }

    fn report_readiness(&mut self) {
        let (now, awaited) = (Instant::now(), !self.stay.was_ready && self.membership.access().is_admitted());
        self.ready_due = awaited.then(|| self.ready_due.unwrap_or(now + READY_TIMEOUT));
        self.introductions_due = self.contacts.introductions_due().filter(|_| awaited);
        let is_settled = self.membership.is_settled() && self.introductions_due.is_none();
        if self.ready_due.take_if(|due| is_settled || *due <= now).is_some() {
            self.stay.was_ready = true;
            self.stay.events.push_back(Event::Ready);
        }
    }

    async fn store_decisions(&mut self) {
        let (profile, room, decisions) =
            (self.stay.profile.clone(), self.keys.hash.clone(), self.membership.decisions());
        if let Ok(Err(error)) = tokio::task::spawn_blocking(move || profile.store_decisions(&room, decisions)).await {
            self.stay.events.push_back(Event::Warning(error));
        }
    }
}
