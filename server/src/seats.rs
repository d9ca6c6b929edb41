//! Counts connections, in all and by address.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex};

use conclave_relay::Refusals;

use crate::config::Config;
use crate::lock;

/// Connections that may be told at once why they are refused. Further ones are just closed.
const MAX_REFUSING: usize = 256;

/// Files that are not for seated clients: those connections, listeners, logs and NATS.
const RESERVED_FILES: usize = MAX_REFUSING + 64;

#[derive(Clone)]
pub struct Seats(Arc<Shared>);

struct Shared {
    counts: Mutex<Counts>,
    /// What the limit on open files allows.
    capacity: usize,
    refusals: Refusals,
}

#[derive(Default)]
struct Counts {
    seated: usize,
    refusing: usize,
    by_address: Shares,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    ServerIsFull,
    AddressIsFull,
}

impl Refusal {
    pub fn reason(self) -> &'static str {
        match self {
            Self::ServerIsFull => "the server is full",
            Self::AddressIsFull => "too many connections from your address",
        }
    }
}

/// Counts a connection until it is dropped.
pub struct Seat {
    seats: Seats,
    held: Held,
}

enum Held {
    Connection(Option<IpAddr>),
    /// For a client behind a proxy, whose connection is counted already.
    Address(IpAddr),
    Refusing(Refusal),
}

impl Seats {
    pub fn new(file_limit: usize, refusals: Refusals) -> Self {
        let capacity = file_limit.saturating_sub(RESERVED_FILES).max(file_limit / 2);
        Self(Arc::new(Shared { counts: Mutex::default(), capacity, refusals }))
    }

    pub fn capacity(&self) -> usize {
        self.0.capacity
    }

    pub fn taken(&self) -> usize {
        lock(&self.0.counts).seated
    }

    /// A seat, which may be one that is only good for a refusal.
    pub fn take(&self, peer: IpAddr, config: &Config) -> Option<Seat> {
        let address = Some(peer).filter(|peer| !config.is_proxy(*peer));
        let mut counts = lock(&self.0.counts);
        let held = if counts.seated >= config.limits.connections.get().min(self.0.capacity) {
            let setting = if counts.seated >= self.0.capacity { "ulimit -n" } else { "limits.connections" };
            self.0.refusals.note(setting, "turned a client away because the server is full");
            Held::Refusing(Refusal::ServerIsFull)
        } else if address.is_some_and(|address| !self.admit(&mut counts, address, config)) {
            Held::Refusing(Refusal::AddressIsFull)
        } else {
            Held::Connection(address)
        };
        match held {
            Held::Refusing(_) if counts.refusing >= MAX_REFUSING => return None,
            Held::Refusing(_) => counts.refusing += 1,
            _ => counts.seated += 1,
        }
        Some(Seat { seats: self.clone(), held })
    }

    /// Counts a connection from a proxy against the address that the proxy names.
    pub fn take_forwarded(&self, address: IpAddr, config: &Config) -> Result<Seat, Refusal> {
        let admitted = self.admit(&mut lock(&self.0.counts), address, config);
        admitted.then(|| Seat { seats: self.clone(), held: Held::Address(address) }).ok_or(Refusal::AddressIsFull)
    }

    fn admit(&self, counts: &mut Counts, address: IpAddr, config: &Config) -> bool {
        let admitted = counts.by_address.has_room(address, config.limits.connections_per_address.get());
        if admitted {
            counts.by_address.add(address);
        } else {
            self.0.refusals.note("limits.connections_per_address", "turned away an address with too many connections");
        }
        admitted
    }
}

impl Seat {
    pub fn refusal(&self) -> Option<Refusal> {
        match self.held {
            Held::Refusing(refusal) => Some(refusal),
            _ => None,
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut counts = lock(&self.seats.0.counts);
        match self.held {
            Held::Connection(address) => {
                counts.seated -= 1;
                address.into_iter().for_each(|address| counts.by_address.remove(address));
            }
            Held::Address(address) => counts.by_address.remove(address),
            Held::Refusing(_) => counts.refusing -= 1,
        }
    }
}

/// How much of something each address holds. Loopback has no limit.
#[derive(Default)]
pub struct Shares(HashMap<IpAddr, usize>);

impl Shares {
    pub fn has_room(&self, address: IpAddr, limit: usize) -> bool {
        address.is_loopback() || self.0.get(&subscriber(address)).is_none_or(|count| *count < limit)
    }

    pub fn add(&mut self, address: IpAddr) {
        *self.0.entry(subscriber(address)).or_default() += 1;
    }

    pub fn remove(&mut self, address: IpAddr) {
        let key = subscriber(address);
        match self.0.get_mut(&key) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(self.0.remove(&key)),
        }
    }
}

/// Whoever has one IPv6 address has all of its /64.
pub fn subscriber(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        IpAddr::V4(_) => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Source;

    #[test]
    fn addresses_are_counted_by_subscriber_and_given_back() {
        let text = "[limits]\nconnections = 6\nconnections_per_address = 1\n[server]\ntrusted_proxies = '192.0.2.9'";
        let config = Source::default().parse(text).unwrap().config;
        let seats = Seats::new(usize::MAX, Refusals::default());
        let take = |address: &str| seats.take(address.parse().unwrap(), &config).unwrap();
        let held = ["2001:db8::1", "2001:db8:0:1::1", "127.0.0.1", "127.0.0.1", "192.0.2.9"].map(take);
        assert!(held.iter().all(|seat| seat.refusal().is_none()));
        assert_eq!(take("2001:db8::2").refusal(), Some(Refusal::AddressIsFull));
        let last = take("192.0.2.9");
        assert_eq!((last.refusal(), take("127.0.0.1").refusal()), (None, Some(Refusal::ServerIsFull)));

        let refusing: Vec<Seat> = (0..MAX_REFUSING).map(|_| take("192.0.2.1")).collect();
        assert!(seats.take("192.0.2.1".parse().unwrap(), &config).is_none());
        drop((held, last, refusing));
        let counts = lock(&seats.0.counts);
        assert_eq!((counts.seated, counts.refusing, counts.by_address.0.len()), (0, 0, 0));
    }
}
