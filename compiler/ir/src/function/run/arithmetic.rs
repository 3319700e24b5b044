//! Arithmetic in Rust's integer types: the result as it wraps, and whether it has.

use super::{Run, Value, Word};
use crate::expr::Op;
use crate::function::{ExprId, Integer, Operation, Overflow, Ty};
use crate::number::{Int, Range};
use crate::typed::FaultKind;

/// A number of 128 bits is computed in two halves of this many, since no node holds more.
const HALF: u32 = 64;

#[derive(Clone, Copy)]
struct Wrapped {
    value: Word,
    overflows: Word,
}

impl Run<'_> {
    /// `number as integer`.
    pub(super) fn wrapped(&mut self, number: Word, integer: Integer) -> Word {
        if integer.range().covers(self.range(number)) {
            return number;
        }
        let bits = self.apply(Op::Slice(0, integer.bits), [number]);
        if integer.is_signed { self.apply(Op::Signed(integer.bits), [bits]) } else { bits }
    }

    fn fitted(&mut self, exact: Word, integer: Integer) -> Wrapped {
        let fits = self.is_within(exact, integer.range());
        Wrapped { value: self.wrapped(exact, integer), overflows: self.not(fits) }
    }

    /// `operation` on `operands`, of which the first is a `ty`. A fault is one of the expression `id`.
    pub(super) fn arithmetic(
        &mut self,
        operation: Operation,
        overflow: Overflow,
        operands: [Word; 2],
        ty: &Ty,
        id: ExprId,
    ) -> Value {
        let Some(integer) = ty.integer() else {
            return super::floats::arithmetic(operation, operands, ty).into();
        };
        let Wrapped { value, mut overflows } = self.operation(operation, operands, integer);
        if operation.divides() {
            let by_zero = self.same(operands[1], Word::ZERO);
            match overflow {
                Overflow::GivesNone => overflows = self.or(overflows, by_zero),
                _ => self.raise(by_zero, FaultKind::DivisionByZero, id),
            }
        }

        match overflow {
            Overflow::Faults => {
                self.raise(overflows, FaultKind::Range, id);
                value.into()
            }
            Overflow::Wraps => value.into(),
            Overflow::Saturates => {
                let is_below = self.overflows_downwards(operation, operands);
                let Range { lo, hi } = integer.range();
                let end = self.either(is_below, Word::Known(lo), Word::Known(hi));
                self.either(overflows, end, value).into()
            }
            Overflow::GivesNone => {
                let fits = self.not(overflows);
                self.optional(fits, value.into())
            }
            Overflow::IsTold => [value.into(), overflows.into()].into_iter().collect(),
        }
    }

    /// Whether an exact result that does not fit is negative.
    fn overflows_downwards(&mut self, operation: Operation, [a, b]: [Word; 2]) -> Word {
        let [a_is_negative, b_is_negative] = [a, b].map(|word| self.less(word, Word::ZERO));
        match operation {
            Operation::Add | Operation::AddSigned => b_is_negative,
            Operation::Sub => self.not(b_is_negative),
            Operation::Mul => self.differ(a_is_negative, b_is_negative),
            Operation::Pow => {
                let is_odd = self.bit(b, 0);
                self.and(a_is_negative, is_odd)
            }
            _ => Word::FALSE,
        }
    }

    fn operation(&mut self, operation: Operation, [a, b]: [Word; 2], integer: Integer) -> Wrapped {
        match operation {
            Operation::Add | Operation::AddSigned => self.sum(Op::Add, a, b, integer),
            Operation::Sub => self.sum(Op::Sub, a, b, integer),
            Operation::Neg => self.sum(Op::Sub, Word::ZERO, a, integer),
            Operation::Mul => self.product(a, b, integer),
            Operation::Abs => {
                let magnitude = self.apply(Op::Abs, [a]);
                self.fitted(magnitude, integer)
            }
            Operation::Pow => self.power(a, b, integer),
            Operation::Shl | Operation::Shr => {
                let fits = self.is_within(b, Range::up_to(integer.bits - 1));
                let distance = self.apply(Op::Slice(0, integer.bits.ilog2()), [b]);
                let value = self.shifted(a, distance, operation == Operation::Shl, integer);
                Wrapped { value, overflows: self.not(fits) }
            }
            Operation::Div | Operation::Rem | Operation::DivEuclid | Operation::RemEuclid => {
                let is_least = self.same(a, Word::Known(integer.range().lo));
                let negates = self.same(b, Word::Known(-Int::ONE));
                Wrapped {
                    value: self.division(operation, a, b, integer),
                    overflows: self.and(is_least, negates),
                }
            }
        }
    }

    /// `op` on `a` and `b`, if a node can hold its result.
    fn exact(&mut self, op: Op, a: Word, b: Word) -> Option<Word> {
        let range = self.graph.bounds(op, &[self.range(a), self.range(b)])?;
        (range.width() <= 2 * HALF).then(|| self.apply(op, [a, b]))
    }

    /// The low half of `number`, and all that is above it, with the sign.
    fn halves(&mut self, number: Word) -> [Word; 2] {
        let weight = Word::Known(Int::unsigned(1 << HALF));
        [self.apply(Op::Slice(0, HALF), [number]), self.apply(Op::Div, [number, weight])]
    }

    /// The number whose halves are the low bits of `low` and of `high`.
    fn joined(&mut self, low: Word, high: Word) -> Word {
        let [low, high] = [low, high].map(|half| self.apply(Op::Slice(0, HALF), [half]));
        self.apply(Op::Concat(HALF), [high, low])
    }

    fn sum(&mut self, op: Op, a: Word, b: Word, integer: Integer) -> Wrapped {
        if let Some(exact) = self.exact(op, a, b) {
            return self.fitted(exact, integer);
        }

        let [[a_low, a_high], [b_low, b_high]] = [a, b].map(|number| self.halves(number));
        let low = self.apply(op, [a_low, b_low]);
        let [_, carry] = self.halves(low);
        let high = self.apply(op, [a_high, b_high]);
        let high = self.plus(high, carry);

        let bits = self.joined(low, high);
        let overflows = self.fitted(high, Integer { bits: HALF, ..integer }).overflows;
        Wrapped { value: self.wrapped(bits, integer), overflows }
    }

    /// `a - b`, as it wraps.
    pub(super) fn difference(&mut self, a: Word, b: Word, integer: Integer) -> Word {
        self.sum(Op::Sub, a, b, integer).value
    }

    /// `magnitude`, which is unsigned, with a sign, as it wraps.
    fn with_sign(&mut self, magnitude: Word, is_negative: Word, integer: Integer) -> Word {
        let positive = self.wrapped(magnitude, integer);
        if is_negative == Word::FALSE {
            return positive;
        }
        let negative = self.difference(Word::ZERO, magnitude, integer);
        self.either(is_negative, negative, positive)
    }

    fn product(&mut self, a: Word, b: Word, integer: Integer) -> Wrapped {
        if let Some(exact) = self.exact(Op::Mul, a, b) {
            return self.fitted(exact, integer);
        }

        let [[a_low, a_high], [b_low, b_high]] = [a, b].map(|number| {
            let magnitude = self.apply(Op::Abs, [number]);
            self.halves(magnitude)
        });
        let low = self.apply(Op::Mul, [a_low, b_low]);
        let [low, mut high] = self.halves(low);
        let [a_is_wide, b_is_wide] = [a_high, b_high].map(|half| self.differ(half, Word::ZERO));
        let mut overflows = self.and(a_is_wide, b_is_wide);
        for factors in [[a_low, b_high], [a_high, b_low]] {
            let term = self.apply(Op::Mul, factors);
            let [term, beyond] = self.halves(term);
            let is_beyond = self.differ(beyond, Word::ZERO);
            overflows = self.or(overflows, is_beyond);
            high = self.plus(high, term);
        }
        let carries = self.less(Word::Known(Int::mask(HALF)), high);
        overflows = self.or(overflows, carries);

        let magnitude = self.joined(low, high);
        let is_negative = self.overflows_downwards(Operation::Mul, [a, b]);
        let Range { lo, hi } = integer.range();
        let most = self.either(is_negative, Word::Known(-lo), Word::Known(hi));
        let is_large = self.less(most, magnitude);
        Wrapped {
            value: self.with_sign(magnitude, is_negative, integer),
            overflows: self.or(overflows, is_large),
        }
    }

    /// By squaring, from the exponent's highest bit, so that no step is larger than the result.
    fn power(&mut self, base: Word, exponent: Word, integer: Integer) -> Wrapped {
        let mut result = Wrapped { value: Word::ONE, overflows: Word::FALSE };
        for position in (0..self.range(exponent).width()).rev() {
            let is_set = self.bit(exponent, position);
            let factor = self.either(is_set, base, Word::ONE);
            for other in [result.value, factor] {
                let next = self.product(result.value, other, integer);
                result = Wrapped { overflows: self.or(result.overflows, next.overflows), ..next };
            }
        }
        result
    }

    /// All four give 0 for a divisor of 0, as `Op::Div` and `Op::Mod` do.
    fn division(&mut self, operation: Operation, a: Word, b: Word, integer: Integer) -> Word {
        let magnitudes = [a, b].map(|number| self.apply(Op::Abs, [number]));
        let a_is_negative = self.less(a, Word::ZERO);
        let is_negative = self.overflows_downwards(Operation::Mul, [a, b]);

        let mut quotient = self.apply(Op::Div, magnitudes);
        let rest = self.apply(Op::Mod, magnitudes);
        let has_rest = self.differ(rest, Word::ZERO);
        let rounds_away = self.and(a_is_negative, has_rest);
        match operation {
            Operation::Rem => return self.with_sign(rest, a_is_negative, integer),
            Operation::RemEuclid => {
                let complement = self.monus(magnitudes[1], rest);
                let rest = self.either(rounds_away, complement, rest);
                return self.wrapped(rest, integer);
            }
            Operation::DivEuclid if rounds_away != Word::FALSE => {
                let step = self.either(rounds_away, Word::ONE, Word::ZERO);
                quotient = self.plus(quotient, step);
            }
            _ => {}
        }
        self.with_sign(quotient, is_negative, integer)
    }

    /// Of unsigned numbers.
    pub(super) fn quotient_rounded_up(&mut self, a: Word, b: Word) -> Word {
        let quotient = self.apply(Op::Div, [a, b]);
        let rest = self.apply(Op::Mod, [a, b]);
        let step = self.least(rest, Word::ONE);
        let sum = self.sum(Op::Add, quotient, step, Integer::unsigned(2 * HALF)).value;
        self.narrow(sum, Range::up_to(self.range(a).hi))
    }
}
