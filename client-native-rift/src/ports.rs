//! `rift expose` and `rift forward`: TCP through the room, from loopback to loopback.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use conclave_client::{Event, Resource, ResourceId, ResourceKind, Room};
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;

use crate::json::Json;
use crate::progress::say;
use crate::roster::{Roster, describe, short_id};
use crate::visit::Visit;

/// A little under what a member takes, since a connection's end reaches it later. More wait their turn.
const MAX_CONNECTIONS: usize = 200;

/// After a failure to accept, such as for a lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Keeps a forward aimed at the same member's port, whichever of the two rejoins.
pub struct Aim(watch::Sender<Resource>);

pub async fn start_exposing(visit: &mut Visit, port: u16) -> Result<ResourceId> {
    let id = visit.room.expose(port).await.context("cannot expose a port")?;
    Json::Offered { id: id.as_str(), label: &format!("port {port}"), size: None }.emit();
    say(format!("Everyone in the room can now connect to 127.0.0.1:{port}, as {}.", short_id(id.as_str())));
    visit.provided.push(id.clone());
    Ok(id)
}

pub async fn expose(visit: &mut Visit, port: u16) -> Result<()> {
    visit.may_offer().await?;
    start_exposing(visit, port).await?;
    loop {
        match visit.next().await? {
            Event::Access(access) if !access.may_present => return Err(visit.forbidden("ports")),
            Event::Joined(member) => say(format!("{} is here.", describe(&member))),
            _ => {}
        }
    }
}

pub async fn listen(port: Option<u16>) -> Result<TcpListener> {
    let address = (Ipv4Addr::LOCALHOST, port.unwrap_or(0));
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {}:{}", address.0, address.1))
}

pub async fn forward(visit: &mut Visit, name: &str, listener: TcpListener) -> Result<()> {
    visit.ready().await?;
    let (aim, forwarding) = start_forwarding(visit, name, listener)?;
    let follow = async {
        loop {
            visit.next().await?;
            aim.follow(&visit.roster);
        }
    };
    tokio::select! { end = follow => end, end = forwarding => end }
}

pub fn start_forwarding(
    visit: &Visit,
    name: &str,
    listener: TcpListener,
) -> Result<(Aim, impl Future<Output = Result<()>> + use<>)> {
    let (port, address) = (visit.roster.resource(ResourceKind::Port, name)?, listener.local_addr()?);
    say(format!("{address} leads to {} of {}.", port.label.as_deref().unwrap_or("a port"), describe(&port.provider)));
    Json::Listening { address: address.to_string() }.emit();
    let (aim, target) = watch::channel(port.clone());
    Ok((Aim(aim), accept(visit.room.clone(), listener, target)))
}

impl Aim {
    pub fn follow(&self, roster: &Roster) {
        let old = self.0.borrow().clone();
        // Anyone can pass for a member without a key.
        let same_key =
            |new: &&Resource| new.provider.fingerprint.is_some_and(|key| Some(key) == old.provider.fingerprint);
        let mut alike =
            roster.resources.iter().filter(same_key).filter(|new| (new.kind, &new.label) == (old.kind, &old.label));
        alike.next_back().map(|newest| self.0.send_replace(newest.clone()));
    }
}

async fn accept(room: Room, listener: TcpListener, target: watch::Receiver<Resource>) -> Result<()> {
    let (seats, mut connections) = (Arc::new(Semaphore::new(MAX_CONNECTIONS)), JoinSet::new());
    loop {
        while connections.try_join_next().is_some() {}
        let seat = seats.clone().acquire_owned().await?;
        let Ok((tcp, _)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let (room, port) = (room.clone(), target.borrow().clone());
        connections.spawn(async move {
            if let Err(error) = room.forward(&port, tcp).await {
                say(format!("A connection ended early: {error}."));
            }
            drop(seat);
        });
    }
}
