//! The sending half of a stream. It keeps what is unacknowledged, so that it can repeat it on another transport.

use std::collections::VecDeque;

use bytes::{Buf, Bytes};
use conclave_protocol::limits::FIRST_CREDIT_BYTES;

use super::frame::{Frame, StreamId};
use crate::limits::MAX_UNSENT_STREAM_BYTES;

#[derive(Default)]
pub struct Outgoing {
    /// From `acknowledged` to `sent`.
    in_flight: VecDeque<Bytes>,
    /// From `sent` to `written`.
    unsent: VecDeque<Bytes>,
    acknowledged: u64,
    sent: u64,
    written: u64,
    limit: u64,
    end: End,
}

#[derive(Default, PartialEq)]
enum End {
    #[default]
    Open,
    Unsent,
    Sent,
    Acknowledged,
}

impl Outgoing {
    pub fn has_room(&self) -> bool {
        self.written - self.sent < MAX_UNSENT_STREAM_BYTES
    }

    pub fn in_flight(&self) -> u64 {
        self.sent - self.acknowledged
    }

    pub fn unacknowledged(&self) -> u64 {
        self.written - self.acknowledged
    }

    pub fn is_ended(&self) -> bool {
        self.end != End::Open
    }

    pub fn is_delivered(&self) -> bool {
        self.end == End::Acknowledged
    }

    pub fn write(&mut self, bytes: Bytes) {
        self.written += bytes.len() as u64;
        self.unsent.extend((!bytes.is_empty()).then_some(bytes));
    }

    pub fn end(&mut self) {
        if self.end == End::Open {
            self.end = End::Unsent;
        }
    }

    pub fn next_frame(&mut self, stream: StreamId, most: usize) -> Option<Frame> {
        let Some(first) = self.unsent.front_mut() else {
            return (self.end == End::Unsent).then(|| {
                self.end = End::Sent;
                Frame::End { stream, length: self.written }
            });
        };
        let credit = self.limit.max(FIRST_CREDIT_BYTES as u64).saturating_sub(self.sent);
        let bytes = first.split_to(credit.min(most.min(first.len()) as u64) as usize);
        if first.is_empty() {
            self.unsent.pop_front();
        }
        let offset = self.sent;
        self.sent += bytes.len() as u64;
        (!bytes.is_empty()).then(|| {
            self.in_flight.push_back(bytes.clone());
            Frame::Data { stream, offset, bytes }
        })
    }

    pub fn hear_ack(&mut self, arrived: u64, limit: u64) {
        self.limit = self.limit.max(limit);
        if self.is_ended() && arrived > self.written {
            self.end = End::Acknowledged;
        }
        let arrived = arrived.clamp(self.acknowledged, self.written);
        // After a rewind, the peer may have more than we count as sent.
        discard(&mut self.in_flight, arrived.min(self.sent) - self.acknowledged);
        discard(&mut self.unsent, arrived.saturating_sub(self.sent));
        (self.acknowledged, self.sent) = (arrived, self.sent.max(arrived));
    }

    /// Takes all that is unacknowledged to be lost.
    pub fn rewind(&mut self) {
        self.in_flight.append(&mut self.unsent);
        std::mem::swap(&mut self.in_flight, &mut self.unsent);
        self.sent = self.acknowledged;
        if self.end == End::Sent {
            self.end = End::Unsent;
        }
    }
}

fn discard(pieces: &mut VecDeque<Bytes>, mut length: u64) {
    while let Some(first) = pieces.front_mut() {
        if first.len() as u64 > length {
            return first.advance(length as usize);
        }
        length -= first.len() as u64;
        pieces.pop_front();
    }
}
