//! Files, folders, text and pipes: verified as they flow, and resumed after a break.
//!
//! The work runs on a blocking thread, where it reads and writes files and its stream in plain sequence.

mod destination;
mod fetch;
mod list;
mod name;
mod plan;
mod receive;
mod send;
mod sink;
mod source;
mod staging;
#[cfg(test)]
mod tests;
mod walk;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;

pub use self::destination::{Destination, Received};
pub use self::fetch::fetch;
pub use self::send::{TransferRequest, Way};
pub use self::source::{Offer, Source};
#[cfg(fuzzing)]
pub use self::{list::List, name::FileName, name::Rules};
use crate::stream::{Reset, Stream};
use crate::{Error, Transport};

/// How often to look what carries a transfer.
const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// News of a transfer.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// An attempt begins. No content has moved in it yet.
    #[non_exhaustive]
    Listed {
        /// The number of files.
        files: u64,
        /// Their length together; none for a pipe.
        bytes: Option<u64>,
    },
    /// A name cannot be kept.
    #[non_exhaustive]
    Renamed {
        /// The path as it was offered, or as it is on the sender's disk.
        from: PathBuf,
        /// What it becomes.
        to: PathBuf,
    },
    /// The sender leaves out something in a folder: a link, or what is neither file nor folder.
    Skipped(PathBuf),
    /// This many more bytes have moved.
    Moved(u64),
    /// This many more bytes are there from an earlier attempt, and need not move.
    Kept(u64),
    /// What carries the transfer from now on.
    Using(Transport),
    /// The other side has not answered for some seconds.
    Stalled,
    /// It answers again.
    Flowing,
    /// The attempt has failed, and another follows when the sender can be reached.
    Retrying(Error),
    /// The download has failed. What arrived stays in this hidden folder, from which a later one resumes.
    PartKept(PathBuf),
}

type Report = Arc<dyn Fn(Progress) + Send + Sync>;

/// Runs `work` on a blocking thread, reports on its stream meanwhile, and tells the peer if it fails.
async fn run_blocking<T: Send + 'static>(
    stream: Stream,
    report: Report,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    // If we are dropped, the thread finds its stream failed and ends too.
    let mut unfinished = CancelOnDrop(Some(stream.clone()));
    let mut work = tokio::task::spawn_blocking(work);
    let (mut using, mut stalled) = (None, false);
    let outcome = loop {
        let outcome = tokio::time::timeout(WATCH_INTERVAL, &mut work).await.ok();
        let (transport, silent) = stream.condition();
        if let Some(transport) = transport.filter(|transport| using != Some(*transport))
            && (outcome.is_none() || using.is_none())
        {
            using = Some(transport);
            report(Progress::Using(transport));
        }
        if let Some(outcome) = outcome {
            break outcome.unwrap_or_else(|error| Err(Error::System(error.to_string())));
        }
        if std::mem::replace(&mut stalled, silent) != silent {
            report(if silent { Progress::Stalled } else { Progress::Flowing });
        }
    };
    if let Err(error) = &outcome {
        stream.reset(reset_for(error)).await;
    }
    unfinished.0 = None;
    outcome
}

/// What the peer is told of a failure. Our paths are not its business.
fn reset_for(error: &Error) -> Reset {
    match error {
        Error::Changed => Reset::AskAgain,
        Error::Read { cause, .. } => Reset::Failed(format!("it cannot read a file: {cause}")),
        Error::Write { cause, .. } => Reset::Failed(format!("it cannot write: {cause}")),
        Error::Exists(_) => Reset::Failed("it already has something of that name".into()),
        Error::Destination(_) => Reset::Failed("its destination cannot take this".into()),
        error => Reset::Failed(error.to_string()),
    }
}

struct CancelOnDrop(Option<Stream>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.iter().for_each(Stream::cancel);
    }
}

/// Waits on a blocking thread.
fn wait<T>(step: impl Future<Output = T>) -> T {
    Handle::current().block_on(step)
}

async fn on_thread<T: Send + 'static>(work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> Result<T, Error> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Error::System(error.to_string()))?
}

/// Hashes up to `length` first bytes of a file. That can take minutes, so it stops when the stream fails.
fn hash_start(file: impl std::io::Read, length: u64, stream: &Stream) -> std::io::Result<blake3::Hasher> {
    const STEP_BYTES: u64 = 64 << 20;
    let (mut hasher, mut rest) = (blake3::Hasher::new(), file.take(length));
    loop {
        let before = hasher.count();
        hasher.update_reader(std::io::Read::take(&mut rest, STEP_BYTES))?;
        if hasher.count() - before < STEP_BYTES || stream.ensure_alive().is_err() {
            return Ok(hasher);
        }
    }
}
