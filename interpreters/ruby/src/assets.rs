//! What the build script took from the engine's package. Each part is unpacked on first use.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::LazyLock;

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

macro_rules! unpack {
    ($name:literal) => {
        zstd::decode_all(&include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".zst"))[..])
            .expect("the build script compressed this")
    };
}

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
    let mut rest: &[u8] = unpack!("stdlib").leak();
    let mut files = BTreeMap::new();
    while let Some(end) = rest.iter().position(|byte| *byte == 0)
        && let Some((size, tail)) = rest[end + 1..].split_first_chunk()
    {
        let path = String::from_utf8_lossy(&rest[..end]).into_owned();
        let contents;
        (contents, rest) = tail.split_at(u32::from_le_bytes(*size) as usize);
        let gem = path.strip_prefix(ENGINE_GEMS).and_then(|rest| rest.strip_prefix("/gems/"));
        let name = gem.and_then(|gem| gem.split('/').next()?.rsplit_once('-'));
        let owner = name.map_or(Owner::Standard, |(name, _)| Owner::Package(name.into()));
        files.insert(path, (contents, owner));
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
        let variable = |[address, size, kind, file]: [&'static str; 4]| Variable {
            bytes: number(address)..number(address) + number(size),
            is_literal: kind == "literal",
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

/// The paths of the library files below a directory.
pub fn library_files(directory: &str) -> impl Iterator<Item = &'static str> + use<> {
    // `0` follows `/`, so this is every path that starts with the directory and a slash.
    LIBRARY.range(format!("{directory}/")..format!("{directory}0")).map(|(path, _)| path.as_str())
}

fn rows<const N: usize>(table: Vec<u8>) -> impl Iterator<Item = [&'static str; N]> {
    let table: &str = String::from_utf8(table).expect("the build script wrote text").leak();
    table.lines().map(|line| {
        let mut columns = line.split('\t');
        std::array::from_fn(|_| columns.next().unwrap_or_default())
    })
}

fn number(text: &str) -> usize {
    text.parse().expect("the build script wrote a number")
}
