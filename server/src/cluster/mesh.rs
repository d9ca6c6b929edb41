//! Which nodes are alive, and which of them share each room with this one. No I/O: it returns actions for NATS.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::limits::MAX_INTEGER;
use conclave_protocol::{MemberId, RoomHash};
use conclave_relay::{Change, Member, Node, NodeId, Parcel};
use tokio::sync::oneshot;

use super::link::{Broken, Link};
use super::wire::{ALL_NODES, Body, Packet, Record, RoomKey, Segment, TurnOffer, encode, inbox};
use super::{Tidings, View};

const HEARTBEAT: Duration = Duration::from_secs(2);

/// A node that is silent or takes nothing for this long is given up. A shorter outage of NATS loses nothing.
const SILENCE: Duration = Duration::from_secs(10);

/// How long a newcomer waits for a node that does not name its members.
const ANSWER_TIME: Duration = Duration::from_secs(1);

/// The wait once a node has answered that is searching too. Any that knows the room has had the same hello by then.
const TIE_TIME: Duration = Duration::from_millis(100);

/// Hellos are repeated, in case that two nodes missed each other's while NATS's own servers exchanged subscriptions.
const HELLO_INTERVAL: Duration = Duration::from_secs(60);

/// A node that returns later than this has long since given us up too, and says which session is next.
const REMEMBERED_FOR: Duration = Duration::from_secs(24 * 3600);

/// A member's id is a node's block and a count of this many bits. Blocks are drawn at random, from a million.
const COUNT_BITS: u32 = 32;

pub enum Action {
    Subscribe(RoomKey),
    Unsubscribe(RoomKey),
    Publish { subject: String, reply: Option<String>, packet: Vec<u8> },
}

pub struct Mesh {
    id: NodeId,
    relay: Node,
    turn: Option<TurnOffer>,
    is_connected: bool,
    next_heartbeat: Instant,
    peers: BTreeMap<NodeId, Peer>,
    /// Nodes that were given up, with the next session and the time.
    lost: HashMap<NodeId, (u64, Instant)>,
    rooms: HashMap<RoomKey, Room>,
    actions: Vec<Action>,
    tidings: Vec<Tidings>,
    view_has_changed: bool,
}

struct Peer {
    link: Link,
    heard: Instant,
    turn: Option<TurnOffer>,
}

struct Room {
    hash: RoomHash,
    members: Vec<Member>,
    /// The other nodes that have it open.
    nodes: BTreeSet<NodeId>,
    next_hello: Instant,
    /// Present until those nodes are all known.
    search: Option<Search>,
}

struct Search {
    until: Instant,
    /// The nodes to hear from, as one that knows them has said.
    named: Option<Vec<NodeId>>,
    heard: BTreeSet<NodeId>,
    /// Dropping one lets its newcomer in.
    newcomers: Vec<oneshot::Sender<()>>,
}

impl Mesh {
    pub fn new(id: NodeId, relay: Node, turn: Option<TurnOffer>, now: Instant) -> Self {
        relay.renumber(random_block());
        let (is_connected, peers, lost, rooms, actions, tidings, view_has_changed) = Default::default();
        Self {
            id,
            relay,
            turn,
            is_connected,
            next_heartbeat: now,
            peers,
            lost,
            rooms,
            actions,
            tidings,
            view_has_changed,
        }
    }

    /// Each connection starts with no subscription to any room.
    pub fn set_connected(&mut self, is_connected: bool, now: Instant) {
        (self.is_connected, self.view_has_changed) = (is_connected, true);
        self.next_heartbeat = now;
        self.actions.clear();
        for (key, room) in &mut self.rooms {
            (room.next_hello, room.search) = (now + ANSWER_TIME, None);
            self.actions.extend([Action::Subscribe(key.clone()), hello(self.id, key, true)]);
        }
    }

    pub fn change(&mut self, change: Change, now: Instant) {
        match change {
            Change::Opened(hash) => {
                let key = RoomKey::of(&hash);
                self.actions.extend([Action::Subscribe(key.clone()), hello(self.id, &key, true)]);
                let until = now + ANSWER_TIME;
                let search = self.is_connected.then(|| Search {
                    until,
                    named: None,
                    heard: BTreeSet::new(),
                    newcomers: Vec::new(),
                });
                self.rooms
                    .insert(key, Room { hash, members: Vec::new(), nodes: BTreeSet::new(), next_hello: until, search });
            }
            Change::Closed(hash) => {
                let key = RoomKey::of(&hash);
                for node in self.rooms.remove(&key).map(|room| room.nodes).unwrap_or_default() {
                    // The relay may have opened the room again already, and have been given members meanwhile.
                    self.relay.set_members(&hash, node, &[]);
                    self.send(node, &Record::Closed { room: hash.clone() }, now);
                }
                self.actions.push(Action::Unsubscribe(key));
            }
            Change::Expecting(hash, newcomer) => {
                if let Some(Room { search: Some(search), .. }) = self.rooms.get_mut(&RoomKey::of(&hash)) {
                    search.newcomers.push(newcomer);
                }
            }
            Change::Members(hash, members) => {
                let key = RoomKey::of(&hash);
                let Some(room) = self.rooms.get_mut(&key) else { return };
                room.members = members;
                for node in room.nodes.clone() {
                    self.name_members(&key, node, now);
                }
            }
            Change::Message(nodes, Parcel { room, sender, recipient, packet }, credit) => {
                let record = encode(&Record::Message { room, sender, recipient, packet: packet.into() });
                let credit = Arc::new(credit);
                for node in nodes {
                    if let Some(peer) = self.peers.get_mut(&node) {
                        peer.link.send(&record, Some(credit.clone()), now);
                    }
                }
            }
        }
    }

    /// Without a node, it is for all that are in touch.
    pub fn announce(&mut self, to: Option<NodeId>, bulletin: Bytes, now: Instant) {
        let record = encode(&Record::Bulletin(bulletin));
        for (_, peer) in self.peers.iter_mut().filter(|(node, _)| to.is_none_or(|to| to == **node)) {
            peer.link.send(&record, None, now);
        }
    }

    pub fn tidings(&mut self) -> Vec<Tidings> {
        std::mem::take(&mut self.tidings)
    }

    pub fn receive(&mut self, packet: &[u8], now: Instant) {
        let Ok(Packet { from, body }) = postcard::from_bytes(packet) else { return };
        if from == self.id {
            return;
        }
        let peer = self.meet(from, now);
        match body {
            Body::Heartbeat { block, turn } => {
                self.view_has_changed |= std::mem::replace(&mut peer.turn, turn.clone()) != turn;
                if block == self.block() && from < self.id {
                    tracing::warn!("another node has drawn the same ids; clients here must reconnect");
                    self.relay.renumber(random_block());
                }
            }
            Body::Hello { room: key, is_first } => {
                if self.rooms.get_mut(&key).is_some_and(|room| room.nodes.insert(from) || is_first) {
                    self.name_members(&key, from, now);
                }
            }
            Body::Segment(segment) => {
                if self.take_segment(from, &segment, now).is_err() {
                    self.give_up(from, 0, now);
                }
            }
        }
    }

    /// NATS has found no other subscriber for our hello.
    pub fn nobody_has(&mut self, key: &RoomKey) {
        if let Some(room) = self.rooms.get_mut(key) {
            room.search = None;
        }
    }

    pub fn tick(&mut self, now: Instant) {
        let is_gone =
            |peer: &Peer| now.saturating_duration_since(peer.heard).max(peer.link.stalled_for(now)) >= SILENCE;
        let gone: Vec<NodeId> = self.peers.iter().filter(|(_, peer)| is_gone(peer)).map(|(id, _)| *id).collect();
        for node in gone {
            self.give_up(node, 0, now);
        }
        self.lost.retain(|_, (_, since)| now < *since + REMEMBERED_FOR);
        self.peers.values_mut().for_each(|peer| peer.link.tick(now));
        for (key, room) in &mut self.rooms {
            room.search.take_if(|search| now >= search.until);
            if now >= room.next_hello {
                room.next_hello = now + HELLO_INTERVAL;
                self.actions.push(hello(self.id, key, false));
            }
        }
    }

    /// What is to be done now. Without a connection it is dropped, and made up for with the next.
    pub fn actions(&mut self, now: Instant) -> Vec<Action> {
        if !self.is_connected {
            self.actions.clear();
            return Vec::new();
        }
        let publish =
            |subject, body| Action::Publish { subject, reply: None, packet: encode(&Packet { from: self.id, body }) };
        if now >= self.next_heartbeat {
            self.next_heartbeat = now + HEARTBEAT;
            self.actions
                .push(publish(ALL_NODES.into(), Body::Heartbeat { block: self.block(), turn: self.turn.clone() }));
        }
        for (node, peer) in &mut self.peers {
            while let Some(segment) = peer.link.next_segment() {
                self.actions.push(publish(inbox(*node, "link"), Body::Segment(segment)));
            }
        }
        std::mem::take(&mut self.actions)
    }

    pub fn view(&self) -> View {
        let all = self.peers.iter().map(|(id, peer)| (*id, &peer.turn)).chain([(self.id, &self.turn)]);
        let turn = all.filter_map(|(id, offer)| Some((id, offer.clone()?))).collect();
        View { is_connected: self.is_connected, other_nodes: self.peers.len(), turn }
    }

    pub fn changed_view(&mut self) -> Option<View> {
        std::mem::take(&mut self.view_has_changed).then(|| self.view())
    }

    fn block(&self) -> u64 {
        self.relay.last_id() >> COUNT_BITS
    }

    fn meet(&mut self, node: NodeId, now: Instant) -> &mut Peer {
        let peer = self.peers.entry(node).or_insert_with(|| {
            tracing::info!("node {node:016x} is in touch");
            self.tidings.push(Tidings::Met(node));
            let session = self.lost.remove(&node).map_or(0, |(session, _)| session);
            if session > 0 {
                self.rooms.values_mut().for_each(|room| room.next_hello = now);
            }
            (self.next_heartbeat, self.view_has_changed) = (now, true);
            Peer { link: Link::new(session, now), heard: now, turn: None }
        });
        peer.heard = now;
        peer
    }

    /// Reports the node's members as gone. The next session with it is at least `session`.
    fn give_up(&mut self, node: NodeId, session: u64, now: Instant) {
        let Some(peer) = self.peers.remove(&node) else { return };
        tracing::warn!("node {node:016x} is out of touch");
        self.tidings.push(Tidings::Lost(node));
        self.lost.insert(node, (session.max(peer.link.session().saturating_add(1)), now));
        self.view_has_changed = true;
        for room in self.rooms.values_mut() {
            if room.nodes.remove(&node) {
                self.relay.set_members(&room.hash, node, &[]);
            }
        }
    }

    fn take_segment(&mut self, from: NodeId, segment: &Segment, now: Instant) -> Result<(), Broken> {
        if segment.session > self.meet(from, now).link.session() {
            self.give_up(from, segment.session, now);
        }
        let records: Vec<Bytes> = self.meet(from, now).link.receive(segment, now)?;
        for record in records {
            match postcard::from_bytes(&record).map_err(|_| Broken)? {
                Record::Members { room, members, nodes } => self.take_members(from, room, &members, nodes, now),
                Record::Closed { room } => {
                    if let Some(room) = self.rooms.get_mut(&RoomKey::of(&room)) {
                        room.nodes.remove(&from);
                        self.relay.set_members(&room.hash, from, &[]);
                    }
                }
                Record::Message { room, sender, recipient, packet } => {
                    let packet = packet.try_into().map_err(|_| Broken)?;
                    self.relay.deliver(from, Parcel { room, sender, recipient, packet });
                }
                Record::Bulletin(bulletin) => self.tidings.push(Tidings::Heard(from, bulletin)),
            }
        }
        Ok(())
    }

    fn take_members(
        &mut self,
        from: NodeId,
        hash: RoomHash,
        members: &[(MemberId, bool)],
        nodes: Option<Vec<NodeId>>,
        now: Instant,
    ) {
        let key = RoomKey::of(&hash);
        let Some(room) = self.rooms.get_mut(&key) else { return self.send(from, &Record::Closed { room: hash }, now) };
        let members: Vec<Member> = members.iter().map(|&(id, quick_key)| Member { id, quick_key }).collect();
        self.relay.set_members(&hash, from, &members);
        let is_new = room.nodes.insert(from);
        if let Some(search) = &mut room.search {
            search.heard.insert(from);
            if nodes.is_none() {
                search.until = search.until.min(now + TIE_TIME);
            }
            search.named = nodes.or(search.named.take());
        }
        room.search.take_if(|search| {
            search
                .named
                .as_ref()
                .is_some_and(|named| named.iter().all(|node| *node == self.id || search.heard.contains(node)))
        });
        if is_new {
            self.name_members(&key, from, now);
        }
    }

    fn name_members(&mut self, key: &RoomKey, to: NodeId, now: Instant) {
        let Some(room) = self.rooms.get(key) else { return };
        let nodes = room.search.is_none().then(|| room.nodes.iter().copied().collect());
        let members = room.members.iter().map(|member| (member.id, member.quick_key)).collect();
        self.send(to, &Record::Members { room: room.hash.clone(), members, nodes }, now);
    }

    fn send(&mut self, to: NodeId, record: &Record, now: Instant) {
        if let Some(peer) = self.peers.get_mut(&to) {
            peer.link.send(&encode(record), None, now);
        }
    }
}

fn hello(from: NodeId, room: &RoomKey, is_first: bool) -> Action {
    let packet = encode(&Packet { from, body: Body::Hello { room: room.clone(), is_first } });
    Action::Publish { subject: room.subject(), reply: is_first.then(|| inbox(from, &room.0)), packet }
}

/// The id before a block's first. The upper half is left for nodes that count past their block's end.
fn random_block() -> u64 {
    (u64::from_ne_bytes(crate::random()) & (MAX_INTEGER / 2)) >> COUNT_BITS << COUNT_BITS
}

#[cfg(test)]
mod tests {
    use conclave_relay::Relay;

    use super::*;

    #[test]
    fn of_two_nodes_that_have_drawn_the_same_ids_one_draws_again() {
        let now = Instant::now();
        let [mut low, mut high] = [1, 2].map(|id| Mesh::new(id, Relay::new(Default::default()).as_node().0, None, now));
        // No draw gives this block.
        let shared = MAX_INTEGER >> COUNT_BITS;
        let heartbeat = |from| encode(&Packet { from, body: Body::Heartbeat { block: shared, turn: None } });
        for (mesh, other) in [(&mut low, 2), (&mut high, 1)] {
            mesh.relay.renumber(shared << COUNT_BITS);
            mesh.receive(&heartbeat(other), now);
        }
        assert!(low.block() == shared && high.block() != shared);
    }
}
