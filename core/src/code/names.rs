//! The named numbers that an engine's glue and passes share: addresses, offsets and kinds.

use std::collections::HashMap;

use anyhow::{Context, Result};

use crate::base::effect::EFFECTS;
use crate::base::state::OUTCOMES;
use crate::base::wasi;

/// Values by name. Glue writes one as `{name}`.
pub struct Names(HashMap<String, String>);

impl Default for Names {
    /// Those that every engine has: `wasi.*`, `effect.*` and `outcome.*`.
    fn default() -> Self {
        let mut names = Self(HashMap::new());
        for (name, value) in wasi::NUMBERS {
            names.define(&format!("wasi.{name}"), value);
        }
        names.number_off("effect", &EFFECTS.map(|(_, name, _)| name));
        names.number_off("outcome", &OUTCOMES);
        names
    }
}

impl Names {
    /// Gives a name its value.
    pub fn define(&mut self, name: &str, value: impl ToString) {
        self.0.insert(name.into(), value.to_string());
    }

    /// Places parts of the given sizes side by side from `start`, and returns where they end.
    /// Defines `prefix.part`, `prefix.part.sizeof` and `prefix.sizeof`.
    pub fn lay_out(&mut self, prefix: &str, start: u32, parts: &[(&str, u32)]) -> u32 {
        let mut end = start;
        for (part, size) in parts {
            self.define(&format!("{prefix}.{part}"), end);
            self.define(&format!("{prefix}.{part}.sizeof"), size);
            end += size;
        }
        self.define(&format!("{prefix}.sizeof"), end - start);
        end
    }

    /// Numbers kinds from 0. `prefix.labels` lists them in that order, for a `br_table`.
    pub fn number_off(&mut self, prefix: &str, kinds: &[&str]) {
        self.lay_out(prefix, 0, &Vec::from_iter(kinds.iter().map(|kind| (*kind, 1))));
        let labels: String = kinds.iter().map(|kind| format!("${kind} ")).collect();
        self.define(&format!("{prefix}.labels"), labels);
    }

    /// A name's value, as WAT.
    pub fn text(&self, name: &str) -> Result<&str> {
        self.0.get(name).map(String::as_str).with_context(|| format!("nothing is named `{name}`"))
    }

    /// A name's value, or the sum of several that are joined by `+`.
    pub fn number(&self, names: &str) -> Result<u32> {
        names.split('+').map(|name| Ok(self.text(name.trim())?.parse::<u32>()?)).sum()
    }
}
