//! JavaScript source nests as deeply as compilers write it, on a host's default stack.

use crate::support::Workspace;

/// Each nests a value, which stays 7.
const NESTINGS: [(&str, &str); 9] = [
    ("(", ")"),
    ("[", "][0]"),
    ("+(", ")"),
    ("0 || (", ")"),
    ("h({ children: [", "] })"),
    ("call(() => { return ", "; })"),
    ("call(function () { return ", "; })"),
    ("call(() => ", ")"),
    ("+`${", "}`"),
];

fn nested((open, close): (&str, &str), depth: usize) -> String {
    format!("{}7{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn source_nests_as_compilers_write_it() {
    let mut bodies = Vec::from(NESTINGS.map(|nesting| format!("return {};", nested(nesting, 250))));
    bodies.push(format!("{}return 7;{}", "if (h) {".repeat(250), "}".repeat(250)));
    bodies.push(format!("{}return 7;", "if (!h) return 0; else ".repeat(1000)));
    let workspace = Workspace::with(&[("250.mjs", "export default 7;")]);
    for link in 0..250 {
        let source = format!("import next from './{}.mjs';\nexport default next;", link + 1);
        workspace.write(format!("{link}.mjs"), source);
    }
    // Each is compiled by the build, and again in the run.
    let both = |body| format!("console.log((() => {{ {body} }})(), new Function({body:?})());\n");
    let head = "import last from './0.mjs';\nconsole.log(last, last);
        Object.assign(globalThis, { h: ({ children }) => children[0], call: (f) => f() });\n";
    workspace.write("app.mjs", head.to_owned() + &String::from_iter(bodies.iter().map(both)));
    workspace.build(&["app.mjs"]);
    let mut run = workspace.ruvy_command(&["run", "index.wasm", "--compiler=cranelift", "--stats"]);
    let output = crate::support::finish(&mut run, b"").succeeded().text();
    assert_eq!(output, "7 7\n".repeat(1 + bodies.len()));
}

#[test]
fn source_past_the_limit_is_named_with_its_line() {
    let source = format!("\n\nconsole.log({});", nested(NESTINGS[0], 4000));
    let workspace = Workspace::with(&[("app.js", "import './deep.js';"), ("deep.js", &source)]);
    workspace.ruvy(&["app.js"]).failed(1, &["stack size exceeded in the source at deep.js:3"]);
}
