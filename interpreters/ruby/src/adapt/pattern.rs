//! Finds places in the engine's code, and fails if they are not as expected.

use anyhow::{Result, ensure};
use ruvy_core::kit::{Module, number};
use wasmparser::Operator;

/// Changes a constant wherever `followed_by` accepts the next instruction, which must be `count` times.
pub fn replace_constant(
    module: &mut Module,
    function: &str,
    (old, new): (i32, i32),
    followed_by: impl Fn(&Operator) -> bool,
    count: usize,
) -> Result<()> {
    let id = module.id(function)?;
    let code = module.code(id)?;
    let (mut following, mut found) = (code.operators().skip(1), 0);
    let edited = code.edit(
        |_| (),
        |operator, editor| {
            let fits = following.next().is_some_and(|next| followed_by(&next));
            if fits && *operator == (Operator::I32Const { value: old }) {
                editor.emit().i32_const(new);
                found += 1;
            } else {
                editor.keep();
            }
        },
    )?;
    drop(following);
    ensure!(found == count, "`{function}` uses {old} {found} times, not {count}");
    module.set_code(id, edited);
    Ok(())
}

/// Checks that a function mentions each number, as a constant or as the offset of a load or store.
pub fn expect_numbers(module: &Module, function: &str, numbers: &[u32]) -> Result<()> {
    let found: Vec<_> =
        module.code(module.id(function)?)?.operators().filter_map(|op| number(&op)).collect();
    for number in numbers {
        ensure!(found.contains(number), "`{function}` does not use {number}: a struct has changed");
    }
    Ok(())
}
