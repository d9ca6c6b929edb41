//! One member's place: its session, the two gates between us, and what the room's rule says of it.

use std::collections::VecDeque;
use std::time::Instant;

use conclave_protocol::{MemberId, Message, feature};

use super::{Output, Policy, Rule, route};
use crate::authority::{Authority, Slot};
use crate::group::Attestations;
use crate::limits::{HISTORY_TIMEOUT, MAX_NAME_CHARS};
use crate::session::{Session, Status};
use crate::text::{cut, or_anonymous};
use crate::{Access, Fingerprint, Obstacle, Standing};

/// What the layers above may know of a member.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    pub presence: Presence,
    pub name: String,
    pub vouched: bool,
    /// Proven, if there is one.
    pub fingerprint: Option<Fingerprint>,
    pub access: Access,
    pub stalled: bool,
    pub announced: Announced,
}

/// The extensions that a member has named.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Announced {
    pub tiebreak: bool,
    pub receipt: bool,
    pub burst: bool,
    pub streams: bool,
    pub recording: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Pending,
    /// Both gates are open.
    Linked,
    /// It waits in the lobby.
    Knocking,
    /// A gate is closed, by the hosts' will or by the member's own.
    Apart,
    Blocked(Obstacle),
    Gone,
}

/// How far our request for a member's history has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recall {
    Unsent,
    /// The room is not settled before the answer, or this time.
    Awaited(Instant),
    Overdue,
    /// It has answered, or is not one to ask.
    Closed,
}

/// Our own side of each seat.
pub struct Own<'a> {
    pub key: Fingerprint,
    pub policy: &'a Policy,
    pub knock: Option<u64>,
    pub caught_up: bool,
}

pub struct Seat {
    id: MemberId,
    pub session: Session,
    /// The session's status when it was last looked at.
    pub status: Status,
    pub view: View,
    /// Whether it can be told what we provide. In a plain room this can precede the member's proof.
    pub writable: bool,
    their_gate: bool,
    pub their_knock: Option<u64>,
    /// Whether the member has sent us its decisions.
    pub has_synced: bool,
    /// The serial up to which it has ours; none to send them all.
    pub synced_to: Option<u64>,
    /// What the member has been told.
    told_gate: bool,
    told_knock: Option<u64>,
    /// Its name and features, which show only in `view` so that a change is noticed.
    announced: (String, Announced),
    /// In a group, the visit whose attestation it has.
    pub visit: Option<String>,
    /// The last that it had, so that it cannot leave under another name.
    attested_name: Option<String>,
    pub recall: Recall,
    /// When we last sent it our history.
    pub answered: Option<Instant>,
}

impl Seat {
    pub fn new(id: MemberId, session: Session, guarded: bool) -> Self {
        let view = View {
            presence: Presence::Pending,
            name: "guest".into(),
            vouched: false,
            fingerprint: None,
            access: if guarded { Access::OUTSIDER } else { Access::PLAIN },
            stalled: false,
            announced: Announced::default(),
        };
        Self {
            id,
            status: session.status(),
            session,
            announced: (view.name.clone(), view.announced),
            view,
            writable: false,
            their_gate: !guarded,
            their_knock: None,
            has_synced: false,
            synced_to: None,
            told_gate: !guarded,
            told_knock: None,
            visit: None,
            attested_name: None,
            recall: Recall::Unsent,
            answered: None,
        }
    }

    pub fn is_linked(&self) -> bool {
        self.view.presence == Presence::Linked
    }

    /// Whether it is known to be linked or not, and owes us no history.
    pub fn is_settled(&self) -> bool {
        self.view.presence != Presence::Pending && !matches!(self.recall, Recall::Awaited(_))
    }

    pub fn deadline(&self) -> Option<Instant> {
        let recall = if let Recall::Awaited(until) = self.recall { Some(until) } else { None };
        self.session.deadline().into_iter().chain(recall).min()
    }

    /// Passes on our own sendings. All that the session has heard must have been taken from it.
    pub fn drain(&mut self, outputs: &mut VecDeque<Output>) {
        while let Some(output) = self.session.next_output() {
            route(self.id, output, outputs);
        }
    }

    /// Only offers go out ahead of the member's proof.
    pub fn takes(&self, message: &Message) -> bool {
        if matches!(message, Message::Provide(_) | Message::ProvideStop { .. }) {
            self.writable
        } else {
            self.is_linked()
        }
    }

    /// Whether it has sent its decisions, or never will.
    pub fn has_had_its_say(&self) -> bool {
        self.has_synced || matches!(self.session.status(), Status::Base | Status::Broken)
    }

    pub fn announced(&mut self, username: &str, features: &[String]) {
        let has = |name| features.iter().any(|feature| feature == name);
        let announced = Announced {
            tiebreak: has(feature::TIEBREAK),
            receipt: has(feature::RECEIPT),
            burst: has(feature::BURST),
            streams: has(feature::SEALED) && has(feature::STREAMS),
            recording: has(feature::SEALED) && has(feature::RECORDING),
        };
        self.announced = (cut(username, MAX_NAME_CHARS), announced);
    }

    pub fn hear_gate(&mut self, open: bool, now: Instant) {
        self.their_gate = open;
        if !open && self.told_gate {
            self.tell(&Message::Gate(true), now);
        }
    }

    pub fn reconcile(&mut self, own: &Own, rule: &Rule, now: Instant) {
        let was_forbidden = self.is_linked() && !self.view.access.may_present;
        let takes_any_key = !rule.is_guarded() && own.policy.peers.is_empty();
        let stalled = self.session.is_stalled();
        let presence = match self.session.status() {
            Status::Pending | Status::Keyed if stalled => Presence::Blocked(Obstacle::Unresponsive),
            Status::Pending | Status::Keyed => Presence::Pending,
            Status::Broken => Presence::Blocked(Obstacle::Broken),
            Status::Base if takes_any_key && !own.policy.sealed_only => Presence::Linked,
            Status::Base => Presence::Blocked(Obstacle::NotSealed),
            Status::Proven(key) => self.reconcile_proven(key, own, rule, now),
        };
        self.writable = presence == Presence::Linked || (self.session.status() == Status::Keyed && takes_any_key);
        self.view.name = self.attested_name.as_ref().unwrap_or(&self.announced.0).clone();
        (self.view.presence, self.view.stalled, self.view.announced) = (presence, stalled, self.announced.1);
        if let Some(visit) = rule.visit() {
            self.ask_what_we_missed(was_forbidden, &visit.attestations, now);
        }
    }

    fn reconcile_proven(&mut self, key: Fingerprint, own: &Own, rule: &Rule, now: Instant) -> Presence {
        self.view.fingerprint = Some(key);
        let both_admitted = match rule {
            Rule::Plain => true,
            Rule::Hosted(authority) => {
                self.sync(key, own, authority, now);
                self.view.access.is_admitted() && authority.access(own.key).is_admitted()
            }
            Rule::Group(visit) => {
                self.follow(key, &visit.attestations);
                self.view.access.is_admitted() && visit.attestations.own().is_some()
            }
        };
        let wanted = own.policy.peers.is_empty() || own.policy.peers.contains(&key);
        let our_gate = wanted && both_admitted && own.caught_up;
        if std::mem::replace(&mut self.told_gate, our_gate) != our_gate {
            self.tell(&Message::Gate(our_gate), now);
            // The member must answer a closing before we link again, or its old signals would reach the new link.
            self.their_gate &= our_gate;
        }
        match () {
            () if !wanted => Presence::Blocked(Obstacle::OtherKey),
            () if our_gate && self.their_gate => Presence::Linked,
            // A group has no lobby: an attestation is on its way to one of us.
            () if rule.visit().is_some() => Presence::Pending,
            () if self.view.access.standing == Standing::Waiting => Presence::Knocking,
            // Its gate opens as soon as it has our decisions, unless its user has other wishes.
            () if both_admitted && rule.is_guarded() => Presence::Pending,
            () => Presence::Apart,
        }
    }

    fn follow(&mut self, key: Fingerprint, attestations: &Attestations) {
        let attested = attestations.of(self.id, key, self.visit.as_deref());
        self.visit = attested.map(|attested| attested.visit.clone());
        self.view.access = attested.map_or(Access::OUTSIDER, |attested| attested.access);
        if let Some(attested) = attested {
            (self.attested_name, self.view.vouched) = (Some(or_anonymous(&attested.name)), attested.vouched);
        }
    }

    /// `was_forbidden` says that until now we have dropped whatever the member provided.
    fn ask_what_we_missed(&mut self, was_forbidden: bool, attestations: &Attestations, now: Instant) {
        if matches!(self.recall, Recall::Awaited(until) if until <= now) {
            self.recall = Recall::Overdue;
        }
        if !self.is_linked() {
            return;
        }
        if was_forbidden && self.view.access.may_present {
            self.tell(&Message::Recap(true), now);
        }
        if self.recall == Recall::Unsent {
            self.recall = Recall::Closed;
            if self.visit.as_ref().is_some_and(|visit| attestations.is_witness(visit)) {
                self.recall = Recall::Awaited(now + HISTORY_TIMEOUT);
                self.tell(&Message::Recall(0), now);
            }
        }
    }

    /// Sends the decisions that the member lacks, ahead of anything that follows from them.
    fn sync(&mut self, key: Fingerprint, own: &Own, authority: &Authority, now: Instant) {
        let access = authority.access_after_knock(key, self.their_knock);
        if access.is_admitted() && !self.view.access.is_admitted() {
            self.synced_to = None;
        }
        self.view.access = access;

        if self.synced_to != Some(authority.serial()) {
            let visible = |slot| match slot {
                Slot::Role(_) | Slot::Door => true,
                Slot::Access(subject) if subject == key || subject == own.key => true,
                _ => access.is_admitted(),
            };
            let batch = authority.since(self.synced_to.unwrap_or(0), visible);
            if self.synced_to.replace(authority.serial()).is_none() || !batch.is_empty() {
                self.tell(&Message::Decisions(batch), now);
            }
        }
        if std::mem::replace(&mut self.told_knock, own.knock) != own.knock
            && let Some(clock) = own.knock
        {
            self.tell(&Message::Knock(clock), now);
        }
    }

    pub fn tell(&mut self, message: &Message, now: Instant) {
        // The limits on decisions and posts keep all of them within one message, so this cannot fail.
        let _ = self.session.send(message, now);
    }
}
