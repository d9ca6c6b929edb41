//! Whatever may come from NATS, at a node that has a room open.
#![no_main]

use std::time::{Duration, Instant};

use conclave_protocol::RoomHash;
use conclave_relay::{Change, Relay};
use conclave_server::cluster::mesh::Mesh;
use conclave_server::cluster::wire::{Body, Packet, RoomKey, Segment, encode};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

#[derive(Arbitrary, Debug)]
enum Step {
    Bytes(Vec<u8>),
    /// A session, what it has received, an offset, and one record.
    Record(u8, u8, u8, Vec<u8>),
    Hello(bool),
    Open(bool),
    Connected(bool),
    Wait(u16),
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    let (mut now, room) = (Instant::now(), RoomHash::try_from("a".to_owned()).unwrap());
    let mut mesh = Mesh::new(1, Relay::new(Default::default()).as_node().0, None, now);
    mesh.set_connected(true, now);
    let packet = |body| encode(&Packet { from: 2, body });
    for step in steps {
        match step {
            Step::Bytes(bytes) => mesh.receive(&bytes, now),
            Step::Record(session, received, offset, record) => {
                let bytes = [&(record.len() as u32).to_be_bytes()[..], &record].concat().into();
                let [session, received, offset] = [session, received, offset].map(u64::from);
                mesh.receive(
                    &packet(Body::Segment(Segment { session, is_confirmed: true, received, offset, bytes })),
                    now,
                );
            }
            Step::Hello(is_first) => mesh.receive(&packet(Body::Hello { room: RoomKey::of(&room), is_first }), now),
            Step::Open(true) => mesh.change(Change::Opened(room.clone()), now),
            Step::Open(false) => mesh.change(Change::Closed(room.clone()), now),
            Step::Connected(is_connected) => mesh.set_connected(is_connected, now),
            Step::Wait(milliseconds) => {
                now += Duration::from_millis(milliseconds.into());
                mesh.tick(now);
            }
        }
        mesh.actions(now);
        mesh.tidings();
    }
});
