//! Slows down the guessing of passwords. Only wrong ones count. No I/O.

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;

use conclave_protocol::fields;
use serde::{Deserialize, Serialize};

use crate::seats::subscriber;

/// The wrong guesses that are free, and the milliseconds in which one is forgiven: for one name from one address, for
/// one group from one address, which a whole school may share, and for one account from everywhere.
const ALLOWANCES: [(u64, u64); 3] = [(5, 15_000), (30, 2000), (100, 1000)];

/// A fixed table of 2 MiB, so that no flood can grow it or push a count out. Two that share a place share a count.
const PLACES: usize = 1 << 18;

/// What a guess counts against, for each of the allowances.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Guess([u64; 3]);

impl Guess {
    /// `realm` names the file that holds the passwords. All names without an account guess at the same wildcards.
    pub fn new(address: IpAddr, realm: &str, name: &str, has_account: bool) -> Self {
        let (address, account) = (subscriber(address).to_string(), if has_account { name } else { "" });
        Self(
            [["name", &address, realm, name], ["address", &address, realm, ""], ["account", "", realm, account]]
                .map(|parts| crate::sha256(&fields(parts))[..8].iter().fold(0, |id, byte| id << 8 | u64::from(*byte))),
        )
    }
}

pub struct Guesses {
    /// When each place's wrong guesses will all be forgiven.
    forgiven: Vec<u64>,
    hasher: RandomState,
}

impl Default for Guesses {
    fn default() -> Self {
        Self { forgiven: vec![0; PLACES], hasher: RandomState::new() }
    }
}

impl Guesses {
    pub fn allows(&self, guess: Guess, now: u64) -> bool {
        let within = |(id, (free, each)): (u64, (u64, u64))| self.forgiven[self.place(id)] <= now + (free - 1) * each;
        guess.0.into_iter().zip(ALLOWANCES).all(within)
    }

    pub fn count(&mut self, guess: Guess, now: u64) {
        for (id, (_, each)) in guess.0.into_iter().zip(ALLOWANCES) {
            let place = self.place(id);
            self.forgiven[place] = self.forgiven[place].max(now) + each;
        }
    }

    fn place(&self, id: u64) -> usize {
        self.hasher.hash_one(id) as usize % PLACES
    }
}
