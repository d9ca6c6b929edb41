//! Frames through the relay, sealed with keys that only the pair has.

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use conclave_protocol::limits::{FRAME_PAYLOAD_BYTES, MAX_EARLY_FRAME_BYTES};
use conclave_protocol::{ClientPacket, FRAME_MARK};
use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use tokio_util::task::AbortOnDropHandle;
use zeroize::Zeroizing;

use crate::signalling::Outlet;
use crate::stream::Streams;
use crate::{Error, MemberId, Transport};

const COUNTER_BYTES: usize = 8;

pub struct Keys {
    own: Zeroizing<[u8; 32]>,
    theirs: Option<Cipher>,
    /// Frames that have overtaken their key.
    early: Vec<String>,
    early_bytes: usize,
}

/// One direction.
struct Cipher {
    key: LessSafeKey,
    /// The next to use, or the lowest to accept.
    counter: u64,
}

impl Keys {
    pub fn generate() -> Result<Self, Error> {
        let mut own = Zeroizing::new([0; 32]);
        getrandom::fill(&mut *own)?;
        Ok(Self { own, theirs: None, early: Vec::new(), early_bytes: 0 })
    }

    pub fn own(&self) -> String {
        BASE64_STANDARD.encode(*self.own)
    }

    /// Opens the transport, unless the peer's key is malformed. It must be called only once: counters start at 0.
    pub fn start(&mut self, key: &str, streams: &Streams, peer: MemberId, to: Outlet) -> Option<AbortOnDropHandle<()>> {
        self.theirs = Some(Cipher::new(&Zeroizing::new(BASE64_STANDARD.decode(key).ok()?))?);
        let (mut own, carriage) = (Cipher::new(&*self.own)?, streams.carry_on(Transport::Relay));
        std::mem::take(&mut self.early).iter().for_each(|text| self.hear(text, streams));
        Some(AbortOnDropHandle::new(tokio::spawn(async move {
            while let Some(message) = own.seal(&carriage.next_frame().await.into_parts())
                && to.send_in_turn(&ClientPacket::Relay { recipient: Some(peer), message }).await.is_ok()
            {}
        })))
    }

    pub fn hear(&mut self, text: &str, streams: &Streams) {
        if let Some(theirs) = &mut self.theirs {
            return theirs.open(text).into_iter().for_each(|frame| streams.hear(Transport::Relay, frame));
        }
        if self.early_bytes + text.len() <= MAX_EARLY_FRAME_BYTES {
            self.early_bytes += text.len();
            self.early.push(text.into());
        }
    }
}

impl Cipher {
    fn new(key: &[u8]) -> Option<Self> {
        Some(Self { key: LessSafeKey::new(UnboundKey::new(&AES_256_GCM, key).ok()?), counter: 0 })
    }

    fn seal(&mut self, [header, payload]: &[Bytes; 2]) -> Option<String> {
        let mut sealed = [&self.counter.to_be_bytes(), &header[..], payload].concat();
        let tag = self.key.seal_in_place_separate_tag(nonce(self.counter), Aad::empty(), &mut sealed[COUNTER_BYTES..]);
        self.counter = self.counter.checked_add(1)?;
        sealed.extend_from_slice(tag.ok()?.as_ref());
        let mut text = String::from(FRAME_MARK);
        BASE64_STANDARD.encode_string(sealed, &mut text);
        Some(text)
    }

    fn open(&mut self, text: &str) -> Option<Bytes> {
        let text = text.strip_prefix(FRAME_MARK).filter(|text| text.len() <= 2 * FRAME_PAYLOAD_BYTES)?;
        let mut sealed = BASE64_STANDARD.decode(text).ok()?;
        let (counter, ciphertext) = sealed.split_first_chunk_mut::<COUNTER_BYTES>()?;
        let counter = Some(u64::from_be_bytes(*counter)).filter(|counter| *counter >= self.counter)?;
        let length = self.key.open_in_place(nonce(counter), Aad::empty(), ciphertext).ok()?.len();
        self.counter = counter.checked_add(1)?;
        Some(Bytes::from(sealed).slice(COUNTER_BYTES..COUNTER_BYTES + length))
    }
}

fn nonce(counter: u64) -> Nonce {
    let mut nonce = [0; 12];
    nonce[4..].copy_from_slice(&counter.to_be_bytes());
    Nonce::assume_unique_for_key(nonce)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectors_hold_and_altered_or_replayed_frames_are_dropped() {
        let vectors: serde_json::Value =
            serde_json::from_str(include_str!("../../../protocol/vectors/streams.json")).unwrap();
        let key = BASE64_STANDARD.decode(vectors["relay"]["key"].as_str().unwrap()).unwrap();
        let (mut sender, mut receiver) = (Cipher::new(&key).unwrap(), Cipher::new(&key).unwrap());
        for vector in vectors["relay"]["sealed"].as_array().unwrap() {
            let frame = Bytes::from(hex::decode(vector["frame"].as_str().unwrap()).unwrap());
            let text = sender.seal(&[frame.clone(), Bytes::new()]).unwrap();
            assert_eq!(text, vector["text"]);
            let sealed = BASE64_STANDARD.decode(&text[1..]).unwrap();
            for at in 0..sealed.len() {
                let mut altered = sealed.clone();
                altered[at] ^= 1;
                assert_eq!(receiver.open(&format!("~{}", BASE64_STANDARD.encode(altered))), None);
                assert_eq!(receiver.open(&format!("~{}", BASE64_STANDARD.encode(&sealed[..at]))), None);
            }
            assert_eq!((receiver.open(&text), receiver.open(&text)), (Some(frame), None));
        }
    }
}
