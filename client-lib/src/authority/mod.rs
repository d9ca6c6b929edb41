//! A hosted room's decisions, and what follows from them. No I/O, and the same outcome in any order of arrival.
//!
//! `docs/hosted-rooms.md` is its specification.

mod decision;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use conclave_protocol::limits::{MAX_CO_HOST_DECISIONS, MAX_CO_HOSTS, MAX_INTEGER, MAX_OWNER_DECISIONS};
use conclave_protocol::{RoomHash, SignedDecision};

pub use self::decision::{Decision, Entry, Slot};
use crate::identity::Identity;
use crate::{Error, Fingerprint};

/// What a member may do. In a room without a host, everyone is admitted and has every right.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// Whether it is in.
    pub standing: Standing,
    /// Whether it is the owner or a co-host, or a group's operator.
    pub host: bool,
    /// Whether it may provide tracks and files.
    pub may_present: bool,
    /// Whether it may chat.
    pub may_chat: bool,
    /// Whether it may record. Only a group forbids that.
    pub may_record: bool,
    pub(crate) may_caption: bool,
}

/// Where a member stands with a room's hosts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It is in.
    Admitted,
    /// It is in the lobby.
    Waiting,
    /// It is not in, and the door is locked.
    LockedOut,
    /// A host said no to it.
    Refused,
    /// A host put it out.
    Removed,
    /// A host put it out for good.
    Banned,
}

impl Access {
    pub(crate) const PLAIN: Self = Self {
        standing: Standing::Admitted,
        host: false,
        may_present: true,
        may_chat: true,
        may_record: true,
        may_caption: false,
    };
    pub(crate) const OUTSIDER: Self = Self { standing: Standing::Waiting, ..Self::PLAIN };

    pub(crate) fn is_admitted(self) -> bool {
        self.standing == Standing::Admitted
    }
}

#[derive(Clone)]
pub struct Authority {
    owner: Fingerprint,
    room: RoomHash,
    /// Each present host's best entry for each slot, with the value that `serial` had after it was accepted.
    entries: BTreeMap<Slot, HashMap<Fingerprint, (Entry, u64)>>,
    entry_counts: HashMap<Fingerprint, usize>,
    serial: u64,
}

impl Authority {
    pub fn new(owner: Fingerprint, room: RoomHash) -> Self {
        Self { owner, room, entries: BTreeMap::new(), entry_counts: HashMap::new(), serial: 0 }
    }

    /// Grows with each accepted entry.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    pub fn access(&self, key: Fingerprint) -> Access {
        if self.is_host(key) {
            return Access { host: true, ..Access::PLAIN };
        }
        let standing = match (self.decision(Slot::Access(key)), self.decision(Slot::Door)) {
            (Some(Decision::Admit(_)), _) | (None, Some(Decision::OpenDoor)) => Standing::Admitted,
            (Some(Decision::Refuse(_)), _) => Standing::Refused,
            (Some(Decision::Remove(_)), _) => Standing::Removed,
            (Some(_), _) => Standing::Banned,
            (None, _) => self.outside(),
        };
        let may_present = self.decision(Slot::Present(key)) != Some(Decision::DenyPresent(key));
        let may_chat = self.decision(Slot::Chat(key)) != Some(Decision::DenyChat(key));
        Access { standing, may_present, may_chat, ..Access::PLAIN }
    }

    /// Its access, given the clock that it has knocked against: a knock on the standing refusal leads back outside.
    pub fn access_after_knock(&self, key: Fingerprint, knock: Option<u64>) -> Access {
        let access = self.access(key);
        if knock.is_some() && knock == self.knock_clock(key) {
            Access { standing: self.outside(), ..access }
        } else {
            access
        }
    }

    /// The standing of one who knocks.
    fn outside(&self) -> Standing {
        if self.decision(Slot::Door) == Some(Decision::Lock) { Standing::LockedOut } else { Standing::Waiting }
    }

    /// The clock of the refusal or removal that a knock of this key would have to name.
    pub fn knock_clock(&self, key: Fingerprint) -> Option<u64> {
        let appealable = matches!(self.access(key).standing, Standing::Refused | Standing::Removed);
        self.winner(Slot::Access(key)).filter(|_| appealable).map(|entry| entry.clock)
    }

    /// The entries accepted after `serial`, in those slots.
    pub fn since(&self, serial: u64, visible: impl Fn(Slot) -> bool) -> Vec<SignedDecision> {
        let slots = self.entries.iter().filter(|(slot, _)| visible(**slot));
        let entries = slots.flat_map(|(_, by_author)| by_author.values());
        entries.filter(|(_, accepted)| *accepted > serial).map(|(entry, _)| entry.to_wire()).collect()
    }

    /// Takes what is valid and new from a batch. Gives those of its decisions that now hold.
    pub fn merge(&mut self, batch: &[SignedDecision]) -> Vec<Decision> {
        let mut entries: Vec<Entry> = batch.iter().filter_map(Entry::parse).collect();
        entries.sort_by_key(|entry| !matches!(entry.decision.slot(), Slot::Role(_)));
        let mut accepted = Vec::new();
        for entry in entries {
            if !self.would_accept(&entry) {
                continue;
            }
            // Stopping here bounds the work that a stranger can cause to one signature check for each batch.
            if !entry.is_authentic(&self.room) {
                break;
            }
            self.insert(entry.clone());
            accepted.push(entry);
        }
        accepted.retain(|entry| self.winner(entry.decision.slot()) == Some(entry));
        accepted.into_iter().map(|entry| entry.decision).collect()
    }

    /// Signs a decision and those that must go with it, as a batch to [`merge`](Self::merge).
    /// `present` are the keys in the room, and `now` is the Unix time in milliseconds.
    pub fn issue(
        &self,
        identity: &Identity,
        decision: Decision,
        present: &[Fingerprint],
        now: u64,
    ) -> Result<Vec<SignedDecision>, Error> {
        let mut draft = self.clone();
        let mut batch = Vec::new();
        for decision in self.companions(decision, present)?.into_iter().chain([decision]) {
            let next = draft.winner(decision.slot()).map_or(0, |entry| entry.clock + 1);
            let entry = Entry::sign(identity, &self.room, decision, next.max(now).min(MAX_INTEGER));
            if !draft.may_decide(entry.author(), decision.slot()) {
                return Err(Error::NotAllowed);
            }
            if next > MAX_INTEGER || !draft.would_accept(&entry) {
                return Err(Error::TooManyDecisions);
            }
            batch.push(entry.to_wire());
            draft.insert(entry);
        }
        Ok(batch)
    }

    fn companions(&self, decision: Decision, present: &[Fingerprint]) -> Result<Vec<Decision>, Error> {
        use Decision::*;
        let subject = decision.slot().subject();
        Ok(match decision {
            _ if subject == Some(self.owner) => return Err(Error::NotAllowed),
            Lock | Unlock if self.decision(Slot::Door) == Some(OpenDoor) => {
                let by_door = |key: &Fingerprint| !self.is_host(*key) && self.decision(Slot::Access(*key)).is_none();
                present.iter().copied().filter(by_door).map(Admit).collect()
            }
            Appoint(_) if self.co_hosts() >= MAX_CO_HOSTS => return Err(Error::TooManyDecisions),
            Appoint(key) => vec![Admit(key)],
            Dismiss(key) | Refuse(key) | Remove(key) | Ban(key) if self.is_host(key) => {
                let winners = self.entries.keys().filter(|slot| !matches!(slot, Slot::Mute(_)));
                let theirs = winners.filter_map(|slot| self.winner(*slot)).filter(|entry| entry.author() == key);
                // The dismissal comes first, so that the copies need not beat the clocks that the co-host chose.
                [Dismiss(key)].into_iter().chain(theirs.map(|entry| entry.decision)).collect()
            }
            Mute(key) | DenyPresent(key) | DenyChat(key) if self.is_host(key) => return Err(Error::NotAllowed),
            _ => Vec::new(),
        })
    }

    fn would_accept(&self, entry: &Entry) -> bool {
        let (author, slot) = (entry.author(), entry.decision.slot());
        let allowance = if author == self.owner { MAX_OWNER_DECISIONS } else { MAX_CO_HOST_DECISIONS };
        self.may_decide(author, slot)
            && match self.entries.get(&slot).and_then(|by_author| by_author.get(&author)) {
                Some((held, _)) => entry.rank() > held.rank(),
                None => self.entry_counts.get(&author).is_none_or(|count| *count < allowance),
            }
    }

    fn insert(&mut self, entry: Entry) {
        let (author, decision) = (entry.author(), entry.decision);
        self.serial += 1;
        if self.entries.entry(decision.slot()).or_default().insert(author, (entry, self.serial)).is_none() {
            *self.entry_counts.entry(author).or_default() += 1;
        }
        if let Decision::Dismiss(key) = decision
            && key != self.owner
        {
            self.entry_counts.remove(&key);
            self.entries.retain(|_, by_author| {
                by_author.remove(&key);
                !by_author.is_empty()
            });
        }
    }

    fn may_decide(&self, author: Fingerprint, slot: Slot) -> bool {
        if matches!(slot, Slot::Role(_)) { author == self.owner } else { self.is_host(author) }
    }

    fn is_host(&self, key: Fingerprint) -> bool {
        key == self.owner || self.decision(Slot::Role(key)) == Some(Decision::Appoint(key))
    }

    fn co_hosts(&self) -> usize {
        self.entries.keys().filter(|slot| matches!(self.decision(**slot), Some(Decision::Appoint(_)))).count()
    }

    fn decision(&self, slot: Slot) -> Option<Decision> {
        self.winner(slot).map(|entry| entry.decision)
    }

    fn winner(&self, slot: Slot) -> Option<&Entry> {
        self.entries.get(&slot)?.values().map(|(entry, _)| entry).max_by_key(|entry| entry.rank())
    }
}
