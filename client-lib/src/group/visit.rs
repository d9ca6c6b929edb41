//! All that we know of a group during one connection to its server.

use std::time::Instant;

use conclave_protocol::group::{self as wire, Badge, GroupState};
use conclave_protocol::limits::{MAX_HISTORY_POSTS, MAX_POST_BYTES};
use conclave_protocol::{Chat, Message, RoomHash};

use super::history::History;
use super::post::{Setting, Sound, claimed_author};
use super::{Attestations, Terms};
use crate::identity::Identity;
use crate::limits::MAX_WELCOME_CHARS;
use crate::text::cut;
use crate::{Event, Fingerprint, GroupName};

pub struct Visit {
    pub attestations: Attestations,
    pub kept: Kept,
    known: Known,
    badge: Option<Badge>,
}

/// What outlasts a connection.
#[derive(Clone, Default)]
pub struct Kept {
    pub pass: Option<wire::Credentials>,
    history: History,
    epoch: Option<u64>,
    /// The time of our latest post.
    posted: u64,
    /// What the application has been told.
    was_welcomed: bool,
    told_epoch: Option<u64>,
    told_elsewhere: usize,
}

/// What a [`Setting`] is made from.
struct Known {
    group: GroupName,
    room: RoomHash,
    state: GroupState,
    /// The server's time, and when it said so. Our own clock may be wrong by any amount.
    clock: Option<(u64, Instant)>,
}

impl Visit {
    pub fn new(group: GroupName, room: RoomHash, kept: Kept) -> Self {
        let known = Known { group, room, state: GroupState::default(), clock: None };
        Self { attestations: Attestations::default(), kept, known, badge: None }
    }

    pub fn hear_state(&mut self, state: GroupState) {
        if self.kept.epoch.replace(state.epoch) != Some(state.epoch) {
            self.kept.history = History::default();
        }
        self.known.state = state;
    }

    pub fn hear_pass(&mut self, pass: String, time: u64, badge: Option<Badge>, now: Instant) {
        self.attestations.hear_time(time);
        (self.kept.pass, self.known.clock, self.badge) =
            (Some(wire::Credentials::Pass(pass)), Some((time, now)), badge);
    }

    /// None until we are attested.
    pub fn terms(&self) -> Option<Terms> {
        Some(Terms::new(self.attestations.own()?.access, &self.known.state.codecs))
    }

    /// What the application has yet to hear of the state.
    pub fn take_events(&mut self) -> Vec<Event> {
        let (kept, state, mut events) = (&mut self.kept, &self.known.state, Vec::new());
        if let Some(text) = state.welcome.as_ref().filter(|text| !text.is_empty())
            && !std::mem::replace(&mut kept.was_welcomed, true)
        {
            events.push(Event::Welcome(cut(text, MAX_WELCOME_CHARS)));
        }
        if std::mem::replace(&mut kept.told_epoch, kept.epoch).is_some_and(|told| Some(told) != kept.epoch) {
            events.push(Event::Cleared);
        }
        if std::mem::replace(&mut kept.told_elsewhere, state.elsewhere) != state.elsewhere {
            events.push(Event::Elsewhere(state.elsewhere));
        }
        events
    }

    /// Our own line: a post, which we keep too, if it can be one.
    pub fn say(&mut self, identity: &Identity, text: String, now: Instant) -> Message {
        let setting = self.known.setting(now);
        match (self.attestations.own(), &self.badge) {
            (Some(own), Some(badge)) if own.access.may_chat && text.len() <= MAX_POST_BYTES => {
                self.kept.posted = setting.now.max(self.kept.posted.saturating_add(1));
                let post = setting.sign(identity, own, badge.clone(), self.kept.posted, text);
                self.kept.history.add(&setting, [post.clone()]);
                Message::Post(Box::new(post))
            }
            _ => Message::Chat(Chat::Text(text)),
        }
    }

    /// The text to show, unless the post is another's or has come in a history already.
    pub fn hear_post(&mut self, sender: Fingerprint, post: wire::Post, now: Instant) -> Option<String> {
        if claimed_author(&post) != Some(sender) || self.kept.history.has(&post) {
            return None;
        }
        let text = post.text.clone();
        self.kept.history.add(&self.known.setting(now), [post]);
        Some(text)
    }

    /// The posts to show.
    pub fn hear_history(&mut self, posts: Vec<wire::Post>, now: Instant) -> Vec<Sound> {
        let surplus = posts.len().saturating_sub(MAX_HISTORY_POSTS);
        let may_speak = |post: &wire::Post| claimed_author(post).is_some_and(|key| !self.attestations.is_silenced(key));
        self.kept.history.add(&self.known.setting(now), posts.into_iter().skip(surplus).filter(may_speak))
    }

    pub fn history_since(&self, time: u64, now: Instant) -> Vec<wire::Post> {
        self.kept.history.since(&self.known.setting(now), time)
    }
}

impl Known {
    fn setting(&self, now: Instant) -> Setting<'_> {
        let time = |(time, at): (u64, Instant)| time.saturating_add(now.duration_since(at).as_millis() as u64);
        Setting { group: &self.group, room: &self.room, state: &self.state, now: self.clock.map_or(0, time) }
    }
}
