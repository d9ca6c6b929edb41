//! What happens in a room.

use std::pin::Pin;
use std::task::{Context, Poll};

use conclave_protocol as wire;
use tokio::sync::mpsc;

use crate::limits::MAX_LABEL_CHARS;
use crate::text::cut;
use crate::{Error, FileRequest, MemberId, ResourceId};

/// A room's events, in order. Also a [`Stream`](futures_util::Stream).
///
/// Keep reading it, or drop it. While a few dozen events wait unread, the relay is not read either, and no new
/// transfer can start.
#[derive(Debug)]
pub struct Events(pub(crate) mpsc::Receiver<Event>);

impl Events {
    /// The next event; none after [`Event::Disconnected`] or once the room is left. Cancelling it loses nothing.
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
    /// A member has shown that it knows the secret. Those already present are reported too.
    Joined(Member),
    /// What is known about a member has changed.
    Changed(Member),
    /// A member left, and its resources with it.
    Left(Member),
    /// A member wrote in the chat.
    #[non_exhaustive]
    Chat {
        /// The author.
        from: Member,
        /// The text, as it was sent.
        text: String,
    },
    /// A member put an image in the chat.
    #[non_exhaustive]
    Image {
        /// The author.
        from: Member,
        /// A `data:image/` URL.
        url: String,
    },
    /// A member provides a resource.
    Provided(Resource),
    /// A member no longer provides a resource.
    Withdrawn(Resource),
    /// A member asks for one of our files.
    Requested(FileRequest),
    /// The relay is gone. It is the last event; transfers that have started go on.
    Disconnected(Error),
}

/// Another member of the room.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The relay's number for it.
    pub id: MemberId,
    /// The name that it chose, cut to 64 characters. Names are not unique.
    pub name: String,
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
}

/// The kinds of resource. This library can request files.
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
        Self { provider, id: resource.id, kind, label, size: resource.size }
    }
}
