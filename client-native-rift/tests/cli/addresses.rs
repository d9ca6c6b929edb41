//! How rift finds the room: secrets, links and servers.

use crate::*;

#[tokio::test]
async fn the_printed_command_and_link_both_lead_to_the_file() {
    let world = World::new().await;
    fs::write(world.path("f"), "x").unwrap();
    for way in ["command", "option", "argument", "question"] {
        let mut sender = Running::start(world.command(RIFT).env_remove("RIFT_SECRET").args(["send", "../f"]));
        let mut indented = Vec::new();
        while indented.len() < 2 {
            indented.extend(sender.line().await.strip_prefix("    ").map(String::from));
        }
        let (command, link) = (&indented[0], &indented[1]);
        let secret = link.strip_prefix(&format!("{}/room#", world.url)).unwrap();
        assert_eq!(secret.split('-').count(), 6);

        assert!(!command.split_once(" rift ").unwrap().1.contains(secret));

        let script = match way {
            "command" => command.clone(),
            "option" => format!("rift receive --secret {link} {way}"),
            "argument" => format!("rift receive {link} {way}"),
            _ => format!("unset RIFT_SECRET; echo {link} | rift receive {way}"),
        };
        let mut shell = world.command("/bin/sh");
        shell.env("PATH", Path::new(RIFT).parent().unwrap()).env("RIFT_SERVER", "http://127.0.0.1:1");
        let said = Running::start(shell.env("RUST_LOG", "trace").args(["-c", &script])).exits(0).await;
        assert!(!said.contains(secret) && !said.contains("ice-pwd"), "{said}");
        sender.exits(0).await;
    }
    assert_eq!(world.listing("in"), ["argument", "f", "option", "question"]);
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
        world.rift(&["--server", &format!("ws://{address}"), "receive"]).exits_with(3, &address).await;
    }
    // TLS to a server that speaks none.
    let url = world.url.replace("http", "https");
    world.rift(&["--server", &url, "receive"]).exits_with(3, &url).await;
}

#[tokio::test]
async fn mistakes_are_explained_without_showing_the_secret() {
    let world = World::new().await;
    for command in ["receive", "list"] {
        let mut rift = world.command(RIFT);
        Running::start(rift.env_remove("RIFT_SECRET").stdin(Stdio::null()).arg(command)).fails_with("no secret").await;
    }
    world.rift(&["--secret", " ", "receive"]).fails_with("empty").await;
    world.rift(&["--server", "example.org", "receive"]).fails_with("http://").await;
    assert!(!world.rift(&["--secret", "http://[#swordfish", "receive"]).exits(1).await.contains("swordfish"));
    world.rift(&["--secret", "what?now", "receive"]).says("%3F").await;

    let help = world.command(RIFT).arg("--help").output().await.unwrap().stdout;
    assert!(!String::from_utf8(help).unwrap().contains("hunter2"));
}

/// Serves the world's relay over TLS, with the key and certificate in its root folder.
async fn with_tls(world: &World) -> String {
    use rustls::pki_types::pem::PemObject;
    use rustls::pki_types::{CertificateDer, PrivateKeyDer};

    let chain = vec![CertificateDer::from_pem_file(world.path("server.pem")).unwrap()];
    let key = PrivateKeyDer::from_pem_file(world.path("server.key")).unwrap();
    #[allow(deprecated, reason = "it is the workspace's one provider")]
    let config = rustls::ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let config = config
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, key)
        .unwrap();
    let (acceptor, relay) = (tokio_rustls::TlsAcceptor::from(Arc::new(config)), world.url.replace("http://", ""));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        loop {
            let Ok(mut tls) = acceptor.accept(listener.accept().await.unwrap().0).await else { continue };
            let mut plain = tokio::net::TcpStream::connect(&relay).await.unwrap();
            tokio::spawn(async move { tokio::io::copy_bidirectional(&mut tls, &mut plain).await });
        }
    });
    url
}

#[tokio::test]
async fn a_private_certificate_is_trusted_when_named_and_setup_remembers_it() {
    let world = World::new().await;
    let new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    let server = "-subj /CN=server -addext subjectAltName=IP:127.0.0.1 -keyout server.key -out server.pem";
    world.shell(&format!("{new} -subj /CN=authority -keyout ca.key -out ca.pem")).await;
    world.shell(&format!("{new} {server} -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE")).await;
    let url = with_tls(&world).await;
    world.rift(&["--server", &url, "list"]).exits_with(3, "UnknownIssuer").await;
    world.rift(&["--server", &url, "--ca", "../ca.pem", "list"]).exits(0).await;
    world.rift(&["--server", &url, "--ca", "../ca.key", "list"]).fails_with("no valid certificate").await;

    world.shell(&format!("{new} {server}; cat server.key server.pem > both.pem")).await;
    let url = with_tls(&world).await;
    let by_name = url.replace("127.0.0.1", "localhost");
    world.rift(&["setup", &url, "--ca", "../ca.pem"]).exits(3).await;
    world.rift(&["setup", &by_name, "--ca", "../server.pem"]).exits_with(3, "not valid for name").await;
    world.rift(&["setup"]).fails_with("no default server").await;
    world.rift(&["setup", &url, "--ca", "../both.pem"]).exits(0).await;
    assert_eq!(world.rift(&["setup"]).line().await, url);
    let settings = world.data.path().join("rift/settings.json");
    assert!(!fs::read_to_string(&settings).unwrap().contains("PRIVATE KEY"));

    let (_room, _events) = world.member("Laptop").await;
    let list = || Running::start(world.command(RIFT).env_remove("RIFT_SERVER").arg("list"));
    assert!(list().line().await.starts_with("Laptop (sealed)"));

    // The stored format, version 1.
    fs::write(&settings, format!(r#"{{"version": 1, "server": "{}"}}"#, world.url)).unwrap();
    assert!(list().line().await.starts_with("Laptop (sealed)"));
    fs::write(&settings, r#"{"version": 2}"#).unwrap();
    list().fails_with("settings.json").await;
    world.rift(&["setup", "--forget"]).exits(0).await;
    assert!(!settings.exists());
}

#[tokio::test]
async fn the_link_is_shown_as_a_qr_code_that_a_reader_decodes() {
    let world = World::new().await;
    let mut sender = world.rift(&["send", "--qr", "--text", "x"]);
    sender.says("Waiting").await;
    sender.signal("TERM").await;
    let mut rows = Vec::new();
    while let Some(line) = sender.stdout.next_line().await.unwrap() {
        if !line.is_empty() && line.chars().all(|c| " ▀▄█".contains(c)) {
            rows.extend(["▀█", "▄█"].map(|dark| line.chars().map(|c| dark.contains(c)).collect::<Vec<_>>()));
        }
    }
    let mut image =
        rqrr::PreparedImage::prepare_from_bitmap(4 * rows[0].len(), 4 * rows.len(), |x, y| rows[y / 4][x / 4]);
    assert_eq!(image.detect_grids()[0].decode().unwrap().1, format!("{}/room#hunter2", world.url));
}
