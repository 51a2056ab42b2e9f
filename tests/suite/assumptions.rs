//! Variables that are read at build time, `--env` and `--trust`.

use serde_json::json;

use crate::support::Workspace;

/// The same program in each language: a slow package that reads two variables, and writes a third.
fn projects() -> [(Workspace, &'static str); 2] {
    let files = [
        ("app.rb", "require 'parcel'\nputs 'once', MODE, LEVEL, ENV['WRITTEN'], ENV['MODE']"),
        (
            "vendor/bundle/specifications/parcel-1.0.gemspec",
            "# stub: parcel 1.0 ruby lib\nGem::Specification.new('parcel', '1.0')",
        ),
        (
            "vendor/bundle/gems/parcel-1.0/lib/parcel.rb",
            "MODE = ENV.fetch('MODE', 'unset')\n300_000.times { it.to_s }\nLEVEL = ENV.fetch('LEVEL', 'unset')\nENV['WRITTEN'] = 'written'",
        ),
        (
            "app.js",
            "import { mode } from 'parcel';\nimport { level } from 'parcel/level.js';\n\
                    for (const each of ['once', mode, level, process.env.WRITTEN, process.env.MODE ?? '']) console.log(each);",
        ),
        (
            "node_modules/parcel/index.js",
            "export const mode = process.env.MODE ?? 'unset';\nfor (let n = 0; n < 300000; n++) `${n}`;",
        ),
        (
            "node_modules/parcel/level.js",
            "export const level = process.env.LEVEL ?? 'unset';\nprocess.env.WRITTEN = 'written';",
        ),
    ];
    ["app.rb", "app.js"].map(|entry| (Workspace::with(&files), entry))
}

#[test]
fn another_environment_gets_the_right_answer_from_an_earlier_snapshot() {
    for (workspace, entry) in projects() {
        workspace.build(&[entry, "--env=MODE=first", "--env=MODE=built"]);
        let long = format!("--env=OTHER={}", "x".repeat(100_000));
        for (flags, mode, level, is_fast) in [
            (&[][..], "built", "unset", true),
            (&["--env=MODE=built", "--env=MODEST=1", "--env=WRITTEN=host"], "built", "unset", true),
            (&["--env=LEVEL=", "--env=MOD=1"], "built", "", true),
            (&["--env=MODE=built2"], "built2", "unset", false),
            (
                &[
                    &*long,
                    &long.replace("OTHER", "B"),
                    &long.replace("OTHER", "C"),
                    &long.replace("OTHER", "D"),
                    &long.replace("OTHER", "E"),
                    &long.replace("OTHER", "F"),
                    "--env=LEVEL=3",
                    "--env=MODE=buil",
                ],
                "buil",
                "3",
                false,
            ),
        ] {
            let outcome = workspace.run(&[flags, &["--stats"]].concat(), b"").succeeded();
            assert_eq!(outcome.text(), format!("once\n{mode}\n{level}\nwritten\n{mode}\n"));
            assert_eq!(outcome.fuel() < 10_000_000, is_fast, "{entry}: {}", outcome.stderr);
            assert_eq!(outcome.stderr.contains("assumed that MODE is \"built\""), mode != "built");
            assert_eq!(outcome.stderr.contains("assumed that LEVEL is not set"), level != "unset");
        }
        let found = workspace.inspection();
        let pairs = found["assumptions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| json!([each["name"], each["value"]]));
        assert_eq!(Vec::from_iter(pairs), [json!(["MODE", "built"]), json!(["LEVEL", null])]);
        assert!(
            found["left_to_run_time"].as_str().unwrap().contains(&format!("{entry}:")),
            "{found}"
        );
    }
}

#[test]
fn an_export_checks_them_too() {
    let workspace = Workspace::with(&[
        ("app.rb", "MODE = ENV['MODE']\ndef show = puts(MODE)"),
        ("app.js", "const mode = process.env.MODE;\nexport const show = () => console.log(mode);"),
    ]);
    for entry in ["app.rb", "app.js"] {
        workspace.build(&[entry, "--export=show", "--env=MODE=é \"a\"=\n#{b}"]);
        assert_eq!(workspace.run(&["--invoke=show"], b"").text(), "é \"a\"=\n#{b}\n");
        assert_eq!(workspace.run(&["--invoke=show", "--env=MODE=host"], b"").text(), "host\n");
    }
}

#[test]
fn a_package_with_an_effect_loads_at_run_time_unless_it_is_trusted() {
    for (workspace, entry) in projects() {
        workspace.write("app.rb", "require 'parcel'\np SECRET, UPTIME >= 0");
        workspace.write(
            "vendor/bundle/gems/parcel-1.0/lib/parcel.rb",
            "UPTIME = Process.clock_gettime(Process::CLOCK_MONOTONIC)\nSECRET = rand",
        );
        workspace.write(
            "app.js",
            "import { secret, uptime } from 'parcel';\nconsole.log(secret, uptime >= 0);",
        );
        workspace.write(
            "node_modules/parcel/index.js",
            "export const uptime = performance.now();\nexport const secret = Math.random();",
        );
        for (flag, parts, is_frozen) in [
            (
                "--trust=other",
                &[
                    "note: parcel uses randomness at ",
                    ":2 while it loads",
                    "--trust parcel",
                    "--trust other names no",
                ][..],
                false,
            ),
            ("--trust=parcel", &["note: --trust froze", ":2 uses randomness"], true),
        ] {
            let stderr = workspace.build(&[entry, flag]).stderr;
            assert!(parts.iter().all(|part| stderr.contains(part)), "{stderr}");
            let [first, second] = [(); 2].map(|()| workspace.run(&[], b"").succeeded().text());
            assert_eq!(first == second, is_frozen, "{first}");
        }
        let stderr = workspace.build(&[entry, "-r", "parcel"]).stderr;
        assert!(stderr.contains("warning: parcel uses randomness"), "{stderr}");
    }
}
