//! Records between two nodes, once and in order, over NATS, which loses what is sent during a reconnection. No I/O.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::{Buf, BufMut, Bytes, BytesMut};
use conclave_protocol::limits::MAX_FORWARDED_BYTES;
use tokio::sync::OwnedSemaphorePermit;

use super::wire::Segment;

/// Well within the 1 MiB that NATS takes by default.
pub const SEGMENT_BYTES: usize = 128 << 10;

/// Unacknowledged bytes. NATS disconnects a node for which 64 MiB wait.
const WINDOW_BYTES: u64 = 4 << 20;

/// Less than this is acknowledged with the next tick, or along with data.
const PROMPT_ACKNOWLEDGEMENT_BYTES: u64 = 256 << 10;

const RESEND_AFTER: Duration = Duration::from_secs(1);

const MAX_RECORD_BYTES: usize = MAX_FORWARDED_BYTES + 1024;

/// One session with one node.
pub struct Link {
    session: u64,
    is_confirmed: bool,
    must_send: bool,
    /// What the other side has not acknowledged, from the offset `acknowledged` on.
    outgoing: BytesMut,
    acknowledged: u64,
    sent: u64,
    /// Senders' credit, by the offset whose acknowledgement frees it.
    held: VecDeque<(u64, Arc<OwnedSemaphorePermit>)>,
    last_progress: Instant,
    resend_at: Instant,
    incoming: BytesMut,
    received: u64,
    reported: u64,
}

/// The other side has broken the rules, and the session must end.
#[derive(Debug)]
pub struct Broken;

impl Link {
    pub fn new(session: u64, now: Instant) -> Self {
        Self {
            session,
            is_confirmed: false,
            must_send: true,
            outgoing: BytesMut::new(),
            acknowledged: 0,
            sent: 0,
            held: VecDeque::new(),
            last_progress: now,
            resend_at: now + RESEND_AFTER,
            incoming: BytesMut::new(),
            received: 0,
            reported: 0,
        }
    }

    pub fn session(&self) -> u64 {
        self.session
    }

    pub fn send(&mut self, record: &[u8], credit: Option<Arc<OwnedSemaphorePermit>>, now: Instant) {
        if self.outgoing.is_empty() {
            self.note_progress(now);
        }
        self.outgoing.put_u32(record.len() as u32);
        self.outgoing.put_slice(record);
        let end = self.end();
        self.held.extend(credit.map(|credit| (end, credit)));
    }

    /// Takes a segment of this session or an older one, and returns the records that it completes.
    pub fn receive(&mut self, segment: &Segment, now: Instant) -> Result<Vec<Bytes>, Broken> {
        self.must_send |= segment.session != self.session || !segment.is_confirmed;
        if segment.session != self.session {
            return Ok(Vec::new());
        }
        self.is_confirmed = true;
        if segment.received > self.end() {
            return Err(Broken);
        }
        if segment.received > self.acknowledged {
            self.outgoing.advance((segment.received - self.acknowledged) as usize);
            (self.acknowledged, self.sent) = (segment.received, self.sent.max(segment.received));
            while self.held.pop_front_if(|(end, _)| *end <= segment.received).is_some() {}
            self.note_progress(now);
        }

        // What follows a gap is dropped, and comes again.
        let known = self.received.checked_sub(segment.offset).and_then(|known| usize::try_from(known).ok());
        let new = known.and_then(|known| segment.bytes.get(known..)).unwrap_or_default();
        self.incoming.put_slice(new);
        self.received += new.len() as u64;
        let is_repeat = known.is_some() && new.len() < segment.bytes.len();
        self.must_send |= is_repeat || self.received - self.reported >= PROMPT_ACKNOWLEDGEMENT_BYTES;

        let mut records = Vec::new();
        while let Some(length) = self.incoming.first_chunk().map(|length| u32::from_be_bytes(*length) as usize) {
            if length > MAX_RECORD_BYTES {
                return Err(Broken);
            } else if self.incoming.len() < 4 + length {
                break;
            }
            self.incoming.advance(4);
            records.push(self.incoming.split_to(length).freeze());
        }
        Ok(records)
    }

    pub fn tick(&mut self, now: Instant) {
        self.must_send |= !self.is_confirmed || self.reported < self.received;
        if now >= self.resend_at {
            (self.sent, self.resend_at) = (self.acknowledged, now + RESEND_AFTER);
            // A quiet link keeps nothing of its last burst.
            for buffer in [&mut self.outgoing, &mut self.incoming].into_iter().filter(|buffer| buffer.is_empty()) {
                *buffer = BytesMut::new();
            }
        }
    }

    /// How long the other side has left our records unacknowledged.
    pub fn stalled_for(&self, now: Instant) -> Duration {
        if self.outgoing.is_empty() { Duration::ZERO } else { now.saturating_duration_since(self.last_progress) }
    }

    pub fn next_segment(&mut self) -> Option<Segment> {
        let in_flight = self.sent - self.acknowledged;
        let length = (self.end() - self.sent).min(WINDOW_BYTES.saturating_sub(in_flight)).min(SEGMENT_BYTES as u64);
        if !std::mem::take(&mut self.must_send) && length == 0 {
            return None;
        }
        let bytes = Bytes::copy_from_slice(&self.outgoing[in_flight as usize..][..length as usize]);
        let (session, is_confirmed, received, offset) = (self.session, self.is_confirmed, self.received, self.sent);
        (self.sent, self.reported) = (offset + length, received);
        Some(Segment { session, is_confirmed, received, offset, bytes })
    }

    fn end(&self) -> u64 {
        self.acknowledged + self.outgoing.len() as u64
    }

    fn note_progress(&mut self, now: Instant) {
        (self.last_progress, self.resend_at) = (now, now + RESEND_AFTER);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_arrive_once_and_in_order_despite_loss_repeats_and_delay() {
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut now = Instant::now();
            let mut links = [Link::new(3, now), Link::new(3, now)];
            let (mut sent, mut arrived, mut under_way) = ([vec![], vec![]], [vec![], vec![]], Vec::new());
            for step in 0..600 {
                let (side, is_rough) = (step % 2, step < 300);
                if is_rough && random.bool() {
                    let length = if random.u8(..) < 8 { random.usize(..3 * SEGMENT_BYTES) } else { random.usize(..40) };
                    sent[side].push(vec![step as u8; length]);
                    links[side].send(&vec![step as u8; length], None, now);
                }
                now += Duration::from_millis(50);
                links[side].tick(now);
                while let Some(segment) = links[side].next_segment() {
                    let copies = if is_rough { random.usize(..3) } else { 1 };
                    under_way.extend(std::iter::repeat_n((1 - side, segment), copies));
                }
                while !under_way.is_empty() && (!is_rough || random.u8(..) < 200) {
                    let (to, segment) =
                        under_way.remove(if is_rough { random.usize(..under_way.len().min(2)) } else { 0 });
                    arrived[1 - to].extend(links[to].receive(&segment, now).unwrap());
                }
            }
            assert!(arrived == sent, "seed {seed}");
            assert!(links.iter().all(|link| link.outgoing.is_empty() && link.is_confirmed));
        }
    }
}
