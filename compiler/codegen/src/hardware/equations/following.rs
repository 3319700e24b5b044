//! Finds the registers whose value follows from the state of a group, as that of a traffic light's lamp does.

use super::Plan;
use super::diagram::{Diagram, Question, groups_in};
use super::flags::position;
use quartz_ir::expr::{Id, RegId};
use quartz_ir::machine::{Machine, Role};
use quartz_ir::number::Int;

/// The value of the register `id` as a diagram of constants, if it only asks for the state of one group
/// that has flags and is always active.
pub(super) fn by_state(machine: &mut Machine, plan: &mut Plan, id: RegId) -> Option<Diagram> {
    let register = &machine.registers[id];
    if !matches!(register.role, Role::Data) || !register.needs_reset() {
        return None;
    }
    let held = register.value;
    let kept = plan.translation.diagrams.value(held);
    let next = plan.translation.next(machine, id, kept)?;

    let paths = plan.translation.diagrams.paths(next);
    if !paths.iter().all(|path| path.value == held || machine.graph.value(path.value).is_some()) {
        return None;
    }
    groups_in(&paths).into_iter().find_map(|at| in_group(machine, plan, at, held, next))
}

/// The same for the group `at`, and a register that has the value `held` now and `next` after the step.
fn in_group(
    machine: &mut Machine,
    plan: &mut Plan,
    at: usize,
    held: Id,
    next: Diagram,
) -> Option<Diagram> {
    let group = &plan.translation.groups.all[at];
    if group.parent.is_some() {
        return None;
    }
    let mut values: Vec<Option<Id>> = vec![None; group.states.len()];
    let next_state = plan.automata[at].as_ref()?.next;

    // Each leaf is the position of a pair: where a step leads, and what it leaves in the register.
    let graph = &mut machine.graph;
    let diagrams = &mut plan.translation.diagrams;
    let mut pairs = Vec::new();
    let both = diagrams.combine(vec![next_state, next], |leaves| {
        pairs.push((position(graph, leaves[0]?), leaves[1]?));
        Some(graph.int(pairs.len() as u32 - 1))
    })?;

    let zero = graph.constant(Int::ZERO, graph[held].sort);
    let paths = diagrams.paths(both);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for path in &paths {
            let (target, value) = pairs[position(graph, path.value)];
            let state = path.answer(Question::Group(at));
            let may_be_first = path.answer(Question::Started) != Some(1);
            let may_be_later = path.answer(Question::Started) != Some(0);

            // What the register can hold where the path starts.
            let known = values
                .iter()
                .enumerate()
                .filter(|&(own, _)| may_be_later && state.is_none_or(|state| state == own));
            let before: Vec<Id> =
                known.filter_map(|(_, &value)| value).chain(may_be_first.then_some(zero)).collect();
            for before in before {
                let after = if value == held { before } else { value };
                has_changed |= values[target].is_none();
                if *values[target].get_or_insert(after) != after {
                    return None;
                }
            }
        }
    }

    let parts =
        values.iter().map(|value| value.map_or(Diagram::OPEN, |id| diagrams.value(id))).collect();
    let later = diagrams.ask(Question::Group(at), parts);
    let first = diagrams.value(zero);
    Some(diagrams.ask(Question::Started, vec![first, later]))
}
