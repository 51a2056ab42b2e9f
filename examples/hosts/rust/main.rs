//! Treats each line of stdin as a request: `cargo run --release --example host -- app.wasm`

mod server;

use std::io::{self, Write};

use anyhow::{Context, Result};

fn main() -> Result<()> {
    let path = std::env::args().nth(1).context("usage: host MODULE")?;
    let server = server::Server::new(&std::fs::read(path)?)?;
    for request in io::stdin().lines() {
        io::stdout().write_all(&server.handle(request?.as_bytes())?)?;
    }
    Ok(())
}
