//! Who has a password in a file, in any of the three forms that Galene has had.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Context, Result, ensure};
use conclave_protocol::group::Rights;

use super::json::{Fields, Json, Object};
use super::{Password, Permissions};
use crate::groups::name::{likeness, member_name};

/// The oldest form: a list of `{username, password}` for each role.
pub const ROLE_LISTS: [(&str, Permissions); 3] =
    [("op", Permissions::OP), ("presenter", Permissions::PRESENT), ("other", Permissions::MESSAGE)];

#[derive(Clone)]
pub struct Account {
    pub password: Password,
    pub permissions: Permissions,
}

#[derive(Default)]
pub struct Accounts {
    /// The old lists can have one name several times, with different passwords.
    pub named: BTreeMap<String, Vec<Account>>,
    /// For any other name, to be tried in order.
    pub wildcards: Vec<Account>,
    likenesses: HashSet<String>,
}

impl Accounts {
    pub fn of_group(fields: &mut Fields<'_>) -> Result<Self> {
        let mut accounts = Self::default();
        fields.get("users", |users| accounts.add_users(users))?;
        accounts.wildcards.extend(fields.get("wildcard-user", account)?);
        accounts.wildcards.extend(fields.get("fallback-users", |list| list.list(account))?.unwrap_or_default());
        for (key, permissions) in ROLE_LISTS {
            fields.get(key, |list| accounts.add_list(list, permissions))?;
        }
        Ok(accounts)
    }

    /// Other keys are passed over, so that Galene's `config.json` serves as it is.
    pub fn of_administrators(file: &Object) -> Result<Self> {
        let (mut accounts, mut fields) = (Self::default(), Fields::of(file));
        fields.get("users", |users| accounts.add_users(users))?;
        fields.get("admin", |list| {
            accounts.add_list(list, Permissions::exactly(Rights { admin: true, ..Rights::default() }))
        })?;
        Ok(accounts)
    }

    /// What a name's password is tried against. An account's name, or one like it, never gets to the wildcards.
    pub fn for_name(&self, name: &str) -> &[Account] {
        match self.named.get(name) {
            Some(own) => own,
            None if self.resembles(name) => &[],
            None => &self.wildcards,
        }
    }

    pub fn resembles(&self, name: &str) -> bool {
        self.likenesses.contains(&likeness(name))
    }

    fn add_users(&mut self, users: &Json) -> Result<()> {
        for (name, entry) in &users.object()?.0 {
            let name = valid(name)?;
            ensure!(!self.named.contains_key(&name), "`{name}` is there twice");
            self.add(account(entry).with_context(|| format!("`{name}`"))?, name);
        }
        Ok(())
    }

    fn add_list(&mut self, list: &Json, permissions: Permissions) -> Result<()> {
        let entry = |json: &Json| {
            let mut fields = Fields::of(json.object()?);
            let name = fields.text("username")?.as_deref().map(valid).transpose()?;
            let password = fields.get("password", Password::read)?.unwrap_or(Password::Any);
            fields.finish().map(|()| (name, Account { password, permissions }))
        };
        for (name, account) in list.list(entry)? {
            match name {
                Some(name) => self.add(account, name),
                None => self.wildcards.push(account),
            }
        }
        Ok(())
    }

    fn add(&mut self, account: Account, name: String) {
        self.likenesses.insert(likeness(&name));
        self.named.entry(name).or_default().push(account);
    }
}

fn account(json: &Json) -> Result<Account> {
    let mut fields = Fields::of(json.object()?);
    let password = fields.get("password", Password::read)?.unwrap_or(Password::Unset);
    let permissions = fields.get("permissions", Permissions::read)?.unwrap_or_default();
    fields.finish().map(|()| Account { password, permissions })
}

fn valid(name: &str) -> Result<String> {
    member_name(name).context("a name has more than 255 bytes, or a control character")
}
