//! A stay in a room, with what every command must tell its user: who is refused, who is suspect, what those in charge say.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Error, Result, anyhow, bail};
use conclave_client::Error::{Denied, MissingRight, Refused, SignInServer};
use conclave_client::{Access, Event, Events, Member, ResourceId, Room, Standing};
use futures_util::future::OptionFuture;
use tokio::time::{Instant, sleep_until};

use crate::json::Json;
use crate::nearby::OwnRelay;
use crate::progress::say;
use crate::roster::{Roster, describe};

/// How long after a transfer breaks a host's decision is still taken for its cause.
const CAUSE_DELAY: Duration = Duration::from_millis(200);

/// Who decides what we may do.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Plain,
    Hosted,
    Group,
}

pub struct Visit {
    pub room: Room,
    pub roster: Roster,
    /// How long to wait for the relay or a sender to come back.
    pub patience: Duration,
    /// Withdrawn on leaving, so that no one waits for us to come back.
    pub provided: Vec<ResourceId>,
    /// Events that the search for the room has read.
    pub first: VecDeque<Event>,
    pub own_relay: Option<OwnRelay>,
    kind: Kind,
    events: Events,
    standing: Option<Standing>,
    /// When and why the relay was lost, while it is.
    lost: Option<(Instant, conclave_client::Error)>,
}

impl Visit {
    pub fn new(room: Room, events: Events, kind: Kind, patience: Duration) -> Self {
        let (roster, provided, first, own_relay, standing, lost) = Default::default();
        Self { room, roster, patience, provided, first, own_relay, kind, events, standing, lost }
    }

    pub async fn leave(self) {
        // Events that nobody reads would keep the last acknowledgements from being heard.
        drop(self.events);
        for id in &self.provided {
            let _ = self.room.withdraw(id).await;
        }
        let _ = self.room.announce_recording(false).await;
        self.room.leave().await;
    }

    pub async fn withdraw(&mut self, id: &ResourceId) {
        self.provided.retain(|other| other != id);
        // It fails only once the room is left, which withdraws it too.
        let _ = self.room.withdraw(id).await;
    }

    /// The next event, or an error once the hosts or the group have put us out. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Result<Event> {
        self.next_unless_lost(false).await
    }

    /// Like [`next`](Self::next), for those who give up if the relay stays away.
    pub async fn next_connected(&mut self) -> Result<Event> {
        self.next_unless_lost(true).await
    }

    pub async fn next_unless_lost(&mut self, gives_up: bool) -> Result<Event> {
        let (lost, patience) = (self.lost.clone().filter(|_| gives_up), self.patience);
        let out_of_patience = lost.map(|(since, error)| async move {
            sleep_until(since + patience).await;
            error
        });
        let event = match self.first.pop_front() {
            Some(event) => event,
            None => tokio::select! {
                Some(event) = self.events.next() => event,
                Some(error) = OptionFuture::from(out_of_patience) => return Err(error.into()),
                else => bail!("the room was left"),
            },
        };
        self.roster.follow(&event);
        match &event {
            Event::Access(access) => self.access_changed(*access)?,
            Event::Blocked { member, obstacle, .. } => say(format!("Not dealing with {}: {obstacle}.", member.name)),
            Event::Joined(member) | Event::Changed(member) if member.name_conflict => say(conflict_warning(member)),
            Event::Changed(member) if member.stalled => say(format!("{} does not answer.", member.name)),
            Event::Recording { member, active: true, .. } => say(format!("{} is recording.", describe(member))),
            Event::Warning(error @ (Refused { .. } | Denied { .. } | SignInServer { .. })) => {
                say(format!("Still trying: {error}."));
                self.lost.iter_mut().for_each(|(_, cause)| *cause = error.clone());
            }
            Event::Warning(error) => say(format!("Warning: {error}")),
            Event::Disconnected(error) => {
                say(format!("Trying to rejoin: {error}."));
                self.lost = Some((Instant::now(), error.clone()));
            }
            Event::Reconnected => {
                say("Back in the room.");
                self.lost = None;
            }
            Event::Ended(error) => return Err(error.clone().into()),
            Event::Welcome(text) => {
                Json::Welcome { text }.emit();
                text.lines().for_each(|line| say(format!("Welcome message: {line}")));
            }
            Event::Warned { from, text, .. } => {
                Json::Warning { member: from.into(), text }.emit();
                text.lines().for_each(|line| say(format!("WARNING from the operator {}: {line}", from.name)));
            }
            Event::Elsewhere(members) => tell_of_other_secrets(*members),
            _ => {}
        }
        Ok(event)
    }

    /// Waits until the roster has those who were here first, and what they provide.
    pub async fn ready(&mut self) -> Result<()> {
        while !matches!(self.next_connected().await?, Event::Ready) {}
        Ok(())
    }

    /// A decision that we stored may since have been undone, so in a hosted room an offer waits until we have heard it.
    pub async fn may_offer(&mut self) -> Result<()> {
        if self.kind == Kind::Hosted { self.ready().await } else { Ok(()) }
    }

    /// Fails if a group does not let us offer anything, which is its first event.
    pub async fn check_right_to_present(&mut self) -> Result<()> {
        if self.kind == Kind::Group && matches!(self.next().await?, Event::Access(access) if !access.may_present) {
            return Err(Error::from(MissingRight("present")).context("cannot offer anything"));
        }
        Ok(())
    }

    /// The failure of a command that has lost the right to offer these things.
    pub fn forbidden(&self, things: &str) -> Error {
        anyhow!(
            "{} withdrew our right to offer {things}",
            if self.kind == Kind::Group { "the group" } else { "a host" }
        )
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

fn tell_of_other_secrets(members: usize) {
    Json::Elsewhere { members }.emit();
    match members {
        0 => {}
        1 => say("1 member of the group uses another secret. To meet, you both need the same link."),
        _ => say(format!("{members} members of the group use another secret. To meet, you need the same link.")),
    }
}

fn conflict_warning(member: &Member) -> String {
    let key = member.fingerprint.map_or("no key".into(), |key| format!("another key ({key})"));
    format!("WARNING: you verified someone named {}, but this member has {key}. It may be an impostor.", member.name)
}
