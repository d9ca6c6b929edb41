//! The room hash and the room key, and the encryption of messages under that key.

use aes_gcm::aead::{Aead, KeyInit};
use aes_gcm::{Aes256Gcm, Nonce};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use conclave_protocol::{Envelope, MemberId, Message, RoomHash};
use hkdf::Hkdf;
use sha2::{Sha256, Sha512};
use zeroize::Zeroizing;

use crate::{Error, Secret};

const ITERATIONS: u32 = 250_000;
const HASH_SALT: [u8; 16] = 0x91e92c99e7adfeba289a16ac86c6a5b4_u128.to_be_bytes();
const KEY_SALT: [u8; 16] = 0x91e92c99e7adfdcaf2a6da2c6a5b4000_u128.to_be_bytes();
const NONCE_BYTES: usize = 12;

pub struct RoomKeys {
    pub hash: RoomHash,
    pub session_key: SessionKey,
    cipher: Aes256Gcm,
}

/// The pre-shared key of the room's handshakes.
#[derive(Clone)]
pub struct SessionKey(Zeroizing<[u8; 32]>);

impl SessionKey {
    fn derive(room_key: &[u8; 32]) -> Self {
        let mut key = Zeroizing::new([0; 32]);
        Hkdf::<Sha256>::new(None, room_key).expand(b"conclave sealed session 1", &mut *key).expect("32 bytes are few");
        Self(key)
    }

    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl RoomKeys {
    /// Takes a tenth of a second or more, on two threads apart from the async ones.
    pub async fn derive(secret: &Secret) -> Result<Self, Error> {
        let stretch = |salt: [u8; 16]| {
            let secret = secret.clone();
            tokio::task::spawn_blocking(move || {
                let mut output = Zeroizing::new([0; 32]);
                pbkdf2::pbkdf2_hmac::<Sha512>(secret.reveal().as_bytes(), &salt, ITERATIONS, &mut *output);
                output
            })
        };
        let (hash, key) = tokio::try_join!(stretch(HASH_SALT), stretch(KEY_SALT))
            .map_err(|error| Error::System(error.to_string()))?;
        Ok(Self::new(&hash, &key))
    }

    pub fn new(hash: &[u8; 32], key: &[u8; 32]) -> Self {
        let hash = hex::encode(hash).try_into().expect("64 digits are a valid hash");
        Self { hash, session_key: SessionKey::derive(key), cipher: Aes256Gcm::new(key.into()) }
    }

    pub fn encrypt(&self, sender: MemberId, inner: Message) -> Result<String, Error> {
        let mut nonce = [0; NONCE_BYTES];
        getrandom::fill(&mut nonce)?;
        self.encrypt_with(nonce, &Envelope { sender, inner })
    }

    fn encrypt_with(&self, nonce: [u8; NONCE_BYTES], envelope: &Envelope) -> Result<String, Error> {
        let plaintext = serde_json::to_vec(envelope).expect("messages hold only strings and integers");
        let ciphertext = self.cipher.encrypt(&Nonce::from(nonce), &*plaintext).map_err(|_| Error::TooLarge)?;
        Ok(BASE64_STANDARD.encode([&nonce[..], &ciphertext].concat()))
    }

    /// None unless `sender` wrote it with this room's key, and it is a message that we know.
    pub fn decrypt(&self, sender: MemberId, message: &str) -> Option<Message> {
        let bytes = BASE64_STANDARD.decode(message).ok()?;
        let (nonce, ciphertext) = bytes.split_first_chunk::<NONCE_BYTES>()?;
        let plaintext = self.cipher.decrypt(&Nonce::from(*nonce), ciphertext).ok()?;
        let envelope: Envelope = serde_json::from_slice(&plaintext).ok()?;
        (envelope.sender == sender).then_some(envelope.inner)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[tokio::test]
    async fn the_base_protocols_vectors_hold() {
        let vectors: Value = serde_json::from_str(include_str!("../../protocol/vectors/base-protocol.json")).unwrap();
        for room in vectors["rooms"].as_array().unwrap() {
            let field = |name: &str| room[name].as_str().unwrap();
            let derived = RoomKeys::derive(&Secret::new(field("secret")).unwrap()).await.unwrap();
            let given = RoomKeys::new(&[0; 32], &hex::decode(field("key")).unwrap().try_into().unwrap());
            assert_eq!(json!(derived.hash), room["hash"]);

            let envelope: Envelope = serde_json::from_str(field("plaintext")).unwrap();
            let nonce = hex::decode(field("nonce")).unwrap().try_into().unwrap();
            for keys in [derived, given] {
                assert_eq!(keys.encrypt_with(nonce, &envelope).unwrap(), field("message"));
                assert_eq!(keys.decrypt(envelope.sender, field("message")).as_ref(), Some(&envelope.inner));
            }
        }
    }

    #[test]
    fn altered_cut_and_misattributed_messages_are_dropped() {
        let keys = RoomKeys::new(&[1; 32], &[2; 32]);
        let [sender, other] = [1, 2].map(|id| MemberId::try_from(id).unwrap());
        let encrypt = || keys.encrypt(sender, Message::Offer("v=0".into())).unwrap();
        let message = encrypt();
        assert_ne!(message, encrypt(), "each message needs a new nonce");
        assert!(keys.decrypt(sender, &message).is_some());
        assert_eq!(keys.decrypt(other, &message), None);

        let bytes = BASE64_STANDARD.decode(&message).unwrap();
        for at in 0..bytes.len() {
            let mut altered = bytes.clone();
            altered[at] ^= 1;
            assert_eq!(keys.decrypt(sender, &BASE64_STANDARD.encode(altered)), None);
            assert_eq!(keys.decrypt(sender, &BASE64_STANDARD.encode(&bytes[..at])), None);
        }
    }
}
