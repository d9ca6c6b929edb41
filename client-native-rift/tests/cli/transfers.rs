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
    assert_eq!(world.listing("in"), ["caf_.txt"]);
}

#[tokio::test]
async fn what_cannot_be_sent_is_refused_at_once() {
    let world = World::new().await;
    assert!(Command::new("mkfifo").arg(world.path("in/pipe")).status().await.unwrap().success());
    world.rift(&["send", "missing"]).fails_with("cannot read missing").await;
    world.rift(&["send", "."]).fails_with("is a folder").await;
    world.rift(&["send", "pipe"]).fails_with("not a regular file").await;
}

#[tokio::test]
async fn a_source_that_changes_fails_on_both_sides() {
    let world = World::new().await;
    let mut sender = world.send("log", b"one line");
    sender.says("Waiting").await;
    fs::write(world.path("log"), "one line, then more").unwrap();
    world.rift(&["receive"]).fails_with("was not received").await;
    sender.fails_with("changed").await;
    assert!(world.listing("in").is_empty());
}

#[tokio::test]
async fn a_receiver_that_cannot_write_says_why_and_the_offer_stands() {
    let world = World::new().await;
    let mut sender = world.send("big", &content(3 << 20));
    // A limit on file size fails writes as a full disk does.
    let limited = ["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" receive", RIFT];
    Running::start(world.command("/bin/sh").args(limited)).fails_with("cannot write ./big: File too large").await;
    assert!(world.listing("in").is_empty());
    sender.says("Not sent").await;

    world.rift(&["receive"]).exits(0).await;
    sender.exits(0).await;
}

#[tokio::test]
async fn a_killed_sender_fails_the_download_and_leaves_nothing() {
    let world = World::new().await;
    fs::File::create(world.path("huge")).unwrap().set_len(100 << 30).unwrap();
    let sender = world.rift(&["send", "../huge"]);
    let receiver = world.rift(&["receive"]);
    world.download_has_started().await;
    assert!(!world.path("in/huge").exists());
    sender.signal("KILL").await;
    receiver.fails_with("huge was not received").await;
    assert!(world.listing("in").is_empty());
}

#[tokio::test]
async fn a_signal_removes_the_partial_file() {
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

#[tokio::test]
async fn losing_the_relay_while_waiting_is_an_error() {
    let world = World::new().await;
    let (mut sender, mut receiver) = (world.send("f", b"x"), world.rift(&["--secret", "other", "receive"]));
    tokio::join!(sender.says("Waiting"), receiver.says("Waiting"));
    world.relay.shut_down().await;
    sender.fails_with("shutting down").await;
    receiver.fails_with("shutting down").await;
}
