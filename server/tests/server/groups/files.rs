//! Group files: their forms, their changes, and their names.

use super::*;

#[tokio::test]
async fn all_three_generations_load_with_every_kind_of_password() {
    let world = World::new().await;
    let argon2: Value = serde_json::from_str(&world.manage("hash-password", "pässword\r\n").await.unwrap()).unwrap();
    // The examples of RFC 7914, section 11, and of OpenBSD's bcrypt.
    let pbkdf2 = json!({"type": "pbkdf2", "hash": "sha-256", "salt": "73616c74", "iterations": 1,
        "key": "55ac046e56e3089fec1691c22544b605f94185216dde0465e68b9d57c20dacbc"});
    let bcrypt = json!({"type": "bcrypt", "key": "$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW"});
    let any = json!({"type": "wildcard"});
    let newest = json!({"allow-anonymous": true, "wildcard-user": {"password": any, "permissions": "message"}, "users": {
        "Studio": {"password": argon2, "permissions": "op"}, "Laptop": {"password": pbkdf2, "permissions": ["present"]},
        "Phone": {"password": bcrypt, "permissions": "passive"}, "Tablet": {"permissions": "op"}}});
    let middle = json!({"users": {"Studio": {"password": "one"}}, "fallback-users": [
        {"password": "two", "permissions": "present"}, {"password": any, "permissions": "caption"}]});
    let oldest = json!({"allow-subgroups": true, "op": [{"username": "Studio", "password": "one"}],
        "presenter": [{"username": "Studio", "password": "two"}, {"username": "Laptop"}, {"password": "three"}], "other": [{}]});
    let windows = format!("\u{feff}{}", serde_json::to_string_pretty(&middle).unwrap().replace('\n', "\r\n"));
    world.group("newest", newest.to_string());
    world.group("school/middle", &windows);
    world.group("wide", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    world.group("oldest", oldest.to_string());
    let server = world.serve(CONFIG).await;
    let (op, wrong) = ("caption message op present token", "refused: wrong_password");
    for (group, name, password, expected) in [
        ("newest", "Studio", "pässword", op),
        ("newest", "Studio", "password", wrong),
        ("newest", " stu\u{200b}DIO", "x", wrong),
        ("newest", "Laptop", "passwd", "present"),
        ("newest", "Laptop", "", wrong),
        ("newest", "Phone", "U*U", ""),
        ("newest", "Phone", "U*V", wrong),
        ("newest", "Tablet", "", wrong),
        ("newest", "", "", "message"),
        ("newest", "a\nb", "", "refused: bad_name"),
        ("newest/sub", "Guest", "", "refused: no_such_group"),
        ("school/middle", "Studio", "one", ""),
        ("school/middle", "Studio", "two", wrong),
        ("school/middle", "Guest", "two", "message present"),
        ("school/middle", " ", "two", "refused: name_needed"),
        ("wide", "Guest", "other", "caption"),
        ("oldest", "Studio", "one", op),
        ("oldest", "Studio", "two", "message present"),
        ("oldest", "Studio", "three", wrong),
        ("oldest", "Laptop", "whatever", "message present"),
        ("oldest", "Guest", "three", "message present"),
        ("oldest/a/b", "Guest", "", "message"),
    ] {
        assert_eq!(outcome(server.caller(group).password(name, password).await), expected, "{group} {name} {password}");
    }
    assert!(!server.stop().await.contains("pässword"));
}

#[tokio::test]
async fn a_change_applies_to_those_present_and_a_broken_file_closes_only_its_group() {
    let world = World::new().await;
    let mut file = cast(json!({"auto-subgroups": true}));
    world.group("choir/basses", cast(json!({})).to_string());
    let server = world.serve_choir(file.clone()).await;
    let (mut op, mut demoted, mut gone) =
        (server.sign_in("op").await, server.sign_in("present").await, server.sign_in("message").await);
    file["users"]["present"]["permissions"] = "observe".into();
    file["users"]["message"]["password"] = "new".into();
    world.group("choir", file.to_string());
    assert_eq!(gone.put_out().await, "withdrawn");
    assert_eq!(outcome(gone.come_back(&server).await), "refused: bad_pass");
    demoted.until(|own| own.rights().is_empty()).await;

    let mut bass = server.caller("choir/basses").password("Phone", "pw").await.unwrap();
    world.group("choir/basses", cast(json!({"expirse": "2000-01-01T00:00:00Z"})).to_string());
    assert_eq!(bass.put_out().await, "closed");
    assert!(
        server
            .said("the group choir/basses is closed: ")
            .await
            .ends_with("unknown key `expirse`; did you mean `expires`?")
    );
    for (group, status) in [("choir/basses", 503), ("choir/basses/first", 503), ("choir/altos", 200), ("choir", 200)] {
        assert_eq!(server.status(group).await, status, "{group}");
    }
    op.catch_up().await;
    let (code, report) = world.outcome(&["check", "conclave.toml"]).await;
    assert!(code == 1 && report.contains("FAILED  group choir/basses"), "{report}");

    world.group("choir/basses", cast(json!({})).to_string());
    server.comes_to("choir/basses", 200).await;
    bass.come_back(&server).await.unwrap();
    fs::remove_file(world.path("groups/choir.json")).unwrap();
    assert_eq!(op.put_out().await, "no_such_group");
}

#[tokio::test]
async fn limits_hold_for_all_but_operators() {
    let world = World::new().await;
    let cases = [
        ("early", json!({"not-before": "2999-01-01T00:00:00+01:00"}), "not_yet_open"),
        ("late", json!({"expires": "2001-01-01T00:00:00Z"}), "expired"),
        ("small", json!({"max-clients": 1}), "full"),
        ("locked", json!({"autolock": true}), "locked"),
    ];
    cases.iter().for_each(|(group, more, _)| world.group(group, cast(more.clone()).to_string()));
    let server = world.serve_choir(cast(json!({"autokick": true}))).await;
    for (group, _, reason) in cases {
        let _operators = [
            server.caller(group).password("op", "pw").await.unwrap(),
            server.caller(group).password("op", "pw").await.unwrap(),
        ];
        assert_eq!(server.caller(group).password("Phone", "pw").await.unwrap_err(), reason);
    }
    assert_eq!(server.caller("choir").password("Phone", "pw").await.unwrap_err(), "no_operator");
    let _op = server.sign_in("op").await;
    server.sign_in("Phone").await;
}

#[tokio::test]
async fn a_name_cannot_leave_the_folder() {
    let world = World::new().await;
    let open = cast(json!({"auto-subgroups": true})).to_string();
    for name in ["../outside", ".hidden", ".folder/inside"] {
        world.group(name, &open);
    }
    let server = world.serve_choir(cast(json!({"auto-subgroups": true}))).await;
    let absolute = world.path("outside").display().to_string();
    for name in [
        "../outside",
        "choir/../../outside",
        "..\\outside",
        &absolute,
        ".hidden",
        ".folder/inside",
        ".state",
        "choir\0",
        "choir/",
        "",
    ] {
        assert_eq!(outcome(server.caller(name).password("op", "pw").await), "refused: no_such_group", "{name}");
        if !name.ends_with(['\0', '/']) && !name.is_empty() {
            let escaped: String = url::form_urlencoded::byte_serialize(name.as_bytes()).collect();
            assert_eq!(server.status(&escaped).await, 404, "{name}");
            assert!(world.manage(&format!("group create {name}"), "").await.unwrap_err().contains("a group's name"));
        }
    }
}

#[tokio::test]
async fn guessing_is_slowed_down_without_locking_others_out() {
    let world = World::new().await;
    let server = world.serve_choir(cast(json!({}))).await;
    let op = server.sign_in("op").await;
    let guesses = (0..20).map(async |guess| op.caller.password("op", &guess.to_string()).await.unwrap_err());
    let answers = futures_util::future::join_all(guesses).await;
    // Two are checked at once.
    assert!((5..=6).contains(&answers.iter().filter(|answer| *answer == "wrong_password").count()), "{answers:?}");
    assert_eq!(op.caller.password("op", "pw").await.unwrap_err(), "too_many_attempts");
    server.sign_in("present").await;
    Caller { address: "192.0.2.2", ..server.caller("choir") }.password("op", "pw").await.unwrap();
    op.come_back(&server).await.unwrap();
}
