//! Finding installed gems, and saying why one cannot be used.

use crate::support::{Workspace, finish};

const GEMFILE: &str = "gem 'tiny'\n";
const LOCK: &str = "GEM\n  specs:\n    tiny (1.2.0)\n\nDEPENDENCIES\n  tiny\n";

fn project() -> Workspace {
    Workspace::with(&[
        ("Gemfile", GEMFILE),
        ("Gemfile.lock", LOCK),
        ("app.rb", "require 'tiny'\nputs TINY"),
    ])
}

fn install(workspace: &Workspace, home: &str, version: &str, more: &str) {
    let gemspec = format!(
        "# -*- encoding: utf-8 -*-\n# stub: tiny {version} ruby source\n{more}\nGem::Specification.new do |s|\nend\n"
    );
    workspace.write(format!("{home}/specifications/tiny-{version}.gemspec"), gemspec);
    workspace
        .write(format!("{home}/gems/tiny-{version}/source/tiny.rb"), format!("TINY = '{version}'"));
}

#[test]
fn the_locked_version_is_found_wherever_it_is_installed() {
    for (variable, home) in [
        ("GEM_HOME", "elsewhere"),
        ("GEM_PATH", "elsewhere"),
        ("BUNDLE_PATH", "elsewhere/ruby/3.1.0"),
    ] {
        let workspace = project();
        ["1.2.0", "1.3.0"].iter().for_each(|version| install(&workspace, home, version, ""));
        finish(workspace.ruvy_command(&["app.rb"]).env(variable, workspace.path("elsewhere")), b"")
            .succeeded();
        assert_eq!(workspace.run(&[], b"").text(), "1.2.0\n", "{variable}");
    }
}

#[test]
fn a_gem_that_is_not_installed_is_named_with_the_command() {
    let workspace = project();
    install(&workspace, "vendor/bundle/ruby/3.1.0", "1.3.0", "");
    workspace
        .ruvy(&["app.rb"])
        .failed(1, &["tiny 1.2.0 is not installed", "gem install tiny -v 1.2.0"]);
    workspace.write("Gemfile", "gem 'other'");
    workspace.ruvy(&["app.rb"]).failed(1, &["other is not in", "Gemfile.lock", "bundle install"]);
}

#[test]
fn a_c_extension_is_named_with_the_reason() {
    let workspace = project();
    install(&workspace, "vendor/bundle/ruby/3.1.0", "1.2.0", "# stub: ext/tiny/extconf.rb\n");
    workspace.ruvy(&["app.rb"]).failed(1, &["the gem tiny has a C extension"]);
}

#[test]
fn a_lock_file_as_windows_saves_it_works_and_a_broken_one_is_named() {
    let workspace = project();
    install(&workspace, "vendor/bundle/ruby/3.1.0", "1.2.0", "");
    for (name, text) in [("Gemfile", GEMFILE), ("Gemfile.lock", LOCK)] {
        workspace.write(name, format!("\u{feff}{}", text.replace('\n', "\r\n")));
    }
    assert_eq!(workspace.output_of(&["app.rb"]), "1.2.0\n");
    workspace.write("Gemfile", "\ngem('tiny' 1)");
    workspace.ruvy(&["app.rb"]).failed(1, &["Gemfile:2"]);
    workspace.write("Gemfile.lock", LOCK.replace("    tiny", "<<<<<<< HEAD\n    tiny"));
    workspace.ruvy(&["app.rb"]).failed(1, &["Gemfile.lock:3", "conflict"]);
}
