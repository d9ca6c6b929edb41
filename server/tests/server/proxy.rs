//! Sub-paths and origins. The browser's tests put nginx in front.

use crate::*;

#[tokio::test]
async fn a_sub_path_works_stripped_or_kept() {
    let world = World::new().await;
    let server = world.serve("[server]\npublic_url = 'https://meet.test/a/meet/'").await;
    for kept in ["/a/meet", "", "/"] {
        for page in ["", "/", "/room"] {
            assert!(server.text(&format!("{kept}{page}")).await.contains("<head><base href=\"/a/meet/\">"));
        }
        assert!(server.text(&format!("{kept}/icon.svg")).await.contains("<svg"));
        let redirect = server.get(&format!("{kept}/room/demo"), &[]).await;
        assert_eq!(header(&redirect, "location"), "/a/meet/room#demo?warn_redirect=true");
        Member::connect(&format!("{}{kept}", server.url), &[("origin", "https://meet.test")]).await;
    }

    let alias = server.get("/a/meet/room", &[("x-forwarded-host", "www.meet.test")]).await;
    assert_eq!(header(&alias, "location"), "https://meet.test/a/meet/room");
    assert_eq!(server.get("/room", &[("x-forwarded-host", "meet.test")]).await.status(), 200);
    assert_eq!(server.get("/room", &[("x-forwarded-for", "198.51.100.1")]).await.status(), 200);
}

#[tokio::test]
async fn other_origins_are_refused_unless_listed() {
    let world = World::new().await;
    let server = world.serve("[server]\nextra_origins = ['https://app.test']").await;
    for origin in [server.url.as_str(), "https://app.test"] {
        Member::connect(&server.url, &[("origin", origin)]).await;
        assert_eq!(
            header(&server.get("/config.json", &[("origin", origin)]).await, "access-control-allow-origin"),
            origin
        );
    }
    for origin in ["https://other.test", "http://127.0.0.1:1", "null"] {
        assert_eq!(Member::open(&server.url, &[("origin", origin)]).await.err(), Some(403));
        assert_eq!(header(&server.get("/config.json", &[("origin", origin)]).await, "access-control-allow-origin"), "");
    }
}

#[tokio::test]
async fn the_log_names_the_setting_that_a_proxy_needs() {
    let world = World::new().await;
    let server = world.serve("").await;
    let proxied = [("x-forwarded-for", "198.51.100.1"), ("origin", "https://meet.test")];
    assert_eq!(Member::open(&server.url, &proxied).await.err(), Some(403));
    server.said("rewrites Host (setting: server.public_url or extra_origins)").await;
    assert_eq!(server.get("/meet/room", &[]).await.status(), 404);
    server.said("not the site's (setting: server.public_url)").await;
    assert_eq!(Member::connect(&server.url, &proxied[..1]).await.ask_for_ice("room").await, json!([]));
    server.said("only on loopback (setting: turn.bind)").await;

    let server = world.serve("[server]\nbind = '127.0.0.1:80'\ntrusted_proxies = []").await;
    server.get("/", &proxied).await;
    server.said("setting: server.trusted_proxies").await;
}
