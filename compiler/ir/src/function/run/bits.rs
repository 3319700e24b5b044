//! The bits of an integer: logic, shifts, counts and bytes.

use super::{Run, Value, Word};
use crate::expr::Op;
use crate::function::{ByteOrder, Integer, Ty};
use crate::number::{Int, Range};

impl Run<'_> {
    /// `number` in two's complement.
    pub(super) fn bits(&mut self, number: Word, integer: Integer) -> Word {
        self.wrapped(number, Integer::unsigned(integer.bits))
    }

    pub(super) fn bit(&mut self, number: Word, position: u32) -> Word {
        let bit = self.apply(Op::Slice(position, 1), [number]);
        self.differ(bit, Word::ZERO)
    }

    pub(super) fn bitwise(&mut self, op: Op, operands: [Word; 2], ty: &Ty) -> Word {
        let integer = ty.integer().expect("only integers have bits");
        let operands = operands.map(|number| self.bits(number, integer));
        let result = self.apply(op, operands);
        self.wrapped(result, integer)
    }

    pub(super) fn inverted(&mut self, number: Word, integer: Integer) -> Word {
        self.bitwise(Op::BitXor, [number, Word::Known(-Int::ONE)], &Ty::Int(integer))
    }

    /// `distance` is below the width.
    pub(super) fn shifted(
        &mut self,
        number: Word,
        distance: Word,
        is_left: bool,
        integer: Integer,
    ) -> Word {
        if let Some(distance) = distance.known().and_then(Int::to_u32) {
            let kept = integer.bits - distance;
            if !is_left {
                let rest = self.apply(Op::Slice(distance, kept), [number]);
                let is_signed = self.range(number).is_signed();
                return if is_signed { self.apply(Op::Signed(kept), [rest]) } else { rest };
            }
            let rest = self.apply(Op::Slice(0, kept), [number]);
            let moved = self.apply(Op::Concat(distance), [rest, Word::ZERO]);
            return self.wrapped(moved, integer);
        }
        if !is_left {
            return self.apply(Op::Shr, [number, distance]);
        }

        // No node holds all that 128 bits become, so those move in stages.
        let bits = self.bits(number, integer);
        if self.graph.bounds(Op::Shl, &[self.range(bits), self.range(distance)]).is_some() {
            let moved = self.apply(Op::Shl, [bits, distance]);
            return self.wrapped(moved, integer);
        }
        (0..self.range(distance).width()).fold(number, |number, stage| {
            let moves = self.bit(distance, stage);
            let moved = self.shifted(number, (1u32 << stage).into(), true, integer);
            self.either(moves, moved, number)
        })
    }

    pub(super) fn rotated(
        &mut self,
        number: Word,
        distance: Word,
        is_left: bool,
        integer: Integer,
    ) -> Word {
        let unsigned = Integer::unsigned(integer.bits);
        let bits = self.bits(number, integer);
        let back = self.apply(Op::Sub, [Word::ZERO, distance]);
        let halves = [(distance, is_left), (back, !is_left)].map(|(distance, is_left)| {
            let distance = self.apply(Op::Slice(0, integer.bits.ilog2()), [distance]);
            self.shifted(bits, distance, is_left, unsigned)
        });
        let rotated = self.apply(Op::BitOr, halves);
        self.wrapped(rotated, integer)
    }

    /// The number of bits that are set among `width` from `low` upwards, added as a tree.
    pub(super) fn count_ones(&mut self, number: Word, low: u32, width: u32) -> Word {
        if width == 1 {
            return self.apply(Op::Slice(low, 1), [number]);
        }
        let halves = [low, low + width / 2].map(|low| self.count_ones(number, low, width / 2));
        self.apply(Op::Add, halves)
    }

    /// The number of zeros before the first bit that is set, from the highest or from the lowest.
    pub(super) fn zeros(&mut self, number: Word, is_leading: bool, integer: Integer) -> Word {
        (0..integer.bits).rev().fold(integer.bits.into(), |later, count| {
            let is_set =
                self.bit(number, if is_leading { integer.bits - 1 - count } else { count });
            self.either(is_set, count.into(), later)
        })
    }

    pub(super) fn bytes(&mut self, number: Word, order: ByteOrder, integer: Integer) -> Value {
        let mut bytes: Vec<Value> = (0..integer.bits / 8)
            .map(|at| self.apply(Op::Slice(8 * at, 8), [number]).into())
            .collect();
        if order == ByteOrder::Big {
            bytes.reverse();
        }
        bytes.into_iter().collect()
    }

    pub(super) fn number_of_bytes(
        &mut self,
        bytes: &Value,
        order: ByteOrder,
        integer: Integer,
    ) -> Word {
        let mut bytes: Vec<Word> = bytes.parts().iter().map(Value::word).collect();
        if order == ByteOrder::Little {
            bytes.reverse();
        }
        let bits = bytes
            .into_iter()
            .fold(Word::ZERO, |high, byte| self.apply(Op::Concat(8), [high, byte]));
        self.wrapped(bits, integer)
    }

    pub(super) fn is_among(
        &mut self,
        character: Word,
        ranges: &[std::ops::RangeInclusive<u8>],
    ) -> Word {
        ranges.iter().fold(Word::FALSE, |any, range| {
            let [lo, hi] = [range.start(), range.end()].map(|&end| u32::from(end).into());
            let is_inside = self.is_within(character, Range { lo, hi });
            self.or(any, is_inside)
        })
    }
}
