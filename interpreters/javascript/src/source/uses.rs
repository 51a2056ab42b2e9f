//! The names that a file mentions, from which the build tells which APIs it can reach.

use std::collections::BTreeSet;

use oxc_ast::ast::{self, Expression};
use oxc_ast_visit::{Visit, walk};
use oxc_semantic::Scoping;

/// No name of an API, a locale or a zone is longer.
const LONGEST_NAME: usize = 40;

/// Stands among the words when a TextDecoder is given a label that is not a literal.
pub const ANY_ENCODING: &str = "any encoding";

#[derive(Default)]
pub struct Uses {
    /// Names that the file does not declare.
    pub globals: BTreeSet<String>,
    /// The properties that it reads, and the names that it imports.
    pub members: BTreeSet<String>,
    /// Its short string literals.
    pub words: BTreeSet<String>,
    /// Those that it gives to Intl or to a method that takes a locale.
    pub locales: BTreeSet<String>,
    pub has_this: bool,
    /// Whether strict mode could change what it does.
    pub minds_strictness: bool,
}

impl Uses {
    pub fn of(program: &ast::Program, scoping: &Scoping) -> Self {
        let mut uses = Self::default();
        uses.globals.extend(scoping.root_unresolved_references().keys().map(ToString::to_string));
        let mut unresolved = scoping.root_unresolved_references().values().flatten();
        uses.minds_strictness = unresolved.any(|id| scoping.get_reference(*id).is_write());
        uses.visit_program(program);
        uses.minds_strictness |= uses.has_this;
        uses
    }

    fn note_word(&mut self, word: &str) {
        if word.len() <= LONGEST_NAME && !word.contains(' ') {
            self.words.insert(word.into());
        }
    }

    fn note_call(&mut self, callee: &Expression, arguments: &[ast::Argument]) {
        let member = callee.as_member_expression();
        let name = match callee {
            Expression::Identifier(name) => name.name.as_str(),
            _ => member.and_then(|member| member.static_property_name()).unwrap_or_default(),
        };
        let literal = |argument: &ast::Argument| match argument {
            ast::Argument::StringLiteral(text) => Some(text.value.to_string()),
            _ => None,
        };
        if name == "TextDecoder" && arguments.first().is_some_and(|first| literal(first).is_none())
        {
            self.words.insert(ANY_ENCODING.into());
        }
        let is_intl = member.is_some_and(|member| member.object().is_specific_id("Intl"));
        if is_intl || name.starts_with("toLocale") || name == "localeCompare" {
            self.locales.extend(arguments.iter().filter_map(literal));
        }
    }
}

impl<'a> Visit<'a> for Uses {
    fn visit_static_member_expression(&mut self, it: &ast::StaticMemberExpression<'a>) {
        self.members.insert(it.property.name.to_string());
        walk::walk_static_member_expression(self, it);
    }

    fn visit_binding_property(&mut self, it: &ast::BindingProperty<'a>) {
        self.members.extend(it.key.static_name().map(Into::into));
        walk::walk_binding_property(self, it);
    }

    fn visit_assignment_target_property(&mut self, it: &ast::AssignmentTargetProperty<'a>) {
        self.members.extend(match it {
            ast::AssignmentTargetProperty::AssignmentTargetPropertyIdentifier(short) => {
                Some(short.binding.name.to_string())
            }
            ast::AssignmentTargetProperty::AssignmentTargetPropertyProperty(long) => {
                long.name.static_name().map(Into::into)
            }
        });
        walk::walk_assignment_target_property(self, it);
    }

    /// Most keys name nothing but themselves. This one is an option of `fetch`.
    fn visit_object_property(&mut self, it: &ast::ObjectProperty<'a>) {
        self.members.extend(it.key.static_name().filter(|key| key == "integrity").map(Into::into));
        walk::walk_object_property(self, it);
    }

    fn visit_module_export_name(&mut self, it: &ast::ModuleExportName<'a>) {
        self.members.insert(it.name().to_string());
    }

    fn visit_string_literal(&mut self, it: &ast::StringLiteral<'a>) {
        self.note_word(&it.value);
    }

    fn visit_template_element(&mut self, it: &ast::TemplateElement<'a>) {
        self.note_word(&it.value.raw);
    }

    fn visit_call_expression(&mut self, it: &ast::CallExpression<'a>) {
        self.note_call(&it.callee, &it.arguments);
        walk::walk_call_expression(self, it);
    }

    fn visit_new_expression(&mut self, it: &ast::NewExpression<'a>) {
        self.note_call(&it.callee, &it.arguments);
        walk::walk_new_expression(self, it);
    }

    fn visit_this_expression(&mut self, _: &ast::ThisExpression) {
        self.has_this = true;
    }

    fn visit_simple_assignment_target(&mut self, it: &ast::SimpleAssignmentTarget<'a>) {
        self.minds_strictness |= it.is_member_expression();
        walk::walk_simple_assignment_target(self, it);
    }

    fn visit_unary_expression(&mut self, it: &ast::UnaryExpression<'a>) {
        self.minds_strictness |= it.operator.is_delete();
        walk::walk_unary_expression(self, it);
    }

    fn visit_block_statement(&mut self, it: &ast::BlockStatement<'a>) {
        let is_function = |each| matches!(each, &ast::Statement::FunctionDeclaration(_));
        self.minds_strictness |= it.body.iter().any(is_function);
        walk::walk_block_statement(self, it);
    }
}
