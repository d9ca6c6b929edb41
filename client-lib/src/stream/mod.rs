//! Ordered bytes between two members, over whatever transport is best. `docs/streams.md` is the specification.

mod frame;
mod incoming;
mod mux;
mod outgoing;
mod paths;
mod record;
#[cfg(test)]
mod tests;

use std::fmt;
use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::{Open, ResourceId};

use self::frame::StreamId;
pub use self::frame::{Frame, HEADER_BYTES, Reset};
use self::mux::Mux;
pub use self::record::{Kind, Reader, put_record};
use crate::limits::LATE_DATA;
use crate::{Error, Transport};

/// How often to look whether the peer has heard a reset. It happens once, at a failed transfer's end.
const RESET_POLL: Duration = Duration::from_millis(2);

/// One pair's streams. Clones share them.
#[derive(Clone)]
pub struct Streams(Arc<Mutex<Mux>>);

/// Clones share it. Dropping the last one resets it, unless both directions have ended.
#[derive(Clone)]
pub struct Stream(Arc<Owner>);

struct Owner {
    streams: Streams,
    id: StreamId,
}

/// A transport's hold on the streams. Dropping it closes the transport.
pub struct Carriage {
    streams: Streams,
    transport: Transport,
}

impl Streams {
    pub fn new(leads: bool) -> Self {
        Self(Arc::new(Mutex::new(Mux::new(leads))))
    }

    /// Opens a stream to a resource, of which `window` bytes may wait unread.
    pub async fn open(&self, resource: &ResourceId, window: usize) -> Result<Stream, Error> {
        let id = self.mux().open()?;
        let stream = self.own(id);
        stream.widen(window);
        let (mut record, open) = (Vec::new(), serde_json::json!(Open { resource: resource.clone() }));
        put_record(&mut record, Kind::Open, &[open.to_string().as_bytes()]);
        stream.write(record.into()).await?;
        Ok(stream)
    }

    pub async fn accept(&self) -> Stream {
        self.own(poll_fn(|context| self.mux().poll_accept(context.waker())).await)
    }

    pub fn carry_on(&self, transport: Transport) -> Carriage {
        self.mux().transport_opened(transport, Instant::now());
        Carriage { streams: self.clone(), transport }
    }

    pub fn hear(&self, transport: Transport, frame: Bytes) {
        if let Some(frame) = Frame::parse(frame) {
            self.mux().hear(transport, frame, Instant::now());
        }
    }

    /// Says whether there can still be streams.
    pub fn tick(&self) -> bool {
        let mut mux = self.mux();
        mux.tick(Instant::now());
        !(mux.peer_has_left() && mux.is_idle())
    }

    pub fn is_idle(&self) -> bool {
        self.mux().is_idle()
    }

    pub fn peer_left(&self) {
        self.mux().peer_left(Instant::now());
    }

    pub fn close(&self, why: Error) {
        self.mux().close(why);
    }

    fn own(&self, id: StreamId) -> Stream {
        Stream(Arc::new(Owner { streams: self.clone(), id }))
    }

    fn mux(&self) -> MutexGuard<'_, Mux> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Carriage {
    /// The next frame to send. Cancelling it loses nothing.
    pub async fn next_frame(&self) -> Frame {
        poll_fn(|context| {
            let mut mux = self.streams.mux();
            let frame = mux.next_frame(self.transport, Instant::now());
            if frame.is_none() {
                mux.paths.wait(self.transport, context.waker());
            }
            frame.map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Part of a frame has come, so the transport is not quiet.
    pub fn heard(&self) {
        self.streams.mux().paths.heard(self.transport);
    }

    pub fn round_trip(&self) -> Option<Duration> {
        self.streams.mux().paths.round_trip(self.transport)
    }
}

impl Drop for Carriage {
    fn drop(&mut self) {
        self.streams.mux().transport_closed(self.transport, Instant::now());
    }
}

impl Stream {
    /// The next bytes; none at the end. Cancelling it loses nothing.
    pub async fn read(&self) -> Result<Option<Bytes>, Error> {
        poll_fn(|context| self.mux().poll_read(self.0.id, context.waker())).await
    }

    /// Waits while the peer is behind.
    pub async fn write(&self, mut bytes: Bytes) -> Result<(), Error> {
        poll_fn(|context| self.mux().poll_write(self.0.id, context.waker(), || std::mem::take(&mut bytes))).await
    }

    pub fn widen(&self, window: usize) {
        self.mux().widen(self.0.id, window);
    }

    /// Ends our direction.
    pub fn end(&self) {
        self.mux().end(self.0.id);
    }

    /// Waits until the peer has our end, or is gone.
    pub async fn delivered(&self) {
        poll_fn(|context| self.mux().poll_delivered(self.0.id, context.waker())).await;
    }

    /// Waits until the stream is reset or cut off.
    pub async fn failed(&self) -> Error {
        poll_fn(|context| self.mux().poll_failure(self.0.id, context.waker())).await
    }

    /// For work that is long between reads and writes.
    pub fn ensure_alive(&self) -> Result<(), Error> {
        self.mux().failure(self.0.id).map_or(Ok(()), Err)
    }

    /// What is written and has not arrived yet; none once the stream has failed.
    pub fn unacknowledged(&self) -> Option<u64> {
        self.mux().unacknowledged(self.0.id)
    }

    pub fn cancel(&self) {
        self.mux().reset(self.0.id, Reset::Cancelled);
    }

    /// Resets the stream, and gives the peer a moment to hear why before we may leave.
    pub async fn reset(&self, reset: Reset) {
        if !self.mux().reset(self.0.id, reset) {
            return;
        }
        let (ping, started) = (self.mux().paths.ping(Instant::now()), Instant::now());
        while self.mux().paths.answered < ping && started.elapsed() < LATE_DATA {
            tokio::time::sleep(RESET_POLL).await;
        }
    }

    /// What carries it now, and whether the peer has been silent for a while.
    pub fn condition(&self) -> (Option<Transport>, bool) {
        let mux = self.mux();
        (mux.paths.current, mux.paths.is_stalled(Instant::now()))
    }

    fn mux(&self) -> MutexGuard<'_, Mux> {
        self.0.streams.mux()
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.streams.mux().release(self.id);
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Stream").field(&self.0.id).finish()
    }
}
