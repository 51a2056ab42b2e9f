//! Compiles the C that goes into modules, for build scripts. The compiler is clang as WebAssembly,
//! from a pinned npm package, and the Node.js that comes with npm runs it.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use sha2::{Digest, Sha256};

/// WebAssembly 2.0 without SIMD, which is what a host must have.
const TARGET: [&str; 6] = [
    "-mcpu=mvp",
    "-mbulk-memory",
    "-mmutable-globals",
    "-mnontrapping-fptoint",
    "-msign-ext",
    "-DNDEBUG",
];

/// The flags for Ruvy's own C.
pub const STRICT: [&str; 5] = ["-std=gnu23", "-Wall", "-Wextra", "-Werror", "-fno-builtin"];

/// wasi-libc's headers and libraries.
pub fn sysroot() -> &'static Path {
    Path::new(concat!(env!("OUT_DIR"), "/sysroot"))
}

/// The compiler itself, which is a WASI command.
pub fn clang() -> &'static Path {
    Path::new(concat!(env!("OUT_DIR"), "/gen/llvm.core.wasm"))
}

/// Writes Rust that lists the objects, each with its source's name, for `include!`.
pub fn write_list(file: &Path, sources: &[String], objects: &[PathBuf]) -> Result<()> {
    let items = sources.iter().zip(objects);
    let items = items.map(|(name, path)| format!("({name:?}, include_bytes!({path:?})),\n"));
    Ok(fs::write(file, format!("&[\n{}]", String::from_iter(items)))?)
}

/// Files that the compiler can see. It makes each result again only if its input has changed.
#[derive(Default)]
pub struct Compiler {
    /// By the path that the compiler knows.
    files: BTreeMap<String, PathBuf>,
}

impl Compiler {
    /// Shows it a directory's C files and headers, at any depth, under `name`.
    pub fn add_directory(&mut self, name: &str, directory: &Path) -> Result<&mut Self> {
        for entry in fs::read_dir(directory).with_context(|| directory.display().to_string())? {
            let (path, own) = entry.map(|entry| (entry.path(), entry.file_name()))?;
            let own = format!("{name}/{}", own.display());
            if path.is_dir() {
                self.add_directory(&own, &path)?;
            } else if own.ends_with(".c") || own.ends_with(".h") {
                self.files.insert(own, path);
            }
        }
        Ok(self)
    }

    /// Shows it one file.
    pub fn add_file(&mut self, name: &str, file: &Path) -> &mut Self {
        self.files.insert(name.into(), file.into());
        self
    }

    /// The C files that it sees below a name.
    pub fn sources(&self, below: &str) -> Vec<String> {
        let paths =
            self.files.keys().filter(|path| path.starts_with(below) && path.ends_with(".c"));
        paths.cloned().collect()
    }

    /// Compiles each source to an object, in parallel. It may include any file but these sources.
    pub fn compile(&self, sources: &[String], flags: &[&str]) -> Result<Vec<PathBuf>> {
        let headers = Vec::from_iter(self.files.keys().filter(|path| !sources.contains(path)));
        let mut steps = Vec::new();
        for source in sources {
            let command = [&["clang", "-c", source], &TARGET[..], flags].concat();
            // A header may reach a source only through a flag's directory, or its own.
            let own = source.split('/').next().unwrap_or_default();
            let is_seen = |path: &&String| {
                let top = path.split('/').next().unwrap_or_default();
                let is_given = flags.iter().any(|flag| flag.strip_prefix("-I") == Some(top));
                top == own || is_given && path.ends_with(".h")
            };
            let inputs = headers.iter().copied().filter(is_seen).chain([source]);
            steps.push(self.step(&command, inputs.map(|path| &self.files[path]))?);
        }
        run(&self.files, steps)
    }

    /// Links objects, with libc, into a module.
    pub fn link(&self, objects: &[PathBuf], flags: &[&str]) -> Result<PathBuf> {
        let names = Vec::from_iter((0..objects.len()).map(|position| format!("{position}.o")));
        let given = names.iter().map(String::as_str);
        let command =
            Vec::from_iter(["clang"].into_iter().chain(given).chain(flags.iter().copied()));
        let files = names.iter().cloned().zip(objects.iter().cloned()).collect();
        Ok(run(&files, vec![self.step(&command, objects.iter())?])?.remove(0))
    }

    fn step<'a>(
        &self,
        command: &[&str],
        inputs: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<Step> {
        let mut hash = Sha256::new_with_prefix(format!("{} {command:?}", env!("CLANG_SHA256")));
        for path in inputs {
            hash.update(fs::read(path)?);
        }
        // Every build script shares this directory, so that clippy does not compile it all again.
        let output = scratch::path("ruvy-objects").join(format!("{:x}.o", hash.finalize()));
        Ok(Step { command: command.iter().map(|word| (*word).into()).collect(), output })
    }
}

struct Step {
    command: Vec<String>,
    output: PathBuf,
}

/// Makes what is not there yet, and returns every step's output.
fn run(files: &BTreeMap<String, PathBuf>, steps: Vec<Step>) -> Result<Vec<PathBuf>> {
    let missing = Vec::from_iter(steps.iter().filter(|step| !step.output.exists()));
    let workers = thread::available_parallelism().map_or(1, usize::from).min(4).min(missing.len());
    thread::scope(|scope| {
        let share = |worker| Vec::from_iter(missing.iter().copied().skip(worker).step_by(workers));
        let shares = (0..workers).map(share);
        let running = Vec::from_iter(shares.map(|own| scope.spawn(move || run_node(files, &own))));
        running.into_iter().try_for_each(|worker| worker.join().ok().context("a worker failed")?)
    })?;
    Ok(steps.into_iter().map(|step| step.output).collect())
}

fn run_node(files: &BTreeMap<String, PathBuf>, steps: &[&Step]) -> Result<()> {
    let steps = steps.iter().map(|step| json!({ "command": step.command, "output": step.output }));
    let compiler = concat!(env!("OUT_DIR"), "/gen/bundle.js");
    let job = json!({ "compiler": compiler, "files": files, "steps": Vec::from_iter(steps) });
    let mut node = Command::new("node")
        .args(["--input-type=module", "--eval", include_str!("run.js")])
        .stdin(Stdio::piped())
        .stdout(std::io::stderr())
        .spawn()
        .context("building Ruvy needs Node.js, and `node` is not on the PATH")?;
    node.stdin.take().context("node has no stdin")?.write_all(job.to_string().as_bytes())?;
    ensure!(node.wait()?.success(), "the C compiler failed");
    Ok(())
}
