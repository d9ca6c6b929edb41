//! The built-in TURN server on real sockets, and logins for Debian's coturn.

use std::net::SocketAddr;

use conclave_server::turn::Login;
use conclave_server::turn::probe::{Ask, Failure, Probe};

use crate::*;

/// That of the last server in an `ice_servers` packet.
pub fn login(servers: &Value) -> Login {
    let server = servers.as_array().unwrap().last().unwrap();
    Login { name: server["username"].as_str().unwrap().into(), password: server["credential"].as_str().unwrap().into() }
}

async fn udp(address: &str, login: &Login) -> Probe {
    Probe::udp(address.parse().unwrap(), login.clone()).await.unwrap()
}

/// Between a client on UDP and one on TCP.
pub async fn relays(over_udp: &str, over_tcp: &str, login: &Login) -> Result<(), Failure> {
    let mut other = Probe::stream(TcpStream::connect(over_tcp).await.unwrap(), login.clone());
    udp(over_udp, login).await.relay_with(&mut other).await
}

#[tokio::test]
async fn it_listens_where_the_site_does_and_joins_both_families() {
    let world = World::new().await;
    let _server = world.serve("[server]\nbind = '[::]:80'").await;
    let servers = Member::connect("http://[2001:db8::1]:80", &[]).await.ask_for_ice("room").await;
    assert_eq!(servers[0], json!({"urls": ["stun:[2001:db8::1]:3478"]}));
    let urls = ["turn:[2001:db8::1]:3478?transport=udp", "turn:[2001:db8::1]:3478?transport=tcp"];
    assert_eq!(servers[1]["urls"], json!(urls));
    // A connected socket hears only the address that it has asked, which is not the one that routing would choose.
    for (over_udp, over_tcp) in [("127.0.0.9:3478", "[2001:db8::1]:3478"), ("[2001:db8::1]:3478", "192.0.2.2:3478")] {
        relays(over_udp, over_tcp, &login(&servers)).await.unwrap();
    }
    let seen = udp("192.0.2.2:3478", &login(&servers)).await.ask(Ask::Binding).await.unwrap().unwrap();
    assert_eq!(seen.ip().to_string(), "192.0.2.2");
}

#[tokio::test]
async fn the_public_address_is_advertised_and_the_servers_network_is_out_of_reach() {
    let world = World::new().await;
    let server = world.serve("[turn]\npublic_address = ['2001:db8::1', '192.0.2.1']").await;
    let servers = Member::connect(&server.url, &[]).await.ask_for_ice("room").await;
    assert_eq!(servers[0]["urls"], json!(["stun:[2001:db8::1]:3478", "stun:192.0.2.1:3478"]));

    let mut probe = udp("127.0.0.1:3478", &login(&servers)).await;
    assert_eq!(probe.ask(Ask::Allocate).await.unwrap().unwrap().ip().to_string(), "192.0.2.1");
    for neighbour in ["127.0.0.1:53", "192.0.2.2:53", "[::1]:53"] {
        assert_eq!(probe.ask(Ask::Permit(neighbour.parse().unwrap())).await, Err(Failure::Refused(403)));
    }

    let service = std::net::UdpSocket::bind("192.0.2.1:0").unwrap();
    let own: SocketAddr = service.local_addr().unwrap();
    probe.ask(Ask::Permit(own)).await.unwrap();
    probe.send(own, b"hello").await.unwrap();
    // Packets are handled in order, so the first would have arrived by now.
    probe.ask(Ask::Binding).await.unwrap();
    service.set_nonblocking(true).unwrap();
    assert_eq!(service.recv(&mut [0; 8]).unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

#[tokio::test]
async fn logins_expire_and_are_renewed_while_allocations_go_on() {
    let world = World::new().await;
    let server = world.serve("[webrtc]\ncredential_seconds = 4").await;
    let mut base = Member::join(&server.url, "other", &mut []).await;
    let mut member = Member::connect(&server.url, &[]).await;
    let first = login(&member.ask_for_ice("room").await);
    let mut running = udp("127.0.0.1:3478", &first).await;
    let relayed = running.ask(Ask::Allocate).await.unwrap().unwrap();

    let renewed = loop {
        let renewed = login(&member.next().await["ice_servers"]);
        if udp("127.0.0.1:3478", &first).await.ask(Ask::Allocate).await == Err(Failure::Refused(401)) {
            break renewed;
        }
    };
    relays("127.0.0.1:3478", "127.0.0.1:3478", &renewed).await.unwrap();
    running.ask(Ask::Refresh(600)).await.unwrap();
    running.ask(Ask::Permit(relayed)).await.unwrap();
    // A client that has not asked would abort on the packet.
    Member::join(&server.url, "other", &mut [&mut base]).await;
}

#[tokio::test]
async fn base_clients_get_a_login_unless_that_is_switched_off() {
    let world = World::new().await;
    let server = world.serve("").await;
    let webrtc = server.site_config().await["webrtc"].take();
    let public = login(&json!([{"username": webrtc["turn_user"], "credential": webrtc["turn_cred"]}]));
    relays("127.0.0.1:3478", "127.0.0.1:3478", &public).await.unwrap();

    world.write("conclave.toml", "[webrtc]\npublic_credentials = false");
    server.said("reloaded").await;
    assert_eq!(server.site_config().await["webrtc"], json!({"stun": "stun:127.0.0.1:3478"}));
    let servers = Member::connect(&server.url, &[]).await.ask_for_ice("room").await;
    relays("127.0.0.1:3478", "127.0.0.1:3478", &login(&servers)).await.unwrap();
}

#[tokio::test]
async fn a_quota_refuses_until_a_connection_closes() {
    let world = World::new().await;
    let server = world.serve("[turn]\nallocations = 1").await;
    let login = login(&Member::connect(&server.url, &[]).await.ask_for_ice("room").await);
    let mut holder = Probe::stream(TcpStream::connect("127.0.0.1:3478").await.unwrap(), login.clone());
    holder.ask(Ask::Allocate).await.unwrap();
    let mut other = udp("127.0.0.1:3478", &login).await;
    assert_eq!(other.ask(Ask::Allocate).await, Err(Failure::Refused(486)));
    server.said("turn.allocations").await;
    drop(holder);
    assert!(comes_true(async || other.ask(Ask::Allocate).await.is_ok()).await);
}

#[tokio::test]
async fn a_taken_port_is_a_warning_unless_it_was_asked_for() {
    let world = World::new().await;
    let _other = std::net::UdpSocket::bind("127.0.0.1:3478").unwrap();
    world.write("named.toml", "[turn]\nbind = '127.0.0.1:3478'");
    let (code, output) = world.outcome(&["named.toml"]).await;
    assert!(code == 1 && output.contains("[turn] bind"), "{output}");

    let server = world.serve("").await;
    server.said("WARN TURN uses port").await;
    let servers = Member::connect(&server.url, &[]).await.ask_for_ice("room").await;
    let address = servers[0]["urls"][0].as_str().unwrap().strip_prefix("stun:").unwrap();
    relays(address, address, &login(&servers)).await.unwrap();
}

#[tokio::test]
async fn coturn_takes_logins_from_a_shared_secret_and_fixed_ones() {
    let world = World::new().await;
    for (port, theirs, ours) in [
        (3478, ["--use-auth-secret", "--static-auth-secret=swordfish"], "turn_secret = 'swordfish'"),
        (3578, ["--lt-cred-mech", "--user=conclave:swordfish"], "turn_user = 'conclave'\nturn_cred = 'swordfish'"),
    ] {
        let (address, mut command) = (format!("192.0.2.1:{port}"), world.command("turnserver"));
        command.args(["-n", "--no-cli", "--no-tls", "--no-dtls", "--realm=test", "--log-file=stdout", "--pidfile="]);
        let _coturn =
            Program::start(command.args(["--db=turn.db", "-L", "192.0.2.1", "-p", &port.to_string()]).args(theirs));
        until_listening(&address).await;

        let server =
            world.serve(&format!("[webrtc]\nturn = ['turn:{address}', 'turn:{address}?transport=tcp']\n{ours}")).await;
        let servers = Member::connect(&server.url, &[]).await.ask_for_ice("room").await;
        assert_eq!(servers.to_string().contains("swordfish"), port == 3578);
        relays(&address, &address, &login(&servers)).await.unwrap();
        let (code, report) = world.outcome(&["check", "conclave.toml"]).await;
        assert!(code == 0 && report.matches("takes the login").count() == 2, "{report}");
        server.stop().await;
    }
}
