//! What is different for a shared engine, and for a program that is built on one.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use ruvy_core::Stdlib;
use ruvy_core::kit::{Context, SharedEngine};
use serde::{Deserialize, Serialize};

use crate::gems::gem::Gem;

/// What an engine tells a build on it. Fields are only added.
#[derive(Default, Serialize, Deserialize)]
pub struct Inventory {
    pub has_all: bool,
    /// The gems that are on its load path, each of them whole.
    pub gems: Vec<Gem>,
    /// The files of which it has all that they can reach.
    pub followed: BTreeSet<String>,
    /// Why no program can run early, if that is so.
    pub obstacle: Option<String>,
    /// Whether a plan may name symbolic links.
    #[serde(default)]
    pub follows_links: bool,
}

pub fn has_extension(engine: &SharedEngine, name: &str) -> bool {
    engine.manifest.extensions.iter().any(|kept| kept.name == name)
}

impl Inventory {
    /// With no shared engine, there are none.
    pub fn of(context: &Context) -> Result<Self> {
        context.shared.map_or(Ok(Self::default()), |shared| shared.inventory())
    }

    /// Fails if the engine lacks any of these extensions, each of which comes with what reached it.
    pub fn check<'a>(
        &self,
        context: &Context,
        extensions: impl IntoIterator<Item = (&'a String, &'a String)>,
    ) -> Result<()> {
        let Some(shared) = context.shared else { return Ok(()) };
        if context.options.stdlib == Stdlib::All && !self.has_all {
            bail!(shared.lacks("some of the standard library", "--stdlib all"));
        }
        let has = |name: &str| has_extension(shared, name);
        let lacking =
            extensions.into_iter().filter(|(name, _)| !has(name) && !name.starts_with("enc/"));
        let lacking = Vec::from_iter(lacking);
        let Some((first, reason)) = lacking.first() else { return Ok(()) };
        let flags = match lacking.iter().any(|(name, _)| *name == crate::extensions::OLD_PARSER) {
            true => String::new(),
            false => {
                String::from_iter(lacking.iter().map(|(name, _)| format!("-r {name} "))) + "or "
            }
        };
        bail!(shared.lacks(&format!("{first}, for {reason}"), &(flags + "--stdlib all")))
    }
}
