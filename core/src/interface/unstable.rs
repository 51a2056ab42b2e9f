//! Leaves out what WASI 0.2 marks `@unstable`, since `wkg` writes it with no such mark. A component
//! imports all of its world, and hosts do not provide these.

use wit_parser::{Resolve, WorldId, WorldKey};

/// An interface, and one of its functions.
const FUNCTIONS: [(&str, &str); 2] = [
    ("wasi:http/types@0.2.", "[method]response-outparam.send-informational"),
    ("wasi:sockets/network@0.2.", "network-error-code"),
];

/// An interface, and one with which WASI's own worlds bring it in. A world that has only the first
/// has asked for it.
const INTERFACES: [(&str, &str); 1] = [("wasi:clocks/timezone@0.2.", "wasi:cli/exit@0.2.")];

pub fn leave_out(resolve: &mut Resolve, world: WorldId) {
    let find = |resolve: &Resolve, start: &str| {
        let keys = resolve.worlds[world].imports.keys();
        Vec::from_iter(keys.filter(|key| resolve.name_world_key(key).starts_with(start)).cloned())
    };
    for (interface, function) in FUNCTIONS {
        for key in find(resolve, interface) {
            if let WorldKey::Interface(id) = key {
                resolve.interfaces[id].functions.shift_remove(function);
            }
        }
    }
    for (interface, company) in INTERFACES {
        if !find(resolve, company).is_empty() {
            for key in find(resolve, interface) {
                resolve.worlds[world].imports.shift_remove(&key);
            }
        }
    }
}
