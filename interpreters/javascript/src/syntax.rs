//! What a module imports and exports.

use std::collections::BTreeSet;

use anyhow::{Result, anyhow};
use oxc_allocator::Allocator;
use oxc_ast::ast::{self, Program, Statement};
use oxc_ast_visit::{Visit, walk};
use oxc_parser::Parser;
use oxc_span::{GetSpan, SourceType, Span};
use oxc_syntax::module_record::{
    ExportExportName, ExportImportName, ImportImportName, ModuleRecord,
};
use oxc_syntax::scope::ScopeFlags;

/// The parser recurses once for each level of nesting, and a file may have any number.
const STACK_FOR_EACH_BYTE: usize = 2048;
const STACK_SIZES: (usize, usize) = (8 << 20, 1 << 30);

#[derive(Default)]
pub struct Syntax {
    /// In the order of evaluation, and then each `import()`.
    pub imports: Vec<Import>,
    pub exports: BTreeSet<String>,
    /// The specifiers of `export * from`.
    pub star_exports: Vec<String>,
    /// The lines of the `import()`s whose specifier is not a literal.
    pub computed_imports: Vec<usize>,
    pub is_module: bool,
    /// Whether its top level has an `await`.
    pub awaits: bool,
    /// Where a top-level statement ends with only a line break before the next, and that one's line.
    pub gaps: Vec<(usize, usize)>,
    /// QuickJS is the judge of syntax. After an error here, the lists may be short.
    pub is_complete: bool,
}

pub struct Import {
    pub specifier: String,
    pub line: usize,
    pub is_dynamic: bool,
    /// The names that it takes.
    pub names: Vec<String>,
}

pub fn read(source: &str) -> Result<Syntax> {
    let stack =
        source.len().saturating_mul(STACK_FOR_EACH_BYTE).clamp(STACK_SIZES.0, STACK_SIZES.1);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, || {
            let allocator = Allocator::default();
            let parsed = Parser::new(&allocator, source, SourceType::mjs()).parse();
            let mut awaits = TopLevelAwait(false);
            awaits.visit_program(&parsed.program);
            Syntax {
                is_complete: !parsed.panicked,
                awaits: awaits.0,
                ..summarize(&parsed.module_record, &parsed.program, source)
            }
        });
        thread?.join().map_err(|_| anyhow!("the parser failed"))
    })
}

struct TopLevelAwait(bool);

impl<'a> Visit<'a> for TopLevelAwait {
    fn visit_function(&mut self, _: &ast::Function<'a>, _: ScopeFlags) {}

    fn visit_arrow_function_expression(&mut self, _: &ast::ArrowFunctionExpression<'a>) {}

    fn visit_await_expression(&mut self, _: &ast::AwaitExpression<'a>) {
        self.0 = true;
    }

    fn visit_for_of_statement(&mut self, statement: &ast::ForOfStatement<'a>) {
        self.0 |= statement.r#await;
        walk::walk_for_of_statement(self, statement);
    }

    fn visit_variable_declaration(&mut self, declaration: &ast::VariableDeclaration<'a>) {
        self.0 |= declaration.kind.is_await();
        walk::walk_variable_declaration(self, declaration);
    }
}

fn summarize(record: &ModuleRecord, program: &Program, source: &str) -> Syntax {
    let newlines: Vec<_> = source.match_indices('\n').map(|(offset, _)| offset).collect();
    let line = |span: Span| 1 + newlines.partition_point(|offset| *offset < span.start as usize);
    let mut syntax = Syntax { is_module: record.has_module_syntax, ..Syntax::default() };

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
        record.requested_modules.iter().map(|(name, uses)| (uses[0].span, name.as_str())).collect();
    requests.sort_by_key(|(span, _)| span.start);
    for (span, specifier) in requests {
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
            line: line(span),
            is_dynamic: false,
            names,
        });
    }

    for span in record.dynamic_imports.iter().map(|import| import.module_request) {
        match literal(span.source_text(source)) {
            Some(specifier) => {
                syntax.imports.push(Import {
                    specifier: specifier.into(),
                    line: line(span),
                    is_dynamic: true,
                    names: vec![],
                });
            }
            None => syntax.computed_imports.push(line(span)),
        }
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

/// The text of a string literal that has no escape and no substitution.
fn literal(code: &str) -> Option<&str> {
    let quote = code.chars().next().filter(|first| "\"'`".contains(*first))?;
    let text = code[1..].strip_suffix(quote)?;
    (!text.contains([quote, '\\']) && !text.contains("${")).then_some(text)
}
