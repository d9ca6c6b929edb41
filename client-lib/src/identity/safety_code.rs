//! What two people compare to learn that nobody sits between them.

use conclave_protocol::SAFETY_EMOJI;

use super::Fingerprint;

/// The same on both sides of a pair, and in every meeting of the same two devices. All of it must be compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SafetyCode([Fingerprint; 2]);

impl SafetyCode {
    /// The code of two keys, in either order.
    pub fn new(one: Fingerprint, other: Fingerprint) -> Self {
        Self([one.min(other), one.max(other)])
    }

    /// Twelve groups of five digits.
    pub fn digits(&self) -> Vec<String> {
        let half = |key: Fingerprint| (0..6).rev().map(move |group| key.0 / 100_000_u128.pow(group) % 100_000);
        self.0.into_iter().flat_map(half).map(|group| format!("{group:05}")).collect()
    }

    /// 32 emoji.
    pub fn emoji(&self) -> Vec<&'static str> {
        let half = |key: Fingerprint| (0..16).map(move |place| (key.0 >> (122 - 6 * place)) as usize % 64);
        self.0.into_iter().flat_map(half).map(|index| SAFETY_EMOJI[index].0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_vectors_hold_on_both_sides() {
        for vector in crate::vectors::sealed()["safety_codes"].as_array().unwrap() {
            let [a, b] = [0, 1].map(|side| vector["fingerprints"][side].as_str().unwrap().parse().unwrap());
            for code in [SafetyCode::new(a, b), SafetyCode::new(b, a)] {
                assert_eq!(code.digits().join(" "), vector["digits"]);
                assert_eq!(code.emoji().concat(), vector["emoji"]);
            }
        }
    }
}
