//! Lets JavaScript recurse past the host's stack.
//!
//! The interpreter calls itself for each call, at over 600 bytes of a stack that holds 512 KiB. So
//! once the stack is low, the caller's locals go to memory instead, and the function starts again
//! with the new arguments. When that run ends, it starts again once more, passes over everything
//! up to the dispatch, and there takes an opcode of our own, which leads to just after the call.

use anyhow::{Context, Result, bail, ensure};
use ruvy_core::kit::{Liveness, Locals, Module, assigned, callee, children, constant, zero};
use walrus::ir::{self, BinaryOp, Instr, InstrSeqId, LoadKind, MemArg, StoreKind};
use walrus::{FunctionId, GlobalId, InstrSeqBuilder, LocalFunction, LocalId, MemoryId, ValType};

/// The opcodes that we take, one for plain calls and one for those of methods.
const OPCODES: [u32; 2] = [254, 255];

/// How many instructions turn an opcode into its place in the `br_table`.
const LOOK_UP: usize = 5;

/// Each block from the function's own to the dispatch's, with the position of the next in it.
type Path = Vec<(InstrSeqId, usize)>;

/// Where each local is in a caller's record.
struct Record {
    memory: MemoryId,
    resuming: GlobalId,
    slots: Vec<(LocalId, ValType)>,
    start: u32,
}

struct Dispatch {
    path: Path,
    /// The local that points at the next opcode.
    counter: LocalId,
    /// The address of a word for each opcode, which less `bias` is its place in the `br_table`.
    table: usize,
    bias: u32,
}

/// Calls are made in this way when less than `low` of the global `room` is left.
pub fn patch(module: &mut Module, main_loop: FunctionId, low: u32) -> Result<()> {
    let body = module.body(main_loop).context("the interpreter has no body")?;
    let (live, parameters) = (Liveness::of(body), body.args.clone());
    let (dispatch, at_entry) = (find_dispatch(body)?, live.at_entry());
    let (path, counter) = (&dispatch.path, dispatch.counter);
    let is_loop =
        |(block, position): &(InstrSeqId, usize)| body.block(*block)[*position].0.is_loop();
    let outer = &path[..=path.iter().rposition(is_loop).context("the dispatch is in no loop")?];
    let turn = path[outer.len()].0;
    let sites = Vec::from_iter(path[outer.len()..].iter().flat_map(|(block, _)| {
        let calls = body
            .block(*block)
            .iter()
            .enumerate()
            .filter(|(_, (each, _))| callee(each) == Some(main_loop));
        calls.map(|(position, _)| (*block, position))
    }));
    ensure!(
        sites.len() == OPCODES.len() && sites[0].0 != sites[1].0,
        "the interpreter does not call itself as expected"
    );
    ensure!(
        !module.instructions(main_loop).iter().any(|each| each.is_return()),
        "the interpreter has several exits"
    );

    // What the loop never changes is put back before it, so that it stays out of the loop's way.
    let changing = assigned_in(body, turn);
    let steady = Locals::from_iter(live.at_label(turn).difference(&changing).copied());
    let all = &assigned_in(body, body.entry_block()) | &Locals::from_iter(parameters.clone());
    let record = Record {
        memory: module.wasm.get_memory_id()?,
        resuming: module.global("resuming")?,
        slots: all.iter().map(|local| (*local, module.wasm.locals.get(*local).ty())).collect(),
        start: module.names.number("caller.locals")?,
    };
    let (room, callers, opcode_offset) =
        (module.global("room")?, module.global("callers")?, module.names.number("caller.opcode")?);
    let [suspend, wake, take] =
        [module.id("suspend_caller")?, module.id("wake_caller")?, module.id("take_result")?];
    let types = module.signature(main_loop).0;
    let arguments = Vec::from_iter(types.iter().map(|ty| module.wasm.locals.add(*ty)));
    let [caller, result] = [ValType::I32, ValType::I64].map(|ty| module.wasm.locals.add(ty));

    let body = module.body_mut(main_loop);
    let restart = body.builder_mut().dangling_instr_seq(ValType::I64).id();
    let landings =
        sites.iter().map(|_| body.builder_mut().dangling_instr_seq(None).id()).collect::<Vec<_>>();
    redirect_dispatch(module, main_loop, &dispatch, &landings)?;
    let body = module.body_mut(main_loop);

    for ((site, landing), opcode) in sites.iter().zip(landings).zip(OPCODES) {
        let saved = &live.after_call(*site) | &steady;
        let mut out = body.builder_mut().instr_seq(site.0);
        let mut before = std::mem::take(out.instrs_mut());
        let after = before.split_off(site.1).split_off(1);
        out.block(ValType::I64, |called| {
            called.instr(ir::Block { seq: landing });
            record.load(called, |local| saved.contains(local) && changing.contains(local));
            called.call(take);
        });
        let Some((Instr::Block(ir::Block { seq: called }), _)) = out.instrs().first().cloned()
        else {
            bail!("a block was lost")
        };
        out.instrs_mut().extend(after);

        let mut out = body.builder_mut().instr_seq(landing);
        *out.instrs_mut() = before;
        arguments.iter().rev().for_each(|argument| _ = out.local_set(*argument));
        out.block(None, |out| {
            let plainly = out.id();
            out.global_get(room).i32_const(low as i32).binop(BinaryOp::I32GeS).br_if(plainly);
            out.i32_const(record.size() as i32)
                .i32_const(opcode as i32)
                .call(suspend)
                .local_tee(caller)
                .unop(ir::UnaryOp::I32Eqz)
                .br_if(plainly);
            record.store(out, caller, &saved);
            record.clear(out, |local| at_entry.contains(local));
            arguments.iter().zip(&parameters).for_each(|(argument, parameter)| {
                _ = out.local_get(*argument).local_set(*parameter)
            });
            out.br(restart);
        });
        arguments.iter().for_each(|argument| _ = out.local_get(*argument));
        out.call(main_loop).br(called);
    }

    for (depth, (block, position)) in outer.iter().enumerate() {
        pass_over(body, *block, *position, record.resuming, |out| {
            // To set a local tells the compiler that no old value is needed. To set the steady ones
            // too would double the frame when the host counts fuel.
            record.clear(out, |local| !steady.contains(local));
            if depth == outer.len() - 1 {
                record.load(out, |local| steady.contains(local));
                out.global_get(record.resuming)
                    .i32_const(opcode_offset as i32)
                    .binop(BinaryOp::I32Add)
                    .local_set(counter);
            }
        });
    }

    let mut out = body.builder_mut().func_body();
    let whole = std::mem::take(out.instrs_mut());
    out.instr(ir::Loop { seq: restart });
    let mut out = body.builder_mut().instr_seq(restart);
    *out.instrs_mut() = whole;
    out.local_set(result).global_get(callers);
    out.if_else(
        None,
        |out| {
            out.local_get(result).call(wake);
            out.if_else(
                None,
                |out| {
                    parameters
                        .iter()
                        .for_each(|parameter| record.clear(out, |local| local == parameter));
                    out.br(restart);
                },
                |_| (),
            );
        },
        |_| (),
    );
    out.local_get(result);

    Ok(())
}

/// Has the dispatch branch on the opcode itself, without its table, and gives it our own opcodes.
fn redirect_dispatch(
    module: &mut Module,
    main_loop: FunctionId,
    dispatch: &Dispatch,
    landings: &[InstrSeqId],
) -> Result<()> {
    let (block, position) = dispatch.path[dispatch.path.len() - 1];
    let table = module.image[dispatch.table..].as_chunks().0[..256].iter();
    let places = Vec::from_iter(
        table.map(|word| u32::from_le_bytes(*word).wrapping_sub(dispatch.bias) as usize),
    );
    let code = &mut module.body_mut(main_loop).block_mut(block).instrs;
    let Instr::BrTable(branches) = &mut code[position].0 else { bail!("the dispatch has moved") };
    let mut labels = Vec::from_iter(
        places.iter().map(|place| *branches.blocks.get(*place).unwrap_or(&branches.default)),
    );
    for (opcode, landing) in OPCODES.into_iter().zip(landings) {
        ensure!(places[opcode as usize] == places[0], "the engine uses opcode {opcode}");
        labels[opcode as usize] = *landing;
    }
    branches.blocks = labels.into();
    code.drain(position - LOOK_UP..position);
    Ok(())
}

fn find_dispatch(body: &LocalFunction) -> Result<Dispatch> {
    let mut pending = vec![(body.entry_block(), Path::new())];
    while let Some((block, above)) = pending.pop() {
        let instructions = Vec::from_iter(body.block(block).iter().map(|(each, _)| each));
        for (position, instruction) in instructions.iter().enumerate() {
            let path = || [&above[..], &[(block, position)]].concat();
            if let [
                ..,
                Instr::LocalGet(counter),
                Instr::Load(_),
                Instr::LocalTee(_),
                Instr::Const(_),
                Instr::Binop(_),
                Instr::Load(table),
                bias,
                Instr::Binop(_),
                Instr::BrTable(branches),
            ] = instructions[..=position]
                && branches.blocks.len() > 200
            {
                let bias = constant(bias).context("the dispatch has changed")?;
                return Ok(Dispatch {
                    path: path(),
                    counter: counter.local,
                    table: table.arg.offset as usize,
                    bias,
                });
            }
            // `pass_over` can only lead into the first arm of an `if`.
            pending.extend(children(instruction).first().map(|child| (*child, path())));
        }
    }
    bail!("the interpreter does not dispatch as expected")
}

fn assigned_in(body: &LocalFunction, block: InstrSeqId) -> Locals {
    let (mut pending, mut locals) = (vec![block], Locals::new());
    while let Some(block) = pending.pop() {
        for (instruction, _) in body.block(block).iter() {
            pending.extend(children(instruction));
            locals.extend(assigned(instruction));
        }
    }
    locals
}

/// While `resuming`, has a block do `instead` and then go straight into its child at `position`.
fn pass_over(
    body: &mut LocalFunction,
    block: InstrSeqId,
    position: usize,
    resuming: GlobalId,
    instead: impl FnOnce(&mut InstrSeqBuilder),
) {
    let mut out = body.builder_mut().instr_seq(block);
    let mut before = std::mem::take(out.instrs_mut());
    let rest = before.split_off(position);
    if rest[0].0.is_if_else() {
        *out.instrs_mut() = before;
        out.global_get(resuming).binop(BinaryOp::I32Or);
    } else if !before.is_empty() || rest[0].0.is_loop() {
        out.global_get(resuming).if_else(None, instead, |usual| *usual.instrs_mut() = before);
    }
    out.instrs_mut().extend(rest);
}

impl Record {
    fn size(&self) -> u32 {
        self.start + 8 * self.slots.len() as u32
    }

    fn places(&self) -> impl Iterator<Item = (LocalId, ValType, MemArg)> {
        let offsets = (u64::from(self.start)..).step_by(8);
        self.slots
            .iter()
            .zip(offsets)
            .map(|((local, ty), offset)| (*local, *ty, MemArg { align: 4, offset }))
    }

    fn store(&self, out: &mut InstrSeqBuilder, caller: LocalId, locals: &Locals) {
        for (local, ty, place) in self.places().filter(|(local, ..)| locals.contains(local)) {
            let kind = match ty {
                ValType::I32 => StoreKind::I32 { atomic: false },
                ValType::I64 => StoreKind::I64 { atomic: false },
                _ => StoreKind::F64,
            };
            out.local_get(caller).local_get(local).store(self.memory, kind, place);
        }
    }

    fn load(&self, out: &mut InstrSeqBuilder, is_wanted: impl Fn(&LocalId) -> bool) {
        for (local, ty, place) in self.places().filter(|(local, ..)| is_wanted(local)) {
            let kind = match ty {
                ValType::I32 => LoadKind::I32 { atomic: false },
                ValType::I64 => LoadKind::I64 { atomic: false },
                _ => LoadKind::F64,
            };
            out.global_get(self.resuming).load(self.memory, kind, place).local_set(local);
        }
    }

    fn clear(&self, out: &mut InstrSeqBuilder, is_wanted: impl Fn(&LocalId) -> bool) {
        for (local, ty) in self.slots.iter().filter(|(local, _)| is_wanted(local)) {
            out.const_(zero(*ty)).local_set(*local);
        }
    }
}
