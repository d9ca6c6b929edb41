//! The frames that streams are cut into, and their bytes.

use bytes::{Buf, BufMut, Bytes, BytesMut};
use conclave_protocol::limits::MAX_REASON_BYTES;

pub const HEADER_BYTES: usize = 13;

pub type StreamId = u32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Frame {
    Data { stream: StreamId, offset: u64, bytes: Bytes },
    End { stream: StreamId, length: u64 },
    Ack { stream: StreamId, arrived: u64, limit: u64 },
    Reset { stream: StreamId, reset: Reset },
    Ping(u64),
    Pong(u64),
}

/// Why a side ends a stream early.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Reset {
    Cancelled,
    Failed(String),
    AskAgain,
}

impl Frame {
    /// None if it is too short or of an unknown kind.
    pub fn parse(mut bytes: Bytes) -> Option<Self> {
        let (kind, stream, number) = (bytes.try_get_u8().ok()?, bytes.try_get_u32().ok()?, bytes.try_get_u64().ok()?);
        Some(match kind {
            0 => Self::Data { stream, offset: number, bytes },
            1 => Self::End { stream, length: number },
            2 => Self::Ack { stream, arrived: number, limit: bytes.try_get_u64().ok()? },
            3 => {
                bytes.truncate(MAX_REASON_BYTES);
                let reset = match number {
                    0 => Reset::Cancelled,
                    2 => Reset::AskAgain,
                    _ => Reset::Failed(String::from_utf8_lossy(&bytes).into()),
                };
                Self::Reset { stream, reset }
            }
            4 => Self::Ping(number),
            5 => Self::Pong(number),
            _ => return None,
        })
    }

    /// The header and the payload, which is not copied.
    pub fn into_parts(self) -> [Bytes; 2] {
        let (kind, stream, number, payload) = match self {
            Self::Data { stream, offset, bytes } => (0, stream, offset, bytes),
            Self::End { stream, length } => (1, stream, length, Bytes::new()),
            Self::Ack { stream, arrived, limit } => (2, stream, arrived, limit.to_be_bytes().to_vec().into()),
            Self::Reset { stream, reset: Reset::Cancelled } => (3, stream, 0, Bytes::new()),
            Self::Reset { stream, reset: Reset::Failed(mut reason) } => {
                reason.truncate(reason.floor_char_boundary(MAX_REASON_BYTES));
                (3, stream, 1, reason.into())
            }
            Self::Reset { stream, reset: Reset::AskAgain } => (3, stream, 2, Bytes::new()),
            Self::Ping(number) => (4, 0, number, Bytes::new()),
            Self::Pong(number) => (5, 0, number, Bytes::new()),
        };
        let mut header = BytesMut::with_capacity(HEADER_BYTES);
        header.put_u8(kind);
        header.put_u32(stream);
        header.put_u64(number);
        [header.freeze(), payload]
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.into_parts().concat()
    }
}
