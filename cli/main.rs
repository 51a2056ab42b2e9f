//! The `ruvy` command.

mod build;
mod engine;
mod inspect;
mod languages;
mod options;
mod run;
mod script;
mod serve;
mod terminal;
mod types;
mod watch;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  ruvy build app.rb -o app.wasm     Build a module, to run with `wasmtime app.wasm`
  ruvy --preload=prelude/ app.rb    With no command, Ruvy builds index.wasm
  ruvy run app.wasm                 Run a module
  ruvy inspect app.wasm             See what is in it";

/// Compiles a Ruby or JavaScript program into one WebAssembly file that starts at once
#[derive(Parser)]
#[command(name = "ruvy", version = languages::version(), after_help = EXAMPLES)]
enum Command {
    Build(build::Arguments),
    Run(run::Arguments),
    Serve(serve::Arguments),
    Engine(engine::Arguments),
    Inspect(inspect::Arguments),
    Types(types::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  ruvy completions bash > ~/.local/share/bash-completion/completions/ruvy
  ruvy completions zsh > ~/.zfunc/_ruvy
  ruvy completions fish > ~/.config/fish/completions/ruvy.fish")]
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Print the engines' licence notices, which must go with a module that you ship
    #[command(
        alias = "licences",
        after_help = "\
Examples:
  ruvy licenses > NOTICES.txt
  ruvy licenses --lang javascript"
    )]
    Licenses {
        /// Print one engine's only
        #[arg(long, value_name = "LANGUAGE", value_parser = languages::names())]
        lang: Option<String>,
    },
}

fn main() -> ExitCode {
    terminal::die_quietly_on_a_closed_pipe();
    let command = Command::parse_from(with_default_command(std::env::args_os().collect()));
    command.run().unwrap_or_else(|error| {
        terminal::say(&format!("error: {error:#}"));
        ExitCode::FAILURE
    })
}

impl Command {
    fn run(self) -> Result<ExitCode> {
        match self {
            Self::Build(arguments) => arguments.run()?,
            Self::Run(arguments) => return arguments.run(),
            Self::Serve(arguments) => arguments.run()?,
            Self::Engine(arguments) => arguments.run()?,
            Self::Inspect(arguments) => arguments.run()?,
            Self::Types(arguments) => arguments.run()?,
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut Self::command(), "ruvy", &mut io::stdout())
            }
            Self::Licenses { lang } => {
                for language in languages::ALL.map(|interpreter| interpreter.language()) {
                    if lang.as_ref().is_none_or(|name| name == language.name) {
                        writeln!(
                            io::stdout(),
                            "==== {} ====\n\n{}",
                            language.engine,
                            language.notices
                        )?;
                    }
                }
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Turns `ruvy app.rb` into `ruvy build app.rb`. A bare word is left for clap, as a mistyped command.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(first) = arguments.get(1).map(|first| first.to_string_lossy()) else {
        return arguments;
    };
    let is_own = ["-h", "--help", "-V", "--version", "help"].contains(&&*first)
        || Command::command().find_subcommand(&*first).is_some();
    if !is_own && (first.contains(['-', '.', '/']) || Path::new(&*first).is_file()) {
        arguments.insert(1, "build".into());
    }
    arguments
}

/// Ends the process as clap does for a wrong call, with status 2.
fn wrong_call(message: impl std::fmt::Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

/// Returns unless a build has failed because a flag is not one for its language.
fn refuse_a_foreign_option(error: &anyhow::Error) {
    if error.is::<ruvy_core::kit::ForeignOption>() {
        wrong_call(error);
    }
}

/// Parses a number of seconds.
fn parse_seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    let seconds = text.trim_end_matches('s').parse().ok().filter(|seconds| *seconds > 0.0);
    let duration = seconds.and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds above zero, such as 30 or 0.5")
}
