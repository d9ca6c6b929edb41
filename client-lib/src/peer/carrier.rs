//! Carries a pair's sealed records on their data channel. It may lose some: the session sends those again.

use bytes::Bytes;
use conclave_protocol::SEALED_CHANNEL;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

use super::{Frame, Handle};
use crate::limits::MAX_WAITING_RECORDS;
use crate::{Error, MemberId};

/// Dropping it closes the channel.
pub struct Carrier {
    outgoing: mpsc::Sender<Bytes>,
    _task: AbortOnDropHandle<()>,
}

pub enum Carried {
    Opened,
    Record(Bytes),
    Closed,
}

impl Carrier {
    /// Opens the channel, or waits for the peer to.
    pub fn spawn(peer: Handle, opens: bool, incoming: mpsc::Sender<(MemberId, Carried)>) -> Self {
        let (outgoing, mut queue) = mpsc::channel::<Bytes>(MAX_WAITING_RECORDS);
        let expected = (!opens).then(|| peer.expect(SEALED_CHANNEL));
        let task = tokio::spawn(async move {
            let report = async |carried| incoming.send((peer.id, carried)).await.map_err(|_| Error::left());
            let channel = match expected {
                Some(expected) => expected.await,
                None => peer.open(SEALED_CHANNEL).await,
            };
            let Ok(channel) = channel else { return };
            let send = async {
                while let Some(record) = queue.recv().await {
                    channel.send(&record).await?;
                }
                Ok(())
            };
            let receive = async {
                report(Carried::Opened).await?;
                while let Frame::Binary(record) = channel.receive().await? {
                    report(Carried::Record(record)).await?;
                }
                Ok(())
            };
            let _: Result<(), Error> = tokio::select! { end = send => end, end = receive => end };
            let _ = report(Carried::Closed).await;
        });
        Self { outgoing, _task: AbortOnDropHandle::new(task) }
    }

    pub fn send(&self, record: Bytes) {
        let _ = self.outgoing.try_send(record);
    }
}
