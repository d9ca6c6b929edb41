//! A member whom we are linked with: its connections, its resources, and the events that its messages make.

use std::sync::Arc;
use std::time::Instant;

use conclave_protocol::limits::MAX_NOTICE_BYTES;
use conclave_protocol::{Chat, Message};
use tokio_util::sync::CancellationToken;

use super::provision::{Content, Provision};
use super::resources::Resources;
use crate::peer::{Carrier, Handle, Peer};
use crate::stream::{Reader, Streams};
use crate::text::cut;
use crate::transfer::Way;
use crate::transport::Pair;
use crate::{Error, Event, FileRequest, Member, Resource, ResourceId, Source, TrackRequest, TransferRequest, port};

pub struct Contact {
    pub member: Member,
    pub since: Instant,
    pub peer: Peer,
    /// Only a sealed member has one.
    pub carrier: Option<Carrier>,
    /// Only a member with streams has one.
    pub pair: Option<Pair>,
    pub resources: Resources,
}

/// The way to one of a member's resources.
pub struct Route {
    pub resource: Resource,
    pub peer: Handle,
    pub streams: Option<Streams>,
    /// Cancelled when the resource or its provider is gone.
    pub withdrawn: CancellationToken,
    /// Cancelled when it is gone for good.
    pub taken_back: CancellationToken,
    /// Cancelled when a host ends what the provider presents.
    pub revoked: CancellationToken,
}

impl Contact {
    /// `provided` are our own resources.
    pub fn receive(&mut self, message: Message, provided: &[Provision]) -> Option<Event> {
        let (from, private) = (self.member.clone(), matches!(message, Message::PrivateChat(_)));
        match message {
            Message::Chat(Chat::Text(text)) | Message::PrivateChat(Chat::Text(text)) => {
                return Some(Event::Chat { from, text, private });
            }
            Message::Chat(Chat::Image(url)) | Message::PrivateChat(Chat::Image(url)) => {
                return url.starts_with("data:image/").then_some(Event::Image { from, url, private });
            }
            Message::Warning(text) => return Some(Event::Warned { from, text: cut(&text, MAX_NOTICE_BYTES) }),
            Message::Caption(text) => return Some(Event::Caption { from, text: cut(&text, MAX_NOTICE_BYTES) }),
            Message::Recording(active) => return Some(Event::Recording { member: from, active }),
            Message::Provide(resource) => {
                return self.resources.provided(from, resource).map(Event::Provided);
            }
            Message::ProvideStop { id } => return self.resources.withdrawn(&id).map(Event::Withdrawn),
            Message::Request { id } => return self.requested(find(provided, &id)?),
            Message::RequestStop { id } => self.resources.request_stopped(&id),
            Message::Offer(_) | Message::Answer(_) | Message::IceCandidate(_) => self.peer.signal(message),
            Message::Transports(transports) => self.pair.as_mut()?.hear_transports(transports),
            Message::Quic(end) => self.pair.as_ref()?.hear_quic(end),
            _ => {}
        }
        None
    }

    /// The member has opened a stream. Dropping it tells the member that there is no such resource.
    pub fn stream_opened(&mut self, id: ResourceId, reader: Reader, provided: &[Provision]) -> Option<Event> {
        match &find(provided, &id)?.content {
            Content::Source(source) => {
                let way = Way::Stream { reader, stopped: self.resources.requested(&id) };
                return Some(self.wanted(id, source.clone(), way));
            }
            Content::Port(port) => drop(tokio::spawn(port::serve(reader, *port, self.resources.requested_too(&id)))),
            Content::Chunks | Content::Track(_) => {}
        }
        None
    }

    pub fn route(&self, id: &ResourceId) -> Option<Route> {
        self.resources.route(id, self.peer.handle(), self.pair.as_ref().map(|pair| pair.streams.clone()))
    }

    /// Ends everything between us at once.
    pub fn cut(mut self) {
        self.resources.revoke();
        self.resources.stop_all_requests();
        self.pair.iter().for_each(|pair| pair.streams.close(Error::Interrupted));
        self.peer.cut();
    }

    fn requested(&mut self, provision: &Provision) -> Option<Event> {
        let (member, peer, id) = (self.member.clone(), self.peer.handle(), provision.description.id.clone());
        let mut file =
            || FileRequest::new(member.clone(), &provision.description, peer.clone(), self.resources.requested(&id));
        match &provision.content {
            Content::Chunks => Some(Event::Requested(file())),
            Content::Source(_) if !provision.works_the_base_way() => None,
            Content::Source(source) => {
                let way = Way::Base(file());
                Some(self.wanted(id, source.clone(), way))
            }
            Content::Track(recording) => {
                let (recording, stopped) = (recording.clone(), self.resources.requested(&id));
                Some(Event::Watched(TrackRequest { member, track: id, recording, peer, stopped }))
            }
            Content::Port(port) => {
                let (seat, stopped) = (self.resources.base_connection()?, self.resources.requested_too(&id));
                let serve = port::serve_base(peer, id, *port, stopped);
                tokio::spawn(async move { (serve.await, seat) });
                None
            }
        }
    }

    fn wanted(&self, offer: ResourceId, source: Arc<Source>, way: Way) -> Event {
        Event::Wanted(TransferRequest { member: self.member.clone(), offer, source, way })
    }
}

fn find<'a>(provided: &'a [Provision], id: &ResourceId) -> Option<&'a Provision> {
    provided.iter().find(|provision| provision.description.id == *id)
}
