//! The expressions, statements and patterns of a function.
//!
//! What Rust leaves implicit is spelled out: each dereference, each borrow of a receiver, and each step
//! from an array to a slice.

use super::{Function, Method, Operation, Ty, Value};
use crate::index;
use crate::number::{Int, Range};
use crate::source::Span;
use std::sync::Arc;

index! {
    /// An expression of a [`Function`].
    ExprId;
    /// A variable of a [`Function`].
    LocalId;
    /// A loop, or a labelled block.
    LabelId;
}

/// A variable, a parameter or a const generic.
#[derive(Clone, Debug)]
pub struct Local {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// Its type.
    pub ty: Ty,
    /// Whether it is declared with `mut`.
    pub is_mutable: bool,
}

/// An expression.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it does.
    pub kind: ExprKind,
    /// Its type.
    pub ty: Ty,
    /// Its place.
    pub span: Span,
}

/// The kinds of expression. Those from `Local` to `Window` are places.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of Rust's expressions")]
pub enum ExprKind {
    /// A literal, or a `const` with the name of its Rust item.
    Constant(Value, Option<String>),
    /// The const generic at this position.
    Generic(usize),
    Local(LocalId),
    /// A value that is put into a variable of its own, because a place is needed.
    Temporary(LocalId, ExprId),
    Deref(ExprId),
    Field(ExprId, usize),
    Index {
        base: ExprId,
        index: ExprId,
        /// For a slice: what stands in for the element if there is none.
        spare: Option<LocalId>,
    },
    /// A part of an array or a slice, as a slice.
    Window(ExprId, Bounds),
    Borrow {
        place: ExprId,
        is_mutable: bool,
        /// Whether Rust adds it by itself, for a receiver or in a coercion.
        is_implicit: bool,
    },
    /// An array, a tuple or a struct. The parts that it lacks are those of `base`.
    Compose {
        parts: Vec<Initializer>,
        base: Option<ExprId>,
    },
    /// The variant at this position.
    Variant(usize, Vec<Initializer>),
    /// `[element; length]`.
    Repeat(ExprId),
    Default,
    Not(ExprId),
    Cast(ExprId),
    Binary(Operator, ExprId, ExprId),
    /// Only as an iterator.
    Range(Bounds),
    /// The receiver is the first argument.
    Method(Method, Vec<ExprId>),
    Call {
        function: Arc<Function>,
        generics: Vec<Ty>,
        arguments: Vec<ExprId>,
    },
    /// The value is evaluated before the place.
    Assign {
        place: ExprId,
        operator: Option<Operator>,
        value: ExprId,
    },
    Block {
        label: Option<LabelId>,
        statements: Vec<Statement>,
        tail: Option<ExprId>,
    },
    If {
        condition: Condition,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    /// The subject is a place.
    Match(ExprId, Vec<Arm>),
    /// A `loop`, or with a condition a `while`.
    Loop {
        label: LabelId,
        condition: Option<Condition>,
        body: ExprId,
        /// The most rounds, unless it is certain to end by itself. One more is a fault, and leaves the
        /// loop with the default value, or the function if the loop has no way out.
        bound: Option<u32>,
        has_exit: bool,
    },
    For {
        label: LabelId,
        pattern: Pattern,
        items: ExprId,
        body: ExprId,
    },
    Break {
        label: LabelId,
        value: Option<ExprId>,
    },
    Continue(LabelId),
    Return(Option<ExprId>),
    /// `value?`.
    Try(ExprId),
    /// A fault with this message unless the condition holds. The function goes on.
    Assert(ExprId, String),
}

/// A part of a value that is put together. They are evaluated in the order in which they are written.
#[derive(Clone, Copy, Debug)]
pub struct Initializer {
    /// The position of the part.
    pub position: usize,
    /// Its value.
    pub value: ExprId,
}

/// `start..end` or `start..=end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are those of Rust's ranges")]
pub struct Bounds {
    pub start: Option<ExprId>,
    pub end: Option<ExprId>,
    pub is_inclusive: bool,
}

impl Bounds {
    /// `..`.
    pub const ALL: Bounds = Bounds { start: None, end: None, is_inclusive: false };

    /// Its expressions.
    pub fn ends(self) -> impl Iterator<Item = ExprId> {
        self.start.into_iter().chain(self.end)
    }
}

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of the operators")]
pub enum Operator {
    Arithmetic(Operation),
    And,
    Or,
    Xor,
    LazyAnd,
    LazyOr,
    Equal,
    Unequal,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Operator {
    /// Each with its symbol.
    pub const ALL: [(&str, Operator); 18] = [
        ("+", Self::Arithmetic(Operation::Add)),
        ("-", Self::Arithmetic(Operation::Sub)),
        ("*", Self::Arithmetic(Operation::Mul)),
        ("/", Self::Arithmetic(Operation::Div)),
        ("%", Self::Arithmetic(Operation::Rem)),
        ("<<", Self::Arithmetic(Operation::Shl)),
        (">>", Self::Arithmetic(Operation::Shr)),
        ("&", Self::And),
        ("|", Self::Or),
        ("^", Self::Xor),
        ("&&", Self::LazyAnd),
        ("||", Self::LazyOr),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("<", Self::Less),
        ("<=", Self::LessEqual),
        (">", Self::Greater),
        (">=", Self::GreaterEqual),
    ];

    /// Whether its right operand may be skipped.
    pub fn is_lazy(self) -> bool {
        matches!(self, Self::LazyAnd | Self::LazyOr)
    }

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        Self::ALL.iter().find(|(_, own)| *own == self).map_or("", |(symbol, _)| symbol)
    }
}

/// What an `if` or a `while` tests: a `bool`, or with a pattern a place.
#[derive(Clone, Debug)]
pub struct Condition {
    /// The pattern after `let`.
    pub pattern: Option<Pattern>,
    /// The `bool` or the place.
    pub value: ExprId,
}

/// An arm of a `match`.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of Rust's arms")]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

/// A statement.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are those of Rust's statements")]
pub enum Statement {
    /// The value is a place, unless the pattern is a plain name.
    Let {
        pattern: Pattern,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    },
    Expr(ExprId),
}

/// A pattern.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// What it asks.
    pub kind: PatternKind,
    /// The type of what it is matched with.
    pub ty: Ty,
    /// Its place.
    pub span: Span,
}

/// The kinds of pattern.
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`.
    Any,
    /// A name, with the pattern after its `@`.
    Binding {
        /// The variable.
        local: LocalId,
        /// With `ref`: whether that is `ref mut`.
        by_reference: Option<bool>,
        /// What the value has to match.
        inner: Option<Box<Pattern>>,
    },
    /// Numbers, characters or `bool`s. An end that is left out is that of the type.
    Range(Option<Int>, Option<Int>),
    /// `&pattern`.
    Deref(Box<Pattern>),
    /// A pattern for each part of an array, a tuple or a struct.
    Parts(Vec<Pattern>),
    /// The variant at this position, with a pattern for each field.
    Variant(usize, Vec<Pattern>),
    /// The alternatives bind the same variables.
    Or(Vec<Pattern>),
}

impl Pattern {
    /// The patterns directly inside.
    pub fn inner(&self) -> &[Pattern] {
        match &self.kind {
            PatternKind::Any | PatternKind::Range(..) => &[],
            PatternKind::Binding { inner, .. } => {
                inner.as_deref().map_or(&[], std::slice::from_ref)
            }
            PatternKind::Deref(inner) => std::slice::from_ref(inner),
            PatternKind::Parts(all) | PatternKind::Variant(_, all) | PatternKind::Or(all) => all,
        }
    }

    /// The same, to change.
    pub fn inner_mut(&mut self) -> &mut [Pattern] {
        match &mut self.kind {
            PatternKind::Any | PatternKind::Range(..) => &mut [],
            PatternKind::Binding { inner, .. } => {
                inner.as_deref_mut().map_or(&mut [], std::slice::from_mut)
            }
            PatternKind::Deref(inner) => std::slice::from_mut(inner),
            PatternKind::Parts(all) | PatternKind::Variant(_, all) | PatternKind::Or(all) => all,
        }
    }

    /// The variable, if the pattern is nothing but a name for the value.
    pub fn plain_name(&self) -> Option<LocalId> {
        match self.kind {
            PatternKind::Binding { local, by_reference: None, inner: None } => Some(local),
            _ => None,
        }
    }

    /// The variables that it binds. Those of alternatives come several times.
    pub fn locals(&self) -> Vec<LocalId> {
        let mut locals: Vec<LocalId> = self.inner().iter().flat_map(Pattern::locals).collect();
        if let PatternKind::Binding { local, .. } = self.kind {
            locals.push(local);
        }
        locals
    }

    /// The values of a range from `low` to `high`, among `all` that its type has.
    pub fn values(low: Option<Int>, high: Option<Int>, all: Range) -> Range {
        Range { lo: low.unwrap_or(all.lo), hi: high.unwrap_or(all.hi) }
    }
}

impl ExprKind {
    /// Whether it names a place, and is not just a value.
    pub fn is_place(&self) -> bool {
        use ExprKind::{Deref, Field, Index, Local, Temporary, Window};
        matches!(self, Local(_) | Temporary(..) | Deref(_) | Field(..) | Index { .. } | Window(..))
    }

    /// The place that it is a part of, or the reference that it follows.
    pub fn base(&self) -> Option<ExprId> {
        use ExprKind::{Deref, Field, Index, Window};
        match *self {
            Deref(base) | Field(base, _) | Index { base, .. } | Window(base, _) => Some(base),
            _ => None,
        }
    }

    /// The expressions directly inside, in the order of the text.
    pub fn children(&self) -> Vec<ExprId> {
        use ExprKind::*;
        let values =
            |parts: &[Initializer]| parts.iter().map(|part| part.value).collect::<Vec<_>>();
        match *self {
            Constant(..) | Generic(_) | Local(_) | Default | Continue(_) => Vec::new(),
            Temporary(_, only) | Deref(only) | Field(only, _) | Repeat(only) => vec![only],
            Not(only) | Cast(only) | Try(only) | Assert(only, _) => vec![only],
            Borrow { place, .. } => vec![place],
            Index { base, index, .. } => vec![base, index],
            Window(base, bounds) => [base].into_iter().chain(bounds.ends()).collect(),
            Range(bounds) => bounds.ends().collect(),
            Compose { ref parts, base } => values(parts).into_iter().chain(base).collect(),
            Variant(_, ref parts) => values(parts),
            Binary(_, a, b) | Assign { place: a, value: b, .. } | For { items: a, body: b, .. } => {
                vec![a, b]
            }
            Method(_, ref arguments) | Call { ref arguments, .. } => arguments.clone(),
            Block { ref statements, tail, .. } => {
                let own = |statement: &Statement| match *statement {
                    Statement::Let { value, otherwise, .. } => [value, otherwise],
                    Statement::Expr(expr) => [Some(expr), None],
                };
                statements.iter().flat_map(own).flatten().chain(tail).collect()
            }
            If { ref condition, then, otherwise } => {
                [condition.value, then].into_iter().chain(otherwise).collect()
            }
            Match(subject, ref arms) => {
                let inside = arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]));
                [subject].into_iter().chain(inside).collect()
            }
            Loop { ref condition, body, .. } => {
                condition.iter().map(|own| own.value).chain([body]).collect()
            }
            Break { value, .. } | Return(value) => value.into_iter().collect(),
        }
    }

    /// Its own patterns.
    pub fn patterns_mut(&mut self) -> Vec<&mut Pattern> {
        match self {
            ExprKind::If { condition, .. } | ExprKind::Loop { condition: Some(condition), .. } => {
                condition.pattern.iter_mut().collect()
            }
            ExprKind::For { pattern, .. } => vec![pattern],
            ExprKind::Match(_, arms) => arms.iter_mut().map(|arm| &mut arm.pattern).collect(),
            ExprKind::Block { statements, .. } => {
                let mut patterns = Vec::new();
                for statement in statements {
                    if let Statement::Let { pattern, .. } = statement {
                        patterns.push(pattern);
                    }
                }
                patterns
            }
            _ => Vec::new(),
        }
    }
}
