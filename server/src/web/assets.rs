//! Serves the embedded web client, which `build.rs` has built and compressed.

use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use rust_embed::Embed;

use super::arrival::items;

#[derive(Embed)]
#[folder = "$OUT_DIR/site"]
struct Site;

/// Content codings with their files' extensions, best first.
const CODINGS: [(&str, &str); 2] = [("br", "br"), ("gzip", "gz")];

/// The page says where the site is, since its links would lead astray from `/meet` without a slash, or from a group.
/// Without a `prefix` the way there is relative, as a proxy may have stripped a path that nobody has told us of.
pub fn page(prefix: &str, route: &str, request: &HeaderMap) -> Response {
    let base = if prefix.is_empty() { way_up(route) } else { format!("{prefix}/") };
    let Some(page) = Site::get("index.html").filter(|_| !base.is_empty()) else {
        return respond("index.html", request);
    };
    let page = String::from_utf8_lossy(&page.data).replacen("<head>", &format!("<head><base href=\"{base}\">"), 1);
    ([(header::CACHE_CONTROL, "no-cache")], Html(page)).into_response()
}

/// From a route to the site's root.
pub fn way_up(route: &str) -> String {
    "../".repeat(route.matches('/').count().saturating_sub(1))
}

pub async fn file(uri: Uri, request: HeaderMap) -> Response {
    respond(uri.path().trim_start_matches('/'), &request)
}

fn respond(path: &str, request: &HeaderMap) -> Response {
    let Some(plain) = Site::get(path) else {
        return (StatusCode::NOT_FOUND, "There is no such page.\n").into_response();
    };
    let content_type = match plain.metadata.mimetype() {
        text if text.starts_with("text/") => format!("{text}; charset=utf-8"),
        other => other.to_owned(),
    };
    let (coding, file) = CODINGS
        .into_iter()
        .filter(|(coding, _)| accepts(request, coding))
        .find_map(|(coding, extension)| Some((Some(coding), Site::get(&format!("{path}.{extension}"))?)))
        .unwrap_or((None, plain));

    let etag = format!("\"{}\"", hex::encode(&file.metadata.sha256_hash()[..16]));
    let unchanged = items(request, header::IF_NONE_MATCH).any(|tag| tag.trim_start_matches("W/") == etag);
    // The names in `assets/` hold a hash of the content.
    let lifetime = if path.starts_with("assets/") { "public, max-age=31536000, immutable" } else { "no-cache" };
    let caching = [(header::ETAG, etag.as_str()), (header::CACHE_CONTROL, lifetime), (header::VARY, "accept-encoding")];
    if unchanged {
        return (StatusCode::NOT_MODIFIED, caching).into_response();
    }

    let mut response = (caching, [(header::CONTENT_TYPE, content_type)], file.data).into_response();
    if let Some(coding) = coding {
        response.headers_mut().insert(header::CONTENT_ENCODING, HeaderValue::from_static(coding));
    }
    response
}

fn accepts(request: &HeaderMap, coding: &str) -> bool {
    items(request, header::ACCEPT_ENCODING).any(|item| {
        let (name, weight) = item.split_once(';').unwrap_or((item, ""));
        let refused = weight.trim().strip_prefix("q=").and_then(|q| q.parse().ok()) == Some(0.0);
        name.trim().eq_ignore_ascii_case(coding) && !refused
    })
}
