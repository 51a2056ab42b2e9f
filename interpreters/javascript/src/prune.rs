//! Drops what a finished module has no use for.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use ruvy_core::kit::{DeadData, Module, callee, constant, string_at};
use walrus::FunctionId;
use walrus::ir::Instr;

/// The cut for a snapshot, which will not boot again.
pub const BOOT: &str = "boot";

/// The cut for the messages of C's assertions, which are 1% of a module. A failed one still traps.
pub const ASSERTIONS: &str = "assertions";

/// The cut for a program without `node:fs`, which then asks its host for no file.
pub const FILES: &str = "files";

/// The cut for a program that implements no world.
pub const WORLD: &str = "world";

pub fn prune(module: &mut Module, cuts: &[String]) -> Result<DeadData> {
    let is_cut = |name: &str| cuts.iter().any(|cut| cut == name);
    let mut unused = vec!["precompile_module"];
    unused.extend(is_cut(FILES).then_some("native_file"));
    if is_cut(WORLD) {
        unused.extend(["native_exchange", "native_atom"]);
        module.define(module.id("invoke_quickly")?, |code, _| _ = code.i32_const(0));
    }
    if is_cut(BOOT) {
        unused.extend(["boot", "read_bytecode"]);
        for name in ["free", "js_free_rt"] {
            module.copy_body(module.id(&format!("original.{name}"))?, module.id(name)?);
        }
        module.drop_headroom()?;
    }
    for name in unused {
        module.define(module.id(name)?, |code, _| _ = code.unreachable());
    }
    if is_cut(ASSERTIONS) { drop_assertion_messages(module) } else { Ok(DeadData::default()) }
}

fn drop_assertion_messages(module: &mut Module) -> Result<DeadData> {
    let mut counts = HashMap::<_, usize>::new();
    for id in module.functions() {
        for (callee, _) in
            module.instructions(id).array_windows().filter_map(|each| fatal_call(*each))
        {
            *counts.entry(callee).or_default() += 1;
        }
    }
    let most_called = counts.into_iter().max_by_key(|(_, count)| *count);
    let (assert_fail, _) = most_called
        .filter(|(_, count)| *count > 100)
        .context("the engine does not assert as expected")?;

    let mut messages = BTreeSet::new();
    for id in module.callers(assert_fail) {
        module.rewrite(id, |rest, _| {
            match rest.first_chunk().and_then(|each| fatal_call(each.each_ref())) {
                Some((callee, texts)) if callee == assert_fail => {
                    messages.extend(texts);
                    5
                }
                _ => 0,
            }
        });
    }

    // Strings share their tails, so one stays if it ends another, or if code points into it.
    let used: BTreeSet<_> =
        module.functions().into_iter().flat_map(|id| module.numbers(id)).collect();
    let strings =
        messages.into_iter().map(|start| string_at(&module.image, start)).filter(|text| {
            module.image[text.start - 1] == 0
                && used.range(text.start as u32..text.end as u32).next().is_none()
        });
    Ok(DeadData { ranges: Vec::new(), strings: strings.collect() })
}

/// The callee of `f(expression, file, line, function)` that does not return, and two of its strings.
fn fatal_call(
    [expression, file, line, function, call, end]: [&Instr; 6],
) -> Option<(FunctionId, [usize; 2])> {
    let texts = [constant(expression)? as usize, constant(function)? as usize];
    (end.is_unreachable() && constant(file).and(constant(line)).is_some())
        .then_some((callee(call)?, texts))
}
