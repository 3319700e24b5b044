//! Lets the step that enters a scope use the arithmetic of the later steps.
//!
//! A variable is 0 as its scope is entered. So lowering computes `f(0)` there and `f(x)` ever after, which
//! in hardware is two circuits and a multiplexer. If the register of `x` is cleared whenever the scope is
//! left, `f(x)` serves for both.

use super::afterwards::after_step;
use quartz_analysis::circuit::{Budget, is_never};
use quartz_ir::expr::{Graph, Id, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Register, Role};
use quartz_ir::typed::Program;

/// The work for all variables of a machine, in nodes and in the solver.
const BUDGET: Budget = Budget(300_000);

pub(crate) fn reuse_arithmetic(program: &Program, machine: &mut Machine) {
    if program.is_refined() {
        return;
    }

    let mut budget = BUDGET;
    for id in (0..machine.registers.len()).map(RegId::at) {
        let register = &machine.registers[id];
        let is_number = machine.graph[register.value].sort == Sort::Int;
        if matches!(register.role, Role::Data)
            && is_number
            && !register.needs_reset()
            && !budget.is_spent()
        {
            reuse(machine, id, &mut budget);
        }
    }
}

fn reuse(machine: &mut Machine, id: RegId, budget: &mut Budget) -> Option<()> {
    let mut roots: Vec<Id> = machine.registers.iter().map(|register| register.next).collect();
    roots.extend(machine.outputs.iter().flat_map(|(_, contents)| contents.operands()));
    let cone = machine.graph.cone(&roots);
    budget.spend(cone.len() as u64)?;

    let Machine { graph, registers, .. } = machine;
    let mut at_entry = Map::from_iter([(registers[id].value, Id::ZERO)]);
    let mut replaced = Map::default();
    for select in cone {
        if let Op::Select(_) = graph[select].op {
            let operands = with_twins(graph, select, &registers[id], &mut at_entry, budget);
            if operands != graph[select].args {
                replaced.insert(select, operands);
            }
        }
    }
    if replaced.is_empty() {
        return None;
    }

    let register = &machine.registers[id];
    let last_write = *machine.graph[register.next].args.last()?;
    let write @ Op::Write(_) = machine.graph[last_write].op else { return None };
    let stays = after_step(machine, machine.registers[id].is_needed)?;

    let Machine { graph, registers, .. } = machine;
    let leaves = graph.not(stays);
    let clear = graph.make(write, &[leaves, Id::ZERO]);
    let next = registers[id].next;
    let operands = replaced.get(&next).unwrap_or(&graph[next].args).clone();
    registers[id].next = graph.make(graph[next].op, &[&operands[..], &[clear]].concat());
    registers[id].is_needed = Id::TRUE;

    let mut done = Map::default();
    machine.map_roots(|graph, root| substituted(graph, root, &replaced, &mut done));
    Some(())
}

/// The operands of `select`. A write that runs outside the scope of `register` takes the value of another, if
/// that is the same when the register is 0. `at_entry` has what the nodes are then.
fn with_twins(
    graph: &mut Graph,
    select: Id,
    register: &Register,
    at_entry: &mut Map<Id, Id>,
    budget: &mut Budget,
) -> Vec<Id> {
    let mut operands = graph[select].args.clone();
    let mut general: Map<Id, Id> = Map::default();
    for &write in &operands[1..] {
        let value = graph[write].args[1];
        let special = graph.substitute(value, at_entry);
        if special != value && graph.value(special).is_none() {
            general.entry(special).or_insert(value);
        }
    }

    for write in &mut operands[1..] {
        let guard = graph[*write].args[0];
        let Some(&twin) = general.get(&graph[*write].args[1]) else { continue };
        let in_scope = graph.and(guard, register.is_needed);
        if is_never(graph, in_scope, budget) {
            *write = graph.remake(*write, &[guard, twin]);
        }
    }
    operands
}

/// `id` in which the nodes among `replaced` have their new operands.
fn substituted(
    graph: &mut Graph,
    id: Id,
    replaced: &Map<Id, Vec<Id>>,
    done: &mut Map<Id, Id>,
) -> Id {
    if let Some(&new) = done.get(&id) {
        return new;
    }

    let mut args = replaced.get(&id).unwrap_or(&graph[id].args).clone();
    for arg in &mut args {
        *arg = substituted(graph, *arg, replaced, done);
    }
    let new = if graph[id].args == args { id } else { graph.remake(id, &args) };
    done.insert(id, new);
    new
}
