//! The least TURN client that can test a server.

use std::fmt;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use tokio::net::UdpSocket;
use tokio::time::timeout;
use tokio_util::codec::Framed;
use turn_types::attribute::{ChannelNumber, Data, Lifetime, RequestedTransport, XorPeerAddress, XorRelayedAddress};
use turn_types::channel::ChannelData;
use turn_types::message::{ALLOCATE, CHANNEL_BIND, CREATE_PERMISSION, REFRESH, SEND};
use turn_types::stun::attribute::{ErrorCode, Nonce, Realm, Username, XorMappedAddress};
use turn_types::stun::message::{BINDING, IntegrityAlgorithm, Message, MessageClass, MessageWriteVec};
use turn_types::stun::prelude::*;

use super::frames::MAX_PACKET_BYTES;
use super::{Frames, Login};
use crate::listen::Stream;

/// A request is repeated at this interval, so that a server has 4 s in all.
const PATIENCE: Duration = Duration::from_secs(1);
const ATTEMPTS: usize = 4;

#[derive(Clone, Copy)]
pub enum Ask {
    /// STUN's question: which address do I come from?
    Binding,
    Allocate,
    Refresh(u32),
    Permit(SocketAddr),
    Bind(u16, SocketAddr),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Failure {
    Refused(u16),
    Silent,
    Garbled,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(ErrorCode::UNAUTHORIZED) => f.write_str("the login was refused"),
            Self::Refused(code) => write!(f, "refused with {code} {}", ErrorCode::default_reason_for_code(*code)),
            Self::Silent => f.write_str("no answer"),
            Self::Garbled => f.write_str("the answer was not what was asked for"),
        }
    }
}

impl std::error::Error for Failure {}

/// A client's side of the exchange, without I/O.
pub struct Dialogue {
    login: Login,
    challenge: Option<(Realm, Nonce)>,
    /// Whether the last answer was a challenge too, which makes the next one a refusal.
    was_challenged: bool,
}

impl Dialogue {
    pub fn new(login: Login) -> Self {
        Self { login, challenge: None, was_challenged: false }
    }

    pub fn request(&self, ask: Ask) -> Vec<u8> {
        self.request_with(ask, &[])
    }

    /// An attribute that cannot be added is left out, and the server refuses what remains.
    pub fn request_with(&self, ask: Ask, more: &[&dyn AttributeWrite]) -> Vec<u8> {
        let method = match ask {
            Ask::Binding => return Message::builder_request(BINDING, MessageWriteVec::new()).finish(),
            Ask::Allocate => ALLOCATE,
            Ask::Refresh(_) => REFRESH,
            Ask::Permit(_) => CREATE_PERMISSION,
            Ask::Bind(..) => CHANNEL_BIND,
        };
        let mut request = Message::builder_request(method, MessageWriteVec::new());
        let id = request.transaction_id();
        let mut add = |attribute: &dyn AttributeWrite| drop(request.add_attribute(attribute));
        match ask {
            Ask::Binding | Ask::Allocate => add(&RequestedTransport::new(RequestedTransport::UDP)),
            Ask::Refresh(seconds) => add(&Lifetime::new(seconds)),
            Ask::Permit(peer) => add(&XorPeerAddress::new(peer, id)),
            Ask::Bind(channel, peer) => {
                add(&ChannelNumber::new(channel));
                add(&XorPeerAddress::new(peer, id));
            }
        }
        more.iter().copied().for_each(&mut add);
        if let (Some((realm, nonce)), Ok(name)) = (&self.challenge, Username::new(&self.login.name)) {
            [&name as &dyn AttributeWrite, realm, nonce].into_iter().for_each(add);
            let _ = request.add_message_integrity(&self.login.key(realm.realm()), IntegrityAlgorithm::Sha1);
        }
        request.finish()
    }

    /// The outcome, with the address that was asked for. None means that the request must be made anew.
    pub fn read(&mut self, answer: &[u8]) -> Option<Result<Option<SocketAddr>, Failure>> {
        let Ok(answer) = Message::from_bytes(answer) else { return Some(Err(Failure::Garbled)) };
        let was_challenged = std::mem::take(&mut self.was_challenged);
        if answer.has_class(MessageClass::Success) {
            let relayed = answer.attribute::<XorRelayedAddress>().map(|found| found.addr(answer.transaction_id()));
            let mapped = answer.attribute::<XorMappedAddress>().map(|found| found.addr(answer.transaction_id()));
            return Some(Ok(relayed.or(mapped).ok()));
        }
        match answer.attribute::<ErrorCode>().map(|error| error.code()) {
            Ok(ErrorCode::UNAUTHORIZED | ErrorCode::STALE_NONCE) if !was_challenged => {
                self.challenge = answer.attribute::<Realm>().ok().zip(answer.attribute::<Nonce>().ok());
                self.was_challenged = true;
                None
            }
            Ok(code) => Some(Err(Failure::Refused(code))),
            Err(_) => Some(Err(Failure::Garbled)),
        }
    }

    /// A packet that carries `data` to `peer`.
    pub fn send(peer: SocketAddr, data: &[u8]) -> Vec<u8> {
        let mut packet = Message::builder_indication(SEND, MessageWriteVec::new());
        let _ = packet.add_attribute(&XorPeerAddress::new(peer, packet.transaction_id()));
        let _ = packet.add_attribute(&Data::new(data));
        packet.finish()
    }
}

/// What a peer has sent.
pub fn payload_of(packet: &[u8]) -> Option<Vec<u8>> {
    match Message::from_bytes(packet) {
        Ok(message) => Some(message.attribute::<Data<'_>>().ok()?.data().into()),
        Err(_) => Some(ChannelData::parse(packet).ok()?.data().into()),
    }
}

/// A [`Dialogue`] on a socket.
pub struct Probe {
    line: Line,
    dialogue: Dialogue,
}

enum Line {
    Udp(UdpSocket),
    Stream(Framed<Box<dyn Stream>, Frames>),
}

impl Probe {
    pub async fn udp(server: SocketAddr, login: Login) -> std::io::Result<Self> {
        let any = if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        let socket = UdpSocket::bind(SocketAddr::new(any, 0)).await?;
        socket.connect(server).await?;
        Ok(Self { line: Line::Udp(socket), dialogue: Dialogue::new(login) })
    }

    pub fn stream(stream: impl Stream + 'static, login: Login) -> Self {
        Self { line: Line::Stream(Framed::new(Box::new(stream), Frames)), dialogue: Dialogue::new(login) }
    }

    pub async fn ask(&mut self, ask: Ask) -> Result<Option<SocketAddr>, Failure> {
        loop {
            let answer = self.exchange(self.dialogue.request(ask)).await?;
            if let Some(outcome) = self.dialogue.read(&answer) {
                return outcome;
            }
        }
    }

    /// Allocates on both, and has each reach the other: one way in indications, and back on a channel.
    pub async fn relay_with(&mut self, other: &mut Self) -> Result<(), Failure> {
        const GREETING: &[u8] = b"hello";
        let here = self.ask(Ask::Allocate).await?.ok_or(Failure::Garbled)?;
        let there = other.ask(Ask::Allocate).await?.ok_or(Failure::Garbled)?;
        self.ask(Ask::Permit(there)).await?;
        other.ask(Ask::Bind(0x4000, here)).await?;
        self.send(there, GREETING).await?;
        let heard = other.payload().await?;
        other.write([&[0x40, 0, 0, GREETING.len() as u8], GREETING].concat()).await?;
        if heard != GREETING || self.payload().await? != GREETING {
            return Err(Failure::Garbled);
        }
        self.ask(Ask::Refresh(0)).await?;
        other.ask(Ask::Refresh(0)).await.map(drop)
    }

    pub async fn send(&mut self, peer: SocketAddr, data: &[u8]) -> Result<(), Failure> {
        self.write(Dialogue::send(peer, data)).await
    }

    async fn payload(&mut self) -> Result<Vec<u8>, Failure> {
        let next = async {
            loop {
                if let Some(payload) = payload_of(&self.read().await?) {
                    return Ok(payload);
                }
            }
        };
        timeout(PATIENCE * ATTEMPTS as u32, next).await.map_err(|_| Failure::Silent)?
    }

    async fn exchange(&mut self, request: Vec<u8>) -> Result<Vec<u8>, Failure> {
        for attempt in 0..ATTEMPTS {
            if attempt == 0 || matches!(self.line, Line::Udp(_)) {
                self.write(request.clone()).await?;
            }
            let answer = async {
                loop {
                    let packet = self.read().await?;
                    // The magic number and the transaction's id.
                    if packet.get(4..20) == request.get(4..20) {
                        return Ok(packet);
                    }
                }
            };
            if let Ok(answer) = timeout(PATIENCE, answer).await {
                return answer;
            }
        }
        Err(Failure::Silent)
    }

    async fn write(&mut self, packet: Vec<u8>) -> Result<(), Failure> {
        let written = match &mut self.line {
            Line::Udp(socket) => socket.send(&packet).await.map(drop),
            Line::Stream(stream) => stream.send(packet).await,
        };
        written.map_err(|_| Failure::Silent)
    }

    async fn read(&mut self) -> Result<Vec<u8>, Failure> {
        let mut buffer = [0; MAX_PACKET_BYTES];
        let packet = match &mut self.line {
            Line::Udp(socket) => socket.recv(&mut buffer).await.ok().map(|length| buffer[..length].to_vec()),
            Line::Stream(stream) => stream.next().await.and_then(Result::ok).map(Vec::from),
        };
        packet.ok_or(Failure::Silent)
    }
}
