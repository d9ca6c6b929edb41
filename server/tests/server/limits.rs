//! Each limit, and how it refuses.

use crate::*;

#[tokio::test]
async fn a_full_server_says_so_and_takes_clients_again() {
    let world = World::new().await;
    let server = world.serve("[limits]\nconnections = 2\n[metrics]\nbind = '127.0.0.1:9000'").await;
    let mut a = Member::join(&server.url, "room", &mut []).await;
    let mut b = Member::join(&server.url, "room", &mut [&mut a]).await;
    assert_eq!(Member::open(&server.url, &[]).await.unwrap().next().await, closed(1013, "the server is full"));
    let page = server.get("/room", &[]).await;
    assert_eq!((page.status().as_u16(), header(&page, "connection")), (200, "close"));
    let page = server.get("/health", &[]).await;
    assert_eq!((page.status().as_u16(), header(&page, "retry-after")), (503, "10"));
    assert!(page.text().await.unwrap().contains("the server is full"));
    server.said("limits.connections").await;
    assert_eq!(metric(9000, "refusals_total{setting=\"limits.connections\"}").await, Some(3));

    a.reaches(&mut b).await;
    drop(b);
    assert!(comes_true(async || metric(9000, "connections").await == Some(1)).await);
    Member::connect(&server.url, &[]).await;
}

#[tokio::test]
async fn an_address_has_its_share_directly_and_behind_a_proxy() {
    let world = World::new().await;
    let _server = world.serve("[server]\nbind = '[::]:80'\n[limits]\nconnections_per_address = 1").await;
    let refused = closed(1013, "too many connections from your address");
    let mut held = Vec::new();
    for url in ["http://192.0.2.1:80", "http://[2001:db8::1]:80"] {
        held.push(Member::connect(url, &[]).await);
        // A stranger cannot claim to be someone else.
        let mut second = Member::open(url, &[("x-forwarded-for", "127.0.0.1")]).await.unwrap();
        assert_eq!(second.next().await, refused);
        assert_eq!(get(&format!("{url}/health"), &[]).await.status(), 429);
    }
    let local = "http://127.0.0.1:80";
    for forwarded in ["198.51.100.1", "198.51.100.2", "127.0.0.1", "127.0.0.1"] {
        held.push(Member::connect(local, &[("x-forwarded-for", forwarded)]).await);
    }
    let mut second = Member::open(local, &[("x-forwarded-for", "203.0.113.1, 198.51.100.1")]).await.unwrap();
    assert_eq!(second.next().await, refused);
}

#[tokio::test]
async fn rooms_watches_and_packet_rates_are_limited() {
    let world = World::new().await;
    let server = world.serve("[limits]\nmembers_per_room = 2\nwatches = 1\nmessages_per_second = 20").await;
    let mut a = Member::join(&server.url, "room", &mut []).await;
    let mut b = Member::join(&server.url, "room", &mut [&mut a]).await;

    let mut third = Member::connect(&server.url, &[]).await;
    third.send(json!({"join": {"hash": "room"}})).await;
    assert_eq!(third.next().await, closed(1013, "the room is full"));

    let mut watcher = Member::connect(&server.url, &[]).await;
    watcher.send(json!({"watch_rooms": ["room"]})).await;
    assert_eq!(watcher.next().await, json!({"room_info": {"hash": "room", "user_count": 2}}));
    watcher.send(json!({"watch_rooms": ["room", "other"]})).await;
    assert_eq!(watcher.next().await, closed(1008, "too many watched rooms"));

    let mut flooder = Member::connect(&server.url, &[]).await;
    for _ in 0..1000 {
        flooder.send(json!("ping")).await;
    }
    assert_eq!(flooder.next().await, closed(1008, "too many packets a second"));
    a.reaches(&mut b).await;
}

#[tokio::test]
async fn a_forwarded_port_over_the_packet_rate_is_slowed_and_not_cut() {
    let world = World::new().await;
    let server = world.serve("[limits]\nmessages_per_second = 20").await;
    let mut a = Member::join(&server.url, "room", &mut []).await;
    let mut b = Member::join(&server.url, "room", &mut [&mut a]).await;
    let frames: Vec<String> = (0..80).map(|number| format!("~{number}")).collect();
    for frame in &frames {
        a.tell(b.id, frame).await;
    }
    for frame in &frames {
        assert_eq!(b.next().await, message(a.id, frame));
    }
    server.said("slowed a client down (setting: limits.messages_per_second)").await;
    a.reaches(&mut b).await;
}

#[tokio::test]
async fn a_client_over_the_byte_rate_is_slowed_and_loses_nothing() {
    let world = World::new().await;
    let server = world.serve("[limits]\nbytes_per_second = 10_000").await;
    let mut a = Member::join(&server.url, "room", &mut []).await;
    let mut b = Member::join(&server.url, "room", &mut [&mut a]).await;
    let texts = ["a".repeat(25_000), "b".into()];
    for text in &texts {
        a.tell(b.id, text).await;
    }
    for text in &texts {
        assert_eq!(b.next().await, message(a.id, text));
    }
    server.said("slowed a client down (setting: limits.bytes_per_second)").await;

    // This one is held for hours, and no one else is.
    a.tell(b.id, &"c".repeat(8_000_000)).await;
    b.reaches(&mut a).await;
    b.tell(b.id, "echo").await;
    assert_eq!(b.next().await, message(b.id, "echo"));
}

#[tokio::test]
async fn slow_handshakes_are_cut_off_and_a_quiet_member_is_not() {
    let world = World::new().await;
    let server = world.serve("[limits]\nhandshake_seconds = 2").await;
    let mut member = Member::join(&server.url, "room", &mut []).await;
    world.write("tls.toml", "[server]\nbind = '127.0.0.2:443'\n[limits]\nhandshake_seconds = 2");
    let _secure = Server::start(&mut world.conclave(&["--self-signed", "tls.toml"])).await;

    let answers = [
        ("127.0.0.1:24319", &b""[..], ""),
        ("127.0.0.1:24319", b"GET / HTTP/1.1\r\nHost:", "HTTP/1.1 408"),
        ("127.0.0.1:24319", b"GET /health HTTP/1.1\r\nHost: a\r\n\r\nGET / HT", "HTTP/1.1 200"),
        ("127.0.0.2:443", b"\x16\x03\x01", ""),
        ("127.0.0.1:3478", b"\0\x03", ""),
    ];
    let waits = answers.map(async |(address, sent, expected)| {
        let (mut stream, mut answer) = (TcpStream::connect(address).await.unwrap(), String::new());
        stream.write_all(sent).await.unwrap();
        tokio::time::timeout(PATIENCE, stream.read_to_string(&mut answer)).await.unwrap().unwrap();
        assert_eq!(answer.get(..12).unwrap_or_default(), expected);
    });
    futures_util::future::join_all(waits).await;
    server.said("limits.handshake_seconds").await;
    Member::join(&server.url, "room", &mut [&mut member]).await;
}

#[tokio::test]
async fn the_file_limit_is_raised_and_what_it_allows_is_a_limit_too() {
    let world = World::new().await;
    let script = "ulimit -Sn 30; ulimit -Hn 100; exec \"$0\"";
    let server = Server::start(world.command("sh").args(["-c", script, env!("CARGO_BIN_EXE_conclave")])).await;
    server.said("allows 50 connections").await;
    let mut members = Vec::new();
    for _ in 0..50 {
        members.push(Member::connect(&server.url, &[]).await);
    }
    assert_eq!(Member::open(&server.url, &[]).await.unwrap().next().await, closed(1013, "the server is full"));
    server.said("ulimit -n").await;
}
