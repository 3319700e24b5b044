//! Turns a flow graph into nested statements.
//!
//! A *join* is a node that several others lead to. It stands behind the statement of its dominator, and a
//! branch that does not fall through to it breaks out of a block that ends there.

use super::ranges_of;
use crate::software::controller::{Arm, Block, BlockLabel, Stmt};
use crate::software::dominators::Dominators;
use crate::software::flow::{Action, Node, NodeId, Rounds};
use crate::software::work::Work;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};

struct Structure<'s, 'a> {
    work: &'s mut Work<'a>,
    label_count: &'s mut u32,
    /// The joins that each node is the dominator of, in order.
    dominated: Map<NodeId, Vec<NodeId>>,
    joins: Set<NodeId>,
    labels: Map<NodeId, BlockLabel>,
    /// In a loop, the variable that stops it, and the block around the loop.
    stop: Option<(VarId, BlockLabel)>,
    /// That variable has been set where more follows in the round.
    stops_late: bool,
}

pub(super) fn structure(work: &mut Work<'_>, entry: NodeId) -> Block {
    body(work, entry, None, &mut 0)
}

fn body(
    work: &mut Work<'_>,
    entry: NodeId,
    stop: Option<(VarId, BlockLabel)>,
    label_count: &mut u32,
) -> Block {
    let dominators = Dominators::of(&work.flow, entry);
    let mut dominated: Map<NodeId, Vec<NodeId>> = Map::default();
    let mut joins = Set::from_iter([NodeId::END]);
    for node in work.flow.in_order(&[entry]) {
        if let Some(dominator) = dominators.above(node).next()
            && dominators.predecessors(node).len() > 1
            && joins.insert(node)
        {
            dominated.entry(dominator).or_default().push(node);
        }
    }

    let labels = Map::default();
    let mut structure =
        Structure { work, label_count, dominated, joins, labels, stop, stops_late: false };
    let mut block = Vec::new();
    structure.add_from(entry, NodeId::END, &mut block);
    let mut block = structure.ending_at(NodeId::END, block);

    if let Some((until, label)) = stop.filter(|_| structure.stops_late) {
        let value = structure.work.read(until);
        let condition = structure.work.graph().differ(value, Id::ZERO);
        block.push(Stmt::If { condition, then: vec![Stmt::Break(label)], otherwise: Vec::new() });
    }
    block
}

impl Structure<'_, '_> {
    fn new_label(&mut self) -> BlockLabel {
        *self.label_count += 1;
        BlockLabel(*self.label_count)
    }

    /// `block`, in a labelled one if something in it breaks to `join`.
    fn ending_at(&mut self, join: NodeId, mut block: Block) -> Block {
        let Some(label) = self.labels.remove(&join) else { return block };
        let breaks = |stmt: &Stmt| {
            let mut found = false;
            crate::software::controller::walk(std::slice::from_ref(stmt), &mut |inner| {
                found |= matches!(inner, Stmt::Break(own) if *own == label);
            });
            found
        };
        let body = block.split_off(block.iter().position(breaks).unwrap_or(0));
        block.push(Stmt::Block { label, body });
        block
    }

    /// Adds the statements of `node`, and of all that it dominates. `follows` is the node that comes after them.
    fn add_from(&mut self, mut node: NodeId, follows: NodeId, block: &mut Block) {
        loop {
            let joins = self.dominated.remove(&node).unwrap_or_default();
            let mut own = Vec::new();
            let next = self.add_node(node, joins.first().copied().unwrap_or(follows), &mut own);
            for (position, &join) in joins.iter().enumerate() {
                own = self.ending_at(join, own);
                if let Some(&after) = joins.get(position + 1) {
                    self.add_from(join, after, &mut own);
                }
            }
            block.append(&mut own);

            match joins.last().copied().or(next) {
                Some(next) => node = next,
                None => return,
            }
        }
    }

    /// Adds the statement of `node`. Gives its successor, if that is to stand right behind it.
    fn add_node(&mut self, node: NodeId, follows: NodeId, block: &mut Block) -> Option<NodeId> {
        match self.work.flow[node].clone() {
            Node::End => {}
            Node::Do { action, next } => {
                let action = self.work.flow[action].clone();
                let stop = self.stop_in(&action);
                block.extend(self.statement(action));
                match stop {
                    Some(label) if next == NodeId::END => block.push(Stmt::Break(label)),
                    _ => {
                        self.stops_late |= stop.is_some();
                        if !self.joins.contains(&next) {
                            return Some(next);
                        }
                        block.extend(self.jump(next, follows));
                    }
                }
            }
            Node::Test { condition, then, otherwise } => {
                let then = self.branch(then, follows);
                block.push(Stmt::If {
                    condition,
                    then,
                    otherwise: self.branch(otherwise, follows),
                });
            }
            Node::Switch { subject, arms } => {
                let subject = self.work.read(subject);
                let arms = arms.into_iter().map(|arm| Arm {
                    values: ranges_of(arm.values),
                    guard: Id::TRUE,
                    body: self.branch(arm.next, follows),
                });
                block.push(Stmt::Match { subject, arms: arms.collect() });
            }
            Node::Unreachable | Node::Exit(_) | Node::Fork { .. } | Node::Later { .. } => {
                unreachable!("the graph is whole and in order")
            }
        }
        None
    }

    /// The block to leave, if `action` stops the loop around it.
    fn stop_in(&self, action: &Action) -> Option<BlockLabel> {
        let (Action::Store(store), Some((until, label))) = (action, self.stop) else { return None };
        (self.work.program.graph[store.write.target].op == Op::Variable(until)).then_some(label)
    }

    fn branch(&mut self, node: NodeId, follows: NodeId) -> Block {
        let mut block = Vec::new();
        if self.joins.contains(&node) {
            block.extend(self.jump(node, follows));
        } else {
            self.add_from(node, follows, &mut block);
        }
        block
    }

    fn jump(&mut self, join: NodeId, follows: NodeId) -> Option<Stmt> {
        if join == follows {
            return None;
        }
        let label = self.labels.get(&join).copied().unwrap_or_else(|| self.new_label());
        self.labels.insert(join, label);
        Some(Stmt::Break(label))
    }

    fn statement(&mut self, action: Action) -> Option<Stmt> {
        Some(match action {
            Action::Store(store) => Stmt::Assign(store.write),
            Action::Call { function, arguments, result } => {
                Stmt::Call { function, arguments, result }
            }
            Action::Show { name, indices, value } => {
                Stmt::Show { name, indices, value, is_doubtful: false }
            }
            Action::For(Rounds { index, first, last, body: entry, until }) => {
                let stop = until.map(|until| (until, self.new_label()));
                let rounds = Stmt::For {
                    index,
                    first,
                    last,
                    body: body(self.work, entry, stop, self.label_count),
                };
                match stop {
                    Some((_, label)) => Stmt::Block { label, body: vec![rounds] },
                    None => rounds,
                }
            }
            Action::Reset(_) | Action::Move { .. } | Action::Check { .. } => {
                unreachable!("a pass has made stores of these")
            }
        })
    }
}
