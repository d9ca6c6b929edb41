//! What a group shows over HTTP, and how it is kept apart from plain rooms.

use base64::Engine;
use base64::prelude::BASE64_STANDARD as BASE64;

use super::*;

#[tokio::test]
async fn knowing_a_hash_opens_no_back_door() {
    let world = World::new().await;
    world.group("band", cast(json!({})).to_string());
    let server = world.serve_choir(cast(json!({}))).await;
    let (mut op, phone) = (server.sign_in("op").await, server.sign_in("Phone").await);
    let digest = ring::digest::digest(&ring::digest::SHA256, &conclave_protocol::fields(["choir", "hash"]));
    for hash in ["hash".into(), hex::encode(digest)] {
        Member::join(&server.url, &hash, &mut []).await.tell(op.member.id, "from outside").await;
    }
    let inner = format!("group/{}", hex::encode(digest));
    for packet in [json!({"join": {"hash": inner}}), json!({"watch_rooms": [inner]}), json!({"group": "leave"})] {
        let mut outsider = Member::connect(&server.url, &[]).await;
        outsider.send(packet).await;
        assert_eq!(outsider.next().await, closed(1007, "malformed or unknown packet"));
    }
    let (mut early, _) = server.caller("choir").challenged().await;
    early.tell(op.member.id, "from the doorstep").await;
    early.send(json!({"join": {"hash": "hash"}})).await;
    assert_eq!(early.next().await, closed(1007, "malformed or unknown packet"));

    let other_secret =
        Caller { hash: "other".into(), ..server.caller("choir") }.password("Laptop", "pw").await.unwrap();
    let other_group = server.caller("band").password("Laptop", "pw").await.unwrap();
    for mut apart in [other_secret, other_group] {
        apart.member.tell(op.member.id, "from elsewhere").await;
        apart.catch_up().await;
        assert_eq!(apart.attested.len(), 1);
        assert_eq!(apart.state["elsewhere"], if apart.caller.group == "choir" { 2 } else { 0 });
    }
    let mut phone = phone.member;
    phone.tell(op.member.id, "hello").await;
    op.until(|op| op.heard.iter().any(|packet| packet.get("message").is_some())).await;
    assert_eq!(op.heard.last(), Some(&message(phone.id, "hello")));
    assert_eq!(op.attested.len(), 2);
}

#[tokio::test]
async fn without_a_folder_there_are_no_groups_and_without_plain_rooms_nothing_else() {
    let world = World::new().await;
    let server = world.serve("").await;
    for path in ["/group/choir/", "/group/choir/.status", "/public-groups.json", "/stats", "/stats.json"] {
        assert_eq!(server.get(path, &[]).await.status(), 404);
    }
    assert_eq!(Member::open_with(&server.url, "?group=choir", &[]).await.err(), Some(404));
    assert!(server.site_config().await["webrtc"]["turn_cred"].is_string());
    server.stop().await;
    world.write("conclave.toml", CONFIG);
    assert!(world.outcome(&["conclave.toml"]).await.1.contains("[groups] dir is groups, which is no folder"));

    world.group("choir", cast(json!({})).to_string());
    let server = world.serve(&format!("{CONFIG}plain_rooms = false")).await;
    for (path, base) in [("/group/choir/", "../../"), ("/group/choir/a", "../../"), ("/group/choir/a/", "../../../")] {
        let page = server.get(path, &[]).await.text().await.unwrap();
        assert!(page.contains(&format!("<base href=\"{base}\">")), "{path}");
    }
    let site = server.site_config().await;
    assert!(site["groups"]["plain_rooms"] == false && !site.to_string().contains("turn"), "{site}");
    let mut stranger = Member::open(&server.url, &[]).await.unwrap();
    assert_eq!(stranger.next().await, closed(1013, "this server has only groups"));
    let phone = Caller { address: "127.0.0.1", ..server.caller("choir") }.password("Phone", "pw").await.unwrap();
    assert!(phone.heard.iter().any(|packet| packet["ice_servers"][1]["credential"].is_string()));
}

#[tokio::test]
async fn pages_lists_and_redirects() {
    let world = World::new().await;
    let sso = json!({"authServer": "https://sso.test:8443/token", "authPortal": "/login", "comment": "private"});
    world.group("b\u{fc}ro/eins", sso.to_string());
    world.group("moved", json!({"redirect": "https://other.test/group/new/"}).to_string());
    let public = json!({"public": true, "displayName": "Choir", "description": "We sing", "contact": "private", "auto-subgroups": true});
    world.group("choir", cast(public).to_string());
    let server =
        world.serve(&format!("{CONFIG}[server]\npublic_url = 'https://meet.test/meet'\n[log]\naccess = 'log'")).await;
    let (mut op, _phone) = (server.sign_in("op").await, server.sign_in("Phone").await);
    let _alto = server.caller("choir/altos").password("Laptop", "pw").await.unwrap();
    op.does(json!({"lock": {}})).await;
    let listed =
        json!([{"name": "choir", "display_name": "Choir", "description": "We sing", "members": 2, "locked": true}]);
    assert_eq!(server.json("/meet/public-groups.json").await, listed);
    let below = op.order(json!("list_subgroups")).await;
    assert_eq!(
        below["subgroups"],
        json!([{"name": "choir/altos", "display_name": null, "description": null, "members": 1, "locked": false}])
    );

    let door = server.json("/meet/group/bu%CC%88ro/eins/.status").await;
    assert_eq!((&door["name"], &door["auth_portal"]), (&json!("b\u{fc}ro/eins"), &json!("https://meet.test/login")));
    assert!(!format!("{door}{}", server.text("/meet/group/choir/.status").await).contains("private"));
    for (path, status, sources) in [
        ("/meet/group/b%C3%BCro/eins/", 200, "https://sso.test:8443 'self';"),
        ("/meet/group/choir/?token=swordfish", 200, "'self';"),
        ("/meet/group/choir/%23swordfish/", 200, "'self';"),
        ("/meet/group/nothing/", 404, "'self';"),
    ] {
        let page = server.get(path, &[]).await;
        assert!(
            page.status() == status
                && header(&page, "content-security-policy").contains(&format!("connect-src {sources}")),
            "{path}"
        );
        assert!(page.text().await.unwrap().contains("<base href=\"/meet/\">"));
    }
    for (path, headers, target) in [
        ("/meet/group/choir?token=a", &[][..], "../group/choir/?token=a"),
        (
            "/meet/group/choir/?jwt=a",
            &[("x-forwarded-host", "www.meet.test")],
            "https://meet.test/meet/group/choir/?jwt=a",
        ),
        ("/meet/group/moved/?token=a", &[], "https://other.test/group/new/"),
    ] {
        assert_eq!(header(&server.get(path, headers).await, "location"), target);
    }
    assert_eq!(
        outcome(server.caller("moved").password("a", "b").await),
        "refused: moved: https://other.test/group/new/"
    );
    server.stop().await;
    assert!(world.read("log").contains("GET /group/- 200") && !world.read("log").contains("swordfish"));
}

#[tokio::test]
async fn statistics_are_for_administrators() {
    let world = World::new().await;
    world.group("band", "{");
    world.group("choir", cast(json!({"contact": "Studio"})).to_string());
    let server = world.serve(&format!("{CONFIG}administrators = 'groups/config.json'")).await;
    let ask = async |query: &str, login: &str| {
        let answer = server
            .get(&format!("/stats.json{query}"), &[("authorization", &format!("Basic {}", BASE64.encode(login)))])
            .await;
        (answer.status().as_u16(), serde_json::from_str(&answer.text().await.unwrap()).unwrap_or(Value::Null))
    };
    assert_eq!(ask("", "Studio:a:ä").await.0, 401);
    world.group(
        "config",
        json!({"canonicalHost": "meet.test", "admin": [{"username": "Laptop", "password": "old"}]}).to_string(),
    );
    world.manage("admin set Studio", "a:ä\n").await.unwrap();
    let _phone = server.sign_in("Phone").await;
    for login in ["Studio:a:ä", "Laptop:old"] {
        let (_, all) = ask("", login).await;
        assert!(all["node"]["members"] == 1 && all["node"]["groups_closed"] == 1, "{all}");
        assert!(all["groups"][0]["problem"].as_str().unwrap().contains("it is not JSON"));
        assert!(all["groups"][1]["members"][0]["name"] == "Phone" && all["groups"][1]["contact"] == "Studio");
    }
    let (_, one) = ask("?group=choir", "admin:pw").await;
    assert!(one["node"] == json!({}) && one["groups"].as_array().unwrap().len() == 1, "{one}");
    for (query, login) in
        [("", "Studio:wrong"), ("", "admin:pw"), ("?group=choir", "op:pw"), ("?group=band", "admin:pw"), ("", "")]
    {
        assert_eq!(ask(query, login).await.0, 401, "{query} {login}");
    }
    assert_eq!(server.get("/stats.json", &[]).await.status(), 401);
    world.manage("admin remove Laptop", "").await.unwrap();
    assert_eq!(world.manage("admin list", "").await.unwrap(), "Studio\tadmin\targon2id\n");
    assert!(comes_true(async || ask("", "Laptop:old").await.0 == 429).await);
}
