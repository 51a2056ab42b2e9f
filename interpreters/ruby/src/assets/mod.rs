//! What the build script took from the engine's package. Each part is unpacked on first use.

pub mod held;
mod packed;
pub mod toolchain;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::LazyLock;

use packed::{number, rows, unpack};
use ruvy_core::kit::Owner;
use walrus::FunctionId;

/// Where the standard library and the bundled gems are.
pub const LIBRARY_ROOT: &str = "/usr/local/lib/ruby";

pub const STANDARD_DIRECTORY: &str = concat!("/usr/local/lib/ruby/", env!("RUBY_API_VERSION"));

/// Where Ruvy's own libraries go, ahead of the standard library on the load path.
pub const SITE_DIRECTORY: &str =
    concat!("/usr/local/lib/ruby/site_ruby/", env!("RUBY_API_VERSION"));

/// The gem home of the gems that come with Ruby.
pub const ENGINE_GEMS: &str = concat!("/usr/local/lib/ruby/gems/", env!("RUBY_API_VERSION"));

/// A static variable or string literal of the engine.
pub struct Variable {
    pub bytes: Range<usize>,
    pub is_literal: bool,
    pub file: &'static str,
}

/// Each function's C file and name.
static FUNCTIONS: LazyLock<HashMap<usize, (&str, &str)>> = LazyLock::new(|| {
    rows(unpack!("functions")).map(|[id, file, name]| (number(id), (file, name))).collect()
});

static LIBRARY: LazyLock<BTreeMap<String, (&[u8], Owner)>> = LazyLock::new(|| {
    let mut files = BTreeMap::new();
    for (path, contents) in packed::files(unpack!("stdlib")) {
        let gem = path.strip_prefix(ENGINE_GEMS).and_then(|rest| rest.strip_prefix("/gems/"));
        let name = gem.and_then(|gem| gem.split('/').next()?.rsplit_once('-'));
        let owner = name.map_or(Owner::Standard, |(name, _)| Owner::Package(name.into()));
        files.insert(path.to_owned(), (contents, owner));
    }
    for (name, source) in ruvy_preludes::RUBY_LIBRARIES {
        files.insert(format!("{SITE_DIRECTORY}/{name}"), (source.as_bytes(), Owner::Ruvy));
    }
    files
});

pub fn engine() -> Vec<u8> {
    unpack!("engine")
}

pub fn function_name(index: usize) -> Option<&'static str> {
    FUNCTIONS.get(&index).map(|(_, name)| *name)
}

/// The value of an enumerator, of `struct.member` or of `struct.sizeof`.
pub fn c_value(name: &str) -> Option<u32> {
    static LAYOUTS: LazyLock<HashMap<&str, u32>> = LazyLock::new(|| {
        rows(unpack!("layouts")).map(|[name, value]| (name, number(value) as u32)).collect()
    });
    LAYOUTS.get(name).copied()
}

/// The C file that a function came from, or an empty string. CRuby's own start with `ruby/`.
pub fn source_file(id: FunctionId) -> &'static str {
    FUNCTIONS.get(&id.index()).map_or("", |(file, _)| file)
}

/// Whether a function is the engine's, and not an import or glue.
pub fn is_engine_code(id: FunctionId) -> bool {
    FUNCTIONS.contains_key(&id.index())
}

pub fn variables() -> &'static [Variable] {
    static VARIABLES: LazyLock<Vec<Variable>> = LazyLock::new(|| {
        let variable = |[address, size, name, file]: [&'static str; 4]| Variable {
            bytes: number(address)..number(address) + number(size),
            is_literal: name.is_empty(),
            file,
        };
        rows(unpack!("variables")).map(variable).collect()
    });
    &VARIABLES
}

/// A file of the standard library, a bundled gem, or one of Ruvy's own libraries.
pub fn library_file(path: &str) -> Option<(&'static [u8], Owner)> {
    LIBRARY.get(path).cloned()
}

/// Ruvy's own BigDecimal, for a shared engine that is too old to have the real one.
pub fn old_library_file(path: &str) -> Option<(&'static [u8], Owner)> {
    let name = path.strip_prefix(SITE_DIRECTORY)?.strip_prefix('/')?;
    let (_, source) = ruvy_preludes::RUBY_BIGDECIMAL.iter().find(|(own, _)| *own == name)?;
    Some((source.as_bytes(), Owner::Ruvy))
}

/// The paths of the library files below a directory.
pub fn library_files(directory: &str) -> impl Iterator<Item = &'static str> + use<> {
    // `0` follows `/`, so this is every path that starts with the directory and a slash.
    LIBRARY.range(format!("{directory}/")..format!("{directory}0")).map(|(path, _)| path.as_str())
}
