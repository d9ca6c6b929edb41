//! What a group's member and its server say to each other, inside the `group` packets.
//!
//! `docs/group-protocol.md` explains the exchange. Times are milliseconds of Unix time, by the server's clock.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{MemberId, RoomHash};

/// From a client.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum GroupRequest {
    /// The answer to the challenge. It takes the place of `join`.
    Enter {
        /// Of the secret.
        hash: RoomHash,
        /// The device's Ed25519 key, in base64.
        key: String,
        /// Over the group, the hash and the challenge, in base64.
        signature: String,
        /// Why the client should be let in.
        credentials: Credentials,
    },
    /// Each is answered, in order.
    Order {
        /// Repeated in the answer.
        id: u32,
        /// What the server is to do.
        order: Order,
    },
    /// The member will not come back, so its place is free at once.
    Leave,
}

/// A way in. It does not print.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Credentials {
    /// Checked against the group's file.
    Password {
        /// Empty for none.
        username: String,
        /// Empty for none.
        password: String,
    },
    /// An invitation or a JWT.
    Token {
        /// As it came in the link.
        token: String,
        /// Used only if the token names nobody.
        username: String,
    },
    /// The latest pass of a visit that is to go on.
    Pass(String),
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Credentials(..)")
    }
}

/// What a member asks the server to do. The server sees all of it, the messages too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "docs/group-protocol.md has a table of them")]
pub enum Order {
    Kick { visit: String, message: Option<String> },
    Ban { visit: String },
    Unban { key: String },
    Grant { visit: String, right: Grantable },
    Withdraw { visit: String, right: Grantable },
    Mute { visit: String },
    MuteAll,
    Lock { message: Option<String> },
    Unlock,
    Clear,
    Invite { username: Option<String>, seconds: Option<u32>, rights: Option<Rights> },
    Reinvite { token: String, seconds: Option<u32> },
    Revoke { token: String },
    ListInvitations,
    ListBans,
    ListSubgroups,
}

/// The rights that an operator can give and take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "see Rights")]
pub enum Grantable {
    Op,
    Present,
    Message,
}

/// What a member may do. Without any, it watches, listens and reads.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct Rights {
    /// Moderate.
    pub op: bool,
    /// Provide tracks, files and ports.
    pub present: bool,
    /// Chat and react.
    pub message: bool,
    /// Show captions.
    pub caption: bool,
    /// Invite.
    pub token: bool,
    /// Record.
    pub record: bool,
    /// Read the group's statistics.
    pub admin: bool,
}

/// From the server.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum GroupNews {
    /// Follows `init`: random text to sign.
    Challenge(String),
    /// The client is not let in, or is put out. The socket then closes.
    Refused {
        /// Why.
        reason: GroupRefusal,
        /// An operator's words with a kick or a lock, or the URL of a group that has moved.
        message: Option<String>,
    },
    /// The client is in.
    Entered {
        /// Names its stay, across reconnections.
        visit: String,
    },
    /// On entering, and at each change.
    State(GroupState),
    /// On entering, every two minutes, and when the member's right to chat changes. Also to a JWT's bearer who must wait.
    Pass {
        /// For [`Credentials::Pass`].
        pass: String,
        /// The server's time.
        now: u64,
        /// For the member's posts, if it may chat.
        badge: Option<Badge>,
    },
    /// A member under the same secret, yourself first. It replaces what was said of that visit.
    Attested(Attestation),
    /// A visit is over.
    Departed {
        /// That visit.
        visit: String,
    },
    /// An operator has ended audio tracks.
    Muted {
        /// Whose; none for all but the operators'.
        visit: Option<String>,
    },
    /// What came of an order.
    Answer {
        /// The order's.
        id: u32,
        /// Its result.
        outcome: Outcome,
    },
}

/// Why a client is not in a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "docs/group-protocol.md has a table of them")]
pub enum GroupRefusal {
    NoSuchGroup,
    Moved,
    Closed,
    WrongPassword,
    TooManyAttempts,
    BadToken,
    ExpiredToken,
    BadPass,
    NameNeeded,
    BadName,
    NameTaken,
    Banned,
    NotYetOpen,
    Expired,
    Locked,
    Full,
    NoOperator,
    Kicked,
    Withdrawn,
    Replaced,
    /// A wrong signature, or a reason from a later release.
    #[serde(other)]
    Other,
}

/// What holds for the whole group.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct GroupState {
    /// Whether only operators can enter.
    pub locked: bool,
    /// For each member to read on entering.
    pub welcome: Option<String>,
    /// Changes when an operator clears the history.
    pub epoch: u64,
    /// How long a post is handed on.
    pub history_seconds: u32,
    /// The codecs to use, such as `vp8` and `opus`. Empty for any.
    pub codecs: Vec<String>,
    /// The Ed25519 keys that badges are signed with, in base64.
    pub signers: Vec<String>,
    /// How many members of the group use another secret.
    pub elsewhere: usize,
}

/// The server's word on a member.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Attestation {
    /// Names its stay, across reconnections.
    pub visit: String,
    /// Its id on the relay; none while it is away.
    pub id: Option<MemberId>,
    /// The fingerprint of the key that it must prove.
    pub key: String,
    /// Empty if it is anonymous.
    pub name: String,
    /// Whether the name is an account's or a token's, and not the member's own choice.
    pub vouched: bool,
    /// What it may do now.
    pub rights: Rights,
    /// Whether it signed in as an operator, and was not merely made one.
    pub senior: bool,
    /// When its visit began.
    pub since: u64,
}

/// The server's signature that a key had a name and the right to chat.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Badge {
    /// When it was issued.
    pub time: u64,
    /// One of [`GroupState::signers`].
    pub signer: String,
    /// In base64.
    pub signature: String,
}

/// A line of a group's chat, which any member can hand on. It never reaches the server.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Post {
    /// What was said.
    pub text: String,
    /// When.
    pub time: u64,
    /// [`GroupState::epoch`] at that time.
    pub epoch: u64,
    /// The author's attested name.
    pub name: String,
    /// As in the author's attestation.
    pub vouched: bool,
    /// The author's Ed25519 key, in base64.
    pub key: String,
    /// The author's, in base64.
    pub signature: String,
    /// The author's latest.
    pub badge: Badge,
}

/// What came of an order.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It is in force, and stored.
    Done,
    /// It was not carried out, or not stored.
    Failed(Failure),
    /// The one that was made, extended or revoked.
    Invitation(Invitation),
    /// Those that are valid, the latest first.
    Invitations(Vec<Invitation>),
    /// The latest first.
    Bans(Vec<Ban>),
    /// Those with members.
    Subgroups(Vec<GroupListing>),
}

/// Why an order failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "snake_case")]
pub enum Failure {
    /// The member lacks the right, or may not act on that member.
    NotAllowed,
    /// There is no such visit, invitation or ban.
    NotFound,
    /// A name, message or period is out of bounds.
    Invalid,
    /// The name is an account's.
    NameTaken,
    /// The group has too many invitations or decisions.
    TooMany,
    /// It is in force, but the server could not write it down.
    NotStored,
}

/// A token that lets its bearer into a group.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Invitation {
    /// For `?token=`.
    pub token: String,
    /// The bearer's name; none to let it choose.
    pub username: Option<String>,
    /// The bearer's.
    pub rights: Rights,
    /// When it ends.
    pub expires: u64,
    /// Who made it; none for an administrator.
    pub issuer: Option<String>,
}

impl fmt::Debug for Invitation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Invitation").field("expires", &self.expires).finish_non_exhaustive()
    }
}

/// Keeps a device out of a group, and its name too if that was vouched for.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Ban {
    /// The device's fingerprint.
    pub key: String,
    /// The name that it had.
    pub name: String,
    /// Whether the name is banned too.
    pub vouched: bool,
}

/// An entry of `/public-groups.json`, or of a list of subgroups.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct GroupListing {
    /// Its path below `/group/`.
    pub name: String,
    /// A title to show instead.
    pub display_name: Option<String>,
    /// What it is for.
    pub description: Option<String>,
    /// Its head count.
    pub members: usize,
    /// Whether only operators can enter.
    pub locked: bool,
}

/// The body of `/group/NAME/.status`: what a client needs before it signs in.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default)]
pub struct GroupDoor {
    /// Its path below `/group/`.
    pub name: String,
    /// A title to show instead.
    pub display_name: Option<String>,
    /// What it is for.
    pub description: Option<String>,
    /// Whether the name may be empty.
    pub allow_anonymous: bool,
    /// Whether a guest gets in with any password.
    pub password_optional: bool,
    /// Where to trade a password for a token.
    pub auth_server: Option<String>,
    /// Where to send someone who has no token.
    pub auth_portal: Option<String>,
    /// Where the group has moved.
    pub redirect: Option<String>,
}

/// The body of `/stats.json`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Statistics {
    /// What `/metrics` has for the node that answered, by name. Empty for the administrator of one group.
    pub node: std::collections::BTreeMap<String, u64>,
    /// Those with a file or a member, in the whole cluster.
    pub groups: Vec<GroupStatistics>,
}

/// One group, as an administrator sees it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct GroupStatistics {
    /// Its path below `/group/`.
    pub name: String,
    /// Why it is closed.
    pub problem: Option<String>,
    /// From its file.
    pub contact: Option<String>,
    /// Whether only operators can enter.
    pub locked: bool,
    /// Those that are valid.
    pub invitations: usize,
    /// Those in force.
    pub bans: usize,
    /// Under any secret.
    pub members: Vec<Attestation>,
}
