//! The C extensions and encodings that are linked into the engine, read from the code that
//! registers them.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{Module, callee, constant};
use serde::{Deserialize, Serialize};
use walrus::FunctionId;

use crate::adapt::memory_map::STATIC_DATA;
use crate::assets;

/// The name under which the old parser is kept or dropped, as if it were an extension.
pub const OLD_PARSER: &str = "parse.y";

/// Something that `require` finds inside the engine.
#[derive(Serialize, Deserialize)]
pub struct Extension {
    /// The feature, without `.so`.
    pub name: String,
    /// The strings in those of its functions that call `require`. Some name what it requires.
    pub may_require: Vec<String>,
}

/// An extension's place in the engine's code.
pub struct Registration {
    pub name: String,
    /// Where that name is in memory.
    pub name_address: u32,
    /// The function that `require` calls.
    pub init: FunctionId,
}

impl Extension {
    /// Whether it is an encoding or a converter, which CRuby loads by itself.
    pub fn is_encoding(&self) -> bool {
        self.name.starts_with("enc/")
    }
}

impl Registration {
    /// Whether a C file is part of it: any in its directory under `ext`, or else its own file.
    pub fn owns(&self, file: &str) -> bool {
        let own = assets::source_file(self.init);
        let directory =
            |file: &'_ str| file.rsplit_once('/').map(|(directory, _)| directory.to_owned());
        if own.starts_with("ruby/ext/") { directory(file) == directory(own) } else { file == own }
    }
}

pub fn survey(module: &Module) -> Result<Vec<Extension>> {
    // Some call the C function, and some the method.
    let require = module.id("rb_require")?;
    let names_it = |value| {
        value >= STATIC_DATA
            && module.image.get(value as usize..).is_some_and(|text| text.starts_with(b"require\0"))
    };
    let requirers = module.functions_with(|each| {
        callee(each) == Some(require) || constant(each).is_some_and(names_it)
    });
    let describe = |extension: Registration| {
        let own = requirers.iter().filter(|id| extension.owns(assets::source_file(**id)));
        let constants = own.flat_map(|id| module.instructions(*id)).filter_map(constant);
        let strings = constants
            .filter(|value| *value >= STATIC_DATA)
            .flat_map(|value| module.c_string(value));
        Extension { may_require: strings.map(str::to_owned).collect(), name: extension.name }
    };
    Ok(registrations(module)?.into_iter().map(describe).collect())
}

/// Reads each `ruby_init_ext(name, init)`. The two constants may pass through locals.
pub fn registrations(module: &Module) -> Result<Vec<Registration>> {
    let register = module.id("ruby_init_ext")?;
    let mut all = Vec::new();
    for caller in module.callers(register) {
        let (mut name_address, mut init) = (0, None);
        for instruction in module.instructions(caller) {
            match constant(instruction) {
                Some(value @ STATIC_DATA..) => (name_address, init) = (value, None),
                Some(value @ 3..) => {
                    init = init.or(module.table.get(value as usize).copied().flatten())
                }
                _ if callee(instruction) == Some(register) => {
                    let name = module.c_string(name_address)?;
                    let init = init.filter(|init| module.name(*init).starts_with("Init_"));
                    let init = init.with_context(|| format!("`{name}` has no Init function"))?;
                    all.push(Registration {
                        name: name.trim_end_matches(".so").into(),
                        name_address,
                        init,
                    });
                }
                _ => {}
            }
        }
    }
    ensure!(all.iter().any(|found| found.name == "stringio"), "the engine lists no extensions");
    Ok(all)
}
