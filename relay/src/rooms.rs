//! Who is in which room, and who watches it. No I/O: packets go into outboxes.
//!
//! Each change and the packets that announce it happen under one lock, so all members see the same order.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use conclave_protocol::{MemberId, RelayPacket, RoomHash};
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};

use crate::outbox::{Cut, Outbox};
use crate::room::{Room, encode, tell};
use crate::{Change, Member, NodeId, Parcel, VERSION, Visitor};

#[derive(Default)]
pub(crate) struct Rooms(Mutex<State>);

#[derive(Default)]
struct State {
    last_id: u64,
    clients: HashMap<MemberId, Client>,
    /// Holds only rooms that are in use here.
    rooms: HashMap<RoomHash, Room>,
    cluster: Cluster,
    deliveries: u64,
    delivered_bytes: u64,
}

struct Client {
    outbox: Arc<Outbox>,
    room: Option<RoomHash>,
    watched: HashSet<RoomHash>,
    /// Present if the client has asked for ICE servers.
    visitor: Option<Arc<dyn Visitor>>,
}

#[derive(Default)]
struct Cluster(Option<mpsc::UnboundedSender<Change>>);

/// One relay's numbers, without those of other nodes.
#[derive(Debug, Clone, Copy)]
pub struct Statistics {
    /// Open WebSockets.
    pub clients: usize,
    /// Clients that are in a room.
    pub members: usize,
    /// Rooms with a member.
    pub rooms: usize,
    /// Messages so far, counted once for each recipient.
    pub deliveries: u64,
    /// Their size.
    pub delivered_bytes: u64,
}

/// A room has as many members as the options allow.
pub struct RoomIsFull;

/// Keeps a room open for a newcomer.
pub(crate) struct Expected<'a>(&'a Rooms, RoomHash);

impl Rooms {
    /// Greets a new client. Ids are never reused, so there is none after 2^53.
    pub fn connect(&self, outbox: Arc<Outbox>) -> Option<MemberId> {
        let mut state = self.lock();
        state.last_id += 1;
        let id = MemberId::try_from(state.last_id).ok()?;
        tell([&outbox], &encode(&RelayPacket::Init { your_id: id, version: VERSION.into() }));
        state.clients.insert(id, Client { outbox, room: None, watched: HashSet::new(), visitor: None });
        Some(id)
    }

    pub fn disconnect(&self, id: MemberId) {
        let mut state = self.lock();
        state.watch(id, HashSet::new());
        state.leave(id);
        state.clients.remove(&id);
    }

    /// Returns once the room's members on other nodes are known. Clients rely on a whole list when they join.
    pub async fn expect(&self, hash: RoomHash) -> Expected<'_> {
        let (known, wait) = oneshot::channel();
        {
            let State { rooms, cluster, .. } = &mut *self.lock();
            open(rooms, cluster, &hash).expected += 1;
            cluster.report(|| Change::Expecting(hash.clone(), known));
        }
        let expected = Expected(self, hash);
        let _ = wait.await;
        expected
    }

    pub fn leave(&self, id: MemberId) {
        self.lock().leave(id);
    }

    /// `visitor` is given if the client wants ICE servers.
    pub fn join(
        &self,
        member @ Member { id, .. }: Member,
        hash: RoomHash,
        visitor: Option<Arc<dyn Visitor>>,
        seats: usize,
    ) -> Result<(), RoomIsFull> {
        let mut state = self.lock();
        state.leave(id);
        let State { clients, rooms, cluster, .. } = &mut *state;
        let Some(client) = clients.get_mut(&id) else { return Ok(()) };
        if rooms.get(&hash).map_or(0, Room::size) >= seats {
            return Err(RoomIsFull);
        }
        (client.room, client.visitor) = (Some(hash.clone()), visitor);
        client.send_ice_servers();
        let room = open(rooms, cluster, &hash);
        room.enter(&hash, member, &client.outbox);
        cluster.report(|| Change::Members(hash, room.roll()));
        Ok(())
    }

    pub fn watch(&self, id: MemberId, hashes: Vec<RoomHash>) {
        let hashes = hashes.into_iter().collect();
        self.lock().watch(id, hashes);
    }

    pub fn forward(&self, sender: MemberId, to: Option<MemberId>, message: String, paid: Option<OwnedSemaphorePermit>) {
        let packet = encode(&RelayPacket::Message { sender, message });
        let mut state = self.lock();
        let Some(hash) = state.clients.get(&sender).and_then(|client| client.room.as_ref()) else { return };
        let Some(room) = state.rooms.get(hash) else { return };
        let (count, bytes) = (room.deliver(sender, to, &packet), packet.len());
        let nodes = room.nodes_of(to);
        if let Some(paid) = paid.filter(|_| !nodes.is_empty()) {
            let parcel = Parcel { room: hash.clone(), sender, recipient: to, packet };
            state.cluster.report(|| Change::Message(nodes, parcel, paid));
        }
        state.count(count, bytes);
    }

    /// Takes the lock once for each member, so that calls go on meanwhile.
    pub fn renew_ice_servers(&self) {
        let ids: Vec<MemberId> = self.lock().clients.keys().copied().collect();
        for id in ids {
            if let Some(client) = self.lock().clients.get(&id) {
                client.send_ice_servers();
            }
        }
    }

    pub fn statistics(&self) -> Statistics {
        let state = self.lock();
        let sizes = state.rooms.values().map(|room| room.members.len()).filter(|size| *size > 0);
        Statistics {
            clients: state.clients.len(),
            members: sizes.clone().sum(),
            rooms: sizes.count(),
            deliveries: state.deliveries,
            delivered_bytes: state.delivered_bytes,
        }
    }

    pub fn report_to(&self, changes: mpsc::UnboundedSender<Change>) {
        self.lock().cluster = Cluster(Some(changes));
    }

    pub fn is_node(&self) -> bool {
        self.lock().cluster.0.is_some()
    }

    pub fn set_remote(&self, hash: &RoomHash, node: NodeId, members: &[Member]) {
        if let Some(room) = self.lock().rooms.get_mut(hash) {
            room.set_remote(hash, node, members);
        }
    }

    pub fn deliver(&self, node: NodeId, Parcel { room, sender, recipient, packet }: Parcel) {
        let mut state = self.lock();
        let Some(room) = state.rooms.get(&room).filter(|room| room.remote.get(&sender) == Some(&node)) else { return };
        let count = room.deliver(sender, recipient, &packet);
        state.count(count, packet.len());
    }

    pub fn last_id(&self) -> u64 {
        self.lock().last_id
    }

    pub fn renumber(&self, last_id: u64) {
        let mut state = self.lock();
        state.last_id = last_id;
        state.clients.values().for_each(|client| client.outbox.cut(Cut::Renumbered));
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn leave(&mut self, id: MemberId) {
        let Some(hash) = self.clients.get_mut(&id).and_then(|client| client.room.take()) else { return };
        let Some(room) = self.rooms.get_mut(&hash) else { return };
        room.leave(&hash, id);
        self.cluster.report(|| Change::Members(hash.clone(), room.roll()));
        close_if_unused(&mut self.rooms, &self.cluster, &hash);
    }

    fn watch(&mut self, id: MemberId, hashes: HashSet<RoomHash>) {
        let Some(client) = self.clients.get_mut(&id) else { return };
        for hash in client.watched.difference(&hashes) {
            let Some(room) = self.rooms.get_mut(hash) else { continue };
            room.watchers.remove(&id);
            close_if_unused(&mut self.rooms, &self.cluster, hash);
        }
        for hash in &hashes {
            open(&mut self.rooms, &self.cluster, hash).watch(hash, id, &client.outbox);
        }
        client.watched = hashes;
    }

    fn count(&mut self, deliveries: u64, bytes: usize) {
        self.deliveries += deliveries;
        self.delivered_bytes += deliveries * bytes as u64;
    }
}

fn open<'a>(rooms: &'a mut HashMap<RoomHash, Room>, cluster: &Cluster, hash: &RoomHash) -> &'a mut Room {
    rooms.entry(hash.clone()).or_insert_with(|| {
        cluster.report(|| Change::Opened(hash.clone()));
        Room::default()
    })
}

fn close_if_unused(rooms: &mut HashMap<RoomHash, Room>, cluster: &Cluster, hash: &RoomHash) {
    if rooms.get(hash).is_some_and(Room::is_unused) {
        rooms.remove(hash);
        cluster.report(|| Change::Closed(hash.clone()));
    }
}

impl Client {
    fn send_ice_servers(&self) {
        if let (Some(visitor), Some(room)) = (&self.visitor, &self.room) {
            tell([&self.outbox], &encode(&RelayPacket::IceServers(visitor.ice_servers(room))));
        }
    }
}

impl Cluster {
    fn report(&self, change: impl FnOnce() -> Change) {
        if let Some(changes) = &self.0 {
            let _ = changes.send(change());
        }
    }
}

impl Drop for Expected<'_> {
    fn drop(&mut self) {
        let State { rooms, cluster, .. } = &mut *self.0.lock();
        if let Some(room) = rooms.get_mut(&self.1) {
            room.expected -= 1;
        }
        close_if_unused(rooms, cluster, &self.1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn nothing_is_kept_of_empty_rooms_and_departed_clients() {
        let hash = |name: &str| RoomHash::try_from(name.to_owned()).unwrap();
        let member = |id| Member { id, quick_key: true };
        let rooms = Rooms::default();
        let [a, b] = [(); 2].map(|()| rooms.connect(Arc::default()).unwrap());
        assert!(rooms.join(member(a), hash("first"), None, 1).is_ok());
        assert!(rooms.join(member(a), hash("second"), None, 1).is_ok());
        assert!(rooms.join(member(b), hash("second"), None, 1).is_err());
        rooms.watch(b, vec![hash("second"), hash("third")]);
        rooms.watch(b, vec![hash("second")]);
        drop(rooms.expect(hash("fourth")).await);
        assert_eq!(rooms.lock().rooms.keys().collect::<Vec<_>>(), [&hash("second")]);

        rooms.disconnect(a);
        rooms.disconnect(b);
        let state = rooms.lock();
        assert!(state.rooms.is_empty() && state.clients.is_empty());
    }
}
