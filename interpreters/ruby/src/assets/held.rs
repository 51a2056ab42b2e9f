//! The C that is compiled with Ruvy, and the file that stands for an extension in a module.

use ruvy_core::kit::Context;
use sha2::{Digest, Sha256};

/// The gems that come with Ruby and whose C the engine's release lacks, each with its feature.
/// Every engine is linked to them, and pruning drops them.
pub const GEMS: [(&str, &str); 2] = [("bigdecimal", "bigdecimal"), ("racc", "racc/cparse")];

/// What a gem gets for `-lsqlite3` and `-lz`.
pub const LIBRARIES: [&str; 2] = ["sqlite3", "z"];

/// Only a shared engine from before gems had C lacks them.
pub fn are_in_engine(context: &Context) -> bool {
    let mut kept = context.shared.iter().flat_map(|engine| &engine.manifest.extensions);
    context.shared.is_none() || kept.any(|extension| extension.name == GEMS[0].0)
}

/// By this a module's files name a library. A shared engine keeps it, so it must not change.
pub fn number(library: &str) -> u32 {
    let [a, b, c, d, ..]: [u8; 32] = Sha256::digest(library).into();
    u32::from_le_bytes([a, b, c, d])
}

/// What a module has in place of the library's shared object. `loading.c` reads it.
pub fn marker(library: &str) -> Vec<u8> {
    [*b"ruvy", number(library).to_le_bytes()].concat()
}
