//! Builds every extension of one gem, and keeps the result in the cache.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, bail};
use ruvy_core::kit::{Context, Library, cached};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::clang::Clang;
use super::features::stem;
use super::job::{Flags, Job, Objects, Problem};
use super::source::{self, Source, Tree};
use super::{diagnostics, extconf, recipes, vendored};
use crate::assets::toolchain;
use crate::gems::installed::Installed;

const CPLUSPLUS: [&str; 5] = [".cc", ".cpp", ".cxx", ".C", ".mm"];

/// GCC took these until 2024, and they run as they do natively.
const LENIENT: [&str; 5] = [
    "-Wno-error",
    "-Wno-implicit-int",
    "-Wno-incompatible-function-pointer-types",
    "-Wno-incompatible-pointer-types",
    "-Wno-int-conversion",
];

/// How the flags begin that would hide a warning, stop at one, or tune for this processor.
const UNWANTED: [&str; 5] = ["-Werror", "-pedantic", "-march", "-mtune", "-Wno-shorten"];

/// A warning names this many lines.
const MOST_CUTS: usize = 20;

/// What a gem's scripts have made.
#[derive(Default, Serialize, Deserialize)]
pub struct Built {
    pub extensions: Vec<Extension>,
    /// Why each of the others made nothing.
    pub problems: Vec<String>,
    /// Each is a sentence, but for the gem's name at its start.
    pub warnings: Vec<String>,
    /// What the C seems to require.
    pub requires: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Extension {
    /// What it is required as.
    pub feature: String,
    /// The name and the size of each object.
    sizes: Vec<(String, usize)>,
    #[serde(skip)]
    pub library: Option<Library>,
}

/// `places` are the directories that may have its `.gem`.
pub fn compile(context: &Context, gem: &Installed, places: &[PathBuf]) -> Result<Built> {
    let failed = |problem| Ok(Built { problems: vec![problem], ..Built::default() });
    if let Some(reason) = recipes::why_impossible(&gem.name) {
        return failed(reason.into());
    }
    let source = match Source::find(gem, places) {
        Ok(source) => source,
        Err(error) => return failed(format!("{error:#}")),
    };
    let parts = (env!("RUVY_TOOLCHAIN"), ruvy_preludes::RUBY_EXTCONF, &gem.name, &gem.extensions);
    let key = format!("{:x}-gem", Sha256::digest(format!("{parts:?} {}", source.digest())));
    let (bytes, mut built) = cached(&key, || build(context, gem, source.into_tree()?))?;

    let (mut rest, is_alone) = (&bytes[..], built.extensions.len() == 1);
    for Extension { feature, sizes, library, .. } in &mut built.extensions {
        let own = |(name, size): &(String, usize)| {
            (name.clone(), rest.split_off(..*size).unwrap_or_default().to_vec())
        };
        let objects = Objects::from_iter(sizes.iter().map(own));
        let mut name = format!("{}-{}", gem.name, gem.version);
        if !is_alone {
            name += &format!("/{}", stem(feature));
        }
        // An edit to the gem's Ruby gives the same objects, and so needs no new engine.
        let key = format!(
            "{name} {feature} {}",
            source::digest(objects.iter().map(|(name, bytes)| (name, bytes)))
        );
        *library = Some(toolchain::library(&name, &key, feature, objects));
    }
    Ok(built)
}

/// Returns the objects, end to end.
fn build(context: &Context, gem: &Installed, tree: Tree) -> Result<(Vec<u8>, Built)> {
    let (scripts, recipe) = (source::scripts(gem, &tree), recipes::recipe(&gem.name));
    let (mut bytes, mut built) =
        (Vec::new(), Built { requires: requires(&tree), ..Built::default() });
    let clang = Clang::new(context, tree)?;
    let mut job = Job {
        gem: &gem.name,
        recipe,
        clang,
        vendored: Vec::new(),
        includes: Vec::new(),
        warnings: Vec::new(),
    };
    if let Err(error) = vendored::build(&mut job) {
        bail!("cannot build the gem {}: {error:#}", gem.name);
    }
    for script in &scripts {
        match build_one(context, &mut job, script) {
            Ok((extension, objects)) => {
                objects.iter().for_each(|(_, object)| bytes.extend(object));
                built.extensions.push(extension);
            }
            Err(error) => match error.downcast() {
                Ok(Problem(problem)) => built.problems.push(problem),
                Err(error) => bail!("cannot build the gem {}: {error:#}", gem.name),
            },
        }
    }
    if scripts.is_empty() {
        built.problems.push("it has no extconf.rb, and Ruvy runs no other kind of build".into());
    }
    Ok((bytes, Built { warnings: job.warnings, ..built }))
}

fn build_one(context: &Context, job: &mut Job, script: &str) -> Result<(Extension, Objects)> {
    let directory = script.rsplit_once('/').map_or("", |(directory, _)| directory);
    let has = |ends: &[&str]| {
        let mut own = job.clang.tree.keys().filter(|path| path.starts_with(directory));
        own.any(|path| ends.iter().any(|end| path.ends_with(end)))
    };
    let (has_c, has_cplusplus) = (has(&[".c"]), has(&CPLUSPLUS));
    let refuse =
        |language| Problem(format!("it is written in {language}, and Ruvy compiles only C"));
    if has(&["Cargo.toml"]) && !has_c {
        bail!(refuse("Rust"));
    } else if has_cplusplus && !has_c {
        bail!(refuse("C++"));
    } else if !script.ends_with(".rb") || !script.contains("extconf") {
        bail!(Problem(format!("it is built by {script}, and Ruvy runs only an extconf.rb")));
    }
    // A native build's Makefile is no sign that this one has ended well.
    job.clang.remove(&format!("{directory}/Makefile"));
    let makefile = extconf::run(context, job, script)?;
    if makefile.feature.is_empty() {
        bail!(Problem(format!("its {script} builds nothing for this platform")));
    } else if makefile.sources.iter().any(|path| CPLUSPLUS.iter().any(|end| path.ends_with(end))) {
        bail!(refuse("C++"));
    }

    let Flags { mut compiler, libraries } = Flags::parse(&makefile.flags);
    compiler.retain(|flag| flag != "-w" && !UNWANTED.iter().any(|start| flag.starts_with(start)));
    let more = [&LENIENT[..], &diagnostics::WARNINGS, &["-c"]].concat();
    let command = |path: &String| job.command(directory, &compiler, &[&more[..], &[path]].concat());
    let (objects, said) =
        job.compile(&Vec::from_iter(makefile.sources.iter().map(command)), job.gem)?;
    let init = toolchain::entries(&makefile.feature).pop().unwrap_or_default();
    let objects = job.link(objects, &libraries, &[&init])?;
    job.warnings.extend(warning_of_cuts(&said, directory));
    let sizes = objects.iter().map(|(name, bytes)| (name.clone(), bytes.len())).collect();
    Ok((Extension { feature: makefile.feature, sizes, library: None }, objects))
}

/// `said` is what the compiler printed for each file.
fn warning_of_cuts(said: &[String], directory: &str) -> Option<String> {
    let all = said.iter().flat_map(|printed| diagnostics::read(printed, directory));
    let mut seen = BTreeSet::new();
    let cuts = all.filter(|each| each.is_of_a_cut()).filter_map(|each| each.place);
    let mut places = Vec::from_iter(cuts.filter(|place| seen.insert(place.clone())));
    if places.len() > MOST_CUTS {
        let more = places.split_off(MOST_CUTS).len();
        places.push(format!("and {more} more"));
    }
    let fault = "cuts a 64-bit value to fit `long`, which has 32 bits here";
    (!places.is_empty())
        .then(|| format!("{fault}, so a large one will be wrong: {}", places.join(", ")))
}

/// The strings on each line of C that speaks of requiring, as far as they could be features.
fn requires(tree: &Tree) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (_, text) in tree.iter().filter(|(path, _)| path.ends_with(".c") || path.ends_with(".h")) {
        let text = String::from_utf8_lossy(text);
        let lines = text.lines().filter(|line| line.contains("rb_") && line.contains("require"));
        let is_feature = |text: &&str| {
            !text.is_empty()
                && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-/.".contains(c))
        };
        found.extend(
            lines
                .flat_map(|line| line.split(['"', '\'']).skip(1))
                .filter(is_feature)
                .map(str::to_owned),
        );
    }
    found
}
