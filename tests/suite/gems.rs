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
fn a_c_extension_fails_the_build_only_if_the_program_is_sure_to_load_it() {
    let workspace = project();
    install(&workspace, "vendor/bundle/ruby/3.1.0", "1.2.0", "# stub: ext/tiny/extconf.rb\n");
    let file = "vendor/bundle/ruby/3.1.0/gems/tiny-1.2.0/source/tiny.rb";
    workspace.write(file, "require 'tiny/native'");
    workspace.ruvy(&["app.rb"]).failed(1, &["C extension of the gem tiny", "tiny.rb:1"]);
    workspace.write(file, "begin\n  require 'tiny/native'\nrescue LoadError\n  TINY = :pure\nend");
    assert_eq!(workspace.output_of(&["app.rb"]), "pure\n");
}

#[test]
fn an_installed_version_of_a_gem_that_is_in_the_engine_is_never_mixed_with_it() {
    let workspace = Workspace::with(&[
        (
            "app.rb",
            "begin\n  require 'json/older'\nrescue LoadError\n  require 'json'\nend\nputs [1].to_json",
        ),
        (
            "vendor/bundle/specifications/json-1.0.gemspec",
            "# stub: json 1.0 ruby lib\n# stub: ext/extconf.rb\n",
        ),
        ("vendor/bundle/gems/json-1.0/lib/json/older.rb", "raise 'mixed'"),
    ]);
    assert_eq!(workspace.output_of(&["app.rb"]), "[1]\n");
}

#[test]
fn bundlers_settings_choose_the_gemfile_and_its_groups() {
    let workspace = Workspace::with(&[
        ("config/gems.rb", "group(:extra) { gem 'tiny' }"),
        ("config/gems.locked", LOCK),
        (
            "app.rb",
            "require 'bundler/setup'\nbegin\n  require 'tiny'\nrescue LoadError\nend\np defined?(TINY)",
        ),
    ]);
    install(&workspace, "config/vendor/bundle", "1.2.0", "");
    for (without, output) in [("", "\"constant\"\n"), ("other:extra", "nil\n")] {
        let settings = [("BUNDLE_GEMFILE", "config/gems.rb"), ("BUNDLE_WITHOUT", without)];
        finish(workspace.ruvy_command(&["app.rb"]).envs(settings), b"").succeeded();
        assert_eq!(workspace.run(&[], b"").text(), output);
    }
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
    workspace.write("Gemfile", GEMFILE);
    workspace.write("Gemfile.lock", LOCK.replace("    tiny", "<<<<<<< HEAD\n    tiny"));
    workspace.ruvy(&["app.rb"]).failed(1, &["Gemfile.lock:3", "conflict"]);
}

#[test]
fn a_gem_that_computes_a_name_gets_its_own_files_and_none_of_the_projects() {
    let workspace = project();
    let home = "vendor/bundle/ruby/3.1.0";
    install(&workspace, home, "1.2.0", "");
    let source = "def part(name) = require(name)\ndef task(name) = load(\"./task_#{name}.rb\")";
    workspace.write(format!("{home}/gems/tiny-1.2.0/source/tiny.rb"), source);
    workspace.write(format!("{home}/gems/tiny-1.2.0/source/tiny/part.rb"), "puts 'part'");
    workspace.write("task_private.rb", "");
    workspace.write("app.rb", "require 'tiny'\npart('tiny/part')\nputs Dir.children(__dir__)");
    assert_eq!(workspace.output_of(&["app.rb"]), "part\napp.rb\n");
}

#[test]
fn with_no_gemfile_a_gem_gets_what_it_tries_only_if_it_depends_on_it() {
    let workspace = Workspace::with(&[
        ("app.rb", "require 'outer'\np defined?(TINY)"),
        (
            "vendor/bundle/gems/outer-1.0/lib/outer.rb",
            "begin\n  require 'tiny'\nrescue LoadError\nend",
        ),
    ]);
    install(&workspace, "vendor/bundle", "1.2.0", "");
    for (kind, output) in [("runtime", "\"constant\"\n"), ("development", "nil\n")] {
        let gemspec = format!(
            "# stub: outer 1.0 ruby lib\ns.add_{kind}_dependency(%q<tiny>.freeze, ['>= 0'])"
        );
        workspace.write("vendor/bundle/specifications/outer-1.0.gemspec", gemspec);
        assert_eq!(workspace.output_of(&["app.rb"]), output);
    }
}
