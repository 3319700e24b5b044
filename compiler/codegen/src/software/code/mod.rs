//! The flow graph of a function in, its statements out.

mod locals;
mod matches;
mod nesting;
mod structure;

use super::controller::{Block, walk_mut};
use super::flow::NodeId;
use super::records::Records;
use super::work::Work;
use quartz_ir::expr::VarId;
use quartz_ir::hash::Map;

pub(super) use locals::declare_locals;
pub(super) use matches::ranges_of;

/// The variables of a function that are not just its own business.
pub(super) struct Frame<'f> {
    /// Its parameters, or the fields of the module.
    pub given: &'f [VarId],
    /// What is read after its last statement.
    pub results: &'f [VarId],
}

pub(super) fn of(
    work: &mut Work<'_>,
    entry: NodeId,
    records: &Records,
    frame: &Frame<'_>,
) -> Block {
    let mut block = structure::structure(work, entry);
    locate_fields(work, &mut block, records);
    matches::recover_matches(work.graph(), &mut block);
    nesting::flatten(work.graph(), &mut block);
    declare_locals(work, &mut block, frame);
    block
}

/// Lets `block` find each field in its record.
pub(super) fn locate_fields(work: &mut Work<'_>, block: &mut Block, records: &Records) {
    let mut done = Map::default();
    walk_mut(block, &mut |stmt| {
        stmt.map_expressions(&mut |id| records.locate(work, id, &mut done))
    });
}
