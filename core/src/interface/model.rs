//! A world's types and functions, as an interpreter sees them. A guest reads them as JSON.

use serde::Serialize;

/// Each list's items are known to the others by their positions.
#[derive(Default, Serialize)]
pub struct Model {
    /// The first is the world itself.
    pub scopes: Vec<Scope>,
    /// Each comes after those that it uses.
    pub types: Vec<Named>,
    /// What the guest may call.
    pub imports: Vec<Function>,
    /// What the host may call.
    pub exports: Vec<Function>,
}

/// An interface, in one direction, or the world.
#[derive(Serialize)]
pub struct Scope {
    /// Such as `wasi:io/poll@0.2.0`.
    pub id: String,
    /// Such as `poll`, or as much more as tells it from the world's others.
    pub name: String,
    /// Whether the guest implements it.
    pub is_export: bool,
}

/// A type that has a name.
#[derive(Serialize)]
#[allow(missing_docs)]
pub struct Named {
    pub name: String,
    pub scope: usize,
    #[serde(flatten)]
    pub shape: Shape,
}

/// What a name stands for.
#[derive(Serialize)]
#[serde(tag = "kind", content = "of", rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Shape {
    Record(Vec<(String, Type)>),
    Variant(Vec<(String, Option<Type>)>),
    Enum(Vec<String>),
    Flags(Vec<String>),
    /// With the imports that drop a handle and, if it is the guest's, that make one and read one.
    Resource(Vec<usize>),
    Alias(Type),
}

/// A type where it is used. The last three have a position in [`Model::types`].
#[derive(Clone, Serialize)]
#[serde(tag = "kind", content = "of", rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Type {
    Bool,
    /// With its bits, as are the next two.
    Signed(u8),
    Unsigned(u8),
    Float(u8),
    Char,
    String,
    /// A list of numbers, which passes as its bytes.
    Packed(Box<Type>),
    List(Box<Type>),
    Tuple(Vec<Type>),
    Option(Box<Type>),
    Result(Option<Box<Type>>, Option<Box<Type>>),
    Named(usize),
    Own(usize),
    Borrow(usize),
}

/// A function. A method's first parameter is its receiver.
#[derive(Serialize)]
#[allow(missing_docs)]
pub struct Function {
    pub name: String,
    pub scope: usize,
    pub role: Role,
    /// The type that it belongs to.
    pub resource: Option<usize>,
    pub parameters: Vec<(String, Type)>,
    pub result: Option<Type>,
}

/// How a function is called.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Role {
    Free,
    Method,
    Static,
    Constructor,
    /// One of a resource's imports, or the export that says that the host has dropped it.
    Handle,
}

impl Model {
    /// What a type is behind its aliases.
    pub fn unaliased<'a>(&'a self, ty: &'a Type) -> &'a Type {
        match ty {
            Type::Named(named) if let Shape::Alias(other) = &self.types[*named].shape => {
                self.unaliased(other)
            }
            other => other,
        }
    }

    /// A function's name in WIT, with those of its interface and its resource.
    pub fn label(&self, function: &Function) -> String {
        let scope = (function.scope > 0).then(|| &*self.scopes[function.scope].name);
        let resource = function.resource.map(|resource| &*self.types[resource].name);
        Vec::from_iter([scope, resource, Some(&function.name)].into_iter().flatten()).join(".")
    }
}
