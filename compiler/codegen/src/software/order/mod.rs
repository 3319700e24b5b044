//! A flow graph with threads in, one without out, in which every read of a signal comes after its writes.
//!
//! Each node of each thread is a [task](tasks), and [dependencies] say which must wait for which. Where
//! those form a cycle, a statement that nothing after it needs is [postponed](postponement). Then the
//! tasks get a [sequence], which keeps a thread together unless another must run in between, and the
//! threads are [woven](weave) into one graph by that.

mod dependencies;
mod postponement;
mod preference;
mod sequence;
mod tasks;
mod weave;

use super::access::Use;
use super::flow::{Action, ActionId, Node, NodeId, Rounds};
use super::work::{Attempt, Obstacle, Work};
use quartz_ir::expr::VarId;
use quartz_ir::hash::{Map, Set};
use tasks::Tasks;

/// The tasks that all attempts at one graph may have together.
const MOST_WORK: usize = 3_000_000;
/// The work on dependencies after which no further attempt is made. A ring of stations has no order, and
/// would take an attempt for each station to show that. Whole products take a few hundred.
const MOST_REPEATED_WORK: usize = 20_000;

pub(super) fn order(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    let mut entry = order_loops(work, entry, &mut Map::default())?;
    let mut spent = 0;
    let mut repeated = 0;
    while repeated <= MOST_REPEATED_WORK {
        let mut tasks = Tasks::of(work, entry);
        spent += tasks.all.len();
        let before = spent;
        dependencies::add(work, &mut tasks, &mut spent);
        if spent > MOST_WORK {
            break;
        }

        let cycles = postponement::cycles(&tasks);
        if cycles.is_empty() {
            let positions = sequence::of(&tasks);
            return Ok(weave::weave(work, &tasks, &positions));
        }
        repeated += spent - before;
        entry = postponement::postpone(work, &tasks, &cycles, entry)?;
    }
    Err(Obstacle::Unsupported("the work to order its statements"))
}

/// `entry` with the body of each loop in order, in all threads.
fn order_loops(
    work: &mut Work<'_>,
    entry: NodeId,
    done: &mut Map<ActionId, ActionId>,
) -> Attempt<NodeId> {
    let mut obstacle = None;
    let entry =
        work.rewrite(entry, &mut |work, _, node| match with_ordered_loops(work, node, done) {
            Ok(node) => work.flow.add(node),
            Err(found) => {
                obstacle.get_or_insert(found);
                NodeId::END
            }
        });
    obstacle.map_or(Ok(entry), Err)
}

fn with_ordered_loops(
    work: &mut Work<'_>,
    node: Node,
    done: &mut Map<ActionId, ActionId>,
) -> Attempt<Node> {
    match node {
        Node::Fork { threads, next } => {
            let threads = threads.into_iter().map(|thread| order_loops(work, thread, done));
            Ok(Node::Fork { threads: threads.collect::<Attempt<_>>()?, next })
        }
        Node::Do { action, next } if let Action::For(rounds) = work.flow[action] => {
            if let Some(&action) = done.get(&action) {
                return Ok(Node::Do { action, next });
            }

            let body = order(work, rounds.body)?;
            if reads_later_round(work, Rounds { body, ..rounds }) {
                return Err(work.cycle_of([action]));
            }
            let ordered = work.with_body(action, body);
            done.insert(action, ordered);
            Ok(Node::Do { action: ordered, next })
        }
        node => Ok(node),
    }
}

/// Whether a round may read a signal that a later round writes.
fn reads_later_round(work: &mut Work<'_>, rounds: Rounds) -> bool {
    let accesses = work.accesses_from(rounds.body);
    let resets = accesses.iter().filter(|access| access.kind == Use::Reset);
    let renewed: Set<VarId> = resets.map(|access| access.var).collect();
    let is_shared =
        |var: VarId| !renewed.contains(&var) && work.owners.get(&var) != Some(&rounds.index);

    let mut reads = accesses.iter().filter(|read| work.awaits_writes(read) && is_shared(read.var));
    reads.any(|read| {
        let mut writes = accesses.iter().filter(|write| write.kind == Use::Write);
        writes.any(|write| read.overlaps_later_round(write, rounds.index))
    })
}
