//! The file that a build writes, and the cache that it uses.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{MetadataExt, symlink};
use std::process::Stdio;

use crate::support::{Workspace, finish};

pub fn holds(wasm: &[u8], text: &str) -> bool {
    wasm.windows(text.len()).any(|window| window == text.as_bytes())
}

#[test]
fn the_bare_form_writes_index_wasm_and_ends_with_one_line() {
    let workspace = Workspace::copy_of("examples/shout");
    let stderr = workspace.ruvy(&["--preload=prelude/", "app.rb"]).succeeded().stderr;
    let size = ruvy_core::format_size(workspace.read("index.wasm").len() as u64);
    assert!(stderr.starts_with(&format!("Built index.wasm ({size}) in ")), "{stderr}");
    assert_eq!(stderr.lines().count(), 1);
    assert_eq!(workspace.build(&["app.rb", "-q"]).stderr, "");
}

#[test]
fn the_old_file_stays_whole_until_the_new_one_is() {
    let workspace = Workspace::with(&[
        ("index.wasm", "old"),
        ("app.js", ""),
        ("bad.js", "let 5"),
        ("endless.js", "for (;;);"),
        ("warns.js", "if (!globalThis) import(name);"),
    ]);
    workspace.ruvy(&["bad.js"]).failed(1, &["bad.js"]);

    // The warning shows that the build is under way.
    let mut command = workspace.ruvy_command(&["warns.js", "--preload=endless.js"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    child.stderr.take().unwrap().read_exact(&mut [0; 7]).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(workspace.read("index.wasm"), b"old");
    assert_eq!(fs::read_dir(workspace.path("")).unwrap().count(), 5);

    let file = || workspace.path("index.wasm").metadata().unwrap().ino();
    let old = file();
    workspace.build(&["app.js"]);
    assert_ne!(file(), old, "the file was written in place");
}

#[test]
fn a_source_is_never_overwritten() {
    let files = [("app.rb", "require_relative 'lib'"), ("lib.rb", "1"), ("data.txt", "data")];
    let workspace = Workspace::with(&files);
    symlink("app.rb", workspace.path("link.wasm")).unwrap();
    for output in ["app.rb", "./lib.rb", "link.wasm", "data.txt"] {
        let outcome = workspace.ruvy(&["app.rb", "--include=data.txt", "-o", output]);
        outcome.failed(1, &[output, "it is a source file"]);
    }
    for (name, contents) in files {
        assert_eq!(workspace.read(name), contents.as_bytes());
    }
}

#[test]
fn a_deterministic_build_gives_the_same_bytes_anywhere() {
    for (entry, preload, source) in [
        ("app.rb", "pre.rb", "require 'json'; STATE = [rand, Time.now, 'a'.hash, Object.new]"),
        ("app.js", "pre.js", "var state = [Math.random(), Date.now(), crypto.randomUUID()]"),
    ] {
        let [first, second] = [(); 2].map(|()| {
            let workspace = Workspace::with(&[(entry, ""), (preload, source)]);
            workspace.build(&[entry, "--preload", preload, "--deterministic"]);
            workspace.read("index.wasm")
        });
        assert!(first == second, "{entry} differs");
    }
}

#[test]
fn a_module_holds_nothing_of_the_machine_or_the_neighbouring_files() {
    let workspace = Workspace::with(&[
        (
            "project/app.rb",
            "require_relative 'lib/used'\nDir[File.join(__dir__, 'lib/*.rb')].each { require it }",
        ),
        ("project/app.js", "import './lib/used.js'"),
        ("project/lib/used.rb", "WORD = 'in-the-module'"),
        ("project/lib/used.js", "globalThis.word = 'in-the-module'"),
        ("project/lib/notes.txt", "kept-private"),
        ("project/unused.rb", "'kept-private'"),
        ("project/.env", "KEY=kept-private"),
        ("project/.git/config", "kept-private"),
    ]);
    let directory = workspace.path("");
    for entry in ["app.rb", "app.js"] {
        let entry = workspace.path("project").join(entry);
        let mut command = workspace.ruvy_command(&[entry.to_str().unwrap(), "--debug"]);
        finish(command.env("TOKEN", "kept-private"), b"").succeeded();
        let wasm = workspace.read("index.wasm");
        assert!(holds(&wasm, "in-the-module"));
        for private in [
            "kept-private",
            directory.file_name().unwrap().to_str().unwrap(),
            crate::support::REPOSITORY,
        ] {
            assert!(!holds(&wasm, private), "{} holds {private}", entry.display());
        }
    }
}

#[test]
fn only_debug_keeps_function_names() {
    let workspace = Workspace::with(&[("app.rb", "")]);
    for (flag, kept) in [("--debug", true), ("-q", false)] {
        workspace.build(&["app.rb", flag]);
        assert_eq!(holds(&workspace.read("index.wasm"), "vm_call_cfunc_with_frame"), kept);
    }
}

#[test]
fn a_shared_corrupt_or_unwritable_cache_only_costs_time() {
    let workspace = Workspace::with(&[("app.js", "console.log('ok')"), ("a-file", "")]);
    let run_with = |cache: &str| {
        let mut command = workspace.ruvy_command(&["run", "app.js"]);
        let outcome = finish(command.env("RUVY_CACHE_DIR", workspace.path(cache)), b"").succeeded();
        assert_eq!((outcome.text(), outcome.stderr), ("ok\n".into(), String::new()));
    };
    std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| run_with("cache"))));

    let damages: [fn(&mut Vec<u8>); 3] =
        [|bytes| bytes[5000..400_000].fill(0xCC), |bytes| bytes.truncate(4096), Vec::clear];
    for damage in damages {
        let entries: Vec<_> = fs::read_dir(workspace.path("cache")).unwrap().flatten().collect();
        assert!(!entries.is_empty());
        for entry in entries {
            let mut bytes = fs::read(entry.path()).unwrap();
            damage(&mut bytes);
            fs::write(entry.path(), bytes).unwrap();
        }
        run_with("cache");
    }
    run_with("a-file/cache");
}

#[test]
fn a_second_run_reuses_the_native_code() {
    let workspace = Workspace::with(&[("app.js", "")]);
    workspace.build(&["app.js"]);
    let [first, second] = [(); 2].map(|()| {
        let mut command = workspace.ruvy_command(&["run", "index.wasm", "--compiler=winch"]);
        finish(command.env("RUVY_CACHE_DIR", workspace.path("cache")), b"").succeeded();
        let entries = fs::read_dir(workspace.path("cache")).unwrap().flatten();
        Vec::from_iter(entries.map(|entry| entry.metadata().unwrap().ino()))
    });
    assert_eq!((first.len(), &first), (1, &second));
}
