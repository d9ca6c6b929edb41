//! The task behind a [`Room`](super::Room): it tracks the members and routes each message to where it belongs.

use std::collections::{HashMap, VecDeque};

use conclave_protocol as wire;
use conclave_protocol::{Chat, ClientPacket, Message, RelayPacket, feature};
use tokio::sync::{mpsc, oneshot};

use super::resources::Resources;
use crate::download::PendingDownload;
use crate::keys::RoomKeys;
use crate::limits::{MAX_MEMBERS, MAX_NAME_CHARS};
use crate::peer::{self, Features, Peer};
use crate::signalling::Signalling;
use crate::text::cut;
use crate::{Error, Event, Member, MemberId, ResourceId};

pub type Reply<T> = oneshot::Sender<Result<T, Error>>;

pub enum Command {
    Chat(String, Reply<()>),
    Provide(wire::Resource, Reply<()>),
    Withdraw(ResourceId, Reply<()>),
    Request(MemberId, ResourceId, Reply<PendingDownload>),
}

pub struct Driver {
    keys: RoomKeys,
    relay: Signalling,
    username: String,
    context: peer::Context,
    /// Everyone whom the relay has announced; none until they prove that they know the secret.
    seats: HashMap<MemberId, Option<Seat>>,
    provided: Vec<wire::Resource>,
    events: VecDeque<Event>,
}

struct Seat {
    member: Member,
    peer: Peer,
    resources: Resources,
}

impl Driver {
    pub fn new(keys: RoomKeys, relay: Signalling, username: String, context: peer::Context) -> Self {
        Self { keys, relay, username, context, seats: HashMap::new(), provided: Vec::new(), events: VecDeque::new() }
    }

    pub async fn run(
        mut self,
        mut commands: mpsc::Receiver<Command>,
        mut from_peers: mpsc::UnboundedReceiver<(MemberId, Message)>,
        events: mpsc::Sender<Event>,
    ) {
        let leaving = self.context.leaving.clone();
        let lost = loop {
            let step = tokio::select! {
                biased;
                Some((recipient, message)) = from_peers.recv() => self.send(Some(recipient), message),
                () = leaving.cancelled() => return self.relay.close().await,
                slot = events.reserve(), if !self.events.is_empty() => {
                    if let (Some(event), Ok(slot)) = (self.events.pop_front(), slot) {
                        slot.send(event);
                    }
                    Ok(())
                }
                Some(command) = commands.recv() => {
                    self.obey(command);
                    Ok(())
                }
                packet = self.relay.receive(), if self.events.is_empty() => {
                    packet.map_err(Error::Disconnected).and_then(|packet| self.hear(packet))
                }
            };
            if let Err(error) = step {
                break error;
            }
        };

        // The seats stay until the room is left, since dropping one tells its transfers that the member is gone.
        drop((commands, from_peers, self.relay));
        let report = async move {
            for event in self.events.into_iter().chain([Event::Disconnected(lost)]) {
                let _ = events.send(event).await;
            }
        };
        leaving.run_until_cancelled(report).await;
        leaving.cancelled().await;
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Chat(text, reply) => drop(reply.send(self.send(None, Message::Chat(Chat::Text(text))))),
            Command::Provide(resource, reply) => {
                self.provided.push(resource.clone());
                drop(reply.send(self.send_to_seats(&Message::Provide(resource))));
            }
            Command::Withdraw(id, reply) => {
                self.provided.retain(|resource| resource.id != id);
                drop(reply.send(self.send_to_seats(&Message::ProvideStop { id })));
            }
            Command::Request(provider, id, reply) => {
                let seat = self.seats.get_mut(&provider).and_then(Option::as_mut);
                let request = seat.and_then(|seat| seat.resources.request(&id, &seat.peer));
                drop(reply.send(request.ok_or(Error::Unavailable)));
            }
        }
    }

    fn hear(&mut self, packet: RelayPacket) -> Result<(), Error> {
        match packet {
            RelayPacket::ClientJoin { id } => self.greet(id)?,
            RelayPacket::ClientLeave { id } => {
                if let Some(Some(seat)) = self.seats.remove(&id) {
                    self.events.push_back(Event::Left(seat.member));
                }
            }
            RelayPacket::Message { sender, message } => match self.keys.decrypt(sender, &message) {
                Some(message) => self.receive(sender, message),
                None => tracing::debug!(%sender, "dropped an undecryptable or unknown message"),
            },
            RelayPacket::Init { .. } | RelayPacket::RoomInfo { .. } => {}
        }
        Ok(())
    }

    fn greet(&mut self, id: MemberId) -> Result<(), Error> {
        if id == self.relay.id || self.seats.contains_key(&id) || self.seats.len() == MAX_MEMBERS {
            return Ok(());
        }
        self.seats.insert(id, None);
        let features = [feature::TIEBREAK, feature::RECEIPT].map(String::from).into();
        self.send(Some(id), Message::Identify { username: self.username.clone(), features })?;
        self.provided.iter().try_for_each(|resource| self.send(Some(id), Message::Provide(resource.clone())))
    }

    fn receive(&mut self, sender: MemberId, message: Message) {
        let Some(seat) = self.seats.get_mut(&sender) else { return };
        let name = match &message {
            Message::Identify { username, .. } => Some(cut(username, MAX_NAME_CHARS)),
            _ => None,
        };
        let seat = seat.get_or_insert_with(|| {
            let member = Member { id: sender, name: name.clone().unwrap_or_else(|| "guest".into()) };
            self.events.push_back(Event::Joined(member.clone()));
            Seat { member, peer: Peer::spawn(sender, &self.context), resources: Resources::default() }
        });
        let from = seat.member.clone();
        let event = match message {
            Message::Identify { features, .. } => {
                let announced = |name| features.iter().any(|feature| feature == name);
                seat.peer.set_features(Features {
                    yields: announced(feature::TIEBREAK) && sender < self.relay.id,
                    receipt: announced(feature::RECEIPT),
                });
                seat.member.name = name.unwrap_or_default();
                (seat.member != from).then(|| Event::Changed(seat.member.clone()))
            }
            Message::Chat(Chat::Text(text)) => Some(Event::Chat { from, text }),
            Message::Chat(Chat::Image(url)) => url.starts_with("data:image/").then_some(Event::Image { from, url }),
            Message::Provide(resource) => seat.resources.provided(from, resource).map(Event::Provided),
            Message::ProvideStop { id } => seat.resources.withdrawn(&id).map(Event::Withdrawn),
            Message::Request { id } => {
                let file = self.provided.iter().find(|resource| resource.id == id);
                file.map(|file| Event::Requested(seat.resources.requested(from, file, &seat.peer)))
            }
            Message::RequestStop { id } => {
                seat.resources.request_stopped(&id);
                None
            }
            signal @ (Message::Offer(_) | Message::Answer(_) | Message::IceCandidate(_)) => {
                seat.peer.signal(signal);
                None
            }
            Message::Preview { .. } => None,
        };
        self.events.extend(event);
    }

    /// Unlike a broadcast, it cannot reach a newcomer ahead of our `identify`.
    fn send_to_seats(&self, message: &Message) -> Result<(), Error> {
        self.seats.keys().try_for_each(|id| self.send(Some(*id), message.clone()))
    }

    fn send(&self, recipient: Option<MemberId>, message: Message) -> Result<(), Error> {
        let message = self.keys.encrypt(self.relay.id, message)?;
        self.relay.send(&ClientPacket::Relay { recipient, message })
    }
}
