//! Runs the compiler on a copy of one gem. Each result is cached.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, mpsc};

use anyhow::{Context as _, Result};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Grant, Tool, cached, lookup};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::source::{self, Tree};
use crate::assets::toolchain;

/// Where the compiler and `extconf.rb` see the gem.
pub const GEM: &str = "/tmp/gem";

/// These come last, so that the code is what the linker and the passes take.
const TARGET: [&str; 18] = [
    "-mcpu=mvp",
    "-mbulk-memory",
    "-mmutable-globals",
    "-mnontrapping-fptoint",
    "-msign-ext",
    "-mno-atomics",
    "-mno-exception-handling",
    "-mno-multivalue",
    "-mno-reference-types",
    "-mno-simd128",
    "-mno-tail-call",
    "-fno-pic",
    "-fno-lto",
    "-fno-stack-protector",
    "-fno-color-diagnostics",
    "-fno-caret-diagnostics",
    "-g0",
    // Gems test whether a Float is whole by casting it, even one that no integer can hold.
    "-fno-strict-float-cast-overflow",
];

/// So that `__DATE__` is the same in every build.
const VARIABLES: [(&str, &str); 1] = [("SOURCE_DATE_EPOCH", "0")];

/// One run of the compiler.
pub struct Command {
    /// A directory of the gem.
    pub directory: String,
    pub arguments: Vec<String>,
}

pub struct Output {
    /// What it made, unless it failed.
    pub file: Option<Vec<u8>>,
    pub printed: String,
}

pub struct Clang<'a> {
    context: &'a Context<'a>,
    /// It is compiled, and the headers are written, when the cache first lacks a result.
    tool: OnceLock<Tool>,
    directory: TempDir,
    pub tree: Tree,
}

impl<'a> Clang<'a> {
    pub fn new(context: &'a Context<'a>, tree: Tree) -> Result<Self> {
        let directory = tempfile::tempdir().context("cannot make a temporary directory")?;
        let mut clang = Self { context, tool: OnceLock::new(), directory, tree: Tree::new() };
        clang.add(tree)?;
        Ok(clang)
    }

    /// The copy of the gem, on this machine.
    pub fn gem(&self) -> PathBuf {
        self.directory.path().join("gem")
    }

    pub fn add(&mut self, files: Tree) -> Result<()> {
        files.iter().try_for_each(|(path, contents)| write(&self.gem().join(path), contents))?;
        self.tree.extend(files);
        Ok(())
    }

    pub fn remove(&mut self, path: &str) {
        if self.tree.remove(path).is_some() {
            _ = fs::remove_file(self.gem().join(path));
        }
    }

    /// Runs commands in parallel. `step` is what the user is told.
    pub fn run(&self, commands: &[Command], step: &str) -> Result<Vec<Output>> {
        // The compiler reads no Ruby.
        let inputs = source::digest(self.tree.iter().filter(|(path, _)| !path.ends_with(".rb")));
        let keys = Vec::from_iter(commands.iter().map(|Command { directory, arguments }| {
            let parts = (env!("RUVY_TOOLCHAIN"), TARGET, &inputs, directory, arguments);
            format!("{:x}-object", Sha256::digest(format!("{parts:?}")))
        }));
        let mut results = Vec::from_iter(keys.iter().map(|key| lookup(key)));
        let missing = Vec::from_iter((0..keys.len()).filter(|each| results[*each].is_none()));
        if !missing.is_empty() {
            let (tool, top, next) = (self.tool()?, self.directory.path(), &AtomicUsize::new(0));
            let (sender, finished) = mpsc::channel();
            self.context.report(Event::Step(step));
            std::thread::scope(|scope| {
                for _ in 0..rayon::current_num_threads().min(missing.len()) {
                    let (sender, keys, missing) = (sender.clone(), &keys, &missing);
                    scope.spawn(move || {
                        while let Some(&each) = missing.get(next.fetch_add(1, Ordering::Relaxed)) {
                            let run = || run_one(tool, top, &commands[each]);
                            _ = sender.send((each, cached(&keys[each], run)));
                        }
                    });
                }
                drop(sender);
                for (done, (each, result)) in (1..).zip(finished) {
                    results[each] = Some(result?);
                    if missing.len() > 1 {
                        self.context.report(Event::Progress(done, missing.len() as u64));
                    }
                }
                anyhow::Ok(())
            })?;
        }
        let output = |(file, (is_made, printed)): (Vec<u8>, (bool, String))| Output {
            file: is_made.then_some(file),
            printed,
        };
        Ok(results.into_iter().flatten().map(output).collect())
    }

    fn tool(&self) -> Result<&Tool> {
        if let Some(tool) = self.tool.get() {
            return Ok(tool);
        }
        for (path, contents) in toolchain::headers() {
            write(&self.directory.path().join("usr").join(path), contents)?;
        }
        let announce =
            || self.context.report(Event::Step("Preparing the C compiler (first use only)"));
        let tool = Tool::compile(&toolchain::clang(), announce)?;
        Ok(self.tool.get_or_init(|| tool))
    }
}

/// Returns what it made, whether it succeeded, and what it printed.
fn run_one(tool: &Tool, top: &Path, command: &Command) -> Result<(Vec<u8>, (bool, String))> {
    let (out, usr, gem) = (tempfile::tempdir_in(top)?, top.join("usr"), top.join("gem"));
    let grants = [
        Grant { host: &usr, guest: "/usr", is_writable: false },
        Grant { host: &gem, guest: GEM, is_writable: false },
        Grant { host: out.path(), guest: "/out", is_writable: true },
    ];
    let directory = format!("{GEM}/{}", command.directory);
    let own = command.arguments.iter().map(String::as_str);
    let arguments = ["llvm", "clang", "-working-directory", &directory].into_iter().chain(own);
    let arguments = Vec::from_iter(arguments.chain(TARGET).chain(["-o", "/out/file"]));
    let (has_succeeded, printed) = tool.run(&arguments, &VARIABLES, &grants)?;
    let file = fs::read(out.path().join("file")).ok().filter(|_| has_succeeded);
    let is_made = file.is_some();
    Ok((file.unwrap_or_default(), (is_made, printed)))
}

fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| fs::write(path, contents))
        .with_context(|| format!("cannot write {}", path.display()))
}
