//! `as`, `from` and `try_from`, with Rust's meaning.

use super::arguments::Argument;
use super::codes::Optional;
use super::invocation::BuiltIn;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{self, Expr, Name};
use quartz_ir::expr::{Id, Op, RealOp};
use quartz_ir::function::{ExprKind, Integer, Ty};
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};
use std::rc::Rc;

impl<'a> Checker<'a> {
    /// `value as written`.
    pub(super) fn cast(&mut self, value: &'a Expr, written: &'a ast::Type) -> Checked<Typed> {
        let (typed, ty) = (self.typed(value), self.field_type(written));
        let (typed, ty) = (typed?, ty?);
        let span = value.span;
        let scalar = match ty {
            Type::Scalar(scalar)
                if !scalar.can_be_outside() || matches!(scalar, Scalar::Bits(_)) =>
            {
                scalar
            }
            Type::Scalar(_) => {
                let help = "cast to one of Rust's types, such as `u8`, or bound the number with `clamp` or `%`";
                return self.type_error(written.span, format!("`as` cannot give a `{ty}`"), help);
            }
            _ => {
                return self.type_error(
                    written.span,
                    format!("`as` cannot give a `{ty}`"),
                    "choose the value with a `match`",
                );
            }
        };

        let id = match (scalar, typed.class) {
            (Scalar::Bool, Class::Bool)
            | (Scalar::Char, Class::Char)
            | (Scalar::Real(_), Class::Real) => typed.id,
            (Scalar::Bool, _) => {
                return self.type_error(
                    written.span,
                    "`as` cannot give a `bool`",
                    "compare instead, as in `x != 0`",
                );
            }
            (Scalar::Real(_), Class::Nat | Class::Int | Class::Digits(_) | Class::Bits(_)) => {
                self.graph().make(Op::Real(RealOp::FromInt), &[typed.id])
            }
            (Scalar::Real(_), _) => {
                return self.type_error(
                    span,
                    "only a number can become a `real`",
                    "cast it to a whole number first",
                );
            }
            (Scalar::Char, Class::Nat | Class::Int | Class::Digits(_) | Class::Bits(_))
                if Integer::U8.range().covers(self.program.graph[typed.id].range) =>
            {
                typed.id
            }
            (Scalar::Char, _) => {
                return self.type_error(
                    span,
                    "only a `u8` can become a `char`",
                    "cast it to `u8` first",
                );
            }
            (_, Class::Real) => {
                let Integer { bits, is_signed, .. } = Integer::holding(scalar);
                let number =
                    self.graph().make(Op::Real(RealOp::ToInt { bits, is_signed }), &[typed.id]);
                self.graph().clamp(number, scalar.range())
            }
            _ => {
                // As in Rust, `!0x0F as u16` sets the high bits too.
                let number =
                    self.mask(value).map_or_else(|| self.number_behind(typed, span), Ok)?;
                self.wrapped(number, scalar)
            }
        };
        Ok(Typed::of(scalar, id))
    }

    /// The whole number that Rust casts `typed` to, before that wraps.
    fn number_behind(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        match (typed.class, self.discriminant(typed, span)?) {
            (_, Some(number)) => Ok(number),
            (Class::Bool, _) => Ok(self.as_bits(typed, span)?.0),
            (Class::Enum(_), _) => {
                let message =
                    format!("{} has fields, so it is no number", self.describe_class(typed.class));
                self.type_error(span, message, "choose the number with a `match`")
            }
            _ => Ok(typed.id),
        }
    }

    /// The low bits of `number`, read as a `scalar`.
    pub(super) fn wrapped(&mut self, number: Id, scalar: Scalar) -> Id {
        let graph = self.graph();
        if scalar.range().covers(graph[number].range) {
            return number;
        }
        let bits = graph.make(Op::Slice(0, scalar.width()), &[number]);
        if scalar.is_signed() { graph.make(Op::Signed(scalar.width()), &[bits]) } else { bits }
    }

    /// Rust's number for `typed`, if that is of an enum without fields.
    pub(super) fn discriminant(&mut self, typed: Typed, span: Span) -> Checked<Option<Id>> {
        let Some(own) = self.enum_of(&Value::Scalar(typed)).filter(|own| own.is_plain()) else {
            return Ok(None);
        };
        let Some(numbers) =
            own.variants.iter().map(|variant| Range::just(variant.number)).reduce(Range::hull)
        else {
            return Ok(None);
        };

        let mut built_in =
            BuiltIn::new(&Name { text: "as".to_owned(), span }, &[Ty::Declared(Type::Enum(own))]);
        let class = if numbers.is_signed() { Class::Int } else { Class::Nat };
        built_in.add(
            ExprKind::Cast(built_in.operands[0]),
            Ty::Int(Integer::holding(class.holding(numbers))),
        );
        let argument = Argument::plain(Value::Scalar(typed), span);
        let number = self.call_built_in(built_in, &[argument], self.effect_mark(), span)?;
        let number = self.scalar(&number, span)?.id;
        Ok(Some(self.graph().narrow(number, numbers)))
    }

    /// `scalar::from(value)`, or with `may_fail` `scalar::try_from(value)`, whose error is `()`.
    pub(super) fn converted(
        &mut self,
        value: &'a Expr,
        scalar: Scalar,
        may_fail: bool,
    ) -> Checked<Value> {
        let (typed, span) = (self.typed(value)?, value.span);
        if let Scalar::Real(_) = scalar {
            return Ok(Value::Scalar(Typed::of(scalar, self.as_real(typed, span)?)));
        }
        let number = match typed.class {
            Class::Real | Class::Enum(_) => self.as_number(typed, span)?.id,
            _ => self.number_behind(typed, span)?,
        };

        let bounds = if scalar == Scalar::Char { Integer::U8.range() } else { scalar.range() };
        let range = self.program.graph[number].range;
        if scalar == Scalar::Bool || !may_fail && !bounds.covers(range) {
            let message = format!(
                "`{}` does not hold every number from {range}",
                Ty::of(&Type::Scalar(scalar))
            );
            return self.type_error(span, message, "wrap it with `as`, or test it with `try_from`");
        }
        if !may_fail {
            return Ok(Value::Scalar(Typed::of(scalar, number)));
        }

        let graph = self.graph();
        let kept = graph.clamp(number, bounds);
        let present = if kept == number { Id::TRUE } else { graph.equal(kept, number) };
        let payload = Some(Rc::new(Value::Scalar(Typed::of(scalar, kept))));
        Ok(Value::Optional(Optional {
            is_result: true,
            present,
            payload,
            error: Some(Rc::new(Value::unit())),
        }))
    }
}
