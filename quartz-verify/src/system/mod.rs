//! The part of a model that some formulas depend on, as a circuit with their monitors.
//!
//! A monitor guesses what will hold in the next step, and checks the guess there. Its literal
//! for a formula is a promise: on a run that keeps the monitor's constraint and is fair, the
//! formula holds wherever the literal does. On every path some run makes all true promises.
//!
//! With refined clocks a cycle of the circuit is an instant. The monitors then move, and their
//! literals count, only in the last instant of each step.

mod deadlines;

use crate::engine::Words;
use crate::formula::{Atom, F, Formulas, Node};
use crate::model::Model;
use quartz_compiler::circuit::{Circuit, Gate, Lit};
use quartz_compiler::expr::Id;
use quartz_compiler::hash::Map;
use quartz_compiler::typed::FaultKind;

/// Past this size a multiplier, a divider or an array is replaced by arbitrary values.
const MOST_GATES: usize = 2_000_000;

pub struct System<'m> {
    pub model: &'m Model,
    pub circuit: Circuit<'m>,
    /// That the step keeps the `assume` statements and the assumed invariants.
    pub legal: Lit,
    /// That this instant begins a step, and that it ends one.
    pub begins: Lit,
    pub ends: Lit,
    /// Whether the countdowns of deadlines join the circuit's timers. If not, they count like any register.
    pub deadlines_are_timers: bool,
    /// The machine's expressions that have been asked for.
    roots: Vec<Id>,
    initial: Option<Lit>,
}

#[derive(Clone)]
pub struct Monitor {
    /// The promise of the whole formula.
    pub root: Lit,
    /// That the step keeps the guesses of the step before.
    pub constraint: Lit,
    /// That the step makes a guess.
    pub pending: Lit,
    /// Each must hold again and again, or a goal is put off for ever.
    pub fairness: Vec<Lit>,
    pub latches: Vec<Lit>,
    /// The guesses and the holes.
    pub inputs: Vec<Lit>,
    /// Inputs that stand for the branching formulas inside.
    pub holes: Vec<(Lit, F)>,
    promises: Map<F, Lit>,
}

impl<'m> System<'m> {
    /// A system whose delays are timers.
    pub fn new(model: &'m Model) -> Self {
        let mut circuit = Circuit::new(&model.machine, &model.program);
        circuit.has_timers = !model.program.is_refined();
        Self::of_circuit(model, circuit)
    }

    /// A system whose delays count like any register.
    pub fn without_timers(model: &'m Model) -> Self {
        Self::of_circuit(model, Circuit::new(&model.machine, &model.program))
    }

    fn of_circuit(model: &'m Model, mut circuit: Circuit<'m>) -> Self {
        circuit.most_gates = MOST_GATES;
        let mut system = Self {
            model,
            deadlines_are_timers: circuit.has_timers,
            circuit,
            legal: Lit::TRUE,
            begins: Lit::TRUE,
            ends: Lit::TRUE,
            roots: Vec::new(),
            initial: None,
        };
        if model.program.is_refined() {
            (system.begins, system.ends) =
                (system.flag(model.machine.begins), system.flag(model.machine.done));
        }

        let assumed = system.monitor(&model.formulas, model.assumptions.invariant).root;
        let mut kept = vec![system.circuit.aig.or(!system.ends, assumed)];
        for (at, check) in model.checks.iter().enumerate() {
            if check.site.kind == FaultKind::Assume {
                kept.push(!system.atom(Atom::Fault(at)));
            }
        }
        system.legal = system.circuit.aig.all(kept);
        system
    }

    pub fn bits(&mut self, id: Id) -> Vec<Lit> {
        self.roots.push(id);
        self.circuit.bits(id)
    }

    fn flag(&mut self, id: Id) -> Lit {
        self.bits(id)[0]
    }

    pub fn atom(&mut self, atom: Atom) -> Lit {
        let machine = &self.model.machine;
        match atom {
            Atom::Probe(at) => self.flag(machine.probes[at]),
            Atom::Label(at) => {
                let rests = self.flag(machine.labels[at]);
                let at_start = self.circuit.aig.and(self.begins, rests);
                self.so_far(at_start)
            }
            Atom::Fault(at) => {
                let fails = self.model.checks[at].cases.iter().fold(Lit::FALSE, |any, case| {
                    let both = [self.flag(case.0), self.flag(case.1)];
                    let both = self.circuit.aig.all(both);
                    self.circuit.aig.or(any, both)
                });
                self.so_far(fails)
            }
            Atom::Initial if let Some(initial) = self.initial => initial,
            Atom::Initial => {
                let started = self.circuit.latch();
                self.set_next_step(started, Lit::TRUE);
                *self.initial.insert(!started)
            }
        }
    }

    /// That `lit` has held in some instant of this step, up to this one.
    fn so_far(&mut self, lit: Lit) -> Lit {
        if self.ends == Lit::TRUE {
            return lit;
        }
        let earlier = self.circuit.latch();
        let any = self.circuit.aig.or(earlier, lit);
        let kept = self.circuit.aig.and(any, !self.ends);
        self.set_next(earlier, kept);
        any
    }

    /// Gives `latch` the value `next` in the next step, and keeps it through substeps.
    fn set_next_step(&mut self, latch: Lit, next: Lit) {
        let next = self.circuit.aig.ite(self.ends, next, latch);
        self.set_next(latch, next);
    }

    /// Lets the root of `monitor` promise, in any instant, what it does at the end of the step.
    pub fn promise_early(&mut self, monitor: &mut Monitor) {
        if self.ends == Lit::TRUE {
            return;
        }
        let (guess, owed) = (self.input(monitor), self.latch(monitor));
        let aig = &mut self.circuit.aig;
        monitor.root = aig.ite(self.ends, monitor.root, guess);

        let (paid, waits) = (aig.or(!owed, monitor.root), aig.and(!self.ends, guess));
        monitor.constraint = aig.and(monitor.constraint, paid);
        self.set_next(owed, waits);
    }

    pub fn set_next(&mut self, latch: Lit, next: Lit) {
        if let Gate::Latch(number) = self.circuit.aig.gates[latch.index()] {
            self.circuit.next[number as usize] = next.when(!latch.is_negated());
        }
    }

    /// Completes the circuit, and tells which of its bits form numbers that meet.
    pub fn close(&mut self) -> Words {
        self.circuit.close();
        let words = Words::new(&self.model.machine, &self.roots, &mut self.circuit);
        self.circuit.close();
        words
    }

    /// For the input gates so far, the scalar that each belongs to, with the bit if it has several.
    pub fn input_names(&self) -> Map<Lit, String> {
        let (model, mut names) = (self.model, Map::default());
        for (&(var, element), word) in self.circuit.inputs() {
            let mut gates = self.circuit.aig.cone(word, None);
            gates.retain(|gate| self.circuit.aig.gates[gate.index()] == Gate::Input);
            let name = model.program.vars[var].element_name(element);
            let bit = |at| if word.len() > 1 { format!("{name}{{{at}}}") } else { name.clone() };
            names.extend(gates.into_iter().enumerate().map(|(at, gate)| (gate, bit(at))));
        }
        names
    }

    /// That a step keeps `monitor`'s guesses, and that the first step promises its formula.
    pub fn follows(&mut self, monitor: &Monitor) -> Lit {
        let first = if monitor.root == Lit::TRUE { Lit::FALSE } else { self.atom(Atom::Initial) };
        let begun = self.circuit.aig.any([!first, !self.ends, monitor.root]);
        self.circuit.aig.and(begun, monitor.constraint)
    }

    pub fn monitor(&mut self, formulas: &Formulas, formula: F) -> Monitor {
        let mut monitor = Monitor {
            root: Lit::TRUE,
            constraint: Lit::TRUE,
            pending: !self.ends,
            fairness: (self.ends != Lit::TRUE).then_some(self.ends).into_iter().collect(),
            latches: Vec::new(),
            inputs: Vec::new(),
            holes: Vec::new(),
            promises: Map::default(),
        };
        monitor.root = self.promise(formulas, formula, &mut monitor);
        monitor
    }

    fn promise(&mut self, formulas: &Formulas, formula: F, monitor: &mut Monitor) -> Lit {
        if let Some(&known) = monitor.promises.get(&formula) {
            return known;
        }
        let mut inner = |formula| self.promise(formulas, formula, monitor);
        let facts = formulas.facts(formula);
        let lit = match formulas[formula] {
            _ if facts.branching && !facts.future && !facts.past => {
                let hole = self.input(monitor);
                monitor.holes.push((hole, formula));
                hole
            }
            Node::Const(truth) => Lit::TRUE.when(truth),
            Node::Atom(atom) => self.atom(atom),
            Node::Not(atom) => !inner(atom),
            Node::And(a, b) => {
                let both = [inner(a), inner(b)];
                self.circuit.aig.all(both)
            }
            Node::Or(a, b) => {
                let both = [inner(a), inner(b)];
                self.circuit.aig.any(both)
            }
            Node::Next(of) => {
                let (of, guess) = (inner(of), self.input(monitor));
                self.oblige(guess, of, monitor);
                guess
            }
            Node::Within { all: true, steps, of } => {
                let kept = inner(of);
                self.promise_throughout(kept, steps, monitor)
            }
            Node::Within { all: false, steps, of } => {
                let goal = inner(of);
                self.promise_within(goal, steps, monitor)
            }
            Node::After { steps, of, .. } => {
                let goal = inner(of);
                self.promise_after(goal, steps, monitor)
            }
            Node::Previous { strong, of } => {
                let (of, before) = (inner(of), self.latch(monitor).when(strong));
                self.set_next_step(before, of);
                before
            }
            Node::Until { past, strong, kept, goal } => {
                let (kept, goal) = (inner(kept), inner(goal));
                let beyond =
                    if past { self.latch(monitor).when(strong) } else { self.input(monitor) };
                let carried = self.circuit.aig.and(kept, beyond);
                let now = self.circuit.aig.or(goal, carried);
                if past {
                    self.set_next_step(beyond, now);
                } else {
                    let owed = self.oblige(beyond, now, monitor);
                    let is_met = self.circuit.aig.or(!owed, goal);
                    monitor
                        .fairness
                        .extend(strong.then(|| self.circuit.aig.and(self.ends, is_met)));
                }
                now
            }
            Node::Set(_) | Node::Paths { .. } | Node::Neighbours { .. } | Node::Fixpoints(..) => {
                unreachable!("a branching state formula is a hole")
            }
        };
        monitor.promises.insert(formula, lit);
        lit
    }

    fn input(&mut self, monitor: &mut Monitor) -> Lit {
        let input = self.circuit.aig.add(Gate::Input);
        monitor.inputs.push(input);
        input
    }

    fn latch(&mut self, monitor: &mut Monitor) -> Lit {
        let latch = self.circuit.latch();
        monitor.latches.push(latch);
        latch
    }

    /// Demands `kept` in each step after `guess`, and gives the latch that remembers it.
    fn oblige(&mut self, guess: Lit, kept: Lit, monitor: &mut Monitor) -> Lit {
        let owed = self.latch(monitor);
        self.set_next_step(owed, guess);
        self.demand(owed, kept, monitor);
        monitor.pending = self.circuit.aig.or(monitor.pending, guess);
        owed
    }

    /// Lets `monitor` refuse a step in which `kept` is `owed`, and does not hold.
    fn demand(&mut self, owed: Lit, kept: Lit, monitor: &mut Monitor) {
        let paid = self.circuit.aig.any([!self.ends, !owed, kept]);
        monitor.constraint = self.circuit.aig.and(monitor.constraint, paid);
    }
}
