//! Typed specifications.

use super::{Binder, Infix, Prefix, Task};
use crate::expr::Id;
use crate::source::Span;
use std::sync::Arc;

/// One entry of a `satisfies` block or a `spec` module.
#[derive(Clone, Debug)]
pub struct Property {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// What is to be done with it.
    pub task: Task,
    /// What it says.
    pub formula: Arc<Formula>,
    /// If it is written as `G (p -> q)`, the place of `p`, and `p`. `formula` may have merged it with `q`.
    pub trigger: Option<(Span, Arc<Formula>)>,
}

/// A formula of temporal logic or the mu-calculus. Sets of states are numbered.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// A boolean expression over ports, labels and the outermost variables.
    Atom(Id),
    /// `InitialStates`.
    Initial,
    /// `ReachableStates`.
    Reachable,
    /// A set that a binder further out defines.
    Set(u32),
    /// The negation.
    Not(Arc<Formula>),
    /// The conjunction.
    And(Arc<Formula>, Arc<Formula>),
    /// The disjunction.
    Or(Arc<Formula>, Arc<Formula>),
    /// The equivalence.
    Iff(Arc<Formula>, Arc<Formula>),
    /// A path quantifier, or a temporal or modal operator.
    Prefix(Prefix, Arc<Formula>),
    /// `F[a..=b]` or `G[a..=b]`.
    Deadline(Deadline, Arc<Formula>),
    /// A binary temporal operator.
    Infix(Infix, Arc<Formula>, Arc<Formula>),
    /// A fixpoint, or a quantifier over sets.
    Bind(Binder, u32, Arc<Formula>),
    /// A system of fixpoints, the innermost equation first, and a formula over its solution.
    Fixpoints(Vec<(Binder, u32, Arc<Formula>)>, Arc<Formula>),
}

/// Some steps from now, and how many of them a formula has to hold in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Deadline {
    /// Whether it is all of them, and not just one.
    pub all: bool,
    /// The first, where 0 is this step.
    pub first: u64,
    /// The last, which is not before the first.
    pub last: u64,
}

impl Formula {
    /// The formulas directly inside.
    pub fn operands(&self) -> Vec<&Arc<Formula>> {
        match self {
            Self::Atom(_) | Self::Initial | Self::Reachable | Self::Set(_) => Vec::new(),
            Self::Not(a) | Self::Prefix(_, a) | Self::Deadline(_, a) | Self::Bind(_, _, a) => {
                vec![a]
            }
            Self::And(a, b) | Self::Or(a, b) | Self::Iff(a, b) | Self::Infix(_, a, b) => vec![a, b],
            Self::Fixpoints(equations, result) => {
                equations.iter().map(|equation| &equation.2).chain([result]).collect()
            }
        }
    }

    /// Whether it speaks of a state, and not of a path.
    pub fn is_state_formula(&self) -> bool {
        match self {
            Self::Prefix(prefix, _) => !prefix.is_temporal(),
            Self::Infix(..) | Self::Deadline(..) => false,
            Self::Atom(_)
            | Self::Initial
            | Self::Reachable
            | Self::Set(_)
            | Self::Not(_)
            | Self::And(..)
            | Self::Or(..)
            | Self::Iff(..)
            | Self::Bind(..)
            | Self::Fixpoints(..) => {
                self.operands().iter().all(|operand| operand.is_state_formula())
            }
        }
    }

    /// Whether `set` occurs only under an even number of negations, or with `positive` false,
    /// only under an odd number.
    pub fn is_monotone(&self, set: u32, positive: bool) -> bool {
        use super::Relation::{Before, When};
        let both =
            |formula: &Formula| formula.is_monotone(set, true) && formula.is_monotone(set, false);
        match self {
            Self::Set(other) => positive || *other != set,
            Self::Not(a) => a.is_monotone(set, !positive),
            Self::Iff(a, b) => both(a) && both(b),
            Self::Infix(Infix { relation: Before, .. }, a, b) => {
                a.is_monotone(set, positive) && b.is_monotone(set, !positive)
            }
            Self::Infix(Infix { relation: When, .. }, a, b) => {
                a.is_monotone(set, positive) && both(b)
            }
            Self::Atom(_)
            | Self::Initial
            | Self::Reachable
            | Self::And(..)
            | Self::Or(..)
            | Self::Prefix(..)
            | Self::Deadline(..)
            | Self::Infix(..)
            | Self::Bind(..)
            | Self::Fixpoints(..) => {
                self.operands().iter().all(|operand| operand.is_monotone(set, positive))
            }
        }
    }
}

impl Prefix {
    /// Whether it moves along a path.
    pub fn is_temporal(self) -> bool {
        use Prefix::*;
        matches!(
            self,
            Next | Always
                | Eventually
                | StrongPrevious
                | WeakPrevious
                | PastAlways
                | PastEventually
        )
    }
}
