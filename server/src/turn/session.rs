//! One client of TURN. The library keeps its nonce, permissions, channels and timers; the rules are added here.
//!
//! Each client has an instance of the library to itself, because that searches its clients one by one and never
//! forgets a login.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use turn_server_proto::api::{SocketAllocateError, Transmit, TurnServerApi, TurnServerPollRet};
use turn_server_proto::server::TurnServer;
use turn_types::attribute::{AdditionalAddressFamily, XorPeerAddress};
use turn_types::message::{CHANNEL_BIND, CREATE_PERMISSION};
use turn_types::stun::attribute::{ErrorCode, Username};
use turn_types::stun::message::{IntegrityAlgorithm, Message, MessageWriteVec, TransactionId};
use turn_types::stun::prelude::*;
use turn_types::{AddressFamily, Instant, TransportType};

use super::Login;

const REALM: &str = "conclave";

/// The library gets whole packets as if by UDP at this address, whichever way they came.
const DOOR: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// An allocation serves one peer connection, whose other end has a few ports with each ICE restart.
const MAX_CHANNELS: usize = 256;

pub struct Session {
    server: TurnServer,
    client: SocketAddr,
    /// Checked once. A running allocation outlives it, since browsers cannot give one a new login.
    login: Option<Login>,
    relayed: Option<SocketAddr>,
    /// The answer to Allocate, for a client that has missed it. The library would refuse the repeated request.
    granted: Option<(TransactionId, Vec<u8>)>,
    channel_ports: Vec<u16>,
}

pub enum Outcome {
    Reply(Vec<u8>),
    Relay { peer: SocketAddr, data: Vec<u8> },
}

impl Session {
    pub fn new(client: SocketAddr) -> Self {
        let server = TurnServer::new(TransportType::Udp, DOOR, REALM.into());
        Self { server, client, login: None, relayed: None, granted: None, channel_ports: Vec::new() }
    }

    pub fn relayed(&self) -> Option<SocketAddr> {
        self.relayed
    }

    /// Answers Allocate. `reserve` is asked for an address once the login has proved right, and none means a quota.
    pub fn allocate(
        &mut self,
        request: &Message<'_>,
        secret: &[u8],
        reserve: impl FnOnce() -> Option<SocketAddr>,
        now: Instant,
    ) -> Option<Vec<u8>> {
        if let Some((_, answer)) = self.granted.as_ref().filter(|(id, _)| *id == request.transaction_id()) {
            return Some(answer.clone());
        }
        let mut offered = None;
        if self.relayed.is_none() && self.log_in(request, secret) {
            offered = reserve();
            if offered.is_none() {
                return self.refuse(request, ErrorCode::ALLOCATION_QUOTA_REACHED);
            }
        }
        if let Some(Outcome::Reply(refusal)) = self.pass(request.as_bytes(), self.client, now) {
            return Some(refusal);
        }
        while let TurnServerPollRet::AllocateSocket { transport, allocation_transport, family, .. } =
            self.server.poll(now)
        {
            let is_extra = family == AddressFamily::IPV6 && request.has_attribute(AdditionalAddressFamily::TYPE);
            let address = offered.filter(|_| !is_extra).ok_or(SocketAllocateError::AddressFamilyNotSupported);
            self.server.allocated_socket(transport, DOOR, self.client, allocation_transport, family, address, now);
            self.relayed = self.relayed.or(address.ok());
        }
        let answer = self.server.poll_transmit(now)?.data;
        self.granted = self.relayed.map(|_| (request.transaction_id(), answer.clone()));
        Some(answer)
    }

    /// Takes any other packet of the client. `request` is the same packet, if it is one.
    pub fn receive(&mut self, packet: &[u8], request: Option<&Message<'_>>, now: Instant) -> Option<Outcome> {
        let about_peers = request.filter(|request| [CREATE_PERMISSION, CHANNEL_BIND].contains(&request.method()));
        if let Some(request) = about_peers
            && let Err(code) = self.check_peers(request)
        {
            return self.refuse(request, code).map(Outcome::Reply);
        }
        self.pass(packet, self.client, now)
    }

    /// Wraps a peer's data for the client, if that has given its permission.
    pub fn deliver(&mut self, peer: SocketAddr, data: &[u8], now: Instant) -> Option<Vec<u8>> {
        let wrapped = self.server.recv(Transmit::new(data, TransportType::Udp, peer, self.relayed?), now)?;
        Some(wrapped.build().data)
    }

    /// Whether the allocation has run out or has been given back.
    pub fn has_ended(&mut self, now: Instant) -> bool {
        matches!(self.server.poll(now), TurnServerPollRet::SocketClose { .. })
    }

    /// Hands a packet to the library as it is.
    pub fn pass(&mut self, packet: &[u8], from: SocketAddr, now: Instant) -> Option<Outcome> {
        let sent = self.server.recv(Transmit::new(packet, TransportType::Udp, from, DOOR), now)?.build();
        let is_relayed = Some(sent.from) == self.relayed;
        Some(if is_relayed { Outcome::Relay { peer: sent.to, data: sent.data } } else { Outcome::Reply(sent.data) })
    }

    fn log_in(&mut self, request: &Message<'_>, secret: &[u8]) -> bool {
        let name = request.attribute::<Username>().ok();
        let login = name.and_then(|name| Login::expected(secret, name.username()));
        let Some(login) = login.filter(|login| request.validate_integrity(&login.key(REALM)).is_ok()) else {
            return false;
        };
        if self.login.is_none() {
            self.server.add_user(login.name.clone(), login.password.clone());
            self.login = Some(login);
        }
        true
    }

    /// Another address could not be reached anyway. Saying so lets ICE move on at once, and 403 is the one refusal
    /// that Firefox does not take as the end of the allocation.
    fn check_peers(&mut self, request: &Message<'_>) -> Result<(), u16> {
        let own = self.relayed.ok_or(ErrorCode::ALLOCATION_MISMATCH)?;
        for (_, attribute) in request.iter_attributes().filter(|(_, found)| found.get_type() == XorPeerAddress::TYPE) {
            let peer = XorPeerAddress::from_raw(attribute).map_err(|_| ErrorCode::BAD_REQUEST)?;
            let peer = peer.addr(request.transaction_id());
            if peer.ip() != own.ip() {
                return Err(ErrorCode::FORBIDDEN);
            }
            if request.has_method(CHANNEL_BIND) && !self.channel_ports.contains(&peer.port()) {
                if self.channel_ports.len() == MAX_CHANNELS {
                    return Err(ErrorCode::INSUFFICIENT_CAPACITY);
                }
                self.channel_ports.push(peer.port());
            }
        }
        Ok(())
    }

    /// Signed only for whoever has signed the request, and for anyone else there is no answer.
    fn refuse(&self, request: &Message<'_>, code: u16) -> Option<Vec<u8>> {
        let key = self.login.as_ref()?.key(REALM);
        request.validate_integrity(&key).ok()?;
        let mut refusal = refusal(request, code)?;
        refusal.add_message_integrity(&key, IntegrityAlgorithm::Sha1).ok()?;
        Some(refusal.finish())
    }
}

pub fn refusal(request: &Message<'_>, code: u16) -> Option<MessageWriteVec> {
    let mut refusal = Message::builder_error(request, MessageWriteVec::new());
    refusal.add_attribute(&ErrorCode::builder(code).build().ok()?).ok()?;
    Some(refusal)
}
