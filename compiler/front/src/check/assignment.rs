//! Assignments: from a target and a value to the writes that they mean.

use super::place::Place;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind, Flow};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Check, Id};
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, StmtKind, Write};
use quartz_ir::typed::{Scalar, StmtId, Type};

/// The places of the two sides of an assignment.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub target: Span,
    pub value: Span,
}

impl<'a> Checker<'a> {
    /// The statement `target = value;`, which stands at `span`.
    pub(super) fn assignment(
        &mut self,
        target: &'a Expr,
        value: Checked<Value>,
        value_span: Span,
        delayed: bool,
        span: Span,
    ) -> Checked<StmtId> {
        let sides = Sides { target: target.span, value: value_span };
        let mut writes = Vec::new();
        if let ExprKind::Bit(vector, position) = &target.kind
            && let at = self.number(position)?.id
            && self.program.graph.value(at).is_none()
        {
            let whole = self.expression(vector)?;
            let width = self.width_of(&whole, vector.span)?.min(limits::WIDTH);
            let at = self.moving_position(at, width, position.span)?;
            let lowest = self.bits_of(&whole, 0, Scalar::Bool, vector.span)?;
            self.add_writes(&lowest, &value?, sides, &mut writes)?;
            for write in &mut writes {
                write.bits = self.moved(write.bits, at);
            }
        } else {
            let place = self.expression(target)?;
            self.add_writes(&place, &value?, sides, &mut writes)?;
        }

        if delayed {
            self.refuse_sequential_next(&writes, span)?;
        }
        Ok(self.add(StmtKind::Assign { writes, delayed }, span))
    }

    /// The bit that is `distance` above the one that `bit` means.
    fn moved(&mut self, bit: Bits, distance: Id) -> Bits {
        let low = if let Bits::Slice { low, .. } = bit { low } else { 0 };
        let low = self.graph().int(low);
        Bits::At(self.graph().make(quartz_ir::expr::Op::Add, &[low, distance]))
    }

    fn refuse_sequential_next(&mut self, writes: &[Write], span: Span) -> Checked<()> {
        let mut vars = writes.iter().filter_map(|write| self.program.leaf_of(write.target));
        let Some((var, _)) = vars.find(|&(var, _)| self.program.is_sequential(var)) else {
            return Ok(());
        };
        let message = format!("`{}` takes no `next`", self.program.vars[var].own_name());
        let help = "a `let mut` or a `mut` port changes at once, and keeps its value: drop `next`";
        self.type_error(span, message, help)
    }

    /// The statement that gives a new variable its first value.
    pub(super) fn first_assignment(
        &mut self,
        target: &Value,
        value: &Value,
        sides: Sides,
    ) -> Checked<StmtId> {
        let mut writes = Vec::new();
        self.add_writes(target, value, sides, &mut writes)?;

        // A new sequential array is cleared as a whole.
        if let Value::Place(place) = target
            && self.program.is_sequential(place.var)
            && place.stored.any(&|ty| matches!(ty, Type::Array(..)))
        {
            let default = self.graph().default_of(&place.stored);
            writes.retain(|write| write.value != default);
        }
        Ok(self.add(StmtKind::Assign { writes, delayed: false }, sides.target.to(sides.value)))
    }

    /// Adds what `target = value` writes.
    pub(super) fn add_writes(
        &mut self,
        target: &Value,
        value: &Value,
        sides: Sides,
        writes: &mut Vec<Write>,
    ) -> Checked<()> {
        let Value::Place(place) = target else {
            return self.add_writes_of_parts(target, value, sides, writes);
        };
        if place.flow == Flow::Input {
            return self.refuse_write(place, sides.target);
        }

        let whole = |value: Id| Write { target: place.node, bits: Bits::All, value };
        match place.ty {
            Type::Enum(ref own) => writes.push(whole(self.as_enum(value, own, sides.value)?.id)),
            Type::Scalar(view) => {
                let typed = self.scalar(value, sides.value)?;
                writes.extend(self.scalar_write(place, view, typed, sides.value)?);
            }
            Type::Array(..)
                if place.ty == place.stored
                    && let Some(array) = self.whole_array(value)
                    && self.program.graph.data_type(array) == Some(&place.stored) =>
            {
                writes.push(whole(array))
            }
            Type::Array(..) | Type::Tuple(_) | Type::Struct(_) => {
                let first = writes.len();
                self.add_writes_of_parts(target, value, sides, writes)?;
                if !place.stored.lacks_width() {
                    let parts: Vec<Id> = writes.drain(first..).map(|write| write.value).collect();
                    writes.push(whole(self.graph().compose(&place.stored, &parts)));
                }
            }
        }
        Ok(())
    }

    fn add_writes_of_parts(
        &mut self,
        target: &Value,
        value: &Value,
        sides: Sides,
        writes: &mut Vec<Write>,
    ) -> Checked<()> {
        let Some((shape, targets)) = self.parts(target, sides.target)? else {
            let help = "assign to a variable, or to an element, component or slice of one";
            return self.type_error(sides.target, "this is not a variable", help);
        };
        match self.parts(value, sides.value)? {
            Some((same, values)) if same == shape && values.len() == targets.len() => {
                targets.iter().zip(values.iter()).try_for_each(|(target, value)| {
                    self.descend(sides.target, |this| this.add_writes(target, value, sides, writes))
                })
            }
            _ => {
                let message =
                    format!("expected {}, found {}", self.describe(target), self.describe(value));
                self.type_error(sides.value, message, "both sides need the same shape")
            }
        }
    }

    /// There is none while the width of the target is still being inferred.
    fn scalar_write(
        &mut self,
        place: &Place,
        view: Scalar,
        typed: Typed,
        span: Span,
    ) -> Checked<Option<Write>> {
        let Type::Scalar(stored) = place.stored else { return Err(Reported) };
        if stored == Scalar::Bits(0) {
            let (_, width) = self.as_bits(typed, span)?;
            self.infer_width(place, width);
            return Ok(None);
        }

        let check = self.check_of(place, Check::VALUE);
        let is_looser = Class::of(view).is_number() && view.range().covers(stored.range());
        let typed = if is_looser {
            typed
        } else {
            Typed::of(view, self.convert(typed, view, check, span)?)
        };
        let Scalar::Bits(all) = stored else {
            let value = self.convert(typed, stored, check, span)?;
            return Ok(Some(Write { target: place.node, bits: Bits::All, value }));
        };

        let (value, width) = self.as_bits(typed, span)?;
        let bits = if width == all { Bits::All } else { Bits::Slice { low: place.low, width } };
        Ok(Some(Write { target: place.node, bits, value }))
    }
}
