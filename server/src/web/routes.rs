//! The site's routes, and the security headers on all of them.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Extension, Json, Router};
use conclave_protocol::{GroupFeatures, SiteConfig};
use conclave_relay::VERSION;

use super::{Arrival, assets, groups};
use crate::config::Config;
use crate::ice;
use crate::serve::Site;

/// The page may load and contact nothing but this server. Peers' images arrive as `data:` URLs, and a streamed
/// download is a frame that the service worker answers. Noise suppression and BLAKE3 are WebAssembly.
/// The page's one inline script is allowed by its hash.
const CONTENT_SECURITY_POLICY: &str = concat!(
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval' ",
    include_str!(concat!(env!("OUT_DIR"), "/site/script-hash.txt")),
    "; style-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; connect-src 'self'; worker-src 'self'; \
     frame-src 'self'; manifest-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'"
);

const SECURITY_HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", CONTENT_SECURITY_POLICY),
    ("cross-origin-opener-policy", "same-origin"),
    ("permissions-policy", "camera=(self), microphone=(self), display-capture=(self), geolocation=()"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
];

pub fn router(site: &Arc<Site>) -> Router {
    let pages = if site.groups.is_some() { Router::new().route("/stats", get(page)) } else { Router::new() };
    pages
        .route("/", get(page))
        .route("/room", get(page))
        .route("/swtest", get(page))
        .route("/room/", get(redirect_to_room))
        .route("/room/{*name}", get(redirect_to_room))
        .route("/version", get(VERSION))
        .route("/health", get(([(header::CACHE_CONTROL, "no-store")], "ok\n")))
        .route("/config.json", get(site_config))
        .fallback(get(assets::file))
        .with_state(site.clone())
        .merge(site.relay.router())
        .merge(groups::router(site))
}

/// `stays_secure` is for a site whose certificate renews itself: browsers then refuse plain HTTP for half a year.
pub fn secure(headers: &mut HeaderMap, stays_secure: bool) {
    for (name, value) in SECURITY_HEADERS {
        headers.entry(HeaderName::from_static(name)).or_insert(HeaderValue::from_static(value));
    }
    if stays_secure {
        headers.insert(header::STRICT_TRANSPORT_SECURITY, HeaderValue::from_static("max-age=15552000"));
    }
}

/// For a page that may also contact one other site.
pub fn policy_allowing(origin: &url::Origin) -> String {
    CONTENT_SECURITY_POLICY.replacen("connect-src", &format!("connect-src {}", origin.ascii_serialization()), 1)
}

async fn page(State(site): State<Arc<Site>>, uri: Uri, request: HeaderMap) -> Response {
    assets::page(site.config().prefix(), uri.path(), &request)
}

/// A name in the path has reached the server, so the page is asked to warn that it is no secret.
async fn redirect_to_room(State(site): State<Arc<Site>>, uri: Uri) -> Redirect {
    let config = site.config();
    // Left percent-encoded, as the page decodes it.
    Redirect::temporary(&match uri.path().strip_prefix("/room/").unwrap_or_default() {
        "" => format!("{}/room", config.prefix()),
        name => format!("{}/room#{name}?warn_redirect=true", config.prefix()),
    })
}

async fn site_config(
    State(site): State<Arc<Site>>,
    Extension(arrival): Extension<Arrival>,
    request: HeaderMap,
) -> Response {
    let config = site.config();
    let (features, appearance) = (config.features.clone(), config.appearance.clone());
    let groups = site.groups.as_ref().map(|_| GroupFeatures { plain_rooms: config.groups.plain_rooms });
    let body = Json(SiteConfig { features, appearance, webrtc: ice::for_anyone(&site, &arrival), groups });
    ([(header::CACHE_CONTROL, "no-store")], shared(&request, &arrival, &config), body).into_response()
}

/// Lets the pages that may use the relay read an answer.
pub fn shared(request: &HeaderMap, arrival: &Arrival, config: &Config) -> Option<[(HeaderName, HeaderValue); 1]> {
    let allowed = request.get(header::ORIGIN).filter(|origin| arrival.allows_header(origin, config));
    allowed.map(|origin| [(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone())])
}
