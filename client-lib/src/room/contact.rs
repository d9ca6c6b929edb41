//! A member whom we are linked with: its connection, its resources, and the events that its messages make.

use conclave_protocol as wire;
use conclave_protocol::{Chat, Message};

use super::resources::Resources;
use crate::peer::{Carrier, Peer};
use crate::{Event, Member};

pub struct Contact {
    pub member: Member,
    pub peer: Peer,
    /// Only a sealed member has one.
    pub carrier: Option<Carrier>,
    pub resources: Resources,
}

impl Contact {
    /// `provided` are our own resources.
    pub fn receive(&mut self, message: Message, provided: &[wire::Resource]) -> Option<Event> {
        let (from, private) = (self.member.clone(), matches!(message, Message::PrivateChat(_)));
        match message {
            Message::Chat(chat) | Message::PrivateChat(chat) => match chat {
                Chat::Text(text) => Some(Event::Chat { from, text, private }),
                Chat::Image(url) => url.starts_with("data:image/").then_some(Event::Image { from, url, private }),
            },
            Message::Provide(resource) => self.resources.provided(from, resource).map(Event::Provided),
            Message::ProvideStop { id } => self.resources.withdrawn(&id).map(Event::Withdrawn),
            Message::Request { id } => {
                let file = provided.iter().find(|resource| resource.id == id)?;
                Some(Event::Requested(self.resources.requested(from, file, &self.peer)))
            }
            Message::RequestStop { id } => {
                self.resources.request_stopped(&id);
                None
            }
            Message::Offer(_) | Message::Answer(_) | Message::IceCandidate(_) => {
                self.peer.signal(message);
                None
            }
            _ => None,
        }
    }

    /// Ends everything between us at once.
    pub fn cut(mut self) {
        self.resources.revoke();
        self.resources.stop_all_requests();
        self.peer.cut();
    }
}
