//! What can go wrong, sorted by who must act. No message holds a secret.

use std::path::{Path, PathBuf};

use crate::Denial;

/// A failure of this library.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The caller's secret is empty.
    #[error("the secret is empty; in a link it is the text after `#`")]
    EmptySecret,
    /// The caller's server address cannot be used.
    #[error("not a server address ({0}); it should look like https://meet.example.org")]
    BadServer(String),
    /// The caller's text is no group's name.
    #[error(
        "not a group's name: it has at most 255 bytes, no backslash, and no part that is empty or starts with a dot"
    )]
    BadGroupName,
    /// The caller's message is more than a relay forwards.
    #[error("the message is too large to send")]
    TooLarge,
    /// The caller asked for a track, a port or a folder as if it were one file.
    #[error("that resource is not a single file")]
    NotAFile,
    /// The caller took a resource for a port or a track that is none.
    #[error("that resource is of another kind")]
    WrongKind,
    /// The caller's text holds no certificate.
    #[error("it holds no valid certificate in PEM form")]
    BadCertificate,
    /// The caller's destination cannot take the download.
    #[error("{0}")]
    Destination(String),
    /// The download would replace something.
    #[error("{} already exists", .0.display())]
    Exists(PathBuf),
    /// The download is larger than the caller allows.
    #[error("it is larger than the limit of {0} bytes")]
    OverLimit(u64),
    /// We have as many streams to that member as it takes.
    #[error("256 transfers and connections to that member are open already")]
    TooManyStreams,
    /// The caller's text is no fingerprint.
    #[error("a fingerprint is 32 hex digits")]
    BadFingerprint,
    /// The caller wanted to say something private to a base client.
    #[error("that member's client cannot seal messages, so nothing private was sent")]
    NotSealed,
    /// The caller named a member who has left, or is not let in.
    #[error("that member is not in the room")]
    NotPresent,
    /// The room's hosts do not allow it, or it is for a host to do.
    #[error("the room's hosts do not allow that")]
    NotAllowed,
    /// A limit on a hosted room's decisions or co-hosts is reached.
    #[error("the room cannot take that decision: dismiss a co-host, or make a new room")]
    TooManyDecisions,
    /// We lack the right of this name in the group: `present`, `message` or `record`.
    #[error("the group does not give us the right `{0}`")]
    MissingRight(&'static str),
    /// The group's `codecs` lack this one, which is the only one that we have for that kind of track.
    #[error("the group does not allow the codec {0}")]
    CodecNotAllowed(&'static str),
    /// A group's server does not let us in, or has put us out.
    #[error("{reason}{}", message.as_ref().map(|text| format!(": {text}")).unwrap_or_default())]
    #[non_exhaustive]
    Denied {
        /// Why.
        reason: Denial,
        /// An operator's words or a new URL, made [`inert`](crate::inert).
        message: Option<String>,
    },
    /// The caller named no group, and the server has no other rooms.
    #[error("this server has only groups")]
    OnlyGroups,

    /// The relay could not be joined.
    #[error("cannot reach the relay at {address}: {cause}")]
    #[non_exhaustive]
    Unreachable {
        /// The relay's address.
        address: String,
        /// What happened instead.
        cause: String,
    },
    /// The relay is at one of its limits. It may let us in later.
    #[error("the relay at {address} does not let us in: {cause}")]
    #[non_exhaustive]
    Refused {
        /// The relay's address.
        address: String,
        /// Its reason, such as that the room is full.
        cause: String,
    },
    /// A group's sign-in server gave neither a token nor a refusal.
    #[error("cannot use the sign-in server at {address}: {cause}")]
    #[non_exhaustive]
    SignInServer {
        /// Its address.
        address: String,
        /// What happened instead.
        cause: String,
    },
    /// The connection to the relay ended, or the room was left.
    #[error("the connection to the relay ended: {0}")]
    Disconnected(String),
    /// The network allows no connection between the two members.
    #[error("no connection to the other side could be made; the server may need STUN and TURN set up")]
    NoPath,
    /// Each side allows only transports that the other does not.
    #[error("the two sides allow no transport in common")]
    NoCommonTransport,

    /// The provider no longer has the resource, or did not answer.
    #[error("the other side no longer offers it")]
    Unavailable,
    /// The other side cancelled, failed or vanished.
    #[error("the other side stopped or was cut off before the transfer was complete")]
    Interrupted,
    /// A member has not acknowledged our messages for 10 s.
    #[error("a member does not answer, and may not have got the message")]
    Unacknowledged,
    /// A file's content was not as long as announced.
    #[error("the file does not have the {0} bytes that were announced")]
    WrongSize(u64),
    /// The other side cannot go on, and has said why.
    #[error("the other side failed: {0}")]
    PeerFailed(String),
    /// The other side does not follow the protocol.
    #[error("the other side sent {0}")]
    Malformed(&'static str),
    /// Content does not match its hash.
    #[error("the content does not match its BLAKE3 hash")]
    Corrupt,
    /// A file changed while it was being sent.
    #[error("a file changed while it was being sent")]
    Changed,
    /// A pipe has been read already, or a writer has taken content that has since changed.
    #[error("a pipe cannot start again")]
    NotResumable,

    /// Something to be sent cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// Something received cannot be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file of the profile cannot be read or written.
    #[error("cannot use {}: {cause}", path.display())]
    #[non_exhaustive]
    Storage {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// This machine refused something, such as a socket or random numbers.
    #[error("{0}")]
    System(String),
}

impl Error {
    pub(crate) fn read(path: &Path, cause: impl ToString) -> Self {
        Self::Read { path: path.into(), cause: cause.to_string() }
    }

    pub(crate) fn write(path: &Path, cause: impl ToString) -> Self {
        Self::Write { path: path.into(), cause: cause.to_string() }
    }

    /// Whether trying to rejoin would only bring it again.
    pub(crate) fn is_final(&self) -> bool {
        matches!(self, Self::OnlyGroups) || matches!(self, Self::Denied { reason, .. } if !reason.is_temporary())
    }

    pub(crate) fn left() -> Self {
        Self::Disconnected("no longer in the room".into())
    }
}

impl From<getrandom::Error> for Error {
    fn from(error: getrandom::Error) -> Self {
        Self::System(format!("the system gives no random numbers: {error}"))
    }
}
