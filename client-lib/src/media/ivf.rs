//! IVF files of VP8. The WebRTC library's own writer numbers the frames instead of timing them.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::time::Duration;

use bytes::{Buf, BufMut};

use super::{Sample, invalid};
use crate::limits::MAX_PICTURE_BYTES;

pub const SIGNATURE: &[u8] = b"DKIF";
const HEADER_BYTES: usize = 32;
const COUNT_OFFSET: u64 = 24;

/// Milliseconds. With RTP's 90 kHz, players would take that for the frame rate.
const TICKS_PER_SECOND: u32 = 1000;

/// The width and height, if this is a key frame.
pub fn key_frame_size(picture: &[u8]) -> Option<(u16, u16)> {
    let [tag, _, _, 0x9d, 0x01, 0x2a, w0, w1, h0, h1, ..] = *picture else { return None };
    (tag & 1 == 0).then(|| (u16::from_le_bytes([w0, w1]) & 0x3fff, u16::from_le_bytes([h0, h1]) & 0x3fff))
}

pub struct Writer<W> {
    out: W,
    count: u32,
    next_tick: u64,
}

impl<W: Write + Seek> Writer<W> {
    pub fn new(mut out: W, (width, height): (u16, u16)) -> io::Result<Self> {
        let mut header = [SIGNATURE, &[0, 0, HEADER_BYTES as u8, 0], b"VP80"].concat();
        header.put_u16_le(width);
        header.put_u16_le(height);
        header.put_u32_le(TICKS_PER_SECOND);
        header.put_u32_le(1);
        header.resize(HEADER_BYTES, 0);
        out.write_all(&header)?;
        Ok(Self { out, count: 0, next_tick: 0 })
    }

    pub fn write(&mut self, picture: &Sample) -> io::Result<()> {
        let tick = self.next_tick.max(picture.time.as_millis() as u64);
        (self.next_tick, self.count) = (tick + 1, self.count.saturating_add(1));
        let length = picture.data.len() as u32;
        self.out.write_all(&[&length.to_le_bytes()[..], &tick.to_le_bytes(), &picture.data].concat())
    }

    pub fn finish(&mut self) -> io::Result<&mut W> {
        self.out.seek(SeekFrom::Start(COUNT_OFFSET))?;
        self.out.write_all(&self.count.to_le_bytes())?;
        Ok(&mut self.out)
    }
}

pub struct Reader<R> {
    input: R,
    seconds_per_tick: f64,
    first_tick: Option<i64>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut header = [0; HEADER_BYTES];
        input.read_exact(&mut header).map_err(|_| invalid("its IVF header is cut off"))?;
        if &header[8..12] != b"VP80" {
            return Err(invalid("its video is not VP8"));
        }
        let mut times = &header[16..];
        let (ticks, seconds) = (times.get_u32_le(), times.get_u32_le());
        if ticks == 0 || seconds == 0 {
            return Err(invalid("its IVF header has no time base"));
        }
        Ok(Self { input, seconds_per_tick: f64::from(seconds) / f64::from(ticks), first_tick: None })
    }

    pub fn next(&mut self) -> io::Result<Option<Sample>> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut header = [0; 12];
        self.input.read_exact(&mut header)?;
        let mut header = &header[..];
        let (length, tick) = (header.get_u32_le() as usize, header.get_i64_le());
        if length > MAX_PICTURE_BYTES {
            return Err(invalid("it is damaged: a picture has more than 8 MiB"));
        }
        let mut data = Vec::new();
        if (&mut self.input).take(length as u64).read_to_end(&mut data)? < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if self.first_tick.is_none() && key_frame_size(&data).is_none() {
            return Err(invalid("it does not begin with a VP8 key frame"));
        }
        let ticks = tick.saturating_sub(*self.first_tick.get_or_insert(tick));
        let time = Duration::try_from_secs_f64(ticks as f64 * self.seconds_per_tick).ok();
        let time = time.filter(|time| time.as_secs() <= u32::MAX.into());
        Ok(Some(Sample { time: time.ok_or_else(|| invalid("it is damaged: a picture has an impossible time"))?, data }))
    }
}
