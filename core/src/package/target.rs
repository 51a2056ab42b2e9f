//! What a build makes, and all that differs between its formats.

use anyhow::Result;

use super::exports::EntryPoint;
use super::module::Parts;
use super::sections::with_record;
use super::{component, program};
use crate::base::identity::{self, Hash};
use crate::base::manifest::Manifest;
use crate::base::state::State;
use crate::code::dead_data::DeadData;
use crate::interface::bridge;
use crate::interface::world::World;
use crate::load::context::Context;
use crate::load::engine::{Engine, Purpose};
use crate::load::shared::Description;

pub enum Target<'a> {
    Module,
    /// A component for `wasi:cli`.
    Command,
    /// A component that implements a world. A sealed one imports no environment and no files.
    World {
        world: &'a World,
        is_sealed: bool,
    },
    /// A shared engine.
    Engine,
    /// What a program changes in a shared engine, whose state is `base`.
    Program {
        engine: Hash,
        base: &'a State,
    },
}

impl<'a> Target<'a> {
    /// The options have been checked, so they ask for one format at most.
    pub fn of(&Context { options, world, shared, base, .. }: &Context<'a>) -> Self {
        match (world, shared.zip(base)) {
            (Some(world), _) => Self::World { world, is_sealed: options.is_sealed() },
            (_, Some((shared, base))) => Self::Program { engine: shared.hash, base },
            _ if options.is_engine => Self::Engine,
            _ if options.component => Self::Command,
            _ => Self::Module,
        }
    }

    /// Whether it holds both an engine and a program.
    pub fn is_whole(&self) -> bool {
        !matches!(self, Self::Engine | Self::Program { .. })
    }

    /// The engine's code, and the data that this has no use for.
    pub fn code(
        &self,
        engine: &Engine,
        cuts: &[String],
        has_appendix: bool,
    ) -> Result<(Vec<u8>, DeadData)> {
        match self {
            Self::Module | Self::Command => engine.pruned(cuts, Purpose::Program),
            Self::World { world, .. } => {
                engine.pruned(cuts, Purpose::World(&bridge::text(world, has_appendix)))
            }
            Self::Engine => engine.pruned(cuts, Purpose::Sharing),
            Self::Program { .. } => Ok(Default::default()),
        }
    }

    /// Only an engine is described.
    pub fn write(
        &self,
        parts: &Parts,
        entry_points: &[EntryPoint],
        manifest: Manifest,
        describe: impl FnOnce() -> Description,
    ) -> Result<Vec<u8>> {
        let recorded = |wasm, engine: Option<&Hash>| {
            with_record(wasm, &Manifest { engine_hash: engine.map(identity::hex), ..manifest })
        };
        match *self {
            Self::Module => recorded(parts.write(entry_points)?, None),
            Self::Command => {
                component::command(recorded(parts.write(entry_points)?, None)?, entry_points)
            }
            Self::World { world, is_sealed } => {
                component::of_world(recorded(parts.write(&[])?, None)?, world, is_sealed)
            }
            Self::Engine => {
                let mut wasm = parts.write(&[])?;
                let hash = identity::seal(&mut wasm, &serde_json::to_vec(&describe())?)?;
                recorded(wasm, Some(&hash))
            }
            Self::Program { engine, base } => {
                let wasm = program::write(
                    &engine,
                    base,
                    parts.state,
                    parts.archive.to_vec(),
                    entry_points,
                )?;
                recorded(wasm, Some(&engine))
            }
        }
    }
}
