//! `ruvy types`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use crate::languages;

const EXAMPLES: &str = "\
Examples:
  ruvy types --wit wit/ --lang ruby > sig/world.rbs
  ruvy types --wit wit/ --lang javascript > world.d.ts";

/// Print a WIT world's declarations, in RBS or TypeScript
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A WIT file, or a directory with `deps`
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    wit: PathBuf,
    /// Which world, if the WIT has several
    #[arg(long, value_name = "NAME")]
    world: Option<String>,
    /// The language
    #[arg(long, value_name = "LANGUAGE", value_parser = languages::names())]
    lang: String,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let interpreter = languages::find(Some(&self.lang), &self.wit)?;
        let text = ruvy_core::declarations(interpreter, &self.wit, self.world.as_deref())?;
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}
