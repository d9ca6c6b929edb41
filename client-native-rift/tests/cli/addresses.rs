//! How rift finds the room: secrets, links and servers.

use crate::*;

#[tokio::test]
async fn the_printed_command_and_link_both_lead_to_the_file() {
    let world = World::new().await;
    fs::write(world.path("f"), "x").unwrap();
    for use_link in [false, true] {
        let mut sender = Running::start(world.command(RIFT).env_remove("RIFT_SECRET").args(["send", "../f"]));
        let mut indented = Vec::new();
        while indented.len() < 2 {
            indented.extend(sender.line().await.strip_prefix("    ").map(String::from));
        }
        let (command, link) = (&indented[0], &indented[1]);
        let secret = link.strip_prefix(&format!("{}/room#", world.url)).unwrap();
        assert_eq!(secret.split('-').count(), 6);

        let script = if use_link { format!("rift receive --overwrite --secret {link}") } else { command.clone() };
        let mut shell = world.command("/bin/sh");
        shell.env("PATH", Path::new(RIFT).parent().unwrap()).env("RIFT_SERVER", "http://127.0.0.1:1");
        let said = Running::start(shell.env("RUST_LOG", "trace").args(["-c", &script])).exits(0).await;
        assert!(!said.contains(secret) && !said.contains("ice-pwd"), "{said}");
        sender.exits(0).await;
    }
}

#[tokio::test]
async fn spellings_of_one_secret_and_one_server_meet() {
    let world = World::new().await;
    fs::write(world.path("f"), "x").unwrap();
    let socket = world.url.replace("http", "ws") + "/signaling";
    let sender =
        world.rift(&["--signaling-uri", &socket, "--secret", "Ta\u{308}st ", "--username", "Studio", "send", "../f"]);
    let link = "http://127.0.0.1:1/room#T%C3%A4st?camera_enabled=1";
    let said = world.rift(&["receive", "--server", &world.url, "--secret", link]).exits(0).await;
    assert!(said.contains("from Studio"), "{said}");
    sender.exits(0).await;
}

#[tokio::test]
async fn a_relay_that_refuses_or_never_answers_is_named() {
    let world = World::new().await;
    let silent = TcpListener::bind("127.0.0.1:0").await.unwrap();
    for address in ["127.0.0.1:1".into(), silent.local_addr().unwrap().to_string()] {
        world.rift(&["--server", &format!("ws://{address}"), "receive"]).fails_with(&address).await;
    }
    // TLS to a server that speaks none.
    let url = world.url.replace("http", "https");
    world.rift(&["--server", &url, "receive"]).fails_with(&url).await;
}

#[tokio::test]
async fn mistakes_are_explained_without_showing_the_secret() {
    let world = World::new().await;
    Running::start(world.command(RIFT).env_remove("RIFT_SECRET").arg("receive")).fails_with("no secret").await;
    world.rift(&["--secret", " ", "receive"]).fails_with("empty").await;
    world.rift(&["--server", "example.org", "receive"]).fails_with("http://").await;
    assert!(!world.rift(&["--secret", "http://[#swordfish", "receive"]).exits(1).await.contains("swordfish"));
    world.rift(&["--secret", "what?now", "receive"]).says("%3F").await;

    let help = world.command(RIFT).arg("--help").output().await.unwrap().stdout;
    assert!(!String::from_utf8(help).unwrap().contains("hunter2"));
}
