//! The faults of a step, and the order in which every engine reports them.

use super::{Stmt, StmtKind, VarId};
use crate::expr::{Graph, Id, Op};
use crate::source::Span;

/// What can go wrong in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    /// An `assume` does not hold.
    Assume,
    /// The reaction rules cannot give every variable a value.
    Causality,
    /// A loop body ran in no time.
    InstantaneousLoop,
    /// A variable got two values.
    WriteConflict,
    /// A value is outside its type.
    Range,
    /// A divisor is 0.
    DivisionByZero,
    /// An index is outside its array.
    Index,
    /// An `assert` does not hold.
    Assert,
    /// A macro step takes more substeps than its bound.
    Substeps,
}

impl FaultKind {
    /// Its place among the faults of values in one statement. A wrong index can give a divisor of 0,
    /// and either can give a value out of range. A fault inside a function comes before all, with 0.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Index => 1,
            Self::DivisionByZero => 2,
            Self::Range
            | Self::Assume
            | Self::Causality
            | Self::InstantaneousLoop
            | Self::WriteConflict
            | Self::Assert
            | Self::Substeps => 3,
        }
    }

    /// The name that is shown in brackets.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assume => "assume",
            Self::Causality => "causality",
            Self::InstantaneousLoop => "instantaneous-loop",
            Self::WriteConflict => "write-conflict",
            Self::Range => "range",
            Self::DivisionByZero => "division-by-zero",
            Self::Index => "index",
            Self::Assert => "assert",
            Self::Substeps => "substeps",
        }
    }
}

/// A place at which a step can go wrong. Of several faults in one step, every engine reports
/// the one at the least site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// Faults of values share a rank, so that the first in the source is reported.
    rank: FaultKind,
    /// The rank of its statement in the source.
    pub order: u32,
    /// Among the faults of one statement, the likelier cause comes first.
    precedence: u8,
    node: Id,
    /// What goes wrong.
    pub kind: FaultKind,
    /// Where.
    pub span: Span,
    /// The variable that is written or indexed.
    pub var: Option<VarId>,
}

impl Site {
    /// A fault of a whole statement.
    pub fn new(kind: FaultKind, stmt: &Stmt, var: Option<VarId>) -> Site {
        let span = if let StmtKind::Loop { whole, .. } = stmt.kind { whole } else { stmt.span };
        Site { rank: kind, order: stmt.order, precedence: 0, node: Id::FALSE, kind, span, var }
    }

    /// The operator that checks a value, or `Id::FALSE` for the fault of a whole statement or a function.
    pub fn node(&self) -> Id {
        self.node
    }

    /// A fault inside a function that the statement of this rank calls.
    pub fn in_function(kind: FaultKind, span: Span, order: u32) -> Site {
        Site {
            rank: FaultKind::Range,
            order,
            precedence: 0,
            node: Id::FALSE,
            kind,
            span,
            var: None,
        }
    }

    /// Whether it lies inside a function.
    pub fn is_in_function(&self) -> bool {
        self.rank == FaultKind::Range && self.precedence == 0
    }

    /// The fault of the checking operator `node`, in the statement of this rank and place.
    pub fn of_node(graph: &Graph, node: Id, order: u32, span: Span) -> Site {
        let (kind, var) = match graph[node].op {
            Op::Fit(check) if check.index => (FaultKind::Index, check.var),
            Op::Fit(check) => (FaultKind::Range, check.var),
            Op::NonZero => (FaultKind::DivisionByZero, None),
            other => unreachable!("{other:?} checks nothing"),
        };
        Site { rank: FaultKind::Range, order, precedence: kind.precedence(), node, kind, span, var }
    }
}
