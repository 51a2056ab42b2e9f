//! How to serve.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use crate::base::native::Compiler;

/// Where to listen, and what a request may use. Each field is a flag of `ruvy serve`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServeOptions {
    /// With port 0, the system chooses one.
    pub address: SocketAddr,
    /// How many requests an instance answers before it is dropped.
    pub reuse: u32,
    /// How long a request may wait for an instance, and how long it may then hold one.
    pub timeout: Duration,
    /// An instance's linear memory, in bytes.
    pub max_memory: u64,
    /// A request's body, in bytes.
    pub max_body: u64,
    /// How many requests run at once.
    pub concurrency: u32,
    /// Where outgoing requests may go: `HOST`, `HOST:PORT` or `*.DOMAIN`.
    pub allowed_hosts: Vec<String>,
    /// The environment, for a component that imports one.
    pub env: Vec<(String, String)>,
    /// Directories to grant to such a one: the path on this machine, and the one that it sees.
    pub dirs: Vec<(PathBuf, String)>,
    /// The compiler for native code.
    pub compiler: Compiler,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            address: (Ipv4Addr::LOCALHOST, 8080).into(),
            reuse: 1,
            timeout: Duration::from_secs(30),
            max_memory: 256 << 20,
            max_body: 32 << 20,
            concurrency: 64,
            allowed_hosts: Vec::new(),
            env: Vec::new(),
            dirs: Vec::new(),
            compiler: Compiler::default(),
        }
    }
}
