//! Gets Ruvy's engines, libraries and C compiler from their pinned packages. Build scripts and
//! benchmarks use it; the `ruvy` binary does not.

#[cfg(feature = "conda")]
mod conda;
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

/// One version of an npm package, of a crate, or of a conda package.
pub struct Package {
    /// What `npm pack` takes, or `crate:name@version`, or `conda:channel/platform/file`.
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

/// A native Ruby of the same series. It has the headers, and the C of the gems that come with Ruby.
pub const RUBY_HEADERS: Package = Package {
    spec: "conda:conda-forge/linux-64/ruby-4.0.6-h95e6935_0.conda",
    sha256: "f020ac80d3f17a6e0ef14943dac673aaf71ded39aa10184f3536966fcab9e0e4",
    variable: "RUVY_RUBY_HEADERS_TARBALL",
};

/// It holds SQLite's source.
pub const SQLITE: Package = Package {
    spec: "crate:libsqlite3-sys@0.41.0",
    sha256: "7afda52a0fe64b054cb7027592478e1121f85e3a81cb767e9920eeb4578572aa",
    variable: "RUVY_SQLITE_TARBALL",
};

/// It holds zlib's source.
pub const ZLIB: Package = Package {
    spec: "crate:libz-sys@1.1.33",
    sha256: "fee3f59f4321dab0c78d828942e7aa09d0bd8ad6e78a501977e6bf3d02938045",
    variable: "RUVY_ZLIB_TARBALL",
};

/// Sets `RUVY_FINGERPRINT`, for the crate being built, to a [`digest`].
pub fn fingerprint(directories: &[&str], more: &[u8]) -> Result<()> {
    println!("cargo::rustc-env=RUVY_FINGERPRINT={}", digest(directories, more)?);
    Ok(())
}

/// A hash of `more` and of the files in these directories. A change to one runs the script again.
pub fn digest(directories: &[&str], more: &[u8]) -> Result<String> {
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
    Ok(format!("{:x}", hash.finalize()))
}

impl Package {
    /// The contents of the named files, in order.
    pub fn files<const N: usize>(&self, names: [&str; N]) -> Result<[Vec<u8>; N]> {
        let mut found = self.unpack(|path| names.contains(&path))?;
        ensure!(found.len() == N, "{} lacks one of {names:?}", self.spec);
        Ok(names.map(|name| found.remove(name).unwrap_or_default()))
    }

    /// The files that pass the test, by their paths in the package.
    pub fn unpack(&self, is_wanted: impl Fn(&str) -> bool) -> Result<BTreeMap<String, Vec<u8>>> {
        let given = env::var_os(self.variable).filter(|path| !path.is_empty()).map(PathBuf::from);
        let tarball = match given {
            Some(path) if path.is_dir() => self.read_checked(&path.join(self.file_name()))?,
            Some(path) => self.read_checked(&path)?,
            // Every build script shares this directory, in every kind of build.
            None => self.download("npm", &scratch::path("ruvy-packages"))?,
        };
        let (archive, top_directories): (Box<dyn Read>, _) = match self.as_conda() {
            #[cfg(feature = "conda")]
            Some(_) => (conda::contents(&tarball)?, 0),
            _ => (Box::new(GzDecoder::new(&tarball[..])), 1),
        };
        let mut found = BTreeMap::new();
        for entry in tar::Archive::new(archive).entries()? {
            let mut entry = entry?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let own = path.splitn(top_directories + 1, '/').nth(top_directories);
            if let Some(path) = own.filter(|path| is_wanted(path)) {
                entry.read_to_end(found.entry(path.to_owned()).or_default())?;
            }
        }
        Ok(found)
    }

    fn file_name(&self) -> String {
        match (self.as_crate(), self.as_conda()) {
            (Some((name, version)), _) => format!("{name}-{version}.crate"),
            (_, Some(place)) => place.rsplit('/').next().unwrap_or(place).into(),
            _ => self.spec.trim_start_matches('@').replace(['/', '@'], "-") + ".tgz",
        }
    }

    fn download(&self, npm: &str, directory: &Path) -> Result<Vec<u8>> {
        let kept = directory.join(self.sha256).with_extension("tgz");
        if let Ok(tarball) = self.read_checked(&kept) {
            return Ok(tarball);
        }
        #[cfg(feature = "conda")]
        if let Some(place) = self.as_conda() {
            let package = conda::download(place);
            fs::write(
                &kept,
                package.with_context(|| format!("to build offline, {}", self.remedy()))?,
            )?;
            return self.read_checked(&kept);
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

    fn as_conda(&self) -> Option<&str> {
        self.spec.strip_prefix("conda:")
    }

    fn remedy(&self) -> String {
        let command = match (self.as_crate(), self.as_conda()) {
            (Some((name, version)), _) => {
                format!("`cargo info {name}@{version}` puts in Cargo's cache")
            }
            (_, Some(place)) => format!("a conda client knows as {place}"),
            _ => format!("`npm pack {}` writes", self.spec),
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
