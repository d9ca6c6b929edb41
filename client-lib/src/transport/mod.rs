//! What carries a pair's streams. Every transport that both allow is started, and the streams use the best.

mod channel;
mod quic;
mod relay;
mod socket;

use std::fmt;
use std::time::Duration;

use conclave_protocol::limits::{BLOCK_BYTES, FRAME_PAYLOAD_BYTES, PING_SECONDS, RELAY_WINDOW_BYTES};
use conclave_protocol::{QuicEnd, ResourceId, Transports};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::{AbortOnDropHandle, TaskTracker};

use crate::ice::Ice;
use crate::limits::{OPEN_TIMEOUT, TRANSFER_WINDOW_BYTES};
use crate::peer::{Handle, Peer};
use crate::signalling::Outlet;
use crate::stream::{Reader, Streams};
use crate::{Error, MemberId};

/// A way for streams to travel, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Transport {
    /// Directly over QUIC. Browsers cannot use it.
    Quic,
    /// A WebRTC data channel, direct or through TURN.
    WebRtc,
    /// Sealed frames through the relay's WebSocket.
    Relay,
}

impl Transport {
    pub(crate) fn payload_bytes(self) -> usize {
        if self == Self::Quic { BLOCK_BYTES } else { FRAME_PAYLOAD_BYTES }
    }

    /// What all streams of a pair may have unacknowledged.
    pub(crate) fn window_bytes(self) -> u64 {
        (if self == Self::Relay { RELAY_WINDOW_BYTES } else { TRANSFER_WINDOW_BYTES }) as u64
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Quic => "QUIC",
            Self::WebRtc => "WebRTC",
            Self::Relay => "the relay",
        })
    }
}

/// A stream that a member has opened to one of our resources.
pub struct Arrival {
    pub member: MemberId,
    pub resource: ResourceId,
    pub reader: Reader,
}

/// What the transports of all pairs share.
#[derive(Clone)]
pub struct Context {
    /// None to allow all.
    pub only: Option<Transport>,
    pub ice: Ice,
    pub outlet: Outlet,
    pub arrivals: mpsc::Sender<Arrival>,
    pub tasks: TaskTracker,
}

/// One pair's transports. Drop it when the member has left: streams then go on while a direct transport answers.
pub struct Pair {
    pub streams: Streams,
    context: Context,
    peer: Handle,
    leads: bool,
    /// Cancelled when there can be no more streams.
    over: CancellationToken,
    agreed: bool,
    relay: relay::Keys,
    relay_sender: Option<AbortOnDropHandle<()>>,
    their_quic: watch::Sender<Option<QuicEnd>>,
}

impl Pair {
    /// `leads` is true if our id is the higher one.
    pub fn new(peer: &Peer, leads: bool, context: &Context) -> Result<Self, Error> {
        let (streams, over, peer) = (Streams::new(leads), peer.lifetime(), peer.handle());
        let (relay, their_quic) = (relay::Keys::generate()?, watch::Sender::default());
        let context = context.clone();
        context.tasks.spawn(supervise(streams.clone(), peer.id(), context.arrivals.clone(), over.clone()));
        let pair = Self { streams, context, peer, leads, over, agreed: false, relay, relay_sender: None, their_quic };
        pair.peer.tell(conclave_protocol::Message::Transports(Transports {
            webrtc: Some(pair.allows(Transport::WebRtc)),
            quic: Some(pair.allows(Transport::Quic)),
            relay: pair.allows(Transport::Relay).then(|| pair.relay.own()),
        }));
        // The peer may open the channel before we have read its own `transports`.
        if !leads && pair.allows(Transport::WebRtc) {
            pair.start_channel();
        }
        Ok(pair)
    }

    pub fn hear_transports(&mut self, theirs: Transports) {
        if std::mem::replace(&mut self.agreed, true) {
            return;
        }
        let webrtc = self.allows(Transport::WebRtc) && theirs.webrtc == Some(true);
        let quic = self.allows(Transport::Quic) && theirs.quic == Some(true);
        let relay = theirs.relay.filter(|_| self.allows(Transport::Relay));
        if let Some(key) = &relay {
            self.relay_sender = self.relay.start(key, &self.streams, self.peer.id(), self.context.outlet.clone());
        }
        if webrtc && self.leads {
            self.start_channel();
        }
        if quic {
            let (streams, peer, ice) = (self.streams.clone(), self.peer.clone(), self.context.ice.clone());
            let (theirs, over) = (self.their_quic.subscribe(), self.over.clone());
            self.context.tasks.spawn(quic::run(streams, peer, self.leads, ice, theirs, over));
        }
        if !webrtc && !quic && self.relay_sender.is_none() {
            self.streams.close(Error::NoCommonTransport);
        }
    }

    /// Whether the peer has sent its `transports`, which follow all that it provides.
    pub fn is_agreed(&self) -> bool {
        self.agreed
    }

    pub fn hear_quic(&self, theirs: QuicEnd) {
        self.their_quic.send_replace(Some(theirs));
    }

    pub fn hear_relayed(&mut self, text: &str) {
        self.relay.hear(text, &self.streams);
    }

    pub fn relay_lost(&mut self) {
        self.relay_sender = None;
    }

    fn allows(&self, transport: Transport) -> bool {
        self.context.only.is_none_or(|only| only == transport)
    }

    fn start_channel(&self) {
        let carry = channel::run(self.streams.clone(), self.peer.clone(), self.leads);
        self.context.tasks.spawn(self.over.clone().run_until_cancelled_owned(carry));
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        self.streams.peer_left();
    }
}

/// Keeps the time for the streams, and passes on those that the member opens.
async fn supervise(streams: Streams, member: MemberId, arrivals: mpsc::Sender<Arrival>, over: CancellationToken) {
    let mut clock = tokio::time::interval(Duration::from_secs(PING_SECONDS));
    clock.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut opening = JoinSet::new();
    loop {
        tokio::select! {
            () = over.cancelled() => break,
            _ = clock.tick() => if !streams.tick() { break },
            Some(_) = opening.join_next() => {}
            stream = streams.accept() => {
                let (mut reader, arrivals) = (Reader::new(stream), arrivals.clone());
                opening.spawn(async move {
                    if let Ok(Ok(resource)) = timeout(OPEN_TIMEOUT, reader.wanted()).await {
                        let _ = arrivals.send(Arrival { member, resource, reader }).await;
                    }
                });
            }
        }
    }
    streams.close(Error::Interrupted);
    over.cancel();
}
