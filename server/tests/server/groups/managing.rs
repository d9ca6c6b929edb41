//! The subcommands, beside a running server.

use super::*;

#[tokio::test]
async fn a_group_is_made_used_and_deleted_from_the_command_line() {
    let world = World::new().await;
    world.write("conclave.toml", format!("{CONFIG}[server]\npublic_url = 'https://meet.test'"));
    let run = async |line: &str| world.manage(line, "pw\n").await.unwrap();
    assert_eq!(
        run("group create a/choir displayName=1984 public=true max-clients=9").await,
        "https://meet.test/group/a/choir/\n"
    );
    run("user set a/choir Studio --permissions op").await;
    run("user set a/choir * --any-password --permissions present,caption").await;
    run("group edit a/choir max-clients= auto-subgroups=true").await;
    assert_eq!(run("group list").await, "a/choir\t1984\n");
    assert_eq!(
        run("group show a/choir").await,
        "{\n  \"displayName\": \"1984\",\n  \"public\": true,\n  \"auto-subgroups\": true\n}\n"
    );
    assert_eq!(run("user list a/choir").await, "Studio\top\targon2id\n*\tpresent,caption\tany password\n");

    let server = Server::start(&mut world.conclave(&["conclave.toml"])).await;
    let mut op = server.caller("a/choir").password("Studio", "pw").await.unwrap();
    let link = run("token create a/choir --user Laptop --period 2h --permissions message --subgroups").await;
    let token = link.trim().strip_prefix("https://meet.test/group/a/choir/?token=").unwrap();
    assert!(run("token list a/choir").await.starts_with(&format!("{token}\tLaptop\tmessage,\t20")));
    assert_eq!(outcome(server.caller("a/choir/altos").token(token, "").await), "message");
    run(&format!("token revoke {}#secret", link.trim())).await;
    assert_eq!(outcome(server.caller("a/choir").token(token, "").await), "refused: bad_token");
    run(&format!("token extend {token}")).await;
    let laptop = server.caller("a/choir").token(token, "").await.unwrap();
    op.does(json!({"ban": {"visit": laptop.visit}})).await;
    assert!(run("ban list a/choir").await.ends_with("\tLaptop\n"));
    run("ban lift a/choir Laptop").await;
    laptop.caller.token(token, "").await.unwrap();

    run("user set a/choir Studio --keep-password --permissions message").await;
    op.until(|op| op.rights() == "message").await;
    run("user remove a/choir Studio").await;
    assert_eq!(op.put_out().await, "withdrawn");
    run("group delete a/choir").await;
    run("group create a/choir").await;
    assert_eq!(outcome(server.caller("a/choir").token(token, "").await), "refused: bad_token");
}

#[tokio::test]
async fn a_mistake_is_named_and_changes_nothing() {
    let world = World::new().await;
    assert!(world.manage("group list", "").await.unwrap_err().contains("--config"));
    world.write("conclave.toml", CONFIG);
    let file =
        r#"{"comment": "kept", "op": [{"username": "Studio", "password": "one"}], "other": [{}, {"password": "a"}]}"#;
    world.group("choir", file);
    for (line, input, expected) in [
        ("group create choir", "", "the group exists"),
        ("group create band pubic=true", "", "did you mean `public`?"),
        ("group edit choir public=yes", "", "`public`: expected true or false"),
        ("group edit choir autolok=", "", "did you mean `autolock`?"),
        ("group edit choir expires=tomorrow", "", "with its zone"),
        ("group edit band public=true", "", "there is no group band"),
        ("user set choir Phone", "\n", "the password is empty"),
        ("user set choir Phone", "a\nb\n", "expected one line"),
        ("user set choir Phone --permissions boss", "pw", "expected op, present"),
        ("user set choir Phone --keep-password --permissions op", "", "it has no user Phone"),
        ("user set choir *", "pw", "it has 2 entries"),
        ("user remove choir Phone", "", "it has no user Phone"),
        ("token create choir --user studio", "", "an account's"),
        ("token create choir --period 11y", "", "expected a period"),
        ("token revoke abc", "", "no such invitation"),
        ("ban lift choir Phone", "", "has no ban"),
        ("admin list", "", "set [groups] administrators"),
    ] {
        let error = world.manage(line, input).await.unwrap_err();
        assert!(error.contains(expected), "{line}: {error}");
        assert!(world.read("groups/choir.json") == file && !world.path("groups/band.json").exists());
    }
    world.manage("user set choir Studio --keep-password --permissions present", "").await.unwrap();
    let moved = json!({"comment": "kept", "op": [], "other": [{}, {"password": "a"}],
        "users": {"Studio": {"password": "one", "permissions": "present"}}});
    assert_eq!(serde_json::from_str::<Value>(&world.read("groups/choir.json")).unwrap(), moved);
}

#[tokio::test]
async fn nothing_that_was_confirmed_is_lost_to_other_writers_or_a_kill() {
    let world = World::new().await;
    let mut server = world.serve_choir(cast(json!({}))).await;
    let mut tokens = Vec::new();
    for round in 0..5 {
        let mut op = server.sign_in("op").await;
        let by_hand = futures_util::future::join_all((0..4).map(|_| world.manage("token create choir", "")));
        let (links, invited) =
            tokio::join!(by_hand, async { [op.invite(json!({})).await, op.invite(json!({})).await] });
        tokens.extend(
            links.into_iter().map(|link| link.unwrap().trim().rsplit('=').next().unwrap().to_owned()).chain(invited),
        );
        // The kill comes while these are being written.
        for id in 0..50 {
            op.member.send(json!({"group": {"order": {"id": id, "order": {"invite": {}}}}})).await;
        }
        while op.hear().await.unwrap()["group"]["answer"]["id"] != round {}
        server.kill().await;
        server = world.serve(CONFIG).await;
    }
    for token in tokens {
        assert_eq!(outcome(server.caller("choir").token(&token, "Phone").await), "message present");
    }
}

#[tokio::test]
async fn a_state_file_of_version_1_opens() {
    let world = World::new().await;
    world.group(".state", include_str!("state-1.json"));
    let server = world.serve_choir(cast(json!({}))).await;
    let caller = server.caller("choir");
    assert_eq!(outcome(caller.token("0123456789abcdef0123456789abcdef", "").await), "refused: locked: Back soon");
    assert_eq!(outcome(caller.password("present", "pw").await), "refused: banned");
    let mut op = server.sign_in("op").await;
    op.does(json!("unlock")).await;
    assert_eq!((&op.state["epoch"], op.state["signers"].as_array().unwrap().len()), (&json!(5), 1));
    assert_eq!(caller.token("0123456789abcdef0123456789abcdef", "").await.unwrap().own()["name"], "Laptop");
    assert_eq!(world.read("groups/.state.json").matches("\"fact\"").count(), 8);
}
