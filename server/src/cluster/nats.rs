//! The connection to NATS. Each one starts afresh, so that nothing piles up while there is none.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use async_nats::{Client, ConnectOptions, Event, ServerAddr, StatusCode, Subscriber};
use bytes::Bytes;
use conclave_relay::NodeId;
use futures_util::StreamExt;
use futures_util::stream::{AbortHandle, Abortable, SelectAll};
use percent_encoding::percent_decode_str;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::link::SEGMENT_BYTES;
use super::mesh::Action;
use super::wire::{ALL_NODES, RoomKey, inbox};
use crate::config::NatsUrl;
use crate::tls;

const RETRY: Duration = Duration::from_millis(500);

/// The library gives a connection up after three unanswered pings.
const PING_INTERVAL: Duration = Duration::from_secs(2);

pub enum Heard {
    /// Where to send actions from now on, if anywhere.
    Connection(Option<mpsc::UnboundedSender<Action>>),
    Packet(Bytes),
    /// No other node has this room open.
    Nobody(RoomKey),
}

pub async fn stay_connected(servers: Vec<NatsUrl>, id: NodeId, heard: mpsc::Sender<Heard>) {
    let mut is_reported = false;
    loop {
        let lost = CancellationToken::new();
        match connect(&servers, lost.clone()).await {
            Ok(client) => {
                tracing::info!("connected to NATS as node {id:016x}");
                lost.run_until_cancelled(carry(client, id, &heard)).await;
                let _ = heard.send(Heard::Connection(None)).await;
                tracing::warn!("lost NATS; until it is back, members meet only others on this node");
            }
            Err(error) if !is_reported => {
                tracing::warn!("{error}; until it answers, members meet only others on this node")
            }
            Err(_) => {}
        }
        is_reported = true;
        tokio::time::sleep(RETRY).await;
    }
}

/// Connects to one of `servers`, with the login of the first. `lost` is cancelled when the connection breaks.
pub async fn connect(servers: &[NatsUrl], lost: CancellationToken) -> Result<Client> {
    let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let options = match servers.first().map(|url| (url.0.username(), url.0.password())) {
        Some((name, Some(password))) => ConnectOptions::with_user_and_password(decode(name), decode(password)),
        Some((token, None)) if !token.is_empty() => ConnectOptions::with_token(decode(token)),
        _ => ConnectOptions::new(),
    };
    let options = options.name("conclave").no_echo().ping_interval(PING_INTERVAL).max_reconnects(1);
    let complaint = std::sync::Once::new();
    let options = options.event_callback(move |event| {
        match event {
            Event::Disconnected | Event::Closed => lost.cancel(),
            // Its text may name a room's subject.
            Event::ServerError(_) => complaint.call_once(|| tracing::warn!("NATS has refused something: see its log")),
            _ => {}
        }
        std::future::ready(())
    });
    // The library builds its TLS settings with the process's provider.
    let _ = rustls::crypto::CryptoProvider::clone(&tls::provider()).install_default();
    let addresses = servers.iter().map(|url| ServerAddr::from_url(url.0.clone())).collect::<Result<Vec<_>, _>>()?;
    let client = options.connect(addresses).await.map_err(|error| anyhow!("cannot connect to NATS: {error}"))?;
    ensure!(client.max_payload() >= 2 * SEGMENT_BYTES, "NATS's max_payload must be at least 256 KiB");
    Ok(client)
}

async fn carry(client: Client, id: NodeId, heard: &mpsc::Sender<Heard>) -> Option<()> {
    let (added, mut additions) = mpsc::unbounded_channel();
    let mut rooms = HashMap::new();
    let subscribe = async |subject: String| {
        let (handle, registration) = AbortHandle::new_pair();
        added.send(Abortable::new(client.subscribe(subject).await.ok()?, registration)).ok()?;
        Some(handle)
    };
    subscribe(ALL_NODES.into()).await?;
    subscribe(inbox(id, "*")).await?;
    let (outlet, mut actions) = mpsc::unbounded_channel();
    heard.send(Heard::Connection(Some(outlet))).await.ok()?;

    let send = async {
        loop {
            match actions.recv().await? {
                Action::Subscribe(key) => drop(rooms.insert(key.clone(), subscribe(key.subject()).await?)),
                Action::Unsubscribe(key) => rooms.remove(&key).iter().for_each(AbortHandle::abort),
                Action::Publish { subject, reply: None, packet } => {
                    client.publish(subject, packet.into()).await.ok()?
                }
                Action::Publish { subject, reply: Some(reply), packet } => {
                    client.publish_with_reply(subject, reply, packet.into()).await.ok()?;
                }
            }
        }
    };
    let receive = async {
        let mut subscriptions: SelectAll<Abortable<Subscriber>> = SelectAll::new();
        loop {
            let message = tokio::select! {
                Some(message) = subscriptions.next() => message,
                addition = additions.recv() => {
                    subscriptions.push(addition?);
                    continue;
                }
            };
            let news = match message.status {
                Some(StatusCode::NO_RESPONDERS) => Heard::Nobody(RoomKey(message.subject.rsplit('.').next()?.into())),
                _ => Heard::Packet(message.payload),
            };
            heard.send(news).await.ok()?;
        }
    };
    tokio::select! {
        ended = send => ended,
        ended = receive => ended,
    }
}
