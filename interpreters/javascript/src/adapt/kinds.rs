//! The kinds that the glue and the preludes know by number, which `guest/kinds.h` lists.

use anyhow::{Context, Result};
use heck::ToLowerCamelCase;
use ruvy_core::kit::Names;

/// How a prelude begins each kind of name.
const PREFIXES: [&str; 10] = [
    "Call.",
    "FileCall.",
    "Effect.",
    "Eval.",
    "Hook.",
    "Native.",
    "Outcome.",
    "Quick.",
    "State.",
    "Wasi.",
];

/// Defines `fileCall.pathStatus` for `FILE_CALL_PATH_STATUS`, and so on.
pub fn define(names: &mut Names) -> Result<()> {
    for list in include_str!("../../guest/kinds.h").split("\nenum ").skip(1) {
        let (kind, members) = list.split_once(" {").context("an enum has no members")?;
        let prefix = format!("    {}_", kind.to_uppercase());
        let members =
            members.lines().filter_map(|line| line.strip_prefix(&prefix)?.strip_suffix(','));
        for (position, member) in members.enumerate() {
            let position = position.to_string();
            let (name, value) = member.split_once(" = ").unwrap_or((member, &position));
            names.define(&[kind, name].map(|part| part.to_lower_camel_case()).join("."), value);
        }
    }
    Ok(())
}

/// A prelude's source, with numbers in place of their names.
pub fn fill_in(source: &str, names: &Names) -> Result<String> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let fill_word = |word: &str| {
        let name = word.trim_end_matches(|c| !is_word(c));
        if !PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
            return Ok(word.to_owned());
        }
        let value = names.text(&(name[..1].to_lowercase() + &name[1..]));
        Ok(value.context("a prelude names an unknown number")?.to_owned() + &word[name.len()..])
    };
    source.split_inclusive(|c| !is_word(c) && c != '.').map(fill_word).collect()
}
