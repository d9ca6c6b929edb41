//! Certificate files and self-signed ones, redirects, and TURN on the site's port.

use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;

use conclave_server::turn::probe::Probe;
use futures_util::{SinkExt, StreamExt};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_rustls::client::TlsStream;

use crate::*;

const FILES: &str = "[tls]\ncertificate = 'site.pem'\nkey = 'site.key'";

async fn connect(authority: &str) -> TlsStream<TcpStream> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_slice(authority.as_bytes()).unwrap()).unwrap();
    let config =
        rustls::ClientConfig::builder_with_provider(rustls::crypto::CryptoProvider::get_default().unwrap().clone());
    let config =
        config.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots).with_no_client_auth();
    let tcp = TcpStream::connect("127.0.0.1:443").await.unwrap();
    tokio_rustls::TlsConnector::from(Arc::new(config)).connect("meet.test".try_into().unwrap(), tcp).await.unwrap()
}

#[tokio::test]
async fn certificate_files_serve_the_site_and_turn_and_are_read_again() {
    let world = World::new().await;
    world.certify("site", &["meet.test"]);
    let (server, first) = (world.serve(FILES).await, world.read("site.pem"));
    let (mut socket, _) =
        tokio_tungstenite::client_async("wss://meet.test/signaling", connect(&first).await).await.unwrap();
    socket.send(json!({"join": {"hash": "room", "ice_servers": true}}).to_string().into()).await.unwrap();
    let packet = socket.by_ref().skip(1).next().await.unwrap().unwrap();
    let servers = serde_json::from_str::<Value>(packet.to_text().unwrap()).unwrap()["ice_servers"].take();
    assert_eq!(servers[1]["urls"][2], "turns:meet.test:443?transport=tcp");
    let probe = async || Probe::stream(connect(&first).await, turn::login(&servers));
    let (mut a, mut b) = (probe().await, probe().await);

    // A renewal that is caught halfway.
    world.certify("next", &["meet.test"]);
    world.write("site.pem", world.read("next.pem"));
    assert!(server.said("the key is not that of the first certificate").await.ends_with("from before stays"));
    https(&first).get("https://meet.test/health").send().await.unwrap();
    world.write("site.key", world.read("next.key"));
    server.said("reloaded the certificate").await;
    https(&world.read("next.pem")).get("https://meet.test/health").send().await.unwrap();
    assert!(https(&first).get("https://meet.test/health").send().await.is_err());

    a.relay_with(&mut b).await.unwrap();
    assert!(socket.next().await.unwrap().unwrap().to_text().unwrap().contains("client_join"));
}

#[tokio::test]
async fn http_leads_to_https_and_other_names_to_the_canonical_one() {
    let world = World::new().await;
    world.certify("site", &["meet.test", "www.meet.test"]);
    let server = world.serve(FILES).await;
    let client = https(&world.read("site.pem"));
    let target = async |url: &str| header(&client.get(url).send().await.unwrap(), "location").to_owned();
    assert_eq!(target("http://www.meet.test/room").await, "https://www.meet.test/room");
    assert_eq!(target("http://meet.test:443/").await, "https://meet.test/");

    world.write("conclave.toml", format!("[server]\npublic_url = 'https://meet.test'\n{FILES}"));
    server.said("reloaded").await;
    assert_eq!(target("http://www.meet.test/room").await, "https://meet.test/room");
    assert_eq!(target("https://www.meet.test/room").await, "https://meet.test/room");
    // rift follows no redirect, and needs none.
    for url in ["https://meet.test/room", "https://www.meet.test/config.json"] {
        assert_eq!(target(url).await, "");
    }
}

#[tokio::test]
async fn unusable_certificate_files_stop_the_start_and_are_not_quoted() {
    let world = World::new().await;
    world.certify("site", &["meet.test"]);
    let (certificate, key) = (world.read("site.pem"), world.read("site.key"));
    world.write("conclave.toml", FILES);
    for (pem, key_text, cause) in [
        (&*key, &*key, "no PEM certificate"),
        (&certificate, &certificate, "no PEM private key"),
        (&certificate[..200], &key, "damaged or cut off"),
        (&certificate, &key.replacen('M', "!", 1), "no PEM private key"),
    ] {
        world.write("site.pem", pem);
        world.write("site.key", key_text);
        let (code, output) = world.outcome(&["conclave.toml"]).await;
        assert!(code == 1 && output.contains(cause) && !output.contains(key.lines().nth(2).unwrap()), "{output}");
    }
}

#[tokio::test]
async fn a_self_signed_certificate_is_printed_kept_and_never_replaced_unasked() {
    let world = World::new().await;
    let stored = ".local/share/conclave/self-signed.json";
    let mut fingerprints = Vec::new();
    for _ in 0..2 {
        let server = Server::start(&mut world.conclave(&["--self-signed"])).await;
        let public = server.said("a copy of ").await;
        let openssl =
            world.command("openssl").args(["x509", "-noout", "-sha256", "-fingerprint", "-in", &public]).output();
        let fingerprint =
            String::from_utf8(openssl.await.unwrap().stdout).unwrap().split_once('=').unwrap().1.to_owned();
        assert!(server.output().contains(&fingerprint) && !server.output().contains("WARN"), "{}", server.output());
        let page = https(&world.read(&public)).get("https://localhost:24319/room").send().await.unwrap();
        assert_eq!((page.status().as_u16(), header(&page, "strict-transport-security")), (200, ""));
        assert_eq!(header(&get("http://192.0.2.1:24319/room", &[]).await, "location"), "https://192.0.2.1:24319/room");
        fingerprints.push(fingerprint);
        server.stop().await;
    }
    assert_eq!(fingerprints[0], fingerprints[1]);
    assert_eq!(world.path(stored).metadata().unwrap().permissions().mode() & 0o777, 0o600);

    let good = world.read(stored);
    for (text, cause) in
        [(good[..100].into(), "damaged"), (good.replace("\"version\": 1", "\"version\": 2"), "format 2")]
    {
        world.write(stored, &text);
        let (code, output) = world.outcome(&["--self-signed"]).await;
        assert!(code == 1 && output.contains(cause) && world.read(stored) == text, "{output}");
    }
}
