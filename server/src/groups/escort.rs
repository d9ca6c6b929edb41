//! One socket of a group: the challenge, the sign-in, and then its orders.

use std::sync::Arc;
use std::time::Duration;

use conclave_protocol::fields;
use conclave_protocol::group::{Credentials, Failure, GroupNews, GroupRefusal, GroupRequest, Outcome};
use conclave_relay::Line;
use futures_util::future::BoxFuture;
use tokio::time::timeout;
use url::Url;

use super::folder::Group;
use super::hall::{Arrived, Refusal, Stay};
use super::name::GroupName;
use super::ticket::{Applicant, Ticket};
use super::{Groups, keys, now, random_id};
use crate::config::Live;
use crate::web::Arrival;

/// A slow phone takes some seconds to derive its room's hash.
const ENTERING_TIME: Duration = Duration::from_secs(30);

/// For a password, a token or a pass. It bounds what waits for a check.
const MAX_CREDENTIAL_BYTES: usize = 16 << 10;

pub struct Escort {
    pub groups: Arc<Groups>,
    /// None if what the client asked for is no name.
    pub name: Option<GroupName>,
    pub arrival: Arrival,
    pub live: Live,
}

/// Pauses the visit however the socket ends.
struct Held<'a>(&'a Groups, Stay);

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.0.hall().part(&self.1, false, now());
    }
}

impl conclave_relay::Escort for Escort {
    fn attend(self: Arc<Self>, mut line: Line) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            match self.let_in(&mut line).await {
                Ok(held) => self.take_orders(&mut line, &held.1).await,
                Err(refusal) => {
                    tracing::debug!(id = %line.id, reason = ?refusal.0, "not let into a group");
                    line.voice.tell(refusal.into());
                }
            }
        })
    }
}

impl Escort {
    async fn let_in(&self, line: &mut Line) -> Result<Held<'_>, Refusal> {
        let challenge = random_id();
        line.voice.tell(GroupNews::Challenge(challenge.clone()));
        let request = timeout(ENTERING_TIME, line.requests.recv()).await.ok().flatten().map(|request| *request);
        let Some(GroupRequest::Enter { hash, key, signature, credentials }) = request else {
            return Err(GroupRefusal::Other.into());
        };
        let name = self.name.as_ref().ok_or(GroupRefusal::NoSuchGroup)?;
        let proven = keys::proven(name, &hash, &challenge, &key, &signature).ok_or(GroupRefusal::Other)?;
        drop((key, signature));

        // So that what the command line has just written counts. A failure to store shows in the log.
        self.groups.store().await;
        let group = self.groups.hall().find(name)?;
        if let Some(address) = &group.definition.redirect {
            let url = address.resolve(self.arrival.site_url(&self.live.borrow()).as_ref());
            return Err(Refusal(GroupRefusal::Moved, url.map(String::from)));
        }
        let ticket = self.sign_in(&group, &proven, credentials).await?;
        self.groups.hall().ensure_key(now());
        self.groups.store().await;

        let room = hex::encode(crate::sha256(&fields([name.as_str(), hash.as_str()])));
        let (voice, seats) = (line.voice.clone(), self.live.borrow().limits.members_per_room.get());
        let voice = Box::new(move |news| voice.tell(news));
        let arrived = Arrived { ticket, id: line.id, room: room.clone(), voice, seats };
        let stay = self.groups.hall().admit(arrived, now())?;
        let held = Held(&self.groups, stay);
        if line.enter(&room).await.is_err() {
            self.groups.hall().part(&held.1, true, now());
            return Err(GroupRefusal::Full.into());
        }
        Ok(held)
    }

    async fn sign_in(&self, group: &Group, key: &str, credentials: Credentials) -> Result<Ticket, GroupRefusal> {
        let applicant = Applicant { group, key, now: now() };
        let fits = |text: &String| text.len() <= MAX_CREDENTIAL_BYTES;
        match credentials {
            Credentials::Password { username, password } if fits(&password) && fits(&username) => {
                let (name, accounts) = (applicant.typed_name(&username)?, &group.definition.accounts);
                let found =
                    self.groups.try_password(self.arrival.address, group.source.as_str(), accounts, &name, password);
                let account = found.await?;
                Ok(applicant.by_password(name, &account))
            }
            Credentials::Token { token, username } if fits(&token) && token.contains('.') => {
                applicant.by_jwt(&token, &username, |url| self.group_at(url))
            }
            Credentials::Token { token, username } if fits(&token) => {
                applicant.by_invitation(&token, &username, self.groups.hall().records())
            }
            Credentials::Pass(pass) if fits(&pass) => self.groups.hall().ticket_for_pass(&applicant, &pass),
            Credentials::Password { .. } => Err(GroupRefusal::WrongPassword),
            Credentials::Token { .. } => Err(GroupRefusal::BadToken),
            Credentials::Pass(_) => Err(GroupRefusal::BadPass),
        }
    }

    /// The host of a request is the client's choice, so it stands for the site only where there is no `public_url`.
    fn group_at(&self, audience: &str) -> Option<GroupName> {
        let (url, config) = (Url::parse(audience).ok()?, self.live.borrow().clone());
        let is_ours = match config.public_url() {
            Some(public) => public.origin() == url.origin(),
            None => self.arrival.allows(audience, &config),
        };
        GroupName::from_route(url.path().strip_prefix(config.prefix())?).filter(|_| is_ours)
    }

    async fn take_orders(&self, line: &mut Line, stay: &Stay) {
        while let Some(request) = line.requests.recv().await {
            let GroupRequest::Order { id, order } = *request else { break };
            let (outcome, is_change) = {
                let mut hall = self.groups.hall();
                let revision = hall.revision();
                (hall.carry_out(stay, order, now()), hall.revision() != revision)
            };
            let is_lost = is_change && !self.groups.store().await;
            line.voice.tell(GroupNews::Answer {
                id,
                outcome: if is_lost { Outcome::Failed(Failure::NotStored) } else { outcome },
            });
        }
        self.groups.hall().part(stay, true, now());
    }
}
