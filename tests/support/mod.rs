//! A scratch directory in which to run the `ruvy` binary.
#![allow(dead_code, reason = "each test binary uses a part")]

pub mod background;
pub mod host;
pub mod http;
pub mod typed;

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

pub struct Workspace(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("scratch").tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let workspace = Self::new();
        files.iter().for_each(|(name, contents)| workspace.write(name, contents));
        workspace
    }

    /// A copy of a directory of the repository.
    pub fn copy_of(directory: impl AsRef<Path>) -> Self {
        let workspace = Self::new();
        workspace.copy(&Path::new(REPOSITORY).join(directory), Path::new(""));
        workspace
    }

    pub fn copy(&self, from: &Path, to: &Path) {
        if from.is_file() {
            return self.write(to, fs::read(from).unwrap());
        }
        for entry in
            fs::read_dir(from).unwrap_or_else(|error| panic!("{}: {error}", from.display()))
        {
            let name = entry.unwrap().file_name();
            self.copy(&from.join(&name), &to.join(&name));
        }
    }

    /// Copies in a package that `npm ci` has installed in the repository.
    pub fn add_package(&self, name: &str) {
        let package = Path::new("node_modules").join(name);
        let installed = Path::new(REPOSITORY).join(&package);
        assert!(installed.is_dir(), "{name} is not installed; run `npm ci`");
        self.copy(&installed, &package);
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env("LC_ALL", "C.UTF-8");
        command.env("RUVY_CACHE_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    pub fn ruvy_command(&self, arguments: &[&str]) -> Command {
        self.command(env!("CARGO_BIN_EXE_ruvy"), arguments)
    }

    pub fn ruvy(&self, arguments: &[&str]) -> Outcome {
        finish(&mut self.ruvy_command(arguments), b"")
    }

    /// Builds index.wasm, which must succeed.
    #[track_caller]
    pub fn build(&self, arguments: &[&str]) -> Outcome {
        self.ruvy(&[&["build"], arguments].concat()).succeeded()
    }

    /// Runs index.wasm with Winch.
    pub fn run(&self, arguments: &[&str], input: &[u8]) -> Outcome {
        finish(
            &mut self
                .ruvy_command(&[&["run", "index.wasm", "--compiler=winch"], arguments].concat()),
            input,
        )
    }

    /// What `inspect --json` says of index.wasm.
    #[track_caller]
    pub fn inspection(&self) -> serde_json::Value {
        let json = self.ruvy(&["inspect", "index.wasm", "--json"]).succeeded().stdout;
        serde_json::from_slice(&json).unwrap()
    }

    /// Builds and runs, and returns what the program printed.
    #[track_caller]
    pub fn output_of(&self, arguments: &[&str]) -> String {
        self.build(arguments);
        self.run(&[], b"").succeeded().text()
    }
}

/// A shared engine with no flags, which is made once for each test binary.
pub fn whole_engine(language: &str) -> &'static Path {
    static ENGINES: [OnceLock<PathBuf>; 2] = [const { OnceLock::new() }; 2];
    ENGINES[usize::from(language == "ruby")].get_or_init(|| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{language}-engine.wasm"));
        let flags = ["engine", "--deterministic", "--lang", language, "-o", path.to_str().unwrap()];
        Workspace::new().ruvy(&flags).succeeded();
        path
    })
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child =
        child.unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A program need not read its input.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let stderr = String::from_utf8_lossy(&output.stderr).into();
    Outcome { status: output.status.code().unwrap_or(-1), stdout: output.stdout, stderr }
}

impl Outcome {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into()
    }

    /// The fuel that `--stats` reported.
    pub fn fuel(&self) -> u64 {
        self.stderr.split_once(", fuel ").unwrap().1.split(',').next().unwrap().parse().unwrap()
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, 0, "{}{}", self.text(), self.stderr);
        self
    }

    /// Asserts a failure whose message has each of the parts, and no sign of a crash.
    #[track_caller]
    pub fn failed(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, status, "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in: {}", self.stderr);
        }
        assert!(
            !self.stderr.contains("panicked") && !self.stderr.contains("wasm backtrace"),
            "{}",
            self.stderr
        );
    }
}
