//! What the server seals and signs, and the proof that it asks of a device. No key here can open a room's content.

use base64::Engine;
use base64::prelude::BASE64_STANDARD as BASE64;
use conclave_protocol::RoomHash;
use conclave_protocol::fields;
use conclave_protocol::group::{Badge, Ban};
use conclave_protocol::limits::PASS_SECONDS;
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};

use super::name::GroupName;
use super::ticket::Ticket;
use crate::{random, sha256};

/// All keys of a cluster, in the same order on each node. The first is used, and each is honoured.
#[derive(Default)]
pub struct Keys(Vec<(LessSafeKey, Ed25519KeyPair)>);

impl Keys {
    pub fn new<'a>(seeds: impl Iterator<Item = &'a str>) -> Self {
        let pair = |seed: &str| {
            let sealing = UnboundKey::new(&CHACHA20_POLY1305, &sha256(&fields(["conclave pass key 1", seed]))).ok()?;
            let signing = Ed25519KeyPair::from_seed_unchecked(&sha256(&fields(["conclave badge key 1", seed]))).ok()?;
            Some((LessSafeKey::new(sealing), signing))
        };
        Self(seeds.filter_map(pair).collect())
    }

    pub fn signers(&self) -> Vec<String> {
        self.0.iter().map(|(_, signing)| BASE64.encode(signing.public_key())).collect()
    }

    pub fn pass(&self, ticket: &Ticket, now: u64) -> Option<String> {
        let (mut sealed, nonce) = (serde_json::to_vec(&(now, ticket)).ok()?, random());
        let (sealing, _) = self.0.first()?;
        sealing.seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::empty(), &mut sealed).ok()?;
        Some(BASE64.encode([&nonce[..], &sealed].concat()))
    }

    pub fn open_pass(&self, pass: &str, now: u64) -> Option<Ticket> {
        let bytes = BASE64.decode(pass).ok()?;
        let (nonce, sealed) = bytes.split_first_chunk::<NONCE_LEN>()?;
        let (issued, ticket): (u64, Ticket) = self.0.iter().find_map(|(sealing, _)| {
            let mut sealed = sealed.to_vec();
            let plain = sealing.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::empty(), &mut sealed).ok()?;
            serde_json::from_slice(plain).ok()
        })?;
        (now.abs_diff(issued) < PASS_SECONDS * 1000).then_some(ticket)
    }

    pub fn badge(&self, group: &GroupName, person: &Ban, time: u64) -> Option<Badge> {
        self.0.first().map(|(_, signing)| badge(signing, group, person, time))
    }
}

fn badge(signing: &Ed25519KeyPair, group: &GroupName, Ban { key, name, vouched }: &Ban, time: u64) -> Badge {
    let statement = fields(["conclave badge 1", group.as_str(), key, name, &vouched.to_string(), &time.to_string()]);
    Badge { time, signer: BASE64.encode(signing.public_key()), signature: BASE64.encode(signing.sign(&statement)) }
}

/// The fingerprint of a key that has signed the challenge.
pub fn proven(group: &GroupName, hash: &RoomHash, challenge: &str, key: &str, signature: &str) -> Option<String> {
    let (key, signature) = (BASE64.decode(key).ok()?, BASE64.decode(signature).ok()?);
    let statement = fields(["conclave group 1", group.as_str(), hash.as_str(), challenge]);
    UnparsedPublicKey::new(&ED25519, &key).verify(&statement, &signature).ok()?;
    Some(hex::encode(&sha256(&key)[..16]))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn names_proofs_and_badges_are_as_in_the_vectors() {
        let vectors: Value = serde_json::from_str(include_str!("../../../protocol/vectors/groups.json")).unwrap();
        let text = |path: &str| vectors.pointer(path).unwrap().as_str().unwrap();
        for name in vectors["bad_names"].as_array().unwrap() {
            assert!(name.as_str().unwrap().parse::<GroupName>().is_err(), "{name}");
        }
        let group = GroupName::from_route("/group/school/bu%CC%88cher/").unwrap();
        assert_eq!((group.as_str(), group.route().as_str()), (text("/group"), "/group/school/b%C3%BCcher/"));

        let hash = text("/hash").to_owned().try_into().unwrap();
        let prove = |challenge| proven(&group, &hash, challenge, text("/device/key"), text("/enter/signature"));
        assert_eq!(prove(text("/enter/challenge")).as_deref(), Some(text("/device/fingerprint")));
        assert_eq!(prove("another"), None);

        let signing = Ed25519KeyPair::from_seed_unchecked(&hex::decode(text("/server/seed")).unwrap()).unwrap();
        let person = Ban { key: text("/device/fingerprint").into(), name: text("/post/name").into(), vouched: true };
        let expected = &vectors["post"]["badge"];
        assert_eq!(&json!(badge(&signing, &group, &person, expected["time"].as_u64().unwrap())), expected);
    }
}
