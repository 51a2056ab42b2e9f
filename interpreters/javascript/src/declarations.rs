//! A world in TypeScript: a module for each import, and one of the world's name for the exports.

use heck::{ToLowerCamelCase, ToUpperCamelCase};
use ruvy_core::kit::model::{Function, Model, Named, Role, Shape, Type};

/// Those that cannot name a parameter or a function.
const RESERVED: &str = "arguments await break case catch class const continue debugger default delete do else enum eval export \
    extends false finally for function if implements import in instanceof interface let new null package private protected \
    public return static super switch this throw true try typeof var void while with yield";

pub fn write(model: &Model) -> String {
    let mut text = format!("// The world {}.\n", model.scopes[0].id);
    let mut module =
        |name: &str, body: &str| text += &format!("\ndeclare module \"{name}\" {}\n", block(body));
    let mut world = types(model, 0) + &free(model, &model.exports, 0);
    for (scope, each) in model.scopes.iter().enumerate().skip(1) {
        let (name, functions) = (
            module_name(model, scope),
            if each.is_export { &model.exports } else { &model.imports },
        );
        module(&name, &(types(model, scope) + &free(model, functions, scope)));
        if each.is_export {
            world += &exported(&each.name.to_lower_camel_case(), |own| {
                format!("const {own}: typeof import(\"{name}\");")
            });
        } else if let Some((path, _)) = name.split_once('@') {
            module(path, &format!("export * from \"{name}\";"));
        }
    }
    for function in
        model.imports.iter().filter(|function| function.scope == 0 && function.role == Role::Free)
    {
        module(
            &function.name,
            &format!("export default function {};", signature(model, function, "")),
        );
    }
    for named in model
        .types
        .iter()
        .filter(|named| named.scope == 0 && matches!(named.shape, Shape::Resource(_)))
    {
        module(
            &named.name,
            &format!(
                "export {{ {} as default }} from \"{}\";",
                named.name.to_upper_camel_case(),
                model.scopes[0].id
            ),
        );
    }
    module(&model.scopes[0].id, &world);
    text
}

/// Where an export is to be defined, and how.
pub fn definition(model: &Model, function: &Function) -> String {
    let scope = model.scopes[function.scope].name.to_lower_camel_case();
    let text = match function.resource {
        Some(resource) => format!(
            "`{}` in the class {scope}.{}",
            member(model, function),
            model.types[resource].name.to_upper_camel_case()
        ),
        None if function.scope > 0 => {
            format!("`{}` in `export const {scope} = {{ ... }}`", member(model, function))
        }
        None => format!("`export function {}`", member(model, function)),
    };
    (0..model.scopes.len()).fold(text, |text, scope| {
        text.replace(&format!("import(\"{}\").", module_name(model, scope)), "")
    })
}

fn module_name(model: &Model, scope: usize) -> String {
    let id = &model.scopes[scope].id;
    let is_again = model.scopes[..scope].iter().any(|other| other.id == *id);
    format!("{id}{}", if is_again { "#export" } else { "" })
}

fn block(body: &str) -> String {
    format!("{{\n{}}}", String::from_iter(body.lines().map(|line| format!("  {line}\n"))))
}

fn identifier(name: &str) -> String {
    format!("{name}{}", if RESERVED.split(' ').any(|word| word == name) { "_" } else { "" })
}

fn exported(name: &str, declare: impl Fn(&str) -> String) -> String {
    match identifier(name) {
        own if own == name => format!("export {}\n", declare(name)),
        own => format!("{}\nexport {{ {own} as {name} }};\n", declare(&own)),
    }
}

fn free(model: &Model, functions: &[Function], scope: usize) -> String {
    let own =
        functions.iter().filter(|function| function.scope == scope && function.role == Role::Free);
    own.map(|function| {
        exported(&function.name.to_lower_camel_case(), |name| {
            format!("function {};", signature(model, function, name))
        })
    })
    .collect()
}

fn member(model: &Model, function: &Function) -> String {
    let prefix = if function.role == Role::Static { "static " } else { "" };
    signature(model, function, &format!("{prefix}{}", function.name.to_lower_camel_case()))
}

fn signature(model: &Model, function: &Function, name: &str) -> String {
    let parameters = function.parameters.iter().skip(usize::from(function.role == Role::Method));
    let parameters = parameters.map(|(name, ty)| {
        format!("{}: {}", identifier(&name.to_lower_camel_case()), written(model, ty))
    });
    let result = match function.result.as_ref().map(|ty| model.unaliased(ty)) {
        Some(Type::Result(ok, _)) => ok.as_deref(),
        _ => function.result.as_ref(),
    };
    let result = format!(": {}", result.map_or("void".into(), |ty| written(model, ty)));
    format!(
        "{name}({}){}",
        Vec::from_iter(parameters).join(", "),
        if function.role == Role::Constructor { "" } else { &result }
    )
}

fn types(model: &Model, scope: usize) -> String {
    let is_export = model.scopes[scope].is_export;
    let declare = |(position, Named { name, shape, .. }): (usize, &Named)| {
        let name = name.to_upper_camel_case();
        let meaning = match shape {
            Shape::Record(fields) => block(&String::from_iter(fields.iter().map(|(name, ty)| {
                let mark = if matches!(model.unaliased(ty), Type::Option(_)) { "?" } else { "" };
                format!("{}{mark}: {};\n", name.to_lower_camel_case(), written(model, ty))
            }))),
            Shape::Flags(names) => block(&String::from_iter(
                names.iter().map(|name| format!("{}?: boolean;\n", name.to_lower_camel_case())),
            )),
            Shape::Enum(names) => {
                Vec::from_iter(names.iter().map(|name| format!("\"{name}\""))).join(" | ")
            }
            Shape::Variant(cases) => {
                Vec::from_iter(cases.iter().map(|(tag, ty)| case(model, tag, ty.as_ref())))
                    .join(" | ")
            }
            Shape::Alias(ty) => written(model, ty),
            Shape::Resource(_) => {
                let functions = if is_export { &model.exports } else { &model.imports };
                let own = functions.iter().filter(|function| {
                    function.resource == Some(position) && function.role != Role::Handle
                });
                let members =
                    String::from_iter(own.map(|function| member(model, function) + ";\n"));
                return format!(
                    "export class {name} {}\n",
                    block(&(members + if is_export { "" } else { "[Symbol.dispose](): void;" }))
                );
            }
        };
        format!("export type {name} = {meaning};\n")
    };
    model.types.iter().enumerate().filter(|(_, named)| named.scope == scope).map(declare).collect()
}

fn case(model: &Model, tag: &str, ty: Option<&Type>) -> String {
    format!(
        "{{ tag: \"{tag}\"{} }}",
        ty.map_or(String::new(), |ty| format!("; val: {}", written(model, ty)))
    )
}

fn written(model: &Model, ty: &Type) -> String {
    match ty {
        Type::Bool => "boolean".into(),
        Type::Signed(64) | Type::Unsigned(64) => "bigint".into(),
        Type::Signed(_) | Type::Unsigned(_) | Type::Float(_) => "number".into(),
        Type::Char | Type::String => "string".into(),
        Type::Packed(item) => match **item {
            Type::Signed(64) => "BigInt64Array".into(),
            Type::Unsigned(64) => "BigUint64Array".into(),
            Type::Signed(bits) => format!("Int{bits}Array"),
            Type::Unsigned(bits) => format!("Uint{bits}Array"),
            Type::Float(32) => "Float32Array".into(),
            _ => "Float64Array".into(),
        },
        Type::List(item) => format!("({})[]", written(model, item)),
        Type::Tuple(types) => {
            format!("[{}]", Vec::from_iter(types.iter().map(|ty| written(model, ty))).join(", "))
        }
        Type::Option(ty) if is_nullable(model, ty) => {
            format!("{} | {}", case(model, "none", None), case(model, "some", Some(ty)))
        }
        Type::Option(ty) => format!("{} | undefined", written(model, ty)),
        Type::Result(ok, err) => {
            format!("{} | {}", case(model, "ok", ok.as_deref()), case(model, "err", err.as_deref()))
        }
        Type::Named(position) | Type::Own(position) | Type::Borrow(position) => {
            let Named { name, scope, .. } = &model.types[*position];
            format!("import(\"{}\").{}", module_name(model, *scope), name.to_upper_camel_case())
        }
    }
}

/// Whether `undefined` is one of a type's values.
fn is_nullable(model: &Model, ty: &Type) -> bool {
    matches!(model.unaliased(ty), Type::Option(inner) if !is_nullable(model, inner))
}
