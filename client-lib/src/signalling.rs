//! The connection to a server: its `/config.json` and the relay's WebSocket.

use std::sync::Arc;
use std::time::Duration;

use conclave_protocol::limits::{KEEP_ALIVE_SECONDS, MAX_FORWARDED_BYTES, MAX_PACKET_BYTES};
use conclave_protocol::{ClientPacket, IceServers, MemberId, RelayPacket, SiteConfig};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use reqwest::{Client, StatusCode, Upgraded, header};
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::{Instant, interval_at, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::handshake::client::generate_key;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{self, Message as Frame};
use tokio_util::task::AbortOnDropHandle;

use crate::http::{self, root_cause};
use crate::limits::{
    CLOSE_TIMEOUT, MAX_SITE_CONFIG_BYTES, MAX_UNSENT_BYTES, MAX_UNSENT_FRAMES, PROBE_TIMEOUT, SITE_CONFIG_TIMEOUT,
};
use crate::{Error, GroupName, Server, inert};

type Socket = WebSocketStream<Upgraded>;

const KEEP_ALIVE: Duration = Duration::from_secs(KEEP_ALIVE_SECONDS);

/// Each keep-alive comes with a ping, so a live relay is never silent for this long.
const SILENCE: Duration = Duration::from_secs(3 * KEEP_ALIVE_SECONDS);

/// An open WebSocket to a relay that has greeted us.
pub struct Signalling {
    pub id: MemberId,
    http: Client,
    incoming: SplitStream<Socket>,
    /// When the relay is given up, unless something comes first.
    due: Instant,
    probes: Arc<Notify>,
    outgoing: mpsc::UnboundedSender<Queued>,
    /// One permit for each byte that may still wait in `outgoing`.
    room_left: Arc<Semaphore>,
    writer: AbortOnDropHandle<Result<(), tungstenite::Error>>,
}

type Queued = (String, OwnedSemaphorePermit);

/// Sends bulk data, which waits for its turn and so leaves room for all else. It does not keep the socket open.
#[derive(Clone)]
pub struct Outlet {
    outgoing: mpsc::WeakUnboundedSender<Queued>,
    turns: Arc<Semaphore>,
}

/// Why there is no socket, or none any longer.
pub struct Loss {
    pub cause: String,
    /// Whether the relay closed it because of one of its limits.
    pub is_refusal: bool,
}

impl Signalling {
    pub async fn open(server: &Server, group: Option<&GroupName>) -> Result<Self, Loss> {
        let http = http::client(server, server.uses_tls())?;
        let query = group.map(|group| format!("?group={}", group.escaped())).unwrap_or_default();
        let response = http
            .get(server.route("signaling") + &query)
            .header(header::CONNECTION, "Upgrade")
            .header(header::UPGRADE, "websocket")
            .header(header::SEC_WEBSOCKET_VERSION, "13")
            .header(header::SEC_WEBSOCKET_KEY, generate_key())
            .send()
            .await
            .map_err(|error| root_cause(&error))?;
        if response.status() != StatusCode::SWITCHING_PROTOCOLS {
            return Err(format!("/signaling answered {} instead of opening a WebSocket", response.status()).into());
        }
        let stream = response.upgrade().await.map_err(|error| root_cause(&error))?;
        let limit = Some(MAX_FORWARDED_BYTES);
        let config = WebSocketConfig::default().max_frame_size(limit).max_message_size(limit);
        let (sink, mut incoming) = Socket::from_raw_socket(stream, Role::Client, Some(config)).await.split();

        let mut due = Instant::now() + SILENCE;
        let RelayPacket::Init { your_id: id, .. } = read(&mut incoming, &mut due).await? else {
            return Err(Loss::of("it did not greet us as a relay does"));
        };
        let (outgoing, queue) = mpsc::unbounded_channel();
        let probes = Arc::new(Notify::new());
        let writer = AbortOnDropHandle::new(tokio::spawn(write(sink, queue, probes.clone())));
        Ok(Self {
            id,
            http,
            incoming,
            due,
            probes,
            outgoing,
            room_left: Arc::new(Semaphore::new(MAX_UNSENT_BYTES)),
            writer,
        })
    }

    /// What `/config.json` names, for a relay that sends no list. A site need not have that file.
    pub fn site_servers(&self, server: &Server) -> impl Future<Output = IceServers> {
        let http = self.http.clone();
        async move {
            timeout(SITE_CONFIG_TIMEOUT, site_config(&http, server)).await.ok().flatten().unwrap_or_default().webrtc
        }
    }

    /// Queues a packet. It never waits, so that reading goes on while the relay is slow.
    pub fn send(&self, packet: &ClientPacket) -> Result<(), Error> {
        let text = encode(packet);
        if text.len() > MAX_PACKET_BYTES {
            return Err(Error::TooLarge);
        }
        let stuck = || Error::Disconnected("it does not take our packets".into());
        let permit = self.room_left.clone().try_acquire_many_owned(text.len() as u32).map_err(|_| stuck())?;
        self.outgoing.send((text, permit)).map_err(|_| stuck())
    }

    /// Asks for a sign of life, and gives the socket up if nothing at all comes soon.
    pub fn probe(&mut self) {
        let due = Instant::now() + PROBE_TIMEOUT;
        if due < self.due {
            self.due = due;
            self.probes.notify_one();
        }
    }

    /// There should be one, and clones of it.
    pub fn outlet(&self) -> Outlet {
        Outlet { outgoing: self.outgoing.downgrade(), turns: Arc::new(Semaphore::new(MAX_UNSENT_FRAMES)) }
    }

    /// The next packet that we know, or why there will be none. Cancelling it loses nothing.
    pub async fn receive(&mut self) -> Result<RelayPacket, Loss> {
        read(&mut self.incoming, &mut self.due).await
    }

    /// Sends what is queued and closes. Reading to the end keeps a reset from destroying those last packets.
    pub async fn close(self) {
        let Self { outgoing, writer, mut incoming, .. } = self;
        drop(outgoing);
        let drain = async { while let Some(Ok(_)) = incoming.next().await {} };
        let _ = timeout(CLOSE_TIMEOUT, async { tokio::join!(writer, drain) }).await;
    }
}

impl Loss {
    pub fn of(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

impl From<String> for Loss {
    fn from(cause: String) -> Self {
        Self { cause, is_refusal: false }
    }
}

impl Outlet {
    pub async fn send_in_turn(&self, packet: &ClientPacket) -> Result<(), Error> {
        let turn = self.turns.clone().acquire_owned().await.map_err(|_| Error::left())?;
        self.outgoing.upgrade().ok_or_else(Error::left)?.send((encode(packet), turn)).map_err(|_| Error::left())
    }
}

fn encode(packet: &ClientPacket) -> String {
    serde_json::to_string(packet).expect("packets hold only strings and integers")
}

async fn read(incoming: &mut SplitStream<Socket>, due: &mut Instant) -> Result<RelayPacket, Loss> {
    loop {
        let frame = tokio::time::timeout_at(*due, incoming.next()).await;
        *due = Instant::now() + SILENCE;
        match frame.map_err(|_| Loss::of("it stopped answering"))? {
            Some(Ok(Frame::Text(text))) => match serde_json::from_str(&text) {
                Ok(packet) => return Ok(packet),
                Err(_) => tracing::debug!("dropped an unknown packet"),
            },
            Some(Ok(Frame::Close(Some(close)))) if !close.reason.is_empty() => {
                let is_refusal = matches!(close.code, CloseCode::Again | CloseCode::Policy);
                return Err(Loss { cause: inert(&close.reason), is_refusal });
            }
            Some(Ok(Frame::Close(_)) | Err(tungstenite::Error::Protocol(_))) | None => {
                return Err(Loss::of("it closed the connection"));
            }
            Some(Ok(_)) => {}
            Some(Err(error)) => return Err(root_cause(&error).into()),
        }
    }
}

async fn write(
    mut sink: SplitSink<Socket, Frame>,
    mut queue: mpsc::UnboundedReceiver<Queued>,
    probes: Arc<Notify>,
) -> Result<(), tungstenite::Error> {
    let mut keep_alive = interval_at(Instant::now() + KEEP_ALIVE, KEEP_ALIVE);
    loop {
        tokio::select! {
            next = queue.recv() => match next {
                Some((text, _permit)) => sink.send(Frame::text(text)).await?,
                None => return sink.close().await,
            },
            () = probes.notified() => sink.send(Frame::Ping(Default::default())).await?,
            _ = keep_alive.tick() => {
                sink.feed(Frame::text(serde_json::json!(ClientPacket::Ping).to_string())).await?;
                sink.send(Frame::Ping(Default::default())).await?;
            }
        }
    }
}

async fn site_config(http: &Client, server: &Server) -> Option<SiteConfig> {
    let response = http.get(server.route("config.json")).send().await.ok()?.error_for_status().ok()?;
    serde_json::from_slice(&http::body(response, MAX_SITE_CONFIG_BYTES).await.ok()?).ok()
}
