//! The built-in STUN and TURN server.
//!
//! It relays only between its own clients. A relayed port is a number in a table and not a socket, so nothing can be
//! sent to any network through it, and one port is all that a firewall must open.

mod frames;
mod login;
mod ports;
pub mod probe;
mod session;
mod switch;
mod udp;

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use conclave_relay::Refusals;
use futures_util::{SinkExt, StreamExt};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio_util::codec::Framed;

pub use self::frames::Frames;
pub use self::login::Login;
pub(crate) use self::ports::Ports;
pub use self::switch::{Client, Quotas, RELAYED_PORTS, Statistics, Switch, Way};
use self::udp::Udp;
use crate::config::{Config, Live};
use crate::listen::{self, Stream};
use crate::seats::{Seat, Seats};
use crate::{lock, random, tls};

/// Packets that may wait for a client on TCP, 512 KiB at most. Further ones are lost, as they would be on UDP.
const QUEUED_PACKETS: usize = 256;

/// How often expired allocations are cleared away and quotas are read from the config.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// Clones share it.
#[derive(Clone)]
pub(crate) struct Turn(Arc<Shared>);

struct Shared {
    live: Live,
    key: [u8; 32],
    addresses: Vec<SocketAddr>,
    public: Vec<IpAddr>,
    switch: Mutex<Switch>,
    sockets: Vec<Udp>,
    streams: Mutex<HashMap<u64, mpsc::Sender<Vec<u8>>>>,
    last_stream: AtomicU64,
}

impl Turn {
    pub fn start(ports: Ports, live: Live, seats: Seats, refusals: &Refusals) -> Result<Self> {
        let config = live.borrow().clone();
        let (key, public) = (random(), config.turn.public_address.to_vec());
        let switch = Switch::new(relayed_address(&public, &ports.addresses), key, quotas(&config), refusals.clone());
        let turn = Self(Arc::new(Shared {
            live,
            key,
            addresses: ports.addresses,
            public,
            switch: Mutex::new(switch),
            sockets: ports.udp.into_iter().map(Udp::new).collect::<Result<_, _>>()?,
            streams: Mutex::default(),
            last_stream: AtomicU64::new(0),
        }));
        for index in 0..turn.0.sockets.len() {
            tokio::spawn(turn.clone().serve_udp(index));
        }
        for listener in ports.tcp {
            tokio::spawn(turn.clone().accept(listener, seats.clone(), refusals.clone()));
        }
        tokio::spawn(turn.clone().sweep());
        Ok(turn)
    }

    /// Where it listens. There is at least one.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.0.addresses
    }

    pub fn public(&self) -> &[IpAddr] {
        &self.0.public
    }

    /// What logins are made from. It lasts until the server stops.
    pub fn key(&self) -> [u8; 32] {
        self.0.key
    }

    pub fn statistics(&self) -> Statistics {
        lock(&self.0.switch).statistics()
    }

    /// Serves a client on TCP or TLS. Its seat counts it until it has an allocation, which the quotas count.
    pub async fn serve_stream(&self, stream: Box<dyn Stream>, address: SocketAddr, seat: Seat) {
        if seat.refusal().is_some() {
            return;
        }
        let id = self.0.last_stream.fetch_add(1, Ordering::Relaxed);
        let client = Client { address, way: Way::Stream(id) };
        let (outgoing, mut queue) = mpsc::channel(QUEUED_PACKETS);
        lock(&self.0.streams).insert(id, outgoing);
        let is_allocated = || lock(&self.0.switch).is_allocated(client);

        let (mut sink, mut packets) = Framed::with_capacity(stream, Frames, frames::MAX_PACKET_BYTES).split();
        let read = async {
            let mut seat = Some(seat);
            while let Some(Ok(packet)) = packets.next().await {
                self.receive(client, &packet, Instant::now());
                seat.take_if(|_| is_allocated());
                tokio::task::coop::consume_budget().await;
            }
        };
        let mut queued = futures_util::stream::poll_fn(|cx| queue.poll_recv(cx)).map(Ok);
        let unused = async {
            loop {
                let patience = self.0.live.borrow().handshake_time();
                tokio::time::sleep(patience).await;
                if !is_allocated() {
                    break;
                }
            }
        };
        tokio::select! {
            () = read => {}
            _ = sink.send_all(&mut queued) => {}
            () = unused => {}
        }
        lock(&self.0.streams).remove(&id);
        lock(&self.0.switch).close(client);
    }

    async fn accept(self, listener: TcpListener, seats: Seats, refusals: Refusals) {
        loop {
            let (tcp, peer) = listen::accept(&listener, &refusals).await;
            let Some(seat) = seats.take(peer.ip(), &self.0.live.borrow()) else { continue };
            let turn = self.clone();
            tokio::spawn(async move { turn.serve_stream(Box::new(tcp), peer, seat).await });
        }
    }

    async fn serve_udp(self, socket: usize) {
        let take = |address, local, packet: &[u8], now| {
            self.receive(Client { address, way: Way::Udp { socket, local } }, packet, now)
        };
        self.0.sockets[socket].receive_all(take).await;
    }

    fn receive(&self, client: Client, packet: &[u8], now: Instant) {
        let mut switch = lock(&self.0.switch);
        // The library has assertions. Should a packet ever trip one, that costs its sender's allocation and no more.
        let outcome = catch_unwind(AssertUnwindSafe(|| switch.receive(client, packet, now)));
        let Some((recipient, packet)) = outcome.map_err(|_| switch.close(client)).ok().flatten() else { return };
        drop(switch);
        match recipient.way {
            Way::Udp { socket, local } => self.0.sockets[socket].send(recipient.address, local, &packet),
            Way::Stream(id) => drop(lock(&self.0.streams).get(&id).map(|stream| stream.try_send(packet))),
        }
    }

    async fn sweep(self) {
        loop {
            tokio::time::sleep(SWEEP_INTERVAL).await;
            let quotas = quotas(&self.0.live.borrow());
            lock(&self.0.switch).sweep(quotas, Instant::now());
        }
    }
}

fn quotas(config: &Config) -> Quotas {
    Quotas {
        allocations: config.turn.allocations.get(),
        allocations_per_address: config.turn.allocations_per_address.get(),
        bytes_per_second: config.turn.bytes_per_second.0.into(),
    }
}

/// All allocations have one address, so that ICE pairs them even between a client on IPv4 and one on IPv6.
fn relayed_address(public: &[IpAddr], listening: &[SocketAddr]) -> IpAddr {
    let bound = listening.iter().flat_map(|address| match address.ip() {
        any if any.is_unspecified() => tls::own_addresses(),
        one => vec![one],
    });
    let best = public.iter().copied().min_by_key(IpAddr::is_ipv6);
    best.or_else(|| bound.min_by_key(|ip| (ip.is_loopback(), ip.is_ipv6()))).unwrap_or(Ipv4Addr::LOCALHOST.into())
}
