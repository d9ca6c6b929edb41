//! Gets into a group: with a token, a password from the environment, none, or one that the user types.

use std::env::{self, VarError};

use anyhow::{Context, Error, Result, anyhow, bail};
use conclave_client::{Credentials, Denial, Door, GroupName, Options, Room, Server};

use crate::nearby::Joined;
use crate::place::DEFAULT_NAME;
use crate::progress::say;
use crate::tty::Tty;

pub struct SignIn<'a> {
    pub server: &'a Server,
    pub group: &'a GroupName,
    /// If the user has given one.
    pub username: Option<&'a str>,
    /// The link's.
    pub token: Option<Credentials>,
}

impl SignIn<'_> {
    pub async fn join(self, options: Options) -> Result<Joined> {
        self.try_each_way(options).await.with_context(|| format!("cannot enter {}", self.group))
    }

    async fn try_each_way(&self, options: Options) -> Result<Joined> {
        let door = Door::fetch(self.server, self.group).await?;
        let join = async |name: &str, credentials| {
            Room::join(options.clone().username(name).group(self.group.clone(), credentials)).await
        };
        let name = self.username.unwrap_or(DEFAULT_NAME);

        if let Some((what, credentials)) = self.given()? {
            warn_if_unencrypted(&door, what);
            return join(name, credentials).await.map_err(|error| self.explain(error, &door));
        }
        if door.password_optional {
            match join(name, Credentials::password("")).await {
                // It is optional only for other names.
                Err(conclave_client::Error::Denied { reason: Denial::WrongPassword, .. }) => {}
                outcome => return outcome.map_err(|error| self.explain(error, &door)),
            }
        }
        if let Some(portal) = &door.portal {
            bail!("it needs a token. {}. If you have a password for it, set RIFT_PASSWORD", way_to_a_token(portal));
        }
        let tty = Tty::open().context("it needs a password or a token: set RIFT_PASSWORD or RIFT_TOKEN")?;
        warn_if_unencrypted(&door, "password");
        let name = match self.username {
            Some(name) => name.into(),
            None => tty.ask(&format!("Your name in {}: ", self.group)).await?.trim().to_owned(),
        };
        let password = tty.ask_hidden(&format!("The password of {name}: ")).await?;
        Ok(join(&name, Credentials::password(&password)).await?)
    }

    /// What the link or the environment holds, and the word for it.
    fn given(&self) -> Result<Option<(&'static str, Credentials)>> {
        if let Some(token) = self.token.clone().or(variable("RIFT_TOKEN")?.as_deref().map(Credentials::token)) {
            return Ok(Some(("token", token)));
        }
        Ok(variable("RIFT_PASSWORD")?.map(|password| ("password", Credentials::password(&password))))
    }

    /// Says what to do about it, before the failure itself is printed.
    fn explain(&self, error: conclave_client::Error, door: &Door) -> Error {
        use Denial::*;
        if let conclave_client::Error::Denied { reason, .. } = error {
            match (reason, &door.portal) {
                (WrongPassword | BadName | NameNeeded | NameTaken, _) if self.username.is_none() => {
                    say(format!("The name was {DEFAULT_NAME}. Give yours with --username."));
                }
                (WrongPassword | BadToken | ExpiredToken, Some(portal)) => say(format!("{}.", way_to_a_token(portal))),
                _ => {}
            }
        }
        error.into()
    }
}

fn way_to_a_token(portal: &str) -> String {
    format!("Sign in at {portal} in a browser. That leads to a link with ?token=: use that link, or set RIFT_TOKEN")
}

fn warn_if_unencrypted(door: &Door, what: &str) {
    if door.unencrypted {
        say(format!("WARNING: the {what} goes over plain http, so anyone on the way can read it."));
    }
}

/// None if it is unset or empty. The standard error would quote its value.
fn variable(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Err(VarError::NotUnicode(_)) => Err(anyhow!("{name} is not UTF-8 text")),
        value => Ok(value.ok().filter(|value| !value.is_empty())),
    }
}
