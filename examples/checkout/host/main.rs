//! Calls a plug-in in either language, and gives it a list of prices:
//!
//!     ruvy build examples/checkout/app.rb --wit examples/checkout/wit -o checkout.wasm
//!     cargo run --release --example checkout -- checkout.wasm tea cups

mod shop;

use anyhow::{Context, Result};

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let wasm = std::fs::read(arguments.next().context("usage: checkout COMPONENT PRODUCT...")?)?;
    let mut shop = shop::Shop::open(&wasmtime::Engine::default(), &wasm)?;
    match shop.total(arguments.map(|product| (product, 1)))? {
        Ok(cents) => println!("{cents} cents"),
        Err(reason) => println!("{reason}"),
    }
    Ok(())
}
