//! Runs an `extconf.rb` on Ruby's own mkmf, in an instance that sees only a copy of the gem.
//! `preludes/ruby/extconf` is the other half.

use anyhow::{Result, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Owner, Project, Sandbox, Source};

use super::clang::Output;
use super::diagnostics::first_error;
use super::job::{Job, Problem};
use super::source::{Tree, is_plain};
use crate::plan::{self, BOOT_DIRECTORY, Records};

/// Where the instance finds the copy, which it copies again to where it can write.
const READ_ONLY: &str = "/ruvy/gem";

/// mkmf looks for this, and does not read it.
const RUBY_HEADER: &str =
    concat!("/usr/local/include/ruby-", env!("RUBY_API_VERSION"), "/ruby/ruby.h");

/// How much of what a failed script printed is shown.
const LAST_LINES: usize = 6;

/// What a Makefile would do.
#[derive(Default)]
pub struct Makefile {
    /// What the extension is required as. It is empty if there is nothing to compile.
    pub feature: String,
    pub flags: Vec<String>,
    /// From the script's directory.
    pub sources: Vec<String>,
}

pub fn run(context: &Context, job: &mut Job, script: &str) -> Result<Makefile> {
    context.report(Event::Step(&format!("Configuring {}", job.gem)));
    let mut sandbox = start(context, job)?;
    let names = job.recipe.libraries.iter().flat_map(|library| library.names).copied();
    let vendored = Vec::from_iter(names).join(" ");
    let mut request =
        [&["run", script, &vendored], job.recipe.arguments].concat().join("\0").into_bytes();
    let (mut makefile, mut last_error) = (Makefile::default(), None);
    loop {
        // A limit is no fault of the gem's, so that error is not a `Problem`.
        let is_well = sandbox.send("ruvy_send", &request)? != 0;
        let (mut files, mut answer) = (Tree::new(), None);
        for message in sandbox.take_messages() {
            let fields = plan::fields(&message);
            match (fields[0].as_str(), &fields[1..]) {
                ("file", [path, ..]) if is_plain(path) => {
                    let contents = message.splitn(3, |byte| *byte == 0).nth(2);
                    files.insert(path.clone(), contents.unwrap_or_default().into());
                }
                ("gone", [path]) => job.clang.remove(path),
                ("cc", [directory, words @ ..]) => {
                    job.clang.add(std::mem::take(&mut files))?;
                    let output = answer.insert(job.check(directory, words)?);
                    last_error =
                        output.file.is_none().then(|| first_error(&output.printed, directory));
                }
                ("feature", [name]) => makefile.feature.clone_from(name),
                ("flags", words) => makefile.flags = words.into(),
                ("source", [path]) => makefile.sources.push(path.clone()),
                _ => {}
            }
        }
        job.clang.add(files)?;
        match answer {
            _ if !is_well => bail!(failure(&mut sandbox, script, last_error)),
            Some(Output { file, printed }) => {
                let status = if file.is_some() { "made" } else { "failed" };
                request =
                    [status.as_bytes(), printed.as_bytes(), &file.unwrap_or_default()].join(&0);
            }
            None => return Ok(makefile),
        }
    }
}

fn failure(sandbox: &mut Sandbox, script: &str, last_error: Option<String>) -> Problem {
    let output = String::from_utf8_lossy(&sandbox.take_output()).into_owned();
    let lines = Vec::from_iter(output.lines().filter(|line| !line.trim().is_empty()));
    let last =
        lines[lines.len().saturating_sub(LAST_LINES)..].iter().map(|line| (*line).to_owned());
    let last = last.chain(last_error.map(|error| format!("(its last check failed: {error})")));
    Problem(format!(
        "its {script} failed:{}",
        String::from_iter(last.map(|line| format!("\n  {line}")))
    ))
}

fn start(context: &Context, job: &Job) -> Result<Sandbox> {
    let mut files = plan::standard_files()?;
    for (name, source) in ruvy_preludes::RUBY_EXTCONF {
        files.add(&format!("{BOOT_DIRECTORY}/{name}"), source.as_bytes(), Owner::Ruvy)?;
    }
    files.add(RUBY_HEADER, b"", Owner::Ruvy)?;
    let mut plan = Records::default();
    plan.push("require", format!("{BOOT_DIRECTORY}/extconf/main.rb"), "");
    plan::add_boot_files(&mut files, &format!("{BOOT_DIRECTORY}/boot.rb"), &plan)?;
    let gem = Source {
        host: job.clang.gem(),
        guest: READ_ONLY.into(),
        owner: Owner::Package(job.gem.into()),
    };
    let mut sandbox = context.helper(files, &Project::only(gem))?;
    let booted = sandbox.call("ruvy_boot", &[])? != 0;
    let said = sandbox.take_messages().concat();
    ensure!(booted, "mkmf did not start: {}", String::from_utf8_lossy(&said));
    Ok(sandbox)
}
