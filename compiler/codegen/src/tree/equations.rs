//! For hardware: takes counters and tiny registers out of the states, and gives each one equation.
//!
//! Synthesis makes an enable and a clear for every register that it finds behind multiplexers. For a
//! counter those are just what is wanted, but only if the clear comes last. For a register of one or two
//! bits they cost more lookup tables than its whole next value does.

use super::projection::split;
use super::signals::signal;
use super::{Arm, Step, Tree, Work};
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{Graph, Id, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Role};

/// A register is tiny up to this many bits of a state, and this many assignments to a state and to a flag.
const WIDEST_STATE: u32 = 2;
const MOST_STATE_WRITES: usize = 8;
const MOST_FLAG_WRITES: usize = 4;
/// A counter that takes more different values is left to the states.
const MOST_VALUES: usize = 12;
/// An equation looks at each code of a thread, so it is not for the threads of a larger program than this.
const MOST_WORK: usize = 200_000;

/// This relies on [`separate_levels`](super::separate_levels).
pub(crate) fn write_equations(job: &mut Job<'_>, tree: &mut Tree) {
    let machine = &mut *job.machine;
    let longest = machine.threads.iter().map(|thread| thread.size() as usize).max().unwrap_or(0);
    // With refined clocks, most of a register's writes are no assignments of a state.
    if job.program.is_refined() || longest * machine.registers.len() > MOST_WORK {
        return;
    }

    // Within a level, the order of the assignments to different targets does not matter.
    for level in tree.arms.iter_mut().flat_map(|arm| &mut arm.steps) {
        if let Work::Run(part) = &mut level.work {
            write_level(machine, part);
        }
    }
}

fn write_level(machine: &mut Machine, tree: &mut Tree) {
    let mut values: Map<RegId, Vec<Id>> = Map::default();
    collect_values(tree, &mut values);
    values.retain(|&register, values| {
        let register = &machine.registers[register];
        let node = &machine.graph[register.value];
        match register.role {
            Role::State => node.range.width() <= WIDEST_STATE && values.len() <= MOST_STATE_WRITES,
            Role::Data => node.sort == Sort::Bool && values.len() <= MOST_FLAG_WRITES,
            Role::Counter => {
                values.sort_unstable();
                values.dedup();
                values.len() <= MOST_VALUES
            }
        }
    });
    let mut chosen = |target| match target {
        Target::Register(register) if values.contains_key(&register) => Some(register),
        _ => None,
    };

    let mut steps = Vec::new();
    for (register, part) in split(tree, &mut chosen) {
        let equation = register.and_then(|register| match machine.registers[register].role {
            Role::Counter => with_enable(machine, register, &part, values[&register].clone()),
            _ => bit_by_bit(machine, register, &part),
        });
        steps.push(equation.unwrap_or(Step { guard: Id::TRUE, work: Work::Run(part) }));
    }

    let last = tree.arms.last().map_or(0, |arm| arm.last);
    tree.arms = vec![Arm { first: 0, last, steps }];
}

fn collect_values(tree: &Tree, values: &mut Map<RegId, Vec<Id>>) {
    for step in tree.arms.iter().flat_map(|arm| &arm.steps) {
        match step.work {
            Work::Set { target: Target::Register(register), value, .. } => {
                values.entry(register).or_default().push(value)
            }
            Work::Set { .. } => {}
            Work::Run(ref inner) => collect_values(inner, values),
        }
    }
}

fn set(register: RegId, guard: Id, value: Id) -> Step {
    Step { guard, work: Work::Set { target: Target::Register(register), value, action: None } }
}

/// One assignment under an enable, with a multiplexer of the `values` that `part` gives to `register`.
fn with_enable(
    machine: &mut Machine,
    register: RegId,
    part: &Tree,
    mut values: Vec<Id>,
) -> Option<Step> {
    let held = machine.registers[register].value;
    values.retain(|&value| value != held);
    // The choice of 0 is the outermost, where synthesis takes it for the clear.
    values.sort_by_key(|&value| (value != Id::ZERO, machine.graph.value(value).is_none()));

    let mut chosen = *values.last()?;
    for (at, &value) in values.iter().enumerate().rev().skip(1) {
        let is_taken =
            |_: &mut Graph, set: Id| values[at..].contains(&set).then_some(Id::from(set == value));
        let select = signal(machine, part, None, &is_taken)?;
        let verb = if value == Id::ZERO { "clear" } else { "load" };
        machine.names.push((select, format!("{} {verb}", machine.registers[register].name)));

        // Simplifying could turn the test around, and put the clear inside.
        let graph = &mut machine.graph;
        let range = graph[value].range.hull(graph[chosen].range);
        chosen = graph.leaf(Op::Ite, &[select, value, chosen], Sort::Int, range);
    }

    let enable = signal(machine, part, Some(Id::FALSE), &|_, set| Some(Id::from(set != held)))?;
    machine.names.push((enable, format!("{} enable", machine.registers[register].name)));
    Some(set(register, enable, chosen))
}

/// One assignment of plain gates.
fn bit_by_bit(machine: &mut Machine, register: RegId, part: &Tree) -> Option<Step> {
    let held = machine.registers[register].value;
    if machine.graph[held].sort == Sort::Bool {
        return Some(set(
            register,
            Id::TRUE,
            signal(machine, part, Some(held), &|_, value| Some(value))?,
        ));
    }

    let mut bits = Vec::new();
    for bit in 0..machine.graph[held].range.width() {
        let bit_of = |graph: &mut Graph, value: Id| {
            let digit = graph.make(Op::Slice(bit, 1), &[value]);
            Some(graph.differ(digit, Id::ZERO))
        };
        let before = bit_of(&mut machine.graph, held);
        bits.push(signal(machine, part, before, &bit_of)?);
    }
    Some(set(register, Id::TRUE, machine.graph.make(Op::Pack, &bits)))
}
