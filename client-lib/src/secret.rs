//! A room's secret.

use std::fmt;

use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::{Error, Fingerprint};

/// Comes between a hosted room's name and its owner's fingerprint.
const HOST_MARK: &str = "~host-";

/// Each word is one of 2,048, which makes 66 bits.
const GENERATED_WORDS: usize = 6;

/// The text that opens a room. It does not print, and is wiped when dropped.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(Zeroizing<String>);

impl Secret {
    /// Takes `text` literally, apart from trimming it and normalising it to NFC. [`Link`](crate::Link) reads links.
    pub fn new(text: &str) -> Result<Self, Error> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if text.is_empty() { Err(Error::EmptySecret) } else { Ok(Self(Zeroizing::new(text.nfc().collect()))) }
    }

    /// Six random English words, which hold 66 bits.
    pub fn generate() -> Result<Self, Error> {
        let list = bip39::Language::English.word_list();
        let mut words = [""; GENERATED_WORDS];
        for word in &mut words {
            // The list's length is a power of two, so the remainder has no bias.
            *word = list[getrandom::u32()? as usize % list.len()];
        }
        Ok(Self(Zeroizing::new(words.join("-"))))
    }

    /// The secret of another room: a hosted one, which belongs to `owner`.
    #[must_use]
    pub fn hosted_by(&self, owner: Fingerprint) -> Self {
        Self(Zeroizing::new(format!("{}{HOST_MARK}{owner}", self.reveal())))
    }

    /// The owner, if the room is hosted.
    pub fn owner(&self) -> Option<Fingerprint> {
        Fingerprint::parse_exact(self.0.rsplit_once(HOST_MARK)?.1)
    }

    /// The text, to hand to whoever should enter.
    pub fn reveal(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn only_an_exact_ending_makes_a_room_hosted() {
        let hosted = Secret::new("a~host-b").unwrap().hosted_by(Fingerprint(0xab));
        assert_eq!(hosted.reveal(), "a~host-b~host-000000000000000000000000000000ab");
        assert_eq!(hosted.owner(), Some(Fingerprint(0xab)));
        for text in
            [hosted.reveal().replace("ab", "AB"), hosted.reveal().replace("ab", "b"), format!("{}x", hosted.reveal())]
        {
            assert_eq!(Secret::new(&text).unwrap().owner(), None);
        }
    }

    #[test]
    fn generated_secrets_hold_at_least_64_bits() {
        let secrets: Vec<_> = (0..20_000).map(|_| Secret::generate().unwrap()).collect();
        let words: HashSet<_> = secrets.iter().flat_map(|secret| secret.reveal().split('-')).collect();
        let length = secrets[0].reveal().split('-').count();
        assert!(length as f64 * (words.len() as f64).log2() >= 64.0);
        assert_eq!(format!("{:?}", secrets[0]), "Secret(..)");
    }
}
