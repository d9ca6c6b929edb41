//! A room's secret.

use std::fmt;

use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::Error;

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
    fn generated_secrets_hold_at_least_64_bits() {
        let secrets: Vec<_> = (0..20_000).map(|_| Secret::generate().unwrap()).collect();
        let words: HashSet<_> = secrets.iter().flat_map(|secret| secret.reveal().split('-')).collect();
        let length = secrets[0].reveal().split('-').count();
        assert!(length as f64 * (words.len() as f64).log2() >= 64.0);
        assert_eq!(format!("{:?}", secrets[0]), "Secret(..)");
    }
}
