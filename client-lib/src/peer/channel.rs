//! A reliable, ordered data channel that never waits on a peer who is gone.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use tokio::time::{sleep, timeout};
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;
use webrtc::data_channel::{DataChannel, DataChannelEvent};

use crate::Error;
use crate::limits::LATE_DATA;

/// The library has no event for "everything is acknowledged".
const DRAIN_POLL: Duration = Duration::from_millis(1);

/// The library can report a close ahead of messages that it already holds. They follow well within this time.
const LATE_MESSAGE: Duration = Duration::from_millis(500);

/// The library gives a closed channel's stream to the next one at once, though resetting it takes a round trip.
const STREAM_RESET: Duration = Duration::from_secs(1);

/// What arrives on a channel after we closed it fills the library's receive window for good. So a peer who may still
/// be sending gets this long to close the channel itself, while its data is thrown away.
const PEER_CLOSE: Duration = Duration::from_secs(10);

/// Dropping it closes the channel.
pub struct Channel {
    rtc: Arc<dyn DataChannel>,
    gone: CancellationToken,
    /// Cancelled when the connection fails, but not when its member only leaves the relay.
    failed: CancellationToken,
    /// Cancelled when the peer sends no more.
    silent: CancellationToken,
    closed: AtomicBool,
    _open: DropGuard,
}

pub enum Frame {
    Binary(Bytes),
    Text(Bytes),
}

impl Channel {
    /// `resetting` is given for a channel that we made.
    pub(super) fn new(
        rtc: Arc<dyn DataChannel>,
        gone: CancellationToken,
        failed: CancellationToken,
        closers: &TaskTracker,
        resetting: Option<TaskTracker>,
    ) -> Self {
        let (dropped, silent) = (CancellationToken::new(), CancellationToken::new());
        if resetting.is_some() {
            // On a channel of ours, the peer sends no more than a receipt or a window of records.
            silent.cancel();
        }
        closers.spawn(close_when(dropped.clone(), rtc.clone(), gone.clone(), silent.clone(), resetting));
        Self { rtc, gone, failed, silent, closed: AtomicBool::new(false), _open: dropped.drop_guard() }
    }

    /// Keeps the channel for as long as its connection lasts.
    pub fn outlast_leaving(&mut self) {
        self.gone = self.failed.clone();
    }

    /// The peer has sent all that it will, so dropping the channel can close it at once.
    pub fn expect_no_more(&self) {
        self.silent.cancel();
    }

    /// Waits until a channel of our own may be written to; the library drops what is sent earlier.
    pub(super) async fn opened(&self) -> Result<(), Error> {
        loop {
            match self.gone.run_until_cancelled(self.rtc.poll()).await.flatten() {
                Some(DataChannelEvent::OnOpen) => return Ok(()),
                Some(DataChannelEvent::OnClose) => return Err(Error::Interrupted),
                Some(_) => {}
                None => return Err(Error::NoPath),
            }
        }
    }

    /// Waits while too much is unacknowledged.
    pub async fn send(&self, data: &[u8]) -> Result<(), Error> {
        self.unless_gone(self.rtc.send(BytesMut::from(data))).await?.map_err(|_| Error::Interrupted)
    }

    pub async fn send_text(&self, text: &str) -> Result<(), Error> {
        self.unless_gone(self.rtc.send_text(text)).await?.map_err(|_| Error::Interrupted)
    }

    /// Waits until the peer has acknowledged all that was sent.
    pub async fn drain(&self) -> Result<(), Error> {
        self.drain_to(0).await.map(drop)
    }

    /// Waits until no more than `bytes` are unacknowledged, and says how many are.
    pub async fn drain_to(&self, bytes: usize) -> Result<usize, Error> {
        self.unless_gone(drain(&*self.rtc, bytes)).await?
    }

    /// The next message. Cancelling it loses nothing.
    pub async fn receive(&self) -> Result<Frame, Error> {
        loop {
            let event = if self.is_closed() {
                timeout(LATE_MESSAGE, self.rtc.poll()).await.ok().flatten()
            } else {
                self.unless_gone(self.rtc.poll()).await?
            };
            match event.ok_or(Error::Interrupted)? {
                DataChannelEvent::OnMessage(message) if message.is_string => {
                    return Ok(Frame::Text(message.data.into()));
                }
                DataChannelEvent::OnMessage(message) => return Ok(Frame::Binary(message.data.into())),
                DataChannelEvent::OnClose => {
                    self.closed.store(true, Ordering::Relaxed);
                    self.expect_no_more();
                }
                _ => {}
            }
        }
    }

    /// Waits for the peer to close the channel or to go, but not for long.
    pub async fn linger(self) {
        if !self.is_closed() {
            let _ = timeout(LATE_DATA, self.gone.run_until_cancelled(discard_until_closed(&*self.rtc))).await;
        }
    }

    fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    /// Once the peer is reported gone, each step must still complete promptly, or else it really is.
    async fn unless_gone<T>(&self, step: impl Future<Output = T>) -> Result<T, Error> {
        tokio::select! {
            biased;
            output = step => Ok(output),
            () = async { self.gone.cancelled().await; sleep(LATE_DATA).await } => Err(Error::Interrupted),
        }
    }
}

async fn close_when(
    dropped: CancellationToken,
    rtc: Arc<dyn DataChannel>,
    gone: CancellationToken,
    silent: CancellationToken,
    resetting: Option<TaskTracker>,
) {
    dropped.cancelled().await;
    if !silent.is_cancelled() {
        let _ = timeout(PEER_CLOSE, gone.run_until_cancelled(discard_until_closed(&*rtc))).await;
    }
    // The reset travels behind what is unsent, so its time counts only from here.
    gone.run_until_cancelled(drain(&*rtc, 0)).await;
    if let Some(resetting) = resetting {
        resetting.spawn(sleep(STREAM_RESET));
    }
    let _ = rtc.close().await;
}

async fn discard_until_closed(rtc: &dyn DataChannel) {
    while !matches!(rtc.poll().await, None | Some(DataChannelEvent::OnClose)) {}
}

async fn drain(rtc: &dyn DataChannel, bytes: usize) -> Result<usize, Error> {
    loop {
        match rtc.outstanding_bytes().await.map_err(|_| Error::Interrupted)? {
            outstanding if outstanding <= bytes => return Ok(outstanding),
            _ => sleep(DRAIN_POLL).await,
        }
    }
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Channel").finish_non_exhaustive()
    }
}
