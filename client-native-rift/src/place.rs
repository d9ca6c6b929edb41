//! Where to meet, and as whom: from the command line, a link, the stored default, or a relay nearby.

use std::io::IsTerminal;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use conclave_client::{Credentials, Error, GroupName, Link, Options, Profile, Room, Secret, Server, Transport};
use tokio::time::{Instant, sleep_until, timeout};

use crate::arguments::{Choice, Common};
use crate::invitation::Invitation;
use crate::nearby::{self, OwnRelay};
use crate::progress::say;
use crate::sign_in::SignIn;
use crate::visit::{Kind, Visit};
use crate::{people, settings, terminal};

pub const DEFAULT_NAME: &str = "rift";

/// An answer to mDNS takes about a second.
const GUEST_SEARCH: Duration = Duration::from_secs(5);

/// Between two attempts at a relay that is full. Each pause is twice the last.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LAST_PAUSE: Duration = Duration::from_secs(8);

/// How a command that offers nothing finds its room when no server is configured.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It may start before the other side, and so searches until it finds someone.
    Seeker,
    /// It expects the room to be there.
    Guest,
}

pub struct Place<'a> {
    pub profile: Profile,
    server: Option<Server>,
    secret: Option<Secret>,
    group: Option<GroupName>,
    /// The link's.
    token: Option<Credentials>,
    username: Option<String>,
    common: &'a Common,
}

impl<'a> Place<'a> {
    pub fn new(common: &'a Common) -> Result<Self> {
        // Parsed here and not by clap, whose error would quote a link that was given by mistake.
        let group = common.group.as_deref().map(str::parse).transpose();
        let group = group.context("--group takes a name; a link goes in RIFT_SECRET or --secret")?;
        let (profile, username) = (people::profile(common.throwaway_key)?, common.username.clone());
        let mut place = Self { profile, server: None, secret: None, group, token: None, username, common };
        place.settle(common.secret.as_deref())?;
        Ok(place)
    }

    /// For a command that offers something. Without a secret it makes one, and without a server it is its own.
    /// `counterpart` is the command for the other side. The visit is left in `slot`, also on failure.
    pub async fn host<'v>(mut self, counterpart: &str, qr: bool, slot: &'v mut Option<Visit>) -> Result<&'v mut Visit> {
        let invites = qr || self.secret.is_none();
        let secret = self.secret.take().map_or_else(Secret::generate, Ok)?;
        let options = self.options(secret.clone());
        let mut server = self.server.clone();
        let joined = match &server {
            _ if let Some(group) = &self.group => Some(self.join_group(group, &secret).await?),
            Some(_) => Some(self.join(&options).await.map_err(explain)?),
            None => self.join_local_server(&options).await?,
        };
        let visit = match joined {
            Some(joined) => {
                server.get_or_insert_default();
                self.visit(joined, &secret)
            }
            None => {
                let relay = OwnRelay::start().await?;
                say("No server is set up, so this rift is the relay for this machine and its LAN.");
                let mut visit = self.visit(Room::join(options.server(relay.server()?)).await?, &secret);
                visit.own_relay = Some(relay);
                visit
            }
        };
        let visit = slot.insert(visit);
        visit.check_right_to_present().await?;
        if invites {
            Invitation { server: server.as_ref(), group: self.group.as_ref(), secret: &secret, counterpart }
                .print(qr)?;
        }
        Ok(visit)
    }

    pub async fn enter(mut self, role: Role) -> Result<Visit> {
        // A seeker has no other use for its standard input, so a script may pass the secret there. A group needs none,
        // so there a script is not waited for.
        if self.secret.is_none() && (std::io::stdin().is_terminal() || (role == Role::Seeker && self.group.is_none())) {
            let or_none = if self.group.is_some() { ", or Enter for none" } else { "" };
            let answer = terminal::ask(&format!("The secret or the link{or_none}: ")).await?;
            self.settle(answer.as_deref().filter(|answer| self.group.is_none() || !answer.trim().is_empty()))?;
        }
        if let Some(group) = &self.group {
            let secret = self.secret.take().unwrap_or_else(|| group.default_secret());
            return Ok(self.visit(self.join_group(group, &secret).await?, &secret));
        }
        let secret = self.secret.take().context("no secret: set RIFT_SECRET or --secret to the room's")?;
        let options = self.options(secret.clone());
        if self.server.is_some() {
            return Ok(self.visit(self.join(&options).await.map_err(explain)?, &secret));
        }
        // No one can be seen in a hosted room before a host has been asked.
        if (role == Role::Guest || secret.owner().is_some())
            && let Some(joined) = self.join_local_server(&options).await?
        {
            return Ok(self.visit(joined, &secret));
        }
        say("No server is set up. Looking for the other side on this machine and its LAN.");
        let patience = if role == Role::Seeker { Duration::MAX } else { GUEST_SEARCH };
        let found = timeout(patience, nearby::search(&options)).await.ok();
        let (joined, first) = found.context("nobody with this secret was found nearby: name a server with --server")?;
        let mut visit = self.visit(joined, &secret);
        visit.first = first.into();
        Ok(visit)
    }

    /// Only ever on the one server: a relay nearby has no groups, and must not be sent a password.
    async fn join_group(&self, group: &GroupName, secret: &Secret) -> Result<nearby::Joined> {
        if *secret == group.default_secret() {
            say("There is no secret, so the server's operator could join. A link with #SECRET stops that.");
        }
        if self.server.is_none() {
            say("No server is set up, so the group must be on this machine. Name another with --server.");
        }
        let (server, username) = (&self.server.clone().unwrap_or_default(), self.username.as_deref());
        SignIn { server, group, username, token: self.token.clone() }.join(self.options(secret.clone())).await
    }

    /// Waits for room on a relay that is full, for as long as `--wait` says.
    async fn join(&self, options: &Options) -> Result<nearby::Joined, Error> {
        let (end, mut pause) = (Instant::now() + self.patience(), FIRST_PAUSE);
        loop {
            match Room::join(options.clone()).await {
                Err(error @ Error::Refused { .. }) if Instant::now() < end => {
                    if pause == FIRST_PAUSE {
                        say(format!("Trying for up to {} s: {error}.", self.common.wait));
                    }
                    sleep_until(end.min(Instant::now() + pause)).await;
                    pause = LAST_PAUSE.min(2 * pause);
                }
                outcome => return outcome,
            }
        }
    }

    /// None if this machine has no server.
    async fn join_local_server(&self, options: &Options) -> Result<Option<nearby::Joined>> {
        if !nearby::has_local_server().await {
            return Ok(None);
        }
        match self.join(options).await {
            Err(error @ (Error::Refused { .. } | Error::OnlyGroups)) => Err(explain(error)),
            outcome => Ok(outcome.ok()),
        }
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(self.common.wait.into())
    }

    /// Parsed here and not by clap, whose errors would quote the secret.
    fn settle(&mut self, secret: Option<&str>) -> Result<()> {
        let link: Option<Link> = secret.map(str::parse).transpose()?;
        let linked_server = link.as_ref().and_then(Link::server);
        if linked_server.is_none() && secret.is_some_and(|secret| secret.contains('?')) {
            say("As in a link, the secret ends at its first `?`. Write %3F to make that part of it.");
        }
        let named = match (&self.common.server, linked_server, std::env::var("RIFT_SERVER")) {
            (Some(server), _, _) => Some(server.parse()?),
            (None, Some(server), _) => Some(server.clone()),
            (None, None, Ok(server)) if !server.is_empty() => Some(server.parse()?),
            (None, None, _) => None,
        };
        self.server = settings::complete(named, self.common.ca.as_deref())?;
        if let Some((link, group)) = link.as_ref().and_then(|link| Some((link, link.group()?))) {
            ensure!(
                self.group.as_ref().is_none_or(|named| named == group),
                "--group and the link name different groups"
            );
            (self.group, self.token) = (Some(group.clone()), link.token().cloned());
            self.username = self.username.take().or(link.parameter("username").map(Into::into));
        }
        self.secret = link.map(|link| link.secret().clone());
        Ok(())
    }

    fn options(&self, secret: Secret) -> Options {
        let options = Options::new(self.server.clone().unwrap_or_default(), secret)
            .username(self.username.as_deref().unwrap_or(DEFAULT_NAME))
            .profile(self.profile.clone())
            .sealed_only(self.common.sealed_only);
        let only = match self.common.transport {
            Choice::Auto => None,
            Choice::Webrtc => Some(Transport::WebRtc),
            Choice::Quic => Some(Transport::Quic),
            Choice::Relay => Some(Transport::Relay),
        };
        only.into_iter().fold(self.common.peer.iter().copied().fold(options, Options::peer), Options::transport)
    }

    fn visit(&self, (room, events): nearby::Joined, secret: &Secret) -> Visit {
        let kind = match (&self.group, secret.owner()) {
            (Some(_), _) => Kind::Group,
            (None, Some(_)) => Kind::Hosted,
            (None, None) => Kind::Plain,
        };
        Visit::new(room, events, kind, self.patience())
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::OnlyGroups => anyhow::anyhow!("{error}: name one with --group, or use a group's link"),
        error => error.into(),
    }
}
