//! Copies functions from another module into an engine, for glue and for libraries.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use walrus::ir::{self, Instr};
use walrus::{ConstExpr, DataKind, FunctionId, GlobalId, GlobalKind, LocalId, TypeId};

use super::body::Blocks;
use super::module::Module;

/// Before a name, this says that a function's code is to become that of the engine's function.
pub const REPLACE: &str = "replace ";

/// One module on its way into an engine, with what each of its ids stands for there.
pub struct Transplant<'a> {
    from: &'a walrus::Module,
    pub module: &'a mut Module,
    functions: HashMap<FunctionId, FunctionId>,
    globals: HashMap<GlobalId, GlobalId>,
    locals: HashMap<LocalId, LocalId>,
}

impl<'a> Transplant<'a> {
    pub fn new(from: &'a walrus::Module, module: &'a mut Module) -> Self {
        let (functions, globals, locals) = Default::default();
        Self { from, module, functions, globals, locals }
    }

    /// Every function and variable must be bound by now. Returns the functions that it has written.
    pub fn copy_bodies(mut self) -> Vec<FunctionId> {
        let own = Vec::from_iter(self.from.funcs.iter_local().map(|(id, _)| id));
        own.iter().for_each(|function| self.copy_body(*function, self.functions[function]));
        own.iter().map(|function| self.functions[function]).collect()
    }

    /// Gives `id` the code of one of its functions. All that this uses must be bound.
    pub fn copy_body(&mut self, function: FunctionId, id: FunctionId) {
        let body = self.from.funcs.get(function).kind.unwrap_local();
        let mut blocks = Blocks::of(body);
        blocks.instructions_mut().for_each(|instruction| self.translate(instruction));
        let parameters = body.args.iter().map(|local| self.local(*local)).collect();
        self.module.adopt(id, parameters, blocks);
    }

    /// Exports a function that is bound.
    pub fn export(&mut self, name: &str, function: FunctionId) {
        self.module.wasm.exports.add(name, self.functions[&function]);
    }

    pub fn bind_global(&mut self, global: GlobalId, id: GlobalId) -> Result<()> {
        let found = self.module.wasm.globals.get(id);
        let name = found.name.as_deref().unwrap_or_default();
        ensure!(
            found.ty == self.from.globals.get(global).ty,
            "the global `{name}` has another type"
        );
        self.globals.insert(global, id);
        Ok(())
    }

    /// Has one of its functions stand for one of the engine's, which must have the same type.
    pub fn bind(&mut self, function: FunctionId, id: FunctionId) -> Result<()> {
        let expected = self.from.types.params_results(self.from.funcs.get(function).ty());
        let found = self.module.wasm.types.params_results(self.module.ty(id));
        ensure!(found == expected, "`{}` is {found:?}, not {expected:?}", self.module.name(id));
        self.functions.insert(function, id);
        Ok(())
    }

    fn translate(&mut self, instruction: &mut Instr) {
        let own_memory = self.module.memory_id;
        match instruction {
            Instr::Call(call) => call.func = self.functions[&call.func],
            Instr::CallIndirect(call) => {
                (call.ty, call.table) = (self.ty(call.ty), self.module.table_id)
            }
            Instr::LocalGet(ir::LocalGet { local })
            | Instr::LocalSet(ir::LocalSet { local })
            | Instr::LocalTee(ir::LocalTee { local }) => *local = self.local(*local),
            Instr::GlobalGet(ir::GlobalGet { global })
            | Instr::GlobalSet(ir::GlobalSet { global }) => {
                match (self.globals.get(global), &self.from.globals.get(*global).kind) {
                    (Some(id), _) => *global = *id,
                    (None, GlobalKind::Local(ConstExpr::Value(value))) => {
                        *instruction = ir::Const { value: *value }.into()
                    }
                    _ => unreachable!("a global is a variable, or else a plain constant"),
                }
            }
            Instr::Load(ir::Load { memory, .. })
            | Instr::Store(ir::Store { memory, .. })
            | Instr::MemorySize(ir::MemorySize { memory })
            | Instr::MemoryGrow(ir::MemoryGrow { memory })
            | Instr::MemoryFill(ir::MemoryFill { memory }) => *memory = own_memory,
            Instr::MemoryCopy(copy) => (copy.src, copy.dst) = (own_memory, own_memory),
            // The one passive segment is the archive, which each build writes.
            Instr::MemoryInit(init) => {
                let data = &mut self.module.wasm.data;
                let known = data.iter().next().map(|archive| archive.id());
                init.data = known.unwrap_or_else(|| data.add(DataKind::Passive, Vec::new()));
                init.memory = own_memory;
            }
            _ => {}
        }
    }

    /// The engine's type that is the same as one of its own.
    pub fn ty(&mut self, ty: TypeId) -> TypeId {
        let (parameters, results) = self.from.types.params_results(ty);
        self.module.wasm.types.add(parameters, results)
    }

    fn local(&mut self, local: LocalId) -> LocalId {
        let (ty, locals) = (self.from.locals.get(local).ty(), &mut self.module.wasm.locals);
        *self.locals.entry(local).or_insert_with(|| locals.add(ty))
    }
}
