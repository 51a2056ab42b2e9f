//! Keys, credentials and people's names stay out of modules and caches.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::output::holds;
use crate::support::Workspace;
use crate::support::http::Site;

const KEY: &str = "f00dfeedf00dfeedf00dfeedf00dfeed";

#[test]
fn a_key_is_embedded_only_if_asked_for_and_then_with_a_warning() {
    let workspace = Workspace::with(&[
        ("config/master.key", KEY),
        ("config/app.yml", "a: 1"),
        ("app.rb", "gets\nDir[\"#{__dir__}/config/*\"].each { File.read(it) }"),
        ("app.cjs", "module.exports = () => require.resolve('./config/master.key');"),
    ]);
    for entry in ["app.rb", "app.cjs"] {
        let stderr = workspace.build(&[entry]).stderr;
        assert!(stderr.contains("add --include config/master.key"), "{stderr}");
        assert!(!holds(&workspace.read("index.wasm"), KEY));
        let stderr = workspace.build(&[entry, "--include=config"]).stderr;
        assert!(stderr.starts_with("warning: config/master.key looks like a key"), "{stderr}");
        assert!(holds(&workspace.read("index.wasm"), KEY) && !stderr.contains("app.yml"));
    }
}

#[test]
fn a_preload_that_reads_a_secret_is_told_what_comes_of_that() {
    let workspace = Workspace::with(&[
        (".env", &format!("KEY={KEY}")),
        ("boot.rb", "KEY = File.read(File.join(__dir__, '.env'))"),
        ("app.rb", ""),
    ]);
    let stderr = workspace.build(&["app.rb", "--preload=boot.rb"]).stderr;
    assert!(stderr.contains("reads .env") && stderr.contains("frozen in the module"), "{stderr}");
    let stderr = workspace.build(&["app.rb", "--preload=boot.rb", "--no-snapshot"]).stderr;
    assert!(
        stderr.contains("not embedded") && !holds(&workspace.read("index.wasm"), KEY),
        "{stderr}"
    );
}

#[test]
fn a_path_that_leads_above_a_home_does_not_bring_its_name() {
    let workspace = Workspace::with(&[
        ("srv/someuser/shop/app.rb", "$:.unshift File.expand_path('../../lib', __dir__)\nputs 1"),
        (
            "home/someuser/shop/app.rb",
            "require_relative '../../lib/one'\nrequire_relative '../two'\nputs ONE * TWO",
        ),
        ("home/someuser/two.rb", "TWO = 1"),
        ("home/lib/one.rb", "ONE = 1"),
        (
            "home/someuser/shop/app.mjs",
            "import one from '../../lib/one.mjs';\nconsole.log(`${one}`);",
        ),
        ("home/lib/one.mjs", "export default 1;"),
    ]);
    for entry in
        ["srv/someuser/shop/app.rb", "home/someuser/shop/app.rb", "home/someuser/shop/app.mjs"]
    {
        assert_eq!(workspace.output_of(&[entry]), "1\n");
        assert!(!holds(&workspace.read("index.wasm"), "someuser"), "{entry}");
    }
}

#[test]
fn a_served_scripts_variables_stay_out_of_the_cache_which_is_private() {
    let workspace = Workspace::with(&[(
        "app.js",
        "export default { fetch: (_, env) => new Response(env.TOKEN) }",
    )]);
    let token = format!("--env=TOKEN={KEY}");
    let mut command = workspace.ruvy_command(&["serve", "app.js", "--addr=127.0.0.1:0", &token]);
    command.env("RUVY_CACHE_DIR", workspace.path("cache"));
    assert_eq!(Site::start(command).ask("GET /").body, KEY.as_bytes());
    let entries = Vec::from_iter(fs::read_dir(workspace.path("cache")).unwrap().flatten());
    assert!(!entries.is_empty());
    for entry in entries {
        assert_eq!(entry.metadata().unwrap().permissions().mode() & 0o077, 0);
        assert!(!holds(&fs::read(entry.path()).unwrap(), KEY));
    }
}
