//! Arithmetic circuits on words of literals, the lowest bit first.

use super::{Aig, Lit};
use quartz_ir::number::Int;

/// A number as a circuit computes it.
#[derive(Clone, Debug)]
pub struct Word {
    /// The lowest first.
    pub bits: Vec<Lit>,
    /// Whether the last is a sign.
    pub signed: bool,
}

impl Word {
    /// One without a sign.
    pub fn unsigned(bits: Vec<Lit>) -> Word {
        Word { bits, signed: false }
    }

    /// The fewest bits that hold `value`.
    pub fn constant(value: Int) -> Word {
        let range = quartz_ir::number::Range::just(value);
        let bits =
            (0..range.width()).map(|at| Lit::TRUE.when(value.slice(at, 1).is_true())).collect();
        Word { bits, signed: range.is_signed() }
    }

    /// The bit at any position, as if the word went on to the left.
    pub fn bit(&self, at: usize) -> Lit {
        self.bits.get(at).copied().unwrap_or_else(|| self.sign())
    }

    /// Whether it is negative.
    pub fn sign(&self) -> Lit {
        self.bits.last().copied().filter(|_| self.signed).unwrap_or(Lit::FALSE)
    }

    /// Bits `low` up to before `low + width`.
    pub fn slice(&self, low: usize, width: usize) -> Vec<Lit> {
        (low..low + width).map(|at| self.bit(at)).collect()
    }

    /// The number that it is, given the value of each gate.
    pub fn value(&self, value: &dyn Fn(Lit) -> bool) -> Int {
        let bits = Int::unsigned(
            (0..128).zip(&self.bits).map(|(at, &bit)| u128::from(value(bit)) << at).sum(),
        );
        if self.signed { bits.as_signed(self.bits.len().min(128) as u32) } else { bits }
    }
}

impl Aig {
    /// `a + b`, or with `subtract` `a - b`, in `width` bits.
    pub fn sum(&mut self, a: &Word, b: &Word, subtract: bool, width: usize) -> Vec<Lit> {
        let mut carry = Lit::TRUE.when(subtract);
        let digit = |at| {
            let (x, y) = (a.bit(at), b.bit(at).when(!subtract));
            let differ = self.xor(x, y);
            let digit = self.xor(differ, carry);
            carry = self.ite(differ, carry, x);
            digit
        };
        (0..width).map(digit).collect()
    }

    /// `a < b`.
    pub fn less(&mut self, a: &Word, b: &Word) -> Lit {
        let width = a.bits.len().max(b.bits.len());
        (0..=width).fold(Lit::FALSE, |below, at| {
            let (x, y) = if at == width { (b.sign(), a.sign()) } else { (a.bit(at), b.bit(at)) };
            let (smaller, not_larger) = (self.and(!x, y), self.or(!x, y));
            let kept = self.and(not_larger, below);
            self.or(smaller, kept)
        })
    }

    /// `a == b`.
    pub fn same(&mut self, a: &Word, b: &Word) -> Lit {
        let alike: Vec<Lit> = (0..=a.bits.len().max(b.bits.len()))
            .rev()
            .map(|at| !self.xor(a.bit(at), b.bit(at)))
            .collect();
        self.all(alike)
    }

    /// `condition ? a : b`, in `width` bits.
    pub fn choose(&mut self, condition: Lit, a: &Word, b: &Word, width: usize) -> Vec<Lit> {
        (0..width).map(|at| self.ite(condition, a.bit(at), b.bit(at))).collect()
    }

    pub(super) fn product(&mut self, a: &Word, b: &Word, width: usize) -> Vec<Lit> {
        let mut total = Word::unsigned(Vec::new());
        for shift in (0..width).filter(|&shift| b.bit(shift) != Lit::FALSE) {
            let row = (0..width)
                .map(|at| {
                    if at < shift { Lit::FALSE } else { self.and(a.bit(at - shift), b.bit(shift)) }
                })
                .collect();
            total.bits = self.sum(&total, &Word::unsigned(row), false, width);
        }
        total.slice(0, width)
    }

    /// `a << distance`, or else `a >> distance`, in `width` bits. It takes a stage for each bit of the distance.
    pub(super) fn shifted(
        &mut self,
        a: &Word,
        distance: &Word,
        is_left: bool,
        width: usize,
    ) -> Vec<Lit> {
        let length = if is_left { width } else { a.bits.len() };
        let mut value = Word { bits: a.slice(0, length), signed: a.signed };
        for (stage, &is_set) in distance.bits.iter().enumerate() {
            let by = 1 << stage.min(8);
            let bit = |at: usize| {
                if is_left {
                    at.checked_sub(by).map_or(Lit::FALSE, |from| value.bit(from))
                } else {
                    value.bit(at + by)
                }
            };
            let moved = Word::unsigned((0..length).map(bit).collect());
            value.bits = self.choose(is_set, &moved, &value, length);
        }
        value.slice(0, width)
    }

    /// `a` if not `negate`, and else `-a`.
    fn signed_as(&mut self, a: &Word, negate: Lit, width: usize) -> Vec<Lit> {
        if negate == Lit::FALSE {
            return a.slice(0, width);
        }
        let negated = Word::unsigned(self.sum(&Word::constant(Int::ZERO), a, true, width));
        self.choose(negate, &negated, a, width)
    }

    pub(super) fn magnitude(&mut self, a: &Word) -> Word {
        Word::unsigned(self.signed_as(a, a.sign(), a.bits.len()))
    }

    /// The Euclidean quotient, or with `remainder` the remainder. Both are 0 for a divisor of 0.
    pub(super) fn divide(&mut self, a: &Word, b: &Word, remainder: bool, width: usize) -> Vec<Lit> {
        // For a negative `a`, dividing `!a`, which is `-a - 1`, needs no test for a remainder of 0.
        let (divisor, flip) = (self.magnitude(b), a.sign());
        let (mut rest, mut quotient) = (Word::unsigned(Vec::new()), vec![Lit::FALSE; a.bits.len()]);
        for at in (0..a.bits.len()).rev() {
            rest.bits.insert(0, self.xor(a.bits[at], flip));
            let (short, size) =
                (self.less(&rest, &divisor), rest.bits.len().min(divisor.bits.len()));
            let reduced = Word::unsigned(self.sum(&rest, &divisor, true, size));
            rest.bits = self.choose(short, &rest, &reduced, size);
            quotient[at] = self.xor(!short, flip);
        }
        let result = if remainder {
            let inverted = Word::unsigned((0..width).map(|at| !rest.bit(at)).collect());
            let mirrored = Word::unsigned(self.sum(&divisor, &inverted, false, width));
            self.choose(flip, &mirrored, &rest, width)
        } else {
            quotient.push(flip);
            self.signed_as(&Word { bits: quotient, signed: true }, b.sign(), width)
        };
        let defined = self.any(b.bits.iter().copied());
        result.into_iter().map(|bit| self.and(bit, defined)).collect()
    }

    /// Element `index` of `elements`. An index past the end gives any of them.
    pub(super) fn element(
        &mut self,
        index: &Word,
        mut elements: Vec<Word>,
        width: usize,
    ) -> Vec<Lit> {
        for level in 0.. {
            if elements.len() <= 1 {
                break;
            }
            let pair = |pair: &[Word]| {
                Word::unsigned(self.choose(
                    index.bit(level),
                    &pair[pair.len() - 1],
                    &pair[0],
                    width,
                ))
            };
            elements = elements.chunks(2).map(pair).collect();
        }
        elements[0].slice(0, width)
    }
}
