//! The records that a stream begins with.

use bytes::{Buf, Bytes};
use conclave_protocol::limits::MAX_RECORD_BODY_BYTES;
use conclave_protocol::{Open, ResourceId};

use super::Stream;
use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Open = 0,
    List = 1,
    Have = 2,
    Start = 3,
    Block = 4,
    Saved = 5,
}

/// Appends a record whose body is these parts.
pub fn put_record(out: &mut Vec<u8>, kind: Kind, parts: &[&[u8]]) {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    out.push(kind as u8);
    out.extend_from_slice(&(length as u32).to_be_bytes());
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

#[derive(Debug)]
pub struct Reader {
    pub stream: Stream,
    unread: Bytes,
}

impl Reader {
    pub fn new(stream: Stream) -> Self {
        Self { stream, unread: Bytes::new() }
    }

    /// What the opener wants.
    pub async fn wanted(&mut self) -> Result<ResourceId, Error> {
        let open: Result<Open, _> = serde_json::from_slice(&self.expect(Kind::Open).await?);
        open.map(|open| open.resource).map_err(|_| Error::Malformed("an unreadable request"))
    }

    /// The body of the next record that we know, which must be of this kind.
    pub async fn expect(&mut self, kind: Kind) -> Result<Bytes, Error> {
        loop {
            let mut header = self.take(5).await?;
            let (found, length) = (header.get_u8(), header.get_u32() as usize);
            if length > MAX_RECORD_BODY_BYTES {
                return Err(Error::Malformed("an oversized record"));
            }
            let body = self.take(length).await?;
            if found == kind as u8 {
                return Ok(body);
            } else if found <= Kind::Saved as u8 {
                return Err(Error::Malformed("a record out of turn"));
            }
        }
    }

    /// The next bytes behind the records; none at the end.
    pub async fn rest(&mut self) -> Result<Option<Bytes>, Error> {
        if self.unread.is_empty() { self.stream.read().await } else { Ok(Some(std::mem::take(&mut self.unread))) }
    }

    /// Copies only what spans several frames.
    async fn take(&mut self, length: usize) -> Result<Bytes, Error> {
        let mut joined = Vec::new();
        loop {
            let missing = length - joined.len();
            let piece = self.unread.split_to(missing.min(self.unread.len()));
            if piece.len() == length {
                return Ok(piece);
            }
            if !piece.is_empty() {
                joined.reserve_exact(missing);
                joined.extend_from_slice(&piece);
            }
            if joined.len() == length {
                return Ok(joined.into());
            }
            self.unread = self.stream.read().await?.ok_or(Error::Malformed("an end before all was sent"))?;
        }
    }
}
