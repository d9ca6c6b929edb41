//! One client's socket, from `init` to its close.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use conclave_protocol::{ClientPacket, MemberId};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio::time::{sleep, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::{Bytes, Error, Message};

use crate::Shared;
use crate::outbox::Outbox;

type Socket = WebSocketStream<TokioIo<Upgraded>>;

/// More than one, so that a pong stuck behind a large packet does not cost a slow client its seat.
const UNANSWERED_PINGS: u8 = 3;

/// How long a closing client has to read why.
const LINGER: Duration = Duration::from_secs(2);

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
        };
        Some(CloseFrame { code, reason: reason.into() })
    }
}

pub(crate) async fn serve(relay: &Shared, socket: Socket) {
    let outbox = Arc::new(Outbox::default());
    let Some(id) = relay.rooms.connect(outbox.clone()) else { return };
    tracing::debug!(%id, "client connected");

    let unanswered = AtomicU8::new(0);
    let (mut sink, mut stream) = socket.split();
    let end = tokio::select! {
        end = read(relay, id, &mut stream, &unanswered) => end,
        _ = write(&outbox, &mut sink) => End::Left,
        () = ping(&outbox, relay.options.ping_interval, &unanswered) => End::Silent,
        () = outbox.overflowed() => End::NotReading,
        () = relay.stopping.cancelled() => End::ShuttingDown,
    };
    tracing::debug!(%id, ?end, "client disconnected");

    // Members take `client_leave` as a reason to hang up, and their calls need not end with the relay.
    if !matches!(end, End::ShuttingDown) {
        relay.rooms.disconnect(id);
    }
    if let Ok(socket) = stream.reunite(sink) {
        // Boxed, so that only closing connections pay for its state.
        let _ = Box::pin(timeout(LINGER, close(socket, end))).await;
    }
}

async fn read(relay: &Shared, id: MemberId, stream: &mut SplitStream<Socket>, unanswered: &AtomicU8) -> End {
    loop {
        // One read can hold many packets; without this, a flood would keep its readers' tasks from running.
        tokio::task::coop::consume_budget().await;
        let frame = stream.next().await;
        unanswered.store(0, Ordering::Relaxed);
        let text = match frame {
            Some(Ok(Message::Text(text))) => text,
            Some(Ok(Message::Ping(_) | Message::Pong(_) | Message::Frame(_))) => continue,
            Some(Ok(Message::Binary(_))) => return End::Binary,
            Some(Err(Error::Capacity(_))) => return End::Oversized,
            Some(Err(Error::Utf8(_) | Error::Protocol(_))) => return End::Malformed,
            Some(Ok(Message::Close(_)) | Err(_)) | None => return End::Left,
        };
        match serde_json::from_str(&text) {
            Ok(ClientPacket::Join { hash, .. }) => relay.rooms.join(id, hash),
            Ok(ClientPacket::Relay { recipient, message }) => relay.rooms.forward(id, recipient, message),
            Ok(ClientPacket::WatchRooms(hashes)) if relay.options.room_watches => relay.rooms.watch(id, hashes),
            Ok(ClientPacket::WatchRooms(_) | ClientPacket::Ping) => {}
            Err(_) => return End::Malformed,
        }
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

async fn close(mut socket: Socket, end: End) -> Result<(), Error> {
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
