//! Uses the ranges of variables: a way on which the outcome of a test is known goes past that test, and a
//! clamp that makes no difference goes, with its check. No node is copied.
//!
//! For the fields that are clamped or checked it looks for ranges that hold before every step. They start
//! as the first values, and widen to the constants that the field is compared with until a step keeps them.

use super::knowledge::{Knowledge, scalar_variable};
use crate::software::access::{self, Use};
use crate::software::flow::{Action, Node, NodeId, Rounds, SwitchArm};
use crate::software::work::{Attempt, Work};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set, ordered};
use quartz_ir::number::{Int, Range};
use quartz_ir::structured::{Bits, Role, Write};

/// After this many rounds a range that still grows is given up.
const MOST_ROUNDS: usize = 4;
/// The pass takes time for each node times the variables that it knows of.
const MOST_NODES: usize = 20_000;

/// A part of a step, with what is known at its end.
struct Specialized {
    entry: NodeId,
    at_end: Knowledge,
}

pub(super) fn specialize(work: &mut Work<'_>, entry: NodeId) -> Attempt<NodeId> {
    if work.flow.in_order(&[entry]).len() > MOST_NODES {
        return Ok(entry);
    }

    let thresholds = if work.is_in_module { thresholds(work, entry) } else { Map::default() };
    let mut before = Knowledge::default();
    for &var in thresholds.keys() {
        let first = work.initial_of(var);
        before.learn(var, work.program.graph[first].range);
    }
    Ok(until_stable(work, entry, before, &thresholds, |_| false).entry)
}

/// `entry`, which runs again and again from `before`, for what is known before each run. `is_renewed`
/// tells the variables that are others in each run.
fn until_stable(
    work: &mut Work<'_>,
    entry: NodeId,
    mut before: Knowledge,
    thresholds: &Map<VarId, Vec<Int>>,
    is_renewed: impl Fn(VarId) -> bool,
) -> Specialized {
    before.forget(&is_renewed);
    for round in 0.. {
        let once = run(work, entry, before.clone());
        let mut joined = before.clone();
        joined.join(&once.at_end);
        if joined == before {
            return Specialized { entry: once.entry, at_end: before };
        }

        joined.0.retain_mut(|fact| {
            let old = before.of(fact.var).map_or(fact.range, |old| old.range);
            let limits = thresholds.get(&fact.var).map_or(&[][..], Vec::as_slice);
            let has_grown = old != fact.range;
            if fact.range.hi > old.hi {
                fact.range.hi = limits
                    .iter()
                    .copied()
                    .find(|&limit| limit >= fact.range.hi)
                    .unwrap_or(fact.range.hi);
            }
            !has_grown || round == 0 || round < MOST_ROUNDS && !limits.is_empty()
        });
        before = joined;
    }
    unreachable!("the facts only get fewer")
}

/// For each field that is clamped, wrapped or checked, the constants that it meets, in order.
fn thresholds(work: &mut Work<'_>, entry: NodeId) -> Map<VarId, Vec<Int>> {
    let mut roots = Vec::new();
    let mut parts = vec![entry];
    while let Some(part) = parts.pop() {
        for node in work.flow.in_order(&[part]) {
            parts.extend(work.flow.rounds_at(node).map(|rounds| rounds.body));
            match &work.flow[node] {
                Node::Test { condition, .. } => roots.push(*condition),
                Node::Do { action, .. } => roots.extend(work.flow[*action].expressions()),
                _ => {}
            }
        }
    }

    let graph = &work.program.graph;
    let mut constants: Map<VarId, Vec<Int>> = Map::default();
    let mut clamped: Set<VarId> = Set::default();
    for id in graph.cone(&roots) {
        let (op @ (Op::Min | Op::Max | Op::Mod | Op::Lt | Op::Eq), &[a, b]) =
            (graph[id].op, graph[id].args.as_slice())
        else {
            continue;
        };
        let Some((value, other)) = graph.value(a).zip(Some(b)).or(graph.value(b).zip(Some(a)))
        else {
            continue;
        };
        for read in access::reads(graph, &[other]).into_iter().filter(|_| graph[other].height <= 2)
        {
            constants
                .entry(read.var)
                .or_default()
                .extend(value.checked_sub(Int::ONE).into_iter().chain([value]));
            clamped.extend(matches!(op, Op::Min | Op::Max | Op::Mod).then_some(read.var));
        }
    }

    constants.retain(|var, limits| {
        limits.sort();
        limits.dedup();
        let own = &work.program.vars[*var];
        let is_number = matches!(own.ty, quartz_ir::typed::Type::Scalar(scalar) if scalar.sort() == quartz_ir::expr::Sort::Int);
        let is_field = own.role == Role::Declared && !work.transient.contains(var) && !work.owners.contains_key(var);
        clamped.contains(var) && is_number && is_field
    });
    ordered(constants).into_iter().collect()
}

fn run(work: &mut Work<'_>, entry: NodeId, mut known: Knowledge) -> Specialized {
    let entry = past_tests(work, entry, &mut known);
    let mut before: Map<NodeId, Knowledge> = Map::from_iter([(entry, known)]);
    let mut nodes: Vec<(NodeId, Node)> = Vec::new();
    for id in work.flow.in_order(&[entry]) {
        let Some(known) = before.get(&id).filter(|_| id != NodeId::END).cloned() else { continue };
        before.remove(&id);

        let (node, mut after) = specialized(work, work.flow[id].clone(), known);
        after.reverse();
        let node = node.with_successors(|next| {
            let mut known = after.pop().unwrap_or_default();
            let next = past_tests(work, next, &mut known);
            before.entry(next).and_modify(|other| other.join(&known)).or_insert(known);
            next
        });
        nodes.push((id, node));
    }

    let mut new: Map<NodeId, NodeId> = Map::from_iter([(NodeId::END, NodeId::END)]);
    for (id, node) in nodes.into_iter().rev() {
        let node = match node.with_successors(|next| new[&next]) {
            Node::Test { condition, then, otherwise } => work.test(condition, then, otherwise),
            node => work.flow.add(node),
        };
        new.insert(id, node);
    }
    Specialized { entry: new[&entry], at_end: before.remove(&NodeId::END).unwrap_or_default() }
}

/// The first node from `node` on that is neither a test whose outcome is `known` nor a store of what is there.
fn past_tests(work: &mut Work<'_>, mut node: NodeId, known: &mut Knowledge) -> NodeId {
    loop {
        let next = match work.flow[node] {
            Node::Test { condition, then, otherwise } => {
                known.decides(work, condition).map(|truth| if truth { then } else { otherwise })
            }
            Node::Switch { subject, ref arms } => {
                known.of(subject).and_then(|fact| only_arm(arms, fact.range))
            }
            Node::Do { action, next } => known.has_stored(work, action).then_some(next),
            _ => None,
        };
        let Some(next) = next else { return node };
        node = next;
    }
}

/// Where all values in `range` lead, if that is one node.
fn only_arm(arms: &[SwitchArm], range: Range) -> Option<NodeId> {
    let (last, others) = arms.split_last()?;
    let mut taken =
        others.iter().filter(|arm| arm.values.iter().any(|&value| range.contains(value.into())));
    match taken.next() {
        None => Some(last.next),
        Some(arm) => (range.lo == range.hi).then_some(arm.next),
    }
}

/// `node` for what is `known` before it, and what is known before each of its successors.
fn specialized(work: &mut Work<'_>, node: Node, mut known: Knowledge) -> (Node, Vec<Knowledge>) {
    match node {
        Node::Test { condition, then, otherwise } => {
            let simpler = known.simplify(work.graph(), condition);
            let mut unmet = known.clone();
            known.assume(&work.program.graph, condition, true);
            unmet.assume(&work.program.graph, condition, false);
            (Node::Test { condition: simpler, then, otherwise }, vec![known, unmet])
        }
        Node::Switch { subject, ref arms } => {
            let value = work.read(subject);
            let mut after = vec![known; arms.len()];
            // A note of where a thread has stopped may also have the values of its other pieces.
            let listed = arms.len() - usize::from(!work.run_by.contains_key(&subject));
            for (arm, known) in arms[..listed].iter().zip(&mut after) {
                let values =
                    arm.values.iter().map(|&value| Range::just(value.into())).reduce(Range::hull);
                values
                    .into_iter()
                    .for_each(|values| known.restrict(&work.program.graph, value, values));
            }
            (node, after)
        }
        Node::Do { action, next } => {
            let action = specialized_action(work, action, &mut known);
            (Node::Do { action: work.flow.action(action), next }, vec![known])
        }
        Node::End | Node::Unreachable | Node::Exit(_) | Node::Fork { .. } | Node::Later { .. } => {
            unreachable!("the graph is whole and in order")
        }
    }
}

fn specialized_action(
    work: &mut Work<'_>,
    id: crate::software::flow::ActionId,
    known: &mut Knowledge,
) -> Action {
    let action = work.flow[id].clone();
    if let Action::For(rounds) = action {
        let mut own: Set<VarId> = work
            .owners
            .iter()
            .filter(|(_, owner)| **owner == rounds.index)
            .map(|(&var, _)| var)
            .collect();
        own.insert(rounds.index);
        let body = until_stable(work, rounds.body, std::mem::take(known), &Map::default(), |var| {
            own.contains(&var)
        });
        *known = body.at_end;
        return Action::For(Rounds { body: body.entry, ..rounds });
    }

    let simpler = match action {
        Action::Store(store) => {
            let Write { target, value, .. } = store.write;
            let target = simpler_place(work, known, target);
            Action::plain(Write {
                target,
                value: known.simplify(work.graph(), value),
                ..store.write
            })
        }
        ref action => action.clone(),
    };
    let graph = &work.program.graph;
    match action {
        Action::Store(store)
            if let (Some(var), Bits::All) =
                (scalar_variable(graph, store.write.target), store.write.bits) =>
        {
            known.assign(graph, var, store.write.value);
        }
        _ => {
            let accesses = work.accesses_of(id);
            known.forget(|var| {
                accesses.iter().any(|access| access.var == var && access.kind == Use::Write)
            });
        }
    }
    simpler
}

/// `place` with simpler indices.
fn simpler_place(work: &mut Work<'_>, known: &Knowledge, place: Id) -> Id {
    let mut node = work.program.graph[place].clone();
    let Some((whole, indices)) = node.args.split_first_mut() else { return place };
    *whole = simpler_place(work, known, *whole);
    indices.iter_mut().for_each(|index| *index = known.simplify(work.graph(), *index));
    work.graph().make(node.op, &node.args)
}
