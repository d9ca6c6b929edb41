//! The library's Tokio runtime, with our sockets and prompt answers through TURN.

use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use webrtc::runtime::{
    AsyncInterval, AsyncTcpListener, AsyncTcpStream, AsyncUdpSocket, JoinHandle, Runtime, TokioRuntime,
};

use super::socket::Sockets;

/// Room for a whole receive window with the kernel's overhead. Each overflow can stall SCTP for a second.
const RECEIVE_BUFFER_BYTES: usize = 4 << 20;

/// Each connection has its own.
#[derive(Debug)]
pub struct PeerRuntime(pub Arc<Sockets>);

impl Runtime for PeerRuntime {
    fn wrap_udp_socket(&self, socket: UdpSocket) -> io::Result<Arc<dyn AsyncUdpSocket>> {
        // The system may grant less, which costs only speed.
        let _ = socket2::SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER_BYTES);
        self.0.wrap(TokioRuntime.wrap_udp_socket(socket)?)
    }

    fn spawn(&self, future: BoxFuture<'static, ()>) -> Box<dyn JoinHandle> {
        TokioRuntime.spawn(future)
    }

    fn wrap_tcp_listener(&self, listener: TcpListener) -> io::Result<Arc<dyn AsyncTcpListener>> {
        TokioRuntime.wrap_tcp_listener(listener)
    }

    fn connect_tcp(&self, address: SocketAddr) -> BoxFuture<'_, io::Result<Arc<dyn AsyncTcpStream>>> {
        TokioRuntime.connect_tcp(address)
    }

    fn resolve_host<'a>(&'a self, host: &'a str) -> BoxFuture<'a, io::Result<Vec<SocketAddr>>> {
        TokioRuntime.resolve_host(host)
    }

    /// The library's loop writes first and unwraps TURN's data last, so the answer to that would wait for its next timer.
    fn sleep(&self, duration: Duration) -> BoxFuture<'static, ()> {
        if self.0.take_relayed() { Box::pin(std::future::ready(())) } else { TokioRuntime.sleep(duration) }
    }

    fn interval(&self, period: Duration) -> Box<dyn AsyncInterval> {
        TokioRuntime.interval(period)
    }

    fn block_on(&self, future: Pin<Box<dyn Future<Output = ()> + '_>>) {
        TokioRuntime.block_on(future);
    }

    fn yield_now(&self) -> BoxFuture<'static, ()> {
        TokioRuntime.yield_now()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::ice::Ice;

    #[tokio::test]
    async fn only_the_sleep_that_follows_a_datagram_of_turn_is_skipped() {
        // On a task, as the library's loop is.
        let reader = tokio::spawn(async {
            let runtime = PeerRuntime(Sockets::new(Ice::new(Default::default(), &[])));
            let socket = runtime.wrap_udp_socket(UdpSocket::bind("127.0.0.1:0").unwrap()).unwrap();
            let is_skipped = || runtime.sleep(Duration::from_secs(3600)).now_or_never().is_some();
            let (channel_data, data_indication, binding, dtls) = ([0x40, 0], [0, 0x17], [1, 1], [23, 0xfe]);
            for (datagram, is_turn) in [(channel_data, true), (data_indication, true), (binding, false), (dtls, false)]
            {
                socket.send_to(&datagram, socket.local_addr().unwrap()).await.unwrap();
                socket.recv_from(&mut [0; 16]).await.unwrap();
                assert_eq!([is_skipped(), is_skipped()], [is_turn, false]);
            }
        });
        reader.await.unwrap();
    }
}
