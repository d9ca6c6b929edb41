//! Breaks, kills and sources that change.

use crate::*;

/// More than a receiver's window, so that it cannot all be under way at once.
const LENGTH: usize = 40 << 20;

/// Runs a receiver whose files cannot grow beyond `bytes`: the system kills it there.
async fn killed_at(world: &World, bytes: usize) {
    let script = format!("ulimit -c 0; ulimit -f {}; exec \"$0\" receive", bytes / 512);
    let mut receiver = Running::start(world.command("/bin/sh").args(["-c", &script, RIFT]));
    assert_eq!(soon(receiver.process.wait()).await.unwrap().code(), None);
}

/// The bytes that were kept and that moved in a download which completes.
async fn rerun(world: &World) -> [usize; 2] {
    let mut receiver = world.rift(&["receive", "--json"]);
    let done = receiver.event("done").await;
    receiver.exits(0).await;
    ["kept", "moved"].map(|field| done[field].as_u64().unwrap() as usize)
}

/// Changes the first byte, and nothing that `ls` shows.
async fn change_unseen(world: &World, name: &str) {
    world.shell(&format!("touch -r {name} time; printf X | dd of={name} conv=notrunc; touch -r time {name}")).await;
}

#[tokio::test]
async fn after_a_kill_only_the_rest_moves_even_from_a_new_sender_in_a_new_room() {
    let (mut world, length) = (World::new().await, 5_120_000);
    for kept in [length / 2, length / 1000 * 999] {
        let sender = world.send("f", &content(length));
        killed_at(&world, kept).await;
        sender.signal("KILL").await;
        assert!(!world.path("in/f").exists());

        world.secret.push('2');
        let sender = world.rift(&["send", "../f"]);
        assert_eq!(rerun(&world).await, [kept, length - kept]);
        sender.exits(0).await;
        assert_eq!(world.listing("in"), ["f"]);
        world.shell("cmp f in/f; rm in/f").await;
    }
}

#[tokio::test]
async fn a_folder_that_changed_meanwhile_is_never_spliced() {
    let world = World::new().await;
    fs::create_dir(world.path("d")).unwrap();
    for (name, length) in [("a-same", 1000), ("b-changed", 1000), ("c-gone", 10), ("d-shrunk", 10), ("e-half", 200_000)]
    {
        fs::write(world.path("d").join(name), content(length)).unwrap();
    }
    let sender = world.rift(&["send", "../d"]);
    killed_at(&world, 102_400).await;
    change_unseen(&world, "d/b-changed").await;
    change_unseen(&world, "d/e-half").await;
    world.shell("rm d/c-gone; printf x > d/d-shrunk; printf new > d/0-new").await;

    assert_eq!(rerun(&world).await, [1000, 3 + 1000 + 1 + 200_000]);
    sender.exits(0).await;
    world.shell("diff -r d in/d").await;
}

#[tokio::test]
async fn a_running_receiver_resumes_by_itself_when_its_killed_sender_is_run_again() {
    let (world, content) = (World::new().await, content(LENGTH));
    let sender = world.send("f", &content);
    let mut receiver = world.rift(&["receive", "-"]);
    let start = receiver.reads(1 << 20).await;
    sender.signal("KILL").await;

    let sender = world.rift(&["send", "../f"]);
    assert!([start, receiver.reads(LENGTH - (1 << 20)).await].concat() == content);
    receiver.exits_with(0, "from before").await;
    sender.exits(0).await;
}

#[tokio::test]
async fn a_file_that_changes_under_way_is_fetched_again_or_fails_a_pipe() {
    let world = World::new().await;
    let mut sender = world.send("f", &content(LENGTH));
    let mut piped = world.rift(&["receive", "-"]);
    piped.reads(1).await;
    change_unseen(&world, "f").await;
    soon(tokio::io::copy(piped.stdout.get_mut(), &mut tokio::io::sink())).await.unwrap();
    piped.fails_with("its source has changed").await;
    sender.says("changed while it was being sent").await;

    // Over the relay only 2 MiB are under way, so the sender is far from done when the receiver is held.
    let receiver = world.rift(&["receive", "--transport", "relay"]);
    world.download_grows("f").await;
    receiver.signal("STOP").await;
    world.shell("touch -r f time; printf Y | dd of=f conv=notrunc; touch -r time f").await;
    receiver.signal("CONT").await;
    receiver.exits_with(0, "changed while it was being sent").await;
    sender.exits(0).await;
    world.shell("cmp f in/f").await;
}

#[tokio::test]
async fn a_sender_that_stays_away_or_is_stopped_leaves_only_a_hidden_part() {
    let world = World::new().await;
    world.endless_file("huge");
    for (signal, wait, reason) in [("KILL", "1", "cut off"), ("INT", "600", "no longer offers")] {
        let mut sender = world.rift(&["send", "../huge"]);
        let receiver = world.rift(&["receive", "--wait", wait, "--transport", "relay"]);
        sender.says("Sending").await;
        world.download_grows("huge").await;
        world.rift(&["receive"]).fails_with("another download is using it").await;
        sender.signal(signal).await;
        let said = receiver.exits(3).await;
        assert!(said.contains(reason) && said.contains("stays in ./.rift-"), "{said}");
        assert!(world.part_length("huge") > 0 && world.listing("in").len() == 1);
    }
}

#[tokio::test]
async fn a_relay_that_restarts_interrupts_neither_a_wait_nor_a_transfer() {
    let (mut world, content) = (World::new().await, content(LENGTH));
    let mut sender = world.send("f", &content);
    sender.says("Waiting").await;
    world.stop_relay().await;
    sender.says("shutting down").await;
    world.start_relay();

    let mut receiver = world.rift(&["receive", "-", "--transport", "relay"]);
    let start = receiver.reads(1 << 20).await;
    world.stop_relay().await;
    world.start_relay();
    assert!([start, receiver.reads(LENGTH - (1 << 20)).await].concat() == content);
    receiver.exits_with(0, "from before").await;
    sender.exits(0).await;
}

#[tokio::test]
async fn a_direct_transfer_outlives_the_relay_and_a_wait_does_not() {
    let (world, content) = (World::new().await, content(LENGTH));
    fs::write(world.path("f"), &content).unwrap();
    let sender = world.rift(&["send", "../f", "--wait", "0"]);
    let mut receiver = world.rift(&["receive", "-", "--transport", "quic", "--wait", "0"]);
    let mut waiting = world.rift(&["--secret", "other", "receive", "--wait", "1"]);
    let start = tokio::join!(receiver.reads(1), waiting.says("Waiting")).0;
    world.stop_relay().await;
    waiting.exits_with(3, "shutting down").await;
    assert!([start, receiver.reads(LENGTH - 1).await].concat() == content);
    receiver.exits(0).await;
    sender.exits(0).await;
}
