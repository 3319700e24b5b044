//! Delayed writes to memorized variables become plain ones.
//!
//! Most can write in place, because the step does not use the variable after them. Otherwise the later
//! reads use a copy of the old value. If that would be large, or if an immediate write may follow, the
//! delayed write is put aside until the end of the step.

use super::for_each_owner;
use crate::software::access::{Access, Use};
use crate::software::dominators::Dominators;
use crate::software::flow::{Action, Node, NodeId, Store};
use crate::software::work::{Attempt, Lifetime, Work};
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::structured::{Bits, Write};

/// The largest variable, in bytes, that is copied where its writes could be put aside.
const MOST_COPIED: u64 = 32;

pub(super) fn delay_writes(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    let entry = with_outputs_read(work, entry);
    for_each_owner(work, entry, &mut delay_own_writes)
}

/// `step`, which ends by copying the outputs that have delayed writes. That is then a read like any other.
fn with_outputs_read(work: &mut Work<'_>, step: NodeId) -> NodeId {
    let accesses = work.accesses_from(step);
    let mut copies = Vec::new();
    for (position, var) in work.outputs.clone().into_iter().enumerate() {
        if accesses.iter().any(|access| access.var == var && access.kind == Use::DelayedWrite) {
            let copy =
                work.companion(var, "out", work.program.vars[var].ty.clone(), Lifetime::Step);
            let value = work.read(var);
            copies.push(work.set(copy, value));
            work.outputs[position] = copy;
        }
    }
    let last = work.flow.all_then(copies, NodeId::END);
    work.flow.append(step, last)
}

fn delay_own_writes(
    work: &mut Work<'_>,
    mut entry: NodeId,
    owner: Option<VarId>,
) -> Attempt<NodeId> {
    let is_own = |work: &Work<'_>, var: VarId| work.owners.get(&var).copied() == owner;
    let delayed =
        work.accesses_from(entry).into_iter().filter(|access| access.kind == Use::DelayedWrite);
    let mut vars: Vec<VarId> =
        delayed.map(|access| access.var).filter(|&var| is_own(work, var)).collect();
    vars.sort();
    vars.dedup();
    if vars.is_empty() {
        return Ok(entry);
    }

    // One search and one rewriting serve all variables.
    let mut plan = Plan::default();
    let mut dominators = None;
    for (var, clash) in quartz_ir::hash::ordered(clashes(work, entry, &vars)) {
        let loops: Vec<NodeId> = clash
            .writers
            .iter()
            .copied()
            .filter(|&node| work.flow.rounds_at(node).is_some())
            .collect();
        let is_large = crate::software::sizes::bytes(&work.program.vars[var].ty) > MOST_COPIED;
        if clash.has_later_write && !loops.is_empty() {
            let action = |&node: &NodeId| {
                if let Node::Do { action, .. } = work.flow[node] { Some(action) } else { None }
            };
            return Err(work.cycle_of(loops.iter().filter_map(action)));
        } else if clash.has_later_write || is_large && loops.is_empty() {
            clash.writers.iter().for_each(|&node| plan.put_aside(work, node));
        } else {
            let dominators = dominators.get_or_insert_with(|| Dominators::of(&work.flow, entry));
            plan.copy(work, dominators, var, &clash);
        }
    }

    entry = work.rewrite(entry, &mut |work, id, node| plan.apply(work, id, node));
    entry = plan.around(work, entry);
    Ok(work.replace_actions(entry, &mut |work, action, next| match *action {
        Action::Store(Store { write, is_delayed: true, .. })
            if is_own(work, work.root_of(write.target)) =>
        {
            Some(work.flow.then(Action::plain(write), next))
        }
        _ => None,
    }))
}

/// The delayed writes of a variable that something in the same step may use it after.
#[derive(Default)]
struct Clash {
    writers: Vec<NodeId>,
    users: Vec<NodeId>,
    /// One of the users is an immediate write.
    has_later_write: bool,
}

impl Clash {
    fn add(&mut self, writer: NodeId, user: NodeId, access: &Access) {
        for (list, node) in [(&mut self.writers, writer), (&mut self.users, user)] {
            if !list.contains(&node) {
                list.push(node);
            }
        }
        self.has_later_write |= access.kind == Use::Write;
    }
}

fn uses_value(access: &Access) -> bool {
    access.is_read() || access.kind == Use::Write
}

fn clashes(work: &mut Work<'_>, entry: NodeId, vars: &[VarId]) -> Map<VarId, Clash> {
    let mut clashes: Map<VarId, Clash> = Map::default();
    let mut writes: Vec<(NodeId, Access)> = Vec::new();
    let mut of_var: Map<VarId, Vec<usize>> = Map::default();

    // For each node, the positions in `writes` of those that may have run before it.
    let mut earlier: Map<NodeId, crate::software::bits::BitSet> = Map::default();
    for node in work.flow.in_order(&[entry]) {
        let mut done = earlier.remove(&node).unwrap_or_default();
        let accesses = work.accesses(node);
        let own = || accesses.iter().filter(|access| vars.binary_search(&access.var).is_ok());
        for access in own() {
            for &position in of_var.get(&access.var).into_iter().flatten() {
                let (writer, write) = &writes[position];
                if uses_value(access) && done.contains(position) && write.overlaps(access) {
                    clashes.entry(access.var).or_default().add(*writer, node, access);
                }
            }
        }

        let is_loop = work.flow.rounds_at(node).is_some();
        for access in own() {
            let positions = of_var.entry(access.var).or_default();
            match access.kind {
                Use::Reset if !is_loop => {
                    positions.iter().for_each(|&position| done.remove(position))
                }
                Use::DelayedWrite => {
                    positions.push(writes.len());
                    done.insert(writes.len());
                    writes.push((node, access.clone()));
                }
                Use::Reset | Use::Read | Use::ReadFinal | Use::Inspect | Use::Write => {}
            }
        }
        if is_loop && own().any(|access| access.kind == Use::DelayedWrite) {
            add_clashes_in_loop(work, node, vars, &mut clashes);
        }

        for next in work.flow[node].successors() {
            earlier.entry(next).or_default().add_all(&done);
        }
    }
    clashes
}

/// A loop clashes with itself if that happens within a round, or from one round to a later one.
fn add_clashes_in_loop(
    work: &mut Work<'_>,
    node: NodeId,
    vars: &[VarId],
    all: &mut Map<VarId, Clash>,
) {
    let Some(rounds) = work.flow.rounds_at(node) else { return };
    for (var, inner) in clashes(work, rounds.body, vars) {
        let kind = if inner.has_later_write { Use::Write } else { Use::Read };
        all.entry(var).or_default().add(node, node, &Access::whole(var, kind));
    }

    let accesses = work.accesses_from(rounds.body);
    let is_renewed = |var: VarId| accesses.contains(&Access::whole(var, Use::Reset));
    for write in
        accesses.iter().filter(|write| write.kind == Use::DelayedWrite && vars.contains(&write.var))
    {
        let later = accesses
            .iter()
            .filter(|later| uses_value(later) && write.overlaps_later_round(later, rounds.index));
        for access in later.filter(|_| !is_renewed(write.var)) {
            all.entry(write.var).or_default().add(node, node, access);
        }
    }
}

/// A variable with the copy of its old value.
#[derive(Clone, Copy)]
struct Copy {
    var: VarId,
    old: VarId,
}

/// A delayed write that has been put aside.
struct Aside {
    var: VarId,
    is_due: VarId,
    /// What keeps its operands, and the write on those.
    copies: Vec<Action>,
    write: Write,
}

#[derive(Default)]
struct Plan {
    /// The copies that are made before a node, and those that it uses.
    made: Map<NodeId, Vec<Copy>>,
    used: Map<NodeId, Vec<Copy>>,
    asides: Vec<Aside>,
    aside_at: Map<NodeId, usize>,
}

impl Plan {
    /// The copy is made as late as all ways to the clash still pass.
    fn copy(&mut self, work: &mut Work<'_>, dominators: &Dominators, var: VarId, clash: &Clash) {
        let old = work.companion(var, "now", work.program.vars[var].ty.clone(), Lifetime::Step);
        let mut seen: Set<NodeId> = Set::default();
        let nodes = clash.writers.iter().chain(&clash.users).copied();
        let Some(first) = nodes.reduce(|a, b| dominators.common(a, b)) else { return };
        self.made.entry(first).or_default().push(Copy { var, old });

        // Up to the users, the copy has to follow each immediate write.
        let mut stack = clash.users.clone();
        while let Some(node) = stack.pop() {
            if !seen.insert(node) {
                continue;
            }
            if work.accesses(node).iter().any(|access| access.var == var) {
                self.used.entry(node).or_default().push(Copy { var, old });
            }
            if node != first {
                stack.extend(dominators.predecessors(node));
            }
        }
    }

    fn put_aside(&mut self, work: &mut Work<'_>, node: NodeId) {
        let Some(&Action::Store(Store { write, .. })) = work.flow.action_at(node) else { return };
        let var = work.root_of(write.target);
        let name = format!("{} next", work.program.vars[var].name);
        let mut copies = Vec::new();
        let write = work.with_copied_operands(write, &name, &mut copies);

        self.aside_at.insert(node, self.asides.len());
        self.asides.push(Aside { var, is_due: work.flag(&format!("{name} due")), copies, write });
    }

    fn apply(&self, work: &mut Work<'_>, id: NodeId, node: Node) -> NodeId {
        let copies = self.used.get(&id).map_or(&[][..], Vec::as_slice);
        let mut new = match (self.aside_at.get(&id), node) {
            (Some(&position), Node::Do { next, .. }) => {
                let aside = &self.asides[position];
                let mut actions: Vec<Action> =
                    aside.copies.iter().flat_map(|copy| on_copies(work, copy, copies)).collect();
                actions.push(work.set(aside.is_due, Id::TRUE));
                work.flow.all_then(actions, next)
            }
            (_, Node::Do { action, next }) if let Action::Reset(var) = work.flow[action] => {
                let dropped = self.asides.iter().filter(|aside| aside.var == var);
                let mut actions: Vec<Action> =
                    dropped.map(|aside| work.clear(aside.is_due)).collect();
                actions.extend(on_copies(work, &Action::Reset(var), copies));
                work.flow.all_then(actions, next)
            }
            (_, node) => node_on_copies(work, node, copies),
        };

        for copy in self.made.get(&id).into_iter().flatten() {
            let value = work.read(copy.var);
            let action = work.set(copy.old, value);
            new = work.flow.then(action, new);
        }
        new
    }

    /// `entry` between the clearing of the flags and the writes that have been put aside.
    fn around(&self, work: &mut Work<'_>, entry: NodeId) -> NodeId {
        let mut last = NodeId::END;
        for aside in self.asides.iter().rev() {
            let write = work.flow.then(Action::plain(aside.write), last);
            let is_due = work.read(aside.is_due);
            last = work.test(is_due, write, last);
        }
        let whole = work.flow.append(entry, last);
        let clears = self.asides.iter().map(|aside| work.clear(aside.is_due)).collect();
        work.flow.all_then(clears, whole)
    }
}

fn reading_copies(work: &mut Work<'_>, id: Id, copies: &[Copy]) -> Id {
    copies.iter().fold(id, |id, copy| work.substitute(id, copy.var, copy.old))
}

fn node_on_copies(work: &mut Work<'_>, node: Node, copies: &[Copy]) -> NodeId {
    match node {
        _ if copies.is_empty() => work.flow.add(node),
        Node::Test { condition, then, otherwise } => {
            let condition = reading_copies(work, condition, copies);
            work.flow.test(condition, then, otherwise)
        }
        Node::Do { action, next } if let Action::For(rounds) = work.flow[action] => {
            let body =
                work.rewrite(rounds.body, &mut |work, _, node| node_on_copies(work, node, copies));
            let action = work.with_body(action, body);
            work.flow.add(Node::Do { action, next })
        }
        Node::Do { action, next } => {
            let actions = on_copies(work, &work.flow[action].clone(), copies);
            work.flow.all_then(actions, next)
        }
        node => work.flow.add(node),
    }
}

/// `action` reading the `copies`. What it writes at once goes to a copy, and from there to the variable.
fn on_copies(work: &mut Work<'_>, action: &Action, copies: &[Copy]) -> Vec<Action> {
    let new = action.map(&mut |id| reading_copies(work, id, copies));
    let original = |work: &mut Work<'_>, place: Id| {
        let copy = copies.iter().find(|copy| copy.old == work.root_of(place))?;
        Some(work.with_root(place, copy.var))
    };

    let written = match new {
        Action::Reset(var) => {
            let olds =
                copies.iter().filter(|copy| copy.var == var).map(|copy| Action::Reset(copy.old));
            return olds.chain([new]).collect();
        }
        Action::Store(store) => {
            let Some(target) = original(work, store.write.target) else { return vec![new] };
            let own = Action::Store(Store { write: Write { target, ..store.write }, ..store });
            // The copy comes second, since the value may read it.
            return if store.is_delayed { vec![own] } else { vec![own, new] };
        }
        Action::Call { function, ref arguments, .. } => {
            let parameters = work.functions[function].parameters.iter().zip(arguments);
            parameters
                .filter(|(parameter, _)| parameter.is_written)
                .map(|(_, &place)| place)
                .collect()
        }
        Action::Move { .. } | Action::Check { .. } | Action::Show { .. } | Action::For(_) => {
            Vec::new()
        }
    };

    let mut actions = vec![new];
    for value in written {
        let target = original(work, value);
        actions
            .extend(target.map(|target| Action::plain(Write { target, bits: Bits::All, value })));
    }
    actions
}
