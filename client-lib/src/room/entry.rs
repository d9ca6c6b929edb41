//! The steps from a room's options to a place on its relay.

use std::sync::Arc;
use std::time::Instant;

use conclave_protocol::group::{self as wire, GroupNews, GroupRefusal};
use conclave_protocol::{ClientPacket, IceServer, RelayPacket};

use super::Options;
use crate::authority::Authority;
use crate::group::{Visit, entry};
use crate::ice::{self, Ice};
use crate::keys::{Key, RoomKeys};
use crate::limits::{JOIN_TIMEOUT, MAX_NAME_CHARS};
use crate::membership::{Membership, Memory, Rule};
use crate::session::Local;
use crate::signalling::{Loss, Signalling};
use crate::text::cut;
use crate::{Denial, Error, GroupName, Profile};

/// The reason with which a server without plain rooms closes their sockets.
const ONLY_GROUPS: &str = "this server has only groups";

/// A place on the relay.
pub struct Entry {
    pub keys: Arc<RoomKeys>,
    pub relay: Signalling,
    pub ice: Ice,
    pub membership: Membership,
}

/// Why one socket did not lead into the room.
enum Setback {
    Lost(Loss),
    Refused(GroupRefusal, Option<String>),
    Failed(Error),
}

impl Entry {
    pub async fn new(options: &Options, profile: &Profile, memory: &Memory) -> Result<Self, Error> {
        let attempt = |group| Self::attempt(options, profile, memory, group);
        let Some((group, credentials)) = &options.group else {
            return attempt(None).await.map_err(|setback| setback.error(options));
        };
        if let Some(pass) = memory.group.pass.clone() {
            match attempt(Some((group, pass))).await {
                Err(Setback::Refused(GroupRefusal::BadPass, _)) => {}
                outcome => return outcome.map_err(|setback| setback.error(options)),
            }
        }
        let credentials = entry::sign_in(&options.server, group, &options.username, credentials).await?;
        attempt(Some((group, credentials))).await.map_err(|setback| setback.error(options))
    }

    async fn attempt(
        options: &Options,
        profile: &Profile,
        memory: &Memory,
        group: Option<(&GroupName, wire::Credentials)>,
    ) -> Result<Self, Setback> {
        let Options { server, secret, .. } = options;
        // Only the relay is timed: on a slow machine the keys can take longer than it may.
        let keys = options.keys.get_or_try_init(async || Ok(Arc::new(RoomKeys::derive(secret).await?)));
        let name = group.as_ref().map(|(name, _)| *name);
        let (keys, mut relay) = tokio::try_join!(keys, in_time(async { Ok(Signalling::open(server, name).await?) }))?;

        let rule = if let Some((name, credentials)) = group {
            let challenge = in_time(challenge(&mut relay)).await?;
            relay.send(&entry::answer(&challenge, name, &keys.hash, &profile.identity, credentials))?;
            Rule::Group(Box::new(Visit::new(name.clone(), keys.hash.clone(), memory.group.clone())))
        } else {
            relay.send(&ClientPacket::Join { hash: Some(keys.hash.clone()), ice_servers: true, quick_key: true })?;
            match secret.owner() {
                Some(owner) => {
                    let mut authority = Authority::new(owner, keys.hash.clone());
                    authority.merge(&profile.decisions(&keys.hash)?);
                    authority.merge(&memory.decisions);
                    Rule::Hosted(authority)
                }
                None => Rule::Plain,
            }
        };
        let local = Local::new(keys, relay.id, cut(&options.username, MAX_NAME_CHARS), profile.identity.clone());
        let echo = keys.encrypt(Key::Room, relay.id, local.identify())?;
        let mut membership = Membership::new(local, options.policy.clone(), rule);

        let servers = match in_time(joined(&mut relay, &mut membership)).await? {
            Some(servers) => servers,
            None => ice::of_site(relay.site_servers(server).await),
        };
        if name.is_some() && membership.terms().is_none() {
            return Err(Loss::of("it let us in without saying what we may do").into());
        }
        // The relay answers this after it has named everyone present, which marks the end of that list.
        relay.send(&ClientPacket::Relay { recipient: Some(relay.id), message: echo })?;
        membership.begin(Instant::now());
        Ok(Self { keys: keys.clone(), relay, ice: Ice::new(server.clone(), &servers), membership })
    }
}

async fn challenge(relay: &mut Signalling) -> Result<String, Setback> {
    loop {
        if let RelayPacket::Group(news) = relay.receive().await?
            && let GroupNews::Challenge(challenge) = unless_refused(*news)?
        {
            return Ok(challenge);
        }
    }
}

/// Waits for our own `client_join`, and gives the STUN and TURN servers if they were named.
async fn joined(relay: &mut Signalling, membership: &mut Membership) -> Result<Option<Vec<IceServer>>, Setback> {
    let mut named = None;
    loop {
        match relay.receive().await? {
            RelayPacket::IceServers(servers) => named = Some(servers),
            RelayPacket::Group(news) => membership.hear_group(unless_refused(*news)?, Instant::now()),
            RelayPacket::ClientJoin { id, .. } if id == relay.id => return Ok(named),
            _ => {}
        }
    }
}

fn unless_refused(news: GroupNews) -> Result<GroupNews, Setback> {
    match news {
        GroupNews::Refused { reason, message } => Err(Setback::Refused(reason, message)),
        news => Ok(news),
    }
}

async fn in_time<T>(step: impl Future<Output = Result<T, Setback>>) -> Result<T, Setback> {
    tokio::time::timeout(JOIN_TIMEOUT, step).await.map_err(|_| Loss::of("it does not answer"))?
}

impl Setback {
    fn error(self, options: &Options) -> Error {
        let address = options.server.to_string();
        match self {
            Self::Lost(Loss { cause, .. }) if cause == ONLY_GROUPS => Error::OnlyGroups,
            Self::Lost(Loss { cause, is_refusal: true }) => Error::Refused { address, cause },
            Self::Lost(Loss { cause, .. }) => Error::Unreachable { address, cause },
            Self::Refused(reason, message) => Denial::of(reason).error(message.as_deref()),
            Self::Failed(error) => error,
        }
    }
}

impl From<Loss> for Setback {
    fn from(loss: Loss) -> Self {
        Self::Lost(loss)
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
