//! Watches the bodies that pass between a client and a guest.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};

use hyper::StatusCode;
use hyper::body::{Body, Bytes, Frame, Incoming, SizeHint};
use tokio::task::AbortHandle;
use wasmtime_wasi_http::{Error, WasiBody};

use super::client::Client;
use super::record::Record;

pub const TOO_LARGE: &str = "its body is too large (--max-body)";

type Next = Poll<Option<Result<Frame<Bytes>, Error>>>;

/// A request's body, which fails once it is past the limit.
pub struct Upload {
    pub body: Incoming,
    pub allowance: u64,
    pub client: Arc<Client>,
    pub record: Arc<Record>,
}

/// Stops a guest when dropped, because that means that its client has gone.
pub struct Leash {
    pub guest: Option<AbortHandle>,
    pub record: Arc<Record>,
}

/// A response's body. The guest may go on with other work once all of it is out.
pub struct Download {
    pub body: WasiBody,
    /// What its `Content-Length` has yet to see.
    pub left: Option<u64>,
    pub leash: Leash,
}

fn size_of(next: &Option<Result<Frame<Bytes>, impl Sized>>) -> u64 {
    next.iter().flatten().filter_map(Frame::data_ref).map(|data| data.len() as u64).sum()
}

impl Body for Upload {
    type Data = Bytes;
    type Error = Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Next {
        let next = ready!(Pin::new(&mut self.body).poll_frame(context));
        let Some(allowance) = self.allowance.checked_sub(size_of(&next)) else {
            self.record.fail(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE);
            return Poll::Ready(Some(Err(Error::HttpRequestBodySize(None))));
        };
        self.allowance = allowance;
        if next.is_none() || self.body.is_end_stream() {
            self.client.is_uploading.store(false, Relaxed);
        }
        Poll::Ready(next.map(|frame| frame.map_err(Error::from)))
    }
}

impl Drop for Leash {
    fn drop(&mut self) {
        if let Some(guest) = self.guest.take().filter(|guest| !guest.is_finished()) {
            self.record.fail(StatusCode::BAD_REQUEST, "the client went away");
            guest.abort();
        }
    }
}

impl Body for Download {
    type Data = Bytes;
    type Error = Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context) -> Next {
        let next = ready!(Pin::new(&mut self.body).poll_frame(context));
        self.left = self.left.map(|left| left.saturating_sub(size_of(&next)));
        if let Some(Err(_)) = next {
            self.leash
                .record
                .fail(StatusCode::INTERNAL_SERVER_ERROR, "the app did not finish its response");
        }
        if self.left == Some(0) || !matches!(next, Some(Ok(_))) {
            self.leash.guest = None;
        }
        // A guest that is stopped leaves a body that ends as a whole one does.
        let is_cut_short = next.is_none() && self.leash.record.failure.get().is_some();
        Poll::Ready(if is_cut_short { Some(Err(Error::HttpResponseIncomplete)) } else { next })
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
