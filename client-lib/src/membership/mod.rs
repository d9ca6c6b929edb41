//! Who is in the room and who may hear what: every session, the room's rule, and the gates that follow from both.
//!
//! No I/O. Nothing reaches a member, or the layers above, except through here.

mod group;
mod rule;
mod seat;
#[cfg(test)]
mod simulation;

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::limits::CATCH_UP_SECONDS;
use conclave_protocol::{MemberId, Message, SignedDecision};

pub use self::rule::{Memory, Rule};
use self::seat::Seat;
pub use self::seat::{Announced, Presence, View};
use crate::authority::Slot;
use crate::group::{Sound, Terms};
use crate::limits::MAX_MEMBERS;
use crate::session::{self, Local, Path, Session, Status};
use crate::{Access, Decision, Error, Event, Fingerprint, Standing};

/// Whom our user deals with.
#[derive(Debug, Clone, Default)]
pub struct Policy {
    pub sealed_only: bool,
    /// If any are named, only these.
    pub peers: Vec<Fingerprint>,
}

#[derive(Debug)]
pub enum Output {
    /// To be sent through the relay, under one of the room's keys.
    Relay(MemberId, Message),
    /// To be sent on the pair's data channel.
    Channel(MemberId, Bytes),
    /// The member can now be told what we provide.
    Greet(MemberId),
    /// What is known of the member has changed.
    Seen(MemberId, View),
    /// Chat, a resource or negotiation, from a linked member with the right to it.
    Received(MemberId, Message),
    /// A host has ended the member's present audio tracks.
    Muted(MemberId),
    /// Our own access has changed.
    Access(Access),
    /// There are new decisions to store.
    Decided,
    /// What the group lets us do has changed.
    Terms(Terms),
    /// An operator has ended our own audio tracks.
    Silenced,
    /// Posts that are new to us.
    History(Vec<Sound>),
    /// News of the group as a whole.
    Events(Vec<Event>),
}

pub struct Membership {
    local: Local,
    policy: Policy,
    rule: Rule,
    seats: BTreeMap<MemberId, Seat>,
    roster_complete: bool,
    /// Until then our gates stay closed, unless everyone present has sent its decisions. Otherwise a guest who was
    /// removed while we were away could get in by answering faster than those who know.
    catching_up_until: Option<Instant>,
    /// Whether an admitted member has brought us up to date. Until then, a decision against us may be out of date.
    informed: bool,
    /// The clock of the refusal or removal that we have knocked against.
    knock: Option<u64>,
    access: Option<Access>,
    output: VecDeque<Output>,
}

impl Membership {
    pub fn new(local: Local, policy: Policy, rule: Rule) -> Self {
        Self {
            local,
            policy,
            access: (!rule.is_guarded()).then_some(Access::PLAIN),
            catching_up_until: None,
            rule,
            seats: BTreeMap::new(),
            roster_complete: false,
            informed: false,
            knock: None,
            output: VecDeque::new(),
        }
    }

    /// We are on the relay. Only a group's news may come before this.
    pub fn begin(&mut self, now: Instant) {
        self.catching_up_until = self.rule.authority().map(|_| now + Duration::from_secs(CATCH_UP_SECONDS));
        self.reconcile(now);
    }

    pub fn next_output(&mut self) -> Option<Output> {
        self.output.pop_front()
    }

    /// When [`tick`](Self::tick) has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        self.seats.values().filter_map(|seat| seat.deadline()).chain(self.catching_up_until).min()
    }

    pub fn is_guarded(&self) -> bool {
        self.rule.is_guarded()
    }

    pub fn access(&self) -> Access {
        self.access.unwrap_or(Access::OUTSIDER)
    }

    /// Whether all who were here before us are known to be linked or not.
    pub fn is_settled(&self) -> bool {
        self.roster_complete && self.seats.values().all(Seat::is_settled)
    }

    /// Whether every linked member has acknowledged all that it can; an error if one has stalled instead.
    pub fn is_flushed(&self) -> Result<bool, Error> {
        let linked = self.seats.values().filter(|seat| seat.is_linked());
        let behind: Vec<_> = linked.map(|seat| &seat.session).filter(|session| !session.is_flushed()).collect();
        let only_stalled = !behind.is_empty() && behind.iter().all(|session| session.is_stalled());
        if only_stalled { Err(Error::Unacknowledged) } else { Ok(behind.is_empty()) }
    }

    pub fn view(&self, id: MemberId) -> Option<&View> {
        self.seats.get(&id).map(|seat| &seat.view)
    }

    pub fn decisions(&self) -> Vec<SignedDecision> {
        self.rule.authority().map(|authority| authority.since(0, |_| true)).unwrap_or_default()
    }

    pub fn memory(&self) -> Memory {
        Memory {
            decisions: self.decisions(),
            group: self.rule.visit().map(|visit| visit.kept.clone()).unwrap_or_default(),
        }
    }

    pub fn joined(&mut self, id: MemberId, now: Instant) {
        if id != self.local.id() && !self.seats.contains_key(&id) && self.seats.len() < MAX_MEMBERS {
            self.seats.insert(id, Seat::new(id, Session::new(&self.local, id, now), self.rule.is_guarded()));
            self.pump(id, now);
        }
    }

    pub fn left(&mut self, id: MemberId, now: Instant) {
        if let Some(seat) = self.seats.remove(&id) {
            self.output.push_back(Output::Seen(id, View { presence: Presence::Gone, ..seat.view }));
            self.reconcile(now);
        }
    }

    /// The relay has named everyone who was here before us.
    pub fn complete_roster(&mut self, now: Instant) {
        self.roster_complete = true;
        self.reconcile(now);
    }

    /// Takes a message that came through the relay.
    pub fn hear(&mut self, sender: MemberId, message: Message, now: Instant) {
        let Some(seat) = self.seats.get_mut(&sender) else { return };
        seat.session.hear(&self.local, message, now);
        self.pump(sender, now);
    }

    /// Takes a record that came on a data channel.
    pub fn hear_channel(&mut self, sender: MemberId, record: &[u8], now: Instant) {
        let Some(seat) = self.seats.get_mut(&sender) else { return };
        seat.session.hear_record(record, Path::Channel, now);
        self.pump(sender, now);
    }

    pub fn set_channel(&mut self, id: MemberId, open: bool, now: Instant) {
        let Some(seat) = self.seats.get_mut(&id) else { return };
        seat.session.set_channel(open);
        self.pump(id, now);
    }

    pub fn tick(&mut self, now: Instant) {
        for id in self.seats.keys().copied().collect::<Vec<_>>() {
            self.seats.entry(id).and_modify(|seat| seat.session.tick(now));
            self.pump(id, now);
        }
        self.reconcile(now);
    }

    /// Sends chat, a resource or negotiation, if the gates and our rights allow it.
    pub fn send(&mut self, id: MemberId, message: &Message, now: Instant) -> Result<(), Error> {
        if !permits(self.access(), message) {
            return Err(Error::NotAllowed);
        }
        let seat = self.seats.get_mut(&id).filter(|seat| seat.takes(message)).ok_or(Error::NotPresent)?;
        seat.session.send(message, now)?;
        self.pump(id, now);
        Ok(())
    }

    /// Sends to every member who takes the message, and counts them.
    pub fn send_to_all(&mut self, message: &Message, now: Instant) -> Result<usize, Error> {
        self.send_to_those(message, |_| true, now)
    }

    pub fn send_to_those(
        &mut self,
        message: &Message,
        chosen: impl Fn(&View) -> bool,
        now: Instant,
    ) -> Result<usize, Error> {
        if !permits(self.access(), message) {
            return Err(Error::NotAllowed);
        }
        let seats = self.seats.iter().filter(|(_, seat)| seat.takes(message) && chosen(&seat.view));
        let recipients: Vec<_> = seats.map(|(id, _)| *id).collect();
        recipients.iter().try_for_each(|id| self.send(*id, message, now))?;
        Ok(recipients.len())
    }

    /// Signs a decision of our own. `unix_millis` is the wall clock.
    pub fn decide(&mut self, decision: Decision, unix_millis: u64, now: Instant) -> Result<(), Error> {
        let authority = self.rule.authority().ok_or(Error::NotAllowed)?;
        let present: Vec<_> = self.seats.values().filter_map(|seat| seat.view.fingerprint).collect();
        let batch = authority.issue(&self.local.identity, decision, &present, unix_millis)?;
        self.merge(&batch);
        self.reconcile(now);
        Ok(())
    }

    /// Acts on all that one session has to say. Each message is judged by the decisions that came before it.
    fn pump(&mut self, id: MemberId, now: Instant) {
        let Some(seat) = self.seats.get_mut(&id) else { return };
        let mut news = Vec::new();
        while let Some(output) = seat.session.next_output() {
            news.extend(route(id, output, &mut self.output));
        }
        let status_changed = std::mem::replace(&mut seat.status, seat.session.status()) != seat.session.status();
        let mut stale = status_changed || seat.session.is_stalled() != seat.view.stalled;

        for output in news {
            let Some(seat) = self.seats.get_mut(&id) else { return };
            match output {
                session::Output::Announced { username, features } => seat.announced(&username, &features),
                session::Output::Received(Message::Gate(open)) => seat.hear_gate(open, now),
                session::Output::Received(Message::Knock(clock)) => seat.their_knock = Some(clock),
                session::Output::Received(Message::Decisions(batch)) => {
                    seat.has_synced = true;
                    self.merge(&batch);
                }
                session::Output::Received(message) => {
                    if std::mem::take(&mut stale) {
                        self.reconcile(now);
                    }
                    if self.seats.get(&id).is_some_and(|seat| seat.is_linked() && permits(seat.view.access, &message)) {
                        self.deliver(id, message, now);
                    }
                    continue;
                }
                session::Output::Relay(_) | session::Output::Channel(_) => {}
            }
            // At once, so that a gate that closes and reopens is seen to do both.
            self.reconcile(now);
            stale = false;
        }
        if stale {
            self.reconcile(now);
        }
    }

    fn merge(&mut self, batch: &[SignedDecision]) {
        let Rule::Hosted(authority) = &mut self.rule else { return };
        let before = authority.serial();
        let decisions = authority.merge(batch);
        if authority.serial() != before {
            self.output.push_back(Output::Decided);
        }
        for (id, seat) in &mut self.seats {
            // A peer may have discarded, or never been able to accept, what a host signed under other roles.
            if decisions.iter().any(|decision| matches!(decision.slot(), Slot::Role(_))) {
                seat.synced_to = None;
            }
            let Some(key) = seat.view.fingerprint.filter(|key| !authority.access(*key).host) else { continue };
            if decisions.contains(&Decision::Mute(key)) || decisions.contains(&Decision::MuteAll) {
                self.output.push_back(Output::Muted(*id));
            }
        }
    }

    /// Brings our own access, every gate and every view in line with what is known.
    fn reconcile(&mut self, now: Instant) {
        let heard_all = self.roster_complete && self.seats.values().all(Seat::has_had_its_say);
        self.catching_up_until.take_if(|until| heard_all || *until <= now);
        self.update_access();
        let own = seat::Own {
            key: self.local.identity.fingerprint(),
            policy: &self.policy,
            knock: self.knock,
            caught_up: self.catching_up_until.is_none(),
        };
        for (id, seat) in &mut self.seats {
            let (was_writable, old_view) = (seat.writable, seat.view.clone());
            seat.reconcile(&own, &self.rule, now);
            seat.drain(&mut self.output);
            if seat.view != old_view {
                self.output.push_back(Output::Seen(*id, seat.view.clone()));
            }
            if seat.writable && !was_writable {
                self.output.push_back(Output::Greet(*id));
            }
        }
    }

    fn update_access(&mut self) {
        let access = match &self.rule {
            Rule::Plain => None,
            Rule::Hosted(_) => self.access_by_decisions(),
            Rule::Group(visit) => visit.attestations.own().map(|own| own.access),
        };
        if let Some(access) = access
            && self.access.replace(access) != Some(access)
        {
            self.output.push_back(Output::Access(access));
        }
    }

    fn access_by_decisions(&mut self) -> Option<Access> {
        let (authority, key) = (self.rule.authority()?, self.local.identity.fingerprint());
        if !self.informed {
            // Coming back is asking again.
            self.knock = authority.knock_clock(key);
            let insider = |seat: &Seat| matches!(seat.session.status(), Status::Proven(key) if authority.access(key).is_admitted());
            self.informed =
                self.catching_up_until.is_none() && self.seats.values().any(|seat| seat.has_synced && insider(seat));
        }
        let mut access = authority.access_after_knock(key, self.knock);
        if !self.informed && !access.is_admitted() {
            access.standing = Standing::Waiting;
        }
        Some(access)
    }
}

/// Passes on what a session wants sent, and gives back anything else.
fn route(id: MemberId, output: session::Output, outputs: &mut VecDeque<Output>) -> Option<session::Output> {
    match output {
        session::Output::Relay(message) => outputs.push_back(Output::Relay(id, message)),
        session::Output::Channel(record) => outputs.push_back(Output::Channel(id, record)),
        heard => return Some(heard),
    }
    None
}

/// Whether a member with that access may send that message. The same rule binds us and our peers.
fn permits(access: Access, message: &Message) -> bool {
    match message {
        Message::Chat(_) | Message::PrivateChat(_) | Message::Post(_) => access.is_admitted() && access.may_chat,
        Message::Provide(_) | Message::Preview { .. } => access.may_present,
        Message::Caption(_) => access.may_caption,
        Message::Warning(_) => access.host,
        Message::Recall(_) | Message::History(_) | Message::Recap(_) => true,
        Message::Transports(_) | Message::Quic(_) | Message::Recording(_) => true,
        other => other.is_base(),
    }
}
