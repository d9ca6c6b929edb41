//! Whole transfers, and what each side does when the other fails.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::*;

#[tokio::test]
async fn a_file_moves_whichever_side_starts_first() {
    let world = World::new().await;
    let content = content(6_000_001);
    let mut sender = world.send("-Grüße 日本.bin", &content);
    sender.says("Waiting").await;
    world.rift(&["receive"]).exits(0).await;
    assert!(sender.exits(0).await.contains("has saved"));
    assert!(fs::read(world.path("in/-Grüße 日本.bin")).unwrap() == content);

    let mut receiver = world.rift(&["receive", "OUT"]);
    receiver.says("Waiting").await;
    world.send("empty", b"").exits(0).await;
    receiver.exits(0).await;
    assert_eq!(fs::read(world.path("in/OUT")).unwrap(), b"");
    assert_eq!(world.listing("in"), ["-Grüße 日本.bin", "OUT"]);
}

#[tokio::test]
async fn a_name_that_is_not_utf8_is_mapped_and_reported() {
    let world = World::new().await;
    let path = world.path(OsStr::from_bytes(b"caf\xe9.txt"));
    fs::write(&path, "x").unwrap();
    let sender = Running::start(world.command(RIFT).arg("send").arg(path));
    world.rift(&["receive"]).exits(0).await;
    assert!(sender.exits(0).await.contains("not UTF-8"));
    assert_eq!(world.listing("in"), ["caf%E9.txt"]);
}

#[tokio::test]
async fn what_cannot_be_sent_is_refused_at_once() {
    let world = World::new().await;
    assert!(Command::new("mkfifo").arg(world.path("in/pipe")).status().await.unwrap().success());
    world.rift(&["send", "missing"]).fails_with("cannot read missing").await;
    world.rift(&["send", "-", "."]).fails_with("together with files").await;
    world.rift(&["send", "-", "--keep"]).fails_with("only once").await;
    world.rift(&["send"]).exits(2).await;
    world.rift(&["send", "pipe"]).fails_with("not a regular file").await;
}

#[tokio::test]
async fn each_transport_carries_a_file_and_is_named() {
    let (world, content) = (World::new().await, content(5_000_000));
    fs::write(world.path("f"), &content).unwrap();
    for (transport, name) in [("quic", "over QUIC"), ("webrtc", "over WebRTC"), ("relay", "over the relay")] {
        let sender = world.rift(&["send", "../f"]);
        world.rift(&["receive", transport, "--transport", transport]).exits_with(0, name).await;
        sender.exits_with(0, name).await;
        assert!(fs::read(world.path("in").join(transport)).unwrap() == content);
    }
    let _sender = world.rift(&["send", "../f", "--transport", "quic"]);
    world.rift(&["receive", "--transport", "relay"]).fails_with("no transport in common").await;
    assert_eq!(world.listing("in"), ["quic", "relay", "webrtc"]);
}

#[tokio::test]
async fn keep_serves_several_at_once_until_it_is_stopped() {
    let (world, content) = (World::new().await, content(20_000_000));
    fs::write(world.path("f"), &content).unwrap();
    let sender = world.rift(&["send", "--keep", "../f"]);
    // One that reads nothing holds up no other.
    let mut stuck = world.rift(&["receive", "-"]);
    stuck.reads(1).await;
    for receiver in ["a", "b", "c"].map(|name| world.rift(&["receive", name])) {
        receiver.exits(0).await;
    }
    assert!(["a", "b", "c"].iter().all(|name| fs::read(world.path("in").join(name)).unwrap() == content));

    let (_room, mut events) = world.member("watcher").await;
    while !matches!(soon(events.next()).await.unwrap(), Event::Provided(_)) {}
    sender.signal("INT").await;
    while !matches!(soon(events.next()).await.unwrap(), Event::Withdrawn(_)) {}
    assert_eq!(sender.exits(130).await.matches("has saved").count(), 3);
}

#[tokio::test]
async fn a_base_receiver_gets_a_file_a_text_or_a_pipe_the_base_way() {
    let world = World::new().await;
    fs::write(world.path("f"), "content").unwrap();
    let (room, mut events) = world.member("reader").await;
    for arguments in [&["send", "../f"][..], &["send", "--text", "content"], &["send", "-"]] {
        let mut sender = world.rift(arguments);
        sender.types("content").await;
        drop(sender.process.stdin.take());
        let mut download = loop {
            if let Event::Provided(file) = soon(events.next()).await.unwrap() {
                break room.request_file(&file).await.unwrap();
            }
        };
        assert_eq!((download.chunk().await, download.chunk().await), (Ok(Some("content".into())), Ok(None)));
        download.confirm().await;
        sender.exits(0).await;
    }
}

#[tokio::test]
async fn a_receiver_that_cannot_write_says_why_and_the_offer_stands() {
    let world = World::new().await;
    let mut sender = world.send("big", &content(3 << 20));
    // A limit on file size fails writes as a full disk does.
    let limited = ["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" receive", RIFT];
    Running::start(world.command("/bin/sh").args(limited)).fails_with("cannot write ./big: File too large").await;
    assert!(!world.path("in/big").exists());
    sender.says("Not sent to rift (sealed): the other side failed: it cannot write: File too large").await;

    world.rift(&["receive"]).exits(0).await;
    sender.exits(0).await;
}

#[tokio::test]
async fn a_signal_removes_a_partial_file_that_cannot_be_resumed() {
    let world = World::new().await;
    let (room, mut events) = world.member("sender").await;
    room.provide_file("half", 2).await.unwrap();
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let receiver = world.rift(&["receive"]);
        let mut upload = next_upload(&mut events).await;
        upload.write(b"a").await.unwrap();
        receiver.signal(signal).await;
        receiver.exits(code).await;
        assert!(world.listing("in").is_empty());
    }
}
