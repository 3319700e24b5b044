//! Cuts a machine in two. The step's code computes *results*, and the outputs and the changes to the
//! memories are made of those afterwards.

use quartz_ir::expr::{Id, MemId, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::Machine;

/// Leaves the outputs and `memories` with a result for each value that they need, and gives those values.
pub(super) fn export(machine: &mut Machine, memories: &[MemId]) -> Vec<Id> {
    let mut results = Vec::new();
    let mut positions = Map::default();
    let Machine { graph, outputs, memories: all, done, .. } = machine;
    let mut export = |id: &mut Id| {
        if graph.value(*id).is_none() {
            let position = *positions.entry(*id).or_insert(results.len());
            results.resize(results.len().max(position + 1), *id);
            *id = graph.leaf(Op::Result(position as u32), &[], graph[*id].sort, graph[*id].range);
        }
    };

    export(done);
    for (_, contents) in outputs {
        contents.roots().into_iter().for_each(&mut export);
    }
    for &memory in memories {
        all[memory].updates.retain(|update| update.operands()[0] != Id::FALSE);
        for update in &mut all[memory].updates {
            update.roots().into_iter().for_each(&mut export);
        }
    }
    results
}
