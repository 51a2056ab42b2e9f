//! A call to a component's function, whose values are written in WAVE.

use anyhow::{Context, Result};
use wasm_wave::untyped::UntypedFuncCall;
use wasmtime::Store;
use wasmtime::component::types::{ComponentFunc, ComponentItem};
use wasmtime::component::{Component, ComponentExportIndex, Instance, Linker, ResourceType, Val};

use crate::interface::{calls, limits};

pub struct Invocation {
    function: ComponentExportIndex,
    arguments: Vec<Val>,
    results: usize,
}

impl Invocation {
    /// A name alone is a call with no arguments.
    pub fn parse(component: &Component, text: &str) -> Result<Self> {
        let text = if text.contains('(') { text.to_owned() } else { format!("{text}()") };
        limits::check_brackets(&text).context("cannot read the call")?;
        let call = UntypedFuncCall::parse(&text)
            .with_context(|| format!("`{text}` is not a call in WAVE"))?;
        let (name, all) = (call.name(), functions(component));
        let fitting = all.iter().filter(|(interface, own, _)| calls::names(name, interface, own));
        let (interface, own, ty) = calls::only(
            name,
            fitting.map(|found| (&*found.0, found)).collect(),
        )?
        .with_context(|| {
            let names = Vec::from_iter(
                all.iter().map(|(_, name, _)| &**name).filter(|name| !name.starts_with('[')),
            );
            format!(
                "it does not export `{name}`; it has {}",
                if names.is_empty() { "none".into() } else { names.join(", ") }
            )
        })?;
        let types = Vec::from_iter(ty.params().map(|(_, ty)| ty));
        let arguments = call.to_wasm_params(&types).with_context(|| {
            let names = Vec::from_iter(ty.params().map(|(name, _)| name)).join(", ");
            format!("the arguments do not suit `{name}({names})`")
        })?;
        let function = component.get_export_index(
            component.get_export_index(None, interface.as_str()).as_ref(),
            own.as_str(),
        );
        Ok(Self {
            function: function.context("the export has no index")?,
            arguments,
            results: ty.results().len(),
        })
    }

    /// Returns the result, if the function has one.
    pub async fn call<T: Send>(
        &self,
        instance: Instance,
        store: &mut Store<T>,
    ) -> wasmtime::Result<Option<String>> {
        let function = instance.get_func(&mut *store, self.function);
        let mut results = vec![Val::Bool(false); self.results];
        let function =
            function.ok_or_else(|| wasmtime::format_err!("the export is no function"))?;
        function.call_async(store, &self.arguments, &mut results).await?;
        results
            .first()
            .map(
                |value| if has_resource(value) { Ok("<resource>".into()) } else { value.to_wave() },
            )
            .transpose()
    }
}

/// Gives a component each import that is not WASI's, as a function that fails if it is called.
pub fn stand_in<T>(linker: &mut Linker<T>, component: &Component) -> Result<()> {
    let (engine, ty, mut resources) = (component.engine(), component.component_type(), Vec::new());
    for (outer, item) in ty.imports(engine) {
        let is_wasi = outer.starts_with("wasi:") && !outer.starts_with("wasi:http/");
        let (mut place, items) = match &item.ty {
            ComponentItem::ComponentInstance(own) => {
                let items = Vec::from_iter(own.exports(engine).map(|(name, item)| (name, item.ty)));
                (if is_wasi { None } else { Some(linker.instance(outer)?) }, items)
            }
            other => (Some(linker.root()), vec![(outer, other.clone())]),
        };
        for (name, item) in items {
            let cause = format!("it called the import `{name}`, which `ruvy run` does not provide");
            match (item, &mut place) {
                (ComponentItem::ComponentFunc(_), Some(place)) => {
                    place.func_new(name, move |_, _, _, _| wasmtime::bail!("{cause}"))?
                }
                // Any later mention of a resource is only another name for it.
                (ComponentItem::Resource(ty), place) if !resources.contains(&ty) => {
                    resources.push(ty);
                    place.iter_mut().try_for_each(|place| {
                        place.resource(name, ResourceType::host::<()>(), |_, _| Ok(()))
                    })?
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// WAVE has no way to write one.
fn has_resource(value: &Val) -> bool {
    match value {
        Val::Resource(_) => true,
        Val::List(items) | Val::Tuple(items) => items.iter().any(has_resource),
        Val::Record(fields) => fields.iter().any(|(_, value)| has_resource(value)),
        Val::Variant(_, inner) | Val::Option(inner) | Val::Result(Ok(inner) | Err(inner)) => {
            inner.as_deref().is_some_and(has_resource)
        }
        _ => false,
    }
}

/// Each with its interface, which is empty for one of the world's own, and its name.
fn functions(component: &Component) -> Vec<(String, String, ComponentFunc)> {
    let (engine, mut all) = (component.engine(), Vec::new());
    for (outer, item) in component.component_type().exports(engine) {
        match item.ty {
            ComponentItem::ComponentFunc(ty) => all.push((String::new(), outer.into(), ty)),
            ComponentItem::ComponentInstance(instance) => {
                for (name, item) in instance.exports(engine) {
                    if let ComponentItem::ComponentFunc(ty) = item.ty {
                        all.push((outer.into(), name.into(), ty));
                    }
                }
            }
            _ => {}
        }
    }
    all
}
