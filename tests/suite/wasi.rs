//! Hosts whose WASI is legal but unhelpful.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use wasmtime::{Caller, Linker, Module, Val};
use wasmtime_wasi::p1::WasiP1Ctx;

use crate::support::Workspace;
use crate::support::host::{Host, Setting, quick_engine};

const WASI: &str = "wasi_snapshot_preview1";
const EAGAIN: i32 = 6;
const ENOSYS: i32 = 52;

fn programs() -> [Vec<u8>; 2] {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "name = gets\nrequire 'json'\nputs JSON.generate(name * 3000)\n$stdout.flush\nwarn 'done'",
        ),
        (
            "app.js",
            "import fs from 'node:fs';\nconsole.log(JSON.stringify(fs.readFileSync(0, 'utf8').repeat(3000)));\nconsole.warn('done');",
        ),
    ]);
    ["app.rb", "app.js"].map(|entry| {
        workspace.build(&[entry]);
        workspace.read("index.wasm")
    })
}

fn expected() -> String {
    format!("\"{}\"\ndone\n", "née".repeat(3000))
}

#[test]
fn stdio_needs_no_other_file_call() {
    let refuse_files = |linker: &mut Linker<WasiP1Ctx>, module: &Module| {
        for import in module.imports() {
            let name = import.name();
            if (name.starts_with("fd_") || name.starts_with("path_"))
                && !["fd_read", "fd_write"].contains(&name)
            {
                let refuse = |_: Caller<_>, _: &[Val], results: &mut [Val]| {
                    results[0] = ENOSYS.into();
                    Ok(())
                };
                linker.func_new(WASI, name, import.ty().unwrap_func().clone(), refuse).unwrap();
            }
        }
    };
    for wasm in programs() {
        let running =
            Host::with(&quick_engine(), &wasm, refuse_files).start(&Setting::input("née"));
        assert_eq!(running.output(), expected());
    }
}

#[test]
fn output_is_whole_when_the_host_writes_short() {
    for wasm in programs() {
        let (sender, written) = std::sync::mpsc::channel();
        let write_five_bytes = move |mut caller: Caller<WasiP1Ctx>,
                                     _: u32,
                                     vectors: u32,
                                     count: u32,
                                     out: u32| {
            let memory =
                caller.get_export("memory").unwrap().into_memory().unwrap().data_mut(&mut caller);
            let word = |at: u32| {
                u32::from_le_bytes(*memory[at as usize..].first_chunk().unwrap()) as usize
            };
            let pieces =
                (0..count).map(|n| &memory[word(vectors + 8 * n)..][..word(vectors + 8 * n + 4)]);
            let taken =
                pieces.flatten().take(5).map(|byte| sender.send(*byte).unwrap()).count() as u32;
            memory[out as usize..][..4].copy_from_slice(&taken.to_le_bytes());
            0
        };
        let host = Host::with(&quick_engine(), &wasm, |linker, _| {
            linker.func_wrap(WASI, "fd_write", write_five_bytes).unwrap();
        });
        host.start(&Setting::input("née"));
        assert_eq!(String::from_utf8(written.try_iter().collect()).unwrap(), expected());
    }
}

#[test]
fn a_read_that_would_block_waits_for_the_host() {
    let [_, wasm] = programs();
    let is_ready = Arc::new(AtomicBool::new(false));
    let (seen, refused) = (is_ready.clone(), AtomicBool::new(false));
    let read = move |mut caller: Caller<WasiP1Ctx>, _: u32, _: u32, _: u32, out: u32| {
        if !seen.load(Relaxed) {
            assert!(!refused.swap(true, Relaxed), "it read again without waiting");
            return EAGAIN;
        }
        let memory = caller.get_export("memory").unwrap().into_memory().unwrap();
        memory.write(&mut caller, out as usize, &[0; 4]).unwrap();
        0
    };
    let poll = move |_: u32, _: u32, _: u32, _: u32| {
        is_ready.store(true, Relaxed);
        0
    };
    let host = Host::with(&quick_engine(), &wasm, |linker, _| {
        linker.func_wrap(WASI, "fd_read", read).unwrap();
        linker.func_wrap(WASI, "poll_oneoff", poll).unwrap();
    });
    assert_eq!(host.start(&Setting::default()).output(), "\"\"\ndone\n");
}
