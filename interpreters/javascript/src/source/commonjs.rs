//! Finds the calls that load code, and the names that a CommonJS file exports.

use std::collections::BTreeSet;

use oxc_ast::AstKind;
use oxc_ast::ast::{self, Expression};
use oxc_ast_visit::Visit;
use oxc_span::{GetSpan, Span};

/// How a file asks for another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Way {
    Import,
    DynamicImport,
    Require,
}

pub struct Call {
    pub way: Way,
    /// The specifier, or as much of its start as is a literal.
    pub text: String,
    pub is_whole: bool,
    /// Whether it only asks where the file is.
    pub only_resolves: bool,
    /// Whether it is made whenever the file runs, with nothing to catch its failure.
    pub is_certain: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Calls {
    pub calls: Vec<Call>,
    pub exports: BTreeSet<String>,
    /// The specifiers of the files whose exports it passes on.
    pub passed_on: Vec<String>,
    /// Whether its top level has an `await`.
    pub awaits: bool,
    /// What holds a result of `createRequire`.
    requires: BTreeSet<String>,
    /// How many branches and handlers, and how many functions, are around the place visited.
    guards: usize,
    functions: usize,
}

impl Calls {
    pub fn of(program: &ast::Program) -> Self {
        let mut calls = Self::default();
        calls.visit_program(program);
        calls
    }

    fn is_require(&self, callee: &Expression) -> bool {
        match callee.without_parentheses() {
            Expression::Identifier(name) => {
                name.name == "require" || self.requires.contains(name.name.as_str())
            }
            other => makes_require(other) || other.is_specific_member_access("module", "require"),
        }
    }

    fn note(&mut self, way: Way, argument: &Expression, only_resolves: bool) {
        let (text, is_whole) = literal_start(argument);
        let is_certain = way == Way::Require && self.guards + self.functions == 0;
        self.calls.push(Call {
            way,
            text,
            is_whole,
            only_resolves,
            is_certain,
            span: argument.span(),
        });
    }

    fn note_call(&mut self, call: &ast::CallExpression) {
        let arguments =
            Vec::from_iter(call.arguments.iter().filter_map(ast::Argument::as_expression));
        let object = call.callee.as_member_expression().map(|member| member.object());
        match (call.callee_name(), &arguments[..], object) {
            (_, [first, ..], _) if self.is_require(&call.callee) => {
                self.note(Way::Require, first, false)
            }
            (Some("resolve"), [first, ..], Some(object)) if self.is_require(object) => {
                self.note(Way::Require, first, true)
            }
            (Some("resolve"), [first, ..], Some(Expression::ImportMeta(_))) => {
                self.note(Way::DynamicImport, first, true)
            }
            (Some("defineProperty"), [target, Expression::StringLiteral(name), ..], _)
                if is_exports(target) =>
            {
                self.exports.insert(name.value.to_string());
            }
            (Some("__exportStar" | "__export"), [first, ..], _) => self.pass_on(first),
            _ => {}
        }
    }

    fn note_assignment(&mut self, assignment: &ast::AssignmentExpression) {
        let Some(member) = assignment.left.as_member_expression() else { return };
        if is_exports(member.object()) {
            self.exports.extend(member.static_property_name().map(Into::into));
        } else if member.is_specific_member_access("module", "exports") {
            self.pass_on(&assignment.right);
            let Expression::ObjectExpression(object) = &assignment.right else { return };
            for property in &object.properties {
                match property {
                    ast::ObjectPropertyKind::ObjectProperty(property) => {
                        self.exports.extend(property.key.static_name().map(Into::into))
                    }
                    ast::ObjectPropertyKind::SpreadProperty(spread) => {
                        self.pass_on(&spread.argument)
                    }
                }
            }
        }
    }

    fn pass_on(&mut self, value: &Expression) {
        if let Expression::CallExpression(call) = value {
            self.passed_on.extend(call.common_js_require().map(|text| text.value.to_string()));
        }
    }

    fn depth_of(&mut self, kind: AstKind) -> Option<&mut usize> {
        match kind {
            AstKind::Function(_) | AstKind::ArrowFunctionExpression(_) => Some(&mut self.functions),
            AstKind::BlockStatement(_)
            | AstKind::Class(_)
            | AstKind::ConditionalExpression(_)
            | AstKind::IfStatement(_)
            | AstKind::LogicalExpression(_)
            | AstKind::SwitchStatement(_) => Some(&mut self.guards),
            _ => None,
        }
    }
}

impl<'a> Visit<'a> for Calls {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        let is_top_level = self.functions == 0;
        match kind {
            AstKind::CallExpression(call) => self.note_call(call),
            AstKind::ImportExpression(import) => {
                self.note(Way::DynamicImport, &import.source, false)
            }
            AstKind::AssignmentExpression(assignment) => self.note_assignment(assignment),
            AstKind::VariableDeclarator(declarator)
                if declarator.init.as_ref().is_some_and(makes_require) =>
            {
                self.requires
                    .extend(declarator.id.get_identifier_name().map(|name| name.to_string()));
            }
            AstKind::AwaitExpression(_) => self.awaits |= is_top_level,
            AstKind::ForOfStatement(statement) => self.awaits |= is_top_level && statement.r#await,
            AstKind::VariableDeclaration(declaration) => {
                self.awaits |= is_top_level && declaration.kind.is_await()
            }
            _ => {}
        }
        self.depth_of(kind).into_iter().for_each(|depth| *depth += 1);
    }

    fn leave_node(&mut self, kind: AstKind<'a>) {
        self.depth_of(kind).into_iter().for_each(|depth| *depth -= 1);
    }
}

fn makes_require(value: &Expression) -> bool {
    matches!(value, Expression::CallExpression(call) if call.callee_name() == Some("createRequire"))
}

fn is_exports(value: &Expression) -> bool {
    value.is_specific_id("exports") || value.is_specific_member_access("module", "exports")
}

/// The text with which a string is sure to begin, and whether that is all of it.
fn literal_start(value: &Expression) -> (String, bool) {
    match value.without_parentheses() {
        Expression::StringLiteral(text) => (text.value.to_string(), true),
        Expression::TemplateLiteral(template) => {
            let first = template.quasis[0].value.cooked.map(|text| text.to_string());
            (first.unwrap_or_default(), template.expressions.is_empty())
        }
        Expression::BinaryExpression(sum) if sum.operator == ast::BinaryOperator::Addition => {
            match (literal_start(&sum.left), literal_start(&sum.right)) {
                ((left, true), (right, is_whole)) => (left + &right, is_whole),
                (left, _) => left,
            }
        }
        _ => (String::new(), false),
    }
}
