//! Expressions, by precedence climbing.

use super::{Parsed, Parser};
use crate::syntax::ast::{Binary, Expr, ExprKind, Fold, Iteration, Literal};
use crate::syntax::lexer::Class;
use crate::syntax::literal;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::limits;

pub(super) const COMPARISON: u8 = 8;
const SUM: u8 = 10;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        let value = self.conditional()?;
        if !self.eat("::") {
            return Ok(value);
        }
        let count = self.conditional()?;
        Ok(Expr {
            span: self.since(value.span),
            kind: ExprKind::Replicate(Box::new(value), Box::new(count)),
        })
    }

    pub(super) fn parenthesized(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let inside = self.expression()?;
        self.expect(")")?;
        Ok(inside)
    }

    /// An expression that stops before a comparison, for the bound in `nat<n>`.
    pub(super) fn sum(&mut self) -> Parsed<Expr> {
        self.binary(SUM)
    }

    /// A chain of `?:` nests to the right, and is read in a loop so that it may be long.
    fn conditional(&mut self) -> Parsed<Expr> {
        let (mut arms, chain) = (Vec::new(), self.chain);
        let mut value = self.binary(0)?;
        while self.eat("?") {
            self.lengthen()?;
            let then = self.nested(Self::conditional)?;
            self.expect(":")?;
            arms.push((value, then));
            value = self.binary(0)?;
        }
        for (condition, then) in arms.into_iter().rev() {
            let span = condition.span.to(value.span);
            value = Expr {
                kind: ExprKind::Conditional(Box::new(condition), Box::new(then), Box::new(value)),
                span,
            };
        }
        self.chain = chain;
        Ok(value)
    }

    pub(super) fn lengthen(&mut self) -> Parsed<()> {
        self.chain += 1;
        if self.chain <= limits::EXPRESSION_DEPTH {
            return Ok(());
        }
        self.chain = 0;
        let message =
            format!("this expression chains more than {} operators", limits::EXPRESSION_DEPTH);
        self.fail(
            Diagnostic::new(Kind::Limit, self.span(), message)
                .help("use `sum`, `forall` or `exists`"),
        )
    }

    pub(super) fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        let chain = self.chain;
        let mut left = self.nested(Self::unary)?;
        while self.starts_cast() {
            self.lengthen()?;
            left = self.cast(left)?;
        }
        while !matches!(self.peek(0), ")" | ";" | ",") {
            let symbol = self.shift().unwrap_or(self.peek(0));
            let next = Binary::ALL.iter().find(|entry| entry.0 == symbol && entry.2 >= loosest);
            let Some(&(_, operator, precedence)) = next else { break };
            self.lengthen()?;
            self.skip(1 + usize::from(self.shift().is_some()));
            let right = self.binary(precedence + 1)?;
            left = Expr {
                span: left.span.to(right.span),
                kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)),
            };
        }
        self.chain = chain;
        Ok(left)
    }

    /// Whether an operand, and no binary operator, starts `ahead`.
    pub(super) fn starts_operand(&self, ahead: usize) -> bool {
        self.is_name(ahead)
            || self.token(ahead).class == Class::Number
            || matches!(self.peek(ahead), "(" | "{" | "[" | "!" | "not" | "true" | "false")
    }

    pub(super) fn unary(&mut self) -> Parsed<Expr> {
        self.refuse_path()?;
        let start = self.span();
        let kind = if self.in_formula
            && let Some(temporal) = self.temporal()?
        {
            temporal
        } else if self.eat("!") || self.eat("not") {
            ExprKind::Not(Box::new(self.nested(Self::unary)?))
        } else if self.eat("-") {
            ExprKind::Negate(Box::new(self.nested(Self::unary)?))
        } else if self.eat("+") {
            return self.nested(Self::unary);
        } else if self.eat("*") {
            ExprKind::Deref(Box::new(self.nested(Self::unary)?))
        } else if self.eat("&") {
            let is_mutable = self.peek(0) == "mut" && self.is_name(1);
            self.skip(usize::from(is_mutable));
            ExprKind::Borrow { is_mutable, value: Box::new(self.nested(Self::unary)?) }
        } else {
            return self.postfix();
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let (start, chain) = (self.span(), self.chain);
        let mut value = self.primary()?;
        while matches!(self.peek(0), "[" | "{" | ".") && self.brace_of_body != Some(self.at)
            || self.is_postfix_question()
        {
            self.lengthen()?;
            let base = Box::new(value);
            let kind = if self.eat("[") {
                let index = self.range_or_expression()?;
                self.expect("]")?;
                ExprKind::Index(base, Box::new(index))
            } else if self.eat(".") {
                ExprKind::Component(base, Box::new(self.position()?))
            } else if self.eat("?") {
                ExprKind::Try(base)
            } else {
                self.bits_of(base)?
            };
            value = Expr { kind, span: self.since(start) };
        }
        self.chain = chain;
        Ok(value)
    }

    /// What follows a dot: a position in a tuple, or the name of a field.
    fn position(&mut self) -> Parsed<Expr> {
        let is_called = self.peek(1) == "(" || self.peek(0) == "sat" && self.starts_saturation();
        if self.token(0).class == Class::Word && (self.peek(1), self.peek(2)) == ("::", "<") {
            let error =
                Diagnostic::new(Kind::Unsupported, self.token(1).span, "a module has no `::<...>`");
            return self.fail(error.help(
                "leave it out: arithmetic is exact, and const generics follow from the arguments",
            ));
        }
        if self.token(0).class == Class::Word && is_called && !self.is_name(0) {
            let name = self.word();
            let (start, arguments) = (name.span, self.list("(", ")", Self::argument)?);
            return Ok(Expr { kind: ExprKind::Apply(name, arguments), span: self.since(start) });
        }
        if self.token(0).class == Class::Word && !is_called {
            let name = self.word();
            return Ok(Expr { kind: ExprKind::Name(name.text), span: name.span });
        }
        self.primary()
    }

    /// `{i}`, `{m:n}`, `{m:}` or `{:n}`.
    fn bits_of(&mut self, value: Box<Expr>) -> Parsed<ExprKind> {
        self.expect("{")?;
        let high = if self.peek(0) == ":" { None } else { Some(Box::new(self.expression()?)) };
        let kind = match (high, self.eat(":")) {
            (Some(bit), false) => ExprKind::Bit(value, bit),
            (high, _) => {
                let low =
                    if self.peek(0) == "}" { None } else { Some(Box::new(self.expression()?)) };
                ExprKind::Slice { value, high, low }
            }
        };
        self.expect("}")?;
        Ok(kind)
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match self.peek(0) {
            "true" | "false" => ExprKind::Literal(Literal::Bool(self.word().text == "true")),
            "(" => {
                let mut parts = self.list("(", ")", Self::range_or_expression)?;
                match parts[..] {
                    // So that an error in `emit(x)` or `await(x)` points at the name alone.
                    [Expr { kind: ExprKind::Name(_), .. }] => return Ok(parts.remove(0)),
                    [_] => parts.remove(0).kind,
                    _ => ExprKind::Tuple(parts),
                }
            }
            "[" if self.inside(0).any(|ahead| self.peek(ahead) == ";") => {
                self.skip(1);
                let element = self.expression()?;
                self.expect(";")?;
                let length = self.expression()?;
                self.expect("]")?;
                ExprKind::Repeat(Box::new(element), Box::new(length))
            }
            "[" => ExprKind::Array(self.list("[", "]", Self::expression)?),
            "{" => {
                let mark = self.inside(0).filter(|&ahead| self.peek(ahead) == "::").last();
                let mark = mark.map(|ahead| self.at + ahead);
                let outer = std::mem::replace(&mut self.replication, mark);
                self.skip(1);
                let inside = self.expression();
                self.replication = outer;

                let inside = inside?;
                if !matches!(inside.kind, ExprKind::Replicate(..)) {
                    self.expect("::")?;
                }
                self.expect("}")?;
                inside.kind
            }
            "forall" | "exists" | "sum" if self.starts_iteration(1) => {
                let fold = match self.word().text.as_str() {
                    "forall" => Fold::ForAll,
                    "exists" => Fold::Exists,
                    _ => Fold::Sum,
                };
                ExprKind::Fold(fold, self.iteration()?, Box::new(self.conditional()?))
            }
            "if" => self.if_expression()?,
            _ if self.is_character(0) => self.characters()?,
            "sat" if self.starts_saturation() => {
                self.skip(1);
                let Some(bound) = self.bound()? else { return self.fail(self.expected("a bound")) };
                ExprKind::Saturate { bound, value: Box::new(self.parenthesized()?) }
            }
            "match" if self.starts_match_expression() => self.match_expression()?,
            "matches" if (self.peek(1), self.peek(2)) == ("!", "(") => self.matches()?,
            "select"
                if self.starts_select()
                    && self.brace_of_body != Some(self.at + 1)
                    && self.at > 0
                    && self.tokens[self.at - 1].text == "=" =>
            {
                let error = Diagnostic::new(Kind::Syntax, start, "a `select` has no value");
                return self.fail(error.help("let each arm assign to a `let mut`, or `return`"));
            }
            _ if self.starts_construct() => self.construct()?,
            _ if self.token(0).class == Class::Number => ExprKind::Literal(self.number()?),
            _ if self.starts_call_with_names() => ExprKind::Call(Box::new(self.call()?)),
            _ if self.is_name(0) && self.peek(1) == "(" => {
                ExprKind::Apply(self.word(), self.list("(", ")", Self::argument)?)
            }
            _ if self.is_name(0) && self.in_formula => ExprKind::Name(self.path_of_value()),
            _ if self.is_name(0) => ExprKind::Name(self.word().text),
            "next" => {
                let error = Diagnostic::new(Kind::Syntax, start, "`next` cannot be read");
                return self.fail(error.help(
                    "`next(x) = ...` writes the following step's value; read plain `x` there",
                ));
            }
            found => {
                let error = self.expected("an expression");
                return self.fail(match found {
                    "loop" => error.help("in a module a loop has no value: assign to a `let mut`, and `break;`"),
                    "~" => error.help("`!x` inverts the bits"),
                    "let" => error.help("`let` is the whole condition of an `if`, an `await` or an `every`: elsewhere, write `matches!(value, pattern)`"),
                    _ => error,
                });
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn starts_saturation(&self) -> bool {
        let mut ahead = 2;
        match self.peek(1) {
            "{" => {
                return self.peek(self.past(1)) == "(" && self.brace_of_body != Some(self.at + 1);
            }
            "<" => {
                while ahead < 256
                    && !matches!(self.peek(ahead), ">" | ")" | ";" | "&" | "|" | "?" | "")
                {
                    ahead = self.past(ahead);
                }
            }
            _ => return false,
        }
        (self.peek(ahead), self.peek(ahead + 1)) == (">", "(")
    }

    pub(super) fn number(&mut self) -> Parsed<Literal> {
        let token = self.word();
        literal(&token.text).or_else(|kind| {
            self.fail(if kind == Kind::Limit {
                Diagnostic::new(
                    kind,
                    token.span,
                    format!("this constant needs more than {} bits", limits::WIDTH),
                )
                .help("split it into an array of smaller ones")
            } else {
                Diagnostic::new(
                    kind,
                    token.span,
                    format!("`{}` is not a Quartz constant", token.text),
                )
                .help("constants look like `42`, `42u`, `0x2A`, `0b0101`, `1.5` or `250ms`; the longest unit is `h`")
            })
        })
    }

    pub(super) fn starts_iteration(&self, ahead: usize) -> bool {
        let is_typed =
            self.is_name(ahead + 1) && self.is_name(ahead + 2) && self.peek(ahead + 3) == "=";
        self.peek(ahead) == "("
            && (self.peek(ahead + 2) == "="
                || is_typed
                || matches!(self.peek(ahead + 1), "nat" | "int"))
    }

    pub(super) fn iteration(&mut self) -> Parsed<Box<Iteration>> {
        self.expect("(")?;
        let ty = if self.starts_declaration() { Some(self.ty()?) } else { None };
        let name = self.name()?;
        self.expect("=")?;
        let first = self.expression()?;
        self.expect("..")?;
        let last = self.expression()?;
        let filter = if self.eat("where") { Some(self.expression()?) } else { None };
        self.expect(")")?;
        Ok(Box::new(Iteration { ty, name, first, last, filter }))
    }
}
