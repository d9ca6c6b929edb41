//! Who a device is: its key, the key's fingerprint, and whom its user has verified.

mod fingerprint;
mod profile;
mod safety_code;
mod store;

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use zeroize::Zeroizing;

pub use self::fingerprint::Fingerprint;
pub use self::profile::{Profile, VerifiedPeer};
pub use self::safety_code::SafetyCode;
use crate::Error;

/// A device's Ed25519 key. It is wiped when dropped.
#[derive(Clone)]
pub struct Identity(SigningKey);

/// Someone's claim to have signed something, not yet checked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signed {
    pub key: [u8; 32],
    pub signature: [u8; 64],
}

impl Identity {
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self(SigningKey::from_bytes(seed))
    }

    pub fn generate() -> Result<Self, Error> {
        let mut seed = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *seed)?;
        Ok(Self::from_seed(&seed))
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(self.0.verifying_key().as_bytes())
    }

    pub fn sign(&self, statement: &[u8]) -> Signed {
        Signed { key: self.0.verifying_key().to_bytes(), signature: self.0.sign(statement).to_bytes() }
    }
}

impl Signed {
    pub fn from_base64(key: &str, signature: &str) -> Option<Self> {
        let decode = |text| BASE64_STANDARD.decode(text).ok();
        Some(Self { key: decode(key)?.try_into().ok()?, signature: decode(signature)?.try_into().ok()? })
    }

    /// The key and the signature.
    pub fn to_base64(&self) -> (String, String) {
        (BASE64_STANDARD.encode(self.key), BASE64_STANDARD.encode(self.signature))
    }

    /// The signer, if the signature holds.
    pub fn verify(&self, statement: &[u8]) -> Option<Fingerprint> {
        let key = VerifyingKey::from_bytes(&self.key).ok()?;
        key.verify_strict(statement, &Signature::from_bytes(&self.signature)).ok()?;
        Some(Fingerprint::of(&self.key))
    }
}
