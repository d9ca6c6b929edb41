//! Everything around the relay that hosting needs: config, the web client, TLS, TURN, groups, a cluster and metrics.
//!
//! This crate is internal to the workspace. It is a library so that tests and fuzzers can reach its parsers.
#![allow(missing_docs, reason = "nothing here is a public interface")]

mod check;
pub mod cluster;
pub mod config;
mod files;
pub mod groups;
mod ice;
mod listen;
pub mod manage;
mod metrics;
mod reload;
mod seats;
mod serve;
mod signals;
mod state;
mod tls;
pub mod turn;
pub mod web;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use crate::check::check;
pub use crate::serve::serve;

/// A task that has failed must not take the others with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system has a source of randomness");
    bytes
}

fn sha256(bytes: &[u8]) -> [u8; 32] {
    let mut hash = [0; 32];
    hash.copy_from_slice(ring::digest::digest(&ring::digest::SHA256, bytes).as_ref());
    hash
}
