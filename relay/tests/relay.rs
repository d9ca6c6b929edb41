//! The relay, through real sockets.
#![allow(clippy::unwrap_used)]

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::time::Duration;

use conclave_protocol::limits::MAX_PACKET_BYTES;
use conclave_relay::{Options, Relay};
use futures_util::future::join_all;
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::{TcpListener, TcpStream};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};

async fn start(options: Options) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, Relay::new(options).router()).into_future());
    address
}

struct Client {
    id: u64,
    socket: WebSocketStream<MaybeTlsStream<TcpStream>>,
}

impl Client {
    async fn connect(address: SocketAddr) -> Self {
        let mut client = Self { id: 0, socket: connect_async(format!("ws://{address}/signaling")).await.unwrap().0 };
        let init = client.next().await;
        assert_eq!(init["init"]["version"], conclave_relay::VERSION);
        client.id = init["init"]["your_id"].as_u64().unwrap();
        client
    }

    /// Members of one room, each of whom has read all the joins.
    async fn room<const N: usize>(address: SocketAddr, hash: &str) -> [Self; N] {
        let mut members: Vec<Self> = Vec::new();
        for _ in 0..N {
            let mut newcomer = Self::connect(address).await;
            newcomer.send(json!({"join": {"hash": hash}})).await;
            assert_eq!(newcomer.next().await, json!({"client_join": {"id": newcomer.id}}));
            for member in &mut members {
                assert_eq!(newcomer.next().await, json!({"client_join": {"id": member.id}}));
                assert_eq!(member.next().await, json!({"client_join": {"id": newcomer.id}}));
            }
            members.push(newcomer);
        }
        members.try_into().ok().unwrap()
    }

    async fn send(&mut self, packet: Value) {
        self.socket.send(Message::text(packet.to_string())).await.unwrap();
    }

    async fn frame(&mut self) -> Message {
        loop {
            let frame = tokio::time::timeout(Duration::from_secs(60), self.socket.next()).await;
            match frame.unwrap().unwrap().unwrap() {
                Message::Ping(_) => {}
                frame => return frame,
            }
        }
    }

    async fn next(&mut self) -> Value {
        serde_json::from_str(self.frame().await.to_text().unwrap()).unwrap()
    }

    async fn close_reason(&mut self) -> (u16, String) {
        let Message::Close(Some(frame)) = self.frame().await else { panic!("expected a close") };
        (frame.code.into(), frame.reason.to_string())
    }

    /// Packets keep their order, so an echo shows that nothing else was on its way.
    async fn assert_quiet(&mut self) {
        self.send(json!({"relay": {"recipient": self.id, "message": "echo"}})).await;
        assert_eq!(self.next().await, message(self.id, "echo"));
    }
}

fn message(sender: u64, text: &str) -> Value {
    json!({"message": {"sender": sender, "message": text}})
}

fn left(id: u64) -> Value {
    json!({"client_leave": {"id": id}})
}

#[tokio::test]
async fn messages_reach_their_recipients_and_no_one_else() {
    let relay = start(Options::default()).await;
    let [mut a, mut b, mut c] = Client::room(relay, "one").await;
    let [mut outsider] = Client::room(relay, "two").await;

    a.send(json!("ping")).await;
    a.send(json!({"ping": null})).await;
    a.send(json!({"relay": {"recipient": outsider.id, "message": "astray"}})).await;
    a.send(json!({"relay": {"recipient": b.id, "message": "direct"}})).await;
    a.send(json!({"relay": {"message": "to \"all\""}})).await;
    assert_eq!(b.next().await, message(a.id, "direct"));
    assert_eq!(b.next().await, message(a.id, "to \"all\""));
    assert_eq!(c.next().await, message(a.id, "to \"all\""));
    a.assert_quiet().await;
    outsider.assert_quiet().await;
}

#[tokio::test]
async fn each_way_of_leaving_is_announced_once() {
    let relay = start(Options::default()).await;
    let [mut stays, mut moves, mut leaves, vanishes] = Client::room(relay, "one").await;

    leaves.send(json!({"join": {"hash": null}})).await;
    leaves.send(json!({"relay": {"message": "from outside"}})).await;
    for client in [&mut stays, &mut moves] {
        assert_eq!(client.next().await, left(leaves.id));
    }
    moves.send(json!({"join": {"hash": "two"}})).await;
    assert_eq!(stays.next().await, left(moves.id));
    assert_eq!(moves.next().await, left(moves.id));
    assert_eq!(moves.next().await, json!({"client_join": {"id": moves.id}}));

    let id = vanishes.id;
    drop(vanishes);
    assert_eq!(stays.next().await, left(id));
    stays.assert_quiet().await;
    moves.assert_quiet().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn simultaneous_joins_lose_nothing() {
    const MEMBERS: usize = 60;
    let relay = start(Options::default()).await;
    let clients = join_all((0..MEMBERS).map(|_| Client::connect(relay))).await;
    let everyone: BTreeSet<_> = clients.iter().map(|client| client.id).collect();

    let greetings = clients.into_iter().map(|mut client| {
        tokio::spawn(async move {
            client.send(json!({"join": {"hash": "rush"}})).await;
            let (mut joined, mut heard) = (BTreeSet::new(), BTreeSet::new());
            while heard.len() < MEMBERS {
                let packet = client.next().await;
                if let Some(id) = packet["client_join"]["id"].as_u64() {
                    assert_eq!(joined.is_empty(), id == client.id, "one's own id comes first");
                    assert!(joined.insert(id));
                    client.send(json!({"relay": {"recipient": id, "message": "hello"}})).await;
                } else {
                    let sender = packet["message"]["sender"].as_u64().unwrap();
                    assert!(joined.contains(&sender) && heard.insert(sender));
                }
            }
            (client, heard)
        })
    });
    for outcome in join_all(greetings).await {
        assert_eq!(outcome.unwrap().1, everyone);
    }
}

#[tokio::test]
async fn watchers_learn_head_counts_until_they_replace_their_list() {
    let relay = start(Options::default()).await;
    let count = |hash, count| json!({"room_info": {"hash": hash, "user_count": count}});
    let [mut watcher] = Client::room(relay, "elsewhere").await;
    let [first] = Client::room(relay, "busy").await;

    watcher.send(json!({"watch_rooms": ["busy", "empty"]})).await;
    assert_eq!(watcher.next().await, count("busy", 1));
    let [second] = Client::room(relay, "empty").await;
    assert_eq!(watcher.next().await, count("empty", 1));
    drop(first);
    assert_eq!(watcher.next().await, count("busy", 0));

    watcher.send(json!({"watch_rooms": ["empty"]})).await;
    assert_eq!(watcher.next().await, count("empty", 1));
    let _unseen = Client::room::<1>(relay, "busy").await;
    drop(second);
    assert_eq!(watcher.next().await, count("empty", 0));
}

#[tokio::test]
async fn watches_can_be_switched_off() {
    let relay = start(Options { room_watches: false, ..Options::default() }).await;
    let [mut client] = Client::room(relay, "one").await;
    client.send(json!({"watch_rooms": ["one"]})).await;
    client.assert_quiet().await;
}

#[tokio::test]
async fn a_bad_packet_closes_only_its_socket_and_says_why() {
    let relay = start(Options::default()).await;
    for (frame, code, reason) in [
        (Message::text("{"), 1007, "malformed"),
        (Message::text(r#"{"shout": {}}"#), 1007, "unknown"),
        (Message::text(json!({"join": {"hash": "x".repeat(129)}}).to_string()), 1007, "malformed"),
        (Message::text("[".repeat(100_000)), 1007, "malformed"),
        (Message::binary(&b"\"ping\""[..]), 1003, "text"),
        (Message::text(" ".repeat(MAX_PACKET_BYTES + 1)), 1009, "8 MiB"),
    ] {
        let [mut bystander, mut culprit] = Client::room(relay, &format!("{code}{}", frame.len())).await;
        culprit.socket.send(frame).await.unwrap();
        let close = culprit.close_reason().await;
        assert!(close.0 == code && close.1.contains(reason), "{close:?}");
        assert_eq!(bystander.next().await, left(culprit.id));
        bystander.assert_quiet().await;
    }
}

#[tokio::test]
async fn a_packet_of_the_largest_size_is_forwarded() {
    let [mut a, mut b] = Client::room(start(Options::default()).await, "one").await;
    let image = "A".repeat(MAX_PACKET_BYTES - r#"{"relay":{"message":""}}"#.len());
    a.send(json!({"relay": {"message": image}})).await;
    assert!(b.next().await == message(a.id, &image));
}

#[tokio::test]
async fn a_member_that_stops_reading_is_dropped_and_delays_no_one() {
    // No ping is due during the test, so only the queue's bound can drop it.
    let relay = start(Options { ping_interval: Duration::from_secs(3600), ..Options::default() }).await;
    let [mut sender, stalled, mut reader] = Client::room(relay, "one").await;
    let mut others = Vec::new();
    for round in 0..160 {
        let text = format!("{round}{}", "A".repeat(256 << 10));
        sender.send(json!({"relay": {"message": text}})).await;
        loop {
            match reader.next().await {
                packet if packet == message(sender.id, &text) => break,
                packet => others.push(packet),
            }
        }
    }
    assert_eq!(others, [left(stalled.id)]);
}

#[tokio::test]
async fn a_dead_socket_is_found_by_ping_and_a_quiet_one_stays() {
    let relay = start(Options { ping_interval: Duration::from_millis(200), ..Options::default() }).await;
    // A client answers pings only while it is being read.
    let [mut quiet, mut dead] = Client::room(relay, "one").await;
    dead.assert_quiet().await;
    assert_eq!(quiet.next().await, left(dead.id));
    quiet.assert_quiet().await;
}
