//! The hash-consed expression graph that all stages after the syntax tree work on.
//!
//! An operand always has a lower index than its user, so index order is a topological order.

mod build;
mod data;
mod op;
mod ranges;
mod simplify;

pub use op::{
    ActionId, CalleeId, Check, Fold, LabelId, MemId, Op, RealOp, RegId, Sort, VarId, WireId,
};

use crate::hash::{Map, Set};
use crate::index;
use crate::number::{Int, Range};
use crate::typed::Type;
use std::hash::{Hash, Hasher};

index! {
    /// A node of a [`Graph`].
    Id;
    /// A constant table of a [`Graph`].
    TableId;
    /// A type of a [`Graph`] that is no scalar.
    TypeId;
}

impl Id {
    /// `false`, in every graph.
    pub const FALSE: Id = Id(0);
    /// `true`, in every graph.
    pub const TRUE: Id = Id(1);
    /// The number 0, in every graph.
    pub const ZERO: Id = Id(2);
}

impl From<bool> for Id {
    fn from(truth: bool) -> Id {
        if truth { Id::TRUE } else { Id::FALSE }
    }
}

/// An operator applied to operands.
#[derive(Clone, Debug)]
pub struct Node {
    /// The operator.
    pub op: Op,
    /// The operands.
    pub args: Vec<Id>,
    /// The class of its value.
    pub sort: Sort,
    /// The values that it can take. Meaningless for a real.
    pub range: Range,
    /// The longest path to a leaf.
    pub height: u32,
    /// Whether it has a run-time check, or an operand has at any depth.
    has_check: bool,
    hash: u32,
}

/// Which identities a [`Graph`] may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    /// Only those that hold while values are unknown, and that drop no check.
    ThreeValued,
    /// All. Right once causality is settled and the checks stand apart.
    TwoValued,
}

/// A set of expressions in which equal ones are one node.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    /// Open addressing over `nodes`, at most half full.
    buckets: Vec<u32>,
    /// The constant tables.
    pub tables: Vec<Vec<Int>>,
    /// The types of the nodes that are no scalars.
    pub types: Vec<Type>,
    /// The identities in force.
    pub logic: Logic,
    /// The bits of a real: 32 or 64.
    pub word: u32,
}

const EMPTY: u32 = u32::MAX;

impl std::ops::Index<Id> for Graph {
    type Output = Node;
    #[inline(always)]
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

impl Graph {
    /// A graph that holds only the constants of [`Id`].
    pub fn new(word: u32) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            buckets: vec![EMPTY; 256],
            tables: Vec::new(),
            types: Vec::new(),
            logic: Logic::ThreeValued,
            word,
        };
        for (value, sort) in
            [(Int::ZERO, Sort::Bool), (Int::ONE, Sort::Bool), (Int::ZERO, Sort::Int)]
        {
            graph.constant(value, sort);
        }
        graph
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// A node whose sort and range are declared, and do not follow from its operands.
    pub fn leaf(&mut self, op: Op, args: &[Id], sort: Sort, range: Range) -> Id {
        let hash = hash(op, args);
        let found = self.buckets[self.bucket(hash, op, args, sort)];
        if found != EMPTY {
            return Id(found);
        }
        let mut height = 0;
        let mut has_check = op.is_check();
        for &arg in args {
            has_check |= self[arg].has_check;
            height = height.max(self[arg].height + 1);
        }
        if self.nodes.len() * 2 >= self.buckets.len() {
            self.grow();
        }
        let bucket = self.bucket(hash, op, args, sort);
        let node = Node { op, args: args.to_vec(), sort, range, height, has_check, hash };
        let id = Id::push(&mut self.nodes, node);
        self.buckets[bucket] = id.0;
        id
    }

    fn bucket(&self, hash: u32, op: Op, args: &[Id], sort: Sort) -> usize {
        let (buckets, nodes) = (self.buckets.as_slice(), self.nodes.as_slice());
        let mut at = hash as usize & (buckets.len() - 1);
        while buckets[at] != EMPTY {
            let node = &nodes[buckets[at] as usize];
            if node.hash == hash && node.op == op && node.args == args && node.sort == sort {
                break;
            }
            at = (at + 1) & (buckets.len() - 1);
        }
        at
    }

    fn grow(&mut self) {
        self.buckets = vec![EMPTY; self.buckets.len() * 4];
        let (buckets, mask) = (self.buckets.as_mut_slice(), self.nodes.len() * 8 - 1);
        for (id, node) in self.nodes.iter().enumerate() {
            let mut at = node.hash as usize & mask;
            while buckets[at] != EMPTY {
                at = (at + 1) & mask;
            }
            buckets[at] = id as u32;
        }
    }

    /// `op` applied to `args`, simplified as far as the [`Logic`] allows.
    pub fn make(&mut self, op: Op, args: &[Id]) -> Id {
        if let &[a, b] = args
            && a > b
            && op.commutes()
        {
            return self.make(op, &[b, a]);
        }
        if let Some(simpler) = self.simplify(op, args) {
            return simpler;
        }
        let (sort, range) = self.result(op, args);
        // A part of a variable stays what it is, like the variable itself: it may be the target of a store.
        if self.logic == Logic::TwoValued
            && matches!(sort, Sort::Bool | Sort::Int)
            && range.lo == range.hi
            && !matches!(op, Op::Write(_) | Op::Component(_) | Op::Element)
        {
            return self.constant(range.lo, sort);
        }
        self.leaf(op, args, sort, range)
    }

    /// The node `id` with other operands.
    pub fn remake(&mut self, id: Id, args: &[Id]) -> Id {
        let Node { op, sort, range, .. } = self[id];
        if op.is_declared() { self.leaf(op, args, sort, range) } else { self.make(op, args) }
    }

    /// The value of `id`, if it is a constant.
    #[inline(always)]
    pub fn value(&self, id: Id) -> Option<Int> {
        match self[id].op {
            Op::Const(value) => Some(value),
            _ => None,
        }
    }

    /// Whether evaluating `id` can fault.
    #[inline(always)]
    pub fn can_fault(&self, id: Id) -> bool {
        self[id].has_check
    }

    /// The nodes that `roots` depend on, operands first. It does not look below a node for
    /// which `enter` is false, and leaves that node out.
    pub fn cone_where(&self, roots: &[Id], mut enter: impl FnMut(Id) -> bool) -> Vec<Id> {
        let (mut seen, mut cone, mut stack) = (Set::default(), Vec::new(), roots.to_vec());
        while let Some(id) = stack.pop() {
            if seen.insert(id) && enter(id) {
                cone.push(id.0);
                stack.extend_from_slice(&self[id].args);
            }
        }
        cone.sort_unstable();
        cone.into_iter().map(Id).collect()
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn cone(&self, roots: &[Id]) -> Vec<Id> {
        self.cone_where(roots, |_| true)
    }

    /// `id` with each node replaced by its entry in `done`, or else by what `change` makes of
    /// it and its rewritten operands. Branches that a constant rules out are not visited.
    pub fn rewrite(
        &mut self,
        id: Id,
        done: &mut Map<Id, Id>,
        change: &mut dyn FnMut(&mut Graph, Id, &[Id]) -> Id,
    ) -> Id {
        if let Some(&new) = done.get(&id) {
            return new;
        }
        let (op, mut args) = (self[id].op, self[id].args.clone());
        for at in 0..args.len() {
            let needless = match (op, args[0]) {
                (Op::And | Op::Write(_), Id::FALSE) | (Op::Or, Id::TRUE) => at == 1,
                (Op::Ite, Id::FALSE) => at == 1,
                (Op::Ite, Id::TRUE) => at == 2,
                _ => false,
            };
            if !needless {
                args[at] = self.rewrite(args[at], done, change);
            }
        }
        let new = change(self, id, &args);
        done.insert(id, new);
        new
    }

    /// `id` with each node replaced by its entry in `done`, and simplified.
    pub fn substitute(&mut self, id: Id, done: &mut Map<Id, Id>) -> Id {
        self.rewrite(id, done, &mut |graph, id, args| {
            if graph[id].args == args { id } else { graph.remake(id, args) }
        })
    }
}

fn hash(op: Op, args: &[Id]) -> u32 {
    let mut hasher = rustc_hash::FxHasher::default();
    op.hash(&mut hasher);
    for arg in args {
        hasher.write_u32(arg.0);
    }
    hasher.finish() as u32
}
