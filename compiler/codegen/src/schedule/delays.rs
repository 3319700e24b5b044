//! Finds the registers in which delays count, and how long each will go on doing so.
//!
//! Lowering and the passes ask of a delay only whether it is over. So a step that has only counted
//! is followed by more of the same, until the first of its delays is.

use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::machine::{Machine, Role};
use quartz_ir::number::Range;
use std::collections::BTreeMap;

/// A register that delays count down.
#[derive(Clone, Debug)]
pub(crate) struct Delay {
    pub register: RegId,
    /// If it is counting, in how many more steps it can do so: the sum of these, of which all but one are 0.
    pub left: Vec<Id>,
}

pub(super) fn of(machine: &mut Machine, registers: &[RegId]) -> Vec<Delay> {
    let mut delays = Vec::new();
    for &register in registers {
        let left = match machine.registers[register].role {
            Role::Counter => vec![machine.registers[register].value],
            Role::State => left_in_state(machine, register),
            Role::Data => Vec::new(),
        };
        if !left.is_empty() {
            delays.push(Delay { register, left });
        }
    }
    delays
}

/// A delay with a code for each of its steps goes down to the first of them.
fn left_in_state(machine: &mut Machine, register: RegId) -> Vec<Id> {
    let Machine { graph, threads, registers, .. } = machine;
    let code = registers[register].value;

    // The calls of one module have the same codes, so that it does not matter which is active.
    let mut layouts: BTreeMap<&[u32], Vec<Id>> = BTreeMap::new();
    for thread in threads.iter().filter(|thread| thread.state == register) {
        layouts.entry(&thread.codes).or_default().push(thread.active);
    }

    let mut left = Vec::new();
    for (codes, threads) in &layouts {
        let applies = if layouts.len() == 1 { Id::TRUE } else { graph.any(threads) };
        for place in codes.windows(2).filter(|place| place[1] - place[0] > 1) {
            let (first, last) = (place[0], place[1] - 1);
            let is_within = graph.make(Op::Within(first, last), &[code]);
            let is_there = graph.and(applies, is_within);

            let end = graph.int(first);
            let distance = graph.make(Op::Sub, &[code, end]);
            let distance = graph.narrow(distance, Range::up_to(last - first));
            left.push(graph.ite(is_there, distance, Id::ZERO));
        }
    }
    left
}
