//! Moves what several states begin with in front of the choice among them.
//!
//! A preemption is then tested once for all states of its body, and the calls of a module run one
//! piece of code, which looks at the caller's state only where it returns.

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
    Switch(RegId),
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
                Node::Switch { state, .. } => Head::Switch(state),
                Node::End | Node::Thread { .. } => continue,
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
            Node::Switch { state: inner, .. } => self.exchanged(state, inner, group),
            Node::End | Node::Thread { .. } => unreachable!("no group begins with one"),
        }
    }

    /// A choice by `inner` and then by `outer`, for arms of `outer` that all begin with a choice by `inner`.
    fn exchanged(&mut self, outer: RegId, inner: RegId, group: &Arms) -> NodeId {
        let mut cells: Vec<((u32, u32), (Codes, NodeId))> = Vec::new();
        for (outer_codes, node) in group {
            let Node::Switch { arms, .. } = &self.flow.nodes[*node] else { continue };
            for (runs, next) in arms {
                cells.extend(runs.iter().map(|&run| (run, (outer_codes.clone(), *next))));
            }
        }
        let mut borders: Vec<u32> =
            cells.iter().flat_map(|&((first, last), _)| [first, last + 1]).collect();
        borders.sort_unstable();
        borders.dedup();
        self.work_left = self.work_left.saturating_sub(borders.len() * cells.len() / 8);

        let mut arms = Arms::new();
        for pair in borders.windows(2) {
            let here = cells.iter().filter(|((first, last), _)| (first..=last).contains(&&pair[0]));
            let here: Arms = here.map(|(_, arm)| arm.clone()).collect();
            if !here.is_empty() {
                arms.push((vec![(pair[0], pair[1] - 1)], self.choose(outer, here)));
            }
        }
        self.flow.switch(inner, arms)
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
