//! Ogg files of Opus, as RFC 7845 has them.

use std::io::{self, Read, Seek, Write};
use std::time::Duration;

use ogg::{OggReadError, PacketReader, PacketWriteEndInfo, PacketWriter};

use super::{Sample, invalid};

pub const SIGNATURE: &[u8] = b"OggS";
const RATE: u64 = 48_000;
const SERIAL: u32 = 1;

/// Version 1, two channels, nothing to skip, 48 kHz, no gain, no channel map.
const HEAD: &[u8] = b"OpusHead\x01\x02\0\0\x80\xbb\0\0\0\0\0";
const TAGS: &[u8] = b"OpusTags\x08\0\0\0Conclave\0\0\0\0";

/// A frame of 20 ms with no content, which a decoder takes for lost.
const NOTHING: [u8; 1] = [0xfc];
const NOTHING_SAMPLES: u64 = 960;

/// The most that a killed recorder loses.
const PAGE_SAMPLES: u64 = RATE;

/// The number of samples in a packet, from its first bytes.
fn samples(packet: &[u8]) -> Option<u64> {
    let (config, code) = (packet.first()? >> 3, packet[0] & 3);
    let each = match config {
        0..12 => [480, 960, 1920, 2880][usize::from(config % 4)],
        12..16 => 480 << (config % 2),
        _ => 120 << (config % 4),
    };
    let frames = if code == 3 { packet.get(1)? & 0x3f } else { code.min(1) + 1 };
    Some(each * u64::from(frames)).filter(|samples| (1..=5760).contains(samples))
}

pub struct Writer<W: Write> {
    out: PacketWriter<'static, W>,
    /// Held back, because the last packet is marked as such.
    last: Option<Vec<u8>>,
    position: u64,
    page_start: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let mut out = PacketWriter::new(out);
        [HEAD, TAGS]
            .into_iter()
            .try_for_each(|header| out.write_packet(header, SERIAL, PacketWriteEndInfo::EndPage, 0))?;
        Ok(Self { out, last: None, position: 0, page_start: 0 })
    }

    /// Ogg has no gaps, so the time of packets that were lost or never sent is filled.
    pub fn write(&mut self, sound: Sample) -> io::Result<()> {
        let Some(length) = samples(&sound.data) else { return Ok(()) };
        while self.position + NOTHING_SAMPLES <= (sound.time.as_secs_f64() * RATE as f64).round() as u64 {
            self.append(NOTHING.into(), NOTHING_SAMPLES)?;
        }
        self.append(sound.data, length)
    }

    pub fn finish(&mut self) -> io::Result<&mut W> {
        if let Some(last) = self.last.take() {
            self.out.write_packet(last, SERIAL, PacketWriteEndInfo::EndStream, self.position)?;
        }
        Ok(self.out.inner_mut())
    }

    fn append(&mut self, packet: Vec<u8>, length: u64) -> io::Result<()> {
        if let Some(last) = self.last.replace(packet) {
            let mut end = PacketWriteEndInfo::NormalPacket;
            if self.position - self.page_start >= PAGE_SAMPLES {
                (self.page_start, end) = (self.position, PacketWriteEndInfo::EndPage);
            }
            self.out.write_packet(last, SERIAL, end, self.position)?;
        }
        self.position += length;
        Ok(())
    }
}

pub struct Reader<R: Read + Seek> {
    input: PacketReader<R>,
    serial: u32,
    position: u64,
    ended: bool,
}

impl<R: Read + Seek> Reader<R> {
    pub fn new(input: R) -> io::Result<Self> {
        let mut input = PacketReader::new(input);
        let head = input.read_packet_expected().map_err(damaged)?;
        if !head.data.starts_with(b"OpusHead") {
            return Err(invalid("its sound is not Opus"));
        } else if head.data.get(18) != Some(&0) {
            return Err(invalid("it has more than two channels"));
        }
        let mut reader = Self { input, serial: head.stream_serial(), position: 0, ended: false };
        let _tags = reader.packet()?;
        Ok(reader)
    }

    pub fn next(&mut self) -> io::Result<Option<Sample>> {
        let Some(data) = self.packet()? else { return Ok(None) };
        let time = Duration::from_secs_f64(self.position as f64 / RATE as f64);
        self.position += samples(&data).ok_or_else(|| invalid("it is damaged: a packet is not Opus"))?;
        Ok(Some(Sample { time, data }))
    }

    fn packet(&mut self) -> io::Result<Option<Vec<u8>>> {
        match self.input.read_packet().map_err(damaged)? {
            None if self.ended => Ok(None),
            None => Err(io::ErrorKind::UnexpectedEof.into()),
            Some(packet) if self.ended || packet.stream_serial() != self.serial => {
                Err(invalid("it has more than one stream"))
            }
            Some(packet) => {
                self.ended = packet.last_in_stream();
                Ok(Some(packet.data))
            }
        }
    }
}

fn damaged(error: OggReadError) -> io::Error {
    match error {
        OggReadError::ReadError(error) => error,
        _ => invalid("it is damaged: an Ogg page is not valid"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_filled_so_that_each_packet_keeps_its_time() {
        let sound = |millis| Sample { time: Duration::from_millis(millis), data: vec![0x78; 255] };
        let mut writer = Writer::new(Vec::new()).unwrap();
        [0, 20, 3000].into_iter().for_each(|millis| writer.write(sound(millis)).unwrap());
        let mut reader = Reader::new(io::Cursor::new(writer.finish().unwrap().clone())).unwrap();
        let read = std::iter::from_fn(|| reader.next().unwrap()).filter(|sample| sample.data != NOTHING);
        assert_eq!(read.collect::<Vec<_>>(), [0, 20, 3000].map(sound));
    }
}
