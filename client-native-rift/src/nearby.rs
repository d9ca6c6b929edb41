//! Meeting without a server: a relay inside the sending rift, and the search for such relays.
//!
//! What is announced is random, and so says nothing of the secret. The search tries its room on every relay it finds.

use std::collections::{HashMap, HashSet};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::serve::ListenerExt;
use conclave_client::{Event, Events, Options, Room, Server};
use conclave_relay::Relay;
use futures_util::StreamExt;
use futures_util::future::OptionFuture;
use futures_util::stream::FuturesUnordered;
use mdns_sd::{ServiceDaemon, ServiceEvent, ServiceInfo};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

pub type Joined = (Room, Events);

const SERVICE: &str = "_rift._tcp.local.";

/// Where a server listens by default. A rift never takes it, or others would come to depend on its short life.
const SERVER_PORT: u16 = 24319;

/// A rift's relay takes the first of these that is free, so that it can be found where there is no mDNS.
const PORTS: RangeInclusive<u16> = SERVER_PORT + 1..=SERVER_PORT + 16;

const KNOCK_INTERVAL: Duration = Duration::from_millis(100);
const KNOCK_TIMEOUT: Duration = Duration::from_secs(2);

/// How long to leave alone what listens but is no relay.
const STRANGER_PAUSE: Duration = Duration::from_secs(3);

/// Anyone on the LAN can announce any number.
const MAX_ANNOUNCED: usize = 64;
const MAX_ADDRESSES_EACH: usize = 4;

/// Dropping it withdraws its announcement.
pub struct OwnRelay {
    port: u16,
    _mdns: Option<Mdns>,
}

struct Mdns(ServiceDaemon);

impl OwnRelay {
    pub async fn start() -> Result<Self> {
        let addresses: Vec<SocketAddr> = PORTS.chain([0]).map(|port| (Ipv4Addr::UNSPECIFIED, port).into()).collect();
        let listener = TcpListener::bind(&addresses[..]).await.context("cannot open a port for a relay")?;
        let port = listener.local_addr()?.port();
        let relay = Relay::new(conclave_relay::Options { room_watches: false, ..Default::default() });
        tokio::spawn(axum::serve(listener.tap_io(|tcp| _ = tcp.set_nodelay(true)), relay.router()).into_future());
        // Where there is no LAN, there is no one to tell.
        Ok(Self { port, _mdns: announce(port).ok() })
    }

    pub fn server(&self) -> Result<Server> {
        server_at((Ipv4Addr::LOCALHOST, self.port).into())
    }
}

impl Drop for Mdns {
    fn drop(&mut self) {
        let _ = self.0.shutdown();
    }
}

fn announce(port: u16) -> Result<Mdns> {
    let (mdns, name) = (Mdns(ServiceDaemon::new()?), format!("{:016x}", getrandom::u64()?));
    let mut service = ServiceInfo::new(SERVICE, &name, &format!("{name}.local."), (), port, None)?.enable_addr_auto();
    // No one else has a random name, and asking first takes most of a second.
    service.set_requires_probe(false);
    mdns.0.register(service)?;
    Ok(mdns)
}

/// Whether something listens where a server of this machine would.
pub async fn has_local_server() -> bool {
    listens((Ipv4Addr::LOCALHOST, SERVER_PORT).into()).await
}

/// The first room nearby that has someone in it, and the events that were read to find that out.
pub async fn search(options: &Options) -> (Joined, Vec<Event>) {
    let mdns = ServiceDaemon::new().ok().map(Mdns);
    let announcements = mdns.as_ref().and_then(|mdns| mdns.0.browse(SERVICE).ok());
    let mut announced: HashMap<String, Vec<SocketAddr>> = HashMap::new();
    let (mut probes, mut probing) = (FuturesUnordered::new(), HashSet::new());
    let mut clock = tokio::time::interval(KNOCK_INTERVAL);
    loop {
        tokio::select! {
            Some((address, found)) = probes.next() => match found {
                Some(found) => return found,
                None => _ = probing.remove(&address),
            },
            Some(Ok(news)) = OptionFuture::from(announcements.as_ref().map(|news| news.recv_async())) => match news {
                ServiceEvent::ServiceResolved(relay) if announced.len() < MAX_ANNOUNCED => {
                    let addresses = relay.addresses.iter().map(|address| address.to_ip_addr());
                    let remote = addresses.filter(|ip: &IpAddr| ip.is_ipv4() && !ip.is_loopback()).take(MAX_ADDRESSES_EACH);
                    announced.insert(relay.fullname.clone(), remote.map(|ip| (ip, relay.port).into()).collect());
                }
                ServiceEvent::ServiceRemoved(_, name) => drop(announced.remove(&name)),
                _ => {}
            },
            _ = clock.tick() => {
                let local = PORTS.chain([SERVER_PORT]).map(|port| (Ipv4Addr::LOCALHOST, port).into());
                for address in local.chain(announced.values().flatten().copied()) {
                    if probing.insert(address) {
                        probes.push(async move { (address, probe(address, options).await) });
                    }
                }
            }
        }
    }
}

/// Waits in the room on one relay until someone is there, or the relay is gone.
async fn probe(address: SocketAddr, options: &Options) -> Option<(Joined, Vec<Event>)> {
    let listens = listens(address).await;
    let joined = if listens { join(address, options).await } else { None };
    let Some((room, mut events)) = joined else {
        if listens || !address.ip().is_loopback() {
            sleep(STRANGER_PAUSE).await;
        }
        return None;
    };
    let mut ready = None;
    loop {
        match events.next().await? {
            event @ (Event::Joined(_) | Event::Blocked { .. }) => {
                return Some(((room, events), [event].into_iter().chain(ready).collect()));
            }
            Event::Ready => ready = Some(Event::Ready),
            Event::Disconnected(_) => return None,
            _ => {}
        }
    }
}

async fn listens(address: SocketAddr) -> bool {
    matches!(timeout(KNOCK_TIMEOUT, TcpStream::connect(address)).await, Ok(Ok(_)))
}

async fn join(address: SocketAddr, options: &Options) -> Option<Joined> {
    Room::join(options.clone().server(server_at(address).ok()?)).await.ok()
}

fn server_at(address: SocketAddr) -> Result<Server> {
    Ok(format!("http://{address}").parse()?)
}
