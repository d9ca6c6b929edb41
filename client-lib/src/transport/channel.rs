//! Frames on one data channel for each pair, which avoids the WebRTC library's faults in opening and closing them.

use std::time::{Duration, Instant};

use conclave_protocol::STREAMS_CHANNEL;
use tokio::time::sleep;

use crate::limits::{REOPEN_DELAY, SEND_BUFFER_BYTES};
use crate::peer::{self, Channel, Handle};
use crate::stream::{Carriage, Frame, Streams};
use crate::{Error, Transport};

/// A browser's socket holds about this and one frame, and drops the rest of a burst.
const SOCKET_BYTES: usize = 32 << 10;

/// A shorter round trip is mostly the browser's own delay, during which data waits in that socket and not on the path.
const SHORT_PATH: Duration = Duration::from_millis(8);

/// Three acknowledgements of later packets make SCTP resend, but a busy browser loses probes too. They span 0.8 s.
const PROBES: u64 = 40;
const PROBE_DELAY: Duration = Duration::from_millis(4);
const LONE_PACKET_BYTES: usize = 1200;

/// The shortest time over which a rate means anything.
const RATE_INTERVAL: Duration = Duration::from_millis(20);

/// Carries the streams until the member has gone. After a failure it tries again while there are streams.
pub async fn run(streams: Streams, peer: Handle, opens: bool) {
    while !peer.left().is_cancelled() {
        let channel = if opens { peer.open(STREAMS_CHANNEL).await } else { peer.expect(STREAMS_CHANNEL).await };
        if let Ok(mut channel) = channel {
            // Whether a silent peer is gone is for the streams to decide.
            channel.outlast_leaving();
            let carriage = streams.carry_on(Transport::WebRtc);
            let _ = tokio::try_join!(send(&channel, carriage, peer.features().burst), receive(&channel, &streams));
        }
        if opens {
            sleep(REOPEN_DELAY).await;
            while streams.is_idle() {
                sleep(REOPEN_DELAY).await;
            }
        }
    }
}

async fn send(channel: &Channel, carriage: Carriage, takes_bursts: bool) -> Result<(), Error> {
    let mut window = Window::new(Instant::now());
    loop {
        let round_trip = carriage.round_trip();
        let next = async {
            let frame = carriage.next_frame().await;
            if let (Frame::Data { bytes, .. }, false) = (&frame, takes_bursts) {
                window.sending(bytes.len(), channel.drain_to(window.bytes).await?, round_trip, Instant::now());
            }
            Ok::<_, Error>(frame)
        };
        let frame = tokio::select! {
            biased;
            frame = next => frame?,
            never = probe(channel, round_trip.unwrap_or_default()), if !takes_bursts => never,
        };
        channel.send(&frame.into_bytes()).await?;
    }
}

/// SCTP sees a loss only through later packets, or else after a second. These are such packets, too short to be frames.
async fn probe<T>(channel: &Channel, round_trip: Duration) -> T {
    sleep(PROBE_DELAY + 2 * round_trip).await;
    for number in 1..=PROBES {
        // A lone packet may only be waiting for a delayed acknowledgement.
        if !channel.drain_to(usize::MAX).await.is_ok_and(|outstanding| outstanding > LONE_PACKET_BYTES) {
            break;
        }
        let _ = channel.send(&[0]).await;
        sleep(Duration::from_millis(number)).await;
    }
    std::future::pending().await
}

async fn receive(channel: &Channel, streams: &Streams) -> Result<(), Error> {
    loop {
        if let peer::Frame::Binary(frame) = channel.receive().await? {
            streams.hear(Transport::WebRtc, frame);
        }
    }
}

/// What may be unacknowledged towards a browser: what the path holds, and no more than its socket can take on top.
struct Window {
    bytes: usize,
    since: Instant,
    /// What was unacknowledged at `since`, and all that was sent afterwards.
    sent: usize,
}

impl Window {
    fn new(now: Instant) -> Self {
        Self { bytes: SOCKET_BYTES, since: now, sent: 0 }
    }

    fn sending(&mut self, length: usize, outstanding: usize, round_trip: Option<Duration>, now: Instant) {
        let (round_trip, elapsed) =
            (round_trip.filter(|time| *time >= SHORT_PATH).unwrap_or_default(), now - self.since);
        if elapsed >= RATE_INTERVAL.max(2 * round_trip) {
            let rate = self.sent.saturating_sub(outstanding) as f64 / elapsed.as_secs_f64();
            self.bytes = SEND_BUFFER_BYTES.min(SOCKET_BYTES + (rate * round_trip.as_secs_f64()) as usize);
            (self.since, self.sent) = (now, outstanding);
        }
        self.sent += length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The window after 30 s on a path that delivers what the window and its rate allow.
    fn settled(rate: f64, round_trip: Duration) -> usize {
        let mut now = Instant::now();
        let (mut window, end) = (Window::new(now), now + Duration::from_secs(30));
        while now < end {
            now += Duration::from_secs_f64(65_000.0 / rate.min(window.bytes as f64 / round_trip.as_secs_f64()));
            window.sending(65_000, window.bytes, Some(round_trip), now);
        }
        window.bytes
    }

    #[test]
    fn the_window_fills_a_long_path_and_stays_gentle_on_a_short_one() {
        assert!((500_000..700_000).contains(&settled(10e6, Duration::from_millis(50))));
        assert!(settled(10e6, Duration::from_millis(1)) < 64_000);
        assert_eq!(settled(1e9, Duration::from_millis(50)), SEND_BUFFER_BYTES);
    }
}
