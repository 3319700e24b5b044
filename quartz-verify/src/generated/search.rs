//! A product in; a run in which its two sides differ out, or the proof that there is none.

use super::induction::Induction;
use super::product::Product;
use super::simulator::Simulator;
use crate::engine::{self, Limits, Stop, Words};
use quartz_compiler::circuit::{Budget, Lit};

/// For each cycle, the inputs that are true.
pub type Run = Vec<Vec<Lit>>;

/// The random runs before the induction, and the cycles of each. Those after it grow longer.
const FIRST_RUNS: u32 = 6;
const FIRST_CYCLES: usize = 100;
const MOST_CYCLES: usize = 200_000;

/// With a `work_limit`, only the searches that count their work are made.
pub fn difference(
    product: &Product<'_>,
    limits: &Limits<'_>,
    work_limit: Option<u64>,
) -> Result<Option<Run>, Stop> {
    let mut simulator = Simulator::new(product);
    let mut induction = Induction::new(product);
    for round in 0..FIRST_RUNS {
        if let Some(run) = random_run(product, &mut simulator, round, FIRST_CYCLES, &mut |value| {
            induction.add(value)
        }) {
            return Ok(Some(run));
        }
    }

    (limits.progress)("induction");
    let is_proved = match work_limit {
        Some(work) => induction.proves(&mut Budget(work)),
        None => induction.proves(&mut limits.most()),
    };
    if is_proved == Some(true) {
        return Ok(None);
    }

    // The relation of the states may be of another kind, or the difference further in.
    let brief = limits.part(4);
    let mut cycles = FIRST_CYCLES;
    let rounds = if work_limit.is_some() { 4 * FIRST_RUNS } else { 16 * FIRST_RUNS };
    for round in (0..rounds).take_while(|_| brief.check().is_ok()) {
        cycles = (cycles + cycles / 12).min(MOST_CYCLES);
        if let Some(run) = random_run(product, &mut simulator, round, cycles, &mut |_| {}) {
            return Ok(Some(run));
        }
    }

    if work_limit.is_some() {
        return Err(Stop::Work);
    }
    let found =
        engine::reach(&product.circuit, product.differs, product.legal, &Words::default(), limits)?;
    let cycles = |run: quartz_compiler::circuit::Run| {
        run.stretches
            .into_iter()
            .flat_map(|stretch| std::iter::repeat_n(stretch.inputs, stretch.steps as usize))
            .collect()
    };
    Ok(found.map(cycles))
}

/// Is shown the value of each gate in a step.
type Watch<'a> = dyn FnMut(&dyn Fn(Lit) -> bool) + 'a;

/// A run from the reset that ends in a difference, if this one does. `watch` sees each state after the reset.
fn random_run(
    product: &Product<'_>,
    simulator: &mut Simulator<'_>,
    round: u32,
    cycles: usize,
    watch: &mut Watch<'_>,
) -> Option<Run> {
    simulator.jump(|_| false);
    let mut run = vec![Vec::new()];
    for _ in 0..cycles {
        simulator.advance(1 << (round % FIRST_RUNS));
        watch(&|lit| simulator.value(lit));
        run.push(simulator.true_inputs());
        if simulator.value(product.differs) {
            return Some(run);
        }
        if !simulator.value(product.legal) {
            break;
        }
    }
    None
}
