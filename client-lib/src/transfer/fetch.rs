//! A download from its first attempt to its last: it asks again after a break, wherever the sender turns up.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use conclave_protocol::{Entry, Shape};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::sink::Sink;
use super::staging::Staging;
use super::{Destination, Progress, Received, Report, on_thread, receive, run_blocking};
use crate::limits::{LATE_DATA, TRANSFER_WINDOW_BYTES};
use crate::room::Route;
use crate::stream::{Kind, Reader, put_record};
use crate::{Error, Resource, Room, Transport};

const RETRY_DELAY: Duration = Duration::from_millis(250);

/// A source that changes during each of this many attempts will not hold still.
const MAX_CHANGES: u32 = 3;

/// Removes the staging folder unless a later attempt could use it, however the download ends.
struct Leftover {
    staging: Option<Arc<Staging>>,
    resumable: bool,
}

pub async fn fetch(room: &Room, file: &Resource, destination: &Destination, report: Report) -> Result<Received, Error> {
    let first = room.route(file).await?;
    let (to, label) = (destination.clone(), file.label.clone().unwrap_or_default());
    let sink = on_thread(move || Sink::open(&to, &label)).await?;
    let shape = file.shape.filter(|_| first.streams.is_some());
    let leftover = Leftover { staging: sink.staging(), resumable: shape.is_some_and(|shape| shape != Shape::Pipe) };
    let Some(shape) = shape else { return from_base(room, file, sink, report).await };

    let moved = Arc::new(AtomicU64::new(0));
    let counting: Report = Arc::new({
        let (moved, report) = (moved.clone(), report.clone());
        move |progress| {
            if let Progress::Moved(bytes) = progress {
                moved.fetch_add(bytes, Ordering::Relaxed);
            }
            report(progress);
        }
    });
    let (sink, mut route) = (Arc::new(Mutex::new(sink)), first);
    let (mut changes, mut broken_since) = (0, None);
    let error = loop {
        let error = match attempt(&route, shape, sink.clone(), counting.clone()).await {
            Ok(received) => return Ok(received),
            Err(error) => error,
        };
        changes += u32::from(error == Error::Changed);
        if moved.swap(0, Ordering::Relaxed) > 0 {
            broken_since = None;
        }
        let since = *broken_since.get_or_insert_with(Instant::now);
        let worth_retrying = match error {
            Error::Changed => changes < MAX_CHANGES,
            Error::Interrupted | Error::NoPath => since.elapsed() < destination.patience,
            _ => false,
        };
        if !worth_retrying || !leftover.resumable {
            break error;
        }
        report(Progress::Retrying(error.clone()));
        match find_again(room, &route, since, destination.patience).await {
            Ok(Some(found)) => route = found,
            Ok(None) => break error,
            Err(error) => break error,
        }
    };
    if let Some(staging) = leftover.worth_keeping() {
        report(Progress::PartKept(staging.path.clone()));
    }
    Err(error)
}

async fn attempt(route: &Route, shape: Shape, sink: Arc<Mutex<Sink>>, report: Report) -> Result<Received, Error> {
    let streams = route.streams.as_ref().ok_or(Error::Unavailable)?;
    let stream = streams.open(&route.resource.id, TRANSFER_WINDOW_BYTES).await?;
    let (reader, reporter) = (Reader::new(stream.clone()), report.clone());
    let work = run_blocking(stream.clone(), report, move || {
        let mut sink = sink.lock().unwrap_or_else(PoisonError::into_inner);
        receive::over_stream(reader, &mut sink, shape.is_one_file(), &reporter)
    });
    // The thread is awaited even then, since it may be giving the content its name.
    let received = tokio::select! {
        outcome = work => outcome?,
        never = async { route.revoked.cancelled().await; stream.cancel(); std::future::pending().await } => never,
    };

    // From here on the content is ours, whatever becomes of the sender.
    let mut saved = Vec::new();
    put_record(&mut saved, Kind::Saved, &[]);
    if stream.write(saved.into()).await.is_ok() {
        stream.end();
        // Leaving any sooner could lose the receipt on a link that needs to resend it.
        let _ = timeout(3 * LATE_DATA, stream.read()).await;
    }
    Ok(received)
}

/// None if the sender has not come back in time.
async fn find_again(room: &Room, old: &Route, since: Instant, patience: Duration) -> Result<Option<Route>, Error> {
    loop {
        sleep(RETRY_DELAY).await;
        if old.taken_back.is_cancelled() {
            return Err(Error::Unavailable);
        }
        let found = room.route_again(&old.resource).await?;
        if found.is_some() || since.elapsed() >= patience {
            return Ok(found);
        }
    }
}

async fn from_base(room: &Room, file: &Resource, mut sink: Sink, report: Report) -> Result<Received, Error> {
    let entry = Entry { name: file.label.clone().unwrap_or_default(), size: file.size, ..Default::default() };
    let dropped = CancellationToken::new();
    let _on_drop = dropped.clone().drop_guard();
    let mut download = room.request_file(file).await?;
    report(Progress::Using(Transport::WebRtc));
    let (received, download) = on_thread(move || {
        receive::from_base(&mut download, entry, &mut sink, &dropped, &report).map(|received| (received, download))
    })
    .await?;
    download.confirm().await;
    Ok(received)
}

impl Leftover {
    fn worth_keeping(&self) -> Option<&Arc<Staging>> {
        self.staging.as_ref().filter(|staging| self.resumable && staging.has_content())
    }
}

impl Drop for Leftover {
    fn drop(&mut self) {
        if self.worth_keeping().is_none() {
            self.staging.iter().for_each(|staging| staging.remove());
        }
    }
}
