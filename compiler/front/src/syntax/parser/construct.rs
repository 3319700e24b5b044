//! Values of structs and enums, and how they are told from the operators that look the same.
//!
//! `A::B` also repeats the bit `A`, and `A { b: c }` also slices it. The names that the text declares
//! decide. The type checker settles the forms that only another file can.

use super::{Parsed, Parser};
use crate::syntax::ast::{Construct, Expr, ExprKind, Name, Parts};
use crate::syntax::lexer::{Class, Token};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Set;
use quartz_ir::typed::Scalar;

/// The names that a text declares, in whichever scope.
#[derive(Default)]
pub(super) struct Declared {
    types: Set<String>,
    values: Set<String>,
}

impl Declared {
    pub fn has_type(&self, name: &str) -> bool {
        self.types.contains(name)
    }

    /// The names of items, which may be used before their declarations.
    pub fn of_items(tokens: &[Token<'_>]) -> Declared {
        let mut declared = Declared::default();
        for (at, keyword) in tokens.iter().enumerate() {
            let names = match keyword.text {
                "enum" | "struct" | "type" => &mut declared.types,
                "macro" | "define" | "const" => &mut declared.values,
                "trait" if let [name, Token { text: "{", .. }, ..] = &tokens[at + 1..] => {
                    declared
                        .types
                        .extend(["Call", "Reply"].map(|suffix| format!("{}{suffix}", name.text)));
                    continue;
                }
                _ => continue,
            };

            let mut rest = &tokens[at + 1..];
            while let [Token { text: "::", .. }, tail @ ..]
            | [_, Token { text: "::", .. }, tail @ ..] = rest
            {
                rest = tail;
            }
            let name = rest.first().filter(|token| token.class == Class::Word);
            names.extend(name.map(|token| token.text.to_owned()));
        }
        declared
    }
}

impl Parser<'_> {
    /// A name that is being declared for a value.
    pub(super) fn value_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        self.declared.values.insert(name.text.clone());
        Ok(name)
    }

    /// How far ahead each token is that stands directly in the brackets which open at `open`.
    pub(super) fn inside(&self, open: usize) -> impl Iterator<Item = usize> {
        let close = self.past(open) - 1;
        let all = std::iter::successors(Some(open + 1), |&ahead| Some(self.past(ahead)));
        all.take_while(move |&ahead| ahead < close)
    }

    /// `core::cmp::min` or the like, which would be read as a replication of a replication.
    pub(super) fn refuse_path(&mut self) -> Parsed<()> {
        if !matches!(self.peek(0), "core" | "std") || (self.peek(1), self.peek(3)) != ("::", "::") {
            return Ok(());
        }
        let error =
            Diagnostic::new(Kind::Unsupported, self.span(), "a module has no paths into `core`");
        self.fail(error.help("write a method, as in `a.min(b)`, or move this into a `fn`"))
    }

    pub(super) fn starts_construct(&self) -> bool {
        let name = self.peek(0);
        let is_type = self.declared.types.contains(name);
        let is_value = self.declared.values.contains(name);

        match self.peek(1) {
            _ if !self.is_name(0) => false,
            "::" if self.replication == Some(self.at + 1) => false,
            "::" => {
                let may_be_type =
                    name.starts_with(char::is_uppercase) || Scalar::of_rust(name).is_some();
                self.token(2).class == Class::Word && (is_type || may_be_type && !is_value)
            }
            "{" if self.brace_of_body == Some(self.at + 1) => false,
            "{" if is_type && !is_value => true,
            "{" => self.inside(1).any(|ahead| matches!(self.peek(ahead), "," | "..")),
            _ => false,
        }
    }

    /// `Type::member` or `Type`, without fields yet.
    pub(super) fn constructor<T>(&mut self) -> Parsed<Construct<T>> {
        let ty = self.name()?;
        let member = if self.eat("::") { Some(self.member()?) } else { None };
        Ok(Construct { ty, member, parts: Parts::Unit })
    }

    pub(super) fn construct(&mut self) -> Parsed<ExprKind> {
        let mut construct = self.constructor()?;
        match self.peek(0) {
            "(" => construct.parts = Parts::Tuple(self.list("(", ")", Self::argument)?),
            "{" if self.brace_of_body != Some(self.at) => {
                let short = |name: Name| Expr { kind: ExprKind::Name(name.text), span: name.span };
                construct.parts = self.named_parts(Self::expression, short, Self::expression)?;
            }
            _ => {}
        }
        Ok(ExprKind::Construct(Box::new(construct)))
    }

    /// `{ a: part, b, ..rest }`. `short` gives the part of a field that stands alone.
    pub(super) fn named_parts<T>(
        &mut self,
        part: fn(&mut Self) -> Parsed<T>,
        short: fn(Name) -> T,
        rest: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Parts<T>> {
        self.expect("{")?;
        let mut fields = Vec::new();
        let mut others = None;
        while self.peek(0) != "}" {
            if self.eat("..") {
                others = Some(Box::new(rest(self)?));
                break;
            }

            let name = if self.peek(1) == ":" { self.member()? } else { self.name()? };
            let value = if self.eat(":") { part(self)? } else { short(name.clone()) };
            fields.push((name, value));
            if !self.eat(",") {
                break;
            }
        }
        self.expect("}")?;
        Ok(Parts::Named(fields, others))
    }
}
