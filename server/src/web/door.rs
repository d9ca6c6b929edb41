//! What every request passes before its route: redirects, the site's path, origins and limits.

use std::net::IpAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use conclave_protocol::{IceServer, RoomHash};
use conclave_relay::{Admission, Visitor};
use tower_service::Service;

use super::arrival::{Arrival, FORWARDED_FOR};
use super::{groups, routes};
use crate::config::Config;
use crate::ice;
use crate::seats::{Refusal, Seat};
use crate::serve::Site;

/// What is known of a connection.
#[derive(Clone, Copy)]
pub struct Caller {
    pub peer: IpAddr,
    pub is_secure: bool,
    pub refusal: Option<Refusal>,
}

/// A client of the relay.
struct Guest {
    site: Arc<Site>,
    arrival: Arrival,
    _forwarded: Option<Seat>,
}

impl Visitor for Guest {
    fn ice_servers(&self, room: &RoomHash) -> Vec<IceServer> {
        ice::for_member(&self.site, &self.arrival, room)
    }
}

pub async fn answer(site: Arc<Site>, mut router: Router, caller: Caller, mut request: Request) -> Response {
    let config = site.config();
    let arrival = Arrival::of(request.headers(), caller.peer, &config);
    let (method, route) = (request.method().clone(), route_of(request.uri().path(), config.prefix()).to_owned());
    if !arrival.is_proxied && request.headers().contains_key(FORWARDED_FOR) {
        site.relay.refusals().note("server.trusted_proxies", "ignored X-Forwarded-For from an untrusted proxy");
    }

    // A group's link may have a token, which must outlast a redirect.
    let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
    let early = redirect(&site, &config, caller, &arrival, &route, &query);
    let mut response = match early.or_else(|| admit(&site, &config, caller, &arrival, &route, &query, &mut request)) {
        Some(response) => response,
        None => router.call(request).await.into_response(),
    };
    let is_astray = |end: &&str| route.ends_with(end) && route != *end && !route.starts_with("/group/");
    if response.status() == StatusCode::NOT_FOUND && ["/room", "/signaling"].iter().any(is_astray) {
        site.relay.refusals().note("server.public_url", "a request came under a path that is not the site's");
    }
    if response.status() != StatusCode::SWITCHING_PROTOCOLS {
        routes::secure(response.headers_mut(), caller.is_secure && !config.tls.domains.is_empty());
        if caller.refusal.is_some() {
            response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
    }
    site.access_log.record(arrival.address, &method, &route, response.status());
    response
}

/// The path below the site, whether or not a proxy has stripped `prefix`. One that has may leave two slashes.
pub fn route_of<'a>(path: &'a str, prefix: &str) -> &'a str {
    let rest = path.strip_prefix(prefix).filter(|rest| rest.is_empty() || rest.starts_with('/')).unwrap_or(path);
    match rest.len() - rest.trim_start_matches('/').len() {
        0 if rest.is_empty() => "/",
        0 => rest,
        slashes => &rest[slashes - 1..],
    }
}

/// To HTTPS, and pages to the canonical host: an identity is stored for one origin, so there should be only one.
fn redirect(
    site: &Site,
    config: &Config,
    caller: Caller,
    arrival: &Arrival,
    route: &str,
    query: &str,
) -> Option<Response> {
    let needs_tls = site.tls.is_some() && !caller.is_secure;
    // Otherwise a proxy may have rewritten the host, and the redirect would never end.
    let host_is_known = arrival.host_is_forwarded || (site.tls.is_some() && !arrival.is_proxied);
    let is_page = ["/", "/room", "/stats", "/swtest"].contains(&route)
        || route.starts_with("/room/")
        || (route.starts_with("/group/") && !route.ends_with(groups::STATUS));
    let target = match (config.public_url(), &arrival.host) {
        (Some(url), host) => {
            let elsewhere = host.as_ref().is_some_and(|host| url.host().is_some_and(|own| own.to_owned() != *host));
            (needs_tls || (host_is_known && is_page && elsewhere))
                .then(|| url.as_str().trim_end_matches('/').to_owned())?
        }
        (None, _) if !needs_tls => return None,
        (None, None) => return Some((StatusCode::BAD_REQUEST, "This port needs HTTPS.\n").into_response()),
        (None, Some(host)) => match site.address.port() {
            443 => format!("https://{host}"),
            port => format!("https://{host}:{port}"),
        },
    };
    Some(Redirect::temporary(&format!("{target}{route}{query}")).into_response())
}

/// Prepares the request for its route, or refuses it.
fn admit(
    site: &Arc<Site>,
    config: &Config,
    caller: Caller,
    arrival: &Arrival,
    route: &str,
    query: &str,
    request: &mut Request,
) -> Option<Response> {
    let Ok(uri) = format!("{route}{query}").parse() else { return Some(StatusCode::BAD_REQUEST.into_response()) };
    *request.uri_mut() = uri;
    if route != "/signaling" {
        request.extensions_mut().insert(arrival.clone());
        // The page itself is still served, since it says in the member's language what is wrong, and tries again.
        return caller.refusal.filter(|_| route == "/health").map(refuse);
    }

    let origin = request.headers().get(header::ORIGIN);
    if origin.is_some_and(|origin| !arrival.allows_header(origin, config)) {
        let what = "refused a page from another origin, or from behind a proxy that rewrites Host";
        site.relay.refusals().note("server.public_url or extra_origins", what);
        return Some((StatusCode::FORBIDDEN, "Pages from this origin may not use the relay.\n").into_response());
    }
    let forwarded = match caller.refusal {
        Some(refusal) => Err(refusal),
        None if config.is_proxy(arrival.address) || !arrival.is_proxied => Ok(None),
        None => site.seats.take_forwarded(arrival.address, config).map(Some),
    };
    let guest =
        forwarded.map(|seat| Arc::new(Guest { site: site.clone(), arrival: arrival.clone(), _forwarded: seat }));
    let admission = match (guest, groups::parameter(request.uri()), &site.groups) {
        (Err(refusal), ..) => Admission::Refused(refusal.reason()),
        (Ok(guest), Some(name), Some(groups)) => {
            Admission::Escorted(guest, groups.escort(&name, arrival.clone(), site.live.clone()))
        }
        (Ok(_), Some(_), None) => return Some((StatusCode::NOT_FOUND, "This server has no groups.\n").into_response()),
        (Ok(guest), None, _) if config.groups.plain_rooms => Admission::Granted(guest),
        (Ok(_), None, _) => Admission::Refused("this server has only groups"),
    };
    request.extensions_mut().insert(admission);
    None
}

fn refuse(refusal: Refusal) -> Response {
    let status = match refusal {
        Refusal::ServerIsFull => StatusCode::SERVICE_UNAVAILABLE,
        Refusal::AddressIsFull => StatusCode::TOO_MANY_REQUESTS,
    };
    (status, [(header::RETRY_AFTER, "10")], format!("Please try again soon: {}.\n", refusal.reason())).into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proxy_may_strip_the_prefix_or_keep_it() {
        for (path, route) in [
            ("/meet", "/"),
            ("/meet/", "/"),
            ("/meet/room", "/room"),
            ("/room", "/room"),
            ("//room", "/room"),
            ("/meet//room", "/room"),
            ("/meeting", "/meeting"),
            ("*", "*"),
        ] {
            assert_eq!(route_of(path, "/meet"), route);
        }
    }
}
