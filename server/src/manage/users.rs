//! `conclave user` and `conclave admin`.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Subcommand;

use super::{Site, new_password};
use crate::groups::file::{Account, Accounts, Json, Object, Password, Permissions, ROLE_LISTS};
use crate::groups::name::{GroupName, member_name};

const WILDCARD: &str = "*";

#[derive(Subcommand)]
pub enum Action {
    /// Print each user's name, permissions and kind of password
    List { group: GroupName },
    /// Create or change a user. The password is asked for, or read from standard input
    Set {
        group: GroupName,
        /// Or '*' for every name that has no account
        #[arg(value_parser = name)]
        name: String,
        /// op, present, message, observe, caption or admin, or single rights with commas [default: as before, or present]
        #[arg(long)]
        permissions: Option<Permissions>,
        /// Change only the permissions
        #[arg(long, requires = "permissions")]
        keep_password: bool,
        /// Let this name in without a password
        #[arg(long, conflicts_with = "keep_password")]
        any_password: bool,
    },
    /// Remove a user, who is put out at once
    Remove {
        group: GroupName,
        #[arg(value_parser = name)]
        name: String,
    },
}

#[derive(Subcommand)]
pub enum AdminAction {
    /// Print each administrator
    List,
    /// Create an administrator, or change its password, which is asked for or read from standard input
    Set {
        #[arg(value_parser = name)]
        name: String,
    },
    /// Remove an administrator
    Remove {
        #[arg(value_parser = name)]
        name: String,
    },
}

impl Action {
    pub(super) fn run(self, site: &Site) -> Result<Vec<String>> {
        match self {
            Self::List { group } => return Ok(list(&site.open_group(&group)?.definition.accounts)),
            Self::Set { group, name, permissions, keep_password, any_password } => {
                let path = site.existing(&group)?;
                let password = match (keep_password, any_password) {
                    (true, _) => None,
                    (_, true) => Some(any()),
                    _ => Some(Password::hash(&new_password()?)?),
                };
                site.edit_group(&path, |file| set(file, &ROLE_LISTS, &name, password, permissions))?;
            }
            Self::Remove { group, name } => {
                site.edit_group(&site.existing(&group)?, |file| remove(file, &ROLE_LISTS, &name))?
            }
        }
        Ok(Vec::new())
    }
}

impl AdminAction {
    pub(super) fn run(self, site: &Site) -> Result<Vec<String>> {
        let path: &Path = site.paths.administrators.as_ref().context("set [groups] administrators to a file first")?;
        let (accounts, admin) = (site.paths.read_administrators()?, "admin".parse()?);
        match self {
            Self::List => return Ok(list(&accounts)),
            Self::Set { name } => {
                ensure!(name != WILDCARD && !name.contains(':'), "an administrator needs a name, without a colon");
                let password = Password::hash(&new_password()?)?;
                site.edit(path, |file| set(file, &[("admin", admin)], &name, Some(password), Some(admin)))?;
            }
            Self::Remove { name } => site.edit(path, |file| remove(file, &[("admin", admin)], &name))?,
        }
        Ok(Vec::new())
    }
}

pub(super) fn name(text: &str) -> Result<String> {
    member_name(text).filter(|name| !name.is_empty()).context("a name has 1 to 255 bytes, and no control character")
}

fn list(accounts: &Accounts) -> Vec<String> {
    let named = accounts.named.iter().flat_map(|(name, own)| own.iter().map(|account| (name.as_str(), account)));
    let all = named.chain(accounts.wildcards.iter().map(|account| (WILDCARD, account)));
    all.map(|(name, Account { password, permissions })| format!("{name}\t{permissions}\t{}", password.kind())).collect()
}

/// A user from one of the older `lists` moves to `users`.
fn set(
    file: &mut Object,
    lists: &[(&str, Permissions)],
    name: &str,
    password: Option<Json>,
    permissions: Option<Permissions>,
) -> Result<()> {
    let mut before = take(file, lists, name);
    ensure!(before.len() <= 1, "it has {} entries for {name}: edit the file, or remove them all first", before.len());
    ensure!(!before.is_empty() || password.is_some(), "it has no user {name}");
    let mut user = before.pop().unwrap_or_else(|| {
        Object(vec![("password".into(), any()), ("permissions".into(), to_json(Permissions::PRESENT))])
    });
    for (key, value) in [("password", password), ("permissions", permissions.map(to_json))] {
        value.into_iter().for_each(|value| user.set(key, value));
    }
    match (name, file.get_mut("users")) {
        (WILDCARD, _) => file.set("wildcard-user", Json::Object(user)),
        (_, Some(Json::Object(users))) => users.0.push((name.into(), Json::Object(user))),
        (_, None | Some(Json::Plain(serde_json::Value::Null))) => {
            file.set("users", Json::Object(Object(vec![(name.into(), Json::Object(user))])));
        }
        _ => bail!("`users` is no object"),
    }
    Ok(())
}

fn remove(file: &mut Object, lists: &[(&str, Permissions)], name: &str) -> Result<()> {
    ensure!(!take(file, lists, name).is_empty(), "it has no user {name}");
    Ok(())
}

/// Takes out every entry for a name, and gives each in the newest form.
fn take(file: &mut Object, lists: &[(&str, Permissions)], name: &str) -> Vec<Object> {
    let is_named = |other: &str| member_name(other).as_deref() == Some(if name == WILDCARD { "" } else { name });
    let mut taken = Vec::new();
    if name == WILDCARD {
        taken.extend(file.remove("wildcard-user"));
        if let Some(Json::List(entries)) = file.remove("fallback-users") {
            taken.extend(entries);
        }
    } else if let Some(Json::Object(users)) = file.get_mut("users") {
        taken.extend(users.0.extract_if(.., |(other, _)| is_named(other)).map(|(_, user)| user));
    }
    let mut taken: Vec<_> = taken.iter().filter_map(|entry| entry.object().ok().cloned()).collect();
    for (key, role) in lists {
        let Some(Json::List(entries)) = file.get_mut(key) else { continue };
        entries.retain(|entry| {
            let Ok(mut entry) = entry.object().cloned() else { return true };
            let is_theirs = is_named(&entry.remove("username").and_then(|name| name.text().ok()).unwrap_or_default());
            let password = entry.remove("password").unwrap_or_else(any);
            taken.extend(
                is_theirs.then(|| Object(vec![("password".into(), password), ("permissions".into(), to_json(*role))])),
            );
            !is_theirs
        });
    }
    taken
}

fn any() -> Json {
    Json::Object(Object(vec![("type".into(), Json::Plain("wildcard".into()))]))
}

fn to_json(permissions: Permissions) -> Json {
    let text = |text: &str| Json::Plain(text.into());
    if permissions.is_role {
        text(&permissions.to_string())
    } else {
        Json::List(permissions.names().into_iter().map(text).collect())
    }
}
