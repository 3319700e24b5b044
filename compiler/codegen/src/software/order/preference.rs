//! The order of threads where no signal decides it.
//!
//! A delayed write can be made in place, with no copy of the old value, if all that reads the variable has run.
//! That counts for an array with a changing index. The copy of anything else is a register.

use super::tasks::{StrandId, TaskId, Tasks};
use crate::software::access::{Part, Use};
use quartz_ir::expr::VarId;
use quartz_ir::hash::{Map, Set};
use std::collections::VecDeque;

/// How many threads are looked at for each position.
const MOST_TRIED: usize = 16;

/// What a thread uses, with all threads inside it.
struct Footprint {
    thread: StrandId,
    reads: Set<VarId>,
    delays: Set<VarId>,
}

/// `threads` in their order, but with one that has a delayed write after the others that read its variable.
pub(super) fn readers_first(tasks: &Tasks, threads: Vec<StrandId>) -> VecDeque<StrandId> {
    let mut waiting: VecDeque<Footprint> =
        threads.into_iter().map(|thread| footprint(tasks, thread)).collect();
    let mut readers: Map<VarId, usize> = Map::default();
    for &var in waiting.iter().flat_map(|thread| &thread.reads) {
        *readers.entry(var).or_default() += 1;
    }

    let mut order = VecDeque::new();
    loop {
        let is_free = |thread: &Footprint| {
            let has_no_other_reader = |var: &VarId| {
                readers.get(var).copied().unwrap_or(0) == usize::from(thread.reads.contains(var))
            };
            thread.delays.iter().all(has_no_other_reader)
        };
        let position = waiting.iter().take(MOST_TRIED).position(is_free).unwrap_or(0);
        let Some(next) = waiting.remove(position) else { return order };

        for &var in &next.reads {
            *readers.entry(var).or_default() -= 1;
        }
        order.push_back(next.thread);
    }
}

fn is_indexed(part: &Part) -> bool {
    matches!(part, Part::Among { positions, .. } if positions.lo < positions.hi)
}

fn footprint(tasks: &Tasks, thread: StrandId) -> Footprint {
    let mut footprint = Footprint { thread, reads: Set::default(), delays: Set::default() };
    let strand = &tasks.strands[thread];
    for task in (strand.end.index()..=strand.entry.index()).map(TaskId::at) {
        for access in tasks[task].accesses.iter() {
            match access.kind {
                Use::Read | Use::ReadFinal | Use::Inspect => _ = footprint.reads.insert(access.var),
                Use::DelayedWrite if access.path.iter().any(is_indexed) => {
                    footprint.delays.insert(access.var);
                }
                Use::DelayedWrite | Use::Write | Use::Reset => {}
            }
        }
    }
    footprint
}
