//! The modules through which a program reaches its world's imports, named as jco names them.

use heck::{ToLowerCamelCase, ToUpperCamelCase};
use ruvy_core::kit::model::{Model, Role, Shape};

use crate::library::apis::WORLD;

/// modules.js lets what is here import a prelude.
const DIRECTORY: &str = "/ruvy/wit";

/// The path and the source of the module that a specifier names, if it is one of the world's.
pub fn module(model: &Model, specifier: &str) -> Option<(String, String)> {
    let is_named =
        |id: &str| id == specifier || id.split_once('@').is_some_and(|(path, _)| path == specifier);
    let interface = (1..model.scopes.len())
        .find(|scope| !model.scopes[*scope].is_export && is_named(&model.scopes[*scope].id));
    let scope = interface.unwrap_or(0);
    let functions = model
        .imports
        .iter()
        .filter(|function| function.scope == scope && function.role == Role::Free);
    let classes = model
        .types
        .iter()
        .filter(|named| named.scope == scope && matches!(named.shape, Shape::Resource(_)));
    let mut members = functions
        .map(|function| (&function.name, function.name.to_lower_camel_case()))
        .chain(classes.map(|class| (&class.name, class.name.to_upper_camel_case())));
    let (name, exports) = match interface {
        Some(_) => {
            let each = members.map(|(_, name)| {
                format!("const ${name} = own.{name}; export {{ ${name} as {name} }};")
            });
            (model.scopes[scope].id.as_str(), each.collect())
        }
        None => (
            specifier,
            format!("export default own.{};", members.find(|(name, _)| *name == specifier)?.1),
        ),
    };
    let source = format!(
        "import {{ scopes }} from '/ruvy/boot/{}'; const own = scopes[{scope}]; {exports}",
        WORLD.file
    );
    Some((format!("{DIRECTORY}/{name}"), source))
}
