//! Decides what stays in a module: whatever the program loaded or can reach.

use ruvy_core::Stdlib;
use ruvy_core::kit::{Context, FileSet, Loaded, Snapshot};

use crate::assets::held;
use crate::extensions::{Extension, OLD_PARSER};
use crate::plan::BOOT_DIRECTORY;
use crate::prune;
use crate::reach::Reach;

/// The converters that `--unicode-only` keeps.
const UNICODE_CONVERTERS: [&str; 4] = ["escape", "utf_16_32", "cesu_8", "utf8_mac"];

pub fn decide(
    Context { options, engine, .. }: &Context,
    all: &[Extension],
    reach: Reach,
    snapshot: Snapshot,
) -> Loaded {
    let prunes = options.prune && options.snapshot;
    let (mut kept, mut cuts) = (reach.extensions, vec![prune::BOOT.to_owned()]);
    for extension in all {
        let name = extension.name.clone();
        let is_legacy =
            name.strip_prefix("enc/trans/").is_some_and(|name| !UNICODE_CONVERTERS.contains(&name));
        if !prunes {
            kept.entry(name).or_insert("no pruning".into());
        } else if snapshot.loaded.contains(&format!("{name}.so")) {
            kept.entry(name).or_insert("loaded at build time".into());
        } else if options.unicode_only && is_legacy
            || !extension.is_encoding() && !kept.contains_key(&name)
        {
            cuts.push(name);
        }
    }
    let unused = held::GEMS.iter().filter(|(gem, _)| !kept.contains_key(*gem));
    cuts.extend(unused.map(|(gem, _)| (*gem).into()));
    cuts.extend((!kept.contains_key(OLD_PARSER)).then(|| OLD_PARSER.into()));
    cuts.extend((!options.is_engine).then(|| prune::CLEARING.into()));
    cuts.retain(|_| prunes);
    kept.retain(|name, _| !name.starts_with("enc/"));
    if !(prunes && options.unicode_only) {
        kept.insert("legacy encodings".into(), "default; --unicode-only drops them".into());
    }

    // Source that is loaded will not be read again.
    let mut spent = snapshot.spent.clone();
    spent.insert(reach.project.entry.guest);
    spent.retain(|path| {
        options.stdlib != Stdlib::All && !options.is_engine && !reach.read_again.contains(path)
    });
    let boot_files = ruvy_preludes::RUBY_BOOT.iter().map(|(name, _)| *name).chain([
        "plan",
        "arguments",
        "world",
    ]);
    spent.extend(boot_files.map(|name| format!("{BOOT_DIRECTORY}/{name}")));
    spent.retain(|_| prunes);
    let trim_files = Box::new(move |files: &mut FileSet| {
        spent.iter().for_each(|path| files.make_placeholder(path))
    });
    if options.engine.is_some() {
        kept.clear();
    }
    let describe = |(name, reason): (&String, &String)| {
        let extension = ruvy_core::Extension::new(name, reason);
        match engine.sizes.get(name) {
            Some(size) => extension.with_size(*size),
            None => extension,
        }
    };
    let extensions = kept.iter().map(describe).collect();
    Loaded { snapshot, trim_files, cuts, extensions, inventory: Default::default(), engine: None }
}
