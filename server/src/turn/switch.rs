//! All clients of TURN, their quotas, and the way from one allocation to another. No I/O: a packet goes in, and at
//! most one comes out, always for someone who has sent a packet here before.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use conclave_relay::{Rate, Refusals};
use turn_types::message::ALLOCATE;
use turn_types::stun::attribute::ErrorCode;
use turn_types::stun::message::{BINDING, Message, MessageClass};
use turn_types::stun::prelude::*;

use super::frames::MAX_PACKET_BYTES;
use super::session::{Outcome, Session, refusal};
use crate::seats::{Shares, subscriber};

const FIRST_PORT: u16 = 49152;

/// The ports that the standard sets aside for allocations.
pub const RELAYED_PORTS: usize = (u16::MAX - FIRST_PORT) as usize + 1;

/// Clients that have a nonce and no allocation yet. Anyone can make one, so the oldest gives way; it can try again.
const MAX_NEWCOMERS: usize = 2048;
const NEWCOMER_TIME: Duration = Duration::from_secs(30);

/// A sender's address can be forged, and answers are larger than requests. This bounds what one address can be sent.
const STRANGERS_PACKETS_PER_SECOND: u64 = 1000;

/// Addresses share this many counters, so that forged ones take no memory.
const STRANGER_COUNTERS: usize = 1024;

/// Charged for each packet beside its length, so that tiny ones are bounded too.
const PACKET_OVERHEAD_BYTES: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Client {
    pub address: SocketAddr,
    pub way: Way,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Way {
    Udp { socket: usize, local: Option<IpAddr> },
    Stream(u64),
}

#[derive(Clone, Copy)]
pub struct Quotas {
    pub allocations: usize,
    pub allocations_per_address: usize,
    pub bytes_per_second: u64,
}

pub struct Statistics {
    pub allocations: usize,
    pub relayed_bytes: u64,
}

pub struct Switch {
    address: IpAddr,
    secret: [u8; 32],
    quotas: Quotas,
    refusals: Refusals,
    started: Instant,
    allocations: HashMap<Client, Allocation>,
    by_port: HashMap<u16, Client>,
    by_address: Shares,
    last_port: u16,
    newcomers: HashMap<Client, Box<Session>>,
    arrivals: VecDeque<(Instant, Client)>,
    strangers: (RandomState, Vec<Rate>),
    /// Answers STUN, which needs no memory of a client.
    stun: Session,
    relayed_bytes: u64,
}

struct Allocation {
    session: Box<Session>,
    port: u16,
    sent: Rate,
}

impl Switch {
    /// `address` is that of every allocation.
    pub fn new(address: IpAddr, secret: [u8; 32], quotas: Quotas, refusals: Refusals) -> Self {
        let started = Instant::now();
        Self {
            address,
            secret,
            quotas,
            refusals,
            started,
            allocations: HashMap::new(),
            by_port: HashMap::new(),
            by_address: Shares::default(),
            last_port: u16::from_ne_bytes(crate::random()),
            newcomers: HashMap::new(),
            arrivals: VecDeque::new(),
            strangers: (RandomState::new(), vec![Rate::new(started); STRANGER_COUNTERS]),
            stun: Session::new(SocketAddr::new(address, 0)),
            relayed_bytes: 0,
        }
    }

    /// Returns a packet to send, and to whom.
    pub fn receive(&mut self, client: Client, packet: &[u8], now: Instant) -> Option<(Client, Vec<u8>)> {
        if packet.len() > MAX_PACKET_BYTES {
            return None;
        }
        let message = packet.first().filter(|first| **first < 0x40).and_then(|_| Message::from_bytes(packet).ok());
        let request = message.filter(|message| message.has_class(MessageClass::Request));
        let clock = self.clock(now);
        let Some(allocation) = self.allocations.get_mut(&client) else {
            return Some((client, self.greet(client, &request?, now)?));
        };
        if allocation.sent.excess(now).is_some() {
            self.refusals.note("turn.bytes_per_second", "TURN dropped packets of a client that sends too much");
            return None;
        }
        allocation.sent.spend(packet.len() + PACKET_OVERHEAD_BYTES, self.quotas.bytes_per_second, now);

        let outcome = match &request {
            Some(request) if request.has_method(ALLOCATE) => {
                Outcome::Reply(allocation.session.allocate(request, &self.secret, || None, clock)?)
            }
            _ => allocation.session.receive(packet, request.as_ref(), clock)?,
        };
        match outcome {
            Outcome::Reply(answer) => {
                if allocation.session.has_ended(clock) {
                    self.close(client);
                }
                Some((client, answer))
            }
            Outcome::Relay { peer, data } => {
                let from = SocketAddr::new(self.address, allocation.port);
                let recipient = *self.by_port.get(&peer.port()).filter(|_| peer.ip() == self.address)?;
                let wrapped = self.allocations.get_mut(&recipient)?.session.deliver(from, &data, clock)?;
                self.relayed_bytes += data.len() as u64;
                Some((recipient, wrapped))
            }
        }
    }

    pub fn is_allocated(&self, client: Client) -> bool {
        self.allocations.contains_key(&client)
    }

    pub fn close(&mut self, client: Client) {
        self.newcomers.remove(&client);
        if let Some(allocation) = self.allocations.remove(&client) {
            self.by_port.remove(&allocation.port);
            self.by_address.remove(client.address.ip());
        }
    }

    /// Forgets what has expired.
    pub fn sweep(&mut self, quotas: Quotas, now: Instant) {
        self.quotas = quotas;
        while let Some((_, client)) = self.arrivals.pop_front_if(|(arrived, _)| *arrived + NEWCOMER_TIME < now) {
            self.newcomers.remove(&client);
        }
        let clock = self.clock(now);
        let ended =
            self.allocations.iter_mut().filter_map(|(client, held)| held.session.has_ended(clock).then_some(*client));
        for client in ended.collect::<Vec<_>>() {
            self.close(client);
        }
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { allocations: self.allocations.len(), relayed_bytes: self.relayed_bytes }
    }

    /// Answers someone who has no allocation.
    fn greet(&mut self, client: Client, request: &Message<'_>, now: Instant) -> Option<Vec<u8>> {
        let (hasher, counters) = &mut self.strangers;
        let counter = &mut counters[hasher.hash_one(subscriber(client.address.ip())) as usize % STRANGER_COUNTERS];
        if matches!(client.way, Way::Udp { .. }) {
            counter.excess(now).is_none().then(|| counter.spend(1, STRANGERS_PACKETS_PER_SECOND, now))?;
        }
        match request.method() {
            BINDING => match self.stun.pass(request.as_bytes(), client.address, self.clock(now))? {
                Outcome::Reply(answer) => Some(answer),
                Outcome::Relay { .. } => None,
            },
            ALLOCATE => self.allocate(client, request, now),
            _ => refusal(request, ErrorCode::ALLOCATION_MISMATCH).map(MessageWrite::finish),
        }
    }

    fn allocate(&mut self, client: Client, request: &Message<'_>, now: Instant) -> Option<Vec<u8>> {
        let mut session = self.newcomers.remove(&client).unwrap_or_else(|| {
            if let Some((_, oldest)) =
                (self.arrivals.len() == MAX_NEWCOMERS).then(|| self.arrivals.pop_front()).flatten()
            {
                self.newcomers.remove(&oldest);
            }
            self.arrivals.push_back((now, client));
            Box::new(Session::new(client.address))
        });
        let answer = session.allocate(request, &self.secret, || self.free_address(client), self.clock(now));
        match session.relayed().map(|address| address.port()) {
            Some(port) => {
                self.last_port = port;
                self.by_port.insert(port, client);
                self.by_address.add(client.address.ip());
                self.allocations.insert(client, Allocation { session, port, sent: Rate::new(now) });
            }
            None => drop(self.newcomers.insert(client, session)),
        }
        answer
    }

    /// Ports are taken in turn, so that a peer's late packets do not reach the next holder.
    fn free_address(&self, client: Client) -> Option<SocketAddr> {
        let setting = if self.allocations.len() >= self.quotas.allocations {
            "turn.allocations"
        } else if !self.by_address.has_room(client.address.ip(), self.quotas.allocations_per_address) {
            "turn.allocations_per_address"
        } else {
            let mut ports = (1..=RELAYED_PORTS as u16).map(|step| self.last_port.wrapping_add(step) | FIRST_PORT);
            return ports.find(|port| !self.by_port.contains_key(port)).map(|port| SocketAddr::new(self.address, port));
        };
        self.refusals.note(setting, "TURN refused an allocation");
        None
    }

    fn clock(&self, now: Instant) -> turn_types::Instant {
        turn_types::Instant::ZERO + now.saturating_duration_since(self.started)
    }
}

#[cfg(test)]
mod tests;
