//! The npm packages from which JavaScript's APIs and locale data are made.

use crate::Package;

/// The variable that names a directory with all of their tarballs.
pub const LIBRARY_TARBALLS: &str = "RUVY_LIBRARY_TARBALLS";

/// A package, and the starts of the paths that Ruvy takes from it, apart by spaces.
pub type Library = (Package, &'static str);

const fn library(spec: &'static str, sha256: &'static str, paths: &'static str) -> Library {
    (Package { spec, sha256, variable: LIBRARY_TARBALLS }, paths)
}

/// All of them. CLDR is the release that Node 20.20 has.
pub const LIBRARIES: &[Library] = &[
    library(
        "@exodus/bytes@1.16.0",
        "bc5282c79f68d01e1516385aee4ffbe6ba955f023e685f3cf2fd3ffcb00c8841",
        "fallback/ base64.js utf16.js utf16.native.js assert.js array.js",
    ),
    library(
        "@noble/ciphers@2.5.0",
        "4a3951c6f4522be9589dea91bd483486692286b739bd672a53bb2dec77f9c69f",
        "aes.js utils.js _",
    ),
    library(
        "@noble/hashes@2.5.1",
        "18479df876992847d34781934b9a516afe86288718e34b7b320fbb02a01254ce",
        "hkdf.js hmac.js legacy.js pbkdf2.js sha2.js sha3.js utils.js _",
    ),
    library(
        "@pkgjs/parseargs@0.11.0",
        "56b159ed7f5c2bc0df8516522fdea4966cb8708a017fbfa3e148cd9fc3367425",
        "index.js utils.js internal/",
    ),
    library(
        "base64-js@1.5.1",
        "b1b7a945b52685269083425216d6597e33d97bf21699d656e92fdb3eb5210a85",
        "index.js",
    ),
    library(
        "buffer@6.0.3",
        "555b6f49224afcf6b2c5a9aea7cd34a7f443f395b10532bc5580022d57aa51f5",
        "index.js",
    ),
    library(
        "cldr-core@48.0.0",
        "3b739a175e47e50905050a34612584fd5590c9352b11f36e3498eacff1c9aa94",
        "defaultContent.json supplemental/",
    ),
    library(
        "cldr-dates-full@48.0.0",
        "72fece9f1c86dc2a5e5ae71fdece65f0dc9907ce4371453b3033cb6ed0c2438b",
        "main/",
    ),
    library(
        "cldr-misc-full@48.0.0",
        "c72d7aef0022206f0c65bbad9fb3d5524078c89066febb397d94cca9e2983176",
        "main/",
    ),
    library(
        "cldr-numbers-full@48.0.0",
        "d3d12515b0f6f7c4b5f82586b52b16164a0cffbf4d45a9f2bd894380a96b1cb3",
        "main/",
    ),
    library(
        "cldr-units-full@48.0.0",
        "702cec5d8caa9c1c323188eab426262003f45d1a58fc7ad073be4c7128ee8137",
        "main/",
    ),
    library(
        "events@3.3.0",
        "2c30dd630b58299bdfaac8688f763c6f312d29779c500b1e3701a1d4fb3b534b",
        "events.js",
    ),
    library(
        "fflate@0.8.4",
        "fb742a2bbbd6a68afe814a60ae109e18433e2fee4a6a4980f3dec0141306c952",
        "esm/browser.js",
    ),
    library(
        "ieee754@1.2.1",
        "8ef14b9b397e339db89db97881fb714f49319d8f0eb1275901f45567b28f9dac",
        "index.js",
    ),
    library(
        "make-plural@8.1.0",
        "6e66a01e2d956c44c7ced066d33cfd73a7a076666e8639e09948d4d1b8cf42f3",
        "cardinals.js ordinals.js pluralCategories.js",
    ),
    library(
        "path-browserify@1.0.1",
        "74ad6965c6f8cb61d17b1798d48095c3238eca5707b517640a12150f17b8f93d",
        "index.js",
    ),
    library(
        "punycode@2.3.1",
        "e4ce59f9fbac44349abab87279ab658f6b4614916bec5e088ae3be9323e193bb",
        "punycode.js",
    ),
    library(
        "readable-stream@4.8.0",
        "318f45395a1e1f4dab40782dbbd81ec07029b5d5c9afbbf9620c6129e95a67df",
        "lib/",
    ),
    library(
        "string_decoder@1.4.0",
        "c1a57e6b0ab30a665d2f4c0a1a2a71be94e958b007df8c44010540f3236caf3f",
        "lib/",
    ),
    library(
        "tr46@7.0.0",
        "71ae6e18972e8cccfb5fe09a5e1a47ad2897e8e13c9c10029168e8fa4a03c71d",
        "index.js lib/",
    ),
    library(
        "unenv@2.0.0-rc.25",
        "3655d79a29c0c0b1663a6a617585481cb540782dfa0a887953e42497a3626531",
        "dist/runtime/node/",
    ),
    library(
        "urlpattern-polyfill@10.1.0",
        "501dc52bd98e42fe86831a84b805d4555d2f725405a7a27c9d6ef4ebef5b8750",
        "dist/urlpattern.js",
    ),
    library(
        "web-streams-polyfill@4.5.1",
        "5d7862804fd5a3e018a84b78631159368ecdd683c71725a02758cfed3f827a03",
        "dist/ponyfill.mjs",
    ),
    library(
        "webidl-conversions@8.0.1",
        "016809c2063e0f2066d11deec4fa7d563455b454fab66c3563ab5b52cccbb9e9",
        "lib/",
    ),
    library(
        "whatwg-url@17.3.2",
        "db194f7373a1f62ef7555012a7c47730ccbad0e0694f04211d68c6d7ad49614d",
        "lib/ webidl2js-wrapper.js",
    ),
];
