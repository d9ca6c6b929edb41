//! Two sessions face to face. `membership/simulation` puts a hostile relay between many.

use conclave_protocol::Chat;
use conclave_protocol::limits::{FRAGMENT_BYTES, SEALED_WINDOW};
use serde_json::{Value, json};

use super::*;
use crate::vectors::{self, bytes32};

struct Side {
    local: Local,
    session: Session,
    received: Vec<Message>,
    now: Instant,
}

/// The initiator and the responder of the shared vectors.
fn pair() -> [Side; 2] {
    let (vectors, now) = (vectors::sealed(), Instant::now());
    let keys = RoomKeys::new(&bytes32(&vectors["room_hash"]), &bytes32(&vectors["quick_key"]), &[0; 32]);
    let id = |role: &str| serde_json::from_value(vectors[role]["id"].clone()).unwrap();
    [("initiator", "responder"), ("responder", "initiator")].map(|(role, other)| {
        let side = &vectors[role];
        let identity = Identity::from_seed(&bytes32(&side["identity_seed"]));
        let mut local = Local::new(&keys, id(role), side["username"].as_str().unwrap().into(), identity);
        local.announcement.features = serde_json::from_value(side["features"].clone()).unwrap();
        local.ephemeral = Some(bytes32(&side["ephemeral"]));
        Side { session: Session::new(&local, id(other), now), local, received: Vec::new(), now }
    })
}

impl Side {
    fn outgoing(&mut self) -> Vec<Output> {
        let mut outgoing = Vec::new();
        while let Some(output) = self.session.next_output() {
            match output {
                Output::Received(message) => self.received.push(message),
                Output::Announced { .. } => {}
                output => outgoing.push(output),
            }
        }
        outgoing
    }

    fn take(&mut self, incoming: impl IntoIterator<Item = Output>) {
        for output in incoming {
            match output {
                Output::Relay(message) => self.session.hear(&self.local, message, self.now),
                Output::Channel(record) => self.session.hear_record(&record, Path::Channel, self.now),
                _ => unreachable!(),
            }
        }
    }

    fn say(&mut self, text: &str) {
        self.session.send(&chat(text), self.now).unwrap();
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        self.session.tick(self.now);
    }
}

fn chat(text: &str) -> Message {
    Message::Chat(Chat::Text(text.into()))
}

/// One trip in both directions at once. Gives what each side sent through the relay.
fn trip([a, b]: &mut [Side; 2]) -> [Vec<Value>; 2] {
    let (from_a, from_b) = (a.outgoing(), b.outgoing());
    let relayed = |output: &Output| if let Output::Relay(message) = output { Some(json!(message)) } else { None };
    let sent = [&from_a, &from_b].map(|outputs| outputs.iter().filter_map(relayed).collect());
    a.take(from_b);
    b.take(from_a);
    sent
}

fn settle(sides: &mut [Side; 2]) {
    for _ in 0..40 {
        trip(sides);
    }
}

fn sealed_pair() -> [Side; 2] {
    let mut sides = pair();
    settle(&mut sides);
    sides
}

#[test]
fn the_shared_vectors_hold_and_the_newcomer_is_sealed_after_one_round_trip() {
    let (vectors, mut sides) = (vectors::sealed(), pair());
    let roles = [&vectors["initiator"], &vectors["responder"]];
    let sealed = |side: usize, name: &str| json!({"sealed": roles[side][name]});
    let proven = |side: usize| Status::Proven(roles[side]["fingerprint"].as_str().unwrap().parse().unwrap());

    // The exchange of `identify` is all that joining takes in the base protocol.
    trip(&mut sides);
    assert_eq!(trip(&mut sides), [vec![json!({"handshake": roles[0]["handshake"]})], vec![]]);
    assert_eq!(trip(&mut sides)[1], [json!({"handshake": roles[1]["handshake"]}), sealed(1, "proof_record")]);
    assert_eq!(sides[0].session.status(), proven(1));
    assert_eq!(trip(&mut sides)[0][0], sealed(0, "proof_record"));
    assert_eq!(sides[1].session.status(), proven(0));

    settle(&mut sides);
    for side in 0..2 {
        sides[side].say(roles[side]["chat"].as_str().unwrap());
    }
    assert_eq!(trip(&mut sides), [0, 1].map(|side| vec![sealed(side, "chat_record")]));
    assert_eq!(trip(&mut sides), [0, 1].map(|side| vec![sealed(side, "acknowledges_two")]));
    assert_eq!(sides[1].received, [chat("grüße from the initiator")]);
    assert_eq!(sides.map(|side| side.session.deadline()), [None, None]);
}

#[test]
fn any_difference_in_the_prologue_or_key_stalls_the_handshake() {
    let changes: [fn(&mut Local); 5] = [
        |local| local.announcement.username.push('x'),
        |local| local.announcement.features.reverse(),
        |local| local.announcement.id = 13.try_into().unwrap(),
        |local| local.room = "other".to_owned().try_into().unwrap(),
        |local| local.key = RoomKeys::new(&[0; 32], &[0; 32], &[0; 32]).session_key,
    ];
    for change in changes {
        let mut sides = pair();
        change(&mut sides[0].local);
        settle(&mut sides);
        for side in &mut sides {
            side.wait(STALL_SECONDS);
            assert!(side.session.status() == Status::Pending && side.session.is_stalled());
        }
    }
}

#[test]
fn a_proof_for_another_role_or_no_proof_breaks_the_session() {
    let proof = &vectors::sealed()["responder"]["proof"];
    for first in [json!({"proof": proof}), json!({"proof": {"key": "", "signature": ""}}), json!(chat("hi")), json!(0)]
    {
        let [mut initiator, mut responder] = pair();
        responder.take(initiator.outgoing());
        let mut handshake = initiator.local.handshake(&responder.local.announcement).unwrap();
        responder
            .take([Output::Relay(Message::Handshake(BASE64_STANDARD.encode(handshake.write().unwrap().unwrap())))]);
        let Output::Relay(Message::Handshake(reply)) = &responder.outgoing()[1] else { panic!("expected a handshake") };
        assert!(handshake.read(&BASE64_STANDARD.decode(reply).unwrap()));

        let mut records = handshake.finish().unwrap().records;
        for message in [first, json!(chat("after"))] {
            records.queue(message.to_string().as_bytes()).unwrap();
            responder.take(records.next_to_send().map(Output::Channel));
        }
        responder.outgoing();
        assert_eq!((responder.session.status(), responder.received), (Status::Broken, vec![]));
    }
}

#[test]
fn a_sealed_members_unsealed_messages_are_refused() {
    let mut sides = pair();
    for _ in 0..6 {
        trip(&mut sides);
        let downgrade = Message::Identify { username: "other".into(), features: vec![] };
        sides[1].take([chat("unsealed"), downgrade, Message::Gate(true)].map(Output::Relay));
    }
    assert!(matches!(sides[1].session.status(), Status::Proven(_)) && sides[1].received.is_empty());
}

#[test]
fn a_base_member_neither_gets_nor_gives_sealed_only_messages() {
    let [mut side, _] = pair();
    let private = Message::PrivateChat(Chat::Text("private".into()));
    side.take([chat("hello"), private.clone(), Message::Decisions(vec![])].map(Output::Relay));
    assert_eq!(side.session.send(&private, side.now), Err(Error::NotSealed));
    assert_eq!((side.outgoing().len(), side.received), (1, vec![chat("hello")]));
}

#[test]
fn messages_keep_their_order_across_both_switches() {
    let mut sides = sealed_pair();
    let long = "x".repeat(2 * SEALED_WINDOW * FRAGMENT_BYTES);
    sides[0].say("held up in the relay");
    let late = sides[0].outgoing();
    sides[0].session.set_channel(true);
    sides[0].say("overtakes on the channel");
    assert!(trip(&mut sides)[0].is_empty());
    sides[1].take(late);

    sides[0].say(&long);
    assert_eq!(sides[0].outgoing().len(), SEALED_WINDOW - 2, "these are lost with the channel");
    sides[0].session.set_channel(false);
    sides[0].say("through the relay again");
    settle(&mut sides);
    assert!(
        sides[1].received
            == ["held up in the relay", "overtakes on the channel", &long, "through the relay again"].map(chat)
    );
}

#[test]
fn a_stall_is_reported_and_ends_with_progress() {
    let mut sides = sealed_pair();
    sides[0].say("lost at first");
    sides[0].wait(STALL_SECONDS);
    sides[0].outgoing();
    assert!(sides[0].session.is_stalled());
    sides[0].wait(LAST_RESEND_SECONDS);
    settle(&mut sides);
    assert!(!sides[0].session.is_stalled());
    assert_eq!(sides[1].received, [chat("lost at first")]);
}

#[test]
fn what_either_side_can_pile_up_is_bounded() {
    let mut sides = sealed_pair();
    assert_eq!(sides[0].session.send(&chat(&"x".repeat(MAX_SEALED_MESSAGE_BYTES)), sides[0].now), Err(Error::TooLarge));
    let Stage::Sealed(keyed, _) = &mut sides[0].session.stage else { panic!("not sealed") };
    keyed.records.queue(&vec![b' '; MAX_SEALED_MESSAGE_BYTES + 1]).unwrap();
    sides[0].session.set_channel(true);
    sides[0].say("starts the sending");
    settle(&mut sides);
    assert_eq!(sides[1].session.status(), Status::Broken);

    for _ in 0..4 {
        sides[0].say(&"x".repeat(7 << 20));
    }
    assert_eq!(sides[0].session.status(), Status::Broken);
}
