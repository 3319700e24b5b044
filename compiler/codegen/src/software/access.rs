//! What an action or an expression reads and writes, down to elements, fields and bits.

use super::flow::{Action, ActionId, Node, NodeId, Store};
use super::work::Work;
use quartz_ir::expr::{Graph, Id, Op, VarId};
use quartz_ir::hash::Set;
use quartz_ir::number::{Int, Range};
use quartz_ir::structured::Bits;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    Read,
    /// A read of a sequential variable as it is after all writes of the step.
    ReadFinal,
    /// A function compares its write to a signal with those so far, and need not wait for later ones.
    Inspect,
    Write,
    DelayedWrite,
    /// Its scope is entered.
    Reset,
}

/// A use of a part of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Access {
    pub var: VarId,
    pub path: Vec<Part>,
    pub kind: Use,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Component(u32),
    /// One or all of these elements or bits.
    Among {
        positions: Range,
        offset: Option<Offset>,
    },
}

/// A position that is a variable plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Offset {
    pub from: VarId,
    pub by: Int,
}

impl Access {
    pub fn whole(var: VarId, kind: Use) -> Access {
        Access { var, path: Vec::new(), kind }
    }

    pub fn is_read(&self) -> bool {
        matches!(self.kind, Use::Read | Use::ReadFinal | Use::Inspect)
    }

    /// Whether both can mean the same scalar.
    pub fn overlaps(&self, other: &Access) -> bool {
        let may_meet = |pair: (&Part, &Part)| match pair {
            (Part::Component(a), Part::Component(b)) => a == b,
            (Part::Among { positions: a, .. }, Part::Among { positions: b, .. }) => {
                a.meet(*b).is_some()
            }
            (Part::Component(_), Part::Among { .. }) | (Part::Among { .. }, Part::Component(_)) => {
                true
            }
        };
        self.var == other.var && self.path.iter().zip(&other.path).all(may_meet)
    }

    /// Whether both can mean the same scalar when they are evaluated together, or in one round.
    pub fn overlaps_at_once(&self, other: &Access, is_fixed: impl Fn(VarId) -> bool) -> bool {
        let differ =
            |(a, b): (Offset, Offset)| a.from == b.from && a.by != b.by && is_fixed(a.from);
        self.overlaps(other) && !self.offsets_beside(other).any(differ)
    }

    /// Whether `later`, in a later round of the loop over `index`, can mean the same scalar.
    pub fn overlaps_later_round(&self, later: &Access, index: VarId) -> bool {
        let has_moved_on = |(own, later): (Offset, Offset)| {
            own.from == index && later.from == index && later.by >= own.by
        };
        self.overlaps(later) && !self.offsets_beside(later).any(has_moved_on)
    }

    fn offsets_beside(&self, other: &Access) -> impl Iterator<Item = (Offset, Offset)> {
        self.path.iter().zip(&other.path).filter_map(|pair| match pair {
            (Part::Among { offset: a, .. }, Part::Among { offset: b, .. }) => a.zip(*b),
            _ => None,
        })
    }

    /// Whether Rust lets both be borrowed at once: it tells fields apart, but not elements.
    pub fn is_apart_from(&self, other: &Access) -> bool {
        let differ = |pair| matches!(pair, (&Part::Component(a), &Part::Component(b)) if a != b);
        self.var != other.var || self.path.iter().zip(&other.path).any(differ)
    }
}

fn offset_of(graph: &Graph, position: Id) -> Option<Offset> {
    let shifted = |base: Id, by: Int| {
        let base = offset_of(graph, base)?;
        Some(Offset { by: base.by.checked_add(by)?, ..base })
    };
    match (graph[position].op, graph[position].args.as_slice()) {
        (Op::Variable(from), _) => Some(Offset { from, by: Int::ZERO }),
        (Op::Narrow, &[value, ..]) => offset_of(graph, value),
        (Op::Add, &[a, b] | &[b, a]) if let Some(by) = graph.value(b) => shifted(a, by),
        (Op::Sub, &[a, b]) => shifted(a, -graph.value(b)?),
        _ => None,
    }
}

fn at(graph: &Graph, position: Id) -> Part {
    Part::Among { positions: graph[position].range, offset: offset_of(graph, position) }
}

fn slice(low: u32, width: u32) -> Part {
    let positions = Range { lo: low.into(), hi: (low + width.max(1) - 1).into() };
    Part::Among { positions, offset: None }
}

/// The access to `id`, if that is a part of a variable. The indices on the way are added to `indices`.
pub(super) fn place(graph: &Graph, id: Id, indices: &mut Vec<Id>) -> Option<Access> {
    let node = &graph[id];
    let part = match node.op {
        Op::Variable(var) => return Some(Access::whole(var, Use::Read)),
        Op::Final(var) => return Some(Access::whole(var, Use::ReadFinal)),
        Op::Component(position) => Part::Component(position),
        Op::Element | Op::BitAt => at(graph, node.args[1]),
        Op::Slice(low, width) if !graph[node.args[0]].range.is_signed() => slice(low, width),
        _ => return None,
    };

    // The bits of a slice are counted from its own lowest one.
    if matches!(graph[node.args[0]].op, Op::Slice(..) | Op::BitAt) {
        return None;
    }
    let mut access = place(graph, node.args[0], indices)?;
    access.path.push(part);
    indices.extend(node.args.get(1));
    Some(access)
}

/// What `roots` read.
pub(super) fn reads(graph: &Graph, roots: &[Id]) -> Vec<Access> {
    let mut seen: Set<Id> = Set::default();
    let mut stack = roots.to_vec();
    let mut found = Vec::new();
    while let Some(id) = stack.pop() {
        if !seen.insert(id) {
            continue;
        }
        match place(graph, id, &mut stack) {
            Some(access) => found.push(access),
            None => stack.extend_from_slice(&graph[id].args),
        }
    }
    found
}

/// The write of `store`, and then what it reads.
pub(super) fn of_store(graph: &Graph, store: &Store) -> Vec<Access> {
    let mut operands = vec![store.write.value];
    operands.extend(store.conflict);
    let mut written = place(graph, store.write.target, &mut operands).expect("a target is a place");
    written.kind = if store.is_delayed { Use::DelayedWrite } else { Use::Write };
    match store.write.bits {
        Bits::All => {}
        Bits::Slice { low, width } => written.path.push(slice(low, width)),
        Bits::At(position) => {
            written.path.push(at(graph, position));
            operands.push(position);
        }
    }

    let mut accesses = vec![written];
    accesses.extend(reads(graph, &operands));
    accesses
}

impl Work<'_> {
    /// Whether `access` is a read that has to see all immediate writes of the step.
    pub fn awaits_writes(&self, access: &Access) -> bool {
        access.kind == Use::ReadFinal || access.kind == Use::Read && self.is_signal(access.var)
    }

    /// What `node` itself uses. For a loop that is all that its body does.
    pub fn accesses(&mut self, node: NodeId) -> Rc<[Access]> {
        match self.flow[node] {
            Node::Do { action, .. } => self.accesses_of(action),
            Node::Test { condition, .. } => reads(&self.program.graph, &[condition]).into(),
            Node::Switch { subject, .. } => Rc::new([Access::whole(subject, Use::Read)]),
            Node::End
            | Node::Unreachable
            | Node::Exit(_)
            | Node::Fork { .. }
            | Node::Later { .. } => Rc::default(),
        }
    }

    /// All that the part from `entry` on uses, each once. It has no threads.
    pub fn accesses_from(&mut self, entry: NodeId) -> Vec<Access> {
        let mut seen: Set<Access> = Set::default();
        let mut all = Vec::new();
        for node in self.flow.in_order(&[entry]) {
            let own = self.accesses(node);
            all.extend(own.iter().filter(|&access| seen.insert(access.clone())).cloned());
        }
        all
    }

    /// The signals that the parts from `entries` on wait for, in all their threads and loops.
    pub fn signals_read_from(&mut self, entries: &[NodeId]) -> Set<VarId> {
        let mut signals = Set::default();
        for node in self.flow.in_order(entries) {
            let inner = match &self.flow[node] {
                Node::Fork { threads, .. } => threads.clone(),
                _ => self.flow.rounds_at(node).map(|rounds| rounds.body).into_iter().collect(),
            };
            if inner.is_empty() {
                let accesses = self.accesses(node);
                signals.extend(
                    accesses.iter().filter(|own| self.awaits_writes(own)).map(|own| own.var),
                );
            } else {
                signals.extend(self.signals_read_from(&inner));
            }
        }
        signals
    }

    pub fn accesses_of(&mut self, action: ActionId) -> Rc<[Access]> {
        if let Some(known) = self.known_accesses.get(&action) {
            return known.clone();
        }

        let graph = &self.program.graph;
        let accesses: Rc<[Access]> = match self.flow[action].clone() {
            Action::Store(store) => of_store(graph, &store).into(),
            Action::Reset(var) => Rc::new([Access::whole(var, Use::Reset)]),
            Action::Move { state, .. } => Rc::new([Access::whole(state, Use::Write)]),
            Action::Check { fails, key } => reads(graph, &[fails, key]).into(),
            Action::Show { value, .. } => reads(graph, &[value]).into(),
            Action::Call { function, arguments, result } => {
                let mut accesses = self.accesses_of_call(function, &arguments);
                accesses.extend(result.map(|var| Access::whole(var, Use::Write)));
                accesses.into()
            }
            Action::For(rounds) => {
                let mut accesses = reads(graph, &[rounds.first, rounds.last]);
                accesses.extend(rounds.until.map(|var| Access::whole(var, Use::Read)));
                accesses.extend(self.accesses_from(rounds.body));
                accesses.retain(|access| access.var != rounds.index);
                accesses.into()
            }
        };
        self.known_accesses.insert(action, accesses.clone());
        accesses
    }

    fn accesses_of_call(&self, function: super::FunctionId, arguments: &[Id]) -> Vec<Access> {
        let graph = &self.program.graph;
        let mut accesses = Vec::new();
        let mut operands = Vec::new();
        for (parameter, &argument) in self.functions[function].parameters.iter().zip(arguments) {
            if !parameter.is_written {
                operands.push(argument);
                continue;
            }

            let passed = place(graph, argument, &mut operands).expect("a place is passed");
            if let Some(&kind) = self.read_parameters.get(&(function, parameter.var)) {
                accesses.push(Access { kind, ..passed.clone() });
            }
            accesses.push(Access { kind: Use::Write, ..passed });
        }
        accesses.extend(reads(graph, &operands));
        accesses
    }
}
