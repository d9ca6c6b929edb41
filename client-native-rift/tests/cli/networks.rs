//! rift where there is no server, no UDP, a NAT, or for a while no network at all.

use crate::lab::{Machine, lan};
use crate::*;

/// Prints each mDNS packet that arrives on the second machine of the LAN.
const MDNS_LISTENER: &str = "const s = require('dgram').createSocket({ type: 'udp4', reuseAddr: true });
    s.on('message', (m) => console.log(JSON.stringify(m.toString('latin1'))));
    s.bind(5353, () => { s.addMembership('224.0.0.251', '10.9.0.2'); console.log('ready'); });";

const SITE: &str = "http://10.9.1.1";

/// Two homes, each behind a NAT, and between them a machine with a relay and a `stun` or `turn` service.
struct Internet {
    between: Machine,
    homes: Vec<Machine>,
    _rest: (Vec<Machine>, [Running; 2]),
}

impl Internet {
    async fn new(world: &World, service: &str) -> Self {
        let (between, mut homes, mut routers) = (Machine::new().await, Vec::new(), Vec::new());
        for n in [1, 2] {
            let (router, home) = (Machine::new().await, Machine::new().await);
            router.connect(&format!("10.9.{n}.2"), &format!("wan{n}"), &between, &format!("10.9.{n}.1")).await;
            router.connect(&format!("10.8.{n}.1"), "lan", &home, &format!("10.8.{n}.2")).await;
            home.run(&format!("ip route add default via 10.8.{n}.1")).await;
            router.run(&format!("{} ip route add default via 10.9.{n}.1; nft '{NAT}'", forwarding(true))).await;
            homes.push(home);
            routers.push(router);
        }
        let mut relay = between.rift(world, &["--secret", "other", "send", "--text", "only here for its relay"]);
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/site.mjs");
        let mut site = Running::start(between.command(world, "node").args([script, "10.9.1.1", service]));
        tokio::join!(relay.says("Waiting"), site.line());
        Self { between, homes, _rest: (routers, [relay, site]) }
    }
}

const NAT: &str = "add table ip nat; add chain ip nat out { type nat hook postrouting priority 100; };
    add rule ip nat out masquerade; add chain ip nat in { type filter hook input priority 0; policy drop; }";

fn forwarding(on: bool) -> String {
    format!("echo {} > /proc/sys/net/ipv4/ip_forward;", u8::from(on))
}

#[tokio::test]
async fn with_no_server_two_rifts_meet_on_one_machine_whoever_starts_and_whoever_else_is_there() {
    let (world, machine) = (World::new().await, Machine::new().await);
    machine.rift(&world, &["list"]).fails_with("--server").await;
    let mut other = machine.rift(&world, &["--secret", "other", "send", "--text", "not this"]);
    other.says("this rift is the relay").await;

    let mut receiver = machine.rift(&world, &["receive"]);
    receiver.says("Looking for").await;
    machine.rift(&world, &["send", "--text", "first\n"]).exits(0).await;
    assert_eq!(receiver.line().await, "first");
    receiver.exits(0).await;

    let mut sender =
        Running::start(machine.command(&world, RIFT).env_remove("RIFT_SECRET").args(["send", "--text", "second\n"]));
    let command = loop {
        if let Some(command) = sender.line().await.strip_prefix("    ") {
            break command.replace(" rift ", " \"$0\" ");
        }
    };
    let mut receiver = Running::start(machine.command(&world, "sh").args(["-c", &command, RIFT]));
    assert_eq!(receiver.line().await, "second");
    receiver.exits(0).await;
    sender.exits(0).await;
}

#[tokio::test]
async fn on_a_lan_mdns_leads_to_the_sender_and_says_nothing_that_follows_from_the_secret() {
    let (world, [one, other]) = (World::new().await, lan().await);
    let mut names = Vec::new();
    for _ in 0..2 {
        let mut listener = Running::start(other.command(&world, "node").args(["-e", MDNS_LISTENER]));
        listener.line().await;
        let sender = one.rift(&world, &["send", "--text", "hello\n"]);
        let packet = listener.line().await;
        assert!(packet.contains("_rift") && !packet.contains("hunter2"), "{packet}");
        names.push(
            packet.split("\\u0010").skip(1).find_map(|label| u64::from_str_radix(label.get(..16)?, 16).ok()).unwrap(),
        );

        let mut receiver = other.rift(&world, &["receive"]);
        assert_eq!(receiver.line().await, "hello");
        receiver.exits(0).await;
        sender.exits(0).await;
    }
    assert_ne!(names[0], names[1]);
}

#[tokio::test]
async fn a_pipe_starts_on_the_relay_without_udp_and_moves_with_what_the_network_allows() {
    let (world, [one, other]) = (World::new().await, lan().await);
    let block = "nft 'add table ip wall; add chain ip wall in { type filter hook input priority 0; }; add rule ip wall in meta l4proto udp drop'";
    other.run(block).await;
    let mut sender = one.rift(&world, &["send", "-", "--json"]);
    sender.says("Waiting").await;
    let mut receiver = other.rift(&world, &["--server", "http://10.9.0.1:24320", "receive", "-"]);

    for (change, transport) in [("true", "relay"), ("nft flush ruleset", "quic"), (block, "relay")] {
        other.run(change).await;
        sender.types("before\n").await;
        while sender.event("transport").await["transport"] != transport {}
        sender.types("after\n").await;
        assert_eq!([receiver.line().await, receiver.line().await], ["before", "after"]);
    }
    drop(sender.process.stdin.take());
    receiver.exits(0).await;
    sender.exits(0).await;
}

#[tokio::test]
async fn when_all_packets_vanish_a_stall_is_reported_and_the_download_resumes_afterwards() {
    let (world, [one, other], content) = (World::new().await, lan().await, content(30 << 20));
    fs::write(world.path("f"), &content).unwrap();
    let mut sender = one.rift(&world, &["send", "../f"]);
    sender.says("Waiting").await;
    let mut receiver = other.rift(&world, &["--server", "http://10.9.0.1:24320", "receive", "-"]);
    let start = receiver.reads(4 << 20).await;
    other
        .run("nft 'add table ip wall; add chain ip wall in { type filter hook input priority 0; policy drop; }'")
        .await;

    let mut output = std::mem::replace(&mut receiver.stdout, other.rift(&world, &["--version"]).stdout).into_inner();
    let mut rest = Vec::new();
    let mend = async {
        receiver.says("has stalled").await;
        receiver.says("Trying again").await;
        other.run("nft flush ruleset").await;
    };
    tokio::join!(soon(output.read_to_end(&mut rest)), mend).0.unwrap();
    assert!([start, rest].concat() == content);
    receiver.exits_with(0, "from before").await;
    sender.exits(0).await;
}

#[tokio::test]
async fn quic_gets_through_a_nat_on_each_side() {
    let world = World::new().await;
    let Internet { between, homes, _rest } = Internet::new(&world, "stun").await;
    between.run(&forwarding(true)).await;
    let sender = homes[0].rift(&world, &["--server", SITE, "--transport", "quic", "send", "--text", "through\n"]);
    let mut receiver = homes[1].rift(&world, &["--server", SITE, "receive"]);
    assert_eq!(receiver.line().await, "through");
    receiver.exits_with(0, "over QUIC").await;
    sender.exits(0).await;
}

#[tokio::test]
async fn over_turn_streams_flow_and_a_new_channel_keeps_its_first_message() {
    let world = World::new().await;
    let Internet { between, homes, _rest } = Internet::new(&world, "turn").await;
    between.run(&forwarding(false)).await;
    let sender = homes[0].rift(&world, &["--server", SITE, "--transport", "webrtc", "send", "--text", "through\n"]);
    let mut receiver = homes[1].rift(&world, &["--server", SITE, "receive"]);
    assert_eq!(receiver.line().await, "through");
    receiver.exits(0).await;
    sender.exits_with(0, "over WebRTC").await;

    // The base way has no second try: its file is the channel's first message.
    homes[0].move_in();
    let (room, mut events) =
        Room::join(Options::new(SITE.parse().unwrap(), Secret::new("hunter2").unwrap())).await.unwrap();
    room.provide_file("first", 1).await.unwrap();
    let receiver = homes[1].rift(&world, &["--server", SITE, "receive"]);
    let mut upload = next_upload(&mut events).await;
    upload.write(b"x").await.unwrap();
    soon(upload.finish()).await.unwrap();
    receiver.exits(0).await;
    assert_eq!(fs::read(world.path("in/first")).unwrap(), b"x");
}
