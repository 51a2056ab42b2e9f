//! `ruvy engine`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ruvy_core::BuildOptions;

use crate::options::{Libraries, Setting};
use crate::{build, languages};

const EXAMPLES: &str = "\
An engine has the whole standard library, unless -r, --preload or --gemfile says what it is for.

Examples:
  ruvy engine --lang ruby -o engine.wasm
  ruvy engine --lang ruby -r json -r bigdecimal --preload platform/
  ruvy engine --lang javascript -r zod --stdlib all
  ruvy build app.rb --engine engine.wasm -o app.wasm
  wasmtime run --preload ruvy-engine=engine.wasm app.wasm";

/// Make an engine that many programs can share
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("lang", |lang| lang.required(true).help("The language")))]
pub struct Arguments {
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "engine.wasm")]
    output: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    setting: Setting,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let interpreter = languages::find(self.libraries.lang.as_deref(), &self.output)?;
        let mut options = BuildOptions::for_engine(".");
        self.libraries.apply(&mut options);
        self.setting.apply(&mut options);
        build::write(interpreter, &options, &self.output, self.quiet, &|_| ())
    }
}
