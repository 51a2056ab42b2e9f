//! Ruby's names for a world's things, as `ruvy/wit/world.rb` gives them.

use anyhow::Result;
use heck::{ToSnakeCase, ToUpperCamelCase};
use ruvy_core::kit::model::{Model, Named, Role, Shape};
use ruvy_core::kit::names::{Spellings, parts_of, place_of_function, place_of_type};

/// What the module `Wit` has for itself.
const TAKEN: [&str; 5] = ["Error", "Some", "Ok", "Err", "Resource"];

/// The module below `Wit` that has an interface's imports and types.
pub fn module_name(model: &Model, scope: usize) -> String {
    let name = model.scopes[scope].name.to_upper_camel_case();
    if TAKEN.contains(&&*name) { name + "Type" } else { name }
}

/// A type of the world's own gives way to `Wit`'s constants, and to an interface.
pub fn class_name(model: &Model, named: &Named) -> String {
    let name = named.name.to_upper_camel_case();
    let is_taken = || {
        TAKEN.contains(&&*name)
            || model.scopes[1..].iter().any(|scope| scope.name.to_upper_camel_case() == name)
    };
    if named.scope == 0 && is_taken() { name + "Type" } else { name }
}

pub fn check(model: &Model) -> Result<()> {
    let (mut names, world) = (Spellings::new("Ruby"), &model.scopes[0].id);
    for (position, scope) in model.scopes.iter().enumerate().skip(1) {
        names.add(world, module_name(model, position), format!("the interface {}", scope.id))?;
    }
    for named in &model.types {
        let (place, scope) = (place_of_type(model, named), &model.scopes[named.scope]);
        match named.shape {
            Shape::Record(_) => {
                names.reserve(&place, "initialize");
                names.add_parts(model, named, ToSnakeCase::to_snake_case)?
            }
            Shape::Variant(_) => {
                names.add_parts(model, named, ToUpperCamelCase::to_upper_camel_case)?
            }
            Shape::Resource(_) => {}
            _ => continue,
        }
        // An import and an export of one name share their classes, so they must agree.
        let parts = Some(parts_of(named).join(", ")).filter(|parts| !parts.is_empty());
        let parts = parts.map(|parts| format!(" ({parts})")).unwrap_or_default();
        names.add(
            &scope.id,
            class_name(model, named),
            format!("the type `{}`{parts}", named.name),
        )?;
    }
    for function in model.imports.iter().chain(&model.exports) {
        let place = place_of_function(model, function, false);
        match function.role {
            Role::Constructor => names.reserve(&place, "new"),
            Role::Method => names.reserve(&place, "initialize"),
            Role::Static => names.reserve(&place, "allocate"),
            Role::Free | Role::Handle => {}
        }
    }
    names.add_functions(model, ToSnakeCase::to_snake_case)
}
