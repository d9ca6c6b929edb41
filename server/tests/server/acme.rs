//! `--domain`, against Debian's pebble.

use tokio::net::UdpSocket;

use crate::*;

const CONFIG: &str = "[tls]\nacme_directory = 'https://127.0.0.1:14000/dir'\nacme_ca = 'pebble.pem'";

/// Returns the authority, and the root that it signs with.
async fn pebble(world: &World, valid_seconds: u64) -> (Program, String) {
    tokio::spawn(name_server(UdpSocket::bind("127.0.0.1:53").await.unwrap()));
    world.certify("pebble", &["127.0.0.1"]);
    let config = json!({"pebble": {
        "listenAddress": "127.0.0.1:14000", "managementListenAddress": "127.0.0.1:15000",
        "certificate": "pebble.pem", "privateKey": "pebble.key", "httpPort": 80, "tlsPort": 443,
        "certificateValidityPeriod": valid_seconds,
    }});
    world.write("pebble.json", config.to_string());
    let mut command = world.command("pebble");
    command.args(["-config", "pebble.json", "-dnsserver", "127.0.0.1:53"]);
    let program = Program::start(command.envs([("PEBBLE_VA_NOSLEEP", "1"), ("PEBBLE_WFE_NONCEREJECT", "0")]));
    until_listening("127.0.0.1:14000").await;
    until_listening("127.0.0.1:15000").await;
    let root = https(&world.read("pebble.pem")).get("https://127.0.0.1:15000/roots/0").send().await.unwrap();
    (program, root.text().await.unwrap())
}

/// Every name is at 127.0.0.1, except `elsewhere.test`, which has no address.
async fn name_server(socket: UdpSocket) {
    let mut query = [0; 512];
    while let Ok((_, asker)) = socket.recv_from(&mut query).await {
        let end = 12 + query[12..].iter().position(|byte| *byte == 0).unwrap() + 5;
        let has_address = query[end - 3] == 1 && !query[13..].starts_with(b"elsewhere");
        let mut answer =
            [&query[..2], &[0x81, 0x80, 0, 1, 0, has_address.into(), 0, 0, 0, 0], &query[12..end]].concat();
        if has_address {
            answer.extend([0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, 1]);
        }
        socket.send_to(&answer, asker).await.unwrap();
    }
}

async fn served_certificate(root: &str) -> Vec<u8> {
    let page = https(root).get("https://meet.test/room").send().await.unwrap();
    assert!(page.status() == 200 && header(&page, "strict-transport-security").starts_with("max-age="));
    page.extensions().get::<reqwest::tls::TlsInfo>().unwrap().peer_certificate().unwrap().into()
}

#[tokio::test]
async fn a_domain_gets_a_certificate_that_outlasts_a_restart() {
    let world = World::new().await;
    let (pebble, root) = pebble(&world, 90 * 24 * 3600).await;
    world.write("conclave.toml", CONFIG);
    let start = async |names: &[&str]| {
        let arguments: Vec<&str> = names.iter().flat_map(|name| ["--domain", name]).chain(["conclave.toml"]).collect();
        Server::start(&mut world.conclave(&arguments)).await
    };
    let server = start(&["meet.test"]).await;
    server.said("got a certificate").await;
    let first = served_certificate(&root).await;
    assert_eq!(header(&get("http://127.0.0.1/room", &[]).await, "location"), "https://meet.test/room");
    server.stop().await;

    let server = start(&["meet.test", "www.meet.test"]).await;
    server.said("got a certificate").await;
    let second = served_certificate(&root).await;
    let alias = https(&root).get("https://www.meet.test/").send().await.unwrap();
    assert!(first != second && header(&alias, "location") == "https://meet.test/");
    server.stop().await;

    let server = start(&["elsewhere.test"]).await;
    let cause = server.said("no certificate: ").await;
    assert!(
        cause.contains("elsewhere.test") && cause.contains("port 443") && cause.contains("trying again"),
        "{cause}"
    );
    server.stop().await;
    assert!(!pebble.output().contains("There are now 2 accounts"));

    drop(pebble);
    let server = start(&["meet.test", "www.meet.test"]).await;
    assert!(served_certificate(&root).await == second);
    assert!(!server.stop().await.contains("ordering"));
}

#[tokio::test]
async fn a_certificate_is_renewed_in_time() {
    let world = World::new().await;
    let (_pebble, _) = pebble(&world, 9).await;
    let _server = world.serve(&format!("{CONFIG}\ndomains = 'meet.test'\n[metrics]\nbind = '127.0.0.1:9000'")).await;
    let mut expiries = std::collections::BTreeSet::new();
    let is_renewed = async || {
        expiries.extend(metric(9000, "certificate_expiry_seconds").await);
        expiries.len() == 2
    };
    assert!(comes_true(is_renewed).await);
}
