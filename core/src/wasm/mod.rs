//! A Wasm module held for editing.
//!
//! Function bodies stay as bytes, with their call sites indexed, and functions keep their ids until
//! [`Module::encode`] drops the unreachable ones and renumbers the rest. That makes a whole edit of
//! a 12 MB interpreter several times quicker than a round trip through an instruction tree.

mod call_graph;
mod code;
mod decode;
mod encode;
mod frames;
mod glue;
mod layout;

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
pub use call_graph::CallGraph;
pub use code::{Code, Editor, number};
pub use decode::function_names;
pub use glue::Glue;
use wasm_encoder::{FuncType, ValType};

/// A function's identity within one [`Module`]. For a decoded function it is the original index.
pub type FunctionId = u32;

/// The size of a page of linear memory.
pub const PAGE: usize = 65_536;

/// The import module of WASI 0.1.
pub const WASI: &str = "wasi_snapshot_preview1";

/// A module with one memory, one table that never changes, and `i32` or `i64` globals.
#[derive(Clone, Default)]
pub struct Module {
    /// Signatures, by type index.
    pub types: Vec<FuncType>,
    /// Imported and defined functions, by id.
    pub functions: Vec<Function>,
    /// Globals, by index.
    pub globals: Vec<Global>,
    /// The function table. A C function pointer is an index into it.
    pub table: Vec<Option<FunctionId>>,
    /// The initial memory, whole.
    pub memory: Vec<u8>,
    /// Passive data segment 0, which takes no linear memory.
    pub passive: Option<Vec<u8>>,
    /// Exported functions. The memory is always exported, as `memory`.
    pub exports: Vec<(String, FunctionId)>,
    /// Custom sections, written last.
    pub custom: Vec<(String, Vec<u8>)>,
    ids: HashMap<String, FunctionId>,
}

/// One function of a [`Module`].
#[derive(Clone)]
pub struct Function {
    /// Its name, unique in the module.
    pub name: String,
    /// Its type index.
    pub ty: u32,
    /// Where its code comes from.
    pub body: Body,
}

/// Where a function's code comes from.
#[derive(Clone)]
pub enum Body {
    /// The host, under this module and name.
    Import(String, String),
    /// The module itself.
    Code(Code),
}

/// One global of a [`Module`].
#[derive(Clone)]
pub struct Global {
    /// Its name, or an empty string.
    pub name: String,
    /// `i32` or `i64`.
    pub ty: ValType,
    /// Whether code may set it.
    pub mutable: bool,
    /// Its initial value.
    pub value: i64,
}

impl Function {
    /// The function's code, unless it is an import.
    pub fn code(&self) -> Option<&Code> {
        match &self.body {
            Body::Code(code) => Some(code),
            Body::Import(..) => None,
        }
    }

    /// The functions that it calls directly, once for each call site.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.code().into_iter().flat_map(Code::callees)
    }
}

impl Module {
    /// Finds a function by name.
    pub fn id(&self, name: &str) -> Result<FunctionId> {
        let id = self.ids.get(name).copied();
        id.with_context(|| format!("the engine has no function `{name}`"))
    }

    /// The function with this id.
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id as usize]
    }

    /// Every function with its id.
    pub fn iter(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        (0..).zip(&self.functions)
    }

    /// A function's signature.
    pub fn signature(&self, id: FunctionId) -> &FuncType {
        &self.types[self.function(id).ty as usize]
    }

    /// The code of a function that is not an import.
    pub fn code(&self, id: FunctionId) -> Result<&Code> {
        let function = self.function(id);
        function.code().with_context(|| format!("`{}` is an import", function.name))
    }

    /// Gives a function new code.
    pub fn set_code(&mut self, id: FunctionId, code: Code) {
        self.functions[id as usize].body = Body::Code(code);
    }

    /// The functions that call `callee` directly.
    pub fn callers(&self, callee: FunctionId) -> Vec<FunctionId> {
        let calls = |function: &Function| function.callees().any(|id| id == callee);
        self.iter().filter(|(_, function)| calls(function)).map(|(id, _)| id).collect()
    }

    /// Adds a function under a name that must be new.
    pub fn add(&mut self, name: &str, ty: u32, body: Body) -> Result<FunctionId> {
        let id = self.functions.len() as FunctionId;
        let known = self.ids.insert(name.to_owned(), id);
        ensure!(known.is_none(), "two functions are named `{name}`");
        self.functions.push(Function { name: name.to_owned(), ty, body });
        Ok(id)
    }

    /// The index of a signature, which is added if it is new.
    pub fn type_index(&mut self, ty: &FuncType) -> u32 {
        let known = self.types.iter().position(|other| other == ty);
        known.unwrap_or_else(|| {
            self.types.push(ty.clone());
            self.types.len() - 1
        }) as u32
    }

    /// Puts a function in a new table slot, and returns that function pointer.
    pub fn add_slot(&mut self, id: FunctionId) -> u32 {
        self.table.push(Some(id));
        self.table.len() as u32 - 1
    }

    /// Finds a global by name.
    pub fn global(&self, name: &str) -> Result<u32> {
        let index = self.globals.iter().position(|global| global.name == name);
        Ok(index.with_context(|| format!("the engine has no global `{name}`"))? as u32)
    }

    /// Makes `caller` call `to` wherever it calls `from`, which it must do at least once.
    pub fn redirect(&mut self, caller: FunctionId, from: &str, to: &str) -> Result<()> {
        let (old, new) = (self.id(from)?, self.id(to)?);
        ensure!(self.signature(old) == self.signature(new), "`{from}` and `{to}` differ in type");
        let mut code = self.code(caller)?.clone();
        let name = &self.function(caller).name;
        ensure!(code.redirect(old, new), "`{name}` does not call `{from}`");
        self.set_code(caller, code);
        Ok(())
    }

    /// The NUL-terminated string at an address of the initial memory.
    pub fn c_string(&self, address: u32) -> Result<&str> {
        let tail = self.memory.get(address as usize..).context("a string lies outside memory")?;
        Ok(std::ffi::CStr::from_bytes_until_nul(tail)?.to_str()?)
    }

    /// Marks, by id, what the roots reach through direct calls.
    pub fn reachable(&self, roots: impl IntoIterator<Item = FunctionId>) -> Vec<bool> {
        let mut reached = vec![false; self.functions.len()];
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id as usize], true) {
                pending.extend(self.function(id).callees());
            }
        }
        reached
    }

    /// Marks, by id, what the exports and the table reach.
    pub fn live(&self) -> Vec<bool> {
        let exported = self.exports.iter().map(|(_, id)| *id);
        self.reachable(exported.chain(self.table.iter().flatten().copied()))
    }
}
