//! The value of a public macro, with the Rust type that it gets.

use super::value::{Class, Shape, Typed, Value, common_type};
use super::{Checked, Checker};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};
use std::sync::Arc;

/// The value of a public macro.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its type. A number counts as one of 32 bits, or of as many more as it needs.
    pub ty: Type,
    /// Its scalars, in order.
    pub values: Vec<Int>,
}

impl Checker<'_> {
    pub(super) fn export(&mut self, value: &Value, span: Span) -> Checked<Constant> {
        if self.enum_of(value).is_some() || matches!(value, Value::Struct(..) | Value::Optional(_))
        {
            let ty = self.type_of(value, span)?;
            return Ok(Constant { ty, values: self.known_scalars(value, span)? });
        }
        let Some((shape, parts)) = self.parts(value, span)? else {
            let Typed { id, class, .. } = self.scalar(value, span)?;
            let Some(value) = self.program.graph.value(id) else {
                return self.type_error(
                    span,
                    "a public macro must be a constant",
                    "drop the `pub`",
                );
            };
            let width = Range::just(value).width().next_power_of_two().max(32);
            let scalar = match class {
                Class::Bool => Scalar::Bool,
                Class::Bits(width) | Class::Digits(width) => Scalar::Bits(width.max(1)),
                Class::Real => Scalar::Real(self.options.word),
                _ if value.is_negative() => Scalar::Int(Int::mask(width - 1)),
                _ => Scalar::Nat(Int::mask(width)),
            };
            return Ok(Constant { ty: Type::Scalar(scalar), values: vec![value] });
        };
        let parts = parts
            .iter()
            .map(|part| self.descend(span, |this| this.export(part, span)))
            .collect::<Checked<Vec<_>>>()?;
        let values: Vec<Int> = parts.iter().flat_map(|part| part.values.iter().copied()).collect();
        let types: Vec<Type> = parts.into_iter().map(|part| part.ty).collect();
        if shape == Shape::Tuple {
            return Ok(Constant { ty: Type::Tuple(types.into()), values });
        }
        match types.iter().try_fold(types[0].clone(), |common, ty| common_type(&common, ty)) {
            Some(element) => {
                Ok(Constant { ty: Type::Array(types.len() as u32, Arc::new(element)), values })
            }
            None => self.type_error(
                span,
                "the elements of this array have no common Rust type",
                "give them one type, or drop the `pub`",
            ),
        }
    }
}
