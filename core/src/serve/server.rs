//! Listens, and gives each request to the current app.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::{Semaphore, watch};
use wasmtime::Engine;

use super::app::{self, App};
use super::client::Client;
use super::exchange::Exchange;
use super::options::ServeOptions;
use super::outgoing::AllowedHosts;
use super::record::{Log, Record};
use super::socket::Socket;
use crate::base::event::Event;

/// How often running code gives way.
const TICK: Duration = Duration::from_millis(5);

/// How often a lasting failure to take connections is logged.
const BETWEEN_WARNINGS: Duration = Duration::from_secs(10);

/// An HTTP/1.1 server for a `wasi:http/proxy` component. It runs on threads of its own.
///
/// Its methods block, so do not call them from async code.
pub struct Server {
    runtime: Runtime,
    engine: Engine,
    address: SocketAddr,
    shared: Arc<Shared>,
    /// Until the first app is loaded.
    listener: Option<std::net::TcpListener>,
}

struct Shared {
    options: Arc<ServeOptions>,
    app: watch::Sender<Option<Arc<App>>>,
    permits: Arc<Semaphore>,
    /// Each connection holds a receiver until it closes.
    is_stopping: watch::Sender<bool>,
    log: Log,
}

impl Server {
    /// Takes the address. Clients wait until an app is loaded. `log` gets a line for each request,
    /// and one that begins with `warning:` when the server itself is in trouble.
    pub fn bind(
        options: &ServeOptions,
        log: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self> {
        ensure!(
            options.concurrency > 0 && options.reuse > 0,
            "--concurrency and --reuse must be at least 1"
        );
        AllowedHosts::parse(&options.allowed_hosts)?;
        let listener = std::net::TcpListener::bind(options.address)
            .with_context(|| format!("cannot listen on {}", options.address))?;
        listener.set_nonblocking(true)?;
        let (engine, runtime) = (
            app::engine(options)?,
            tokio::runtime::Builder::new_multi_thread().enable_all().build()?,
        );
        let ticking = engine.weak();
        std::thread::spawn(move || {
            while ticking.upgrade().map(|engine| engine.increment_epoch()).is_some() {
                std::thread::sleep(TICK);
            }
        });
        let (permits, (app, is_stopping)) =
            (Semaphore::new(options.concurrency as usize).into(), Default::default());
        let shared = Shared {
            options: options.clone().into(),
            app,
            permits,
            is_stopping,
            log: Arc::new(log),
        };
        Ok(Self {
            runtime,
            engine,
            address: listener.local_addr()?,
            shared: shared.into(),
            listener: Some(listener),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Compiles a component, and gives it every later request. Native code is cached on disk.
    pub fn load(&mut self, wasm: &[u8], report: &dyn Fn(Event)) -> Result<()> {
        self.shared.app.send_replace(Some(
            App::load(&self.engine, wasm, &self.shared.options, report)?.into(),
        ));
        if let Some(listener) = self.listener.take() {
            let _context = self.runtime.enter();
            self.runtime.spawn(accept(
                TcpListener::from_std(listener)?,
                self.shared.clone(),
                self.shared.is_stopping.subscribe(),
            ));
        }
        Ok(())
    }

    /// Takes no more connections, and returns once the requests in flight have ended.
    pub fn stop(self) {
        let Shared { options, permits, is_stopping, .. } = &*self.shared;
        is_stopping.send_replace(true);
        self.runtime.block_on(async {
            let drained = async {
                is_stopping.closed().await;
                _ = permits.acquire_many(options.concurrency).await;
            };
            // A request may wait for an instance, and then run.
            _ = tokio::time::timeout(options.timeout.saturating_mul(2), drained).await;
        });
        self.runtime.shutdown_background();
    }
}

async fn accept(
    listener: TcpListener,
    shared: Arc<Shared>,
    mut is_stopping: watch::Receiver<bool>,
) {
    let mut last_warning = None::<Instant>;
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = is_stopping.changed() => return,
        };
        match accepted {
            Ok((stream, address)) => {
                let client = Client::new(address, stream.local_addr().unwrap_or(address));
                tokio::spawn(converse(stream, client.into(), shared.clone(), is_stopping.clone()));
            }
            Err(error) if error.kind() == std::io::ErrorKind::ConnectionAborted => {}
            // Out of descriptors, most likely. Some will come free.
            Err(error) => {
                if last_warning.is_none_or(|last| last.elapsed() > BETWEEN_WARNINGS) {
                    last_warning = Some(Instant::now());
                    (shared.log)(&format!(
                        "warning: cannot take a connection: {error}; clients wait until others leave, so raise `ulimit -n`"
                    ));
                }
                tokio::time::sleep(10 * TICK).await;
            }
        }
    }
}

async fn converse(
    stream: TcpStream,
    client: Arc<Client>,
    shared: Arc<Shared>,
    mut is_stopping: watch::Receiver<bool>,
) {
    let patience = shared.options.timeout.min(Duration::from_secs(3600));
    let mut socket = Socket::new(stream, patience);
    let service = service_fn(|request| {
        let app = shared.app.borrow().clone().expect("nothing is accepted before an app is loaded");
        let exchange = Exchange {
            app,
            options: shared.options.clone(),
            permits: shared.permits.clone(),
            client: client.clone(),
            record: Record::new(&request, shared.log.clone()),
        };
        async { Ok::<_, Infallible>(exchange.answer(request).await) }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(patience);
    let outcome = {
        let mut connection =
            std::pin::pin!(builder.serve_connection(TokioIo::new(&mut socket), service));
        loop {
            tokio::select! {
                outcome = connection.as_mut() => break outcome,
                _ = is_stopping.changed() => connection.as_mut().graceful_shutdown(),
            }
        }
    };
    let error = outcome.err();
    if socket.has_stalled() {
        (shared.log)(&format!("{} stopped reading its response (--timeout)", client.address));
        socket.reset();
    } else if error.as_ref().is_some_and(hyper::Error::is_user)
        && client.lacks_framing.load(Relaxed)
    {
        socket.reset();
    } else if error.as_ref().is_some_and(hyper::Error::is_parse)
        || client.is_uploading.load(Relaxed)
    {
        socket.discard_upload().await;
    }
}
