//! Tracks to and from files: VP8 video in IVF, and Opus audio in Ogg. Nothing is decoded.

mod ivf;
mod ogg_opus;
mod play;
mod record;
mod reorder;

use std::time::Duration;

pub use self::play::{Recording, TrackRequest};
pub use self::record::record;

/// A picture, or a packet of sound.
#[derive(Debug, PartialEq)]
struct Sample {
    /// Since the file's start.
    time: Duration,
    data: Vec<u8>,
}

fn invalid(what: &str) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidData, what)
}
