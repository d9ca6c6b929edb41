//! Plays a file to a member.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use conclave_protocol::TrackKind;
use rtc::rtp::codec::vp8::Vp8Payloader;
use rtc::rtp::packetizer::Payloader;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_util::sync::CancellationToken;

use super::{Sample, invalid, ivf, ogg_opus};
use crate::limits::OPEN_TIMEOUT;
use crate::peer::{Handle, clock_rate, unless};
use crate::{Error, Member, ResourceId};

/// Leaves room for every header in the smallest packet that a path must carry.
const PAYLOAD_BYTES: usize = 1150;

/// Between a file's last sample and its first, when it repeats.
const REPEAT_GAP: Duration = Duration::from_millis(20);

/// For the viewer's jitter buffer to empty before the track goes.
const TAIL: Duration = Duration::from_millis(500);

/// A file that can be played to a room: VP8 in IVF, or Opus in Ogg.
#[derive(Debug, Clone)]
pub struct Recording {
    path: PathBuf,
    pub(crate) kind: TrackKind,
    duration: Duration,
    is_cut_off: bool,
}

/// A member's request for a track that we [provide](crate::Room::provide_track).
#[derive(Debug)]
pub struct TrackRequest {
    pub(crate) member: Member,
    pub(crate) track: ResourceId,
    pub(crate) recording: Recording,
    pub(crate) peer: Handle,
    pub(crate) stopped: CancellationToken,
}

enum Samples {
    Video(ivf::Reader<BufReader<File>>),
    Audio(Box<ogg_opus::Reader<BufReader<File>>>),
}

impl Recording {
    /// Reads the whole file once, to find what is wrong with it before anyone watches.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let attempt = || {
            let (mut samples, mut last) = (Samples::open(path)?, None);
            let is_cut_off = loop {
                match samples.next() {
                    Ok(Some(sample)) => last = last.max(Some(sample.time)),
                    Ok(None) => break false,
                    Err(error) if error.kind() == ErrorKind::UnexpectedEof => break true,
                    Err(error) => return Err(error),
                }
            };
            let kind = if matches!(samples, Samples::Video(_)) { TrackKind::Video } else { TrackKind::Audio };
            Ok(Self { path: path.into(), kind, duration: last.ok_or(ErrorKind::UnexpectedEof)?, is_cut_off })
        };
        attempt().map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::read(path, "it ends before its first picture or sound"),
            _ => Error::read(path, error),
        })
    }

    /// The time of its last picture or sound.
    pub fn duration(&self) -> Duration {
        self.duration
    }

    /// Whether it ends abruptly, as after a crash. What is there plays.
    pub fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }
}

impl TrackRequest {
    /// Who asks.
    pub fn member(&self) -> &Member {
        &self.member
    }

    /// Plays the file from its start, once or until the member stops watching. The latter is [`Error::Interrupted`].
    pub async fn play(self, repeat: bool) -> Result<(), Error> {
        unless(&self.stopped, unless(self.peer.left(), self.send(repeat))).await
    }

    async fn send(&self, repeat: bool) -> Result<(), Error> {
        let Recording { path, kind, duration, .. } = &self.recording;
        let track = timeout(OPEN_TIMEOUT, self.peer.send_track(self.track.as_str(), *kind)).await;
        let mut track = track.map_err(|_| Error::NoPath)??;
        let mut payloader = Vp8Payloader::default();
        payloader.enable_picture_id = true;

        let (started, mut offset) = (Instant::now(), Duration::ZERO);
        loop {
            let mut samples = Samples::open(path).map_err(|error| Error::read(path, error))?;
            loop {
                let Sample { time, data } = match samples.next() {
                    Ok(Some(sample)) => sample,
                    Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Err(Error::read(path, error)),
                    _ => break,
                };
                sleep_until(started + offset + time).await;
                let payloads = match kind {
                    TrackKind::Video => payloader.payload(PAYLOAD_BYTES, &data.into()).unwrap_or_default(),
                    TrackKind::Audio => vec![data.into()],
                };
                let ticks = ((offset + time).as_secs_f64() * f64::from(clock_rate(*kind))).round() as u64;
                track.send(payloads, ticks as u32).await?;
            }
            if !repeat {
                sleep(TAIL).await;
                return Ok(());
            }
            offset += *duration + REPEAT_GAP;
            sleep_until(started + offset).await;
        }
    }
}

impl Samples {
    fn open(path: &Path) -> io::Result<Self> {
        // Opening a pipe that has no writer would hang.
        if !path.metadata()?.is_file() {
            return Err(invalid("it is not a regular file"));
        }
        let mut input = BufReader::new(File::open(path)?);
        match input.fill_buf()?.get(..4) {
            Some(ivf::SIGNATURE) => ivf::Reader::new(input).map(Self::Video),
            Some(ogg_opus::SIGNATURE) => ogg_opus::Reader::new(input).map(|reader| Self::Audio(reader.into())),
            _ => Err(invalid("it is neither VP8 in IVF nor Opus in Ogg; ffmpeg can convert it to those")),
        }
    }

    fn next(&mut self) -> io::Result<Option<Sample>> {
        match self {
            Self::Video(reader) => reader.next(),
            Self::Audio(reader) => reader.next(),
        }
    }
}
