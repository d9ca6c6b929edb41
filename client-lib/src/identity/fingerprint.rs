//! The short name of an identity key.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use crate::Error;

/// 128 bits of a key's SHA-256. It prints as 32 hex digits, and parses in either case, with spaces or colons too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(pub(crate) u128);

impl Fingerprint {
    pub(crate) fn of(key: &[u8; 32]) -> Self {
        Self(Sha256::digest(key).iter().take(16).fold(0, |bits, byte| bits << 8 | u128::from(*byte)))
    }

    pub(crate) fn of_base64(key: &str) -> Option<Self> {
        Some(Self::of(&BASE64_STANDARD.decode(key).ok()?.try_into().ok()?))
    }

    /// Only the form that it prints in, as the protocol requires.
    pub(crate) fn parse_exact(text: &str) -> Option<Self> {
        text.parse().ok().filter(|fingerprint: &Self| fingerprint.to_string() == text)
    }
}

impl FromStr for Fingerprint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut bytes = [0; 16];
        let digits = text.replace(|c: char| c.is_whitespace() || c == ':' || c == '-', "");
        hex::decode_to_slice(digits, &mut bytes).map_err(|_| Error::BadFingerprint)?;
        Ok(Self(u128::from_be_bytes(bytes)))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
