//! Several nodes on Debian's nats-server.

use rustix::process::Signal;

use crate::*;

pub async fn nats(world: &World) -> Program {
    let arguments = ["-a", "127.0.0.1", "-m", "8222", "--user", "conclave", "--pass", "sword@fish"];
    let nats = Program::start(world.command("nats-server").args(arguments));
    nats.said("Server is ready").await;
    nats
}

/// Node `index` is on 127.0.0.`index + 1`, and its metrics on port `9000 + index`.
pub async fn node(world: &World, index: usize, more: &str) -> Server {
    let config = format!(
        "[server]\nbind = '127.0.0.{}:80'\n[metrics]\nbind = '127.0.0.1:{}'\n\
         [cluster]\nnats = 'nats://conclave:sword%40fish@127.0.0.1:4222'\n{more}",
        index + 1,
        9000 + index
    );
    world.write(&format!("{index}.toml"), config);
    Server::start(&mut world.conclave(&[&format!("{index}.toml")])).await
}

async fn nodes<const N: usize>(world: &World, more: &str) -> [Server; N] {
    let mut nodes = Vec::new();
    for index in 0..N {
        nodes.push(node(world, index, more).await);
    }
    for index in 0..N as u16 {
        assert!(comes_true(async || metric(9000 + index, "cluster_nodes").await == Some(N as u64 - 1)).await);
    }
    nodes.try_into().ok().unwrap()
}

async fn counts_to(watcher: &mut Member, count: u64) {
    while watcher.next().await["room_info"]["user_count"] != count {}
}

#[tokio::test]
async fn every_node_says_who_has_announced_the_quick_key() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    let [one, two] = nodes(&world, "").await;
    let mut base = Member::join(&one.url, "room", &mut []).await;
    let mut quick = Member::connect(&two.url, &[]).await;
    quick.send(json!({"join": {"hash": "room", "quick_key": true}})).await;
    assert_eq!([quick.next().await, quick.next().await], [joined_with_quick_key(quick.id), joined(base.id)]);
    assert_eq!(base.next().await, joined_with_quick_key(quick.id));

    // Each join says it anew.
    quick.send(json!({"join": {"hash": "room"}})).await;
    assert_eq!([quick.next().await, quick.next().await], [left(quick.id), joined(quick.id)]);
    assert_eq!([base.next().await, base.next().await], [left(quick.id), joined(quick.id)]);
}

#[tokio::test]
async fn a_room_spans_nodes() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    let [one, two, three] = nodes(&world, "[limits]\nmembers_per_room = 3").await;
    let mut watcher = Member::connect(&three.url, &[]).await;
    watcher.send(json!({"watch_rooms": ["room"]})).await;
    let mut a = Member::join(&one.url, "room", &mut []).await;
    let mut b = Member::join(&two.url, "room", &mut [&mut a]).await;
    let mut c = Member::join(&one.url, "room", &mut [&mut a, &mut b]).await;
    let mut outsider = Member::join(&two.url, "other", &mut []).await;
    counts_to(&mut watcher, 3).await;

    let mut late = Member::connect(&three.url, &[]).await;
    late.send(json!({"join": {"hash": "room"}})).await;
    assert_eq!(late.next().await, closed(1013, "the room is full"));

    outsider.tell(a.id, "from outside").await;
    a.tell(outsider.id, "to outside").await;
    // Larger than any NATS message.
    let large = "x".repeat((8 << 20) - 100);
    b.send(json!({"relay": {"message": large}})).await;
    for member in [&mut a, &mut c] {
        assert!(member.next().await == message(b.id, &large));
    }
    c.reaches(&mut b).await;
    b.reaches(&mut a).await;
    Member::join(&one.url, "other", &mut [&mut outsider]).await;

    let gone = left(b.id);
    drop(b);
    assert_eq!([a.next().await, c.next().await], [gone.clone(), gone]);
    counts_to(&mut watcher, 2).await;

    // The third node has watched all this, and was sent none of the messages.
    let connections = get("http://127.0.0.1:8222/connz", &[]).await.text().await.unwrap();
    let connections = serde_json::from_str::<Value>(&connections).unwrap()["connections"].take();
    let received = |index: usize| connections[index]["out_bytes"].as_u64().unwrap();
    assert!(received(0) > 8_000_000 && received(2) < 100_000, "{connections}");
    assert!(!one.stop().await.contains("fish"));
}

#[tokio::test]
async fn simultaneous_newcomers_on_all_nodes_each_hear_of_the_others_once() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    let nodes = nodes::<3>(&world, "").await;
    for room in 0..10 {
        let connecting = (0..6).map(|index| Member::connect(&nodes[index % 3].url, &[]));
        let mut members = futures_util::future::join_all(connecting).await;
        let ids: std::collections::BTreeSet<u64> = members.iter().map(|member| member.id).collect();
        assert!(ids.len() == 6 && ids.iter().all(|id| *id < 1 << 53));
        for member in &mut members {
            member.send(json!({"join": {"hash": room.to_string()}})).await;
        }
        for member in &mut members {
            let mut named = std::collections::BTreeSet::new();
            for _ in 0..6 {
                named.insert(member.next().await["client_join"]["id"].as_u64().unwrap());
            }
            assert_eq!(named, ids);
        }
        let [a, b, ..] = &mut members[..] else { unreachable!() };
        a.reaches(b).await;
    }
}

#[tokio::test]
async fn members_of_a_room_get_the_same_turn_server() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    let [one, two] = nodes(&world, "").await;
    let mut chosen = std::collections::BTreeSet::new();
    for room in (0..100).map(|room| room.to_string()) {
        let mut lists = Vec::new();
        for node in [&one, &two] {
            lists.push(Member::connect(&node.url, &[]).await.ask_for_ice(&room).await);
        }
        assert_eq!(lists[0][1]["urls"], lists[1][1]["urls"]);
        let address = lists[0][0]["urls"][0].as_str().unwrap().replace("stun:", "");
        if chosen.insert(address.clone()) {
            for list in &lists {
                turn::relays(&address, &address, &turn::login(list)).await.unwrap();
            }
        }
    }
    assert_eq!(chosen.len(), 2);
}

#[tokio::test]
async fn a_restart_of_nats_loses_and_repeats_nothing() {
    let world = World::new().await;
    let mut first = nats(&world).await;
    let [one, two] = nodes(&world, "").await;
    let mut a = Member::join(&one.url, "room", &mut []).await;
    let mut b = Member::join(&two.url, "room", &mut [&mut a]).await;
    let mut _second = None;
    for number in 0..600 {
        a.tell(b.id, &number.to_string()).await;
        b.tell(a.id, &number.to_string()).await;
        match number {
            // What NATS has taken and not yet passed on dies with it.
            150 => first.signal(Signal::STOP),
            300 => first.process.kill().await.unwrap(),
            450 => _second = Some(nats(&world).await),
            _ => {}
        }
    }
    for number in (0..600).map(|number| number.to_string()) {
        assert_eq!([a.next().await, b.next().await], [message(b.id, &number), message(a.id, &number)]);
    }
    a.reaches(&mut b).await;
}

#[tokio::test]
async fn a_dead_nodes_members_are_reported_gone_and_a_frozen_node_finds_back() {
    let world = World::new().await;
    let _nats = nats(&world).await;
    let [one, killed, frozen] = nodes(&world, "").await;
    let mut a = Member::join(&one.url, "room", &mut []).await;
    let b = Member::join(&killed.url, "room", &mut [&mut a]).await;
    let mut c = Member::join(&one.url, "other", &mut []).await;
    let mut d = Member::join(&frozen.url, "other", &mut [&mut c]).await;
    killed.signal(Signal::KILL);
    frozen.signal(Signal::STOP);

    let mut returned = Member::connect(&one.url, &[]).await;
    returned.send(json!({"join": {"hash": "room"}})).await;
    assert_eq!([a.next().await, a.next().await], [joined(returned.id), left(b.id)]);
    returned.reaches(&mut a).await;

    // Both sides start afresh, whichever of them has given up.
    assert_eq!(c.next().await, left(d.id));
    frozen.signal(Signal::CONT);
    assert_eq!(c.next().await, joined(d.id));
    assert_eq!([d.next().await, d.next().await], [left(c.id), joined(c.id)]);
    c.reaches(&mut d).await;
    d.reaches(&mut c).await;
}

#[tokio::test]
async fn without_nats_each_node_goes_on_and_rooms_heal_afterwards() {
    let world = World::new().await;
    let mut first = nats(&world).await;
    let [one, two] = nodes(&world, "").await;
    let mut a = Member::join(&one.url, "room", &mut []).await;
    let mut b = Member::join(&one.url, "room", &mut [&mut a]).await;
    let mut c = Member::join(&two.url, "room", &mut [&mut a, &mut b]).await;
    first.process.kill().await.unwrap();
    a.reaches(&mut b).await;

    let three = node(&world, 2, "").await;
    three.said("cannot connect to NATS").await;
    let mut d = Member::join(&three.url, "new", &mut []).await;
    let mut e = Member::join(&two.url, "new", &mut []).await;
    assert_eq!([a.next().await, b.next().await], [left(c.id), left(c.id)]);
    assert_eq!([c.next().await, c.next().await], [left(a.id), left(b.id)]);
    assert_eq!((one.text("/health").await, metric(9000, "cluster_connected").await), ("ok\n".into(), Some(0)));
    let gone = left(b.id);
    drop(b);
    assert_eq!(a.next().await, gone);

    let _second = nats(&world).await;
    assert_eq!([a.next().await, c.next().await], [joined(c.id), joined(a.id)]);
    assert_eq!([d.next().await, e.next().await], [joined(e.id), joined(d.id)]);
    a.reaches(&mut c).await;
    c.reaches(&mut a).await;
    d.reaches(&mut e).await;
}
