//! TCP connections between members.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use conclave_protocol::Message;
use conclave_protocol::limits::FILE_CHUNK_BYTES;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::limits::{OPEN_TIMEOUT, PORT_WINDOW_BYTES};
use crate::peer::{Channel, Frame, Handle, unless};
use crate::room::Route;
use crate::stream::{Reader, Reset};
use crate::{Error, ResourceId};

const READ_BYTES: usize = 64 << 10;

/// For a port on this machine, which answers at once unless its queue is full.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Carries one connection to a member's port.
pub async fn forward(route: Route, tcp: TcpStream) -> Result<(), Error> {
    let id = &route.resource.id;
    if let Some(streams) = &route.streams {
        let reader = Reader::new(streams.open(id, PORT_WINDOW_BYTES).await?);
        return carry(reader, tcp, &route.revoked).await;
    }
    let channel = route.peer.expect_too(id.as_str());
    route.peer.tell(Message::Request { id: id.clone() });
    let channel = timeout(OPEN_TIMEOUT, channel).await.map_err(|_| Error::Unavailable)??;
    unless(&route.revoked, carry_base(channel, tcp)).await
}

/// Connects a member's stream to our port.
pub async fn serve(reader: Reader, port: u16, stopped: CancellationToken) {
    reader.stream.widen(PORT_WINDOW_BYTES);
    match connect(port).await {
        Ok(tcp) => drop(carry(reader, tcp, &stopped).await),
        Err(error) => reader.stream.reset(Reset::Failed(format!("its port does not answer: {error}"))).await,
    }
}

/// Opens a channel to a base client, and connects it to our port.
pub async fn serve_base(peer: Handle, id: ResourceId, port: u16, stopped: CancellationToken) {
    let serve = async {
        let channel = timeout(OPEN_TIMEOUT, peer.open(id.as_str())).await.map_err(|_| Error::NoPath)??;
        carry_base(channel, connect(port).await.map_err(broken)?).await
    };
    let _ = unless(&stopped, serve).await;
}

async fn connect(port: u16) -> std::io::Result<TcpStream> {
    let loopback: [SocketAddr; 2] = [(Ipv6Addr::LOCALHOST, port).into(), (Ipv4Addr::LOCALHOST, port).into()];
    // IPv4 is tried last, so that its error is the one that is told.
    timeout(CONNECT_TIMEOUT, TcpStream::connect(&loopback[..])).await?
}

async fn carry(mut reader: Reader, mut tcp: TcpStream, stopped: &CancellationToken) -> Result<(), Error> {
    let stream = reader.stream.clone();
    // Unless both directions end well, the program at this end must see a reset, and not a clean end of its data.
    let _ = tcp.set_nodelay(true).and(tcp.set_zero_linger());
    let (mut from_tcp, mut to_tcp) = tcp.split();
    let up = async {
        let mut buffer = vec![0; READ_BYTES];
        loop {
            match from_tcp.read(&mut buffer).await.map_err(broken)? {
                0 => break,
                length => stream.write(Bytes::copy_from_slice(&buffer[..length])).await?,
            }
        }
        stream.end();
        Ok(())
    };
    let down = async {
        while let Some(bytes) = reader.rest().await? {
            to_tcp.write_all(&bytes).await.map_err(broken)?;
        }
        to_tcp.shutdown().await.map_err(broken)
    };
    let both = async {
        let mut up = std::pin::pin!(futures_util::future::maybe_done(up));
        let mut down = std::pin::pin!(down);
        // A failure on the way up must not cut off an answer that has arrived whole.
        tokio::select! {
            outcome = &mut down => outcome?,
            () = &mut up => match up.as_mut().take_output() {
                Some(Err(error @ Error::System(_))) => return Err(error),
                outcome => return down.await.and(outcome.unwrap_or(Ok(()))),
            },
        }
        tokio::select! {
            biased;
            () = &mut up => up.take_output().unwrap_or(Ok(())),
            error = stream.failed() => Err(error),
        }
    };
    unless(stopped, both).await?;
    let _ = socket2::SockRef::from(&tcp).set_linger(None);
    stream.delivered().await;
    Ok(())
}

/// A data channel has no half-close: the end of either direction ends both.
async fn carry_base(channel: Channel, mut tcp: TcpStream) -> Result<(), Error> {
    channel.expect_no_more();
    let (mut from_tcp, mut to_tcp) = tcp.split();
    let up = async {
        loop {
            let mut buffer = BytesMut::with_capacity(FILE_CHUNK_BYTES);
            if from_tcp.read_buf(&mut buffer).await.map_err(broken)? == 0 {
                return channel.drain().await;
            }
            channel.send(&buffer).await?;
        }
    };
    let down = async {
        while let Ok(Frame::Binary(bytes) | Frame::Text(bytes)) = channel.receive().await {
            to_tcp.write_all(&bytes).await.map_err(broken)?;
        }
        Ok(())
    };
    tokio::select! { end = up => end, end = down => end }
}

fn broken(error: std::io::Error) -> Error {
    Error::System(format!("the local connection failed: {error}"))
}
