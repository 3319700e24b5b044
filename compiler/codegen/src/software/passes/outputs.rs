//! A few events that a step returns in one register become one variable, which only gets constants.
//! Otherwise each has a register of its own, and every step puts them together.

use crate::software::flow::{Action, Node, NodeId};
use crate::software::sizes::share_a_register;
use crate::software::work::{Lifetime, Work};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::typed::{Scalar, Type};

/// A step, and how to read its outputs.
pub(in crate::software) struct Joined {
    pub step: NodeId,
    /// The value of each output after the step.
    pub outputs: Vec<Id>,
    /// The tuple of flags that has taken the place of some.
    pub events: Option<VarId>,
}

/// A store of a constant to one of the events.
#[derive(Clone, Copy)]
struct Emission {
    position: usize,
    is_present: bool,
}

/// `step` with its events as one, if it is known at each emission which others have been emitted.
pub(in crate::software) fn join_events(work: &mut Work<'_>, step: NodeId) -> Joined {
    let ports = work.outputs.clone();
    let mut outputs: Vec<Id> = ports.iter().map(|&var| work.read(var)).collect();
    let flags = only_emitted(work, step);
    let Some(afterwards) = flags_after_emissions(work, step, &flags).filter(|_| flags.len() > 1)
    else {
        return Joined { step, outputs, events: None };
    };

    let ty = Type::Tuple(vec![Type::Scalar(Scalar::Bool); flags.len()].into());
    let events = work.new_var("events", ty.clone(), Lifetime::Step);
    let store = |work: &mut Work<'_>, present: &[Id], next: NodeId| {
        let value = work.graph().compose(&ty, present);
        let action = work.set(events, value);
        work.flow.then(action, next)
    };
    let step = work.rewrite(step, &mut |work, id, node| match node {
        Node::Do { next, .. } if emission_at(work, id, &flags).is_some() => {
            afterwards.get(&id).map_or(next, |present| store(work, present, next))
        }
        node => work.flow.add(node),
    });
    let step = store(work, &vec![Id::FALSE; flags.len()], step);

    let all = work.read(events);
    for (output, port) in outputs.iter_mut().zip(ports) {
        if let Some(position) = flags.iter().position(|&flag| flag == port) {
            *output = work.graph().make(Op::Component(position as u32), &[all]);
        }
    }
    Joined { step, outputs, events: Some(events) }
}

/// The outputs that are flags for one step, and that `step` does nothing with but to store constants.
fn only_emitted(work: &mut Work<'_>, step: NodeId) -> Vec<VarId> {
    let vars = &work.program.vars;
    if !share_a_register(work.outputs.iter().map(|&var| &vars[var].ty)) {
        return Vec::new();
    }

    let mut flags = work.outputs.clone();
    flags.retain(|var| vars[*var].ty == Type::Scalar(Scalar::Bool) && work.transient.contains(var));
    for node in work.flow.in_order(&[step]) {
        if emission_at(work, node, &flags).is_none() {
            let accesses = work.accesses(node);
            flags.retain(|&flag| accesses.iter().all(|access| access.var != flag));
        }
    }
    flags
}

fn emission_at(work: &Work<'_>, node: NodeId, flags: &[VarId]) -> Option<Emission> {
    let Action::Store(store) = work.flow.action_at(node)? else { return None };
    let graph = &work.program.graph;
    let position =
        flags.iter().position(|&flag| graph[store.write.target].op == Op::Variable(flag))?;
    Some(Emission { position, is_present: graph.value(store.write.value)?.is_true() })
}

/// For each node that changes one of `flags`, the values of all after it. None if those depend on the way there.
fn flags_after_emissions(
    work: &Work<'_>,
    step: NodeId,
    flags: &[VarId],
) -> Option<Map<NodeId, Vec<Id>>> {
    let mut before = Map::from_iter([(step, Some(vec![Id::FALSE; flags.len()]))]);
    let mut afterwards = Map::default();
    for node in work.flow.in_order(&[step]) {
        let mut known = before.remove(&node).flatten();
        if let Some(Emission { position, is_present }) = emission_at(work, node, flags) {
            let present = known.as_mut()?;
            if present[position] != is_present.into() {
                present[position] = is_present.into();
                afterwards.insert(node, present.clone());
            }
        }

        for next in work.flow[node].successors() {
            let other = before.entry(next).or_insert_with(|| known.clone());
            if *other != known {
                *other = None;
            }
        }
    }
    Some(afterwards)
}
