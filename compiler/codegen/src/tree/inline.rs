//! Replaces the variables that only one state of one thread deals with by their values.
//!
//! The end of a `during` or `&&` is such a variable. Once it is replaced, what follows from it hangs
//! on the same conditions as what leads to it, and one test serves both.

use crate::assignments::Assignment;
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{Graph, Id};
use quartz_ir::hash::Map;
use quartz_ir::number::Int;

/// A variable with more assignments in one state is better set than chosen.
const MOST_WRITES: usize = 6;

/// Removes the local variables for which `is_private` holds from `assignments`, where they are cheap to replace.
pub(super) fn inline_locals(
    job: &mut Job<'_>,
    assignments: &mut Vec<Assignment>,
    is_private: impl Fn(Target) -> bool,
) {
    let mut writes: Map<Id, Vec<Assignment>> = Map::default();
    for assignment in assignments.iter() {
        // One that no statement of this state writes is 0.
        let read = job.reads.of_all(&job.machine.graph, &[assignment.guard, assignment.value]);
        for &target in read.current.iter().chain([&assignment.target]) {
            if let Target::Local(local) = target
                && is_private(target)
            {
                writes
                    .entry(local)
                    .or_default()
                    .extend((target == assignment.target).then_some(*assignment));
            }
        }
    }

    writes
        .retain(|local, writes| writes.len() <= MOST_WRITES && !job.computed_apart.contains(local));
    let Some(&first) = writes.keys().min() else { return };

    let mut inliner = Inliner { writes: &writes, first, done: Map::default() };
    assignments.retain_mut(|assignment| {
        if matches!(assignment.target, Target::Local(local) if writes.contains_key(&local)) {
            return false;
        }
        assignment.guard = inliner.replace(&mut job.machine.graph, assignment.guard);
        assignment.value = inliner.replace(&mut job.machine.graph, assignment.value);
        assignment.guard != Id::FALSE
    });
}

struct Inliner<'a> {
    writes: &'a Map<Id, Vec<Assignment>>,
    /// No node before this one contains one of the variables.
    first: Id,
    done: Map<Id, Id>,
}

impl Inliner<'_> {
    fn replace(&mut self, graph: &mut Graph, id: Id) -> Id {
        if id < self.first {
            return id;
        }
        if let Some(&new) = self.done.get(&id) {
            return new;
        }

        let new = if let Some(writes) = self.writes.get(&id) {
            let mut chosen = graph.constant(Int::ZERO, graph[id].sort);
            for write in writes {
                let guard = self.replace(graph, write.guard);
                let value = self.replace(graph, write.value);
                chosen = graph.ite(guard, value, chosen);
            }
            chosen
        } else {
            let mut args = graph[id].args.clone();
            for arg in &mut args {
                *arg = self.replace(graph, *arg);
            }
            if graph[id].args == args { id } else { graph.remake(id, &args) }
        };
        self.done.insert(id, new);
        new
    }
}
