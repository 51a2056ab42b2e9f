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

/// What a shared engine takes on a program with.
pub const RUBY_SHARED: &str = include_str!("../ruby/boot/shared.rb");

/// What carries a rehearsal's files into a snapshot.
pub const RUBY_LATE: &str = include_str!("../ruby/boot/late.rb");

/// What reads Ruby source and Gemfiles at build time.
pub const RUBY_SCAN: Files = files!("ruby": "scan/main.rb", "scan/data.rb", "scan/definitions.rb", "scan/gemfile.rb", "scan/gems.rb", "scan/inert.rb", "scan/leading.rb", "scan/source.rb", "scan/values.rb");

/// What runs a gem's extconf.rb at build time.
pub const RUBY_EXTCONF: Files = files!("ruby":
    "extconf/main.rb",
    "extconf/copy.rb",
    "extconf/makefile.rb",
    "extconf/lib/mini_portile2.rb",
    "extconf/lib/mkmf.rb",
);

/// A BigDecimal in Ruby, for shared engines that were made before the real one was linked.
pub const RUBY_BIGDECIMAL: Files = files!("ruby/old_engines":
    "bigdecimal.rb",
    "bigdecimal/arithmetic.rb",
    "bigdecimal/input.rb",
    "bigdecimal/math.rb",
    "bigdecimal/output.rb",
    "bigdecimal/rounding.rb",
    "bigdecimal/util.rb",
);

/// Libraries that the Ruby engine lacks, or whose usual versions cannot work on WASI.
pub const RUBY_LIBRARIES: Files = files!("ruby/lib":
    "bundler.rb",
    "bundler/inline.rb",
    "bundler/setup.rb",
    "io/nonblock.rb",
    "io/wait.rb",
    "rubygems.rb",
    "ruvy/http.rb",
    "ruvy/http/builder.rb",
    "ruvy/http/chunks.rb",
    "ruvy/http/environment.rb",
    "ruvy/http/input.rb",
    "ruvy/http/net.rb",
    "ruvy/http/response.rb",
    "ruvy/http/sinks.rb",
    "ruvy/http/ssl.rb",
    "ruvy/http/streams.rb",
    "ruvy/threads.rb",
    "ruvy/threads/errors.rb",
    "ruvy/threads/interrupts.rb",
    "ruvy/threads/locals.rb",
    "ruvy/threads/locks.rb",
    "ruvy/threads/queues.rb",
    "ruvy/threads/scheduler.rb",
    "ruvy/threads/task.rb",
    "ruvy/threads/thread.rb",
    "ruvy/threads/waits.rb",
    "ruvy/wit.rb",
    "ruvy/wit/compounds.rb",
    "ruvy/wit/description.rb",
    "ruvy/wit/functions.rb",
    "ruvy/wit/handles.rb",
    "ruvy/wit/resources.rb",
    "ruvy/wit/scalars.rb",
    "ruvy/wit/values.rb",
    "ruvy/wit/world.rb",
    "socket.rb",
    "timeout.rb",
);

/// What JavaScript modules boot with, and the APIs that they may have.
pub const JAVASCRIPT: Files = files!("javascript":
    "boot.js",
    "call_sites.js",
    "columns.js",
    "commonjs.js",
    "console.js",
    "early.js",
    "embedded.js",
    "environment.js",
    "exit.js",
    "globals.js",
    "http/data_url.js",
    "http/decoding.js",
    "http/fetch.js",
    "http/handler.js",
    "http/options.js",
    "http/streams.js",
    "http/target.js",
    "inspect.js",
    "intl/case.js",
    "intl/collator.js",
    "intl/date.js",
    "intl/decimal.js",
    "intl/intl.js",
    "intl/list.js",
    "intl/local_time.js",
    "intl/locales.js",
    "intl/number.js",
    "intl/patterns.js",
    "intl/plural.js",
    "intl/relative_time.js",
    "intl/segmenter.js",
    "intl/tags.js",
    "intl/warn.js",
    "intl/zone_names.js",
    "intl/zones.js",
    "javy.js",
    "loop.js",
    "modules.js",
    "native.js",
    "node/assert.js",
    "node/buffer.js",
    "node/built_ins.js",
    "node/crypto.js",
    "node/descriptors.js",
    "node/directories.js",
    "node/equal.js",
    "node/events.js",
    "node/files.js",
    "node/fs.js",
    "node/fs_promises.js",
    "node/fs_streams.js",
    "node/missing.js",
    "node/module.js",
    "node/os.js",
    "node/parse_args.js",
    "node/path.js",
    "node/process.js",
    "node/querystring.js",
    "node/readline.js",
    "node/stdin.js",
    "node/stream.js",
    "node/string_decoder.js",
    "node/timers.js",
    "node/types.js",
    "node/url.js",
    "node/util.js",
    "paths.js",
    "registry.js",
    "stack.js",
    "stdio.js",
    "utf8.js",
    "web/abort.js",
    "web/blob.js",
    "web/body.js",
    "web/clone.js",
    "web/compression.js",
    "web/crypto.js",
    "web/encoding.js",
    "web/encodings.js",
    "web/events.js",
    "web/form_data.js",
    "web/headers.js",
    "web/http.js",
    "web/integrity.js",
    "web/interface.js",
    "web/labels.js",
    "web/messages.js",
    "web/multibyte.js",
    "web/navigator.js",
    "web/streams.js",
    "web/subtle.js",
    "web/table.js",
    "web/url.js",
    "web/url_parts.js",
    "web/url_pattern.js",
    "wit/compounds.js",
    "wit/functions.js",
    "wit/handles.js",
    "wit/mismatch.js",
    "wit/quick.js",
    "wit/resources.js",
    "wit/scalars.js",
    "wit/world.js",
);
