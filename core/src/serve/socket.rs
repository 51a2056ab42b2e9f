//! A client's connection, which it can hold neither by not reading nor by not finishing.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

pub struct Socket {
    stream: TcpStream,
    patience: Duration,
    /// Runs from when a write first found no room.
    stall: Option<Pin<Box<Sleep>>>,
}

impl Socket {
    pub fn new(stream: TcpStream, patience: Duration) -> Self {
        _ = stream.set_nodelay(true);
        Self { stream, patience, stall: None }
    }

    /// Whether the client has taken nothing for as long as it may.
    pub fn has_stalled(&self) -> bool {
        self.stall.as_ref().is_some_and(|stall| stall.is_elapsed())
    }

    /// Drops what has not been sent, and shows the client that this was no proper end.
    pub fn reset(self) {
        _ = self.stream.set_zero_linger();
    }

    /// Lets the client finish sending. To close with its bytes unread would reset the connection,
    /// and it would get that in place of the response.
    pub async fn discard_upload(mut self) {
        _ = self.stream.shutdown().await;
        let mut unwanted = vec![0; 1 << 16];
        let discard = async { while let Ok(1..) = self.stream.read(&mut unwanted).await {} };
        _ = timeout(self.patience, discard).await;
    }

    fn with_patience(
        &mut self,
        context: &mut Context,
        written: Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if written.is_ready() {
            self.stall = None;
            return written;
        }
        let stall = self.stall.get_or_insert_with(|| Box::pin(sleep(self.patience)));
        ready!(stall.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.with_patience(context, written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, parts);
        self.with_patience(context, written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
