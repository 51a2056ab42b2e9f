//! Tells whether a module's top level only defines names, so that to run it early cannot show.
//!
//! Code can reach what is outside its file only through an import or a global. So the top level may
//! hold such a value, or a function that uses one, but may not call it, change it or look inside it.

use std::collections::HashSet;

use anyhow::Result;
use oxc_allocator::Allocator;
use oxc_ast::AstKind;
use oxc_ast::ast::{self, Expression};
use oxc_ast_visit::{Visit, walk};
use oxc_parser::Parser;
use oxc_semantic::{ScopeFlags, Scoping, SemanticBuilder, SymbolId};
use oxc_span::{GetSpan, SourceType, Span};

use super::parse::with_room_for;

/// Globals whose functions work on their arguments alone.
const BUILT_IN: &str = "Array ArrayBuffer BigInt Boolean Error Float32Array Float64Array Int16Array \
    Int32Array Int8Array JSON Map Math Number Object RegExp Set String Symbol Uint16Array Uint32Array \
    Uint8Array WeakMap WeakSet parseFloat parseInt";

/// Globals that may be passed around.
const HARMLESS: &str = "Boolean Infinity NaN Number String exports module undefined";

/// The first line that does more than define, if any does.
pub fn first_other_line(source: &str, is_module: bool) -> Result<Option<usize>> {
    with_room_for(source, || {
        let (allocator, kind) =
            (Allocator::default(), if is_module { SourceType::mjs() } else { SourceType::cjs() });
        let program = Parser::new(&allocator, source, kind).parse().program;
        let scoping = SemanticBuilder::new().build(&program).semantic.into_scoping();
        let mut top = TopLevel { scoping: &scoping, reaching: HashSet::new(), first_other: None };
        // A name may be used before what makes it reach outside.
        loop {
            let before = top.reaching.len();
            top.visit_program(&program);
            if top.first_other.is_some() || top.reaching.len() == before {
                break;
            }
        }
        top.first_other.map(|span| 1 + source[..span.start as usize].matches('\n').count())
    })
}

/// Visits the code that runs as the file loads.
struct TopLevel<'s> {
    scoping: &'s Scoping,
    /// The file's own names through which code could reach outside it.
    reaching: HashSet<SymbolId>,
    first_other: Option<Span>,
}

/// Looks for such a name, or a global, in any code.
struct Mentions<'s> {
    top: &'s TopLevel<'s>,
    reaches: bool,
}

impl TopLevel<'_> {
    fn symbol(&self, name: &ast::IdentifierReference) -> Option<SymbolId> {
        self.scoping.get_reference(name.reference_id()).symbol_id()
    }

    fn is_global(&self, expression: &Expression, names: &str) -> bool {
        matches!(expression, Expression::Identifier(name)
            if self.symbol(name).is_none() && names.split(' ').any(|each| name.name == each))
    }

    /// `require("name")`, or one of its exports.
    fn is_required(&self, expression: &Expression) -> bool {
        match expression {
            Expression::StaticMemberExpression(member) => {
                member.object.is_call_expression() && self.is_required(&member.object)
            }
            Expression::CallExpression(call) => {
                self.is_global(&call.callee, "require") && call.common_js_require().is_some()
            }
            _ => false,
        }
    }

    fn reaches(&self, visit: impl FnOnce(&mut Mentions)) -> bool {
        let mut mentions = Mentions { top: self, reaches: false };
        visit(&mut mentions);
        mentions.reaches
    }

    fn object(&mut self, span: Span) {
        self.first_other.get_or_insert(span);
    }

    fn bind(&mut self, name: Option<&ast::BindingIdentifier>, reaches: bool) {
        self.reaching.extend(name.filter(|_| reaches).map(ast::BindingIdentifier::symbol_id));
    }

    /// Whether the target is an export, or a property of one of the file's functions or classes.
    fn assign_to_own(&mut self, it: &ast::AssignmentExpression) -> bool {
        let Some(mut member) = it.left.as_member_expression() else { return false };
        if let Some(outer) = member.object().as_member_expression()
            && matches!(outer.static_property_name(), Some("exports" | "prototype"))
        {
            member = outer;
        }
        let Expression::Identifier(root) = member.object() else { return false };
        let Some(symbol) = self.symbol(root) else {
            return self.is_global(member.object(), "exports module");
        };
        let flags = self.scoping.symbol_flags(symbol);
        let is_own = flags.is_function() || flags.is_class();
        if is_own && self.reaches(|all| all.visit_expression(&it.right)) {
            self.reaching.insert(symbol);
        }
        is_own
    }
}

impl<'a> Visit<'a> for TopLevel<'_> {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        let iterated = match kind {
            AstKind::ForOfStatement(it) => &it.right,
            AstKind::ForInStatement(it) => &it.right,
            AstKind::SpreadElement(it) => &it.argument,
            AstKind::IfStatement(it) => &it.test,
            AstKind::SwitchStatement(it) => &it.discriminant,
            AstKind::ThrowStatement(_) | AstKind::WithStatement(_) | AstKind::Decorator(_) => {
                return self.object(kind.span());
            }
            _ => return,
        };
        if self.reaches(|all| all.visit_expression(iterated)) {
            self.object(iterated.span());
        }
    }

    fn visit_expression(&mut self, it: &Expression<'a>) {
        match it {
            Expression::Identifier(_) | Expression::ArrowFunctionExpression(_) => {}
            Expression::ArrayExpression(_)
            | Expression::ClassExpression(_)
            | Expression::FunctionExpression(_)
            | Expression::ObjectExpression(_)
            | Expression::ParenthesizedExpression(_) => walk::walk_expression(self, it),
            Expression::AwaitExpression(_) | Expression::ImportExpression(_) => {
                self.object(it.span())
            }
            Expression::AssignmentExpression(assignment) if self.assign_to_own(assignment) => {
                self.visit_expression(&assignment.right)
            }
            _ if self.is_required(it) || !self.reaches(|all| all.visit_expression(it)) => {}
            _ => self.object(it.span()),
        }
    }

    fn visit_variable_declarator(&mut self, it: &ast::VariableDeclarator<'a>) {
        let reaches = self.reaches(|all| all.visit_variable_declarator(it));
        it.id.get_binding_identifiers().into_iter().for_each(|name| self.bind(Some(name), reaches));
        let is_required = it.init.as_ref().is_some_and(|value| self.is_required(value));
        if reaches && it.id.is_destructuring_pattern() && !is_required {
            self.object(it.span);
        }
        walk::walk_variable_declarator(self, it);
    }

    fn visit_function(&mut self, it: &ast::Function<'a>, flags: ScopeFlags) {
        self.bind(it.id.as_ref(), self.reaches(|all| all.visit_function(it, flags)));
    }

    fn visit_class(&mut self, it: &ast::Class<'a>) {
        let reaches = self.reaches(|all| all.visit_class(it));
        self.bind(it.id.as_ref(), reaches);
        // Code that runs in a class can call its methods through `this`.
        for element in it.body.body.iter().filter(|_| reaches) {
            let runs = match element {
                ast::ClassElement::PropertyDefinition(field) => {
                    field.r#static
                        && field.value.as_ref().is_some_and(Expression::is_call_like_expression)
                }
                other => other.is_static_block(),
            };
            runs.then(|| self.object(element.span()));
        }
        walk::walk_class(self, it);
    }

    fn visit_property_definition(&mut self, it: &ast::PropertyDefinition<'a>) {
        match it.r#static {
            true => walk::walk_property_definition(self, it),
            false => self.visit_property_key(&it.key),
        }
    }
}

impl<'a> Visit<'a> for Mentions<'_> {
    fn visit_identifier_reference(&mut self, it: &ast::IdentifierReference<'a>) {
        self.reaches |= match self.top.symbol(it) {
            Some(symbol) => {
                self.top.reaching.contains(&symbol)
                    || self.top.scoping.symbol_flags(symbol).is_import()
            }
            None => !HARMLESS.split(' ').any(|name| it.name == name),
        };
    }

    fn visit_call_expression(&mut self, it: &ast::CallExpression<'a>) {
        let owner = it.callee.as_member_expression().map_or(&it.callee, |member| member.object());
        match self.top.is_global(owner, BUILT_IN) {
            true => self.visit_arguments(&it.arguments),
            false => walk::walk_call_expression(self, it),
        }
    }

    fn visit_new_expression(&mut self, it: &ast::NewExpression<'a>) {
        match self.top.is_global(&it.callee, BUILT_IN) {
            true => self.visit_arguments(&it.arguments),
            false => walk::walk_new_expression(self, it),
        }
    }

    fn visit_static_member_expression(&mut self, it: &ast::StaticMemberExpression<'a>) {
        let name = it.property.name.as_str();
        let is_constant = self.top.is_global(&it.object, "Symbol")
            || self.top.is_global(&it.object, "Math Number") && name == name.to_uppercase();
        self.reaches |= ["__proto__", "constructor"].contains(&name)
            || self.top.is_global(&it.object, BUILT_IN) && !is_constant;
        if !is_constant {
            walk::walk_static_member_expression(self, it);
        }
    }

    fn visit_import_expression(&mut self, _: &ast::ImportExpression<'a>) {
        self.reaches = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_may_hold_what_is_outside_it_but_not_use_it() {
        for source in [
            "import { Base, log } from 'x'; export class A extends Base { b = log(); c() { log() } }",
            "import { log } from 'x'; export const all = { log, say: () => log(Date.now()) };",
            "const square = (n) => n * Math.PI; export default Array.from({ length: 9 }, square);",
            "const { a } = require('x'); function B() {} B.prototype.c = () => a(); module.exports = B;",
            "export const seen = new Map(); for (const n of [1, 2]) seen.set(n, `${n}`);",
        ] {
            assert_eq!(
                first_other_line(source, !source.contains("require")).unwrap(),
                None,
                "{source}"
            );
        }
        for source in [
            "import { all } from 'x';\nall.push(1);",
            "import { all } from 'x'; const same = all;\nsame.push(1);",
            "import { add } from 'x';\nlater(); function later() { add() }",
            "import { settings } from 'x';\nexport const size = settings.size;",
            "import { settings } from 'x';\nexport const { size } = settings;",
            "import { add } from 'x'; class A {\nstatic { this.b() } static b() { add() } }",
            "\nglobalThis.a = 1;",
            "\nString.prototype.a = 1;",
            "\nObject.assign(Array.prototype, { a() {} });",
            "\nprocess.on('exit', () => {});",
            "\nrequire('x').push(1);",
        ] {
            assert_eq!(
                first_other_line(source, !source.contains("require")).unwrap(),
                Some(2),
                "{source}"
            );
        }
    }
}
