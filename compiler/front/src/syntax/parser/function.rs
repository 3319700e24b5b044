//! `fn` and `impl`: where each function ends. What is inside is Rust, and [read](rust::read) by `syn`.

use super::attribute::Owner;
use super::{Parsed, Parser};
use crate::syntax::ast::{Attribute, Header, Item, Name};
use crate::syntax::lexer::Class;
use crate::syntax::rust::{self, Function, FunctionKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::limits;

impl Parser<'_> {
    pub(super) fn starts_function(&self) -> bool {
        let first = usize::from(matches!(self.peek(0), "const" | "async" | "unsafe"));
        self.peek(first) == "fn" && self.token(first + 1).class == Class::Word
    }

    /// A `fn`, or in an `impl` also a `const`.
    pub(super) fn function(&mut self, mut header: Header, owner: Option<&Name>) -> Parsed<Item> {
        let (start, first) = (self.span(), self.at);
        let kind = match self.peek(0) {
            "fn" => FunctionKind::Plain,
            "const" if self.peek(1) == "fn" => FunctionKind::Const,
            "const" => FunctionKind::Constant,
            word => {
                let message = format!("a function in a block cannot be `{word}`");
                let error = Diagnostic::new(Kind::Unsupported, start, message);
                return self.fail(error.help("a function is pure and takes no time: wait in a module, and reach other code through `extern fn`"));
            }
        };
        self.skip(1 + usize::from(kind == FunctionKind::Const));
        let name = self.member()?;

        let ends = |parser: &Self| match parser.peek(0) {
            "{" if kind != FunctionKind::Constant => {
                !matches!(parser.peek(parser.past(0)), "," | ">" | "{")
            }
            next => matches!(next, ";" | "}" | ""),
        };
        while !ends(self) {
            self.skip_token_or_brackets()?;
        }
        if matches!(self.peek(0), "}" | "") {
            return self.fail(self.expected(if kind == FunctionKind::Constant {
                "`;`"
            } else {
                "a body"
            }));
        }
        self.skip_token_or_brackets()?;

        let bound = self.bound_among(&mut header.attributes);
        self.keep_effective(&mut header.attributes, Owner::Definition);
        let span = self.since(start);
        let mut function = Function {
            header,
            owner: owner.cloned(),
            name,
            kind,
            bound,
            span,
            signature: None,
            code: None,
        };
        if self.at - first > limits::FUNCTION_SIZE {
            let message =
                format!("`{}` has more than {} tokens", function.name.text, limits::FUNCTION_SIZE);
            self.errors
                .push(Diagnostic::new(Kind::Limit, function.name.span, message).help("split it"));
        } else {
            rust::read(
                &mut function,
                &self.text[span.start as usize..span.end as usize],
                self.errors,
            );
        }
        Ok(Item::Function(Box::new(function)))
    }

    /// The tokens from `first` up to here as an expression of Rust's, if that may have another value.
    pub(super) fn as_rust(&self, first: usize) -> Option<rust::Expr> {
        let tokens = &self.tokens[first..self.at];
        let may_differ =
            tokens.iter().any(|token| matches!(token.text, "/" | "%" | "<" | "!" | "-"));
        if !may_differ || tokens.len() > limits::FUNCTION_SIZE {
            return None;
        }
        let span = self.since(tokens[0].span);
        rust::expression(&self.text[span.start as usize..span.end as usize], span)
    }

    fn skip_token_or_brackets(&mut self) -> Parsed<()> {
        if self.past(0) > 1 {
            return self.skip_rust();
        }
        self.skip(1);
        Ok(())
    }

    /// Takes the options out of `attributes`. A function has just one.
    fn bound_among(&mut self, attributes: &mut Vec<Attribute>) -> Option<u32> {
        let mut bound = None;
        let options = attributes.extract_if(.., |attribute| attribute.settings.is_some());
        for setting in options.flat_map(|attribute| attribute.settings.unwrap_or_default()) {
            let number =
                setting.value.as_ref().and_then(|value| value.text.replace('_', "").parse().ok());
            if setting.name.text == "bound" && number.is_some_and(|rounds| rounds > 0) {
                bound = number;
                continue;
            }
            let error = Diagnostic::new(
                Kind::Syntax,
                setting.name.span,
                "a function takes only the option `bound`, with a number",
            );
            self.errors.push(error.help(
                "write `#[quartz(bound = 100)]` for at most 100 rounds of each `while` and `loop`",
            ));
        }
        bound
    }

    /// `impl Type { ... }`: an item for the whole, and then one for each member.
    pub(super) fn implementation(&mut self, mut header: Header) -> Parsed<Vec<Item>> {
        let start = self.word().span;
        header.attributes.retain(|attribute| attribute.name != "allow");
        self.keep_effective(&mut header.attributes, Owner::Hidden);
        if !self.is_name(0) || self.peek(1) != "{" {
            let message =
                "a block can only have an `impl` of one of its own types, without a trait";
            let error = Diagnostic::new(Kind::Unsupported, start, message);
            return self.fail(error.help(match self.peek(0) {
                "Default" => {
                    "each type has `Default` already: for other values, write a `fn new() -> Self`"
                }
                _ => "write this `impl` outside the block: the type is an ordinary one there",
            }));
        }
        let owner = self.word();

        let end = self.at + self.past(0) - 1;
        let mut members = Vec::new();
        self.skip(1);
        while self.at < end {
            let member = self.header().and_then(|header| {
                if !self.starts_function() && self.peek(0) != "const" {
                    return self.fail(self.expected("`fn` or `const`"));
                }
                self.function(header, Some(&owner))
            });
            let Ok(member) = member else { break };
            members.push(member);
        }
        self.at = end + 1;

        members.insert(0, Item::Impl { owner, span: self.since(start) });
        Ok(members)
    }
}
