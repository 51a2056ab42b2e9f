//! An engine held for editing: a walrus module whose functions are found by name.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, bail, ensure};
use walrus::ir::Value;
use walrus::{
    ConstExpr, DataKind, ElementItems, ElementKind, ExportItem, FunctionBuilder, FunctionId,
    GlobalId, GlobalKind, MemoryId, ModuleConfig, TableId, TypeId, ValType,
};

use super::names::Names;
use crate::base::segments::segments;
use crate::base::state::PAGE;

/// A module with one memory, and one table that never changes.
pub struct Module {
    /// Its functions, types, globals and exports. An engine's function keeps its index as its id's.
    pub wasm: walrus::Module,
    /// The function table. A C function pointer is an index into it.
    pub table: Vec<Option<FunctionId>>,
    /// The initial memory, whole.
    pub image: Vec<u8>,
    /// The numbers that its glue may use.
    pub names: Names,
    /// Its memory.
    pub memory_id: MemoryId,
    /// Its table.
    pub table_id: TableId,
    /// The functions whose code has come from C objects.
    pub compiled: HashSet<FunctionId>,
    /// The libraries that have been linked to it.
    pub libraries: Vec<Linked>,
    /// How much of the memory map's `data` the glue has taken.
    pub(super) data_size: u32,
    ids: HashMap<String, FunctionId>,
}

/// A library's place in an engine.
#[derive(Clone)]
pub struct Linked {
    /// The library's own.
    pub name: String,
    /// The function that starts it.
    pub entry: FunctionId,
    /// The pointer to that.
    pub slot: u32,
    /// All of its functions.
    pub functions: Vec<FunctionId>,
    /// Those whose addresses it takes, which may be the engine's.
    pub pointers: Vec<FunctionId>,
    /// Where its data is.
    pub data: std::ops::Range<usize>,
}

impl Module {
    /// Reads an engine, and drops its exports. A function takes its name from `name_of` its index,
    /// or else from its export or the name section; an import is named `module.name`.
    pub fn parse(
        bytes: &[u8],
        names: Names,
        name_of: impl Fn(usize) -> Option<&'static str>,
    ) -> Result<Self> {
        let mut config = ModuleConfig::new();
        config.generate_producers_section(false);
        // The most called get the shortest indices.
        config.function_order(|_, all| all.sort_by_key(|function| Reverse(function.uses())));
        let mut wasm = config.parse(bytes)?;
        wasm.customs = Default::default();
        ensure!(wasm.start.is_none(), "the engine has a start function");
        let memory_id = wasm.get_memory_id()?;
        let table_id = wasm.tables.main_function_table()?.context("the engine has no table")?;
        let table = vec![None; wasm.tables.get(table_id).initial as usize];
        let image = vec![0; wasm.memories.get(memory_id).initial as usize * PAGE];
        let (compiled, libraries, data_size, ids) = Default::default();
        let mut module = Self {
            wasm,
            table,
            image,
            names,
            memory_id,
            table_id,
            compiled,
            libraries,
            data_size,
            ids,
        };
        module.take_segments()?;

        let mut given = HashMap::new();
        for export in std::mem::take(&mut module.wasm.exports).iter() {
            if let ExportItem::Function(id) = export.item {
                given.entry(id).or_insert(export.name.clone());
            }
        }
        module.wasm.exports.add("memory", memory_id);
        for id in module.functions() {
            let import = module.wasm.imports.get_imported_func(id);
            let import = import.map(|import| format!("{}.{}", import.module, import.name));
            let name = import.or(name_of(id.index()).map(str::to_owned)).or(given.remove(&id));
            let name = name.or(module.wasm.funcs.get_mut(id).name.take());
            let name = name.filter(|name| module.id(name).is_err());
            module.set_name(id, &name.unwrap_or_else(|| format!("#{}", id.index())))?;
        }
        Ok(module)
    }

    /// Drops what nothing reaches. Every global stays, so that a state fits the module however it
    /// has been pruned.
    pub fn collect_garbage(&mut self) {
        let roots: Vec<_> = self.wasm.globals.iter().map(|global| global.id().into()).collect();
        let functions = self.table.iter().flatten().map(|id| ExportItem::from(*id));
        let roots = functions.chain(roots).chain([self.table_id.into()]);
        let exports: Vec<_> = roots.map(|root| self.wasm.exports.add("", root)).collect();
        walrus::passes::gc::run(&mut self.wasm);
        exports.into_iter().for_each(|export| self.wasm.exports.delete(export));
        let left: HashSet<_> = self.functions().into_iter().collect();
        self.ids.retain(|_, id| left.contains(id));
        self.compiled.retain(|id| left.contains(id));
        self.libraries.iter_mut().for_each(|each| each.functions.retain(|id| left.contains(id)));
    }

    /// Writes the module, with a name section. Without `with_image` it is code alone.
    pub fn emit(&mut self, with_image: bool) -> Vec<u8> {
        let at = |offset: usize| ConstExpr::Value(Value::I32(offset as i32));
        let table = self.wasm.tables.get_mut(self.table_id);
        (table.initial, table.maximum) = (self.table.len() as u64, Some(self.table.len() as u64));
        let (mut elements, mut slot) = (Vec::new(), 0);
        for run in self.table.chunk_by(|a, b| a.is_some() == b.is_some()) {
            if run[0].is_some() {
                let kind = ElementKind::Active { table: self.table_id, offset: at(slot) };
                let items = ElementItems::Functions(run.iter().flatten().copied().collect());
                elements.push(self.wasm.elements.add(kind, items));
            }
            slot += run.len();
        }
        let mut data = Vec::new();
        for range in segments(if with_image { &self.image } else { &[] }) {
            let kind = DataKind::Active { memory: self.memory_id, offset: at(range.start) };
            data.push(self.wasm.data.add(kind, self.image[range].to_vec()));
        }
        let bytes = self.wasm.emit_wasm();
        elements.into_iter().for_each(|id| self.wasm.elements.delete(id));
        data.into_iter().for_each(|id| self.wasm.data.delete(id));
        bytes
    }

    /// Every function, in the order of their ids.
    pub fn functions(&self) -> Vec<FunctionId> {
        self.wasm.funcs.iter().map(|function| function.id()).collect()
    }

    /// Finds a function by name.
    pub fn id(&self, name: &str) -> Result<FunctionId> {
        self.ids.get(name).copied().with_context(|| format!("the engine has no function `{name}`"))
    }

    /// A function's name.
    pub fn name(&self, id: FunctionId) -> &str {
        self.wasm.funcs.get(id).name.as_deref().unwrap_or_default()
    }

    /// A function's type.
    pub fn ty(&self, id: FunctionId) -> TypeId {
        self.wasm.funcs.get(id).ty()
    }

    /// A function's parameters and result.
    pub fn signature(&self, id: FunctionId) -> (Vec<ValType>, Option<ValType>) {
        let (parameters, results) = self.wasm.types.params_results(self.ty(id));
        (parameters.to_vec(), results.first().copied())
    }

    /// A name that no function has yet, which is this one if it can be.
    pub fn free_name(&self, name: &str) -> String {
        let mut names = [name.into()].into_iter().chain((1..).map(|n| format!("{name}#{n}")));
        names.find(|name| !self.ids.contains_key(name)).unwrap_or_default()
    }

    /// Adds an empty function, under a name that must be new.
    pub fn declare(&mut self, name: &str, ty: TypeId) -> Result<FunctionId> {
        let ty = self.wasm.types.get(ty).clone();
        let builder = FunctionBuilder::new(&mut self.wasm.types, ty.params(), ty.results());
        let id = builder.finish(Vec::new(), &mut self.wasm.funcs);
        self.set_name(id, name).map(|()| id)
    }

    /// The function `from.name`, which is imported if it is not there.
    pub fn import(&mut self, from: &str, name: &str, ty: TypeId) -> Result<FunctionId> {
        let qualified = format!("{from}.{name}");
        self.id(&qualified).or_else(|_| {
            let (id, _) = self.wasm.add_import_func(from, name, ty);
            self.set_name(id, &qualified).map(|()| id)
        })
    }

    /// Puts a function in a new table slot, and returns that function pointer.
    pub fn add_slot(&mut self, id: FunctionId) -> u32 {
        self.table.push(Some(id));
        self.table.len() as u32 - 1
    }

    /// A function's pointer, which is the one that it has if it has any.
    pub fn slot_of(&mut self, id: FunctionId) -> u32 {
        let known = self.table.iter().position(|slot| *slot == Some(id));
        known.map_or_else(|| self.add_slot(id), |slot| slot as u32)
    }

    /// A copy of a function, named `original.NAME`, which stays as it is when that is replaced.
    pub fn original(&mut self, name: &str) -> Result<FunctionId> {
        let copy = format!("original.{name}");
        self.id(&copy).or_else(|_| self.duplicate(self.id(name)?, &copy))
    }

    /// Finds a global by name.
    pub fn global(&self, name: &str) -> Result<GlobalId> {
        let found = self.wasm.globals.iter().find(|global| global.name.as_deref() == Some(name));
        Ok(found.with_context(|| format!("the engine has no global `{name}`"))?.id())
    }

    /// Names one of the engine's globals.
    pub fn name_global(&mut self, index: usize, name: &str) -> Result<GlobalId> {
        let id = self.wasm.globals.iter().nth(index).context("the engine lacks a global")?.id();
        self.wasm.globals.get_mut(id).name = Some(name.into());
        Ok(id)
    }

    /// Where C's stack begins. It grows down.
    pub fn stack_top(&self) -> Result<u32> {
        match self.wasm.globals.get(self.global("stack_pointer")?).kind {
            GlobalKind::Local(ConstExpr::Value(Value::I32(top))) => Ok(top as u32),
            _ => bail!("the engine's stack has no fixed top"),
        }
    }

    /// Clears C's stack, and lowers the top of it, which must be at `old`, to make room for data.
    pub fn lower_stack(&mut self, old: u32, new: u32) -> Result<()> {
        ensure!(self.stack_top()? == old, "the engine's stack is not {old} bytes");
        let id = self.global("stack_pointer")?;
        self.wasm.globals.get_mut(id).kind =
            GlobalKind::Local(ConstExpr::Value(Value::I32(new as i32)));
        self.image[..old as usize].fill(0);
        Ok(())
    }

    /// The NUL-terminated string at an address of the initial memory.
    pub fn c_string(&self, address: u32) -> Result<&str> {
        let tail = self.image.get(address as usize..).context("a string lies outside memory")?;
        Ok(std::ffi::CStr::from_bytes_until_nul(tail)?.to_str()?)
    }

    /// Gives a function a name that no other has.
    pub fn set_name(&mut self, id: FunctionId, name: &str) -> Result<()> {
        ensure!(self.ids.insert(name.into(), id).is_none(), "two functions are named `{name}`");
        self.wasm.funcs.get_mut(id).name = Some(name.into());
        Ok(())
    }

    /// Moves the data and element segments into `image` and `table`.
    fn take_segments(&mut self) -> Result<()> {
        const UNEXPECTED: &str = "the engine has a segment of an unexpected kind";
        for data in std::mem::take(&mut self.wasm.data).iter().filter(|data| !data.value.is_empty())
        {
            let DataKind::Active { offset: ConstExpr::Value(Value::I32(start)), .. } = data.kind
            else {
                bail!(UNEXPECTED)
            };
            let place = self.image.get_mut(start as usize..start as usize + data.value.len());
            place.context(UNEXPECTED)?.copy_from_slice(&data.value);
        }
        for element in std::mem::take(&mut self.wasm.elements).iter() {
            let (
                ElementKind::Active { offset: ConstExpr::Value(Value::I32(start)), .. },
                ElementItems::Functions(ids),
            ) = (&element.kind, &element.items)
            else {
                bail!(UNEXPECTED)
            };
            for (slot, id) in (*start as usize..).zip(ids) {
                *self.table.get_mut(slot).context(UNEXPECTED)? = Some(*id);
            }
        }
        self.wasm.memories.get_mut(self.memory_id).data_segments.clear();
        self.wasm.tables.get_mut(self.table_id).elem_segments.clear();
        Ok(())
    }
}
