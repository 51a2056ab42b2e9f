//! Tells from the names that a program mentions which APIs it can reach.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use ruvy_core::kit::{FileSet, Owner, SharedEngine};
use ruvy_core::{BuildOptions, Stdlib};
use serde::{Deserialize, Serialize};

use super::apis::{ALWAYS_REACHABLE, APIS, Api, COMMONJS, FETCH, HTTP, WORLD};
use super::bundle::Bundle;
use super::locales::Locales;
use super::zones;
use crate::graph::model::{Format, Graph, Node};
use crate::source::uses::ANY_ENCODING;

/// Through these, code can reach a global by a name that it does not spell.
const GLOBAL_OBJECTS: [&str; 6] = ["Function", "eval", "global", "globalThis", "self", "window"];

/// How the labels of encodings begin.
const SINGLE_BYTE_LABELS: &str =
    "ascii cp1 cp8 ibm8 iso-8859 iso8859 koi8 latin macintosh ucs-2 us-ascii utf-16 windows- x-";
const MULTIBYTE_LABELS: &str = "big5 euc- gb18030 gb2312 gbk iso-2022 ks_c ms932 shift-jis shift_jis sjis windows-31j windows-949";

const IMPORTED: &str = "another API";
const ZONES: &str = "time zones";

pub struct Chosen {
    pub name: &'static str,
    /// Its prelude, unless it is only data.
    pub file: Option<&'static str>,
    pub kept_by: String,
    pub data_size: u64,
}

pub struct Choice {
    pub apis: Vec<Chosen>,
    /// The globals that must say so if they were left out.
    pub guarded: Vec<&'static str>,
    pub contents: Contents,
}

/// What a shared engine tells a build on it of its APIs.
#[derive(Default, Serialize, Deserialize)]
pub struct Contents {
    /// The paths of the preludes and the libraries.
    code: BTreeSet<String>,
    locales: BTreeSet<String>,
}

struct Program<'a> {
    graph: &'a Graph,
    /// The first file that can reach the global object.
    dynamic: Option<String>,
}

pub fn choose(graph: &Graph, options: &BuildOptions, files: &mut FileSet) -> Result<Choice> {
    let mut program = Program { graph, dynamic: None };
    program.dynamic = program.find("the global object", |node| {
        let uses = &node.syntax.uses;
        node.format != Format::Module && uses.has_this
            || GLOBAL_OBJECTS.iter().any(|name| uses.globals.contains(*name))
    });
    let all = (options.stdlib == Stdlib::All).then(|| "--stdlib all".to_owned());
    let is_basic = |api: &Api| options.is_engine && api.file == COMMONJS.file;
    let (mut bundle, mut apis, locales) =
        (Bundle::new()?, Vec::<Chosen>::new(), program.locales(options));
    bundle.add("boot.js", files)?;
    let fetches = || all.clone().or_else(|| program.global("fetch")).or(program.dynamic.clone());
    for (api, kept_by) in [
        (WORLD, options.wit.is_some().then(|| "--wit".into())),
        (HTTP, options.http.then(|| "--http".into())),
        (FETCH, options.http.then(fetches).flatten()),
    ] {
        if let Some(kept_by) = kept_by {
            bundle.add(api.file, files)?;
            apis.push(Chosen { name: api.name, file: Some(api.file), kept_by, data_size: 0 });
        }
    }
    // An API may bring in what an earlier one has to be beside.
    for api in APIS.iter().cycle().take(2 * APIS.len()) {
        let is_new = !apis.iter().any(|chosen| chosen.name == api.name);
        let imported = || bundle.has(api.file).then(|| IMPORTED.to_owned());
        if let Some(kept_by) = is_new
            .then(|| {
                all.clone()
                    .or_else(|| is_basic(api).then(|| "every engine".into()))
                    .or_else(|| program.reason_for(api, &bundle))
                    .or_else(imported)
            })
            .flatten()
        {
            bundle.add(api.file, files)?;
            apis.push(Chosen {
                name: api.name,
                file: Some(api.file),
                kept_by,
                data_size: std::mem::take(&mut bundle.data_size),
            });
        }
    }
    apis.sort_by_key(|chosen| APIS.iter().position(|api| api.name == chosen.name));

    let mut add_data = |name, kept_by, bundle: &mut Bundle| {
        apis.push(Chosen {
            name,
            file: None,
            kept_by,
            data_size: std::mem::take(&mut bundle.data_size),
        });
    };
    let mut kept = Vec::new();
    if bundle.has("intl/locales.js") {
        kept.extend(
            Locales::new()?.add(&locales, &mut bundle, files)?.iter().map(|tag| tag.to_string()),
        );
        add_data("locale data", kept.join(", "), &mut bundle);
    }
    let flag = options.time_zones.then(|| "--time-zones".to_owned());
    if let Some(kept_by) =
        flag.or(all).or_else(|| program.reason_for_zones()).filter(|_| bundle.has("intl/zones.js"))
    {
        zones::add(&mut bundle, files)?;
        add_data(ZONES, kept_by, &mut bundle);
    }
    let globals = APIS.iter().flat_map(|api| api.globals.split_whitespace());
    let guarded = globals.filter(|_| program.dynamic.is_some()).collect();
    Ok(Choice {
        apis,
        guarded,
        contents: Contents { code: bundle.into_added(), locales: kept.into_iter().collect() },
    })
}

/// The same for a program on a shared engine, which must have each API. The program may add data.
pub fn choose_on(
    engine: &SharedEngine,
    contents: Contents,
    graph: &Graph,
    options: &BuildOptions,
    files: &mut FileSet,
) -> Result<Choice> {
    let mut choice = choose(graph, options, &mut FileSet::default())?;
    let has = |name: &str| engine.manifest.extensions.iter().any(|own| own.name == name);
    if let Some(api) = choice
        .apis
        .iter()
        .filter(|api| api.file.is_some() && !has(api.name))
        .min_by_key(|api| api.kept_by == IMPORTED)
    {
        bail!(engine.lacks(&format!("{}, for {}", api.name, api.kept_by), "--stdlib all"));
    }
    let (mut bundle, wanted) = (Bundle::having(contents.code)?, &choice.contents.locales);
    if !wanted.is_subset(&contents.locales) {
        Locales::new()?.add(
            &wanted.union(&contents.locales).map(String::as_str).collect(),
            &mut bundle,
            files,
        )?;
    }
    if choice.apis.iter().any(|api| api.name == ZONES) && !has(ZONES) {
        zones::add(&mut bundle, files)?;
    }
    choice.apis.clear();
    Ok(choice)
}

impl Program<'_> {
    /// Says which file passes the test, the project's before any package's.
    fn find(&self, what: &str, test: impl Fn(&Node) -> bool) -> Option<String> {
        let found = self.graph.nodes.iter().filter(|(_, node)| test(node));
        let (path, _) = found.min_by_key(|(_, node)| node.owner != Owner::Project)?;
        Some(format!("{what} in {}", self.graph.project.shorten(path)))
    }

    fn global(&self, name: &str) -> Option<String> {
        let spelled = self.find(name, |node| node.syntax.uses.globals.contains(name));
        let is_kept = ALWAYS_REACHABLE.split(' ').any(|own| own == name);
        spelled.or_else(|| {
            self.dynamic
                .as_ref()
                .and_then(|reach| self.word(name).or(is_kept.then(|| reach.clone())))
        })
    }

    fn word(&self, word: &str) -> Option<String> {
        self.find(word, |node| {
            node.syntax.uses.members.contains(word) || node.syntax.uses.words.contains(word)
        })
    }

    fn module(&self, name: &str) -> Option<String> {
        let name = format!("node:{name}");
        let imports = |node: &Node| node.found().any(|(_, target)| target == name);
        // `process.getBuiltinModule` takes such a name too.
        self.find(&name, |node| {
            imports(node)
                || node.syntax.uses.members.contains("getBuiltinModule")
                    && node.syntax.uses.words.contains(&name)
        })
        .or_else(|| self.graph.required.contains(&name).then(|| "--require".into()))
    }

    fn label(&self, starts: &str) -> Option<String> {
        let is_label = |word: &String| {
            word == ANY_ENCODING
                || starts.split(' ').any(|start| word.to_ascii_lowercase().starts_with(start))
        };
        let decodes = self
            .global("TextDecoder")
            .or_else(|| self.word("TextDecoder"))
            .or_else(|| self.global("TextDecoderStream"));
        decodes.and_then(|_| {
            self.find("an encoding's label", |node| node.syntax.uses.words.iter().any(is_label))
        })
    }

    fn reason_for(&self, api: &Api, bundle: &Bundle) -> Option<String> {
        let is_beside = bundle.has(api.beside);
        let special = match api.file {
            file if file == COMMONJS.file => {
                let is_foreign =
                    |node: &Node| ![Format::Module, Format::Script].contains(&node.format);
                self.find("a require or an import", |node| {
                    node.owner != Owner::Ruvy && is_foreign(node)
                        || node.found().any(|(_, target)| is_foreign(&self.graph.nodes[target]))
                })
                .or_else(|| self.graph.nodes.values().any(is_foreign).then(|| "--require".into()))
            }
            "web/encodings.js" if is_beside => self.label(SINGLE_BYTE_LABELS),
            "web/multibyte.js" if is_beside => self.label(MULTIBYTE_LABELS),
            "web/streams.js" if bundle.has("node/stream.js") => self.word("toWeb"),
            "intl/local_time.js" => self.global("Date"),
            _ => None,
        };
        special
            .or_else(|| api.globals.split_whitespace().find_map(|name| self.global(name)))
            .or_else(|| api.modules.split_whitespace().find_map(|name| self.module(name)))
            .or_else(|| {
                api.words.split_whitespace().filter(|_| is_beside).find_map(|word| self.word(word))
            })
    }

    fn reason_for_zones(&self) -> Option<String> {
        let names_one =
            |node: &Node| node.syntax.uses.words.iter().any(|word| zones::is_name(word));
        self.find("a zone's name", names_one).or_else(|| self.global("Intl"))
    }

    /// A package may list every locale that it knows of, so only those that it uses count.
    fn locales<'a>(&'a self, options: &'a BuildOptions) -> BTreeSet<&'a str> {
        let named = self.graph.nodes.values().flat_map(|node| {
            if node.owner == Owner::Project {
                &node.syntax.uses.words
            } else {
                &node.syntax.uses.locales
            }
        });
        named.chain(&options.locales).map(String::as_str).chain(["en-US"]).collect()
    }
}
