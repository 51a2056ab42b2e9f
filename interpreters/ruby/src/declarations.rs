//! A world in RBS. `ruvy/wit.rb` gives things the same names.

use heck::{ToSnakeCase, ToUpperCamelCase};
use ruvy_core::kit::model::{Function, Model, Named, Role, Shape, Type};

use crate::names::{class_name, module_name};

const COMMON: &str = "  class Error < StandardError
    attr_reader payload: untyped
    def initialize: (?untyped payload) -> void
  end
  class Some[T] < Data
    attr_reader value: T
    def self.new: [T] (T value) -> Some[T]
  end
  class Ok[T] < Data
    attr_reader value: T
    def self.new: [T] (?T value) -> Ok[T]
  end
  class Err[T] < Data
    attr_reader value: T
    def self.new: [T] (?T value) -> Err[T]
  end
";

pub fn write(model: &Model) -> String {
    let (mut wit, mut own) = (COMMON.to_owned(), String::new());
    for (scope, each) in model.scopes.iter().enumerate() {
        // An interface that goes both ways has its plain types once.
        let is_again = model.scopes[..scope].iter().any(|other| other.id == each.id);
        let (mut shared, mut exported) = (String::new(), String::new());
        for (position, named) in
            model.types.iter().enumerate().filter(|(_, named)| named.scope == scope)
        {
            match &named.shape {
                Shape::Resource(_) if each.is_export => {
                    exported += &class(model, named, &model.exports, position)
                }
                Shape::Resource(_) => shared += &class(model, named, &model.imports, position),
                _ if is_again => {}
                _ => shared += &plain(model, named),
            }
        }
        shared += &methods(model, &model.imports, scope, None);
        exported += &methods(model, &model.exports, scope, None);
        let name = each.name.to_upper_camel_case();
        let head = format!("module {}", module_name(model, scope));
        wit += &indented(&if scope == 0 { shared } else { block(&head, &shared) });
        if !exported.is_empty() {
            own += &format!(
                "\n{}",
                block(
                    &if scope == 0 { "class Object".into() } else { format!("module {name}") },
                    &exported
                )
            );
        }
    }
    format!("# The world {}.\n\nmodule Wit\n{wit}end\n{own}", model.scopes[0].id)
}

/// Where an export is to be defined, and how.
pub fn definition(model: &Model, function: &Function) -> String {
    let scope = model.scopes[function.scope].name.to_upper_camel_case();
    let place = match function.resource {
        Some(resource) => {
            format!("in class {scope}::{}", model.types[resource].name.to_upper_camel_case())
        }
        None if function.scope > 0 => format!("in module {scope}"),
        None => "at the top level".into(),
    };
    format!(
        "`{}` {place}",
        signature(model, function, true)
            .replace(" ::", " ")
            .replace("(::", "(")
            .replace("[::", "[")
    )
}

pub fn method_name(function: &Function) -> String {
    if function.role == Role::Constructor {
        "initialize".into()
    } else {
        function.name.to_snake_case()
    }
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}

fn block(head: &str, body: &str) -> String {
    format!("{head}\n{}end\n", indented(body))
}

fn methods(model: &Model, functions: &[Function], scope: usize, resource: Option<usize>) -> String {
    let is_export = std::ptr::eq(functions, &*model.exports);
    let own = functions.iter().filter(|each| {
        (each.scope, each.resource) == (scope, resource) && each.role != Role::Handle
    });
    own.map(|function| signature(model, function, is_export) + "\n").collect()
}

fn class(model: &Model, named: &Named, functions: &[Function], position: usize) -> String {
    let dispose =
        if model.scopes[named.scope].is_export { "" } else { "def dispose: () -> void\n" };
    block(
        &format!("class {}", class_name(model, named)),
        &(methods(model, functions, named.scope, Some(position)) + dispose),
    )
}

fn signature(model: &Model, function: &Function, is_export: bool) -> String {
    let is_singleton = function.role == Role::Static
        || function.role == Role::Free && (function.scope > 0 || !is_export);
    let parameters = function.parameters.iter().skip(usize::from(function.role == Role::Method));
    let parameters = Vec::from_iter(
        parameters.map(|(name, ty)| format!("{} {}", written(model, ty), name.to_snake_case())),
    );
    let result = match function.result.as_ref().map(|ty| model.unaliased(ty)) {
        _ if function.role == Role::Constructor => None,
        Some(Type::Result(ok, _)) => ok.as_deref(),
        _ => function.result.as_ref(),
    };
    let (receiver, result) = (
        if is_singleton { "self." } else { "" },
        result.map_or("void".into(), |ty| written(model, ty)),
    );
    format!("def {receiver}{}: ({}) -> {result}", method_name(function), parameters.join(", "))
}

fn data(model: &Model, name: &str, fields: &[(String, Type)]) -> String {
    let fields =
        Vec::from_iter(fields.iter().map(|(name, ty)| (name.to_snake_case(), written(model, ty))));
    let readers =
        String::from_iter(fields.iter().map(|(name, ty)| format!("attr_reader {name}: {ty}\n")));
    let positional =
        Vec::from_iter(fields.iter().map(|(name, ty)| format!("{ty} {name}"))).join(", ");
    let keywords =
        Vec::from_iter(fields.iter().map(|(name, ty)| format!("{name}: {ty}"))).join(", ");
    let new = format!("def self.new: ({positional}) -> instance | ({keywords}) -> instance\n");
    block(&format!("class {name} < Data"), &(readers + &new))
}

fn plain(model: &Model, named @ Named { name, shape, .. }: &Named) -> String {
    let symbols = |names: &[String]| {
        Vec::from_iter(names.iter().map(|name| format!(":{}", name.to_snake_case()))).join(" | ")
    };
    let alias = |meaning: String| format!("type {} = {meaning}\n", alias_name(name));
    match shape {
        Shape::Record(fields) => data(model, &class_name(model, named), fields),
        Shape::Enum(names) => alias(symbols(names)),
        Shape::Flags(names) => alias(format!("Set[{}]", symbols(names))),
        Shape::Alias(ty) => alias(written(model, ty)),
        Shape::Variant(cases) => {
            let module = class_name(model, named);
            let classes = cases.iter().map(|(case, ty)| {
                let fields = Vec::from_iter(ty.clone().map(|ty| ("value".into(), ty)));
                data(model, &case.to_upper_camel_case(), &fields)
            });
            let names = Vec::from_iter(
                cases.iter().map(|(case, _)| format!("{module}::{}", case.to_upper_camel_case())),
            );
            block(&format!("module {module}"), &String::from_iter(classes))
                + &alias(names.join(" | "))
        }
        Shape::Resource(_) => String::new(),
    }
}

/// RBS keeps some words for itself.
fn alias_name(name: &str) -> String {
    const KEYWORDS: &str = "alias bool bot class def end extend false in include instance interface module nil out prepend \
        private public self singleton top true type unchecked untyped use as void";
    name.to_snake_case() + if KEYWORDS.split(' ').any(|word| word == name) { "_t" } else { "" }
}

fn written(model: &Model, ty: &Type) -> String {
    let optional =
        |ty: &Option<Box<Type>>| ty.as_ref().map_or("nil".into(), |ty| written(model, ty));
    match ty {
        Type::Bool => "bool".into(),
        Type::Signed(_) | Type::Unsigned(_) => "::Integer".into(),
        Type::Float(_) => "::Float".into(),
        Type::Char | Type::String => "::String".into(),
        Type::Packed(item) if matches!(**item, Type::Unsigned(8)) => "::String".into(),
        Type::Packed(item) | Type::List(item) => format!("::Array[{}]", written(model, item)),
        Type::Tuple(types) => {
            format!("[{}]", Vec::from_iter(types.iter().map(|ty| written(model, ty))).join(", "))
        }
        Type::Option(ty) if matches!(model.unaliased(ty), Type::Option(_)) => {
            format!("::Wit::Some[{}]?", written(model, ty))
        }
        Type::Option(ty) => format!("{}?", written(model, ty)),
        Type::Result(ok, err) => {
            format!("(::Wit::Ok[{}] | ::Wit::Err[{}])", optional(ok), optional(err))
        }
        Type::Named(position) | Type::Own(position) | Type::Borrow(position) => {
            let named @ Named { name, scope, shape } = &model.types[*position];
            let is_own = model.scopes[*scope].is_export && matches!(shape, Shape::Resource(_));
            let module = match *scope {
                0 => String::new(),
                _ if is_own => format!("::{}", model.scopes[*scope].name.to_upper_camel_case()),
                _ => format!("::{}", module_name(model, *scope)),
            };
            let is_class = matches!(shape, Shape::Record(_) | Shape::Resource(_));
            format!(
                "{}{module}::{}",
                if is_own { "" } else { "::Wit" },
                if is_class { class_name(model, named) } else { alias_name(name) }
            )
        }
    }
}
