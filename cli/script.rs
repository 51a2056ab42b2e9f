//! The file that `run` and `serve` take: a module, or a script with the flags to build it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use ruvy_core::{BuildOptions, Compiler, Event, Interpreter};

use crate::options::{Libraries, Program};
use crate::terminal::Progress;
use crate::{languages, wrong_call};

#[derive(Args)]
pub struct Script {
    /// The module, component or script
    #[arg(index = 1)]
    pub file: PathBuf,
    /// Winch compiles sooner, and Cranelift's code runs faster [default: winch for a script, or else cranelift]
    #[arg(long, value_parser = ["cranelift", "winch"])]
    compiler: Option<String>,
    /// Start again whenever the file, or any that went into the script's build, changes
    #[arg(long)]
    pub watch: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten, next_help_heading = "For a script")]
    libraries: Libraries,
    #[command(flatten)]
    pub program: Program,
}

impl Script {
    pub fn interpreter(&self) -> Option<&'static dyn Interpreter> {
        languages::find(self.libraries.lang.as_deref(), &self.file).ok()
    }

    pub fn compiler(&self) -> Compiler {
        match self.compiler.as_deref() {
            Some("winch") => Compiler::Winch,
            // A script is being tried out, and its first run should not wait.
            None if self.interpreter().is_some() => Compiler::Winch,
            _ => Compiler::Cranelift,
        }
    }

    /// Reads the file, or builds it with what `adjust` adds. `note` sees each event.
    pub fn module(
        &self,
        note: &dyn Fn(Event),
        adjust: impl FnOnce(&mut BuildOptions),
    ) -> Result<Vec<u8>> {
        let Some(interpreter) = self.interpreter() else {
            if self.libraries != Libraries::default() || self.program.is_for_a_script() {
                wrong_call(format!(
                    "{} is not a script, so it takes no flag of `ruvy build`",
                    self.file.display()
                ));
            }
            [&self.file]
                .into_iter()
                .chain(&self.program.engine)
                .for_each(|path| note(Event::Source(path)));
            return read(&self.file);
        };
        let (mut options, progress) = (BuildOptions::new(&self.file), Progress::new(self.quiet));
        self.libraries.apply(&mut options);
        self.program.apply(&mut options);
        adjust(&mut options);
        ruvy_core::build(interpreter, &options, &|event| {
            note(event);
            progress.show(event);
        })
        .inspect_err(crate::refuse_a_foreign_option)
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}
