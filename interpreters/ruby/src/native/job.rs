//! The compiling and linking of one gem, as `cc` would do them.

use anyhow::Result;

use super::clang::{Clang, Command, Output};
use super::diagnostics;
use super::recipes::Recipe;
use crate::assets::{held, toolchain};

pub type Objects = Vec<(String, Vec<u8>)>;

/// The libraries that are part of libc or of the engine, and how the names of others begin.
const BUILT_IN: [&str; 9] = ["c", "crypt", "dl", "m", "pthread", "resolv", "rt", "util", "xnet"];
const BUILT_IN_STARTS: [&str; 2] = ["ruby", "wasi-emulated-"];

/// How the flags begin that are for a linker, or for what the target fixes.
const IGNORED: [&str; 7] = ["-L", "-Wl,", "-pthread", "-rdynamic", "-shared", "-static", "-fPI"];

/// The names that clang gives `main`.
const MAINS: [&str; 3] = ["__main_argc_argv", "__main_void", "main"];

/// Why a gem cannot be built. Unlike another error, it is so in every build.
#[derive(Debug)]
pub struct Problem(pub String);

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Problem {}

pub struct Job<'a> {
    pub gem: &'a str,
    pub recipe: &'static Recipe,
    pub clang: Clang<'a>,
    /// The objects of the recipe's libraries, and the flags that find their headers.
    pub vendored: Objects,
    pub includes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A command line, parted.
#[derive(Default)]
pub struct Flags {
    pub compiler: Vec<String>,
    /// Without `lib`.
    pub libraries: Vec<String>,
}

impl Flags {
    pub fn parse(words: &[String]) -> Self {
        let (mut flags, mut words) = (Self::default(), words.iter());
        while let Some(word) = words.next() {
            let archive = word
                .strip_suffix(".a")
                .and_then(|path| path.rsplit('/').next()?.strip_prefix("lib"));
            if let Some(library) = word.strip_prefix("-l").or(archive) {
                flags.libraries.push(library.into());
            } else if word == "-o" || word == "-Xlinker" {
                words.next();
            } else if !IGNORED.iter().any(|start| word.starts_with(start)) {
                flags.compiler.push(word.clone());
            }
        }
        flags
    }
}

impl Job<'_> {
    pub fn command(&self, directory: &str, flags: &[String], more: &[&str]) -> Command {
        let given = flags.iter().chain(&self.includes).cloned();
        let arguments = given.chain(more.iter().map(|word| (*word).into())).collect();
        Command { directory: directory.into(), arguments }
    }

    /// Compiles each command's source, which is its last word, and returns what the compiler said.
    pub fn compile(&self, commands: &[Command], what: &str) -> Result<(Objects, Vec<String>)> {
        let outputs = self.clang.run(commands, &format!("Compiling {what}"))?;
        let (mut objects, mut said) = (Objects::new(), Vec::new());
        for (command, Output { file, printed }) in commands.iter().zip(outputs) {
            let error = || {
                Problem(format!(
                    "its C does not compile: {}",
                    diagnostics::first_error(&printed, &command.directory)
                ))
            };
            let name = command.arguments.last().and_then(|path| path.rsplit('/').next());
            objects.push((name.unwrap_or_default().into(), file.ok_or_else(error)?));
            said.push(printed);
        }
        Ok((objects, said))
    }

    /// Answers one of mkmf's checks, which is to compile, preprocess or link a small program.
    pub fn check(&self, directory: &str, words: &[String]) -> Result<Output> {
        let Flags { compiler, libraries } = Flags::parse(words);
        let links = !compiler.iter().any(|word| word == "-c" || word == "-E");
        let command = self.command(directory, &compiler, if links { &["-c"] } else { &[] });
        let mut output =
            self.clang.run(&[command], &format!("Configuring {}", self.gem))?.remove(0);
        if links && let Some(object) = output.file.clone() {
            match self.link(vec![("conftest.c".into(), object)], &libraries, &MAINS) {
                Err(error) if error.is::<Problem>() => {
                    output = Output { file: None, printed: format!("error: {error}\n") }
                }
                other => _ = other?,
            }
        }
        Ok(output)
    }

    /// Adds the libraries' objects, and fails unless all is there that one of the `roots` needs.
    pub fn link(
        &self,
        mut objects: Objects,
        libraries: &[String],
        roots: &[&str],
    ) -> Result<Objects> {
        objects.extend(self.vendored.iter().cloned());
        let is_known = |name: &&String| {
            let mut vendored = self.recipe.libraries.iter().flat_map(|library| library.names);
            [&BUILT_IN[..], &held::LIBRARIES].concat().contains(&name.as_str())
                || BUILT_IN_STARTS.iter().any(|start| name.starts_with(start))
                || vendored.any(|own| own == name)
        };
        if let Some(name) = libraries.iter().find(|name| !is_known(name)) {
            return Err(Problem(format!(
                "it needs the library lib{name}, which Ruvy does not have"
            ))
            .into());
        }
        let held =
            held::LIBRARIES.into_iter().filter(|name| libraries.iter().any(|own| own == name));
        objects.extend(held.flat_map(toolchain::objects));

        let borrowed = Vec::from_iter(objects.iter().map(|(name, bytes)| (&**name, &**bytes)));
        let system = toolchain::system();
        let missing = system.missing(&borrowed, roots)?;
        let (lacking, missing): (Vec<_>, Vec<_>) =
            missing.into_iter().partition(|(name, _)| roots.contains(name));
        let problem = match (&missing[..], lacking.len() == roots.len()) {
            (_, true) => format!("it defines no `{}`", roots.join("` or `")),
            ([], _) => return Ok(objects),
            ([(name, user), ..], _) => {
                let others =
                    Vec::from_iter(missing[1..].iter().map(|(name, _)| format!(", `{name}`")));
                format!(
                    "{user} needs `{name}`{}, which neither the engine nor WASI has",
                    others.concat()
                )
            }
        };
        Err(Problem(problem).into())
    }
}
