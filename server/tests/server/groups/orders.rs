//! What each role can make the server do.

use super::*;

#[tokio::test]
async fn every_role_against_every_order() {
    let world = World::new().await;
    world.group("open", cast(json!({"unrestricted-tokens": true})).to_string());
    world.group("choir", cast(json!({})).to_string());
    let of_others = "kick ban unban grant_op withdraw_op grant_present withdraw_present grant_message withdraw_message \
                     mute mute_all lock unlock clear reinvite revoke list_bans list_subgroups";
    let moderating = format!("{of_others} invite list_invitations");
    let all = format!("{moderating} invite_op kick_senior unop_senior");
    for (group, role, allowed) in [
        ("choir", "op", all.as_str()),
        ("choir", "appointed", &moderating),
        ("choir", "present", ""),
        ("choir", "message", ""),
        ("choir", "observe", ""),
        ("choir", "caption", ""),
        ("choir", "admin", ""),
        ("open", "present", "invite list_invitations"),
        ("open", "observe", ""),
    ] {
        let server = world.serve(CONFIG).await;
        for action in all.split_whitespace().chain(["ban_senior", "mute_senior", "shut_up_senior", "invite_admin"]) {
            let enter = async |name| server.caller(group).password(name, "pw").await.unwrap();
            let mut senior = enter("op").await;
            senior.does(json!("unlock")).await;
            let (mut actor, mut subject, outcast) = (enter(role).await, enter("Phone").await, enter("Phone").await);
            let set = |verb: &str, whom: &Attendee, right| json!({verb: {"visit": whom.visit, "right": right}});
            if role == "appointed" {
                senior.does(set("grant", &actor, "op")).await;
            }
            let token = senior.invite(json!({})).await;
            senior.does(json!({"ban": {"visit": outcast.visit}})).await;
            let order = match action {
                "kick" | "ban" | "mute" => json!({action: {"visit": subject.visit}}),
                "kick_senior" | "ban_senior" | "mute_senior" => {
                    json!({action.replace("_senior", ""): {"visit": senior.visit}})
                }
                "unop_senior" => set("withdraw", &senior, "op"),
                "shut_up_senior" => set("withdraw", &senior, "message"),
                "unban" => json!({action: {"key": outcast.own()["key"]}}),
                "lock" | "invite" => json!({action: {}}),
                "invite_op" => json!({"invite": {"rights": {"op": true}}}),
                "invite_admin" => json!({"invite": {"rights": {"admin": true}}}),
                "reinvite" | "revoke" => json!({action: {"token": token}}),
                _ => match action.split_once('_') {
                    Some((verb @ ("grant" | "withdraw"), right)) => set(verb, &subject, right),
                    _ => json!(action),
                },
            };
            subject.catch_up().await;
            let before = (world.read("groups/.state.json"), subject.heard.len());
            let answer = actor.order(order).await;
            if allowed.split_whitespace().any(|one| one == action) {
                assert!(answer.get("failed").is_none(), "{role} {action}: {answer}");
            } else {
                assert_eq!(answer, failed("not_allowed"), "{role} {action}");
                subject.catch_up().await;
                assert!(world.read("groups/.state.json") == before.0, "{role} {action} was stored");
                let news = subject.heard[before.1..].iter().filter(|packet| packet["group"].get("muted").is_some());
                assert_eq!(news.count(), 0, "{role} {action}");
            }
            // So that the room does not fill with those who are away.
            for mut attendee in [senior, actor, subject] {
                let _ = futures_util::SinkExt::send(&mut attendee.member.socket, r#"{"group":"leave"}"#.into()).await;
                while let Some(Ok(_)) = futures_util::StreamExt::next(&mut attendee.member.socket).await {}
            }
        }
        server.kill().await;
        fs::remove_file(world.path("groups/.state.json")).unwrap();
    }
}

#[tokio::test]
async fn rights_are_given_and_taken_and_everyone_is_told() {
    let world = World::new().await;
    let server = world.serve_choir(cast(json!({"allow-recording": true, "welcome": "Hello"}))).await;
    let (mut op, mut witness) = (server.sign_in("op").await, server.sign_in("observe").await);
    let mut phone = server.sign_in("Phone").await;
    assert_eq!(
        (&op.own()["vouched"], &phone.own()["vouched"], &phone.state["welcome"]),
        (&json!(true), &json!(false), &json!("Hello"))
    );
    for (verb, right, expected) in [
        ("withdraw", "present", "message"),
        ("grant", "op", "caption message op present record token"),
        ("withdraw", "op", "message"),
        ("grant", "present", "message present"),
        ("withdraw", "message", "present"),
    ] {
        op.does(json!({verb: {"visit": phone.visit, "right": right}})).await;
        witness.catch_up().await;
        phone.catch_up().await;
        assert_eq!([phone.rights(), rights(&witness.attested[&phone.visit])], [expected; 2], "{verb} {right}");
        assert_eq!(phone.pass["badge"].is_null(), !expected.contains("message"));
    }
    assert_eq!(outcome(phone.caller.password("Another name", "pw").await), "present");

    op.does(json!({"mute": {"visit": phone.visit}})).await;
    op.does(json!("mute_all")).await;
    op.does(json!("clear")).await;
    witness.catch_up().await;
    let mutes: Vec<_> = witness.heard.iter().filter_map(|packet| packet["group"].get("muted")).collect();
    assert_eq!(mutes, [&json!({"visit": phone.visit}), &json!({"visit": null})]);
    assert_ne!(witness.state["epoch"], phone.state["epoch"]);
    assert_eq!(op.order(json!({"kick": {"visit": "nobody"}})).await, failed("not_found"));
    assert_eq!(op.order(json!({"lock": {"message": "x".repeat(1025)}})).await, failed("invalid"));
}

#[tokio::test]
async fn a_kick_ends_a_visit_and_a_ban_outlasts_a_kill() {
    let world = World::new().await;
    let server = world.serve_choir(cast(json!({"unrestricted-tokens": true, "auto-subgroups": true}))).await;
    let (mut op, mut kicked) = (server.sign_in("op").await, server.sign_in("Phone").await);
    op.does(json!({"kick": {"visit": kicked.visit, "message": "Later"}})).await;
    assert!(!op.attested.contains_key(&kicked.visit));
    assert_eq!(kicked.put_out().await, "kicked: Later");
    assert_eq!(outcome(kicked.come_back(&server).await), "refused: kicked: Later");

    let mut guest = kicked.caller.password("Phone", "pw").await.unwrap();
    let (mut user, mut second_device) = (server.sign_in("present").await, server.sign_in("present").await);
    let (own_way_back, kept) = (user.invite(json!({})).await, op.invite(json!({})).await);
    for banned in [&guest, &user] {
        op.does(json!({"ban": {"visit": banned.visit}})).await;
    }
    for banned in [&mut guest, &mut user, &mut second_device] {
        assert_eq!(banned.put_out().await, "banned");
    }
    op.does(json!({"lock": {"message": "Back soon"}})).await;
    server.kill().await;

    let server = world.serve(CONFIG).await;
    assert_eq!(outcome(server.caller("choir").token(&kept, "Laptop").await), "refused: locked: Back soon");
    let mut op = op.come_back(&server).await.unwrap();
    op.does(json!("unlock")).await;
    assert_eq!(outcome(server.caller("choir").token(&kept, "Laptop").await), "message present");
    assert_eq!(outcome(server.caller("choir").token(&own_way_back, "Laptop").await), "refused: bad_token");
    assert_eq!(outcome(guest.caller.password("Renamed", "pw").await), "refused: banned");
    assert_eq!(outcome(server.caller("choir/altos").password("present", "pw").await), "refused: banned");
    assert_eq!(outcome(server.caller("choir").password("Phone", "pw").await), "message present token");
    assert_eq!(op.order(json!("list_bans")).await["bans"].as_array().unwrap().len(), 2);
    op.does(json!({"unban": {"key": guest.own()["key"]}})).await;
    assert_eq!(outcome(guest.caller.password("Phone", "pw").await), "message present token");
}

#[tokio::test]
async fn a_pass_continues_a_visit_only_for_its_own_key_and_group() {
    let world = World::new().await;
    world.group("band", cast(json!({})).to_string());
    let server = world.serve_choir(cast(json!({}))).await;
    let (mut op, mut first) = (server.sign_in("op").await, server.sign_in("Phone").await);
    op.does(json!({"lock": {}})).await;
    let second = first.come_back(&server).await.unwrap();
    assert_eq!((&second.visit, first.put_out().await.as_str()), (&first.visit, "replaced"));
    op.until(|op| op.attested.get(&second.visit).is_some_and(|seen| seen["id"] == second.member.id)).await;

    let pass = json!({"pass": second.pass["pass"]});
    for caller in [server.caller("choir"), Caller { group: "band".into(), ..second.caller.clone() }] {
        assert_eq!(outcome(caller.enter(pass.clone()).await), "refused: bad_pass");
    }
    let (mut member, _) = second.caller.challenged().await;
    member.send(second.caller.request("an earlier challenge", pass)).await;
    assert_eq!(member.next().await["group"]["refused"]["reason"], "other");

    let visit = second.visit.clone();
    drop(second);
    op.until(|op| op.attested[&visit]["id"].is_null()).await;
    first.come_back(&server).await.unwrap().leave().await;
    op.until(|op| !op.attested.contains_key(&visit)).await;
}

#[tokio::test]
async fn a_change_that_cannot_be_stored_says_so() {
    let world = World::new().await;
    let server = world.serve_choir(cast(json!({}))).await;
    let mut op = server.sign_in("op").await;
    let good = world.read("groups/.state.json");
    world.write("groups/.state.json", "{\"version\": 2}");
    assert_eq!(op.order(json!({"lock": {}})).await, failed("not_stored"));
    server.said("it has format 2").await;
    assert_eq!(world.read("groups/.state.json"), "{\"version\": 2}");
    server.kill().await;

    let server = world.serve(CONFIG).await;
    assert_eq!(outcome(server.caller("choir").password("op", "pw").await), "refused: closed");
    world.write("groups/.state.json", good);
    server.comes_to("choir", 200).await;
    op.come_back(&server).await.unwrap();
}
