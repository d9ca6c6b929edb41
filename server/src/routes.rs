//! The site's routes, and the security headers on all of them.

use axum::http::{HeaderName, HeaderValue, Uri, header};
use axum::middleware::map_response;
use axum::response::{Redirect, Response};
use axum::routing::get;
use axum::{Json, Router};
use conclave_protocol::SiteConfig;
use conclave_relay::{Relay, VERSION};

use crate::assets;

/// The page may load and contact nothing but this server. Peers' images arrive as `data:` URLs, and a streamed
/// download is a frame that the service worker answers. Noise suppression and BLAKE3 are WebAssembly.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; \
    style-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; connect-src 'self'; worker-src 'self'; \
    frame-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const SECURITY_HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", CONTENT_SECURITY_POLICY),
    ("cross-origin-opener-policy", "same-origin"),
    ("permissions-policy", "camera=(self), microphone=(self), display-capture=(self), geolocation=()"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
];

pub fn router(relay: &Relay, site: SiteConfig) -> Router {
    Router::new()
        .route("/", get(assets::page))
        .route("/room", get(assets::page))
        .route("/swtest", get(assets::page))
        .route("/room/", get(Redirect::temporary("/room")))
        .route("/room/{*name}", get(redirect_to_room))
        .route("/version", get(VERSION))
        .route("/config.json", get(([(header::CACHE_CONTROL, "no-cache")], Json(site))))
        .fallback(get(assets::file))
        .layer(map_response(secure))
        .merge(relay.router())
}

/// A name in the path has reached the server, so the page is asked to warn that it is no secret.
async fn redirect_to_room(uri: Uri) -> Redirect {
    // Left percent-encoded, as the page decodes it.
    let name = uri.path().strip_prefix("/room/").unwrap_or_default();
    Redirect::temporary(&format!("/room#{name}?warn_redirect=true"))
}

async fn secure(mut response: Response) -> Response {
    for (name, value) in SECURITY_HEADERS {
        response.headers_mut().insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    response
}
