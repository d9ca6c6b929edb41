//! Members, a relay that misbehaves, and data channels that come and go, all on a virtual clock.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::{Chat, MemberId, Message};
use fastrand::Rng;

use crate::authority::Authority;
use crate::identity::Identity;
use crate::keys::{Key, RoomKeys};
use crate::membership::{Membership, Output, Policy, Presence, Rule, View};
use crate::session::Local;
use crate::{Decision, Fingerprint};

/// The chance, in percent, of each fault for each packet.
#[derive(Debug, Clone, Copy, Default)]
pub struct Faults {
    pub drop: u8,
    pub repeat: u8,
    pub delay: u8,
    pub reflect: u8,
    pub readdress: u8,
    pub corrupt: u8,
    /// Needs the secret.
    pub forge: u8,
    pub knows_secret: bool,
}

pub struct Node {
    pub key: Fingerprint,
    pub membership: Membership,
    pub views: BTreeMap<MemberId, View>,
    /// Each chat line that was accepted, with the key that it was attributed to.
    pub heard: Vec<(MemberId, Option<Fingerprint>, String)>,
    /// Each chat line that was sent, by recipient.
    pub said: Vec<(MemberId, String)>,
    /// What else the membership has put out.
    pub other: Vec<Output>,
    /// A modified client: it logs everything that it can decrypt, and believes no decision against itself.
    pub spy: Option<Vec<Message>>,
}

enum Packet {
    Relayed { from: MemberId, to: MemberId, ciphertext: String },
    Direct { from: MemberId, to: MemberId, record: Bytes },
}

pub struct Network {
    pub rng: Rng,
    pub faults: Faults,
    pub nodes: BTreeMap<MemberId, Node>,
    pub now: Instant,
    pub keys: RoomKeys,
    /// The relay and channels lose all that these pairs send.
    pub cut: Vec<(MemberId, MemberId)>,
    owner: Option<Fingerprint>,
    start: Instant,
    last_id: u64,
    lines: usize,
    packets: usize,
    in_flight: BTreeMap<(Instant, usize), Packet>,
}

pub fn identity(number: u8) -> Identity {
    Identity::from_seed(&[number; 32])
}

impl Network {
    pub fn new(seed: u64, faults: Faults, owner: Option<Fingerprint>) -> Self {
        let (now, keys) = (Instant::now(), RoomKeys::new(&[1; 32], &[2; 32], &[3; 32]));
        let (nodes, cut, in_flight) = Default::default();
        Self {
            rng: Rng::with_seed(seed),
            faults,
            nodes,
            now,
            keys,
            cut,
            owner,
            start: now,
            last_id: 0,
            lines: 0,
            packets: 0,
            in_flight,
        }
    }

    /// `stored` is what the device remembers of the room.
    pub fn join(
        &mut self,
        identity: Identity,
        policy: Policy,
        stored: &[conclave_protocol::SignedDecision],
    ) -> MemberId {
        let mut authority = self.owner.map(|owner| Authority::new(owner, self.keys.hash.clone()));
        authority.iter_mut().for_each(|authority| drop(authority.merge(stored)));
        self.join_under(authority.map_or(Rule::Plain, Rule::Hosted), identity, policy)
    }

    pub fn join_under(&mut self, rule: Rule, identity: Identity, policy: Policy) -> MemberId {
        self.last_id += 1;
        let (id, key) = (self.last_id.try_into().unwrap(), identity.fingerprint());
        let mut membership = Membership::new(Local::new(&self.keys, id, "member".into(), identity), policy, rule);
        membership.begin(self.now);
        for (other, node) in &mut self.nodes {
            node.membership.joined(id, self.now);
            membership.joined(*other, self.now);
        }
        membership.complete_roster(self.now);
        self.nodes.insert(
            id,
            Node { key, membership, views: BTreeMap::new(), heard: vec![], said: vec![], other: vec![], spy: None },
        );
        id
    }

    pub fn leave(&mut self, id: MemberId) -> Node {
        self.collect();
        let node = self.nodes.remove(&id).unwrap();
        self.nodes.values_mut().for_each(|node| node.membership.left(id, self.now));
        node
    }

    pub fn node(&mut self, id: MemberId) -> &mut Node {
        self.nodes.get_mut(&id).unwrap()
    }

    /// Since the start.
    pub fn millis(&self) -> u64 {
        (self.now - self.start).as_millis() as u64
    }

    pub fn any_member(&mut self) -> MemberId {
        *self.rng.choice(self.nodes.keys()).unwrap()
    }

    pub fn presence(&self, seen_by: MemberId, id: MemberId) -> Presence {
        self.nodes[&seen_by].views.get(&id).map_or(Presence::Pending, |view| view.presence)
    }

    /// Sends a line that no one has sent before to each member who can be written to. Some take several records.
    pub fn chat(&mut self, id: MemberId) {
        self.lines += 1;
        let text = format!("line {}{}", self.lines, " ".repeat(if self.rng.u8(..20) == 0 { 20_000 } else { 0 }));
        let (now, others) = (self.now, self.nodes.keys().copied().collect::<Vec<_>>());
        let node = self.node(id);
        for other in others {
            if node.membership.send(other, &Message::Chat(Chat::Text(text.clone())), now).is_ok() {
                node.said.push((other, text.clone()));
            }
        }
    }

    pub fn decide(&mut self, id: MemberId, decision: Decision) -> Result<(), crate::Error> {
        let (now, millis) = (self.now, self.millis());
        self.node(id).membership.decide(decision, millis, now)
    }

    pub fn set_channel(&mut self, a: MemberId, b: MemberId, open: bool) {
        let now = self.now;
        self.node(a).membership.set_channel(b, open, now);
        self.node(b).membership.set_channel(a, open, now);
    }

    pub fn run(&mut self, millis: u64) {
        let end = self.now + Duration::from_millis(millis);
        loop {
            self.collect();
            let deadlines = self.nodes.values().filter_map(|node| node.membership.deadline());
            let Some(next) =
                deadlines.chain(self.in_flight.keys().next().map(|key| key.0)).min().filter(|at| *at <= end)
            else {
                self.now = end;
                return;
            };
            self.now = next;
            match self.in_flight.first_entry().filter(|entry| entry.key().0 == next).map(|entry| entry.remove()) {
                Some(packet) => self.deliver(packet),
                None => self.nodes.values_mut().for_each(|node| node.membership.tick(next)),
            }
        }
    }

    fn deliver(&mut self, packet: Packet) {
        let (Packet::Relayed { from, to, .. } | Packet::Direct { from, to, .. }) = packet;
        let Some(node) = self.nodes.get_mut(&to).filter(|_| !self.cut.contains(&(from, to))) else { return };
        let message = match packet {
            Packet::Relayed { ciphertext, .. } => self.keys.decrypt(from, &ciphertext),
            Packet::Direct { record, .. } => return node.membership.hear_channel(from, &record, self.now),
        };
        match (message, &mut node.spy, node.membership.seats.get_mut(&from)) {
            (Some(message), Some(log), Some(seat)) => {
                seat.session.hear(&node.membership.local, message, self.now);
                while let Some(output) = seat.session.next_output() {
                    if let Some(crate::session::Output::Received(message)) =
                        crate::membership::route(from, output, &mut node.membership.output)
                    {
                        log.push(message);
                    }
                }
            }
            (Some(message), ..) => node.membership.hear(from, message, self.now),
            (None, ..) => {}
        }
    }

    fn collect(&mut self) {
        for from in self.nodes.keys().copied().collect::<Vec<_>>() {
            while let Some(output) = self.node(from).membership.next_output() {
                match output {
                    Output::Relay(to, message) => self.relay(from, to, message),
                    Output::Channel(to, record) => self.schedule(5, Packet::Direct { from, to, record }),
                    Output::Seen(id, view) => drop(self.node(from).views.insert(id, view)),
                    Output::Received(id, Message::Chat(Chat::Text(text))) => {
                        let node = self.node(from);
                        node.heard.push((id, node.views[&id].fingerprint, text));
                    }
                    other => self.node(from).other.push(other),
                }
            }
        }
    }

    fn relay(&mut self, from: MemberId, to: MemberId, message: Message) {
        let faults = self.faults;
        if self.happens(faults.reflect) {
            self.pass_off(from, to, from, message.clone());
        }
        if self.happens(faults.readdress) {
            let (sender, recipient) = (self.any_member(), self.any_member());
            self.pass_off(from, sender, recipient, message.clone());
        }
        if self.happens(faults.corrupt) {
            let altered = match &message {
                Message::Sealed(text) if faults.knows_secret => Message::Sealed(self.corrupt(text)),
                Message::Handshake(text) if faults.knows_secret => Message::Handshake(self.corrupt(text)),
                _ => message.clone(),
            };
            let ciphertext = self.keys.encrypt(Key::Room, from, altered).unwrap();
            let ciphertext = if faults.knows_secret { ciphertext } else { self.corrupt(&ciphertext) };
            self.schedule(10, Packet::Relayed { from, to, ciphertext });
        }
        if faults.knows_secret && self.happens(faults.forge) {
            let forged = Chat::Text("forged".into());
            let base = Message::Identify { username: "member".into(), features: vec![] };
            let forgery = self.rng.choice([
                Message::Chat(forged.clone()),
                Message::PrivateChat(forged),
                Message::Gate(false),
                base,
            ]);
            self.pass_off(from, from, to, forgery.unwrap());
        }
        let copies = usize::from(!self.happens(faults.drop)) + usize::from(self.happens(faults.repeat));
        for _ in 0..copies {
            let delay = if self.happens(faults.delay) { self.rng.u64(..5000) } else { 0 };
            let ciphertext = self.keys.encrypt(Key::Room, from, message.clone()).unwrap();
            self.schedule(20 + delay, Packet::Relayed { from, to, ciphertext });
        }
    }

    /// Delivers `author`'s message as `from`'s. With the secret, the relay can rewrite the envelope to match.
    fn pass_off(&mut self, author: MemberId, from: MemberId, to: MemberId, message: Message) {
        let ciphertext =
            self.keys.encrypt(Key::Room, if self.faults.knows_secret { from } else { author }, message).unwrap();
        let delay = self.rng.u64(..60);
        self.schedule(delay, Packet::Relayed { from, to, ciphertext });
    }

    /// Changes one base64 digit before the padding.
    fn corrupt(&mut self, text: &str) -> String {
        let at = self.rng.usize(..text.len() - 4);
        format!("{}{}{}", &text[..at], if &text[at..=at] == "A" { 'B' } else { 'A' }, &text[at + 1..])
    }

    fn schedule(&mut self, millis: u64, packet: Packet) {
        self.packets += 1;
        self.in_flight.insert((self.now + Duration::from_millis(millis), self.packets), packet);
    }

    fn happens(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }
}
