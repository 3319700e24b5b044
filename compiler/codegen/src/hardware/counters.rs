//! Gives each counter of delays the form that takes the fewest cells.
//!
//! Lowering loads a counter with a delay's length less one, and counts down to 0. If all its delays have
//! constant lengths it becomes a [`Timer`], which needs neither an adder nor a multiplexer for the lengths.
//! Otherwise it counts down to 1, so that a length is loaded as it is.

use super::feedback::Timer;
use quartz_ir::expr::{Graph, Id, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Role};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Program, Stmt, StmtKind};
use std::collections::BTreeMap;

/// The register that takes the place of a counter.
struct Replacement {
    register: RegId,
    /// That the delay which is running is over.
    is_over: Id,
    /// Its value after a step in which it counts.
    advanced: Id,
    /// What it is loaded with, given what the counter is.
    first: fn(&mut Graph, Id) -> Id,
}

pub(crate) fn choose_counters(program: &Program, machine: &mut Machine) {
    // Such a suspension copies the counters to registers of their ranges.
    let rewinds = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Suspend { rewind: Some(_), .. });
    if program.stmts.iter().any(rewinds) {
        return;
    }

    // For each counter and length, the conditions that such a delay is running.
    let mut counters: BTreeMap<RegId, BTreeMap<Option<Int>, Vec<Id>>> = BTreeMap::new();
    for delay in &machine.delays {
        let lengths = counters.entry(delay.counter).or_default();
        lengths.entry(delay.steps).or_default().push(machine.labels[delay.label]);
    }

    let mut tests = Map::default();
    for (counter, lengths) in counters {
        let replacement = if lengths.contains_key(&None) {
            down_to_one(machine, counter)
        } else {
            timer(machine, counter, &lengths)
        };
        if let Some(replacement) = replacement {
            take_over(machine, counter, &replacement);
            let is_zero = machine.graph.equal(machine.registers[counter].value, Id::ZERO);
            tests.insert(is_zero, replacement.is_over);
        }
    }
    if !tests.is_empty() {
        machine.map_roots(|graph, root| graph.substitute(root, &mut tests));
    }
}

fn timer(
    machine: &mut Machine,
    counter: RegId,
    lengths: &BTreeMap<Option<Int>, Vec<Id>>,
) -> Option<Replacement> {
    let old = &machine.registers[counter];
    let timer = Timer::up_to(machine.graph[old.value].range.hi)?;
    let owner = machine.delays.iter().find(|delay| delay.counter == counter)?.thread;
    let name = machine.name_in(owner, "timer");
    let register = machine.add_register(name, Role::Timer, Sort::Int, timer.range());
    let now = machine.registers[register].value;

    let graph = &mut machine.graph;
    let mut ends = Vec::new();
    for (&steps, labels) in lengths {
        let steps = steps?;
        let has_waited = timer.has_reached(graph, now, steps.offset(-1).max(Int::ZERO));
        machine.names.push((has_waited, format!("waited_{steps}")));
        let is_running = if lengths.len() == 1 { Id::TRUE } else { graph.any(labels) };
        ends.push(graph.and(is_running, has_waited));
    }
    let is_over = graph.any(&ends);
    let advanced = timer.advanced(graph, now);
    Some(Replacement { register, is_over, advanced, first: |_, _| Id::ZERO })
}

/// `None` if that would take one more bit, or there is nothing to count.
fn down_to_one(machine: &mut Machine, counter: RegId) -> Option<Replacement> {
    let old = &machine.registers[counter];
    let plain = machine.graph[old.value].range;
    let range = Range::up_to(plain.hi.checked_add(Int::ONE)?);
    if range.width() > plain.width() || plain.hi == Int::ZERO {
        return None;
    }
    let register = machine.add_register(old.name.clone(), Role::Counter, Sort::Int, range);
    let now = machine.registers[register].value;

    let graph = &mut machine.graph;
    let one = graph.int(Int::ONE);
    let is_over = graph.equal(now, one);
    let less = graph.make(Op::Sub, &[now, one]);
    let advanced = graph.narrow(less, range);
    Some(Replacement { register, is_over, advanced, first: one_more })
}

fn one_more(graph: &mut Graph, value: Id) -> Id {
    let one = graph.int(Int::ONE);
    let inner = without_narrowing(graph, value);
    match graph[inner].args[..] {
        [length, taken] if graph[inner].op == Op::Sub && taken == one => length,
        _ => graph.make(Op::Add, &[value, one]),
    }
}

fn without_narrowing(graph: &Graph, id: Id) -> Id {
    if graph[id].op == Op::Narrow { graph[id].args[0] } else { id }
}

/// Gives the replacement the writes of `counter`.
fn take_over(machine: &mut Machine, counter: RegId, replacement: &Replacement) {
    let Machine { graph, registers, delays, .. } = machine;
    let old = registers[counter].value;
    let held = registers[replacement.register].value;

    // A counter that nothing writes belongs to delays that never start.
    let mut operands = vec![held];
    let next = graph[registers[counter].next].clone();
    for &write in next.args.iter().skip(1) {
        let [guard, value] = graph[write].args[..] else { continue };
        let counts = graph[without_narrowing(graph, value)].args.contains(&old);
        let value = if counts { replacement.advanced } else { (replacement.first)(graph, value) };
        operands.push(graph.make(graph[write].op, &[guard, value]));
    }
    registers[replacement.register].next = graph.make(Op::Select(None), &operands);
    registers[replacement.register].is_needed = registers[counter].is_needed;
    registers[replacement.register].replaces = vec![counter];
    for delay in delays.iter_mut().filter(|delay| delay.counter == counter) {
        delay.counter = replacement.register;
    }
}
