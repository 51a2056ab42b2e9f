//! Who is at the other end of a connection, and how a guest learns that.
//!
//! `wasi:http` has no place for an address, and on another host a client could send any header that
//! we chose. So a guest asks for a field whose name no header can have, which other hosts answer with
//! nothing.

use std::net::SocketAddr;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use wasmtime::component::{Linker, Resource};
use wasmtime_wasi_http::p2::bindings::http::types::HostFields;
use wasmtime_wasi_http::{FieldMap, WasiHttpView};

/// Its values are the address and the port. The preludes have this name too.
const FIELD: &str = "ruvy client";

/// As `wasmtime-wasi-http` defines it.
const INTERFACE: &str = "wasi:http/types@0.2.12";

pub struct Client {
    pub address: SocketAddr,
    /// The address that it connected to.
    pub server: SocketAddr,
    /// Whether its latest request has a body that nothing has read to the end.
    pub is_uploading: AtomicBool,
    /// Whether only the end of the connection marks the end of a response, as in HTTP/1.0.
    pub lacks_framing: AtomicBool,
}

impl Client {
    pub fn new(address: SocketAddr, server: SocketAddr) -> Self {
        let (is_uploading, lacks_framing) = Default::default();
        Self { address, server, is_uploading, lacks_framing }
    }
}

/// Has `fields.get` answer for the client's field too.
pub fn add_to_linker<T: WasiHttpView + 'static>(
    linker: &mut Linker<T>,
    address_of: fn(&T) -> Option<SocketAddr>,
) -> Result<()> {
    linker.allow_shadowing(true).instance(INTERFACE)?.func_wrap(
        "[method]fields.get",
        move |mut store, (fields, name): (Resource<FieldMap>, String)| {
            let values = match address_of(store.data()).filter(|_| name == FIELD) {
                Some(address) => vec![
                    address.ip().to_canonical().to_string().into_bytes(),
                    address.port().to_string().into_bytes(),
                ],
                None => store.data_mut().http().get(fields, name)?,
            };
            Ok((values,))
        },
    )?;
    Ok(())
}
