//! Runs a machine on numbers: inputs in, the outputs of each step out.

use super::evaluate::{Inputs, State};
use quartz_ir::expr::{Id, MemId, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Contents, Machine, Update};
use quartz_ir::number::Int;
use std::collections::BTreeMap;

/// The value of each element of each output. One that is missing is 0.
pub(super) type Outputs = BTreeMap<(VarId, Int), Int>;

/// The run ends at a step that has more than `most_instants`.
pub(super) fn run(machine: &Machine, rows: &[Inputs], most_instants: usize) -> Vec<Outputs> {
    let mut state =
        State { registers: vec![Int::ZERO; machine.registers.len()], ..State::default() };
    let (registers, _) = machine.live(&[]);

    let mut steps = Vec::new();
    for inputs in rows {
        let outputs = (0..most_instants).find_map(|_| {
            let mut instant = Instant { machine, state: &state, inputs, known: Map::default() };
            let outputs = instant.holds(machine.done).then(|| instant.outputs());

            let mut next = instant.with_updates();
            for &register in &registers {
                next.registers[register] = instant.value(machine.registers[register].next);
            }
            state = next;
            outputs
        });
        let Some(outputs) = outputs else { break };
        steps.push(outputs);
    }
    steps
}

struct Instant<'a> {
    machine: &'a Machine,
    state: &'a State,
    inputs: &'a Inputs,
    known: Map<Id, Int>,
}

impl Instant<'_> {
    fn outputs(&mut self) -> Outputs {
        let mut outputs = Outputs::new();
        for &(var, ref contents) in &self.machine.outputs {
            match contents {
                Contents::Elements(elements) => {
                    for (at, &id) in (0u32..).zip(elements) {
                        outputs.insert((var, at.into()), self.value(id));
                    }
                }
                Contents::Patched(memory, stores) => {
                    let words =
                        self.state.words.iter().filter(|((own, _), _)| Some(*own) == *memory);
                    outputs.extend(words.map(|(&(_, element), &value)| ((var, element), value)));
                    for store in stores {
                        if self.holds(store.guard) {
                            outputs
                                .insert((var, self.value(store.element)), self.value(store.value));
                        }
                    }
                }
            }
        }
        outputs
    }

    /// The state with the memories as the instant leaves them.
    fn with_updates(&mut self) -> State {
        let mut next = self.state.clone();
        for (at, memory) in self.machine.memories.iter().enumerate() {
            let id = MemId::at(at);
            for update in &memory.updates {
                match *update {
                    Update::Clear(guard, _) if self.holds(guard) => {
                        next.words.retain(|&(other, _), _| other != id);
                    }
                    Update::Store(store) if self.holds(store.guard) => {
                        next.words.insert((id, self.value(store.element)), self.value(store.value));
                    }
                    Update::Clear(..) | Update::Store(_) => {}
                }
            }
        }
        next
    }

    fn holds(&mut self, condition: Id) -> bool {
        self.value(condition).is_true()
    }

    fn value(&mut self, id: Id) -> Int {
        if let Some(&value) = self.known.get(&id) {
            return value;
        }

        let graph = &self.machine.graph;
        let args = graph[id].args.as_slice();
        let value = match graph[id].op {
            Op::Reg(register) => self.state.registers[register],
            Op::Input(var) => {
                let element = self.value(args[0]);
                self.inputs.get(&(var, element)).copied().unwrap_or_default()
            }
            Op::Load(memory) => {
                let element = self.value(args[0]);
                self.state.words.get(&(memory, element)).copied().unwrap_or_default()
            }
            Op::Select(_) => {
                let last = args[1..].iter().rfind(|&&write| self.holds(graph[write].args[0]));
                self.value(last.map_or(args[0], |&write| graph[write].args[1]))
            }
            // An extern function gives 0, as it does in the interpreter.
            op => {
                let operands: Vec<Int> = args.iter().map(|&arg| self.value(arg)).collect();
                op.apply(&operands, graph).unwrap_or_default()
            }
        };
        self.known.insert(id, value);
        value
    }
}
