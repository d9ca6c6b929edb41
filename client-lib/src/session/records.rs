//! Turns messages into numbered, encrypted records and back, once and in order, however the records travel.

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use conclave_protocol::limits::{FRAGMENT_BYTES, MAX_SEALED_BACKLOG_BYTES, MAX_SEALED_MESSAGE_BYTES, SEALED_WINDOW};
use snow::StatelessTransportState;

const NONCE_BYTES: usize = 8;
const TAG_BYTES: usize = 16;
const LAST: u8 = 0;
const MORE: u8 = 1;

pub struct Records {
    cipher: StatelessTransportState,
    /// Our fragments from number `acknowledged` on, encrypted.
    unacknowledged: VecDeque<Bytes>,
    acknowledged: u64,
    /// How many of them have been handed out for sending.
    in_flight: usize,
    backlog_bytes: usize,
    /// How many of the peer's fragments have arrived without a gap.
    received: u64,
    after_gap: BTreeMap<u64, Vec<u8>>,
    unfinished: Vec<u8>,
}

/// What an authentic record brought.
pub enum Arrival {
    /// The messages that it completed, and the record to answer with.
    Fragment { messages: Vec<Vec<u8>>, acknowledgement: Bytes },
    /// More of our fragments are acknowledged.
    Progress,
}

/// A limit was passed, and the session cannot go on.
#[derive(Debug)]
pub struct Overflow;

impl Records {
    pub fn new(cipher: StatelessTransportState) -> Self {
        let (unacknowledged, after_gap, unfinished) = Default::default();
        Self {
            cipher,
            unacknowledged,
            acknowledged: 0,
            in_flight: 0,
            backlog_bytes: 0,
            received: 0,
            after_gap,
            unfinished,
        }
    }

    pub fn queue(&mut self, message: &[u8]) -> Result<(), Overflow> {
        let mut fragments = message.chunks(FRAGMENT_BYTES).peekable();
        while let Some(fragment) = fragments.next() {
            let plaintext = [&[if fragments.peek().is_some() { MORE } else { LAST }], fragment].concat();
            let record = self.seal(2 * (self.acknowledged + self.unacknowledged.len() as u64), &plaintext)?;
            self.backlog_bytes += record.len();
            self.unacknowledged.push_back(record);
        }
        if self.backlog_bytes > MAX_SEALED_BACKLOG_BYTES { Err(Overflow) } else { Ok(()) }
    }

    /// The next record that the window allows.
    pub fn next_to_send(&mut self) -> Option<Bytes> {
        let record = self.unacknowledged.get(self.in_flight).filter(|_| self.in_flight < SEALED_WINDOW)?;
        self.in_flight += 1;
        Some(record.clone())
    }

    pub fn in_flight(&self) -> impl Iterator<Item = &Bytes> {
        self.unacknowledged.iter().take(self.in_flight)
    }

    pub fn is_flushed(&self) -> bool {
        self.unacknowledged.is_empty()
    }

    /// None for a record that is forged or says nothing new.
    pub fn receive(&mut self, record: &[u8]) -> Result<Option<Arrival>, Overflow> {
        let Some((nonce, plaintext)) = self.open(record) else { return Ok(None) };
        let number = nonce / 2;
        if nonce % 2 == 1 {
            return Ok(self.acknowledge(number).then_some(Arrival::Progress));
        }
        if (self.received..self.received + SEALED_WINDOW as u64).contains(&number) {
            self.after_gap.entry(number).or_insert(plaintext);
        }
        let mut messages = Vec::new();
        while let Some(plaintext) = self.after_gap.remove(&self.received) {
            self.received += 1;
            let (&mark, fragment) = plaintext.split_first().unwrap_or((&LAST, &[]));
            if self.unfinished.len() + fragment.len() > MAX_SEALED_MESSAGE_BYTES {
                return Err(Overflow);
            }
            self.unfinished.extend_from_slice(fragment);
            if mark == LAST {
                messages.push(std::mem::take(&mut self.unfinished));
            }
        }
        Ok(Some(Arrival::Fragment { messages, acknowledgement: self.seal(2 * self.received + 1, &[])? }))
    }

    fn acknowledge(&mut self, count: u64) -> bool {
        let newly = count.saturating_sub(self.acknowledged);
        if newly == 0 || newly > self.in_flight as u64 {
            return false;
        }
        self.backlog_bytes -= self.unacknowledged.drain(..newly as usize).map(|record| record.len()).sum::<usize>();
        self.in_flight -= newly as usize;
        self.acknowledged = count;
        true
    }

    /// A nonce is used for one plaintext only: even ones for each fragment once, odd ones for nothing but emptiness.
    fn seal(&self, nonce: u64, plaintext: &[u8]) -> Result<Bytes, Overflow> {
        let mut record = nonce.to_be_bytes().to_vec();
        record.resize(NONCE_BYTES + plaintext.len() + TAG_BYTES, 0);
        self.cipher.write_message(nonce, plaintext, &mut record[NONCE_BYTES..]).map_err(|_| Overflow)?;
        Ok(record.into())
    }

    fn open(&self, record: &[u8]) -> Option<(u64, Vec<u8>)> {
        let (nonce, ciphertext) = record.split_first_chunk::<NONCE_BYTES>()?;
        let nonce = u64::from_be_bytes(*nonce);
        let length = ciphertext.len().checked_sub(TAG_BYTES).filter(|length| *length <= 1 + FRAGMENT_BYTES)?;
        let mut plaintext = vec![0; length];
        self.cipher.read_message(nonce, ciphertext, &mut plaintext).ok()?;
        Some((nonce, plaintext))
    }
}
