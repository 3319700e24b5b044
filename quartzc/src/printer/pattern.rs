//! Patterns, `match`, and the values of structs and enums.

use super::layout::Break;
use super::writer::Printer;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{
    Construct, Expr, ExprKind, MatchArm, Name, Parts, Pattern, PatternKind, Test,
};

/// What a [`Construct`] holds: an expression or a pattern.
pub trait Part {
    fn span(&self) -> Span;
    /// The name that it consists of.
    fn name(&self) -> Option<&str>;
    fn print(&self, printer: &mut Printer<'_>);
    /// The same where it stands for the other fields.
    fn print_rest(&self, printer: &mut Printer<'_>);
}

impl Part for Expr {
    fn span(&self) -> Span {
        self.span
    }

    fn name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }

    fn print(&self, printer: &mut Printer<'_>) {
        printer.expression(self);
    }

    fn print_rest(&self, printer: &mut Printer<'_>) {
        printer.enclosed("..", self, "");
    }
}

impl Part for Pattern {
    fn span(&self) -> Span {
        self.span
    }

    fn name(&self) -> Option<&str> {
        if let PatternKind::Name(name) = &self.kind { Some(&name.text) } else { None }
    }

    fn print(&self, printer: &mut Printer<'_>) {
        printer.pattern(self);
    }

    fn print_rest(&self, printer: &mut Printer<'_>) {
        printer.text("..");
    }
}

impl Printer<'_> {
    pub fn construct<T: Part>(&mut self, Construct { ty, member, parts }: &Construct<T>, end: u32) {
        self.text(&ty.text);
        member.iter().for_each(|member| self.text(format!("::{}", member.text)));
        match parts {
            Parts::Unit => {}
            Parts::Tuple(list) => self.list(["(", ")"], list, end),
            Parts::Named(fields, rest) => self.named_parts(fields, rest.as_deref(), end),
        }
    }

    fn named_parts<T: Part>(&mut self, fields: &[(Name, T)], rest: Option<&T>, end: u32) {
        let places = fields.iter().map(|(name, _)| name.span).chain(rest.map(Part::span));
        let starts: Vec<u32> = places.map(|place| place.start).collect();
        let last = if rest.is_some() { "" } else { "," };

        self.entries(&starts, end, last, |printer, at| match fields.get(at) {
            Some((name, part)) if part.name() == Some(&name.text) => printer.text(&name.text),
            Some((name, part)) => {
                printer.text(format!("{}: ", name.text));
                part.print(printer);
            }
            None => rest.iter().for_each(|rest| rest.print_rest(printer)),
        });
    }

    pub fn pattern(&mut self, pattern: &Pattern) {
        let span = pattern.span;
        self.inline(span.start);
        match &pattern.kind {
            PatternKind::Any => self.text("_"),
            PatternKind::Rest => self.text(".."),
            PatternKind::Name(name) => self.text(&name.text),
            PatternKind::Bind(name, inner) => {
                self.text(format!("{} @ ", name.text));
                self.single_pattern(inner);
            }
            PatternKind::Literal(literal) => self.expression(literal),
            PatternKind::Range { low, high, inclusive } => {
                low.iter().for_each(|low| self.expression(low));
                self.text(if *inclusive { "..=" } else { ".." });
                high.iter().for_each(|high| self.expression(high));
            }
            PatternKind::Or(choices) => self.level_group(|printer| {
                for (at, choice) in choices.iter().enumerate() {
                    if at > 0 {
                        printer.before_keyword(choice.span.start, Break::FILL);
                        printer.text("| ");
                    }
                    printer.single_pattern(choice);
                }
            }),
            PatternKind::Tuple(list) => self.list(["(", ")"], list, span.end),
            PatternKind::Array(list) => self.list(["[", "]"], list, span.end),
            PatternKind::Construct(construct) => self.construct(construct, span.end),
        }
        self.after(span.end);
    }

    fn single_pattern(&mut self, pattern: &Pattern) {
        let is_choice = matches!(pattern.kind, PatternKind::Or(_));
        self.text(if is_choice { "(" } else { "" });
        self.pattern(pattern);
        self.text(if is_choice { ")" } else { "" });
    }

    fn guarded(&mut self, pattern: &Pattern, guard: Option<&Expr>) {
        self.pattern(pattern);
        guard.iter().for_each(|guard| self.enclosed(" if ", guard, ""));
    }

    pub fn matches(&mut self, Test { value, pattern, guard }: &Test) {
        self.enclosed("matches!(", value, ", ");
        self.guarded(pattern, guard.as_ref());
        self.text(")");
    }

    pub fn let_condition(&mut self, Test { value, pattern, .. }: &Test) {
        self.text("let ");
        self.pattern(pattern);
        self.enclosed(" = ", value, "");
    }

    /// A `match` that ends at `end`, with an arm a line. `body` prints what follows the arrow.
    pub fn match_arms<T>(
        &mut self,
        value: &Expr,
        arms: &[MatchArm<T>],
        end: u32,
        body: fn(&mut Self, &T),
    ) {
        if let ExprKind::Tuple(_) = value.kind {
            let is_apart = self.source[..value.span.start as usize].ends_with("match ");
            self.enclosed(if is_apart { "match " } else { "match" }, value, " ");
        } else {
            self.head("match", value);
            self.text(" ");
        }

        self.braces(arms.len(), end, |printer, at, blank| {
            let arm = &arms[at];
            printer.line(arm.pattern.span.start, blank);
            printer.guarded(&arm.pattern, arm.guard.as_ref());
            printer.text(" =>");
            body(printer, &arm.body);
        });
    }
}
