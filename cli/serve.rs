//! `ruvy serve`

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use ruvy_core::{Event, ServeOptions, Server, parse_size};

use crate::options::Grants;
use crate::parse_seconds;
use crate::script::Script;
use crate::terminal::{self, Progress};
use crate::watch::Watcher;

const EXAMPLES: &str = "\
Examples:
  ruvy serve app.wasm
  ruvy serve config.ru --watch
  ruvy serve app.js --addr 0.0.0.0:3000 --allow-host api.example.com
  ruvy serve app.wasm --reuse 1000 --timeout 5 --max-body 1MiB";

/// Answer HTTP requests with a component, or build a script and serve that
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Where to listen [default: 127.0.0.1:8080]
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_address)]
    addr: Option<SocketAddr>,
    /// Let an instance answer this many requests, and keep its state between them [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    reuse: Option<u32>,
    /// Limit a request's time [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Limit an instance's memory [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Limit a request's body [default: 32MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_body: Option<u64>,
    /// Limit how many requests run at once; others wait [default: 64]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=4096))]
    concurrency: Option<u32>,
    /// Let the app make requests to this host; repeatable
    #[arg(long, value_name = "HOST[:PORT]")]
    allow_host: Vec<String>,
    #[command(flatten)]
    grants: Grants,
    #[command(flatten)]
    script: Script,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        terminal::survive_a_closed_socket();
        let (options, quiet) = (self.options(), self.script.quiet);
        let mut server = Server::bind(&options, move |line| {
            if !quiet || line.starts_with("warning:") {
                terminal::say(line);
            }
        })?;
        let grace = options.timeout.saturating_mul(2);
        if self.script.watch {
            let watcher = Watcher::new(None, grace)?;
            while watcher.build(|note| self.load(&mut server, note)).1.wait(|| ()) {}
        } else {
            self.load(&mut server, &|_| ())?;
            let watcher = Watcher::new(None, grace)?;
            self.announce(&server);
            watcher.build(|_| Ok(())).1.wait(|| ());
        }
        server.stop();
        Ok(())
    }

    fn load(&self, server: &mut Server, note: &dyn Fn(Event)) -> Result<()> {
        let wasm = self.script.module(note, |options| {
            (options.http, options.env) = (true, self.grants.variables());
            options.wasi_cli |= !self.grants.directories().is_empty();
        })?;
        let progress = Progress::new(self.script.quiet);
        server
            .load(&wasm, &|event| progress.show(event))
            .with_context(|| format!("cannot serve {}", self.script.file.display()))?;
        drop((progress, wasm));
        return_free_memory();
        if self.script.watch {
            self.announce(server);
        }
        Ok(())
    }

    fn announce(&self, server: &Server) {
        terminal::say(&format!(
            "Serving {} on http://{}",
            self.script.file.display(),
            server.address()
        ));
    }

    fn options(&self) -> ServeOptions {
        let mut options = ServeOptions::default();
        options.address = self.addr.unwrap_or(options.address);
        options.reuse = self.reuse.unwrap_or(options.reuse);
        options.timeout = self.timeout.unwrap_or(options.timeout);
        options.max_memory = self.max_memory.unwrap_or(options.max_memory);
        options.max_body = self.max_body.unwrap_or(options.max_body);
        options.concurrency = self.concurrency.unwrap_or(options.concurrency);
        options.allowed_hosts.clone_from(&self.allow_host);
        options.dirs = self.grants.directories();
        // A script's build has taken them.
        if self.script.interpreter().is_none() {
            options.env = self.grants.variables();
        }
        options.compiler = self.script.compiler();
        options
    }
}

/// Compiling takes up to a gigabyte, which glibc would keep for as long as the server runs.
fn return_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only unmaps what is already free.
    unsafe {
        libc::malloc_trim(0);
    }
}

fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("expected an address and a port, such as 127.0.0.1:8080")
}
