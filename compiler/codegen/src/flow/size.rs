//! About how much code a node of the flow graph takes. It only has to tell which of two graphs is smaller.

use super::{Codes, NodeId};
use quartz_ir::expr::{Graph, Id};
use quartz_ir::hash::Map;

/// The size of an assignment or a branch, in operators.
const STATEMENT: u32 = 2;

/// The sizes of the statements that have been asked for, by their expressions.
#[derive(Default)]
pub(super) struct Sizes(Map<Id, u32>);

impl Sizes {
    /// Of an assignment of `id`, or a test of it.
    pub fn of_statement(&mut self, graph: &Graph, id: Id) -> u32 {
        let operators = || graph.cone_where(&[id], |id| graph.value(id).is_none()).len() as u32;
        STATEMENT + *self.0.entry(id).or_insert_with(operators)
    }
}

/// Each run of codes takes a comparison and a branch, unless a table is smaller.
pub(super) fn of_switch(arms: &[(Codes, NodeId)]) -> u32 {
    let runs = arms.iter().map(|(codes, _)| codes.len() as u32).sum::<u32>();
    match arms.len() as u32 {
        1 => 0,
        count => (2 * runs - 1).min(4 + runs / 2 + count),
    }
}
