//! Keeps track of how far a sender is ahead of a rate.

use std::time::{Duration, Instant};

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
