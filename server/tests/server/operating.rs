//! Reloading, logs, metrics and `conclave check`.

use rustix::process::Signal;

use crate::*;

#[tokio::test]
async fn a_changed_config_applies_and_a_broken_one_does_not() {
    let world = World::new().await;
    let server = world.serve("[appearance]\ntitle = 'First'").await;
    let title = async || server.site_config().await["appearance"]["title"].take();
    let mut a = Member::join(&server.url, "room", &mut []).await;
    let mut b = Member::join(&server.url, "room", &mut [&mut a]).await;

    let text = "\u{feff}[appearance]\r\ntitle = 'Zweiter'\r\n[limits]\r\nmembers_per_room = 1\r\nwaches = 1\r\n\
        [server]\r\nbind = '127.0.0.1:1'";
    world.write("conclave.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    server.said("reloaded the config").await;
    server.said("line 5: unknown key `limits.waches`; did you mean `limits.watches`?").await;
    server.said("the change to [server] bind needs a restart").await;
    assert_eq!(title().await, "Zweiter");
    let mut late = Member::connect(&server.url, &[]).await;
    late.send(json!({"join": {"hash": "room"}})).await;
    assert_eq!(late.next().await, closed(1013, "the room is full"));

    for (text, cause) in [
        ("[appearance]\ntitle = 'Third'\n[limits]\nwatches = -1", "line 4: expected a whole number"),
        ("[appearance]\ntitle = 'Third'\n[log]\naccess = 'no/such/folder'", "cannot open the access log"),
    ] {
        world.write("conclave.toml", text);
        assert!(server.said(cause).await.ends_with("the config from before stays"));
    }
    fs::remove_file(world.path("conclave.toml")).unwrap();
    server.said("conclave.toml: No such file").await;
    assert_eq!(title().await, "Zweiter");
    a.reaches(&mut b).await;
}

#[tokio::test]
async fn sighup_reloads_what_looks_unchanged_and_opens_the_access_log_anew() {
    let world = World::new().await;
    let config = |title: &str| format!("[appearance]\ntitle = '{title}'\n[log]\naccess = 'access.log'");
    let server = world.serve(&config("One")).await;
    for path in ["/room?token=swordfish", "/room/swordfish", "/room%23swordfish"] {
        server.get(path, &[("x-forwarded-for", "198.51.100.7")]).await;
    }
    fs::rename(world.path("access.log"), world.path("rotated.log")).unwrap();

    let modified = world.path("conclave.toml").metadata().unwrap().modified().unwrap();
    world.write("next.toml", config("Two"));
    fs::File::open(world.path("next.toml")).unwrap().set_modified(modified).unwrap();
    fs::rename(world.path("next.toml"), world.path("conclave.toml")).unwrap();
    server.signal(Signal::HUP);
    server.said("reloaded the config").await;
    assert_eq!(server.site_config().await["appearance"]["title"], "Two");
    server.stop().await;

    let lines =
        |name| world.read(name).lines().map(|line| line.split_once("Z ").unwrap().1.to_owned()).collect::<Vec<_>>();
    assert_eq!(
        lines("rotated.log"),
        ["198.51.100.7 GET /room 200", "198.51.100.7 GET /room/- 307", "198.51.100.7 GET - 404"]
    );
    assert_eq!(lines("access.log"), ["127.0.0.1 GET /config.json 200"]);
}

#[tokio::test]
async fn metrics_count_and_no_log_level_shows_a_room_an_address_or_a_login() {
    let world = World::new().await;
    world.write("conclave.toml", "[server]\nbind = '0.0.0.0:80'\n[metrics]\nbind = '127.0.0.1:9000'");
    let server = Server::start(world.conclave(&["conclave.toml"]).env("RUST_LOG", "trace")).await;
    let url = "http://192.0.2.2:80";
    let mut a = Member::connect(url, &[("x-forwarded-for", "198.51.100.7")]).await;
    let servers = a.ask_for_ice("c0ffee").await;
    let mut b = Member::join(url, "c0ffee", &mut [&mut a]).await;
    a.reaches(&mut b).await;
    turn::relays("192.0.2.2:3478", "192.0.2.2:3478", &turn::login(&servers)).await.unwrap();
    assert_eq!(Member::open(url, &[("origin", "https://198.51.100.7")]).await.err(), Some(403));

    for (name, expected) in [("members", 2), ("rooms", 1), ("deliveries_total", 2), ("turn_relayed_bytes_total", 10)] {
        assert_eq!(metric(9000, name).await, Some(expected), "{name}");
    }
    let metrics = get("http://127.0.0.1:9000/metrics", &[]).await.text().await.unwrap();
    let output = server.stop().await;
    // The greeting names the server's own addresses.
    let log: String = output.lines().filter(|line| !line.starts_with("Open ")).collect();
    assert!(log.contains("client connected"));
    let login = turn::login(&servers);
    for private in ["c0ffee", "192.0.2.2", "198.51.100.7", &login.name, &login.password] {
        assert!(!log.contains(private) && !metrics.contains(private), "{private} in {log}");
    }
}

#[tokio::test]
async fn check_passes_beside_the_running_server_and_names_each_fault() {
    let world = World::new().await;
    world.certify("site", &["192.0.2.1"]);
    let tls = "[tls]\ncertificate = 'site.pem'\nkey = 'site.key'";
    let _server = world.serve(&format!("[server]\npublic_url = 'https://192.0.2.1'\n{tls}")).await;
    let (code, report) = world.outcome(&["check", "conclave.toml"]).await;
    assert_eq!(code, 0, "{report}");
    assert_eq!(report.matches("relays both ways").count(), 5, "UDP and TCP in both families, and TLS: {report}");
    assert!(report.contains("ok      STUN at 192.0.2.1, port 3478"), "{report}");

    for (config, fault) in [
        ("[server]\nbnid = 1".into(), "line 2: unknown key `server.bnid`"),
        ("\n\n[server".into(), "line 3"),
        (format!("[server]\npublic_url = 'https://192.0.2.2'\n{tls}"), "not valid for 192.0.2.2"),
        ("[turn]\nbind = '198.51.100.1:3478'".into(), "[turn] bind"),
        ("[webrtc]\nturn = 'turn:192.0.2.1'\nturn_secret = 'swordfish'".into(), "the login was refused"),
        ("[cluster]\nnats = 'nats://user:swordfish@127.0.0.1:1'".into(), "cannot connect to NATS"),
    ] {
        world.write("other.toml", config);
        let (code, report) = world.outcome(&["check", "other.toml"]).await;
        assert!(code == 1 && report.contains(fault) && !report.contains("swordfish"), "{report}");
    }
}
