//! One connection to the site's port: its seat, TLS, and whether it speaks HTTP or TURN.

use std::convert::Infallible;
use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use bytes::{Buf, Bytes};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, timeout, timeout_at};

use super::door::{self, Caller};
use super::routes;
use crate::listen::{self, Stream};
use crate::seats::Seat;
use crate::serve::Site;

/// A request's headers. Browsers send the cookies of the whole domain along, which can be some KiB.
const MAX_HEAD_BYTES: usize = 64 << 10;

/// After this, a connection that is no WebSocket ends with its present request, or after as long again.
const HTTP_LIFETIME: Duration = Duration::from_secs(120);

const TLS_HANDSHAKE: u8 = 0x16;

const TOO_SLOW: &[u8] = b"HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 32\r\n\r\n\
    The request came in too slowly.\n";

pub async fn accept(site: Arc<Site>, listener: TcpListener) {
    let router = routes::router(&site);
    while let Some((tcp, peer)) =
        site.stopping.run_until_cancelled(listen::accept(&listener, site.relay.refusals())).await
    {
        if let Some(seat) = site.seats.take(peer.ip(), &site.config()) {
            tokio::spawn(serve(site.clone(), router.clone(), tcp, peer, seat));
        }
    }
}

async fn serve(site: Arc<Site>, router: Router, tcp: TcpStream, peer: SocketAddr, seat: Seat) -> Option<()> {
    let deadline = Instant::now() + site.config().handshake_time();
    let too_slow = || site.relay.refusals().note("limits.handshake_seconds", "closed a connection that was too slow");
    // Browsers open connections in advance and may never use them, which is nothing to report or to answer.
    let mut first = [0];
    timeout_at(deadline, tcp.peek(&mut first)).await.ok()?.ok()?;

    let tls = site.tls.as_ref().filter(|_| first == [TLS_HANDSHAKE]);
    let mut stream: Box<dyn Stream> = match tls {
        Some(tls) => {
            Box::new(Box::pin(timeout_at(deadline, tls.accept(tcp))).await.map_err(|_| too_slow()).ok()?.ok()?)
        }
        None => Box::new(tcp),
    };
    let mut head = Vec::new();
    let Ok(read) = timeout_at(deadline, read_head(&mut stream, &mut head)).await else {
        if !head.is_empty() {
            too_slow();
            let _ = timeout(Duration::from_secs(1), stream.write_all(TOO_SLOW)).await;
        }
        return None;
    };
    read.ok()?;

    if head.first().is_some_and(|byte| is_stun(*byte)) {
        let turn = site.turn.as_ref().filter(|_| tls.is_some())?;
        Box::pin(turn.serve_stream(Box::new(Begun { head: head.into(), stream, _seat: None }), peer, seat)).await;
    } else {
        let caller = Caller { peer: peer.ip(), is_secure: tls.is_some(), refusal: seat.refusal() };
        serve_http(&site, router, caller, Begun { head: head.into(), stream, _seat: Some(seat) }).await;
    }
    Some(())
}

/// STUN's first bits are zero, and an HTTP method begins with a letter.
fn is_stun(first: u8) -> bool {
    first < 2
}

/// Reads until the first request's headers are whole, or until it is clear that none will come.
async fn read_head(stream: &mut Box<dyn Stream>, head: &mut Vec<u8>) -> io::Result<()> {
    loop {
        let searched = head.len().saturating_sub(2);
        head.reserve(1024);
        if stream.read_buf(head).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let new = &head[searched..];
        let is_whole = new.windows(3).any(|bytes| bytes == b"\n\r\n") || new.windows(2).any(|bytes| bytes == b"\n\n");
        if is_whole || !head[0].is_ascii_alphabetic() || head.len() >= MAX_HEAD_BYTES {
            return Ok(());
        }
    }
}

async fn serve_http(site: &Arc<Site>, router: Router, caller: Caller, stream: Begun) {
    let _in_progress = site.requests.token();
    let service = service_fn(|request: hyper::Request<_>| {
        let (site, router) = (site.clone(), router.clone());
        async move { Ok::<_, Infallible>(door::answer(site, router, caller, request.map(Body::new)).await) }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(site.config().handshake_time())
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    let mut connection = pin!(connection.with_upgrades());
    tokio::select! {
        _ = &mut connection => return,
        _ = timeout(HTTP_LIFETIME, site.stopping.cancelled()) => connection.as_mut().graceful_shutdown(),
    }
    let _ = timeout(HTTP_LIFETIME, connection).await;
}

/// A stream whose first bytes are read again. It keeps the seat, which so lasts through an upgrade.
struct Begun {
    head: Bytes,
    stream: Box<dyn Stream>,
    _seat: Option<Seat>,
}

impl AsyncRead for Begun {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        if self.head.is_empty() {
            return Pin::new(&mut self.stream).poll_read(cx, buffer);
        }
        let length = self.head.len().min(buffer.remaining());
        buffer.put_slice(&self.head[..length]);
        self.head.advance(length);
        if self.head.is_empty() {
            // Frees the allocation.
            self.head = Bytes::new();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Begun {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
