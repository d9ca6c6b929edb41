//! Brings one group in line with its file and its records, and tells its members what has changed.

use std::collections::BTreeMap;

use conclave_protocol::group::{Attestation, Grantable, GroupNews, GroupRefusal, GroupState, Rights};
use conclave_protocol::limits::PASS_SECONDS;

use super::gossip::Bulletin;
use super::{AWAY_TIME, Gathering, Hall, Home, Place, Presence, Refusal};
use crate::groups::file::Permissions;
use crate::groups::folder::Group;
use crate::groups::keys::Keys;
use crate::groups::name::GroupName;
use crate::groups::records::{Fact, Slot};
use crate::groups::ticket::bans;

const PASS_INTERVAL: u64 = PASS_SECONDS * 1000 / 5;

type Attested = BTreeMap<String, (String, Attestation)>;

impl Hall {
    /// Applies a changed file to those who signed in here.
    pub(super) fn reassess(&mut self, name: &GroupName) {
        let (Ok(group), Some(gathering)) = (self.find(name), self.gatherings.get_mut(name)) else { return };
        let (mut changed, mut withdrawn) = (Vec::new(), Vec::new());
        for Place { presence, home, .. } in gathering.places.values_mut() {
            let Home::Here(local) = home else { continue };
            match local.ticket.rights(&group.definition) {
                Some(rights) if rights == presence.rights => {}
                Some(rights) => {
                    presence.rights = rights;
                    changed.push(presence.clone());
                }
                None => withdrawn.push(presence.visit.clone()),
            }
        }
        for presence in changed {
            self.spread(None, &Bulletin::Present { group: name.clone(), presence });
        }
        for visit in withdrawn {
            self.remove(name, &visit, Some(GroupRefusal::Withdrawn.into()));
        }
    }

    pub(super) fn reconcile(&mut self, name: &GroupName, now: u64) {
        let is_here = |place: &Place| matches!(place.home, Home::Here(_));
        let had_members = self.places(name).any(is_here);
        self.remove_where(name, |_, place| place.ends.is_some_and(|end| now >= end).then_some(None));
        match self.find(name) {
            Ok(group) => {
                let bans: Vec<_> = bans(&group, &self.records).into_iter().cloned().collect();
                let bans: Vec<_> = bans.iter().collect();
                self.remove_where(name, |hall, place| hall.verdict(&group, &place.presence, &bans).map(Some));
                // A node without members may merely be cut off from the operators.
                if had_members && !self.is_starting(now) && !self.has_operator(&group) {
                    self.lock_if_unattended(&group, now);
                    let is_kicked = |place: &Place| group.definition.autokick && is_here(place);
                    self.remove_where(name, |_, place| is_kicked(place).then(|| Some(GroupRefusal::NoOperator.into())));
                }
                self.tell_changes(&group, now);
            }
            Err(reason) => self.remove_where(name, |_, place| is_here(place).then(|| Some(reason.into()))),
        }

        let settling = self.is_starting(now).then_some(self.started + AWAY_TIME);
        let due = self.places(name).filter_map(|place| match &place.home {
            Home::Here(local) if local.voice.is_some() => Some(local.pass_due),
            _ => place.ends,
        });
        let due = due.chain(settling).min().unwrap_or(u64::MAX);
        match self.gatherings.get_mut(name) {
            Some(gathering) if !gathering.places.is_empty() => gathering.due = due,
            _ => drop(self.gatherings.remove(name)),
        }
    }

    /// What a visit may do now: what it signed in with, and what operators have made of that.
    pub(super) fn attest(&self, group: &Group, presence: &Presence) -> Attestation {
        let Presence { visit, person, rights: own, .. } = presence;
        let granted = |right| match self.records.fact(&group.name, &Slot::Granted(visit.clone(), right)) {
            Some(Fact::Granted { held, .. }) => Some(*held),
            _ => None,
        };
        let holds = |right, signed_in_with| {
            let device = self.records.fact(&group.name, &Slot::Withheld(person.key.clone(), right));
            granted(right).unwrap_or(signed_in_with && !matches!(device, Some(Fact::Withheld { withheld: true, .. })))
        };
        let rights = match (own.op, granted(Grantable::Op)) {
            (true, None | Some(true)) => Rights {
                present: own.present || granted(Grantable::Present) == Some(true),
                message: own.message || granted(Grantable::Message) == Some(true),
                ..*own
            },
            (false, Some(true)) => Rights { admin: own.admin, ..group.definition.rights(Permissions::OP) },
            (was_op, _) => {
                let own = if was_op { Rights { caption: false, token: false, record: false, ..*own } } else { *own };
                let (present, message) =
                    (holds(Grantable::Present, own.present), holds(Grantable::Message, own.message));
                Rights { op: false, present, message, caption: own.caption && holds(Grantable::Message, true), ..own }
            }
        };
        Attestation {
            visit: visit.clone(),
            id: (!presence.is_away).then_some(presence.entry.1),
            key: person.key.clone(),
            name: person.name.clone(),
            vouched: person.vouched,
            rights,
            senior: own.op && rights.op,
            since: presence.since,
        }
    }

    /// `doomed` gives what to tell each place that must go, if anything.
    fn remove_where(&mut self, name: &GroupName, doomed: impl Fn(&Self, &Place) -> Option<Option<Refusal>>) {
        let found = self.places(name).filter_map(|place| Some((doomed(self, place)?, place.presence.visit.clone())));
        for (refusal, visit) in found.collect::<Vec<_>>() {
            self.remove(name, &visit, refusal);
        }
    }

    fn tell_changes(&mut self, group: &Group, now: u64) {
        let attest = |Place { presence, .. }: &Place| {
            (presence.visit.clone(), (presence.room.clone(), self.attest(group, presence)))
        };
        let attested: Attested = self.places(&group.name).map(attest).collect();
        let state = GroupState {
            locked: self.lock_of(group).is_some(),
            welcome: group.definition.welcome.clone(),
            epoch: self.records.record(&group.name, &Slot::Cleared).map_or(0, |record| record.clock),
            history_seconds: group.definition.history_seconds,
            codecs: group.definition.codecs.clone(),
            signers: self.keys.signers(),
            elsewhere: 0,
        };
        if let Some(gathering) = self.gatherings.get_mut(&group.name) {
            gathering.tell(attested, &state, &self.keys, now);
        }
    }
}

impl Gathering {
    fn tell(&mut self, attested: Attested, state: &GroupState, keys: &Keys, now: u64) {
        let mut changes = Vec::new();
        for (visit, (room, _)) in &self.attested {
            if attested.get(visit).is_none_or(|(new_room, _)| new_room != room) {
                changes.push((room, GroupNews::Departed { visit: visit.clone() }));
            }
        }
        let mut counts = BTreeMap::<&String, usize>::new();
        for (visit, entry @ (room, attestation)) in &attested {
            *counts.entry(room).or_default() += usize::from(attestation.id.is_some());
            if self.attested.get(visit) != Some(entry) {
                changes.push((room, GroupNews::Attested(attestation.clone())));
            }
        }
        let total: usize = counts.values().sum();

        for (visit, place) in &mut self.places {
            let (Home::Here(local), Some((room, own))) = (&mut place.home, attested.get(visit)) else { continue };
            let Some(voice) = &local.voice else { continue };
            let state = GroupState { elsewhere: total - counts.get(room).unwrap_or(&0), ..state.clone() };
            let told = local.state.replace(state.clone());
            if told.as_ref() != Some(&state) {
                voice(GroupNews::State(state));
            }
            if now >= local.pass_due || local.has_badge != own.rights.message {
                (local.pass_due, local.has_badge) = (now + PASS_INTERVAL, own.rights.message);
                let badge = keys.badge(&local.ticket.group, &local.ticket.person, now).filter(|_| local.has_badge);
                keys.pass(&local.ticket, now)
                    .into_iter()
                    .for_each(|pass| voice(GroupNews::Pass { pass, now, badge: badge.clone() }));
            }
            if told.is_some() {
                changes.iter().filter(|(of, _)| *of == room).for_each(|(_, news)| voice(news.clone()));
            } else {
                let others = attested.values().filter(|(of, other)| of == room && other.visit != *visit);
                [own]
                    .into_iter()
                    .chain(others.map(|(_, other)| other))
                    .for_each(|one| voice(GroupNews::Attested(one.clone())));
            }
        }
        self.attested = attested;
    }
}
