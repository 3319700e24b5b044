//! Patterns in, the names that they bind and the constants that they use out.

use super::resolver::Resolver;
use super::uses::Purpose;
use super::{Form, Meaning, Namespace, SymbolId, SymbolKind};
use crate::load::Space;
use crate::syntax::ast::{Expr, ExprKind, Name, Parts, Pattern, PatternKind, Test};
use quartz_ir::source::Span;

/// A name that a pattern is going to bind.
struct Bound<'p> {
    name: &'p Name,
    header: Span,
    form: Form,
}

impl Resolver<'_> {
    /// A condition. If it is a `let`, what that binds stays in sight.
    pub(super) fn condition(&mut self, condition: &Expr) {
        if let ExprKind::Let(test) = &condition.kind {
            self.test(test);
        } else {
            self.read(condition);
        }
    }

    pub(super) fn test(&mut self, Test { value, pattern, guard }: &Test) {
        self.read(value);
        self.guarded_pattern(pattern, guard.as_ref());
    }

    /// Brings the names of `pattern` into sight. Its own constants and ranges do not see them.
    pub(super) fn guarded_pattern(&mut self, pattern: &Pattern, guard: Option<&Expr>) {
        let mut bound = Vec::new();
        self.pattern(pattern, Form::Plain, &mut bound);

        let first = SymbolId::at(self.names.symbols.len());
        for Bound { name, header, form } in bound {
            let word = self.occurrence(&name.text, name.span).word;
            let declaring_use = self.names.uses.len();
            match self.in_sight[word].value {
                // The alternatives of a pattern bind the same names.
                Some(earlier) if earlier >= first => self.add_declaring_use(name, earlier),
                _ => _ = self.declare_local(name, SymbolKind::PatternBinding, header),
            }
            self.names.uses[declaring_use].form = form;
        }
        self.read_optional(guard);
    }

    /// `form` is how the pattern is written if it is a bare name.
    fn pattern<'p>(&mut self, pattern: &'p Pattern, form: Form, bound: &mut Vec<Bound<'p>>) {
        let header = pattern.span;
        match &pattern.kind {
            PatternKind::Any | PatternKind::Rest => {}
            PatternKind::Name(name) => {
                if !self.constant_pattern(name, form) {
                    bound.push(Bound { name, header, form });
                }
            }
            PatternKind::Bind(name, inner) => {
                bound.push(Bound { name, header, form });
                self.pattern(inner, Form::Plain, bound);
            }
            PatternKind::Literal(value) => self.read(value),
            PatternKind::Range { low, high, .. } => {
                self.read_optional(low.as_deref());
                self.read_optional(high.as_deref());
            }
            PatternKind::Or(parts) | PatternKind::Tuple(parts) | PatternKind::Array(parts) => {
                self.patterns(parts, bound);
            }
            PatternKind::Construct(construct) => {
                let owner = self.constructor(construct);
                match &construct.parts {
                    Parts::Unit => {}
                    Parts::Tuple(parts) => self.patterns(parts, bound),
                    Parts::Named(fields, _) => {
                        for (field, part) in fields {
                            self.field_pattern(owner, field, part, bound);
                        }
                    }
                }
            }
        }
    }

    fn patterns<'p>(&mut self, parts: &'p [Pattern], bound: &mut Vec<Bound<'p>>) {
        for part in parts {
            self.pattern(part, Form::Plain, bound);
        }
    }

    fn field_pattern<'p>(
        &mut self,
        owner: Option<SymbolId>,
        field: &Name,
        part: &'p Pattern,
        bound: &mut Vec<Bound<'p>>,
    ) {
        if part.span == field.span {
            self.member(owner, &field.text, field.span, Form::ShorthandField);
            self.pattern(part, Form::ShorthandValue, bound);
        } else {
            self.member(owner, &field.text, field.span, Form::Plain);
            self.pattern(part, Form::Plain, bound);
        }
    }

    /// Resolves `name` if it is compared with and not bound, and tells whether it is. No local symbol
    /// hides a constant here, and a name with a capital is never bound.
    fn constant_pattern(&mut self, name: &Name, form: Form) -> bool {
        let at = self.occurrence(&name.text, name.span);
        let item = self.item_named(Space::Function, at.word);
        let meaning = match item.symbol() {
            Some(symbol) if self.names.symbols[symbol].kind == SymbolKind::Constant => item,
            _ if name.text.starts_with(char::is_uppercase) => Meaning::Unknown,
            _ => return false,
        };
        let id = self.refer(at, Namespace::Value, meaning, Purpose::READ);
        self.names.uses[id].form = form;
        true
    }
}
