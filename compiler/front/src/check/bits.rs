//! Bit vectors: bits, slices, concatenation, shifts and rotations.

use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::Expr;
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

/// Bits and their number.
pub(super) type Vector = (Id, u32);

impl<'a> Checker<'a> {
    /// The width of `value`. A variable is not read for it: it may be about to be written.
    pub(super) fn width_of(&mut self, value: &Value, span: Span) -> Checked<u32> {
        match value {
            Value::Place(place) if let Type::Scalar(Scalar::Bits(width @ 1..)) = place.ty => {
                Ok(width)
            }
            _ => self.vector(value, span).map(|vector| vector.1),
        }
    }

    pub(super) fn vector(&mut self, value: &Value, span: Span) -> Checked<Vector> {
        let typed = self.scalar(value, span)?;
        self.as_bits(typed, span)
    }

    /// A constant bit position. A negative one counts from the top.
    fn position(&mut self, at: Int, width: u32, span: Span) -> Checked<u32> {
        let from_bottom = if at.is_negative() { at.offset(width.into()) } else { at };
        match from_bottom.to_u32().filter(|&at| at < width) {
            Some(at) => Ok(at),
            None => self.type_error(
                span,
                format!("a `bv{{{width}}}` has no bit {at}"),
                "bits count from 0 at the right, or from -1 at the left",
            ),
        }
    }

    /// The bits of `value` from `low` upwards, as a `bool` or a `bv`.
    pub(super) fn bits_of(
        &mut self,
        value: &Value,
        low: u32,
        scalar: Scalar,
        span: Span,
    ) -> Checked<Value> {
        if let Value::Place(place) = value {
            return Ok(place.slice(low, scalar));
        }
        let (bits, width) = (self.vector(value, span)?.0, scalar.width());
        let slice = Class::Bits(width).with(self.graph().make(Op::Slice(low, width), &[bits]));
        Ok(Value::Scalar(Typed::of(scalar, self.convert(slice, scalar, Check::VALUE, span)?)))
    }

    /// A bit position that is only known at run time, checked against `width`.
    pub(super) fn moving_position(&mut self, at: Id, width: u32, span: Span) -> Checked<Id> {
        // As a constant, a negative position would count from the top.
        if self.program.graph[at].range.is_signed() && self.facts(at).is_vague {
            self.needs_instance()?;
        }
        self.within(at, Range::up_to(width.max(1) - 1), Check::INDEX, "this bit position", span)
    }

    pub(super) fn bit(&mut self, vector: &'a Expr, position: &'a Expr) -> Checked<Value> {
        let value = self.expression(vector)?;
        let (width, at) = (self.width_of(&value, vector.span)?, self.number(position)?.id);
        if let Some(at) = self.program.graph.value(at) {
            let at = self.position(at, width, position.span)?;
            return self.bits_of(&value, at, Scalar::Bool, vector.span);
        }
        let (bits, at) =
            (self.vector(&value, vector.span)?.0, self.moving_position(at, width, position.span)?);
        Ok(Value::Scalar(Class::Bool.with(self.graph().make(Op::BitAt, &[bits, at]))))
    }

    pub(super) fn slice(
        &mut self,
        vector: &'a Expr,
        high: Option<&'a Expr>,
        low: Option<&'a Expr>,
        span: Span,
    ) -> Checked<Value> {
        let value = self.expression(vector)?;
        let width = self.width_of(&value, vector.span)?;
        let mut end = |expr: Option<&'a Expr>, open: i128| {
            let at = expr.map_or(Ok(open.into()), |expr| self.static_number(expr))?;
            self.position(at, width, expr.map_or(span, |expr| expr.span))
        };
        let (high, low) = (end(high, -1)?, end(low, 0)?);
        if high < low {
            return self.type_error(
                span,
                format!("this slice runs from bit {high} up to bit {low}"),
                format!("name the higher bit first: `{{{low}:{high}}}`"),
            );
        }
        self.bits_of(&value, low, Scalar::Bits(high - low + 1), vector.span)
    }

    /// A constant from `least` to `most`.
    pub(super) fn count(
        &mut self,
        count: Typed,
        least: u32,
        most: u32,
        span: Span,
    ) -> Checked<u32> {
        let value = self.as_static(count, span)?;
        match value.to_u32().filter(|count| (least..=most).contains(count)) {
            Some(count) => Ok(count),
            None if most == limits::WIDTH && value > most.into() => self.too_wide(span),
            None => self.type_error(
                span,
                format!("this is {value}"),
                format!("it must be from {least} to {most}"),
            ),
        }
    }

    pub(super) fn replicate(&mut self, bit: &'a Expr, count: &'a Expr) -> Checked<Typed> {
        let flag = Value::Scalar(Class::Bool.with(self.condition(bit)?));
        let number = self.expression(count)?;
        self.replicate_value(&flag, &number, [bit.span, count.span])
    }

    pub(super) fn replicate_value(
        &mut self,
        bit: &Value,
        count: &Value,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let flag = self.scalar(bit, spans[0]).and_then(|bit| self.as_bool(bit, spans[0]))?;
        let number = self.scalar(count, spans[1])?;
        let width = self.count(number, 0, limits::WIDTH, spans[1])?;
        Ok(Class::Bits(width).with(self.repeat(flag, width)))
    }

    pub(super) fn repeat(&mut self, flag: Id, width: u32) -> Id {
        let ones = self.graph().int(Int::mask(width));
        self.graph().ite(flag, ones, Id::ZERO)
    }

    /// `parts` side by side, the first leftmost.
    pub(super) fn concatenate(&mut self, parts: &[Vector], span: Span) -> Checked<Typed> {
        let (mut bits, mut width) = (Id::ZERO, 0);
        for &(part, more) in parts.iter().filter(|part| part.1 > 0) {
            width += more;
            if width > limits::WIDTH {
                return self.too_wide(span);
            }
            bits = self.graph().make(Op::Concat(more), &[bits, part]);
        }
        Ok(Class::Bits(width).with(bits))
    }

    /// A shift or a rotation. A run-time distance takes one stage for each of its bits.
    pub(super) fn shift(
        &mut self,
        (mut bits, width): Vector,
        by: Id,
        left: bool,
        rotate: bool,
        span: Span,
    ) -> Checked<Typed> {
        let by = self.not_negative(by, "this distance", span)?;
        let limit = self.graph().int(width.max(1));
        let by = self.graph().make(if rotate { Op::Mod } else { Op::Min }, &[by, limit]);
        let moved = |this: &mut Self, bits: Id, by: u32| {
            let cut = if left { width - by.min(width) } else { by.min(width) };
            let mut parts = [(0, cut), (cut, width - cut)]
                .map(|(low, count)| (this.graph().make(Op::Slice(low, count), &[bits]), count));
            if !rotate {
                parts[usize::from(left)].0 = Id::ZERO;
            }
            this.concatenate(&parts, span)
        };
        if let Some(by) = self.program.graph.value(by) {
            return moved(self, bits, by.magnitude() as u32);
        }
        for stage in 0..self.program.graph[by].range.width() {
            let (further, graph) = (moved(self, bits, 1 << stage)?.id, self.graph());
            let bit = graph.make(Op::Slice(stage, 1), &[by]);
            let clear = graph.equal(bit, Id::ZERO);
            bits = graph.ite(clear, bits, further);
        }
        Ok(Class::Bits(width).with(bits))
    }
}
