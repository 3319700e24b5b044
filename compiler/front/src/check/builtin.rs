//! The built-in functions, and the report's macro operators. A user's macro of the same name wins.

use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::Binary;
use quartz_ir::expr::{Id, Op, RealOp};
use quartz_ir::limits::WIDTH;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

/// The names, by their number of arguments.
pub(super) const BUILTINS: [(usize, &[&str]); 2] = [
    (
        1,
        &[
            "abs",
            "exp2",
            "log2",
            "log",
            "sizeOf",
            "reverse",
            "bv2nat",
            "bv2int",
            "nat2bv",
            "int2bv",
            "arr2bv",
            "tup2bv",
            "fromArray",
            "nat2int",
            "nat2real",
            "int2real",
            "sin",
            "cos",
            "odd",
            "even",
            "hd",
            "tl",
            "last",
            "butlast",
            "MinInt",
            "MaxInt",
            "MaxNat",
            "Zero",
        ],
    ),
    (
        2,
        &[
            "exp", "nat2bv", "int2bv", "min", "max", "shtl", "shtr", "rotl", "rotr", "zeroext",
            "signext", "prefix", "suffix",
        ],
    ),
];

impl Checker<'_> {
    pub(super) fn builtin(
        &mut self,
        name: &str,
        values: &[Value],
        spans: &[Span],
        span: Span,
    ) -> Checked<Value> {
        let (first, at) = (&values[0], spans[0]);
        if matches!((name, values), ("sizeOf" | "nat2bv" | "int2bv", [_])) {
            self.needs_exactly(first)?;
        }
        match name {
            "sizeOf" => {
                let size = self.size_of(first, at)?;
                Ok(Value::Scalar(Class::Nat.with(self.graph().int(size))))
            }
            "arr2bv" | "tup2bv" | "fromArray" => {
                let mut scalars = Vec::new();
                self.flatten(first, at, &mut scalars)?;
                let parts = scalars
                    .into_iter()
                    .map(|typed| self.as_bits(typed, at))
                    .collect::<Checked<Vec<_>>>()?;
                self.concatenate(&parts, span).map(Value::Scalar)
            }
            "hd" | "tl" | "last" | "butlast" | "prefix" | "suffix" => {
                let width = self.width_of(first, at)?;
                let count = match values.get(1) {
                    Some(count) => self
                        .scalar(count, spans[1])
                        .and_then(|count| self.count(count, 1, width, spans[1]))?,
                    None if matches!(name, "hd" | "last") => 1,
                    None => width.max(1) - 1,
                };
                if count == 0 || count > width {
                    return self.type_error(
                        at,
                        format!("`{name}` leaves no bit of this"),
                        "give it a wider vector",
                    );
                }
                let low =
                    if matches!(name, "hd" | "butlast" | "prefix") { width - count } else { 0 };
                self.bits_of(
                    first,
                    low,
                    if matches!(name, "hd" | "last") { Scalar::Bool } else { Scalar::Bits(count) },
                    at,
                )
            }
            _ => {
                let a = self.scalar(first, at)?;
                let result = match values.get(1) {
                    Some(second) => self
                        .scalar(second, spans[1])
                        .and_then(|b| self.binary_builtin(name, a, b, [at, spans[1]])),
                    None => self.unary_builtin(name, a, at),
                };
                result.map(Value::Scalar)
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
            Class::Enum(position) => self.program.enums[position].width,
            Class::Int => range.hull(Range::just((-1i128).into())).width(),
            class => class.width().unwrap_or(range.width()),
        }
    }

    fn natural(&mut self, typed: Typed, span: Span) -> Checked<Id> {
        let id = self.as_number(typed, span)?.id;
        self.not_negative(id, "this exponent", span)
    }

    fn unary_builtin(&mut self, name: &str, a: Typed, span: Span) -> Checked<Typed> {
        Ok(match name {
            "sin" | "cos" | "nat2real" | "int2real" | "abs"
                if name != "abs" || a.class == Class::Real =>
            {
                let real = self.as_real(a, span)?;
                let op = [("sin", RealOp::Sin), ("cos", RealOp::Cos), ("abs", RealOp::Abs)]
                    .into_iter()
                    .find(|entry| entry.0 == name);
                Class::Real
                    .with(op.map_or(real, |(_, op)| self.graph().make(Op::Real(op), &[real])))
            }
            "reverse" | "bv2nat" | "bv2int" => match (name, self.as_bits(a, span)?) {
                ("reverse", (bits, width @ 1..)) => {
                    Class::Bits(width).with(self.graph().make(Op::Reverse(width), &[bits]))
                }
                ("reverse", _) => a,
                ("bv2int", (bits, width @ 1..)) => {
                    Class::Int.with(self.graph().make(Op::Signed(width), &[bits]))
                }
                (_, (bits, _)) => Class::Nat.with(bits),
            },
            "MinInt" | "MaxInt" | "MaxNat" | "Zero" => {
                let width = self.count(a, 1, WIDTH, span)?;
                let value = match name {
                    "MinInt" => Int::mask(width - 1).offset(1),
                    "MaxInt" => Int::mask(width - 1),
                    "MaxNat" => Int::mask(width),
                    _ => Int::ZERO,
                };
                Class::Bits(width).with(self.graph().int(value))
            }
            "nat2bv" | "int2bv" => {
                let class = if name == "nat2bv" { Class::Nat } else { Class::Int };
                let width = self.bits_needed(class.with(a.id));
                let width = Class::Nat.with(self.graph().int(width));
                self.binary_builtin(name, a, width, [span, span])?
            }
            "exp2" => {
                let exponent = self.natural(a, span)?;
                Class::Nat.with(self.exact(Op::Exp2, &[exponent], span)?)
            }
            _ => {
                let id = self.as_number(a, span)?.id;
                let graph = self.graph();
                match name {
                    "abs" => Class::Nat.with(graph.make(Op::Abs, &[id])),
                    "log" | "log2" => Class::Nat.with(graph.make(Op::Log2, &[id])),
                    "nat2int" => Class::Int.with(id),
                    _ => {
                        let bit = graph.make(Op::Slice(0, 1), &[id]);
                        Class::Bool.with(if name == "even" {
                            graph.equal(bit, Id::ZERO)
                        } else {
                            graph.differ(bit, Id::ZERO)
                        })
                    }
                }
            }
        })
    }

    fn binary_builtin(
        &mut self,
        name: &str,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let (span, real) =
            (spans[0].to(spans[1]), a.class == Class::Real || b.class == Class::Real);
        Ok(match name {
            "exp" if real => {
                let args = [self.as_real(a, spans[0])?, self.as_real(b, spans[1])?];
                Class::Real.with(self.graph().make(Op::Real(RealOp::Pow), &args))
            }
            "exp" => {
                let (base, exponent) = (self.as_number(a, spans[0])?, self.natural(b, spans[1])?);
                base.class.with(self.power(base.id, exponent, span)?)
            }
            "min" | "max" if real => {
                let (a, b) = (Value::Scalar(a), Value::Scalar(b));
                let less = self
                    .binary(Binary::Less, &a, &b, spans)
                    .and_then(|less| self.scalar(&less, span))?;
                let (then, otherwise) = if name == "min" { (&a, &b) } else { (&b, &a) };
                self.choose(less.id, then, otherwise, spans)
                    .and_then(|chosen| self.scalar(&chosen, span))?
            }
            "min" | "max" => {
                let numbers = [self.as_number(a, spans[0])?, self.as_number(b, spans[1])?];
                let (class, ids) = self.unify(&numbers, span)?;
                class.with(self.exact(if name == "min" { Op::Min } else { Op::Max }, &ids, span)?)
            }
            "nat2bv" | "int2bv" => {
                let (number, width) =
                    (self.as_number(a, spans[0])?, self.count(b, 1, WIDTH, spans[1])?);
                Class::Bits(width).with(self.graph().make(Op::Slice(0, width), &[number.id]))
            }
            "zeroext" | "signext" => {
                let (bits, width) = self.as_bits(a, spans[0])?;
                let wider = self.count(b, width, WIDTH, spans[1])?;
                let graph = self.graph();
                let number = if name == "signext" && width > 0 {
                    graph.make(Op::Signed(width), &[bits])
                } else {
                    bits
                };
                Class::Bits(wider).with(graph.make(Op::Slice(0, wider), &[number]))
            }
            _ => {
                let (vector, by) = (self.as_bits(a, spans[0])?, self.as_number(b, spans[1])?);
                self.shift(vector, by.id, name.ends_with('l'), name.starts_with("rot"), spans[1])?
            }
        })
    }

    /// By squaring, from the exponent's highest bit.
    fn power(&mut self, base: Id, exponent: Id, span: Span) -> Checked<Id> {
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
