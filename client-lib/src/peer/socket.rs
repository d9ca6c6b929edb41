//! One connection's UDP sockets, as the library sees them: some addresses on them lead into tunnels to TURN servers.

use std::collections::HashMap;
use std::io::{self, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::{self, JoinSet};
use webrtc::peer_connection::RTCIceServer;
use webrtc::runtime::{AsyncUdpSocket, RecvMeta, Transmit};

use super::tunnel::{self, Mouth};
use crate::ice::{Ice, Kind, Service};
use crate::limits::{MAX_TUNNEL_ARRIVALS, MAX_TUNNEL_BACKLOG};

/// With a service's place in the list as its port, this stands for a tunnel. No host can have this address.
const ALIAS: IpAddr = IpAddr::V4(Ipv4Addr::new(0, 0, 0, 1));

/// What each kind of TURN gets before the next is tried too. The library would rank them all alike.
const HEAD_START: Duration = Duration::from_millis(500);

const ALLOCATE_SUCCESS: [u8; 2] = [0x01, 0x03];

/// What the sockets of one connection share.
pub struct Sockets {
    ice: Ice,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    services: Vec<Service>,
    /// Whether some TURN server has given us an address since the list was taken.
    allocated: bool,
    /// The task that has read from a TURN server, and has not slept since.
    relayed_to: Option<task::Id>,
}

struct Socket {
    udp: Arc<dyn AsyncUdpSocket>,
    shared: Arc<Sockets>,
    /// Only the socket on loopback has them, so that there is one for each server and not for each interface too.
    tunnels: Option<Mutex<Tunnels>>,
}

struct Tunnels {
    outgoing: HashMap<SocketAddr, mpsc::Sender<Vec<u8>>>,
    to_incoming: mpsc::Sender<(SocketAddr, Vec<u8>)>,
    incoming: mpsc::Receiver<(SocketAddr, Vec<u8>)>,
    tasks: JoinSet<()>,
}

impl Sockets {
    pub fn new(ice: Ice) -> Arc<Self> {
        Arc::new(Self { ice, state: Mutex::default() })
    }

    /// Takes the site's present list for the sockets that are opened next, and gives it in the library's terms.
    pub fn take_servers(&self) -> Vec<RTCIceServer> {
        let services = self.ice.services();
        let servers = services.iter().zip(1..).map(|(service, port)| RTCIceServer {
            urls: vec![match service.kind {
                Kind::Stun | Kind::TurnUdp => service.url.clone(),
                Kind::TurnTcp | Kind::TurnTls => format!("turn:{}", SocketAddr::new(ALIAS, port)),
            }],
            username: service.username.clone(),
            credential: service.credential.clone(),
        });
        let servers = servers.filter(|server| server.urls().is_ok()).collect();
        *lock(&self.state) = State { services, ..Default::default() };
        servers
    }

    pub fn wrap(self: &Arc<Self>, udp: Arc<dyn AsyncUdpSocket>) -> io::Result<Arc<dyn AsyncUdpSocket>> {
        let tunnels = udp.local_addr()?.ip().is_loopback().then(|| {
            let (to_incoming, incoming) = mpsc::channel(MAX_TUNNEL_ARRIVALS);
            Mutex::new(Tunnels { outgoing: HashMap::new(), to_incoming, incoming, tasks: JoinSet::new() })
        });
        Ok(Arc::new(Socket { udp, shared: self.clone(), tunnels }))
    }

    /// Whether the calling task has read from a TURN server since it last asked.
    pub fn take_relayed(&self) -> bool {
        lock(&self.state).relayed_to.take_if(|reader| Some(*reader) == task::try_id()).is_some()
    }

    fn note(&self, datagram: &[u8]) {
        // Channel data, or STUN of any method but Binding.
        if matches!(datagram, [0x40..0x80, ..]) || matches!(datagram, [0 | 1, method, ..] if method & 0x0f != 1) {
            let mut state = lock(&self.state);
            state.allocated |= datagram.starts_with(&ALLOCATE_SUCCESS);
            state.relayed_to = task::try_id();
        }
    }

    /// The work of the tunnel that `mouth` leads into; none if its alias stands for no such service.
    fn tunnel(self: &Arc<Self>, mouth: Mouth) -> Option<impl Future<Output = ()> + use<>> {
        let state = lock(&self.state);
        let service = state.services.get(usize::from(mouth.alias.port()).checked_sub(1)?);
        let service = service.filter(|service| service.kind >= Kind::TurnTcp)?.clone();
        let goes_first = |kind: &Kind| *kind < service.kind && state.services.iter().any(|other| other.kind == *kind);
        let turn = [Kind::TurnUdp, Kind::TurnTcp].into_iter().filter(goes_first).count() as u32;
        let shared = self.clone();
        Some(async move {
            tokio::time::sleep(turn * HEAD_START).await;
            if !lock(&shared.state).allocated {
                let (kind, site) = (service.kind, shared.ice.site.clone());
                let fault = tunnel::run(service, site, mouth).await.err().map(|error| error.kind());
                tracing::debug!(?kind, ?fault, "a stream to a TURN server ended");
            }
        })
    }
}

impl Socket {
    fn send_through_tunnel(&self, alias: SocketAddr, message: &[u8]) -> Option<()> {
        let mut tunnels = lock(self.tunnels.as_ref()?);
        if !tunnels.outgoing.contains_key(&alias) {
            let (sender, outgoing) = mpsc::channel(MAX_TUNNEL_BACKLOG);
            let tunnel = self.shared.tunnel(Mouth { outgoing, incoming: tunnels.to_incoming.clone(), alias })?;
            tunnels.tasks.spawn(tunnel);
            tunnels.outgoing.insert(alias, sender);
        }
        // A datagram that does not fit is one that is lost.
        let _ = tunnels.outgoing.get(&alias)?.try_send(message.into());
        Some(())
    }

    fn poll_tunnels(&self, context: &mut Context<'_>, buffer: &mut [u8]) -> Option<RecvMeta> {
        let mut tunnels = lock(self.tunnels.as_ref()?);
        while let Poll::Ready(Some((alias, message))) = tunnels.incoming.poll_recv(context) {
            if let Some(place) = buffer.get_mut(..message.len()) {
                place.copy_from_slice(&message);
                let mut meta = RecvMeta::default();
                (meta.addr, meta.len, meta.stride) = (alias, message.len(), message.len());
                return Some(meta);
            }
        }
        None
    }
}

impl AsyncUdpSocket for Socket {
    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.udp.local_addr()
    }

    fn poll_send(&self, context: &mut Context<'_>, transmit: &Transmit<'_>) -> Poll<io::Result<usize>> {
        if transmit.destination.ip() != ALIAS {
            return self.udp.poll_send(context, transmit);
        }
        let sent = self.send_through_tunnel(transmit.destination, transmit.contents);
        Poll::Ready(sent.map(|()| transmit.contents.len()).ok_or(io::ErrorKind::HostUnreachable.into()))
    }

    fn poll_recv(
        &self,
        context: &mut Context<'_>,
        buffers: &mut [IoSliceMut<'_>],
        metas: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        let count = if let ([buffer, ..], [meta, ..]) = (&mut *buffers, &mut *metas)
            && let Some(tunnelled) = self.poll_tunnels(context, buffer)
        {
            *meta = tunnelled;
            1
        } else {
            ready!(self.udp.poll_recv(context, buffers, metas))?
        };
        for (buffer, meta) in buffers.iter().zip(metas).take(count) {
            self.shared.note(buffer.get(..meta.len).unwrap_or_default());
        }
        Poll::Ready(Ok(count))
    }

    fn max_gso_segments(&self) -> usize {
        self.udp.max_gso_segments()
    }

    fn max_gro_segments(&self) -> usize {
        self.udp.max_gro_segments()
    }
}

impl std::fmt::Debug for Socket {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Socket").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Sockets {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sockets").finish_non_exhaustive()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
