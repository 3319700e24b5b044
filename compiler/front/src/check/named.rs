//! Types with names: the declared ones, a module's type parameters, `Option`, and Rust's numbers.

use super::environment::Meaning;
use super::lookup::Named;
use super::value::Class;
use super::{Checked, Checker};
use crate::load::{ItemId, Space};
use crate::names::Namespace;
use crate::syntax::RESERVED;
use crate::syntax::ast::{self, Attribute, Definition, Item, Name, TypeItem};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Fields, Origin, Scalar, Struct, Type, Variant};
use std::sync::Arc;

/// The built-in names, for suggestions.
const BUILT_IN: [&str; 16] = [
    "Option", "Result", "usize", "isize", "char", "u8", "u16", "u32", "u64", "u128", "i8", "i16",
    "i32", "i64", "i128", "f32",
];

impl<'a> Checker<'a> {
    /// The type `name<arguments>`.
    pub(super) fn named_type(&mut self, name: &Name, arguments: &'a [ast::Type]) -> Checked<Type> {
        let text = name.text.as_str();
        match (self.plain_type(name)?, arguments) {
            (Some(ty), []) => Ok(ty),
            (Some(_), [first, ..]) => {
                self.type_error(first.span, format!("`{text}` is not generic"), "drop the `<...>`")
            }
            (None, _) if matches!((text, arguments.len()), ("Option", 1) | ("Result", 2)) => {
                let types =
                    arguments.iter().map(|ty| self.field_type(ty)).collect::<Checked<Vec<_>>>()?;
                self.enum_type(
                    None,
                    Enum::built_in_variants(&types),
                    name.span.to(arguments[types.len() - 1].span),
                )
            }
            (None, _) if text == "Result" => self.type_error(
                name.span,
                "`Result` takes two types",
                "write it as in `Result<u8, Error>`",
            ),
            (None, _) if text == "Option" => {
                self.type_error(name.span, "`Option` takes one type", "write it as in `Option<u8>`")
            }
            (None, _) => self.unknown_type(name),
        }
    }

    /// The type that `name` stands for by itself, if any.
    pub(super) fn plain_type(&mut self, name: &Name) -> Checked<Option<Type>> {
        match self.lookup(Namespace::Type, &name.text, name.span)? {
            Named::Local(_, Meaning::Type(argument)) => {
                self.generic_uses += 1;
                return argument.map(Some);
            }
            Named::Item(found) => return self.declared_type(found.item, name.span).map(Some),
            Named::Local(..) | Named::Nothing => {}
        }

        let Some(scalar) = Scalar::of_rust(&name.text) else { return Ok(None) };
        self.check_real(scalar, name.span)?;
        Ok(Some(Type::Scalar(scalar)))
    }

    /// All reals of a module have one width.
    pub(super) fn check_real(&mut self, scalar: Scalar, span: Span) -> Checked<()> {
        let word = self.program.graph.word;
        match scalar {
            Scalar::Real(bits) if bits != word => self.type_error(
                span,
                format!("this is an `f{bits}`, and this module computes in `f{word}`"),
                format!("write `f{word}`, or put `#![quartz(word = {bits})]` at the top"),
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn unknown_type<T>(&mut self, name: &Name) -> Checked<T> {
        if self.is_file_damaged() {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, name.span)?;

        let text = name.text.as_str();
        let advice = format!(
            "declare it with `enum`, `struct` or `type`, or mirror a Rust type: `extern enum path::{text} {{ ... }}`"
        );
        let mut known: Vec<&str> = self.unit.names(self.frame.item.file, Space::Type).collect();
        known.extend(BUILT_IN.iter().chain(RESERVED));
        let error = Diagnostic::new(Kind::Name, name.span, format!("there is no type `{text}`"));
        if text == "Duration" {
            return self.fail(
                error.help("a duration such as `30ms` is a number of steps, which a `u32` holds"),
            );
        }
        self.fail(error.suggest(text, known, advice))
    }

    pub(super) fn declared_type(&mut self, item: ItemId, used: Span) -> Checked<Type> {
        if let Some(ty) = self.definitions.types.get(&item) {
            return Ok(ty.clone());
        }
        if let Item::Trait(own) = self.unit.item(item) {
            let name = &own.name.text;
            let help = format!("a device is a port, written `impl {name} name`");
            return self.type_error(used, format!("`{name}` is a trait, and no type"), help);
        }
        let Item::Type(syntax) = self.unit.item(item) else { return Err(Reported) };

        let ty = self.in_definition(item, &syntax.name, used, |this| {
            let ty = this.with_file_options(|this| this.define(syntax))?;
            this.check_weight(&ty, syntax.name.span)?;
            Ok(ty)
        })?;
        self.definitions.types.insert(item, ty.clone());
        Ok(ty)
    }

    fn check_weight(&mut self, ty: &Type, span: Span) -> Checked<()> {
        self.spend(ty.weight(), span)?;
        if ty.weight() <= limits::TYPE_SIZE {
            return Ok(());
        }
        let message = format!("this type has more than {} fields and variants", limits::TYPE_SIZE);
        self.fail(Diagnostic::new(Kind::Limit, span, message).help("use arrays for like fields"))
    }

    fn define(&mut self, syntax: &'a TypeItem) -> Checked<Type> {
        let Name { text, span } = syntax.name.clone();
        let path = syntax.mirrors.clone().unwrap_or_else(|| text.clone());
        let origin = Origin { name: text, path, span };

        let is_primitive = origin.name == "str"
            // A released program may have its own `char` or `isize`.
            || Scalar::of_rust(&origin.name).is_some() && !matches!(origin.name.as_str(), "char" | "isize");
        match &syntax.definition {
            Definition::Alias(ty) => self.field_type(ty),
            _ if is_primitive => {
                let message = format!("`{}` is one of Rust's own types", origin.name);
                self.fail(Diagnostic::new(Kind::Name, span, message).help("choose another name"))
            }
            Definition::Struct(fields) if fields.list.is_empty() => {
                self.refuse_empty("struct", span)
            }
            Definition::Enum(variants) if variants.is_empty() => self.refuse_empty("enum", span),
            Definition::Struct(fields) => {
                Ok(Type::Struct(Arc::new(Struct { origin, fields: self.fields(fields)? })))
            }
            Definition::Enum(variants) => {
                let variants = self.variants(variants)?;
                self.enum_type(Some(origin), variants, span)
            }
        }
    }

    fn refuse_empty(&mut self, keyword: &str, span: Span) -> Checked<Type> {
        let error = Diagnostic::new(Kind::Unsupported, span, format!("this `{keyword}` is empty"));
        self.fail(
            error.help("give it a field or a variant; an `event` is a signal without a value"),
        )
    }

    /// A type whose size is all there.
    pub(super) fn field_type(&mut self, syntax: &'a ast::Type) -> Checked<Type> {
        let ty = self.resolve_type(syntax)?;
        self.check_weight(&ty, syntax.span)?;
        if ty.lacks_width() {
            let help = "give it a width, as in `bv{8}`";
            return self.type_error(syntax.span, "nothing shows how wide this is", help);
        }
        Ok(ty)
    }

    fn refuse_repeats<'n>(&mut self, names: impl Iterator<Item = &'n Name>) -> Checked<()> {
        let mut places = Map::default();
        for name in names {
            if let Some(first) = places.insert(&name.text, name.span) {
                let message = format!("`{}` is declared twice", name.text);
                let error = Diagnostic::new(Kind::Name, name.span, message);
                return self
                    .fail(error.at(first, "first declared here").help("rename one of the two"));
            }
        }
        Ok(())
    }

    fn fields(&mut self, ast::Fields { style, list, .. }: &'a ast::Fields) -> Checked<Fields> {
        self.refuse_repeats(list.iter().map(|field| &field.name))?;
        let names = list.iter().map(|field| field.name.text.clone()).collect();
        let types = list.iter().map(|field| self.field_type(&field.ty)).collect::<Checked<_>>()?;
        Ok(Fields { style: *style, names, types })
    }

    fn variants(&mut self, syntax: &'a [ast::Variant]) -> Checked<Vec<Variant>> {
        self.refuse_repeats(syntax.iter().map(|variant| &variant.name))?;

        let mut variants: Vec<Variant> = Vec::new();
        let mut owners = Map::default();
        for ast::Variant { name, fields, discriminant, .. } in syntax {
            let number = match discriminant {
                Some(given) => self.static_number(given)?,
                None => variants.last().map_or(Int::ZERO, |last| last.number.offset(1)),
            };
            if !Range::of_bits(32, true).contains(number) {
                let message = format!(
                    "the discriminant of `{}` is outside {} to {}",
                    name.text,
                    i32::MIN,
                    i32::MAX
                );
                let error = Diagnostic::new(Kind::Unsupported, name.span, message);
                return self.fail(error.help("leave the numbers out, and map them with a `match`"));
            }
            if let Some(other) = owners.insert(number, &name.text) {
                let message = format!("`{other}` has the discriminant {number} too");
                return self.type_error(name.span, message, "give each variant its own number");
            }

            let fields = self.fields(fields)?;
            variants.push(Variant {
                name: name.text.clone(),
                number,
                discriminant: 0,
                tag: 0,
                fields,
            });
        }

        let numbers = variants.iter().map(|variant| Range::just(variant.number));
        let width = numbers.reduce(Range::hull).map_or(0, Range::width);
        for variant in &mut variants {
            variant.discriminant = variant.number.slice(0, width).magnitude() as u32;
            variant.tag = variant.discriminant;
        }

        let is_default = |at: &usize| Attribute::is_among("default", &syntax[*at].attributes);
        let mut defaults = (0..syntax.len()).filter(is_default);
        let default = variants[defaults.next().unwrap_or(0)].discriminant;
        if let Some(second) = defaults.next() {
            let help = "keep one `#[default]`";
            return self.type_error(syntax[second].name.span, "this is a second default", help);
        }

        // All state starts as 0, so the default takes that tag.
        for variant in &mut variants {
            if variant.discriminant == default {
                variant.tag = 0;
            } else if variant.discriminant == 0 {
                variant.tag = default;
            }
        }
        Ok(variants)
    }

    pub(super) fn enum_type(
        &mut self,
        origin: Option<Origin>,
        variants: Vec<Variant>,
        span: Span,
    ) -> Checked<Type> {
        let Some(own) = Enum::new(origin, variants) else {
            let message = format!("this enum has more than {} scalars", limits::ARRAY_SIZE);
            let error = Diagnostic::new(Kind::Limit, span, message);
            return self.fail(error.help("make the arrays in its variants shorter"));
        };
        let position = self.enum_position(&Arc::new(own));
        Ok(Type::Enum(self.program.enums[position].clone()))
    }

    fn enum_position(&mut self, own: &Arc<Enum>) -> usize {
        let enums = &mut self.program.enums;
        self.effort.work += enums.len() / 64;
        enums.iter().position(|other| other == own).unwrap_or_else(|| {
            enums.push(own.clone());
            enums.len() - 1
        })
    }

    /// The class of the values of `own`.
    pub(super) fn class_of(&mut self, own: &Arc<Enum>) -> Class {
        Class::Enum(self.enum_position(own))
    }
}
