//! What a host can decide, and the signed form in which it travels.

use conclave_protocol::limits::MAX_INTEGER;
use conclave_protocol::{RoomHash, SignedDecision, fields};

use crate::Fingerprint;
use crate::identity::{Identity, Signed};

/// A host's decision about the room or about a key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Lets it in, now and later. It also lifts a ban.
    Admit(Fingerprint),
    /// Answers its knock with no. It may knock again.
    Refuse(Fingerprint),
    /// Puts it out. It may knock again.
    Remove(Fingerprint),
    /// Puts it out, and ignores its knocks.
    Ban(Fingerprint),
    /// Lets in everyone who has not been put out.
    OpenDoor,
    /// Turns newcomers away.
    Lock,
    /// Makes newcomers wait in the lobby, as they do at first.
    Unlock,
    /// Ends its present audio tracks. No decision starts one.
    Mute(Fingerprint),
    /// Mutes all but the hosts.
    MuteAll,
    /// Withdraws its right to provide tracks and files.
    DenyPresent(Fingerprint),
    /// Restores that right.
    AllowPresent(Fingerprint),
    /// Withdraws its right to chat.
    DenyChat(Fingerprint),
    /// Restores that right.
    AllowChat(Fingerprint),
    /// Makes it a co-host. Only the owner can.
    Appoint(Fingerprint),
    /// Makes a co-host a plain member again. Only the owner can.
    Dismiss(Fingerprint),
}

/// Of the decisions for one slot, only the latest holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Role(Fingerprint),
    Door,
    Access(Fingerprint),
    Mute(Option<Fingerprint>),
    Present(Fingerprint),
    Chat(Fingerprint),
}

/// A decision and its signature, which may not have been checked yet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    pub decision: Decision,
    pub clock: u64,
    signed: Signed,
}

impl Decision {
    pub(crate) fn slot(self) -> Slot {
        self.describe().1
    }

    /// Its name on the wire, and its slot.
    fn describe(self) -> (&'static str, Slot) {
        match self {
            Self::Admit(key) => ("admit", Slot::Access(key)),
            Self::Refuse(key) => ("refuse", Slot::Access(key)),
            Self::Remove(key) => ("remove", Slot::Access(key)),
            Self::Ban(key) => ("ban", Slot::Access(key)),
            Self::OpenDoor => ("open_door", Slot::Door),
            Self::Lock => ("lock", Slot::Door),
            Self::Unlock => ("unlock", Slot::Door),
            Self::Mute(key) => ("mute", Slot::Mute(Some(key))),
            Self::MuteAll => ("mute_all", Slot::Mute(None)),
            Self::DenyPresent(key) => ("deny_present", Slot::Present(key)),
            Self::AllowPresent(key) => ("allow_present", Slot::Present(key)),
            Self::DenyChat(key) => ("deny_chat", Slot::Chat(key)),
            Self::AllowChat(key) => ("allow_chat", Slot::Chat(key)),
            Self::Appoint(key) => ("appoint", Slot::Role(key)),
            Self::Dismiss(key) => ("dismiss", Slot::Role(key)),
        }
    }

    /// Every decision about that subject, or about the room.
    pub(crate) fn all(subject: Option<Fingerprint>) -> Vec<Self> {
        use Decision::*;
        let Some(key) = subject else { return vec![OpenDoor, Lock, Unlock, MuteAll] };
        [Admit, Refuse, Remove, Ban, Mute, DenyPresent, AllowPresent, DenyChat, AllowChat, Appoint, Dismiss]
            .map(|decision| decision(key))
            .into()
    }
}

impl Slot {
    pub fn subject(self) -> Option<Fingerprint> {
        match self {
            Self::Role(key) | Self::Access(key) | Self::Present(key) | Self::Chat(key) => Some(key),
            Self::Mute(key) => key,
            Self::Door => None,
        }
    }
}

impl Entry {
    pub fn sign(identity: &Identity, room: &RoomHash, decision: Decision, clock: u64) -> Self {
        Self { decision, clock, signed: identity.sign(&statement(room, decision, clock)) }
    }

    /// None for an action that we do not know, and for anything ill-formed.
    pub fn parse(wire: &SignedDecision) -> Option<Self> {
        let subject = match &wire.subject {
            Some(text) => Some(Fingerprint::parse_exact(text)?),
            None => None,
        };
        let decision = Decision::all(subject).into_iter().find(|decision| decision.describe().0 == wire.action)?;
        let signed = Signed::from_base64(&wire.author, &wire.signature)?;
        (wire.clock <= MAX_INTEGER).then_some(Self { decision, clock: wire.clock, signed })
    }

    pub fn to_wire(&self) -> SignedDecision {
        let ((action, slot), (author, signature)) = (self.decision.describe(), self.signed.to_base64());
        let subject = slot.subject().map(|key| key.to_string());
        SignedDecision { author, clock: self.clock, action: action.into(), subject, signature }
    }

    pub fn author(&self) -> Fingerprint {
        Fingerprint::of(&self.signed.key)
    }

    pub fn is_authentic(&self, room: &RoomHash) -> bool {
        self.signed.verify(&statement(room, self.decision, self.clock)).is_some()
    }

    /// Of two entries for one slot, the greater wins.
    pub fn rank(&self) -> (u64, &[u8; 64]) {
        (self.clock, &self.signed.signature)
    }
}

fn statement(room: &RoomHash, decision: Decision, clock: u64) -> Vec<u8> {
    let (action, slot) = decision.describe();
    let subject = slot.subject().map(|key| key.to_string()).unwrap_or_default();
    fields(["conclave decision 1", room.as_str(), &clock.to_string(), action, &subject])
}
