//! A reliable, ordered data channel that never waits on a peer who is gone.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use tokio::time::sleep;
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;
use webrtc::data_channel::{DataChannel, DataChannelEvent};

use crate::Error;
use crate::limits::LATE_DATA;

/// The library has no event for "everything is acknowledged".
const DRAIN_POLL: Duration = Duration::from_millis(5);

/// The library can report a close ahead of messages that it already holds. They follow well within this time.
const LATE_MESSAGE: Duration = Duration::from_millis(500);

/// Dropping it closes the channel.
pub struct Channel {
    rtc: Arc<dyn DataChannel>,
    gone: CancellationToken,
    closed: AtomicBool,
    _open: DropGuard,
}

pub enum Frame {
    Binary(Bytes),
    Text(Bytes),
}

impl Channel {
    pub(super) fn new(rtc: Arc<dyn DataChannel>, gone: CancellationToken, closers: &TaskTracker) -> Self {
        let (dropped, to_close) = (CancellationToken::new(), rtc.clone());
        let open = dropped.clone().drop_guard();
        closers.spawn(async move {
            dropped.cancelled().await;
            let _ = to_close.close().await;
        });
        Self { rtc, gone, closed: AtomicBool::new(false), _open: open }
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
        self.unless_gone(async {
            while self.rtc.outstanding_bytes().await.map_err(|_| Error::Interrupted)? > 0 {
                sleep(DRAIN_POLL).await;
            }
            Ok(())
        })
        .await?
    }

    /// The next message. Cancelling it loses nothing.
    pub async fn receive(&self) -> Result<Frame, Error> {
        loop {
            let event = if self.is_closed() {
                tokio::time::timeout(LATE_MESSAGE, self.rtc.poll()).await.ok().flatten()
            } else {
                self.unless_gone(self.rtc.poll()).await?
            };
            match event.ok_or(Error::Interrupted)? {
                DataChannelEvent::OnMessage(message) if message.is_string => {
                    return Ok(Frame::Text(message.data.into()));
                }
                DataChannelEvent::OnMessage(message) => return Ok(Frame::Binary(message.data.into())),
                DataChannelEvent::OnClose => self.closed.store(true, Ordering::Relaxed),
                _ => {}
            }
        }
    }

    /// Waits for the peer to close the channel or to go, but not for long.
    pub async fn linger(self) {
        let closed = async {
            while !self.is_closed() && !matches!(self.rtc.poll().await, None | Some(DataChannelEvent::OnClose)) {}
        };
        let _ = tokio::time::timeout(LATE_DATA, self.gone.run_until_cancelled(closed)).await;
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

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Channel").finish_non_exhaustive()
    }
}
