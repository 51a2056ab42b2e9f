//! Joins the glue's C objects to an engine. `library.rs` does so for C that is not Ruvy's.
//!
//! | In the C (see `guest/ruvy.h`) | Meaning |
//! |---|---|
//! | A function or a variable that is only declared | That of another of these objects, or else the engine's |
//! | `REPLACES("f")` | This function's code becomes that of the engine's `f` |
//! | `ORIGINAL("f")` | `f` as it was before that |
//! | `NAMED("name")` | A value from the engine's [`Names`](super::names::Names), as are its variables |
//!
//! Data goes in the memory map's `at.data`, and a function whose address is taken gets a slot of the
//! table. Objects that are linked apart may define the same names. Every signature is checked.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use walrus::{ExportItem, FunctionId, GlobalId, GlobalKind};

use super::module::Module;
use super::object::{Kind, Object, Objects, Symbol};
use super::transplant::{REPLACE, Transplant};

/// What the compiler calls the module of whatever it has not been told is an import.
const UNDEFINED: &str = "env";

#[derive(Clone, Copy)]
enum Target {
    Function(FunctionId),
    Global(GlobalId),
    Address(u32),
    /// What is not found yet, or is neither a function nor a variable.
    Nothing,
}

/// One object on its way in.
struct Unit<'a> {
    object: Object<'a>,
    /// Where each of its segments is to be.
    addresses: Vec<u32>,
    /// What each of its symbols stands for.
    targets: Vec<Target>,
}

struct Linker<'a> {
    module: &'a mut Module,
    /// What the objects define for one another, and whether that is weak.
    offered: HashMap<String, (Target, bool)>,
}

impl Module {
    /// Links objects of glue, whole.
    pub fn link_objects(&mut self, objects: Objects) -> Result<()> {
        let objects = objects.iter().map(|(name, bytes)| Object::read(name, bytes));
        let objects = objects.collect::<Result<Vec<_>>>()?;
        let mut linker = Linker { module: self, offered: HashMap::new() };
        let mut units = Vec::new();
        for object in objects {
            let misfit = misfit(&object);
            units.push(linker.define(object).with_context(misfit)?);
        }
        for unit in &mut units {
            linker.resolve(unit).with_context(misfit(&unit.object))?;
        }
        units.iter().try_for_each(|unit| linker.copy(unit).with_context(misfit(&unit.object)))
    }

    fn allocate(&mut self, size: usize, alignment: u32) -> Result<u32> {
        let first = self.names.number("at.data")?;
        let start = (first + self.data_size).next_multiple_of(alignment);
        self.data_size = start + size as u32 - first;
        let room = self.names.number("at.data.sizeof")?;
        ensure!(
            self.data_size <= room,
            "its data is past the {room} bytes of the memory map's `data`"
        );
        Ok(start)
    }
}

fn misfit(object: &Object) -> impl FnOnce() -> String + use<> {
    let name = object.name.to_owned();
    move || format!("{name} does not fit the engine")
}

impl Linker<'_> {
    /// Gives a place to all that an object defines.
    fn define<'a>(&mut self, object: Object<'a>) -> Result<Unit<'a>> {
        ensure!(object.constructors.is_empty(), "it has a constructor");
        let parsed = object.parse()?;
        let (functions, globals) =
            (Vec::from_iter(parsed.funcs.iter()), Vec::from_iter(parsed.globals.iter()));
        let addresses = object
            .segments
            .iter()
            .map(|each| self.module.allocate(each.range.len(), each.alignment));
        let addresses = addresses.collect::<Result<Vec<_>>>()?;
        // A function may have several names.
        let (mut targets, mut declared) = (Vec::new(), HashMap::new());
        for symbol in &object.symbols {
            let target = match symbol.kind {
                Kind::Function(index, from) => {
                    let (parameters, results) =
                        parsed.types.params_results(functions[index as usize].ty());
                    let ty = self.module.wasm.types.add(parameters, results);
                    match (from, symbol.name.strip_prefix(REPLACE), declared.get(&index)) {
                        (Some((UNDEFINED, _)), ..) => Target::Nothing,
                        (Some(("original", name)), ..) => {
                            Target::Function(self.module.original(name)?)
                        }
                        (Some((from, name)), ..) => {
                            Target::Function(self.module.import(from, name, ty)?)
                        }
                        (None, Some(name), _) => Target::Function(self.module.id(name)?),
                        (None, None, Some(known)) => Target::Function(*known),
                        (None, None, None) => {
                            let id = self.module.declare(&self.free_name(symbol, &object), ty)?;
                            Target::Function(*declared.entry(index).or_insert(id))
                        }
                    }
                }
                Kind::Global(index)
                    if let GlobalKind::Local(value) = &globals[index as usize].kind =>
                {
                    let all = &mut self.module.wasm.globals;
                    let id = all.add_local(globals[index as usize].ty, true, false, value.clone());
                    all.get_mut(id).name = Some(symbol.name.into());
                    Target::Global(id)
                }
                Kind::Data(Some((segment, offset))) => Target::Address(addresses[segment] + offset),
                _ => Target::Nothing,
            };
            if symbol.is_offered() {
                self.offer(symbol, target)?;
            }
            targets.push(target);
        }
        Ok(Unit { object, addresses, targets })
    }

    /// A name for the module's own list, by which later glue and the passes find the function.
    fn free_name(&self, symbol: &Symbol, object: &Object) -> String {
        match symbol.is_offered() && self.module.id(symbol.name).is_err() {
            true => symbol.name.into(),
            false => self.module.free_name(&format!("{}:{}", object.name, symbol.name)),
        }
    }

    fn offer(&mut self, symbol: &Symbol, target: Target) -> Result<()> {
        match self.offered.get(symbol.name) {
            Some(_) if symbol.is_weak() => {}
            Some((_, false)) => bail!("`{}` is defined twice", symbol.name),
            _ => _ = self.offered.insert(symbol.name.into(), (target, symbol.is_weak())),
        }
        Ok(())
    }

    /// Finds what the object only declares.
    fn resolve(&self, unit: &mut Unit) -> Result<()> {
        for (symbol, target) in unit.object.symbols.iter().zip(&mut unit.targets) {
            let found = match (&symbol.kind, self.offered.get(symbol.name)) {
                _ if !matches!(target, Target::Nothing) => continue,
                (Kind::Other, _) => continue,
                (_, Some((own, _))) => Ok(*own),
                (Kind::Function(..), _) => self.module.id(symbol.name).map(Target::Function),
                (Kind::Global(_), _) => {
                    self.module.global(symbol.name.trim_start_matches("__")).map(Target::Global)
                }
                (Kind::Data(_), _) => self.module.names.number(symbol.name).map(Target::Address),
            };
            *target = found?;
        }
        Ok(())
    }

    /// Puts the object's data and code in the module.
    fn copy(&mut self, Unit { object, addresses, targets }: &Unit) -> Result<()> {
        let module = &mut *self.module;
        let bytes = object.relocated(object.parts(), |symbol| match targets.get(symbol) {
            Some(Target::Address(address)) => Ok(*address),
            Some(Target::Function(id)) => Ok(module.slot_of(*id)),
            _ => bail!("it takes the address of what has none"),
        })?;
        for (segment, address) in object.segments.iter().zip(addresses) {
            let data = &bytes[segment.range.clone()];
            module.image[*address as usize..][..data.len()].copy_from_slice(data);
        }
        let parsed = walrus::Module::from_buffer(&bytes)?;
        let (functions, globals) =
            (Vec::from_iter(parsed.funcs.iter()), Vec::from_iter(parsed.globals.iter()));
        let mut transplant = Transplant::new(&parsed, module);
        for (symbol, target) in object.symbols.iter().zip(targets) {
            match (&symbol.kind, *target) {
                (Kind::Function(index, _), Target::Function(id)) => {
                    transplant.bind(functions[*index as usize].id(), id)?
                }
                (Kind::Global(index), Target::Global(id)) => {
                    transplant.bind_global(globals[*index as usize].id(), id)?
                }
                (Kind::Function(..) | Kind::Global(_), _) => {
                    bail!("`{}` is of another kind", symbol.name)
                }
                _ => {}
            }
        }
        for export in parsed.exports.iter() {
            if let ExportItem::Function(function) = export.item {
                transplant.export(&export.name, function);
            }
        }
        let copied = transplant.copy_bodies();
        self.module.compiled.extend(copied);
        Ok(())
    }
}
