//! The UDP socket under a QUIC connection, and the addresses at which a peer may reach it.

use std::collections::BTreeSet;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use futures_util::future::join_all;
use rtc::stun::message::{BINDING_REQUEST, BINDING_SUCCESS, Getter, Message, TransactionId};
use rtc::stun::xoraddr::XorMappedAddress;
use socket2::{Domain, Socket, Type};
use tokio::time::timeout;

use crate::ice::{Kind, Service};
use crate::limits::MAX_QUIC_ADDRESSES;

/// The system may grant less, which costs only speed.
const BUFFER_BYTES: usize = 8 << 20;

/// A STUN server that does not answer delays QUIC by `STUN_TRIES` of these, while another transport is at work.
const STUN_PATIENCE: Duration = Duration::from_millis(300);
const STUN_TRIES: u32 = 3;

/// For both families, where the system has IPv6.
pub fn bind() -> io::Result<UdpSocket> {
    let bind = |address: SocketAddr| {
        let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        if address.is_ipv6() {
            socket.set_only_v6(false)?;
        }
        let _ = socket.set_recv_buffer_size(BUFFER_BYTES).and(socket.set_send_buffer_size(BUFFER_BYTES));
        socket.set_nonblocking(true)?;
        socket.bind(&address.into())?;
        Ok(socket.into())
    };
    bind((Ipv6Addr::UNSPECIFIED, 0).into()).or_else(|_: io::Error| bind((Ipv4Addr::UNSPECIFIED, 0).into()))
}

pub fn interfaces() -> Vec<IpAddr> {
    let all = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let outward = all.filter(|interface| !interface.is_loopback() && !interface.is_link_local());
    outward.map(|interface| interface.ip()).chain([Ipv4Addr::LOCALHOST.into()]).collect()
}

/// The public address first, so that a machine with many interfaces does not crowd it out.
pub async fn addresses(socket: &UdpSocket, services: &[Service]) -> io::Result<Vec<SocketAddr>> {
    let port = socket.local_addr()?.port();
    let mut addresses: Vec<_> = interfaces().into_iter().map(|ip| SocketAddr::new(ip, port)).collect();
    if let Ok(Some(public)) = timeout(STUN_TRIES * STUN_PATIENCE, ask_stun(socket, services)).await
        && !addresses.contains(&public)
    {
        addresses.insert(0, public);
    }
    addresses.truncate(MAX_QUIC_ADDRESSES);
    Ok(addresses)
}

/// A datagram that cannot be sent is one that is lost.
pub fn send(socket: &UdpSocket, datagram: &[u8], to: SocketAddr) {
    let to = match (to.ip(), socket.local_addr()) {
        (IpAddr::V4(ip), Ok(SocketAddr::V6(_))) => (ip.to_ipv6_mapped(), to.port()).into(),
        _ => to,
    };
    let _ = socket.send_to(datagram, to);
}

/// Asks all of them, TURN servers too, and takes the first answer.
async fn ask_stun(socket: &UdpSocket, services: &[Service]) -> Option<SocketAddr> {
    let places: BTreeSet<_> =
        services.iter().filter(|it| it.kind <= Kind::TurnUdp).map(|it| (&*it.host, it.port)).collect();
    let found = join_all(places.into_iter().map(tokio::net::lookup_host)).await;
    // IPv6 addresses are public as they are.
    let servers: Vec<_> = found.into_iter().filter_map(|addresses| addresses.ok()?.find(SocketAddr::is_ipv4)).collect();
    if servers.is_empty() {
        return None;
    }

    let mut request = Message::new();
    request.build(&[Box::new(TransactionId::new()), Box::new(BINDING_REQUEST)]).ok()?;
    let listener = tokio::net::UdpSocket::from_std(socket.try_clone().ok()?).ok()?;
    let mut datagram = [0; 1500];
    loop {
        servers.iter().for_each(|server| send(socket, &request.raw, *server));
        if let Ok(length) = timeout(STUN_PATIENCE, listener.recv(&mut datagram)).await {
            let (mut answer, mut seen) = (Message::new(), XorMappedAddress::default());
            answer.unmarshal_binary(&datagram[..length.ok()?]).ok()?;
            seen.get_from(&answer).ok()?;
            let is_ours = answer.typ == BINDING_SUCCESS && answer.transaction_id == request.transaction_id;
            return is_ours.then(|| SocketAddr::new(seen.ip.to_canonical(), seen.port));
        }
    }
}
