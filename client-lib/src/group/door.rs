//! What a group says of itself before anyone signs in, and the trade of a password for a token at its sign-in server.

use conclave_protocol::group::GroupDoor;
use reqwest::{StatusCode, header};
use tokio::time::timeout;
use url::{Host, Url};
use zeroize::Zeroizing;

use crate::http::{self, root_cause};
use crate::limits::{JOIN_TIMEOUT, MAX_DOOR_BYTES, MAX_TOKEN_BYTES, MAX_URL_CHARS};
use crate::text::cut;
use crate::{Denial, Error, GroupName, Server, inert};

/// How one signs in to a group. It tells a program what to ask its user for; joining does not need it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Door {
    /// Whether some name gets in with an empty password.
    pub password_optional: bool,
    /// A login page that hands out tokens, made [`inert`].
    pub portal: Option<String>,
    /// Whether credentials would leave this machine without TLS.
    pub unencrypted: bool,
    auth_server: Option<String>,
}

impl Door {
    /// Asks the server. A group that is missing, closed or has moved is [`Error::Denied`].
    pub async fn fetch(server: &Server, group: &GroupName) -> Result<Self, Error> {
        let ask = async {
            let request = http::client(server, server.uses_tls())?.get(group.location(server) + ".status");
            let response = request.send().await.map_err(|error| root_cause(&error))?;
            match response.status() {
                StatusCode::OK => {}
                StatusCode::NOT_FOUND => return Ok(Err(Denial::NoSuchGroup)),
                StatusCode::SERVICE_UNAVAILABLE => return Ok(Err(Denial::Closed)),
                status => return Err(format!("it answered {status} when asked about the group")),
            }
            let door = serde_json::from_slice::<GroupDoor>(&http::body(response, MAX_DOOR_BYTES).await?);
            door.map(Ok).map_err(|_| "it does not describe the group as a Conclave server does".to_owned())
        };
        let door = in_time(ask).await.map_err(|cause| Error::Unreachable { address: server.to_string(), cause })?;
        Self::new(server, door.map_err(|denial| denial.error(None))?)
    }

    fn new(server: &Server, door: GroupDoor) -> Result<Self, Error> {
        if let Some(url) = door.redirect {
            return Err(Denial::Moved.error(Some(&url)));
        }
        let is_clear = |url: &str| Url::parse(url).is_ok_and(|url| url.scheme() == "http" && !is_loopback(&url));
        Ok(Self {
            password_optional: door.password_optional,
            portal: door.auth_portal.as_deref().map(shown),
            unencrypted: is_clear(&server.to_string()) || door.auth_server.as_deref().is_some_and(is_clear),
            auth_server: door.auth_server,
        })
    }

    /// The token for a password; none if the password is for the group's own server to check.
    pub(super) async fn trade(
        &self,
        server: &Server,
        group: &GroupName,
        username: &str,
        password: &str,
    ) -> Result<Option<Zeroizing<String>>, Error> {
        let Some(address) = &self.auth_server else { return Ok(None) };
        let ask = async {
            let url = usable(address, server)?;
            let login = serde_json::json!({
                "location": group.location(server), "username": username, "password": password,
            });
            let request = http::client(server, url.scheme() == "https")?.post(url).body(login.to_string());
            let response = request.header(header::CONTENT_TYPE, "application/json").send().await;
            let response = response.map_err(|error| root_cause(&error))?;
            match response.status() {
                StatusCode::OK => Ok(Ok(Some(token(&Zeroizing::new(http::body(response, MAX_TOKEN_BYTES).await?))?))),
                StatusCode::NO_CONTENT => Ok(Ok(None)),
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => Ok(Err(Denial::WrongPassword.error(None))),
                status => Err(format!("it answered {status}")),
            }
        };
        in_time(ask).await.map_err(|cause| Error::SignInServer { address: shown(address), cause })?
    }
}

/// The group's server chooses this URL and gets the answer, so it must not lead to less safety or onto this machine.
fn usable(address: &str, server: &Server) -> Result<Url, String> {
    let url = Url::parse(address).map_err(|error| error.to_string())?;
    let server_is_here = Url::parse(&server.to_string()).is_ok_and(|url| is_loopback(&url));
    match (url.scheme(), is_loopback(&url)) {
        ("http" | "https", true) if !server_is_here => Err("it is on this machine, and the group is not".into()),
        ("http", false) if server.uses_tls() => Err("it has no TLS, though the group's server does".into()),
        ("http" | "https", _) => Ok(url),
        _ => Err("it is not an http or https URL".into()),
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name.trim_end_matches('.') == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback() || address.is_unspecified(),
        None => false,
    }
}

/// Anything else that a URL answers with is not for the group's server to read.
fn token(body: &[u8]) -> Result<Zeroizing<String>, String> {
    let text = str::from_utf8(body).unwrap_or_default().trim();
    let is_token = !text.is_empty() && text.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_.=".contains(&c));
    if is_token { Ok(Zeroizing::new(text.into())) } else { Err("its answer is not a token".into()) }
}

fn shown(url: &str) -> String {
    inert(&cut(url, MAX_URL_CHARS))
}

async fn in_time<T>(step: impl Future<Output = Result<T, String>>) -> Result<T, String> {
    timeout(JOIN_TIMEOUT, step).await.map_err(|_| "it does not answer")?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sign_in_server_is_no_less_safe_than_the_groups() {
        for (server, address, is_usable) in [
            ("https://example.org", "https://login.example.org/token", true),
            ("https://example.org", "http://login.example.org/token", false),
            ("https://example.org", "https://localhost/token", false),
            ("http://example.org", "http://[::ffff:127.0.0.1]/token", false),
            ("http://example.org", "http://login.example.org/token", true),
            ("http://127.0.0.1:1", "http://localhost:2/token", true),
            ("http://127.0.0.1:1", "file:///token", false),
            ("http://127.0.0.1:1", "token", false),
        ] {
            assert_eq!(usable(address, &server.parse().unwrap()).is_ok(), is_usable, "{server} {address}");
        }
    }

    #[test]
    fn the_door_tells_when_credentials_would_leave_the_machine_without_tls() {
        for (server, auth_server, unencrypted) in [
            ("https://example.org", None, false),
            ("http://example.org", None, true),
            ("http://localhost.example.org", None, true),
            ("http://[::1]:1", None, false),
            ("http://localhost:1", Some("https://example.org"), false),
            ("http://localhost:1", Some("http://example.org"), true),
        ] {
            let door = GroupDoor { auth_server: auth_server.map(Into::into), ..Default::default() };
            assert_eq!(Door::new(&server.parse().unwrap(), door).unwrap().unencrypted, unencrypted, "{server}");
        }
    }

    #[test]
    fn only_a_token_is_passed_on() {
        assert_eq!(*token(b"a-1.b_2.c\r\n").unwrap(), "a-1.b_2.c");
        assert!([&b""[..], b"<html>", b"{\"a\":1}", b"two words", b"\xff"].iter().all(|body| token(body).is_err()));
    }
}
