//! The release was built for size, and with its tracing. This takes back what that costs in time.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, blocks, callee, children, constant, simplify};
use walrus::ir::{self, BinaryOp, Instr, LoadKind, Value};
use walrus::{FunctionId, LocalFunction, LocalId, ValType};

/// A function that calls nothing, and has at most this many instructions, is inlined in loops.
const SMALL: u64 = 90;

/// One of at most this many is also inlined in a small function.
const TINY: u64 = 48;
const SMALL_CALLER: u64 = 130;

/// Each of these takes in the leaves that it calls, which find a block and its size.
const ALLOCATORS: [&str; 3] = ["js_malloc_rt", "original.js_free_rt", "js_realloc_rt"];
const MOST_IN_ALLOCATOR: u64 = 300;

/// The check for interrupts, at each call and each loop, is a counter and a rare call.
const MOST_POLL_BYTES: u32 = 160;

const FEW_LABELS: usize = 3;

/// The interpreter tests for tracing after nearly every one of its opcodes.
const LEAST_TRACES: usize = 200;

/// Nothing here can turn tracing on, so each test of its flags is a constant.
pub fn drop_tracing(module: &mut Module, main_loop: FunctionId) -> Result<()> {
    let start = u64::from(module.names.number("runtime.dump_flags")?);
    let reads_flags = |each: &Instr| matches!(each, Instr::Load(ir::Load { kind: LoadKind::I32_8 { .. }, arg, .. }) if (start..start + 3).contains(&arg.offset));
    let traces =
        module.instructions(main_loop).into_iter().filter(|each| reads_flags(each)).count();
    ensure!(traces >= LEAST_TRACES, "the interpreter does not trace as expected");
    for id in module.functions_with(reads_flags) {
        module.rewrite(id, |rest, out| match rest {
            [load, mask, Instr::Binop(ir::Binop { op: BinaryOp::I32And }), ..]
                if reads_flags(load) && constant(mask).is_some() =>
            {
                out.drop().i32_const(0);
                3
            }
            _ => 0,
        });
        simplify(module.body_mut(id));
    }
    Ok(())
}

/// Inlines in any function but the `fixed` ones.
pub fn inline(module: &mut Module, main_loop: FunctionId, fixed: &[FunctionId]) -> Result<()> {
    let [release, with_context] = [module.id("JS_FreeValueRT")?, module.id("JS_FreeValue")?];
    check_release(module, release)?;
    module.link("release.wat", include_str!("release.wat"))?;
    ensure!(module.inline(with_context, release) == 1, "JS_FreeValue has changed");
    ensure!(module.inline(main_loop, with_context) > 0, "the interpreter releases nothing");

    let poll =
        module.callees(main_loop).next().filter(|id| module.code_size(*id) < MOST_POLL_BYTES);
    module.inline(main_loop, poll.context("the interpreter does not begin by polling")?);

    let (index, mut functions) = (module.wasm.locals.add(ValType::I32), module.functions());
    functions.retain(|id| size(module, *id).is_some() && !fixed.contains(id));
    for id in &functions {
        if size(module, *id) <= Some(TINY) {
            unroll_switches(module, *id, index);
        }
    }
    for name in ALLOCATORS {
        inline_leaves(module, module.id(name)?, |_| MOST_IN_ALLOCATOR);
    }
    // The first round makes leaves for the second.
    for id in functions.repeat(2) {
        let looped = called_in_loops(module.body_mut(id));
        let elsewhere = if size(module, id) <= Some(SMALL_CALLER) { TINY } else { 0 };
        inline_leaves(
            module,
            id,
            |callee| if looped.contains(&callee) { SMALL } else { elsewhere },
        );
    }
    module.each_body(|_, body| {
        simplify(body);
        None::<()>
    });
    Ok(())
}

/// A function's instructions, if it is the engine's. Glue may yet be replaced.
fn size(module: &Module, id: FunctionId) -> Option<u64> {
    module.body(id).filter(|body| body.original_range.is_some()).map(LocalFunction::size)
}

/// Inlines each callee that calls nothing, and has at most so many instructions.
fn inline_leaves(module: &mut Module, id: FunctionId, most: impl Fn(FunctionId) -> u64) {
    for callee in BTreeSet::from_iter(module.callees(id)) {
        if size(module, callee).is_some_and(|size| size <= most(callee))
            && module.callees(callee).next().is_none()
        {
            module.inline(id, callee);
        }
    }
}

/// A `br_table` is always an indirect jump. For a few labels, tests are faster.
fn unroll_switches(module: &mut Module, id: FunctionId, index: LocalId) {
    module.rewrite(id, |rest, out| match &rest[0] {
        Instr::BrTable(ir::BrTable { blocks, default }) if blocks.len() <= FEW_LABELS => {
            out.local_tee(index)
                .i32_const(blocks.len() as i32)
                .binop(BinaryOp::I32GeU)
                .br_if(*default);
            for (number, label) in (0..).zip(&blocks[..blocks.len() - 1]) {
                out.local_get(index).i32_const(number).binop(BinaryOp::I32Eq).br_if(*label);
            }
            out.br(blocks[blocks.len() - 1]);
            1
        }
        _ => 0,
    });
}

/// `release.wat` must agree with the engine on which values have a count, and on where that is.
fn check_release(module: &Module, id: FunctionId) -> Result<()> {
    let (first, before) = (
        module.names.text("value.first_counted")?.parse::<i64>()?,
        module.names.number("value.count_before")?,
    );
    let all = module.instructions(id);
    let compares = all.iter().any(|each| matches!(each, Instr::Const(ir::Const { value: Value::I64(value) }) if *value == first));
    let counts = all.array_windows().any(|each| {
        matches!(each, [offset, Instr::Binop(ir::Binop { op: BinaryOp::I32Sub }), _, _, Instr::Load(_), _, one, _, Instr::Store(_)]
            if constant(offset) == Some(before) && constant(one) == Some(1))
    });
    ensure!(compares && counts, "the engine does not count references as expected");
    Ok(())
}

fn called_in_loops(body: &LocalFunction) -> BTreeSet<FunctionId> {
    let (mut looped, mut called) = (BTreeSet::new(), BTreeSet::new());
    for block in blocks(body) {
        let is_looped = looped.contains(&block);
        for (instruction, _) in body.block(block).iter() {
            if is_looped || instruction.is_loop() {
                looped.extend(children(instruction));
                called.extend(callee(instruction));
            }
        }
    }
    called
}
