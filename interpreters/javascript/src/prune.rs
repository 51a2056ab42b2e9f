//! Drops what a finished module has no use for.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use anyhow::{Context, Result};
use ruvy_core::kit::{Code, Module, number};
use wasmparser::Operator::{self, Call, I32Const, Unreachable};

use crate::adapt::STACK_SIZE;

/// The engine's static data lies within this.
const STATIC_DATA: Range<usize> = STACK_SIZE..2 * STACK_SIZE;

/// Drops what only the build needs. `booted` says that the module will not boot again.
pub fn drop_build_code(module: &mut Module, booted: bool) -> Result<()> {
    let names: &[_] = if booted {
        &["precompile_module", "boot", "read_bytecode"]
    } else {
        &["precompile_module"]
    };
    for name in ["free", "js_free_rt"].iter().filter(|_| booted) {
        module.set_code(
            module.id(name)?,
            module.code(module.id(&format!("original.{name}"))?)?.clone(),
        );
    }
    for name in names {
        module.set_code(module.id(name)?, Code::build(|code| _ = code.unreachable())?);
    }
    Ok(())
}

/// Drops the messages of C's assertions, which are 1% of a module. A failed one still traps.
pub fn drop_assertion_messages(module: &mut Module) -> Result<()> {
    let mut counts = HashMap::<_, usize>::new();
    for code in module.functions.iter().filter_map(|function| function.code()) {
        let operators: Vec<_> = code.operators().collect();
        for (callee, _) in operators.windows(6).filter_map(fatal_call) {
            *counts.entry(callee).or_default() += 1;
        }
    }
    let most_called = counts.into_iter().max_by_key(|(_, count)| *count);
    let (assert_fail, _) = most_called
        .filter(|(_, count)| *count > 100)
        .context("the engine does not assert as expected")?;

    let mut messages = Vec::new();
    for id in module.callers(assert_fail) {
        let operators: Vec<_> = module.code(id)?.operators().collect();
        let (mut windows, mut skip) = (operators.windows(6), 0);
        let code = module.code(id)?.edit(
            |_| (),
            |_, editor| match windows.next().and_then(fatal_call) {
                Some((callee, texts)) if callee == assert_fail => {
                    messages.extend(texts);
                    skip = 4;
                }
                _ if skip > 0 => skip -= 1,
                _ => editor.keep(),
            },
        )?;
        module.set_code(id, code);
    }
    clear_unused_strings(module, &messages);
    Ok(())
}

/// The callee of `f(expression, file, line, function)` that does not return, and two of its strings.
fn fatal_call(operators: &[Operator]) -> Option<(u32, [usize; 2])> {
    match *operators {
        [
            I32Const { value: expression },
            I32Const { .. },
            I32Const { .. },
            I32Const { value: function },
            Call { function_index },
            Unreachable,
        ] => Some((function_index, [expression as usize, function as usize])),
        _ => None,
    }
}

/// Strings share their tails, so one stays if it ends another, or if anything points into it.
fn clear_unused_strings(module: &mut Module, addresses: &[usize]) {
    let code = module.functions.iter().filter_map(|function| function.code());
    let words = module.memory.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
    let numbers = code.flat_map(Code::operators).filter_map(|op| number(&op)).chain(words);
    let used: BTreeSet<_> =
        numbers.filter(|number| STATIC_DATA.contains(&(*number as usize))).collect();
    for start in addresses.iter().copied() {
        let end = start + module.memory[start..].iter().take_while(|byte| **byte != 0).count();
        if module.memory[start - 1] == 0 && used.range(start as u32..end as u32).next().is_none() {
            module.memory[start..end].fill(0);
        }
    }
}
