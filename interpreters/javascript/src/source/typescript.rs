//! Turns TypeScript into JavaScript whose code is on the same lines, so that no map is needed.

use std::path::Path;

use anyhow::{Result, bail};
use oxc_allocator::Allocator;
use oxc_ast::ast::TemplateLiteral;
use oxc_ast_visit::Visit;
use oxc_codegen::{Codegen, CodegenOptions, CommentOptions};
use oxc_parser::Parser;
use oxc_semantic::SemanticBuilder;
use oxc_span::{SourceType, Span};
use oxc_transformer::{TransformOptions, Transformer};

use super::extension::extension_of;
use super::parse::with_room_for;

/// A line break after one of these would change the meaning.
const KEEP_TOGETHER: [&str; 7] =
    ["async", "break", "continue", "return", "throw", "using", "yield"];

/// A token's offset in the generated code, and its line and column in the original, from 0.
type Token = (usize, u32, u32);

pub fn is_typescript(path: &Path) -> bool {
    ["ts", "mts", "cts"].contains(&&*extension_of(path))
}

/// An error begins with its line and column.
pub fn strip(source: &str, path: &Path) -> Result<String> {
    with_room_for(source, || {
        let allocator = Allocator::default();
        let kind = SourceType::from_path(path.with_extension(extension_of(path)))
            .unwrap_or(SourceType::ts());
        let parsed = Parser::new(&allocator, source, kind).parse();
        let mut program = parsed.program;
        let scoping =
            SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
        let transformed = Transformer::new(&allocator, path, &TransformOptions::default())
            .build_with_scoping(scoping, &mut program);
        if let Some(error) =
            parsed.diagnostics.errors().chain(transformed.diagnostics.errors()).next()
        {
            let offset = error.labels.first().map_or(0, |label| label.offset() as usize);
            let before = source.get(..offset).unwrap_or_default();
            let column = before.chars().rev().take_while(|each| *each != '\n').count();
            bail!(
                "{}:{}: SyntaxError: {}",
                1 + before.matches('\n').count(),
                1 + column,
                error.message
            );
        }
        let options = CodegenOptions {
            comments: CommentOptions::disabled(),
            source_map_path: Some(path.into()),
            indent_width: 0,
            ..CodegenOptions::default()
        };
        let generated = Codegen::new().with_options(options).build(&program);
        let offsets = offsets_of(&generated.code);
        let tokens = generated.map.iter().flat_map(|map| map.get_tokens()).filter_map(|token| {
            let offset =
                offsets.get(token.get_dst_line() as usize)?.get(token.get_dst_col() as usize)?;
            Some((*offset, token.get_src_line(), token.get_src_col()))
        });
        Ok(realign(&generated.code, &in_order(tokens.collect()), &verbatim(&generated.code)))
    })?
}

/// For each line, the offset of each of its UTF-16 columns.
fn offsets_of(code: &str) -> Vec<Vec<usize>> {
    let mut lines = vec![Vec::new()];
    for (offset, character) in code.char_indices() {
        let last = lines.len() - 1;
        lines[last].extend(std::iter::repeat_n(offset, character.len_utf16()));
        if ['\n', '\u{2028}', '\u{2029}'].contains(&character) {
            lines.push(Vec::new());
        }
    }
    lines
}

/// The most tokens whose lines never go back. The rest are code that has been moved.
fn in_order(tokens: Vec<Token>) -> Vec<Token> {
    let (mut ends, mut before) = (Vec::<usize>::new(), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        let length = ends.partition_point(|end| tokens[*end].1 <= token.1);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        if length == ends.len() { ends.push(index) } else { ends[length] = index }
    }
    let mut chosen = Vec::from_iter(
        std::iter::successors(ends.last().copied(), |index| before[*index])
            .map(|index| tokens[index]),
    );
    chosen.reverse();
    chosen
}

/// The parts whose line breaks and spaces matter.
fn verbatim(code: &str) -> Vec<Span> {
    struct Templates(Vec<Span>);
    impl<'a> Visit<'a> for Templates {
        fn visit_template_literal(&mut self, it: &TemplateLiteral<'a>) {
            self.0.push(Span::new(it.span.start + 1, it.span.end));
        }
    }
    let allocator = Allocator::default();
    let program = Parser::new(&allocator, code, SourceType::unambiguous()).parse().program;
    let mut spans =
        Templates(Vec::from_iter(program.hashbang.iter().map(|line| line.span.expand_right(1))));
    spans.visit_program(&program);
    spans.0
}

fn realign(code: &str, tokens: &[Token], verbatim: &[Span]) -> String {
    let (mut out, mut line, mut column) = (String::new(), 0, 0);
    let (mut tokens, mut verbatim) = (tokens.iter().peekable(), verbatim.iter().peekable());
    for (offset, character) in code.char_indices() {
        while verbatim.next_if(|span| span.end as usize <= offset).is_some() {}
        let is_verbatim = verbatim.peek().is_some_and(|span| span.start as usize <= offset);
        while let Some((_, to_line, to_column)) = tokens.next_if(|token| token.0 <= offset) {
            if is_verbatim || !may_begin_a_token(&out, character) {
                continue;
            }
            if *to_line > line && !KEEP_TOGETHER.iter().any(|word| out.trim_end().ends_with(word)) {
                out.push_str(&"\n".repeat((to_line - line) as usize));
                (line, column) = (*to_line, 0);
            }
            if *to_line == line && *to_column > column {
                out.push_str(&" ".repeat((to_column - column) as usize));
                column = *to_column;
            }
        }
        let is_break = character == '\n' && is_verbatim;
        out.push(if character == '\n' && !is_verbatim { ' ' } else { character });
        (line, column) = if is_break { (line + 1, 0) } else { (line, column + 1) };
    }
    out
}

/// A map also marks places inside tokens, such as the end of a string.
fn may_begin_a_token(before: &str, next: char) -> bool {
    let is_word = |each: char| each.is_alphanumeric() || "_$".contains(each);
    let last = before.chars().next_back().unwrap_or(' ');
    is_word(next) && !is_word(last) && !"\"'#\\/".contains(last)
}
