//! Rust's items: `enum`, `struct`, `type` and `const`, and the `extern` ones that mirror the crate's.

use super::attribute::Owner;
use super::{Parsed, Parser};
use crate::syntax::ast::{
    Const, ConstValue, Definition, Field, Fields, Header, Item, Name, TypeItem, Variant,
};
use crate::syntax::lexer::Class;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::typed::Style;

impl Parser<'_> {
    /// Whether one of Rust's items starts here. Its keyword is a name anywhere else.
    pub(super) fn starts_definition(&self) -> bool {
        let first = usize::from(self.peek(0) == "extern");
        matches!(self.peek(first), "enum" | "struct" | "type" | "const")
            && (first == 1 || self.token(1).class == Class::Word)
    }

    pub(super) fn definition(&mut self, header: Header) -> Parsed<Item> {
        let start = self.span();
        let is_extern = self.eat("extern");
        let keyword = self.word();
        let (name, path) =
            if is_extern { self.rust_path()? } else { (self.name()?, String::new()) };

        if keyword.text == "const" {
            self.expect(":")?;
            let ty = self.ty()?;
            let (value, as_rust) = if is_extern {
                (ConstValue::Extern(path), None)
            } else {
                self.expect("=")?;
                let first = self.at;
                (ConstValue::Given(self.expression()?), self.as_rust(first))
            };
            self.expect(";")?;
            let span = self.since(start);
            return Ok(Item::Const(Box::new(Const { header, name, ty, value, as_rust, span })));
        }

        if self.peek(0) == "<" {
            let message = "a type of your own cannot be generic";
            let error = Diagnostic::new(Kind::Unsupported, self.span(), message);
            return self.fail(error.help("declare one type for each use"));
        }
        let definition = match keyword.text.as_str() {
            "enum" => Definition::Enum(self.list("{", "}", Self::enum_variant)?),
            "struct" => {
                let fields = self.fields()?;
                if fields.style != Style::Named {
                    self.expect(";")?;
                }
                Definition::Struct(fields)
            }
            _ if is_extern => {
                let error = Diagnostic::new(Kind::Syntax, keyword.span, "an alias has no mirror");
                return self
                    .fail(error.help("mirror the type itself: `extern enum` or `extern struct`"));
            }
            _ => {
                self.expect("=")?;
                let ty = self.ty()?;
                self.expect(";")?;
                Definition::Alias(ty)
            }
        };

        let mirrors = is_extern.then_some(path);
        let span = self.since(start);
        Ok(Item::Type(Box::new(TypeItem {
            header,
            name,
            mirrors,
            is_implied: false,
            definition,
            span,
        })))
    }

    /// `a::b::name`: the last name, and the whole path.
    pub(super) fn rust_path(&mut self) -> Parsed<(Name, String)> {
        let mut path = if self.eat("::") { "::".to_owned() } else { String::new() };
        while self.token(0).class == Class::Word && self.peek(1) == "::" {
            path += &format!("{}::", self.peek(0));
            self.skip(2);
        }
        let name = self.name()?;
        path += &name.text;
        Ok((name, path))
    }

    /// The name of a field or a variant, which may be one of Quartz's keywords.
    pub(super) fn member(&mut self) -> Parsed<Name> {
        if self.token(0).class == Class::Word { Ok(self.word()) } else { self.name() }
    }

    fn enum_variant(&mut self) -> Parsed<Variant> {
        let mut attributes = self.attributes()?;
        self.keep_effective(&mut attributes, Owner::Definition);
        let name = self.member()?;
        let fields = self.fields()?;
        let discriminant = if self.eat("=") { Some(self.expression()?) } else { None };
        Ok(Variant { attributes, name, fields, discriminant })
    }

    fn fields(&mut self) -> Parsed<Fields> {
        let start = self.span();
        let (style, mut list) = match self.peek(0) {
            "(" => (Style::Tuple, self.list("(", ")", |parser| parser.field(Style::Tuple))?),
            "{" => (Style::Named, self.list("{", "}", |parser| parser.field(Style::Named))?),
            _ => return Ok(Fields { style: Style::Unit, list: Vec::new(), span: start }),
        };
        if style == Style::Tuple {
            list.iter_mut().enumerate().for_each(|(at, field)| field.name.text = at.to_string());
        }
        Ok(Fields { style, list, span: self.since(start) })
    }

    fn field(&mut self, style: Style) -> Parsed<Field> {
        let mut header = self.header()?;
        self.keep_effective(&mut header.attributes, Owner::Definition);

        let mut name = Name { text: String::new(), span: self.span() };
        if style == Style::Named {
            if self.peek(1) != ":" && self.starts_declaration() {
                let error = self.expected("a field");
                return self.fail(error.help("a field is written as in Rust: `name: type`"));
            }
            name = self.member()?;
            self.expect(":")?;
        }
        Ok(Field { header, name, ty: self.ty()? })
    }
}
