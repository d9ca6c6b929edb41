//! Where one TURN packet ends on a TCP stream (RFC 8656, section 12.5).

const STUN_HEADER_BYTES: usize = 20;
const CHANNEL_HEADER_BYTES: usize = 4;

/// The whole length, with padding, of the STUN message or channel data that begins so. None if it is neither.
pub fn turn_packet_length([kind, _, high, low]: [u8; 4]) -> Option<usize> {
    let header = match kind >> 6 {
        0 => STUN_HEADER_BYTES,
        1 => CHANNEL_HEADER_BYTES,
        _ => return None,
    };
    Some(header + usize::from(u16::from_be_bytes([high, low])).next_multiple_of(4))
}
