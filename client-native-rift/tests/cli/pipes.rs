//! Standard input and output, and text.

use crate::*;

#[tokio::test]
async fn a_pipe_streams_as_it_comes_and_standard_output_holds_only_data() {
    let (world, content) = (World::new().await, content(30_000_000));
    let (mut sender, mut receiver) = (world.rift(&["send", "-"]), world.rift(&["receive", "-", "--json"]));
    for piece in ["one", "two"] {
        sender.types(piece).await;
        assert_eq!(receiver.reads(3).await, piece.as_bytes());
    }
    let mut input = sender.process.stdin.take().unwrap();
    let write = async {
        input.write_all(&content).await.unwrap();
        drop(input);
    };
    assert!(tokio::join!(write, receiver.reads(content.len())).1 == content);
    receiver.ends_output().await;
    let events = receiver.exits(0).await;
    assert!(events.contains(r#""event":"done""#));
    assert!(events.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()), "{events}");
    sender.exits(0).await;
    assert_eq!(world.listing("in"), [""; 0]);
}

#[tokio::test]
async fn a_pipe_whose_sender_dies_fails_and_leaves_nothing() {
    let world = World::new().await;
    // A stopped process closes no socket, so only its silence shows.
    for signal in ["KILL", "STOP"] {
        let mut sender = world.rift(&["send", "-", "--name", "log"]);
        let receiver = world.rift(&["receive", "--wait", "600"]);
        sender.types("half").await;
        until(|| world.part_length("log") == 4).await;
        sender.signal(signal).await;
        receiver.exits_with(3, "log was not received").await;
        assert_eq!(world.listing("in"), [""; 0]);
    }
}

#[tokio::test]
async fn a_reader_that_closes_early_fails_both_sides() {
    let world = World::new().await;
    let mut sender = world.rift(&["send", "-"]);
    let mut receiver = world.command(RIFT).args(["receive", "-"]).spawn().unwrap();
    drop(receiver.stdout.take());
    sender.types("unread").await;
    let output = soon(receiver.wait_with_output()).await.unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("Broken pipe"));
    sender.fails_with("cannot be read again").await;
}

#[tokio::test]
async fn a_text_is_printed_unless_it_has_a_destination() {
    let world = World::new().await;
    let _sender = world.rift(&["send", "--keep", "--text", "-grüße\n2"]);
    let mut receiver = world.rift(&["receive"]);
    assert_eq!(receiver.reads(10).await, "-grüße\n2".as_bytes());
    receiver.ends_output().await;
    receiver.exits(0).await;
    assert_eq!(world.listing("in"), [""; 0]);
    world.rift(&["receive", "."]).exits(0).await;
    assert_eq!(fs::read_to_string(world.path("in/message.txt")).unwrap(), "-grüße\n2");
}

#[tokio::test]
async fn a_terminal_is_asked_for_the_secret_and_is_shown_a_text_inertly() {
    let world = World::new().await;
    let sender = world.rift(&["send", "--text", "\u{1b}]0;title\u{7}\u{202e}"]);
    let mut receiver = world.on_terminal("env -u RIFT_SECRET \"$RIFT\" receive");
    receiver.shows("The secret or the link: ").await;
    receiver.types("hunter2\n").await;
    receiver.shows("\u{fffd}]0;title\u{fffd}\u{fffd}").await;
    receiver.exits(0).await;
    sender.exits(0).await;
}
