//! Files and paths as people really save them.

use std::os::unix::fs::symlink;

use crate::support::Workspace;

#[test]
fn ruby_files_as_editors_save_them() {
    let workspace = Workspace::new();
    let entry = "\u{feff}require_relative 'bom'\r\nrequire_relative 'latin'\r\n\
                 require_relative 'japanese'\r\np __LINE__, BOM, LATIN, JAPANESE, DATA.read\r\n\
                 __END__\r\ndata";
    workspace.write("app.rb", entry);
    workspace.write("bom.rb", "\u{feff}BOM = <<~TEXT\r\n  é\r\nTEXT");
    workspace.write("latin.rb", b"# encoding: ISO-8859-1\nLATIN = 'caf\xE9'.encode('UTF-8')");
    workspace.write("japanese.rb", b"# coding: Shift_JIS\nJAPANESE = '\x95\x5c'.encode('UTF-8')");
    assert_eq!(workspace.output_of(&["app.rb"]), "4\n\"é\\n\"\n\"café\"\n\"表\"\n\"data\"\n");

    let script =
        b"#!/usr/bin/env ruby\n# encoding: Windows-1252\nrequire 'json'\nputs '\x80'.to_json";
    workspace.write("script", script);
    assert_eq!(workspace.output_of(&["script", "--lang=ruby"]), "\"€\"\n");
}

#[test]
fn javascript_files_as_editors_save_them() {
    let entry = "\u{feff}#!/usr/bin/env node\r\nimport data from './data.json' with { type: 'json' };\r\n\
                 console.log(JSON.stringify(`a\r\nb`), data.name)";
    let workspace =
        Workspace::with(&[("APP.JS", entry), ("data.json", "\u{feff}{\"name\": \"é\"}\r\n")]);
    assert_eq!(workspace.output_of(&["APP.JS"]), "\"a\\nb\" é\n");
    workspace.write("APP.TS", "\u{feff}const n: number = 1;\r\nconsole.log(n);\r\n");
    assert_eq!(workspace.output_of(&["APP.TS"]), "1\n");
}

#[test]
fn odd_paths_stay_data() {
    const ODD: &str = "it's \"é\" #{exit 9} ${x} \\ %41 [a]*";
    for (extension, preload, entry) in [
        ("rb", "WORD = 'ok'", "require_relative 'other'\nputs WORD, File.basename($0)"),
        (
            "js",
            "var WORD = 'ok'",
            "import './other.js';\nconsole.log(`${WORD}\n${import.meta.filename.split('/').pop()}`)",
        ),
    ] {
        let name = format!("{ODD}.{extension}");
        let (script, prelude) = (format!("{ODD}/{name}"), format!("{ODD}/{ODD}"));
        let workspace = Workspace::with(&[
            (&script, entry),
            (&format!("{ODD}/other.{extension}"), ""),
            (&format!("{prelude}/{name}"), preload),
        ]);
        assert_eq!(workspace.output_of(&[&script, "--preload", &prelude]), format!("ok\n{name}\n"));
    }
}

#[test]
fn a_preload_directory_loads_each_source_once_in_byte_order() {
    let workspace = Workspace::with(&[("app.rb", "puts $order.join(' ')")]);
    for name in ["b", "a/z", "Z", "a"] {
        workspace.write(format!("prelude/{name}.rb"), format!("($order ||= []) << '{name}'"));
    }
    for junk in [
        "README.md",
        ".DS_Store",
        "._b.rb",
        "b.rb~",
        ".b.rb.swp",
        "#b.rb#",
        "b.rb.orig",
        ".git/x.rb",
    ] {
        workspace.write(format!("prelude/{junk}"), b"raise '\xFF'");
    }
    symlink("..", workspace.path("prelude/a/loop")).unwrap();
    symlink("b.rb", workspace.path("prelude/same.rb")).unwrap();
    symlink("someone@host.1234", workspace.path("prelude/.#b.rb")).unwrap();
    symlink("self", workspace.path("prelude/self")).unwrap();
    let arguments = ["app.rb", "--preload=prelude/b.rb", "--preload=prelude"];
    assert_eq!(workspace.output_of(&arguments), "b Z a a/z\n");
}

#[test]
fn an_empty_script_does_nothing() {
    let workspace = Workspace::with(&[("app.rb", ""), ("app.js", "")]);
    for entry in ["app.rb", "app.js"] {
        assert_eq!(workspace.output_of(&[entry]), "");
    }
}

#[test]
fn a_package_gives_its_default_build_unless_that_needs_node() {
    let workspace = Workspace::with(&[
        ("app.js", "import name from 'dual'; console.log(name);"),
        (
            "node_modules/dual/package.json",
            r#"{"exports": {"browser": "./browser.js", "default": "./main.js"}}"#,
        ),
        ("node_modules/dual/browser.js", "export default 'browser';"),
    ]);
    for (module, output) in [("node:fs", "default\n"), ("node:crypto", "browser\n")] {
        workspace.write(
            "node_modules/dual/main.js",
            format!("import '{module}'; export default 'default';"),
        );
        assert_eq!(workspace.output_of(&["app.js"]), output);
    }
}

#[test]
fn utf_16_with_a_bom_is_transcoded() {
    let workspace = Workspace::new();
    for (unit, files) in [
        (
            u16::to_le_bytes as fn(u16) -> [u8; 2],
            [("app.rb", "require_relative 'word'\r\nputs WORD"), ("word.rb", "WORD = 'é😀'")],
        ),
        (
            u16::to_be_bytes,
            [
                ("app.js", "import word from './word.json';\r\nconsole.log(word)"),
                ("word.json", "\"é😀\""),
            ],
        ),
    ] {
        for (name, text) in files {
            workspace.write(
                name,
                Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(unit)),
            );
        }
        assert_eq!(workspace.output_of(&[files[0].0]), "é😀\n");
    }
}

#[test]
fn any_tree_keeps_its_shape() {
    let workspace = Workspace::with(&[
        (
            "top/src/bin/main.rb",
            "%w[../app ../boot ../../gems].each { require_relative \"#{it}/name\" }\nputs File.read('/ruvy/app/data'), File.read('data'), __dir__",
        ),
        (
            "top/src/bin/main.js",
            "import '../app/name.js';\nimport '../boot/name.js';\nimport '../../gems/name.js';\nimport fs from 'node:fs';\n\
                                 for (const path of ['/ruvy/app/data', 'data']) console.log(fs.readFileSync(path, 'utf8'));\nconsole.log(import.meta.dirname);",
        ),
        ("top/src/bin/data", "data"),
    ]);
    for directory in ["src/app", "src/boot", "src/bin", "gems"] {
        workspace.write(format!("top/{directory}/name.rb"), format!("puts '{directory}'"));
        workspace.write(format!("top/{directory}/name.js"), format!("console.log('{directory}')"));
    }
    for entry in ["top/src/bin/main.rb", "top/src/bin/main.js"] {
        let output = workspace.output_of(&[entry, "--include=top/src/bin/data"]);
        assert_eq!(output, "src/app\nsrc/boot\ngems\ndata\ndata\n/ruvy/project/src/bin\n");
        let (wasm, name) =
            (workspace.read("index.wasm"), workspace.path("").file_name().unwrap().to_owned());
        assert!(!wasm.windows(name.len()).any(|bytes| bytes == name.as_encoded_bytes()));
    }
}

#[test]
fn settings_are_read_as_they_are_saved_and_a_broken_one_has_its_line() {
    let utf_16 = |text: &str| {
        Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes))
    };
    let workspace = Workspace::with(&[
        ("app.ts", "import a from '@/a';\nimport b from '#b';\nconsole.log(a + b);"),
        ("lib/a.ts", "export default 1;"),
        ("lib/b.js", "export default this === undefined ? 2 : 0;"),
    ]);
    let settings = [
        (
            "tsconfig.json",
            "{ // A comment.\r\n\"compilerOptions\": { \"paths\": { \"@/*\": [\"./lib/*\"] } } }",
        ),
        ("package.json", "{ \"type\": \"module\",\r\n\"imports\": { \"#b\": \"./lib/b.js\" } }"),
    ];
    settings.iter().for_each(|(name, text)| workspace.write(name, utf_16(text)));
    assert_eq!(workspace.output_of(&["app.ts"]), "3\n");
    for (name, text) in settings {
        workspace.write(name, "{\n  \"a\": 1\n  \"b\": 2\n}");
        workspace.ruvy(&["app.ts"]).failed(1, &[&format!("{name}:3: this is not valid JSON")]);
        workspace.write(name, "[".repeat(2_000_000));
        workspace.ruvy(&["app.ts"]).failed(1, &[&format!("{name}:1: brackets nest")]);
        workspace.write(name, text);
    }
}

#[test]
fn a_linked_file_finds_what_is_beside_its_target_and_loads_once() {
    let workspace = Workspace::with(&[
        (
            "app/app.rb",
            "gets\nrequire_relative 'rates'\nrequire_relative '../shared/rates'\nrequire_relative 'far/tax'",
        ),
        ("app/settings.rb", "puts 'the wrong settings'"),
        (
            "shared/rates.rb",
            "require_relative 'settings'\nputs File.read(File.join(__dir__, 'rates.txt'))",
        ),
        ("shared/rates.txt", "rates"),
        ("shared/settings.rb", "puts 'settings'"),
        ("shared/deep/tax.rb", "require_relative '../settings'\nputs 'tax'"),
    ]);
    for (target, link) in [("../shared/rates.rb", "app/rates.rb"), ("../shared/deep", "app/far")] {
        std::os::unix::fs::symlink(target, workspace.path(link)).unwrap();
    }
    let native =
        crate::support::finish(&mut workspace.command("ruby", &["app/app.rb"]), b"").text();
    assert_eq!([workspace.output_of(&["app/app.rb"]), native], ["settings\nrates\ntax\n"; 2]);
}
