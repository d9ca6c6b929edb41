//! A room's hash and its two keys, and the encryption of messages under those.

use aes_gcm::aead::{Aead, KeyInit};
use aes_gcm::{Aes256Gcm, Nonce};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use conclave_protocol::{Envelope, MemberId, Message, RoomHash};
use hkdf::Hkdf;
use pbkdf2::{Algorithm, Params};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::{Error, Secret};

const ITERATIONS: u32 = 250_000;
const HASH_SALT: [u8; 16] = 0x91e92c99e7adfeba289a16ac86c6a5b4_u128.to_be_bytes();
const KEY_SALT: [u8; 16] = 0x91e92c99e7adfdcaf2a6da2c6a5b4000_u128.to_be_bytes();
const NONCE_BYTES: usize = 12;

pub struct RoomKeys {
    pub hash: RoomHash,
    pub session_key: SessionKey,
    room: Aes256Gcm,
    quick: Aes256Gcm,
}

/// Which key a message goes under.
#[derive(Clone, Copy)]
pub enum Key {
    /// The base protocol's, which every member can read.
    Room,
    /// It comes with the hash, and so spares a browser the second derivation.
    Quick,
}

/// The pre-shared key of the room's handshakes.
#[derive(Clone)]
pub struct SessionKey(Zeroizing<[u8; 32]>);

impl SessionKey {
    fn derive(quick_key: &[u8; 32]) -> Self {
        let mut key = Zeroizing::new([0; 32]);
        Hkdf::<Sha256>::new(None, quick_key).expand(b"conclave sealed session 1", &mut *key).expect("32 bytes are few");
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
                let mut halves = Zeroizing::new([[0; 32]; 2]);
                let (password, output) = (secret.reveal().as_bytes(), halves.as_flattened_mut());
                let rounds = Params::new(ITERATIONS).expect("these are enough rounds");
                // The generic function would be compiled as part of this crate, which debug builds do not optimise.
                pbkdf2::pbkdf2_hmac_with_params(password, &salt, Algorithm::Pbkdf2Sha512, rounds, output);
                halves
            })
        };
        let (first, second) = tokio::try_join!(stretch(HASH_SALT), stretch(KEY_SALT))
            .map_err(|error| Error::System(error.to_string()))?;
        let ([hash, quick_key], [room_key, _]) = (&*first, &*second);
        Ok(Self::new(hash, quick_key, room_key))
    }

    pub fn new(hash: &[u8; 32], quick_key: &[u8; 32], room_key: &[u8; 32]) -> Self {
        let hash = hex::encode(hash).try_into().expect("64 digits are a valid hash");
        let [room, quick] = [room_key, quick_key].map(|key| Aes256Gcm::new(key.into()));
        Self { hash, session_key: SessionKey::derive(quick_key), room, quick }
    }

    pub fn encrypt(&self, key: Key, sender: MemberId, inner: Message) -> Result<String, Error> {
        let mut nonce = [0; NONCE_BYTES];
        getrandom::fill(&mut nonce)?;
        self.encrypt_with(key, nonce, &Envelope { sender, inner })
    }

    fn encrypt_with(&self, key: Key, nonce: [u8; NONCE_BYTES], envelope: &Envelope) -> Result<String, Error> {
        let plaintext = serde_json::to_vec(envelope).expect("messages hold only strings and integers");
        let cipher = match key {
            Key::Room => &self.room,
            Key::Quick => &self.quick,
        };
        let ciphertext = cipher.encrypt(&Nonce::from(nonce), &*plaintext).map_err(|_| Error::TooLarge)?;
        Ok(BASE64_STANDARD.encode([&nonce[..], &ciphertext].concat()))
    }

    /// None unless `sender` wrote it with one of this room's keys, and it is a message that we know.
    pub fn decrypt(&self, sender: MemberId, message: &str) -> Option<Message> {
        let bytes = BASE64_STANDARD.decode(message).ok()?;
        let (nonce, ciphertext) = bytes.split_first_chunk::<NONCE_BYTES>()?;
        let plaintext =
            [&self.quick, &self.room].iter().find_map(|key| key.decrypt(&Nonce::from(*nonce), ciphertext).ok())?;
        let envelope: Envelope = serde_json::from_slice(&plaintext).ok()?;
        (envelope.sender == sender).then_some(envelope.inner)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::vectors;

    #[tokio::test]
    async fn the_base_protocols_vectors_hold() {
        let vectors: Value = serde_json::from_str(include_str!("../../protocol/vectors/base-protocol.json")).unwrap();
        for room in vectors["rooms"].as_array().unwrap() {
            let field = |name: &str| room[name].as_str().unwrap();
            let derived = RoomKeys::derive(&Secret::new(field("secret")).unwrap()).await.unwrap();
            let given = RoomKeys::new(&[0; 32], &[0; 32], &hex::decode(field("key")).unwrap().try_into().unwrap());
            assert_eq!(json!(derived.hash), room["hash"]);

            let envelope: Envelope = serde_json::from_str(field("plaintext")).unwrap();
            let nonce = hex::decode(field("nonce")).unwrap().try_into().unwrap();
            for keys in [derived, given] {
                assert_eq!(keys.encrypt_with(Key::Room, nonce, &envelope).unwrap(), field("message"));
                assert_eq!(keys.decrypt(envelope.sender, field("message")).as_ref(), Some(&envelope.inner));
            }
        }
    }

    #[tokio::test]
    async fn the_quick_keys_vector_holds() {
        let vectors = vectors::sealed();
        let keys = RoomKeys::derive(&Secret::new(vectors["secret"].as_str().unwrap()).unwrap()).await.unwrap();
        assert_eq!(json!(keys.hash), vectors["room_hash"]);
        assert_eq!(keys.session_key.as_bytes(), &vectors::bytes32(&vectors["psk"]));

        let field = |name: &str| vectors["under_quick_key"][name].as_str().unwrap();
        let envelope: Envelope = serde_json::from_str(field("plaintext")).unwrap();
        let nonce = hex::decode(field("nonce")).unwrap().try_into().unwrap();
        assert_eq!(keys.encrypt_with(Key::Quick, nonce, &envelope).unwrap(), field("message"));
        assert_eq!(keys.decrypt(envelope.sender, field("message")), Some(envelope.inner));
    }

    #[test]
    fn altered_cut_and_misattributed_messages_are_dropped() {
        [Key::Room, Key::Quick].into_iter().for_each(check_dropping);
    }

    fn check_dropping(key: Key) {
        let keys = RoomKeys::new(&[1; 32], &[2; 32], &[3; 32]);
        let [sender, other] = [1, 2].map(|id| MemberId::try_from(id).unwrap());
        let encrypt = || keys.encrypt(key, sender, Message::Offer("v=0".into())).unwrap();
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
