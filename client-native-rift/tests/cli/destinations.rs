//! Where `receive` writes, and where it never does.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::*;

#[tokio::test]
async fn a_hostile_name_stays_inside_the_folder_and_inert() {
    let world = World::new().await;
    let (room, mut events) = world.member("\u{1b}[2J\u{202e}").await;
    symlink("..", world.path("in/link")).unwrap();
    let absolute = world.path("b").display().to_string();
    for label in ["../a", &absolute, "..\\c", "link/d", ".profile", "..", "e\u{1b}]0;title\u{7}"] {
        let offer = room.provide_file(label, 1).await.unwrap();
        let receiver = world.rift(&["receive"]);
        let mut upload = next_upload(&mut events).await;
        upload.write(b"x").await.unwrap();
        upload.finish().await.unwrap();
        room.withdraw(&offer).await.unwrap();
        let said = receiver.exits(0).await;
        assert!(said.contains("cannot be used as it is") && !said.contains(['\u{1b}', '\u{7}', '\u{202e}']), "{said}");
    }
    assert_eq!(world.listing("."), ["in"]);
    assert_eq!(world.listing("in"), ["_.profile", "a", "b", "c", "d", "download", "e_]0;title_", "link"]);
}

#[tokio::test]
async fn a_file_is_replaced_only_with_overwrite() {
    let world = World::new().await;
    let old = world.path("in/notes");
    fs::write(&old, "old").unwrap();
    fs::set_permissions(&old, fs::Permissions::from_mode(0o4600)).unwrap();
    let sender = world.send("notes", b"new");
    world.rift(&["receive", "notes"]).fails_with("--overwrite").await;
    world.rift(&["receive"]).fails_with("--overwrite").await;
    assert_eq!(fs::read(&old).unwrap(), b"old");

    world.rift(&["receive", "--overwrite"]).exits(0).await;
    sender.exits(0).await;
    assert_eq!(fs::read(&old).unwrap(), b"new");
    assert_eq!(old.metadata().unwrap().permissions().mode() & 0o7777, 0o600);
}

#[tokio::test]
async fn a_link_under_the_offered_name_is_never_followed() {
    let world = World::new().await;
    symlink("../elsewhere", world.path("in/notes")).unwrap();
    let _sender = world.send("notes", b"new");
    world.rift(&["receive"]).fails_with("already exists").await;
    world.rift(&["receive", "--overwrite"]).exits(0).await;
    assert!(!world.path("elsewhere").exists());
    assert_eq!(fs::read(world.path("in/notes")).unwrap(), b"new");
}

#[tokio::test]
async fn a_file_that_appears_meanwhile_is_kept_and_the_sender_gets_no_receipt() {
    let world = World::new().await;
    let (room, mut events) = world.member("sender").await;
    room.provide_file("notes", 1).await.unwrap();
    let receiver = world.rift(&["receive"]);
    let mut upload = next_upload(&mut events).await;
    fs::write(world.path("in/notes"), "mine").unwrap();
    upload.write(b"x").await.unwrap();
    assert!(upload.finish().await.is_err());
    receiver.fails_with("already exists").await;
    assert_eq!(fs::read(world.path("in/notes")).unwrap(), b"mine");
}

#[tokio::test]
async fn a_destination_that_cannot_work_is_refused_before_waiting() {
    let world = World::new().await;
    assert!(Command::new("mkfifo").arg(world.path("in/pipe")).status().await.unwrap().success());
    world.rift(&["receive", "missing/"]).fails_with("there is no folder missing/").await;
    world.rift(&["receive", "missing/name"]).fails_with("there is no folder missing").await;
    world.rift(&["receive", "--overwrite", "pipe"]).fails_with("not a regular file").await;
    world.rift(&["receive", "a", "b"]).fails_with("at most one link").await;
}
