//! Sending a file.

use conclave_protocol as wire;
use conclave_protocol::limits::FILE_CHUNK_BYTES;
use conclave_protocol::{END_OF_FILE, FILE_SAVED};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::limits::{GENTLE_WINDOW_BYTES, OPEN_TIMEOUT};
use crate::peer::{Channel, Frame, Handle, unless};
use crate::{Error, Member, ResourceId};

/// A member's request for one of our files. Dropping it leaves the request unanswered.
#[derive(Debug)]
pub struct FileRequest {
    member: Member,
    file: ResourceId,
    size: Option<u64>,
    peer: Handle,
    stopped: CancellationToken,
}

/// A file on its way to one member. Dropping it before [`finish`](Self::finish) fails the member's download.
#[derive(Debug)]
pub struct Upload {
    request: FileRequest,
    channel: Channel,
    sent: u64,
}

/// How sure it is that a file arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// The receiver says that it has stored all of it.
    Saved,
    /// All of it reached a base client, which cannot say whether it stored it.
    Unconfirmed,
}

impl FileRequest {
    pub(crate) fn new(member: Member, file: &wire::Resource, peer: Handle, stopped: CancellationToken) -> Self {
        Self { member, file: file.id.clone(), size: file.size, peer, stopped }
    }

    /// Who asks.
    pub fn member(&self) -> &Member {
        &self.member
    }

    /// Which file, as [`Room::provide_file`](crate::Room::provide_file) named it.
    pub fn file(&self) -> &ResourceId {
        &self.file
    }

    /// Connects to the member and opens the file's channel.
    pub async fn accept(self) -> Result<Upload, Error> {
        let open =
            async { timeout(OPEN_TIMEOUT, self.peer.open(self.file.as_str())).await.map_err(|_| Error::NoPath)? };
        let channel = unless(&self.stopped, open).await?;
        Ok(Upload { request: self, channel, sent: 0 })
    }
}

impl Upload {
    /// Sends the next bytes, waiting while the receiver is behind.
    pub async fn write(&mut self, data: &[u8]) -> Result<(), Error> {
        if let Some(size) = self.request.size.filter(|size| data.len() as u64 > size - self.sent) {
            return Err(Error::WrongSize(size));
        }
        for chunk in data.chunks(FILE_CHUNK_BYTES) {
            if !self.request.peer.features().burst {
                unless(&self.request.stopped, self.channel.drain_to(GENTLE_WINDOW_BYTES)).await?;
            }
            unless(&self.request.stopped, self.channel.send(chunk)).await?;
            self.sent += chunk.len() as u64;
        }
        Ok(())
    }

    /// Marks the end of the file, and waits until the receiver has all of it.
    pub async fn finish(self) -> Result<Delivery, Error> {
        let Self { request: FileRequest { size, peer, stopped, .. }, channel, sent } = self;
        if let Some(size) = size.filter(|size| *size != sent) {
            return Err(Error::WrongSize(size));
        }
        if peer.features().receipt {
            let confirmed = async {
                channel.send_text(END_OF_FILE).await?;
                while !matches!(channel.receive().await?, Frame::Text(text) if text == FILE_SAVED) {}
                Ok(Delivery::Saved)
            };
            return unless(&stopped, confirmed).await;
        }

        // A base client closes the channel both to cancel and when it is done. Holding back the end mark until all
        // content is acknowledged tells the two apart.
        unless(&stopped, channel.drain()).await?;
        channel.send_text(END_OF_FILE).await?;
        let _ = channel.drain().await;
        channel.linger().await;
        Ok(Delivery::Unconfirmed)
    }
}
