//! The operators and what they compute.
//!
//! Every operator is total: where the language has a fault, it gives the result that `step`
//! has without debug assertions.

use super::{Graph, TableId, TypeId};
use crate::function::Invocation;
use crate::index;
use crate::number::{Int, Range};
use crate::typed::Scalar;

index! {
    /// A variable of a program.
    VarId;
    /// A label. Those of one statement are numbered without gaps.
    LabelId;
    /// A function that a program calls.
    CalleeId;
    /// A register of the state.
    RegId;
    /// An array of the state that is read and written in place.
    MemId;
    /// A variable's value in the current step, which an equation defines.
    WireId;
    /// A guarded action. Actions are numbered in the order of the control flow.
    ActionId;
}

/// The class of a value. Bit vectors are unsigned integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// 0 or 1.
    Bool,
    /// An exact integer.
    Int,
    /// A floating-point number.
    Real,
    /// An array, a tuple, a struct or an enum. Only in structured programs.
    Data(TypeId),
}

/// How the terms of an [`Op::Fold`] are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    /// All hold.
    ForAll,
    /// One holds.
    Exists,
    /// They are added.
    Sum,
}

/// What an [`Op::Fit`] guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Check {
    /// An index, which wraps. Any other value is clamped.
    pub index: bool,
    /// The variable that is written or indexed.
    pub var: Option<VarId>,
    /// In a structured program, which of that variable's [leaves](crate::typed::Type::leaves) is meant.
    pub leaf: u32,
}

impl Check {
    /// Of a value that goes to no variable.
    pub const VALUE: Check = Check { index: false, var: None, leaf: 0 };
    /// Of an index into no variable.
    pub const INDEX: Check = Check { index: true, var: None, leaf: 0 };
}

/// An operator. Its operands are listed in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A constant.
    Const(Int),
    /// A whole variable. This and the operators up to `Fold` are only in structured programs.
    Variable(VarId),
    /// A whole sequential variable, after all writes of the step.
    Final(VarId),
    /// `[whole]`: a component of a tuple, or a field of a struct.
    Component(u32),
    /// `[array, index]`, where the index is in range.
    Element,
    /// `[value]` of an enum: a field of a variant. It means nothing if the value is another variant.
    Payload {
        /// The position of the variant.
        variant: u32,
        /// The position of the field.
        field: u32,
    },
    /// `[value]` of an enum is the variant at this position.
    IsVariant(u32),
    /// `[parts...]`: an array, a tuple or a struct.
    Compose(TypeId),
    /// `[element]`: an array of equal elements.
    Fill(TypeId),
    /// `[fields...]`: the variant of an enum at this position.
    Variant(TypeId, u32),
    /// `[vector, position]`: a bit as a `bool`, where the position is in range.
    BitAt,
    /// `[index, first, last, term]`: the terms for all values of the index from the first to the last.
    Fold(Fold),
    /// `[element]` of a variable. Only in typed programs.
    Read(VarId),
    /// `[element]` of a sequential variable, after all writes of the step. Only in typed programs.
    Last(VarId),
    /// Whether the step started at one of these labels. Only in typed programs.
    Inside(LabelId, LabelId),
    /// `[element]` of an input.
    Input(VarId),
    /// A register as the step found it.
    Reg(RegId),
    /// `[element]` of a memory as the step found it.
    Load(MemId),
    /// A value that an equation defines. Only until causality is settled.
    Wire(WireId),
    /// A register as the code so far has updated it. Only in scheduled code.
    Updated(RegId),
    /// A local variable by its number, which is 0 until it is set. The program's variable lends it a
    /// name. Only in scheduled code.
    Local(u32, Option<VarId>),
    /// A result of the step, by its position. Only in scheduled code, and in what follows it.
    Result(u32),
    /// `[guard, operands...]`: a function. An extern one runs only if the guard holds.
    Call(Invocation),
    /// `[default, writes...]`: the value of the last write whose guard holds. The variable
    /// lends it a name.
    Select(Option<VarId>),
    /// `[guard, value]`, as an operand of a `Select`.
    Write(ActionId),
    /// `[a]`.
    Not,
    /// `[a, b]`, false as soon as either is.
    And,
    /// `[a, b]`, true as soon as either is.
    Or,
    /// `[condition, then, else]`, unknown until the condition is known.
    Ite,
    /// As `Ite` on booleans, but known as soon as both branches agree.
    Mux,
    /// `[a, b]` have the same bits.
    Eq,
    /// `[a, b]`.
    Lt,
    /// `[state]` is between the two codes, both included.
    Within(u32, u32),
    /// `[a, b]`.
    Add,
    /// `[a, b]`.
    Sub,
    /// `[a, b]`: the difference, stopping at 0.
    Monus,
    /// `[a, b]`.
    Mul,
    /// `[a, b]`, Euclidean.
    Div,
    /// `[a, b]`, Euclidean.
    Mod,
    /// `[a]`.
    Abs,
    /// `[a, b]`.
    Min,
    /// `[a, b]`.
    Max,
    /// `[a]`: 2 to the `a`.
    Exp2,
    /// `[a, distance]`: `a` times 2 to the distance, which is not negative.
    Shl,
    /// `[a, distance]`: `a` over 2 to the distance, rounded down. The distance is not negative, and
    /// below the width of the smallest machine type that holds `a`.
    Shr,
    /// `[a]`, rounded up.
    Log2,
    /// `[a, b]`, both unsigned.
    BitAnd,
    /// `[a, b]`, both unsigned.
    BitOr,
    /// `[a, b]`, both unsigned.
    BitXor,
    /// `[a]`: from this bit upwards this many bits, in two's complement.
    Slice(u32, u32),
    /// `[high, low]`, where `low` has this many bits.
    Concat(u32),
    /// `[a]` of this many bits, mirrored.
    Reverse(u32),
    /// `[a]` of this many bits, read in two's complement.
    Signed(u32),
    /// `[flags...]` as the bits of a number, the first lowest.
    Pack,
    /// `[index, elements...]`: the element that an index in range chooses. Only for hardware.
    Pick,
    /// `[element]` of a constant table.
    Table(TableId, Sort),
    /// `[value, lo, hi]`: faults outside the bounds.
    Fit(Check),
    /// `[value, lo, hi]`, proved to be inside the bounds wherever it matters.
    Narrow,
    /// `[divisor]`: faults for 0.
    NonZero,
    /// An operator on reals.
    Real(RealOp),
}

/// An operator on reals, as IEEE 754 defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are those of the operators")]
pub enum RealOp {
    FromInt,
    /// Rust's `as`, to the integers of this many bits.
    ToInt {
        bits: u32,
        is_signed: bool,
    },
    FromBits,
    ToBits,
    Neg,
    Abs,
    Sin,
    Cos,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Eq,
    Lt,
    Le,
}

/// A pattern for the operators that read the state or the variables of a machine or of its code.
///
/// These patterns let a `match` on operators name them all, so that a new one does not compile.
#[macro_export]
macro_rules! machine_operators {
    () => {
        Op::Input(_)
            | Op::Reg(_)
            | Op::Load(_)
            | Op::Wire(_)
            | Op::Updated(_)
            | Op::Local(..)
            | Op::Result(_)
    };
}

/// A pattern for the operators that build arrays, tuples, structs and enums, or look into them.
#[macro_export]
macro_rules! data_operators {
    () => {
        Op::Component(_)
            | Op::Element
            | Op::Payload { .. }
            | Op::IsVariant(_)
            | Op::Compose(_)
            | Op::Fill(_)
            | Op::Variant(..)
    };
}

/// A pattern for the operators that give an integer, need all their operands, and never fault.
#[macro_export]
macro_rules! integer_operators {
    () => {
        Op::Add
            | Op::Sub
            | Op::Monus
            | Op::Mul
            | Op::Div
            | Op::Mod
            | Op::Abs
            | Op::Min
            | Op::Max
            | Op::Exp2
            | Op::Shl
            | Op::Shr
            | Op::Log2
            | Op::BitAnd
            | Op::BitOr
            | Op::BitXor
            | Op::Slice(..)
            | Op::Concat(_)
            | Op::Reverse(_)
            | Op::Signed(_)
            | Op::Pack
    };
}

impl Op {
    /// Whether its value comes from outside the graph, so that its range is declared.
    #[inline(always)]
    pub fn is_declared(self) -> bool {
        match self {
            Op::Const(_) | Op::Variable(_) | Op::Final(_) | Op::Call(_) => true,
            Op::Read(_) | Op::Last(_) | Op::Inside(..) | machine_operators!() => true,
            Op::Not | Op::And | Op::Or | Op::Ite | Op::Mux | Op::Eq | Op::Lt => false,
            Op::Within(..) | Op::BitAt | Op::Fold(_) | Op::Select(_) | Op::Write(_) => false,
            Op::Pick | Op::Table(..) | Op::Fit(_) | Op::Narrow | Op::NonZero | Op::Real(_) => false,
            data_operators!() | integer_operators!() => false,
        }
    }

    /// Whether its two operands can change places.
    #[inline(always)]
    pub fn commutes(self) -> bool {
        use Op::*;
        matches!(self, And | Or | Eq | Add | Mul | BitAnd | BitOr | BitXor)
    }

    /// Whether it can fault by itself.
    #[inline(always)]
    pub fn is_check(self) -> bool {
        matches!(self, Op::Fit(_) | Op::NonZero | Op::Call(Invocation { is_checked: true, .. }))
    }

    /// Whether it faults on these operands. That is not known of a call.
    pub fn faults(self, args: &[Int]) -> bool {
        match (self, args) {
            (Op::Fit(_), &[value, lo, hi]) => value < lo || value > hi,
            (Op::NonZero, &[divisor]) => !divisor.is_true(),
            _ => false,
        }
    }

    /// Its result on known operands. There is none for a declared operator, for a `Select`,
    /// and past 128 bits.
    pub fn apply(self, args: &[Int], graph: &Graph) -> Option<Int> {
        let shifted = |bits: Int, by: u32| bits.magnitude().checked_shl(by).unwrap_or(0);
        Some(match self {
            Op::Const(value) => value,
            Op::Not => (!args[0].is_true()).into(),
            Op::And | Op::Min => args[0].min(args[1]),
            Op::Or | Op::Max => args[0].max(args[1]),
            Op::Ite | Op::Mux => args[if args[0].is_true() { 1 } else { 2 }],
            Op::Eq => (args[0] == args[1]).into(),
            Op::Lt => (args[0] < args[1]).into(),
            Op::Within(lo, hi) => Range { lo: lo.into(), hi: hi.into() }.contains(args[0]).into(),
            Op::Add => args[0].checked_add(args[1])?,
            Op::Sub => args[0].checked_sub(args[1])?,
            Op::Monus => args[0].checked_sub(args[1])?.max(Int::ZERO),
            Op::Mul => args[0].checked_mul(args[1])?,
            Op::Div => args[0].div_rem(args[1]).0,
            Op::Mod => args[0].div_rem(args[1]).1,
            Op::Abs => Int::unsigned(args[0].magnitude()),
            Op::Exp2 => Int::unsigned(1u128.checked_shl(args[0].to_u32()?)?),
            Op::Shl => args[0].checked_mul(Op::Exp2.apply(&args[1..], graph)?)?,
            Op::Shr => args[0].div_rem(Op::Exp2.apply(&args[1..], graph)?).0,
            Op::Log2 => args[0].ceil_log2().into(),
            Op::BitAnd => Int::unsigned(args[0].bits() & args[1].bits()),
            Op::BitOr => Int::unsigned(args[0].bits() | args[1].bits()),
            Op::BitXor => Int::unsigned(args[0].bits() ^ args[1].bits()),
            Op::Slice(low, width) => args[0].slice(low, width),
            Op::Concat(width) => Int::unsigned(shifted(args[0], width) | args[1].bits()),
            Op::Reverse(width) => {
                Int::unsigned(args[0].bits().reverse_bits()).slice(128 - width, width)
            }
            Op::Signed(width) => args[0].as_signed(width),
            Op::Pack => Int::unsigned((0..).zip(args).map(|(bit, &flag)| shifted(flag, bit)).sum()),
            Op::Pick => *args[1..].get(args[0].to_u32()? as usize)?,
            Op::Table(table, _) => *graph.tables[table].get(args[0].to_u32()? as usize)?,
            Op::Fit(Check { index: true, .. }) => args[0].div_rem(args[2].offset(1)).1,
            Op::Fit(_) | Op::Narrow => Range { lo: args[1], hi: args[2] }.clamp(args[0]),
            Op::NonZero => args[0],
            Op::BitAt => args[0].slice(args[1].to_u32()?, 1),
            Op::Real(op) => op.apply(args, graph.word),
            Op::Variable(_)
            | Op::Final(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Call(_)
            | Op::Fold(_)
            | Op::Select(_)
            | Op::Write(_)
            | machine_operators!()
            | data_operators!() => return None,
        })
    }
}

impl RealOp {
    /// Whether its result is a boolean.
    pub fn compares(self) -> bool {
        matches!(self, RealOp::Eq | RealOp::Lt | RealOp::Le)
    }

    fn apply(self, args: &[Int], word: u32) -> Int {
        macro_rules! compute {
            ($real:ty, $sin:ident, $cos:ident, $pow:ident) => {{
                let (a, b) = (args[0].real() as $real, args[args.len() - 1].real() as $real);
                let real: $real = match self {
                    RealOp::FromInt if args[0].is_negative() => -(args[0].magnitude() as $real),
                    RealOp::FromInt => args[0].magnitude() as $real,
                    RealOp::ToInt { bits, is_signed } => {
                        return Int::truncated(a.into(), Range::of_bits(bits, is_signed));
                    }
                    RealOp::FromBits => return Scalar::Real(word).of_bits(args[0]),
                    RealOp::ToBits => return Scalar::Real(word).to_bits(args[0]),
                    RealOp::Neg => -a,
                    RealOp::Abs => a.abs(),
                    RealOp::Sin => libm::$sin(a),
                    RealOp::Cos => libm::$cos(a),
                    RealOp::Add => a + b,
                    RealOp::Sub => a - b,
                    RealOp::Mul => a * b,
                    RealOp::Div => a / b,
                    RealOp::Pow => libm::$pow(a, b),
                    RealOp::Eq => return (a == b).into(),
                    RealOp::Lt => return (a < b).into(),
                    RealOp::Le => return (a <= b).into(),
                };
                Int::from_real(real.into())
            }};
        }
        if word == 32 { compute!(f32, sinf, cosf, powf) } else { compute!(f64, sin, cos, pow) }
    }
}
