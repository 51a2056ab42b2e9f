//! What it takes to compile and link a gem's C.

use std::collections::HashMap;
use std::sync::LazyLock;

use ruvy_core::kit::{Library, Offer, System};

use super::packed::{self, number, rows, unpack};

/// It is in `guest/api/system.c`.
const PREPARE: &str = "ruvy_prepare_extension";

type Files = Vec<(&'static str, &'static [u8])>;

/// The objects of each group: `libc`, `api`, and each held gem and library.
static COMPILED: LazyLock<HashMap<&str, Files>> = LazyLock::new(|| {
    let mut groups = HashMap::<_, Files>::new();
    for (path, object) in packed::files(unpack!("compiled")) {
        groups.entry(path.split('/').next().unwrap_or(path)).or_default().push((path, object));
    }
    groups
});

static OFFER: LazyLock<HashMap<&str, Offer>> = LazyLock::new(|| {
    let offer = |address: &str| match address {
        "" => Offer::Function,
        _ => Offer::Variable(number(address) as u32),
    };
    rows(unpack!("offer")).map(|[name, address]| (name, offer(address))).collect()
});

/// clang, as a WASI command.
pub fn clang() -> Vec<u8> {
    static CLANG: &[u8] = include_bytes!(env!("CLANG_PATH"));
    zstd::decode_all(CLANG).expect("the build script compressed this")
}

/// By their paths below /usr.
pub fn headers() -> &'static Files {
    static HEADERS: LazyLock<Files> = LazyLock::new(|| packed::files(unpack!("headers")));
    &HEADERS
}

/// The objects of a held gem or library.
pub fn objects(name: &str) -> Vec<(String, Vec<u8>)> {
    COMPILED[name].iter().map(|(path, object)| ((*path).into(), object.to_vec())).collect()
}

pub fn offer(name: &str) -> Option<Offer> {
    OFFER.get(name).copied()
}

pub fn system() -> System<'static> {
    System { additions: &COMPILED["api"], offer: &offer, members: &COMPILED["libc"] }
}

/// The functions that start the extension with this feature's name.
pub fn entries(feature: &str) -> Vec<String> {
    vec![PREPARE.into(), format!("Init_{}", feature.rsplit('/').next().unwrap_or(feature))]
}

/// An extension, as the linker takes it.
pub fn library(name: &str, key: &str, feature: &str, objects: Vec<(String, Vec<u8>)>) -> Library {
    Library { name: name.into(), key: key.into(), objects, entries: entries(feature) }
}
