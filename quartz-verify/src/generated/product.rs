//! The guarded actions and some generated code, side by side in one circuit.
//!
//! Its first cycle is the reset, in which the program waits and the code gets its first state.

use super::owners::{Branches, Owners};
use quartz_compiler::Generated;
use quartz_compiler::circuit::{Circuit, Gate, Lit, Word};
use quartz_compiler::expr::{Id, MemId, RegId};
use quartz_compiler::hash::{Map, ordered};
use quartz_compiler::machine::{Contents, Machine, Place, Role};
use quartz_compiler::number::{Int, Range};
use quartz_compiler::typed::{Column, Program, VarId};

/// Past this size a multiplier, a divider or an array is replaced by arbitrary values.
const MOST_GATES: usize = 400_000;
/// A wider number counts as several.
const WIDEST: usize = 64;

/// A number in the state of one of the two.
pub struct Quantity {
    /// Its bits depend on latches alone.
    pub word: Word,
    pub range: Range,
    pub kind: Kind,
    pub owners: Owners,
}

/// What matters of a quantity's values.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    /// Codes of places, each of which means something else.
    Code,
}

/// Bits of the state. For each value that they take, the quantities have a relation of their own.
#[derive(Clone)]
pub struct Partition {
    pub bits: Vec<Lit>,
    /// The relation is on the quantities that these write.
    pub owners: Owners,
    /// The first bit says whether a thread is active, without which there is no relation.
    pub is_guarded: bool,
}

impl Partition {
    /// One that relates all quantities.
    pub fn of_all(bits: Vec<Lit>) -> Self {
        Self { bits, owners: Owners::default(), is_guarded: false }
    }
}

impl Kind {
    pub fn of(role: &Role) -> Self {
        match role {
            Role::State => Self::Code,
            Role::Counter | Role::Timer | Role::At(_) | Role::NotAt(_) | Role::Data => Self::Number,
        }
    }
}

/// A scalar of an output port.
pub struct Output {
    pub column: Column,
    pub expected: Word,
    pub found: Word,
}

pub struct Product<'a> {
    pub circuit: Circuit<'a>,
    /// The latch that is set once the reset is over.
    pub started: Lit,
    /// That the program takes a cycle, and that this ends a step.
    pub moves: Lit,
    pub ends_step: Lit,
    /// That the program has a result for this cycle.
    pub legal: Lit,
    /// What holds in every state for a reason that the solver need not find.
    pub lemmas: Lit,
    /// That the code leaves a number in its state which is outside its type.
    pub overflows: Lit,
    /// That the two differ in this cycle.
    pub differs: Lit,
    pub outputs: Vec<Output>,
    pub quantities: Vec<Quantity>,
    pub partitions: Vec<Partition>,
    pub branches: Branches,
    /// Conditions on the state that probably always hold.
    pub guesses: Vec<Lit>,
    /// That the program ends its step, and the value of each element of its outputs.
    pub done: Lit,
    pub expected: Map<(VarId, u32), Word>,
}

impl Output {
    /// What is wrong with it, given the value of each gate.
    pub fn difference(&self, value: &dyn Fn(Lit) -> bool) -> Option<String> {
        let [expected, found] = [&self.expected, &self.found].map(|word| word.value(value));
        let show = |number: Int| {
            if self.column.leaf.codes.is_some() {
                number.to_string()
            } else {
                self.column.show(number)
            }
        };
        (expected != found).then(|| {
            format!("`{}` is {} in place of {}", self.column.name, show(found), show(expected))
        })
    }
}

/// The value of each element of each output of `machine`, which is that of `circuit`.
fn output_words(
    circuit: &mut Circuit<'_>,
    machine: &Machine,
    program: &Program,
) -> Map<(VarId, u32), Word> {
    let mut words = Map::default();
    for (var, contents) in &machine.outputs {
        let (scalar, length) = (program.vars[*var].scalar, program.vars[*var].length());
        let elements = match contents {
            Contents::Elements(elements) => elements.iter().map(|&id| circuit.number(id)).collect(),
            Contents::Patched(memory, stores) => {
                circuit.patched(*memory, scalar.range(), length, stores)
            }
        };
        words.extend((0..).zip(elements).map(|(at, word)| ((*var, at), word)));
    }
    words
}

impl<'a> Product<'a> {
    /// The program's side alone. With `has_enable`, it may wait in any cycle.
    pub fn new(program: &'a Program, generated: &'a Generated, has_enable: bool) -> Self {
        let machine = &generated.plain;
        let mut circuit = Circuit::new(machine, program);
        circuit.most_gates = MOST_GATES;

        let expected = output_words(&mut circuit, machine, program);
        let done = circuit.flag(machine.done);
        let excuses: Vec<Lit> = generated.excused.iter().map(|&id| circuit.flag(id)).collect();
        let mut product = Product {
            started: Lit::FALSE,
            moves: Lit::FALSE,
            ends_step: Lit::FALSE,
            legal: !circuit.aig.any(excuses),
            lemmas: Lit::TRUE,
            overflows: Lit::FALSE,
            differs: Lit::FALSE,
            outputs: Vec::new(),
            quantities: Vec::new(),
            partitions: Vec::new(),
            branches: Branches::new(program),
            guesses: Vec::new(),
            done,
            expected,
            circuit,
        };
        product.add_threads(machine);
        for column in
            program.columns(true).iter().chain(program.given().iter().map(|given| &given.0))
        {
            product.circuit.column(column);
        }
        product.add_state(machine, program);
        product.wait_for_reset(has_enable);
        product
    }

    /// A partition for each thread, and one for the first step.
    fn add_threads(&mut self, machine: &Machine) {
        let mut ended: Map<(usize, Id), Lit> = Map::default();
        for (at, thread) in machine.threads.iter().enumerate() {
            let active = self.circuit.flag(thread.active);
            let code = self.circuit.number(machine.registers[thread.state].value);
            let aig = &mut self.circuit.aig;
            let bits = [active]
                .into_iter()
                .chain(code.bits.iter().map(|&bit| aig.and(active, bit)))
                .collect();
            self.partitions.push(Partition {
                bits,
                owners: self.branches.of_register(machine, thread.state),
                is_guarded: true,
            });

            // A parallel statement ends with its last branch.
            let last = thread.places.iter().position(|place| *place == Place::Ended);
            let has_ended = last.map_or(Lit::FALSE, |place| {
                aig.same(&code, &Word::constant((place as u32).into()))
            });
            let all = ended.entry((thread.parent.index(), thread.active)).or_insert(active);
            *all = aig.and(*all, if at == 0 { Lit::TRUE } else { has_ended });
        }

        // The reset may have started the threads of the code already.
        let is_first_step = !self.circuit.aig.any(self.partitions[0].bits[1..].iter().copied());
        self.partitions
            .push(Partition { is_guarded: true, ..Partition::of_all(vec![is_first_step]) });
        self.guesses.extend(ordered(ended).into_iter().map(|(_, all)| !all));
    }

    /// Closes the circuit, and adds the part of the state that it has of `machine`.
    fn add_state(&mut self, machine: &Machine, program: &Program) {
        self.add_registers(machine, |branches, register| branches.of_register(machine, register));
        for (at, memory) in machine.memories.iter().enumerate() {
            let (range, owners) =
                (program.vars[memory.var].scalar.range(), self.branches.of_memory(machine, memory));
            for word in self.circuit.known_elements(MemId::at(at)) {
                self.add_quantity(Quantity {
                    word,
                    range,
                    kind: Kind::Number,
                    owners: owners.clone(),
                });
            }
        }
    }

    /// Closes the circuit, and adds the registers that it has of `machine`.
    pub fn add_registers(
        &mut self,
        machine: &Machine,
        owners: impl Fn(&Branches, RegId) -> Owners,
    ) {
        self.circuit.close();
        for (at, register) in machine.registers.iter().enumerate() {
            if let Some(word) = self.circuit.known(register.value) {
                let range = machine.graph[register.value].range;
                let owners = owners(&self.branches, RegId::at(at));
                self.add_quantity(Quantity { word, range, kind: Kind::of(&register.role), owners });
            }
        }
    }

    pub fn add_quantity(&mut self, quantity: Quantity) {
        if quantity.word.bits.len() <= WIDEST {
            return self.quantities.push(quantity);
        }
        for part in quantity.word.bits.chunks(WIDEST) {
            let (word, range) =
                (Word::unsigned(part.to_vec()), Range::of_bits(part.len() as u32, false));
            self.quantities.push(Quantity {
                word,
                range,
                kind: quantity.kind,
                owners: quantity.owners.clone(),
            });
        }
    }

    fn wait_for_reset(&mut self, has_enable: bool) {
        let latches = self.latches();
        self.started = self.circuit.latch();
        self.set_next(self.started, Lit::TRUE);

        let Circuit { aig, next, .. } = &mut self.circuit;
        let enable = if has_enable { aig.add(Gate::Input) } else { Lit::TRUE };
        self.moves = aig.and(self.started, enable);
        for (latch, next) in latches.into_iter().zip(next) {
            let moved = aig.ite(enable, *next, latch);
            *next = aig.and(self.started, moved);
        }
        self.ends_step = aig.and(self.moves, self.done);
        self.legal = aig.or(!self.started, self.legal);
    }

    /// All latches, by their numbers.
    pub fn latches(&self) -> Vec<Lit> {
        let gates = (0..).step_by(2).map(Lit).zip(&self.circuit.aig.gates);
        gates.filter(|(_, gate)| matches!(gate, Gate::Latch(_))).map(|(lit, _)| lit).collect()
    }

    pub fn next_of(&self, latch: Lit) -> Lit {
        match self.circuit.aig.gates[latch.index()] {
            Gate::Latch(number) => self.circuit.next[number as usize],
            _ => latch,
        }
    }

    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        if let Gate::Latch(number) = self.circuit.aig.gates[latch.index()] {
            self.circuit.next[number as usize] = next;
        }
    }

    /// The value of `column`, given those of the variables that it is made of.
    pub fn column(column: &Column, words: &Map<(VarId, u32), Word>, program: &Program) -> Word {
        match column.leaf.parts[..] {
            [(var, _)] => words[&(var, column.element)].clone(),
            ref parts => {
                let bits = |&(var, _): &(VarId, u32)| {
                    words[&(var, column.element)]
                        .slice(0, program.vars[var].scalar.width() as usize)
                };
                Word::unsigned(parts.iter().flat_map(bits).collect())
            }
        }
    }

    /// Completes it, given that the code ends its step if `done`.
    pub fn compare(&mut self, done: Lit) {
        let aig = &mut self.circuit.aig;
        let alike: Vec<Lit> =
            self.outputs.iter().map(|output| aig.same(&output.expected, &output.found)).collect();
        let all_alike = aig.all(alike);

        let wrong = [aig.and(self.done, !all_alike), aig.xor(self.done, done), self.overflows];
        let wrong = aig.any(wrong);
        self.differs = aig.all([self.moves, self.legal, wrong]);
    }
}
