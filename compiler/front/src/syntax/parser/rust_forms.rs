//! Rust's syntax inside a module: conditions without parentheses, `if` as a value, casts, characters,
//! ranges, `for ... in`, and arguments with names.

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Binary, Call, Element, Expr, ExprKind, Literal, Name, StmtKind, Type, TypeKind,
};
use crate::syntax::lexer::Class;
use crate::syntax::rust;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::number::Int;
use quartz_ir::typed::Scalar;

/// How far the parser looks for the `{` after a condition.
const LONGEST_CONDITION: usize = 10_000;

impl Parser<'_> {
    /// How far ahead the first `{` from `ahead` on is that can open a body, if the statement has one.
    pub(super) fn next_brace(&self, mut ahead: usize) -> Option<usize> {
        for _ in 0..LONGEST_CONDITION {
            match self.peek(ahead) {
                ";" | "," | ")" | "]" | "}" | "" => return None,
                "bv" | "nat" | "int"
                    if self.peek(ahead + 1) == "{" && self.peek(self.past(ahead + 1)) != ";" =>
                {
                    ahead = self.past(ahead + 1)
                }
                "{" => return Some(ahead),
                _ => ahead = self.past(ahead),
            }
        }
        None
    }

    /// Runs `parse` on an expression that the next `{` ends, as in Rust.
    pub(super) fn up_to_brace(&mut self, parse: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let brace = self.next_brace(0).map(|ahead| self.at + ahead);
        let outer = std::mem::replace(&mut self.brace_of_body, brace);
        let parsed = self.nested(parse);
        self.brace_of_body = outer;
        parsed
    }

    /// What follows `if` or `while`: a condition in parentheses, or one that a block follows.
    pub(super) fn condition_before_body(&mut self) -> Parsed<Expr> {
        let after = self.past(0);
        let goes_on = Binary::ALL.iter().any(|entry| entry.0 == self.peek(after))
            || matches!(self.peek(after), "." | "?")
            || self.peek(after) == "as" && self.token(after + 1).class == Class::Word;
        if self.peek(0) == "(" && !goes_on {
            return self.binding_condition();
        }

        let condition = if self.peek(0) == "let" {
            self.let_before_body()?
        } else {
            self.up_to_brace(Self::expression)?
        };
        if self.peek(0) != "{" {
            let error = self.expected("`{`");
            return self.fail(error.help(match self.peek(0) {
                "=" => "compare with `==`",
                _ => "put the statement in braces, or the condition in parentheses",
            }));
        }
        let is_bit =
            self.inside(0).all(|ahead| !matches!(self.peek(ahead), ";" | "{")) && self.past(0) > 2;
        if is_bit
            && (self.peek(self.past(0)) == "{"
                || Binary::ALL.iter().any(|entry| entry.0 == self.peek(self.past(0))))
        {
            let error = Diagnostic::new(Kind::Syntax, self.span(), "this `{` ends the condition");
            return self.fail(
                error.help("put a bit or a struct in parentheses here, as in `if (v{3}) { ... }`"),
            );
        }
        Ok(condition)
    }

    /// A pattern may have braces of its own, so the body's is looked for after the `=`.
    fn let_before_body(&mut self) -> Parsed<Expr> {
        let mut ahead = 1;
        while !matches!(self.peek(ahead), ";" | "")
            && (self.peek(ahead) != "=" || self.peek(ahead - 1) == "..")
        {
            ahead = self.past(ahead);
        }
        let brace = self.next_brace(ahead).map(|ahead| self.at + ahead);
        let outer = std::mem::replace(&mut self.brace_of_body, brace);
        let parsed = self.let_condition();
        self.brace_of_body = outer;
        parsed
    }

    pub(super) fn if_expression(&mut self) -> Parsed<ExprKind> {
        let keyword = self.word();
        let condition = self.condition_before_body()?;
        let then = self.value_in_braces()?;
        if !self.eat("else") {
            let error = Diagnostic::new(Kind::Syntax, keyword.span, "this `if` has no `else`");
            return self.fail(error.help("a value needs both: `if c { a } else { b }`"));
        }

        let start = self.span();
        let otherwise = match self.peek(0) {
            "if" => Expr { kind: self.nested(Self::if_expression)?, span: self.since(start) },
            _ => self.value_in_braces()?,
        };
        Ok(ExprKind::If(condition.into(), then.into(), otherwise.into()))
    }

    fn value_in_braces(&mut self) -> Parsed<Expr> {
        if self.peek(0) == "{" && self.inside(0).any(|ahead| self.peek(ahead) == ";") {
            let error = Diagnostic::new(
                Kind::Unsupported,
                self.span(),
                "in a module, a value cannot have statements",
            );
            return self.fail(
                error.help("leave just the value in the braces, or move it all into a `fn`"),
            );
        }
        self.expect("{")?;
        let value = self.expression()?;
        self.expect("}")?;
        Ok(value)
    }

    pub(super) fn starts_cast(&self) -> bool {
        self.peek(0) == "as" && self.token(1).class == Class::Word
    }

    /// `value as T`. A `*` or a `<` after that is an operator.
    pub(super) fn cast(&mut self, value: Expr) -> Parsed<Expr> {
        self.skip(1);
        let name = self.word();
        let start = name.span;
        let is_sized = matches!(name.text.as_str(), "bv" | "nat" | "int") && self.peek(0) == "{";
        let bound = if is_sized { self.bound()? } else { None };
        let kind = match name.text.as_str() {
            "bool" => TypeKind::Bool,
            "real" => TypeKind::Real,
            "bv" => TypeKind::Bits(bound),
            "nat" | "int" => TypeKind::Number { signed: name.text == "int", bound, in_bits: false },
            _ => TypeKind::Named(name, Vec::new()),
        };
        let ty = Type { kind, span: self.since(start) };
        Ok(Expr { span: self.since(value.span), kind: ExprKind::Cast(value.into(), ty.into()) })
    }

    /// `<<` or `>>`, which are two tokens since types end with such.
    pub(super) fn shift(&self) -> Option<&'static str> {
        match (self.peek(0), self.peek(1)) {
            _ if self.span().end != self.token(1).span.start => None,
            ("<", "<") => Some("<<"),
            (">", ">") => Some(">>"),
            _ => None,
        }
    }

    /// Whether the token is a character, a byte or a string of bytes. Any other text is no value.
    pub(super) fn is_character(&self, ahead: usize) -> bool {
        self.token(ahead).class == Class::Text && self.peek(ahead).starts_with(['\'', 'b'])
    }

    /// `'x'`, `b'x'` or `b"text"`.
    pub(super) fn characters(&mut self) -> Parsed<ExprKind> {
        let Name { text, span } = self.word();
        let is_string = text.trim_end_matches('#').ends_with('"');
        match rust::character(&text).as_deref() {
            Some(&[only]) if !is_string => {
                let scalar =
                    if text.starts_with('b') { Scalar::Nat(Int::mask(8)) } else { Scalar::Char };
                Ok(ExprKind::Literal(Literal::Typed(only.into(), scalar)))
            }
            Some(bytes) => Ok(ExprKind::Bytes(bytes.iter().map(|&byte| byte as u8).collect())),
            None => {
                let error = Diagnostic::new(Kind::Syntax, span, "Rust cannot read this literal");
                self.fail(error.help("a byte is ASCII, or an escape such as `\\n` or `\\xFF`"))
            }
        }
    }

    /// In a formula: a name with the dots of a label or of fields, but without a method.
    pub(super) fn path_of_value(&mut self) -> String {
        let mut path = self.word().text;
        while self.peek(0) == "." && self.token(1).class == Class::Word && self.peek(2) != "(" {
            path = path + "." + self.peek(1);
            self.skip(2);
        }
        path
    }

    pub(super) fn range_or_expression(&mut self) -> Parsed<Expr> {
        let first = self.span();
        let start = if self.peek(0) == ".." { None } else { Some(self.expression()?) };
        let start = match (start, self.eat("..")) {
            (Some(value), false) => return Ok(value),
            (start, _) => start.map(Box::new),
        };
        let is_inclusive = self.eat("=");
        let is_open = !is_inclusive && matches!(self.peek(0), "]" | ")" | "," | "{");
        let end = if is_open { None } else { Some(self.expression()?.into()) };
        Ok(Expr { kind: ExprKind::Range { start, end, is_inclusive }, span: self.since(first) })
    }

    /// An argument of a function or a method.
    pub(super) fn argument(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if !self.eat("|") {
            return self.range_or_expression();
        }
        let element = self.element()?;
        if self.peek(0) == "," {
            let error = Diagnostic::new(
                Kind::Unsupported,
                self.span(),
                "in a module, a closure has one parameter",
            );
            return self.fail(error.help("write a `for` loop, or move this into a `fn`"));
        }
        self.expect("|")?;
        let body = self.nested(Self::expression)?;
        Ok(Expr { kind: ExprKind::Closure(element.into(), body.into()), span: self.since(start) })
    }

    fn element(&mut self) -> Parsed<Element> {
        let mut number = None;
        if self.eat("(") {
            number = Some(self.value_name()?);
            self.expect(",")?;
        }
        let has_ampersand = self.eat("&");
        let name = self.value_name()?;
        if number.is_some() {
            self.expect(")")?;
        }
        Ok(Element { number, name, has_ampersand })
    }

    pub(super) fn starts_for_each(&self) -> bool {
        self.peek(1) != "(" || self.peek(self.past(1)) == "in" && !self.starts_iteration(1)
    }

    pub(super) fn for_each(&mut self) -> Parsed<StmtKind> {
        self.skip(1);
        let element = self.element()?;
        self.expect("in")?;
        let items = self.up_to_brace(Self::range_or_expression)?;
        if self.peek(0) != "{" {
            let error = self.expected("`{`");
            return self.fail(error.help("put the body in braces; for a thread in each round, write `for(i = 0 .. N - 1) do || ...`"));
        }
        Ok(StmtKind::ForEach { element: element.into(), items, body: self.body()? })
    }

    /// `'name:`, if that comes next.
    pub(super) fn loop_name(&mut self) -> Parsed<Option<Name>> {
        if self.token(0).class != Class::Label {
            return Ok(None);
        }
        let name = self.word();
        self.expect(":")?;
        Ok(Some(name))
    }

    /// Only the items that are loaded later tell whether a module is called, or else a function or a method.
    pub(super) fn call_statement(&mut self) -> Parsed<Call> {
        let start = self.at;
        let mut call = self.call()?;
        if call.clocks.is_empty() && call.named.is_empty() && call.rest.is_none() {
            let end = std::mem::replace(&mut self.at, start);
            call.as_expression = self.postfix().ok().map(Box::new);
            self.at = end;
        }
        Ok(call)
    }

    /// Adds the next argument to `call`.
    pub(super) fn port_argument(&mut self, call: &mut Call) -> Parsed<()> {
        let span = self.span();
        if call.rest.is_some() {
            return self.fail(self.expected("`)`").help("`..` comes last"));
        }
        if (self.peek(0), self.peek(1)) == ("..", ")") {
            call.rest = Some(self.word().span);
        } else if self.is_name(0) && self.peek(1) == ":" {
            let name = self.word();
            self.skip(1);
            call.named.push((name, self.expression()?));
        } else if self.is_name(0) && self.peek(1) == "=" {
            let help = format!("name an argument as in `{}: value`", self.peek(0));
            self.skip(1);
            return self.fail(self.expected("`:`").help(help));
        } else if call.named.is_empty() {
            call.arguments.push(self.argument()?);
        } else {
            let error = Diagnostic::new(
                Kind::Syntax,
                span,
                "this argument has no name, and follows one that has",
            );
            return self.fail(error.help("write `port: value`, or move it before the named ones"));
        }
        Ok(())
    }
}
