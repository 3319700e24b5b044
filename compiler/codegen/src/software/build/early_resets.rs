//! A place that waits for a condition may go on just as another does, but for entering a scope first:
//!
//! ```text
//! loop { await(enable); abort { int sum; loop { ..; pause; } } when(!enable); }
//! ```
//!
//! If each way to the `await` resets `sum` instead, the two places do the same and become one.

use super::Builder;
use super::places::Draft;
use super::threads::{Entry, Place, ThreadId};
use crate::software::flow::{Action, Node, NodeId};
use quartz_ir::expr::VarId;
use quartz_ir::hash::Map;
use quartz_ir::typed::StmtId;

/// An entry that begins with a test, and on one side of it with resets.
struct Gate {
    resets: Vec<Action>,
    /// The entry without those.
    node: NodeId,
}

impl Builder<'_, '_> {
    /// Moves the resets of each such place of `draft` to the ways that lead there.
    pub(super) fn reset_early(&mut self, draft: &mut Draft) {
        let positions: Map<NodeId, usize> =
            (0..).zip(&draft.entries).map(|(position, entry)| (entry.node, position)).collect();
        let mut early: Map<u32, Vec<Action>> = Map::default();
        for position in 0..draft.entries.len() {
            if let Some(Gate { resets, node }) = self.gate(draft.thread, &draft.entries[position])
                && let Some(&other) = positions.get(&node)
                && self.mark_of(draft, position) == self.mark_of(draft, other)
            {
                draft.entries[position].node = node;
                early.insert(draft.entries[position].places[0], resets);
            }
        }
        if early.is_empty() {
            return;
        }

        let own = self.layout.threads[draft.thread].state;
        let nodes = self.work.rewrite_deep(&draft.nodes(), &mut |work, id, node| {
            let node = work.flow.add(node);
            match work.flow.action_at(id) {
                Some(&Action::Move { state, place }) if state == own => {
                    work.flow.all_then(early.get(&place).cloned().unwrap_or_default(), node)
                }
                _ => node,
            }
        });
        draft.set_nodes(nodes);
    }

    fn gate(&mut self, thread: ThreadId, entry: &Entry) -> Option<Gate> {
        let own = &self.layout.threads[thread];
        let place = entry.places[0];
        let Place::At(stmt) = own.places[place as usize] else { return None };
        let flow = &self.work.flow;
        let Node::Test { condition, then, otherwise } = flow[entry.node] else { return None };

        let stays = |node: NodeId| {
            flow.action_at(node) == Some(&Action::Move { state: own.state, place })
                && flow[node].successors().iter().all(|&next| matches!(flow[next], Node::Exit(_)))
        };
        let opens_if_true = stays(otherwise);
        if opens_if_true == stays(then) {
            return None;
        }

        // Nothing may use the variable while the thread waits, and it has to last until the next step.
        let can_be_early = |var: VarId| {
            let is_around =
                |scope: &StmtId| self.survey.ancestors(stmt).any(|outer| outer == *scope);
            self.scopes.get(&var).is_some_and(|scope| !is_around(scope))
                && !self.work.transient.contains(&var)
        };
        let mut resets = Vec::new();
        let mut rest = if opens_if_true { then } else { otherwise };
        while let Node::Do { action, next } = flow[rest]
            && let Action::Reset(var) = flow[action]
            && can_be_early(var)
        {
            resets.push(Action::Reset(var));
            rest = next;
        }
        if resets.is_empty() {
            return None;
        }

        let flow = &mut self.work.flow;
        let node = match opens_if_true {
            true => flow.test(condition, rest, otherwise),
            false => flow.test(condition, then, rest),
        };
        Some(Gate { resets, node })
    }
}
