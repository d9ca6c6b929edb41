//! The JSON of relay and members. What parses must survive being written and read again.
#![no_main]

use conclave_protocol::{ClientPacket, Entry, Envelope, Open, RelayPacket, SiteConfig};
use serde::Serialize;
use serde::de::DeserializeOwned;

fn check<T: Serialize + DeserializeOwned>(bytes: &[u8]) {
    let Ok(value) = serde_json::from_slice::<T>(bytes) else { return };
    let written = serde_json::to_string(&value).unwrap();
    assert_eq!(serde_json::to_string(&serde_json::from_str::<T>(&written).unwrap()).unwrap(), written);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check::<ClientPacket>(bytes);
    check::<RelayPacket>(bytes);
    check::<Envelope>(bytes);
    check::<SiteConfig>(bytes);
    check::<Open>(bytes);
    check::<Vec<Entry>>(bytes);
});
