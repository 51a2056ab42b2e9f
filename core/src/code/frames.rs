//! Counts the host's stack, which Wasm cannot see and must not run out of.

use std::collections::HashSet;

use walrus::ir::{self, BinaryOp};
use walrus::{FunctionId, GlobalId, InstrSeqBuilder, LocalId, ValType};

use super::body::{assigned, relabel};
use super::module::Module;

/// A return address, a frame pointer and the saved registers.
const FRAME_OVERHEAD: u32 = 56;

impl Module {
    /// The bytes in a function's parameters and locals, and one word more.
    pub fn locals_size(&self, id: FunctionId) -> u32 {
        let used = self.instructions(id).filter_map(assigned);
        let parameters = self.body(id).into_iter().flat_map(|body| body.args.iter().copied());
        let locals: HashSet<_> = used.chain(parameters).collect();
        let size = |local: LocalId| match self.wasm.locals.get(local).ty() {
            ValType::I32 | ValType::F32 => 4,
            _ => 8,
        };
        4 + locals.into_iter().map(size).sum::<u32>()
    }

    /// The bytes in a function's body as it was released. Glue takes about two an instruction.
    pub fn code_size(&self, id: FunctionId) -> u32 {
        let Some(body) = self.body(id) else { return 0 };
        body.original_range
            .as_ref()
            .map_or_else(|| 2 * body.size() as u32, |range| range.len() as u32)
    }

    /// An estimate of a function's native frame: twice its locals, and the compiler's own spills,
    /// which grow with the code. An interpreter's main loop is large but spills little.
    ///
    /// Against Cranelift's x86-64 prologues for both engines, the median frame is under half of
    /// this, and the worst that can recurse is a few small ones of up to twice.
    pub fn frame_size(&self, id: FunctionId, is_main_loop: bool) -> u32 {
        let spills = self.code_size(id) / if is_main_loop { 1024 } else { 8 };
        FRAME_OVERHEAD + 2 * self.locals_size(id) + spills
    }

    /// Has a function take `charge` from the global `room` while it runs. `check` comes first, in
    /// the same block as the body, so it can leave with a branch.
    pub fn count_frame(
        &mut self,
        id: FunctionId,
        room: GlobalId,
        charge: u32,
        check: impl FnOnce(&mut InstrSeqBuilder, &[LocalId]),
    ) {
        let result = self.signature(id).1;
        let entry = self.body_mut(id).entry_block();
        let inner = self.body_mut(id).builder_mut().dangling_instr_seq(result).id();
        self.rewrite(id, |rest, out| {
            let mut instruction = rest[0].clone();
            relabel(&mut instruction, |label| if label == entry { inner } else { label });
            _ = if instruction.is_return() { out.br(inner) } else { out.instr(instruction) };
            1
        });
        let builder = self.body_mut(id).builder_mut();
        *builder.instr_seq(inner).instrs_mut() = std::mem::take(builder.func_body().instrs_mut());
        let mut out = builder.func_body();
        out.global_get(room).i32_const(charge as i32).binop(BinaryOp::I32Sub).global_set(room);
        out.instr(ir::Block { seq: inner });
        out.global_get(room).i32_const(charge as i32).binop(BinaryOp::I32Add).global_set(room);
        self.prepend(id, Some(inner), check);
    }
}
