//! One room: its members here and on other nodes, its watchers, and what each is told.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use conclave_protocol::{MemberId, RelayPacket, RoomHash};
use tokio_tungstenite::tungstenite::{Message, Utf8Bytes};

use crate::outbox::Outbox;
use crate::{Member, NodeId};

#[derive(Default)]
pub(crate) struct Room {
    pub members: BTreeMap<MemberId, Arc<Outbox>>,
    pub remote: BTreeMap<MemberId, NodeId>,
    /// Those of both kinds who have announced the quick key.
    quick: BTreeSet<MemberId>,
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

    /// The members on this node.
    pub fn roll(&self) -> Vec<Member> {
        self.members.keys().map(|&id| Member { id, quick_key: self.quick.contains(&id) }).collect()
    }

    pub fn enter(&mut self, hash: &RoomHash, Member { id, quick_key }: Member, outbox: &Arc<Outbox>) {
        self.quick.extend(quick_key.then_some(id));
        let joined = self.joined(id);
        tell([outbox], &joined);
        for &id in self.members.keys().chain(self.remote.keys()) {
            tell([outbox], &self.joined(id));
        }
        tell(self.members.values(), &joined);
        self.members.insert(id, outbox.clone());
        tell(self.watchers.values(), &self.head_count(hash));
    }

    pub fn leave(&mut self, hash: &RoomHash, id: MemberId) {
        // The leaver is told too, as base clients are used to.
        tell(self.members.values(), &encode(&RelayPacket::ClientLeave { id }));
        self.members.remove(&id);
        self.quick.remove(&id);
        tell(self.watchers.values(), &self.head_count(hash));
    }

    pub fn watch(&mut self, hash: &RoomHash, id: MemberId, outbox: &Arc<Outbox>) {
        self.watchers.insert(id, outbox.clone());
        if self.size() > 0 {
            tell([outbox], &self.head_count(hash));
        }
    }

    pub fn set_remote(&mut self, hash: &RoomHash, node: NodeId, present: &[Member]) {
        let size = self.size();
        for (id, _) in
            self.remote.extract_if(.., |id, home| *home == node && present.iter().all(|member| member.id != *id))
        {
            self.quick.remove(&id);
            tell(self.members.values(), &encode(&RelayPacket::ClientLeave { id }));
        }
        for &Member { id, quick_key } in present {
            if !self.members.contains_key(&id) && !self.remote.contains_key(&id) {
                self.remote.insert(id, node);
                self.quick.extend(quick_key.then_some(id));
                tell(self.members.values(), &self.joined(id));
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

    fn joined(&self, id: MemberId) -> Utf8Bytes {
        encode(&RelayPacket::ClientJoin { id, quick_key: self.quick.contains(&id) })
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
