//! Runs every directory under tests/cases and examples that has a `transcript.txt`.
//!
//! | Line | Meaning |
//! |---|---|
//! | `$ build ARGS` | `ruvy build ARGS` |
//! | `$ run ARGS` | `ruvy run index.wasm ARGS`, with Winch unless ARGS name a compiler |
//! | `< text` | A line of that command's input |
//! | `= COMMAND` | A native command that must give the same stdout and status |
//! | `\| text`, `! text`, `? N` | Its stdout, its stderr, and its status unless that is 0 |
//!
//! Each case also runs on a shared engine, and as a component, which for Ruby is not pruned, to the
//! same transcript.
//! `RUVY_BLESS=1` rewrites the transcripts.

mod support;

use std::path::{Path, PathBuf};
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Outcome, REPOSITORY, Workspace, finish, whole_engine};

const TRANSCRIPT: &str = "transcript.txt";

/// Builds that have no meaning on a shared engine or without pruning, or that show pruning itself.
const PLAIN_ONLY: [&str; 4] = ["--wit", "--no-snapshot", "--unicode-only", "# plain only"];

/// Marks a case that shows what a module lacks, where a shared engine has everything.
const LEFT_OUT: &str = "# Shows what is left out";

/// Stands for the path of a shared engine with no flags.
const ENGINE: &str = "--engine";

/// Which gems are installed besides those that a case needs is no part of the case.
const DEPENDS_ON_THE_MACHINE: &str = "leaving out installed gems";

fn main() {
    let mut trials = Vec::new();
    for parent in ["tests/cases/ruby", "tests/cases/javascript", "examples"] {
        for entry in fs::read_dir(Path::new(REPOSITORY).join(parent)).unwrap() {
            let directory = entry.unwrap().path();
            let Ok(transcript) = fs::read_to_string(directory.join(TRANSCRIPT)) else { continue };
            let name = format!(
                "{}/{}",
                parent.trim_start_matches("tests/cases/"),
                directory.file_name().unwrap().display()
            );
            let mut variants = vec![("", &[][..])];
            let is_plain = PLAIN_ONLY.iter().any(|flag| transcript.contains(flag));
            variants.extend(
                (!is_plain && !transcript.contains(LEFT_OUT)).then_some(("+engine", &[ENGINE][..])),
            );
            if transcript.contains("$ run") && !is_plain && !transcript.contains("--export") {
                variants.push(match transcript.contains(".rb") {
                    true => ("+component+unpruned", &["--component", "--no-prune"]),
                    false => ("+component", &["--component"]),
                });
            }
            for (suffix, flags) in variants {
                let directory = directory.clone();
                trials
                    .push(Trial::test(format!("{name}{suffix}"), move || check(directory, flags)));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn check(directory: PathBuf, flags: &[&str]) -> Result<(), Failed> {
    let path = directory.join(TRANSCRIPT);
    let mut expected = fs::read_to_string(&path)?;
    let workspace = Workspace::copy_of(&directory);
    if expected.contains("# Needs zod") {
        workspace.add_package("zod");
    }
    let language = if expected.contains(".rb") { "ruby" } else { "javascript" };
    let engine =
        (flags == [ENGINE]).then(|| format!("{ENGINE}={}", whole_engine(language).display()));
    let actual = replay(
        &workspace,
        &expected,
        &engine.as_deref().map_or(flags.to_vec(), |flag| vec![flag]),
    )?;
    if flags.is_empty() && env::var_os("RUVY_BLESS").is_some() {
        return Ok(fs::write(path, actual)?);
    }
    if engine.is_some() {
        expected = expected.replace(
            "run index.wasm:",
            &format!("run index.wasm on {}:", whole_engine(language).display()),
        );
    }
    if flags.contains(&"--component") {
        // WASI 0.2 has one failure status.
        expected = expected
            .lines()
            .map(|line| if line.starts_with("? ") { "? 1\n".into() } else { format!("{line}\n") })
            .collect();
    }
    match expected
        .lines()
        .chain(["(the end)"])
        .zip(actual.lines().chain(["(the end)"]))
        .find(|(a, b)| a != b)
    {
        Some((wanted, got)) => {
            Err(format!("expected: {wanted}\n     got: {got}\n\n{actual}").into())
        }
        None => Ok(()),
    }
}

/// Runs the transcript's commands, and returns the transcript of what happened.
fn replay(workspace: &Workspace, transcript: &str, flags: &[&str]) -> Result<String, Failed> {
    let mut actual = String::new();
    let mut lines = transcript.lines().filter(|line| !line.starts_with(['|', '!', '?'])).peekable();
    while let Some(line) = lines.next() {
        actual += &format!("{line}\n");
        let Some(command) = line.strip_prefix("$ ") else { continue };
        let (mut input, mut native) = (String::new(), None);
        while let Some(line) = lines.next_if(|line| line.starts_with(['<', '='])) {
            actual += &format!("{line}\n");
            match line.strip_prefix("= ") {
                Some(command) => native = Some(command),
                None => input += &format!("{}\n", line.get(2..).unwrap_or("")),
            }
        }
        let outcome = execute(workspace, command, input.as_bytes(), flags);
        if let (Some(native), []) = (native, flags) {
            let words: Vec<_> = native.split(' ').collect();
            let reference = finish(&mut workspace.command(words[0], &words[1..]), input.as_bytes());
            if (reference.status, &reference.stdout) != (outcome.status, &outcome.stdout) {
                let (theirs, ours) = (reference.text(), outcome.text());
                let differences: Vec<_> =
                    theirs.lines().zip(ours.lines()).filter(|(a, b)| a != b).take(20).collect();
                return Err(format!(
                    "`{native}` differs: {differences:#?}\n{}\n{}",
                    reference.stderr, outcome.stderr
                )
                .into());
            }
        }
        actual += &record(&outcome);
    }
    Ok(actual)
}

fn execute(workspace: &Workspace, command: &str, input: &[u8], flags: &[&str]) -> Outcome {
    let mut words: Vec<_> = command.split(' ').collect();
    match words[0] {
        "build" => words.extend(flags),
        _ if command.contains("--compiler") => words.insert(1, "index.wasm"),
        _ => _ = words.splice(1..1, ["index.wasm", "--compiler=winch"]),
    }
    words.splice(
        1..1,
        flags.iter().copied().filter(|flag| flag.starts_with(ENGINE) && command.starts_with("run")),
    );
    finish(&mut workspace.ruvy_command(&words), input)
}

fn record(outcome: &Outcome) -> String {
    let stdout = outcome.text();
    let stdout = stdout.lines().map(|line| format!("| {line}"));
    let stderr = outcome
        .stderr
        .lines()
        .filter(|line| !line.starts_with("Built ") && !line.contains(DEPENDS_ON_THE_MACHINE))
        .map(|line| format!("! {}", without_gem_home(line)));
    let status = (outcome.status != 0).then(|| format!("? {}", outcome.status));
    stdout.chain(stderr).chain(status).map(|line| format!("{}\n", line.trim_end())).collect()
}

/// A line with each installed gem's path cut to what is below `lib`.
fn without_gem_home(line: &str) -> String {
    let shorten = |word: &str| match word.rsplit_once("/lib/") {
        Some((home, rest)) if home.starts_with('/') && home.contains("/gems/") => rest.into(),
        _ => word.to_owned(),
    };
    Vec::from_iter(line.split(' ').map(shorten)).join(" ")
}
