//! CRuby as an interpreter for [`ruvy_core`].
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
mod declarations;
mod exports;
mod extensions;
mod gems;
mod harmless;
mod keep;
mod late;
mod load;
mod names;
mod native;
mod plan;
mod prune;
mod rack;
mod reach;
mod scan;
mod shared;
mod world;

use anyhow::Result;
use ruvy_core::kit::model::Model;
use ruvy_core::kit::{Adapter, Context, DeadData, Library, Loaded, Module};
use ruvy_core::{BuildOptions, Interpreter, Language};

/// The Ruby interpreter.
#[derive(Debug, Clone, Copy)]
pub struct Ruby;

static LANGUAGE: Language = Language {
    name: "ruby",
    extensions: &["rb"],
    engine: concat!("CRuby ", env!("RUBY_VERSION")),
    notices: include_str!(concat!(env!("OUT_DIR"), "/notices.txt")),
};

impl Interpreter for Ruby {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn check(&self, options: &BuildOptions) -> Result<()> {
        for (flag, given) in
            [("--locale", !options.locales.is_empty()), ("--time-zones", options.time_zones)]
        {
            anyhow::ensure!(!given, "{flag} is for JavaScript, and means nothing for Ruby");
        }
        Ok(())
    }

    fn complete(&self, options: &mut BuildOptions) {
        rack::complete(options);
    }

    fn adapter(&self) -> &'static dyn Adapter {
        &Self
    }

    fn check_names(&self, model: &Model) -> Result<()> {
        names::check(model)
    }

    fn declarations(&self, model: &Model) -> String {
        declarations::write(model)
    }

    fn load(&self, context: &Context) -> Result<Loaded> {
        load::load(context)
    }
}

impl Adapter for Ruby {
    fn fingerprint(&self) -> &'static str {
        env!("RUVY_FINGERPRINT")
    }

    fn adapt(&self, libraries: &[Library]) -> Result<Module> {
        adapt::adapt(libraries)
    }

    fn survey(&self, module: &Module) -> Result<serde_json::Value> {
        Ok(serde_json::to_value(extensions::survey(module)?)?)
    }

    fn prune(&self, module: &mut Module, cuts: &[String]) -> Result<DeadData> {
        prune::prune(module, cuts)
    }
}
