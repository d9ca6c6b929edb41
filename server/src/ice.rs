//! Which STUN and TURN servers a client is told of, and with what login.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use conclave_protocol::{IceServer, IceServers, RoomHash};
use url::Host;

use crate::cluster::TurnOffer;
use crate::config::Config;
use crate::serve::Site;
use crate::turn::{Login, Turn};
use crate::web::Arrival;

/// A base client reads `/config.json` once, so its login must last for any call.
const PUBLIC_LOGIN_TIME: Duration = Duration::from_secs(24 * 3600);

/// For a member. All members of a room get the same built-in server, which relays only between its own clients.
pub fn for_member(site: &Site, arrival: &Arrival, room: &RoomHash) -> Vec<IceServer> {
    let config = site.config();
    let chosen = site.cluster.as_ref().and_then(|view| view.borrow().turn_for(room).cloned());
    list(&config, chosen.or_else(|| own(site, &config, arrival)), config.credential_time())
}

/// For `/config.json`, which has room for one URL of each kind.
pub fn for_anyone(site: &Site, arrival: &Arrival) -> IceServers {
    let config = site.config();
    let (turn, stun): (Vec<_>, Vec<_>) = list(&config, own(site, &config, arrival), PUBLIC_LOGIN_TIME)
        .into_iter()
        .partition(|server| server.username.is_some());
    let first_url = |server: &IceServer| server.urls.first().cloned();
    let turn = turn.first().filter(|_| config.webrtc.public_credentials && config.groups.plain_rooms);
    IceServers {
        stun: stun.first().and_then(first_url),
        turn: turn.and_then(first_url),
        turn_user: turn.and_then(|server| server.username.clone()),
        turn_cred: turn.and_then(|server| server.credential.clone()),
    }
}

/// The site's host leads to any node, so another node can name this one's TURN only by an address of its own.
pub fn for_cluster(turn: &Turn) -> Option<TurnOffer> {
    let listening = turn.addresses().iter().map(SocketAddr::ip).filter(|ip| !ip.is_unspecified()).take(2);
    let addresses: Vec<IpAddr> = if turn.public().is_empty() { listening.collect() } else { turn.public().into() };
    if addresses.is_empty() {
        tracing::warn!("other nodes' members cannot use this node's TURN until [turn] public_address is set");
        return None;
    }
    Some(offer(turn, addresses.into_iter().map(host_of)))
}

/// Members get a new list well before their logins expire, and whenever it may have changed.
pub async fn keep_renewing(site: Arc<Site>) {
    let (mut live, mut cluster) = (site.live.clone(), site.cluster.clone());
    loop {
        let due = live.borrow_and_update().credential_time() / 3;
        tokio::select! {
            () = tokio::time::sleep(due) => {}
            Ok(()) = live.changed() => {}
            Some(()) = async { cluster.as_mut()?.changed().await.ok() } => {}
        }
        site.relay.renew_ice_servers();
    }
}

/// The login for the servers under `[webrtc]`.
pub fn external_login(config: &Config, valid_for: Duration) -> Option<Login> {
    match (&config.webrtc.turn_secret, &config.webrtc.turn_user, &config.webrtc.turn_cred) {
        (Some(secret), ..) => Some(Login::issue(secret.0.as_bytes(), valid_for)),
        (None, Some(name), Some(password)) => Some(Login { name: name.0.clone(), password: password.0.clone() }),
        _ => None,
    }
}

fn list(config: &Config, built_in: Option<TurnOffer>, valid_for: Duration) -> Vec<IceServer> {
    let server = |urls: Vec<String>, login: Option<Login>| {
        let (username, credential) = login.map(|login| (login.name, login.password)).unzip();
        IceServer { urls, username, credential }
    };
    let mut servers = vec![
        server(config.webrtc.stun.iter().map(|url| url.0.clone()).collect(), None),
        server(config.webrtc.turn.iter().map(|url| url.0.clone()).collect(), external_login(config, valid_for)),
    ];
    if let Some(TurnOffer { stun, turn, key }) = built_in {
        servers.extend([server(stun, None), server(turn, Some(Login::issue(&key, valid_for)))]);
    }
    servers.retain(|server| !server.urls.is_empty());
    servers
}

/// This server's TURN, if the client can reach it.
fn own(site: &Site, config: &Config, arrival: &Arrival) -> Option<TurnOffer> {
    let turn = site.turn.as_ref()?;
    let name = config.public_url().and_then(|url| url.host()).map(|host| host.to_owned());
    let name = name.or_else(|| arrival.host.clone()).unwrap_or_else(|| host_of(site.address.ip()));
    let is_local = arrival.address.is_loopback();
    let unreachable = |setting, cause| {
        site.relay.refusals().note(setting, &format!("a client gets no TURN, since {cause}"));
        None
    };

    let mut offer = if !turn.public().is_empty() {
        offer(turn, turn.public().iter().copied().map(host_of))
    } else if turn.addresses().iter().all(|address| address.ip().is_loopback()) {
        if !is_local || !is_loopback(&name) {
            return unreachable("turn.bind", "it listens only on loopback");
        }
        offer(turn, [host_of(turn.addresses()[0].ip())])
    } else if is_loopback(&name) && !is_local {
        return unreachable("server.public_url", "the proxy does not pass the site's host on");
    } else {
        offer(turn, [name.clone()])
    };

    // An exception that someone has made for a self-signed page does not extend to TURN.
    if site.tls.as_ref().is_some_and(|tls| tls.self_signed.is_none()) && !arrival.is_proxied {
        offer.turn.push(format!("turns:{name}:{}?transport=tcp", arrival.port.unwrap_or(443)));
    }
    Some(offer)
}

fn offer(turn: &Turn, hosts: impl IntoIterator<Item = Host>) -> TurnOffer {
    let mut offer = TurnOffer { stun: Vec::new(), turn: Vec::new(), key: turn.key() };
    for host in hosts {
        let place = format!("{host}:{}", turn.addresses()[0].port());
        offer.stun.push(format!("stun:{place}"));
        offer.turn.extend(["udp", "tcp"].map(|transport| format!("turn:{place}?transport={transport}")));
    }
    offer
}

fn host_of(address: IpAddr) -> Host {
    match address {
        IpAddr::V4(address) => Host::Ipv4(address),
        IpAddr::V6(address) => Host::Ipv6(address),
    }
}

fn is_loopback(host: &Host) -> bool {
    match host {
        Host::Domain(name) => name == "localhost" || name.ends_with(".localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}
