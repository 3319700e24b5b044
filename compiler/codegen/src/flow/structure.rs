//! Turns the flow graph into structured code, with each node in one place.
//!
//! A node that several others lead to is a join. It stands after the code of its dominator, the last
//! node that all ways to it pass. Software gets there by leaving a labelled block. Hardware, and a
//! thread whose blocks would nest too deep, set a flag instead.

use super::{Codes, Flow, Node, NodeId};
use crate::code::{Block, Label, Stmt, Target};
use crate::job::Job;
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::hash::{Map, Set};

/// The most joins of one dominator that become labelled blocks, which nest.
const MOST_LABELS: usize = 40;
/// The most statements that readable hardware has several times, in place of a flag.
const LONGEST_REPEATED: usize = 12;
/// A choice with fewer arms is a row of tests.
const FEWEST_MATCHED: usize = 3;
/// So is one with more codes than this for each run of them.
const MOST_CODES_IN_A_RUN: u32 = 8;

/// How the code comes to a join.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Exits,
    Flags,
    /// By flags, but each way has its own copy of a short ending. Each choice of states is a `match`.
    Readable,
}

pub(crate) fn structure_with_exits(job: &mut Job<'_>, flow: &Flow) -> Block {
    thread(job, flow, flow.start, Style::Exits, &mut 0)
}

pub(crate) fn structure_with_flags(job: &mut Job<'_>, flow: &Flow) -> Block {
    thread(job, flow, flow.start, Style::Flags, &mut 0)
}

pub(crate) fn structure_for_reading(job: &mut Job<'_>, flow: &Flow) -> Block {
    thread(job, flow, flow.start, Style::Readable, &mut 0)
}

/// Writes the flow of one thread.
struct Writer<'a, 'j> {
    job: &'a mut Job<'j>,
    flow: &'a Flow,
    style: Style,
    /// The joins that each node dominates, in the order in which they can run.
    joins: Map<NodeId, Vec<NodeId>>,
    is_join: Set<NodeId>,
    /// With flags: the joins that need none, since each way from their dominator comes to them.
    certain: Option<Set<NodeId>>,
    /// The labels and flags that have been used, by their joins.
    labels: Map<NodeId, Label>,
    flags: Map<NodeId, Id>,
    /// The labels of all threads so far.
    label_count: &'a mut u32,
}

fn thread(
    job: &mut Job<'_>,
    flow: &Flow,
    start: NodeId,
    style: Style,
    label_count: &mut u32,
) -> Block {
    let nodes = flow.reached(&[start]);
    let mut dominators: Map<NodeId, NodeId> = Map::default();
    let mut is_join = Set::default();
    for &node in &nodes {
        for next in flow.nodes[node].successors().into_iter().filter(|&next| next != NodeId::END) {
            let mut dominator = node;
            if let Some(&other) = dominators.get(&next) {
                dominator = meeting(node, other, &dominators, |a, b| a < b);
                is_join.insert(next);
            }
            dominators.insert(next, dominator);
        }
    }

    if style == Style::Readable {
        repeat_short_endings(flow, &nodes, &certain_joins(flow, &nodes, &dominators), &mut is_join);
    }

    let mut joins: Map<NodeId, Vec<NodeId>> = Map::default();
    for &join in nodes.iter().filter(|node| is_join.contains(node)) {
        joins.entry(dominators[&join]).or_default().push(join);
    }
    let needs_flags =
        style != Style::Exits || joins.values().any(|joins| joins.len() > MOST_LABELS);
    let certain = needs_flags.then(|| certain_joins(flow, &nodes, &dominators));

    let mut writer = Writer {
        job,
        flow,
        style,
        joins,
        is_join,
        certain,
        labels: Map::default(),
        flags: Map::default(),
        label_count,
    };
    let mut block = Block::new();
    writer.from(start, NodeId::END, &mut block);
    writer.close_label(NodeId::END, &mut block, 0);
    block
}

/// Takes the joins that would need a flag, and have little code, out of `is_join`. Each way then has its own copy.
fn repeat_short_endings(
    flow: &Flow,
    nodes: &[NodeId],
    certain: &Set<NodeId>,
    is_join: &mut Set<NodeId>,
) {
    let mut sizes: Map<NodeId, usize> = Map::default();
    for &node in nodes.iter().rev() {
        let following = flow.nodes[node].successors().into_iter();
        let own =
            if matches!(flow.nodes[node], Node::Thread { .. }) { LONGEST_REPEATED + 1 } else { 1 };
        let size = following
            .filter(|next| !is_join.contains(next))
            .filter_map(|next| sizes.get(&next))
            .fold(own, |sum, size| sum + size);
        sizes.insert(node, size.min(LONGEST_REPEATED + 1));

        if size <= LONGEST_REPEATED && !certain.contains(&node) {
            is_join.remove(&node);
        }
    }
}

/// Where the ways from `a` and `b` through `parents` meet. Of two nodes, `is_behind` tells the one that has to go on.
fn meeting(
    mut a: NodeId,
    mut b: NodeId,
    parents: &Map<NodeId, NodeId>,
    is_behind: fn(NodeId, NodeId) -> bool,
) -> NodeId {
    while a != b {
        if is_behind(a, b) {
            a = parents[&a];
        } else {
            b = parents[&b];
        }
    }
    a
}

/// The nodes that are the first one which all ways from their dominator pass.
fn certain_joins(flow: &Flow, nodes: &[NodeId], dominators: &Map<NodeId, NodeId>) -> Set<NodeId> {
    let mut meetings: Map<NodeId, NodeId> = Map::default();
    for &node in nodes.iter().rev() {
        let successors = flow.nodes[node].successors().into_iter();
        if let Some(first) = successors.reduce(|a, b| meeting(a, b, &meetings, |a, b| a > b)) {
            meetings.insert(node, first);
        }
    }

    let is_certain =
        |node: &NodeId| dominators.get(node).is_some_and(|dominator| meetings[dominator] == *node);
    nodes.iter().copied().filter(is_certain).collect()
}

impl Writer<'_, '_> {
    /// Adds the code from `node` on to `block`, which `following` comes after.
    fn from(&mut self, node: NodeId, following: NodeId, block: &mut Block) {
        let joins = self.joins.get(&node).cloned().unwrap_or_default();
        let after = |position: usize| joins.get(position).copied().unwrap_or(following);
        let start = block.len();

        self.own_code(node, after(0), block);
        for (position, &join) in joins.iter().enumerate() {
            self.close_label(join, block, start);
            if let Some(flag) = self.flags.remove(&join) {
                let mut then = Block::new();
                self.from(join, after(position + 1), &mut then);
                block.push(Stmt::If(flag, then, Block::new()));
            } else {
                self.from(join, after(position + 1), block);
            }
        }
    }

    /// Puts the code from `start` on in a labelled block, if some of it jumps to `join`.
    fn close_label(&mut self, join: NodeId, block: &mut Block, start: usize) {
        if let Some(label) = self.labels.remove(&join) {
            let inner = block.split_off(start);
            block.push(Stmt::Labelled(label, inner));
        }
    }

    fn own_code(&mut self, node: NodeId, following: NodeId, block: &mut Block) {
        let flow = self.flow;
        match flow.nodes[node] {
            Node::End => {}
            Node::Set { target, value, next } => {
                block.push(Stmt::Set(target, value, flow.actions.get(&node).copied()));
                self.go_to(next, following, block);
            }
            Node::Thread { thread: id, body, next } => {
                block.push(Stmt::Thread(
                    id,
                    thread(self.job, flow, body, self.style, self.label_count),
                ));
                self.go_to(next, following, block);
            }
            Node::Test { condition, then, otherwise } => {
                let then = self.branch(then, following);
                let otherwise = self.branch(otherwise, following);
                block.append(&mut self.test(condition, then, otherwise));
            }
            Node::Switch { state, ref arms } => {
                block.append(&mut self.switch(state, arms, following))
            }
        }
    }

    /// An `if` with as few exits as it can have.
    fn test(&mut self, condition: Id, mut then: Block, mut otherwise: Block) -> Block {
        let mut common_exit = None;
        if matches!(then.last(), Some(Stmt::Exit(_))) && then.last() == otherwise.last() {
            then.pop();
            common_exit = otherwise.pop();
        }

        let mut block = Stmt::test(&mut self.job.machine.graph, condition, then, otherwise);
        block.extend(common_exit);
        block
    }

    fn branch(&mut self, node: NodeId, following: NodeId) -> Block {
        let mut block = Block::new();
        self.go_to(node, following, &mut block);
        block
    }

    fn go_to(&mut self, node: NodeId, following: NodeId, block: &mut Block) {
        if node != NodeId::END && !self.is_join.contains(&node) {
            return self.from(node, following, block);
        }

        match &self.certain {
            Some(certain) if node == NodeId::END || certain.contains(&node) => {}
            Some(_) => {
                let flag =
                    *self.flags.entry(node).or_insert_with(|| self.job.local(Id::TRUE, None));
                block.push(Stmt::Set(Target::Local(flag), Id::TRUE, None));
            }
            None if node == following => {}
            None => {
                let label = *self.labels.entry(node).or_insert_with(|| {
                    *self.label_count += 1;
                    Label(*self.label_count)
                });
                block.push(Stmt::Exit(label));
            }
        }
    }

    fn switch(&mut self, state: RegId, arms: &[(Codes, NodeId)], following: NodeId) -> Block {
        let mut blocks: Vec<(&Codes, Block)> =
            arms.iter().map(|(codes, next)| (codes, self.branch(*next, following))).collect();

        let runs: Codes = arms.iter().flat_map(|(codes, _)| codes).copied().collect();
        let codes: u32 = runs.iter().map(|(first, last)| last - first + 1).sum();
        let fewest = if self.style == Style::Readable { 2 } else { FEWEST_MATCHED };
        if arms.len() >= fewest && codes <= MOST_CODES_IN_A_RUN * runs.len() as u32 {
            let each =
                |codes: &Codes| codes.iter().flat_map(|&(first, last)| first..=last).collect();
            return vec![Stmt::Match(
                state,
                blocks.into_iter().map(|(codes, block)| (each(codes), block)).collect(),
                true,
            )];
        }

        // Single codes are the quickest to test for, and the hardest arm needs no test.
        blocks.sort_by_key(|(codes, _)| {
            codes.iter().map(|(first, last)| 2 + u32::from(first != last)).sum::<u32>()
        });
        let mut rest =
            blocks.pop().map(|(codes, block)| (codes.clone(), block)).unwrap_or_default();
        for (codes, block) in blocks.into_iter().rev() {
            let test = self.is_among(state, codes, &rest.0);
            rest.0.extend(codes);
            rest.1 = self.test(test, block, rest.1);
        }
        rest.1
    }

    /// A test that holds for `codes` and not for `others`. Any further code cannot occur.
    fn is_among(&mut self, state: RegId, codes: &Codes, others: &Codes) -> Id {
        let value = self.job.machine.registers[state].value;
        let graph = &mut self.job.machine.graph;
        let greatest = graph[value].range.hi.to_u32().unwrap_or(u32::MAX);

        let mut tests = Vec::new();
        for &(mut first, mut last) in codes {
            if first != last && others.iter().all(|other| other.0 > first) {
                first = 0;
            }
            if first != last && others.iter().all(|other| other.0 < first) {
                last = greatest;
            }
            tests.push(graph.make(Op::Within(first, last), &[value]));
        }
        graph.any(&tests)
    }
}
