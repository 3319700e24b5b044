//! Records the [`Clues`](quartz_ir::typed::Clues) for the warnings.
//!
//! A module that is right for one call must not be blamed for what another call's constants
//! decide. So the checker counts each use of something generic: an index of a `for`, a macro's
//! parameter, a computed argument, or a variable whose type depends on one of those.

use super::Checker;
use super::value::Value;
use crate::syntax::ast::{Binary, Declaration, ExprKind, Iteration};
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::Passed;
use quartz_ir::typed::{DecidedComparison, Scalar, Type};

impl Checker<'_> {
    /// Runs `check`, and tells whether it has used something generic.
    pub(super) fn watching<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let before = self.generic_uses;
        let result = check(self);
        (result, self.generic_uses != before)
    }

    /// Runs `check` on the condition at `span`.
    pub(super) fn watching_condition<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (result, is_generic) = self.watching(check);
        if is_generic {
            self.program.clues.generic_conditions.insert(span);
        }
        result
    }

    /// `result` is that of `operator` on `operands`, which are not generic.
    pub(super) fn note_comparison(
        &mut self,
        operator: Binary,
        operands: [(&Value, Span); 2],
        result: &Value,
    ) {
        use Binary::{Equal, Greater, GreaterEqual, Less, LessEqual, Unequal};
        let compares =
            matches!(operator, Equal | Unequal | Less | LessEqual | Greater | GreaterEqual);
        let Value::Scalar(result) = result else { return };
        if !compares || self.mode.is_dead || self.mode.is_specifying || self.mode.is_asserting {
            return;
        }
        let Some(holds) = self.verdict(result.id) else { return };

        for (value, operand) in operands {
            let id = match value {
                Value::Scalar(typed) => typed.id,
                Value::Place(place) if matches!(place.ty, Type::Scalar(_)) => {
                    let Ok(typed) = self.read(place, operand) else { return };
                    typed.id
                }
                _ => return,
            };

            let node = &self.program.graph[id];
            if node.sort == Sort::Int && self.program.graph.value(id).is_none() {
                self.program.clues.decided_comparisons.push(DecidedComparison {
                    span: operands[0].1.to(operands[1].1),
                    node: result.id,
                    holds,
                    operand,
                    range: node.range,
                    is_difference: node.op == Op::Monus,
                });
                return;
            }
        }
    }

    /// The one value that the ranges leave to `condition`.
    fn verdict(&self, condition: Id) -> Option<bool> {
        let node = &self.program.graph[condition];
        if node.op == Op::Not {
            return self.verdict(node.args[0]).map(|holds| !holds);
        }
        (node.range.lo == node.range.hi).then(|| node.range.lo.is_true())
    }

    /// The record that `value` is passed at `span` to `port`, whose type is `ty`.
    pub(super) fn passed(
        &self,
        port: &Declaration,
        ty: &Type,
        value: Id,
        is_variable: bool,
        span: Span,
    ) -> Option<Passed> {
        let passed = Passed {
            value,
            is_variable,
            span,
            port: port.name.span,
            storage: port.storage,
            flow: port.flow,
            is_signed: matches!(
                ty,
                Type::Scalar(Scalar::Int(_) | Scalar::Size { is_signed: true } | Scalar::Real(_))
            ),
        };
        (!self.mode.is_dead).then_some(passed)
    }

    /// The range `over` goes from `first` to `last`, and neither depends on anything generic.
    pub(super) fn note_range(&mut self, over: &Iteration, first: Int, last: Int) {
        // `1 .. N - 1` is empty on purpose if `N` is 1, but an end that is spelled out is never meant so.
        let is_spelled_out = matches!(over.last.kind, ExprKind::Literal(_));
        let is_backward = first > last && (is_spelled_out || first.offset(-1) > last);
        if is_backward && !self.mode.is_dead {
            self.program.clues.backward_ranges.push(over.first.span.to(over.last.span));
        }
    }
}
