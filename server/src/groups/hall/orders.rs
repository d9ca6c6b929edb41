//! Carries out members' orders, as far as their rights go. `docs/group-protocol.md` has the table.

use conclave_protocol::group::{Attestation, Ban, Failure, Grantable, GroupNews, Invitation, Order, Outcome, Rights};
use conclave_protocol::limits::MAX_NOTICE_BYTES;

use super::gossip::Bulletin;
use super::{Hall, Stay};
use crate::groups::file::Permissions;
use crate::groups::folder::Group;
use crate::groups::name::{GroupName, member_name};
use crate::groups::random_id;
use crate::groups::records::{Fact, Invited, is_same_person};

pub const DEFAULT_INVITATION_SECONDS: u32 = 24 * 3600;
pub const MAX_INVITATION_SECONDS: u32 = 3660 * DEFAULT_INVITATION_SECONDS;

/// The records, of about 400 bytes each, below which a group with its subgroups takes a member's invitation, an
/// operator's, and any other decision. So a flood of invitations leaves room for the ban that ends it.
const MAX_RECORDS: [usize; 3] = [1000, 5000, 10_000];

/// A member who gives an order.
struct Actor {
    group: Group,
    own: Attestation,
    now: u64,
}

impl Hall {
    pub fn carry_out(&mut self, stay: &Stay, order: Order, now: u64) -> Outcome {
        let (Ok(group), Some(place)) = (self.find(&stay.group), self.place_of(stay)) else {
            return Outcome::Failed(Failure::NotAllowed);
        };
        let presence = place.presence.clone();
        let (actor, revision) = (Actor { own: self.attest(&group, &presence), group, now }, self.revision);
        let outcome = self.obey(&actor, order).unwrap_or_else(Outcome::Failed);
        if self.revision != revision {
            self.reconcile_where(now, |name, _| name.is_within(&stay.group));
        }
        outcome
    }

    pub(super) fn mute(&self, name: &GroupName, visit: Option<&String>) {
        let room =
            self.places(name).find(|place| Some(&place.presence.visit) == visit).map(|place| &place.presence.room);
        for place in self.places(name).filter(|place| visit.is_none() || Some(&place.presence.room) == room) {
            place.tell(GroupNews::Muted { visit: visit.cloned() });
        }
    }

    fn obey(&mut self, actor: &Actor, order: Order) -> Result<Outcome, Failure> {
        use Order::*;
        let (name, rights) = (&actor.group.name, actor.own.rights);
        let is_about_invitations = matches!(order, Invite { .. } | Reinvite { .. } | Revoke { .. } | ListInvitations);
        allow(if is_about_invitations { rights.token } else { rights.op })?;
        match order {
            Kick { visit, message } => {
                let subject = self.subject(actor, &visit)?;
                allow(visit != actor.own.visit && (actor.own.senior || !subject.senior))?;
                self.decide(actor, [Fact::Kicked { visit, message: notice(message)? }])
            }
            Ban { visit } => {
                let subject = self.subject(actor, &visit)?;
                allow(visit != actor.own.visit && !subject.senior)?;
                self.decide(actor, [Fact::Ban { ban: person(subject), lifted: false }])
            }
            Unban { key } => {
                let ban = self.records.bans(name).into_iter().find(|ban| ban.key == key).ok_or(Failure::NotFound)?;
                self.decide(actor, [Fact::Ban { ban: ban.clone(), lifted: true }])
            }
            Grant { visit, right } => self.set_right(actor, visit, right, true),
            Withdraw { visit, right } => self.set_right(actor, visit, right, false),
            Mute { visit } => {
                allow(!self.subject(actor, &visit)?.rights.op)?;
                Ok(self.mute_everywhere(name, Some(visit)))
            }
            MuteAll => Ok(self.mute_everywhere(name, None)),
            Lock { message } => self.decide(actor, [Fact::Door { locked: true, message: notice(message)? }]),
            Unlock => self.decide(actor, [Fact::Door { locked: false, message: None }]),
            Clear => self.decide(actor, [Fact::Cleared]),
            Invite { username, seconds, rights } => self.invite(actor, username, seconds, rights),
            Reinvite { token, seconds } => {
                let mut invited = self.invited(actor, &token)?;
                // Or a member could undo an operator's revocation.
                allow(rights.op || !invited.revoked)?;
                (invited.invitation.expires, invited.revoked) = (expiry(seconds, actor.now)?, false);
                Ok(self.put_invitation(actor, invited))
            }
            Revoke { token } => {
                Ok(self.put_invitation(actor, Invited { revoked: true, ..self.invited(actor, &token)? }))
            }
            ListInvitations => {
                let reachable =
                    self.records.invitations(name, actor.now).into_iter().filter(|found| actor.reaches(found));
                Ok(Outcome::Invitations(reachable.map(|found| found.invitation.clone()).collect()))
            }
            ListBans => Ok(Outcome::Bans(self.records.bans(name).into_iter().cloned().collect())),
            ListSubgroups => Ok(Outcome::Subgroups(self.subgroups(name))),
        }
    }

    fn subject(&self, actor: &Actor, visit: &str) -> Result<&Attestation, Failure> {
        self.attestations(&actor.group.name).find(|other| other.visit == visit).ok_or(Failure::NotFound)
    }

    fn set_right(&mut self, actor: &Actor, visit: String, right: Grantable, held: bool) -> Result<Outcome, Failure> {
        let subject = self.subject(actor, &visit)?;
        let (key, for_visit) = (subject.key.clone(), Fact::Granted { visit, right, held });
        if right == Grantable::Op {
            allow(held || actor.own.senior || !subject.senior)?;
            return self.decide(actor, [for_visit]);
        }
        allow(held || !subject.rights.op)?;
        self.decide(actor, [for_visit, Fact::Withheld { key, right, withheld: !held }])
    }

    fn decide<const N: usize>(&mut self, actor: &Actor, facts: [Fact; N]) -> Result<Outcome, Failure> {
        self.check_room(actor, MAX_RECORDS[2])?;
        for fact in facts {
            self.put(Some(&actor.group.name), fact, actor.now);
        }
        Ok(Outcome::Done)
    }

    fn check_room(&self, actor: &Actor, limit: usize) -> Result<(), Failure> {
        if self.records.count_within(&actor.group.source) < limit { Ok(()) } else { Err(Failure::TooMany) }
    }

    fn mute_everywhere(&self, name: &GroupName, visit: Option<String>) -> Outcome {
        self.mute(name, visit.as_ref());
        self.spread(None, &Bulletin::Muted { group: name.clone(), visit });
        Outcome::Done
    }

    fn invite(
        &mut self,
        actor: &Actor,
        username: Option<String>,
        seconds: Option<u32>,
        rights: Option<Rights>,
    ) -> Result<Outcome, Failure> {
        let own = &actor.own;
        let rights =
            rights.unwrap_or(Rights { present: own.rights.present, message: own.rights.message, ..Rights::default() });
        allow(actor.can_give(rights))?;
        let username =
            Some(member_name(&username.unwrap_or_default()).ok_or(Failure::Invalid)?).filter(|name| !name.is_empty());
        if username.as_ref().is_some_and(|name| actor.group.definition.accounts.resembles(name)) {
            return Err(Failure::NameTaken);
        }
        self.check_room(actor, MAX_RECORDS[usize::from(own.rights.op)])?;
        let (expires, issuer) = (expiry(seconds, actor.now)?, Some(own.name.clone()));
        let invitation = Invitation { token: random_id(), username, rights, expires, issuer };
        let invited =
            Invited { invitation, revoked: false, subgroups: false, vouched: own.senior, maker: Some(person(own)) };
        Ok(self.put_invitation(actor, invited))
    }

    fn invited(&self, actor: &Actor, token: &str) -> Result<Invited, Failure> {
        let invited = self.records.invitation(&actor.group.name, token).ok_or(Failure::NotFound)?;
        allow(actor.reaches(invited)).map(|()| invited.clone())
    }

    fn put_invitation(&mut self, actor: &Actor, invited: Invited) -> Outcome {
        let invitation = invited.invitation.clone();
        self.put(Some(&actor.group.name), Fact::Invitation(invited), actor.now);
        Outcome::Invitation(invitation)
    }
}

impl Actor {
    /// An appointed operator could otherwise make its office permanent.
    fn can_give(&self, rights: Rights) -> bool {
        Permissions::exactly(rights).is_within(Rights { op: self.own.senior, ..self.own.rights })
    }

    /// Whoever sees a token can use it, so one that opens more than this member could is out of its reach.
    fn reaches(&self, invited: &Invited) -> bool {
        let is_own = invited.maker.as_ref().is_some_and(|maker| is_same_person(maker, &person(&self.own)));
        let rights = self.group.definition.rights(Permissions::exactly(invited.invitation.rights));
        (self.own.rights.op || is_own) && !invited.subgroups && self.can_give(rights)
    }
}

fn person(attestation: &Attestation) -> Ban {
    Ban { key: attestation.key.clone(), name: attestation.name.clone(), vouched: attestation.vouched }
}

fn allow(is_allowed: bool) -> Result<(), Failure> {
    if is_allowed { Ok(()) } else { Err(Failure::NotAllowed) }
}

fn notice(message: Option<String>) -> Result<Option<String>, Failure> {
    match message {
        Some(text) if text.len() > MAX_NOTICE_BYTES => Err(Failure::Invalid),
        _ => Ok(message.filter(|text| !text.trim().is_empty())),
    }
}

fn expiry(seconds: Option<u32>, now: u64) -> Result<u64, Failure> {
    match seconds.unwrap_or(DEFAULT_INVITATION_SECONDS) {
        seconds @ 1..=MAX_INVITATION_SECONDS => Ok(now + u64::from(seconds) * 1000),
        _ => Err(Failure::Invalid),
    }
}
