//! Frames over QUIC: hole-punched, and with both certificates pinned through the sealed session.

use std::error::Error;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use conclave_protocol::limits::{PING_SECONDS, TRANSPORT_SECONDS};
use conclave_protocol::{Message, QuicEnd, STREAMS_CHANNEL};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{Connection, Endpoint, EndpointConfig, MtuDiscoveryConfig, TransportConfig};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::socket;
use crate::Transport;
use crate::ice::Ice;
use crate::limits::{MAX_QUIC_ADDRESSES, QUIC_FRAMES, REOPEN_DELAY, TRANSFER_WINDOW_BYTES};
use crate::peer::Handle;
use crate::stream::{Frame, HEADER_BYTES, Streams};
use crate::tls::{self, Pinned};

/// No error here is shown: it may name an address, and another transport takes over.
type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;
type Theirs = watch::Receiver<Option<QuicEnd>>;

/// The name in both certificates, which travels in the clear and so says nothing.
const NAME: &str = "localhost";

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const PUNCH_INTERVAL: Duration = Duration::from_millis(200);

/// Often enough for any NAT to keep its mapping.
const KEEP_ALIVE: Duration = Duration::from_secs(10);

/// Within one machine packets may be this large. quinn hands ten at once to the kernel, which takes 64 KiB.
const LOCAL_PACKET_BYTES: u16 = 6500;

/// Frames that are written and not yet acknowledged by QUIC.
const SEND_WINDOW_BYTES: u64 = 12 << 20;

/// Our end of one connection.
struct End {
    socket: UdpSocket,
    certificate: CertificateDer<'static>,
    key: PrivateKeyDer<'static>,
}

/// Carries the streams until `over`. After a failure, the side that `dials` tries again while there are streams.
pub async fn run(streams: Streams, peer: Handle, dials: bool, ice: Ice, mut theirs: Theirs, over: CancellationToken) {
    if theirs.borrow().is_some() {
        theirs.mark_changed();
    }
    let attempts = async {
        let mut delay = REOPEN_DELAY;
        while dials || theirs.changed().await.is_ok() {
            let mut newer = theirs.clone();
            let attempt = async {
                let connection = timeout(CONNECT_TIMEOUT, connect(&peer, dials, &ice, &mut theirs)).await??;
                delay = REOPEN_DELAY;
                carry(&connection, &streams).await
            };
            tokio::select! {
                _ = attempt => tracing::debug!(peer = %peer.id(), "no QUIC connection"),
                Ok(()) = newer.changed(), if !dials => sleep(PUNCH_INTERVAL).await,
            }
            if dials {
                sleep(delay).await;
                delay = (2 * delay).min(Duration::from_secs(TRANSPORT_SECONDS));
                while streams.is_idle() {
                    sleep(REOPEN_DELAY).await;
                }
            }
        }
    };
    over.run_until_cancelled(attempts).await;
    // Dropping a connection closes it. This lets that packet out, so that the peer need not wait for a timeout.
    sleep(Duration::from_millis(1)).await;
}

async fn connect(peer: &Handle, dials: bool, ice: &Ice, theirs: &mut Theirs) -> Result<Connection> {
    let made = rcgen::generate_simple_self_signed([NAME.into()])?;
    let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    let end = End { socket: socket::bind()?, certificate: made.cert.into(), key };
    let addresses = socket::addresses(&end.socket, &ice.services()).await?.iter().map(SocketAddr::to_string).collect();
    if dials {
        theirs.mark_unchanged();
    }
    peer.tell(Message::Quic(QuicEnd { certificate: BASE64_STANDARD.encode(&end.certificate), addresses }));
    if dials {
        theirs.changed().await?;
    }

    let theirs = theirs.borrow().clone().ok_or("no answer")?;
    let pinned = Pinned::only(BASE64_STANDARD.decode(theirs.certificate)?.into());
    let addresses = theirs.addresses.iter().take(MAX_QUIC_ADDRESSES).filter_map(|address| address.parse().ok());
    let addresses: Vec<SocketAddr> = addresses.filter(|address: &SocketAddr| !address.ip().is_multicast()).collect();
    if dials { end.dial(pinned, &addresses).await } else { end.answer(pinned, &addresses).await }
}

impl End {
    async fn dial(self, pinned: Arc<Pinned>, addresses: &[SocketAddr]) -> Result<Connection> {
        let endpoint = self.endpoint(None)?;
        let mut tls = rustls::ClientConfig::builder_with_provider(tls::provider())
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .dangerous()
            .with_custom_certificate_verifier(pinned)
            .with_client_auth_cert(vec![self.certificate], self.key)?;
        tls.alpn_protocols = vec![STREAMS_CHANNEL.into()];
        let config = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls)?));

        let dial = |address: &SocketAddr| {
            let mut config = config.clone();
            config.transport_config(tuning(*address));
            endpoint.connect_with(config, *address, NAME).ok()
        };
        let mut attempts: FuturesUnordered<_> = addresses.iter().filter_map(dial).collect();
        while let Some(attempt) = attempts.next().await {
            if let Ok(connection) = attempt {
                // Several may succeed, so the peer is shown which one is meant.
                connection.open_uni().await?.finish()?;
                return Ok(connection);
            }
        }
        Err("no address answered".into())
    }

    async fn answer(self, pinned: Arc<Pinned>, addresses: &[SocketAddr]) -> Result<Connection> {
        let mut tls = rustls::ServerConfig::builder_with_provider(tls::provider())
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .with_client_cert_verifier(pinned)
            .with_single_cert(vec![self.certificate.clone()], self.key.clone_key())?;
        tls.alpn_protocols = vec![STREAMS_CHANNEL.into()];
        let config = quinn::ServerConfig::with_crypto(Arc::new(QuicServerConfig::try_from(tls)?));
        let endpoint = self.endpoint(Some(config.clone()))?;

        let (mut attempts, mut punches) = (FuturesUnordered::new(), tokio::time::interval(PUNCH_INTERVAL));
        loop {
            tokio::select! {
                _ = punches.tick() => addresses.iter().for_each(|address| socket::send(&self.socket, &[0], *address)),
                Some(incoming) = endpoint.accept(), if attempts.len() < 2 * MAX_QUIC_ADDRESSES => {
                    let mut config = config.clone();
                    config.transport_config(tuning(incoming.remote_address()));
                    attempts.push(async move {
                        let connection = incoming.accept_with(config.into()).ok()?.await.ok()?;
                        connection.accept_uni().await.ok()?;
                        Some(connection)
                    });
                }
                Some(attempt) = attempts.next() => if let Some(connection) = attempt {
                    endpoint.set_server_config(None);
                    return Ok(connection);
                },
            }
        }
    }

    fn endpoint(&self, server: Option<quinn::ServerConfig>) -> Result<Endpoint> {
        let mut config = EndpointConfig::default();
        config.max_udp_payload_size(LOCAL_PACKET_BYTES)?;
        Ok(Endpoint::new(config, server, self.socket.try_clone()?, Arc::new(quinn::TokioRuntime))?)
    }
}

fn tuning(remote: SocketAddr) -> Arc<TransportConfig> {
    let mut config = TransportConfig::default();
    config
        .max_concurrent_bidi_streams(0_u8.into())
        .max_concurrent_uni_streams(QUIC_FRAMES.into())
        .receive_window((TRANSFER_WINDOW_BYTES as u32).into())
        .send_window(SEND_WINDOW_BYTES)
        .send_fairness(false)
        .datagram_receive_buffer_size(None)
        .initial_rtt(Duration::from_millis(100))
        .keep_alive_interval(Some(KEEP_ALIVE));
    if socket::interfaces().contains(&remote.ip().to_canonical()) {
        let mut discovery = MtuDiscoveryConfig::default();
        discovery.upper_bound(LOCAL_PACKET_BYTES);
        config.mtu_discovery_config(Some(discovery));
    } else {
        // Cubic takes every lost packet for congestion, and falls to a fortieth of a link that loses 0.5%.
        config.congestion_controller_factory(Arc::new(quinn::congestion::BbrConfig::default()));
    }
    Arc::new(config)
}

/// Each frame has a QUIC stream of its own. One long stream would exceed quinn's limit on gaps under loss.
async fn carry(connection: &Connection, streams: &Streams) -> Result<()> {
    let carriage = streams.carry_on(Transport::Quic);
    let send = async {
        loop {
            let frame = carriage.next_frame().await;
            let mut stream = connection.open_uni().await?;
            stream.set_priority(i32::from(!matches!(frame, Frame::Data { .. } | Frame::End { .. })))?;
            stream.write_all_chunks(&mut frame.into_parts()).await?;
            stream.finish()?;
        }
    };
    let receive = async {
        let (mut arriving, mut pieces) = (FuturesUnordered::new(), 0);
        let mut clock = tokio::time::interval(Duration::from_secs(PING_SECONDS));
        loop {
            tokio::select! {
                biased;
                Some(frame) = arriving.next() => streams.hear(Transport::Quic, Bytes::from(frame?)),
                stream = connection.accept_uni() => {
                    let (mut stream, limit) = (stream?, HEADER_BYTES + Transport::Quic.payload_bytes());
                    arriving.push(async move { stream.read_to_end(limit).await });
                }
                // On a slow link, one frame can take longer than a transport may be quiet.
                _ = clock.tick() => {
                    let now = connection.stats().frame_rx.stream;
                    if std::mem::replace(&mut pieces, now) != now {
                        carriage.heard();
                    }
                }
            }
        }
    };
    tokio::select! { end = send => end, end = receive => end }
}
