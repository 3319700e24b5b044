//! Moves what several states begin with in front of the choice among them.
//!
//! A preemption is then tested once for all states of its body.

use super::size::{self, Sizes};
use super::{Codes, Flow, Node, NodeId, joined};
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{Graph, Id, RegId};
use quartz_ir::hash::Map;

/// The nodes that may be weighed, for each node of the flow graph and besides.
const WORK_FOR_EACH: usize = 20;
const WORK_BESIDES: usize = 60_000;

type Arms = Vec<(Codes, NodeId)>;

/// A node without what follows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Set(Target, Id),
    Test(Id),
}

struct Sharing<'a> {
    graph: &'a Graph,
    flow: &'a mut Flow,
    sizes: Sizes,
    improved: Map<NodeId, NodeId>,
    chosen: Map<(RegId, Arms), NodeId>,
    work_left: usize,
}

pub(crate) fn share_beginnings(job: &mut Job<'_>, flow: &mut Flow) {
    let mut sharing = Sharing {
        graph: &job.machine.graph,
        sizes: Sizes::default(),
        improved: Map::default(),
        chosen: Map::default(),
        work_left: WORK_FOR_EACH * flow.nodes.len() + WORK_BESIDES,
        flow,
    };
    sharing.flow.start = sharing.improve(sharing.flow.start);
}

impl Sharing<'_> {
    fn improve(&mut self, id: NodeId) -> NodeId {
        if let Some(&new) = self.improved.get(&id) {
            return new;
        }

        let new = match self.flow.nodes[id].clone() {
            Node::End => id,
            Node::Set { target, value, next } => {
                let next = self.improve(next);
                self.flow.set(target, value, self.flow.actions.get(&id).copied(), next)
            }
            Node::Test { condition, then, otherwise } => {
                let otherwise = self.improve(otherwise);
                let then = self.improve(then);
                self.flow.test(condition, then, otherwise)
            }
            Node::Thread { thread, body, next } => {
                let body = self.improve(body);
                let next = self.improve(next);
                self.flow.thread(thread, body, next)
            }
            Node::Switch { state, arms } => {
                let arms =
                    arms.into_iter().map(|(codes, next)| (codes, self.improve(next))).collect();
                self.choose(state, arms)
            }
        };
        self.improved.insert(id, new);
        new
    }

    /// The smallest code that it finds for a choice among `arms`.
    fn choose(&mut self, state: RegId, arms: Arms) -> NodeId {
        let mut arms = joined(arms);
        let key = (state, arms.clone());
        if let Some(&node) = self.chosen.get(&key) {
            return node;
        }

        for group in self.groups(&arms) {
            if self.work_left == 0 {
                break;
            }
            let codes = group.iter().flat_map(|(codes, _)| codes).copied().collect();
            let mut candidate: Arms =
                arms.iter().filter(|arm| !group.contains(arm)).cloned().collect();
            // An earlier group may have become the very node of an arm in this one.
            if candidate.len() + group.len() != arms.len() {
                continue;
            }
            candidate.push((codes, self.merged(state, &group)));
            let candidate = joined(candidate);

            if self.size(&candidate) < self.size(&arms) {
                arms = candidate;
            }
        }

        let node = self.flow.switch(state, arms);
        self.chosen.insert(key, node);
        node
    }

    /// The sets of several arms that begin alike.
    fn groups(&self, arms: &Arms) -> Vec<Arms> {
        let mut groups: Vec<Arms> = Vec::new();
        let mut positions: Map<Head, usize> = Map::default();
        for arm in arms {
            let head = match self.flow.nodes[arm.1] {
                Node::Set { target, value, .. } => Head::Set(target, value),
                Node::Test { condition, .. } => Head::Test(condition),
                Node::End | Node::Switch { .. } | Node::Thread { .. } => continue,
            };
            let position = *positions.entry(head).or_insert(groups.len());
            groups.resize(groups.len().max(position + 1), Arms::new());
            groups[position].push(arm.clone());
        }
        groups.retain(|group| group.len() > 1);
        groups
    }

    /// The node that all of `group` begin with, and after it the choice among them.
    fn merged(&mut self, state: RegId, group: &Arms) -> NodeId {
        let first = group[0].1;
        let after = |this: &mut Self, position: usize| {
            let successor = |(codes, node): &(Codes, NodeId)| {
                (codes.clone(), this.flow.nodes[*node].successors()[position])
            };
            let arms = group.iter().map(successor).collect();
            this.choose(state, arms)
        };

        match self.flow.nodes[first] {
            Node::Set { target, value, .. } => {
                let next = after(self, 0);
                self.flow.set(target, value, self.flow.actions.get(&first).copied(), next)
            }
            Node::Test { condition, .. } => {
                let otherwise = after(self, 1);
                let then = after(self, 0);
                self.flow.test(condition, then, otherwise)
            }
            Node::End | Node::Switch { .. } | Node::Thread { .. } => {
                unreachable!("no group begins with one")
            }
        }
    }

    /// The size of a choice among `arms`, with all that follows it.
    fn size(&mut self, arms: &Arms) -> u32 {
        let starts: Vec<NodeId> = arms.iter().map(|&(_, next)| next).collect();
        let nodes = self.flow.reached(&starts);
        self.work_left = self.work_left.saturating_sub(nodes.len());

        let mut size = size::of_switch(arms);
        for node in nodes {
            size += match self.flow.nodes[node] {
                Node::End | Node::Thread { .. } => 0,
                Node::Set { value: id, .. } | Node::Test { condition: id, .. } => {
                    self.sizes.of_statement(self.graph, id)
                }
                Node::Switch { ref arms, .. } => size::of_switch(arms),
            };
        }
        size
    }
}
