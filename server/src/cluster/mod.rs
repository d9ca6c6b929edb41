//! Lets several servers share their rooms through NATS. `docs/scaling.md` describes the exchange.
//!
//! `mesh` decides, `link` makes the way to one node reliable, and `nats` carries the packets.

pub mod link;
pub mod mesh;
mod nats;
pub mod wire;

use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::RoomHash;
use conclave_relay::{Change, NodeId, Relay};
use tokio::sync::{mpsc, watch};

use self::mesh::Mesh;
use self::nats::Heard;
pub(crate) use self::nats::connect;
pub use self::wire::TurnOffer;
use crate::config::NatsUrl;
use crate::{random, sha256};

const TICK: Duration = Duration::from_millis(250);

/// How long a start waits for NATS, so that the first members find their rooms whole.
const FIRST_CONNECTION_TIME: Duration = Duration::from_secs(2);

/// Inputs that are taken before anything is sent, so that under load many share one NATS message.
const BATCH: usize = 256;

/// For the groups, in the order in which it happened. Between meeting and losing a node, none of its bulletins is lost.
pub enum Tidings {
    Met(NodeId),
    Heard(NodeId, Bytes),
    Lost(NodeId),
}

/// The way between the groups and other nodes.
pub struct Courier {
    /// For one node, or for all.
    pub bulletins: mpsc::UnboundedReceiver<(Option<NodeId>, Bytes)>,
    pub deliver: Box<dyn Fn(Tidings) + Send>,
}

/// What the rest of the server knows of the cluster.
#[derive(Clone, Default, PartialEq)]
pub struct View {
    pub is_connected: bool,
    pub other_nodes: usize,
    /// This node's too.
    turn: Vec<(NodeId, TurnOffer)>,
}

impl View {
    /// Every node makes the same choice, and a node that comes or goes moves only its own share of the rooms.
    pub fn turn_for(&self, room: &RoomHash) -> Option<&TurnOffer> {
        let score = |node: &NodeId| sha256(&[&node.to_be_bytes(), room.as_str().as_bytes()].concat());
        self.turn.iter().max_by_key(|(node, _)| score(node)).map(|(_, offer)| offer)
    }
}

pub(crate) async fn join(
    servers: &[NatsUrl],
    relay: &Relay,
    turn: Option<TurnOffer>,
    courier: Option<Courier>,
) -> watch::Receiver<View> {
    let (node, changes) = relay.as_node();
    let id = NodeId::from_ne_bytes(random());
    let mesh = Mesh::new(id, node, turn, Instant::now());
    let (views, mut view) = watch::channel(mesh.view());
    let (heard, inbox) = mpsc::channel(BATCH);
    tokio::spawn(nats::stay_connected(servers.to_vec(), id, heard));
    tokio::spawn(run(mesh, changes, inbox, views, courier));
    let _ = tokio::time::timeout(FIRST_CONNECTION_TIME, view.wait_for(|view| view.is_connected)).await;
    view
}

/// Never waits for NATS, so that members join and leave while that is down.
async fn run(
    mut mesh: Mesh,
    mut changes: mpsc::UnboundedReceiver<Change>,
    mut inbox: mpsc::Receiver<Heard>,
    views: watch::Sender<View>,
    mut courier: Option<Courier>,
) {
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let (mut changed, mut heard, mut outlet) = (Vec::new(), Vec::new(), None);
    loop {
        tokio::select! {
            1.. = changes.recv_many(&mut changed, BATCH) => {}
            1.. = inbox.recv_many(&mut heard, BATCH) => {}
            Some((to, bulletin)) = async { courier.as_mut()?.bulletins.recv().await } => {
                mesh.announce(to, bulletin, Instant::now());
            }
            _ = ticks.tick() => mesh.tick(Instant::now()),
        }
        let now = Instant::now();
        // First, so that a member is attested on the other nodes by the time that it joins there.
        while let Some((to, bulletin)) = courier.as_mut().and_then(|courier| courier.bulletins.try_recv().ok()) {
            mesh.announce(to, bulletin, now);
        }
        for change in changed.drain(..) {
            mesh.change(change, now);
        }
        for heard in heard.drain(..) {
            match heard {
                Heard::Connection(new) => {
                    mesh.set_connected(new.is_some(), now);
                    outlet = new;
                }
                Heard::Packet(packet) => mesh.receive(&packet, now),
                Heard::Nobody(key) => mesh.nobody_has(&key),
            }
        }
        for tidings in mesh.tidings() {
            if let Some(courier) = &courier {
                (courier.deliver)(tidings);
            }
        }
        for action in mesh.actions(now) {
            let _ = outlet.as_ref().map(|outlet| outlet.send(action));
        }
        if let Some(view) = mesh.changed_view() {
            views.send_replace(view);
        }
    }
}
