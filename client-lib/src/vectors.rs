//! The vectors that the web client is tested against too.

use serde_json::Value;

pub fn sealed() -> Value {
    serde_json::from_str(include_str!("../../protocol/vectors/sealed.json")).unwrap()
}

pub fn packets() -> Value {
    serde_json::from_str(include_str!("../../protocol/vectors/packets.json")).unwrap()
}

pub fn decisions() -> Value {
    serde_json::from_str(include_str!("../../protocol/vectors/decisions.json")).unwrap()
}

pub fn groups() -> Value {
    serde_json::from_str(include_str!("../../protocol/vectors/groups.json")).unwrap()
}

pub fn bytes32(value: &Value) -> [u8; 32] {
    hex::decode(value.as_str().unwrap()).unwrap().try_into().unwrap()
}
