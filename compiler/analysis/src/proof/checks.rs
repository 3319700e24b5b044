//! Decides each check of a machine: needless, an error, or left to run time.

use super::report::{self, Way};
use super::separation::Separation;
use super::simulation;
use crate::circuit::{
    ATTEMPT, Attempt, Budget, Circuit, Delays, Found, Goal, Lit, Novelty, Query, Run, Sketch,
    Stretch, Verdict, is_unsatisfiable,
};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Set;
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;
use quartz_ir::options::Options;
use quartz_ir::source::Sources;
use quartz_ir::typed::{FaultKind, Program, Site};

/// The work for one class of checks at `budget = 1`.
#[derive(Clone, Copy)]
struct Work {
    /// For SAT over all states.
    all_states: u64,
    /// For the engines that prove and refute.
    complete: u64,
    /// For those that only refute.
    refuting: u64,
}

/// A cycle or a loop that stays open is an error, so that its author waits only once.
const CAUSALITY: Work = Work { all_states: 4_000_000, complete: 8_000_000, refuting: 1_000_000 };
/// A conflict that stays open is searched for after each edit, in a macro that is not optimized.
const CONFLICTS: Work = Work { all_states: 200_000, complete: 60_000, refuting: 130_000 };
/// A test shows its conflict when it runs.
const CONFLICTS_OF_TESTS: Work = Work { all_states: 20_000, complete: 2_000, refuting: 2_000 };
/// The work for the checks of values, and for them beside a conflict that has taken all of its own.
const VALUES: u64 = 400_000;
const FEWER_VALUES: u64 = 40_000;
/// The work for the conflicts that the control flow excludes by its shape.
const SEPARATION: u64 = 200_000;
/// The work for a proof in which only numbers of up to [`NARROW`] bits count.
const CONTROL: u64 = 20_000;
const NARROW: u32 = 8;
/// The work that each of these gains for a node of the machine.
const WORK_A_NODE: u64 = 10;
/// The steps of a run behind delays up to which a shortest one is looked for, and the work for that.
const SHORT_RUN: u64 = 64;
const SHORTENING: u64 = 60_000;
/// The work for making a sketch plainer, and for following those of one search.
const TIDYING: u64 = 30_000;
const WALKING: u64 = 200_000;
/// The gates of the circuit that all proofs share.
const GATES: u64 = 2_000_000;
/// The errors that one class of checks reports.
const MOST_ERRORS: usize = 8;

/// The sites whose checks can never fail.
#[derive(Clone, Debug, Default)]
pub struct Needless(Set<Site>);

impl Needless {
    /// Whether the check at `site` can be left out.
    pub fn contains(&self, site: &Site) -> bool {
        self.0.contains(site)
    }

    /// Those of both.
    pub(super) fn and(mut self, other: Needless) -> Needless {
        self.0.extend(other.0);
        self
    }
}

/// Proves what can be proved of `machine`'s checks.
///
/// # Errors
/// Each reachable step that is stuck, has a conflict or runs a loop in no time, and what of
/// the first and last kind could not be excluded.
pub fn prove(
    program: &Program,
    machine: &Machine,
    options: &Options,
    sources: &Sources,
) -> Result<Needless, Vec<Diagnostic>> {
    let (proved, circuit) = (vec![false; machine.checks.len()], Circuit::new(machine, program));
    let mut prover = Prover {
        program,
        machine,
        sources,
        circuit,
        proved,
        refuted: Vec::new(),
        errors: Vec::new(),
        conflicts_allowed: options.allow_write_conflict,
        factor: options.budget,
    };
    prover.circuit.has_timers = true;
    prover.circuit.gate_limit = usize::try_from(prover.budget(GATES).0).unwrap_or(usize::MAX);

    let open =
        prover.exclude(&[FaultKind::Causality, FaultKind::InstantaneousLoop], true, CAUSALITY);
    if prover.errors.is_empty() && !open.is_empty() {
        let sites = open.iter().take(MOST_ERRORS).map(|&at| machine.checks[at].cases[0].0);
        prover.errors = match simulation::first_error(
            program,
            sources,
            options.allow_write_conflict,
            simulation::Runs::Full,
        ) {
            Some(error) => vec![error],
            None => report::unproved(program, sources, sites, options),
        };
    }

    let is_test = program.driver.is_some();
    let is_strict = !options.allow_write_conflict;
    let work = if is_test { CONFLICTS_OF_TESTS } else { CONFLICTS };
    prover.exclude_by_separation();
    let open = prover.exclude(&[FaultKind::WriteConflict], is_strict, work);
    if !prover.errors.is_empty() {
        return Err(prover.errors);
    }

    // A test runs with all its checks.
    if !is_test {
        prover.values(if is_strict && !open.is_empty() { FEWER_VALUES } else { VALUES });
    }
    let sites = |wanted: bool| {
        let checks =
            machine.checks.iter().zip(&prover.proved).filter(move |(_, proved)| **proved == wanted);
        checks.flat_map(|(check, _)| &check.cases).map(|case| case.0)
    };
    let needed: Set<Site> = sites(false).collect();
    Ok(Needless(sites(true).filter(|site| !needed.contains(site)).collect()))
}

struct Prover<'a> {
    program: &'a Program,
    machine: &'a Machine,
    sources: &'a Sources,
    circuit: Circuit<'a>,
    proved: Vec<bool>,
    /// The checks that have been reported.
    refuted: Vec<usize>,
    errors: Vec<Diagnostic>,
    conflicts_allowed: bool,
    /// What all work is multiplied by.
    factor: u64,
}

/// A way to answer a query.
#[derive(Clone, Copy)]
enum Engine {
    /// Proves or refutes.
    Complete,
    /// Only refutes, but is not put off by wide inputs.
    Refuting,
}

fn sketch(attempt: &Attempt<'_>, bad: Lit, engine: Engine, budget: &mut Budget) -> Found<Sketch> {
    let abstraction = attempt.abstraction;
    let query = abstraction.query(bad, attempt.onward);
    let share = if attempt.is_optional { budget.0 / 2 } else { budget.0 };
    budget.lend(share, |budget| match engine {
        // Only a solver finds the number of steps that makes two exact timers meet.
        _ if !abstraction.repeats.is_empty()
            && let found @ Found::One(_) =
                budget.lend(budget.0 / 3 * 2, |budget| query.by_unrolling(budget)).into() =>
        {
            found
        }
        Engine::Complete => query.decide(budget).into(),
        Engine::Refuting if abstraction.delays.timers.is_empty() => {
            query.by_unrolling(budget).into()
        }
        Engine::Refuting => {
            let mut novelty = Novelty::new(abstraction, bad, attempt.likely);
            match budget.lend(budget.0 / 4 * 3, |budget| novelty.search(budget)) {
                Some(sketch) => Found::One(sketch),
                None => query.by_unrolling(budget).into(),
            }
        }
    })
}

impl Prover<'_> {
    fn budget(&self, work: u64) -> Budget {
        let size = self.machine.graph.size() as u64;
        Budget((work + WORK_A_NODE * size).saturating_mul(self.factor))
    }

    fn of_kinds(&self, kinds: &[FaultKind]) -> Vec<usize> {
        (0..self.machine.checks.len())
            .filter(|&at| kinds.contains(&self.machine.checks[at].kind))
            .collect()
    }

    fn any_fails(&mut self, checks: &[usize]) -> Lit {
        let goals: Vec<Lit> =
            checks.iter().map(|&at| self.circuit.flag(self.machine.checks[at].goal)).collect();
        self.circuit.aig.any(goals)
    }

    /// A run that keeps `onward` up to a `bad` step, and what is known of its length.
    fn decide(
        &mut self,
        bad: Lit,
        onward: Lit,
        engine: Engine,
        budget: &mut Budget,
    ) -> (Found<Run>, Way) {
        self.circuit.close();
        let walking = &mut Budget(WALKING.saturating_mul(self.factor));
        let mut search = |delays: &Delays<'_>, budget: &mut Budget| {
            let goal = Goal::Step(&|value| value(bad));
            delays.search(goal, onward, Budget(TIDYING), walking, |attempt| {
                sketch(attempt, bad, engine, budget)
            })
        };

        let delays = Delays::new(&self.circuit, &[bad, onward]);
        let found = search(&delays, budget);
        if delays.timers.is_empty() {
            return (found, Way::Shortest);
        }

        if matches!(&found, Found::One(run) if run.steps() <= SHORT_RUN) {
            let plain = Delays::step_by_step(&self.circuit, &[bad, onward]);
            if let shortest @ Found::One(_) =
                budget.lend(SHORTENING, |budget| search(&plain, budget))
            {
                return (shortest, Way::Shortest);
            }
        }
        (found, Way::Any)
    }

    /// The values of the input columns in each macro step of `run`.
    fn inputs(&mut self, run: &Run) -> Vec<Stretch<Int>> {
        let begins = self.circuit.flag(self.machine.begins);
        let circuit = &self.circuit;
        if !self.program.is_refined() {
            return run.stretches.iter().map(|stretch| circuit.stretch(stretch)).collect();
        }

        let instants = run.stretches.iter().flat_map(|stretch| {
            std::iter::repeat_n(stretch.inputs.clone(), stretch.steps as usize)
        });
        let mut inputs = Vec::new();
        circuit.aig.replay(&circuit.next, &instants.collect::<Vec<_>>(), |values| {
            let value = |lit: Lit| values[lit.index()] != lit.is_negated();
            if value(begins) {
                inputs.push(Stretch { inputs: circuit.columns(&value), steps: 1 });
            }
        });
        inputs
    }

    /// Whether a check fails in no state at all.
    fn never_fails(&mut self, check: usize, budget: &mut Budget) -> bool {
        if !budget.is_spent() {
            let gates = self.circuit.aig.gates.len();
            let fails = self.any_fails(&[check]);
            budget.spend((self.circuit.aig.gates.len() - gates) as u64);
            let share = ATTEMPT.max(budget.0 / 4);
            self.proved[check] =
                budget.lend(share, |budget| is_unsatisfiable(&self.circuit.aig, fails, budget));
        }
        self.proved[check]
    }

    /// Proves the checks for conflicts between writes that no way through the program brings together.
    fn exclude_by_separation(&mut self) {
        let conflicts = self.of_kinds(&[FaultKind::WriteConflict]);
        if conflicts.is_empty() {
            return;
        }
        let Some(mut separation) = Separation::new(self.program) else { return };

        let mut budget = self.budget(SEPARATION);
        for at in conflicts {
            let check = &self.machine.checks[at];
            let var = check.cases.first().and_then(|(site, _)| site.var);
            if let Some((var, rivals)) = var.zip(check.rivals) {
                self.proved[at] = separation.excludes(var, rivals, &mut budget);
            }
        }
    }

    /// Proves all of `open` if they hold whatever the wide numbers are, whose arithmetic would use up a search.
    fn exclude_by_control(&mut self, open: &mut Vec<usize>) {
        let mut circuit = Circuit::new(self.machine, self.program);
        (circuit.widest, circuit.gate_limit) = (NARROW, self.circuit.gate_limit);
        let mut budget = self.budget(CONTROL);

        let goals: Vec<Lit> =
            open.iter().map(|&check| circuit.flag(self.machine.checks[check].goal)).collect();
        let bad = circuit.aig.any(goals);
        circuit.close();
        let query = Query { aig: &circuit.aig, next: &circuit.next, bad, onward: Lit::TRUE };
        if circuit.approximate && query.by_induction(&mut budget) == Verdict::Safe {
            open.drain(..).for_each(|check| self.proved[check] = true);
        }
    }

    /// Proves the checks of `kinds` under the assumptions, and if `strict` reports those that can
    /// fail. Gives those that stay open.
    fn exclude(&mut self, kinds: &[FaultKind], strict: bool, work: Work) -> Vec<usize> {
        let mut open = self.of_kinds(kinds);
        let mut budget = self.budget(work.all_states);
        open.retain(|&check| !self.proved[check] && !self.never_fails(check, &mut budget));
        if open.is_empty() || !strict {
            return open;
        }

        self.exclude_by_control(&mut open);
        if open.is_empty() {
            return open;
        }

        let assumed = !self.any_fails(&self.of_kinds(&[FaultKind::Assume]));
        let mut budget = self.budget(work.complete);
        let is_split = open.len() > 1;
        let share = if is_split { budget.0 / 2 } else { budget.0 };
        budget.lend(share, |budget| self.search(&mut open, assumed, Engine::Complete, budget));
        self.search(&mut open, assumed, Engine::Refuting, &mut self.budget(work.refuting));
        if !is_split {
            return open;
        }

        // What cannot be decided in one query may still be check by check.
        let mut undecided = Vec::new();
        for (done, &check) in open.iter().enumerate() {
            let mut single = vec![check];
            let share = budget.0 / (open.len() - done).min(8) as u64;
            budget
                .lend(share, |budget| self.search(&mut single, assumed, Engine::Complete, budget));
            undecided.append(&mut single);
        }
        undecided
    }

    /// Searches the reachable states until each of `open` is proved or reported.
    fn search(&mut self, open: &mut Vec<usize>, assumed: Lit, engine: Engine, budget: &mut Budget) {
        // The states behind a run-time fault do not count, but it is cheaper not to look at first.
        // Nor does a step whose fault is a conflict, if those are allowed.
        let (mut faultless, mut peaceful, mut is_exact) = (Lit::TRUE, Lit::TRUE, false);
        self.circuit.flag(self.machine.begins);
        while !open.is_empty() && self.refuted.len() < MOST_ERRORS && !budget.is_spent() {
            let (fails, unreported) =
                (self.any_fails(open), !self.any_fails(&self.refuted.clone()));
            let counts = self.circuit.aig.all([assumed, unreported, peaceful]);
            let (bad, onward) =
                (self.circuit.aig.and(fails, counts), self.circuit.aig.and(faultless, counts));
            let (run, way) = match self.decide(bad, onward, engine, budget) {
                (Found::One(run), way) => (run, way),
                (Found::Nothing, _) => {
                    open.drain(..).for_each(|check| self.proved[check] = true);
                    break;
                }
                (Found::Unknown, _) => break,
            };

            let inputs = self.inputs(&run);
            match report::confirm(self.program, self.sources, inputs, self.conflicts_allowed, way) {
                Some(error) => {
                    for check in std::mem::take(open) {
                        let lit = self.circuit.flag(self.machine.checks[check].goal);
                        if run.ends_with(lit) { &mut self.refuted } else { &mut *open }.push(check);
                    }
                    self.report(error);
                }
                None if is_exact => break,
                None => {
                    (faultless, is_exact) = (!self.ends_with_a_fault(), true);
                    if self.conflicts_allowed {
                        peaceful = !self.circuit.flag(self.machine.clash);
                    }
                }
            }
        }
    }

    /// A step that looked stuck may have shown a conflict, to which there is a shorter way.
    fn report(&mut self, error: Diagnostic) {
        let steps = |error: &Diagnostic| {
            let last = error.trace.as_ref()?.lines().last()?;
            last.split(',').next()?.parse::<u64>().ok()
        };
        let is_same =
            |other: &&mut Diagnostic| (other.span, other.kind) == (error.span, error.kind);
        match self.errors.iter_mut().find(is_same) {
            Some(same) if steps(&error) < steps(same) => *same = error,
            Some(_) => {}
            None => self.errors.push(error),
        }
    }

    /// Whether a macro step that has had a fault ends here. Its later substeps still count: the
    /// fault may come from reading what one of them writes.
    fn ends_with_a_fault(&mut self) -> Lit {
        let now = self.any_fails(&(0..self.machine.checks.len()).collect::<Vec<_>>());
        if !self.program.is_refined() {
            return now;
        }
        let (done, before) = (self.circuit.flag(self.machine.done), self.circuit.latch());
        let ever = self.circuit.aig.or(before, now);
        self.circuit.next.last_mut().into_iter().for_each(|next| *next = ever);
        self.circuit.aig.and(done, ever)
    }

    /// Checks of values are proved without the assumptions, and for the states behind a fault
    /// too: `step` goes on in both cases, and must still clamp.
    fn values(&mut self, work: u64) {
        let (budget, factor) = (&mut self.budget(work), self.factor);
        let mut open =
            self.of_kinds(&[FaultKind::Range, FaultKind::Index, FaultKind::DivisionByZero]);
        open.retain(|&check| {
            !budget.lend(ATTEMPT * factor, |budget| self.never_fails(check, budget))
        });
        for check in open {
            if !budget.is_spent() {
                let bad = self.any_fails(&[check]);
                let (found, _) = budget.lend(ATTEMPT * factor, |budget| {
                    self.decide(bad, Lit::TRUE, Engine::Complete, budget)
                });
                self.proved[check] = matches!(found, Found::Nothing);
            }
        }
    }
}
