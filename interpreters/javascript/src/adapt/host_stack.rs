//! Has the functions that can recurse take their frames from the global `room`, which the engine's
//! check of its stack looks at.

use std::collections::HashMap;

use anyhow::Result;
use ruvy_core::kit::{CallGraph, Module};

/// Of wasmtime's 512 KiB of stack, JavaScript may take this much. The rest is for throwing the error.
pub const ROOM: u32 = 480 << 10;

/// The most stack between two functions that count. Less is more exact, and makes more code.
const MOST_UNCOUNTED: u32 = 384;

/// The general estimate is two or three times too much for these, which decide how deeply source,
/// JSON and calls may nest. Each is at least Cranelift's frame for x86-64, with or without
/// fuel and epochs. The case `javascript/deep` traps if one is too small.
const MEASURED: [(&str, u32); 14] = [
    ("JS_CallInternal", 640),
    ("js_async_function_call", 256),
    ("js_json_to_str", 240),
    ("json_parse_value", 208),
    ("js_parse_assign_expr2", 208),
    ("js_parse_block", 128),
    ("js_parse_expr_binary", 112),
    ("js_parse_expr_paren", 96),
    ("js_parse_function_decl2", 304),
    ("js_parse_logical_and_or", 128),
    ("js_parse_postfix_expr", 256),
    ("js_parse_source_element", 240),
    ("js_parse_statement_or_decl", 384),
    ("js_parse_unary", 176),
];

pub fn count(module: &mut Module) -> Result<()> {
    let measured = MEASURED.iter().map(|(name, size)| Ok((module.id(name)?, *size)));
    let measured = measured.collect::<Result<HashMap<_, _>>>()?;
    let (room, main_loop) = (module.global("room")?, module.id("JS_CallInternal")?);
    let graph = CallGraph::new(module);
    let is_code = |id| module.body(id).is_some();
    // A measured function is charged for its own frame alone, so what leads back to it must count.
    let parser =
        module.functions().into_iter().filter(|id| module.name(*id).starts_with("js_parse_"));
    let exact = graph.possible_callees(main_loop).chain(parser).chain(measured.keys().copied());
    let cut = graph.cut_cycles(&Vec::from_iter(exact.filter(|id| is_code(*id))), is_code)?;
    let frame = |id| measured.get(&id).copied().unwrap_or_else(|| module.frame_size(id, false));
    for (id, charge) in graph.charges(cut, MOST_UNCOUNTED, is_code, frame) {
        module.count_frame(id, room, measured.get(&id).copied().unwrap_or(charge), |_, _| ());
    }
    Ok(())
}
