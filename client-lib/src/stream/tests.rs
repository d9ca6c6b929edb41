//! Two ends on a seeded network with a virtual clock, where transports open, reorder, fall silent and die.

use std::collections::BTreeMap;
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use bytes::Bytes;
use conclave_protocol::limits::{FIRST_CREDIT_BYTES, MAX_STREAMS, RELAY_WINDOW_BYTES};

use super::frame::{Frame, Reset, StreamId};
use super::mux::Mux;
use crate::{Error, Transport};

const ALL: [Transport; 3] = [Transport::Quic, Transport::WebRtc, Transport::Relay];
const SECOND: Duration = Duration::from_secs(1);

fn alone(now: Instant) -> Mux {
    let mut mux = Mux::new(true);
    mux.transport_opened(Transport::Relay, now);
    mux
}

fn drain(mux: &mut Mux, transport: Transport, now: Instant) -> Vec<Frame> {
    std::iter::from_fn(|| mux.next_frame(transport, now)).collect()
}

fn data(stream: StreamId, offset: usize, length: usize) -> Frame {
    Frame::Data { stream, offset: offset as u64, bytes: vec![7; length].into() }
}

#[test]
fn frames_match_the_vectors() {
    let vectors: serde_json::Value =
        serde_json::from_str(include_str!("../../../protocol/vectors/streams.json")).unwrap();
    let frames = [
        Frame::Data { stream: 2, offset: (1 << 32) + 5, bytes: "hello".into() },
        Frame::End { stream: 3, length: 70_000 },
        Frame::Ack { stream: 0, arrived: 6, limit: 1 << 24 },
        Frame::Reset { stream: 1, reset: Reset::Failed("disk full".into()) },
        Frame::Ping(7),
        Frame::Pong(7),
    ];
    for (number, frame) in frames.into_iter().enumerate() {
        let bytes = Bytes::from(hex::decode(vectors["frames"][number]["bytes"].as_str().unwrap()).unwrap());
        assert_eq!((Frame::parse(bytes.slice(..12)), Frame::parse(bytes.clone())), (None, Some(frame.clone())));
        assert_eq!(frame.into_bytes(), bytes);
    }
}

/// One direction of one stream, as its two owners see it.
struct Flow {
    writer: usize,
    id: StreamId,
    content: Bytes,
    written: usize,
    read: Vec<u8>,
    ended: bool,
}

#[test]
fn every_byte_arrives_once_and_in_order_whatever_the_transports_do() {
    for seed in 0..60 {
        let (mut rng, mut now, waker) = (fastrand::Rng::with_seed(seed), Instant::now(), Waker::noop());
        let mut ends = [Mux::new(true), Mux::new(false)];
        let (mut flows, mut owned) = (Vec::new(), [Vec::new(), Vec::new()]);
        for opener in [0, 1, 0] {
            let id = ends[opener].open().unwrap();
            ends[opener].widen(id, rng.usize(..1 << 20));
            owned[opener].push(id);
            for writer in [0, 1] {
                let content = (0..rng.u32(..100_000)).flat_map(u32::to_le_bytes).collect();
                flows.push(Flow { writer, id, content, written: 0, read: Vec::new(), ended: false });
            }
        }
        // What is under way on each open transport, towards each end.
        let mut wires: BTreeMap<Transport, [Vec<Frame>; 2]> = BTreeMap::new();
        let mut silent = None;

        for step in 0.. {
            assert!(step < 200_000, "seed {seed} is stuck");
            if flows.iter().all(|flow| flow.ended) {
                break;
            }
            let (side, transport) = (rng.usize(..2), rng.choice(ALL).unwrap());
            match rng.u32(..1000) {
                0..10 if !wires.contains_key(&transport) => {
                    wires.insert(transport, Default::default());
                    ends.iter_mut().for_each(|end| end.transport_opened(transport, now));
                }
                10..14 if wires.len() > 2 && wires.remove(&transport).is_some() => {
                    ends.iter_mut().for_each(|end| end.transport_closed(transport, now));
                }
                14..16 => silent = (wires.len() == 3).then_some(transport),
                16..20 if !wires.is_empty() => {
                    now += SECOND;
                    ends.iter_mut().for_each(|end| end.tick(now));
                }
                20..300 => {
                    let frame = ends[side].next_frame(transport, now);
                    wires.entry(transport).and_modify(|wire| wire[1 - side].extend(frame));
                }
                300..700 if silent != Some(transport) => {
                    let Some(wire) = wires.get_mut(&transport).filter(|wire| !wire[side].is_empty()) else { continue };
                    let next = if transport == Transport::Quic { rng.usize(..wire[side].len()) } else { 0 };
                    ends[side].hear(transport, wire[side].remove(next), now);
                    while let Poll::Ready(id) = ends[side].poll_accept(waker) {
                        owned[side].push(id);
                    }
                }
                _ => {
                    let flow = &mut flows[rng.usize(..6)];
                    if !owned[side].contains(&flow.id) {
                    } else if side != flow.writer {
                        match ends[side].poll_read(flow.id, waker) {
                            Poll::Ready(Ok(Some(bytes))) => flow.read.extend(bytes),
                            Poll::Ready(end) => flow.ended = end.map(|_| true).unwrap(),
                            Poll::Pending => {}
                        }
                    } else if flow.written == flow.content.len() {
                        ends[side].end(flow.id);
                    } else {
                        let end = flow.content.len().min(flow.written + (1 << rng.u32(..18)));
                        let piece = || flow.content.slice(std::mem::replace(&mut flow.written, end)..end);
                        assert!(
                            !matches!(ends[side].poll_write(flow.id, waker, piece), Poll::Ready(Err(_))),
                            "seed {seed}"
                        );
                    }
                }
            }
        }
        assert!(flows.iter().all(|flow| flow.read == flow.content), "seed {seed}");
    }
}

#[test]
fn any_frames_leave_it_standing() {
    let (mut rng, now) = (fastrand::Rng::with_seed(1), Instant::now());
    let numbers = [0, 1, 5, 65_535, 65_536, 65_537, u64::from(u32::MAX) - 1, u64::MAX - 1, u64::MAX];
    for _ in 0..300 {
        let mut mux = alone(now);
        let own = mux.open().unwrap();
        let _ = mux.poll_write(own, Waker::noop(), || vec![1; 100_000].into());
        mux.end(own);
        for _ in 0..50 {
            let [stream, number, limit] = [(); 3].map(|()| rng.choice(numbers).unwrap());
            let frame =
                [&[rng.u8(..7)][..], &(stream as u32).to_be_bytes(), &number.to_be_bytes(), &limit.to_be_bytes()];
            Frame::parse(frame.concat().into()).into_iter().for_each(|frame| mux.hear(Transport::Relay, frame, now));
            assert!(drain(&mut mux, Transport::Relay, now).len() < 10);
        }
    }
}

#[test]
fn what_a_peer_can_pile_up_is_bounded() {
    let (now, waker) = (Instant::now(), Waker::noop());
    let resets =
        |mux: &mut Mux| drain(mux, Transport::Relay, now).iter().filter(|f| matches!(f, Frame::Reset { .. })).count();

    let mut mux = alone(now);
    (0..=MAX_STREAMS as u32).for_each(|number| mux.hear(Transport::Relay, data(2 * number + 1, 0, 1), now));
    assert_eq!(resets(&mut mux), 1);
    assert_eq!(std::iter::repeat_with(|| mux.poll_accept(waker)).take_while(Poll::is_ready).count(), MAX_STREAMS);

    mux.hear(Transport::Relay, data(1, 1, FIRST_CREDIT_BYTES), now);
    assert!(matches!(mux.poll_read(1, waker), Poll::Ready(Err(Error::Malformed(_)))));
    (2..FIRST_CREDIT_BYTES).for_each(|offset| mux.hear(Transport::Relay, data(3, offset, 1), now));
    assert!(matches!(mux.poll_read(3, waker), Poll::Ready(Err(Error::Malformed(_)))));

    // Endless credit without acknowledgements.
    mux.hear(Transport::Relay, Frame::Ack { stream: 5, arrived: 0, limit: u64::MAX }, now);
    let mut written = 0;
    while mux.poll_write(5, waker, || vec![0; 1 << 16].into()).is_ready() {
        written += 1 << 16;
        drain(&mut mux, Transport::Relay, now);
    }
    assert!((RELAY_WINDOW_BYTES / 2..2 * RELAY_WINDOW_BYTES).contains(&written));
}

#[test]
fn silence_moves_the_streams_then_stalls_them_then_fails_them_within_15_s() {
    let (start, waker) = (Instant::now(), Waker::noop());
    let mut mux = alone(start);
    mux.transport_opened(Transport::Quic, start);
    let id = mux.open().unwrap();
    let _ = mux.poll_write(id, waker, || vec![7; 3].into());
    assert!(drain(&mut mux, Transport::Quic, start).contains(&data(id, 0, 3)));

    for second in 0..4 {
        mux.tick(start + second * SECOND);
        mux.hear(Transport::Relay, Frame::Pong(0), start + second * SECOND);
    }
    assert!(drain(&mut mux, Transport::Relay, start).contains(&data(id, 0, 3)));
    assert!(!mux.paths.is_stalled(start + 4 * SECOND));

    let failed_at = (4..30).find(|second| {
        mux.tick(start + *second * SECOND);
        assert!(!(7..15).contains(second) || mux.paths.is_stalled(start + *second * SECOND));
        mux.failure(id).is_some()
    });
    assert_eq!(failed_at, Some(3 + 12));
}

#[test]
fn a_reset_spares_what_has_arrived_whole_and_nothing_else() {
    let (now, waker) = (Instant::now(), Waker::noop());
    let mut mux = alone(now);
    let reset = |stream| Frame::Reset { stream, reset: Reset::Failed("no\u{1b}".into()) };
    for frame in [data(1, 0, 2), Frame::End { stream: 1, length: 2 }, reset(1), data(3, 0, 2), reset(3)] {
        mux.hear(Transport::Relay, frame, now);
    }
    assert_eq!(
        [mux.poll_read(1, waker), mux.poll_read(1, waker)],
        [Some(vec![7; 2].into()), None].map(Ok).map(Poll::Ready)
    );
    assert_eq!(mux.poll_read(3, waker), Poll::Ready(Err(Error::PeerFailed("no\u{fffd}".into()))));
    [1, 3].into_iter().for_each(|id| mux.release(id));
    assert!(mux.is_idle());
}

#[test]
fn a_reset_gives_its_reason_each_time_and_on_each_transport() {
    let (now, reset) = (Instant::now(), Frame::Reset { stream: 1, reset: Reset::Failed("disk full".into()) });
    let mut mux = alone(now);
    mux.hear(Transport::Relay, data(1, 0, 1), now);
    mux.reset(1, Reset::Failed("disk full".into()));
    mux.release(1);
    assert!(drain(&mut mux, Transport::Relay, now).contains(&reset));
    mux.transport_opened(Transport::Quic, now);
    assert!(drain(&mut mux, Transport::Quic, now).contains(&reset));
    mux.hear(Transport::Quic, data(1, 1, 1), now);
    assert_eq!(drain(&mut mux, Transport::Quic, now), [reset]);
}
