//! Expressions and formulas.

use super::{Binder, Infix, Prefix};
use super::{Call, CallRef, Construct, Iteration, MatchArm, Name, Test, Type};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::Scalar;

/// An expression, or in a specification a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The receiver, the name and the arguments, if it has the form of a method's call.
    pub fn as_method_call(&self) -> Option<(&Expr, &Name, &[Expr])> {
        let ExprKind::Component(receiver, call) = &self.kind else { return None };
        let ExprKind::Apply(name, arguments) = &call.kind else { return None };
        Some((receiver, name, arguments))
    }

    /// What stands before `.await`, if it ends with that.
    pub fn as_awaited(&self) -> Option<&Expr> {
        let ExprKind::Component(call, word) = &self.kind else { return None };
        matches!(&word.kind, ExprKind::Name(name) if name == "await").then_some(call)
    }

    /// It as the call of a module, if it has that form. Only the items tell whether it is one.
    pub fn as_call(&self) -> Option<CallRef<'_>> {
        match &self.kind {
            ExprKind::Call(call) => Some(call.borrowed()),
            ExprKind::Apply(module, arguments) => {
                Some(CallRef { module, clocks: &[], arguments, named: &[], rest: None })
            }
            _ => None,
        }
    }

    /// What it takes apart, if it is a `let` or ends with `?`, and so on inwards.
    pub fn innermost_value(&self) -> &Expr {
        match &self.kind {
            ExprKind::Let(test) => test.value.innermost_value(),
            ExprKind::Try(operand) => operand.innermost_value(),
            _ => self,
        }
    }

    /// The expressions directly inside, other than those of types, patterns and formulas.
    pub fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Literal(_)
            | Name(_)
            | Bytes(_)
            | Prefix(..)
            | Deadline { .. }
            | Infix(..)
            | Bind(..)
            | Fixpoints(..) => Vec::new(),
            Not(a)
            | Negate(a)
            | Cast(a, _)
            | Deref(a)
            | Try(a)
            | Closure(_, a)
            | Borrow { value: a, .. } => vec![a],
            Binary(_, a, b)
            | Index(a, b)
            | Component(a, b)
            | Bit(a, b)
            | Replicate(a, b)
            | Repeat(a, b) => vec![a, b],
            Saturate { bound, value } => vec![bound, value],
            Conditional(a, b, c) | If(a, b, c) => vec![a, b, c],
            Range { start, end, .. } => {
                start.as_deref().into_iter().chain(end.as_deref()).collect()
            }
            Slice { value, high, low } => {
                [&**value].into_iter().chain(high.as_deref()).chain(low.as_deref()).collect()
            }
            Apply(_, all) | Array(all) | Tuple(all) => all.iter().collect(),
            Call(call) => {
                call.arguments.iter().chain(call.named.iter().map(|(_, value)| value)).collect()
            }
            Construct(construct) => construct.parts.all(),
            Match(value, arms) => {
                let inside = arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body]));
                [&**value].into_iter().chain(inside).collect()
            }
            Matches(test) | Let(test) => [&test.value].into_iter().chain(&test.guard).collect(),
            Fold(_, over, term) => {
                [&over.first, &over.last, term].into_iter().chain(&over.filter).collect()
            }
        }
    }

    /// Whether it is the `_` that leaves a port of a call open.
    pub fn is_placeholder(&self) -> bool {
        matches!(&self.kind, ExprKind::Name(name) if name == "_")
    }
}

/// The forms of an expression.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// In a specification it may be a dotted path to a label.
    Name(String),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `if condition { then } else { otherwise }`, whose condition may be a `let`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `value as ty`.
    Cast(Box<Expr>, Box<Type>),
    /// `b"text"`.
    Bytes(Vec<u8>),
    /// `&value` or `&mut value`, as an argument.
    Borrow {
        is_mutable: bool,
        value: Box<Expr>,
    },
    /// `*value`, which is just `value`.
    Deref(Box<Expr>),
    /// In an index, an argument or a `for`.
    Range {
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
        is_inclusive: bool,
    },
    /// `|element| body`, as an argument.
    Closure(Box<Element>, Box<Expr>),
    /// A macro, a function, or a module with a result.
    Apply(Name, Vec<Expr>),
    /// The call of a module with a result, where its named arguments show that it is nothing else.
    Call(Box<Call>),
    /// `value?`.
    Try(Box<Expr>),
    /// `sat{bound}(value)`.
    Saturate {
        bound: Box<Expr>,
        value: Box<Expr>,
    },
    Index(Box<Expr>, Box<Expr>),
    /// `tuple.position`, `value.field`, or with an `Apply` after the dot the call of a method.
    Component(Box<Expr>, Box<Expr>),
    Bit(Box<Expr>, Box<Expr>),
    Slice {
        value: Box<Expr>,
        high: Option<Box<Expr>>,
        low: Option<Box<Expr>>,
    },
    /// `{bit::count}`.
    Replicate(Box<Expr>, Box<Expr>),
    Array(Vec<Expr>),
    /// `[element; length]`.
    Repeat(Box<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    Construct(Box<Construct<Expr>>),
    Match(Box<Expr>, Vec<MatchArm<Expr>>),
    Matches(Box<Test>),
    /// Only as the whole condition of an `if`, an `await` or an `every`.
    Let(Box<Test>),
    Fold(Fold, Box<Iteration>, Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    /// `G[steps] operand` if `all`, and else `F[steps] operand`.
    Deadline {
        all: bool,
        steps: Box<Expr>,
        operand: Box<Expr>,
    },
    /// `[left op right]`.
    Infix(Infix, Box<Expr>, Box<Expr>),
    /// `mu name. body` and its kin.
    Bind(Binder, Name, Box<Expr>),
    /// `fixpoints { mu name = body; ... } in result`, the innermost equation first.
    Fixpoints(Vec<(Binder, Name, Expr)>, Box<Expr>),
}

/// What a `for ... in` or a closure calls its item: `x`, `&x` or `(i, x)`.
#[derive(Clone, Debug)]
pub struct Element {
    /// The name for the number that `enumerate` gives.
    pub number: Option<Name>,
    pub name: Name,
    pub has_ampersand: bool,
}

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Int(Int),
    Nat(Int),
    /// With `numeric`, a `0x`, `0o` or `0b` literal, which also serves as a number.
    Bits {
        value: Int,
        width: u32,
        numeric: bool,
    },
    /// With one of Rust's types: `1u8`, `b'$'` or `'x'`.
    Typed(Int, Scalar),
    Real(f64),
    Nanoseconds(u128),
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Equivalent,
    Implies,
    /// `||`.
    LazyOr,
    /// `&&`.
    LazyAnd,
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
    Equal,
    Unequal,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Concat,
}

impl Binary {
    /// Each spelling with its precedence, higher binding tighter. The lecture's comes first.
    pub const ALL: [(&'static str, Self, u8); 27] = [
        ("<->", Self::Equivalent, 1),
        ("->", Self::Implies, 2),
        ("|", Self::Or, 5),
        ("xor", Self::Xor, 6),
        ("&", Self::And, 7),
        ("==", Self::Equal, 8),
        ("!=", Self::Unequal, 8),
        ("<", Self::Less, 8),
        ("<=", Self::LessEqual, 8),
        (">", Self::Greater, 8),
        (">=", Self::GreaterEqual, 8),
        ("+", Self::Add, 10),
        ("-", Self::Subtract, 10),
        ("*", Self::Multiply, 11),
        ("/", Self::Divide, 11),
        ("%", Self::Remainder, 11),
        ("@", Self::Concat, 11),
        ("||", Self::LazyOr, 3),
        ("&&", Self::LazyAnd, 4),
        ("<<", Self::ShiftLeft, 9),
        (">>", Self::ShiftRight, 9),
        ("equ", Self::Equivalent, 1),
        ("eqv", Self::Equivalent, 1),
        ("imp", Self::Implies, 2),
        ("or", Self::Or, 5),
        ("^", Self::Xor, 6),
        ("and", Self::And, 7),
    ];

    /// What kind of operator it is.
    pub fn family(self) -> Family {
        match self {
            Self::Equivalent => Family::Logical(Logical::Equivalent),
            Self::Implies => Family::Logical(Logical::Implies),
            Self::Or | Self::LazyOr => Family::Logical(Logical::Or),
            Self::Xor => Family::Logical(Logical::Xor),
            Self::And | Self::LazyAnd => Family::Logical(Logical::And),
            Self::Equal => Family::Equality { is_negated: false },
            Self::Unequal => Family::Equality { is_negated: true },
            Self::Less => Family::Order(Order { is_reversed: false, is_strict: true }),
            Self::LessEqual => Family::Order(Order { is_reversed: false, is_strict: false }),
            Self::Greater => Family::Order(Order { is_reversed: true, is_strict: true }),
            Self::GreaterEqual => Family::Order(Order { is_reversed: true, is_strict: false }),
            Self::Add => Family::Arithmetic(Arithmetic::Add),
            Self::Subtract => Family::Arithmetic(Arithmetic::Subtract),
            Self::Multiply => Family::Arithmetic(Arithmetic::Multiply),
            Self::Divide => Family::Arithmetic(Arithmetic::Divide),
            Self::Remainder => Family::Arithmetic(Arithmetic::Remainder),
            Self::ShiftLeft => Family::Shift { is_left: true },
            Self::ShiftRight => Family::Shift { is_left: false },
            Self::Concat => Family::Concat,
        }
    }

    /// The lecture's spelling.
    pub fn symbol(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }
}

/// The [`Binary`] operators, grouped by what they take, so that a rule for one group can name all of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Logical(Logical),
    Equality { is_negated: bool },
    Order(Order),
    Arithmetic(Arithmetic),
    Shift { is_left: bool },
    Concat,
}

/// An operator on `bool`s, bit vectors or formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logical {
    Equivalent,
    Implies,
    Or,
    Xor,
    And,
}

/// `<`, `<=`, or reversed `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    pub is_reversed: bool,
    pub is_strict: bool,
}

/// An operator that takes two numbers and gives one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// A generic expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    ForAll,
    Exists,
    Sum,
}
