//! Joins a library to an engine: C that knows nothing of Ruvy, such as a gem's.
//!
//! Only what its entries reach is linked. Its names are its own, and it sees only what the engine
//! offers. Its data goes in the memory map's `at.libraries`, or else takes the top of the stack.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use walrus::{FunctionId, TypeId};
use wasmparser::{KnownCustom, Name, Parser, Payload};

use super::module::{Linked, Module};
use super::object::{Kind, Part};
use super::selection::{Binding, Offer, Selection, System};
use super::transplant::Transplant;
use crate::base::units::format_memory;

/// How much of the stack the data of all libraries may take.
const MOST_DATA: u32 = 8 << 20;

/// Objects to link.
#[derive(Clone)]
pub struct Library {
    /// What it is known by in the engine.
    pub name: String,
    /// Changes whenever the rest does.
    pub key: String,
    /// Each with a name for messages. Where two define a name, the first counts.
    pub objects: Vec<(String, Vec<u8>)>,
    /// The functions that start it, in order. Its constructors run before them.
    pub entries: Vec<String>,
}

struct Linker<'a> {
    module: &'a mut Module,
    selection: &'a Selection<'a>,
    name: &'a str,
    /// By an object, and the index of a function or a segment in it.
    functions: HashMap<(usize, u32), FunctionId>,
    addresses: HashMap<(usize, usize), u32>,
    slots: HashMap<FunctionId, u32>,
}

impl Library {
    /// Its objects, as the linker takes them.
    pub fn borrowed(&self) -> Vec<(&str, &[u8])> {
        self.objects.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect()
    }
}

impl Module {
    /// Links a library, and adds it to `libraries`.
    pub fn link_library(&mut self, library: &Library, system: &System) -> Result<()> {
        let (own, roots) = (library.borrowed(), library.entries.iter().map(String::as_str));
        let selection = &system.select(&own, &Vec::from_iter(roots))?;
        if let Some((name, user)) = selection.missing.first_key_value() {
            bail!("{user} needs `{name}`, which nothing defines");
        }
        let first_function = self.functions().len();
        let (functions, addresses, slots) = Default::default();
        let name = &library.name;
        let mut linker = Linker { module: self, selection, name, functions, addresses, slots };
        let data = linker.place_data()?;
        let used = (0..selection.parts.len()).filter(|object| !selection.parts[*object].is_empty());
        let misfit = |object: usize| format!("cannot link {}", selection.objects[object].name);
        for object in used.clone() {
            linker.declare(object).with_context(|| misfit(object))?;
        }
        for object in used {
            linker.copy(object).with_context(|| misfit(object))?;
        }
        let entry = linker.write_entry()?;
        let pointers = Vec::from_iter(linker.slots.into_keys());
        let functions = self.functions().split_off(first_function);
        self.compiled.extend(&functions);
        let slot = self.add_slot(entry);
        self.libraries.push(Linked { name: name.clone(), entry, slot, functions, pointers, data });
        Ok(())
    }

    /// The bytes of code and data that each library has in `wasm`, which is this module.
    pub(crate) fn library_sizes(&self, wasm: &[u8]) -> Result<BTreeMap<String, u64>> {
        let (mut bodies, mut names) = (Vec::new(), Vec::new());
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::CodeSectionEntry(body) => bodies.push(body.range().len()),
                Payload::CustomSection(section)
                    if let KnownCustom::Name(all) = section.as_known() =>
                {
                    for part in all {
                        let Name::Function(map) = part? else { continue };
                        names = map.into_iter().collect::<Result<_, _>>()?;
                    }
                }
                _ => {}
            }
        }
        // Every function has a name, and the imports come first.
        let sizes = names.iter().rev().map(|naming| naming.name).zip(bodies.into_iter().rev());
        let sizes = HashMap::<_, _>::from_iter(sizes);
        let size_of = |library: &Linked| {
            let code = library.functions.iter().filter_map(|id| sizes.get(self.name(*id)));
            (library.name.clone(), (code.sum::<usize>() + library.data.len()) as u64)
        };
        Ok(self.libraries.iter().map(size_of).collect())
    }
}

impl Linker<'_> {
    fn place_data(&mut self) -> Result<Range<usize>> {
        let room = self.module.names.number("at.libraries")?;
        let end = self.module.names.number("at.libraries + at.libraries.sizeof")?;
        let taken = self.module.libraries.iter().map(|library| library.data.start as u32);
        let mut top = taken.filter(|start| *start >= room).min().unwrap_or(end);
        let mut start = self.lay_out_below(top);
        if start < room {
            top = self.module.stack_top()?;
            start = self.lay_out_below(top);
            let limit = format_memory(MOST_DATA.into());
            let fits = start > room.saturating_sub(MOST_DATA);
            ensure!(fits, "its static variables are over the limit of {limit}");
            self.module.lower_stack(top, start - start % 16)?;
        }
        Ok(start as usize..top as usize)
    }

    /// Returns where the data starts. What is all zeros goes lowest, where no image has to hold it.
    fn lay_out_below(&mut self, mut start: u32) -> u32 {
        let mut segments = Vec::new();
        for (object, parts) in self.selection.parts.iter().enumerate() {
            for part in parts {
                let Part::Segment(index) = *part else { continue };
                segments.push((self.selection.objects[object].is_blank(*part), object, index));
            }
        }
        segments.sort_unstable();
        for (_, object, index) in segments {
            let segment = &self.selection.objects[object].segments[index];
            start = start.saturating_sub(segment.range.len() as u32);
            start -= start % segment.alignment;
            self.addresses.insert((object, index), start);
        }
        start
    }

    fn declare(&mut self, position: usize) -> Result<()> {
        let object = &self.selection.objects[position];
        let parsed = object.parse()?;
        let functions = Vec::from_iter(parsed.funcs.iter());
        for symbol in &object.symbols {
            if let Some(part @ Part::Function(index)) = symbol.part()
                && self.selection.parts[position].contains(&part)
                && !self.functions.contains_key(&(position, index))
            {
                let (parameters, results) =
                    parsed.types.params_results(functions[index as usize].ty());
                let ty = self.module.wasm.types.add(parameters, results);
                let id = self.add_function(symbol.name, ty)?;
                self.functions.insert((position, index), id);
            }
        }
        Ok(())
    }

    fn add_function(&mut self, name: &str, ty: TypeId) -> Result<FunctionId> {
        let name = self.module.free_name(&format!("{}:{name}", self.name));
        self.module.declare(&name, ty)
    }

    /// The function that a symbol stands for, unless it is weak and nothing defines it.
    fn function(&self, object: usize, symbol: usize) -> Result<Option<FunctionId>> {
        let name = self.selection.objects[object].symbols[symbol].name;
        match self.selection.binding(object, symbol) {
            Binding::Defined(object, symbol)
                if let Kind::Function(index, _) =
                    self.selection.objects[object].symbols[symbol].kind =>
            {
                Ok(Some(self.functions[&(object, index)]))
            }
            Binding::Engine(Offer::Function) => self.module.id(name).map(Some),
            Binding::Nothing => Ok(None),
            _ => bail!("`{name}` is a variable, and is used as a function"),
        }
    }

    /// A symbol's address, or its function pointer.
    fn value(&mut self, object: usize, symbol: usize) -> Result<u32> {
        match self.selection.binding(object, symbol) {
            Binding::Engine(Offer::Variable(address)) => return Ok(address),
            Binding::Defined(object, symbol)
                if let Kind::Data(Some((segment, offset))) =
                    self.selection.objects[object].symbols[symbol].kind =>
            {
                return Ok(self.addresses[&(object, segment)] + offset);
            }
            _ => {}
        }
        let Some(id) = self.function(object, symbol)? else { return Ok(0) };
        Ok(*self.slots.entry(id).or_insert_with(|| self.module.slot_of(id)))
    }

    /// Puts what is reached of an object in the module.
    fn copy(&mut self, position: usize) -> Result<()> {
        let (object, parts) = (&self.selection.objects[position], &self.selection.parts[position]);
        let bytes =
            object.relocated(parts.iter().copied(), |symbol| self.value(position, symbol))?;
        let parsed = walrus::Module::from_buffer(&bytes)?;
        let own = Vec::from_iter(parsed.funcs.iter());
        let (mut bodies, mut callees) = (Vec::new(), Vec::new());
        for part in parts {
            match *part {
                Part::Function(index) => {
                    bodies.push((own[index as usize].id(), self.functions[&(position, index)]))
                }
                Part::Segment(index) => {
                    let (data, start) =
                        (&bytes[object.range(*part)], self.addresses[&(position, index)]);
                    self.module.image[start as usize..][..data.len()].copy_from_slice(data);
                }
            }
            callees.extend(object.uses(*part).filter(|(_, is_call)| *is_call));
        }
        callees.sort_unstable();
        callees.dedup();

        let mut bindings = Vec::new();
        for (symbol, _) in callees {
            let Kind::Function(index, _) = object.symbols[symbol].kind else { continue };
            let function = own[index as usize];
            let (parameters, results) = parsed.types.params_results(function.ty());
            let ty = self.module.wasm.types.add(parameters, results);
            bindings.push((function.id(), self.callee(position, symbol, ty)?));
        }
        let stack_pointer = self.module.global("stack_pointer")?;
        let mut transplant = Transplant::new(&parsed, self.module);
        for (function, id) in bindings {
            transplant.bind(function, id)?;
        }
        for symbol in &object.symbols {
            if let Kind::Global(index) = symbol.kind {
                let global = parsed.globals.iter().nth(index as usize);
                let global = global.filter(|_| symbol.name == "__stack_pointer");
                let global = global.with_context(|| format!("it uses `{}`", symbol.name))?;
                transplant.bind_global(global.id(), stack_pointer)?;
            }
        }
        bodies.into_iter().for_each(|(function, id)| transplant.copy_body(function, id));
        Ok(())
    }

    /// What a call of this type is to go to. Old C may declare its own functions with another.
    fn callee(&mut self, object: usize, symbol: usize, ty: TypeId) -> Result<FunctionId> {
        let name = self.selection.objects[object].symbols[symbol].name;
        let is_own = matches!(self.selection.binding(object, symbol), Binding::Defined(..));
        match self.function(object, symbol)? {
            Some(id) if is_own && self.module.ty(id) != ty => {
                let cast = self.add_function(&format!("{name}.cast"), ty)?;
                self.module.define_cast(cast, id);
                Ok(cast)
            }
            Some(id) => Ok(id),
            None => {
                let trap = self.add_function(&format!("{name}.undefined"), ty)?;
                self.module.define(trap, |code, _| _ = code.unreachable());
                Ok(trap)
            }
        }
    }

    fn write_entry(&mut self) -> Result<FunctionId> {
        let ty = self.module.wasm.types.add(&[], &[]);
        let entries = self.selection.entries.iter();
        let callees = entries.map(|(object, symbol)| self.callee(*object, *symbol, ty));
        let callees = callees.collect::<Result<Vec<_>>>()?;
        let entry = self.add_function("entry", ty)?;
        self.module.define(entry, |code, _| callees.into_iter().for_each(|id| _ = code.call(id)));
        Ok(entry)
    }
}
