//! Keeps track of how far a sender is ahead of a rate.

use std::time::{Duration, Instant};

use conclave_protocol::{ClientPacket, FRAME_MARK};

use crate::{Options, Refusals};

/// After a pause, this much of a rate may be spent at once.
const BURST: Duration = Duration::from_secs(2);

/// What one sender has spent. The rate is given with each amount, so that it can change.
#[derive(Debug, Clone, Copy)]
pub struct Rate {
    paid_until: Instant,
}

impl Rate {
    /// Nothing is spent yet.
    pub fn new(now: Instant) -> Self {
        Self { paid_until: now }
    }

    /// Counts `amount` against `per_second`.
    pub fn spend(&mut self, amount: usize, per_second: u64, now: Instant) {
        let nanoseconds = (amount as u64).saturating_mul(1_000_000_000) / per_second.max(1);
        self.paid_until = self.paid_until.max(now) + Duration::from_nanos(nanoseconds);
    }

    /// How long the sender must pause to be within the rate again, if at all.
    pub fn excess(&self, now: Instant) -> Option<Duration> {
        self.paid_until.checked_duration_since(now + BURST).filter(|excess| !excess.is_zero())
    }
}

/// The rates of one client of the relay.
pub(crate) struct Rates {
    messages: Rate,
    frames: Rate,
    bytes: Rate,
}

pub(crate) struct TooFast;

impl Rates {
    pub fn new(now: Instant) -> Self {
        Self { messages: Rate::new(now), frames: Rate::new(now), bytes: Rate::new(now) }
    }

    /// Returns how long the packet must wait. A transfer or a forwarded port goes as fast as it can, and so is only
    /// slowed down; no honest client sends too many packets of any other kind.
    pub fn charge(
        &mut self,
        packet: &ClientPacket,
        length: usize,
        options: &Options,
        refusals: &Refusals,
    ) -> Result<Option<Duration>, TooFast> {
        let now = Instant::now();
        let is_frame = matches!(packet, ClientPacket::Relay { message, .. } if message.starts_with(FRAME_MARK));
        if is_frame { &mut self.frames } else { &mut self.messages }.spend(1, options.messages_per_second, now);
        self.bytes.spend(length, options.bytes_per_second, now);
        if self.messages.excess(now).is_some() {
            refusals.note("limits.messages_per_second", "disconnected a client for its packet rate");
            return Err(TooFast);
        }
        let pauses = [("limits.messages_per_second", self.frames), ("limits.bytes_per_second", self.bytes)];
        let longest = pauses.iter().filter_map(|(setting, rate)| Some((rate.excess(now)?, *setting))).max();
        Ok(longest.inspect(|(_, setting)| refusals.note(setting, "slowed a client down")).map(|(pause, _)| pause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_earns_one_burst_and_no_more() {
        let mut rate = Rate::new(Instant::now());
        let later = Instant::now() + Duration::from_secs(3600);
        rate.spend(200, 100, later);
        assert_eq!(rate.excess(later), None);
        rate.spend(50, 100, later);
        assert_eq!(rate.excess(later), Some(Duration::from_millis(500)));
        assert_eq!(rate.excess(later + Duration::from_millis(500)), None);
    }
}
