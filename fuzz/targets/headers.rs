//! A request's path, and the headers that say where it came from.
#![no_main]

use std::net::IpAddr;
use std::sync::LazyLock;

use conclave_server::config::{Config, Source};
use conclave_server::web::{Arrival, route_of};
use http::{HeaderMap, HeaderName, HeaderValue};

static CONFIG: LazyLock<Config> = LazyLock::new(|| Source::default().parse("").unwrap().config);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let names = ["host", "x-forwarded-host", "x-forwarded-for", "x-forwarded-for"].map(HeaderName::from_static);
    let mut lines = bytes.split(|byte| *byte == b'\n');
    let [path, origin] = [(); 2].map(|()| String::from_utf8_lossy(lines.next().unwrap_or_default()));
    let headers: HeaderMap = names
        .into_iter()
        .zip(lines)
        .filter_map(|(name, line)| Some((name, HeaderValue::from_bytes(line).ok()?)))
        .collect();
    assert!(!route_of(&path, "/meet").starts_with("//"));

    for peer in [IpAddr::from([127, 0, 0, 1]), IpAddr::from([192, 0, 2, 1])] {
        let arrival = Arrival::of(&headers, peer, &CONFIG);
        assert!(peer.is_loopback() || (arrival.address == peer && !arrival.is_proxied));
        assert!(arrival.host.as_ref().is_none_or(|host| !host.to_string().contains(['/', '@', '?', ' '])));
        assert!(!arrival.allows(&origin, &CONFIG) || arrival.host.is_some());
    }
});
