//! Builds the libraries whose source is in a gem, by its recipe.

use anyhow::{Context, Result, anyhow};
use flate2::read::GzDecoder;

use super::clang::GEM;
use super::job::Job;
use super::recipes::{Origin, Vendored};
use super::source::{self, Tree};

/// Where they are unpacked, in the copy of the gem.
const DIRECTORY: &str = ".vendored";

/// They are written for a full POSIX, and only what is reached of them has to link.
const FLAGS: [&str; 7] = [
    "-Os",
    "-w",
    "-DNDEBUG",
    "-D_GNU_SOURCE",
    "-DHAVE_CONFIG_H",
    "-Wno-implicit-function-declaration",
    "-c",
];

pub fn build(job: &mut Job) -> Result<()> {
    for library in job.recipe.libraries {
        let name = format!("lib{}", library.names[0]);
        let top = format!("{DIRECTORY}/{name}");
        let files = prepare(library, &job.clang.tree, &mut job.warnings)
            .with_context(|| format!("cannot unpack its {name}"))?;
        let sources =
            Vec::from_iter(files.keys().filter(|path| is_compiled(library, path)).cloned());
        job.clang
            .add(files.into_iter().map(|(path, text)| (format!("{top}/{path}"), text)).collect())?;

        let own =
            Vec::from_iter(library.includes.iter().map(|path| format!("-I{GEM}/{top}/{path}")));
        let command = |path: &String| job.command(&top, &own, &[&FLAGS[..], &[path]].concat());
        let commands = Vec::from_iter(sources.iter().map(command));
        let (objects, _) = job.compile(&commands, &format!("{name} for {}", job.gem))?;
        job.vendored.extend(objects);
        // The gem's own headers come before these, and they give it no warnings.
        job.includes.extend(own.iter().map(|flag| flag.replacen("-I", "-isystem", 1)));
    }
    Ok(())
}

fn is_compiled(library: &Vendored, path: &str) -> bool {
    let (directory, name) = path.rsplit_once('/').unwrap_or(("", path));
    let is_skipped = library.skipped.iter().any(|start| name.starts_with(start));
    name.ends_with(".c") && library.directories.contains(&directory) && !is_skipped
}

/// Its C, patched and configured.
fn prepare(library: &Vendored, gem: &Tree, warnings: &mut Vec<String>) -> Result<Tree> {
    let own = |start: &'static str| {
        gem.iter().filter_map(move |(path, bytes)| Some((path.strip_prefix(start)?, bytes)))
    };
    let (start, patches) = match library.source {
        Origin::Archive(start, patches) => (start, patches),
        Origin::Directory(start) => {
            return Ok(own(start)
                .map(|(path, text)| (path.trim_start_matches('/').into(), text.clone()))
                .collect());
        }
    };
    let (name, archive) = own(start).next_back().with_context(|| format!("it has no {start}*"))?;
    let (version, compression) = name.split_once(".tar.").context("it is not a tar archive")?;
    let all = match compression {
        "xz" => source::unpack(lzma_rust2::XzReader::new(&archive[..], true)),
        _ => source::unpack(GzDecoder::new(&archive[..])),
    };
    let is_c = |path: &str| [".c", ".h", ".h.in", ".inc"].iter().any(|end| path.ends_with(end));
    let below_top = |(path, text): (String, _)| Some((path.split_once('/')?.1.to_owned(), text));
    let mut files =
        Tree::from_iter(all?.into_iter().filter_map(below_top).filter(|(path, _)| is_c(path)));
    for (name, patch) in own(patches).filter(|(name, _)| name.ends_with(".patch")) {
        match patched(&files, patch) {
            Ok(changed) => files.extend(changed),
            Err(error) => warnings.push(format!("is built without its {patches}{name}: {error}")),
        }
    }

    let templates = files.iter().filter_map(|(path, text)| Some((path.strip_suffix(".in")?, text)));
    let filled = templates.map(|(path, text)| (path.to_owned(), fill_in(library, version, text)));
    files.extend(Vec::from_iter(filled));
    let value = |line: &str| if line.contains(' ') { "" } else { " 1" };
    let config = library.config.iter().map(|line| format!("#define {line}{}\n", value(line)));
    files.insert("config.h".into(), String::from_iter(config).into());
    Ok(files)
}

/// Those of the files that a patch changes.
fn patched(files: &Tree, patch: &[u8]) -> Result<Tree> {
    let mut changed = Tree::new();
    let text = format!("\n{}", String::from_utf8_lossy(patch));
    // git ends a patch with its version, as a mail's signature.
    let text = text.rsplit_once("\n-- \n").map_or(&*text, |(text, _)| text).trim_end_matches('\n');
    for part in text.split("\ndiff ").skip(1) {
        let path = part.lines().find_map(|line| line.strip_prefix("+++ ")?.split_once('/'));
        let path = path.and_then(|(_, path)| path.split('\t').next());
        if let Some((path, file)) = path.and_then(|path| files.get_key_value(path)) {
            let (old, part) = (changed.get(path).unwrap_or(file), format!("{part}\n"));
            let new = diffy::apply_bytes(old, &diffy::Patch::from_bytes(part.as_bytes())?);
            changed.insert(path.clone(), new.map_err(|_| anyhow!("it does not fit {path}"))?);
        }
    }
    Ok(changed)
}

/// Does what `configure` does for a header.
fn fill_in(library: &Vendored, version: &str, template: &[u8]) -> Vec<u8> {
    let parts =
        version.split(|c: char| !c.is_ascii_digit()).map(|part| part.parse().unwrap_or(0u32));
    let number = parts.chain([0; 3]).take(3).fold(0, |sum, part| sum * 100 + part);
    let is_name = |text: &str| {
        !text.is_empty()
            && text.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_')
    };
    let (text, mut out) = (String::from_utf8_lossy(template), String::new());
    let mut rest = &*text;
    while let Some((before, after)) = rest.split_once('@') {
        out += before;
        let Some((name, later)) = after.split_once('@').filter(|(name, _)| is_name(name)) else {
            (out, rest) = (out + "@", after);
            continue;
        };
        match name.strip_prefix("WITH_") {
            Some(setting) => out += if library.enabled.contains(&setting) { "1" } else { "0" },
            None if name.ends_with("VERSION_NUMBER") => out += &number.to_string(),
            None if name.ends_with("VERSION") => out += version,
            None => {}
        }
        rest = later;
    }
    (out + rest).into()
}

#[cfg(test)]
mod tests {
    use flate2::write::GzEncoder;

    use super::super::recipes::recipe;
    use super::*;

    #[test]
    fn an_archive_is_patched_and_configured() {
        let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Default::default()));
        for (path, text) in [
            ("top/parser.c", "one\ntwo\n"),
            ("top/version.h.in", "a@b @VERSION@ @LIBXML_VERSION_NUMBER@ @WITH_HTML@ @WITH_FTP@"),
        ] {
            let mut header = tar::Header::new_gnu();
            header.set_size(text.len() as u64);
            archive.append_data(&mut header, path, text.as_bytes()).unwrap();
        }
        let patch = |old| {
            let hunk = format!("@@ -2 +2 @@\n-{old}\n+three\n-- \n2.39\n");
            format!(
                "Subject: x\n\ndiff --git a/parser.c b/parser.c\n--- a/parser.c\n+++ b/parser.c\n{hunk}"
            )
        };
        let archive = archive.into_inner().unwrap().finish().unwrap();
        let gem = Tree::from([
            ("ports/archives/libxml2-2.13.9.tar.gz".into(), archive),
            ("patches/libxml2/1.patch".into(), patch("two").into()),
            ("patches/libxml2/2.patch".into(), patch("other").into()),
        ]);
        let mut warnings = Vec::new();
        let files = prepare(&recipe("nokogiri").libraries[0], &gem, &mut warnings).unwrap();
        assert_eq!(files["parser.c"], b"one\nthree\n");
        assert_eq!(files["version.h"], b"a@b 2.13.9 21309 1 0");
        assert_eq!(
            warnings,
            ["is built without its patches/libxml2/2.patch: it does not fit parser.c"]
        );
    }
}
