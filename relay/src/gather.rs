//! Gathers small writes into one. The WebSocket library can too, but then each client keeps its largest batch for good.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// What is gathered before it is written without a flush. A larger write passes as it is.
const BATCH_BYTES: usize = 16 << 10;

pub(crate) struct Gather<S> {
    stream: S,
    batch: Vec<u8>,
}

impl<S: AsyncWrite + Unpin> Gather<S> {
    pub fn new(stream: S) -> Self {
        Self { stream, batch: Vec::new() }
    }

    fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.batch.is_empty() {
            match ready!(Pin::new(&mut self.stream).poll_write(cx, &self.batch))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => drop(self.batch.drain(..written)),
            }
        }
        self.batch = Vec::new();
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Gather<S> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        if self.batch.len() + bytes.len() > BATCH_BYTES {
            ready!(self.poll_drain(cx))?;
        }
        if bytes.len() > BATCH_BYTES {
            return Pin::new(&mut self.stream).poll_write(cx, bytes);
        }
        self.batch.extend_from_slice(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(cx))?;
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(cx))?;
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Gather<S> {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    use super::*;

    #[tokio::test]
    async fn writes_of_any_size_keep_their_order_through_a_narrow_stream() {
        let (near, mut far) = tokio::io::duplex(1000);
        let sizes = [1, 500, BATCH_BYTES - 501, 1, BATCH_BYTES + 1, 3, 5 * BATCH_BYTES, BATCH_BYTES, 7];
        let pieces: Vec<Vec<u8>> = sizes.iter().zip(0..).map(|(size, mark)| vec![mark; *size]).collect();
        let write = async {
            let mut gather = Gather::new(near);
            for piece in &pieces {
                gather.write_all(piece).await.unwrap();
            }
            gather.flush().await.unwrap();
            assert_eq!(gather.batch.capacity(), 0);
        };
        let mut read = Vec::new();
        tokio::join!(write, far.read_to_end(&mut read)).1.unwrap();
        assert!(read == pieces.concat());
    }
}
