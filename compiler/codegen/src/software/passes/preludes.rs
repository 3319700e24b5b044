//! Puts what a step has to do first as late as it can be. A value that is loaded at the start takes a
//! register, or a place on the stack, until it is used.

use crate::software::dominators::Dominators;
use crate::software::flow::{Action, NodeId};
use crate::software::work::Work;
use quartz_ir::expr::VarId;
use quartz_ir::hash::Map;

/// Actions that have to run once in each step, before anything uses one of two variables.
pub(super) struct Prelude {
    pub actions: Vec<Action>,
    pub vars: [VarId; 2],
}

/// `entry` with each of `preludes` before the last node that all ways pass and that is early enough.
pub(super) fn place(work: &mut Work<'_>, entry: NodeId, preludes: Vec<Prelude>) -> NodeId {
    if preludes.is_empty() {
        return entry;
    }

    let mut first_uses: Map<VarId, NodeId> = Map::default();
    for node in work.flow.in_order(&[entry]) {
        for access in work.accesses(node).iter() {
            first_uses.entry(access.var).or_insert(node);
        }
    }

    // An earlier node has the higher number, so these are in ascending order.
    let dominators = Dominators::of(&work.flow, entry);
    let certain: Vec<NodeId> =
        [NodeId::END].into_iter().chain(dominators.above(NodeId::END)).collect();

    let mut before: Map<NodeId, Vec<Action>> = Map::default();
    for Prelude { actions, vars } in preludes {
        let first = vars.iter().filter_map(|var| first_uses.get(var)).max();
        let position = first.map_or(0, |first| certain.partition_point(|node| node < first));
        before.entry(certain[position]).or_default().extend(actions);
    }

    work.rewrite(entry, &mut |work, id, node| {
        let node = work.flow.add(node);
        work.flow.all_then(before.remove(&id).unwrap_or_default(), node)
    })
}
