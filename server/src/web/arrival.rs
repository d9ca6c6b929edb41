//! Who has sent a request, and to which host, as far as that can be believed.

use std::net::{IpAddr, SocketAddr};

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use url::{Host, Url};

use crate::config::Config;

pub const FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");
const FORWARDED_HOST: HeaderName = HeaderName::from_static("x-forwarded-host");

/// The longest name that DNS has, with a port.
const MAX_HOST_BYTES: usize = 260;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Arrival {
    /// The client's own.
    pub address: IpAddr,
    /// Whether a trusted proxy has passed the request on, and has said so.
    pub is_proxied: bool,
    /// What the client has asked for, unless a proxy has rewritten it.
    pub host: Option<Host>,
    pub port: Option<u16>,
    /// Whether a trusted proxy has stated that host.
    pub host_is_forwarded: bool,
}

impl Arrival {
    pub fn of(headers: &HeaderMap, peer: IpAddr, config: &Config) -> Self {
        let is_trusted = config.is_proxy(peer);
        // Each proxy appends whom it heard from, so all before the last stranger may be that stranger's invention.
        let mut address = peer;
        let lines = headers.get_all(FORWARDED_FOR).into_iter().rev();
        for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
            match str::from_utf8(hop).ok().and_then(parse_address) {
                Some(earlier) if config.is_proxy(address) => address = earlier,
                _ => break,
            }
        }
        let forwarded = items(headers, FORWARDED_HOST).next().filter(|_| is_trusted).and_then(parse_host);
        let host_is_forwarded = forwarded.is_some();
        let (host, port) = forwarded.or_else(|| items(headers, header::HOST).next().and_then(parse_host)).unzip();
        let is_proxied = host_is_forwarded || (is_trusted && headers.contains_key(FORWARDED_FOR));
        Self { address, is_proxied, host, port: port.flatten(), host_is_forwarded }
    }

    /// Where the client has found the site. A proxy is taken to have added TLS.
    pub fn site_url(&self, config: &Config) -> Option<Url> {
        let scheme = if config.has_tls() || self.is_proxied { "https" } else { "http" };
        let port = self.port.map(|port| format!(":{port}")).unwrap_or_default();
        config.public_url().cloned().or_else(|| Url::parse(&format!("{scheme}://{}{port}", self.host.as_ref()?)).ok())
    }

    pub fn allows_header(&self, origin: &HeaderValue, config: &Config) -> bool {
        origin.to_str().is_ok_and(|origin| self.allows(origin, config))
    }

    /// Whether a page from `origin` is this site's own, or one that the operator has listed.
    pub fn allows(&self, origin: &str, config: &Config) -> bool {
        let Ok(url) = Url::parse(origin) else { return false };
        // Many proxies pass the host on without its port.
        let same_port =
            self.port.map_or(self.is_proxied || url.port().is_none(), |port| url.port_or_known_default() == Some(port));
        let same_host =
            self.host.as_ref().is_some_and(|host| url.host().is_some_and(|other| other.to_owned() == *host));
        (same_host && same_port)
            || config.public_url().is_some_and(|public| public.origin() == url.origin())
            || config.server.extra_origins.iter().any(|extra| extra.0 == url.origin())
    }
}

/// The items of a comma-separated header.
pub fn items(headers: &HeaderMap, name: HeaderName) -> impl Iterator<Item = &str> {
    let values = headers.get_all(name).into_iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split(',')).map(str::trim)
}

fn parse_address(text: &str) -> Option<IpAddr> {
    let text = text.trim();
    let address = text.trim_matches(['[', ']']).parse().or_else(|_| text.parse().map(|found: SocketAddr| found.ip()));
    address.ok().map(|address: IpAddr| address.to_canonical())
}

/// What this returns goes into URLs and headers as it is.
fn parse_host(text: &str) -> Option<(Host, Option<u16>)> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte));
    if !is_plain || text.len() > MAX_HOST_BYTES {
        return None;
    }
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !text.ends_with(']') => (host, Some(port.parse().ok()?)),
        _ => (text, None),
    };
    Some((Host::parse(host).ok()?, port))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Source;

    fn arrive(peer: &str, headers: &[(&'static str, &str)]) -> (Arrival, Config) {
        let text = "[server]\ntrusted_proxies = '10.0.0.0/8'\nextra_origins = 'https://app.example'";
        let config = Source::default().parse(text).unwrap().config;
        let headers =
            headers.iter().map(|(name, value)| (HeaderName::from_static(name), value.as_bytes().try_into().unwrap()));
        (Arrival::of(&headers.collect(), peer.parse().unwrap(), &config), config)
    }

    #[test]
    fn forwarded_addresses_count_only_from_trusted_proxies() {
        for (peer, lines, expected) in [
            ("192.0.2.1", &["127.0.0.1"][..], "192.0.2.1"),
            ("10.0.0.1", &["127.0.0.1, 192.0.2.1, 10.0.0.2"], "192.0.2.1"),
            ("10.0.0.1", &["127.0.0.1", "192.0.2.1:4711"], "192.0.2.1"),
            ("10.0.0.1", &["ä, [2001:db8::1]:80"], "2001:db8::1"),
            ("10.0.0.1", &["::ffff:192.0.2.1"], "192.0.2.1"),
            ("10.0.0.1", &["127.0.0.1, unknown"], "10.0.0.1"),
        ] {
            let headers: Vec<_> = lines.iter().map(|line| ("x-forwarded-for", *line)).collect();
            assert_eq!(arrive(peer, &headers).0.address.to_string(), expected);
        }
    }

    #[test]
    fn only_the_sites_own_origin_and_listed_ones_are_allowed() {
        let forwarded = [("host", "127.0.0.1:1"), ("x-forwarded-host", "meet.example")];
        for (peer, headers, origin, expected) in [
            ("192.0.2.1", &[("host", "Meet.example")][..], "https://meet.example", true),
            ("192.0.2.1", &[("host", "meet.example")], "https://meet.example:8443", false),
            ("192.0.2.1", &[("host", "[::1]:8080")], "http://[::1]:8080", true),
            ("192.0.2.1", &[("host", "[::1]:8080")], "http://[::1]:8081", false),
            ("192.0.2.1", &[("host", "meet.example")], "https://app.example", true),
            ("192.0.2.1", &[("host", "meet.example")], "http://app.example", false),
            ("192.0.2.1", &[("host", "meet.example")], "https://meet.example.other.example", false),
            ("192.0.2.1", &[], "null", false),
            ("192.0.2.1", &forwarded, "https://meet.example", false),
            ("10.0.0.1", &forwarded, "https://meet.example:8443", true),
        ] {
            let (arrival, config) = arrive(peer, headers);
            assert_eq!(arrival.allows(origin, &config), expected, "{headers:?} {origin}");
        }
    }
}
