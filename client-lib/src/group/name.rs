//! A group's name.

use std::fmt;
use std::str::FromStr;

use conclave_protocol::limits::MAX_NAME_BYTES;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, Secret, Server};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'~').remove(b'.').remove(b'/');

/// A group's path below `/group/`, such as `school/choir`. Parsing normalises it to NFC, and decodes no escapes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GroupName(String);

impl GroupName {
    /// The secret of those who have none. The server's operator knows it too, and so could join them.
    pub fn default_secret(&self) -> Secret {
        Secret::new(&format!("group/{self}")).expect("it is not empty")
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// For a URL's path or query.
    pub(crate) fn escaped(&self) -> String {
        utf8_percent_encode(&self.0, ESCAPED).to_string()
    }

    /// The URL of the group's page.
    pub(crate) fn location(&self, server: &Server) -> String {
        server.route(&format!("group/{}/", self.escaped()))
    }
}

impl FromStr for GroupName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name: String = text.nfc().collect();
        let is_sound = name.len() <= MAX_NAME_BYTES
            && !name.contains(|c: char| c == '\\' || c.is_control())
            && name.split('/').all(|part| !part.is_empty() && !part.starts_with('.'));
        if is_sound { Ok(Self(name)) } else { Err(Error::BadGroupName) }
    }
}

impl fmt::Display for GroupName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bad_names_of_the_vectors_and_long_ones_are_refused() {
        for name in crate::vectors::groups()["bad_names"].as_array().unwrap() {
            assert_eq!(name.as_str().unwrap().parse::<GroupName>(), Err(Error::BadGroupName), "{name}");
        }
        assert_eq!([255, 256].map(|length| "a".repeat(length).parse::<GroupName>().is_ok()), [true, false]);
    }
}
