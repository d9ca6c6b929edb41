//! The names of groups and of their members.

use std::fmt;
use std::str::FromStr;

use conclave_protocol::limits::MAX_NAME_BYTES;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// In NFC. As a path, it cannot leave its folder.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct GroupName(String);

impl FromStr for GroupName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, &'static str> {
        let name: String = text.nfc().take(MAX_NAME_BYTES + 1).collect();
        let is_odd = |c: char| c.is_control() || c == '\\' || (cfg!(windows) && c == ':');
        let is_valid = name.len() <= MAX_NAME_BYTES
            && !name.contains(is_odd)
            && name.split('/').all(|part| !part.is_empty() && !part.starts_with('.'));
        is_valid.then_some(Self(name)).ok_or(
            "a group's name has up to 255 bytes, in parts between slashes; none is empty, begins with a dot, or has \
             a backslash",
        )
    }
}

impl TryFrom<String> for GroupName {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, &'static str> {
        text.parse()
    }
}

impl fmt::Display for GroupName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl GroupName {
    /// From `/group/NAME`, with or without a last slash.
    pub fn from_route(route: &str) -> Option<Self> {
        let name = route.strip_prefix("/group/")?;
        percent_decode_str(name.strip_suffix('/').unwrap_or(name)).decode_utf8().ok()?.parse().ok()
    }

    pub fn route(&self) -> String {
        format!("/group/{}/", utf8_percent_encode(&self.0, ESCAPED))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Itself, and then each group above it.
    pub fn lineage(&self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self.clone()), |name| Some(Self(name.0.rsplit_once('/')?.0.into())))
    }

    /// Whether it is that group or below it.
    pub fn is_within(&self, other: &Self) -> bool {
        self.0.strip_prefix(&other.0).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

/// Trimmed and in NFC, if it is fit to show. It may be empty.
pub fn member_name(text: &str) -> Option<String> {
    let name: String = text.trim().nfc().take(MAX_NAME_BYTES + 1).collect();
    let turns_text = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    (name.len() <= MAX_NAME_BYTES && !name.contains(|c: char| c.is_control() || turns_text(c))).then_some(name)
}

/// The same for names that differ only in case, spacing, punctuation or invisible characters.
pub fn likeness(name: &str) -> String {
    let is_seen = |c: &char| c.is_alphanumeric() && !matches!(c, '\u{115f}' | '\u{1160}');
    let letters: String = name.nfkc().flat_map(char::to_lowercase).filter(is_seen).collect();
    if letters.is_empty() { name.into() } else { letters }
}
