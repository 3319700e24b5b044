//! Values of structs and enums as a program writes them, and the fields of a struct.

use super::codes::Optional;
use super::value::{Shape, Typed, Value};
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Construct, Expr, ExprKind, Name, Parts};
use crate::syntax::rust::FunctionKind;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{Integer, Ty};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Fields, Scalar, Struct, Style, Type};
use std::rc::Rc;
use std::sync::Arc;

/// What the path of a value or a pattern names.
pub(super) enum Constructor {
    Struct(Arc<Struct>),
    Variant(Arc<Enum>, usize),
    /// A variant by its position, in whichever `Option` or `Result` is at hand.
    BuiltIn {
        is_result: bool,
        position: usize,
    },
    /// `T::default`.
    Default(Type),
    /// Such as `u8::MAX`.
    Constant(Value),
}

/// The variants of `Option` and of `Result`, by their positions.
const BUILT_IN: [(&str, [&str; 2]); 2] = [("Option", ["None", "Some"]), ("Result", ["Ok", "Err"])];

impl Constructor {
    /// The variant of `Option` or of `Result` that is called `name`.
    pub fn built_in(name: &str) -> Option<Constructor> {
        BUILT_IN.iter().find_map(|(ty, variants)| {
            let position = variants.iter().position(|own| *own == name)?;
            Some(Constructor::BuiltIn { is_result: *ty == "Result", position })
        })
    }
}

/// `names` in backticks, as many as a message has room for.
pub(super) fn listed(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 12;
    let shown: Vec<_> =
        names.iter().take(MOST).map(|name| format!("`{}`", name.as_ref())).collect();
    shown.join(", ") + if names.len() > MOST { " and more" } else { "" }
}

impl<'a> Checker<'a> {
    pub(super) fn constructor(
        &mut self,
        name: &Name,
        member: Option<&Name>,
    ) -> Checked<Constructor> {
        let ty = self.plain_type(name)?;
        self.constructor_of(ty, name, member)
    }

    /// The same, given the type that `name` stands for.
    pub(super) fn constructor_of(
        &mut self,
        ty: Option<Type>,
        name: &Name,
        member: Option<&Name>,
    ) -> Checked<Constructor> {
        let Some(ty) = ty else {
            let variant = match (member, BUILT_IN.iter().find(|(own, _)| *own == name.text)) {
                (Some(member), Some((_, variants)))
                    if !variants.contains(&member.text.as_str()) =>
                {
                    return self.unknown_member(&name.text, "variant", member, variants);
                }
                (Some(member), Some(_)) => member,
                _ => name,
            };
            return Constructor::built_in(&variant.text)
                .map_or_else(|| self.unknown_type(name), Ok);
        };

        let Some(member) = member else {
            if let Type::Struct(own) = ty {
                return Ok(Constructor::Struct(own));
            }
            let help = format!("a variant of an enum is written `{}::Variant`", name.text);
            return self.type_error(name.span, format!("`{}` is no struct", name.text), help);
        };

        match (&ty, member.text.as_str()) {
            (Type::Enum(own), text) if let Some(at) = own.variant_named(text) => {
                Ok(Constructor::Variant(own.clone(), at))
            }
            (_, "default") => Ok(Constructor::Default(ty.clone())),
            (_, text)
                if let Some((item, syntax)) = self.associated(&ty, text)
                    && syntax.kind == FunctionKind::Constant =>
            {
                self.value_of_constant(item, member.span).map(Constructor::Constant)
            }
            (&Type::Scalar(scalar), "BITS") if scalar.is_number() && !scalar.can_be_outside() => {
                let bits = self.graph().int(scalar.width());
                Ok(Constructor::Constant(Value::Scalar(Typed::of(Integer::U32.scalar(), bits))))
            }
            (&Type::Scalar(scalar), end @ ("MIN" | "MAX")) if scalar.is_number() => {
                let value = if end == "MIN" { scalar.range().lo } else { scalar.range().hi };
                let typed = Typed::of(scalar, self.graph().int(value));
                Ok(Constructor::Constant(Value::Scalar(typed)))
            }
            _ => self.unknown_associated(&ty, member),
        }
    }

    /// The error for `ty::name`, or for a method of that name.
    pub(super) fn unknown_associated<T>(&mut self, ty: &Type, name: &Name) -> Checked<T> {
        let origin = match ty {
            Type::Struct(own) => Some(&own.origin),
            _ => ty.as_enum().and_then(|own| own.origin.as_ref()),
        };
        let members = origin.into_iter().flat_map(|origin| self.unit.members(origin));
        let mut known: Vec<&str> =
            members.map(|(_, function)| function.name.text.as_str()).collect();
        if known.contains(&name.text.as_str()) {
            return self.type_error(
                name.span,
                format!("`{ty}::{}` is a function", name.text),
                "call it, with `(...)`",
            );
        }
        if let Type::Enum(own) = ty
            && (name.text.starts_with(char::is_uppercase)
                || known.is_empty()
                    && own
                        .variants
                        .iter()
                        .any(|variant| variant.name.eq_ignore_ascii_case(&name.text)))
        {
            known = own.variants.iter().map(|variant| variant.name.as_str()).collect();
            return self.unknown_member(own.name(), "variant", name, &known);
        }
        if self.is_file_damaged() {
            return self.follow_on();
        }

        self.unless_muted(Kind::Name, name.span)?;
        let advice = match origin {
            Some(_) => format!("define it in an `impl {ty}` inside the block"),
            None => "a block knows `default()` of any type, and `MIN`, `MAX`, `BITS`, `from`, `try_from` and `from_le_bytes` of a number".to_owned(),
        };
        let error = Diagnostic::new(
            Kind::Name,
            name.span,
            format!("`{}` has no `{}` here", Ty::of(ty), name.text),
        );
        self.fail(error.suggest(&name.text, known, advice))
    }

    pub(super) fn unknown_member<T>(
        &mut self,
        owner: &str,
        what: &str,
        name: &Name,
        known: &[impl AsRef<str>],
    ) -> Checked<T> {
        self.unless_muted(Kind::Name, name.span)?;
        let message = format!("`{owner}` has no {what} `{}`", name.text);
        let advice = format!("its {what}s are {}", listed(known));
        let error = Diagnostic::new(Kind::Name, name.span, message);
        self.fail(error.suggest(&name.text, known.iter().map(AsRef::as_ref), advice))
    }

    /// Refuses `parts` unless they are written in the style of `fields`.
    pub(super) fn check_style<T>(
        &mut self,
        title: &str,
        fields: &Fields,
        parts: &Parts<T>,
        span: Span,
    ) -> Checked<()> {
        match (fields.style, parts) {
            (Style::Unit, Parts::Unit) | (Style::Tuple, Parts::Tuple(_)) => Ok(()),
            (Style::Named, Parts::Named(..)) => Ok(()),
            // As in Rust, `{ .. }` goes with any variant.
            (_, Parts::Named(named, Some(_))) if named.is_empty() => Ok(()),
            _ => self.wrong_fields(title, fields, span),
        }
    }

    pub(super) fn wrong_fields<T>(
        &mut self,
        title: &str,
        fields: &Fields,
        span: Span,
    ) -> Checked<T> {
        let message = match fields.types.len() {
            0 => format!("`{title}` has no fields"),
            1 => format!("`{title}` has 1 field, which is written otherwise"),
            count => format!("`{title}` has {count} fields, which are written otherwise"),
        };
        let form = fields.spell(title, &vec!["_".to_owned(); fields.types.len()]);
        self.type_error(span, message, format!("write it as `{form}`"))
    }

    /// The entry of `named` for each of `fields`. Only with `has_rest` may one be left out.
    pub(super) fn by_field<'n, T>(
        &mut self,
        title: &str,
        fields: &Fields,
        named: &'n [(Name, T)],
        has_rest: bool,
        span: Span,
    ) -> Checked<Vec<Option<&'n T>>> {
        let mut entries = vec![None; fields.names.len()];
        for (name, entry) in named {
            let Some(at) = fields.position(&name.text) else {
                return self.unknown_member(title, "field", name, &fields.names);
            };
            if entries[at].replace(entry).is_some() {
                let message = format!("the field `{}` is given twice", name.text);
                return self.type_error(name.span, message, "remove one of the two");
            }
        }

        let pairs = fields.names.iter().zip(&entries);
        let missing: Vec<_> = pairs.filter(|pair| pair.1.is_none()).map(|pair| pair.0).collect();
        if !missing.is_empty() && !has_rest {
            let message = format!("this `{title}` lacks {}", listed(&missing));
            let help = "name every field, or end a pattern with `..` and a struct with `..other`";
            return self.type_error(span, message, help);
        }
        Ok(entries)
    }

    pub(super) fn construct(&mut self, syntax: &'a Construct<Expr>, span: Span) -> Checked<Value> {
        let Construct { ty, member, parts } = syntax;
        if let Some(count) = member
            && self.is_value(&ty.text, ty.span)?
        {
            return self.repeated_bit(ty, count, parts, span);
        }

        if let (Some(member), Parts::Tuple(arguments)) = (member, parts)
            && let Some(owner) = self.plain_type(ty)?
            && let Some(value) = self.associated_call(&owner, member, arguments, span)?
        {
            return Ok(value);
        }

        let constructor = self.constructor(ty, member.as_ref())?;
        let mut given = |expr: &'a Expr| self.expression(expr).map(|value| (value, expr.span));
        let parts = match parts {
            Parts::Unit => Parts::Unit,
            Parts::Tuple(list) => Parts::Tuple(list.iter().map(given).collect::<Checked<_>>()?),
            Parts::Named(named, base) => {
                let named = named.iter().map(|(name, expr)| Ok((name.clone(), given(expr)?)));
                let named = named.collect::<Checked<_>>()?;
                let base = base.as_deref().map(|base| self.base(&constructor, base)).transpose()?;
                Parts::Named(named, base.map(Box::new))
            }
        };
        self.build(constructor, &parts, span)
    }

    /// The value after the `..` of a struct.
    fn base(&mut self, constructor: &Constructor, base: &'a Expr) -> Checked<(Value, Span)> {
        let Constructor::Struct(own) = constructor else {
            let message = "only a struct takes its other fields from a value";
            return self.type_error(base.span, message, "name every field");
        };
        let ty = Type::Struct(own.clone());

        if let ExprKind::Construct(call) = &base.kind
            && call.ty.text == "Default"
            && call.member.as_ref().is_some_and(|member| member.text == "default")
        {
            return Ok((self.default_value(&ty, base.span)?, base.span));
        }
        let value = self.expression(base)?;
        Ok((self.coerce(&value, &ty, base.span)?, base.span))
    }

    /// `constructor` with values for its fields, each with its place.
    pub(super) fn build(
        &mut self,
        constructor: Constructor,
        parts: &Parts<(Value, Span)>,
        span: Span,
    ) -> Checked<Value> {
        match (constructor, parts) {
            (Constructor::Struct(own), _) => {
                let values = self.field_values(&own.origin.name, &own.fields, parts, span)?;
                Ok(Value::Struct(own, values.into()))
            }
            (Constructor::Variant(own, at), _) => {
                let variant = &own.variants[at];
                let values =
                    self.field_values(&own.path_of(variant), &variant.fields, parts, span)?;
                self.variant_value(&own, at, &values).map(Value::Scalar)
            }
            (Constructor::BuiltIn { is_result, position }, _) => {
                let (payload, error) = match (is_result, position, parts) {
                    (false, 0, Parts::Unit) => (None, None),
                    (false, 1, Parts::Tuple(list)) | (true, 0, Parts::Tuple(list))
                        if let [(only, _)] = &list[..] =>
                    {
                        (Some(Rc::new(only.clone())), None)
                    }
                    (true, 1, Parts::Tuple(list)) if let [(only, _)] = &list[..] => {
                        (None, Some(Rc::new(only.clone())))
                    }
                    _ => {
                        let arguments =
                            vec![Type::Scalar(Scalar::Bool); 1 + usize::from(is_result)];
                        let variant = &Enum::built_in_variants(&arguments)[position];
                        return self.wrong_fields(&variant.name, &variant.fields, span);
                    }
                };
                Ok(Value::Optional(Optional {
                    is_result,
                    present: payload.is_some().into(),
                    payload,
                    error,
                }))
            }
            (Constructor::Default(ty), Parts::Tuple(list)) if list.is_empty() => {
                self.default_value(&ty, span)
            }
            (Constructor::Default(_), _) => {
                self.type_error(span, "`default` is a function", "write `default()`")
            }
            (Constructor::Constant(value), Parts::Unit) => Ok(value),
            (Constructor::Constant(_), _) => {
                self.type_error(span, "this is a constant", "drop the brackets")
            }
        }
    }

    fn field_values(
        &mut self,
        title: &str,
        fields: &Fields,
        parts: &Parts<(Value, Span)>,
        span: Span,
    ) -> Checked<Vec<Value>> {
        self.check_style(title, fields, parts, span)?;
        let (given, base) = match parts {
            Parts::Named(named, base) => {
                (self.by_field(title, fields, named, base.is_some(), span)?, base.as_deref())
            }
            _ => (parts.all().into_iter().map(Some).collect(), None),
        };
        if given.len() != fields.types.len() {
            return self.wrong_fields(title, fields, span);
        }

        let mut values = Vec::new();
        for (at, (entry, ty)) in given.into_iter().zip(&fields.types).enumerate() {
            values.push(match (entry, base) {
                (Some((value, span)), _) => self.coerce(value, ty, *span),
                (None, Some((Value::Struct(_, others), _))) => Ok(others[at].clone()),
                (None, _) => Err(Reported),
            });
        }
        values.into_iter().collect()
    }

    /// `bit::count`, which the parser has taken for a path since another file declares `bit`.
    fn repeated_bit(
        &mut self,
        bit: &'a Name,
        count: &'a Name,
        parts: &'a Parts<Expr>,
        span: Span,
    ) -> Checked<Value> {
        let flag = self.name(&bit.text, bit.span)?;
        let number = match parts {
            Parts::Tuple(arguments) => self.apply(count, arguments, span)?,
            Parts::Unit => self.name(&count.text, count.span)?,
            Parts::Named(..) => return self.unknown_type(bit),
        };
        self.replicate_value(&flag, &number, [bit.span, count.span]).map(Value::Scalar)
    }

    /// `Type { field }` or `Type { field: value }`, which the parser has taken for bits since
    /// another file declares `Type`.
    pub(super) fn struct_like_bits(&mut self, expr: &'a Expr) -> Checked<Option<Value>> {
        let (head, field, value) = match &expr.kind {
            ExprKind::Bit(head, field) => (head, field, field),
            ExprKind::Slice { value: head, high: Some(field), low: Some(value) } => {
                (head, field, value)
            }
            _ => return Ok(None),
        };
        let (ExprKind::Name(ty), ExprKind::Name(name)) = (&head.kind, &field.kind) else {
            return Ok(None);
        };
        if !self.is_type(ty, head.span) {
            return Ok(None);
        }

        let constructor = self.constructor(&Name { text: ty.clone(), span: head.span }, None)?;
        let name = Name { text: name.clone(), span: field.span };
        let parts = Parts::Named(vec![(name, (self.expression(value)?, value.span))], None);
        self.build(constructor, &parts, expr.span).map(Some)
    }

    /// The field `name` of `value`.
    pub(super) fn field(&mut self, value: &Value, name: &Name) -> Checked<Value> {
        if let Some((Shape::Struct(own), parts)) = self.parts(value, name.span)? {
            return match own.fields.position(&name.text) {
                Some(at) => Ok(parts[at].clone()),
                None => self.unknown_member(&own.origin.name, "field", name, &own.fields.names),
            };
        }

        let message = format!("{} has no field `{}`", self.describe(value), name.text);
        let help = match self.enum_of(value) {
            Some(_) => "take an enum apart with `match`, or with `if(let pattern = value)`",
            None => "only a struct has fields",
        };
        self.type_error(name.span, message, help)
    }

    /// A name that is no variable or macro: `None`, or in a formula a variable with its fields.
    pub(super) fn built_in_name(&mut self, name: &'a str, span: Span) -> Checked<Option<Value>> {
        if let Some(constructor) = Constructor::built_in(name) {
            return self.build(constructor, &Parts::Unit, span).map(Some);
        }

        let Some((head, fields)) = name.split_once('.') else { return Ok(None) };
        let named = self.lookup(Namespace::Value, name, span)?;
        let Some(mut value) = self.value_of(named, head, span)? else { return Ok(None) };
        for field in fields.split('.') {
            value = self.field(&value, &Name { text: field.to_owned(), span })?;
        }
        Ok(Some(value))
    }

    /// How to write the variant `name` of an enum in sight, if there is one.
    pub(super) fn variant_path(&self, name: &str) -> Option<String> {
        let path = |own: &Arc<Enum>| {
            own.variants.iter().find(|variant| variant.name == name).map(|found| own.path_of(found))
        };
        self.program.enums.iter().find_map(path)
    }
}
