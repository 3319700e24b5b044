//! Weakens an invariant until each step keeps it: a solver finds a step that does not, and its state is added.
//!
//! The solver jumps to the last step of a delay as readily as to the first, so the work does not depend on its length.

use super::invariant::{Invariant, View};
use super::product::Product;
use super::simulator::Simulator;
use quartz_compiler::circuit::{Aig, Budget, Effort, Gate, Lit, Solver};
use quartz_compiler::hash::Map;

/// The solver's work between two looks at the clock.
const SLICE: u64 = 2_000_000;
/// A run from a new state goes on until this many cycles in a row show nothing new, and no further than this.
const MOST_DULL: usize = 12;
const MOST_FOLLOWED: usize = 200;
/// The solver starts afresh once its circuit has grown by this factor, since most of that is outdated.
const MOST_GROWTH: usize = 3;

/// One cycle of a product, in which latches that are known to be equal are one. What both sides
/// compute in the same way then has the same gates.
struct Frame<'a> {
    product: &'a Product<'a>,
    aig: Aig,
    solver: Solver,
    equal_bits: Vec<(Lit, Lit)>,
    /// The copy of each gate in this cycle, and of those that only depend on latches in the next.
    now: Vec<Lit>,
    later: Map<Lit, Lit>,
    /// For the cases that have been asked for, by their partition's number and their position: the version and its formula.
    premises: Map<(usize, usize), (u32, Lit)>,
    first_size: usize,
}

struct Now<'f, 'a>(&'f mut Frame<'a>);
struct Later<'f, 'a>(&'f mut Frame<'a>);

impl View for Now<'_, '_> {
    fn aig(&mut self) -> &mut Aig {
        &mut self.0.aig
    }

    fn lit(&mut self, lit: Lit) -> Lit {
        self.0.now(lit)
    }
}

impl View for Later<'_, '_> {
    fn aig(&mut self) -> &mut Aig {
        &mut self.0.aig
    }

    fn lit(&mut self, lit: Lit) -> Lit {
        self.0.later(lit)
    }
}

impl<'a> Frame<'a> {
    fn new(product: &'a Product<'a>, started: bool, equal_bits: Vec<(Lit, Lit)>) -> Self {
        let gates = &product.circuit.aig.gates;
        let mut replaced: Map<Lit, Lit> =
            [(product.started, Lit::TRUE.when(started))].into_iter().collect();
        // A copy must be there before it is used.
        replaced.extend(
            equal_bits
                .iter()
                .filter(|(own, other)| !own.is_negated() && other.index() < own.index())
                .copied(),
        );

        let (mut aig, mut now) = (Aig::default(), Vec::<Lit>::with_capacity(gates.len()));
        for (own, gate) in (0..).step_by(2).map(Lit).zip(gates) {
            let copy = |lit: Lit| {
                if lit.index() == 0 { lit } else { now[lit.index()].when(!lit.is_negated()) }
            };
            now.push(match (*gate, replaced.get(&own)) {
                (Gate::False, _) => Lit::FALSE,
                (_, Some(&other)) if matches!(gate, Gate::Latch(_)) => copy(other),
                (Gate::And(a, b), _) => aig.and(copy(a), copy(b)),
                _ => aig.add(Gate::Input),
            });
        }

        let (later, premises) = Default::default();
        Self {
            product,
            first_size: usize::MAX,
            aig,
            solver: Solver::default(),
            equal_bits,
            now,
            later,
            premises,
        }
    }

    fn now(&self, lit: Lit) -> Lit {
        self.now[lit.index()].when(!lit.is_negated())
    }

    fn later(&mut self, lit: Lit) -> Lit {
        let own = lit.positive();
        let copy = match (self.later.get(&own), self.product.circuit.aig.gates[own.index()]) {
            (Some(&copy), _) => copy,
            (None, Gate::And(a, b)) => {
                let (a, b) = (self.later(a), self.later(b));
                self.aig.and(a, b)
            }
            (None, _) => self.now(self.product.next_of(own)),
        };
        self.later.insert(own, copy);
        copy.when(!lit.is_negated())
    }

    /// That `invariant` holds in this cycle.
    fn premise(&mut self, invariant: &Invariant<'_>) -> Vec<Lit> {
        let mut all: Vec<Lit> = invariant.guesses.iter().map(|&guess| self.now(guess)).collect();
        for partition in &invariant.partitions {
            let mut cases = Vec::new();
            for (at, case) in partition.cases.iter().enumerate() {
                let is_in = Invariant::is_in(partition, case, &mut Now(self));
                let (key, version) = ((partition.number, at), case.version);
                let facts = match self.premises.get(&key) {
                    Some(&(known, facts)) if known == version => facts,
                    _ => {
                        let facts = invariant.facts(partition, case, &mut Now(self));
                        self.aig.all(facts)
                    }
                };
                self.premises.insert(key, (version, facts));
                all.push(self.aig.or(!is_in, facts));
                cases.push(is_in);
            }
            all.push(self.aig.any(cases));
        }
        self.first_size = self.first_size.min(self.aig.gates.len());
        all
    }

    /// That the next cycle breaks a part of `invariant`: the partition `number`, or past the last the guesses.
    fn breach(&mut self, invariant: &Invariant<'_>, number: usize) -> Lit {
        let Some(partition) = invariant.partitions.get(number) else {
            let kept: Vec<Lit> = invariant.guesses.iter().map(|&guess| self.later(guess)).collect();
            return !self.aig.all(kept);
        };

        let mut kept = Vec::new();
        for case in &partition.cases {
            let mut facts = invariant.facts(partition, case, &mut Later(self));
            facts.push(Invariant::is_in(partition, case, &mut Later(self)));
            kept.push(self.aig.all(facts));
        }
        !self.aig.any(kept)
    }

    /// The same as alternatives, each of which is that one fact is broken.
    fn single_breaches(&mut self, invariant: &Invariant<'_>, number: usize) -> Vec<Lit> {
        let Some(partition) = invariant.partitions.get(number) else {
            return invariant.guesses.iter().map(|&guess| !self.later(guess)).collect();
        };

        let mut breaches = Vec::new();
        let mut cases = Vec::new();
        for case in &partition.cases {
            let is_in = Invariant::is_in(partition, case, &mut Later(self));
            for fact in invariant.facts(partition, case, &mut Later(self)) {
                breaches.push(self.aig.and(is_in, !fact));
            }
            cases.push(is_in);
        }
        breaches.push(!self.aig.any(cases));
        breaches
    }

    /// Whether a cycle in which `premise` holds can break the part `number` of `invariant`.
    fn can_break(
        &mut self,
        premise: &[Lit],
        invariant: &Invariant<'_>,
        number: usize,
        effort: &mut dyn Effort,
    ) -> Option<bool> {
        let breach = self.breach(invariant, number);
        if let Some(answer) = self.attempt(&[premise, &[breach]].concat(), effort)? {
            return Some(answer);
        }

        // Asked for many hard facts at once, the solver keeps turning from one to another.
        for breach in self.single_breaches(invariant, number) {
            if self.is_possible(&[premise, &[breach]].concat(), effort)? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// Whether `all` can hold in a cycle for which the program has a result.
    fn is_possible(&mut self, all: &[Lit], effort: &mut dyn Effort) -> Option<bool> {
        loop {
            if let Some(answer) = self.attempt(all, effort)? {
                return Some(answer);
            }
        }
    }

    /// The same with one slice of work, which may give no answer.
    fn attempt(&mut self, all: &[Lit], effort: &mut dyn Effort) -> Option<Option<bool>> {
        let given = [self.now(self.product.legal), self.now(self.product.lemmas)];
        let assumed: Vec<_> =
            given.iter().chain(all).map(|&lit| self.solver.lit(&self.aig, lit)).collect();
        let mut slice = Budget(SLICE);
        let answer = self.solver.solve(&assumed, &mut slice);
        // Even an answer that needs no search has had its formula built.
        effort.spend(SLICE - slice.0 + self.aig.gates.len() as u64)?;
        Some(answer)
    }
}

/// An invariant on its way to being inductive.
pub struct Induction<'a> {
    product: &'a Product<'a>,
    invariant: Invariant<'a>,
    simulator: Simulator<'a>,
}

impl<'a> Induction<'a> {
    pub fn new(product: &'a Product<'a>) -> Self {
        Self { product, invariant: Invariant::new(product), simulator: Simulator::new(product) }
    }

    /// Adds a state that can be reached, whose gates have `value`.
    pub fn add(&mut self, value: &dyn Fn(Lit) -> bool) {
        self.invariant.add(value);
    }

    /// Whether the two sides agree in all states of the strongest invariant that each step keeps.
    /// There is no answer once `effort` is spent.
    pub fn proves(&mut self, effort: &mut dyn Effort) -> Option<bool> {
        self.close(false, effort)?;
        let mut frame = self.close(true, effort)?;

        let mut all = frame.premise(&self.invariant);
        all.push(frame.now(self.product.differs));
        Some(!frame.is_possible(&all, effort)?)
    }

    /// Adds the states that follow the reset, or if `started` those that follow a state of the invariant.
    fn close(&mut self, started: bool, effort: &mut dyn Effort) -> Option<Frame<'a>> {
        let equal_bits =
            |invariant: &Invariant<'_>| if started { invariant.equal_bits() } else { Vec::new() };
        let mut frame = Frame::new(self.product, started, equal_bits(&self.invariant));
        let (mut number, mut kept_in_a_row) = (0, 0);

        while kept_in_a_row <= self.invariant.partitions.len() {
            let bits = equal_bits(&self.invariant);
            if bits != frame.equal_bits || frame.aig.gates.len() / MOST_GROWTH > frame.first_size {
                frame = Frame::new(self.product, started, bits);
            }

            let premise = if started { frame.premise(&self.invariant) } else { Vec::new() };
            if frame.can_break(&premise, &self.invariant, number, effort)? {
                self.simulator.jump(|leaf| frame.solver.value(frame.now(leaf)));
                self.follow();
                kept_in_a_row = 0;
            } else {
                kept_in_a_row += 1;
                number = (number + 1) % (self.invariant.partitions.len() + 1);
            }
        }
        Some(frame)
    }

    /// Adds the states that follow the simulator's, which spares the solver finding them.
    fn follow(&mut self) {
        let mut dull = 0;
        for _ in 0..MOST_FOLLOWED {
            self.simulator.advance(2);
            let simulator = &self.simulator;
            dull = if self.invariant.add(&|lit| simulator.value(lit)) { 0 } else { dull + 1 };
            if dull > MOST_DULL
                || !simulator.value(self.product.legal)
                || !simulator.value(self.product.lemmas)
            {
                return;
            }
        }
    }
}
