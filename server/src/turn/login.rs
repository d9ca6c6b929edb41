//! Short-lived TURN logins, made as coturn's `static-auth-secret` expects: the name begins with the expiry, and the
//! password is the name's HMAC. Whoever has the secret can check one without having stored it.

use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_STANDARD, Engine};
use ring::hmac;
use turn_types::stun::message::{LongTermKeyCredentials, MessageIntegrityCredentials};

#[derive(Clone)]
pub struct Login {
    pub name: String,
    pub password: String,
}

impl Login {
    /// The rest of the name is random, and so tells the TURN server nothing of the room.
    pub fn issue(secret: &[u8], valid_for: Duration) -> Self {
        Self::named(secret, format!("{}:{}", (unix_time() + valid_for).as_secs(), hex::encode(crate::random::<4>())))
    }

    /// The login that goes with `name`, unless that has expired.
    pub(super) fn expected(secret: &[u8], name: &str) -> Option<Self> {
        let expiry: u64 = name.split(':').next()?.parse().ok()?;
        (expiry >= unix_time().as_secs()).then(|| Self::named(secret, name.into()))
    }

    pub(super) fn key(&self, realm: &str) -> MessageIntegrityCredentials {
        LongTermKeyCredentials::new(self.name.clone(), self.password.clone(), realm.into()).into()
    }

    fn named(secret: &[u8], name: String) -> Self {
        let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, secret), name.as_bytes());
        Self { password: BASE64_STANDARD.encode(tag), name }
    }
}

fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
