//! The flow graph: tests and assignments, each with what follows it.
//!
//! Equal nodes are one node, so that states which end alike share their code. [`decide`] builds it
//! from the control tree, and `structure` turns it into structured code.

mod conditions;
mod decide;
mod sharing;
mod size;
mod structure;

pub(crate) use decide::decide;
pub(crate) use sharing::share_beginnings;
pub(crate) use structure::{structure_for_reading, structure_with_exits, structure_with_flags};

use crate::target::Target;
use quartz_ir::expr::{ActionId, Id, RegId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::index;
use quartz_ir::machine::ThreadId;

index! {
    /// A node of a [`Flow`]. It comes after all nodes that it leads to.
    NodeId;
}

/// Codes as ascending runs, each from its first code to its last.
pub(crate) type Codes = Vec<(u32, u32)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The end of the step, or of a thread's part in it.
    End,
    Set {
        target: Target,
        value: Id,
        next: NodeId,
    },
    Test {
        condition: Id,
        then: NodeId,
        otherwise: NodeId,
    },
    /// A choice by a state register as the step found it. Codes without an arm cannot occur.
    Switch {
        state: RegId,
        arms: Vec<(Codes, NodeId)>,
    },
    /// Runs `body` to its end, and goes on.
    Thread {
        thread: ThreadId,
        body: NodeId,
        next: NodeId,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub nodes: Vec<Node>,
    pub start: NodeId,
    /// For each assignment, the first guarded action that it stands for.
    pub actions: Map<NodeId, ActionId>,
    known: Map<Node, NodeId>,
}

impl NodeId {
    pub const END: NodeId = NodeId(0);
}

impl Node {
    /// The nodes that can come next in the same thread.
    pub fn successors(&self) -> Vec<NodeId> {
        match *self {
            Node::End => Vec::new(),
            Node::Set { next, .. } | Node::Thread { next, .. } => vec![next],
            Node::Test { then, otherwise, .. } => vec![then, otherwise],
            Node::Switch { ref arms, .. } => arms.iter().map(|&(_, next)| next).collect(),
        }
    }
}

impl Flow {
    fn new() -> Flow {
        Flow {
            nodes: vec![Node::End],
            start: NodeId::END,
            actions: Map::default(),
            known: Map::default(),
        }
    }

    fn add(&mut self, node: Node) -> NodeId {
        *self
            .known
            .entry(node)
            .or_insert_with_key(|node| NodeId::push(&mut self.nodes, node.clone()))
    }

    fn set(&mut self, target: Target, value: Id, action: Option<ActionId>, next: NodeId) -> NodeId {
        let node = self.add(Node::Set { target, value, next });
        if let Some(action) = action {
            self.actions.entry(node).or_insert(action);
        }
        node
    }

    fn test(&mut self, condition: Id, then: NodeId, otherwise: NodeId) -> NodeId {
        if then == otherwise { then } else { self.add(Node::Test { condition, then, otherwise }) }
    }

    fn switch(&mut self, state: RegId, arms: Vec<(Codes, NodeId)>) -> NodeId {
        match joined(arms) {
            arms if arms.len() == 1 => arms[0].1,
            arms => self.add(Node::Switch { state, arms }),
        }
    }

    fn thread(&mut self, thread: ThreadId, body: NodeId, next: NodeId) -> NodeId {
        if body == NodeId::END { next } else { self.add(Node::Thread { thread, body, next }) }
    }

    /// The nodes of one thread from `starts` on, each before those that it leads to.
    pub fn reached(&self, starts: &[NodeId]) -> Vec<NodeId> {
        let mut seen = Set::default();
        let mut stack = starts.to_vec();
        while let Some(node) = stack.pop() {
            if seen.insert(node) {
                stack.extend(self.nodes[node].successors());
            }
        }

        let mut nodes: Vec<NodeId> = seen.into_iter().collect();
        nodes.sort_unstable_by(|a, b| b.cmp(a));
        nodes
    }
}

/// `arms` with one arm for each node, in the order of their first codes.
fn joined(arms: Vec<(Codes, NodeId)>) -> Vec<(Codes, NodeId)> {
    let mut runs = Vec::new();
    for (codes, next) in arms {
        runs.extend(codes.into_iter().map(|run| (run, next)));
    }
    runs.sort_unstable();

    let mut joined: Vec<(Codes, NodeId)> = Vec::new();
    let mut positions: Map<NodeId, usize> = Map::default();
    for ((first, last), next) in runs {
        let position = *positions.entry(next).or_insert(joined.len());
        if position == joined.len() {
            joined.push((Codes::new(), next));
        }

        let codes = &mut joined[position].0;
        match codes.last_mut() {
            Some((_, end)) if *end + 1 == first => *end = last,
            _ => codes.push((first, last)),
        }
    }
    joined
}
