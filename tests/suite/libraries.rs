//! Real gems and packages give the output that they give on `ruby` and `node`, with no flag.

use std::fs;
use std::path::Path;

use crate::support::{REPOSITORY, Workspace, finish};

/// Runs each program of a directory below tests/libraries both ways, and reports all that differ.
fn compare(directory: &str, native: &str) {
    let directory = Path::new(REPOSITORY).join("tests/libraries").join(directory);
    let paths = fs::read_dir(&directory).unwrap().map(|entry| entry.unwrap().path());
    let is_program = |path: &Path| path.is_file() && path.extension().unwrap() != "json";
    let programs: Vec<_> = paths.filter(|path| is_program(path)).collect();
    assert!(programs.len() >= 11);
    let difference = |program: &Path| {
        let (workspace, program) = (Workspace::new(), program.to_str().unwrap());
        let expected = finish(&mut workspace.command(native, &[program]), b"").succeeded().text();
        let built = workspace.ruvy(&["build", program]);
        let ran = if built.status == 0 { workspace.run(&["--timeout=120"], b"") } else { built };
        (expected.is_empty() || ran.status != 0 || ran.text() != expected)
            .then(|| format!("{program}\n{expected}\n{}{}\n", ran.text(), ran.stderr))
    };
    let differences: String = programs.iter().filter_map(|path| difference(path)).collect();
    assert!(differences.is_empty(), "{differences}");
}

#[test]
fn gems() {
    compare("ruby", "ruby");
}

#[test]
fn packages() {
    compare("javascript", "node");
}

#[test]
#[ignore = "needs the packages that docs/javascript.md lists"]
fn more_packages() {
    compare("javascript/more", "node");
}

#[test]
#[ignore = "needs the gems that docs/ruby.md lists"]
fn more_gems() {
    compare("ruby/more", "ruby");
}
