//! The `conclave` binary, from outside.
#![allow(clippy::unwrap_used)]

use std::io::Read;
use std::process::Stdio;

use futures_util::StreamExt;
use reqwest::Response;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use tokio_tungstenite::tungstenite::Message;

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

struct Server {
    process: Child,
    url: String,
}

fn conclave(bind: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_conclave"));
    command.env("BIND", bind).stdout(Stdio::piped()).kill_on_drop(true);
    command
}

impl Server {
    async fn start(command: &mut Command) -> Self {
        let mut process = command.spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next_line().await.unwrap().unwrap();
        Self { process, url: line.rsplit(' ').next().unwrap().into() }
    }

    async fn plain() -> Self {
        Self::start(&mut conclave("127.0.0.1:0")).await
    }

    async fn get(&self, path: &str, headers: &[(&str, &str)]) -> Response {
        #[allow(deprecated, reason = "no test uses TLS, but the client needs a provider")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let request = client.tls_certs_only([]).build().unwrap().get(format!("{}{path}", self.url));
        headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)).send().await.unwrap()
    }

    async fn text(&self, path: &str) -> String {
        self.get(path, &[]).await.error_for_status().unwrap().text().await.unwrap()
    }

    async fn site_config(&self) -> Value {
        serde_json::from_str(&self.text("/config.json").await).unwrap()
    }
}

fn header<'a>(response: &'a Response, name: &str) -> &'a str {
    response.headers().get(name).map_or("", |value| value.to_str().unwrap())
}

#[tokio::test]
async fn every_base_route_answers_under_a_strict_policy() {
    let server = Server::plain().await;
    for path in ["/", "/room", "/swtest"] {
        let page = server.get(path, &[]).await;
        assert_eq!(header(&page, "content-type"), "text/html; charset=utf-8");
        assert_eq!(header(&page, "cache-control"), "no-cache");
        let policy = header(&page, "content-security-policy");
        // The one exception lets the page's own scripts compile WebAssembly. It allows no `eval` of JavaScript.
        let rest = policy.strip_prefix("default-src 'none'; script-src 'self' 'wasm-unsafe-eval';").unwrap();
        assert!(!rest.contains("unsafe") && !rest.contains('*'));
    }
    assert_eq!(server.text("/version").await, concat!("conclave ", env!("CARGO_PKG_VERSION")));
    assert_eq!(server.site_config().await, json!({"features": {"room_watches": true}, "appearance": {}, "webrtc": {}}));

    for name in ["demo", "t%C3%A4st", "100%", "a%0D%0Ab/c"] {
        let redirect = server.get(&format!("/room/{name}"), &[]).await;
        assert_eq!(header(&redirect, "location"), format!("/room#{name}?warn_redirect=true"));
    }
    assert_eq!(server.get("/signaling", &[]).await.status(), 400);
    for path in ["/missing", "/assets/", "/assets/..%2F..%2FCargo.toml"] {
        assert_eq!(server.get(path, &[]).await.status(), 404);
    }
}

#[tokio::test]
async fn assets_are_precompressed_and_cached_by_content() {
    let server = Server::plain().await;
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
        let mut decoded = String::new();
        match coding {
            "br" => brotli::Decompressor::new(&*body, 4096).read_to_string(&mut decoded),
            "gzip" => flate2::read::GzDecoder::new(&*body).read_to_string(&mut decoded),
            _ => (&*body).read_to_string(&mut decoded),
        }
        .unwrap();
        assert!(decoded == plain);
    }
    assert_eq!(server.get(script, &[("if-none-match", "\"stale\"")]).await.status(), 200);
}

#[tokio::test]
async fn a_keks_meet_config_loads_and_bind_overrides_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, KEKS_MEET_CONFIG).unwrap();
    let server = Server::start(conclave("").arg(file.path())).await;
    assert!(server.url.starts_with("http://127.0.0.2:"));

    let mut expected: Value = toml::from_str(KEKS_MEET_CONFIG).unwrap();
    expected.as_object_mut().unwrap().remove("server");
    assert_eq!(server.site_config().await, expected);
    assert!(Server::start(conclave("127.0.0.1:0").arg(file.path())).await.url.starts_with("http://127.0.0.1:"));
}

#[tokio::test]
async fn a_failed_start_names_its_cause() {
    let running = Server::plain().await;
    let taken = running.url.trim_start_matches("http://");
    for (command, cause) in [
        (&mut conclave(taken), taken),
        (&mut conclave("nonsense"), "nonsense"),
        (conclave("127.0.0.1:0").arg("missing.toml"), "missing.toml"),
    ] {
        let output = command.output().await.unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause));
    }
}

#[tokio::test]
async fn sigterm_says_goodbye_and_exits_with_success() {
    let mut server = Server::plain().await;
    let url = server.url.replace("http", "ws") + "/signaling";
    let (mut socket, _) = tokio_tungstenite::connect_async(&url).await.unwrap();
    let _never_reads = tokio_tungstenite::connect_async(&url).await.unwrap();
    socket.next().await.unwrap().unwrap();

    let kill = format!("kill -TERM {}", server.process.id().unwrap());
    assert!(Command::new("sh").args(["-c", &kill]).status().await.unwrap().success());
    let Message::Close(Some(goodbye)) = socket.next().await.unwrap().unwrap() else { panic!("expected a close") };
    assert_eq!(u16::from(goodbye.code), 1001);
    assert!(server.process.wait().await.unwrap().success());
}
