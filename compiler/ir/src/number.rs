//! Exact integers that cover both `i128` and `u128`, and intervals of them.

use std::cmp::Ordering;
use std::fmt;

/// An integer whose magnitude fits 128 bits. Every scalar value is held in one: a `bool` as 0
/// or 1, a bit vector as an unsigned number, and a `real` as the bits of an `f64`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Int {
    magnitude: u128,
    /// Never set for zero.
    negative: bool,
}

impl Int {
    /// 0, which is also `false`, `0.0` and every type's default.
    pub const ZERO: Int = Int::unsigned(0);
    /// 1, which is also `true`.
    pub const ONE: Int = Int::unsigned(1);

    /// The number `magnitude`.
    #[inline(always)]
    pub const fn unsigned(magnitude: u128) -> Int {
        Int { magnitude, negative: false }
    }

    #[inline(always)]
    fn signed(negative: bool, magnitude: u128) -> Int {
        Int { magnitude, negative: negative && magnitude != 0 }
    }

    /// The number whose low `width` bits are set.
    pub fn mask(width: u32) -> Int {
        Int::unsigned(if width >= 128 { u128::MAX } else { (1 << width) - 1 })
    }

    /// The holder of a real number.
    pub fn from_real(real: f64) -> Int {
        Int::unsigned(if real.is_nan() { f64::NAN } else { real }.to_bits().into())
    }

    /// `real` without its fraction, and saturated at `bounds`. What is not a number gives 0.
    pub fn truncated(real: f64, bounds: Range) -> Int {
        bounds.clamp(Int::signed(real < 0.0, real.abs() as u128))
    }

    /// The real number that this holds.
    pub fn real(self) -> f64 {
        f64::from_bits(self.magnitude as u64)
    }

    /// The absolute value.
    #[inline(always)]
    pub fn magnitude(self) -> u128 {
        self.magnitude
    }

    /// Whether it is below zero.
    #[inline(always)]
    pub fn is_negative(self) -> bool {
        self.negative
    }

    /// Whether it is not zero.
    #[inline(always)]
    pub fn is_true(self) -> bool {
        self.magnitude != 0
    }

    /// The low 128 bits in two's complement.
    pub fn bits(self) -> u128 {
        if self.negative { self.magnitude.wrapping_neg() } else { self.magnitude }
    }

    /// The number, if it is in the range of `u32`.
    pub fn to_u32(self) -> Option<u32> {
        u32::try_from(self.magnitude).ok().filter(|_| !self.negative)
    }

    /// The `width` bits from bit `low` upwards, in two's complement.
    pub fn slice(self, low: u32, width: u32) -> Int {
        let shifted = match (self.negative, low) {
            (true, 128..) => u128::MAX,
            (false, 128..) => 0,
            (true, _) => !(!self.bits() >> low),
            (false, _) => self.magnitude >> low,
        };
        Int::unsigned(shifted & Int::mask(width).magnitude)
    }

    /// The low `width` bits, read in two's complement.
    pub fn as_signed(self, width: u32) -> Int {
        let bits = self.slice(0, width);
        if width > 0 && self.slice(width - 1, 1).is_true() {
            return Int::signed(true, (Int::mask(width).magnitude - bits.magnitude) + 1);
        }
        bits
    }

    /// The sum, unless it overflows.
    pub fn checked_add(self, other: Int) -> Option<Int> {
        Some(if self.negative == other.negative {
            Int::signed(self.negative, self.magnitude.checked_add(other.magnitude)?)
        } else if self.magnitude >= other.magnitude {
            Int::signed(self.negative, self.magnitude - other.magnitude)
        } else {
            Int::signed(other.negative, other.magnitude - self.magnitude)
        })
    }

    /// The difference, unless it overflows.
    pub fn checked_sub(self, other: Int) -> Option<Int> {
        self.checked_add(-other)
    }

    /// The product, unless it overflows.
    pub fn checked_mul(self, other: Int) -> Option<Int> {
        let magnitude = self.magnitude.checked_mul(other.magnitude)?;
        Some(Int::signed(self.negative != other.negative, magnitude))
    }

    /// The number moved by `step`, or itself where that overflows.
    #[must_use]
    pub fn offset(self, step: i128) -> Int {
        self.checked_add(step.into()).unwrap_or(self)
    }

    /// The Euclidean quotient and remainder. Both are 0 for a divisor of 0.
    pub fn div_rem(self, divisor: Int) -> (Int, Int) {
        if divisor.magnitude == 0 {
            return (Int::ZERO, Int::ZERO);
        }
        let mut quotient = self.magnitude / divisor.magnitude;
        let mut rest = self.magnitude % divisor.magnitude;
        if self.negative && rest != 0 {
            (quotient, rest) = (quotient + 1, divisor.magnitude - rest);
        }
        (Int::signed(self.negative != divisor.negative, quotient), Int::unsigned(rest))
    }

    /// The exponent, if the number is a power of two.
    pub fn exact_log2(self) -> Option<u32> {
        (!self.negative && self.magnitude.is_power_of_two())
            .then(|| self.magnitude.trailing_zeros())
    }

    /// The binary logarithm rounded up, and 0 below 1.
    pub fn ceil_log2(self) -> u32 {
        if self <= Int::ONE { 0 } else { 128 - (self.magnitude - 1).leading_zeros() }
    }
}

impl std::ops::Neg for Int {
    type Output = Int;
    fn neg(self) -> Int {
        Int::signed(!self.negative, self.magnitude)
    }
}

impl Ord for Int {
    #[inline(always)]
    fn cmp(&self, other: &Int) -> Ordering {
        match (self.negative, other.negative) {
            (false, false) => self.magnitude.cmp(&other.magnitude),
            (true, true) => other.magnitude.cmp(&self.magnitude),
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
        }
    }
}

impl PartialOrd for Int {
    #[inline(always)]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i128> for Int {
    fn from(number: i128) -> Int {
        Int::signed(number < 0, number.unsigned_abs())
    }
}

impl From<u32> for Int {
    fn from(number: u32) -> Int {
        Int::unsigned(number as u128)
    }
}

impl From<bool> for Int {
    fn from(truth: bool) -> Int {
        Int::unsigned(truth as u128)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(!self.negative, "", &self.magnitude.to_string())
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The integers from `lo` to `hi`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least.
    pub lo: Int,
    /// The greatest.
    pub hi: Int,
}

impl Range {
    /// 0 and 1.
    pub const BOOL: Range = Range { lo: Int::ZERO, hi: Int::ONE };
    /// The range of a result that overflowed. It fits no machine type.
    pub const OVERFLOW: Range =
        Range { lo: Int { magnitude: u128::MAX, negative: true }, hi: Int::unsigned(u128::MAX) };

    /// One number.
    pub fn just(value: Int) -> Range {
        Range { lo: value, hi: value }
    }

    /// From 0 to `hi`.
    pub fn up_to(hi: impl Into<Int>) -> Range {
        Range { lo: Int::ZERO, hi: hi.into() }
    }

    /// All that `width` bits hold.
    pub fn of_bits(width: u32, signed: bool) -> Range {
        if !signed {
            return Range::up_to(Int::mask(width));
        }
        let hi = Int::mask(width - 1);
        Range { lo: (-hi).offset(-1), hi }
    }

    /// Whether `value` is inside.
    pub fn contains(self, value: Int) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Whether all of `other` is inside.
    pub fn covers(self, other: Range) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    /// The least range that covers both.
    #[must_use]
    pub fn hull(self, other: Range) -> Range {
        Range { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The numbers in both, if there are any.
    pub fn meet(self, other: Range) -> Option<Range> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        (lo <= hi).then_some(Range { lo, hi })
    }

    /// The number inside that is nearest to `value`.
    pub fn clamp(self, value: Int) -> Int {
        value.max(self.lo).min(self.hi)
    }

    /// Whether it holds a negative number.
    pub fn is_signed(self) -> bool {
        self.lo.negative
    }

    /// The bits needed, in two's complement if it is signed. At least 1.
    pub fn width(self) -> u32 {
        let bits = |magnitude: u128| 128 - magnitude.leading_zeros();
        if !self.is_signed() {
            return bits(self.hi.magnitude).max(1);
        }
        let top = if self.hi.negative { 0 } else { self.hi.magnitude };
        bits(top.max(self.lo.magnitude - 1)) + 1
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lo == self.hi {
            write!(f, "{}", self.lo)
        } else {
            write!(f, "{} to {}", self.lo, self.hi)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Int, Range};

    #[test]
    fn agrees_with_machine_arithmetic() {
        for a in -20i128..20 {
            for b in -20i128..20 {
                let (x, y) = (Int::from(a), Int::from(b));
                assert_eq!(x.checked_sub(y), Some((a - b).into()));
                assert_eq!(x.checked_mul(y), Some((a * b).into()));
                assert_eq!(x.cmp(&y), a.cmp(&b));
                let quotient = a.checked_div_euclid(b).unwrap_or(0);
                let rest = a.checked_rem_euclid(b).unwrap_or(0);
                assert_eq!(x.div_rem(y), (quotient.into(), rest.into()));
            }
            assert_eq!(Int::from(a).slice(2, 5), ((a >> 2) & 31).into());
            assert_eq!(Int::from(a).slice(0, 8).as_signed(8), a.into());
        }
    }

    #[test]
    fn widths_are_exact_at_the_edges() {
        for width in 1..=128 {
            assert_eq!(Range::of_bits(width, false).width(), width);
            assert_eq!(Range::of_bits(width, true).width(), width);
        }
        assert!(Range::OVERFLOW.width() > 128);
    }
}
