//! For each node of a flow graph, the last one that all ways to it pass.

use super::flow::{Flow, NodeId};
use quartz_ir::hash::Map;

pub(super) struct Dominators {
    nearest: Map<NodeId, NodeId>,
    predecessors: Map<NodeId, Vec<NodeId>>,
}

impl Dominators {
    pub fn of(flow: &Flow, entry: NodeId) -> Dominators {
        let mut dominators = Dominators { nearest: Map::default(), predecessors: Map::default() };
        for node in flow.in_order(&[entry]) {
            for next in flow[node].successors() {
                let known = dominators.nearest.get(&next);
                let nearest = known.map_or(node, |&other| dominators.common(node, other));
                dominators.nearest.insert(next, nearest);
                dominators.predecessors.entry(next).or_default().push(node);
            }
        }
        dominators
    }

    /// The last node that all ways to `a` and to `b` pass. It may be one of the two.
    pub fn common(&self, mut a: NodeId, mut b: NodeId) -> NodeId {
        while a != b {
            let later = if a < b { &mut a } else { &mut b };
            *later = self.nearest[later];
        }
        a
    }

    /// The nodes that all ways to `node` pass, the nearest first.
    pub fn above(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.nearest.get(&node).copied(), |node| {
            self.nearest.get(node).copied()
        })
    }

    pub fn predecessors(&self, node: NodeId) -> &[NodeId] {
        self.predecessors.get(&node).map_or(&[], Vec::as_slice)
    }
}
