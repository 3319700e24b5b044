//! Patterns, and what holds them: `match`, `matches!` and `let` in a condition.

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Binary, Expr, ExprKind, Literal, MatchArm, Name, Parts, Pattern, PatternKind, Stmt, StmtKind,
    Test,
};
use crate::syntax::lexer::Class;
use quartz_ir::diagnostic::{Diagnostic, Kind};

impl Parser<'_> {
    pub(super) fn is_arrow(&self, ahead: usize) -> bool {
        (self.peek(ahead), self.peek(ahead + 1)) == ("=", ">")
    }

    /// Whether `match(...) {` comes next, or a `match` without parentheses.
    pub(super) fn starts_match(&self) -> bool {
        (self.peek(1), self.peek(self.past(1))) == ("(", "{") || self.starts_match_expression()
    }

    /// Without an arrow, the braces pick a bit from what a macro `match` gives.
    pub(super) fn starts_match_expression(&self) -> bool {
        let has_arms = |open: usize| self.inside(open).any(|ahead| self.is_arrow(ahead));
        let is_operand = self.starts_operand(1)
            || matches!(self.peek(1), "-" | "*" | "&")
            || self.token(1).class == Class::Text;
        // In `match - match x { ... }` the first is a name, and the arms are those of the second.
        let is_nested = |open: usize| {
            let outermost = std::iter::successors(Some(1), |&ahead| Some(self.past(ahead)));
            outermost.take_while(|&ahead| ahead < open).any(|ahead| self.peek(ahead) == "match")
        };
        is_operand
            && self.next_brace(1).is_some_and(|open| open > 1 && has_arms(open) && !is_nested(open))
    }

    pub(super) fn match_statement(&mut self) -> Parsed<StmtKind> {
        let (value, arms) = self.match_arms(Self::arm_body)?;
        Ok(StmtKind::Match(value, arms))
    }

    /// The statement after a `=>`.
    pub(super) fn arm_body(&mut self) -> Parsed<Stmt> {
        let outer = std::mem::replace(&mut self.in_arm, true);
        let body = self.body();
        self.in_arm = outer;

        while self.eat(";") || self.eat(",") {}
        if matches!(self.peek(0), "||" | "&&") {
            let error = self.expected("the next arm");
            return self.fail(error.help("an arm has one statement: put several in braces"));
        }
        Ok(*body?)
    }

    pub(super) fn match_expression(&mut self) -> Parsed<ExprKind> {
        let (value, arms) = self.match_arms(|parser| {
            if parser.peek(0) == "{" && parser.inside(0).all(|ahead| parser.peek(ahead) != ";") {
                parser.skip(1);
                let body = parser.expression()?;
                parser.expect("}")?;
                parser.eat(",");
                return Ok(body);
            }

            let body = parser.expression()?;
            if parser.peek(0) != "}" {
                parser.expect(",")?;
            }
            Ok(body)
        })?;
        Ok(ExprKind::Match(Box::new(value), arms))
    }

    fn match_arms<T>(
        &mut self,
        body: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<(Expr, Vec<MatchArm<T>>)> {
        self.skip(1);
        let value = self.up_to_brace(Self::expression)?;
        self.expect("{")?;

        let mut arms = Vec::new();
        while !self.eat("}") {
            let pattern = self.pattern()?;
            let guard = self.guard()?;
            if !self.is_arrow(0) {
                let error = self.expected("`=>`");
                return self.fail(
                    error.help("an arm is `pattern => ...`, with several statements in braces"),
                );
            }
            self.skip(2);
            arms.push(MatchArm { pattern, guard, body: body(self)? });
        }
        Ok((value, arms))
    }

    fn guard(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("if") { self.expression().map(Some) } else { Ok(None) }
    }

    /// `matches!(value, pattern if guard)`.
    pub(super) fn matches(&mut self) -> Parsed<ExprKind> {
        self.skip(3);
        let value = self.expression()?;
        self.expect(",")?;
        let pattern = self.pattern()?;
        let guard = self.guard()?;
        self.eat(",");
        self.expect(")")?;
        Ok(ExprKind::Matches(Box::new(Test { value, pattern, guard })))
    }

    pub(super) fn starts_let(&self) -> bool {
        (self.peek(0), self.peek(1)) == ("(", "let")
    }

    /// `(condition)` or `(let pattern = value)`.
    pub(super) fn binding_condition(&mut self) -> Parsed<Expr> {
        if !self.starts_let() {
            return self.parenthesized();
        }
        self.skip(1);
        let test = self.let_condition()?;
        self.expect(")")?;
        Ok(test)
    }

    /// `let pattern = value`.
    pub(super) fn let_condition(&mut self) -> Parsed<Expr> {
        let start = self.word().span;
        let pattern = self.pattern()?;
        self.expect("=")?;
        let value = self.expression()?;
        let span = self.since(start);

        if let ExprKind::Binary(Binary::LazyAnd, ..) = value.kind {
            let error = Diagnostic::new(Kind::Unsupported, value.span, "a `let` cannot be chained");
            return self.fail(
                error.help(
                    "test the rest in an inner `if`, or with a guard in `match` or `matches!`",
                ),
            );
        }
        Ok(Expr { kind: ExprKind::Let(Box::new(Test { value, pattern, guard: None })), span })
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        self.eat("|");
        let start = self.span();
        let mut choices = vec![self.nested(Self::single_pattern)?];
        while self.eat("|") {
            choices.push(self.nested(Self::single_pattern)?);
        }
        if choices.len() == 1 {
            return Ok(choices.remove(0));
        }
        Ok(Pattern { kind: PatternKind::Or(choices), span: self.since(start) })
    }

    fn single_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.span();
        let after_path = if self.peek(1) == "::" { self.peek(3) } else { self.peek(1) };

        let kind = match self.peek(0) {
            "(" => {
                let mut parts = self.list("(", ")", Self::pattern)?;
                match &parts[..] {
                    [only] if !matches!(only.kind, PatternKind::Rest) => return Ok(parts.remove(0)),
                    _ => PatternKind::Tuple(parts),
                }
            }
            "[" => PatternKind::Array(self.list("[", "]", Self::pattern)?),
            "_" => {
                self.skip(1);
                PatternKind::Any
            }
            ".." => self.range(None)?,
            "ref" | "mut" if self.is_name(1) => {
                let error = self.expected("a pattern");
                return self.fail(
                    error.help("a bound name is a copy that cannot be written: drop this word"),
                );
            }
            _ if !self.is_name(0) || after_path == ".." => match self.pattern_bound()? {
                low if self.peek(0) == ".." => self.range(Some(Box::new(low)))?,
                literal => PatternKind::Literal(literal),
            },
            _ if matches!(self.peek(1), "::" | "(" | "{") => self.construct_pattern()?,
            _ if self.peek(1) == "@" => {
                let name = self.word();
                self.skip(1);
                PatternKind::Bind(name, Box::new(self.nested(Self::single_pattern)?))
            }
            _ => PatternKind::Name(self.word()),
        };
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn construct_pattern(&mut self) -> Parsed<PatternKind> {
        let mut construct = self.constructor()?;
        match self.peek(0) {
            "(" => construct.parts = Parts::Tuple(self.list("(", ")", Self::pattern)?),
            "{" => {
                let short = |name: Name| Pattern { span: name.span, kind: PatternKind::Name(name) };
                let rest = |parser: &mut Self| {
                    Ok(Pattern { kind: PatternKind::Rest, span: parser.tokens[parser.at - 1].span })
                };
                construct.parts = self.named_parts(Self::pattern, short, rest)?;
            }
            _ => {}
        }
        Ok(PatternKind::Construct(construct))
    }

    fn starts_pattern_bound(&self, ahead: usize) -> bool {
        self.is_name(ahead)
            || matches!(self.token(ahead).class, Class::Number | Class::Text)
            || self.peek(ahead) == "-"
    }

    /// From the `..` on.
    fn range(&mut self, low: Option<Box<Expr>>) -> Parsed<PatternKind> {
        let dots = self.word().span;
        let inclusive = self.peek(0) == "=" && self.span().start == dots.end && !self.is_arrow(0);
        self.skip(usize::from(inclusive));

        let has_end = inclusive || self.starts_pattern_bound(0);
        let high = if has_end { Some(Box::new(self.pattern_bound()?)) } else { None };
        if low.is_none() && high.is_none() {
            return Ok(PatternKind::Rest);
        }
        Ok(PatternKind::Range { low, high, inclusive })
    }

    /// A literal, or the name of a constant.
    fn pattern_bound(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match self.peek(0) {
            "true" | "false" => ExprKind::Literal(Literal::Bool(self.word().text == "true")),
            _ if !self.starts_pattern_bound(0) => return self.fail(self.expected("a pattern")),
            "-" => {
                self.skip(1);
                ExprKind::Negate(Box::new(self.nested(Self::pattern_bound)?))
            }
            _ if self.is_character(0) => self.characters()?,
            _ if !self.is_name(0) => ExprKind::Literal(self.number()?),
            _ if self.peek(1) == "::" => ExprKind::Construct(Box::new(self.constructor()?)),
            _ => ExprKind::Name(self.word().text),
        };
        Ok(Expr { kind, span: self.since(start) })
    }
}
