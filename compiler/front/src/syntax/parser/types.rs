//! Types, and the declarations of ports and local variables.

use super::attribute::Owner;
use super::{Parsed, Parser};
use crate::syntax::ast::{Declaration, Expr, Flow, Passing, Storage, Type, TypeKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};

impl Parser<'_> {
    pub(super) fn starts_declaration(&self) -> bool {
        let first =
            (0..quartz_ir::limits::NESTING).find(|&ahead| self.peek(ahead) != "(").unwrap_or(0);
        matches!(self.peek(first), "event" | "mem" | "bool" | "nat" | "int" | "bv" | "real" | "[")
            || self.starts_hybrid()
            || self.starts_named_type()
    }

    /// Whether a name or a bracket is a type, which only what follows it shows.
    fn starts_named_type(&self) -> bool {
        let after = self.past(0);
        let is_declared = match self.peek(after) {
            "?" | "!" | "&" => self.is_name(after + 1),
            _ => self.is_name(after) && matches!(self.peek(after + 1), ";" | "," | "=" | "[" | ")"),
        };
        match self.peek(0) {
            "(" => is_declared,
            "abstract" => false,
            "match" if self.starts_match_expression() => false,
            "Option" | "Result" if self.peek(1) == "<" => true,
            _ => self.is_name(0) && is_declared,
        }
    }

    /// Averest's storage class for continuous variables. Before anything else the word is a name.
    fn starts_hybrid(&self) -> bool {
        let is_array = self.peek(1) == "[" && self.peek(self.past(1)) == "real";
        self.peek(0) == "hybrid"
            && (is_array || matches!(self.peek(1), "real" | "bool" | "nat" | "int" | "bv"))
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let start = self.span();
        let mut parts = vec![self.type_factor()?];
        while self.eat("*") {
            parts.push(self.type_factor()?);
        }
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Type { kind: TypeKind::Tuple(parts), span: self.since(start) })
    }

    fn type_factor(&mut self) -> Parsed<Type> {
        let (start, first) = (self.span(), self.peek(0));
        if self.is_name(0) {
            return self.named_type();
        }
        if !matches!(first, "bool" | "real" | "nat" | "int" | "bv" | "[" | "(") {
            let error = self.expected("a type");
            if first == "&" {
                return self.fail(error.help("only a function takes a reference: write an array, as in `const NAME: [u8; 2] = *b\"GP\";`"));
            }
            return self.fail(error.help(
                "the types are `bool`, `u8` and its kin, `nat{n}`, `int{n}`, `bv{n}`, `real`, `[T; n]`, `(T, U)`, `Option<T>` and those that you declare",
            ));
        }
        let has_length_last = first == "[" && self.inside(0).any(|ahead| self.peek(ahead) == ";");
        self.skip(1);
        let in_bits = self.peek(0) == "[";
        let kind = match first {
            "bool" => TypeKind::Bool,
            "real" => TypeKind::Real,
            "nat" | "int" => {
                TypeKind::Number { signed: first == "int", bound: self.bound()?, in_bits }
            }
            "bv" => TypeKind::Bits(self.bound()?),
            "[" if has_length_last => {
                let element = self.nested(Self::ty)?;
                self.expect(";")?;
                let length = self.expression()?;
                self.expect("]")?;
                TypeKind::Array(Box::new(length), Box::new(element))
            }
            "[" => {
                let length = self.expression()?;
                self.expect("]")?;
                TypeKind::Array(Box::new(length), Box::new(self.nested(Self::type_factor)?))
            }
            _ if self.eat(")") => TypeKind::Tuple(Vec::new()),
            _ => {
                let mut parts = vec![self.nested(Self::ty)?];
                while self.eat(",") && (parts.len() == 1 || self.peek(0) != ")") {
                    parts.push(self.nested(Self::ty)?);
                }
                self.expect(")")?;
                if parts.len() == 1 { parts.remove(0).kind } else { TypeKind::Tuple(parts) }
            }
        };
        Ok(Type { kind, span: self.since(start) })
    }

    fn named_type(&mut self) -> Parsed<Type> {
        let name = self.word();
        if self.peek(0) == "::" {
            let error = Diagnostic::new(Kind::Syntax, name.span, "a type has no path here");
            return self.fail(error.help(
                "mirror a Rust type with `extern enum path::Name { ... }` or `extern struct`, and then write `Name`",
            ));
        }

        let mut arguments = Vec::new();
        if self.peek(0) == "<" {
            arguments = self.list("<", ">", |parser| parser.nested(Self::ty))?;
        }
        Ok(Type { span: self.since(name.span), kind: TypeKind::Named(name, arguments) })
    }

    /// The type after the `->` of a module. In `nat { ...; }` the braces are the body.
    pub(super) fn result_type(&mut self) -> Parsed<Type> {
        let is_body = |ahead: usize| {
            self.peek(ahead) == "{"
                && !matches!(
                    self.peek(self.past(ahead)),
                    "{" | "*" | ">" | ">>" | "," | "implements"
                )
        };
        let mut outermost = std::iter::successors(Some(0), |&ahead| Some(self.past(ahead)));
        let body = outermost.find(|&ahead| is_body(ahead) || matches!(self.peek(ahead), ";" | ""));

        self.brace_of_body = body.map(|ahead| self.at + ahead);
        let ty = self.ty();
        self.brace_of_body = None;
        ty
    }

    /// `{n}`, `<n>` or `[n]`, if one follows.
    pub(super) fn bound(&mut self) -> Parsed<Option<Box<Expr>>> {
        let close = match self.peek(0) {
            "{" if self.brace_of_body == Some(self.at) => return Ok(None),
            "{" => "}",
            "<" => ">",
            "[" => "]",
            _ => return Ok(None),
        };
        self.skip(1);
        let bound = if close == ">" { self.sum()? } else { self.expression()? };
        self.expect(close)?;
        Ok(Some(Box::new(bound)))
    }

    fn storage_and_type(&mut self) -> Parsed<(Storage, Type)> {
        let span = self.span();
        if self.starts_hybrid() {
            let error =
                Diagnostic::new(Kind::Unsupported, span, "hybrid variables are not supported");
            self.errors.push(error.help(
                "drop `hybrid`, and integrate in discrete steps, as in `next(x) = x + rate * dt;`",
            ));
            self.skip(1);
        }

        let event = self.eat("event");
        let has_storage = event || self.eat("mem");
        let ty = if has_storage && !self.starts_declaration() {
            Type { kind: TypeKind::Bool, span }
        } else {
            self.ty()?
        };
        Ok((if event { Storage::Event } else { Storage::Memorized }, ty))
    }

    fn mutable_type(&mut self) -> Parsed<(Storage, Type)> {
        self.expect("mut")?;
        if self.peek(0) == "event" {
            let error = Diagnostic::new(Kind::Syntax, self.span(), "an `event` cannot be `mut`");
            return self
                .fail(error.help("a `mut` port keeps its value: write `mut bool`, or drop `mut`"));
        }
        Ok((Storage::Sequential, self.ty()?))
    }

    /// A name, with the report's array dimensions after it.
    fn declared(&mut self, (storage, ty): &(Storage, Type), flow: Flow) -> Parsed<Declaration> {
        let name = self.value_name()?;
        let ty = self.dimensions(ty.clone())?;
        Ok(Declaration { flow, ..Declaration::new(*storage, ty, name) })
    }

    fn dimensions(&mut self, element: Type) -> Parsed<Type> {
        if !self.eat("[") {
            return Ok(element);
        }
        let length = self.expression()?;
        self.expect("]")?;
        let inner = self.nested(|parser| parser.dimensions(element))?;
        Ok(Type {
            span: self.since(inner.span),
            kind: TypeKind::Array(Box::new(length), Box::new(inner)),
        })
    }

    pub(super) fn ports(&mut self) -> Parsed<Vec<Declaration>> {
        let (mut current, mut report_style, mut bare) = (None, false, Vec::new());
        let mut passing = Passing::ByName;
        let mut ports = self.list("(", ")", |parser| {
            let mut attributes = parser.attributes()?;
            let start = parser.span();
            if parser.is_name(0) && parser.peek(1) == ":" {
                let error = Diagnostic::new(
                    Kind::Syntax,
                    parser.span(),
                    "a port's type stands before its name",
                );
                return parser.fail(error.help(
                    if (2..5).any(|ahead| parser.peek(ahead) == "impl") {
                        "write `impl Trait name` for a device"
                    } else {
                        "write `bool ?name` for an input, and `bool !name` for an output"
                    },
                ));
            }
            if current.is_none() && parser.is_name(0) && matches!(parser.peek(1), "," | ")") {
                let error = parser.expected("a type");
                return parser
                    .fail(error.help("the first port has a type before its name: `bool ?name`"));
            }
            if (parser.peek(0), parser.peek(1)) == ("[", "impl") && parser.is_name(2) {
                let error = Diagnostic::new(Kind::Unsupported, start, "a port is one device");
                return parser.fail(error.help("declare a port for each"));
            }
            let is_copied = parser.eat("let");
            let is_device = !is_copied && parser.starts_device();
            let has_own_type = parser.starts_mutable_port()
                || parser.starts_declaration()
                || parser.is_name_pair();
            let shared = match current.take() {
                _ if is_copied => parser.copied_type()?,
                _ if is_device => parser.device_type()?,
                _ if parser.starts_mutable_port() => parser.mutable_type()?,
                Some(shared) if !has_own_type => shared,
                _ => parser.storage_and_type()?,
            };
            let mark = ["?", "!", "&"].into_iter().find(|mark| parser.eat(mark));

            // A bare name is like the port before it.
            passing = match passing {
                _ if is_copied => Passing::Copied,
                _ if is_device => Passing::Device,
                Passing::Device if !has_own_type => Passing::Device,
                Passing::Copied if !has_own_type && mark.is_none() => Passing::Copied,
                _ => Passing::ByName,
            };
            report_style |= mark == Some("&");
            bare.push(mark.is_none());
            let flow = match (mark, passing) {
                (None, Passing::Device) | (None | Some("?"), Passing::Copied) => Flow::Input,
                (Some(_), Passing::Copied | Passing::Device) => return parser.refuse_mark(passing),
                (Some("?"), _) => Flow::Input,
                (Some("!"), _) => Flow::Output,
                _ => Flow::InOut,
            };
            let port = parser.declared(current.insert(shared), flow)?;

            if port.storage == Storage::Sequential && flow == Flow::Input {
                let error =
                    Diagnostic::new(Kind::Syntax, port.name.span, "an input cannot be `mut`");
                parser.errors.push(
                    error.help(
                        "give it a type without `mut`, and copy it with `let mut` to change it",
                    ),
                );
            }

            parser.take_allowances(&mut attributes, parser.since(start));
            parser.keep_effective(&mut attributes, Owner::Port);
            Ok(Declaration { attributes, passing, ..port })
        })?;
        for (port, _) in ports.iter_mut().zip(bare).filter(|(_, bare)| *bare && report_style) {
            if port.storage != Storage::Sequential {
                port.flow = Flow::Input;
            }
        }
        Ok(ports)
    }

    /// The type after `let`.
    fn copied_type(&mut self) -> Parsed<(Storage, Type)> {
        let help = match (self.peek(0), self.peek(1)) {
            ("mut" | "event", _) => "a `let` port keeps its value: drop this word",
            (_, ":") => "a port's type stands before its name: `let u8 name`",
            _ => return Ok((Storage::Memorized, self.ty()?)),
        };
        self.fail(self.expected("a type").help(help))
    }

    /// Whether `impl Trait name` comes next. A type or a port may be called `impl` too.
    fn starts_device(&self) -> bool {
        self.peek(0) == "impl"
            && self.is_name(1)
            && (self.is_name(2) || matches!(self.peek(2), "?" | "!"))
    }

    fn device_type(&mut self) -> Parsed<(Storage, Type)> {
        self.skip(1);
        let name = self.word();
        Ok((Storage::Memorized, Type { span: name.span, kind: TypeKind::Named(name, Vec::new()) }))
    }

    /// The error for the `?`, `!` or `&` that has just been taken.
    fn refuse_mark<T>(&mut self, passing: Passing) -> Parsed<T> {
        let (message, help) = match passing {
            Passing::Device => (
                "a device has no direction",
                "write `impl Trait name`, and give the next plain port its own type",
            ),
            _ => ("a `let` port is an input", "drop this mark, or drop the `let`"),
        };
        self.fail(Diagnostic::new(Kind::Syntax, self.tokens[self.at - 1].span, message).help(help))
    }

    /// A name and then a port or a path, even if what follows those is wrong.
    fn is_name_pair(&self) -> bool {
        self.is_name(0) && (self.is_name(1) || matches!(self.peek(1), "?" | "!" | "&" | "::"))
    }

    pub(super) fn locals(&mut self) -> Parsed<Vec<Declaration>> {
        let mut shared = self.storage_and_type()?;
        let mut variables = vec![self.local(&shared)?];
        while self.eat(",") {
            if self.starts_declaration() {
                shared = self.storage_and_type()?;
            }
            variables.push(self.local(&shared)?);
        }
        self.expect(";")?;
        Ok(variables)
    }

    fn local(&mut self, shared: &(Storage, Type)) -> Parsed<Declaration> {
        let mut variable = self.declared(shared, Flow::InOut)?;
        if self.eat("=") {
            variable.initial = Some(Box::new(self.expression()?));
        }
        Ok(variable)
    }
}
