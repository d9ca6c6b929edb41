//! The STUN and TURN services that the site names now, checked and bounded.

use conclave_protocol::limits::MAX_ICE_URLS;
use conclave_protocol::{IceServer, IceServers};
use tokio::sync::watch;

use crate::Server;
use crate::limits::{MAX_HOST_BYTES, MAX_LOGIN_BYTES};

const PORT: u16 = 3478;
const TLS_PORT: u16 = 5349;

/// Clones see each renewal.
#[derive(Clone)]
pub struct Ice {
    services: watch::Sender<Vec<Service>>,
    /// TURN over TLS trusts what the site's own HTTPS does.
    pub site: Server,
}

/// One URL, with its login. It has no `Debug`, so that the login is never printed.
#[derive(Clone)]
pub struct Service {
    pub url: String,
    pub kind: Kind,
    /// A name, or an address without brackets.
    pub host: String,
    pub port: u16,
    pub username: String,
    pub credential: String,
}

/// The kinds of TURN are in the order in which they are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Stun,
    TurnUdp,
    TurnTcp,
    TurnTls,
}

impl Ice {
    pub fn new(site: Server, servers: &[IceServer]) -> Self {
        Self { services: watch::Sender::new(usable(servers)), site }
    }

    pub fn renew(&self, servers: &[IceServer]) {
        self.services.send_replace(usable(servers));
    }

    pub fn services(&self) -> Vec<Service> {
        self.services.borrow().clone()
    }
}

/// What `/config.json` names, in the form of the relay's list.
pub fn of_site(IceServers { stun, turn, turn_user, turn_cred }: IceServers) -> Vec<IceServer> {
    vec![IceServer { urls: stun.into_iter().chain(turn).collect(), username: turn_user, credential: turn_cred }]
}

/// Leaves out what is malformed, since peers may well connect without it.
fn usable(servers: &[IceServer]) -> Vec<Service> {
    let services = servers.iter().flat_map(|server| server.urls.iter().filter_map(|url| Service::parse(url, server)));
    services.take(MAX_ICE_URLS).collect()
}

impl Service {
    fn parse(url: &str, server: &IceServer) -> Option<Self> {
        let (scheme, rest) = url.split_once(':')?;
        let (place, query) = rest.split_once('?').map_or((rest, None), |(place, query)| (place, Some(query)));
        let kind = match (scheme, query) {
            ("stun", None) => Kind::Stun,
            ("turn", None | Some("transport=udp")) => Kind::TurnUdp,
            ("turn", Some("transport=tcp")) => Kind::TurnTcp,
            ("turns", None | Some("transport=tcp")) => Kind::TurnTls,
            _ => return None,
        };
        let (host, port) = match place.rsplit_once(':').filter(|_| !place.ends_with(']')) {
            Some((host, port)) if port.len() <= 5 && !port.starts_with('+') => (host, port.parse().ok()?),
            Some(_) => return None,
            None => (place, if kind == Kind::TurnTls { TLS_PORT } else { PORT }),
        };
        let is_plain = host.starts_with('[') || host.bytes().all(|c| c.is_ascii_alphanumeric() || b"._-".contains(&c));
        if port == 0 || !is_plain || host.len() > MAX_HOST_BYTES || url::Host::parse(host).is_err() {
            return None;
        }
        let login = |part: &Option<String>| match kind {
            Kind::Stun => Some(String::new()),
            _ => part.as_ref().filter(|text| (1..=MAX_LOGIN_BYTES).contains(&text.len())).cloned(),
        };
        let (username, credential) = (login(&server.username)?, login(&server.credential)?);
        Some(Self { url: url.into(), kind, host: host.trim_matches(['[', ']']).into(), port, username, credential })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_urls_are_used_as_in_a_browser() {
        for case in crate::vectors::packets()["ice_servers"].as_array().unwrap() {
            let given: Vec<IceServer> = serde_json::from_value(case["given"].clone()).unwrap();
            let used: Vec<_> = usable(&given).into_iter().map(|service| service.url).collect();
            assert_eq!(serde_json::json!(used), case["used"]);
        }
    }

    #[test]
    fn a_url_gives_its_kind_host_and_port_and_a_login_is_bounded() {
        let server =
            |bytes| IceServer { urls: vec![], username: Some("u".repeat(bytes)), credential: Some("c".into()) };
        for (url, kind, host, port) in [
            ("stun:[2001:db8::7]", Kind::Stun, "2001:db8::7", 3478),
            ("turn:[2001:db8::7]:80?transport=tcp", Kind::TurnTcp, "2001:db8::7", 80),
            ("turn:a.example", Kind::TurnUdp, "a.example", 3478),
            ("turns:a.example", Kind::TurnTls, "a.example", 5349),
        ] {
            let service = Service::parse(url, &server(MAX_LOGIN_BYTES)).unwrap();
            assert_eq!((service.kind, &*service.host, service.port), (kind, host, port));
        }
        assert!(Service::parse("turn:a.example", &server(MAX_LOGIN_BYTES + 1)).is_none());
    }
}
