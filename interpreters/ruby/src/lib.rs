//! CRuby 4.0 as an interpreter for [`ruvy_core`].
//!
//! ```
//! use ruvy_core::{BuildOptions, Compiler, RunOptions};
//!
//! # let directory = tempfile::tempdir()?;
//! # let script = directory.path().join("app.rb");
//! std::fs::write(&script, "puts gets.upcase")?;
//! let wasm = ruvy_core::build(&ruvy_ruby::Ruby, &BuildOptions::new(script), &|_event| ())?;
//!
//! let mut options = RunOptions::default();
//! options.stdin = Some(b"hello".to_vec());
//! options.compiler = Compiler::Winch;
//! assert_eq!(ruvy_core::run(&wasm, &options, &|_event| ())?.stdout, b"HELLO\n");
//! # anyhow::Ok(())
//! ```

mod adapt;
mod assets;
mod extensions;
mod gems;
mod load;
mod plan;
mod prune;
mod reach;
mod scan;

use anyhow::Result;
use ruvy_core::kit::{Context, Loaded, Module};
use ruvy_core::{BuildOptions, Interpreter, Language};

/// The Ruby interpreter.
#[derive(Debug, Clone, Copy)]
pub struct Ruby;

static LANGUAGE: Language = Language {
    name: "ruby",
    extensions: &["rb"],
    engine: "CRuby 4.0.0",
    notices: include_str!(concat!(env!("OUT_DIR"), "/notices.txt")),
};

impl Interpreter for Ruby {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn check(&self, _: &BuildOptions) -> Result<()> {
        Ok(())
    }

    fn adapt(&self) -> Result<Module> {
        adapt::adapt()
    }

    fn load(&self, context: &Context) -> Result<Loaded> {
        load::load(context)
    }
}
