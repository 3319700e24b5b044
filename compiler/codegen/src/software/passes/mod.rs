//! The passes over a flow graph that is in order. Each takes the graph of one function and gives another.

mod conflicts;
mod delayed;
mod events;
mod faults;
mod knowledge;
pub(super) mod liveness;
mod loop_bounds;
pub(super) mod outputs;
pub(super) mod places;
mod preludes;
mod previous;
mod shifts;
pub(super) mod sinking;
mod specialization;
pub(super) mod undo;

use super::flow::{Action, Node, NodeId};
use super::work::{Attempt, Work};
use quartz_ir::expr::VarId;

pub(super) use conflicts::find_disputed;

pub(super) struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Work<'_>, NodeId) -> Attempt<NodeId>,
}

/// What every function goes through, in this order.
pub(super) const PASSES: [Pass; 9] = [
    Pass { name: "order", run: super::order::order },
    Pass { name: "compare-writes", run: conflicts::compare_writes },
    Pass { name: "clear-events", run: events::clear_events },
    Pass { name: "delay-writes", run: delayed::delay_writes },
    Pass { name: "note-faults", run: faults::note_faults },
    Pass { name: "copy-old-values", run: previous::copy_old_values },
    Pass { name: "shorten-loops", run: loop_bounds::shorten_loops },
    Pass { name: "specialize", run: specialization::specialize },
    Pass { name: "carry-shifts", run: shifts::carry_shifts },
];

/// A pass over a function, or over one round of a parallel `for`. It gets the owner of the variables
/// that are its business.
type OwnPass<'p> = dyn FnMut(&mut Work<'_>, NodeId, Option<VarId>) -> Attempt<NodeId> + 'p;

/// Runs `pass` on the body of each loop in `entry`, inner ones first, and then on all of it.
fn for_each_owner(work: &mut Work<'_>, entry: NodeId, pass: &mut OwnPass<'_>) -> Attempt<NodeId> {
    let mut obstacle = None;
    let entries = work.rewrite_deep(&[entry], &mut |work, _, node| {
        if let Node::Do { action, next } = node
            && let Action::For(rounds) = work.flow[action]
            && work.owners.values().any(|&owner| owner == rounds.index)
        {
            match pass(work, rounds.body, Some(rounds.index)) {
                Ok(body) => {
                    let action = work.with_body(action, body);
                    return work.flow.add(Node::Do { action, next });
                }
                Err(found) => _ = obstacle.get_or_insert(found),
            }
        }
        work.flow.add(node)
    });
    obstacle.map_or_else(|| pass(work, entries[0], None), Err)
}
