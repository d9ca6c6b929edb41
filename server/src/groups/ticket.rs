//! A visit as its credentials made it. A pass is a sealed ticket, so that any node can continue the visit.

use conclave_protocol::group::{Ban, GroupRefusal, Rights};
use serde::{Deserialize, Serialize};

use super::file::{Account, Definition, Password, Permissions, jwt};
use super::folder::Group;
use super::name::{GroupName, member_name};
use super::records::{Invited, Records, is_same_person};

#[derive(Clone, Serialize, Deserialize)]
pub struct Ticket {
    pub group: GroupName,
    pub visit: String,
    /// The device and its name, as a ban would hold them.
    pub person: Ban,
    /// When it was first let in. Only then does its pass open a locked door.
    pub since: Option<u64>,
    basis: Basis,
}

/// What a visit rests on. When that goes from the group's file, the visit ends.
#[derive(Clone, Serialize, Deserialize)]
enum Basis {
    Password { digest: String },
    Invitation { token: String, rights: Rights },
    Jwt { digest: String, permissions: Permissions },
}

/// A device that has proven its key, and asks to enter a group.
pub struct Applicant<'a> {
    pub group: &'a Group,
    pub key: &'a str,
    pub now: u64,
}

impl Applicant<'_> {
    pub fn typed_name(&self, typed: &str) -> Result<String, GroupRefusal> {
        let (name, definition) = (member_name(typed).ok_or(GroupRefusal::BadName)?, &self.group.definition);
        let is_missing = name.is_empty() && !definition.allow_anonymous && !definition.accounts.named.contains_key("");
        if is_missing { Err(GroupRefusal::NameNeeded) } else { Ok(name) }
    }

    /// `account` has accepted the password.
    pub fn by_password(&self, name: String, account: &Account) -> Ticket {
        let is_own = self.group.definition.accounts.named.contains_key(&name);
        let vouched = is_own && !name.is_empty() && !matches!(account.password, Password::Any);
        self.ticket(name, vouched, Basis::Password { digest: account.password.digest() })
    }

    pub fn by_invitation(&self, token: &str, typed: &str, records: &Records) -> Result<Ticket, GroupRefusal> {
        let Invited { invitation, vouched, .. } =
            unrevoked(self.group, token, records).ok_or(GroupRefusal::BadToken)?;
        if self.now >= invitation.expires {
            return Err(GroupRefusal::ExpiredToken);
        }
        let name = self.free_name(invitation.username.as_deref().unwrap_or(typed))?;
        let basis = Basis::Invitation { token: token.into(), rights: invitation.rights };
        Ok(self.ticket(name, *vouched && invitation.username.is_some(), basis))
    }

    /// `group_at` gives the group of this site that a URL leads to.
    pub fn by_jwt(
        &self,
        token: &str,
        typed: &str,
        group_at: impl Fn(&str) -> Option<GroupName>,
    ) -> Result<Ticket, GroupRefusal> {
        let (claims, key) = jwt::verify(token, &self.group.definition.auth_keys)?;
        let own = &self.group.name;
        let covers = |group: GroupName| group == *own || (claims.includes_subgroups && own.is_within(&group));
        if !claims.audiences.iter().filter_map(|url| group_at(url)).any(covers) {
            return Err(GroupRefusal::BadToken);
        }
        let basis = Basis::Jwt { digest: key.digest.clone(), permissions: claims.permissions };
        match claims.name.filter(|name| !name.trim().is_empty()) {
            Some(name) => Ok(self.ticket(member_name(&name).ok_or(GroupRefusal::BadToken)?, true, basis)),
            None => Ok(self.ticket(self.free_name(typed)?, false, basis)),
        }
    }

    /// `opened` is what a pass held.
    pub fn by_pass(&self, opened: Option<Ticket>, records: &Records) -> Result<Ticket, GroupRefusal> {
        let is_good = |ticket: &Ticket| {
            let stands = match &ticket.basis {
                Basis::Invitation { token, .. } => unrevoked(self.group, token, records).is_some(),
                _ => ticket.rights(&self.group.definition).is_some(),
            };
            stands && ticket.group == self.group.name && ticket.person.key == self.key
        };
        opened.filter(is_good).ok_or(GroupRefusal::BadPass)
    }

    fn free_name(&self, typed: &str) -> Result<String, GroupRefusal> {
        let name = self.typed_name(typed)?;
        if self.group.definition.accounts.resembles(&name) { Err(GroupRefusal::NameTaken) } else { Ok(name) }
    }

    fn ticket(&self, name: String, vouched: bool, basis: Basis) -> Ticket {
        let person = Ban { key: self.key.into(), name, vouched };
        Ticket { group: self.group.name.clone(), visit: super::random_id(), person, since: None, basis }
    }
}

impl Ticket {
    /// A JWT may have seconds to live, so its bearer cannot show it again after a wait.
    pub fn needs_pass_to_wait(&self) -> bool {
        self.since.is_none() && matches!(self.basis, Basis::Jwt { .. })
    }

    /// What it is worth under the group's present file, if anything.
    pub fn rights(&self, definition: &Definition) -> Option<Rights> {
        let permissions = match &self.basis {
            Basis::Password { digest } => {
                let accounts = definition.accounts.for_name(&self.person.name);
                accounts.iter().find(|account| account.password.digest() == *digest)?.permissions
            }
            Basis::Invitation { rights, .. } => Permissions::exactly(*rights),
            Basis::Jwt { digest, permissions } => {
                definition.auth_keys.iter().any(|key| key.digest == *digest).then_some(*permissions)?
            }
        };
        Some(definition.rights(permissions))
    }
}

/// A group's bans, with those of the group that it is an automatic subgroup of.
pub fn bans<'a>(group: &Group, records: &'a Records) -> Vec<&'a Ban> {
    let within_source = group.name.lineage().filter(|name| name.is_within(&group.source));
    within_source.flat_map(|name| records.bans(&name)).collect()
}

/// A ban voids the invitations that its subject made, or it could come back with one.
fn unrevoked<'a>(group: &Group, token: &str, records: &'a Records) -> Option<&'a Invited> {
    let applies =
        |name: GroupName| records.invitation(&name, token).filter(|found| found.subgroups || name == group.name);
    let invited = group.name.lineage().find_map(applies).filter(|invited| !invited.revoked)?;
    let is_banned = |maker: &Ban| bans(group, records).iter().any(|ban| is_same_person(ban, maker));
    (invited.vouched || !invited.maker.as_ref().is_some_and(is_banned)).then_some(invited)
}
