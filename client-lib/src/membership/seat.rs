//! One member's place: its session, the two gates between us, and what it has been told of the decisions.

use std::time::Instant;

use conclave_protocol::{Message, feature};

use super::Policy;
use crate::authority::{Authority, Slot};
use crate::limits::MAX_NAME_CHARS;
use crate::session::{Session, Status};
use crate::text::cut;
use crate::{Access, Fingerprint, Obstacle, Standing};

/// What the layers above may know of a member.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    pub presence: Presence,
    pub name: String,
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

/// Our own side of each seat.
pub struct Own<'a> {
    pub key: Fingerprint,
    pub policy: &'a Policy,
    pub knock: Option<u64>,
    pub caught_up: bool,
}

pub struct Seat {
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
}

impl Seat {
    pub fn new(session: Session, hosted: bool) -> Self {
        let view = View {
            presence: Presence::Pending,
            name: "guest".into(),
            fingerprint: None,
            access: if hosted { OUTSIDER } else { Access::PLAIN },
            stalled: false,
            announced: Announced::default(),
        };
        Self {
            status: session.status(),
            session,
            announced: (view.name.clone(), view.announced),
            view,
            writable: false,
            their_gate: !hosted,
            their_knock: None,
            has_synced: false,
            synced_to: None,
            told_gate: !hosted,
            told_knock: None,
        }
    }

    pub fn is_linked(&self) -> bool {
        self.view.presence == Presence::Linked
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

    pub fn reconcile(&mut self, own: &Own, authority: Option<&Authority>, now: Instant) {
        let takes_any_key = authority.is_none() && own.policy.peers.is_empty();
        let stalled = self.session.is_stalled();
        let presence = match self.session.status() {
            Status::Pending | Status::Keyed if stalled => Presence::Blocked(Obstacle::Unresponsive),
            Status::Pending | Status::Keyed => Presence::Pending,
            Status::Broken => Presence::Blocked(Obstacle::Broken),
            Status::Base if takes_any_key && !own.policy.sealed_only => Presence::Linked,
            Status::Base => Presence::Blocked(Obstacle::NotSealed),
            Status::Proven(key) => self.reconcile_proven(key, own, authority, now),
        };
        self.writable = presence == Presence::Linked || (self.session.status() == Status::Keyed && takes_any_key);
        (self.view.name, self.view.announced) = self.announced.clone();
        (self.view.presence, self.view.stalled) = (presence, stalled);
    }

    fn reconcile_proven(
        &mut self,
        key: Fingerprint,
        own: &Own,
        authority: Option<&Authority>,
        now: Instant,
    ) -> Presence {
        self.view.fingerprint = Some(key);
        let mut both_admitted = true;
        if let Some(authority) = authority {
            self.sync(key, own, authority, now);
            both_admitted = self.view.access.is_admitted() && authority.access(own.key).is_admitted();
        }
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
            () if self.view.access.standing == Standing::Waiting => Presence::Knocking,
            // Its gate opens as soon as it has our decisions, unless its user has other wishes.
            () if both_admitted && authority.is_some() => Presence::Pending,
            () => Presence::Apart,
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

    fn tell(&mut self, message: &Message, now: Instant) {
        // The limits on decisions keep all of them within one message, so this cannot fail.
        let _ = self.session.send(message, now);
    }
}

const OUTSIDER: Access = Access { standing: Standing::Waiting, ..Access::PLAIN };
