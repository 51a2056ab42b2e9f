//! Takes the standard library out of the wasi-vfs image in the stock engine's memory.
//!
//! wasi-vfs keeps a tree of three C structs, in `src/embed/linked_storage.c`:
//! `dirent {link, name, next}`, `link {parent, node}` and `node {is_dir, count, data or dirents}`.

use std::ffi::CStr;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use wasmparser::{DataKind, Operator, Parser, Payload};

struct Memory(Vec<u8>);

/// Paths and contents.
pub type Files = Vec<(String, Vec<u8>)>;

pub fn extract(wasm: &[u8]) -> Result<Files> {
    let memory = Memory::read(wasm)?;
    let is_local = |dirent: &usize| {
        memory.name(*dirent) == Some("local")
            && memory.node(*dirent).is_some_and(|node| memory.0[node] == 1)
    };
    let local = (0..memory.0.len())
        .step_by(4)
        .rev()
        .find(is_local)
        .context("no /usr/local in the engine")?;

    let mut files = Vec::new();
    memory.collect(local, "/usr", &mut files).context("the wasi-vfs image is not as expected")?;
    files.sort();
    let mut files: Files =
        files.into_iter().map(|(path, contents)| (path, contents.into())).collect();
    // A module is no Ruby file, so OptionParser's banner leaves out `.rb`, as it did up to Ruby 3.4.
    patch(
        &mut files,
        "/optparse.rb",
        "@program_name || strip_ext(File.basename($0))",
        "@program_name || File.basename($0, '.rb')",
    )?;
    // With warnings on, these ask RubyGems how deep its own `require` is, and a module has none.
    for name in ["/cgi.rb", "/cgi/util.rb"] {
        patch(&mut files, name, "Gem::BUNDLED_GEMS.uplevel", "1")?;
    }
    Ok(files)
}

/// Replaces a text wherever one file has it, which it must.
fn patch(files: &mut Files, name: &str, old: &str, new: &str) -> Result<()> {
    let found =
        files.iter_mut().find(|(path, _)| path.ends_with(name) && !path.contains("/rubygems/"));
    let source = &mut found.with_context(|| format!("the engine has no {name}"))?.1;
    let text = str::from_utf8(source)?;
    anyhow::ensure!(text.contains(old), "the engine's {name} does not have `{old}`");
    *source = text.replace(old, new).into();
    Ok(())
}

/// A record for each file: its path, a NUL, its size in 4 bytes, and its contents.
pub fn pack(files: &Files) -> Vec<u8> {
    let mut out = Vec::new();
    for (path, contents) in files {
        out.extend_from_slice(
            &[path.as_bytes(), &[0], &(contents.len() as u32).to_le_bytes(), contents].concat(),
        );
    }
    out
}

/// The files whose paths begin so, by the rest of their paths.
pub fn below(files: &Files, start: &str) -> Files {
    let own = files.iter().filter_map(|(path, bytes)| Some((path.strip_prefix(start)?, bytes)));
    own.map(|(path, bytes)| (path.into(), bytes.clone())).collect()
}

/// Makes a directory anew, with these files.
pub fn write_all(directory: &Path, files: &Files) -> Result<()> {
    _ = fs::remove_dir_all(directory);
    for (path, contents) in files {
        let path = directory.join(path);
        fs::create_dir_all(path.parent().context("a file has no directory")?)?;
        fs::write(path, contents)?;
    }
    Ok(())
}

/// The string that follows `key` in the library file whose path ends in `name`.
pub fn setting<'a>(files: &'a Files, name: &str, key: &str) -> Result<&'a str> {
    let mut named = files.iter().filter(|(path, _)| path.ends_with(name));
    let found =
        named.find_map(|(_, text)| str::from_utf8(text).ok()?.split_once(key)?.1.split('"').nth(1));
    found.with_context(|| format!("the engine's {name} does not set {key}"))
}

impl Memory {
    fn read(wasm: &[u8]) -> Result<Self> {
        let mut memory = Vec::new();
        for payload in Parser::new(0).parse_all(wasm) {
            let Payload::DataSection(section) = payload? else { continue };
            for segment in section {
                let segment = segment?;
                let DataKind::Active { offset_expr, .. } = segment.kind else { continue };
                let Operator::I32Const { value } = offset_expr.get_operators_reader().read()?
                else {
                    bail!("a data segment has a computed address");
                };
                let end = value as usize + segment.data.len();
                // Wizer leaves out trailing zeros, which a last struct or name may end in.
                memory.resize(memory.len().max(end + 16), 0);
                memory[value as usize..end].copy_from_slice(segment.data);
            }
        }
        Ok(Self(memory))
    }

    fn collect<'a>(
        &'a self,
        dirent: usize,
        parent: &str,
        files: &mut Vec<(String, &'a [u8])>,
    ) -> Option<()> {
        let path = format!("{parent}/{}", self.name(dirent)?);
        let node = self.node(dirent)?;
        let (count, mut data) = (self.word(node + 4)?, self.word(node + 8)?);
        if self.0[node] == 0 {
            files.push((path, self.0.get(data..data + count)?));
        } else {
            for _ in 0..count {
                self.collect(data, &path, files)?;
                data = self.word(data + 8)?;
            }
        }
        Some(())
    }

    fn name(&self, dirent: usize) -> Option<&str> {
        CStr::from_bytes_until_nul(self.0.get(self.word(dirent + 4)?..)?).ok()?.to_str().ok()
    }

    fn node(&self, dirent: usize) -> Option<usize> {
        self.word(self.word(dirent)? + 4).filter(|node| *node < self.0.len())
    }

    fn word(&self, address: usize) -> Option<usize> {
        Some(u32::from_le_bytes(*self.0.get(address..)?.first_chunk()?) as usize)
    }
}
