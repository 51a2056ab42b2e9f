//! Function bodies: reading their instructions and editing them in place.

use anyhow::Result;
use wasm_encoder::{Encode, InstructionSink, ValType};
use wasmparser::{BinaryReader, FunctionBody, Operator};

use super::FunctionId;

/// An encoded function body, with what the passes ask of it most.
#[derive(Clone)]
pub struct Code {
    bytes: Vec<u8>,
    calls: Vec<CallSite>,
    indirect_types: Vec<u32>,
    /// A bit for each of the first 64 globals.
    globals_read: u64,
}

/// Where a call's operand lies. The operand's bytes are stale; `callee` is the truth.
#[derive(Clone, Copy)]
struct CallSite {
    start: u32,
    end: u32,
    callee: FunctionId,
}

/// The new body that [`Code::edit`] is writing, at one instruction of the old.
pub struct Editor<'a> {
    out: &'a mut Vec<u8>,
    current: &'a [u8],
    /// How many blocks are open around the instruction. The last `end` is at depth 0.
    pub depth: u32,
}

impl Editor<'_> {
    /// Writes new instructions.
    pub fn emit(&mut self) -> InstructionSink<'_> {
        InstructionSink::new(self.out)
    }

    /// Writes the current instruction unchanged.
    pub fn keep(&mut self) {
        self.out.extend_from_slice(self.current);
    }
}

impl Code {
    /// Indexes a body: its locals, then its instructions.
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let (mut calls, mut indirect_types, mut globals_read) = (Vec::new(), Vec::new(), 0);
        let mut reader = body(&bytes).get_operators_reader()?;
        while !reader.eof() {
            let start = reader.original_position() as u32 + 1;
            match reader.read()? {
                Operator::Call { function_index: callee } => {
                    calls.push(CallSite { start, end: reader.original_position() as u32, callee });
                }
                Operator::CallIndirect { type_index, .. } => indirect_types.push(type_index),
                Operator::GlobalGet { global_index: index @ ..64 } => globals_read |= 1 << index,
                _ => {}
            }
        }
        indirect_types.sort_unstable();
        indirect_types.dedup();
        Ok(Self { bytes, calls, indirect_types, globals_read })
    }

    /// A body with no locals. The final `end` is added.
    pub fn build(write: impl FnOnce(&mut InstructionSink)) -> Result<Self> {
        let mut function = wasm_encoder::Function::new([]);
        write(&mut function.instructions());
        function.instructions().end();
        Self::new(function.into_raw_body())
    }

    /// The body's size in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The functions that it calls directly, once for each call site.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.calls.iter().map(|site| site.callee)
    }

    /// The types through which it calls function pointers.
    pub fn indirect_types(&self) -> &[u32] {
        &self.indirect_types
    }

    /// Whether it reads one of the first 64 globals.
    pub fn reads_global(&self, index: u32) -> bool {
        self.globals_read >> index & 1 == 1
    }

    /// The types of its locals, parameters aside.
    pub fn locals(&self) -> Vec<ValType> {
        let groups = body(&self.bytes).get_locals_reader().into_iter().flatten().flatten();
        let groups = groups.filter_map(|(count, ty)| Some((count, ValType::try_from(ty).ok()?)));
        groups.flat_map(|(count, ty)| std::iter::repeat_n(ty, count as usize)).collect()
    }

    /// Its instructions.
    pub fn operators(&self) -> impl Iterator<Item = Operator<'_>> {
        let mut callees = self.callees();
        // `new` has read the whole body, so reading it again cannot fail.
        let operators = body(&self.bytes).get_operators_reader().into_iter().flatten().flatten();
        operators.map(move |operator| match operator {
            Operator::Call { function_index } => {
                Operator::Call { function_index: callees.next().unwrap_or(function_index) }
            }
            other => other,
        })
    }

    /// Writes a new body with the same locals: `prologue`, then what `each` makes of each instruction.
    pub fn edit(
        &self,
        prologue: impl FnOnce(&mut InstructionSink),
        mut each: impl FnMut(&Operator, &mut Editor),
    ) -> Result<Self> {
        let mut old = Vec::with_capacity(self.bytes.len());
        self.write(&mut old, |id| id);
        let mut reader = body(&old).get_operators_reader()?;
        let mut out = old[..reader.original_position()].to_vec();
        prologue(&mut InstructionSink::new(&mut out));
        let mut depth = 0;
        while !reader.eof() {
            let start = reader.original_position();
            let operator = reader.read()?;
            let current = &old[start..reader.original_position()];
            each(&operator, &mut Editor { out: &mut out, current, depth });
            match operator {
                Operator::Block { .. } | Operator::Loop { .. } | Operator::If { .. } => depth += 1,
                Operator::End => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        Self::new(out)
    }

    pub(super) fn redirect(&mut self, from: FunctionId, to: FunctionId) -> bool {
        let sites = self.calls.iter_mut().filter(|site| site.callee == from);
        sites.map(|site| site.callee = to).count() > 0
    }

    /// Appends the body to `out`, with each callee's id turned into an index.
    pub(super) fn write(&self, out: &mut Vec<u8>, index: impl Fn(FunctionId) -> u32) {
        let mut copied = 0;
        for site in &self.calls {
            out.extend_from_slice(&self.bytes[copied..site.start as usize]);
            index(site.callee).encode(out);
            copied = site.end as usize;
        }
        out.extend_from_slice(&self.bytes[copied..]);
    }
}

fn body(bytes: &[u8]) -> FunctionBody<'_> {
    FunctionBody::new(BinaryReader::new(bytes, 0))
}

/// The constant or the offset in an instruction, which may be an address.
pub fn number(operator: &Operator) -> Option<u32> {
    use Operator::*;
    match operator {
        I32Const { value } => Some(*value as u32),
        I32Load { memarg }
        | I64Load { memarg }
        | F32Load { memarg }
        | F64Load { memarg }
        | I32Load8S { memarg }
        | I32Load8U { memarg }
        | I32Load16S { memarg }
        | I32Load16U { memarg }
        | I64Load8S { memarg }
        | I64Load8U { memarg }
        | I64Load16S { memarg }
        | I64Load16U { memarg }
        | I64Load32S { memarg }
        | I64Load32U { memarg }
        | I32Store { memarg }
        | I64Store { memarg }
        | F32Store { memarg }
        | F64Store { memarg }
        | I32Store8 { memarg }
        | I32Store16 { memarg }
        | I64Store8 { memarg }
        | I64Store16 { memarg }
        | I64Store32 { memarg } => Some(memarg.offset as u32),
        _ => None,
    }
}
