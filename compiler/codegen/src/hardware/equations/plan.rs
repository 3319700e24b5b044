//! Decides how the flip-flops show the state of each group.

use super::flags::Automaton;
use super::functions::{Encoding, Signals};
use super::groups::{Group, Groups};
use super::translation::Translation;
use quartz_analysis::circuit::Budget;
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::machine::{Machine, Place, Role, ThreadId};
use quartz_ir::number::Range;
use quartz_ir::typed::Program;

/// The pairs of cubes that may be compared for all groups. The groups after that keep their codes.
const BUDGET: Budget = Budget(30_000_000);

/// How each group is encoded.
pub(super) struct Plan {
    pub translation: Translation,
    pub signals: Signals,
    /// For each group that has flags.
    pub automata: Vec<Option<Automaton>>,
}

impl Plan {
    pub fn new(program: &Program, machine: &mut Machine, groups: Groups) -> Plan {
        let started = start_flag(machine);

        let codes: Vec<Encoding> =
            groups.all.iter().map(|group| by_codes(machine, group)).collect();
        let mut translation = Translation::new(program, machine, groups);
        let mut encodings = codes.clone();
        let mut automata = Vec::new();
        for (at, encoding) in encodings.iter_mut().enumerate() {
            let automaton = Automaton::new(machine, &mut translation, at);
            if let Some(automaton) = &automaton {
                *encoding = automaton.encoding(machine);
            }
            automata.push(automaton);
        }

        let mut signals = Signals::new(machine, encodings, started);
        let mut budget = BUDGET;
        for (at, automaton) in automata.iter_mut().enumerate() {
            let Some(own) = automaton else { continue };
            if own.choose(machine, &mut translation, &mut signals, &mut budget).is_none() {
                *automaton = None;
                signals.encodings[at] = codes[at].clone();
            }
        }

        // A group that has gone back to its codes may show in more signals than another has room for.
        while let Some(at) = automata.iter().position(|automaton| {
            automaton.as_ref().is_some_and(|own| !own.fits(machine, &mut translation, &mut signals))
        }) {
            automata[at] = None;
            signals.encodings[at] = codes[at].clone();
        }
        Plan { translation, signals, automata }
    }

    /// Whether flags take the place of the state register of `thread`.
    pub fn has_flags(&self, machine: &Machine, thread: ThreadId) -> bool {
        !is_start_flag(machine, thread)
            && self.automata[self.translation.groups.of_thread[thread]].is_some()
    }
}

/// Whether the state register of `thread` only says that the first step is over.
pub(super) fn is_start_flag(machine: &Machine, thread: ThreadId) -> bool {
    thread.0 == 0 && machine.threads[thread].size() == 2
}

/// That the first step is over.
fn start_flag(machine: &mut Machine) -> Id {
    // A main thread with one other place has that flag already, and the control tree can sort by it.
    if is_start_flag(machine, ThreadId(0)) {
        let state = machine.registers[machine.threads[0].state].value;
        return machine.graph.differ(state, Id::ZERO);
    }

    let role = Role::NotAt(Place::Boot);
    let register = machine.add_register("started".into(), role, Sort::Bool, Range::BOOL);
    machine.registers[register].next = Id::TRUE;
    machine.registers[register].value
}

/// The encoding that lowering has given `group`: the bits of each active thread's code.
fn by_codes(machine: &mut Machine, group: &Group) -> Encoding {
    let mut states = Vec::new();
    for state in &group.states {
        let mut literals = Vec::new();
        for (&thread, code) in group.threads.iter().zip(state) {
            let thread = &machine.threads[thread];
            let (Some(code), 2..) = (code, thread.size()) else { continue };
            let register = machine.registers[thread.state].value;
            for bit in 0..machine.graph[register].range.width() {
                let digit = machine.graph.make(Op::Slice(bit, 1), &[register]);
                literals.push((machine.graph.equal(digit, Id::ZERO), code >> bit & 1 == 0));
            }
        }
        states.push(Some(literals));
    }
    Encoding { states }
}
