//! `--watch`: waits for a change to what a build has read.
//!
//! It looks at each path ten times a second. That sees a save by rename, a symlink and a mounted
//! directory alike, where the system's own notifications do not.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use std::{fs, process, thread};

use anyhow::Result;
use ruvy_core::Event;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::terminal;

const INTERVAL: Duration = Duration::from_millis(100);

/// How long a build may take to notice Ctrl-C.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Watcher {
    is_stopped: Arc<AtomicBool>,
    /// Writing this is no change.
    output: Option<OsString>,
    has_grace: bool,
}

/// What one build has read, as it was then.
pub struct Sources<'a> {
    watcher: &'a Watcher,
    stamps: BTreeMap<PathBuf, Stamp>,
}

#[derive(PartialEq)]
enum Stamp {
    Missing,
    File(Option<SystemTime>, Option<SystemTime>, u64),
    Directory(BTreeSet<OsString>),
    /// It changed while the build ran.
    Stale,
}

impl Watcher {
    /// From now on, Ctrl-C ends the watch with status 0, once any work under way has had `grace` to
    /// end. A second one ends it at once.
    pub fn new(output: Option<&Path>, grace: Duration) -> Result<Self> {
        let is_stopped = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(
                signal,
                128 + signal,
                is_stopped.clone(),
            )?;
            signal_hook::flag::register(signal, is_stopped.clone())?;
        }
        let seen = is_stopped.clone();
        thread::spawn(move || {
            while !seen.load(Ordering::Relaxed) {
                thread::sleep(INTERVAL);
            }
            thread::sleep(PATIENCE.saturating_add(grace));
            process::exit(0);
        });
        Ok(Self {
            is_stopped,
            has_grace: !grace.is_zero(),
            output: output.and_then(Path::file_name).map(Into::into),
        })
    }

    /// Does a build, which must pass on its events, and prints its error if it fails.
    pub fn build<T>(
        &self,
        build: impl FnOnce(&dyn Fn(Event)) -> Result<T>,
    ) -> (Option<T>, Sources<'_>) {
        let (started, paths) = (SystemTime::now(), RefCell::new(BTreeSet::new()));
        let built = build(&|event| match event {
            // No file is half written between events.
            _ if self.is_stopped() && !self.has_grace => process::exit(0),
            Event::Source(path) => _ = paths.borrow_mut().insert(path.to_owned()),
            _ => {}
        });
        let mut paths = paths.into_inner();
        if built.is_err() {
            // The fix may be a file that is not there yet.
            let above = paths
                .iter()
                .filter(|path| !path.is_dir())
                .filter_map(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
            let above = BTreeSet::from_iter(above);
            let beside =
                above.iter().flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
            let below = Vec::from_iter(beside.filter(|path| path.is_dir()));
            paths.extend(above.into_iter().chain(below));
        }
        let is_recent = |time: SystemTime| (started..=SystemTime::now()).contains(&time);
        let is_new =
            |path: PathBuf| path.metadata().and_then(|own| own.created()).is_ok_and(is_recent);
        let stamp = |path: PathBuf| match self.stamp(&path) {
            Stamp::File(Some(time), ..) if is_recent(time) => (path, Stamp::Stale),
            Stamp::Directory(names) if names.iter().any(|name| is_new(path.join(name))) => {
                (path, Stamp::Stale)
            }
            stamp => (path, stamp),
        };
        let stamps = paths.into_iter().map(stamp).collect();
        // Whoever reads this may make the fix at once, and that must count as a change.
        let built = built.inspect_err(|error| terminal::say(&format!("error: {error:#}")));
        (built.ok(), Sources { watcher: self, stamps })
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    fn stamp(&self, path: &Path) -> Stamp {
        let Ok(metadata) = path.metadata() else { return Stamp::Missing };
        if !metadata.is_dir() {
            return Stamp::File(metadata.modified().ok(), metadata.created().ok(), metadata.len());
        }
        let is_own = |name: &OsString| {
            let text = name.to_string_lossy();
            !text.starts_with('.') && !text.ends_with('~') && Some(name) != self.output.as_ref()
        };
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        Stamp::Directory(entries.map(|entry| entry.file_name()).filter(is_own).collect())
    }
}

impl Sources<'_> {
    /// Returns true at a change, and false at Ctrl-C. It calls `meanwhile` each time that it looks.
    pub fn wait(self, mut meanwhile: impl FnMut()) -> bool {
        loop {
            let has_changed =
                self.stamps.iter().any(|(path, stamp)| self.watcher.stamp(path) != *stamp);
            // An editor may save in several steps.
            thread::sleep(INTERVAL);
            if has_changed || self.watcher.is_stopped() {
                return !self.watcher.is_stopped();
            }
            meanwhile();
        }
    }
}
