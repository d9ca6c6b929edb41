//! What the server remembers about groups. No I/O.
//!
//! Each record fills one slot, and the greater of two wins. So nodes and the command line can all write at once, and
//! merging gives the same in any order. These types are a stored format.

use std::collections::BTreeMap;

use conclave_protocol::group::{Ban, Grantable, Invitation};
use serde::{Deserialize, Serialize};

use super::name::GroupName;
use super::{DAY, HOUR};

/// How long a record stays that only undoes another. A node that was down for longer can bring that one back.
const UNDOING_KEPT: u64 = 90 * DAY;

/// How long an invitation can still be extended after it has expired.
const EXPIRED_KEPT: u64 = 30 * DAY;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// First, since it decides the order.
    pub clock: u64,
    /// None for the whole server.
    pub group: Option<GroupName>,
    /// When it is forgotten.
    pub until: Option<u64>,
    pub fact: Fact,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Fact {
    /// For passes and badges.
    Key {
        seed: String,
    },
    Invitation(Invited),
    Ban {
        ban: Ban,
        lifted: bool,
    },
    Door {
        locked: bool,
        message: Option<String>,
    },
    /// Its clock is the history's epoch.
    Cleared,
    Kicked {
        visit: String,
        message: Option<String>,
    },
    /// Replaces what the visit signed in with.
    Granted {
        visit: String,
        right: Grantable,
        held: bool,
    },
    /// Binds a device, so that signing in anew does not help.
    Withheld {
        key: String,
        right: Grantable,
        withheld: bool,
    },
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Invited {
    pub invitation: Invitation,
    pub revoked: bool,
    pub subgroups: bool,
    /// Whether an operator or an administrator chose the name.
    pub vouched: bool,
    /// The member who made it, as a ban would name it.
    pub maker: Option<Ban>,
}

impl Invited {
    pub fn is_valid(&self, now: u64) -> bool {
        !self.revoked && now < self.invitation.expires
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Door,
    Cleared,
    Key(String),
    /// A hash of the token, so that the time of a look-up tells nothing about it.
    Invitation([u8; 32]),
    Ban(String),
    Kicked(String),
    Granted(String, Grantable),
    Withheld(String, Grantable),
}

impl Slot {
    pub fn of_token(token: &str) -> Self {
        Self::Invitation(crate::sha256(token.as_bytes()))
    }
}

impl Fact {
    fn slot(&self) -> Slot {
        match self {
            Self::Key { seed } => Slot::Key(seed.clone()),
            Self::Invitation(invited) => Slot::of_token(&invited.invitation.token),
            Self::Ban { ban, .. } => Slot::Ban(ban.key.clone()),
            Self::Door { .. } => Slot::Door,
            Self::Cleared => Slot::Cleared,
            Self::Kicked { visit, .. } => Slot::Kicked(visit.clone()),
            Self::Granted { visit, right, .. } => Slot::Granted(visit.clone(), *right),
            Self::Withheld { key, right, .. } => Slot::Withheld(key.clone(), *right),
        }
    }

    fn until(&self, now: u64) -> Option<u64> {
        match self {
            Self::Key { .. } | Self::Ban { lifted: false, .. } | Self::Door { locked: true, .. } | Self::Cleared => {
                None
            }
            Self::Ban { .. } | Self::Door { .. } => Some(now + UNDOING_KEPT),
            Self::Invitation(invited) => Some(invited.invitation.expires.saturating_add(EXPIRED_KEPT)),
            Self::Kicked { .. } | Self::Granted { .. } => Some(now + 7 * DAY),
            Self::Withheld { .. } => Some(now + 12 * HOUR),
        }
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Records(BTreeMap<Option<GroupName>, BTreeMap<Slot, Record>>);

impl Records {
    /// Whether it was new.
    pub fn merge(&mut self, record: Record, now: u64) -> bool {
        let slot = record.fact.slot();
        let is_new = record.until.is_none_or(|until| now < until)
            && self.0.get(&record.group).and_then(|slots| slots.get(&slot)).is_none_or(|old| record > *old);
        if is_new {
            self.0.entry(record.group.clone()).or_default().insert(slot, record);
        }
        is_new
    }

    /// Fills a slot anew, even if this machine's clock is behind the last writer's.
    pub fn put(&mut self, group: Option<&GroupName>, fact: Fact, now: u64) -> Record {
        let (slots, slot) = (self.0.entry(group.cloned()).or_default(), fact.slot());
        let old = slots.get(&slot);
        let clock = old.map_or(now, |old| now.max(old.clock.saturating_add(1)));
        // It must outlast what it replaces, or that could come back from another node.
        let until = fact.until(now).map(|until| until.max(old.and_then(|old| old.until).unwrap_or(0)));
        let record = Record { clock, group: group.cloned(), until, fact };
        slots.insert(slot, record.clone());
        record
    }

    /// Whether there was anything to forget.
    pub fn forget_old(&mut self, now: u64) -> bool {
        let before = self.all().count();
        for slots in self.0.values_mut() {
            slots.retain(|_, record| record.until.is_none_or(|until| now < until));
        }
        self.0.retain(|_, slots| !slots.is_empty());
        self.all().count() != before
    }

    pub fn all(&self) -> impl Iterator<Item = &Record> {
        self.0.values().flat_map(BTreeMap::values)
    }

    pub fn record(&self, group: &GroupName, slot: &Slot) -> Option<&Record> {
        self.0.get(&Some(group.clone()))?.get(slot)
    }

    pub fn fact(&self, group: &GroupName, slot: &Slot) -> Option<&Fact> {
        self.record(group, slot).map(|record| &record.fact)
    }

    /// The records of a group and of all below it.
    pub fn count_within(&self, group: &GroupName) -> usize {
        let within = self.0.iter().filter(|(name, _)| name.as_ref().is_some_and(|name| name.is_within(group)));
        within.map(|(_, slots)| slots.len()).sum()
    }

    pub fn seeds(&self) -> impl Iterator<Item = &str> {
        self.0.get(&None).into_iter().flat_map(BTreeMap::values).filter_map(|record| match &record.fact {
            Fact::Key { seed } => Some(seed.as_str()),
            _ => None,
        })
    }

    pub fn invitation(&self, group: &GroupName, token: &str) -> Option<&Invited> {
        match self.fact(group, &Slot::of_token(token))? {
            Fact::Invitation(invited) => Some(invited),
            _ => None,
        }
    }

    /// Those that are valid, the latest first.
    pub fn invitations(&self, group: &GroupName, now: u64) -> Vec<&Invited> {
        self.latest_first(group, |fact| match fact {
            Fact::Invitation(invited) if invited.is_valid(now) => Some(invited),
            _ => None,
        })
    }

    /// Those in force, the latest first.
    pub fn bans(&self, group: &GroupName) -> Vec<&Ban> {
        self.latest_first(group, |fact| match fact {
            Fact::Ban { ban, lifted: false } => Some(ban),
            _ => None,
        })
    }

    fn latest_first<'a, T>(&'a self, group: &GroupName, pick: impl Fn(&'a Fact) -> Option<T>) -> Vec<T> {
        let records = self.0.get(&Some(group.clone())).into_iter().flat_map(BTreeMap::values);
        let mut picked: Vec<_> = records.filter_map(|record| Some((record.clock, pick(&record.fact)?))).collect();
        picked.sort_by_key(|(clock, _)| std::cmp::Reverse(*clock));
        picked.into_iter().map(|(_, item)| item).collect()
    }
}

/// Whether two sightings are of one person: the same device, or the same name where both are vouched for.
pub fn is_same_person(one: &Ban, other: &Ban) -> bool {
    one.key == other.key || (one.vouched && other.vouched && one.name == other.name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_agree_whatever_order_their_records_arrive_in() {
        let group: GroupName = "choir".parse().unwrap();
        for seed in 0..50 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut nodes = [(); 3].map(|()| Records::default());
            let mut written = Vec::new();
            for _ in 0..30 {
                let ban = Ban { key: random.u8(..3).to_string(), name: String::new(), vouched: false };
                let door = Fact::Door { locked: random.bool(), message: None };
                let fact = if random.bool() { door } else { Fact::Ban { ban, lifted: random.bool() } };
                let node = &mut nodes[random.usize(..3)];
                let record = node.put(Some(&group), fact, random.u64(..5));
                assert!(node.fact(&group, &record.fact.slot()) == Some(&record.fact));
                nodes[random.usize(..3)].merge(record.clone(), 5);
                written.push(record);
            }
            for node in &mut nodes {
                random.shuffle(&mut written);
                written.iter().for_each(|record| _ = node.merge(record.clone(), 5));
            }
            assert!(nodes[0] == nodes[1] && nodes[1] == nodes[2], "seed {seed}");
        }
    }
}
