//! Gems with C: where their source is found, why one cannot be built, and real ones.

use std::path::Path;

use flate2::write::GzEncoder;

use crate::support::{REPOSITORY, Workspace, finish, whole_engine};

const HOME: &str = "vendor/bundle/ruby/4.0.0";
const TWIN: &str = "tests/cases/ruby/c_extensions/gems/twin";
const EXTCONF: &str = "require 'mkmf'\ncreate_makefile('tiny/native')";

/// Installs a gem whose files are already in place. `stub` is its platform, and then its scripts.
fn describe(workspace: &Workspace, name: &str, version: &str, stub: &str) {
    let platform = stub.lines().next().filter(|platform| *platform != "ruby");
    let full_name =
        format!("{name}-{version}{}", platform.map_or(String::new(), |own| format!("-{own}")));
    let stub =
        stub.replacen('\n', " lib\n# stub: ", 1) + if stub.contains('\n') { "" } else { " lib" };
    workspace.write(
        format!("{HOME}/specifications/{full_name}.gemspec"),
        format!("# stub: {name} {version} {stub}\n"),
    );
}

fn with_tiny(script: &str, files: &[(&str, &str)]) -> Workspace {
    let workspace = Workspace::with(&[("app.rb", "require 'tiny'\np TINY")]);
    describe(&workspace, "tiny", "1.0", &format!("ruby\next/{script}"));
    workspace.write(format!("{HOME}/gems/tiny-1.0/lib/tiny.rb"), "require 'tiny/native'");
    for (name, text) in files {
        workspace.write(format!("{HOME}/gems/tiny-1.0/ext/{name}"), text);
    }
    workspace
}

/// The gem twin as a platform's build, which has a shared object and no source.
fn with_precompiled_twin(program: &str) -> Workspace {
    let workspace = Workspace::with(&[("app.rb", program)]);
    describe(&workspace, "twin", "2.0.0", "x86_64-linux");
    let root = format!("{HOME}/gems/twin-2.0.0-x86_64-linux");
    workspace.write(format!("{root}/lib/twin.rb"), "require \"4.0/#{:twin}\" unless $by_hand");
    workspace.write(format!("{root}/lib/4.0/twin.so"), "\x7fELF");
    workspace
}

fn package_of_twin() -> Vec<u8> {
    let mut data = tar::Builder::new(GzEncoder::new(Vec::new(), Default::default()));
    data.append_dir_all("", Path::new(REPOSITORY).join(TWIN)).unwrap();
    let data = data.into_inner().unwrap().finish().unwrap();
    let (mut package, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(data.len() as u64);
    package.append_data(&mut header, "data.tar.gz", &data[..]).unwrap();
    package.into_inner().unwrap()
}

#[test]
fn what_cannot_be_built_is_named_with_its_cause() {
    let init = "void Init_native(void) {}";
    let needs_library = "require 'mkmf'\nhave_library('pq') or abort 'no libpq'";
    for (script, files, cause) in [
        (
            "extconf.rb",
            &[("a.c", "\nvoid Init_native(void) { oops; }")][..],
            "ext/a.c:2: use of undeclared",
        ),
        (
            "extconf.rb",
            &[("a.c", "#include <netdb.h>\nvoid Init_native();")],
            "'netdb.h' file not found",
        ),
        (
            "extconf.rb",
            &[("a.c", "int fork(void); void Init_native(void) { fork(); }")],
            "a.c needs `fork`",
        ),
        ("extconf.rb", &[("a.c", "// Init_native")], "defines no `Init_native`"),
        ("extconf.rb", &[("a.c", init), ("extconf.rb", needs_library)], "the library libpq"),
        ("extconf.rb", &[("a.c", init), ("extconf.rb", "File.read('/ruvy/app/app.rb')")], "ENOENT"),
        ("extconf.rb", &[("a.cpp", init)], "written in C++"),
        ("extconf.rb", &[("a.c", init), ("b.cc", "")], "written in C++"),
        ("Cargo.toml", &[("Cargo.toml", ""), ("src/lib.rs", "")], "written in Rust"),
        ("Rakefile", &[("Rakefile", ""), ("a.c", init)], "built by ext/Rakefile"),
    ] {
        let workspace = with_tiny(script, &[&[("extconf.rb", EXTCONF)], files].concat());
        workspace.ruvy(&["app.rb"]).failed(1, &["the gem tiny", cause, "tiny.rb:1"]);
    }
}

#[test]
fn a_gem_that_uses_ffi_is_named() {
    let workspace = Workspace::with(&[
        ("app.rb", "require 'user'"),
        (&format!("{HOME}/gems/user-1.0/lib/user.rb"), "require 'ffi'"),
        (&format!("{HOME}/gems/ffi-1.0/lib/ffi.rb"), "require 'ffi_c'"),
        (
            &format!("{HOME}/specifications/user-1.0.gemspec"),
            "# stub: user 1.0 ruby lib\nGem::Specification.new('user', '1.0') { _1.add_dependency('ffi') }",
        ),
    ]);
    describe(&workspace, "ffi", "1.0", "ruby\next/ffi_c/extconf.rb");
    workspace.ruvy(&["app.rb"]).failed(1, &["the gem ffi", "shared libraries", "for the gem user"]);
}

#[test]
fn a_gem_may_fall_back_to_ruby_and_the_error_says_why() {
    let workspace =
        with_tiny("extconf.rb", &[("extconf.rb", EXTCONF), ("a.c", "#error no\nInit_native")]);
    let source = "begin\n  require 'tiny/native'\nrescue LoadError\n  TINY = $!.message\nend";
    workspace.write(format!("{HOME}/gems/tiny-1.0/lib/tiny.rb"), source);
    let said = workspace.build(&["app.rb"]).stderr;
    assert!(
        said.contains("note: a require will raise LoadError") && said.contains("a.c:1"),
        "{said}"
    );
    let printed = workspace.run(&[], b"").text();
    assert!(
        printed.contains("C extension of the gem tiny") && !printed.contains("--include"),
        "{printed}"
    );
}

#[test]
fn an_extension_that_nothing_is_seen_to_require_is_not_compiled_and_a_run_says_so() {
    let workspace = with_tiny("extconf.rb", &[("extconf.rb", EXTCONF), ("a.c", "#error no")]);
    workspace.write(format!("{HOME}/gems/tiny-1.0/lib/tiny.rb"), "");
    workspace.write("app.rb", "require 'tiny'\nKernel.send(:require, $stdin.read)");
    assert!(workspace.build(&["app.rb"]).stderr.starts_with("Built"));
    workspace
        .run(&[], b"tiny/native")
        .failed(1, &["C extension of the gem tiny", "-r tiny/native"]);
}

#[test]
fn a_precompiled_gem_gets_its_source_from_a_package() {
    let workspace = with_precompiled_twin("require 'twin'\nputs Twin.names");
    workspace.ruvy(&["app.rb"]).failed(1, &["`gem fetch twin -v 2.0.0 --platform ruby`"]);
    workspace.write("twin-2.0.0.gem", &package_of_twin()[..700]);
    workspace.ruvy(&["app.rb"]).failed(1, &["twin-2.0.0.gem is damaged"]);

    for place in [".", "vendor/cache", &format!("{HOME}/cache")] {
        let workspace = with_precompiled_twin("require 'twin'\nputs Twin.names");
        workspace.write(format!("{place}/twin-2.0.0.gem"), package_of_twin());
        assert_eq!(workspace.output_of(&["app.rb"]), "twin's 42\n");
        let extensions = workspace.inspection()["extensions"].as_array().unwrap().clone();
        let own = extensions.iter().find(|extension| extension["name"] == "twin-2.0.0").unwrap();
        assert!((500..20_000).contains(&own["size"].as_u64().unwrap()), "{own}");
        assert!(extensions.iter().all(|extension| extension["name"] != "bigdecimal"));
    }
}

#[test]
fn a_shared_engine_takes_an_extension_and_always_has_bigdecimal() {
    let program = "require 'twin'\nrequire 'bigdecimal'\nputs Twin.names, BigDecimal::VERSION";
    let workspace = with_precompiled_twin(program);
    workspace.write("twin-2.0.0.gem", package_of_twin());
    let plain = whole_engine("ruby").to_str().unwrap();
    workspace
        .ruvy(&["app.rb", "--engine", plain])
        .failed(1, &["lacks the C extension of the gem twin", "-r twin"]);

    workspace.ruvy(&["engine", "--lang", "ruby", "-r", "twin", "-o", "engine.wasm"]).succeeded();
    workspace.build(&["app.rb", "--engine", "engine.wasm"]);
    assert_eq!(workspace.run(&["--engine", "engine.wasm"], b"").text(), "twin's 42\n4.0.1\n");
}

#[test]
fn a_lock_file_chooses_the_version_of_bigdecimal_only_if_its_source_is_there() {
    let workspace = Workspace::with(&[
        ("app.rb", "require 'bigdecimal'\nputs BigDecimal::VERSION"),
        ("Gemfile", "gem 'bigdecimal'"),
        ("Gemfile.lock", "GEM\n  specs:\n    bigdecimal (3.1.8)\n"),
        (&format!("{HOME}/gems/bigdecimal-3.1.8/lib/bigdecimal.rb"), "require 'bigdecimal.so'"),
    ]);
    describe(&workspace, "bigdecimal", "3.1.8", "ruby\next/extconf.rb");
    assert!(workspace.build(&["app.rb"]).stderr.contains("bigdecimal 4.0.1 in place of 3.1.8"));
    assert_eq!(workspace.run(&[], b"").text(), "4.0.1\n");

    let own = format!("{HOME}/gems/bigdecimal-3.1.8/ext");
    workspace.write(format!("{own}/extconf.rb"), "require 'mkmf'\ncreate_makefile('bigdecimal')");
    workspace.write(format!("{own}/a.c"), "#error its own");
    workspace.ruvy(&["app.rb"]).failed(1, &["the gem bigdecimal", "its own"]);
}

#[test]
fn the_bigdecimal_of_old_engines_does_as_it_did() {
    let workspace = Workspace::copy_of("tests/cases/ruby/bigdecimal");
    workspace.copy(&Path::new(REPOSITORY).join("preludes/ruby/old_engines"), Path::new("old"));
    let native = finish(&mut workspace.command("ruby", &["app.rb"]), b"").succeeded().text();
    assert_eq!(workspace.output_of(&["app.rb", "-I", "old"]), native);
    let exact = "[]\n2\n-Infinity\n0.1e1\n0.33333333333333333333333333333333e0\ntrue\n0.0\n";
    assert_eq!(workspace.output_of(&["exact.rb", "-I", "old"]), exact);
}

/// `.ci/setup` gets their source from Debian. They share one program, and so one engine.
#[test]
fn real_gems_do_as_they_do_natively() {
    let workspace = Workspace::copy_of("tests/libraries/native");
    for (name, version, script) in [
        ("fast_blank", "1.0.1", "ext/fast_blank/extconf.rb"),
        ("levenshtein", "0.2.2", "ext/levenshtein/extconf.rb"),
        ("murmurhash3", "0.1.6", "ext/murmurhash3/extconf.rb"),
        ("redcarpet", "3.6.0", "ext/redcarpet/extconf.rb"),
        ("sqlite3", "2.9.6", "ext/sqlite3/extconf.rb"),
    ] {
        let source = Path::new(REPOSITORY).join("gem_sources").join(name);
        assert!(source.is_dir(), "the source of {name} is not there; run .ci/setup");
        workspace.copy(&source, &Path::new(HOME).join(format!("gems/{name}-{version}")));
        describe(&workspace, name, version, &format!("ruby\n{script}"));
    }
    workspace.write("data/.keep", "");
    workspace.build(&["app.rb"]);
    let run = |argument| workspace.run(&["--dir", "data", "--", argument], b"");
    assert_eq!(run("use").succeeded().text().as_bytes(), workspace.read("expected.txt"));

    // The last run ended in a transaction, and left no lock. The header now asks for a write-ahead log.
    let mut database = workspace.read("data/shop.db");
    database[18..20].fill(2);
    workspace.write("data/shop.db", database);
    let [first, second] = [(); 2].map(|()| run("count").succeeded().text());
    assert!(first.starts_with("2 ") && first != second, "{first} {second}");
    workspace.write("data/shop.db.lock/.keep", "");
    run("count").failed(1, &["database is locked"]);
}
