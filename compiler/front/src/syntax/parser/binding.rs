//! Variables as in Rust: `let`, the `mut` of a port, compound assignment, `break` and `continue`.

use super::{Parsed, Parser};
use crate::syntax::ast::{Binary, Binding, Expr, Jump, StmtKind};
use crate::syntax::lexer::Class;

/// The operators that can stand before a `=`.
const COMPOUND: [&str; 8] = ["+", "-", "*", "/", "%", "&", "|", "^"];

impl Parser<'_> {
    /// The released `let(name = value) S` has a bracket.
    pub(super) fn starts_binding(&self) -> bool {
        self.peek(0) == "let" && (self.peek(1) != "(" || self.peek(self.past(1)) == "=")
    }

    pub(super) fn binding(&mut self) -> Parsed<StmtKind> {
        if matches!(self.peek(1), "(" | "[")
            || self.peek(1) != "mut" && matches!(self.peek(2), "(" | "{" | "::")
        {
            return self.destructuring();
        }
        self.expect("let")?;
        let is_mutable = self.peek(0) == "mut" && !matches!(self.peek(1), ":" | "=");
        self.skip(usize::from(is_mutable));
        if self.peek(0) == "(" || matches!(self.peek(1), "(" | "{" | "::") {
            let error = self.expected("a name and its `=`");
            return self.fail(error.help(
                "a pattern binds copies that cannot change: write a `let mut` for each name",
            ));
        }

        let name = self.value_name()?;
        let ty = if self.eat(":") { Some(self.ty()?) } else { None };
        let value = if is_mutable && ty.is_some() && self.peek(0) == ";" {
            None
        } else {
            self.expect("=")?;
            Some(self.expression()?)
        };
        self.end_of_statement()?;
        Ok(StmtKind::Bind(Box::new(Binding { name, is_mutable, ty, value })))
    }

    fn destructuring(&mut self) -> Parsed<StmtKind> {
        let test = self.let_condition()?;
        let otherwise = if self.eat("else") { Some(self.block()?.into()) } else { None };
        self.end_of_statement()?;
        Ok(StmtKind::Destructure { test, otherwise })
    }

    /// Whether `mut` stands before a port's type here. A port may also be named so.
    pub(super) fn starts_mutable_port(&self) -> bool {
        let mut ahead = 1;
        while self.peek(ahead) == "[" {
            ahead = self.past(ahead);
        }
        self.peek(0) == "mut" && !matches!(self.peek(ahead), "," | ")" | "")
    }

    /// `break` and `continue` are names wherever they are not a whole statement.
    pub(super) fn starts_jump(&self) -> bool {
        let is_whole = self.peek(1) == ";" || self.in_arm && matches!(self.peek(1), "," | "}");
        matches!(self.peek(0), "break" | "continue")
            && (is_whole || self.token(1).class == Class::Label)
    }

    pub(super) fn jump(&mut self) -> Parsed<StmtKind> {
        let jump = if self.word().text == "break" { Jump::Break } else { Jump::Continue };
        let name = (self.token(0).class == Class::Label).then(|| self.word());
        self.ended(StmtKind::Jump(jump, name))
    }

    /// The operator of the compound assignment that goes on here.
    pub(super) fn compound_operator(&self) -> Option<Binary> {
        match (self.peek(0), self.peek(1)) {
            ("<", "<=") => return Some(Binary::ShiftLeft),
            (">", ">=") => return Some(Binary::ShiftRight),
            _ => {}
        }
        if !COMPOUND.contains(&self.peek(0)) || self.peek(1) != "=" {
            return None;
        }
        Binary::ALL.iter().find(|entry| entry.0 == self.peek(0)).map(|entry| entry.1)
    }

    pub(super) fn update(&mut self, target: Expr, operator: Binary) -> Parsed<StmtKind> {
        self.skip(2);
        let value = self.expression()?;
        self.ended(StmtKind::Update { target, operator, value })
    }
}
