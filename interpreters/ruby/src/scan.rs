//! Reads Ruby source with Prism, and Gemfiles and gemspecs with Ruby, in an instance of the engine that is then
//! thrown away. `preludes/ruby/scan` is the other half.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use ruvy_core::Event;
use ruvy_core::kit::{Context, Owner, Project, Sandbox, Source};

use crate::plan::{self, BOOT_DIRECTORY, Records};

/// Where the scanner sees this machine's files, in their real shape.
pub const HOST_SHAPED: &str = "/ruvy/host";

/// A file with none of these words outside its comments has nothing to report.
const KEYWORDS: [&str; 5] = ["require", "load", "$:", "$LOAD_PATH", "gem"];

/// Something that a file's code says.
#[derive(Clone)]
pub struct Fact {
    pub kind: FactKind,
    /// A name or a path, perhaps with the wildcards of `reach/pattern.rs`.
    pub text: String,
    pub line: u32,
    /// Whether the code is conditional, rescued or in a method, so that it may never need the file.
    pub optional: bool,
}

#[derive(Clone, PartialEq)]
pub enum FactKind {
    /// It requires or autoloads a feature.
    Require,
    /// It loads a file, which it may do more than once.
    Load,
    /// It adds a directory to the load path.
    LoadPath,
    /// It activates a gem: a name and then requirements, with commas between.
    Gem,
    /// It builds this path from its own, or reads this relative one.
    Data,
    Read,
    /// It calls `Bundler.require`.
    RequireBundle,
    /// It defines a top-level method.
    Method,
    /// It starts with a statement that only loads code, and that ends on this line.
    Leading,
    /// It has data after `__END__`: an offset, a space and an encoding.
    End,
}

/// A gem that a Gemfile asks for, outside the groups that are left out.
pub struct Wanted {
    pub name: String,
    /// What `Bundler.require` loads of it, if the Gemfile says.
    pub requires: Option<Vec<String>>,
    pub groups: String,
    pub requirements: Vec<String>,
    pub path: Option<PathBuf>,
}

/// What a gemspec says.
pub struct Spec {
    pub name: String,
    pub version: String,
    /// The scripts that build its extensions.
    pub extensions: Vec<String>,
    pub require_paths: Vec<String>,
    /// The gems that it needs at run time, each with its requirements.
    pub dependencies: Vec<(String, Vec<String>)>,
}

pub struct Scanner<'a> {
    context: &'a Context<'a>,
    project: Project,
    sandbox: Option<Sandbox>,
}

impl<'a> Scanner<'a> {
    pub fn new(context: &'a Context, project: &Project) -> Self {
        let mut project = project.clone();
        project.mount_at(Source {
            host: "/".into(),
            guest: HOST_SHAPED.into(),
            owner: Owner::Project,
        });
        Self { context, project, sandbox: None }
    }

    /// What a file says. One with a syntax error says what Prism could recover. Unless `always`,
    /// one that loads nothing is passed over.
    pub fn scan(&mut self, path: &str, source: &[u8], always: bool) -> Result<Vec<Fact>> {
        let text = String::from_utf8_lossy(source);
        let mut code =
            text.lines().filter(|line| !line.trim_start().starts_with('#') || line.contains("#{"));
        if !always && !code.any(|line| KEYWORDS.iter().any(|word| mentions(line, word))) {
            return Ok(Vec::new());
        }
        let mut facts = Vec::new();
        for fields in self.ask("scan", path, source)? {
            let [kind, text, line, optional] = &fields[..] else {
                bail!("the scanner said {fields:?}")
            };
            let kind = match kind.as_str() {
                "require" => FactKind::Require,
                "load" => FactKind::Load,
                "gem" => FactKind::Gem,
                "data" => FactKind::Data,
                "read" => FactKind::Read,
                "path" => FactKind::LoadPath,
                "bundle" => FactKind::RequireBundle,
                "method" => FactKind::Method,
                "end" => FactKind::End,
                "leading" => FactKind::Leading,
                _ => bail!("the scanner said {fields:?}"),
            };
            facts.push(Fact {
                kind,
                text: text.clone(),
                line: line.parse()?,
                optional: optional == "true",
            });
        }
        Ok(facts)
    }

    /// What a file defines, for `late.rs`.
    pub fn definitions(&mut self, path: &str, source: &[u8]) -> Result<Vec<Vec<String>>> {
        self.ask("definitions", path, source)
    }

    /// `without` and `with` are lists of groups, with spaces between.
    pub fn read_gemfile(&mut self, path: &Path, without: &str, with: &str) -> Result<Vec<Wanted>> {
        let wanted = |fields: Vec<String>| match &fields[..] {
            [name, groups, requirements, path, explicit, requires @ ..] => Ok(Wanted {
                name: name.clone(),
                requires: (explicit == "true").then(|| requires.to_vec()),
                groups: groups.clone(),
                requirements: requirements.split_terminator(',').map(str::to_owned).collect(),
                path: path.strip_prefix(HOST_SHAPED).map(PathBuf::from),
            }),
            _ => bail!("the Gemfile reader said {fields:?}"),
        };
        self.ask("gemfile", &host_shaped(path), format!("{without}\n{with}").as_bytes())?
            .into_iter()
            .map(wanted)
            .collect()
    }

    pub fn read_gemspec(&mut self, path: &Path) -> Result<Spec> {
        let said = self.ask("gemspec", &host_shaped(path), b"")?;
        let Some([name, version, extensions, require_paths @ ..]) = said.first().map(Vec::as_slice)
        else {
            bail!("the gemspec reader said {said:?}")
        };
        Ok(Spec {
            name: name.clone(),
            version: version.clone(),
            extensions: extensions.lines().map(str::to_owned).collect(),
            require_paths: require_paths.to_vec(),
            dependencies: said[1..]
                .iter()
                .map(|fields| (fields[0].clone(), fields[1..].to_vec()))
                .collect(),
        })
    }

    /// The versions that meet the requirements, the highest first.
    pub fn choose(&mut self, requirements: &[String], versions: &[&str]) -> Result<Vec<String>> {
        if versions.is_empty() || versions.len() == 1 && requirements.is_empty() {
            return Ok(versions.iter().map(|version| (*version).into()).collect());
        }
        Ok(self.ask("versions", &requirements.join(","), versions.join(" ").as_bytes())?.concat())
    }

    fn ask(&mut self, question: &str, path: &str, source: &[u8]) -> Result<Vec<Vec<String>>> {
        let sandbox = match &mut self.sandbox {
            Some(sandbox) => sandbox,
            None => self.sandbox.insert(start(self.context, &self.project)?),
        };
        let request = [question.as_bytes(), path.as_bytes(), source].join(&0);
        let answered = sandbox.send("ruvy_send", &request)? != 0;
        let messages: Vec<_> =
            sandbox.take_messages().iter().map(|message| plan::fields(message)).collect();
        if !answered {
            let cause = messages.last().map(|fields| fields.join(" ")).unwrap_or_default();
            bail!(self.project.localize(&format!("cannot read {path}: {cause}")));
        }
        Ok(messages)
    }
}

pub fn host_shaped(path: &Path) -> String {
    format!("{HOST_SHAPED}{}", std::path::absolute(path).unwrap_or(path.into()).display())
}

/// Those that point at this machine's own Ruby would only mislead the engine.
fn is_for_gemfiles(name: &str) -> bool {
    !["GEM_", "RUBY", "BUNDLER_", "PRISM_"].iter().any(|prefix| name.starts_with(prefix))
}

/// Whether the word stands alone, or starts `require_relative` or ends `autoload`.
pub fn mentions(line: &str, word: &str) -> bool {
    line.match_indices(word).any(|(at, _)| {
        let (before, after) = (&line[..at], &line[at + word.len()..]);
        let joins = |c: char| c.is_alphanumeric() || c == '_';
        (!before.ends_with(joins) || before.ends_with("auto"))
            && (!after.starts_with(joins) || after.starts_with("_relative"))
    })
}

fn start(context: &Context, project: &Project) -> Result<Sandbox> {
    context.report(Event::Step("Finding the program's files"));
    let mut files = plan::standard_files()?;
    for (name, source) in ruvy_preludes::RUBY_SCAN {
        files.add(&format!("{BOOT_DIRECTORY}/{name}"), source.as_bytes(), Owner::Ruvy)?;
    }
    let mut plan = Records::default();
    // A Gemfile sees the variables that Bundler would. This instance is in no module.
    let given = std::env::vars_os()
        .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    for (name, value) in context
        .options
        .env
        .iter()
        .rev()
        .cloned()
        .chain(given)
        .filter(|(name, _)| is_for_gemfiles(name))
    {
        plan.push("variable", name, value);
    }
    plan.push("require", format!("{BOOT_DIRECTORY}/scan/main.rb"), "");
    plan::add_boot_files(&mut files, &format!("{BOOT_DIRECTORY}/boot.rb"), &plan)?;
    let mut sandbox = context.helper(files, project)?;
    let booted = sandbox.call("ruvy_boot", &[])? != 0;
    let said = sandbox.take_messages().concat();
    ensure!(booted, "the scanner did not start: {}", String::from_utf8_lossy(&said));
    Ok(sandbox)
}
