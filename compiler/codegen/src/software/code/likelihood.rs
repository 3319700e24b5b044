//! Which branches steps seldom take. In most steps a thread stays where it is, so a branch that is certain to
//! move one or to load its timer is the unlikely one. rustc then keeps the other short and straight.

use crate::software::bits::BitSet;
use crate::software::flow::{Action, NodeId};
use crate::software::work::Work;
use quartz_ir::expr::{Op, VarId};
use quartz_ir::hash::Map;

/// For each node of a graph, the moves and loads that all ways from it have.
pub(super) struct Changes(Map<NodeId, BitSet>);

impl Changes {
    pub fn of(work: &Work<'_>, entry: NodeId) -> Changes {
        let mut numbers: Map<VarId, usize> = Map::default();
        let mut certain: Map<NodeId, BitSet> = Map::default();
        for node in work.flow.in_order(&[entry]).into_iter().rev() {
            let after = work.flow[node].successors().into_iter().map(|next| certain[&next].clone());
            let mut own = after.reduce(|a, b| a.common_with(&b)).unwrap_or_default();
            if let Some(var) = changed_at(work, node) {
                let count = numbers.len();
                own.insert(*numbers.entry(var).or_insert(count));
            }
            certain.insert(node, own);
        }
        Changes(certain)
    }

    /// Whether a test seldom leads to `branch`, if it can lead to `other` too.
    pub fn is_unlikely(&self, branch: NodeId, other: NodeId) -> bool {
        let [own, others] = [branch, other].map(|node| &self.0[&node]);
        others.is_within(own) && !own.is_within(others)
    }
}

/// The variable, if `node` gives a thread another place or loads a timer.
fn changed_at(work: &Work<'_>, node: NodeId) -> Option<VarId> {
    let Action::Store(store) = work.flow.action_at(node)? else { return None };
    let graph = &work.program.graph;
    let Op::Variable(var) = graph[store.write.target].op else { return None };
    let is_load = || !graph.cone(&[store.write.value]).contains(&store.write.target);
    let code = match graph[store.write.value].op {
        Op::Variant(_, position) => Some(position),
        _ => graph.value(store.write.value).and_then(|code| code.to_u32()),
    };
    let is_move = work.run_by.contains_key(&var) && work.homes.get(&var).copied() != code;
    (is_move || work.timers.contains(&var) && is_load()).then_some(var)
}
