//! Puts a track's packets in order, and waits a while for those that are asked for again.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(1);

/// About 2.5 MB of packets.
const MAX_WAITING: usize = 2048;

pub struct Reorder<T> {
    /// By their sequence number, extended so that it does not wrap.
    waiting: BTreeMap<i64, (Instant, T)>,
    next: Option<i64>,
}

impl<T> Reorder<T> {
    pub fn new() -> Self {
        Self { waiting: BTreeMap::new(), next: None }
    }

    pub fn push(&mut self, sequence: u16, packet: T, now: Instant) {
        let next = *self.next.get_or_insert(sequence.into());
        let ahead = sequence.wrapping_sub(next as u16) as i16;
        if ahead >= 0 {
            self.waiting.entry(next + i64::from(ahead)).or_insert((now, packet));
        }
    }

    /// The next packet, and whether some were lost before it.
    pub fn pop(&mut self, now: Instant) -> Option<(T, bool)> {
        let is_full = self.waiting.len() >= MAX_WAITING;
        let first = self.waiting.first_entry()?;
        let after_gap = Some(*first.key()) != self.next;
        if after_gap && !is_full && now - first.get().0 < PATIENCE {
            return None;
        }
        self.next = Some(first.key() + 1);
        Some((first.remove().1, after_gap))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_packets_take_their_place_across_a_wrap_and_lost_ones_are_given_up() {
        let (mut reorder, now) = (Reorder::new(), Instant::now());
        let mut out = Vec::new();
        for sequence in [65534, 0, 65535, 65534, 2] {
            reorder.push(sequence, sequence, now);
            out.extend(std::iter::from_fn(|| reorder.pop(now)));
        }
        assert_eq!(out, [(65534, false), (65535, false), (0, false)]);
        assert_eq!(reorder.pop(now + PATIENCE), Some((2, true)));
    }
}
