//! Chat, identities and verification.

use std::os::unix::fs::PermissionsExt;

use crate::*;

#[tokio::test]
async fn chat_connects_the_room_to_standard_input_and_output() {
    let world = World::new().await;
    world.on("Phone", &["chat", "anyone?"]).fails_with("nobody is in the room").await;
    let (mut laptop, mut studio) = (world.on("Laptop", &["chat"]), world.on("Studio", &["chat"]));
    laptop.says("Studio (sealed) is here").await;
    studio.says("Laptop (sealed) is here").await;

    world.on("Phone", &["chat", "--to", "Laptop", "for you"]).exits(0).await;
    world.on("Phone", &["chat", "grüße\nStudio: \u{1b}[2Jforged"]).exits(0).await;
    world.on("Phone", &["chat", "--to", "Nobody", "lost"]).fails_with("Nobody is not in the room").await;
    assert_eq!(laptop.line().await, "Phone (private): for you");
    for listener in [&mut laptop, &mut studio] {
        assert_eq!(listener.line().await, "Phone: grüße");
        assert_eq!(listener.line().await, "Phone: Studio: \u{fffd}[2Jforged");
    }

    let input: String = (0..2000).map(|number| format!("{number}\r\n")).collect();
    let speak = async {
        laptop.types(&input).await;
        drop(laptop.process.stdin.take());
        laptop.exits(0).await;
    };
    let hear = async {
        for number in 0..2000 {
            assert_eq!(studio.line().await, format!("Laptop: {number}"));
        }
    };
    tokio::join!(speak, hear);
}

#[tokio::test]
async fn a_verified_key_is_recognised_and_its_name_on_another_key_is_not() {
    let world = World::new().await;
    let (mut laptop, mut phone) = (world.on("Laptop", &["verify"]), world.on("Phone", &["verify", "Laptop"]));
    for _ in 0..6 {
        assert_eq!(laptop.line().await, phone.line().await);
    }
    laptop.types("y\n").await;
    phone.types("\n").await;
    laptop.exits(0).await;
    phone.fails_with("Laptop was not verified").await;
    let key = world.fingerprint("Phone").await;
    assert_eq!(world.on("Laptop", &["peers"]).line().await, format!("{key}  Phone"));

    let mut laptop = world.on("Laptop", &["chat"]);
    let _genuine = world.on("Phone", &["chat"]);
    laptop.says("Phone (verified) is here").await;
    assert!(!laptop.said.contains("WARNING"));
    world.on("Phone", &["--throwaway-key", "chat", "trust me"]).exits(0).await;
    laptop.says("WARNING: you verified someone named Phone, but this member has another key").await;
    assert_eq!(laptop.line().await, "Phone (NOT the one you verified): trust me");

    world.on("Laptop", &["peers", "--forget", &key]).exits(0).await;
    world.on("Laptop", &["peers", "--forget", &key]).fails_with("no verified peer").await;
}

#[tokio::test]
async fn peer_keeps_a_file_from_every_other_key() {
    let world = World::new().await;
    fs::write(world.path("f"), "x").unwrap();
    let [sender_key, receiver_key] = [world.fingerprint("Laptop").await, world.fingerprint("Phone").await];
    let mut stranger = world.on("Studio", &["receive", "stolen"]);
    let mut sender = world.on("Laptop", &["--peer", &receiver_key, "send", "../f"]);
    sender.says("Not dealing with Studio: it has another key").await;
    stranger.signal("TERM").await;
    stranger.says("Waiting").await;
    assert!(!stranger.exits(143).await.contains("Receiving"));

    let (decoy, _events) = world.member("Laptop").await;
    decoy.provide_file("decoy", 1).await.unwrap();
    world.on("Phone", &["receive", "--peer", &sender_key.to_uppercase()]).exits(0).await;
    sender.exits(0).await;
    assert_eq!(world.listing("in"), ["f"]);
    world.rift(&["--peer", "abc", "receive"]).exits(2).await;
}

#[tokio::test]
async fn a_device_keeps_one_private_key_and_works_without_a_place_for_it() {
    let world = World::new().await;
    let key = world.fingerprint("Laptop").await;
    assert_eq!((key.len(), &key), (32, &world.fingerprint("Laptop").await));
    let file = world.data.path().join("Laptop/rift/identity.json");
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    fs::write(&file, "{").unwrap();
    world.on("Laptop", &["chat", "hi"]).fails_with("identity.json: it is damaged").await;
    let mut homeless = Running::start(world.command(RIFT).env("XDG_DATA_HOME", &file).arg("receive"));
    homeless.says("Using a throwaway key").await;
    homeless.says("Waiting").await;
}
