//! A value that only this step needs is worked out just before its first use. A way that does not use it
//! then skips the work, and no register holds it meanwhile.

use crate::software::access::{Access, Use};
use crate::software::dominators::Dominators;
use crate::software::flow::{Action, ActionId, Node, NodeId};
use crate::software::work::Work;
use quartz_ir::expr::{Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::structured::{Bits, Role};

/// The nodes that use a variable. A store that has moved counts as the node that it now stands before.
#[derive(Default)]
struct Users {
    readers: Vec<NodeId>,
    writers: Vec<NodeId>,
}

/// `step` with each such store as late as it can be. The `lasting` variables are needed after the step.
pub(in crate::software) fn sink_stores(
    work: &mut Work<'_>,
    step: NodeId,
    lasting: &[VarId],
) -> NodeId {
    let nodes = work.flow.in_order(&[step]);
    let mut users: Map<VarId, Users> = Map::default();
    for &node in &nodes {
        for access in work.accesses(node).iter() {
            let own = users.entry(access.var).or_default();
            if access.is_read() { own.readers.push(node) } else { own.writers.push(node) }
        }
    }
    lasting.iter().for_each(|var| _ = users.entry(*var).and_modify(|own| own.readers.clear()));

    // The latest store moves first, and draws those after it whose values it reads.
    let dominators = Dominators::of(&work.flow, step);
    let mut moved: Map<NodeId, NodeId> = Map::default();
    let mut arrivals: Map<NodeId, Vec<ActionId>> = Map::default();
    for &node in nodes.iter().rev() {
        let Some((action, var)) = plain_store(work, node) else { continue };
        let reads: Vec<Access> =
            work.accesses(node).iter().filter(|own| own.kind != Use::Write).cloned().collect();
        let Users { readers, writers } = &users[&var];
        let readers = readers.iter().map(|reader| moved.get(reader).unwrap_or(reader));
        let Some(first) = readers.copied().reduce(|a, b| dominators.common(a, b)) else { continue };
        if writers.len() > 1 || first >= node || dominators.common(first, node) != node {
            continue;
        }

        // Later nodes have lower numbers. It must not pass a write to what it reads.
        let writers = reads.iter().flat_map(|read| &users[&read.var].writers);
        let barrier = writers.copied().filter(|&writer| writer < node).max().unwrap_or(NodeId::END);
        let goal = [first].into_iter().chain(dominators.above(first)).find(|&goal| goal >= barrier);
        if let Some(goal) = goal.filter(|&goal| goal < node) {
            moved.insert(node, goal);
            arrivals.entry(goal).or_default().push(action);
        }
    }

    work.rewrite(step, &mut |work, id, node| {
        let own = match node {
            Node::Do { next, .. } if moved.contains_key(&id) => next,
            node => work.flow.add(node),
        };
        let before = arrivals.remove(&id).unwrap_or_default().into_iter();
        before.fold(own, |next, action| work.flow.add(Node::Do { action, next }))
    })
}

/// The action and the variable, if `node` gives all of a local one a value that calls no extern function.
fn plain_store(work: &Work<'_>, node: NodeId) -> Option<(ActionId, VarId)> {
    let Node::Do { action, .. } = work.flow[node] else { return None };
    let Action::Store(store) = work.flow[action] else { return None };
    let graph = &work.program.graph;
    let (Op::Variable(var), Bits::All) = (graph[store.write.target].op, store.write.bits) else {
        return None;
    };

    let has_call =
        graph.cone(&[store.write.value]).into_iter().any(|id| matches!(graph[id].op, Op::Call(_)));
    (work.program.vars[var].role == Role::Declared && !has_call).then_some((action, var))
}
