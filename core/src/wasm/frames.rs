//! Counts the host's stack, which Wasm cannot see and must not run out of.

use anyhow::Result;
use wasm_encoder::{BlockType, InstructionSink, ValType};
use wasmparser::Operator;

use super::{Code, FunctionId, Module};

/// A return address, a frame pointer and the saved registers.
const FRAME_OVERHEAD: u32 = 56;

impl Module {
    /// The bytes in a function's parameters and locals, and one word more.
    pub fn locals_size(&self, id: FunctionId) -> u32 {
        let locals = self.function(id).code().map(Code::locals).unwrap_or_default();
        let size = |ty: &ValType| if matches!(ty, ValType::I32 | ValType::F32) { 4 } else { 8 };
        4 + self.signature(id).params().iter().chain(&locals).map(size).sum::<u32>()
    }

    /// An estimate of a function's native frame: twice its locals, and the compiler's own spills,
    /// which grow with the code. An interpreter's main loop is large but spills little.
    ///
    /// Against Cranelift's x86-64 prologues for both engines, the median frame is under half of
    /// this, and the worst that can recurse is a few small ones of up to twice.
    pub fn frame_size(&self, id: FunctionId, is_main_loop: bool) -> u32 {
        let code = self.function(id).code().map_or(0, Code::size) as u32;
        FRAME_OVERHEAD + 2 * self.locals_size(id) + code / if is_main_loop { 1024 } else { 8 }
    }

    /// Has a function take `charge` from the global `room` while it runs. `check` comes first, in
    /// the same block as the body, so it can leave with a branch.
    pub fn count_frame(
        &mut self,
        id: FunctionId,
        room: u32,
        charge: i32,
        check: impl FnOnce(&mut InstructionSink),
    ) -> Result<()> {
        let result = self
            .signature(id)
            .results()
            .first()
            .map_or(BlockType::Empty, |ty| BlockType::Result(*ty));
        let code = self.code(id)?.edit(
            |code| {
                check(
                    code.global_get(room)
                        .i32_const(charge)
                        .i32_sub()
                        .global_set(room)
                        .block(result),
                )
            },
            |operator, editor| match (operator, editor.depth) {
                (Operator::Return, depth) => _ = editor.emit().br(depth),
                (Operator::End, 0) => {
                    editor
                        .emit()
                        .end()
                        .global_get(room)
                        .i32_const(charge)
                        .i32_add()
                        .global_set(room)
                        .end();
                }
                _ => editor.keep(),
            },
        )?;
        self.set_code(id, code);
        Ok(())
    }
}
