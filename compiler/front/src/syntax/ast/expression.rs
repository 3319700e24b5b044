//! Expressions and formulas.

use super::{Binder, Infix, Prefix};
use super::{Construct, Iteration, MatchArm, Name, Test};
use quartz_ir::number::Int;
use quartz_ir::source::Span;

/// An expression, or in a specification a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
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
    /// A macro, an extern function or a built-in one.
    Apply(Name, Vec<Expr>),
    /// `sat{bound}(value)`.
    Saturate {
        bound: Box<Expr>,
        value: Box<Expr>,
    },
    Index(Box<Expr>, Box<Expr>),
    /// `tuple.position`, or `value.field`.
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
    /// `[left op right]`.
    Infix(Infix, Box<Expr>, Box<Expr>),
    /// `mu name. body` and its kin.
    Bind(Binder, Name, Box<Expr>),
    /// `fixpoints { mu name = body; ... } in result`, the innermost equation first.
    Fixpoints(Vec<(Binder, Name, Expr)>, Box<Expr>),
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
    Real(f64),
    Nanoseconds(u128),
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Equivalent,
    Implies,
    Or,
    Xor,
    And,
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
    pub const ALL: [(&'static str, Self, u8); 23] = [
        ("<->", Self::Equivalent, 1),
        ("->", Self::Implies, 2),
        ("|", Self::Or, 3),
        ("xor", Self::Xor, 4),
        ("&", Self::And, 5),
        ("==", Self::Equal, 6),
        ("!=", Self::Unequal, 6),
        ("<", Self::Less, 6),
        ("<=", Self::LessEqual, 6),
        (">", Self::Greater, 6),
        (">=", Self::GreaterEqual, 6),
        ("+", Self::Add, 7),
        ("-", Self::Subtract, 7),
        ("*", Self::Multiply, 8),
        ("/", Self::Divide, 8),
        ("%", Self::Remainder, 8),
        ("@", Self::Concat, 8),
        ("equ", Self::Equivalent, 1),
        ("eqv", Self::Equivalent, 1),
        ("imp", Self::Implies, 2),
        ("or", Self::Or, 3),
        ("^", Self::Xor, 4),
        ("and", Self::And, 5),
    ];

    /// What kind of operator it is.
    pub fn family(self) -> Family {
        match self {
            Self::Equivalent => Family::Logical(Logical::Equivalent),
            Self::Implies => Family::Logical(Logical::Implies),
            Self::Or => Family::Logical(Logical::Or),
            Self::Xor => Family::Logical(Logical::Xor),
            Self::And => Family::Logical(Logical::And),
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
