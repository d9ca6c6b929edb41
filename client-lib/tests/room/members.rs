//! Joining, chat and leaving.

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
async fn dropping_the_room_leaves_it() {
    let (_relay, server) = start_relay().await;
    let (mut stays, goes) = tokio::join!(Client::join(&server, "Laptop"), Client::join(&server, "Phone"));
    assert!(matches!(stays.next().await, Event::Joined(_)));
    drop(goes.room);
    assert!(matches!(stays.next().await, Event::Left(_)));
}

#[tokio::test]
async fn a_relays_end_is_the_last_event() {
    let (relay, server) = start_relay().await;
    let mut client = Client::join(&server, "Laptop").await;
    relay.shut_down().await;
    assert!(matches!(client.next().await, Event::Disconnected(error) if error.to_string().contains("shutting down")));
    assert!(soon(client.events.next()).await.is_none());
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
    let error = Room::join(Options::new(server.clone(), Secret::new(SECRET).unwrap())).await.unwrap_err().to_string();
    assert!(error.contains(&server.to_string()) && error.contains("404"), "{error}");
}
