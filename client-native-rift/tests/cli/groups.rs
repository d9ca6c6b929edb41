//! What rift does before it reaches a group's relay. `client-web/e2e/group-rift.test.ts` has the real server.

use axum::routing::get;

use crate::lab::lan;
use crate::*;

/// Serves this as the door of `choir`, and nothing else. Gives its URL.
async fn door(host: &str, body: String) -> String {
    let listener = TcpListener::bind((host, 0)).await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().route("/group/choir/.status", get(body))).into_future());
    url
}

#[tokio::test]
async fn a_mistaken_group_is_refused_without_quoting_a_link() {
    let world = World::new().await;
    let link = format!("{}/group/choir/?token=hunter3#hunter2", world.url);
    for (args, reason) in [
        (vec!["--group", &link], "--group takes a name"),
        (vec!["--group", "../choir"], "not a group's name"),
        (vec!["--server", &link], "it is a group's link"),
        (vec!["--group", "band", "--secret", &link], "different groups"),
        (vec!["--secret", &link], "cannot enter choir: the server has no such group"),
    ] {
        let said = Running::start(world.command(RIFT).args(args).arg("list")).exits(1).await;
        assert!(said.contains(reason) && !said.contains("hunter"), "{said}");
    }
}

#[tokio::test]
async fn what_a_door_says_is_bounded_and_inert() {
    let world = World::new().await;
    for (body, code, reason) in [
        (r#"{"redirect": "https://example.org/\u001b[2J"}"#.into(), 1, "has moved: https://example.org/�[2J"),
        (r#"{"auth_portal": "https://example.org/\n"}"#.into(), 1, "Sign in at https://example.org/� in a browser"),
        ("<html>".into(), 3, "does not describe the group"),
        (" ".repeat(2 << 20), 3, "too large"),
    ] {
        let server = door("127.0.0.1", body).await;
        world.rift(&["--server", &server, "--group", "choir", "list"]).exits_with(code, reason).await;
    }
}

#[tokio::test]
async fn a_password_crosses_a_lan_only_with_a_warning_and_never_to_a_relay_nearby() {
    let (world, [here, there]) = (World::new().await, lan().await);
    here.move_in();
    let server = door("10.9.0.1", "{}".into()).await;
    let rift = |args: &[&str]| {
        Running::start(
            there.command(&world, RIFT).env("RIFT_PASSWORD", "hunter3").args(["--group", "choir"]).args(args),
        )
    };
    rift(&["--server", &server, "list"]).exits_with(3, "WARNING: the password goes over plain http").await;
    for args in [&["receive"][..], &["send", "--text", "hello"]] {
        let said = rift(args).exits(3).await;
        assert!(said.contains("cannot reach the relay at http://127.0.0.1:24319") && !said.contains("LAN"), "{said}");
    }
}
