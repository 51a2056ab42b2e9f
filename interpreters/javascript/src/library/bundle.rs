//! Gathers preludes, and the libraries' files that they import, as ES modules.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use ruvy_core::kit::{FileSet, Names, Owner, guest_path};

use super::pack;
use crate::adapt;
use crate::source::syntax::{self, Way};

/// Where the preludes are in a module. The libraries' code is below it, and is gone after boot.
pub const BOOT_DIRECTORY: &str = "/ruvy/boot";
const LIBRARIES: &str = "/ruvy/boot/libraries/";

/// Where the data that APIs read at run time is.
pub const DATA_DIRECTORY: &str = "/ruvy/data";

/// What a library gets for a name that is not a path of its own: a prelude, or another's file.
const STAND_INS: [(&str, &str); 16] = [
    ("@exodus/bytes/encoding.js", "/ruvy/boot/web/url_parts.js"),
    ("@exodus/bytes/whatwg.js", "/ruvy/boot/web/url_parts.js"),
    ("abort-controller", "/ruvy/boot/web/abort.js"),
    ("buffer", "/ruvy/boot/node/buffer.js"),
    ("events", "/ruvy/boot/node/events.js"),
    ("node:path", "/ruvy/boot/node/path.js"),
    ("node:querystring", "unenv/dist/runtime/node/querystring.mjs"),
    ("process/", "/ruvy/boot/node/process.js"),
    ("punycode/", "punycode/punycode.js"),
    ("safe-buffer", "/ruvy/boot/node/buffer.js"),
    ("stream", "readable-stream/lib/stream.js"),
    ("string_decoder/", "string_decoder/lib/string_decoder.js"),
    ("tr46", "/ruvy/boot/web/url_parts.js"),
    ("webidl-conversions", "webidl-conversions/lib/index.js"),
    ("base64-js", "base64-js/index.js"),
    ("ieee754", "ieee754/index.js"),
];

/// After a CommonJS file's path, these name a module whose default export is what it exports, and
/// one whose default export is a function that loads it.
const LOADED: &str = "?loaded";
const LAZY: &str = "?lazy";

pub struct Bundle {
    names: Names,
    added: BTreeSet<String>,
    /// The bytes of data that the code added so far reads at run time.
    pub data_size: u64,
}

impl Bundle {
    pub fn new() -> Result<Self> {
        Ok(Self { names: adapt::names()?, added: BTreeSet::new(), data_size: 0 })
    }

    /// One that counts these files as added, because a shared engine has them.
    pub fn having(added: BTreeSet<String>) -> Result<Self> {
        Ok(Self { added, ..Self::new()? })
    }

    pub fn into_added(self) -> BTreeSet<String> {
        self.added
    }

    pub fn has(&self, prelude: &str) -> bool {
        self.added.contains(&format!("{BOOT_DIRECTORY}/{prelude}"))
    }

    pub fn add(&mut self, prelude: &str, files: &mut FileSet) -> Result<()> {
        let mut pending = vec![format!("{BOOT_DIRECTORY}/{prelude}")];
        while let Some(path) = pending.pop() {
            if self.added.insert(path.clone()) {
                let source = self
                    .source_of(&path, &mut pending, files)
                    .with_context(|| format!("cannot bundle {path}"))?;
                files.add(&path, source.as_bytes(), Owner::Ruvy)?;
            }
        }
        Ok(())
    }

    pub fn add_data(&mut self, name: &str, contents: &[u8], files: &mut FileSet) -> Result<()> {
        self.data_size += contents.len() as u64;
        files.add(&format!("{DATA_DIRECTORY}/{name}"), contents, Owner::Ruvy)
    }

    fn source_of(
        &mut self,
        path: &str,
        pending: &mut Vec<String>,
        files: &mut FileSet,
    ) -> Result<String> {
        if let Some(file) = path.strip_suffix(LOADED) {
            pending.push(file.into());
            return Ok(format!("import load from {file:?}; export default load();"));
        }
        let Some(file) = path.strip_prefix(LIBRARIES) else {
            let name = &path[BOOT_DIRECTORY.len() + 1..];
            let (_, source) = ruvy_preludes::JAVASCRIPT
                .iter()
                .find(|(own, _)| *own == name)
                .context("there is no such prelude")?;
            return with_absolute_imports(
                path,
                adapt::kinds::fill_in(source, &self.names)?,
                pending,
            );
        };
        let source = pack::read(file)?;
        if file.ends_with(".json") {
            self.add_data(file, source.as_bytes(), files)?;
            return Ok(format!(
                "import {{ readData }} from '{BOOT_DIRECTORY}/embedded.js'; export default () => JSON.parse(readData({file:?}));"
            ));
        }
        let syntax = syntax::read(&source, false)?;
        if syntax.is_module {
            return with_absolute_imports(path, source, pending);
        }
        let (mut imports, mut table) = (String::new(), String::new());
        for (number, specifier) in
            BTreeSet::from_iter(syntax.imports.iter().map(|import| &import.specifier))
                .iter()
                .enumerate()
        {
            let target = resolve(path, specifier)?;
            let call = if target.starts_with(LIBRARIES) { "()" } else { "" };
            imports += &format!("import $d{number} from {target:?};");
            table += &format!("case {specifier:?}: return $d{number}{call};");
            pending.push(target);
        }
        // Declarations are hoisted, so files may require each other in a circle.
        Ok(format!(
            "{imports} var module; function require(name) {{ switch (name) {{ {table} }} }}
             export default function () {{
               if (!module) (function (exports) {{ {source}\n}}).call((module = {{ exports: {{}} }}).exports, module.exports);
               return module.exports;
             }}"
        ))
    }
}

fn with_absolute_imports(
    path: &str,
    mut source: String,
    pending: &mut Vec<String>,
) -> Result<String> {
    let mut changes = Vec::new();
    for import in
        syntax::read(&source, true)?.imports.into_iter().filter(|import| import.way == Way::Import)
    {
        let mut target = resolve(path, import.specifier.trim_end_matches(LAZY))?;
        if let Some(file) =
            target.strip_prefix(LIBRARIES).filter(|_| !import.specifier.ends_with(LAZY))
            && !pack::read(file)?.lines().any(|line| {
                line.starts_with("export ")
                    || line.contains(";export{")
                    || line.contains("}export{")
            })
        {
            target += LOADED;
        }
        changes.extend(import.spans.into_iter().map(|span| (span, format!("{target:?}"))));
        pending.push(target);
    }
    changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
    changes.into_iter().for_each(|(span, text)| source.replace_range(span, &text));
    Ok(source)
}

fn resolve(importer: &str, specifier: &str) -> Result<String> {
    let stand_in = STAND_INS.iter().find(|(name, _)| *name == specifier).map(|(_, path)| *path);
    let path = match specifier.starts_with('.') {
        true => guest_path(&guest_path(importer, ".."), specifier),
        false => guest_path(LIBRARIES, stand_in.unwrap_or(specifier)),
    };
    let Some(file) = path.strip_prefix(LIBRARIES) else { return Ok(path) };
    let ending =
        ["", ".js", "/index.js"].into_iter().find(|ending| pack::has(&format!("{file}{ending}")));
    Ok(path.clone() + ending.with_context(|| format!("no library has {specifier}"))?)
}
