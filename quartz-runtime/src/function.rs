//! What the functions of a block call where Rust would panic.
//!
//! Each of these notes the fault if checks are made, and goes on with a defined value. None has a path
//! to a panic. The place that is operated on comes after the operands, so that those may read it.

use crate::fault::{Fault, FaultKind, fault};

/// The first fault of a call. Without `CHECKED` there never is one.
#[derive(Debug, Default)]
pub struct Faults<const CHECKED: bool>(Option<Fault>);

/// A place at which a function can fault.
#[derive(Debug)]
pub struct Site<'a, const CHECKED: bool> {
    faults: &'a mut Faults<CHECKED>,
    file: &'static str,
    line: u32,
}

impl<const CHECKED: bool> Faults<CHECKED> {
    /// None yet.
    #[inline(always)]
    #[must_use]
    pub const fn new() -> Self {
        Faults(None)
    }

    /// The site in this `line`.
    #[inline(always)]
    pub const fn at(&mut self, file: &'static str, line: u32) -> Site<'_, CHECKED> {
        Site { faults: self, file, line }
    }

    /// 0 without a fault, and else 1 more than its position among `sites`.
    #[inline]
    #[must_use]
    pub fn code(&self, sites: &[Fault]) -> u32 {
        self.0
            .map_or(0, |first| 1 + sites.iter().position(|&site| site == first).unwrap_or(0) as u32)
    }

    /// Panics if there has been a fault.
    #[inline(always)]
    #[track_caller]
    pub fn raise(&self) {
        if let (true, Some(first)) = (CHECKED, self.0) {
            panic!("{first}");
        }
    }

    /// The same in a `const fn`, which cannot put a text together.
    #[inline(always)]
    #[track_caller]
    pub const fn raise_kind(&self) {
        if let (true, Some(first)) = (CHECKED, self.0) {
            panic!("{}", first.kind().text());
        }
    }
}

impl<const CHECKED: bool> Site<'_, CHECKED> {
    #[inline(always)]
    const fn note(&mut self, holds: bool, kind: FaultKind, message: Option<&'static str>) {
        if CHECKED && !holds && self.faults.0.is_none() {
            self.faults.0 = Some(fault(kind, self.file, self.line, message));
        }
    }
}

/// `assert!`.
#[inline(always)]
pub const fn claim<const C: bool>(
    holds: bool,
    message: Option<&'static str>,
    mut site: Site<'_, C>,
) {
    site.note(holds, FaultKind::Assert, message);
}

/// The value of an `overflowing_` method.
#[inline(always)]
pub const fn fits<T: Copy, const C: bool>(
    (value, overflows): (T, bool),
    mut site: Site<'_, C>,
) -> T {
    site.note(!overflows, FaultKind::Range, None);
    value
}

/// A distance for a shift with the same low bits as `wide`, which is too large if that is.
#[inline(always)]
#[must_use]
pub const fn distance(wide: u128) -> u32 {
    if wide < 128 { wide as u32 } else { wide as u32 | 128 }
}

/// `index`, wrapped to be below `length`, which is not 0.
#[inline(always)]
pub const fn index<const C: bool>(index: usize, length: usize, mut site: Site<'_, C>) -> usize {
    if index < length {
        return index;
    }
    core::hint::cold_path();
    site.note(false, FaultKind::Index, None);
    match index.checked_rem(length) {
        Some(rest) => rest,
        None => 0,
    }
}

/// The same for an array. Its `length` is a constant, so a power of two needs only a mask.
#[inline(always)]
pub const fn position<const C: bool>(at: usize, length: usize, mut site: Site<'_, C>) -> usize {
    if !length.is_power_of_two() {
        return index(at, length, site);
    }
    site.note(at < length, FaultKind::Index, None);
    at & (length - 1)
}

/// `slice[at]`, or `spare` if the slice is empty.
#[inline(always)]
pub const fn element<'a, T, const C: bool>(
    at: usize,
    slice: &'a [T],
    spare: &'a T,
    site: Site<'_, C>,
) -> &'a T {
    let at = index(at, slice.len(), site);
    if at < slice.len() { &slice[at] } else { spare }
}

/// `slice[at]`, or else `default`, which is put into `spare`.
#[inline(always)]
pub const fn element_mut<'a, T: Copy, const C: bool>(
    at: usize,
    slice: &'a mut [T],
    (spare, default): (&'a mut core::mem::MaybeUninit<T>, T),
    site: Site<'_, C>,
) -> &'a mut T {
    let at = index(at, slice.len(), site);
    if at < slice.len() { &mut slice[at] } else { spare.write(default) }
}

/// `start..end`, cut to fit a slice of this `length`.
#[inline(always)]
const fn cut<const C: bool>(
    start: usize,
    end: Option<usize>,
    length: usize,
    site: &mut Site<'_, C>,
) -> (usize, usize) {
    let end = if let Some(end) = end { end } else { length };
    if start <= end && end <= length {
        return (start, end);
    }
    core::hint::cold_path();
    site.note(false, FaultKind::Index, None);
    let end = if end < length { end } else { length };
    (if start < end { start } else { end }, end)
}

/// `&slice[start..end]`.
#[inline(always)]
pub fn window<'a, T, const C: bool>(
    start: usize,
    end: Option<usize>,
    slice: &'a [T],
    mut site: Site<'_, C>,
) -> &'a [T] {
    let (start, end) = cut(start, end, slice.len(), &mut site);
    slice.get(start..end).unwrap_or_default()
}

/// `&mut slice[start..end]`.
#[inline(always)]
pub fn window_mut<'a, T, const C: bool>(
    start: usize,
    end: Option<usize>,
    slice: &'a mut [T],
    mut site: Site<'_, C>,
) -> &'a mut [T] {
    let (start, end) = cut(start, end, slice.len(), &mut site);
    slice.get_mut(start..end).unwrap_or_default()
}

/// `&slice[start..end]` for a module, which has checked the ends.
#[inline(always)]
pub fn part<T>(slice: &[T], start: usize, end: usize) -> &[T] {
    slice.get(start..end).unwrap_or_default()
}

/// `&mut slice[start..end]`, likewise.
#[inline(always)]
pub fn part_mut<T>(slice: &mut [T], start: usize, end: usize) -> &mut [T] {
    slice.get_mut(start..end).unwrap_or_default()
}

/// `slice.swap(a, b)`.
#[inline(always)]
pub const fn swap<T, const C: bool>(a: usize, b: usize, slice: &mut [T], site: Site<'_, C>) {
    let a = index(a, slice.len(), site.faults.at(site.file, site.line));
    let b = index(b, slice.len(), site);
    if a < slice.len() && b < slice.len() {
        slice.swap(a, b);
    }
}

/// `slice.copy_from_slice(source)`, for as many elements as both have.
#[inline(always)]
pub const fn copy_from_slice<T: Copy, const C: bool>(
    source: &[T],
    slice: &mut [T],
    mut site: Site<'_, C>,
) {
    site.note(source.len() == slice.len(), FaultKind::Index, None);
    let count = if source.len() < slice.len() { source.len() } else { slice.len() };
    if let (Some(to), Some(from)) =
        (slice.split_at_mut_checked(count), source.split_at_checked(count))
    {
        to.0.copy_from_slice(from.0);
    }
}

/// `slice.copy_within(start..end, to)`, for as many elements as fit.
#[inline(always)]
pub fn copy_within<T: Copy, const C: bool>(
    start: usize,
    end: Option<usize>,
    to: usize,
    slice: &mut [T],
    mut site: Site<'_, C>,
) {
    let length = slice.len();
    let (start, end) = cut(start, end, length, &mut site);
    let (to, _) = cut(to, None, length, &mut site);
    site.note(end - start <= length - to, FaultKind::Index, None);

    // These are the tests that `copy_within` makes, so the optimizer drops its panics.
    let end = start + (end - start).min(length - to);
    if start <= end && end <= length && to <= length - (end - start) {
        slice.copy_within(start..end, to);
    }
}

/// `option.unwrap()`.
#[inline(always)]
pub const fn unwrap<T: Copy, const C: bool>(
    option: Option<T>,
    default: T,
    message: &'static str,
    mut site: Site<'_, C>,
) -> T {
    site.note(option.is_some(), FaultKind::Assert, Some(message));
    if let Some(value) = option { value } else { default }
}

/// The argument of `step_by` or `chunks`, which cannot be 0.
#[inline(always)]
pub const fn positive<const C: bool>(
    count: usize,
    message: &'static str,
    mut site: Site<'_, C>,
) -> usize {
    site.note(count > 0, FaultKind::Assert, Some(message));
    if count > 0 { count } else { 1 }
}

/// `value.clamp(low, high)`.
#[inline(always)]
pub fn clamp<T: PartialOrd, const C: bool>(
    value: T,
    low: T,
    high: T,
    message: &'static str,
    mut site: Site<'_, C>,
) -> T {
    site.note(low <= high, FaultKind::Assert, Some(message));
    let raised = if value < low { low } else { value };
    if raised > high { high } else { raised }
}

/// `a.min(b)` of floats. Rust leaves open which of two zeros that is, and this keeps `a`.
#[inline(always)]
pub fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if b < a || a.partial_cmp(&a).is_none() { b } else { a }
}

/// `a.max(b)` of floats, likewise.
#[inline(always)]
pub fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if b > a || a.partial_cmp(&a).is_none() { b } else { a }
}

/// The character with this code point.
#[inline(always)]
#[must_use]
pub const fn character(code: u32) -> char {
    if let Some(character) = char::from_u32(code) { character } else { '\0' }
}

/// The methods that take a divisor, for each integer type. With a divisor of 0 they give 0.
macro_rules! divisions {
    ($($integer:ident: $($method:ident -> $result:ty = $zero:expr),*;)*) => { $(
        #[doc = concat!("The divisions of `", stringify!($integer), "`.")]
        pub mod $integer {
            use super::{FaultKind, Site};
            type Own = core::primitive::$integer;

            divisions!(@methods
                overflowing_div -> (Own, bool) = (0, false),
                overflowing_rem -> (Own, bool) = (0, false),
                overflowing_div_euclid -> (Own, bool) = (0, false),
                overflowing_rem_euclid -> (Own, bool) = (0, false),
                saturating_div -> Own = 0
                $(, $method -> $result = $zero)*
            );
        }
    )* };
    (@methods $($method:ident -> $result:ty = $zero:expr),*) => { $(
        #[doc = concat!("`a.", stringify!($method), "(b)`.")]
        #[inline(always)]
        pub const fn $method<const C: bool>(a: Own, b: Own, mut site: Site<'_, C>) -> $result {
            site.note(b != 0, FaultKind::DivisionByZero, None);
            if b == 0 { $zero } else { a.$method(b) }
        }
    )* };
}

/// The divisions. The modules have the names of the types.
pub mod division {
    use super::{FaultKind, Site};

    divisions! {
        u8: div_ceil -> Own = 0;
        u16: div_ceil -> Own = 0;
        u32: div_ceil -> Own = 0;
        u64: div_ceil -> Own = 0;
        u128: div_ceil -> Own = 0;
        i8: ;
        i16: ;
        i32: ;
        i64: ;
        i128: ;
    }
}
