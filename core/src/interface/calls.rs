//! Calls that are written in WAVE, as cells for a warm-up.

use anyhow::{Context, Result, bail, ensure};
use wasm_wave::untyped::UntypedFuncCall;
use wasm_wave::value::{Value, resolve_wit_func_type};
use wasm_wave::wasm::{WasmFunc, WasmValue};

use super::model::{Model, Role, Shape, Type};
use super::tape::Cell;
use super::world::World;

/// An export's position, and its arguments.
pub type Call = (u32, Vec<Cell>);

/// Each line is one call, such as `total([{count: 2}])`, unless it is empty or a comment.
pub fn parse(world: &World, text: &str) -> Result<Vec<Call>> {
    let lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with("//"));
    lines
        .map(|(number, line)| call(world, line).with_context(|| format!("line {number}")))
        .collect()
}

/// Whether a call's name means this function: its own, or `ns:pkg/interface.function` with any
/// version last. `interface` is empty for one of the world's own.
pub fn names(given: &str, interface: &str, function: &str) -> bool {
    let (path, version) = interface.split_once('@').unwrap_or((interface, ""));
    [function.into(), format!("{path}.{function}"), format!("{path}.{function}@{version}")]
        .contains(&given.to_owned())
}

/// The one function that a name means, of those that fit it. One of the world's own comes first.
pub fn only<T>(given: &str, mut fitting: Vec<(&str, T)>) -> Result<Option<T>> {
    fitting.sort_by_key(|(interface, _)| !interface.is_empty());
    if let [(first, _), _, ..] = &fitting[..] {
        let path = first.split('@').next().unwrap_or_default();
        ensure!(
            first.is_empty(),
            "several interfaces have `{given}`; name one, as in {path}.{given}"
        );
    }
    Ok(fitting.into_iter().next().map(|(_, found)| found))
}

fn call(world: &World, line: &str) -> Result<Call> {
    super::limits::check_brackets(line)?;
    let (call, model) = (UntypedFuncCall::parse(line)?, &world.model);
    let interface = |scope: usize| if scope == 0 { "" } else { &*model.scopes[scope].id };
    let free = model.exports.iter().enumerate().filter(|(_, function)| function.role == Role::Free);
    let fitting =
        free.filter(|(_, function)| names(call.name(), interface(function.scope), &function.name));
    let position = only(
        call.name(),
        fitting.map(|(position, function)| (interface(function.scope), position)).collect(),
    )?;
    let position = position.with_context(|| format!("the world exports no `{}`", call.name()))?;
    let function =
        wit_parser::Function { result: None, ..world.linkages.exports[position].function.clone() };
    let types = Vec::from_iter(resolve_wit_func_type(&world.resolve, &function)?.params());
    let mut cells = Vec::new();
    for (value, (_, ty)) in
        call.to_wasm_params::<Value>(&types)?.iter().zip(&model.exports[position].parameters)
    {
        flatten(model, ty, value, &mut cells)?;
    }
    Ok((position as u32, cells))
}

fn flatten(model: &Model, ty: &Type, value: &Value, cells: &mut Vec<Cell>) -> Result<()> {
    let small = |number: usize| Cell::Number("small", number as u64);
    let mut case = |number: usize, ty: Option<&Type>, payload: Option<&Value>| {
        cells.push(small(number));
        ty.zip(payload).map_or(Ok(()), |(ty, payload)| flatten(model, ty, payload, cells))
    };
    match model.unaliased(ty) {
        Type::Bool => cells.push(small(value.unwrap_bool().into())),
        Type::Char => cells.push(small(value.unwrap_char() as usize)),
        Type::String => cells.push(Cell::Data("string", value.unwrap_string().as_bytes().into())),
        Type::Float(32) => {
            cells.push(Cell::Number("float", f64::from(value.unwrap_f32()).to_bits()))
        }
        Type::Float(_) => cells.push(Cell::Number("float", value.unwrap_f64().to_bits())),
        ty @ Type::Signed(64) => cells.push(Cell::Number("signed", bits(ty, value).0)),
        ty @ Type::Unsigned(64) => cells.push(Cell::Number("unsigned", bits(ty, value).0)),
        ty @ (Type::Signed(_) | Type::Unsigned(_)) => {
            cells.push(Cell::Number("small", bits(ty, value).0))
        }
        Type::Packed(item) => {
            let numbers = value.unwrap_list().map(|value| bits(item, &value));
            cells.push(Cell::Data(
                "bytes",
                numbers
                    .flat_map(|(bits, size)| bits.to_le_bytes().into_iter().take(size))
                    .collect(),
            ))
        }
        Type::List(item) => {
            cells.push(small(value.unwrap_list().count()));
            value.unwrap_list().try_for_each(|value| flatten(model, item, &value, cells))?
        }
        Type::Tuple(types) => types
            .iter()
            .zip(value.unwrap_tuple())
            .try_for_each(|(ty, value)| flatten(model, ty, &value, cells))?,
        Type::Option(ty) => case(
            value.unwrap_option().is_some().into(),
            Some(ty),
            value.unwrap_option().as_deref(),
        )?,
        Type::Result(ok, err) => match value.unwrap_result() {
            Ok(payload) => case(0, ok.as_deref(), payload.as_deref())?,
            Err(payload) => case(1, err.as_deref(), payload.as_deref())?,
        },
        Type::Named(named) => match &model.types[*named].shape {
            Shape::Record(fields) => fields
                .iter()
                .zip(value.unwrap_record())
                .try_for_each(|((_, ty), (_, value))| flatten(model, ty, &value, cells))?,
            Shape::Variant(cases) => {
                let (name, payload) = value.unwrap_variant();
                let number =
                    cases.iter().position(|(own, _)| *own == name).context("an unknown case")?;
                case(number, cases[number].1.as_ref(), payload.as_deref())?
            }
            Shape::Enum(names) => case(
                names
                    .iter()
                    .position(|own| *own == value.unwrap_enum())
                    .context("an unknown case")?,
                None,
                None,
            )?,
            Shape::Flags(names) => {
                let set = names
                    .iter()
                    .enumerate()
                    .filter(|(_, own)| value.unwrap_flags().any(|name| name == **own));
                cells.push(small(set.map(|(bit, _)| 1 << bit).sum()))
            }
            Shape::Resource(_) | Shape::Alias(_) => bail!("WAVE cannot write a resource"),
        },
        Type::Own(_) | Type::Borrow(_) => bail!("WAVE cannot write a resource"),
    }
    Ok(())
}

/// A number as memory has it, and its size.
fn bits(ty: &Type, value: &Value) -> (u64, usize) {
    match ty {
        Type::Signed(8) => (value.unwrap_s8() as u64, 1),
        Type::Signed(16) => (value.unwrap_s16() as u64, 2),
        Type::Signed(32) => (value.unwrap_s32() as u64, 4),
        Type::Signed(_) => (value.unwrap_s64() as u64, 8),
        Type::Unsigned(8) => (value.unwrap_u8().into(), 1),
        Type::Unsigned(16) => (value.unwrap_u16().into(), 2),
        Type::Unsigned(32) => (value.unwrap_u32().into(), 4),
        Type::Float(32) => (value.unwrap_f32().to_bits().into(), 4),
        Type::Float(_) => (value.unwrap_f64().to_bits(), 8),
        _ => (value.unwrap_u64(), 8),
    }
}
