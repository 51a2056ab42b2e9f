//! Worlds as WASI and its tools really have them, and names that a language would confuse.

use crate::support::Workspace;

const WASI: &str = "
package wasi:cli@0.2.3 {
  interface stdout { use wasi:io/streams@0.2.3.{output-stream}; get-stdout: func() -> output-stream; }
  interface exit { exit: func(status: result); }
}
package wasi:clocks@0.2.3 { interface timezone { utc-offset: func() -> s32; } }
package wasi:io@0.2.3 {
  interface error { resource error; }
  interface poll { resource pollable { block: func(); } }
  interface streams { use poll.{pollable}; resource output-stream { subscribe: func() -> pollable; } }
}
package wasi:sockets@0.2.3 {
  interface network {
    use wasi:io/error@0.2.3.{error};
    enum error-code { unknown }
    network-error-code: func(err: borrow<error>) -> option<error-code>;
  }
}";

#[test]
fn a_parent_outlives_its_children_and_what_is_unstable_is_not_imported() {
    let world = format!(
        "package a:b;
         world w {{
           import wasi:cli/stdout@0.2.3; import wasi:cli/exit@0.2.3;
           import wasi:sockets/network@0.2.3; import wasi:clocks/timezone@0.2.3;
           import a:c/status; record status {{ code: u8 }}
           export wait: func() -> status;
         }}
         package a:c {{ interface status {{ type unused = u8; }} }}
         {WASI}"
    );
    let workspace = Workspace::with(&[
        ("w.wit", &world),
        (
            "app.rb",
            "def wait
               3.times { Array.new(5) { Wit::Stdout.get_stdout.subscribe }.tap { GC.start }.each(&:block) }
               Wit::Stdout.get_stdout.tap { it.subscribe.block }.dispose
               Wit::StatusType.new(7)
             end",
        ),
        (
            "app.js",
            "import { getStdout } from 'wasi:cli/stdout';
             export async function wait() {
               for (let n = 0; n < 3; n++) { const ready = getStdout().subscribe(); await 0; ready.block(); }
               const stream = getStdout();
               stream.subscribe().block();
               stream[Symbol.dispose]();
               return { code: 7 };
             }",
        ),
    ]);
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry, "--wit=w.wit"]);
        let mut wasmtime = workspace
            .command("wasmtime", &["run", "-Ccompiler=winch", "--invoke=wait()", "index.wasm"]);
        assert_eq!(crate::support::finish(&mut wasmtime, b"").succeeded().text(), "{code: 7}\n");
    }
    let types = workspace.ruvy(&["types", "--wit=w.wit", "--lang=ruby"]).succeeded().text();
    assert!(
        types.contains("class StatusType") && types.contains("-> ::Wit::StatusType"),
        "{types}"
    );
}

#[test]
fn names_that_a_language_would_spell_alike_are_refused() {
    for (language, items, spelling) in [
        ("ruby", "record v-1 { a: u8 } record v1 { b: u8 }", "`V1`"),
        ("ruby", "variant v { a-1, a1(u8) }", "`A1`"),
        ("ruby", "record error { a: u8 } record error-type { b: u8 }", "`ErrorType`"),
        ("ruby", "resource r { constructor(); new: static func() -> r; }", "`new`"),
        ("ruby", "resource r { initialize: func(); }", "`initialize`"),
        (
            "ruby",
            "import i: interface { record r { a: u8 } } export i: interface { record r { b: u8 } }",
            "`R`",
        ),
        ("javascript", "import get-1: func(); import get1: func();", "`get1`"),
        ("javascript", "record r { a-1: u8, a1: u8 }", "`a1`"),
    ] {
        let workspace =
            Workspace::with(&[("w.wit", &format!("package a:b; world w {{ {items} }}"))]);
        workspace
            .ruvy(&["types", "--wit=w.wit", "--lang", language])
            .failed(1, &["w.wit", spelling, "rename one"]);
    }
}
