//! The built-in functions, and the report's macro operators. A user's macro of the same name wins.

use super::functions::{Builtin, Count, End, OfOne, OfTwo};
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::Binary;
use quartz_ir::expr::{Id, Op, RealOp};
use quartz_ir::limits::WIDTH;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

impl Checker<'_> {
    /// `function`, which is called `name`, on as many `values` as it takes.
    pub(super) fn builtin(
        &mut self,
        function: Builtin,
        name: &str,
        values: &[Value],
        spans: &[Span],
        span: Span,
    ) -> Checked<Value> {
        let (first, at) = (&values[0], spans[0]);
        if matches!(function, Builtin::SizeOf | Builtin::Unary(OfOne::NatToBits | OfOne::IntToBits))
        {
            self.needs_exactly(first)?;
        }
        match function {
            Builtin::SizeOf => {
                let size = self.size_of(first, at)?;
                Ok(Value::Scalar(Class::Nat.with(self.graph().int(size))))
            }
            Builtin::Concatenation => {
                let mut scalars = Vec::new();
                self.flatten(first, at, &mut scalars)?;
                let parts = scalars
                    .into_iter()
                    .map(|typed| self.as_bits(typed, at))
                    .collect::<Checked<Vec<_>>>()?;
                self.concatenate(&parts, span).map(Value::Scalar)
            }
            Builtin::Part(end, how_many) => {
                let width = self.width_of(first, at)?;
                let count = match how_many {
                    Count::One => 1,
                    Count::AllButOne => width.max(1) - 1,
                    Count::Given => {
                        let count = self.scalar(&values[1], spans[1])?;
                        self.count(count, 1, width, spans[1])?
                    }
                };
                if count == 0 || count > width {
                    return self.type_error(
                        at,
                        format!("`{name}` leaves no bit of this"),
                        "give it a wider vector",
                    );
                }
                let low = if end == End::High { width - count } else { 0 };
                let scalar =
                    if how_many == Count::One { Scalar::Bool } else { Scalar::Bits(count) };
                self.bits_of(first, low, scalar, at)
            }
            Builtin::Unary(function) => {
                let a = self.scalar(first, at)?;
                self.unary_builtin(function, a, at).map(Value::Scalar)
            }
            Builtin::Binary(function) => {
                let a = self.scalar(first, at)?;
                let b = self.scalar(&values[1], spans[1])?;
                self.binary_builtin(function, a, b, [at, spans[1]]).map(Value::Scalar)
            }
        }
    }

    fn size_of(&mut self, value: &Value, span: Span) -> Checked<u32> {
        match value {
            Value::Place(place) if place.ty != Type::Scalar(Scalar::Bits(0)) => {
                Ok(place.ty.width())
            }
            _ => {
                let mut scalars = Vec::new();
                self.flatten(value, span, &mut scalars)?;
                Ok(scalars.into_iter().map(|typed| self.bits_needed(typed)).sum())
            }
        }
    }

    fn bits_needed(&self, typed: Typed) -> u32 {
        let range = self.program.graph[typed.id].range;
        match typed.class {
            Class::Real => self.options.word,
            Class::Char => Scalar::Char.width(),
            Class::Enum(position) => self.program.enums[position].width,
            Class::Int => range.hull(Range::just((-1i128).into())).width(),
            class => class.width().unwrap_or(range.width()),
        }
    }

    fn natural(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        let id = self.as_number(typed, span)?.id;
        self.not_negative(id, "this exponent", span)
    }

    pub(super) fn unary_builtin(
        &mut self,
        function: OfOne,
        a: Typed,
        span: Span,
    ) -> Checked<Typed> {
        let on_real = |this: &mut Self, op: RealOp| {
            let real = this.as_real(a, span)?;
            Ok(Class::Real.with(this.graph().make(Op::Real(op), &[real])))
        };
        let on_number = |this: &mut Self, op: Op| {
            let number = this.as_number(a, span)?.id;
            Ok(this.graph().make(op, &[number]))
        };
        let of_width = |this: &mut Self, value: fn(u32) -> Int| {
            let width = this.count(a, 1, WIDTH, span)?;
            Ok(Class::Bits(width).with(this.graph().int(value(width))))
        };

        Ok(match function {
            OfOne::Sin => on_real(self, RealOp::Sin)?,
            OfOne::Cos => on_real(self, RealOp::Cos)?,
            OfOne::Abs if a.class == Class::Real => on_real(self, RealOp::Abs)?,
            OfOne::Abs => Class::Nat.with(on_number(self, Op::Abs)?),
            OfOne::Log2 => Class::Nat.with(on_number(self, Op::Log2)?),
            OfOne::Exp2 => {
                let exponent = self.natural(a, span)?;
                Class::Nat.with(self.exact(Op::Exp2, &[exponent], span)?)
            }
            OfOne::Odd | OfOne::Even => {
                let bit = on_number(self, Op::Slice(0, 1))?;
                let is_even = self.graph().equal(bit, Id::ZERO);
                Class::Bool.with(if function == OfOne::Even {
                    is_even
                } else {
                    self.graph().not(is_even)
                })
            }
            OfOne::ToReal => Class::Real.with(self.as_real(a, span)?),
            OfOne::ToInt => Class::Int.with(self.as_number(a, span)?.id),
            OfOne::Reverse => match self.as_bits(a, span)? {
                (_, 0) => a,
                (bits, width) => {
                    Class::Bits(width).with(self.graph().make(Op::Reverse(width), &[bits]))
                }
            },
            OfOne::BitsToNat => Class::Nat.with(self.as_bits(a, span)?.0),
            OfOne::BitsToInt => match self.as_bits(a, span)? {
                (bits, 0) => Class::Nat.with(bits),
                (bits, width) => Class::Int.with(self.graph().make(Op::Signed(width), &[bits])),
            },
            OfOne::NatToBits | OfOne::IntToBits => {
                let class = if function == OfOne::NatToBits { Class::Nat } else { Class::Int };
                let width = self.bits_needed(class.with(a.id));
                let width = Class::Nat.with(self.graph().int(width));
                self.binary_builtin(OfTwo::ToBits, a, width, [span, span])?
            }
            OfOne::MinInt => of_width(self, |width| Int::mask(width - 1).offset(1))?,
            OfOne::MaxInt => of_width(self, |width| Int::mask(width - 1))?,
            OfOne::MaxNat => of_width(self, Int::mask)?,
            OfOne::Zero => of_width(self, |_| Int::ZERO)?,
        })
    }

    pub(super) fn binary_builtin(
        &mut self,
        function: OfTwo,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let (span, real) =
            (spans[0].to(spans[1]), a.class == Class::Real || b.class == Class::Real);
        Ok(match function {
            OfTwo::Power if real => {
                let args = [self.as_real(a, spans[0])?, self.as_real(b, spans[1])?];
                Class::Real.with(self.graph().make(Op::Real(RealOp::Pow), &args))
            }
            OfTwo::Power => {
                let (base, exponent) = (self.as_number(a, spans[0])?, self.natural(b, spans[1])?);
                base.class.with(self.power(base.id, exponent, span)?)
            }
            OfTwo::Min | OfTwo::Max if real => {
                let (a, b) = (Value::Scalar(a), Value::Scalar(b));
                let less = self
                    .binary(Binary::Less, &a, &b, spans)
                    .and_then(|less| self.scalar(&less, span))?;
                let (then, otherwise) = if function == OfTwo::Min { (&a, &b) } else { (&b, &a) };
                self.choose(less.id, then, otherwise, spans)
                    .and_then(|chosen| self.scalar(&chosen, span))?
            }
            OfTwo::Min | OfTwo::Max => {
                let numbers = [self.as_number(a, spans[0])?, self.as_number(b, spans[1])?];
                let (class, ids) = self.unify(&numbers, span)?;
                class.with(self.exact(
                    if function == OfTwo::Min { Op::Min } else { Op::Max },
                    &ids,
                    span,
                )?)
            }
            OfTwo::ToBits => {
                let (number, width) =
                    (self.as_number(a, spans[0])?, self.count(b, 1, WIDTH, spans[1])?);
                Class::Bits(width).with(self.graph().make(Op::Slice(0, width), &[number.id]))
            }
            OfTwo::Extend { signed } => {
                let (bits, width) = self.as_bits(a, spans[0])?;
                let wider = self.count(b, width, WIDTH, spans[1])?;
                let graph = self.graph();
                let number =
                    if signed && width > 0 { graph.make(Op::Signed(width), &[bits]) } else { bits };
                Class::Bits(wider).with(graph.make(Op::Slice(0, wider), &[number]))
            }
            OfTwo::Shift { left } | OfTwo::Rotate { left } => {
                let rotate = matches!(function, OfTwo::Rotate { .. });
                let (vector, by) = (self.as_bits(a, spans[0])?, self.as_number(b, spans[1])?);
                self.shift(vector, by.id, left, rotate, spans[1])?
            }
        })
    }

    /// By squaring, from the exponent's highest bit.
    pub(super) fn power(&mut self, base: Id, exponent: Id, span: Span) -> Checked<Id> {
        if self.program.graph.value(base) == Some(2u32.into()) {
            return self.exact(Op::Exp2, &[exponent], span);
        }
        let mut result = self.graph().int(1u32);
        for bit in (0..self.program.graph[exponent].range.width()).rev() {
            let square = self.exact(Op::Mul, &[result, result], span)?;
            let digit = self.graph().make(Op::Slice(bit, 1), &[exponent]);
            let clear = self.graph().equal(digit, Id::ZERO);
            let more = if clear == Id::TRUE {
                square
            } else {
                self.exact(Op::Mul, &[square, base], span)?
            };
            result = self.exact(Op::Ite, &[clear, square, more], span)?;
        }
        Ok(result)
    }
}
