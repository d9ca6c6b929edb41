//! `conclave token` and `conclave ban`.

use anyhow::{Context, Result, ensure};
use clap::Subcommand;
use conclave_protocol::group::Invitation;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use super::{Site, users};
use crate::groups::file::Permissions;
use crate::groups::hall::{DEFAULT_INVITATION_SECONDS, MAX_INVITATION_SECONDS};
use crate::groups::name::GroupName;
use crate::groups::records::{Fact, Invited};
use crate::groups::{now, random_id};

const PERIOD: &str = "How long it lasts from now, such as 30min, 2h or 1w [default: 1d]";

#[derive(Subcommand)]
pub enum Action {
    /// Print each valid invitation's token, name, rights, end and maker
    List { group: GroupName },
    /// Create an invitation, and print its link
    Create {
        group: GroupName,
        /// The bearer's name. Without one, any number of people can use it under names of their choice
        #[arg(long, value_name = "NAME", value_parser = users::name)]
        user: Option<String>,
        #[arg(long, help = PERIOD, value_parser = period)]
        period: Option<u64>,
        /// op, present, message, observe or caption, or single rights with commas
        #[arg(long, default_value = "present")]
        permissions: Permissions,
        /// Let it open every group below this one too
        #[arg(long)]
        subgroups: bool,
    },
    /// Give an invitation a new end, even if it was revoked
    Extend {
        /// Or its link
        token: String,
        #[arg(long, help = PERIOD, value_parser = period)]
        period: Option<u64>,
    },
    /// Revoke an invitation. Those who are in stay until they are disconnected
    Revoke {
        /// Or its link
        token: String,
    },
}

#[derive(Subcommand)]
pub enum BanAction {
    /// Print each ban's key and name
    List { group: GroupName },
    /// Lift the bans with this key or name
    Lift { group: GroupName, subject: String },
}

impl Action {
    pub(super) fn run(self, site: &Site) -> Result<Vec<String>> {
        let (file, now) = (site.paths.state_file()?, now());
        let end = |seconds: Option<u64>| now + seconds.unwrap_or(DEFAULT_INVITATION_SECONDS.into()) * 1000;
        let change = |token: &str, change: &dyn Fn(&mut Invited)| {
            let token =
                token.split_once("token=").map_or(token, |(_, rest)| rest.split(['#', '&']).next().unwrap_or(rest));
            file.update(now, |records| {
                let groups = records.all().filter_map(|record| record.group.as_ref());
                let found = groups
                    .into_iter()
                    .find_map(|group| Some((group.clone(), records.invitation(group, token)?.clone())));
                let (group, mut invited) = found.context("there is no such invitation")?;
                change(&mut invited);
                records.put(Some(&group), Fact::Invitation(invited), now);
                Ok(Vec::new())
            })
        };
        match self {
            Self::Extend { token, period } => {
                change(&token, &|invited| (invited.invitation.expires, invited.revoked) = (end(period), false))
            }
            Self::Revoke { token } => change(&token, &|invited| invited.revoked = true),
            Self::List { group } => {
                site.open_group(&group)?;
                Ok(file.read(now)?.invitations(&group, now).into_iter().map(describe).collect())
            }
            Self::Create { group, user, period, permissions, subgroups } => {
                let definition = site.open_group(&group)?.definition;
                let is_taken = user.as_ref().is_some_and(|name| definition.accounts.resembles(name));
                ensure!(!is_taken, "that name is an account's, or too like one");
                let (token, rights, expires) = (random_id(), permissions.rights, end(period));
                let link = site.link(&group, &format!("?token={token}"));
                let invitation = Invitation { token, username: user, rights, expires, issuer: None };
                let invited = Invited { invitation, revoked: false, subgroups, vouched: true, maker: None };
                file.update(now, |records| Ok(records.put(Some(&group), Fact::Invitation(invited), now)))?;
                Ok(vec![link])
            }
        }
    }
}

impl BanAction {
    pub(super) fn run(self, site: &Site) -> Result<Vec<String>> {
        let (file, now) = (site.paths.state_file()?, now());
        match self {
            Self::List { group } => {
                site.open_group(&group)?;
                Ok(file.read(now)?.bans(&group).iter().map(|ban| format!("{}\t{}", ban.key, ban.name)).collect())
            }
            Self::Lift { group, subject } => file.update(now, |records| {
                let named = records.bans(&group).into_iter().filter(|ban| ban.key == subject || ban.name == subject);
                let bans: Vec<_> = named.cloned().collect();
                ensure!(!bans.is_empty(), "{group} has no ban with that key or name");
                for ban in bans {
                    records.put(Some(&group), Fact::Ban { ban, lifted: true }, now);
                }
                Ok(Vec::new())
            }),
        }
    }
}

impl Site {
    /// It has no secret, since that must never be on the server.
    pub fn link(&self, group: &GroupName, query: &str) -> String {
        let site = self.config.public_url().map(|url| url.as_str().trim_end_matches('/').to_owned());
        let site = site.unwrap_or_else(|| {
            eprintln!("The config has no public_url, so check the link's host.");
            let scheme = if self.config.has_tls() { "https" } else { "http" };
            format!("{scheme}://{}", self.config.server.bind.first().map_or("", |bind| &bind.0))
        });
        eprintln!("Add #SECRET to the link, the same for all members. Without one, this server's operator could join.");
        format!("{site}{}{query}", group.route())
    }
}

fn period(text: &str) -> Result<u64> {
    let seconds = humantime::parse_duration(text).ok().map(|period| period.as_secs());
    seconds
        .filter(|seconds| (1..=MAX_INVITATION_SECONDS.into()).contains(seconds))
        .context("expected a period from 1s to 10y, such as 30min, 2h or 1w")
}

fn describe(Invited { invitation, .. }: &Invited) -> String {
    let Invitation { token, username, rights, expires, issuer } = invitation;
    let end =
        OffsetDateTime::from_unix_timestamp((expires / 1000) as i64).ok().and_then(|end| end.format(&Rfc3339).ok());
    let [username, end, issuer] = [username, &end, issuer].map(|text| text.as_deref().unwrap_or("-"));
    format!("{token}\t{username}\t{}\t{end}\t{issuer}", Permissions::exactly(*rights))
}
