//! Refuses WIT and WAVE that would take unbounded stack or memory. Each check is one pass.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use wit_parser::{Handle, Resolve, Type, TypeDefKind, TypeId};

/// A component's validator allows no deeper type.
const MOST_DEPTH: usize = 100;

/// The bridge has code for each part of a function's types, with every name written out.
const MOST_PARTS: usize = 100_000;

/// Parsers recurse at each bracket. Comments and quoted text do not count.
pub fn check_brackets(text: &str) -> Result<()> {
    let mut depth = 0usize;
    for (number, line) in (1..).zip(text.lines()) {
        let unescaped =
            line.replace("\\\\", "").replace("\\\"", "").replace("'\"'", "").replace("->", "");
        let code = String::from_iter(unescaped.split('"').step_by(2));
        for byte in code.split("//").next().unwrap_or_default().bytes() {
            depth += usize::from(b"<([{".contains(&byte));
            depth = depth.saturating_sub(usize::from(b">)]}".contains(&byte)));
            ensure!(
                depth <= 10 * MOST_DEPTH,
                "line {number}: brackets nest past the limit of {}",
                10 * MOST_DEPTH
            );
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Extent {
    depth: usize,
    parts: usize,
}

/// Each type comes after those that it uses, so this need not recurse.
pub fn check_types(resolve: &Resolve) -> Result<()> {
    let mut extents = HashMap::<TypeId, Extent>::new();
    for (id, definition) in &resolve.types {
        let mut own = Extent { depth: 1, parts: 1 };
        for part in parts_of(&definition.kind) {
            let known = if let Type::Id(id) = part { extents.get(&id).copied() } else { None };
            let Extent { depth, parts } = known.unwrap_or(Extent { depth: 0, parts: 1 });
            own = Extent { depth: own.depth.max(depth + 1), parts: own.parts + parts };
        }
        let problem = match own {
            Extent { depth, .. } if depth > MOST_DEPTH => {
                format!("nests past the limit of {MOST_DEPTH} types and aliases")
            }
            Extent { parts, .. } if parts > MOST_PARTS => {
                format!("is past the limit of {MOST_PARTS} parts, with its names written out")
            }
            _ => {
                extents.insert(id, own);
                continue;
            }
        };
        let name = definition.name.as_ref().map_or("a type".into(), |name| format!("`{name}`"));
        bail!("{}: {name} {problem}", resolve.render_location(definition.span));
    }
    Ok(())
}

fn parts_of(kind: &TypeDefKind) -> Vec<Type> {
    match kind {
        TypeDefKind::Record(record) => record.fields.iter().map(|field| field.ty).collect(),
        TypeDefKind::Variant(variant) => variant.cases.iter().filter_map(|case| case.ty).collect(),
        TypeDefKind::Tuple(tuple) => tuple.types.clone(),
        TypeDefKind::Result(result) => result.ok.into_iter().chain(result.err).collect(),
        TypeDefKind::Handle(Handle::Own(id) | Handle::Borrow(id)) => vec![Type::Id(*id)],
        TypeDefKind::Type(ty)
        | TypeDefKind::List(ty)
        | TypeDefKind::Option(ty)
        | TypeDefKind::FixedLengthList(ty, _) => vec![*ty],
        TypeDefKind::Map(key, value) => vec![*key, *value],
        TypeDefKind::Future(ty) | TypeDefKind::Stream(ty) => Vec::from_iter(*ty),
        _ => Vec::new(),
    }
}
