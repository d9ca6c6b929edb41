//! Counts how often each setting has held a client back, and tells the operator without flooding the log.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const LOG_INTERVAL: Duration = Duration::from_secs(60);

/// Refusals by the config key that caused them. Clones share the counts.
#[derive(Clone, Default)]
pub struct Refusals(Arc<Mutex<BTreeMap<&'static str, Tally>>>);

#[derive(Default)]
struct Tally {
    count: u64,
    logged: Option<Instant>,
}

impl Refusals {
    /// Counts one, and logs `what` happened unless it was logged in the last minute.
    pub fn note(&self, setting: &'static str, what: &str) {
        let mut tallies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let tally = tallies.entry(setting).or_default();
        tally.count += 1;
        if tally.logged.is_none_or(|logged| logged.elapsed() >= LOG_INTERVAL) {
            tally.logged = Some(Instant::now());
            drop(tallies);
            tracing::warn!("{what} (setting: {setting})");
        }
    }

    /// Each setting that has refused something, and how often.
    pub fn counts(&self) -> Vec<(&'static str, u64)> {
        let tallies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        tallies.iter().map(|(setting, tally)| (*setting, tally.count)).collect()
    }
}
