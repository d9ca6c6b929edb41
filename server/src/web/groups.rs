//! The routes of groups: their pages, what a client needs to sign in, the public list and the statistics.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use axum::{Extension, Json, Router};
use base64::Engine;
use base64::prelude::BASE64_STANDARD as BASE64;
use conclave_protocol::group::{GroupDoor, GroupRefusal, Statistics};
use url::Url;

use super::{Arrival, assets, routes};
use crate::groups::file::{Address, Password};
use crate::groups::folder::Group;
use crate::groups::name::{GroupName, member_name};
use crate::groups::{Groups, now};
use crate::metrics;
use crate::serve::Site;

pub const STATUS: &str = "/.status";

const UNCACHED: [(header::HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

type Parts = State<(Arc<Site>, Arc<Groups>)>;

pub fn router(site: &Arc<Site>) -> Router {
    let Some(groups) = site.groups.clone() else { return Router::new() };
    Router::new()
        .route("/group/{*name}", get(group))
        .route("/public-groups.json", get(public_groups))
        .route("/stats.json", get(statistics))
        .with_state((site.clone(), groups))
}

/// The value of `?group=`.
pub fn parameter(uri: &Uri) -> Option<String> {
    url::form_urlencoded::parse(uri.query()?.as_bytes()).find(|(key, _)| key == "group").map(|(_, name)| name.into())
}

async fn group(
    State((site, groups)): Parts,
    Extension(arrival): Extension<Arrival>,
    uri: Uri,
    request: HeaderMap,
) -> Response {
    let (config, status_of) = (site.config(), uri.path().strip_suffix(STATUS));
    let name = GroupName::from_route(status_of.unwrap_or(uri.path()));
    let found = name.ok_or(GroupRefusal::NoSuchGroup).and_then(|name| groups.hall().find(&name));
    let found = found.map_err(|refusal| match refusal {
        GroupRefusal::Closed => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::NOT_FOUND,
    });
    let own_url = arrival.site_url(&config);
    if status_of.is_some() {
        let door = found.map(|group| Json(door(&group, own_url.as_ref())));
        return (UNCACHED, routes::shared(&request, &arrival, &config), door).into_response();
    }

    let page = assets::page(config.prefix(), uri.path(), &request);
    let Group { name, definition, .. } = match found {
        Ok(group) => group,
        Err(status) => return (status, page).into_response(),
    };
    let resolve = |address: &Option<Address>| address.as_ref()?.resolve(own_url.as_ref());
    if let Some(url) = resolve(&definition.redirect) {
        Redirect::temporary(url.as_str()).into_response()
    } else if !uri.path().ends_with('/') {
        let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        Redirect::temporary(&format!("{}{}{query}", assets::way_up(uri.path()), &name.route()[1..])).into_response()
    } else {
        let policy = resolve(&definition.auth_server).map(|url| routes::policy_allowing(&url.origin()));
        (policy.map(|policy| [(header::CONTENT_SECURITY_POLICY, policy)]), page).into_response()
    }
}

fn door(Group { name, source, definition }: &Group, own_url: Option<&Url>) -> GroupDoor {
    let resolve = |address: &Option<Address>| address.as_ref()?.resolve(own_url).map(String::from);
    let is_open = |password: &Password| {
        matches!(password, Password::Any) || matches!(password, Password::Plain(own) if own.is_empty())
    };
    let accounts = definition.accounts.named.values().flatten().chain(&definition.accounts.wildcards);
    let below = &name.as_str()[source.as_str().len()..];
    GroupDoor {
        name: name.to_string(),
        display_name: definition.display_name.as_ref().map(|title| format!("{title}{below}")),
        description: definition.description.clone(),
        allow_anonymous: definition.allow_anonymous || definition.accounts.named.contains_key(""),
        password_optional: accounts.map(|account| &account.password).any(is_open),
        auth_server: resolve(&definition.auth_server),
        auth_portal: resolve(&definition.auth_portal),
        redirect: resolve(&definition.redirect),
    }
}

async fn public_groups(
    State((site, groups)): Parts,
    Extension(arrival): Extension<Arrival>,
    request: HeaderMap,
) -> Response {
    let list = groups.hall().public_groups();
    (UNCACHED, routes::shared(&request, &arrival, &site.config()), Json(list)).into_response()
}

async fn statistics(
    State((site, groups)): Parts,
    Extension(arrival): Extension<Arrival>,
    uri: Uri,
    request: HeaderMap,
) -> Response {
    match administered(&groups, &arrival, &uri, &request).await {
        Ok(only) => {
            let figures = if only.is_none() { metrics::figures(&site) } else { Vec::new() };
            let node = figures.into_iter().map(|(name, _, value)| (name.into(), value)).collect();
            (UNCACHED, Json(Statistics { node, groups: groups.hall().statistics(only.as_ref(), now()) }))
                .into_response()
        }
        Err(GroupRefusal::TooManyAttempts) => {
            (StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, "15")], "Too many wrong passwords.\n")
                .into_response()
        }
        // Without a challenge, since a browser would answer that with a prompt of its own.
        Err(_) => (StatusCode::UNAUTHORIZED, "This needs an administrator's name and password.\n").into_response(),
    }
}

/// The group that the request's login administers, or none for the whole server.
async fn administered(
    groups: &Arc<Groups>,
    arrival: &Arrival,
    uri: &Uri,
    request: &HeaderMap,
) -> Result<Option<GroupName>, GroupRefusal> {
    let (name, password) = basic_login(request).ok_or(GroupRefusal::WrongPassword)?;
    let (account, only) = match parameter(uri).filter(|group| !group.is_empty()) {
        Some(group) => {
            let group = groups.hall().find(&group.parse().map_err(|_| GroupRefusal::NoSuchGroup)?)?;
            let accounts = &group.definition.accounts;
            (
                groups.try_password(arrival.address, group.source.as_str(), accounts, &name, password).await?,
                Some(group.source),
            )
        }
        None => {
            let paths = groups.paths.clone();
            let read = tokio::task::spawn_blocking(move || paths.read_administrators()).await;
            let accounts = read.map_err(anyhow::Error::from).flatten().map_err(|error| {
                groups.refusals.note("groups.administrators", &format!("{error:#}"));
                GroupRefusal::Closed
            })?;
            (groups.try_password(arrival.address, "", &accounts, &name, password).await?, None)
        }
    };
    if account.permissions.rights.admin { Ok(only) } else { Err(GroupRefusal::WrongPassword) }
}

fn basic_login(request: &HeaderMap) -> Option<(String, String)> {
    let (scheme, login) = request.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let login =
        String::from_utf8(BASE64.decode(login.trim()).ok()?).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    let (name, password) = login.split_once(':')?;
    Some((member_name(name)?, password.into()))
}
