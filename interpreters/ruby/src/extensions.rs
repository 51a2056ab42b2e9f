//! The C extensions and encodings that are linked into the engine, read from the code that
//! registers them.

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{FunctionId, Module};
use wasmparser::Operator::{Call, I32Const};

use crate::adapt::STATIC_DATA;
use crate::assets;

/// Something that `require` finds inside the engine.
#[derive(Clone)]
pub struct Extension {
    /// The feature, without `.so`.
    pub name: String,
    /// Where that name is in memory.
    pub name_address: u32,
    /// The function that `require` calls.
    pub init: FunctionId,
}

impl Extension {
    /// Whether a C file is part of it: any in its directory under `ext`, or else its own file.
    pub fn owns(&self, file: &str) -> bool {
        let own = assets::source_file(self.init);
        let directory =
            |file: &'_ str| file.rsplit_once('/').map(|(directory, _)| directory.to_owned());
        if own.starts_with("ruby/ext/") { directory(file) == directory(own) } else { file == own }
    }

    /// Whether it is an encoding or a converter, which CRuby loads by itself.
    pub fn is_encoding(&self) -> bool {
        self.name.starts_with("enc/")
    }

    /// The strings in those of its functions that call `require`. Some name what it requires.
    pub fn may_require<'a>(&self, module: &'a Module) -> Result<Vec<&'a str>> {
        let mut strings = Vec::new();
        for id in module.callers(module.id("rb_require")?) {
            if self.owns(assets::source_file(id)) {
                strings.extend(module.code(id)?.operators().filter_map(
                    |operator| match operator {
                        I32Const { value } if value as u32 >= STATIC_DATA => {
                            module.c_string(value as u32).ok()
                        }
                        _ => None,
                    },
                ));
            }
        }
        Ok(strings)
    }
}

/// Reads each `ruby_init_ext(name, init)`. Asyncify may pass the two constants through locals.
pub fn find(module: &Module) -> Result<Vec<Extension>> {
    let register = module.id("ruby_init_ext")?;
    let mut extensions = Vec::new();
    for caller in module.callers(register) {
        let (mut name_address, mut init) = (0, None);
        for operator in module.code(caller)?.operators() {
            match operator {
                I32Const { value } if value as u32 >= STATIC_DATA => {
                    (name_address, init) = (value as u32, None)
                }
                I32Const { value } if value > 2 => {
                    init = init.or(module.table.get(value as usize).copied().flatten())
                }
                Call { function_index } if function_index == register => {
                    let name = module.c_string(name_address)?;
                    let init =
                        init.with_context(|| format!("`{name}` is registered with no function"))?;
                    ensure!(
                        module.function(init).name.starts_with("Init_"),
                        "`{name}` has no Init function"
                    );
                    extensions.push(Extension {
                        name: name.trim_end_matches(".so").into(),
                        name_address,
                        init,
                    });
                }
                _ => {}
            }
        }
    }
    ensure!(
        extensions.iter().any(|extension| extension.name == "stringio"),
        "the engine lists no extensions"
    );
    Ok(extensions)
}
