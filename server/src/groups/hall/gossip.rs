//! What the halls of a cluster tell each other, as JSON.

use bytes::Bytes;
use conclave_protocol::MemberId;
use conclave_relay::NodeId;
use serde::{Deserialize, Serialize};

use super::{AWAY_TIME, Hall, Home, Place, Presence};
use crate::cluster::Tidings;
use crate::groups::guesses::Guess;
use crate::groups::name::GroupName;
use crate::groups::records::Record;

/// At about 7 KiB for the largest, well within what a link between nodes takes at once.
const RECORDS_PER_BULLETIN: usize = 500;

/// Sends to one node, or to all.
pub type Outlet = Box<dyn Fn(Option<NodeId>, Bytes) + Send>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Bulletin {
    Records(Vec<Record>),
    /// A visit on the sender's node has begun or changed.
    Present {
        group: GroupName,
        presence: Presence,
    },
    Gone {
        group: GroupName,
        visit: String,
        entry: (u64, MemberId),
    },
    Muted {
        group: GroupName,
        visit: Option<String>,
    },
    Wrong(Guess),
}

impl Hall {
    pub fn set_outlet(&mut self, outlet: Outlet) {
        self.outlet = Some(outlet);
    }

    pub fn hear(&mut self, tidings: Tidings, now: u64) {
        match tidings {
            Tidings::Met(node) => {
                self.spread_records(Some(node), self.records.all());
                for (group, gathering) in &self.gatherings {
                    for place in gathering.places.values().filter(|place| matches!(place.home, Home::Here(_))) {
                        self.spread(
                            Some(node),
                            &Bulletin::Present { group: group.clone(), presence: place.presence.clone() },
                        );
                    }
                }
            }
            Tidings::Lost(node) => {
                let places = self.gatherings.values_mut().flat_map(|gathering| gathering.places.values_mut());
                for place in places.filter(|place| matches!(place.home, Home::There(home) if home == node)) {
                    place.presence.is_away = true;
                    place.ends.get_or_insert(now + AWAY_TIME);
                }
                self.reconcile_where(now, |_, _| true);
            }
            Tidings::Heard(node, bytes) => match serde_json::from_slice(&bytes) {
                Ok(bulletin) => self.take(node, bulletin, now),
                Err(_) => tracing::warn!("node {node:016x} has sent news of groups that this version does not know"),
            },
        }
    }

    pub(super) fn spread(&self, to: Option<NodeId>, bulletin: &Bulletin) {
        if let Some(outlet) = &self.outlet
            && let Ok(bytes) = serde_json::to_vec(bulletin)
        {
            outlet(to, bytes.into());
        }
    }

    pub(super) fn spread_records<'a>(&self, to: Option<NodeId>, records: impl Iterator<Item = &'a Record>) {
        let mut records = records.cloned().peekable();
        while self.outlet.is_some() && records.peek().is_some() {
            self.spread(to, &Bulletin::Records(records.by_ref().take(RECORDS_PER_BULLETIN).collect()));
        }
    }

    fn take(&mut self, node: NodeId, bulletin: Bulletin, now: u64) {
        let entry_of =
            |hall: &Self, group, visit: &String| Some(hall.gatherings.get(group)?.places.get(visit)?.presence.entry);
        match &bulletin {
            // Passed on, since its author may be gone before it has reached every node.
            Bulletin::Records(records) => {
                let new = self.merge(records.clone(), now);
                self.spread_records(None, new.iter());
            }
            Bulletin::Present { group, presence } => {
                if entry_of(self, group, &presence.visit).is_none_or(|known| presence.entry >= known) {
                    let ends = presence.is_away.then_some(now + AWAY_TIME);
                    self.seat(group, Place { presence: presence.clone(), home: Home::There(node), ends });
                    self.reconcile(group, now);
                }
            }
            Bulletin::Gone { group, visit, entry } => {
                if entry_of(self, group, visit) == Some(*entry) {
                    self.remove(group, visit, None);
                    self.reconcile(group, now);
                }
            }
            Bulletin::Muted { group, visit } => self.mute(group, visit.as_ref()),
            Bulletin::Wrong(guess) => self.guesses.count(*guess, now),
        }
    }
}
