//! What happens in a room.

use std::pin::Pin;
use std::task::{Context, Poll};

use conclave_protocol as wire;
use tokio::sync::mpsc;

use crate::limits::MAX_LABEL_CHARS;
use crate::text::cut;
use crate::{
    Access, Error, FileRequest, Fingerprint, MemberId, Post, ResourceId, Shape, TrackKind, TrackRequest,
    TransferRequest,
};

/// A room's events, in order. Also a [`Stream`](futures_util::Stream).
///
/// Keep reading it, or drop it. While a few dozen events wait unread, the relay is not read either, and no new
/// transfer can start.
#[derive(Debug)]
pub struct Events(pub(crate) mpsc::Receiver<Event>);

impl Events {
    /// The next event; none once the room is left. Cancelling it loses nothing.
    pub async fn next(&mut self) -> Option<Event> {
        self.0.recv().await
    }
}

impl futures_util::Stream for Events {
    type Item = Event;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Event>> {
        self.0.poll_recv(context)
    }
}

/// Something that happened in the room.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// We are admitted, and those who were here before us have been reported, with what they provide. It comes once.
    Ready,
    /// Our own access to a hosted room or a group has changed. It is also that room's first event.
    Access(Access),
    /// Someone waits in the lobby. Only hosts are told.
    Knocked(Member),
    /// Someone is in the room, but we cannot or will not deal with them.
    #[non_exhaustive]
    Blocked {
        /// Who they claim to be.
        member: Member,
        /// Why not.
        obstacle: Obstacle,
    },
    /// We and a member can now exchange chat and resources. Those already present are reported too.
    Joined(Member),
    /// What is known about a member has changed.
    Changed(Member),
    /// A member left or was put out, or we were. Its resources are gone with it.
    Left(Member),
    /// A member wrote in the chat.
    #[non_exhaustive]
    Chat {
        /// The author.
        from: Member,
        /// The text, as it was sent.
        text: String,
        /// Whether it was meant for us alone.
        private: bool,
    },
    /// A member put an image in the chat.
    #[non_exhaustive]
    Image {
        /// The author.
        from: Member,
        /// A `data:image/` URL.
        url: String,
        /// Whether it was meant for us alone.
        private: bool,
    },
    /// A member provides a resource.
    Provided(Resource),
    /// A member no longer provides a resource.
    Withdrawn(Resource),
    /// A member asks for what we [offered](crate::Room::offer).
    Wanted(TransferRequest),
    /// A member asks for a file that we [write ourselves](crate::Room::provide_file).
    Requested(FileRequest),
    /// A member asks for one of our tracks.
    Watched(TrackRequest),
    /// A member has started or stopped recording the room.
    #[non_exhaustive]
    Recording {
        /// Who.
        member: Member,
        /// Whether it records now.
        active: bool,
    },
    /// Something failed that the room can do without, such as storing its decisions, or an attempt to rejoin that is
    /// [refused](Error::Refused) or [denied](Error::Denied) for now.
    Warning(Error),
    /// The relay is gone. Every member is then reported as left, but transfers that have started go on, except in a
    /// hosted room or a group.
    Disconnected(Error),
    /// We are back on the relay, with all that we provide. Members are reported anew.
    Reconnected,
    /// The server has put us out, or will not have us back. It is the last event: all members and transfers are gone,
    /// and the room's methods fail with this error.
    Ended(Error),

    /// The group's welcome message. It comes once.
    Welcome(String),
    /// Posts that we missed in the group, the oldest first. Several members are asked, so more may follow.
    History(Vec<Post>),
    /// An operator has cleared the group's history.
    Cleared,
    /// This many of the group's members now use another secret, and so are out of our reach.
    Elsewhere(usize),
    /// An operator of the group has muted us, which has withdrawn these audio tracks of ours.
    Muted(Vec<ResourceId>),
    /// An operator of the group warns us. Show it so that it cannot be missed.
    #[non_exhaustive]
    Warned {
        /// The operator.
        from: Member,
        /// The text, cut to 1,024 characters.
        text: String,
    },
    /// A member of the group shows a caption.
    #[non_exhaustive]
    Caption {
        /// The author.
        from: Member,
        /// The text, cut to 1,024 characters.
        text: String,
    },
}

/// Another member of the room.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The relay's number for it.
    pub id: MemberId,
    /// The name that it chose, cut to 64 characters, or the one that a group's server attests. Names are not unique.
    pub name: String,
    /// Whether a group's server says that the name is an account's or a token's, and not the member's own choice.
    pub vouched: bool,
    /// The key that it has proven; none for a base client.
    pub fingerprint: Option<Fingerprint>,
    /// How sure it is who this is.
    pub trust: Trust,
    /// Whether the user has verified this name with another key. Show a warning.
    pub name_conflict: bool,
    /// What the hosts or the group allow it.
    pub access: Access,
    /// Whether it has left our messages unacknowledged for 10 s.
    pub stalled: bool,
}

/// How sure it is who a member is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trust {
    /// It has proven a key that the user has verified.
    Verified,
    /// It has proven a key, but whose key that is has not been checked.
    Sealed,
    /// It has proven no key. Whoever knows the secret can read and forge what we exchange with it.
    Base,
}

/// What keeps a member from joining us.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Obstacle {
    /// It is a base client, and our options, a hosted room or a group need a key.
    #[error("its client cannot seal messages")]
    NotSealed,
    /// Its key is not among those of [`Options::peer`](crate::Options::peer).
    #[error("it has another key than the one asked for")]
    OtherKey,
    /// The handshake has made no progress for 10 s. It may still complete.
    #[error("it does not complete the handshake; the relay may be losing or altering messages")]
    Unresponsive,
    /// It gave a false proof, or passed a limit.
    #[error("it gave a false proof of identity or broke the protocol")]
    Broken,
}

/// Something that another member provides.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resource {
    /// Who provides it.
    pub provider: Member,
    /// The provider's id for it.
    pub id: ResourceId,
    /// What it is.
    pub kind: ResourceKind,
    /// Its title or file name. Never use it as a path unchecked.
    pub label: Option<String>,
    /// A file's length in bytes.
    pub size: Option<u64>,
    /// What a file holds; none for a base client's.
    pub shape: Option<Shape>,
    /// What a track carries.
    pub track_kind: Option<TrackKind>,
}

/// The kinds of resource.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResourceKind {
    /// A file.
    File,
    /// A microphone, camera or screen.
    Track,
    /// A TCP port.
    Port,
}

impl Resource {
    pub(crate) fn new(provider: Member, resource: wire::Resource) -> Self {
        let kind = match resource.kind {
            wire::ResourceKind::File => ResourceKind::File,
            wire::ResourceKind::Track => ResourceKind::Track,
            wire::ResourceKind::Port => ResourceKind::Port,
        };
        let label = resource.label.map(|label| cut(&label, MAX_LABEL_CHARS));
        let wire::Resource { id, size, shape, track_kind, .. } = resource;
        Self { provider, id, kind, label, size, shape, track_kind }
    }
}
