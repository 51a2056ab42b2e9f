//! Tests of both linkers, on C that is compiled here.

use std::collections::BTreeSet;

use ruvy_cc::Compiler;

use super::library::Library;
use super::module::Module;
use super::names::Names;
use super::selection::{Offer, System};

const ENGINE: &str = r#"(module (memory 1) (table 1 funcref)
    (global (mut i32) (i32.const 4096))
    (func (export "twice") (param i32) (result i32) (i32.add (local.get 0) (local.get 0)))
    (func (export "run") (result i32) (call 0 (i32.const 4))))"#;

const RESULT: u32 = 60_000;

fn compile(sources: &[&str]) -> Vec<(String, Vec<u8>)> {
    let directory = tempfile::tempdir().unwrap();
    for (position, text) in sources.iter().enumerate() {
        std::fs::write(directory.path().join(format!("{position}.c")), text).unwrap();
    }
    let mut compiler = Compiler::default();
    compiler.add_directory("core", "guest".as_ref()).unwrap();
    let names = compiler.add_directory("test", directory.path()).unwrap().sources("test");
    let paths = compiler.compile(&names, &["-O1", "-w", "-Icore"]).unwrap();
    names.into_iter().zip(paths.iter().map(|path| std::fs::read(path).unwrap())).collect()
}

fn borrowed(objects: &[(String, Vec<u8>)]) -> Vec<(&str, &[u8])> {
    objects.iter().map(|(name, bytes)| (&**name, &**bytes)).collect()
}

fn engine() -> Module {
    let mut names = Names::default();
    names.lay_out("at", 4096, &[("data", 4096), ("libraries", 4096)]);
    names.define("extra", 2);
    let mut module = Module::parse(&wat::parse_str(ENGINE).unwrap(), names, |_| None).unwrap();
    module.name_global(0, "stack_pointer").unwrap();
    module
}

/// What each export leaves at `RESULT`.
fn results<const N: usize>(module: &mut Module, exports: [&str; N]) -> [u32; N] {
    let mut store = wasmtime::Store::<()>::default();
    let compiled = wasmtime::Module::new(store.engine(), module.emit(true)).unwrap();
    let instance = wasmtime::Instance::new(&mut store, &compiled, &[]).unwrap();
    exports.map(|name| {
        instance.get_typed_func::<(), ()>(&mut store, name).unwrap().call(&mut store, ()).unwrap();
        let memory = instance.get_memory(&mut store, "memory").unwrap().data(&store);
        u32::from_le_bytes(*memory[RESULT as usize..].first_chunk().unwrap())
    })
}

#[test]
fn glue_gets_data_pointers_and_names_of_its_own_or_else_fails() {
    let objects = compile(&[
        r#"#include "ruvy.h"
           int run(void), count(void);
           ORIGINAL("twice") int old(int);
           int new(int n) REPLACES("twice");
           int new(int n) { return old(n) + (int)NAMED("extra"); }
           static int (*volatile steps[])(void) = {run, count};
           EXPORT("main") void all(void) { *(int *)60000 = steps[0]() + steps[1](); }"#,
        "int total = 99; int count(void) { return ++total; }",
        r#"int total = 5; __attribute__((export_name("other"))) void f(void) { *(int *)60000 = total; }"#,
        "void triple(void); void f(void) { triple(); }",
        "void twice(void); void f(void) { twice(); }",
    ]);
    let (objects, mut module) = (borrowed(&objects), engine());
    module.link_objects(&objects[..2]).unwrap();
    module.link_objects(&objects[2..3]).unwrap();
    assert_eq!(results(&mut module, ["main", "other"]), [110, 5]);

    for (position, cause) in
        [(3, "3.c does not fit the engine: the engine has no function `triple`"), (4, "`twice` is")]
    {
        let error = module.link_objects(&objects[position..=position]).unwrap_err();
        assert!(format!("{error:#}").contains(cause), "{error:#}");
    }
}

#[test]
fn a_library_gets_what_it_reaches_and_may_cast() {
    let objects = compile(&[
        r#"extern int shared; int twice(int), member(void), old(); void nowhere(void);
           __attribute__((weak)) int absent(void);
           static volatile int first; __attribute__((constructor)) static void early(void) { first = 1000; }
           static int one(int a) { return a; }
           static int (*volatile pointer)(int, int) = (void *)one;
           void unused(void) { nowhere(); }
           void start(void) { shared = first + twice(100) + member() + pointer(4, 9) + old(50000, 1) + !absent; }"#,
        "int old(int n) { return n; }",
        "__attribute__((weak)) int twice(int n) { return 0; } int member(void) { return twice(15); }",
        "int run(void); void start(void) { run(); }",
        "static volatile char large[9 << 20]; void start(void) { large[0] = 1; }",
    ]);
    let offer = |name: &str| match name {
        "twice" => Some(Offer::Function),
        "shared" => Some(Offer::Variable(RESULT)),
        _ => None,
    };
    let system = System { additions: &[], offer: &offer, members: &borrowed(&objects[2..3]) };
    let library = |objects: &[_]| Library {
        name: "gem".into(),
        key: String::new(),
        objects: objects.to_vec(),
        entries: vec!["start".into()],
    };
    let mut module = engine();
    module.link_library(&library(&objects[..2]), &system).unwrap();
    let linked = module.libraries[0].clone();
    let types = BTreeSet::from_iter(module.table.iter().flatten().map(|id| module.ty(*id)));
    module.allow_casts(&linked.functions, &types).unwrap();
    module.wasm.exports.add("main", linked.entry);
    assert_eq!(results(&mut module, ["main"]), [51_235]);

    for (position, cause) in [(3, "3.c needs `run`"), (4, "over the limit of 8")] {
        let error = module.link_library(&library(&objects[position..=position]), &system);
        assert!(format!("{:#}", error.unwrap_err()).contains(cause), "{cause}");
    }
}
