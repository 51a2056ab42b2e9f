//! Joins C objects to an engine.
//!
//! | In the C (see `guest/ruvy.h`) | Meaning |
//! |---|---|
//! | A function or a variable that is only declared | That of another of these objects, or else the engine's, or else a library's |
//! | `REPLACES("f")` | This function's code becomes that of the engine's `f` |
//! | `ORIGINAL("f")` | `f` as it was before that |
//! | `NAMED("name")` | A value from the engine's [`Names`](super::names::Names), as are its variables |
//!
//! Data goes in the memory map's `at.data`, and a function whose address is taken gets a slot of the
//! table. Objects that are linked apart may define the same names. Every signature is checked.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, bail, ensure};
use object::read::archive::ArchiveFile;
use walrus::{ExportItem, FunctionId, GlobalId, GlobalKind};

use super::module::Module;
use super::object::{Kind, Object, Symbol};
use super::transplant::{REPLACE, Transplant};

/// Each object's bytes, with a name for messages.
pub type Objects<'a> = &'a [(&'a str, &'a [u8])];

/// What the compiler calls the module of whatever it has not been told is an import.
const UNDEFINED: &str = "env";

#[derive(Clone, Copy)]
enum Target {
    Function(FunctionId),
    Global(GlobalId),
    Address(u32),
    /// A weak symbol that nothing defines, or one that no code uses.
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
    /// Links objects, and those members of the `libraries` that they need and the engine lacks.
    pub fn link_objects(&mut self, objects: Objects, libraries: &[&[u8]]) -> Result<()> {
        let objects = objects.iter().map(|(name, bytes)| Object::read(name, bytes));
        let mut objects = objects.collect::<Result<Vec<_>>>()?;
        add_members(self, &mut objects, libraries)?;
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

    fn has_symbol(&self, symbol: &Symbol) -> bool {
        match symbol.kind {
            Kind::Function(_, from) => from != Some(UNDEFINED) || self.id(symbol.name).is_ok(),
            Kind::Data(_) => self.names.number(symbol.name).is_ok(),
            Kind::Global(_) | Kind::Other => true,
        }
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
    let name = object.name.clone();
    move || format!("{name} does not fit the engine")
}

/// Adds each member that defines what is still lacking, which may need others in turn.
fn add_members<'a>(
    module: &Module,
    objects: &mut Vec<Object<'a>>,
    libraries: &[&'a [u8]],
) -> Result<()> {
    let offered_by = |object: &Object<'a>| {
        Vec::from_iter(
            object.symbols.iter().filter(|symbol| symbol.is_offered()).map(|symbol| symbol.name),
        )
    };
    let mut defined = HashSet::<&str>::from_iter(objects.iter().flat_map(offered_by));
    let mut next = 0;
    while let Some(object) = objects.get(next) {
        let wanted =
            object.symbols.iter().filter(|symbol| !symbol.is_defined() && !symbol.is_weak());
        let lacking = wanted.filter(|symbol| !module.has_symbol(symbol)).map(|symbol| symbol.name);
        for name in Vec::from_iter(lacking) {
            if !defined.contains(name)
                && let Some(member) = find_member(libraries, name)?
            {
                defined.extend(offered_by(&member));
                objects.push(member);
            }
        }
        next += 1;
    }
    Ok(())
}

fn find_member<'a>(libraries: &[&'a [u8]], name: &str) -> Result<Option<Object<'a>>> {
    for library in libraries {
        let archive = ArchiveFile::parse(*library)?;
        let mut index = archive.symbols()?.into_iter().flatten().flatten();
        if let Some(symbol) = index.find(|symbol| symbol.name() == name.as_bytes()) {
            let member = archive.member(symbol.offset())?;
            return Object::read(&String::from_utf8_lossy(member.name()), member.data(*library)?)
                .map(Some);
        }
    }
    Ok(None)
}

impl Linker<'_> {
    /// Gives a place to all that an object defines.
    fn define<'a>(&mut self, object: Object<'a>) -> Result<Unit<'a>> {
        let parsed = walrus::Module::from_buffer(&object.relocated(|_| Ok(0))?)?;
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
                        (Some(UNDEFINED), ..) => Target::Nothing,
                        (Some("original"), ..) => {
                            Target::Function(self.module.original(symbol.name)?)
                        }
                        (Some(from), ..) => {
                            Target::Function(self.module.import(from, symbol.name, ty)?)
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
        let plain = symbol.is_offered().then(|| symbol.name.to_owned());
        let others = (1..).map(|number| format!("{}:{}#{number}", object.name, symbol.name));
        let mut names =
            plain.into_iter().chain([format!("{}:{}", object.name, symbol.name)]).chain(others);
        names.find(|name| self.module.id(name).is_err()).unwrap_or_default()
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
            *target =
                found.or_else(|error| symbol.is_weak().then_some(Target::Nothing).ok_or(error))?;
        }
        Ok(())
    }

    /// Puts the object's data and code in the module.
    fn copy(&mut self, Unit { object, addresses, targets }: &Unit) -> Result<()> {
        let module = &mut *self.module;
        let bytes = object.relocated(|symbol| match targets.get(symbol) {
            Some(Target::Address(address)) => Ok(*address),
            Some(Target::Function(id)) => Ok(module.slot_of(*id)),
            Some(Target::Nothing) => Ok(0),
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
                (Kind::Function(index, _), Target::Nothing) => {
                    transplant.bind_to_a_trap(functions[*index as usize].id(), symbol.name)?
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

#[cfg(test)]
mod tests {
    use ruvy_cc::{Compiler, sysroot};

    use super::super::names::Names;
    use super::*;

    const ENGINE: &str = r#"(module (memory 1) (table 1 funcref)
        (global (mut i32) (i32.const 4096))
        (func (export "twice") (param i32) (result i32) (i32.add (local.get 0) (local.get 0)))
        (func (export "run") (result i32) (call 0 (i32.const 4))))"#;

    const SOURCES: [(&str, &str); 5] = [
        (
            "main.c",
            r#"#include <string.h>
               #include "ruvy.h"
               int run(void), count(void);
               ORIGINAL("twice") int old(int);
               int new(int n) REPLACES("twice");
               int new(int n) { return old(n) + (int)NAMED("extra"); }
               __attribute__((weak)) int absent(void);
               static int (*volatile steps[])(void) = {run, count, absent};
               const char *volatile version = "v10";
               EXPORT("main") int all(void) {
                   int strverscmp(const char *, const char *);
                   return steps[0]() + steps[1]() + !steps[2] * 1000 + (strverscmp(version, "v9") > 0) * 10000;
               }"#,
        ),
        ("count.c", "int total = 99; int count(void) { return ++total; }"),
        (
            "other.c",
            r#"int total = 5; int count(void) { return total; } __attribute__((export_name("other"))) int other(void) { return count(); }"#,
        ),
        ("lacks.c", "void triple(void); void f(void) { triple(); }"),
        ("differs.c", "void twice(void); void f(void) { twice(); }"),
    ];

    #[test]
    fn objects_get_data_pointers_libc_and_names_of_their_own_or_else_fail() {
        let directory = tempfile::tempdir().unwrap();
        SOURCES
            .iter()
            .for_each(|(name, text)| std::fs::write(directory.path().join(name), text).unwrap());
        let mut compiler = Compiler::new(directory.path());
        compiler
            .add_directory("core", "guest".as_ref())
            .unwrap()
            .add_directory("test", directory.path())
            .unwrap();
        let paths = compiler
            .compile(&SOURCES.map(|(name, _)| format!("test/{name}")), &["-O1", "-Icore"])
            .unwrap();
        let bytes = Vec::from_iter(paths.iter().map(|path| std::fs::read(path).unwrap()));
        let objects = Vec::from_iter(
            SOURCES.iter().zip(&bytes).map(|((name, _), bytes)| (*name, &bytes[..])),
        );
        let libc = std::fs::read(sysroot().join("lib/wasm32-wasip1/libc.a")).unwrap();

        let mut names = Names::default();
        names.lay_out("at", 4096, &[("data", 4096)]);
        names.define("extra", 2);
        let mut module = Module::parse(&wat::parse_str(ENGINE).unwrap(), names, |_| None).unwrap();
        module.name_global(0, "stack_pointer").unwrap();
        module.link_objects(&objects[..2], &[&libc]).unwrap();
        module.link_objects(&objects[2..3], &[]).unwrap();
        let mut store = wasmtime::Store::<()>::default();
        let compiled = wasmtime::Module::new(store.engine(), module.emit(true)).unwrap();
        let instance = wasmtime::Instance::new(&mut store, &compiled, &[]).unwrap();
        let results = ["main", "other"].map(|name| {
            instance
                .get_typed_func::<(), i32>(&mut store, name)
                .unwrap()
                .call(&mut store, ())
                .unwrap()
        });
        assert_eq!(results, [11_110, 5]);

        for (position, cause) in [
            (3, "lacks.c does not fit the engine: the engine has no function `triple`"),
            (4, "`twice` is"),
        ] {
            let error = module.link_objects(&objects[position..=position], &[&libc]).unwrap_err();
            assert!(format!("{error:#}").contains(cause), "{error:#}");
        }
    }
}
