//! The routes and their headers, starting and stopping.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::*;

/// Every key that keks-meet 1.0 knows.
const KEKS_MEET_CONFIG: &str = r##"
[server]
bind = "127.0.0.2:0"
[features]
room_watches = false
[webrtc]
stun = "stun:127.0.0.1:3478"
turn = "turn:127.0.0.1:3478"
turn_user = "user"
turn_cred = "password"
[appearance]
accent = "#111111"
accent_dark = "#222222"
accent_light = "#333333"
background = "#444444"
background_dark = "#555555"
background_light = "#666666"
"##;

#[tokio::test]
async fn every_base_route_answers_under_a_strict_policy() {
    let world = World::new().await;
    let server = Server::start(&mut world.conclave(&[])).await;
    for path in ["/", "/room", "/swtest"] {
        let page = server.get(path, &[]).await;
        assert_eq!(header(&page, "content-type"), "text/html; charset=utf-8");
        assert_eq!(header(&page, "cache-control"), "no-cache");
        let policy = header(&page, "content-security-policy").to_owned();
        let page = page.text().await.unwrap();
        let script = page.split_once("<script>").unwrap().1.split_once("</script>").unwrap().0;
        let hash = BASE64_STANDARD.encode(ring::digest::digest(&ring::digest::SHA256, script.as_bytes()));
        // The exceptions are the page's own inline script, and compiling WebAssembly. Neither allows `eval`.
        let scripts = format!("default-src 'none'; script-src 'self' 'wasm-unsafe-eval' 'sha256-{hash}';");
        let rest = policy.strip_prefix(&scripts).unwrap();
        assert!(!rest.contains("unsafe") && !rest.contains('*'));
    }
    assert_eq!(server.text("/version").await, concat!("conclave ", env!("CARGO_PKG_VERSION")));
    assert_eq!(server.text("/health").await, "ok\n");
    let site = server.site_config().await;
    let (user, password) =
        (site["webrtc"]["turn_user"].as_str().unwrap(), site["webrtc"]["turn_cred"].as_str().unwrap());
    let (stun, turn) = ("stun:127.0.0.1:3478", "turn:127.0.0.1:3478?transport=udp");
    let webrtc = json!({"stun": stun, "turn": turn, "turn_user": user, "turn_cred": password});
    assert_eq!(site, json!({"features": {"room_watches": true}, "appearance": {}, "webrtc": webrtc}));

    for name in ["demo", "t%C3%A4st", "100%", "a%0D%0Ab/c"] {
        let redirect = server.get(&format!("/room/{name}"), &[]).await;
        assert_eq!(header(&redirect, "location"), format!("/room#{name}?warn_redirect=true"));
    }
    assert_eq!(server.get("/signaling", &[]).await.status(), 400);
    for path in ["/missing", "/metrics", "/assets/", "/assets/..%2F..%2FCargo.toml"] {
        assert_eq!(server.get(path, &[]).await.status(), 404);
    }
}

#[tokio::test]
async fn assets_are_precompressed_and_cached_by_content() {
    let world = World::new().await;
    let server = Server::start(&mut world.conclave(&[])).await;
    let page = server.text("/").await;
    let script = page.split('"').find(|part| part.contains("assets/") && part.ends_with(".js")).unwrap();
    let script = script.trim_start_matches('.');
    let plain = server.text(script).await;

    for (accepted, coding) in [("gzip, deflate, br", "br"), ("br;q=0, GZIP;q=0.5", "gzip"), ("identity", "")] {
        let response = server.get(script, &[("accept-encoding", accepted)]).await;
        assert_eq!(header(&response, "content-encoding"), coding);
        assert!(header(&response, "cache-control").contains("immutable"));
        let again = [("accept-encoding", accepted), ("if-none-match", header(&response, "etag"))];
        assert_eq!(server.get(script, &again).await.status(), 304);

        let body = response.bytes().await.unwrap();
        let decoded = match coding {
            "br" => std::io::read_to_string(brotli::Decompressor::new(&*body, 4096)),
            "gzip" => std::io::read_to_string(flate2::read::GzDecoder::new(&*body)),
            _ => std::io::read_to_string(&*body),
        };
        assert!(decoded.unwrap() == plain);
    }
    assert_eq!(server.get(script, &[("if-none-match", "\"stale\"")]).await.status(), 200);
}

#[tokio::test]
async fn a_keks_meet_config_loads_and_bind_overrides_it() {
    let world = World::new().await;
    let server = world.serve(KEKS_MEET_CONFIG).await;
    assert!(server.url.starts_with("http://127.0.0.2:"));

    let mut expected: Value = toml::from_str(KEKS_MEET_CONFIG).unwrap();
    expected.as_object_mut().unwrap().remove("server");
    assert_eq!(server.site_config().await, expected);
    // The TURN server that it names may be on this machine, and needs the port.
    assert!(!server.output().contains("TURN") && !server.output().contains("WARN"));
    let overridden = Server::start(world.conclave(&["conclave.toml"]).env("BIND", "127.0.0.1:0")).await;
    assert!(overridden.url.starts_with("http://127.0.0.1:"));
}

#[tokio::test]
async fn a_failed_start_names_its_cause() {
    let world = World::new().await;
    let _running = world.serve("").await;
    for (bind, config, cause) in [
        ("", "conclave.toml", "127.0.0.1:24319"),
        ("nonsense", "conclave.toml", "nonsense"),
        ("127.0.0.1:0", "missing.toml", "missing.toml"),
    ] {
        let output = world.conclave(&[config]).env("BIND", bind).output().await.unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause));
    }
}

#[tokio::test]
async fn sigterm_says_goodbye_and_exits_with_success() {
    let world = World::new().await;
    let server = world.serve("").await;
    let mut member = Member::connect(&server.url, &[]).await;
    let _never_reads = Member::open(&server.url, &[]).await;
    let _never_asks = TcpStream::connect("127.0.0.1:24319").await;
    server.stop().await;
    assert_eq!(member.next().await, closed(1001, "the relay is shutting down"));
}
