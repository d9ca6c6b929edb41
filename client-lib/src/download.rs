//! Receiving a file.

use std::sync::Weak;

use bytes::Bytes;
use conclave_protocol::{END_OF_FILE, FILE_SAVED, Message};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use crate::limits::{LATE_DATA, OPEN_TIMEOUT};
use crate::peer::{Channel, Frame, Handle, unless};
use crate::{Error, Resource, ResourceId};

/// A file that is arriving. The provider sends only as fast as it is read. Dropping it cancels the transfer.
#[derive(Debug)]
pub struct Download {
    channel: Channel,
    request: Request,
    size: Option<u64>,
    /// Cancelled when a host puts the provider out or withdraws its right to present.
    revoked: CancellationToken,
    received: u64,
    /// How the transfer ended, so that asking again gives the same answer.
    outcome: Option<Result<(), Error>>,
}

/// A download that has not been asked for yet.
pub(crate) struct PendingDownload {
    request: Request,
    size: Option<u64>,
    withdrawn: CancellationToken,
    revoked: CancellationToken,
}

/// Tells the provider to stop if it is dropped before the file is confirmed.
#[derive(Debug)]
struct Request {
    peer: Handle,
    id: ResourceId,
    /// Alive while this is the request that the provider serves.
    current: Weak<()>,
}

impl PendingDownload {
    pub fn new(
        file: &Resource,
        peer: Handle,
        withdrawn: CancellationToken,
        revoked: CancellationToken,
        current: Weak<()>,
    ) -> Self {
        Self { request: Request { peer, id: file.id.clone(), current }, size: file.size, withdrawn, revoked }
    }

    pub async fn start(self) -> Result<Download, Error> {
        let request = self.request;
        let channel = request.peer.expect(request.id.as_str());
        request.peer.tell(Message::Request { id: request.id.clone() });
        let channel = tokio::select! {
            channel = channel => channel?,
            () = async { self.withdrawn.cancelled().await; sleep(LATE_DATA).await } => return Err(Error::Unavailable),
            () = sleep(OPEN_TIMEOUT) => return Err(Error::Unavailable),
        };
        Ok(Download { channel, request, size: self.size, revoked: self.revoked, received: 0, outcome: None })
    }
}

impl Download {
    /// The next piece of the file. None means that it is complete and has the announced size; a transfer that is
    /// cut short is always an error. Cancelling it loses nothing.
    pub async fn chunk(&mut self) -> Result<Option<Bytes>, Error> {
        loop {
            if let Some(outcome) = &self.outcome {
                return outcome.clone().map(|()| None);
            }
            self.outcome = match unless(&self.revoked, self.channel.receive()).await {
                Ok(Frame::Binary(data)) => {
                    self.received += data.len() as u64;
                    match self.size {
                        Some(size) if self.received > size => Some(Err(Error::WrongSize(size))),
                        _ => return Ok(Some(data)),
                    }
                }
                Ok(Frame::Text(text)) if text == END_OF_FILE => {
                    self.channel.expect_no_more();
                    let missed = self.size.filter(|size| *size != self.received);
                    Some(missed.map_or(Ok(()), |size| Err(Error::WrongSize(size))))
                }
                Ok(Frame::Text(_)) => None,
                Err(error) => Some(Err(error)),
            };
        }
    }

    /// Tells the provider that the file is safely stored, after which it may delete its copy.
    /// Before [`chunk`](Self::chunk) has reported the end, this cancels the transfer instead.
    pub async fn confirm(mut self) {
        if self.outcome != Some(Ok(())) {
            return;
        }
        self.request.current = Weak::new();
        if self.request.peer.features().receipt && self.channel.send_text(FILE_SAVED).await.is_ok() {
            // Leaving any sooner could lose the receipt on a link that needs to resend it.
            let _ = self.channel.drain().await;
            self.channel.linger().await;
        }
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        if self.current.strong_count() > 0 {
            self.peer.tell(Message::RequestStop { id: self.id.clone() });
        }
    }
}
