//! Clients of TURN that have a login, and send any attribute or any bytes.
#![no_main]

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use conclave_server::turn::probe::{Ask, Dialogue};
use conclave_server::turn::{Client, Frames, Login, Quotas, Switch, Way};
use libfuzzer_sys::arbitrary::{self, Arbitrary};
use tokio_util::codec::Decoder;
use turn_types::stun::attribute::{AttributeType, RawAttribute};
use turn_types::stun::prelude::AttributeWrite;

const SECRET: [u8; 32] = [1; 32];
const QUOTAS: Quotas = Quotas { allocations: 2, allocations_per_address: 2, bytes_per_second: 100_000 };

#[derive(Arbitrary, Debug)]
enum Step {
    /// The kind of request, a number for it, and further attributes.
    Ask(u8, u16, Vec<(u8, bool, Vec<u8>)>),
    Send(Vec<u8>),
    Datagram(Vec<u8>),
    Stream(Vec<u8>),
    Wait(u16),
    Close,
}

libfuzzer_sys::fuzz_target!(|steps: Vec<(u8, Step)>| {
    let mut switch = Switch::new([192, 0, 2, 1].into(), SECRET, QUOTAS, Default::default());
    let clients = [0, 1, 2].map(|id| Client { address: ([198, 51, 100, 1], id).into(), way: Way::Stream(id.into()) });
    let mut dialogues = clients.map(|_| Dialogue::new(Login::issue(&SECRET, Duration::from_secs(600))));
    let (mut now, mut peer) = (Instant::now(), SocketAddr::from(([192, 0, 2, 1], 1)));

    for (who, step) in steps {
        let (client, dialogue) = (clients[usize::from(who) % 3], &mut dialogues[usize::from(who) % 3]);
        let mut pass = |packet: &[u8]| {
            let (recipient, answer) = switch.receive(client, packet, now)?;
            assert!(clients.contains(&recipient));
            Some(answer)
        };
        match step {
            Step::Ask(kind, number, more) => {
                let asks = [
                    Ask::Binding,
                    Ask::Allocate,
                    Ask::Refresh(number.into()),
                    Ask::Permit(peer),
                    Ask::Bind(number, peer),
                ];
                let more = more
                    .iter()
                    .take(8)
                    .map(|(kind, optional, value)| (u16::from(*kind % 0x30) | u16::from(*optional) << 15, value));
                // The builder refuses to add a signature or a fingerprint in this way.
                let more = more.filter(|(kind, value)| ![0x8, 0x1c, 0x8028].contains(kind) && value.len() < 600);
                let more: Vec<_> =
                    more.map(|(kind, value)| RawAttribute::new(AttributeType::new(kind), value)).collect();
                let more: Vec<_> = more.iter().map(|attribute| attribute as &dyn AttributeWrite).collect();
                for _ in 0..2 {
                    let Some(answer) = pass(&dialogue.request_with(asks[usize::from(kind) % 5], &more)) else { break };
                    if let Some(outcome) = dialogue.read(&answer) {
                        peer = outcome.ok().flatten().unwrap_or(peer);
                        break;
                    }
                }
            }
            Step::Send(data) => drop(pass(&Dialogue::send(peer, &data))),
            Step::Datagram(packet) => drop(pass(&packet)),
            Step::Stream(bytes) => {
                let mut buffer = BytesMut::from(&bytes[..]);
                while let Ok(Some(packet)) = Frames.decode(&mut buffer) {
                    pass(&packet);
                }
            }
            Step::Wait(seconds) => {
                now += Duration::from_secs(seconds.into());
                switch.sweep(QUOTAS, now);
            }
            Step::Close => switch.close(client),
        }
        assert!(switch.statistics().allocations <= QUOTAS.allocations);
    }
});
