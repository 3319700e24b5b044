//! A field that each step ends by giving the value of another is that one's old value, and needs no place in
//! the state. This is what `pre(x)` becomes where its scope runs in every step.

use super::preludes::{self, Prelude};
use crate::software::access::Use;
use crate::software::dominators::Dominators;
use crate::software::flow::{Action, Node, NodeId};
use crate::software::work::{Attempt, Work};
use quartz_ir::expr::{Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::structured::{Bits, Role};
use quartz_ir::typed::Type;

/// `step`, in which each such variable starts as a copy.
pub(super) fn copy_old_values(work: &mut Work<'_>, step: NodeId) -> Attempt<NodeId> {
    // The first step of a routine is another function than its later ones.
    if !work.is_in_module {
        return Ok(step);
    }

    let dominators = Dominators::of(&work.flow, step);
    let certain: Set<NodeId> = dominators.above(NodeId::END).collect();

    // The last node that writes each variable. All ways pass a certain node, so the higher ones come before it.
    let mut last_writes: Map<VarId, NodeId> = Map::default();
    let nodes = work.flow.in_order(&[step]);
    for &node in &nodes {
        let accesses = work.accesses(node);
        last_writes.extend(
            accesses
                .iter()
                .filter(|access| access.kind == Use::Write)
                .map(|access| (access.var, node)),
        );
    }

    let mut copies = Vec::new();
    let mut dropped: Set<VarId> = Set::default();
    let mut sources: Set<VarId> = Set::default();
    for node in nodes.into_iter().filter(|node| certain.contains(node)) {
        let Some((var, source)) = copy_at(work, node) else { continue };
        let is_final =
            last_writes[&var] == node && last_writes.get(&source).is_none_or(|&last| last > node);
        let is_chained = dropped.contains(&source) || sources.contains(&var);
        if is_final && !is_chained && starts_alike(work, var, source) {
            dropped.insert(var);
            sources.insert(source);
            let value = work.read(source);
            copies.push(Prelude { actions: vec![work.set(var, value)], vars: [var, source] });
        }
    }
    Ok(preludes::place(work, step, copies))
}

/// The target and the source, if `node` copies one scalar variable of the state to another.
fn copy_at(work: &Work<'_>, node: NodeId) -> Option<(VarId, VarId)> {
    let (Node::Do { .. }, Some(Action::Store(store))) =
        (&work.flow[node], work.flow.action_at(node))
    else {
        return None;
    };
    let graph = &work.program.graph;
    let (Op::Variable(var), Op::Variable(source) | Op::Final(source)) =
        (graph[store.write.target].op, graph[store.write.value].op)
    else {
        return None;
    };
    let is_kept = |var: VarId| {
        let own = &work.program.vars[var];
        let is_single = matches!(own.ty, Type::Scalar(_) | Type::Enum(_));
        is_single && own.role == Role::Declared && !work.transient.contains(&var)
    };
    (store.write.bits == Bits::All && var != source && is_kept(var) && is_kept(source))
        .then_some((var, source))
}

fn starts_alike(work: &mut Work<'_>, var: VarId, source: VarId) -> bool {
    work.program.vars[var].ty == work.program.vars[source].ty
        && work.initial_of(var) == work.initial_of(source)
}
