//! One client's socket, from `init` to its close.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use conclave_protocol::group::GroupRequest;
use conclave_protocol::limits::MAX_FORWARDED_BYTES;
use conclave_protocol::{ClientPacket, MemberId};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio::sync::{Semaphore, mpsc};
use tokio::time::{sleep, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::{Bytes, Error, Message};

use crate::gather::Gather;
use crate::line::is_reserved;
use crate::outbox::{Cut, Outbox};
use crate::rate::Rates;
use crate::{Admission, Escort, Line, Member, Shared, Visitor, Voice};

type Socket = WebSocketStream<Gather<TokioIo<Upgraded>>>;

/// More than one, so that a pong stuck behind a large packet does not cost a slow client its seat.
const UNANSWERED_PINGS: u8 = 3;

/// How long a closing client has to read why.
const LINGER: Duration = Duration::from_secs(2);

/// What one client may have on its way to other nodes.
const CLUSTER_CREDIT_BYTES: usize = 2 * MAX_FORWARDED_BYTES;

/// Charged against that beside a message's length, for its address and bookkeeping.
const PARCEL_OVERHEAD_BYTES: usize = 512;

/// Why a connection ends.
#[derive(Debug, Clone, Copy)]
enum End {
    Left,
    Malformed,
    Binary,
    Oversized,
    NotReading,
    Silent,
    ShuttingDown,
    Renumbered,
    TooFast,
    TooManyWatches,
    RoomIsFull,
    Dismissed,
    Refused(&'static str),
}

impl End {
    /// The reasons are fixed text: a parser's message would quote the packet.
    fn close_frame(self) -> Option<CloseFrame> {
        let (code, reason) = match self {
            Self::Left => return None,
            Self::Malformed => (CloseCode::Invalid, "malformed or unknown packet"),
            Self::Binary => (CloseCode::Unsupported, "packets must be text frames"),
            Self::Oversized => (CloseCode::Size, "packet larger than 8 MiB"),
            Self::NotReading => (CloseCode::Policy, "too many packets left unread"),
            Self::Silent => (CloseCode::Policy, "no answer to pings"),
            Self::ShuttingDown => (CloseCode::Away, "the relay is shutting down"),
            Self::Renumbered => (CloseCode::Restart, "reconnect for a new id"),
            Self::TooFast => (CloseCode::Policy, "too many packets a second"),
            Self::TooManyWatches => (CloseCode::Policy, "too many watched rooms"),
            Self::RoomIsFull => (CloseCode::Again, "the room is full"),
            Self::Dismissed => (CloseCode::Normal, "not in the group"),
            Self::Refused(reason) => (CloseCode::Again, reason),
        };
        Some(CloseFrame { code, reason: reason.into() })
    }
}

pub(crate) async fn serve(relay: &Arc<Shared>, socket: Socket, admission: Option<Admission>) {
    let (mut sink, mut stream) = socket.split();
    let outbox = Arc::new(Outbox::default());
    let end = async {
        let (visitor, escort) = match admission {
            Some(Admission::Refused(reason)) => return End::Refused(reason),
            Some(Admission::Granted(visitor)) => (Some(visitor), None),
            Some(Admission::Escorted(visitor, escort)) => (Some(visitor), Some(escort)),
            None => (None, None),
        };
        attend(relay, &outbox, &mut sink, &mut stream, visitor, escort).await
    };
    let end = end.await;
    // Boxed, so that only closing connections pay for its state.
    let _ = Box::pin(timeout(LINGER, close(sink, stream, &outbox, end))).await;
}

async fn attend(
    relay: &Arc<Shared>,
    outbox: &Arc<Outbox>,
    sink: &mut SplitSink<Socket, Message>,
    stream: &mut SplitStream<Socket>,
    visitor: Option<Arc<dyn Visitor>>,
    escort: Option<Arc<dyn Escort>>,
) -> End {
    let Some(id) = relay.rooms.connect(outbox.clone()) else { return End::Left };
    tracing::debug!(%id, "client connected");

    let line = escort.zip(visitor.clone()).map(|(escort, visitor)| {
        let (sender, requests) = mpsc::channel(1);
        (sender, escort.attend(Line { id, requests, voice: Voice(outbox.clone()), relay: relay.clone(), visitor }))
    });
    let (requests, escorting) = line.unzip();
    let escorting = async {
        escorting?.await;
        Some(End::Dismissed)
    };
    let credit = relay.rooms.is_node().then(|| Arc::new(Semaphore::new(CLUSTER_CREDIT_BYTES)));
    let client = Client { relay, id, visitor, requests, credit, unanswered: AtomicU8::new(0) };
    let end = tokio::select! {
        end = client.read(stream) => end,
        _ = write(outbox, sink) => End::Left,
        () = ping(outbox, relay.options().ping_interval, &client.unanswered) => End::Silent,
        Some(end) = escorting => end,
        cut = outbox.was_cut() => match cut {
            Cut::Overflowed => End::NotReading,
            Cut::Renumbered => End::Renumbered,
            Cut::Dismissed => End::Dismissed,
        },
        () = relay.stopping.cancelled() => End::ShuttingDown,
    };
    tracing::debug!(%id, ?end, "client disconnected");

    // Members take `client_leave` as a reason to hang up, and their calls need not end with the relay.
    if !matches!(end, End::ShuttingDown) {
        relay.rooms.disconnect(id);
    }
    end
}

struct Client<'a> {
    relay: &'a Shared,
    id: MemberId,
    visitor: Option<Arc<dyn Visitor>>,
    /// Present if it has an escort.
    requests: Option<mpsc::Sender<Box<GroupRequest>>>,
    /// Present in a cluster.
    credit: Option<Arc<Semaphore>>,
    unanswered: AtomicU8,
}

impl Client<'_> {
    async fn read(&self, stream: &mut SplitStream<Socket>) -> End {
        let mut rates = Rates::new(Instant::now());
        loop {
            // One read can hold many packets; without this, a flood would keep its readers' tasks from running.
            tokio::task::coop::consume_budget().await;
            let frame = match stream.next().await {
                Some(Ok(Message::Binary(_))) => return End::Binary,
                Some(Err(Error::Capacity(_))) => return End::Oversized,
                Some(Err(Error::Utf8(_) | Error::Protocol(_))) => return End::Malformed,
                Some(Ok(Message::Close(_)) | Err(_)) | None => return End::Left,
                Some(Ok(frame)) => frame,
            };
            self.unanswered.store(0, Ordering::Relaxed);
            // Boxed, so that a waiting client does not pay for the state of a busy one.
            if let Err(end) = Box::pin(self.take(frame, &mut rates)).await {
                return end;
            }
        }
    }

    async fn take(&self, frame: Message, rates: &mut Rates) -> Result<(), End> {
        let (options, length) = (self.relay.options(), frame.len());
        let packet = match frame {
            Message::Text(text) => serde_json::from_str(&text).map_err(|_| End::Malformed)?,
            _ => ClientPacket::Ping,
        };
        let pause = rates.charge(&packet, length, &options, &self.relay.refusals).map_err(|_| End::TooFast)?;
        if let Some(pause) = pause {
            sleep(pause).await;
        }
        match packet {
            ClientPacket::Group(request) => {
                let requests = self.requests.as_ref().ok_or(End::Malformed)?;
                requests.send(request).await.map_err(|_| End::Dismissed)?;
                // Until the escort has taken it, so that a `leave` is not lost with the close right behind it.
                drop(requests.reserve().await);
            }
            ClientPacket::Join { .. } | ClientPacket::WatchRooms(_) if self.requests.is_some() => {
                return Err(End::Malformed);
            }
            ClientPacket::Join { hash: Some(hash), .. } if is_reserved(&hash) => return Err(End::Malformed),
            ClientPacket::WatchRooms(hashes) if hashes.iter().any(is_reserved) => return Err(End::Malformed),
            ClientPacket::Join { hash: Some(hash), ice_servers, quick_key } => {
                let visitor = self.visitor.clone().filter(|_| ice_servers);
                self.relay.join(Member { id: self.id, quick_key }, hash, visitor).await.map_err(|_| End::RoomIsFull)?;
            }
            ClientPacket::Join { hash: None, .. } => self.relay.rooms.leave(self.id),
            ClientPacket::Relay { recipient, message } => {
                let cost = (length + PARCEL_OVERHEAD_BYTES) as u32;
                let paid = match self.credit.clone() {
                    Some(credit) => credit.acquire_many_owned(cost).await.ok(),
                    None => None,
                };
                self.relay.rooms.forward(self.id, recipient, message, paid);
            }
            ClientPacket::WatchRooms(_) if !options.room_watches => self.relay.rooms.watch(self.id, Vec::new()),
            ClientPacket::WatchRooms(hashes) if hashes.len() > options.watches => {
                self.relay.refusals.note("limits.watches", "disconnected a client that watched too many rooms");
                return Err(End::TooManyWatches);
            }
            ClientPacket::WatchRooms(hashes) => self.relay.rooms.watch(self.id, hashes),
            ClientPacket::Ping => {}
        }
        Ok(())
    }
}

async fn write(outbox: &Outbox, sink: &mut SplitSink<Socket, Message>) -> Result<(), Error> {
    loop {
        while let Some(frame) = outbox.pop() {
            sink.feed(frame).await?;
        }
        sink.flush().await?;
        outbox.filled().await;
    }
}

/// Returns when the client has been silent for too long.
async fn ping(outbox: &Outbox, interval: Duration, unanswered: &AtomicU8) {
    loop {
        sleep(interval).await;
        if unanswered.fetch_add(1, Ordering::Relaxed) == UNANSWERED_PINGS {
            return;
        }
        outbox.push(Message::Ping(Bytes::new()));
    }
}

async fn close(
    sink: SplitSink<Socket, Message>,
    stream: SplitStream<Socket>,
    outbox: &Outbox,
    end: End,
) -> Result<(), Error> {
    let Ok(mut socket) = stream.reunite(sink) else { return Ok(()) };
    while let (End::Dismissed, Some(frame)) = (end, outbox.pop()) {
        socket.feed(frame).await?;
    }
    match end.close_frame() {
        Some(frame) => socket.close(Some(frame)).await?,
        None => socket.flush().await?,
    }
    // Closing with unread input sends a reset, which can destroy the reason before the client has read it.
    let mut stream = socket.into_inner();
    stream.shutdown().await?;
    tokio::io::copy(&mut stream, &mut tokio::io::sink()).await?;
    Ok(())
}
