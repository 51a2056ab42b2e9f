//! Finds WIT's names that a language would spell alike, such as `item-1` and `item1`.

use std::collections::HashMap;

use anyhow::{Result, bail};

use super::model::{Function, Model, Named, Role, Shape};

/// The names that have been given out, by the place where each must be the only one.
pub struct Spellings {
    language: &'static str,
    taken: HashMap<(String, String), String>,
}

impl Spellings {
    /// `language` is for messages.
    pub fn new(language: &'static str) -> Self {
        Self { language, taken: HashMap::new() }
    }

    /// Keeps a spelling from every name of WIT's.
    pub fn reserve(&mut self, place: &str, spelling: &str) {
        self.taken.insert((place.into(), spelling.into()), "the language's own".into());
    }

    /// Fails if something else in that place has the spelling. `what` tells the thing from others.
    pub fn add(&mut self, place: &str, spelling: String, what: String) -> Result<()> {
        let other = self.taken.entry((place.into(), spelling.clone())).or_insert(what.clone());
        if *other != what {
            bail!(
                "in {place}, {what} and {other} would both be `{spelling}` in {}; rename one in the WIT",
                self.language
            );
        }
        Ok(())
    }

    /// Adds the fields, flags or cases of a type, if `spell` gives them a spelling.
    pub fn add_parts(
        &mut self,
        model: &Model,
        named: &Named,
        spell: impl Fn(&str) -> String,
    ) -> Result<()> {
        let place = place_of_type(model, named);
        parts_of(named)
            .into_iter()
            .try_for_each(|part| self.add(&place, spell(part), format!("`{part}`")))
    }

    /// Adds each function, but for constructors and those of handles.
    pub fn add_functions(&mut self, model: &Model, spell: impl Fn(&str) -> String) -> Result<()> {
        for (functions, is_export) in [(&model.imports, false), (&model.exports, true)] {
            for function in functions {
                if ![Role::Constructor, Role::Handle].contains(&function.role) {
                    let place = place_of_function(model, function, is_export);
                    self.add(&place, spell(&function.name), format!("`{}`", function.name))?;
                }
            }
        }
        Ok(())
    }
}

/// The names within a type.
pub fn parts_of(named: &Named) -> Vec<&str> {
    match &named.shape {
        Shape::Record(fields) => fields.iter().map(|(name, _)| &**name).collect(),
        Shape::Variant(cases) => cases.iter().map(|(name, _)| &**name).collect(),
        Shape::Enum(names) | Shape::Flags(names) => names.iter().map(|name| &**name).collect(),
        Shape::Resource(_) | Shape::Alias(_) => Vec::new(),
    }
}

/// The place of a type's parts.
pub fn place_of_type(model: &Model, named: &Named) -> String {
    format!("the type `{}` of {}", named.name, model.scopes[named.scope].id)
}

/// The place of a function.
pub fn place_of_function(model: &Model, function: &Function, is_export: bool) -> String {
    let kind = match function.role {
        Role::Method => "methods",
        _ if function.resource.is_some() => "static functions",
        _ if is_export => "exports",
        _ => "imports",
    };
    let holder = function.resource.map(|resource| place_of_type(model, &model.types[resource]));
    format!("the {kind} of {}", holder.unwrap_or(model.scopes[function.scope].id.clone()))
}
