//! Who gets in with a good ticket, and how a visit pauses and ends.

use conclave_protocol::MemberId;
use conclave_protocol::group::{Ban, GroupNews, GroupRefusal};

use super::gossip::Bulletin;
use super::{AWAY_TIME, Hall, Home, Local, Place, Presence, Refusal, Voice};
use crate::groups::folder::Group;
use crate::groups::name::GroupName;
use crate::groups::records::{Fact, Slot, is_same_person};
use crate::groups::ticket::{Applicant, Ticket, bans};

/// A client with good credentials.
pub struct Arrived {
    pub ticket: Ticket,
    pub id: MemberId,
    pub room: String,
    pub voice: Voice,
    /// What the server allows a room.
    pub seats: usize,
}

/// One socket's hold on a visit. It counts for nothing once another has taken over.
pub struct Stay {
    pub(super) group: GroupName,
    pub(super) visit: String,
    entry: (u64, MemberId),
}

impl Hall {
    pub fn ticket_for_pass(&self, applicant: &Applicant<'_>, pass: &str) -> Result<Ticket, GroupRefusal> {
        applicant.by_pass(self.keys.open_pass(pass, applicant.now), &self.records)
    }

    /// Made on first use, so that a new node of a cluster has heard of the others' key by then.
    pub fn ensure_key(&mut self, now: u64) {
        if self.records.seeds().next().is_none() {
            self.put(None, Fact::Key { seed: hex::encode(crate::random::<32>()) }, now);
        }
    }

    pub fn admit(
        &mut self,
        Arrived { mut ticket, id, room, voice, seats }: Arrived,
        now: u64,
    ) -> Result<Stay, Refusal> {
        // The file may have changed while a password was being checked.
        let group = self.find(&ticket.group)?;
        let rights = ticket.rights(&group.definition).ok_or(GroupRefusal::Withdrawn)?;
        let Ticket { visit, person, since, .. } = ticket.clone();
        let (returns, since) = (since.is_some(), since.unwrap_or(now));
        let before = self.places(&group.name).find(|place| place.presence.visit == visit);
        let entry = (before.map_or(now, |place| now.max(place.presence.entry.0.saturating_add(1))), id);
        let presence = Presence { visit: visit.clone(), entry, is_away: false, room, person, rights, since };

        if let Some(refusal) = self.verdict(&group, &presence, &bans(&group, &self.records)) {
            return Err(refusal);
        }
        // A device that signs in anew has lost its pass, and will not come back to the visit that it left.
        let is_left = |other: &Presence| other.is_away && other.person.key == presence.person.key;
        let is_operator = self.attest(&group, &presence).rights.op;
        // Each change costs time for each place, and strangers can leave places behind or take them under other secrets.
        let most_places = seats.saturating_mul(if is_operator { 3 } else { 2 });
        let door = if before.is_none() && self.places(&group.name).count() >= most_places {
            Err(GroupRefusal::Full.into())
        } else if is_operator {
            Ok(())
        } else {
            let others = self.places(&group.name).filter(|place| !is_left(&place.presence)).count();
            self.check_door(&group, returns, before.is_none().then_some(others), now)
        };
        if door.is_err()
            && ticket.needs_pass_to_wait()
            && let Some(pass) = self.keys.pass(&ticket, now)
        {
            voice(GroupNews::Pass { pass, now, badge: None });
        }
        door?;
        ticket.since = Some(since);
        let left = self.places(&group.name).filter(|place| !returns && is_left(&place.presence));
        let left: Vec<_> = left
            .filter(|place| !self.attest(&group, &place.presence).rights.op)
            .map(|place| place.presence.visit.clone())
            .collect();
        for visit in left {
            self.remove(&group.name, &visit, None);
        }
        if !(returns && self.is_starting(now)) {
            self.lock_if_unattended(&group, now);
        }

        voice(GroupNews::Entered { visit: visit.clone() });
        self.spread(None, &Bulletin::Present { group: group.name.clone(), presence: presence.clone() });
        let local = Local { ticket, voice: Some(voice), state: None, has_badge: false, pass_due: now };
        self.seat(&group.name, Place { presence, home: Home::Here(Box::new(local)), ends: None });
        self.reconcile(&group.name, now);
        Ok(Stay { group: group.name, visit, entry })
    }

    /// The socket has closed. Unless the member has left for good, its place is kept for a while.
    pub fn part(&mut self, stay: &Stay, for_good: bool, now: u64) {
        let Some(place) = self.place_of(stay) else { return };
        let Home::Here(local) = &mut place.home else { return };
        (local.voice, place.presence.is_away) = (None, true);
        place.ends = Some(if for_good { now } else { now + AWAY_TIME });
        let presence = place.presence.clone();
        self.spread(None, &Bulletin::Present { group: stay.group.clone(), presence });
        self.reconcile(&stay.group, now);
    }

    pub(super) fn place_of(&mut self, stay: &Stay) -> Option<&mut Place> {
        self.gatherings
            .get_mut(&stay.group)?
            .places
            .get_mut(&stay.visit)
            .filter(|place| place.presence.entry == stay.entry)
    }

    /// Takes the place of any earlier socket of the same visit.
    pub(super) fn seat(&mut self, name: &GroupName, place: Place) {
        let places = &mut self.gatherings.entry(name.clone()).or_default().places;
        if let Some(old) = places.insert(place.presence.visit.clone(), place) {
            old.tell(Refusal::from(GroupRefusal::Replaced).into());
        }
    }

    /// What operators have decided against a visit. No ban holds against one who signed in as an operator.
    pub(super) fn verdict(&self, group: &Group, presence: &Presence, bans: &[&Ban]) -> Option<Refusal> {
        if !self.attest(group, presence).senior && bans.iter().any(|ban| is_same_person(ban, &presence.person)) {
            return Some(GroupRefusal::Banned.into());
        }
        match self.records.fact(&group.name, &Slot::Kicked(presence.visit.clone()))? {
            Fact::Kicked { message, .. } => Some(Refusal(GroupRefusal::Kicked, message.clone())),
            _ => None,
        }
    }

    /// The operator's message, if the group is locked.
    pub(super) fn lock_of(&self, group: &Group) -> Option<Option<String>> {
        match self.records.fact(&group.name, &Slot::Door) {
            Some(Fact::Door { locked: true, message }) => Some(message.clone()),
            Some(_) if self.has_operator(group) => None,
            _ => group.definition.autolock.then_some(None),
        }
    }

    /// So that the next operator finds the door as the last one's leaving made it.
    pub(super) fn lock_if_unattended(&mut self, group: &Group, now: u64) {
        let is_unlocked = matches!(self.records.fact(&group.name, &Slot::Door), Some(Fact::Door { locked: false, .. }));
        if group.definition.autolock && is_unlocked && !self.has_operator(group) {
            self.put(Some(&group.name), Fact::Door { locked: true, message: None }, now);
        }
    }

    /// One who is away for a moment counts.
    pub(super) fn has_operator(&self, group: &Group) -> bool {
        self.places(&group.name).any(|place| self.attest(group, &place.presence).rights.op)
    }

    pub(super) fn is_starting(&self, now: u64) -> bool {
        now < self.started + AWAY_TIME
    }

    /// For all but operators. `others` is the head count, unless the visit still has its place.
    fn check_door(&self, group: &Group, returns: bool, others: Option<usize>, now: u64) -> Result<(), Refusal> {
        let definition = &group.definition;
        if !returns {
            if definition.not_before.is_some_and(|time| now < time) {
                return Err(GroupRefusal::NotYetOpen.into());
            } else if definition.expires.is_some_and(|time| now >= time) {
                return Err(GroupRefusal::Expired.into());
            } else if let Some(message) = self.lock_of(group) {
                return Err(Refusal(GroupRefusal::Locked, message));
            }
        }
        if definition.autokick && !(returns && self.is_starting(now)) && !self.has_operator(group) {
            return Err(GroupRefusal::NoOperator.into());
        }
        match (others, definition.max_clients) {
            (Some(others), Some(most)) if others >= most as usize => Err(GroupRefusal::Full.into()),
            _ => Ok(()),
        }
    }
}
