//! A JavaScript module has the APIs that its program can reach, and no others.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::Workspace;

/// Builds, and returns what each API costs.
fn apis(workspace: &Workspace, arguments: &[&str]) -> BTreeMap<String, u64> {
    workspace.build(arguments);
    let found = workspace.inspection();
    let sized = |each: &Value| Some((each["name"].as_str()?.into(), each["size"].as_u64()?));
    found["extensions"].as_array().unwrap().iter().filter_map(sized).collect()
}

#[test]
fn each_way_to_name_an_api_keeps_it() {
    for (source, api, output) in [
        ("new URL('http://a/b/../c').pathname", "URL", "/c"),
        ("new globalThis.URL('http://a/b').pathname", "URL", "/b"),
        ("new globalThis['Headers']({ A: 1 }).get('a')", "Headers", "1"),
        ("self.crypto.randomUUID().length", "crypto", "36"),
        ("(({ Blob }) => new Blob(['ab']).size)(globalThis)", "Blob", "2"),
        ("(await import('path')).join('a', 'b')", "node:path", "a/b"),
        ("(1234.5).toLocaleString('de')", "Intl.NumberFormat", "1.234,5"),
    ] {
        let workspace = Workspace::with(&[("app.mjs", &format!("console.log({source});"))]);
        let kept = apis(&workspace, &["app.mjs"]);
        assert!(kept.get(api).is_some_and(|size| *size > 1000), "{source}: {kept:?}");
        assert!(!kept.contains_key("web streams") && !kept.contains_key("node:fs"), "{kept:?}");
        assert_eq!(workspace.run(&[], b"").succeeded().text().trim_end(), output);
    }
}

#[test]
fn hello_world_has_none() {
    let workspace = Workspace::with(&[("app.js", "console.log('Hello');")]);
    assert_eq!(apis(&workspace, &["app.js"]), BTreeMap::new());
}

#[test]
fn one_that_was_left_out_names_the_flag_that_keeps_it() {
    let source = "console.log(typeof globalThis[process.argv[2]]);";
    let workspace = Workspace::with(&[("app.js", source)]);
    workspace.build(&["app.js"]);
    workspace.run(&["--", "URL"], b"").failed(1, &["URL was left out", "--stdlib all"]);
    assert_eq!(workspace.run(&["--", "Other"], b"").succeeded().text(), "undefined\n");
    workspace.build(&["app.js", "--stdlib=all"]);
    assert_eq!(workspace.run(&["--", "URL"], b"").succeeded().text(), "function\n");
}

#[test]
fn an_api_is_in_the_snapshot() {
    let source = "console.log(process.argv.length, typeof ReadableStream, typeof URL);";
    let workspace = Workspace::with(&[("app.js", source)]);
    workspace.build(&["app.js", "--defer-requires"]);
    let fuel = workspace.run(&["--stats"], b"").succeeded().fuel();
    assert!(fuel < 300_000, "{fuel}");
}
