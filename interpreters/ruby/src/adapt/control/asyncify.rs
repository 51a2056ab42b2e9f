//! Takes Binaryen's Asyncify out of the engine, and later puts a leaner one in.
//!
//! Binaryen puts every stretch of code under a test of its state, so that rewinding can skip it.
//! That is half of the engine's code. `rewinding.rs` keeps the same protocol (see `unwind.wat`) with
//! one test for each call. Between the two steps, patches and inlining see plain code.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use ruvy_core::kit::{CallGraph, Module, blocks, drop_stores, instructions, number, simplify};
use walrus::ir::Instr;
use walrus::{FunctionId, LocalFunction};

use super::rewinding::{Rewinding, Style};
use super::sites::Sites;
use super::vm_loop;
use crate::adapt::pattern::{is_get, is_set, reads};
use crate::assets;

/// This ends the process, so its callers need not be ready to come back from it.
const FATAL: &str = "rb_bug";

/// What calls the first is outside the VM, where nothing unwinds. What calls the second may find a
/// paused program's frames at the stack pointer.
const WAYS_IN: [&str; 2] = ["drive", "resume_program"];

/// Ripper's parser has 170 locals that are live at 1,300 calls. Cranelift needs 2 GB to merge them
/// at each of our landings, so it keeps Binaryen's code, whose protocol is the same.
const KEPT: &str = "ripper_yyparse";

/// Most of the engine is instrumented.
const LEAST_STRIPPED: usize = 10_000;

/// What was instrumented in the release.
pub struct Stripped {
    /// A body is known by where it was in the release, which stays with it when glue moves it.
    bodies: HashSet<usize>,
    /// Those functions, and the ones that start to unwind.
    unwinding: HashSet<FunctionId>,
}

impl Stripped {
    /// Whether a function has one of the bodies.
    pub fn has(&self, module: &Module, id: FunctionId) -> bool {
        module.body(id).and_then(origin).is_some_and(|origin| self.bodies.contains(&origin))
    }
}

/// What is instrumented now.
pub struct Instrumented {
    pub functions: HashSet<FunctionId>,
    /// Those, glue included, after whose calls nothing tests for unwinding.
    pub calm: HashSet<FunctionId>,
    /// The VM's loop, and its copy for rewinding.
    pub vm_loop: [FunctionId; 2],
}

/// With a state that is always 0, all that Binaryen added folds away.
pub fn strip(module: &mut Module) -> Result<Stripped> {
    let (state, buffer) = (module.global("state")?, module.global("buffer")?);
    let kept = module.id(KEPT)?;
    let found = module.each_body(|id, body| {
        if id == kept
            || !has(body, |each| is_get(each, buffer))
            || has(body, |each| is_set(each, state))
        {
            return None;
        }
        for block in blocks(body) {
            let code = body.block_mut(block).instrs.iter_mut();
            code.filter(|(each, _)| is_get(each, state)).for_each(|(each, _)| *each = number(0));
        }
        simplify(body);
        Some((id, origin(body)?, !has(body, |each| is_get(each, buffer))))
    });
    ensure!(
        found.len() >= LEAST_STRIPPED && found.iter().all(|(.., is_clean)| *is_clean),
        "the engine is not instrumented as expected"
    );

    let (graph, mut pending) =
        (CallGraph::whole(module), module.functions_with(|each| is_set(each, state)));
    let mut unwinding = HashSet::from_iter(found.iter().map(|(id, ..)| *id).chain([kept]));
    while let Some(id) = pending.pop() {
        if unwinding.insert(id) {
            pending.extend(graph.callers(id));
        }
    }
    Ok(Stripped { bodies: found.iter().map(|(_, origin, _)| *origin).collect(), unwinding })
}

/// Instruments the stripped functions that can still unwind. The `hot` ones get faster, larger code.
pub fn instrument(
    module: &mut Module,
    stripped: &Stripped,
    hot: &HashSet<FunctionId>,
) -> Result<Instrumented> {
    let graph = CallGraph::whole(module);
    let unwinding = may_unwind(module, &graph, stripped)?;
    let compiled = compiled_inside(module, &graph)?;
    let sites = Sites::new(module, unwinding);
    let rewinding = Rewinding::link(module, &sites)?;
    let vm_loop = vm_loop::Copies::make(module)?;
    let outcomes = module.each_body(|id, body| {
        if !origin(body).is_some_and(|origin| stripped.bodies.contains(&origin))
            && !compiled.contains(&id)
        {
            return None;
        }
        let style = match () {
            _ if id == vm_loop.fast => Style::Forward,
            _ if hot.contains(&id) || id == vm_loop.rewinding => Style::Fast,
            _ => Style::Small,
        };
        let outcome = sites.clear_stack(body).and_then(|()| {
            drop_stores(body, |rest| sites.leads_to_site(rest));
            rewinding.instrument(body, style)
        });
        (outcome.is_err() || sites.may_unwind(id) || id == vm_loop.rewinding)
            .then_some((id, outcome))
    });
    let mut functions = HashSet::new();
    for (id, outcome) in outcomes {
        outcome.with_context(|| format!("cannot instrument `{}`", module.name(id)))?;
        functions.insert(id);
    }
    let calm = module
        .functions()
        .into_iter()
        .filter(|id| !sites.may_unwind(*id) && !functions.contains(id))
        .collect();
    Ok(Instrumented { functions, calm, vm_loop: vm_loop.join(module)? })
}

/// The functions from C that run inside the VM.
fn compiled_inside(module: &Module, graph: &CallGraph) -> Result<HashSet<FunctionId>> {
    let [outside, resuming] = WAYS_IN.map(|name| {
        let (mut found, mut pending) = (HashSet::new(), vec![module.id(name)?]);
        while let Some(id) = pending.pop() {
            pending.extend(graph.callers(id).filter(|caller| found.insert(*caller)));
        }
        anyhow::Ok(found)
    });
    let stack_pointer = module.global("stack_pointer")?;
    for id in resuming?.intersection(&module.compiled) {
        let name = module.name(*id);
        ensure!(!reads(module, *id, stack_pointer), "`{name}` would write over a paused program");
    }
    Ok(module.compiled.difference(&outside?).copied().collect())
}

/// All but the functions whose every path of calls is short of a pointer, a cycle and an unwinding.
/// A cycle counts because its guard unwinds.
fn may_unwind(
    module: &Module,
    graph: &CallGraph,
    stripped: &Stripped,
) -> Result<HashSet<FunctionId>> {
    let state = module.global("state")?;
    let fatal = module.id(FATAL)?;
    let was_calm =
        |id: &FunctionId| assets::is_engine_code(*id) && !stripped.unwinding.contains(id);
    let is_known_calm = |id: &FunctionId| {
        *id == fatal || module.body(*id).is_none() || was_calm(id) && !module.compiled.contains(id)
    };
    let mut unwinding =
        HashSet::from_iter(module.functions().into_iter().filter(|id| !is_known_calm(id)));
    let certain = module.functions_with(|each| each.is_call_indirect() || is_set(each, state));
    let certain = HashSet::<_>::from_iter(certain);
    let mut pending = module.functions();
    while let Some(id) = pending.pop() {
        let is_calm =
            !certain.contains(&id) && graph.callees(id).all(|callee| !unwinding.contains(&callee));
        if is_calm && unwinding.remove(&id) {
            pending.extend(graph.callers(id));
        }
    }
    // The callers of such a function are not instrumented.
    let broken = module.compiled.iter().filter(|id| was_calm(id) && unwinding.contains(id));
    let broken = Vec::from_iter(broken.map(|id| module.name(*id)));
    ensure!(broken.is_empty(), "C that may unwind has replaced {broken:?}, which never did");
    Ok(unwinding)
}

fn origin(body: &LocalFunction) -> Option<usize> {
    body.original_range.as_ref().map(|range| range.start)
}

fn has(body: &LocalFunction, test: impl Fn(&Instr) -> bool) -> bool {
    instructions(body).any(test)
}
