//! Cuts a TCP stream into TURN's packets: STUN messages, and channel data that is padded to four bytes.

use std::io;

use bytes::{BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

/// WebRTC keeps its packets within an Ethernet frame.
pub const MAX_PACKET_BYTES: usize = 2048;

const STUN_HEADER_BYTES: usize = 20;
const CHANNEL_HEADER_BYTES: usize = 4;

pub struct Frames;

impl Decoder for Frames {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let [kind, _, high, low, ..] = buffer[..] else { return Ok(None) };
        let content = usize::from(u16::from_be_bytes([high, low]));
        let length = match kind >> 6 {
            0 => STUN_HEADER_BYTES + content,
            1 => CHANNEL_HEADER_BYTES + content.next_multiple_of(4),
            _ => usize::MAX,
        };
        if length > MAX_PACKET_BYTES {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "this is not TURN"));
        }
        Ok((buffer.len() >= length).then(|| buffer.split_to(length)))
    }
}

impl Encoder<Vec<u8>> for Frames {
    type Error = io::Error;

    fn encode(&mut self, packet: Vec<u8>, buffer: &mut BytesMut) -> io::Result<()> {
        buffer.put_slice(&packet);
        buffer.put_bytes(0, packet.len().next_multiple_of(4) - packet.len());
        Ok(())
    }
}
