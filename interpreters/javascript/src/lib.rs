//! QuickJS-NG as an interpreter for [`ruvy_core`].
//!
//! ```
//! use ruvy_core::{BuildOptions, RunOptions};
//!
//! # let directory = tempfile::tempdir()?;
//! # let script = directory.path().join("app.js");
//! std::fs::write(&script, "console.log({ sum: 1 + 2 })")?;
//! let wasm = ruvy_core::build(&ruvy_javascript::JavaScript, &BuildOptions::new(script), &|_event| ())?;
//!
//! let mut options = RunOptions::default();
//! options.stdin = Some(Vec::new());
//! assert_eq!(ruvy_core::run(&wasm, &options, &|_event| ())?.stdout, b"{ sum: 3 }\n");
//! # anyhow::Ok(())
//! ```

mod adapt;
mod declarations;
mod graph;
mod late;
mod library;
mod load;
mod plan;
mod prune;
mod source;
mod world;

use anyhow::{Result, ensure};
use ruvy_core::kit::model::Model;
use ruvy_core::kit::{Adapter, Context, DeadData, Library, Loaded, Module};
use ruvy_core::{BuildOptions, Interpreter, Language};

/// The JavaScript interpreter.
#[derive(Debug, Clone, Copy)]
pub struct JavaScript;

static LANGUAGE: Language = Language {
    name: "javascript",
    extensions: &["js", "mjs", "cjs", "ts", "mts", "cts"],
    engine: "QuickJS-NG 0.18.0",
    notices: include_str!(concat!(env!("OUT_DIR"), "/notices.txt")),
};

impl Interpreter for JavaScript {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn check(&self, options: &BuildOptions) -> Result<()> {
        for (flag, given) in [
            ("-I", !options.library_dirs.is_empty()),
            ("--gemfile", options.gemfile.is_some()),
            ("--unicode-only", options.unicode_only),
        ] {
            ensure!(!given, "{flag} is for Ruby, and means nothing for JavaScript");
        }
        library::locales::check(&options.locales)
    }

    fn adapter(&self) -> &'static dyn Adapter {
        &Self
    }

    fn check_names(&self, model: &Model) -> Result<()> {
        world::check_names(model)
    }

    fn declarations(&self, model: &Model) -> String {
        declarations::write(model)
    }

    fn load(&self, context: &Context) -> Result<Loaded> {
        load::load(context)
    }
}

impl Adapter for JavaScript {
    fn fingerprint(&self) -> &'static str {
        env!("RUVY_FINGERPRINT")
    }

    fn adapt(&self, libraries: &[Library]) -> Result<Module> {
        ensure!(libraries.is_empty(), "this engine takes no library");
        adapt::adapt()
    }

    fn prune(&self, module: &mut Module, cuts: &[String]) -> Result<DeadData> {
        prune::prune(module, cuts)
    }
}
