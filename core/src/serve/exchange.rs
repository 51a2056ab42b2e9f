//! Answers one request, within its limits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use http_body_util::{BodyExt, Full};
use hyper::body::{Body, Incoming};
use hyper::header::{CONNECTION, CONTENT_LENGTH, CONTENT_TYPE, HeaderValue};
use hyper::{Method, Request, Response, StatusCode, Version};
use tokio::sync::{Semaphore, oneshot};
use tokio::time::timeout;
use wasmtime_wasi_http::p2::bindings::http::types::{ErrorCode, Scheme};
use wasmtime_wasi_http::{WasiBody, WasiHttpView};

use super::app::{App, Instance};
use super::authority;
use super::bodies::{Download, Leash, TOO_LARGE, Upload};
use super::client::Client;
use super::options::ServeOptions;
use super::record::Record;

const FAILED: StatusCode = StatusCode::INTERNAL_SERVER_ERROR;

pub struct Exchange {
    pub app: Arc<App>,
    pub options: Arc<ServeOptions>,
    /// One for each request that may run.
    pub permits: Arc<Semaphore>,
    pub client: Arc<Client>,
    pub record: Arc<Record>,
}

impl Exchange {
    pub async fn answer(self, request: Request<Incoming>) -> Response<WasiBody> {
        let record = self.record.clone();
        self.client.is_uploading.store(!request.body().is_end_stream(), Relaxed);
        self.client.lacks_framing.store(request.version() == Version::HTTP_10, Relaxed);
        let response = self
            .ask_guest(request)
            .await
            .unwrap_or_else(|| plain(record.failure.get().map_or(FAILED, |(status, _)| *status)));
        _ = record.status.set(response.status());
        response
    }

    async fn ask_guest(self, mut request: Request<Incoming>) -> Option<Response<WasiBody>> {
        let (record, is_head) = (self.record.clone(), request.method() == Method::HEAD);
        let refuse = |status, cause: &str| (record.fail(status, cause), None).1;
        if request.body().size_hint().lower() > self.options.max_body {
            return refuse(StatusCode::PAYLOAD_TOO_LARGE, TOO_LARGE);
        } else if let Err(cause) = authority::settle(&mut request, self.client.server) {
            return refuse(StatusCode::BAD_REQUEST, cause);
        }
        let Ok(Ok(permit)) =
            timeout(self.options.timeout, self.permits.clone().acquire_owned()).await
        else {
            return refuse(
                StatusCode::SERVICE_UNAVAILABLE,
                "no instance came free (--concurrency)",
            );
        };
        let (sender, receiver) = oneshot::channel();
        let request = request.map(|body| Upload {
            body,
            allowance: self.options.max_body,
            record: record.clone(),
            client: self.client.clone(),
        });
        let mut guest = tokio::spawn(async move {
            let _permit = permit;
            self.run_guest(request, sender).await
        });
        let mut leash = Leash { guest: Some(guest.abort_handle()), record: record.clone() };
        let response = match receiver.await {
            Ok(Ok(response)) if record.failure.get().is_none() => response,
            Ok(Err(code)) => return refuse(FAILED, &format!("the app answered {code}")),
            Ok(Ok(_)) => return None,
            Err(_) => {
                _ = (&mut guest).await;
                return refuse(FAILED, "the app gave no response");
            }
        };
        let left = response
            .headers()
            .get(CONTENT_LENGTH)
            .and_then(|length| length.to_str().ok()?.parse().ok());
        if is_head
            || left == Some(0)
            || [204, 304].contains(&response.status().as_u16())
            || response.body().is_end_stream()
        {
            leash.guest = None;
            return Some(response);
        }
        Some(response.map(|body| Download { body, left, leash }.boxed_unsync()))
    }

    /// The instance outlives the call, so that a failure is on record before its body seems to end.
    async fn run_guest(
        self,
        request: Request<Upload>,
        sender: oneshot::Sender<Result<Response<WasiBody>, ErrorCode>>,
    ) {
        let mut held = None;
        let call = async {
            let Instance { store, proxy, .. } = held.insert(self.app.take().await?);
            store.data_mut().gate.record = Some(self.record.clone());
            store.data_mut().client = Some(self.client.address);
            let request = store.data_mut().http().new_incoming_request(Scheme::Http, request)?;
            let response = store.data_mut().http().new_response_outparam(sender)?;
            proxy.wasi_http_incoming_handler().call_handle(store, request, response).await
        };
        match (timeout(self.options.timeout, call).await, &held) {
            (Ok(Ok(())), _) => held.into_iter().for_each(|instance| self.app.give_back(instance)),
            (Ok(Err(_)), Some(instance)) if instance.store.data().limit.refused => {
                self.record.fail(FAILED, "it ran out of memory (--max-memory)")
            }
            (Ok(Err(error)), _) => {
                self.record.fail(FAILED, format!("it crashed: {}", error.root_cause()))
            }
            (Err(_), _) => {
                self.record.fail(StatusCode::GATEWAY_TIMEOUT, "it ran out of time (--timeout)")
            }
        }
    }
}

/// It says nothing of the cause, which is in the log.
fn plain(status: StatusCode) -> Response<WasiBody> {
    let text = format!("{}\n", status.canonical_reason().unwrap_or_default());
    let mut response = Response::new(Full::from(text).map_err(Into::into).boxed_unsync());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    response
}
