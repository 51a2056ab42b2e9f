//! Finds the sites of a function: the calls that may unwind.
//!
//! Rewinding branches to a site and evaluates its operands again. So they must be constants and
//! variables, with no other value beneath them. Binaryen left the engine's so, and C's are made so.
//! Being saved, they also keep their objects from the GC.

use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use ruvy_core::kit::{Liveness, Locals, Module, blocks, children, leaves};
use walrus::ir::{self, Instr, InstrLocId, InstrSeqId, InstrSeqType};
use walrus::{FunctionId, LocalFunction, LocalId, TypeId, ValType};

/// How many values of each type one function may have to move off the stack.
const SPARE_LOCALS: usize = 64;

pub const TYPES: [ValType; 4] = [ValType::I32, ValType::I64, ValType::F32, ValType::F64];

pub struct Site {
    pub block: InstrSeqId,
    /// Their positions. The call follows them.
    pub operands: Range<usize>,
    pub live: Locals,
}

/// What must be known of the module, while its bodies are being changed.
pub struct Sites {
    unwinding: HashSet<FunctionId>,
    signatures: HashMap<TypeId, (usize, Option<ValType>)>,
    function_types: HashMap<FunctionId, TypeId>,
    local_types: Vec<ValType>,
    spare: Vec<LocalId>,
    /// These hold a site's computed operands, and nothing for longer.
    for_operands: Vec<LocalId>,
}

impl Sites {
    pub fn new(module: &mut Module, unwinding: HashSet<FunctionId>) -> Self {
        let [spare, for_operands] = [(); 2].map(|()| {
            TYPES.repeat(SPARE_LOCALS).into_iter().map(|ty| module.wasm.locals.add(ty)).collect()
        });
        let types = module.wasm.types.iter();
        Self {
            unwinding,
            spare,
            for_operands,
            signatures: types
                .map(|ty| (ty.id(), (ty.params().len(), ty.results().first().copied())))
                .collect(),
            function_types: module.functions().into_iter().map(|id| (id, module.ty(id))).collect(),
            local_types: module.wasm.locals.iter().map(|local| local.ty()).collect(),
        }
    }

    pub fn may_unwind(&self, id: FunctionId) -> bool {
        self.unwinding.contains(&id)
    }

    pub fn ty(&self, local: LocalId) -> ValType {
        self.local_types[local.index()]
    }

    pub fn result(&self, body: &LocalFunction) -> Option<ValType> {
        self.signatures[&body.ty()].1
    }

    /// Whether this code begins among a site's operands.
    pub fn leads_to_site(&self, code: &[(Instr, InstrLocId)]) -> bool {
        code.iter()
            .find(|(each, _)| !is_simple(each))
            .is_some_and(|(each, _)| self.operands(each).is_some())
    }

    pub fn find(&self, body: &LocalFunction, liveness: &Liveness) -> Result<Vec<Site>> {
        let mut sites = Vec::new();
        for block in blocks(body) {
            let code = body.block(block);
            for (position, (instruction, _)) in code.iter().enumerate() {
                let Some(count) = self.operands(instruction) else { continue };
                let operands = position.saturating_sub(count)..position;
                let simple = code[operands.clone()].iter().filter(|(each, _)| is_simple(each));
                ensure!(
                    simple.clone().count() == count,
                    "a call that may unwind has an operand that is computed"
                );
                let mut live = liveness.after_call((block, position));
                live.extend(
                    simple
                        .filter(|(each, _)| each.is_local_get())
                        .map(|(each, _)| each.unwrap_local_get().local),
                );
                sites.push(Site { block, operands, live });
            }
        }
        Ok(sites)
    }

    /// The blocks that hold a site, at any depth.
    pub fn holders(&self, body: &LocalFunction) -> HashSet<InstrSeqId> {
        let mut found = HashSet::new();
        for block in blocks(body).into_iter().rev() {
            if body
                .block(block)
                .iter()
                .any(|(each, _)| self.operands(each).is_some() || holds(&found, each))
            {
                found.insert(block);
            }
        }
        found
    }

    /// Moves into locals the values that would wait on the stack across a site.
    pub fn clear_stack(&self, body: &mut LocalFunction) -> Result<()> {
        let holders = self.holders(body);
        // A block may use the locals in which no value waits while it runs.
        let mut spares = HashMap::from([(body.entry_block(), self.spare.clone())]);
        for block in blocks(body).into_iter().filter(|block| holders.contains(block)) {
            let mut spare = spares.remove(&block).unwrap_or_default();
            let old = std::mem::take(&mut body.block_mut(block).instrs);
            let mut stack = Stack {
                sites: self,
                spare: &mut spare,
                moved: Vec::new(),
                real: Vec::new(),
                out: Vec::new(),
            };
            for (position, (instruction, _)) in old.iter().enumerate() {
                let (takes, gives) = self.effect(body, instruction, &stack.real)?;
                let next = old[position..].iter().position(|(each, _)| !is_simple(each));
                let begins_site =
                    next.is_some_and(|next| self.operands(&old[position + next].0) == Some(next));
                if begins_site || holds(&holders, instruction) && stack.real.len() > takes {
                    stack.move_all()?;
                }
                stack.bring(takes)?;
                let operands = &stack.out[stack.out.len().saturating_sub(takes)..];
                if self.operands(instruction).is_some()
                    && (stack.real.len() > takes || !operands.iter().all(is_simple))
                {
                    stack.name_operands(takes)?;
                }
                for child in children(instruction).filter(|child| holders.contains(child)) {
                    spares.insert(child, stack.spare.clone());
                }
                stack.real.truncate(stack.real.len().saturating_sub(takes));
                stack.real.extend(gives);
                stack.out.push(instruction.clone());
            }
            if !stack.out.last().is_some_and(leaves) {
                stack.bring(stack.moved.len() + stack.real.len())?;
            }
            body.block_mut(block).instrs =
                stack.out.into_iter().map(|each| (each, InstrLocId::default())).collect();
        }
        Ok(())
    }

    /// How many operands an instruction takes, if it is a site's call.
    fn operands(&self, instruction: &Instr) -> Option<usize> {
        match instruction {
            Instr::Call(ir::Call { func }) if self.may_unwind(*func) => {
                Some(self.signatures[&self.function_types[func]].0)
            }
            Instr::CallIndirect(call) => Some(self.signatures[&call.ty].0 + 1),
            _ => None,
        }
    }

    /// How many values an instruction takes, and what it gives.
    fn effect(
        &self,
        body: &LocalFunction,
        instruction: &Instr,
        stack: &[ValType],
    ) -> Result<(usize, Option<ValType>)> {
        const WORD: Option<ValType> = Some(ValType::I32);
        let result = |block: InstrSeqId| match body.block(block).ty {
            InstrSeqType::Simple(ty) => ty,
            InstrSeqType::MultiValue(_) => self.result(body),
        };
        Ok(match instruction {
            Instr::Block(ir::Block { seq }) | Instr::Loop(ir::Loop { seq }) => (0, result(*seq)),
            Instr::IfElse(arms) => (1, result(arms.consequent)),
            Instr::Call(call) => self.signatures[&self.function_types[&call.func]],
            Instr::CallIndirect(call) => {
                (self.signatures[&call.ty].0 + 1, self.signatures[&call.ty].1)
            }
            Instr::LocalGet(get) => (0, Some(self.ty(get.local))),
            Instr::LocalTee(tee) => (1, Some(self.ty(tee.local))),
            Instr::Const(ir::Const { value: ir::Value::I32(_) }) => (0, WORD),
            Instr::Const(constant) => (0, type_in_name(constant.value)),
            Instr::GlobalGet(_) | Instr::MemorySize(_) => (0, WORD),
            Instr::MemoryGrow(_) => (1, WORD),
            Instr::Load(load) => (1, type_in_name(load.kind)),
            Instr::Unop(operation) => (1, type_in_name(operation.op)),
            Instr::Binop(operation) => (2, type_in_name(operation.op)),
            Instr::Select(_) => (3, stack.iter().nth_back(1).copied().or(WORD)),
            Instr::LocalSet(_) | Instr::GlobalSet(_) | Instr::Drop(_) => (1, None),
            Instr::Store(_) => (2, None),
            Instr::MemoryCopy(_) | Instr::MemoryFill(_) => (3, None),
            Instr::BrIf(branch) => (1 + result(branch.block).iter().len(), result(branch.block)),
            Instr::Br(branch) => (result(branch.block).iter().len(), None),
            Instr::BrTable(table) => (1 + result(table.default).iter().len(), None),
            Instr::Return(_) => (self.result(body).iter().len(), None),
            Instr::Unreachable(_) => (0, None),
            _ => bail!("{instruction:?} is not expected"),
        })
    }
}

/// The values of a block that is being rewritten. The lower ones have been moved to locals.
struct Stack<'a> {
    sites: &'a Sites,
    spare: &'a mut Vec<LocalId>,
    moved: Vec<LocalId>,
    real: Vec<ValType>,
    out: Vec<Instr>,
}

impl Stack<'_> {
    fn move_all(&mut self) -> Result<()> {
        let first = self.moved.len();
        while let Some(ty) = self.real.pop() {
            let position = self.spare.iter().position(|local| self.sites.ty(*local) == ty);
            let local = self.spare.remove(position.context("too many values wait across calls")?);
            self.out.push(ir::LocalSet { local }.into());
            self.moved.insert(first, local);
        }
        Ok(())
    }

    /// Has the real stack hold only the top values, each read from a local.
    fn name_operands(&mut self, count: usize) -> Result<()> {
        let (mut free, mut locals) = (self.sites.for_operands.clone(), Vec::new());
        let types = self.real.split_off(self.real.len().saturating_sub(count));
        for ty in types.iter().rev() {
            let position = free.iter().position(|local| self.sites.ty(*local) == *ty);
            let local = free.remove(position.context("a call has too many operands")?);
            self.out.push(ir::LocalSet { local }.into());
            locals.push(local);
        }
        self.move_all()?;
        self.out.extend(locals.into_iter().rev().map(|local| Instr::from(ir::LocalGet { local })));
        self.real = types;
        Ok(())
    }

    /// Has at least so many on the real stack.
    fn bring(&mut self, count: usize) -> Result<()> {
        if count > self.real.len() && !self.moved.is_empty() {
            self.move_all()?;
            for local in self.moved.split_off(self.moved.len().saturating_sub(count)) {
                self.out.push(ir::LocalGet { local }.into());
                self.real.push(self.sites.ty(local));
                // It may be a site's operand, which is read again when rewinding, but not after that.
                self.spare.push(local);
            }
        }
        Ok(())
    }
}

/// Whether an instruction has one of these blocks.
pub fn holds(blocks: &HashSet<InstrSeqId>, instruction: &Instr) -> bool {
    children(instruction).any(|child| blocks.contains(&child))
}

/// walrus names an operation for its result, but a comparison for its operands.
fn type_in_name(operation: impl Debug) -> Option<ValType> {
    let name = format!("{operation:?}");
    let compares =
        ["Eq", "Ne", "Lt", "Le", "Gt", "Ge"].contains(&name[3..].trim_end_matches(['z', 'S', 'U']));
    let position =
        ["I32", "I64", "F32", "F64"].iter().position(|ty| compares || name.starts_with(ty));
    Some(TYPES[position?])
}

fn is_simple(instruction: &Instr) -> bool {
    instruction.is_local_get() || instruction.is_const() || instruction.is_global_get()
}
