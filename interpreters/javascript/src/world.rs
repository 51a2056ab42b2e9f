//! Checks that a program has each export of its world.

use anyhow::{Result, ensure};
use heck::{ToLowerCamelCase, ToUpperCamelCase};
use ruvy_core::kit::model::{Function, Model, Role, Shape};
use ruvy_core::kit::names::{Spellings, place_of_function};
use ruvy_core::kit::{Snapshot, World};

use crate::declarations::definition;
use crate::graph::model::Graph;

pub fn check(world: &World, graph: &Graph, snapshot: &mut Snapshot) -> Result<()> {
    let absent = audit(snapshot)?;
    let (model, exports) = (&world.model, graph.exports(&graph.project.entry.guest));
    let is_module = graph.nodes[&graph.project.entry.guest].syntax.is_module;
    let may_define = |function: &Function| {
        let name = match function.resource {
            Some(resource) if function.role == Role::Constructor => {
                model.types[resource].name.to_upper_camel_case()
            }
            _ => function.name.to_lower_camel_case(),
        };
        match &exports {
            Some(exports) if is_module && function.scope == 0 && !exports.contains("default") => {
                exports.contains(&*name)
            }
            _ => graph
                .files
                .iter()
                .any(|(_, source)| String::from_utf8_lossy(source).contains(&name)),
        }
    };
    world.check_exports(&absent, snapshot.has_ended, may_define, |function| {
        definition(model, function)
    })
}

/// The same for an HTTP app, whose one export is its handler.
pub fn check_handler(graph: &Graph, snapshot: &mut Snapshot) -> Result<()> {
    let entry = &graph.project.entry.guest;
    let is_sure = snapshot.has_ended
        || graph.nodes[entry].syntax.is_module
            && graph.exports(entry).is_some_and(|names| !names.contains("default"));
    let problem =
        format!("{entry} has no handler; it needs `export default {{ fetch(request) {{ ... }} }}`");
    ensure!(!is_sure || audit(snapshot)?.is_empty(), graph.project.localize(&problem));
    Ok(())
}

fn audit(snapshot: &mut Snapshot) -> Result<Vec<(usize, String)>> {
    ensure!(
        snapshot.sandbox.call("ruvy_audit", &[])? != 0,
        "cannot look for the program's exports"
    );
    Ok(serde_json::from_slice(&snapshot.sandbox.take_messages().pop().unwrap_or_default())?)
}

/// Refuses names that `wit/world.js` would spell alike.
pub fn check_names(model: &Model) -> Result<()> {
    let mut names = Spellings::new("JavaScript");
    for named in &model.types {
        match named.shape {
            Shape::Record(_) | Shape::Flags(_) => {
                names.add_parts(model, named, ToLowerCamelCase::to_lower_camel_case)?
            }
            Shape::Resource(_) => {
                let (place, what) = (&model.scopes[named.scope].id, format!("`{}`", named.name));
                names.add(place, named.name.to_upper_camel_case(), what)?
            }
            _ => {}
        }
    }
    for function in model.imports.iter().chain(&model.exports) {
        let place = place_of_function(model, function, false);
        match function.role {
            Role::Method => names.reserve(&place, "constructor"),
            Role::Static => names.reserve(&place, "prototype"),
            _ => {}
        }
    }
    names.add_functions(model, ToLowerCamelCase::to_lower_camel_case)
}
