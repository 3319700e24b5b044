//! Expressions, formulas and types.

use super::layout::Break;
use super::pattern::Part;
use super::writer::Printer;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{
    Binary, Binder, Element, Expr, ExprKind, Fold, Infix, Iteration, Literal, Prefix, Relation,
    Type, TypeKind,
};
use quartz_compiler::syntax::lexer::Class;

/// How tightly something binds: twice the parser's precedence, which leaves room between.
type Level = u8;

const ANY: Level = 0;
/// Anything but `?:` and the generic expressions, which reach as far right as they can.
const OPERATOR: Level = 1;
/// A temporal operator takes in a comparison, but no `&`.
const TEMPORAL: Level = 15;
const CAST: Level = 24;
const UNARY: Level = 25;
const POSTFIX: Level = 26;

fn precedence(operator: Binary) -> Level {
    Binary::ALL.iter().find(|entry| entry.1 == operator).map_or(OPERATOR, |entry| 2 * entry.2)
}

fn level(expr: &Expr) -> Level {
    match &expr.kind {
        ExprKind::Conditional(..)
        | ExprKind::Fold(..)
        | ExprKind::Range { .. }
        | ExprKind::Closure(..) => ANY,
        ExprKind::Cast(..) => CAST,
        ExprKind::Binary(operator, ..) => precedence(*operator),
        ExprKind::Prefix(..)
        | ExprKind::Deadline { .. }
        | ExprKind::Bind(..)
        | ExprKind::Fixpoints(..) => TEMPORAL,
        ExprKind::Not(_)
        | ExprKind::Negate(_)
        | ExprKind::Infix(..)
        | ExprKind::Borrow { .. }
        | ExprKind::Deref(_) => UNARY,
        _ => POSTFIX,
    }
}

/// Whether the source has brackets around `expr`: they are in its span, before its first operand.
fn is_bracketed(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Binary(_, first, _)
        | ExprKind::Conditional(first, ..)
        | ExprKind::Cast(first, _) => expr.span.start < first.span.start,
        _ => false,
    }
}

fn binder(binder: Binder) -> &'static str {
    match binder {
        Binder::Least => "mu",
        Binder::Greatest => "nu",
        Binder::Exists => "exists",
        Binder::ForAll => "forall",
    }
}

impl Printer<'_> {
    /// `expr` between the texts `open` and `close`.
    pub fn enclosed(&mut self, open: &str, expr: &Expr, close: &str) {
        self.text(open);
        self.expression(expr);
        self.text(close);
    }

    /// `expr`, in brackets if it binds looser than `least` or if it was written with them.
    fn operand(&mut self, expr: &Expr, least: Level) {
        use ExprKind::{Bit, Construct, If, Match, Replicate, Saturate, Slice};
        let has_braces = matches!(
            expr.kind,
            Bit(..) | Slice { .. } | Construct(_) | Match(..) | Replicate(..) | Saturate { .. }
        );
        let keeps_brackets = (has_braces && self.is_before_body || matches!(expr.kind, If(..)))
            && self.has_parentheses(expr.span);
        if level(expr) < least || is_bracketed(expr) || keeps_brackets {
            self.inline(expr.span.start);
            self.enclosed("(", expr, ")");
        } else {
            self.expression(expr);
        }
    }

    /// `keyword` and its `condition`, which keeps its parentheses or its lack of them.
    pub fn head(&mut self, keyword: &str, condition: &Expr) {
        if self.token_before(condition.span) != keyword || self.has_parentheses(condition.span) {
            return self.enclosed(&format!("{keyword}("), condition, ")");
        }
        self.text(format!("{keyword} "));
        self.before_body(condition);
    }

    /// An expression that the `{` of a body ends.
    pub fn before_body(&mut self, expr: &Expr) {
        let outer = std::mem::replace(&mut self.is_before_body, true);
        self.operand(expr, ANY);
        self.is_before_body = outer;
    }

    /// `if a { b } else { c }`, with the `else if`s after it.
    fn if_expression(&mut self, mut expr: &Expr) {
        let branch = |printer: &mut Self, value: &Expr| {
            printer.text(" {");
            printer.gap(value.span.start, Break::SPACE);
            printer.expression(value);
            printer.last_gap(value.span.end, Break::SPACE);
            printer.text("}");
        };
        while let ExprKind::If(condition, then, otherwise) = &expr.kind {
            self.head("if", condition);
            branch(self, then);
            self.text(" else");
            if !matches!(otherwise.kind, ExprKind::If(..)) {
                return branch(self, otherwise);
            }
            self.text(" ");
            expr = otherwise;
        }
    }

    pub fn element(&mut self, Element { number, name, has_ampersand }: &Element) {
        let name = format!("{}{}", if *has_ampersand { "&" } else { "" }, name.text);
        self.text(
            number.as_ref().map_or(name.clone(), |number| format!("({}, {name})", number.text)),
        );
    }

    /// The left side of an assignment.
    pub fn target(&mut self, expr: &Expr) {
        self.operand(expr, if let ExprKind::Deref(_) = expr.kind { UNARY } else { POSTFIX });
    }

    /// `entries` between brackets that close at `end`.
    pub fn list(&mut self, [open, close]: [&str; 2], entries: &[impl Part], end: u32) {
        self.text(open);
        self.group(|printer| {
            for (at, entry) in entries.iter().enumerate() {
                if at > 0 {
                    printer.text(",");
                }
                printer.gap(entry.span().start, if at == 0 { Break::TIGHT } else { Break::FILL });
                entry.print(printer);
            }
            if !entries.is_empty() {
                printer.if_broken(",");
                printer.last_gap(end, Break::TIGHT);
            }
        });
        self.text(close);
    }

    pub fn expression(&mut self, expr: &Expr) {
        let span = expr.span;
        self.inline(span.start);
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(*literal, span),
            ExprKind::Name(name) => self.text(name),
            ExprKind::Not(operand) | ExprKind::Negate(operand) => {
                self.text(if matches!(expr.kind, ExprKind::Not(_)) { "!" } else { "-" });
                self.operand(operand, UNARY);
            }
            ExprKind::Borrow { value, .. } | ExprKind::Deref(value) => {
                self.text(match expr.kind {
                    ExprKind::Borrow { is_mutable: true, .. } => "&mut ",
                    ExprKind::Borrow { .. } => "&",
                    _ => "*",
                });
                self.operand(value, UNARY);
            }
            ExprKind::Bytes(_) => self.text(self.spelling(span).unwrap_or_default()),
            ExprKind::If(..) => self.group(|printer| printer.if_expression(expr)),
            ExprKind::Cast(value, ty) => {
                self.operand(value, CAST);
                self.text(" as ");
                self.ty(ty);
            }
            ExprKind::Range { start, end, is_inclusive } => {
                start.iter().for_each(|start| self.operand(start, OPERATOR));
                self.text(if *is_inclusive { "..=" } else { ".." });
                end.iter().for_each(|end| self.operand(end, OPERATOR));
            }
            ExprKind::Closure(element, body) => {
                self.text("|");
                self.element(element);
                self.enclosed("| ", body, "");
            }
            ExprKind::Binary(..) => self.group(|printer| printer.chain(expr)),
            ExprKind::Conditional(..) => self.group(|printer| printer.conditional(expr)),
            ExprKind::Apply(name, arguments) => {
                self.text(&name.text);
                self.list(["(", ")"], arguments, span.end);
            }
            ExprKind::Call(call) => self.call(call, span.end),
            ExprKind::Try(operand) => {
                self.operand(operand, POSTFIX);
                self.text("?");
            }
            ExprKind::Saturate { bound, value } => {
                self.enclosed("sat{", bound, "}");
                self.enclosed("(", value, ")");
            }
            ExprKind::Index(array, index) => {
                self.operand(array, POSTFIX);
                self.enclosed("[", index, "]");
            }
            ExprKind::Component(tuple, position) => self.component(tuple, position),
            ExprKind::Bit(value, bit) => {
                self.operand(value, POSTFIX);
                self.enclosed("{", bit, "}");
            }
            ExprKind::Slice { value, high, low } => {
                self.operand(value, POSTFIX);
                for (mark, bound) in [("{", high), (":", low)] {
                    self.text(mark);
                    bound.iter().for_each(|bound| self.operand(bound, OPERATOR));
                }
                self.text("}");
            }
            ExprKind::Replicate(bit, count) => {
                self.enclosed("{", bit, "::");
                self.enclosed("", count, "}");
            }
            ExprKind::Array(elements) => self.list(["[", "]"], elements, span.end),
            ExprKind::Tuple(components) => self.list(["(", ")"], components, span.end),
            ExprKind::Repeat(element, length) => {
                self.enclosed("[", element, "; ");
                self.enclosed("", length, "]");
            }
            ExprKind::Construct(construct) => self.construct(construct, span.end),
            ExprKind::Match(value, arms) => {
                self.match_arms(value, arms, span.end, |printer, body| {
                    printer.enclosed(" ", body, ",")
                });
            }
            ExprKind::Matches(test) => self.matches(test),
            ExprKind::Let(test) => self.let_condition(test),
            ExprKind::Fold(fold, over, body) => {
                self.text(match fold {
                    Fold::ForAll => "forall",
                    Fold::Exists => "exists",
                    Fold::Sum => "sum",
                });
                self.iteration(over);
                self.text(" ");
                self.operand(body, UNARY);
            }
            ExprKind::Prefix(prefix, operand) => {
                let spelling = Prefix::ALL.iter().find(|entry| entry.1 == *prefix);
                self.text(spelling.map_or("", |entry| entry.0));
                self.temporal_operand(operand);
            }
            ExprKind::Deadline { all, steps, operand } => {
                self.enclosed(if *all { "G[" } else { "F[" }, steps, "]");
                self.temporal_operand(operand);
            }
            ExprKind::Infix(operator, left, right) => self.infix(*operator, left, right),
            ExprKind::Bind(kind, name, body) => {
                self.text(format!("{} {}.", binder(*kind), name.text));
                self.temporal_operand(body);
            }
            ExprKind::Fixpoints(equations, result) => {
                self.text("fixpoints {");
                self.group(|printer| {
                    for (kind, name, body) in equations {
                        printer.gap(name.span.start, Break::SPACE);
                        printer.enclosed(&format!("{} {} = ", binder(*kind), name.text), body, ";");
                    }
                    printer.last_gap(result.span.start, Break::SPACE);
                });
                self.text("} in");
                self.temporal_operand(result);
            }
        }
        self.after(span.end);
    }

    fn spelling(&self, span: Span) -> Option<String> {
        let token = self
            .tokens_in(span)
            .iter()
            .find(|token| matches!(token.class, Class::Number | Class::Text))?;
        Some(token.text.to_owned())
    }

    /// A constant keeps its spelling, which tells a mask from a number and 250ms from 0.25s.
    fn literal(&mut self, literal: Literal, span: Span) {
        self.text(match (self.spelling(span), literal) {
            (Some(written), _) => written,
            (_, Literal::Bool(value)) => value.to_string(),
            (_, Literal::Int(value) | Literal::Typed(value, _)) => value.to_string(),
            (_, Literal::Nat(value)) => format!("{value}u"),
            (_, Literal::Real(value)) => format!("{value:?}"),
            (_, Literal::Nanoseconds(value)) => format!("{value}ns"),
            (_, Literal::Bits { value, width, numeric }) => {
                let digits = format!("{:01$b}", value.bits(), width as usize);
                if numeric { format!("0b{digits}") } else { format!("{digits}b") }
            }
        });
    }

    /// Operators of one precedence, which nest to the left.
    fn chain(&mut self, expr: &Expr) {
        let (own, mut first, mut rest) = (level(expr), expr, Vec::new());
        while let ExprKind::Binary(operator, left, right) = &first.kind
            && (rest.is_empty() || level(first) == own && !is_bracketed(first))
        {
            rest.push((operator, right));
            first = left;
        }
        self.operand(first, own);
        for (operator, right) in rest.into_iter().rev() {
            self.before_keyword(right.span.start, Break::FILL);
            let is_caret = self.token_before(right.span) == "^";
            self.text(format!("{} ", if is_caret { "^" } else { operator.symbol() }));
            self.operand(right, own + 1);
        }
    }

    /// A chain of `?:`, which nests to the right.
    fn conditional(&mut self, expr: &Expr) {
        let mut last = expr;
        while let ExprKind::Conditional(condition, then, otherwise) = &last.kind
            && (std::ptr::eq(last, expr) || !is_bracketed(last))
        {
            self.operand(condition, OPERATOR);
            self.before_keyword(then.span.start, Break::FILL);
            self.text("? ");
            self.operand(then, OPERATOR);
            self.before_keyword(otherwise.span.start, Break::SPACE);
            self.text(": ");
            last = otherwise;
        }
        self.operand(last, OPERATOR);
    }

    fn component(&mut self, tuple: &Expr, position: &Expr) {
        // A number before the dot would become a real, and in a formula a name after it a path.
        let is_literal = matches!(tuple.kind, ExprKind::Literal(literal) if !matches!(literal, Literal::Typed(..)));
        self.operand(tuple, POSTFIX + Level::from(is_literal));
        self.text(".");
        let is_number = matches!(position.kind, ExprKind::Literal(Literal::Int(_)));
        let is_field = matches!(position.kind, ExprKind::Name(_) | ExprKind::Apply(..))
            && !self.has_parentheses(position.span)
            && self.token_before(position.span) == ".";
        self.operand(position, POSTFIX + Level::from(!is_number && !is_field));
    }

    fn infix(&mut self, Infix { past, strong, relation }: Infix, left: &Expr, right: &Expr) {
        let relation = match relation {
            Relation::Until => 'U',
            Relation::Before => 'B',
            Relation::When => 'W',
        };
        let (past, strength) = (if past { "P" } else { "" }, if strong { 'S' } else { 'W' });
        self.text("[");
        self.group(|printer| {
            printer.operand(left, ANY);
            printer.before_keyword(right.span.start, Break::FILL);
            printer.text(format!("{past}{strength}{relation} "));
            printer.operand(right, ANY);
        });
        self.text("]");
    }

    /// A temporal operator is a plain name unless a name, a `(`, a `!` or a formula follows it.
    fn temporal_operand(&mut self, operand: &Expr) {
        use ExprKind::*;
        let mut first = operand;
        while let Index(base, _) | Component(base, _) | Bit(base, _) | Slice { value: base, .. } =
            &first.kind
        {
            first = base;
        }
        let needs_brackets =
            matches!(first.kind, Binary(..) | Negate(_) | Array(_) | Replicate(..));
        self.text(" ");
        self.operand(operand, if needs_brackets { POSTFIX + 1 } else { TEMPORAL });
    }

    pub fn iteration(&mut self, Iteration { ty, name, first, last, filter }: &Iteration) {
        self.text("(");
        if let Some(ty) = ty {
            self.ty(ty);
            self.text(" ");
        }
        self.enclosed(&format!("{} = ", name.text), first, " .. ");
        self.expression(last);
        filter.iter().for_each(|filter| self.enclosed(" where ", filter, ""));
        self.text(")");
    }

    pub fn ty(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Bool => self.text("bool"),
            TypeKind::Real => self.text("real"),
            TypeKind::Number { signed, bound, in_bits } => {
                self.text(if *signed { "int" } else { "nat" });
                let (open, close) = if *in_bits { ("[", "]") } else { ("{", "}") };
                bound.iter().for_each(|bound| self.enclosed(open, bound, close));
            }
            TypeKind::Bits(width) => {
                self.text("bv");
                width.iter().for_each(|width| self.enclosed("{", width, "}"));
            }
            TypeKind::Named(name, arguments) => {
                self.text(&name.text);
                for (at, argument) in arguments.iter().enumerate() {
                    self.text(if at == 0 { "<" } else { ", " });
                    self.ty(argument);
                }
                self.text(if arguments.is_empty() { "" } else { ">" });
            }
            // Rust's forms of arrays and tuples stay as they are written.
            TypeKind::Array(length, element) if self.token_before(length.span) == ";" => {
                self.text("[");
                self.ty(element);
                self.enclosed("; ", length, "]");
            }
            TypeKind::Array(length, element) => {
                self.enclosed("[", length, "]");
                self.ty(element);
            }
            TypeKind::Tuple(components) => {
                let has_commas =
                    components.last().is_some_and(|last| self.token_before(last.span) == ",");
                let joint = if has_commas { ", " } else { " * " };
                self.text("(");
                for (at, component) in components.iter().enumerate() {
                    self.text(if at == 0 { "" } else { joint });
                    self.ty(component);
                }
                self.text(")");
            }
        }
    }
}
