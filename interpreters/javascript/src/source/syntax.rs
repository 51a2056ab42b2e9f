//! What a file imports and exports.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use oxc_allocator::Allocator;
use oxc_ast::ast::{Program, Statement};
use oxc_parser::{Parser, ParserReturn};
use oxc_semantic::SemanticBuilder;
use oxc_span::{GetSpan, SourceType, Span};
use oxc_syntax::module_record::{
    ExportExportName, ExportImportName, ImportImportName, ModuleRecord,
};
use oxc_syntax::symbol::SymbolFlags;

use super::commonjs::Calls;
pub use super::commonjs::Way;
use super::parse::with_room_for;
use super::uses::Uses;

/// What Node gives to each CommonJS file.
pub const COMMONJS_NAMES: [&str; 5] = ["exports", "require", "module", "__filename", "__dirname"];

#[derive(Default)]
pub struct Syntax {
    /// In the order of evaluation, and then each `import()` and `require`.
    pub imports: Vec<Import>,
    /// Those whose specifier is not a literal. Each has as much of its start as is.
    pub computed: Vec<Import>,
    pub exports: BTreeSet<String>,
    /// The specifiers of `export * from`, or of what does the same in CommonJS.
    pub star_exports: Vec<String>,
    /// Whether it has syntax that only a module may have.
    pub is_module: bool,
    /// Whether its top level has an `await`.
    pub awaits: bool,
    /// Where a top-level statement ends with only a line break before the next, and that one's line.
    pub gaps: Vec<(usize, usize)>,
    /// QuickJS is the judge of syntax. After an error here, the lists may be short.
    pub is_complete: bool,
    /// Whether it uses `yield` as a name, as code in a generator may not.
    pub names_yield: bool,
    pub uses: Uses,
}

#[derive(Clone)]
pub struct Import {
    pub specifier: String,
    pub line: usize,
    pub way: Way,
    /// Whether the file fails without it.
    pub is_certain: bool,
    /// Whether it only asks where the file is.
    pub only_resolves: bool,
    /// The names that it takes.
    pub names: Vec<String>,
    /// Each place of the specifier, with its quotes.
    pub spans: Vec<Range<usize>>,
}

impl Syntax {
    /// Whether a script would do just the same as a module, which is cheaper to run.
    pub fn is_indifferent(&self) -> bool {
        let mut telling = COMMONJS_NAMES.iter().chain(&["arguments", "eval"]);
        !self.uses.minds_strictness
            && !self.uses.members.contains("nextTick")
            && !telling.any(|name| self.uses.globals.contains(*name))
    }
}

/// Reads a file as CommonJS, unless it `is_module` or only a module could have its syntax.
pub fn read(source: &str, is_module: bool) -> Result<Syntax> {
    with_room_for(source, || {
        let allocator = Allocator::default();
        let parse = |kind| analyse(&Parser::new(&allocator, source, kind).parse(), source);
        if is_module {
            return parse(SourceType::mjs()).0;
        }
        let (script, is_clean) = parse(SourceType::cjs());
        if is_clean && !script.is_module && !script.is_indifferent() {
            return script;
        }
        match parse(SourceType::mjs()) {
            (module, _) if module.is_module || script.is_module => {
                Syntax { is_module: true, ..module }
            }
            (_, is_clean) => Syntax {
                uses: Uses {
                    minds_strictness: script.uses.minds_strictness || !is_clean,
                    ..script.uses
                },
                ..script
            },
        }
    })
}

/// Also returns whether there was no error.
fn analyse(parsed: &ParserReturn, source: &str) -> (Syntax, bool) {
    let (program, record) = (&parsed.program, &parsed.module_record);
    let checked = SemanticBuilder::new().with_check_syntax_error(true).build(program);
    let (scoping, calls) = (checked.semantic.scoping(), Calls::of(program));
    let newlines: Vec<_> = source.match_indices('\n').map(|(offset, _)| offset).collect();
    let line = |span: Span| 1 + newlines.partition_point(|offset| *offset < span.start as usize);
    let redeclares = scoping.iter_bindings_in(scoping.root_scope_id()).any(|id| {
        scoping.symbol_flags(id).intersects(SymbolFlags::BlockScopedVariable | SymbolFlags::Class)
            && COMMONJS_NAMES.contains(&scoping.symbol_name(id))
    });
    let mut syntax = Syntax {
        is_module: record.has_module_syntax || calls.awaits || redeclares,
        awaits: calls.awaits,
        is_complete: !parsed.panicked,
        names_yield: scoping.symbol_names().any(|name| name == "yield"),
        uses: Uses::of(program, scoping),
        ..summarize(record, program, &line)
    };
    if !program.source_type.is_module() {
        (syntax.exports, syntax.star_exports) = (calls.exports, calls.passed_on);
    }
    for call in calls.calls {
        let import = Import {
            specifier: call.text,
            line: line(call.span),
            way: call.way,
            is_certain: call.is_certain,
            only_resolves: call.only_resolves,
            names: Vec::new(),
            spans: Vec::new(),
        };
        if call.is_whole { &mut syntax.imports } else { &mut syntax.computed }.push(import);
    }
    (syntax, parsed.diagnostics.is_empty() && checked.diagnostics.is_empty())
}

fn summarize(record: &ModuleRecord, program: &Program, line: &dyn Fn(Span) -> usize) -> Syntax {
    let mut syntax = Syntax::default();
    let is_hoisted = |statement: &&Statement| {
        matches!(statement, Statement::ImportDeclaration(_) | Statement::FunctionDeclaration(_))
    };
    let hoisted = program.body.iter().take_while(is_hoisted).count();
    for [before, after] in program.body[hoisted..].array_windows() {
        let end = before.span().end;
        // Code that is put in must move no other code's column.
        if line(Span::empty(end)) < line(after.span()) && !is_hoisted(&after) {
            syntax.gaps.push((end as usize, line(after.span())));
        }
    }

    let mut requests: Vec<_> =
        record.requested_modules.iter().map(|(name, uses)| (uses, name.as_str())).collect();
    requests.sort_by_key(|(uses, _)| uses[0].span.start);
    for (uses, specifier) in requests {
        let imported =
            record.import_entries.iter().filter(|entry| entry.module_request.name == specifier);
        let imported = imported.filter_map(|entry| match &entry.import_name {
            ImportImportName::Name(name) => Some(name.name.as_str()),
            ImportImportName::Default(_) => Some("default"),
            ImportImportName::NamespaceObject => None,
        });
        let passed_on = record.indirect_export_entries.iter().filter_map(|entry| {
            match (&entry.module_request, &entry.import_name) {
                // A default import that is exported again is listed here under its local name.
                (Some(request), ExportImportName::Name(name))
                    if request.name == specifier
                        && !record
                            .import_entries
                            .iter()
                            .any(|import| import.local_name.name == name.name) =>
                {
                    Some(name.name.as_str())
                }
                _ => None,
            }
        });
        let names = imported.chain(passed_on).map(str::to_owned).collect();
        syntax.imports.push(Import {
            specifier: specifier.into(),
            line: line(uses[0].span),
            way: Way::Import,
            is_certain: true,
            only_resolves: false,
            names,
            spans: uses
                .iter()
                .map(|each| each.span.start as usize..each.span.end as usize)
                .collect(),
        });
    }

    for entry in record.local_export_entries.iter().chain(&record.indirect_export_entries) {
        match &entry.export_name {
            ExportExportName::Name(name) => _ = syntax.exports.insert(name.name.to_string()),
            ExportExportName::Default(_) => _ = syntax.exports.insert("default".into()),
            ExportExportName::Null => {}
        }
    }
    let stars = record.star_export_entries.iter().filter_map(|entry| entry.module_request.as_ref());
    syntax.star_exports = stars.map(|request| request.name.to_string()).collect();
    syntax
}
