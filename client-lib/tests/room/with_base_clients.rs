//! The library in a room with a base client, and with one that misbehaves.

use serde_json::json;

use crate::base_client::*;
use crate::*;

/// Our client, a base client, and the file of `size` bytes that the latter provides as `f`.
async fn meet(size: usize) -> (Client, BaseClient, Resource) {
    let (_relay, server) = start_relay().await;
    // The base client has the lower id, which would make a Conclave client the one to yield.
    let mut base = BaseClient::join(&server).await;
    let mut client = Client::join(&server, "Laptop").await;
    assert_eq!(base.expect("identify").await["username"], "Laptop");
    base.send(json!({"provide": {"id": "f", "kind": "file", "track_kind": null, "label": "f", "size": size}})).await;
    base.send(json!({"identify": {"username": "Base"}})).await;
    let file = client.provided().await;
    assert!(matches!(client.next().await, Event::Changed(member) if member.name == "Base"));
    (client, base, file)
}

async fn provide(base: &mut BaseClient, content: &[u8], before_offer: Vec<serde_json::Value>) {
    assert_eq!(base.expect("request").await["id"], "f");
    let (mut connection, channel, offer) = Connection::offering("f").await;
    for message in before_offer {
        base.send(message).await;
    }
    base.send(connection.candidates.recv().await.unwrap()).await;
    base.send(offer).await;
    base.take_answer(&connection).await;
    send_file(&*channel, content).await;
}

#[tokio::test]
async fn early_and_malformed_signals_do_not_stop_a_download() {
    let content = content(3 << 20);
    let (client, mut base, file) = meet(content.len()).await;
    let candidates = [
        "",
        "nonsense",
        "candidate:1 1 udp",
        "candidate:1 1 udp 1 é 99999 typ host",
        "candidate:1 1 udp 1 127.0.0.1 9 typ srflx raddr",
        "candidate:1 1 udp 1 nobody.local 9 typ host",
        "candidate:1 1 udp 1 ..local 9 typ host",
    ];
    let mut noise = vec![json!({"answer": "v=0"}), json!({"offer": "nonsense"}), json!({"offer": ""})];
    noise.push(json!({"offer": "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\n"}));
    noise.extend(candidates.map(|candidate| json!({"ice_candidate": {"candidate": candidate, "sdpMid": ""}})));
    let (received, ()) = tokio::join!(download(&client.room, &file), provide(&mut base, &content, noise));
    assert!(received.unwrap() == content);
}

#[tokio::test]
async fn a_close_that_overtakes_unread_data_loses_nothing() {
    // More chunks than the queue in front of a reader holds, so that the close is queued between them.
    let content = content(400 * (32 << 10));
    let (client, mut base, file) = meet(content.len()).await;
    let (download, ()) = tokio::join!(client.room.request_file(&file), soon(provide(&mut base, &content, vec![])));
    drop(base);
    assert!(read_all(download.unwrap()).await.unwrap() == content);
}

#[tokio::test]
async fn a_file_of_another_size_than_announced_is_an_error() {
    for content in [&b"abc"[..], b"abcde"] {
        let (client, mut base, file) = meet(4).await;
        let (received, ()) = tokio::join!(download(&client.room, &file), provide(&mut base, content, vec![]));
        assert_eq!(received, Err(Error::WrongSize(4)));
    }
}

#[tokio::test]
async fn we_yield_when_offers_collide_and_both_files_arrive() {
    let ours = content(100_000);
    let (mut client, mut base, file) = meet(6).await;
    let room = client.room.clone();
    room.provide_file("ours", ours.len() as u64).await.unwrap();
    let id = base.expect("provide").await["id"].clone();

    let script = async {
        base.expect("request").await;
        let (mut connection, channel, offer) = Connection::offering("f").await;
        base.send(json!({"request": {"id": id}})).await;
        // Ignored. No candidate may follow it, since there is no description to add one to.
        base.expect("offer").await;
        base.send(offer).await;
        base.take_answer(&connection).await;
        base.send(connection.candidates.recv().await.unwrap()).await;
        send_file(&*channel, b"theirs").await;
        let channel = soon(connection.channels.recv()).await.unwrap();
        assert_eq!(channel.label().await.unwrap(), id);
        receive_file(&*channel).await
    };
    let (delivery, theirs, received) = tokio::join!(client.upload(&ours), download(&room, &file), script);
    assert_eq!((delivery, theirs), (Ok(Delivery::Unconfirmed), Ok(b"theirs".into())));
    assert!(received == ours);
}

#[tokio::test]
async fn undecryptable_unknown_and_forged_messages_are_dropped() {
    let (mut client, mut base, _) = meet(0).await;
    for message in ["", "not base64", "AAAA", &"A".repeat(400)] {
        base.send_packet(json!({"relay": {"message": message}})).await;
    }
    base.send_plaintext("not JSON").await;
    base.send_plaintext(&json!({"sender": base.id + 7, "inner": {"chat": {"text": "forged"}}}).to_string()).await;
    for inner in [
        json!({"from_the_future": {}}),
        json!({"provide": {"id": "h", "kind": "hologram"}}),
        json!({"chat": {"image": "https://example.org/tracker.png"}}),
        json!({"request": {"id": "never provided"}}),
        json!({"provide_stop": {"id": "never provided"}}),
        json!({"preview": {"id": "f", "data": ""}}),
        json!({"chat": {"text": "still here"}}),
    ] {
        base.send(inner).await;
    }
    assert!(matches!(client.next().await, Event::Chat { text, .. } if text == "still here"));
}

#[tokio::test]
async fn what_a_member_can_pile_up_is_bounded() {
    let (mut client, mut base, _) = meet(0).await;
    let flood = async {
        base.send(json!({"identify": {"username": "n".repeat(100_000)}})).await;
        for id in 0..1100 {
            base.send(json!({"provide": {"id": id.to_string(), "kind": "port", "label": "l".repeat(600)}})).await;
        }
        base.send(json!({"chat": {"text": "done"}})).await;
    };
    let count = async {
        assert!(matches!(client.next().await, Event::Changed(member) if member.name.len() == 64));
        let mut count = 1;
        while let Event::Provided(port) = client.next().await {
            assert_eq!(port.label.unwrap().len(), 512);
            count += 1;
        }
        count
    };
    assert_eq!(tokio::join!(flood, count).1, 1024);
}

#[tokio::test]
async fn a_peer_that_announced_the_tiebreak_and_has_the_lower_id_is_left_to_yield() {
    let (mut client, mut base, _) = meet(0).await;
    base.send(json!({"identify": {"username": "Base", "features": ["tiebreak"]}})).await;
    client.room.provide_file("ours", 4).await.unwrap();
    let id = base.expect("provide").await["id"].clone();
    base.send(json!({"request": {"id": id}})).await;

    let script = async {
        let ours = base.expect("offer").await;
        base.send(Connection::offering("f").await.2).await;
        let (mut connection, answer) = Connection::answering(&ours).await;
        base.send(answer).await;
        // An answer to the colliding offer would come first.
        connection
            .rtc
            .add_ice_candidate(serde_json::from_value(base.expect("ice_candidate").await).unwrap())
            .await
            .unwrap();
        base.send(connection.candidates.recv().await.unwrap()).await;
        receive_file(&*soon(connection.channels.recv()).await.unwrap()).await
    };
    assert_eq!(tokio::join!(client.upload(b"ours"), script), (Ok(Delivery::Unconfirmed), b"ours".into()));
}

#[tokio::test]
async fn a_base_member_gets_nothing_private() {
    let (client, mut base, file) = meet(0).await;
    assert_eq!((file.provider.trust, file.provider.fingerprint), (Trust::Base, None));
    assert_eq!(client.room.private_chat(file.provider.id, "private").await, Err(Error::NotSealed));
    assert_eq!(client.room.chat(&"x".repeat(7 << 20)).await, Err(Error::TooLarge));
    client.room.chat("public").await.unwrap();
    assert_eq!(base.expect("chat").await["text"], "public");
}

#[tokio::test]
async fn base_members_can_be_refused_altogether() {
    let (_relay, server) = start_relay().await;
    let mut base = BaseClient::join(&server).await;
    let mut client = Client::with(options(&server).sealed_only(true)).await;
    client.room.provide_file("ours", 1).await.unwrap();
    base.expect("identify").await;
    base.send(json!({"identify": {"username": "Base"}})).await;
    base.send(json!({"chat": {"text": "hello?"}})).await;
    assert!(matches!(client.next().await, Event::Blocked { obstacle: Obstacle::NotSealed, .. }));
    assert_eq!(client.room.chat("sealed only").await, Ok(0));

    // The newcomer's word is the next that either hears, so nothing passed between the two.
    let _newcomer = Client::join(&server, "Phone").await;
    assert_eq!(base.expect("identify").await["username"], "Phone");
    assert!(matches!(client.next().await, Event::Joined(member) if member.name == "Phone"));
}

#[tokio::test]
async fn a_base_member_is_not_told_of_a_folder_and_is_told_of_a_recording_in_the_chat() {
    let (_relay, server) = start_relay().await;
    let (client, folder) = (Client::join(&server, "Laptop").await, tempfile::TempDir::new().unwrap());
    let offer = client.room.offer(Source::paths(&[folder.path()]).unwrap().into()).await.unwrap();
    client.room.announce_recording(true).await.unwrap();
    let mut base = BaseClient::join(&server).await;
    base.expect("identify").await;
    base.send(json!({"identify": {"username": "base"}})).await;
    assert_eq!(base.expect("chat").await["text"], "I am recording this room.");
    base.send(json!({"request": {"id": offer.id}})).await;
    client.room.withdraw(&offer.id).await.unwrap();
    client.room.announce_recording(false).await.unwrap();
    assert_eq!(base.expect("chat").await["text"], "I have stopped recording.");
}

#[tokio::test]
async fn ports_go_both_ways_with_a_base_member() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use webrtc::data_channel::{DataChannel, DataChannelEvent};

    async fn converse(channel: &dyn DataChannel, mut tcp: tokio::net::TcpStream) {
        tcp.write_all(b"ping").await.unwrap();
        while !matches!(soon(channel.poll()).await.unwrap(), DataChannelEvent::OnMessage(ping) if ping.data == "ping") {
        }
        channel.send("pong".into()).await.unwrap();
        assert_eq!(soon(tcp.read_u32()).await.unwrap().to_be_bytes(), *b"pong");
        channel.close().await.unwrap();
        assert_eq!(soon(tcp.read(&mut [0])).await.unwrap(), 0);
    }
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();

    let (mut client, mut base, _) = meet(0).await;
    base.send(json!({"provide": {"id": "port", "kind": "port"}})).await;
    let port = client.provided().await;
    let tcp = tokio::net::TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    let accepted = listener.accept().await.unwrap().0;
    let script = async {
        assert_eq!(base.expect("request").await["id"], "port");
        let (connection, channel, offer) = Connection::offering("port").await;
        base.send(offer).await;
        base.take_answer(&connection).await;
        converse(&*channel, tcp).await;
    };
    assert_eq!(tokio::join!(client.room.forward(&port, accepted), script).0, Ok(()));

    let (client, mut base, _) = meet(0).await;
    let id = client.room.expose(listener.local_addr().unwrap().port()).await.unwrap();
    assert_eq!(base.expect("provide").await["kind"], "port");
    base.send(json!({"request": {"id": id}})).await;
    let (mut connection, answer) = Connection::answering(&base.expect("offer").await).await;
    base.send(answer).await;
    connection
        .rtc
        .add_ice_candidate(serde_json::from_value(base.expect("ice_candidate").await).unwrap())
        .await
        .unwrap();
    let channel = soon(connection.channels.recv()).await.unwrap();
    converse(&*channel, soon(listener.accept()).await.unwrap().0).await;
}
