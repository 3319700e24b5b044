//! Faults that a test plants in a flow graph, to see that the proof of the generated code finds them.

use super::flow::{Action, ActionId, Node, NodeId};
use super::work::Work;
use crate::passes::Sabotage;
use quartz_ir::expr::Sort;
use quartz_ir::hash::Map;

/// `entry` with a wrong value in one of its stores, if it has any of a `bool` or a number.
pub(super) fn plant(sabotage: Sabotage, work: &mut Work<'_>, entry: NodeId) -> NodeId {
    let mut stores = Vec::new();
    replace_stores(work, entry, &mut |work, id| {
        if let Action::Store(store) = work.flow[id]
            && matches!(work.program.graph[store.write.value].sort, Sort::Bool | Sort::Int)
            && !stores.iter().any(|&(known, _)| known == id)
        {
            stores.push((id, store));
        }
        id
    });
    let Some(&(chosen, mut store)) = stores.get(sabotage.position % stores.len().max(1)) else {
        return entry;
    };

    store.write.value = Sabotage::wrong_value(work.graph(), store.write.value);
    let wrong = work.flow.action(Action::Store(store));
    replace_stores(work, entry, &mut |_, id| if id == chosen { wrong } else { id })
}

/// `entry` with what `change` gives for each action that is no loop, in all threads and loops.
fn replace_stores(
    work: &mut Work<'_>,
    entry: NodeId,
    change: &mut dyn FnMut(&Work<'_>, ActionId) -> ActionId,
) -> NodeId {
    let mut done: Map<NodeId, NodeId> = Map::default();
    for id in work.flow.in_order(&[entry]).into_iter().rev() {
        let mut node = work.flow[id].with_successors(|next| done[&next]);
        match &mut node {
            Node::Do { action, .. } => {
                *action = match work.flow.rounds_at(id) {
                    Some(rounds) => {
                        let body = replace_stores(work, rounds.body, change);
                        work.with_body(*action, body)
                    }
                    None => change(work, *action),
                };
            }
            Node::Fork { threads, .. } => {
                for thread in threads {
                    *thread = replace_stores(work, *thread, change);
                }
            }
            Node::Later { body, .. } => *body = replace_stores(work, *body, change),
            Node::End
            | Node::Unreachable
            | Node::Exit(_)
            | Node::Test { .. }
            | Node::Switch { .. } => {}
        }
        done.insert(id, work.flow.add(node));
    }
    done[&entry]
}
