//! Bit-blasting: a machine's expressions in, an and-inverter graph out. Only what is asked for
//! is built.

use super::words::Word;
use super::{Aig, Gate, Lit, Stretch, Timer};
use quartz_ir::expr::{Graph, Id, MemId, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Register, Store, Update};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Column, Program, VarId};
use std::rc::Rc;

/// The part of a machine that has been asked for, as a circuit.
pub struct Circuit<'m> {
    /// The gates.
    pub aig: Aig,
    /// The next value of each latch. Call [`Circuit::close`] before reading it.
    pub next: Vec<Lit>,
    /// Whether some operator has been replaced by free inputs, so that the circuit can do more
    /// than the machine: reals, calls of functions, and what is larger than `most_gates`.
    pub approximate: bool,
    /// About the most gates that one multiplier, divider, table or array may take.
    pub most_gates: usize,
    /// Once it has this many gates, each further node stands for any value.
    pub gate_limit: usize,
    /// What is computed from a number of more bits than this stands for any value.
    pub widest: u32,
    /// Whether the counters of delays become [`Circuit::timers`]. Set it before asking for anything.
    pub has_timers: bool,
    /// The timers. Call [`Circuit::close`] before reading them.
    pub timers: Vec<Timer>,
    /// The inputs and the latches that are the bits of one number.
    pub(super) numbers: Vec<Vec<Lit>>,
    /// The latch [`Timer::running`] of each register that is a timer.
    pub(super) running: Map<RegId, Lit>,
    pub(super) graph: &'m Graph,
    /// Without it registers and memories are free, and there is no next step.
    pub(super) machine: Option<(&'m Machine, &'m Program)>,
    words: Map<Id, Rc<Word>>,
    inputs: Map<(VarId, u32), Word>,
    memories: Map<MemId, Rc<[Word]>>,
    open: Vec<Open>,
}

/// State whose latches, from this number on, have no next value yet.
enum Open {
    Register(RegId, usize),
    Memory(MemId, usize),
}

impl<'m> Circuit<'m> {
    /// An empty circuit for `machine`, which was made from `program`.
    pub fn new(machine: &'m Machine, program: &'m Program) -> Self {
        Self { machine: Some((machine, program)), ..Self::of_graph(&machine.graph) }
    }

    pub(super) fn of_graph(graph: &'m Graph) -> Self {
        let (words, inputs, memories) = Default::default();
        Self {
            aig: Aig::default(),
            next: Vec::new(),
            approximate: false,
            most_gates: 20_000,
            gate_limit: usize::MAX,
            widest: u32::MAX,
            has_timers: false,
            timers: Vec::new(),
            numbers: Vec::new(),
            running: Map::default(),
            graph,
            machine: None,
            words,
            inputs,
            memories,
            open: Vec::new(),
        }
    }

    /// A circuit for a quick question about a typed program's expressions, whose reads are free.
    pub(crate) fn small(graph: &'m Graph) -> Self {
        Self { most_gates: 2_000, gate_limit: 20_000, ..Self::of_graph(graph) }
    }

    /// The number of nodes that have been built.
    pub(crate) fn nodes(&self) -> usize {
        self.words.len()
    }

    /// Whether the number `a` is less than `b`.
    pub(crate) fn less(&mut self, a: Id, b: Id) -> Lit {
        let (a, b) = (self.word(a), self.word(b));
        self.aig.less(&a, &b)
    }

    /// The literal of a boolean node.
    pub fn flag(&mut self, id: Id) -> Lit {
        self.word(id).bit(0)
    }

    /// The bits of a node, lowest first, in two's complement if its range is signed.
    pub fn bits(&mut self, id: Id) -> Vec<Lit> {
        self.word(id).bits.clone()
    }

    /// The bits of a node, with its sign.
    pub fn number(&mut self, id: Id) -> Word {
        Word::clone(&self.word(id))
    }

    /// The same, if it has been built.
    pub fn known(&self, id: Id) -> Option<Word> {
        self.words.get(&id).map(|word| Word::clone(word))
    }

    /// The elements of `memory`, if it has been built.
    pub fn known_elements(&self, memory: MemId) -> Vec<Word> {
        self.memories.get(&memory).map(|elements| elements.to_vec()).unwrap_or_default()
    }

    /// The value of an input column, or of an extern constant.
    pub fn column(&mut self, column: &Column) -> Word {
        self.input(column.leaf.parts[0].0, column.element, column.leaf.scalar.range())
    }

    /// The `length` elements of `memory` in `range`, or else zeros, after `stores`.
    pub fn patched(
        &mut self,
        memory: Option<MemId>,
        range: Range,
        length: u32,
        stores: &[Store],
    ) -> Vec<Word> {
        let zero =
            Word { bits: vec![Lit::FALSE; range.width() as usize], signed: range.is_signed() };
        let mut elements = vec![zero; length as usize];
        if 6 * elements.len() * range.width() as usize > self.most_gates {
            self.approximate = true;
            return elements;
        }

        if let Some(memory) = memory {
            elements = self.elements(memory, range, elements.len());
        }
        stores.iter().for_each(|&store| self.update(&mut elements, Update::Store(store)));
        elements
    }

    fn elements(&mut self, memory: MemId, range: Range, length: usize) -> Vec<Word> {
        if !self.memories.contains_key(&memory) {
            self.open.push(Open::Memory(memory, self.next.len()));
            let elements = (0..length).map(|_| self.latches(range)).collect();
            self.memories.insert(memory, elements);
        }
        self.memories[&memory].to_vec()
    }

    /// From now on, builds the nodes of another `machine` for the same `program`, on the same inputs.
    pub fn go_on_with(&mut self, machine: &'m Machine, program: &'m Program) {
        self.close();
        (self.graph, self.machine) = (&machine.graph, Some((machine, program)));
        (self.words, self.memories, self.running) = Default::default();
    }

    /// Adds a latch whose next value the caller sets in [`Circuit::next`].
    pub fn latch(&mut self) -> Lit {
        self.next.push(Lit::FALSE);
        self.aig.add(Gate::Latch(self.next.len() as u32 - 1))
    }

    /// Builds the next values of all latches so far, and of those that these need.
    pub fn close(&mut self) {
        let Some((machine, _)) = self.machine else { return };
        while let Some(open) = self.open.pop() {
            let (first, bits) = match open {
                Open::Register(register, first) if self.is_timer(register) => {
                    let Register { value, next, .. } = machine.registers[register];
                    (first, self.close_timer(register, value, next))
                }
                Open::Register(register, first) => {
                    let width = self.word(machine.registers[register].value).bits.len();
                    (first, self.next_word(register).slice(0, width))
                }
                Open::Memory(memory, first) => {
                    let mut elements = self.memories[&memory].to_vec();
                    machine.memories[memory]
                        .updates
                        .iter()
                        .for_each(|&update| self.update(&mut elements, update));
                    (first, elements.into_iter().flat_map(|element| element.bits).collect())
                }
            };
            self.next[first..first + bits.len()].copy_from_slice(&bits);
        }
    }

    /// The elements of the inputs that have been asked for, with their bits, in no order.
    pub fn inputs(&self) -> impl Iterator<Item = (&(VarId, u32), &[Lit])> {
        self.inputs.iter().map(|(cell, word)| (cell, word.bits.as_slice()))
    }

    /// The values of the input columns, given the value of each gate.
    pub fn columns(&self, value: &dyn Fn(Lit) -> bool) -> Vec<Int> {
        let columns = self.machine.iter().flat_map(|(_, program)| program.columns(true));
        let read = |word: &Word| word.value(value);
        columns
            .map(|column| {
                self.inputs.get(&(column.leaf.parts[0].0, column.element)).map_or(Int::ZERO, read)
            })
            .collect()
    }

    /// The values of the input columns in a step in which the input gates `set` are true.
    pub fn step(&self, set: &[Lit]) -> Vec<Int> {
        fn value(aig: &Aig, set: &[Lit], known: &mut Map<Lit, bool>, lit: Lit) -> bool {
            let gate = lit.positive();
            let truth = match (known.get(&gate), aig.gates[lit.index()]) {
                (Some(&truth), _) => truth,
                (_, Gate::And(a, b)) => value(aig, set, known, a) && value(aig, set, known, b),
                _ => set.contains(&gate),
            };
            known.insert(gate, truth);
            truth != lit.is_negated()
        }
        let known = std::cell::RefCell::default();
        self.columns(&|lit| value(&self.aig, set, &mut known.borrow_mut(), lit))
    }

    /// `stretch` with the values of the input columns in the place of its true gates.
    pub fn stretch(&self, stretch: &Stretch<Lit>) -> Stretch<Int> {
        Stretch { inputs: self.step(&stretch.inputs), steps: stretch.steps }
    }

    fn update(&mut self, elements: &mut [Word], update: Update) {
        let (guard, index, value) = match update {
            Update::Clear(guard, _) => (self.flag(guard), None, Rc::new(Word::constant(Int::ZERO))),
            Update::Store(store) => {
                (self.flag(store.guard), Some(self.word(store.element)), self.word(store.value))
            }
        };
        for (at, element) in (0u32..).zip(elements) {
            let hit = index
                .as_ref()
                .map_or(Lit::TRUE, |index| self.aig.same(index, &Word::constant(at.into())));
            let hit = self.aig.and(guard, hit);
            element.bits = self.aig.choose(hit, &value, element, element.bits.len());
        }
    }

    pub(super) fn word(&mut self, id: Id) -> Rc<Word> {
        if let Some(word) = self.words.get(&id) {
            return word.clone();
        }
        let node = &self.graph[id];
        let is_full = self.aig.gates.len() > self.gate_limit && !node.args.is_empty();
        let is_left_out =
            is_full || node.args.iter().any(|&arg| self.graph[arg].range.width() > self.widest);
        let bits = if node.sort == Sort::Real || is_left_out { None } else { self.build(id) };
        let word = Rc::new(match bits {
            Some(bits) => Word { bits, signed: node.range.is_signed() },
            None => {
                self.approximate = true;
                self.free(node.range)
            }
        });
        self.words.insert(id, word.clone());
        word
    }

    /// Any value of `range`. Bit patterns outside it stand for its lowest.
    fn free(&mut self, range: Range) -> Word {
        let width = range.width() as usize;
        let raw = Word {
            bits: (0..width).map(|_| self.aig.add(Gate::Input)).collect(),
            signed: range.is_signed(),
        };
        self.numbers.push(raw.bits.clone());
        let (lo, hi) = (Word::constant(range.lo), Word::constant(range.hi));
        let outside = [self.aig.less(&raw, &lo), self.aig.less(&hi, &raw)];
        let outside = self.aig.any(outside);
        Word { bits: self.aig.choose(outside, &lo, &raw, width), ..raw }
    }

    fn latches(&mut self, range: Range) -> Word {
        let bits: Vec<Lit> = (0..range.width()).map(|_| self.latch()).collect();
        self.numbers.push(bits.clone());
        Word { bits, signed: range.is_signed() }
    }

    fn input(&mut self, var: VarId, element: u32, range: Range) -> Word {
        if !self.inputs.contains_key(&(var, element)) {
            let word = self.new_input(var, element, range);
            self.inputs.insert((var, element), word);
        }
        self.inputs[&(var, element)].clone()
    }

    fn new_input(&mut self, var: VarId, element: u32, range: Range) -> Word {
        let Some((machine, program)) = self.machine else { return self.free(range) };
        let is_own = |(column, _): &(Column, Int)| {
            (column.leaf.parts[0].0, column.element) == (var, element)
        };
        if let Some((_, value)) = program.given().into_iter().find(is_own) {
            let bits = Word::constant(value).slice(0, range.width() as usize);
            return Word { bits, signed: range.is_signed() };
        }

        let mut word = self.free(range);
        if let Some(own) = program.vars[var].codes.as_ref().filter(|own| !own.is_dense()) {
            let is_code = self.aig.is_code(&word, own);
            word.bits =
                self.aig.choose(is_code, &word, &Word::constant(Int::ZERO), word.bits.len());
        }

        // An extern constant holds its value for ever, and an input through the substeps of a macro step.
        let is_constant = program.parameter_of(var).is_some();
        if is_constant || machine.begins != Id::TRUE {
            let (first, held) = (self.next.len(), self.latches(range));
            let is_new = if is_constant { !self.started() } else { self.flag(machine.begins) };
            word.bits = self.aig.choose(is_new, &word, &held, word.bits.len());
            self.next[first..first + word.bits.len()].copy_from_slice(&word.bits);
        }
        word
    }

    /// A latch that is set in every step but the first.
    fn started(&mut self) -> Lit {
        let position = self.next.len();
        let latch = self.latch();
        self.next[position] = Lit::TRUE;
        latch
    }

    /// The nodes that read the state, the inputs or a table. None stands for any value.
    fn source(&mut self, id: Id) -> Option<Vec<Lit>> {
        let (node, graph) = (&self.graph[id], self.graph);
        let (range, width, most) = (node.range, node.range.width() as usize, self.most_gates);
        let affordable = |length: usize| (3 * length * width <= most).then_some(());
        let elements: Vec<Word> = match node.op {
            Op::Reg(register) => {
                self.open.push(Open::Register(register, self.next.len()));
                let bits = self.latches(range).bits;
                if self.is_timer(register) {
                    let running = self.latch();
                    self.running.insert(register, running);
                }
                return Some(bits);
            }
            Op::Input(var) if let Some(at) = graph.value(node.args[0]) => {
                return Some(self.input(var, at.to_u32()?, range).bits);
            }
            Op::Input(var) => {
                let length = graph[node.args[0]].range.hi.to_u32()? + 1;
                affordable(length as usize)?;
                (0..length).map(|at| self.input(var, at, range)).collect()
            }
            Op::Table(table, _) => {
                affordable(graph.tables[table].len() / 4)?;
                graph.tables[table].iter().map(|&entry| Word::constant(entry)).collect()
            }
            Op::Load(memory) => {
                let (machine, program) = self.machine?;
                let length = program.vars[machine.memories[memory].var].length() as usize;
                affordable(2 * length)?;
                self.elements(memory, range, length)
            }
            _ => return None,
        };
        let index = self.word(node.args[0]);
        Some(self.aig.element(&index, elements, width))
    }

    fn build(&mut self, id: Id) -> Option<Vec<Lit>> {
        let (node, graph) = (&self.graph[id], self.graph);
        let width = node.range.width() as usize;
        match node.op {
            Op::Const(value) => return Some(Word::constant(value).bits),
            Op::Select(_) => {
                let mut value = Word::unsigned(self.word(node.args[0]).slice(0, width));
                for write in node.args[1..].iter().map(|&write| &graph[write].args) {
                    let (guard, written) = (self.flag(write[0]), self.word(write[1]));
                    value.bits = self.aig.choose(guard, &written, &value, width);
                }
                return Some(value.bits);
            }
            Op::Eq if let Some(running) = self.running(id) => return Some(vec![!running]),
            Op::Table(..) => return self.source(id),
            op if op.is_declared() => return self.source(id),
            _ if node.args.iter().any(|&arg| graph[arg].sort == Sort::Real) => return None,
            _ => {}
        }
        let words: Vec<Rc<Word>> = node.args.iter().map(|&arg| self.word(arg)).collect();
        if self.aig.gates.len() > self.gate_limit {
            return None;
        }
        let (aig, a, b) = (&mut self.aig, &*words[0], &*words[words.len().min(2) - 1]);
        let varying = |word: &Word| word.bits.iter().filter(|&&bit| bit != Lit::FALSE).count();
        let mut bitwise = |gate: fn(&mut Aig, Lit, Lit) -> Lit| {
            (0..width).map(|at| gate(aig, a.bit(at), b.bit(at))).collect()
        };
        Some(match node.op {
            Op::Not => vec![!a.bit(0)],
            Op::And | Op::BitAnd => bitwise(Aig::and),
            Op::Or | Op::BitOr => bitwise(Aig::or),
            Op::BitXor => bitwise(Aig::xor),
            Op::Ite | Op::Mux => aig.choose(a.bit(0), b, &words[2], width),
            Op::Eq => vec![aig.same(a, b)],
            Op::Lt => vec![aig.less(a, b)],
            Op::Within(lo, hi) if lo == hi => vec![aig.same(a, &Word::constant(lo.into()))],
            Op::Within(lo, hi) => {
                let outside = [
                    aig.less(a, &Word::constant(lo.into())),
                    aig.less(&Word::constant(hi.into()), a),
                ];
                vec![!aig.any(outside)]
            }
            Op::Add | Op::Sub => aig.sum(a, b, node.op == Op::Sub, width),
            Op::Monus => {
                let (below, difference) = (aig.less(a, b), aig.sum(a, b, true, width));
                difference.into_iter().map(|bit| aig.and(bit, !below)).collect()
            }
            Op::Mul if 8 * varying(a).min(varying(b)) * width > self.most_gates => return None,
            Op::Mul if varying(a) < varying(b) => aig.product(b, a, width),
            Op::Mul => aig.product(a, b, width),
            Op::Div if let Some(shift) = graph.value(node.args[1]).and_then(Int::exact_log2) => {
                a.slice(shift as usize, width)
            }
            Op::Div | Op::Mod if 16 * a.bits.len() * b.bits.len() > self.most_gates => return None,
            Op::Div | Op::Mod => aig.divide(a, b, node.op == Op::Mod, width),
            Op::Abs => aig.magnitude(a).slice(0, width),
            Op::Min | Op::Max => {
                let first = aig.less(a, b).when(node.op == Op::Min);
                aig.choose(first, a, b, width)
            }
            Op::Exp2 => {
                (0..width as u32).map(|at| aig.same(a, &Word::constant(at.into()))).collect()
            }
            Op::Shl | Op::Shr => aig.shifted(a, b, node.op == Op::Shl, width),
            Op::Log2 => (0..a.bits.len() as u32).fold(vec![Lit::FALSE; width], |result, at| {
                let above = aig.less(&Word::constant(Int::unsigned(1 << at)), a);
                aig.choose(above, &Word::constant((at + 1).into()), &Word::unsigned(result), width)
            }),
            Op::Slice(low, _) => a.slice(low as usize, width),
            Op::Concat(low) => (0..width)
                .map(|at| if at < low as usize { b.bit(at) } else { a.bit(at - low as usize) })
                .collect(),
            Op::Reverse(_) => (0..width).rev().map(|at| a.bit(at)).collect(),
            Op::Signed(_) | Op::Narrow | Op::NonZero => a.slice(0, width),
            Op::Pick => {
                aig.element(a, words[1..].iter().map(|word| Word::clone(word)).collect(), width)
            }
            Op::Pack => words.iter().map(|flag| flag.bit(0)).collect(),
            Op::Fit(check) if check.index => {
                aig.divide(a, &Word::constant(graph[node.args[2]].range.hi.offset(1)), true, width)
            }
            Op::Fit(_) => {
                let (below, above) = (aig.less(a, b), aig.less(&words[2], a));
                let raised = Word::unsigned(aig.choose(below, b, a, width));
                aig.choose(above, &words[2], &raised, width)
            }
            // Reals, and the data of a structured program, stand for any value.
            Op::Real(_)
            | Op::Variable(_)
            | Op::Final(_)
            | Op::Component(_)
            | Op::Element
            | Op::Payload { .. }
            | Op::IsVariant(_)
            | Op::Compose(_)
            | Op::Fill(_)
            | Op::Variant(..)
            | Op::BitAt
            | Op::Fold(_) => return None,
            Op::Const(_)
            | Op::Select(_)
            | Op::Write(_)
            | Op::Table(..)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Input(_)
            | Op::Reg(_)
            | Op::Load(_)
            | Op::Wire(_)
            | Op::Updated(_)
            | Op::Local(..)
            | Op::Result(_)
            | Op::Call(_) => unreachable!("it has been built above, or with its `Select`"),
        })
    }
}
