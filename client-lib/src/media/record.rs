//! Saves a member's track.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use conclave_protocol::{Message, TrackKind};
use rtc::rtp::Packet;
use rtc::rtp::codec::vp8::Vp8Packet;
use rtc::rtp::packetizer::Depacketizer;

use super::reorder::Reorder;
use super::{Sample, ivf, ogg_opus};
use crate::Error;
use crate::limits::MAX_PICTURE_BYTES;
use crate::peer::{Handle, clock_rate};
use crate::room::Route;

/// A player can seek only to a key frame, and a browser sends one only when it is asked to.
const KEY_FRAME_INTERVAL: Duration = Duration::from_secs(5);
const KEY_FRAME_RETRY: Duration = Duration::from_millis(500);

/// How far a track's own clock may run ahead of ours. Otherwise one packet could ask for hours of filled silence.
const CLOCK_SLACK: Duration = Duration::from_secs(5);

/// Records until the track ends, and says whether there was anything to save.
pub async fn record(route: Route, kind: TrackKind, path: &Path) -> Result<bool, Error> {
    let id = route.resource.id.clone();
    let mut arrivals = route.peer.expect_track(id.as_str());
    route.peer.tell(Message::Request { id: id.clone() });
    let _stop = StopOnDrop(route.peer.clone(), Message::RequestStop { id });

    let (mut recorder, mut order, mut asked) = (Recorder::new(kind, path), Reorder::new(), Instant::now());
    let unwritable = |error| Error::write(path, error);
    while let Some(Some(arrival)) = route.withdrawn.run_until_cancelled(arrivals.recv()).await {
        let now = Instant::now();
        if kind == TrackKind::Video && now - asked >= recorder.key_frame_patience() {
            asked = now;
            arrival.ask_for_key_frame().await;
        }
        order.push(arrival.packet.header.sequence_number, arrival.packet, now);
        while let Some((packet, after_gap)) = order.pop(now) {
            recorder.take(packet, after_gap, now).map_err(unwritable)?;
        }
    }
    recorder.finish().map_err(unwritable)
}

struct StopOnDrop(Handle, Message);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.tell(self.1.clone());
    }
}

/// Dropping it completes the file too.
struct Recorder {
    kind: TrackKind,
    path: PathBuf,
    /// Made with the first sample, so that no file is empty.
    output: Option<Output>,
    /// When the first sample came, the last one's RTP timestamp, and the time between the two in its ticks.
    clock: Option<(Instant, u32, u64)>,
    picture: Option<Vec<u8>>,
    needs_key_frame: bool,
}

enum Output {
    Video(ivf::Writer<File>),
    Audio(ogg_opus::Writer<File>),
}

impl Recorder {
    fn new(kind: TrackKind, path: &Path) -> Self {
        Self { kind, path: path.into(), output: None, clock: None, picture: None, needs_key_frame: true }
    }

    fn key_frame_patience(&self) -> Duration {
        if self.needs_key_frame { KEY_FRAME_RETRY } else { KEY_FRAME_INTERVAL }
    }

    fn take(&mut self, packet: Packet, after_gap: bool, now: Instant) -> io::Result<()> {
        if after_gap {
            (self.picture, self.needs_key_frame) = (None, true);
        }
        // Senders probe the path with packets that are only padding.
        if packet.payload.is_empty() {
            return Ok(());
        }
        let data = if self.kind == TrackKind::Audio { Some(packet.payload.to_vec()) } else { self.assemble(&packet) };
        let Some(data) = data else { return Ok(()) };
        let sample = Sample { time: self.time(packet.header.timestamp, now), data };
        let output = match (self.output.take(), ivf::key_frame_size(&sample.data)) {
            (Some(output), _) => output,
            (None, Some(size)) if self.kind == TrackKind::Video => {
                Output::Video(ivf::Writer::new(File::create_new(&self.path)?, size)?)
            }
            (None, _) => Output::Audio(ogg_opus::Writer::new(File::create_new(&self.path)?)?),
        };
        match self.output.insert(output) {
            Output::Video(writer) => writer.write(&sample),
            Output::Audio(writer) => writer.write(sample),
        }
    }

    /// A picture, once it is whole and can be decoded from those before it.
    fn assemble(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        let mut header = Vp8Packet::default();
        let piece = header.depacketize(&packet.payload).ok();
        if header.s == 1 && header.pid == 0 {
            self.picture = Some(Vec::new());
        }
        match (piece, &mut self.picture) {
            (Some(piece), Some(picture)) if picture.len() + piece.len() <= MAX_PICTURE_BYTES => picture.extend(piece),
            _ => (self.picture, self.needs_key_frame) = (None, true),
        }
        let picture = self.picture.take_if(|_| packet.header.marker)?;
        self.needs_key_frame &= ivf::key_frame_size(&picture).is_none();
        (!self.needs_key_frame).then_some(picture)
    }

    fn time(&mut self, timestamp: u32, now: Instant) -> Duration {
        let rate = f64::from(clock_rate(self.kind));
        let (started, last, ticks) = self.clock.get_or_insert((now, timestamp, 0));
        let step = (timestamp.wrapping_sub(std::mem::replace(last, timestamp)) as i32).max(0);
        *ticks = (*ticks + step as u64).min(((now - *started + CLOCK_SLACK).as_secs_f64() * rate) as u64);
        Duration::from_secs_f64(*ticks as f64 / rate)
    }

    fn finish(&mut self) -> io::Result<bool> {
        match self.output.take() {
            Some(Output::Video(mut writer)) => writer.finish()?.sync_all()?,
            Some(Output::Audio(mut writer)) => writer.finish()?.sync_all()?,
            None => return Ok(false),
        }
        Ok(true)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let _ = self.finish();
    }
}
