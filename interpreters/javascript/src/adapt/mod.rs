//! Joins QuickJS, as the build script compiled it, to its glue in `guest`.

mod host_stack;
pub mod kinds;
pub mod memory_map;

use anyhow::Result;
use memory_map::{STACK_TOP, STATIC_DATA};
use ruvy_core::kit::{Module, Names, Objects, link_tape, link_watch};

const OBJECTS: Objects = include!(concat!(env!("OUT_DIR"), "/objects.rs"));

/// Every number that the glue and the preludes have a name for.
pub fn names() -> Result<Names> {
    let mut names = Names::default();
    kinds::define(&mut names)?;
    memory_map::define(&mut names);
    names.define("most_room", host_stack::ROOM);
    Ok(names)
}

pub fn adapt() -> Result<Module> {
    let engine = zstd::decode_all(&include_bytes!(concat!(env!("OUT_DIR"), "/engine.zst"))[..])?;
    let mut module = Module::parse(&engine, names()?, |_| None)?;
    module.name_global(0, "stack_pointer")?;
    module.lower_stack(STATIC_DATA, STACK_TOP)?;
    link_watch(&mut module)?;
    link_tape(&mut module)?;
    module.link_objects(OBJECTS)?;
    for caller in module.callers(module.id("env.ascii_prefix")?) {
        module.redirect(caller, "env.ascii_prefix", "ascii_prefix")?;
    }
    module.leave_headroom()?;
    host_stack::count(&mut module)?;
    Ok(module)
}
