//! Writes a file whole or not at all, and leaves nothing behind if the process is killed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

const PREFIX: &str = ".ruvy-";
const SUFFIX: &str = ".partial";

/// A writer locks its file at once, but not in the same step that makes it.
const TIME_TO_LOCK: Duration = Duration::from_secs(1);

/// Who may read a new file, as its Unix mode before the umask.
#[derive(Clone, Copy)]
pub enum Access {
    Anyone = 0o666,
    Owner = 0o600,
}

/// Writes the parts to a neighbouring file, then renames it over `path`.
pub fn replace(path: &Path, parts: &[&[u8]], access: Access) -> io::Result<()> {
    let write = |mut file: &File| {
        _ = file.try_lock();
        parts.iter().try_for_each(|part| file.write_all(part))
    };
    let (directory, mut names) = (directory_of(path), tempfile::Builder::new());
    names.prefix(PREFIX).suffix(SUFFIX);
    remove_abandoned(directory);
    #[cfg(target_os = "linux")]
    if let Ok(file) = unnamed::create(directory, access) {
        write(&file)?;
        if let Ok(named) = names.make_in(directory, |name| unnamed::link(&file, name)) {
            return Ok(named.persist(path)?);
        }
    }
    #[cfg(unix)]
    names.permissions(std::os::unix::fs::PermissionsExt::from_mode(access as u32));
    let named = names.tempfile_in(directory)?;
    write(named.as_file())?;
    named.persist(path)?;
    Ok(())
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A partial file that nothing has locked is that of a writer that was killed.
fn remove_abandoned(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let name = name.to_string_lossy();
        let age =
            || entry.metadata().ok().filter(|own| own.is_file())?.modified().ok()?.elapsed().ok();
        if name.starts_with(PREFIX)
            && name.ends_with(SUFFIX)
            && age().is_some_and(|age| age > TIME_TO_LOCK)
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// On Linux a file can be written before it has a name, and it then goes with its process.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub fn create(directory: &Path, access: super::Access) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        Ok(rustix::fs::open(directory, flags, Mode::from_raw_mode(access as u32))?.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_killed_writer_left_is_removed() {
        let directory = tempfile::tempdir().unwrap();
        let names = [".ruvy-dead.partial", ".ruvy-busy.partial", ".ruvy-notes"];
        let [_, busy, _] = names.map(|name| {
            let file = File::create(directory.path().join(name)).unwrap();
            file.set_modified(std::time::UNIX_EPOCH).map(|()| file).unwrap()
        });
        busy.lock().unwrap();
        replace(&directory.path().join("out"), &[b"a", b"b"], Access::Anyone).unwrap();
        assert_eq!(names.map(|name| directory.path().join(name).exists()), [false, true, true]);
        assert_eq!(fs::read(directory.path().join("out")).unwrap(), b"ab");
    }
}
