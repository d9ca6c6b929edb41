//! How long to wait before each attempt to get back on the relay.

use std::time::Duration;

const FIRST: Duration = Duration::from_millis(250);
const LAST: Duration = Duration::from_secs(8);

/// A relay that says no is at a limit, which quick attempts would only add to.
const AFTER_REFUSAL: Duration = Duration::from_secs(2);

/// A group's server checks no password sooner than this after too many wrong ones.
const AFTER_THROTTLING: Duration = Duration::from_secs(15);

/// A relay that lets us in and drops us sooner than this, time after time, is not to be asked at full speed.
const STEADY: Duration = Duration::from_secs(10);

pub struct Backoff {
    next: Duration,
    after_short_stay: Duration,
}

impl Backoff {
    pub fn new() -> Self {
        Self { next: FIRST, after_short_stay: FIRST }
    }

    /// We were in for this long, and have lost the relay.
    pub fn stayed(&mut self, time: Duration) {
        self.next = if time < STEADY { self.after_short_stay } else { FIRST };
        self.after_short_stay = LAST.min(2 * self.next);
    }

    pub fn refused(&mut self) {
        self.next = self.next.max(AFTER_REFUSAL);
    }

    /// Twice the least, since jitter takes off up to half.
    pub fn throttled(&mut self) {
        self.next = 2 * AFTER_THROTTLING;
    }

    /// With jitter, so that a restarted relay is not met by everyone at once.
    pub fn delay(&mut self) -> Duration {
        let jitter = f64::from(getrandom::u32().unwrap_or_default()) / f64::from(u32::MAX);
        let delay = self.next.mul_f64(0.5 + jitter / 2.0);
        self.next = LAST.min(2 * self.next);
        delay
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refusals_and_short_stays_slow_the_attempts_and_a_steady_stay_ends_that() {
        let mut backoff = Backoff::new();
        backoff.refused();
        assert!(backoff.delay() >= AFTER_REFUSAL / 2);
        (0..10).for_each(|_| backoff.stayed(Duration::ZERO));
        assert!((LAST / 2..=LAST).contains(&backoff.delay()));
        backoff.stayed(STEADY);
        assert!(backoff.delay() <= FIRST);
    }
}
