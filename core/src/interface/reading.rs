//! Turns wit-parser's view of a world into a [`Model`], and names each function as the ABI does.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use wit_parser::{
    FunctionKind, Handle, InterfaceId, LiftLowerAbi, ManglingAndAbi, Resolve, ResourceIntrinsic,
    TypeDefKind, TypeId, TypeOwner, WasmExport, WasmExportKind, WasmImport, WorldId, WorldItem,
    WorldKey,
};

use super::model::{Function, Model, Named, Role, Scope, Shape, Type};

const MANGLING: ManglingAndAbi = ManglingAndAbi::Legacy(LiftLowerAbi::Sync);
const NEWER: &str = "which WASI 0.2 does not have, and Ruvy does not support";

/// How the core module knows a function of the model. An export has no `module`.
pub struct Linkage {
    pub module: String,
    pub name: String,
    pub function: wit_parser::Function,
}

#[derive(Default)]
pub struct Linkages {
    pub imports: Vec<Linkage>,
    pub exports: Vec<Linkage>,
}

struct Reader<'a> {
    resolve: &'a Resolve,
    model: Model,
    linkages: Linkages,
    /// Each scope's key in the world.
    keys: Vec<Option<&'a WorldKey>>,
    /// By interface and direction.
    scopes: HashMap<(InterfaceId, bool), usize>,
    /// By type and scope: an interface that goes both ways has two of each resource.
    named: HashMap<(TypeId, usize), usize>,
}

pub fn read(resolve: &Resolve, id: WorldId) -> Result<(Model, Linkages)> {
    let (world, (model, linkages, scopes, named)) = (&resolve.worlds[id], Default::default());
    let mut reader = Reader { resolve, model, linkages, keys: vec![None], scopes, named };
    let id = world
        .package
        .map_or(world.name.clone(), |package| resolve.id_of_name(package, &world.name));
    reader.model.scopes.push(Scope { id, name: world.name.clone(), is_export: false });
    for (items, is_export) in [(&world.imports, false), (&world.exports, true)] {
        for (key, item) in items {
            match item {
                WorldItem::Function(function) => reader.add_function(function, 0, is_export)?,
                WorldItem::Type { id, .. } => _ = reader.ty(wit_parser::Type::Id(*id), 0)?,
                WorldItem::Interface { id, .. } => reader.add_interface(key, *id, is_export)?,
            }
        }
    }
    name_scopes(&mut reader.model.scopes[1..]);
    Ok((reader.model, reader.linkages))
}

/// `ns:pkg/name@1.0.0` is `name`, or else `pkg-name`, `ns-pkg-name` or `ns-pkg-name-v1-0-0`.
fn name_scopes(scopes: &mut [Scope]) {
    let form = |id: &str, length: usize| {
        let (path, version) = id.split_once('@').unwrap_or((id, ""));
        let parts = Vec::from_iter(path.split([':', '/']));
        let name = parts[parts.len().saturating_sub(length)..].join("-");
        if length > 3 && !version.is_empty() {
            format!("{name}-v{}", version.replace(['.', '+'], "-"))
        } else {
            name
        }
    };
    let ids = Vec::from_iter(scopes.iter().map(|scope| scope.id.clone()));
    for scope in scopes {
        let is_clear = |length: &usize| {
            ids.iter().all(|id| *id == scope.id || form(id, *length) != form(&scope.id, *length))
        };
        scope.name = form(&scope.id, (1..4).find(is_clear).unwrap_or(4));
    }
}

impl<'a> Reader<'a> {
    fn add_interface(&mut self, key: &'a WorldKey, id: InterfaceId, is_export: bool) -> Result<()> {
        let (scope, interface) = (self.keys.len(), &self.resolve.interfaces[id]);
        self.model.scopes.push(Scope {
            id: self.resolve.name_world_key(key),
            name: String::new(),
            is_export,
        });
        self.keys.push(Some(key));
        self.scopes.insert((id, is_export), scope);
        interface
            .types
            .values()
            .try_for_each(|ty| self.ty(wit_parser::Type::Id(*ty), scope).map(drop))?;
        interface
            .functions
            .values()
            .try_for_each(|function| self.add_function(function, scope, is_export))
    }

    fn add_function(
        &mut self,
        func: &wit_parser::Function,
        scope: usize,
        is_export: bool,
    ) -> Result<()> {
        let mut describe = || {
            let (role, resource) = match func.kind {
                FunctionKind::Freestanding => (Role::Free, None),
                FunctionKind::Method(resource) => (Role::Method, Some(resource)),
                FunctionKind::Static(resource) => (Role::Static, Some(resource)),
                FunctionKind::Constructor(resource) => (Role::Constructor, Some(resource)),
                _ => bail!("it is async, {NEWER}"),
            };
            let resource = resource.map(|id| self.resource(id, scope)).transpose()?;
            let parameters =
                func.params.iter().map(|each| Ok((each.name.clone(), self.ty(each.ty, scope)?)));
            let parameters = parameters.collect::<Result<_>>()?;
            let result = self.optional(func.result, scope)?;
            Ok(Function {
                name: func.item_name().into(),
                scope,
                role,
                resource,
                parameters,
                result,
            })
        };
        let function = describe().with_context(|| {
            format!("{}: `{}`", self.resolve.render_location(func.span), func.item_name())
        })?;
        let (interface, kind) = (self.keys[scope], WasmExportKind::Normal);
        let names = match is_export {
            true => (
                String::new(),
                self.resolve.wasm_export_name(MANGLING, WasmExport::Func { interface, func, kind }),
            ),
            false => self.resolve.wasm_import_name(MANGLING, WasmImport::Func { interface, func }),
        };
        self.push(function, names, func.clone());
        Ok(())
    }

    fn push(
        &mut self,
        described: Function,
        (module, name): (String, String),
        function: wit_parser::Function,
    ) -> usize {
        let (functions, linkages) = match module.is_empty() {
            true => (&mut self.model.exports, &mut self.linkages.exports),
            false => (&mut self.model.imports, &mut self.linkages.imports),
        };
        functions.push(described);
        linkages.push(Linkage { module, name, function });
        functions.len() - 1
    }

    fn optional(&mut self, ty: Option<wit_parser::Type>, scope: usize) -> Result<Option<Type>> {
        ty.map(|ty| self.ty(ty, scope)).transpose()
    }

    /// A type as it is seen from a scope.
    fn ty(&mut self, ty: wit_parser::Type, from: usize) -> Result<Type> {
        use wit_parser::Type as Wit;
        let id = match ty {
            Wit::Id(id) => id,
            Wit::ErrorContext => bail!("it has an error-context, {NEWER}"),
            plain => return Ok(plain_type(plain)),
        };
        let definition = &self.resolve.types[id];
        let Some(name) = &definition.name else { return self.unnamed(&definition.kind, from) };
        // An export uses another export's types, if the world has that one.
        let scope = match definition.owner {
            TypeOwner::Interface(owner) => {
                let directions = [self.model.scopes[from].is_export, false];
                let found =
                    directions.iter().find_map(|is_export| self.scopes.get(&(owner, *is_export)));
                *found.with_context(|| format!("the world lacks the interface of `{name}`"))?
            }
            _ => 0,
        };
        if !self.named.contains_key(&(id, scope)) {
            let shape = self.shape(id, scope).with_context(|| {
                format!("{}: `{name}`", self.resolve.render_location(definition.span))
            })?;
            self.named.insert((id, scope), self.model.types.len());
            self.model.types.push(Named { name: name.clone(), scope, shape });
        }
        Ok(Type::Named(self.named[&(id, scope)]))
    }

    fn shape(&mut self, id: TypeId, scope: usize) -> Result<Shape> {
        Ok(match &self.resolve.types[id].kind {
            TypeDefKind::Record(record) => {
                let fields = record
                    .fields
                    .iter()
                    .map(|field| Ok((field.name.clone(), self.ty(field.ty, scope)?)));
                Shape::Record(fields.collect::<Result<_>>()?)
            }
            TypeDefKind::Variant(variant) => {
                let cases = variant
                    .cases
                    .iter()
                    .map(|case| Ok((case.name.clone(), self.optional(case.ty, scope)?)));
                Shape::Variant(cases.collect::<Result<_>>()?)
            }
            TypeDefKind::Enum(names) => {
                Shape::Enum(names.cases.iter().map(|case| case.name.clone()).collect())
            }
            TypeDefKind::Flags(flags) => {
                ensure!(
                    (1..=32).contains(&flags.flags.len()),
                    "a component may have from 1 to 32 flags"
                );
                Shape::Flags(flags.flags.iter().map(|flag| flag.name.clone()).collect())
            }
            TypeDefKind::Resource => Shape::Resource(self.add_handle_functions(id, scope)),
            other => Shape::Alias(self.unnamed(other, scope)?),
        })
    }

    fn unnamed(&mut self, kind: &TypeDefKind, scope: usize) -> Result<Type> {
        Ok(match kind {
            TypeDefKind::Type(ty) => self.ty(*ty, scope)?,
            TypeDefKind::List(item) => match number_in(self.resolve, *item) {
                Some(number) => Type::Packed(plain_type(number).into()),
                None => Type::List(self.ty(*item, scope)?.into()),
            },
            TypeDefKind::Tuple(tuple) => Type::Tuple(
                tuple.types.iter().map(|ty| self.ty(*ty, scope)).collect::<Result<_>>()?,
            ),
            TypeDefKind::Option(ty) => Type::Option(self.ty(*ty, scope)?.into()),
            TypeDefKind::Result(result) => Type::Result(
                self.optional(result.ok, scope)?.map(Box::new),
                self.optional(result.err, scope)?.map(Box::new),
            ),
            TypeDefKind::Handle(Handle::Own(id)) => Type::Own(self.resource(*id, scope)?),
            TypeDefKind::Handle(Handle::Borrow(id)) => Type::Borrow(self.resource(*id, scope)?),
            other => bail!("it has a {}, {NEWER}", other.as_str()),
        })
    }

    fn resource(&mut self, id: TypeId, scope: usize) -> Result<usize> {
        let ty = self.ty(wit_parser::Type::Id(id), scope)?;
        let Type::Named(position) = self.model.unaliased(&ty) else {
            bail!("it has a handle to no resource")
        };
        Ok(*position)
    }

    /// Each takes a number, and may return one. The resource is to be the model's next type.
    fn add_handle_functions(&mut self, resource: TypeId, scope: usize) -> Vec<usize> {
        use ResourceIntrinsic::{ExportedDrop, ExportedNew, ExportedRep, ImportedDrop};
        let (resolve, interface, is_export) =
            (self.resolve, self.keys[scope], self.model.scopes[scope].is_export);
        let mut add = |name: &str, names, returns: bool| {
            let (ty, resource) = (wit_parser::Type::U32, Some(self.model.types.len()));
            let function = wit_parser::Function {
                name: name.into(),
                kind: FunctionKind::Freestanding,
                params: vec![wit_parser::Param {
                    name: "handle".into(),
                    ty,
                    span: Default::default(),
                }],
                result: returns.then_some(ty),
                docs: Default::default(),
                stability: Default::default(),
                span: Default::default(),
                external_id: None,
            };
            let (parameters, result) =
                (vec![("handle".into(), plain_type(ty))], function.result.map(plain_type));
            self.push(
                Function {
                    name: name.into(),
                    scope,
                    role: Role::Handle,
                    resource,
                    parameters,
                    result,
                },
                names,
                function,
            )
        };
        let import = |intrinsic| {
            resolve.wasm_import_name(
                MANGLING,
                WasmImport::ResourceIntrinsic { interface, resource, intrinsic },
            )
        };
        let Some(interface) = interface.filter(|_| is_export) else {
            return vec![add("drop", import(ImportedDrop), false)];
        };
        add(
            "drop",
            (
                String::new(),
                resolve
                    .wasm_export_name(MANGLING, WasmExport::ResourceDtor { interface, resource }),
            ),
            false,
        );
        vec![
            add("drop", import(ExportedDrop), false),
            add("new", import(ExportedNew), true),
            add("rep", import(ExportedRep), true),
        ]
    }
}

/// The number type that this is, perhaps by another name.
pub fn number_in(resolve: &Resolve, ty: wit_parser::Type) -> Option<wit_parser::Type> {
    use wit_parser::Type as Wit;
    match ty {
        Wit::Id(id) if let TypeDefKind::Type(other) = resolve.types[id].kind => {
            number_in(resolve, other)
        }
        Wit::Id(_) | Wit::Bool | Wit::Char | Wit::String | Wit::ErrorContext => None,
        number => Some(number),
    }
}

fn plain_type(ty: wit_parser::Type) -> Type {
    use wit_parser::Type as Wit;
    match ty {
        Wit::Bool => Type::Bool,
        Wit::U8 => Type::Unsigned(8),
        Wit::U16 => Type::Unsigned(16),
        Wit::U32 => Type::Unsigned(32),
        Wit::U64 => Type::Unsigned(64),
        Wit::S8 => Type::Signed(8),
        Wit::S16 => Type::Signed(16),
        Wit::S32 => Type::Signed(32),
        Wit::S64 => Type::Signed(64),
        Wit::F32 => Type::Float(32),
        Wit::F64 => Type::Float(64),
        Wit::Char => Type::Char,
        Wit::String => Type::String,
        Wit::ErrorContext | Wit::Id(_) => unreachable!("its callers have dealt with these"),
    }
}
