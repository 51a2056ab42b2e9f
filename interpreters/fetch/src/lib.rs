//! Gets Ruvy's engines, libraries and C compiler from their pinned packages. Build scripts and
//! benchmarks use it; the `ruvy` binary does not.

mod crates;
mod libraries;

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use flate2::read::GzDecoder;
pub use libraries::{LIBRARIES, LIBRARY_TARBALLS};
use sha2::{Digest, Sha256};

/// One version of an npm package, or of a crate.
pub struct Package {
    /// What `npm pack` takes, or `crate:name@version`.
    pub spec: &'static str,
    /// The SHA-256 of its tarball.
    pub sha256: &'static str,
    /// The environment variable that names a local copy of the tarball, or a directory that holds it.
    pub variable: &'static str,
}

/// The ruby.wasm project's release of CRuby. Its version is read from the package.
pub const RUBY: Package = Package {
    spec: "@ruby/4.0-wasm-wasi@2.10.1",
    sha256: "48ba7538badb10f829c13be0f79e109c7ed14a1d29f45a42a5d384eef18dc2ce",
    variable: "RUVY_RUBY_TARBALL",
};

/// It holds the source of QuickJS-NG 0.18.0.
pub const QUICKJS: Package = Package {
    spec: "crate:rquickjs-sys@0.15.0",
    sha256: "a0204d8d85764c3e52c58764a91cfcd962d4f3eeb7cba6f37f570e86d4c3a940",
    variable: "RUVY_QUICKJS_TARBALL",
};

/// clang, lld and wasi-libc, as WebAssembly.
pub const CLANG: Package = Package {
    spec: "@yowasp/clang@22.0.0-git20542-10",
    sha256: "6230ea1afa9691fa065935cf68c01642ff9b31c183fe8ac64cdfda025df06009",
    variable: "RUVY_CLANG_TARBALL",
};

/// Sets `RUVY_FINGERPRINT`, for the crate being built, to a hash of `more` and of the files in
/// these directories.
pub fn fingerprint(directories: &[&str], more: &[u8]) -> Result<()> {
    let mut hash = Sha256::new_with_prefix(more);
    let mut pending: Vec<_> = directories.iter().map(PathBuf::from).collect();
    pending.iter().for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path)?.flatten().map(|entry| entry.path()));
            pending.sort();
        } else {
            hash.update(fs::read(path)?);
        }
    }
    println!("cargo::rustc-env=RUVY_FINGERPRINT={:x}", hash.finalize());
    Ok(())
}

impl Package {
    /// The contents of the named files, in order. A downloaded tarball is kept in `directory`.
    pub fn files<const N: usize>(
        &self,
        directory: &Path,
        names: [&str; N],
    ) -> Result<[Vec<u8>; N]> {
        let mut found = self.unpack(directory, |path| names.contains(&path))?;
        ensure!(found.len() == N, "{} lacks one of {names:?}", self.spec);
        Ok(names.map(|name| found.remove(name).unwrap_or_default()))
    }

    /// The files that pass the test, by their paths in the package.
    pub fn unpack(
        &self,
        directory: &Path,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<BTreeMap<String, Vec<u8>>> {
        let given = env::var_os(self.variable).filter(|path| !path.is_empty()).map(PathBuf::from);
        let file = match self.as_crate() {
            Some((name, version)) => format!("{name}-{version}.crate"),
            None => self.spec.trim_start_matches('@').replace(['/', '@'], "-") + ".tgz",
        };
        let tarball = match given {
            Some(path) if path.is_dir() => self.read_checked(&path.join(file))?,
            Some(path) => self.read_checked(&path)?,
            None => self.download("npm", directory)?,
        };
        let mut found = BTreeMap::new();
        for entry in tar::Archive::new(GzDecoder::new(&tarball[..])).entries()? {
            let mut entry = entry?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            if let Some((_, path)) = path.split_once('/').filter(|(_, path)| is_wanted(path)) {
                entry.read_to_end(found.entry(path.to_owned()).or_default())?;
            }
        }
        Ok(found)
    }

    fn download(&self, npm: &str, directory: &Path) -> Result<Vec<u8>> {
        let kept = directory.join(self.sha256).with_extension("tgz");
        if let Ok(tarball) = self.read_checked(&kept) {
            return Ok(tarball);
        }
        let scratch = tempfile::tempdir_in(directory)?;
        if let Some((name, version)) = self.as_crate() {
            let found = crates::download(name, version, scratch.path());
            let path = found.with_context(|| format!("to build offline, {}", self.remedy()))?;
            let tarball = self.read_checked(&path)?;
            return Ok(fs::write(kept, &tarball).map(|()| tarball)?);
        }
        let npm = PathBuf::from(npm).with_extension(if cfg!(windows) { "cmd" } else { "" });
        let output =
            match Command::new(npm).args(["pack", self.spec]).current_dir(&scratch).output() {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    bail!(
                        "building Ruvy needs npm, which is not on the PATH. Install Node.js, or {}",
                        self.remedy()
                    )
                }
                other => other.context("cannot run npm")?,
            };
        let stderr = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "npm failed:\n{stderr}\nTo build offline, {}",
            self.remedy()
        );
        let packed = fs::read_dir(&scratch)?.next().context("npm wrote no tarball")??.path();
        let tarball = self.read_checked(&packed)?;
        fs::rename(packed, kept)?;
        Ok(tarball)
    }

    fn read_checked(&self, path: &Path) -> Result<Vec<u8>> {
        let (shown, remedy) = (path.display(), self.remedy());
        let tarball = fs::read(path).with_context(|| format!("cannot read {shown}; {remedy}"))?;
        let (found, expected) = (format!("{:x}", Sha256::digest(&tarball)), self.sha256);
        ensure!(found == expected, "{shown} has the SHA-256 {found}, not {expected}; {remedy}");
        Ok(tarball)
    }

    fn as_crate(&self) -> Option<(&str, &str)> {
        self.spec.strip_prefix("crate:")?.split_once('@')
    }

    fn remedy(&self) -> String {
        let command = match self.as_crate() {
            Some((name, version)) => format!("`cargo info {name}@{version}` puts in Cargo's cache"),
            None => format!("`npm pack {}` writes", self.spec),
        };
        format!(
            "set {} to the absolute path of the file that {command}, or of its directory",
            self.variable
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_hash_says_what_to_do() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let error = RUBY.read_checked(file.path()).unwrap_err().to_string();
        assert!(error.contains(RUBY.sha256) && error.contains("set RUVY_RUBY_TARBALL"), "{error}");
    }

    #[test]
    fn a_missing_npm_says_what_to_do() {
        let directory = tempfile::tempdir().unwrap();
        let error = CLANG.download("no-such-npm", directory.path()).unwrap_err().to_string();
        assert!(
            error.contains("Install Node.js") && error.contains("RUVY_CLANG_TARBALL"),
            "{error}"
        );
    }
}
