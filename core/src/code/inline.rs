//! Puts a function's code in the place of a call to it, which wasmtime does not do by default.

use std::collections::HashMap;

use walrus::FunctionId;
use walrus::ir::{self, Instr};

use super::body::{Blocks, callee, relabel, zero};
use super::liveness::Liveness;
use super::module::Module;

impl Module {
    /// Inlines each call that `caller` makes to `id`, and returns how many there were.
    ///
    /// The copies share the locals of `id`, so `id` must not have been given the code of `caller`.
    pub fn inline(&mut self, caller: FunctionId, id: FunctionId) -> usize {
        let Some(body) = self.body(id).filter(|_| id != caller) else { return 0 };
        let (blocks, parameters) = (Blocks::of(body), body.args.clone());
        let mut unset = Liveness::of(body).at_entry();
        unset.retain(|local| !parameters.contains(local));
        let zeros = Vec::from_iter(
            unset.into_iter().map(|local| (local, zero(self.wasm.locals.get(local).ty()))),
        );
        let (result, size, mut count) = (self.signature(id).1, self.code_size(id) as usize, 0);

        self.rewrite(caller, |rest, out| {
            if callee(&rest[0]) != Some(id) {
                return 0;
            }
            parameters.iter().rev().for_each(|parameter| _ = out.local_set(*parameter));
            zeros.iter().for_each(|(local, zero)| _ = out.const_(*zero).local_set(*local));
            let whole = out.dangling_instr_seq(result).id();
            let mut labels = HashMap::from([(blocks.0[0].0, whole)]);
            labels.extend(
                blocks.0[1..].iter().map(|(old, ty, _)| (*old, out.dangling_instr_seq(*ty).id())),
            );
            for (old, _, instructions) in &blocks.0 {
                let mut out = out.instr_seq(labels[old]);
                for mut instruction in instructions.iter().cloned() {
                    relabel(&mut instruction, |label| labels[&label]);
                    _ = if let Instr::Return(_) = instruction {
                        out.br(whole)
                    } else {
                        out.instr(instruction)
                    };
                }
            }
            out.instr(ir::Block { seq: whole });
            count += 1;
            1
        });
        // Frames are estimated from this.
        self.body_mut(caller).original_range.iter_mut().for_each(|range| range.end += count * size);
        count
    }
}
