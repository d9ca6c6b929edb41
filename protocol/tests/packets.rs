//! The wire format, against fixed vectors and seeded random packets.
#![allow(clippy::unwrap_used)]

use conclave_protocol::limits::{MAX_INTEGER, MAX_WATCHED_ROOMS};
use conclave_protocol::*;
use proptest::option::of;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

fn parse<T: DeserializeOwned>(value: &Value) -> Option<T> {
    serde_json::from_str(&value.to_string()).ok()
}

fn check_vectors<T: DeserializeOwned>(group: &str) {
    let vectors: Value = serde_json::from_str(include_str!("../vectors/packets.json")).unwrap();
    for (list, parses) in [("valid", true), ("invalid", false)] {
        for value in vectors[group][list].as_array().unwrap() {
            assert_eq!(parse::<T>(value).is_some(), parses, "{value}");
        }
    }
}

#[test]
fn shared_vectors_parse_or_are_refused() {
    check_vectors::<Message>("messages");
    check_vectors::<RelayPacket>("relay_packets");
}

#[test]
fn every_spelling_of_a_client_packet_parses() {
    let broadcast = ClientPacket::Relay { recipient: None, message: "m".into() };
    let leave = ClientPacket::Join { hash: None, ice_servers: false, quick_key: false };
    for (value, packet) in [
        (json!("ping"), ClientPacket::Ping),
        (json!({"ping": null}), ClientPacket::Ping),
        (json!({"join": {}}), leave.clone()),
        (json!({"join": {"hash": null, "extra": 1}}), leave),
        (json!({"relay": {"message": "m"}}), broadcast.clone()),
        (json!({"relay": {"recipient": null, "message": "m"}}), broadcast),
    ] {
        assert_eq!(parse(&value), Some(packet));
    }
}

#[test]
fn candidates_have_the_browsers_field_names() {
    let value = json!({"candidate": "c", "sdpMid": "0", "sdpMLineIndex": 0, "usernameFragment": "u"});
    assert_eq!(serde_json::to_value(parse::<Candidate>(&value).unwrap()).unwrap(), value);
}

#[test]
fn the_watch_list_is_bounded() {
    let watch = |count| parse::<ClientPacket>(&json!({"watch_rooms": vec!["a"; count]}));
    assert!(watch(MAX_WATCHED_ROOMS).is_some());
    assert!(watch(MAX_WATCHED_ROOMS + 1).is_none());
}

fn member() -> impl Strategy<Value = MemberId> {
    (0..=MAX_INTEGER).prop_map(|id| id.try_into().unwrap())
}

fn hash() -> impl Strategy<Value = RoomHash> {
    "[0-9a-f]{64}".prop_map(|hash| hash.try_into().unwrap())
}

fn resource_id() -> impl Strategy<Value = ResourceId> {
    ".{1,20}".prop_map(|id| id.try_into().unwrap())
}

fn client_packet() -> impl Strategy<Value = ClientPacket> {
    prop_oneof![
        (of(hash()), any::<[bool; 2]>()).prop_map(|(hash, [ice_servers, quick_key])| ClientPacket::Join {
            hash,
            ice_servers,
            quick_key
        }),
        (of(member()), ".*").prop_map(|(recipient, message)| ClientPacket::Relay { recipient, message }),
        prop::collection::vec(hash(), 0..4).prop_map(ClientPacket::WatchRooms),
        Just(ClientPacket::Ping),
    ]
}

fn message() -> impl Strategy<Value = Message> {
    prop_oneof![
        (".*", prop::collection::vec(".*", 0..3))
            .prop_map(|(username, features)| Message::Identify { username, features }),
        ".*".prop_map(|text| Message::Chat(Chat::Text(text))),
        ".*".prop_map(|image| Message::Chat(Chat::Image(image))),
        (resource_id(), of(".*"), of(0..MAX_INTEGER)).prop_map(|(id, label, size)| {
            Message::Provide(Resource { id, kind: ResourceKind::File, track_kind: None, label, size, shape: None })
        }),
        resource_id().prop_map(|id| Message::Request { id }),
        ".*".prop_map(Message::Offer),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn client_packets_survive_the_wire(packet in client_packet()) {
        prop_assert_eq!(parse(&json!(packet)), Some(packet));
    }

    #[test]
    fn messages_survive_the_wire_and_unknown_fields(sender in member(), inner in message(), extra in ".*") {
        let envelope = Envelope { sender, inner };
        let mut value = json!(envelope);
        let body = value["inner"].as_object_mut().unwrap().values_mut().next().unwrap();
        if body.is_object() {
            body["from_the_future"] = json!([extra]);
        }
        prop_assert_eq!(parse(&value), Some(envelope));
    }

    #[test]
    fn a_damaged_packet_is_refused_or_is_a_packet(packet in client_packet(), at: prop::sample::Index, byte: u8) {
        let mut bytes = serde_json::to_vec(&packet).unwrap();
        let at = at.index(bytes.len());
        prop_assert!(serde_json::from_slice::<ClientPacket>(&bytes[..at]).is_err());
        bytes[at] = byte;
        if let Ok(read) = serde_json::from_slice::<ClientPacket>(&bytes) {
            prop_assert_eq!(parse(&json!(read)), Some(read));
        }
    }
}
