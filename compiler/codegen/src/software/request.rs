//! What the software for a program depends on, besides the program.

use quartz_ir::hash::Set;
use quartz_ir::machine::Rivals;
use quartz_ir::options::Goal;
use quartz_ir::source::{Sources, Span};
use quartz_ir::typed::FaultKind;

/// What to make of a program.
pub struct Request<'a> {
    /// What to favour.
    pub goal: Goal,
    /// What the proofs have left. Without them all checks are made, and the program is only accepted
    /// if its shape alone shows that it is right.
    pub proved: Option<&'a Remaining>,
    /// Whether the state may hold nothing but numbers, and so no enum for the place of a thread.
    pub keeps_numbers: bool,
    /// The texts, for the lines of labels.
    pub sources: &'a Sources,
}

/// The checks of a proved program that are made at run time.
#[derive(Clone, Debug, Default)]
pub struct Remaining {
    /// The places of statements, each with a fault that it may have in some call or round.
    pub faults: Set<(Span, FaultKind)>,
    /// The places of declarations, each with two writes to that variable which may disagree.
    pub conflicts: Set<(Span, Rivals)>,
}

impl Request<'_> {
    /// Whether the statement at `span` is checked for a fault of this `kind`.
    pub(super) fn checks(&self, span: Span, kind: FaultKind) -> bool {
        self.proved.is_none_or(|remaining| remaining.faults.contains(&(span, kind)))
    }

    /// Whether these `rivals` among the writes to the variable that is declared at `span` are checked.
    pub(super) fn checks_conflict(&self, span: Span, rivals: Rivals) -> bool {
        self.proved.is_some_and(|remaining| remaining.conflicts.contains(&(span, rivals)))
    }
}
