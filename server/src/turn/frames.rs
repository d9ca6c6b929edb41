//! Cuts a TCP stream into TURN's packets: STUN messages, and channel data that is padded to four bytes.

use std::io;

use bytes::{BufMut, BytesMut};
use conclave_protocol::turn_packet_length;
use tokio_util::codec::{Decoder, Encoder};

/// WebRTC keeps its packets within an Ethernet frame.
pub const MAX_PACKET_BYTES: usize = 2048;

pub struct Frames;

impl Decoder for Frames {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let Some(start) = buffer.first_chunk() else { return Ok(None) };
        let length = turn_packet_length(*start).filter(|length| *length <= MAX_PACKET_BYTES);
        let length = length.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, "this is not TURN"))?;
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
