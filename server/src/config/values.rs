//! The kinds of value in a config. Each is checked as it is parsed, so that an error has its line.
//!
//! No error quotes a value, which may be a password in the wrong place.

use std::fmt;
use std::marker::PhantomData;
use std::net::IpAddr;
use std::ops::Deref;
use std::str::FromStr;

use ipnet::IpNet;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{Error, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use url::{Host, Url};

const OWN_PATHS: &str =
    "assets config.json group health public-groups.json room signaling stats stats.json swtest version";

/// One text or a list of them. An empty text is a common way to say none.
#[derive(Clone, PartialEq)]
pub struct List<T>(pub Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Items<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a text in quotes, or a list of them")
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Vec<T>, E> {
                if text.is_empty() { Ok(Vec::new()) } else { Ok(vec![T::deserialize(text.into_deserializer())?]) }
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items))
            }
        }

        deserializer.deserialize_any(Items(PhantomData)).map(Self)
    }
}

/// Declares a value that is a text with a rule.
macro_rules! text_value {
    ($(#[$doc:meta])* $name:ident($inner:ty), $expected:literal, $parse:expr) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq)]
        pub struct $name(pub $inner);

        impl FromStr for $name {
            type Err = &'static str;

            fn from_str(text: &str) -> Result<Self, &'static str> {
                let parse: fn(&str) -> Option<$inner> = $parse;
                parse(text).map(Self).ok_or(concat!("expected ", $expected))
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = String::deserialize(deserializer).map_err(|_| concat!("expected ", $expected));
                text.and_then(|text| text.parse()).map_err(D::Error::custom)
            }
        }
    };
}

text_value!(
    /// A name in it is looked up when the server starts.
    Bind(String),
    "\"ADDRESS:PORT\", such as \"127.0.0.1:24319\" or \"[::]:443\"",
    |text| {
        let (host, port) = text.rsplit_once(':')?;
        (port.parse::<u16>().is_ok() && Host::parse(host).is_ok()).then(|| text.into())
    }
);

text_value!(
    /// In lower case and ASCII.
    Domain(String),
    "a domain name alone, such as \"meet.example.org\"",
    |text| match Host::parse(text.trim_end_matches('.')) {
        Ok(Host::Domain(name)) if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte)) => {
            Some(name)
        }
        _ => None,
    }
);

text_value!(
    /// Its path needs no escaping in HTML or a header, and cannot be taken for one of the site's own.
    PublicUrl(Url),
    "a URL such as \"https://example.org/meet\", whose path has only letters, digits and -._~, and does not begin \
     with one of the site's own, such as /room",
    |text| web_url(text).filter(|url| {
        let first = url.path().split('/').nth(1).unwrap_or_default();
        url.path().bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte))
            && !url.path().contains("//")
            && !OWN_PATHS.split(' ').any(|own| own == first)
    })
);

text_value!(Origin(url::Origin), "a site without a path, such as \"https://app.example.org\"", |text| {
    web_url(text).filter(|url| url.path() == "/").map(|url| url.origin())
});

text_value!(HttpsUrl(Url), "a URL that starts with https://", |text| {
    Url::parse(text).ok().filter(|url| url.scheme() == "https")
});

text_value!(Network(IpNet), "an IP address, or a network such as \"10.0.0.0/8\"", |text| {
    text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from))
});

text_value!(StunUrl(String), "\"stun:HOST:PORT\"", |text| ice_url("stun", text));

text_value!(TurnUrl(String), "\"turn:HOST:PORT\" or \"turns:HOST:PORT\"", |text| ice_url("turn", text));

text_value!(NatsUrl(Url), "\"nats://HOST:PORT\" or \"tls://HOST:PORT\"", |text| {
    Url::parse(text).ok().filter(|url| ["nats", "tls"].contains(&url.scheme()) && url.has_host())
});

text_value!(Password(String), "a text in quotes", |text| Some(text.into()));

fn web_url(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    let plain = url.username().is_empty() && url.password().or(url.query()).or(url.fragment()).is_none();
    (plain && ["http", "https"].contains(&url.scheme())).then_some(url)
}

/// Refuses what would make every browser refuse to connect.
fn ice_url(kind: &str, text: &str) -> Option<String> {
    let (scheme, address) = text.split_once(':')?;
    let valid = scheme.strip_suffix('s').unwrap_or(scheme) == kind && !address.is_empty();
    (valid && !address.contains(['/', ' '])).then(|| text.into())
}

/// A whole number within bounds.
#[derive(Clone, Copy, PartialEq)]
pub struct Count<const MIN: u32 = 1, const MAX: u32 = { u32::MAX }>(pub u32);

impl<const MIN: u32, const MAX: u32> Count<MIN, MAX> {
    pub fn get(self) -> usize {
        self.0 as usize
    }
}

impl<'de, const MIN: u32, const MAX: u32> Deserialize<'de> for Count<MIN, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u32::deserialize(deserializer).ok().filter(|number| (MIN..=MAX).contains(number));
        number.map(Self).ok_or_else(|| D::Error::custom(format!("expected a whole number from {MIN} to {MAX}")))
    }
}
