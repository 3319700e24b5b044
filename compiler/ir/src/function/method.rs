//! The methods of Rust's own types that a function may call, and their names.

use std::ops::RangeInclusive;

/// An operation on integers that may overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of Rust's methods")]
pub enum Operation {
    Add,
    AddSigned,
    Sub,
    Mul,
    Div,
    Rem,
    DivEuclid,
    RemEuclid,
    Neg,
    Abs,
    Pow,
    Shl,
    Shr,
}

/// What becomes of an overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    /// It is a fault, and wraps.
    Faults,
    /// `wrapping_`.
    Wraps,
    /// `saturating_`.
    Saturates,
    /// `checked_`.
    GivesNone,
    /// `overflowing_`.
    IsTold,
}

/// Which byte of a number comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The lowest.
    Little,
    /// The highest.
    Big,
}

/// A class of ASCII characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of Rust's methods")]
pub enum Characters {
    Digit,
    Hexdigit,
    Uppercase,
    Lowercase,
    Alphabetic,
    Alphanumeric,
}

/// A method, or an associated function, of one of Rust's own types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of Rust's methods")]
pub enum Method {
    Arithmetic(Operation, Overflow),
    Min,
    Max,
    Clamp,
    AbsDiff,
    UnsignedAbs,
    Signum,
    DivCeil,
    IsMultipleOf,
    IsPowerOfTwo,
    CountOnes,
    CountZeros,
    LeadingZeros,
    TrailingZeros,
    RotateLeft,
    RotateRight,
    ReverseBits,
    SwapBytes,
    ToBytes(ByteOrder),
    FromBytes(ByteOrder),
    /// Its error is `()`.
    TryFrom,
    IsAscii(Characters),
    IsNan,
    IsFinite,
    ToBits,
    FromBits,

    IsSome,
    IsNone,
    IsOk,
    IsErr,
    Unwrap,
    UnwrapOr,
    /// Of an `Option`.
    Take,
    OkOr,
    Ok,
    /// Of an `Option`, or of an iterator.
    Copied,

    Len,
    IsEmpty,
    Fill,
    Swap,
    Reverse,
    SortUnstable,
    /// Of a slice, or of a range.
    Contains,
    CopyFromSlice,
    CopyWithin,
    Get,
    First,
    Last,

    /// The elements of a slice by reference, or those of an array by value.
    Iter,
    IterMut,
    Windows,
    Chunks,
    ChunksExact,
    Enumerate,
    Rev,
    StepBy,
    Skip,
    /// `take` of an iterator.
    TakeItems,
    Zip,
}

const OPERATIONS: [(&str, Operation); 13] = [
    ("add", Operation::Add),
    ("add_signed", Operation::AddSigned),
    ("sub", Operation::Sub),
    ("mul", Operation::Mul),
    ("div", Operation::Div),
    ("rem", Operation::Rem),
    ("div_euclid", Operation::DivEuclid),
    ("rem_euclid", Operation::RemEuclid),
    ("neg", Operation::Neg),
    ("abs", Operation::Abs),
    ("pow", Operation::Pow),
    ("shl", Operation::Shl),
    ("shr", Operation::Shr),
];

const PREFIXES: [(&str, Overflow); 5] = [
    ("", Overflow::Faults),
    ("wrapping_", Overflow::Wraps),
    ("saturating_", Overflow::Saturates),
    ("checked_", Overflow::GivesNone),
    ("overflowing_", Overflow::IsTold),
];

const OTHERS: &[(&str, Method)] = &[
    ("min", Method::Min),
    ("max", Method::Max),
    ("clamp", Method::Clamp),
    ("abs_diff", Method::AbsDiff),
    ("unsigned_abs", Method::UnsignedAbs),
    ("signum", Method::Signum),
    ("div_ceil", Method::DivCeil),
    ("is_multiple_of", Method::IsMultipleOf),
    ("is_power_of_two", Method::IsPowerOfTwo),
    ("count_ones", Method::CountOnes),
    ("count_zeros", Method::CountZeros),
    ("leading_zeros", Method::LeadingZeros),
    ("trailing_zeros", Method::TrailingZeros),
    ("rotate_left", Method::RotateLeft),
    ("rotate_right", Method::RotateRight),
    ("reverse_bits", Method::ReverseBits),
    ("swap_bytes", Method::SwapBytes),
    ("to_le_bytes", Method::ToBytes(ByteOrder::Little)),
    ("to_be_bytes", Method::ToBytes(ByteOrder::Big)),
    ("from_le_bytes", Method::FromBytes(ByteOrder::Little)),
    ("from_be_bytes", Method::FromBytes(ByteOrder::Big)),
    ("try_from", Method::TryFrom),
    ("is_ascii_digit", Method::IsAscii(Characters::Digit)),
    ("is_ascii_hexdigit", Method::IsAscii(Characters::Hexdigit)),
    ("is_ascii_uppercase", Method::IsAscii(Characters::Uppercase)),
    ("is_ascii_lowercase", Method::IsAscii(Characters::Lowercase)),
    ("is_ascii_alphabetic", Method::IsAscii(Characters::Alphabetic)),
    ("is_ascii_alphanumeric", Method::IsAscii(Characters::Alphanumeric)),
    ("is_nan", Method::IsNan),
    ("is_finite", Method::IsFinite),
    ("to_bits", Method::ToBits),
    ("from_bits", Method::FromBits),
    ("is_some", Method::IsSome),
    ("is_none", Method::IsNone),
    ("is_ok", Method::IsOk),
    ("is_err", Method::IsErr),
    ("unwrap", Method::Unwrap),
    ("unwrap_or", Method::UnwrapOr),
    ("take", Method::Take),
    ("ok_or", Method::OkOr),
    ("ok", Method::Ok),
    ("copied", Method::Copied),
    ("len", Method::Len),
    ("is_empty", Method::IsEmpty),
    ("fill", Method::Fill),
    ("swap", Method::Swap),
    ("reverse", Method::Reverse),
    ("sort_unstable", Method::SortUnstable),
    ("contains", Method::Contains),
    ("copy_from_slice", Method::CopyFromSlice),
    ("copy_within", Method::CopyWithin),
    ("get", Method::Get),
    ("first", Method::First),
    ("last", Method::Last),
    ("iter", Method::Iter),
    ("iter_mut", Method::IterMut),
    ("windows", Method::Windows),
    ("chunks", Method::Chunks),
    ("chunks_exact", Method::ChunksExact),
    ("enumerate", Method::Enumerate),
    ("rev", Method::Rev),
    ("step_by", Method::StepBy),
    ("skip", Method::Skip),
    ("take", Method::TakeItems),
    ("zip", Method::Zip),
];

impl Operation {
    /// What follows `wrapping_` and its kin.
    pub fn name(self) -> &'static str {
        OPERATIONS.iter().find(|(_, own)| *own == self).map_or("", |(name, _)| name)
    }

    /// Whether it has a divisor.
    pub fn divides(self) -> bool {
        matches!(self, Self::Div | Self::Rem | Self::DivEuclid | Self::RemEuclid)
    }

    /// Whether it is `<<` or `>>`.
    pub fn shifts(self) -> bool {
        matches!(self, Self::Shl | Self::Shr)
    }

    /// Whether Rust has a method for it with this way of overflowing.
    fn has_method(self, overflow: Overflow) -> bool {
        use Operation::*;
        match overflow {
            Overflow::Faults => matches!(self, DivEuclid | RemEuclid | Abs | Pow),
            Overflow::Saturates => {
                matches!(self, Add | AddSigned | Sub | Mul | Div | Neg | Abs | Pow)
            }
            Overflow::Wraps | Overflow::GivesNone | Overflow::IsTold => true,
        }
    }
}

impl Characters {
    /// The bytes of the class.
    pub fn ranges(self) -> &'static [RangeInclusive<u8>] {
        match self {
            Self::Digit => &[b'0'..=b'9'],
            Self::Hexdigit => &[b'0'..=b'9', b'A'..=b'F', b'a'..=b'f'],
            Self::Uppercase => &[b'A'..=b'Z'],
            Self::Lowercase => &[b'a'..=b'z'],
            Self::Alphabetic => &[b'A'..=b'Z', b'a'..=b'z'],
            Self::Alphanumeric => &[b'0'..=b'9', b'A'..=b'Z', b'a'..=b'z'],
        }
    }
}

impl Method {
    /// Every method that has a name.
    pub fn all() -> impl Iterator<Item = Method> {
        let forms = OPERATIONS.into_iter().flat_map(|(_, operation)| {
            let ways = PREFIXES.into_iter().filter(move |&(_, way)| operation.has_method(way));
            ways.map(move |(_, overflow)| Method::Arithmetic(operation, overflow))
        });
        forms.chain(OTHERS.iter().map(|&(_, method)| method))
    }

    /// The methods of this name. The type of the receiver tells them apart.
    pub fn named(name: &str) -> Vec<Method> {
        let mut found: Vec<Method> =
            OTHERS.iter().filter(|(own, _)| *own == name).map(|&(_, method)| method).collect();
        for (prefix, overflow) in PREFIXES {
            let Some(rest) = name.strip_prefix(prefix) else { continue };
            if let Some(&(_, operation)) = OPERATIONS.iter().find(|(own, _)| *own == rest)
                && operation.has_method(overflow)
            {
                found.push(Method::Arithmetic(operation, overflow));
            }
        }
        found
    }

    /// What Rust calls it.
    pub fn name(self) -> String {
        let Method::Arithmetic(operation, overflow) = self else {
            let entry = OTHERS.iter().find(|(_, own)| *own == self);
            return entry.map_or("", |(name, _)| name).to_owned();
        };
        let prefix = PREFIXES.iter().find(|(_, own)| *own == overflow);
        format!("{}{}", prefix.map_or("", |(prefix, _)| prefix), operation.name())
    }

    /// Whether it is called on a type, as in `u16::from_le_bytes`, and not on a value.
    pub fn is_associated(self) -> bool {
        matches!(self, Method::FromBytes(_) | Method::TryFrom | Method::FromBits)
    }
}
