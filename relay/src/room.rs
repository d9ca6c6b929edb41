//! One room: its members here and on other nodes, its watchers, and what each is told.

use std::collections::BTreeMap;
use std::sync::Arc;

use conclave_protocol::{MemberId, RelayPacket, RoomHash};
use tokio_tungstenite::tungstenite::{Message, Utf8Bytes};

use crate::NodeId;
use crate::outbox::Outbox;

#[derive(Default)]
pub(crate) struct Room {
    pub members: BTreeMap<MemberId, Arc<Outbox>>,
    pub remote: BTreeMap<MemberId, NodeId>,
    pub watchers: BTreeMap<MemberId, Arc<Outbox>>,
    /// Newcomers who wait for other nodes to name their members.
    pub expected: usize,
}

impl Room {
    pub fn size(&self) -> usize {
        self.members.len() + self.remote.len()
    }

    pub fn is_unused(&self) -> bool {
        self.members.is_empty() && self.watchers.is_empty() && self.expected == 0
    }

    pub fn enter(&mut self, hash: &RoomHash, id: MemberId, outbox: &Arc<Outbox>) {
        let joined = encode(&RelayPacket::ClientJoin { id });
        tell([outbox], &joined);
        for &id in self.members.keys().chain(self.remote.keys()) {
            tell([outbox], &encode(&RelayPacket::ClientJoin { id }));
        }
        tell(self.members.values(), &joined);
        self.members.insert(id, outbox.clone());
        tell(self.watchers.values(), &self.head_count(hash));
    }

    pub fn leave(&mut self, hash: &RoomHash, id: MemberId) {
        // The leaver is told too, as base clients are used to.
        tell(self.members.values(), &encode(&RelayPacket::ClientLeave { id }));
        self.members.remove(&id);
        tell(self.watchers.values(), &self.head_count(hash));
    }

    pub fn watch(&mut self, hash: &RoomHash, id: MemberId, outbox: &Arc<Outbox>) {
        self.watchers.insert(id, outbox.clone());
        if self.size() > 0 {
            tell([outbox], &self.head_count(hash));
        }
    }

    pub fn set_remote(&mut self, hash: &RoomHash, node: NodeId, present: &[MemberId]) {
        let size = self.size();
        for (id, _) in self.remote.extract_if(.., |id, home| *home == node && !present.contains(id)) {
            tell(self.members.values(), &encode(&RelayPacket::ClientLeave { id }));
        }
        for &id in present {
            if !self.members.contains_key(&id) && !self.remote.contains_key(&id) {
                self.remote.insert(id, node);
                tell(self.members.values(), &encode(&RelayPacket::ClientJoin { id }));
            }
        }
        if self.size() != size {
            tell(self.watchers.values(), &self.head_count(hash));
        }
    }

    /// Returns how many members here it went to. An unknown recipient is no error: it may just have left.
    pub fn deliver(&self, sender: MemberId, recipient: Option<MemberId>, packet: &Utf8Bytes) -> u64 {
        match recipient {
            Some(recipient) => tell(self.members.get(&recipient), packet),
            None => tell(self.members.iter().filter(|(id, _)| **id != sender).map(|(_, outbox)| outbox), packet),
        }
    }

    /// The other nodes that a message must go to.
    pub fn nodes_of(&self, recipient: Option<MemberId>) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = match recipient {
            Some(recipient) => self.remote.get(&recipient).copied().into_iter().collect(),
            None => self.remote.values().copied().collect(),
        };
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    fn head_count(&self, hash: &RoomHash) -> Utf8Bytes {
        encode(&RelayPacket::RoomInfo { hash: hash.clone(), user_count: self.size() })
    }
}

pub(crate) fn encode(packet: &RelayPacket) -> Utf8Bytes {
    let mut text = serde_json::to_string(packet).expect("packets hold only strings and integers");
    // An outbox counts length, so spare capacity would be memory beyond its bound.
    text.shrink_to_fit();
    text.into()
}

pub(crate) fn tell<'a>(outboxes: impl IntoIterator<Item = &'a Arc<Outbox>>, packet: &Utf8Bytes) -> u64 {
    let mut told = 0;
    for outbox in outboxes {
        outbox.push(Message::Text(packet.clone()));
        told += 1;
    }
    told
}
