//! The Ruby and JavaScript that Ruvy loads into modules, each as its path and its source.
//!
//! This crate only carries files for the interpreter crates, and is outside the compatibility promise.

/// Files by their paths below a directory.
pub type Files = &'static [(&'static str, &'static str)];

macro_rules! files {
    ($directory:literal: $($path:literal),+ $(,)?) => {
        &[$(($path, include_str!(concat!("../", $directory, "/", $path)))),+]
    };
}

/// What every Ruby module boots with.
pub const RUBY_BOOT: Files = files!("ruby/boot": "boot.rb", "gaps.rb", "plan.rb", "early.rb");

/// What reads Ruby source and Gemfiles at build time.
pub const RUBY_SCAN: Files = files!("ruby": "scan/main.rb", "scan/data.rb", "scan/gemfile.rb", "scan/gems.rb", "scan/source.rb", "scan/values.rb");

/// Libraries that the Ruby engine lacks, or whose usual versions cannot work on WASI.
pub const RUBY_LIBRARIES: Files = files!("ruby/lib":
    "bigdecimal.rb",
    "bigdecimal/arithmetic.rb",
    "bigdecimal/input.rb",
    "bigdecimal/math.rb",
    "bigdecimal/output.rb",
    "bigdecimal/rounding.rb",
    "bigdecimal/util.rb",
    "bundler.rb",
    "bundler/inline.rb",
    "bundler/setup.rb",
    "io/nonblock.rb",
    "io/wait.rb",
    "rubygems.rb",
    "ruvy/threads.rb",
    "ruvy/threads/errors.rb",
    "ruvy/threads/locals.rb",
    "ruvy/threads/locks.rb",
    "ruvy/threads/queues.rb",
    "ruvy/threads/scheduler.rb",
    "ruvy/threads/task.rb",
    "ruvy/threads/thread.rb",
    "ruvy/threads/waits.rb",
    "socket.rb",
    "timeout.rb",
);

/// What every JavaScript module boots with.
pub const JAVASCRIPT: Files = files!("javascript":
    "boot.js",
    "clone.js",
    "columns.js",
    "console.js",
    "crypto.js",
    "early.js",
    "encoding.js",
    "fs.js",
    "globals.js",
    "inspect.js",
    "loop.js",
    "modules.js",
    "native.js",
    "paths.js",
    "process.js",
    "stdio.js",
    "utf8.js",
);
