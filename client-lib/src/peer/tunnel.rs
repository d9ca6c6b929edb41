//! TURN over TCP and TLS. The WebRTC library speaks it only over UDP, so its datagrams are carried on a stream.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use conclave_protocol::turn_packet_length;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio_rustls::TlsConnector;

use crate::ice::{Kind, Service};
use crate::{Server, tls};

/// The library's end of a tunnel.
pub struct Mouth {
    pub outgoing: mpsc::Receiver<Vec<u8>>,
    pub incoming: mpsc::Sender<(SocketAddr, Vec<u8>)>,
    /// The address under which the library knows the server.
    pub alias: SocketAddr,
}

/// Carries messages until the stream breaks, which also ends the allocation.
pub async fn run(service: Service, site: Server, mouth: Mouth) -> io::Result<()> {
    let stream = TcpStream::connect((&*service.host, service.port)).await?;
    stream.set_nodelay(true)?;
    if service.kind != Kind::TurnTls {
        return carry(stream, mouth).await;
    }
    let config = tls::client_config(tls::Pinned::with_system(site.certificates())).map_err(io::Error::other)?;
    let name = ServerName::try_from(service.host).map_err(io::Error::other)?;
    carry(TlsConnector::from(Arc::new(config)).connect(name, stream).await?, mouth).await
}

async fn carry(stream: impl AsyncRead + AsyncWrite, Mouth { mut outgoing, incoming, alias }: Mouth) -> io::Result<()> {
    let (reader, writer) = tokio::io::split(stream);
    let (mut reader, mut writer) = (BufReader::new(reader), BufWriter::new(writer));
    let send = async {
        while let Some(mut message) = outgoing.recv().await {
            message.resize(message.len().next_multiple_of(4), 0);
            writer.write_all(&message).await?;
            if outgoing.is_empty() {
                writer.flush().await?;
            }
        }
        Ok(())
    };
    let receive = async {
        while incoming.send((alias, read_message(&mut reader).await?)).await.is_ok() {}
        Ok(())
    };
    tokio::select! { end = send => end, end = receive => end }
}

/// One STUN message, or one of channel data with its padding.
async fn read_message(reader: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut start = [0; 4];
    reader.read_exact(&mut start).await?;
    let mut message = start.to_vec();
    message.resize(turn_packet_length(start).ok_or(io::ErrorKind::InvalidData)?, 0);
    reader.read_exact(&mut message[start.len()..]).await?;
    Ok(message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_stream_is_cut_into_messages_until_it_stops_being_turn() {
        let stun = [&[1, 3, 0, 4][..], &[7; 20]].concat();
        let (padded, empty) = (vec![0x40, 0, 0, 1, 9, 0, 0, 0], vec![0x40, 1, 0, 0]);
        let stream = [&stun[..], &padded, &empty, &[0x80; 24]].concat();
        let mut reader = &stream[..];
        for message in [&stun, &padded, &empty] {
            assert_eq!(&read_message(&mut reader).await.unwrap(), message);
        }
        assert_eq!(read_message(&mut reader).await.unwrap_err().kind(), io::ErrorKind::InvalidData);
        assert_eq!(read_message(&mut &stun[..23]).await.unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    }
}
