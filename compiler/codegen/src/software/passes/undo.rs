//! A step with a fault leaves the state as it was. Most fields are copied for that before a checked step. A large
//! array is not, if the step only writes single elements of it: it then keeps those, and puts them back itself.

use crate::software::access::Use;
use crate::software::controller::Faults;
use crate::software::flow::{Action, Node, NodeId};
use crate::software::sizes::bytes;
use crate::software::work::Work;
use quartz_ir::expr::{Id, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::structured::{Bits, Write};

/// A field of more bytes than this is not copied if that can be helped.
const MOST_COPIED: u64 = 256;

/// What one store has overwritten.
struct Kept {
    has_run: VarId,
    /// What keeps the place and its value, and the write that puts that back.
    copies: Vec<Action>,
    restore: Write,
}

/// `step`, which now restores the fields that it gives too.
pub(in crate::software) fn restore_large_fields(
    work: &mut Work<'_>,
    step: NodeId,
    fields: &[VarId],
) -> (NodeId, Set<VarId>) {
    let is_large = |var: &VarId| {
        bytes(&work.program.vars[*var].ty) > MOST_COPIED && !work.owners.contains_key(var)
    };
    let mut large: Set<VarId> = fields.iter().copied().filter(is_large).collect();
    if large.is_empty() || work.faults.sites.is_empty() {
        return (step, Set::default());
    }

    let nodes = work.flow.in_order(&[step]);
    for &node in &nodes {
        if small_store(work, node).is_none() {
            let accesses = work.accesses(node);
            accesses
                .iter()
                .filter(|access| access.kind == Use::Write)
                .for_each(|access| _ = large.remove(&access.var));
        }
    }

    let mut kept: Vec<Kept> = Vec::new();
    let mut positions: Map<NodeId, usize> = Map::default();
    for node in nodes {
        if let Some(target) =
            small_store(work, node).filter(|&target| large.contains(&work.root_of(target)))
        {
            let mut copies = Vec::new();
            let restore = work.with_copied_operands(
                Write { target, bits: Bits::All, value: target },
                "kept",
                &mut copies,
            );
            positions.insert(node, kept.len());
            kept.push(Kept { has_run: work.flag("is kept"), copies, restore });
        }
    }

    let is_checked = work.read(work.faults.is_checked);
    let step = work.rewrite(step, &mut |work, id, node: Node| {
        let node = work.flow.add(node);
        let Some(kept) = positions.get(&id).map(|&position| &kept[position]) else { return node };
        let mut actions = kept.copies.clone();
        actions.push(work.set(kept.has_run, Id::TRUE));
        let keeping = work.flow.all_then(actions, node);
        work.test(is_checked, keeping, node)
    });

    // The latest store is taken back first.
    let mut restoring = NodeId::END;
    for kept in &kept {
        let write = work.flow.then(Action::plain(kept.restore), restoring);
        let has_run = work.read(kept.has_run);
        restoring = work.test(has_run, write, restoring);
    }
    let least = work.read(work.faults.least);
    let none = work.graph().int(Int::unsigned(Faults::NONE.into()));
    let has_fault = work.graph().differ(least, none);
    let has_fault = work.graph().and(is_checked, has_fault);
    let last = work.test(has_fault, restoring, NodeId::END);
    (work.flow.append(step, last), large)
}

/// The target of `node`, if it stores a value that is worth keeping by itself.
fn small_store(work: &Work<'_>, node: NodeId) -> Option<Id> {
    let Action::Store(store) = work.flow.action_at(node)? else { return None };
    let ty = work.program.graph.type_holding(store.write.target);
    (bytes(&ty) <= MOST_COPIED).then_some(store.write.target)
}
