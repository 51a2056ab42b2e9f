//! Gives each line of stdin to each program, as a request:
//! `cargo run --release --example host -- [--engine engine.wasm] app.wasm...`

mod server;

use std::fs;
use std::io::{self, Write};

use anyhow::{Result, ensure};

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let (shared, paths) = match &arguments[..] {
        [flag, engine, paths @ ..] if flag == "--engine" => (Some(fs::read(engine)?), paths),
        paths => (None, paths),
    };
    ensure!(!paths.is_empty(), "usage: host [--engine ENGINE] MODULE...");
    let server = server::Server::new(shared.as_deref())?;
    let programs = paths.iter().map(|path| server.compile(&fs::read(path)?));
    let programs = programs.collect::<Result<Vec<_>>>()?;
    for request in io::stdin().lines() {
        let request = request?;
        for program in &programs {
            io::stdout().write_all(&server.handle(program, request.as_bytes())?)?;
        }
    }
    Ok(())
}
