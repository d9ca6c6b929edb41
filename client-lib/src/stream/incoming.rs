//! The receiving half of a stream: it puts frames in order, and grants the sender room as they are read.

use std::collections::{BTreeMap, VecDeque};

use bytes::{Bytes, BytesMut};
use conclave_protocol::limits::FIRST_CREDIT_BYTES;

use super::frame::{Frame, StreamId};

/// What a piece costs beyond its bytes. Smaller ones are merged, so that one-byte frames cannot multiply memory.
const PIECE_COST: usize = 128;

/// The peer sent what it may not.
#[derive(Debug)]
pub struct Violation;

pub struct Incoming {
    ready: VecDeque<Bytes>,
    /// Small pieces that follow `ready`.
    gathered: BytesMut,
    /// Pieces behind a gap, by their offset.
    early: BTreeMap<u64, Bytes>,
    early_cost: usize,
    read: u64,
    arrived: u64,
    length: Option<u64>,
    window: usize,
    /// The limit in our last `ack`.
    granted: u64,
    pub owes_ack: bool,
}

impl Default for Incoming {
    fn default() -> Self {
        let (ready, gathered, early, early_cost, read, arrived, length, owes_ack) = Default::default();
        let (window, granted) = (FIRST_CREDIT_BYTES, FIRST_CREDIT_BYTES as u64);
        Self { ready, gathered, early, early_cost, read, arrived, length, window, granted, owes_ack }
    }
}

impl Incoming {
    /// Whether all has arrived, read or not.
    pub fn is_whole(&self) -> bool {
        self.length == Some(self.arrived)
    }

    pub fn widen(&mut self, window: usize) {
        self.window = self.window.max(window);
        self.owes_ack = true;
    }

    pub fn hear_data(&mut self, offset: u64, bytes: Bytes) -> Result<(), Violation> {
        self.owes_ack = true;
        let last = offset.checked_add(bytes.len() as u64).ok_or(Violation)?;
        if last > self.length.unwrap_or(self.granted) {
            return Err(Violation);
        }
        if offset > self.arrived {
            if self.early.get(&offset).is_none_or(|held| held.len() < bytes.len()) {
                self.early_cost += cost(&bytes);
                self.early_cost -= self.early.insert(offset, bytes).as_ref().map_or(0, cost);
            }
            // Each of the transports may bring its own cut of the window.
            return if self.early_cost > 4 * self.window { Err(Violation) } else { Ok(()) };
        }
        self.append(offset, bytes);
        while let Some(next) = self.early.first_entry().filter(|next| *next.key() <= self.arrived) {
            let (offset, bytes) = next.remove_entry();
            self.early_cost -= cost(&bytes);
            self.append(offset, bytes);
        }
        if self.length.is_some_and(|length| self.arrived > length) { Err(Violation) } else { Ok(()) }
    }

    pub fn hear_end(&mut self, length: u64) -> Result<(), Violation> {
        self.owes_ack = true;
        let fits = (self.arrived..=self.granted).contains(&length) && *self.length.get_or_insert(length) == length;
        if fits { Ok(()) } else { Err(Violation) }
    }

    pub fn read(&mut self) -> Option<Bytes> {
        let gathered = || (!self.gathered.is_empty()).then(|| std::mem::take(&mut self.gathered).freeze());
        let bytes = self.ready.pop_front().or_else(gathered)?;
        self.read += bytes.len() as u64;
        self.owes_ack |= self.limit() - self.granted >= self.window as u64 / 4;
        Some(bytes)
    }

    pub fn next_ack(&mut self, stream: StreamId) -> Option<Frame> {
        std::mem::take(&mut self.owes_ack).then(|| {
            self.granted = self.limit();
            Frame::Ack { stream, arrived: self.arrived + u64::from(self.is_whole()), limit: self.granted }
        })
    }

    fn limit(&self) -> u64 {
        self.read + self.window as u64
    }

    fn append(&mut self, offset: u64, bytes: Bytes) {
        let known = (self.arrived - offset).min(bytes.len() as u64) as usize;
        self.arrived += (bytes.len() - known) as u64;
        // The new end of a repeated frame is copied too, or it would keep the whole frame in memory.
        if known > 0 || bytes.len() < PIECE_COST {
            return self.gathered.extend_from_slice(&bytes[known..]);
        }
        if !self.gathered.is_empty() {
            self.ready.push_back(std::mem::take(&mut self.gathered).freeze());
        }
        self.ready.push_back(bytes);
    }
}

fn cost(piece: &Bytes) -> usize {
    piece.len() + PIECE_COST
}
