//! Seeded scenarios against a relay that drops, repeats, reorders, reflects, re-addresses, alters and forges.

mod group;
mod history;
mod network;

use conclave_protocol::{Chat, MemberId, Message};

use self::network::{Faults, Network, identity};
use super::{Policy, Presence};
use crate::authority::Entry;
use crate::{Decision, Obstacle, Standing};

const SEEDS: u64 = 40;

/// Long enough for every resend that the faults below make necessary.
const AGES: u64 = 3_600_000;

const HOSTILE: Faults =
    Faults { drop: 15, repeat: 15, delay: 20, reflect: 10, readdress: 10, corrupt: 10, forge: 0, knows_secret: false };

fn join<const N: usize>(network: &mut Network, identities: [u8; N]) -> [MemberId; N] {
    identities.map(|number| network.join(identity(number), Policy::default(), &[]))
}

/// Random chat, with data channels opening and closing under it.
fn converse(network: &mut Network, steps: usize) {
    for _ in 0..steps {
        let (a, b) = (network.any_member(), network.any_member());
        match network.rng.u8(..5) {
            0 => network.set_channel(a, b, true),
            1 => network.set_channel(a, b, false),
            _ => network.chat(a),
        }
        let pause = network.rng.u64(..800);
        network.run(pause);
    }
}

/// What `to` accepted as sealed from `from`, and what `from` sent it.
fn heard_and_said(network: &Network, from: MemberId, to: MemberId) -> (Vec<&str>, Vec<&str>) {
    let heard = network.nodes[&to].heard.iter().filter(|(id, key, _)| *id == from && key.is_some());
    assert!(heard.clone().all(|(_, key, _)| *key == Some(network.nodes[&from].key)), "attributed to the wrong key");
    let said = network.nodes[&from].said.iter().filter(|(id, _)| *id == to);
    (heard.map(|(.., text)| text.trim_end()).collect(), said.map(|(_, text)| text.trim_end()).collect())
}

fn pairs(network: &Network) -> Vec<(MemberId, MemberId)> {
    let ids = || network.nodes.keys().copied();
    ids().flat_map(|a| ids().filter(move |b| a != *b).map(move |b| (a, b))).collect()
}

#[test]
fn without_the_secret_a_relay_can_only_delay() {
    for seed in 0..SEEDS {
        let mut network = Network::new(seed, HOSTILE, None);
        // Two of them share a key, as two tabs do.
        join(&mut network, [1, 2, 2]);
        converse(&mut network, 20);
        join(&mut network, [3]);
        converse(&mut network, 40);
        network.run(AGES);

        for (from, to) in pairs(&network) {
            let (heard, said) = heard_and_said(&network, from, to);
            assert_eq!(heard, said, "seed {seed}");
            assert_eq!(network.presence(to, from), Presence::Linked, "seed {seed}");
        }
        assert!(network.nodes.values().all(|node| node.membership.deadline().is_none()), "seed {seed}");
        assert!(network.nodes.values().flat_map(|node| &node.heard).count() > 0, "seed {seed}");
    }
}

#[test]
fn with_the_secret_a_relay_still_forges_and_repeats_nothing_sealed() {
    let (mut converged, mut reported) = (0, 0);
    for seed in 0..SEEDS {
        let mut network = Network::new(seed, Faults { forge: 5, knows_secret: true, ..HOSTILE }, None);
        for number in 1..=4 {
            network.join(identity(number), Policy { sealed_only: true, peers: vec![] }, &[]);
        }
        converse(&mut network, 60);
        network.run(AGES);

        assert!(network.nodes.values().flat_map(|node| &node.heard).all(|(_, key, _)| key.is_some()), "seed {seed}");
        for (from, to) in pairs(&network) {
            let (heard, said) = heard_and_said(&network, from, to);
            match [network.presence(from, to), network.presence(to, from)] {
                [Presence::Linked, Presence::Linked] => converged += 1,
                [Presence::Blocked(_), Presence::Blocked(_)] => reported += 1,
                neither => panic!("seed {seed}: {neither:?}"),
            }
            assert!(
                heard == said || (heard.is_empty() && network.presence(to, from) != Presence::Linked),
                "seed {seed}"
            );
        }
    }
    assert!(converged > reported && reported > 0, "{converged} converged, {reported} reported");
}

#[test]
fn a_relay_in_the_middle_shows_its_own_key_and_is_kept_out_by_naming_the_peer() {
    let mut network = Network::new(0, Faults::default(), None);
    let friend = identity(2).fingerprint();
    let careful = network.join(identity(1), Policy { sealed_only: false, peers: vec![friend] }, &[]);
    // Whoever has the secret can take a seat under any name, but not under another's key.
    let [real, impostor] = join(&mut network, [2, 66]);
    converse(&mut network, 40);
    network.run(AGES);

    assert_eq!(network.presence(careful, impostor), Presence::Blocked(Obstacle::OtherKey));
    assert_eq!(network.presence(impostor, careful), Presence::Apart);
    assert!(network.nodes[&impostor].heard.iter().all(|(id, ..)| *id == real));
    let heard = &network.nodes[&careful].heard;
    assert!(!heard.is_empty() && heard.iter().all(|(_, key, _)| *key == Some(friend)));
}

#[test]
fn a_pair_that_is_cut_off_says_so_and_catches_up() {
    let mut network = Network::new(0, Faults::default(), None);
    let [a, b] = join(&mut network, [1, 2]);
    network.cut = vec![(a, b)];
    network.run(60_000);
    assert_eq!([network.presence(a, b), network.presence(b, a)], [Presence::Blocked(Obstacle::Unresponsive); 2]);

    let cut = std::mem::take(&mut network.cut);
    network.run(60_000);
    network.cut = cut;
    network.chat(a);
    network.run(60_000);
    assert!(network.nodes[&a].views[&b].stalled && network.nodes[&a].membership.is_flushed().is_err());

    network.cut.clear();
    network.run(60_000);
    assert_eq!((network.nodes[&b].heard.len(), network.nodes[&a].membership.is_flushed()), (1, Ok(true)));
}

#[test]
fn members_agree_on_concurrent_decisions_and_link_exactly_the_admitted() {
    for seed in 0..SEEDS {
        let faults = Faults { knows_secret: seed % 2 == 0, ..HOSTILE };
        let mut network = Network::new(seed, faults, Some(identity(1).fingerprint()));
        let [owner, co_host, ..] = join(&mut network, [1, 2, 3, 4]);
        network.decide(owner, Decision::Appoint(identity(2).fingerprint())).unwrap();
        for step in 0..24 {
            if step == 16 {
                join(&mut network, [5]);
            }
            let subject = identity(network.rng.u8(2..=5)).fingerprint();
            let choices = [Decision::all(None), Decision::all(Some(subject)), vec![Decision::Admit(subject); 8]];
            let decision = network.rng.choice(choices.concat()).unwrap();
            let anyone = network.any_member();
            let author = network.rng.choice([owner, co_host, anyone]).unwrap();
            let _ = network.decide(author, decision);
            converse(&mut network, 2);
        }
        network.run(AGES);

        let truth = network.nodes[&owner].membership.rule.authority().unwrap();
        for (a, b) in pairs(&network) {
            let (node, key) = (&network.nodes[&a], network.nodes[&b].key);
            let known = node.membership.rule.authority().unwrap();
            let admitted = [node.key, key].map(|key| truth.access(key).is_admitted());
            assert_eq!(known.access(node.key).standing, truth.access(node.key).standing, "seed {seed}");
            assert!(!admitted[0] || known.access(key) == truth.access(key), "seed {seed}");
            assert_eq!(network.presence(a, b) == Presence::Linked, admitted == [true; 2], "seed {seed}");

            let (heard, said) = heard_and_said(&network, b, a);
            let mut said = said.into_iter();
            assert!(
                heard.iter().all(|line| said.any(|sent| sent == *line)),
                "seed {seed}: forged, repeated or reordered"
            );
        }
    }
}

/// An owner, two admitted guests, and one in the lobby.
fn hosted(seed: u64, faults: Faults) -> (Network, [MemberId; 4]) {
    let mut network = Network::new(seed, faults, Some(identity(1).fingerprint()));
    let members = join(&mut network, [1, 2, 3, 4]);
    for guest in [2, 3] {
        network.decide(members[0], Decision::Admit(identity(guest).fingerprint())).unwrap();
    }
    network.run(AGES);
    (network, members)
}

/// Sends past all of the sender's own checks, as a modified client would.
fn force(network: &mut Network, from: MemberId, message: &Message) {
    let now = network.now;
    let membership = &mut network.node(from).membership;
    for id in membership.seats.keys().copied().collect::<Vec<_>>() {
        membership.seats.get_mut(&id).unwrap().session.send(message, now).unwrap();
        membership.pump(id, now);
    }
}

fn everyone_chats(network: &mut Network) {
    for id in network.nodes.keys().copied().collect::<Vec<_>>() {
        network.chat(id);
    }
    network.run(AGES);
}

#[test]
fn a_guest_that_ignores_its_removal_or_the_lobby_gets_and_gives_nothing() {
    for seed in 0..SEEDS / 4 {
        let (mut network, [owner, honest, removed, waiting]) = hosted(seed, HOSTILE);
        for spy in [removed, waiting] {
            network.node(spy).spy = Some(Vec::new());
        }
        network.decide(owner, Decision::Remove(identity(3).fingerprint())).unwrap();
        network.run(AGES);
        // A late joiner learns of it too, with the host gone.
        network.decide(owner, Decision::Admit(identity(5).fingerprint())).unwrap();
        network.run(AGES);
        network.leave(owner);
        let [late] = join(&mut network, [5]);
        network.run(AGES);
        for spy in [removed, waiting] {
            force(&mut network, spy, &Message::Gate(true));
            force(&mut network, spy, &Message::Chat(Chat::Text("let me in".into())));
        }
        everyone_chats(&mut network);

        for spy in [removed, waiting] {
            let log = network.nodes[&spy].spy.as_ref().unwrap();
            let from_honest =
                |message: &&Message| !matches!(message, Message::Chat(Chat::Text(text)) if text == "let me in");
            let is_control =
                |message: &Message| matches!(message, Message::Decisions(_) | Message::Gate(_) | Message::Proof { .. });
            assert!(log.iter().filter(from_honest).all(is_control), "seed {seed}: {log:?}");
        }
        assert!(
            network.nodes[&removed].spy.as_ref().unwrap().contains(&Message::Gate(false)),
            "the spy hears nothing at all"
        );
        for (listener, speaker) in [(honest, late), (late, honest)] {
            assert_eq!(
                network.nodes[&listener].heard.iter().map(|(id, ..)| *id).collect::<Vec<_>>(),
                [speaker],
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_guests_own_decisions_have_no_effect() {
    let (mut network, [owner, honest, guest, waiting]) = hosted(0, Faults::default());
    let decisions =
        [Decision::Remove(identity(2).fingerprint()), Decision::Appoint(identity(3).fingerprint()), Decision::OpenDoor];
    for decision in decisions {
        assert!(network.decide(guest, decision).is_err());
        let own = Entry::sign(&identity(3), &network.keys.hash, decision, 1 << 50).to_wire();
        let mut in_owners_name = own.clone();
        in_owners_name.author = network.nodes[&owner].membership.decisions()[0].author.clone();
        force(&mut network, guest, &Message::Decisions(vec![own, in_owners_name]));
    }
    network.run(AGES);
    assert_eq!(
        [network.presence(owner, honest), network.presence(honest, waiting)],
        [Presence::Linked, Presence::Knocking]
    );
    assert_eq!(network.nodes[&honest].membership.decisions().len(), 2);
}

#[test]
fn withdrawn_rights_are_enforced_by_the_others() {
    let (mut network, [owner, honest, guest, _]) = hosted(0, Faults::default());
    let key = identity(3).fingerprint();
    network.decide(owner, Decision::DenyChat(key)).unwrap();
    network.run(AGES);
    force(&mut network, guest, &Message::Chat(Chat::Text("unheard".into())));
    network.run(AGES);
    assert!(network.nodes[&honest].heard.is_empty());

    // The right reaches the listener ahead of the chat, even when the host's own word does not.
    network.cut = vec![(owner, honest)];
    network.decide(owner, Decision::AllowChat(key)).unwrap();
    network.run(25);
    network.chat(guest);
    network.run(1000);
    assert_eq!(network.nodes[&honest].heard.len(), 1);
}

#[test]
fn decisions_outlast_everyones_absence_and_a_stale_copy_undoes_nothing() {
    let (mut network, [owner, honest, guest, waiting]) = hosted(0, Faults::default());
    let stale = network.leave(guest).membership.decisions();
    network.decide(owner, Decision::Ban(identity(3).fingerprint())).unwrap();
    network.run(AGES);
    let [_, stored, _] = [owner, honest, waiting].map(|id| network.leave(id).membership.decisions());

    let guest = network.join(identity(3), Policy::default(), &stale);
    let honest = network.join(identity(2), Policy::default(), &stored);
    network.run(AGES);
    assert_eq!(network.presence(honest, guest), Presence::Apart);
    let standings = [honest, guest].map(|id| network.nodes[&id].membership.access().standing);
    assert_eq!(standings, [Standing::Admitted, Standing::Banned]);
}

#[test]
fn coming_back_after_a_removal_is_a_knock_unless_the_door_is_locked() {
    let (mut network, [owner, _, mut guest, _]) = hosted(0, Faults::default());
    let key = identity(3).fingerprint();
    for (decision, standing, seen_as) in [
        (Decision::Remove(key), Standing::Waiting, Presence::Knocking),
        (Decision::Refuse(key), Standing::Waiting, Presence::Knocking),
        (Decision::Lock, Standing::LockedOut, Presence::Apart),
        (Decision::Admit(key), Standing::Admitted, Presence::Linked),
    ] {
        network.decide(owner, decision).unwrap();
        network.run(AGES);
        assert_ne!(network.presence(owner, guest), Presence::Knocking, "{decision:?}");
        network.leave(guest);
        [guest] = join(&mut network, [3]);
        network.run(AGES);
        assert_eq!(
            (network.nodes[&guest].membership.access().standing, network.presence(owner, guest)),
            (standing, seen_as)
        );
    }
}

#[test]
fn a_removed_guest_gains_nothing_by_answering_a_returning_member_first() {
    let (mut network, [owner, away, guest, _]) = hosted(0, Faults::default());
    let [stale, guests_stale] = [away, guest].map(|id| network.leave(id).membership.decisions());
    network.decide(owner, Decision::Remove(identity(3).fingerprint())).unwrap();
    let waiting = *network.nodes.keys().last().unwrap();
    network.leave(waiting);

    // The guest hears nothing of its removal, and the owner is slow to reach the member who comes back.
    let guest = network.join(identity(3), Policy::default(), &guests_stale);
    network.cut = vec![(owner, guest)];
    network.run(60_000);
    let back = network.join(identity(2), Policy::default(), &stale);
    network.cut.push((owner, back));
    network.run(1000);
    assert!(network.nodes[&back].views[&guest].fingerprint.is_some());
    assert_eq!(network.presence(back, guest), Presence::Pending);
    network.cut.pop();
    network.run(3000);
    assert_eq!([network.presence(back, owner), network.presence(back, guest)], [Presence::Linked, Presence::Apart]);
}

#[test]
fn a_quick_readmission_links_once_and_only_after_the_guest_has_answered() {
    let (mut network, [owner, honest, guest, _]) = hosted(0, Faults::default());
    let key = identity(3).fingerprint();
    network.cut = vec![(owner, guest), (honest, guest)];
    for decision in [Decision::Remove(key), Decision::Admit(key)] {
        network.decide(owner, decision).unwrap();
    }
    network.run(1000);
    assert_eq!([network.presence(owner, guest), network.presence(honest, guest)], [Presence::Pending; 2]);
    network.cut.clear();
    network.run(AGES);
    for other in [owner, honest] {
        assert_eq!([network.presence(other, guest), network.presence(guest, other)], [Presence::Linked; 2]);
    }
}
