//! Who is in which room, and who watches it. No I/O: packets go into outboxes.
//!
//! Each change and the packets that announce it happen under one lock, so all members see the same order.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use conclave_protocol::{MemberId, RelayPacket, RoomHash};
use tokio_tungstenite::tungstenite::Message;

use crate::VERSION;
use crate::outbox::Outbox;

#[derive(Default)]
pub(crate) struct Rooms(Mutex<State>);

#[derive(Default)]
struct State {
    last_id: u64,
    clients: HashMap<MemberId, Client>,
    /// Holds only rooms with a member or a watcher.
    rooms: HashMap<RoomHash, Room>,
}

struct Client {
    outbox: Arc<Outbox>,
    room: Option<RoomHash>,
    watched: HashSet<RoomHash>,
}

#[derive(Default)]
struct Room {
    members: BTreeMap<MemberId, Arc<Outbox>>,
    watchers: BTreeMap<MemberId, Arc<Outbox>>,
}

impl Rooms {
    /// Greets a new client. Ids are never reused, so there is none after 2^53 connections.
    pub fn connect(&self, outbox: Arc<Outbox>) -> Option<MemberId> {
        let mut state = self.lock();
        state.last_id += 1;
        let id = MemberId::try_from(state.last_id).ok()?;
        outbox.push(frame(&RelayPacket::Init { your_id: id, version: VERSION.into() }));
        state.clients.insert(id, Client { outbox, room: None, watched: HashSet::new() });
        Some(id)
    }

    pub fn disconnect(&self, id: MemberId) {
        let mut state = self.lock();
        state.watch(id, HashSet::new());
        state.leave(id);
        state.clients.remove(&id);
    }

    pub fn join(&self, id: MemberId, hash: Option<RoomHash>) {
        let mut state = self.lock();
        state.leave(id);
        if let Some(hash) = hash {
            state.enter(id, hash);
        }
    }

    pub fn watch(&self, id: MemberId, hashes: Vec<RoomHash>) {
        let hashes = hashes.into_iter().collect();
        self.lock().watch(id, hashes);
    }

    /// A recipient outside the sender's room is no error: it may just have left.
    pub fn forward(&self, sender: MemberId, recipient: Option<MemberId>, message: String) {
        let frame = frame(&RelayPacket::Message { sender, message });
        let state = self.lock();
        let Some(room) = state.clients.get(&sender).and_then(|client| state.rooms.get(client.room.as_ref()?)) else {
            return;
        };
        match recipient {
            Some(recipient) => tell(room.members.get(&recipient), &frame),
            None => tell(room.members.iter().filter(|(id, _)| **id != sender).map(|(_, outbox)| outbox), &frame),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn enter(&mut self, id: MemberId, hash: RoomHash) {
        let Some(client) = self.clients.get_mut(&id) else { return };
        let room = self.rooms.entry(hash.clone()).or_default();
        let joined = frame(&RelayPacket::ClientJoin { id });
        client.outbox.push(joined.clone());
        for &id in room.members.keys() {
            client.outbox.push(frame(&RelayPacket::ClientJoin { id }));
        }
        tell(room.members.values(), &joined);
        room.members.insert(id, client.outbox.clone());
        tell(room.watchers.values(), &room.head_count(&hash));
        client.room = Some(hash);
    }

    fn leave(&mut self, id: MemberId) {
        let Some(hash) = self.clients.get_mut(&id).and_then(|client| client.room.take()) else { return };
        let Some(room) = self.rooms.get_mut(&hash) else { return };
        // The leaver is told too, as base clients are used to.
        tell(room.members.values(), &frame(&RelayPacket::ClientLeave { id }));
        room.members.remove(&id);
        tell(room.watchers.values(), &room.head_count(&hash));
        if room.is_unused() {
            self.rooms.remove(&hash);
        }
    }

    fn watch(&mut self, id: MemberId, hashes: HashSet<RoomHash>) {
        let Some(client) = self.clients.get_mut(&id) else { return };
        for hash in client.watched.difference(&hashes) {
            let Some(room) = self.rooms.get_mut(hash) else { continue };
            room.watchers.remove(&id);
            if room.is_unused() {
                self.rooms.remove(hash);
            }
        }
        for hash in &hashes {
            let room = self.rooms.entry(hash.clone()).or_default();
            room.watchers.insert(id, client.outbox.clone());
            if !room.members.is_empty() {
                client.outbox.push(room.head_count(hash));
            }
        }
        client.watched = hashes;
    }
}

impl Room {
    fn head_count(&self, hash: &RoomHash) -> Message {
        frame(&RelayPacket::RoomInfo { hash: hash.clone(), user_count: self.members.len() })
    }

    fn is_unused(&self) -> bool {
        self.members.is_empty() && self.watchers.is_empty()
    }
}

fn frame(packet: &RelayPacket) -> Message {
    let mut text = serde_json::to_string(packet).expect("packets hold only strings and integers");
    // An outbox counts length, so spare capacity would be memory beyond its bound.
    text.shrink_to_fit();
    Message::text(text)
}

fn tell<'a>(outboxes: impl IntoIterator<Item = &'a Arc<Outbox>>, frame: &Message) {
    for outbox in outboxes {
        outbox.push(frame.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_kept_of_empty_rooms_and_departed_clients() {
        let hash = |name: &str| RoomHash::try_from(name.to_owned()).unwrap();
        let rooms = Rooms::default();
        let [a, b] = [(); 2].map(|()| rooms.connect(Arc::default()).unwrap());
        rooms.join(a, Some(hash("first")));
        rooms.join(a, Some(hash("second")));
        rooms.watch(b, vec![hash("second"), hash("third")]);
        rooms.watch(b, vec![hash("second")]);
        assert_eq!(rooms.lock().rooms.keys().collect::<Vec<_>>(), [&hash("second")]);

        rooms.disconnect(a);
        rooms.disconnect(b);
        let state = rooms.lock();
        assert!(state.rooms.is_empty() && state.clients.is_empty());
    }
}
