//! Lets several servers share their rooms through NATS. `docs/scaling.md` describes the exchange.
//!
//! `mesh` decides, `link` makes the way to one node reliable, and `nats` carries the packets.

pub mod link;
pub mod mesh;
mod nats;
pub mod wire;

use std::time::{Duration, Instant};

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

pub(crate) async fn join(servers: &[NatsUrl], relay: &Relay, turn: Option<TurnOffer>) -> watch::Receiver<View> {
    let (node, changes) = relay.as_node();
    let id = NodeId::from_ne_bytes(random());
    let mesh = Mesh::new(id, node, turn, Instant::now());
    let (views, mut view) = watch::channel(mesh.view());
    let (heard, inbox) = mpsc::channel(BATCH);
    tokio::spawn(nats::stay_connected(servers.to_vec(), id, heard));
    tokio::spawn(run(mesh, changes, inbox, views));
    let _ = tokio::time::timeout(FIRST_CONNECTION_TIME, view.wait_for(|view| view.is_connected)).await;
    view
}

/// Never waits for NATS, so that members join and leave while that is down.
async fn run(
    mut mesh: Mesh,
    mut changes: mpsc::UnboundedReceiver<Change>,
    mut inbox: mpsc::Receiver<Heard>,
    views: watch::Sender<View>,
) {
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let (mut changed, mut heard, mut outlet) = (Vec::new(), Vec::new(), None);
    loop {
        tokio::select! {
            1.. = changes.recv_many(&mut changed, BATCH) => {}
            1.. = inbox.recv_many(&mut heard, BATCH) => {}
            _ = ticks.tick() => mesh.tick(Instant::now()),
        }
        let now = Instant::now();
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
        for action in mesh.actions(now) {
            let _ = outlet.as_ref().map(|outlet| outlet.send(action));
        }
        if let Some(view) = mesh.changed_view() {
            views.send_replace(view);
        }
    }
}
