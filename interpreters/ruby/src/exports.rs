//! Finds the top-level method behind each `--export`.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use ruvy_core::BuildOptions;
use ruvy_core::kit::{Owner, Sandbox};

use crate::plan;
use crate::reach::Reach;

/// The names that an export may have in Ruby: only the best, if the source plainly defines it.
pub fn candidates(name: &str, defined: &BTreeSet<String>) -> Vec<String> {
    let all = [name.into(), name.replace('-', "_"), snake_case(name)];
    all.iter().find(|name| defined.contains(*name)).map_or(all.to_vec(), |name| vec![name.clone()])
}

/// Fails unless the source defines each export, or the project's code has done so by now.
pub fn check(options: &BuildOptions, reach: &Reach, sandbox: &mut Sandbox) -> Result<()> {
    if options.exports.is_empty() {
        return Ok(());
    }
    let mut known = reach.methods.clone();
    sandbox.send("ruvy_send", b"methods")?;
    for message in sandbox.take_messages() {
        if let [name, path] = &plan::fields(&message)[..]
            && sandbox.owner(path) == Owner::Project
        {
            known.insert(name.clone());
        }
    }
    if let Some(name) =
        options.exports.iter().find(|name| !known.contains(&candidates(name, &known)[0]))
    {
        let others = if known.is_empty() {
            "none".into()
        } else {
            Vec::from_iter(known.iter().cloned()).join(", ")
        };
        let (entry, method) = (&reach.project.entry.guest, snake_case(name));
        bail!(reach.project.localize(&format!(
            "cannot export `{name}`: {entry} has no top-level method `{method}`; it has {others}"
        )));
    }
    Ok(())
}

fn snake_case(name: &str) -> String {
    let mut out = String::new();
    for (before, letter) in [' '].into_iter().chain(name.chars()).zip(name.chars()) {
        let begins_word =
            letter.is_ascii_uppercase() && (before.is_ascii_lowercase() || before.is_ascii_digit());
        out.extend(begins_word.then_some('_').into_iter().chain(letter.to_lowercase()));
    }
    out.replace('-', "_")
}
