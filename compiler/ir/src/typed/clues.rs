//! What only the type checker sees of the source, and the warnings need: inlining and folding
//! leave no trace of it in the statements.

use super::{StmtId, VarId};
use crate::expr::Id;
use crate::hash::Set;
use crate::number::Range;
use crate::source::Span;

/// Facts about the source of a program. They have no part in its behaviour.
#[derive(Clone, Debug, Default)]
pub struct Clues {
    /// The conditions that another call, or another round of a `for`, could decide otherwise.
    pub generic_conditions: Set<Span>,
    /// The comparisons, not generic, that have one result for all values of their operands.
    pub decided_comparisons: Vec<DecidedComparison>,
    /// The `event` outputs of callees that stand for memorized variables, outer calls first.
    pub memorized_events: Vec<PortBinding>,
    /// The other outputs of callees that stand for events.
    pub event_outputs: Vec<PortBinding>,
    /// The inputs of callees that are no events, with each event that their arguments read.
    pub event_inputs: Vec<PortBinding>,
    /// The ranges, not generic, whose first value is above their last.
    pub backward_ranges: Vec<Span>,
    /// The empty statements that an `await` of constantly 0 steps has become.
    pub empty_delays: Vec<StmtId>,
    /// The expressions that are passed to signed ports.
    pub signed_arguments: Vec<SignedArgument>,
    /// The calls of modules and devices that stand as statements, and give a `Result`.
    pub unused_results: Vec<Span>,
    /// The places of the hidden variables on which two calls of one device conflict.
    pub devices: Set<Span>,
}

/// A comparison that the types of its operands decide.
#[derive(Clone, Debug)]
pub struct DecidedComparison {
    /// All of it.
    pub span: Span,
    /// Its node.
    pub node: Id,
    /// Its result.
    pub holds: bool,
    /// An operand that is no constant.
    pub operand: Span,
    /// The values of that operand.
    pub range: Range,
    /// Whether that operand is a `nat - nat`.
    pub is_difference: bool,
}

/// A variable behind a port that is declared with another storage.
#[derive(Clone, Debug)]
pub struct PortBinding {
    /// The caller's variable.
    pub var: VarId,
    /// Its place in the call.
    pub argument: Span,
    /// The port's name in the callee.
    pub port: Span,
    /// The rank of the callee's body.
    pub order: u32,
}

/// A computed argument for an `int` or `real` input.
#[derive(Clone, Copy, Debug)]
pub struct SignedArgument {
    /// The expression.
    pub value: Id,
    /// Its place in the call.
    pub span: Span,
    /// The rank of the callee's body.
    pub order: u32,
}
