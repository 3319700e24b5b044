//! `trait`, which declares a kind of device.

use super::attribute::Owner;
use super::{Parsed, Parser};
use crate::syntax::ast::{DeviceMethod, Field, Header, Item, Trait};
use quartz_ir::diagnostic::{Diagnostic, Kind};

const METHOD_HELP: &str =
    "a device has only methods such as `async fn send(&mut self, byte: u8) -> bool;`";

impl Parser<'_> {
    pub(super) fn starts_trait(&self) -> bool {
        self.peek(0) == "trait" && self.is_name(1)
    }

    /// The trait, and after it the enums of its calls and of its replies.
    pub(super) fn device_trait(&mut self, mut header: Header) -> Parsed<Vec<Item>> {
        self.keep_effective(&mut header.attributes, Owner::Definition);
        let start = self.word().span;
        let name = self.name()?;
        if matches!(self.peek(0), "<" | ":" | "where") {
            return self.refuse(
                "a device's trait has no generics and no supertraits",
                "declare one trait for each kind of device, with all its methods",
            );
        }

        self.expect("{")?;
        let mut methods = Vec::new();
        while !self.eat("}") {
            methods.push(self.device_method()?);
        }
        if methods.is_empty() {
            let error = Diagnostic::new(Kind::Unsupported, name.span, "this `trait` is empty");
            return self.fail(error.help(METHOD_HELP));
        }

        let own = Trait { header, name, methods, span: self.since(start) };
        let enums = own.enums().map(|item| Item::Type(Box::new(item)));
        Ok([Item::Trait(Box::new(own))].into_iter().chain(enums).collect())
    }

    fn refuse<T>(&mut self, message: &str, help: &str) -> Parsed<T> {
        self.fail(Diagnostic::new(Kind::Unsupported, self.span(), message).help(help))
    }

    fn device_method(&mut self) -> Parsed<DeviceMethod> {
        let mut attributes = self.attributes()?;
        self.keep_effective(&mut attributes, Owner::Definition);
        let start = self.span();
        if !self.eat("async") {
            return self.refuse("this is no `async fn`", METHOD_HELP);
        }
        self.expect("fn")?;
        if !self.peek(0).trim_start_matches('_').starts_with(char::is_alphabetic) {
            return self.fail(self.expected("a name that starts with a letter"));
        }
        let name = self.member()?;

        if (0..4).map(|ahead| self.peek(ahead)).ne(["(", "&", "mut", "self"]) {
            self.eat("(");
            return self.refuse(
                "a device's method takes `&mut self` first, and has no generics",
                METHOD_HELP,
            );
        }
        self.skip(4);
        let mut parameters = Vec::new();
        while self.eat(",") && self.peek(0) != ")" {
            parameters.push(self.device_parameter()?);
        }
        self.expect(")")?;

        let result = if self.eat("->") { Some(self.ty()?) } else { None };
        if self.peek(0) == "{" {
            return self.refuse(
                "a device's method has no body here",
                "end it with `;`, and implement the trait outside the block",
            );
        }
        self.expect(";")?;
        Ok(DeviceMethod { attributes, name, parameters, result, span: self.since(start) })
    }

    fn device_parameter(&mut self) -> Parsed<Field> {
        let name = self.member()?;
        self.expect(":")?;
        if self.peek(0) == "&" {
            return self.refuse(
                "a call of a device outlasts the step, so it cannot borrow",
                "pass a value such as `[u8; 32]`, and return what the device fills in",
            );
        }
        Ok(Field { header: Header::default(), name, ty: self.ty()? })
    }
}
