//! Links: `https://host/room#SECRET?key=value&key=value` and `https://host/group/NAME/?token=TOKEN#SECRET?key=value`.
//! The browser follows the same rules.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::Url;

use crate::{Credentials, Error, GroupName, Secret, Server};

/// What is escaped in a link that we write: anything that a shell or a chat program might treat specially.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'~');

/// A whole link to a room or a group, or only the part after its `#`.
///
/// ```
/// let link: conclave_client::Link = "https://meet.example.org/room#t%C3%A4st?username=Studio".parse()?;
/// assert_eq!(link.secret().reveal(), "täst");
/// assert_eq!(link.parameter("username"), Some("Studio"));
/// # Ok::<(), conclave_client::Error>(())
/// ```
#[derive(Clone)]
pub struct Link {
    server: Option<Server>,
    group: Option<GroupName>,
    token: Option<Credentials>,
    secret: Secret,
    parameters: BTreeMap<String, String>,
}

impl Link {
    /// The link that takes a browser to the room.
    pub fn format(server: &Server, secret: &Secret) -> String {
        format!("{}#{}", server.route("room"), utf8_percent_encode(secret.reveal(), ESCAPED))
    }

    /// The link that takes a browser to the group. It leaves out the [default secret](GroupName::default_secret).
    pub fn format_group(server: &Server, group: &GroupName, secret: &Secret) -> String {
        if *secret == group.default_secret() {
            return group.location(server);
        }
        format!("{}#{}", group.location(server), utf8_percent_encode(secret.reveal(), ESCAPED))
    }

    /// The group, if it leads to one.
    pub fn group(&self) -> Option<&GroupName> {
        self.group.as_ref()
    }

    /// The `token` or `jwt` of a group's link.
    pub fn token(&self) -> Option<&Credentials> {
        self.token.as_ref()
    }

    /// The server, if this is a whole link.
    pub fn server(&self) -> Option<&Server> {
        self.server.as_ref()
    }

    /// The room's secret. A group's link without one has the [default](GroupName::default_secret).
    pub fn secret(&self) -> &Secret {
        &self.secret
    }

    /// The value of a parameter after the secret's `?`. A group's link may also have `username` beside its token.
    pub fn parameter(&self, key: &str) -> Option<&str> {
        self.parameters.get(key).map(String::as_str)
    }
}

impl FromStr for Link {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let scheme = text.trim_start().split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase());
        let (address, fragment) = if matches!(scheme.as_deref(), Some("http" | "https")) {
            text.split_once('#').map_or((Some(text), ""), |(address, fragment)| (Some(address), fragment))
        } else {
            (None, text)
        };
        let (secret, query) = fragment.split_once('?').unwrap_or((fragment, ""));
        let mut parameters: BTreeMap<_, _> = query
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(|pair| pair.split_once('=').unwrap_or((pair, "")))
            .map(|(key, value)| (decode(key), decode(value)))
            .collect();
        let secret = Secret::new(&decode(secret));

        let url = address.and_then(|address| Url::parse(address).ok());
        let Some((url, (prefix, name))) = url.as_ref().and_then(|url| Some((url, url.path().split_once("/group/")?)))
        else {
            let (secret, server) = (secret?, address.map(str::parse).transpose()?);
            return Ok(Self { server, group: None, token: None, secret, parameters });
        };
        let name = percent_decode_str(name.strip_suffix('/').unwrap_or(name)).decode_utf8();
        let group: GroupName = name.map_err(|_| Error::BadGroupName)?.parse()?;
        let value = |key| url.query_pairs().find(|pair| pair.0 == key && !pair.1.is_empty()).map(|pair| pair.1);
        if let Some(name) = value("username") {
            parameters.entry("username".into()).or_insert(name.into());
        }
        let token = value("token").or_else(|| value("jwt")).map(|token| Credentials::token(&token));
        let secret = secret.unwrap_or_else(|_| group.default_secret());
        Ok(Self { server: Some(Server::at(url, prefix)?), group: Some(group), token, secret, parameters })
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").field("server", &self.server).finish_non_exhaustive()
    }
}

/// Percent-decodes, keeping as typed each escape that is malformed or not UTF-8. Libraries replace or refuse those.
fn decode(mut text: &str) -> String {
    let mut decoded = String::with_capacity(text.len());
    while let Some(first) = text.chars().next() {
        let (character, length) = escaped_character(text).map_or((first, first.len_utf8()), |c| (c, 3 * c.len_utf8()));
        decoded.push(character);
        text = &text[length..];
    }
    decoded
}

/// The character that the escapes at the start of `text` spell.
fn escaped_character(text: &str) -> Option<char> {
    let escapes = text.as_bytes().chunks_exact(3).take(4);
    let bytes: Vec<u8> = escapes.map_while(|escape| hex::decode(escape.strip_prefix(b"%")?).ok()?.pop()).collect();
    bytes.utf8_chunks().next()?.valid().chars().next()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn shared_vectors_parse_alone_and_in_a_link() {
        let vectors: Value = serde_json::from_str(include_str!("../../protocol/vectors/links.json")).unwrap();
        for vector in vectors["links"].as_array().unwrap() {
            for prefix in ["", "https://meet.example.org/room#"] {
                let link = format!("{prefix}{}", vector["fragment"].as_str().unwrap()).parse::<Link>().ok();
                assert_eq!(link.as_ref().map(|link| link.secret.reveal()), vector["secret"].as_str(), "{vector}");
                assert_eq!(link.map_or(json!({}), |link| json!(link.parameters)), vector["params"], "{vector}");
            }
        }
    }

    #[test]
    fn a_whole_link_names_its_server_and_needs_a_secret() {
        let link: Link = " HTTPS://example.org/meet/room?x=1#name\n".parse().unwrap();
        assert_eq!(link.server().unwrap().to_string(), "https://example.org/meet");
        assert_eq!("https://example.org/room".parse::<Link>().unwrap_err(), Error::EmptySecret);
    }

    #[test]
    fn the_group_links_of_the_vectors_parse_and_are_written_without_their_token() {
        for vector in crate::vectors::groups()["links"].as_array().unwrap() {
            let link: Link = vector["link"].as_str().unwrap().parse().unwrap();
            let (server, group) = (link.server().unwrap(), link.group().unwrap());
            assert_eq!(json!([group.as_str(), link.secret.reveal()]), json!([vector["group"], vector["secret"]]));
            assert_eq!(link.token, vector["token"].as_str().map(Credentials::token));

            let again: Link = Link::format_group(server, group, &link.secret).parse().unwrap();
            assert_eq!((again.server(), again.group(), again.token()), (Some(server), Some(group), None));
            assert_eq!(again.secret, link.secret);
        }
    }

    #[test]
    fn a_group_link_keeps_its_prefix_and_its_name_and_refuses_a_bad_group() {
        let link: Link = "https://example.org/meet/room/group/a/?token=t&username=Phone\n".parse().unwrap();
        assert_eq!(link.server().unwrap().to_string(), "https://example.org/meet/room");
        assert_eq!(link.parameter("username"), Some("Phone"));
        for name in ["", "a//b", ".hidden", "a%2F..%2Fb", "a%5Cb", "a%0Ab", "%FF", "a//"] {
            let link = format!("https://example.org/group/{name}#secret");
            assert_eq!(link.parse::<Link>().unwrap_err(), Error::BadGroupName, "{name}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_written_link_reads_back(text in "[?#%&=a4 \u{308}]{0,8}\\PC{0,8}x") {
            let (server, secret) = (Server::default(), Secret::new(&text).unwrap());
            let link: Link = Link::format(&server, &secret).parse().unwrap();
            prop_assert_eq!(link.secret().reveal(), secret.reveal());
            prop_assert_eq!(link.server(), Some(&server));
        }

        #[test]
        fn any_text_gives_a_normal_secret_or_none(text in "(%|%[0-9A-F]{2}|%C3|%A4|[?&= ]|\\PC){0,12}") {
            match text.parse::<Link>() {
                Ok(link) => prop_assert_eq!(&Secret::new(link.secret().reveal()).unwrap(), link.secret()),
                Err(error) => prop_assert_eq!(error, Error::EmptySecret),
            }
        }
    }
}
