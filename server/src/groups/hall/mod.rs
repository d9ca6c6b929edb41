//! Who is in each group, on any node, and what each of them is told. No I/O, and it is given the time.
//!
//! Every change ends in [`Hall::reconcile`], which works out afresh what follows from the files, the records and who
//! is there, and sends the differences.

mod door;
mod gossip;
mod orders;
mod reconcile;
mod reports;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use conclave_protocol::MemberId;
use conclave_protocol::group::{Attestation, Ban, GroupNews, GroupRefusal, GroupState, Rights};
use conclave_relay::NodeId;
use serde::{Deserialize, Serialize};

pub use self::door::{Arrived, Stay};
use self::gossip::Bulletin;
pub use self::gossip::Outlet;
pub use self::orders::{DEFAULT_INVITATION_SECONDS, MAX_INVITATION_SECONDS};
use super::folder::{Folder, Group};
use super::guesses::{Guess, Guesses};
use super::keys::Keys;
use super::name::GroupName;
use super::records::{Fact, Record, Records};
use super::ticket::Ticket;

/// How long a visit lasts without a socket: longer than members keep a peer that is off the relay. After a start, it is
/// also how long operators have to come back.
const AWAY_TIME: u64 = 20_000;

const FORGETTING_INTERVAL: u64 = 60_000;

/// Sends to one client. A refusal closes its socket.
pub type Voice = Box<dyn Fn(GroupNews) + Send>;

pub struct Hall {
    folder: Arc<Folder>,
    records: Records,
    keys: Keys,
    /// Why the stored records are not known. All groups are closed until they are, since they hold the bans.
    unknown_records: Option<String>,
    /// Counts changes to the records.
    revision: u64,
    guesses: Guesses,
    /// Holds only groups with a visit.
    gatherings: BTreeMap<GroupName, Gathering>,
    started: u64,
    next_forgetting: u64,
    outlet: Option<Outlet>,
}

#[derive(Default)]
struct Gathering {
    /// By visit.
    places: BTreeMap<String, Place>,
    /// What the members here were last told of each visit, and in which room that is.
    attested: BTreeMap<String, (String, Attestation)>,
    /// When time alone will next change something.
    due: u64,
}

struct Place {
    presence: Presence,
    home: Home,
    /// When the visit is over, if it has no socket.
    ends: Option<u64>,
}

enum Home {
    Here(Box<Local>),
    There(NodeId),
}

struct Local {
    ticket: Ticket,
    /// None while it is away.
    voice: Option<Voice>,
    /// What it was last told. None for a newcomer.
    state: Option<GroupState>,
    has_badge: bool,
    pass_due: u64,
}

/// A visit, as all nodes know it.
#[derive(Clone, Serialize, Deserialize)]
struct Presence {
    visit: String,
    /// Of two sockets for one visit, the greater is the one that goes on.
    entry: (u64, MemberId),
    is_away: bool,
    /// Stands for the group and the secret.
    room: String,
    person: Ban,
    /// What it signed in with.
    rights: Rights,
    since: u64,
}

impl Hall {
    pub fn new(now: u64) -> Self {
        let (folder, records, keys, revision, guesses, gatherings, outlet) = Default::default();
        let (unknown_records, started, next_forgetting) = (Some("the state file has not been read".into()), now, now);
        Self { folder, records, keys, unknown_records, revision, guesses, gatherings, started, next_forgetting, outlet }
    }

    pub fn find(&self, name: &GroupName) -> Result<Group, GroupRefusal> {
        self.folder
            .find(name)
            .and_then(|group| self.unknown_records.is_none().then_some(group).ok_or(GroupRefusal::Closed))
    }

    pub fn folder(&self) -> Arc<Folder> {
        self.folder.clone()
    }

    pub fn set_folder(&mut self, folder: Arc<Folder>, now: u64) {
        self.folder = folder;
        for name in self.gatherings.keys().cloned().collect::<Vec<_>>() {
            self.reassess(&name);
            self.reconcile(&name, now);
        }
    }

    pub fn records(&self) -> &Records {
        &self.records
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Takes what the state file holds, or why it cannot be used. What is known already stays in force.
    pub fn take_stored(&mut self, stored: Result<Vec<Record>, String>, now: u64) {
        match stored {
            Ok(records) => {
                self.unknown_records = None;
                let new = self.merge(records, now);
                self.spread_records(None, new.iter());
            }
            Err(problem) => self.unknown_records = self.unknown_records.take().map(|_| problem),
        }
    }

    pub fn tick(&mut self, now: u64) {
        let mut forgot = false;
        if now >= self.next_forgetting {
            self.next_forgetting = now + FORGETTING_INTERVAL;
            forgot = self.records.forget_old(now);
        }
        self.reconcile_where(now, |_, gathering| forgot || now >= gathering.due);
    }

    pub fn allows(&self, guess: Guess, now: u64) -> bool {
        self.guesses.allows(guess, now)
    }

    pub fn count_wrong(&mut self, guess: Guess, now: u64) {
        self.guesses.count(guess, now);
        self.spread(None, &Bulletin::Wrong(guess));
    }

    /// The caller reconciles.
    fn put(&mut self, group: Option<&GroupName>, fact: Fact, now: u64) {
        let record = self.records.put(group, fact, now);
        self.note_change(group.is_none());
        self.spread_records(None, [&record].into_iter());
    }

    /// Returns those that were new.
    fn merge(&mut self, mut records: Vec<Record>, now: u64) -> Vec<Record> {
        records.retain(|record| self.records.merge(record.clone(), now));
        if !records.is_empty() {
            let groups: std::collections::BTreeSet<_> = records.iter().map(|record| &record.group).collect();
            self.note_change(groups.contains(&None));
            let touches =
                |name: &GroupName| groups.contains(&None) || name.lineage().any(|name| groups.contains(&Some(name)));
            self.reconcile_where(now, |name, _| touches(name));
        }
        records
    }

    fn note_change(&mut self, to_keys: bool) {
        self.revision += 1;
        if to_keys {
            self.keys = Keys::new(self.records.seeds());
        }
    }

    fn reconcile_where(&mut self, now: u64, chosen: impl Fn(&GroupName, &Gathering) -> bool) {
        let names = self.gatherings.iter().filter(|(name, gathering)| chosen(name, gathering));
        for name in names.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.reconcile(&name, now);
        }
    }

    fn places(&self, name: &GroupName) -> impl Iterator<Item = &Place> + use<'_> {
        self.gatherings.get(name).into_iter().flat_map(|gathering| gathering.places.values())
    }

    fn attestations(&self, name: &GroupName) -> impl Iterator<Item = &Attestation> + use<'_> {
        let attested = self.gatherings.get(name).into_iter().flat_map(|gathering| gathering.attested.values());
        attested.map(|(_, attestation)| attestation)
    }

    /// Ends a visit here. The caller reconciles.
    fn remove(&mut self, name: &GroupName, visit: &str, refusal: Option<Refusal>) {
        let Some(place) = self.gatherings.get_mut(name).and_then(|gathering| gathering.places.remove(visit)) else {
            return;
        };
        if let Home::Here(_) = place.home {
            refusal.into_iter().for_each(|refusal| place.tell(refusal.into()));
            self.spread(
                None,
                &Bulletin::Gone { group: name.clone(), visit: visit.into(), entry: place.presence.entry },
            );
        }
    }
}

impl Place {
    fn tell(&self, news: GroupNews) {
        if let Home::Here(local) = &self.home
            && let Some(voice) = &local.voice
        {
            voice(news);
        }
    }
}

/// A reason, with an operator's words or a URL.
#[derive(Debug, Clone, PartialEq)]
pub struct Refusal(pub GroupRefusal, pub Option<String>);

impl From<GroupRefusal> for Refusal {
    fn from(reason: GroupRefusal) -> Self {
        Self(reason, None)
    }
}

impl From<Refusal> for GroupNews {
    fn from(Refusal(reason, message): Refusal) -> Self {
        Self::Refused { reason, message }
    }
}
