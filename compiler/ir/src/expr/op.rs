//! The operators and what they compute.
//!
//! Every operator is total: where the language has a fault, it gives the result that `step`
//! has without debug assertions.

use super::{Graph, TableId, TypeId};
use crate::index;
use crate::number::{Int, Range};
use crate::typed::Scalar;

index! {
    /// A variable of a program.
    VarId;
    /// A label. Those of one statement are numbered without gaps.
    LabelId;
    /// An extern function of a program.
    ExternId;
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
    /// `[guard, arguments...]`: an extern function, which runs only if the guard holds.
    Call(ExternId),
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
    /// `[index, elements...]`: the element that an index in range chooses. Only in a compact machine.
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

impl Op {
    /// Whether its value comes from outside the graph, so that its range is declared.
    #[inline(always)]
    pub fn is_declared(self) -> bool {
        use Op::*;
        matches!(
            self,
            Const(_) | Read(_) | Inside(..) | Input(_) | Reg(_) | Load(_) | Wire(_) | Call(_)
        ) || matches!(self, Last(_) | Updated(_) | Local(..) | Result(_))
            || matches!(self, Variable(_) | Final(_))
    }

    /// Whether its two operands can change places.
    #[inline(always)]
    pub fn commutes(self) -> bool {
        use Op::*;
        matches!(self, And | Or | Eq | Add | Mul | BitAnd | BitOr | BitXor)
    }

    /// Whether it faults on these operands.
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
        Some(match (self, args) {
            (Op::Const(value), _) => value,
            (Op::Not, &[a]) => (!a.is_true()).into(),
            (Op::And, &[a, b]) | (Op::Min, &[a, b]) => a.min(b),
            (Op::Or, &[a, b]) | (Op::Max, &[a, b]) => a.max(b),
            (Op::Ite | Op::Mux, &[condition, a, b]) => {
                if condition.is_true() {
                    a
                } else {
                    b
                }
            }
            (Op::Eq, &[a, b]) => (a == b).into(),
            (Op::Lt, &[a, b]) => (a < b).into(),
            (Op::Within(lo, hi), &[a]) => (Int::from(lo) <= a && a <= Int::from(hi)).into(),
            (Op::Add, &[a, b]) => a.checked_add(b)?,
            (Op::Sub, &[a, b]) => a.checked_sub(b)?,
            (Op::Monus, &[a, b]) => a.checked_sub(b)?.max(Int::ZERO),
            (Op::Mul, &[a, b]) => a.checked_mul(b)?,
            (Op::Div, &[a, b]) => a.div_rem(b).0,
            (Op::Mod, &[a, b]) => a.div_rem(b).1,
            (Op::Abs, &[a]) => Int::unsigned(a.magnitude()),
            (Op::Exp2, &[a]) => Int::unsigned(1u128.checked_shl(a.to_u32()?)?),
            (Op::Log2, &[a]) => a.ceil_log2().into(),
            (Op::BitAnd, &[a, b]) => Int::unsigned(a.bits() & b.bits()),
            (Op::BitOr, &[a, b]) => Int::unsigned(a.bits() | b.bits()),
            (Op::BitXor, &[a, b]) => Int::unsigned(a.bits() ^ b.bits()),
            (Op::Slice(low, width), &[a]) => a.slice(low, width),
            (Op::Concat(width), &[high, low]) => Int::unsigned(shifted(high, width) | low.bits()),
            (Op::Reverse(width), &[a]) => {
                Int::unsigned(a.bits().reverse_bits()).slice(128 - width, width)
            }
            (Op::Signed(width), &[a]) => a.as_signed(width),
            (Op::Pack, _) => {
                Int::unsigned((0..).zip(args).map(|(bit, &flag)| shifted(flag, bit)).sum())
            }
            (Op::Pick, [at, elements @ ..]) => *elements.get(at.to_u32()? as usize)?,
            (Op::Table(table, _), &[at]) => *graph.tables[table].get(at.to_u32()? as usize)?,
            (Op::Fit(Check { index: true, .. }), &[value, _, hi]) => value.div_rem(hi.offset(1)).1,
            (Op::Fit(_) | Op::Narrow, &[value, lo, hi]) => Range { lo, hi }.clamp(value),
            (Op::NonZero, &[a]) => a,
            (Op::BitAt, &[vector, position]) => vector.slice(position.to_u32()?, 1),
            (Op::Real(op), _) => op.apply(args, graph.word),
            _ => return None,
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
