//! Imports go one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::REPOSITORY;

/// Each file, with the files that it imports.
type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

fn files_below(directory: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// The file that each `crate::` or `super::` path of a crate leads to.
fn rust_imports(root: &Path) -> Imports {
    let sources = files_below(root).into_iter().filter(|path| path.extension().unwrap() == "rs");
    let imports_of = |file: PathBuf| {
        let text = fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap();
        let code: String = code.lines().filter(|line| !line.trim().starts_with("//")).collect();
        let above = file.ancestors().nth(if file.ends_with("mod.rs") { 2 } else { 1 }).unwrap();
        let mut found = BTreeSet::new();
        for (start, base) in [("crate::", root), ("super::", above)] {
            for rest in code.split(start).skip(1) {
                let is_part = |c: char| c.is_alphanumeric() || "_:".contains(c);
                let (path, rest) = rest.split_at(rest.find(|c| !is_part(c)).unwrap());
                let list =
                    rest.strip_prefix('{').map_or("", |list| list.split('}').next().unwrap());
                for item in list.split(',') {
                    let target = base.join(format!("{path}{}", item.trim()).replace("::", "/"));
                    let forms =
                        |at: &Path| [at.with_extension("rs"), at.join("mod.rs"), at.join("lib.rs")];
                    found.extend(target.ancestors().flat_map(forms).find(|path| path.is_file()));
                }
            }
        }
        found.remove(&file);
        (file, found)
    };
    sources.map(imports_of).collect()
}

fn javascript_imports(root: &Path) -> Imports {
    let imports_of = |file: PathBuf| {
        let text = fs::read_to_string(&file).unwrap();
        let lines = text.lines().filter(|line| line.starts_with(['i', '}']));
        let names = lines.filter_map(|line| line.strip_suffix("\";")?.rsplit_once('"'));
        let own = names.filter(|(_, name)| name.starts_with('.'));
        let found = own.map(|(_, name)| file.with_file_name(name).canonicalize().unwrap());
        (file.canonicalize().unwrap(), found.collect())
    };
    files_below(root).into_iter().map(imports_of).collect()
}

/// The files that are left once those which import nothing that is left have been taken away.
fn tangled(mut imports: Imports) -> Vec<PathBuf> {
    while let Some((leaf, _)) =
        imports.iter().find(|(_, used)| !used.iter().any(|file| imports.contains_key(file)))
    {
        imports.remove(&leaf.clone());
    }
    imports.into_keys().collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let root = Path::new(REPOSITORY);
    let crates = ["core/src", "interpreters/ruby/src", "interpreters/javascript/src"];
    let all = crates.map(|path| rust_imports(&root.join(path)));
    for imports in all.into_iter().chain([javascript_imports(&root.join("preludes/javascript"))]) {
        assert!(imports.values().flatten().count() > 5, "{imports:?}");
        assert_eq!(tangled(imports), [] as [PathBuf; 0]);
    }
}

#[test]
fn a_circle_is_found() {
    let workspace = crate::support::Workspace::with(&[
        ("a.rs", "use crate::{b::inner::B, c};"),
        ("b/inner.rs", "fn f() { super::Thing::new() }"),
        ("b/mod.rs", "use crate::a::A;"),
        ("c.rs", "// Not crate::a."),
    ]);
    let circle = ["a.rs", "b/inner.rs", "b/mod.rs"].map(|name| workspace.path(name));
    assert_eq!(tangled(rust_imports(&workspace.path(""))), circle);
}

/// The stages' names are in alphabetical order, so that the listing shows the pipeline.
#[test]
fn a_stage_of_the_core_uses_only_earlier_ones() {
    let root = Path::new(REPOSITORY).join("core/src");
    let stage = |file: &PathBuf| file.parent().filter(|parent| *parent != root).map(Path::to_owned);
    for (file, used) in rust_imports(&root).iter().filter(|(file, _)| stage(file).is_some()) {
        for other in used {
            assert!(
                stage(other).is_some() && stage(other) <= stage(file),
                "{file:?} uses {other:?}"
            );
        }
    }
}
