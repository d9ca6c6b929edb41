//! A UDP socket that answers from the address at which it was asked, as NATs require of a machine that has several.

use std::io::{self, IoSliceMut};
use std::net::{IpAddr, SocketAddr};
use std::time::Instant;

use quinn_udp::{RecvMeta, Transmit, UdpSocketState};
use tokio::io::Interest;
use tokio::net::UdpSocket;

use crate::listen;

/// All calls share the socket, and each key frame is a burst. Linux grants no more than `net.core.rmem_max`.
const SOCKET_BUFFER_BYTES: usize = 8 << 20;

pub struct Udp {
    socket: UdpSocket,
    state: UdpSocketState,
    is_ipv6: bool,
}

impl Udp {
    pub fn new(socket: UdpSocket) -> io::Result<Self> {
        let state = UdpSocketState::new((&socket).into())?;
        let _ = state.set_recv_buffer_size((&socket).into(), SOCKET_BUFFER_BYTES);
        let _ = state.set_send_buffer_size((&socket).into(), SOCKET_BUFFER_BYTES);
        Ok(Self { is_ipv6: socket.local_addr()?.is_ipv6(), socket, state })
    }

    /// Calls `take` with each packet, its sender and the address that it came to. It never returns.
    pub async fn receive_all(&self, take: impl Fn(SocketAddr, Option<IpAddr>, &[u8], Instant)) {
        let (mut buffer, mut about) = (vec![0; 1 << 16], [RecvMeta::default()]);
        loop {
            let receive = || self.state.recv((&self.socket).into(), &mut [IoSliceMut::new(&mut buffer)], &mut about);
            if matches!(self.socket.async_io(Interest::READABLE, receive).await, Ok(1)) {
                let ([about], now) = (&about, Instant::now());
                // The system may hand over several packets of one sender at once.
                for packet in buffer[..about.len].chunks(about.stride.max(1)) {
                    take(listen::canonical(about.addr), about.dst_ip, packet, now);
                }
            }
            tokio::task::coop::consume_budget().await;
        }
    }

    /// A packet that cannot go at once is lost.
    pub fn send(&self, mut destination: SocketAddr, from: Option<IpAddr>, contents: &[u8]) {
        if let (IpAddr::V4(address), true) = (destination.ip(), self.is_ipv6) {
            destination.set_ip(address.to_ipv6_mapped().into());
        }
        let transmit = Transmit { destination, ecn: None, contents, segment_size: None, src_ip: from };
        let _ = self.state.try_send((&self.socket).into(), &transmit);
    }
}
