//! Joining, chat and leaving.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::routing::get;

use crate::*;

#[tokio::test]
async fn members_see_each_other_come_talk_and_go() {
    let (_relay, server) = start_relay().await;
    let mut laptop = Client::join(&server, "Laptop").await;
    let offer = laptop.room.provide_file("notes.txt", 3).await.unwrap();
    let mut phone = Client::join(&server, "Phone").await;

    assert!(
        matches!(laptop.next().await, Event::Joined(member) if member.name == "Phone" && member.id == phone.room.id())
    );
    assert!(matches!(phone.next().await, Event::Joined(member) if member.name == "Laptop"));
    let file = phone.provided().await;
    assert_eq!((&file.id, file.label.as_deref(), file.size), (&offer, Some("notes.txt"), Some(3)));

    laptop.room.withdraw(&offer).await.unwrap();
    assert!(matches!(phone.next().await, Event::Withdrawn(gone) if gone == file));
    assert_eq!(phone.room.request_file(&file).await.unwrap_err(), Error::Unavailable);

    assert_eq!(laptop.room.chat(&"x".repeat(8 << 20)).await, Err(Error::TooLarge));
    laptop.room.chat("grüße 👋").await.unwrap();
    laptop.room.leave().await;
    assert!(
        matches!(phone.next().await, Event::Chat { from, text, .. } if from.name == "Laptop" && text == "grüße 👋")
    );
    assert!(matches!(phone.next().await, Event::Left(member) if member.name == "Laptop"));
    assert!(matches!(laptop.room.chat("late").await, Err(Error::Disconnected(_))));
}

#[tokio::test]
async fn ready_follows_the_members_who_were_there_first() {
    let (_relay, server) = start_relay().await;
    let _present = tokio::join!(Client::join(&server, "Laptop"), Client::join(&server, "Studio"));
    let mut newcomer = Client::join(&server, "Phone").await;
    let mut joined = 0;
    while let Some(Event::Joined(member)) = soon(newcomer.events.next()).await {
        assert_eq!(member.trust, Trust::Sealed);
        joined += 1;
    }
    assert_eq!((joined, newcomer.room.chat("hello").await), (2, Ok(2)));
}

#[tokio::test]
async fn chat_moves_to_the_data_channel_and_keeps_its_order() {
    let (_relay, server) = start_relay().await;
    let proxy = Proxy::to(&server).await;
    let (mut laptop, mut phone) = tokio::join!(Client::join(&proxy.server, "Laptop"), Client::join(&server, "Phone"));
    assert!(matches!(tokio::join!(laptop.next(), phone.next()), (Event::Joined(_), Event::Joined(_))));
    let mut converse = async |number: usize| {
        let said = format!("{number}{}", " ".repeat(40_000));
        laptop.room.private_chat(phone.room.id(), &said).await.unwrap();
        assert!(matches!(phone.next().await, Event::Chat { text, private: true, .. } if text == said));
        laptop.room.flush().await.unwrap();
    };
    soon(async {
        for number in 0.. {
            let before = proxy.bytes_sent();
            converse(number).await;
            if proxy.bytes_sent() == before {
                break;
            }
        }
    })
    .await;
}

/// Counts what a client sends to the relay.
struct Proxy {
    server: Server,
    sent: Arc<AtomicUsize>,
}

impl Proxy {
    async fn to(relay: &Server) -> Self {
        let (listener, relay) =
            (TcpListener::bind("127.0.0.1:0").await.unwrap(), relay.to_string().replace("http://", ""));
        let server = format!("http://{}", listener.local_addr().unwrap()).parse().unwrap();
        let proxy = Self { server, sent: Arc::default() };
        let sent = proxy.sent.clone();
        tokio::spawn(async move {
            loop {
                let (client, sent) = (listener.accept().await.unwrap().0, sent.clone());
                let mut upstream = tokio::net::TcpStream::connect(&relay).await.unwrap();
                let mut counted = tokio_util::io::InspectReader::new(client, move |bytes: &[u8]| {
                    sent.fetch_add(bytes.len(), Ordering::Relaxed);
                });
                tokio::spawn(async move { tokio::io::copy_bidirectional(&mut counted, &mut upstream).await });
            }
        });
        proxy
    }

    fn bytes_sent(&self) -> usize {
        self.sent.load(Ordering::Relaxed)
    }
}

#[tokio::test]
async fn dropping_the_room_leaves_it() {
    let (_relay, server) = start_relay().await;
    let (mut stays, goes) = tokio::join!(Client::join(&server, "Laptop"), Client::join(&server, "Phone"));
    assert!(matches!(stays.next().await, Event::Joined(_)));
    drop(goes.room);
    assert!(matches!(stays.next().await, Event::Left(_)));
}

#[tokio::test]
async fn without_its_relay_a_room_says_why_it_cannot_act() {
    let (relay, server) = start_relay().await;
    let mut client = Client::join(&server, "Laptop").await;
    relay.shut_down().await;
    assert!(matches!(client.next().await, Event::Disconnected(error) if error.to_string().contains("shutting down")));
    assert!(matches!(client.room.chat("anyone?").await, Err(Error::Disconnected(_))));
    soon(client.room.leave()).await;
}

#[tokio::test]
async fn a_useless_site_config_does_not_keep_peers_apart() {
    for body in [
        "<html>",
        r#"{"webrtc": {"stun": "nonsense", "turn": "turn:127.0.0.1:9"}}"#,
        r#"{"webrtc": {"stun": "stun:127.0.0.1:9"}}"#,
    ] {
        let server = serve(Relay::new(Default::default()).router().route("/config.json", get(body))).await;
        let (mut a, mut b) = tokio::join!(Client::join(&server, "a"), Client::join(&server, "b"));
        a.room.provide_file("f", 2).await.unwrap();
        let file = b.provided().await;
        assert_eq!(tokio::join!(a.upload(b"hi"), download(&b.room, &file)), (Ok(Delivery::Saved), Ok(b"hi".into())));
    }
}

#[tokio::test]
async fn a_site_that_is_no_relay_is_named_in_the_error() {
    let server = serve(axum::Router::new()).await;
    let error = Room::join(options(&server)).await.unwrap_err().to_string();
    assert!(error.contains(&server.to_string()) && error.contains("404"), "{error}");
}
