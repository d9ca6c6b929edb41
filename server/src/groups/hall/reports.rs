//! What visitors, operators and administrators are told about groups.

use std::collections::BTreeSet;

use conclave_protocol::group::{GroupListing, GroupStatistics};

use super::Hall;
use crate::groups::name::GroupName;

impl Hall {
    pub fn public_groups(&self) -> Vec<GroupListing> {
        let public = self.folder.files.iter().filter(|(_, file)| file.as_ref().is_ok_and(|file| file.public));
        public.filter_map(|(name, _)| self.listing(name)).collect()
    }

    pub(super) fn subgroups(&self, above: &GroupName) -> Vec<GroupListing> {
        let below = self.gatherings.keys().filter(|name| *name != above && name.is_within(above));
        below.filter_map(|name| self.listing(name)).filter(|listing| listing.members > 0).collect()
    }

    /// Of all groups, or of one with its automatic subgroups.
    pub fn statistics(&self, only: Option<&GroupName>, now: u64) -> Vec<GroupStatistics> {
        let names: BTreeSet<_> = self.folder.files.keys().chain(self.gatherings.keys()).collect();
        let groups = names.into_iter().filter_map(|name| self.folder.find(name).ok());
        let open = groups.filter(|group| only.is_none_or(|only| group.source == *only)).map(|group| GroupStatistics {
            name: group.name.to_string(),
            problem: self.unknown_records.clone(),
            contact: group.definition.contact.clone(),
            locked: self.lock_of(&group).is_some(),
            invitations: self.records.invitations(&group.name, now).len(),
            bans: self.records.bans(&group.name).len(),
            members: self.attestations(&group.name).cloned().collect(),
        });
        let closed = self.folder.problems().filter(|_| only.is_none());
        closed
            .map(|(name, problem)| GroupStatistics { name, problem: Some(problem.clone()), ..Default::default() })
            .chain(open)
            .collect()
    }

    /// How many files are in use, and how many groups or folders are closed.
    pub fn file_counts(&self) -> (usize, usize) {
        let (good, closed) = (self.folder.files.values().flatten().count(), self.folder.problems().count());
        if self.unknown_records.is_none() { (good, closed) } else { (0, good + closed) }
    }

    fn listing(&self, name: &GroupName) -> Option<GroupListing> {
        let group = self.find(name).ok()?;
        let own = (group.source == *name).then_some(&group.definition);
        Some(GroupListing {
            name: name.to_string(),
            display_name: own.and_then(|definition| definition.display_name.clone()),
            description: own.and_then(|definition| definition.description.clone()),
            members: self.places(name).filter(|place| !place.presence.is_away).count(),
            locked: self.lock_of(&group).is_some(),
        })
    }
}
