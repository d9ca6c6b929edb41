//! Frames on one data channel for each pair, which avoids the WebRTC library's faults in opening and closing them.

use std::time::{Duration, Instant};

use conclave_protocol::STREAMS_CHANNEL;
use tokio::time::sleep;

use crate::limits::{REOPEN_DELAY, SEND_BUFFER_BYTES};
use crate::peer::{self, Channel, Handle};
use crate::stream::{Carriage, Frame, Streams};
use crate::{Error, Transport};

/// A browser's socket holds about the sum of these, and drops the rest of a burst.
const SOCKET_BYTES: usize = 48 << 10;
const GENTLE_PAYLOAD_BYTES: usize = 16 << 10;

/// Three acknowledgements of later packets make SCTP resend.
const PROBES: u32 = 4;
const PROBE_DELAY: Duration = Duration::from_millis(12);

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

async fn send(channel: &Channel, mut carriage: Carriage, takes_bursts: bool) -> Result<(), Error> {
    let mut window = Window::new(Instant::now());
    if !takes_bursts {
        carriage.payload_bytes = GENTLE_PAYLOAD_BYTES;
    }
    loop {
        let frame = carriage.next_frame().await;
        if let (Frame::Data { bytes, .. }, false) = (&frame, takes_bursts) {
            let round_trip = carriage.round_trip();
            let outstanding = tokio::select! {
                outstanding = channel.drain_to(window.bytes) => outstanding?,
                never = probe(channel, round_trip.unwrap_or_default()) => never,
            };
            window.sending(bytes.len(), outstanding, round_trip, Instant::now());
        }
        channel.send(&frame.into_bytes()).await?;
    }
}

/// SCTP sees a loss only through later packets, or else after a second. These are such packets, too short to be frames.
async fn probe<T>(channel: &Channel, round_trip: Duration) -> T {
    sleep(PROBE_DELAY + 2 * round_trip).await;
    for _ in 0..PROBES {
        let _ = channel.send(&[0]).await;
        sleep(PROBE_DELAY / PROBES).await;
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
        let (round_trip, elapsed) = (round_trip.unwrap_or_default(), now - self.since);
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
