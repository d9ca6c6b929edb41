//! The conversation with one member: base or sealed. No I/O: messages and the time go in, outputs and a deadline come out.
//!
//! `docs/sealed-sessions.md` is its specification.

mod handshake;
mod records;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use conclave_protocol::limits::{
    FIRST_RESEND_SECONDS, LAST_RESEND_SECONDS, MAX_PACKET_BYTES, MAX_SEALED_MESSAGE_BYTES, STALL_SECONDS,
};
use conclave_protocol::{MemberId, Message, RoomHash, feature};

use self::handshake::{Announcement, Handshake, Keyed};
use self::records::Arrival;
use crate::identity::{Identity, Signed};
use crate::keys::{RoomKeys, SessionKey};
use crate::{Error, Fingerprint};

/// Our side of every session in a room.
pub struct Local {
    pub room: RoomHash,
    pub identity: Identity,
    key: SessionKey,
    announcement: Announcement,
    #[cfg(test)]
    ephemeral: Option<[u8; 32]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Path {
    Relay,
    Channel,
}

#[derive(Debug)]
pub enum Output {
    /// To be sent through the relay, under one of the room's keys.
    Relay(Message),
    /// To be sent on the pair's data channel.
    Channel(Bytes),
    /// What the member announced. It is proven only once the session is.
    Announced { username: String, features: Vec<String> },
    /// A message that is the member's own, as far as its kind can show.
    Received(Message),
}

/// How far a session has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Pending,
    Base,
    /// We can send sealed messages, but do not know yet to whom.
    Keyed,
    Proven(Fingerprint),
    /// The member gave a false proof or passed a limit.
    Broken,
}

pub struct Session {
    peer: MemberId,
    stage: Stage,
    /// Our `identify` and handshake message, kept for resending until the peer's proof shows that it has them.
    opening: Vec<Message>,
    channel_open: bool,
    wait: Option<Wait>,
    output: VecDeque<Output>,
}

enum Stage {
    Unheard,
    Base,
    Handshaking(Handshake),
    Sealed(Box<Keyed>, Option<Fingerprint>),
    Broken,
}

/// We are owed an answer.
struct Wait {
    since: Instant,
    interval: Duration,
    resend_at: Instant,
    stalled: bool,
}

impl Local {
    pub fn new(keys: &RoomKeys, id: MemberId, username: String, identity: Identity) -> Self {
        use feature::*;
        let features = [TIEBREAK, RECEIPT, BURST, SEALED, STREAMS, RECORDING].map(String::from).into();
        Self {
            room: keys.hash.clone(),
            identity,
            key: keys.session_key.clone(),
            announcement: Announcement { id, username, features },
            #[cfg(test)]
            ephemeral: None,
        }
    }

    pub fn id(&self) -> MemberId {
        self.announcement.id
    }

    pub fn identify(&self) -> Message {
        Message::Identify { username: self.announcement.username.clone(), features: self.announcement.features.clone() }
    }

    fn handshake(&self, theirs: &Announcement) -> Result<Handshake, snow::Error> {
        #[cfg(test)]
        let ephemeral = self.ephemeral.as_ref();
        #[cfg(not(test))]
        let ephemeral = None;
        Handshake::new(&self.room, &self.key, &self.announcement, theirs, ephemeral)
    }
}

impl Session {
    pub fn new(local: &Local, peer: MemberId, now: Instant) -> Self {
        let (opening, output) = (vec![local.identify()], [Output::Relay(local.identify())].into());
        Self { peer, stage: Stage::Unheard, opening, channel_open: false, wait: Some(Wait::new(now)), output }
    }

    pub fn status(&self) -> Status {
        match &self.stage {
            Stage::Unheard | Stage::Handshaking(_) => Status::Pending,
            Stage::Base => Status::Base,
            Stage::Sealed(_, proven) => proven.map_or(Status::Keyed, Status::Proven),
            Stage::Broken => Status::Broken,
        }
    }

    pub fn is_stalled(&self) -> bool {
        self.wait.as_ref().is_some_and(|wait| wait.stalled)
    }

    /// Whether the member has acknowledged all that it can.
    pub fn is_flushed(&self) -> bool {
        !matches!(&self.stage, Stage::Sealed(keyed, _) if !keyed.records.is_flushed())
    }

    pub fn next_output(&mut self) -> Option<Output> {
        self.output.pop_front()
    }

    /// When [`tick`](Self::tick) has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        let wait = self.wait.as_ref()?;
        Some(if wait.stalled { wait.resend_at } else { wait.resend_at.min(wait.stalls_at()) })
    }

    /// Takes a message that came through the relay.
    pub fn hear(&mut self, local: &Local, message: Message, now: Instant) {
        match (&self.stage, message) {
            (Stage::Unheard, Message::Identify { username, features })
                if features.iter().any(|f| f == feature::SEALED) =>
            {
                let theirs = Announcement { id: self.peer, username, features };
                let handshake = local.handshake(&theirs).and_then(|mut handshake| {
                    self.write_handshake(&mut handshake)?;
                    Ok(handshake)
                });
                self.stage = handshake.map_or(Stage::Broken, Stage::Handshaking);
                self.output.push_back(Output::Announced { username: theirs.username, features: theirs.features });
                self.progress(now);
            }
            (Stage::Unheard | Stage::Base, message) if message.is_base() => {
                self.stage = Stage::Base;
                self.deliver(message);
                self.progress(now);
            }
            (Stage::Handshaking(_), Message::Handshake(text)) => {
                self.read_handshake(local, &BASE64_STANDARD.decode(text).unwrap_or_default(), now);
            }
            (_, Message::Sealed(text)) => {
                self.hear_record(&BASE64_STANDARD.decode(text).unwrap_or_default(), Path::Relay, now);
            }
            _ => tracing::debug!(peer = %self.peer, "dropped a message that does not fit the session"),
        }
    }

    pub fn hear_record(&mut self, record: &[u8], path: Path, now: Instant) {
        let Stage::Sealed(keyed, _) = &mut self.stage else { return };
        match keyed.records.receive(record) {
            Ok(None) => {}
            Ok(Some(Arrival::Progress)) => self.progress(now),
            Ok(Some(Arrival::Fragment { messages, acknowledgement })) => {
                self.output.push_back(on_path(path, acknowledgement));
                for message in messages {
                    self.unsealed(serde_json::from_slice(&message).ok(), now);
                }
            }
            Err(_) => self.break_off(now),
        }
    }

    /// Sends nothing unless the status is base, keyed or proven. A base member can be sent only base messages.
    pub fn send(&mut self, message: &Message, now: Instant) -> Result<(), Error> {
        let text = serde_json::to_vec(message).expect("messages hold only strings and integers");
        match &mut self.stage {
            _ if text.len() > MAX_SEALED_MESSAGE_BYTES => return Err(Error::TooLarge),
            // Base64 and the envelopes around it must fit in one packet too.
            Stage::Base if text.len() > MAX_PACKET_BYTES / 4 * 3 - 1024 => return Err(Error::TooLarge),
            Stage::Base if message.is_base() => self.output.push_back(Output::Relay(message.clone())),
            Stage::Base => return Err(Error::NotSealed),
            Stage::Sealed(keyed, _) => match keyed.records.queue(&text) {
                Ok(()) => {
                    self.wait.get_or_insert(Wait::new(now));
                    self.transmit();
                }
                Err(_) => self.break_off(now),
            },
            Stage::Unheard | Stage::Handshaking(_) | Stage::Broken => {}
        }
        Ok(())
    }

    pub fn set_channel(&mut self, open: bool) {
        let was_open = std::mem::replace(&mut self.channel_open, open);
        if was_open && !open {
            self.resend(Path::Relay);
        }
    }

    pub fn tick(&mut self, now: Instant) {
        let Some(wait) = &mut self.wait else { return };
        wait.stalled = now >= wait.stalls_at();
        if now < wait.resend_at {
            return;
        }
        wait.interval = (2 * wait.interval).min(Duration::from_secs(LAST_RESEND_SECONDS));
        wait.resend_at = now + wait.interval;
        self.output.extend(self.opening.iter().cloned().map(Output::Relay));
        // Either path may be the one that silently lost them.
        self.resend(Path::Relay);
        if self.channel_open {
            self.resend(Path::Channel);
        }
    }

    fn write_handshake(&mut self, handshake: &mut Handshake) -> Result<(), snow::Error> {
        if let Some(bytes) = handshake.write()? {
            let message = Message::Handshake(BASE64_STANDARD.encode(bytes));
            self.opening.push(message.clone());
            self.output.push_back(Output::Relay(message));
        }
        Ok(())
    }

    fn read_handshake(&mut self, local: &Local, message: &[u8], now: Instant) {
        let Stage::Handshaking(mut handshake) = std::mem::replace(&mut self.stage, Stage::Broken) else { return };
        if !handshake.read(message) {
            self.stage = Stage::Handshaking(handshake);
            return;
        }
        if let Ok(keyed) = self.write_handshake(&mut handshake).and_then(|()| handshake.finish()) {
            let (key, signature) = local.identity.sign(&keyed.our_statement).to_base64();
            self.stage = Stage::Sealed(Box::new(keyed), None);
            let _ = self.send(&Message::Proof { key, signature }, now);
        }
        self.progress(now);
    }

    fn unsealed(&mut self, message: Option<Message>, now: Instant) {
        match (&mut self.stage, message) {
            (Stage::Sealed(keyed, proven @ None), Some(Message::Proof { key, signature })) => {
                *proven = Signed::from_base64(&key, &signature).and_then(|proof| proof.verify(&keyed.their_statement));
                if proven.is_some() { self.progress(now) } else { self.break_off(now) }
            }
            (Stage::Sealed(_, None), _) => self.break_off(now),
            (Stage::Sealed(..), Some(message)) => self.deliver(message),
            _ => {}
        }
    }

    fn deliver(&mut self, message: Message) {
        self.output.push_back(match message {
            Message::Identify { username, features } => Output::Announced { username, features },
            message => Output::Received(message),
        });
    }

    fn break_off(&mut self, now: Instant) {
        self.stage = Stage::Broken;
        self.progress(now);
    }

    /// Starts the wait anew, or ends it if nothing more is owed.
    fn progress(&mut self, now: Instant) {
        let is_opening = matches!(self.status(), Status::Pending | Status::Keyed);
        if !is_opening {
            self.opening = Vec::new();
        }
        self.wait = (is_opening || !self.is_flushed()).then(|| Wait::new(now));
        self.transmit();
    }

    fn transmit(&mut self) {
        let Stage::Sealed(keyed, _) = &mut self.stage else { return };
        let path = if self.channel_open { Path::Channel } else { Path::Relay };
        self.output.extend(std::iter::from_fn(|| keyed.records.next_to_send()).map(|record| on_path(path, record)));
    }

    fn resend(&mut self, path: Path) {
        let Stage::Sealed(keyed, _) = &self.stage else { return };
        self.output.extend(keyed.records.in_flight().map(|record| on_path(path, record.clone())));
    }
}

impl Wait {
    fn new(now: Instant) -> Self {
        let interval = Duration::from_secs(FIRST_RESEND_SECONDS);
        Self { since: now, interval, resend_at: now + interval, stalled: false }
    }

    fn stalls_at(&self) -> Instant {
        self.since + Duration::from_secs(STALL_SECONDS)
    }
}

fn on_path(path: Path, record: Bytes) -> Output {
    match path {
        Path::Relay => Output::Relay(Message::Sealed(BASE64_STANDARD.encode(record))),
        Path::Channel => Output::Channel(record),
    }
}
