//! A build that prints only "Built" has promised a module that starts.

use crate::support::Workspace;

#[test]
fn a_leading_require_that_raises_after_an_effect_is_reported() {
    for (entry, source, clock, broken, needs_host) in [
        (
            "app.rb",
            "require_relative 'clock'\nrequire_relative 'late'\ngets",
            "Time.now",
            "raise 'broken'",
            "raise 'broken' unless ENV['KEY']",
        ),
        (
            "app.js",
            "import './clock.js';\nimport './late.js';",
            "Date.now()",
            "throw new Error('broken')",
            "if (!process.env.KEY) throw new Error('broken')",
        ),
        (
            "app.cjs",
            "'use strict';\nrequire('./clock.cjs');\nconst late = require('./late.cjs');\nconsole.log(late);",
            "Date.now()",
            "throw new Error('broken')",
            "if (!process.env.KEY) throw new Error('broken')",
        ),
        (
            "app.mjs",
            "import './clock.mjs';\nimport './late.mjs';",
            "await Date.now()",
            "throw new Error('broken')",
            "if (!process.env.KEY) throw new Error('broken')",
        ),
    ] {
        let named = |name: &str| entry.replace("app", name);
        let workspace =
            Workspace::with(&[(entry, source), (&named("clock"), clock), (&named("late"), broken)]);
        workspace.ruvy(&[entry]).failed(1, &[&format!("{}:1", named("late")), "broken"]);
        workspace.write(named("late"), needs_host);
        let stderr = workspace.build(&[entry]).stderr;
        assert!(stderr.contains("warning: ") && stderr.contains("broken"), "{stderr}");
        workspace.run(&["--env=KEY=1"], b"").succeeded();
    }
}

#[test]
fn a_required_file_that_is_the_program_is_not_held_to_that() {
    for main in [
        "puts 'start'\nInteger(gets)",
        "puts 'start'\nabort 'usage' if ARGV.empty?",
        "puts 'start'\nexit",
    ] {
        let workspace =
            Workspace::with(&[("app.rb", "require_relative 'main'"), ("main.rb", main)]);
        let stderr = workspace.build(&["app.rb"]).stderr;
        assert!(!stderr.contains("warning") && !stderr.contains("start"), "{stderr}");
    }
}

#[test]
fn an_http_app_that_cannot_boot_fails_the_build() {
    for (entry, source) in [
        ("config.ru", "KEY = ENV.fetch('broken')\nrun ->(_) { }"),
        (
            "config.ru",
            "Time.now\nuse(Class.new { def initialize(_) = raise('broken') })\nrun ->(_) { }",
        ),
        ("app.js", "Date.now();\nthrow new Error('broken');\nexport default { fetch() {} };"),
        ("app.js", "await null;\nthrow new Error('broken');\nexport default { fetch() {} };"),
    ] {
        Workspace::with(&[(entry, source)]).ruvy(&[entry, "--http"]).failed(1, &[entry, "broken"]);
    }
}
