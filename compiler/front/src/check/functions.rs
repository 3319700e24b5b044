//! The names of the built-in functions and of the report's macro operators, and what each stands for.

/// A built-in function. A name may have one for each number of arguments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Builtin {
    SizeOf,
    /// The scalars of an array or a tuple, as one vector.
    Concatenation,
    /// A part of a vector.
    Part(End, Count),
    Unary(OfOne),
    Binary(OfTwo),
}

/// The end of a vector at which a part lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    High,
    Low,
}

/// How many bits a part has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    /// One, as a `bool`.
    One,
    AllButOne,
    /// As many as the second argument says.
    Given,
}

/// A function of one scalar.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OfOne {
    Abs,
    Exp2,
    Log2,
    Reverse,
    BitsToNat,
    BitsToInt,
    NatToBits,
    IntToBits,
    ToInt,
    ToReal,
    Sin,
    Cos,
    Odd,
    Even,
    MinInt,
    MaxInt,
    MaxNat,
    Zero,
}

/// A function of two scalars.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OfTwo {
    Power,
    ToBits,
    Min,
    Max,
    Shift { left: bool },
    Rotate { left: bool },
    Extend { signed: bool },
}

/// Each name with its function. Of two with one name, that with fewer arguments comes first.
const ALL: [(&str, Builtin); 41] = {
    use Builtin::{Binary, Concatenation, Part, SizeOf, Unary};
    [
        ("abs", Unary(OfOne::Abs)),
        ("exp2", Unary(OfOne::Exp2)),
        ("log2", Unary(OfOne::Log2)),
        ("log", Unary(OfOne::Log2)),
        ("sizeOf", SizeOf),
        ("reverse", Unary(OfOne::Reverse)),
        ("bv2nat", Unary(OfOne::BitsToNat)),
        ("bv2int", Unary(OfOne::BitsToInt)),
        ("nat2bv", Unary(OfOne::NatToBits)),
        ("int2bv", Unary(OfOne::IntToBits)),
        ("arr2bv", Concatenation),
        ("tup2bv", Concatenation),
        ("fromArray", Concatenation),
        ("nat2int", Unary(OfOne::ToInt)),
        ("nat2real", Unary(OfOne::ToReal)),
        ("int2real", Unary(OfOne::ToReal)),
        ("sin", Unary(OfOne::Sin)),
        ("cos", Unary(OfOne::Cos)),
        ("odd", Unary(OfOne::Odd)),
        ("even", Unary(OfOne::Even)),
        ("hd", Part(End::High, Count::One)),
        ("tl", Part(End::Low, Count::AllButOne)),
        ("last", Part(End::Low, Count::One)),
        ("butlast", Part(End::High, Count::AllButOne)),
        ("MinInt", Unary(OfOne::MinInt)),
        ("MaxInt", Unary(OfOne::MaxInt)),
        ("MaxNat", Unary(OfOne::MaxNat)),
        ("Zero", Unary(OfOne::Zero)),
        ("exp", Binary(OfTwo::Power)),
        ("nat2bv", Binary(OfTwo::ToBits)),
        ("int2bv", Binary(OfTwo::ToBits)),
        ("min", Binary(OfTwo::Min)),
        ("max", Binary(OfTwo::Max)),
        ("shtl", Binary(OfTwo::Shift { left: true })),
        ("shtr", Binary(OfTwo::Shift { left: false })),
        ("rotl", Binary(OfTwo::Rotate { left: true })),
        ("rotr", Binary(OfTwo::Rotate { left: false })),
        ("zeroext", Binary(OfTwo::Extend { signed: false })),
        ("signext", Binary(OfTwo::Extend { signed: true })),
        ("prefix", Part(End::High, Count::Given)),
        ("suffix", Part(End::Low, Count::Given)),
    ]
};

impl Builtin {
    /// The function called `name` that comes closest to taking this many `arguments`.
    pub fn named(name: &str, arguments: usize) -> Option<Builtin> {
        let all = ALL.iter().filter(|(own, _)| *own == name).map(|&(_, function)| function);
        all.min_by_key(|function| function.arity().abs_diff(arguments))
    }

    pub fn names<'n>() -> impl Iterator<Item = &'n str> {
        ALL.iter().map(|&(name, _)| name)
    }

    pub fn arity(self) -> usize {
        match self {
            Self::SizeOf | Self::Concatenation | Self::Unary(_) => 1,
            Self::Part(_, Count::One | Count::AllButOne) => 1,
            Self::Part(_, Count::Given) | Self::Binary(_) => 2,
        }
    }
}
