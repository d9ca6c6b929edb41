//! Opens the sockets that the server listens on, and accepts their connections.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use conclave_relay::Refusals;
use socket2::{Domain, Socket, Type};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream, UdpSocket};

use crate::config::Bind;

/// Connections that may wait to be accepted, as when all clients return after a restart.
const BACKLOG: i32 = 4096;

/// A connection, with or without TLS.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// `[::]` covers IPv4 too, so it stands alone for its port, and gives way to `0.0.0.0` on a machine without IPv6.
pub fn resolve(binds: &[Bind]) -> Result<Vec<SocketAddr>> {
    let mut addresses: Vec<SocketAddr> = Vec::new();
    for Bind(text) in binds {
        let found = text.to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
        let mut address = found.with_context(|| format!("cannot listen on {text}: the name is unknown"))?;
        if is_everywhere(&address) && Socket::new(Domain::IPV6, Type::STREAM, None).is_err() {
            address.set_ip(Ipv4Addr::UNSPECIFIED.into());
        }
        addresses.push(address);
    }
    Ok(distinct(&addresses))
}

/// Leaves out each address that another one covers.
pub fn distinct(addresses: &[SocketAddr]) -> Vec<SocketAddr> {
    let covers = |wide: &SocketAddr, other: &SocketAddr| {
        let reaches = is_everywhere(wide) || (wide.ip().is_unspecified() && other.is_ipv4());
        wide != other && wide.port() == other.port() && reaches
    };
    let mut kept = Vec::new();
    for address in addresses {
        if !kept.contains(address) && !addresses.iter().any(|wide| covers(wide, address)) {
            kept.push(*address);
        }
    }
    kept
}

fn is_everywhere(address: &SocketAddr) -> bool {
    address.is_ipv6() && address.ip().is_unspecified()
}

/// Listens on all of them, or says which `setting` to change.
pub fn all(binds: &[Bind], setting: &str) -> Result<Vec<TcpListener>> {
    resolve(binds)?.into_iter().map(|address| tcp(address).map_err(|error| explain(&error, address, setting))).collect()
}

pub fn explain(error: &io::Error, address: SocketAddr, setting: &str) -> anyhow::Error {
    let advice = match error.kind() {
        io::ErrorKind::PermissionDenied => "a port below 1024 needs root or CAP_NET_BIND_SERVICE; or change",
        io::ErrorKind::AddrInUse => "stop the program that has the port, or change",
        _ => "change",
    };
    anyhow!("cannot listen on {address}: {error} ({advice} {setting})")
}

pub fn tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = open(address, Type::STREAM)?;
    #[cfg(unix)]
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    TcpListener::from_std(socket.into())
}

pub fn udp(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = open(address, Type::DGRAM)?;
    socket.bind(&address.into())?;
    UdpSocket::from_std(socket.into())
}

fn open(address: SocketAddr, kind: Type) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), kind, None)?;
    if is_everywhere(&address) {
        socket.set_only_v6(false)?;
    }
    socket.set_nonblocking(true)?;
    Ok(socket)
}

/// The next connection. An IPv4 client has an IPv4 address, whichever socket it came to.
pub async fn accept(listener: &TcpListener, refusals: &Refusals) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok((stream, peer)) => {
                // Signalling and media are small packets that someone waits for.
                let _ = stream.set_nodelay(true);
                return (stream, canonical(peer));
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                refusals.note("ulimit -n", &format!("cannot accept a connection: {error}"));
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

pub fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}

/// Raises the limit on open files as far as it goes, and returns it.
#[cfg(unix)]
pub fn raise_file_limit() -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    getrlimit(Resource::Nofile).current.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
pub fn raise_file_limit() -> usize {
    usize::MAX
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_stands_for_the_addresses_that_it_covers() {
        let parse = |text: &str| text.split(' ').map(|address| address.parse().unwrap()).collect::<Vec<SocketAddr>>();
        assert_eq!(distinct(&parse("0.0.0.0:1 [::]:1 [::1]:1 [::1]:2 [::1]:2")), parse("[::]:1 [::1]:2"));
        assert_eq!(distinct(&parse("127.0.0.1:1 0.0.0.0:1 [::1]:1")), parse("0.0.0.0:1 [::1]:1"));
    }
}
