//! A stay in a room, with what every command must tell its user: who is refused, who is suspect, what the hosts say.

use std::time::Duration;

use anyhow::{Error, Result, anyhow, bail};
use conclave_client::{Access, Event, Events, Fingerprint, Member, Room, Standing, Trust};

use crate::progress::say;

/// How long after a transfer breaks a host's decision is still taken for its cause.
const CAUSE_DELAY: Duration = Duration::from_millis(200);

pub struct Visit {
    pub room: Room,
    pub is_hosted: bool,
    events: Events,
    standing: Option<Standing>,
}

impl Visit {
    pub fn new(room: Room, events: Events, is_hosted: bool) -> Self {
        Self { room, is_hosted, events, standing: None }
    }

    pub async fn leave(self) {
        // Events that nobody reads would keep the last acknowledgements from being heard.
        drop(self.events);
        self.room.leave().await;
    }

    /// The next event, or an error once the hosts have put us out. After `Disconnected` it waits for ever.
    /// Cancelling it loses nothing.
    pub async fn next(&mut self) -> Result<Event> {
        let Some(event) = self.events.next().await else { return std::future::pending().await };
        match &event {
            Event::Access(access) => self.access_changed(*access)?,
            Event::Blocked { member, obstacle, .. } => say(format!("Not dealing with {}: {obstacle}.", member.name)),
            Event::Joined(member) | Event::Changed(member) if member.name_conflict => say(conflict_warning(member)),
            Event::Changed(member) if member.stalled => say(format!("{} does not answer.", member.name)),
            Event::Warning(error) => say(format!("Warning: {error}")),
            _ => {}
        }
        Ok(event)
    }

    /// Like [`next`](Self::next), for those who cannot go on without the relay.
    pub async fn next_connected(&mut self) -> Result<Event> {
        match self.next().await? {
            Event::Disconnected(error) => Err(error.into()),
            event => Ok(event),
        }
    }

    /// Keeps reading events while `work` runs, since unread ones would hold up the room.
    pub async fn during<T>(&mut self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let outcome = tokio::select! {
            outcome = work => outcome,
            error = self.until_put_out() => return Err(error),
        };
        match outcome {
            Err(error) => Err(tokio::time::timeout(CAUSE_DELAY, self.until_put_out()).await.unwrap_or(error)),
            done => done,
        }
    }

    async fn until_put_out(&mut self) -> Error {
        loop {
            if let Err(error) = self.next().await {
                return error;
            }
        }
    }

    fn access_changed(&mut self, access: Access) -> Result<()> {
        match (self.standing.replace(access.standing), access.standing) {
            (before, now) if before == Some(now) => {}
            (None, Standing::Admitted) => {}
            (_, Standing::Admitted) => say("Admitted."),
            (_, Standing::Waiting) => say("Waiting for a host to let us in."),
            (_, Standing::LockedOut) => bail!("the room is locked"),
            (_, Standing::Refused) => bail!("a host refused to let us in"),
            (_, Standing::Banned) => bail!("a host banned this device from the room"),
            (_, _) => bail!("a host removed us from the room"),
        }
        Ok(())
    }
}

/// A member's name, and how far that can be believed.
pub fn describe(member: &Member) -> String {
    let trust = match member.trust {
        _ if member.name_conflict => "NOT the one you verified",
        Trust::Verified => "verified",
        Trust::Sealed => "sealed",
        _ => "base",
    };
    format!("{} ({trust})", member.name)
}

/// Whether the user means this member by `who`, which is a fingerprint or a name.
pub fn is_meant(member: &Member, who: &str) -> bool {
    // A name that looks like a fingerprint must never pass for that key.
    who.parse::<Fingerprint>().map_or(member.name == who, |key| member.fingerprint == Some(key))
}

/// The one member that `who` means.
pub fn find<'a>(members: impl Iterator<Item = &'a Member>, who: &str) -> Result<&'a Member> {
    match members.filter(|member| is_meant(member, who)).collect::<Vec<_>>()[..] {
        [] => Err(anyhow!("{who} is not in the room")),
        [member] if member.name_conflict && member.name == who => {
            Err(anyhow!("this {who} is not the one you verified"))
        }
        [member] => Ok(member),
        _ => Err(anyhow!("several members are {who}: name one by its fingerprint, and have it leave other tabs")),
    }
}

fn conflict_warning(member: &Member) -> String {
    let key = member.fingerprint.map_or("no key".into(), |key| format!("another key ({key})"));
    format!("WARNING: you verified someone named {}, but this member has {key}. It may be an impostor.", member.name)
}
