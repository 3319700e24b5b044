//! A linear formula in; a run that satisfies it out, or the proof that there is none.

use crate::engine::{self, Limits, Relation, Space, Stop};
use crate::formula::{F, Node};
use crate::model::Model;
use crate::system::System;
use crate::witness::{self, Witness};
use quartz_compiler::circuit::{Abstraction, Delays, Lit, Precision, Run, Stretch};

/// A run from the start on which the assumptions and `wanted` hold, confirmed by the
/// interpreter. A finite run will do if nothing after it matters; if `endless`, only one that
/// can be continued for ever.
pub fn search(
    model: &mut Model,
    wanted: F,
    endless: bool,
    limits: &Limits<'_>,
) -> Result<Option<Witness>, Stop> {
    let whole = model.formulas.and(model.assumptions.paths, wanted);
    let may_end = model.assumptions.paths == F::TRUE && !(endless && model.dead_ends);
    if may_end
        && model.formulas.can_end(wanted)
        && let Some(mut run) = model.known_run.take()
    {
        let witness = run.witness(model, wanted, &limits.part(2));
        model.known_run = Some(run);
        if witness.is_some() {
            return Ok(witness);
        }
    }

    let (mut found, finite) = (None, !model.formulas.facts(wanted).endless);
    if finite {
        found = prefix(model, wanted, limits)?;
        if found.is_none() {
            return Ok(None);
        }
    } else if may_end && model.formulas.can_end(wanted) {
        // A finite run is the better answer, but its absence settles nothing.
        found = prefix(model, wanted, &limits.part(4)).ok().flatten();
    }
    if found.is_none() || !may_end {
        found = lasso(model, whole, limits)?;
    }
    let confirm = |(witness, exact)| witness::confirm(model, witness, whole, exact, limits);
    found.map(confirm).transpose()
}

/// Whether a run, with delays of any length, can get into a state in which no input keeps the assumptions.
pub fn has_dead_ends(model: &Model, limits: &Limits<'_>) -> Result<bool, Stop> {
    let mut system = System::new(model);
    let (words, circuit) = (system.close(), &system.circuit);
    if circuit.approximate {
        return Err(Stop::Inexact);
    }

    let delays = Delays::new(circuit, &[system.legal]);
    let abstraction = Abstraction::new(&delays, &Precision::least(&delays.timers));
    engine::with_nodes(limits, |nodes| {
        let space = Space::new(&abstraction, &[system.legal], &words, nodes, limits)?;
        let (legal, relation) = (space.of(system.legal)?, Relation::new(&space, space.leaves())?);
        let states = relation.reachable(&legal, false)?;
        Ok(relation.before(&states, &states)? != states)
    })
}

/// The `bad` and `onward` of a query for the finite runs that make `wanted` certain, and keep
/// the assumptions so far.
pub fn finite_runs(system: &mut System<'_>, wanted: F) -> (Lit, Lit) {
    let formulas = &system.model.formulas;
    let assumed = system.monitor(formulas, system.model.assumptions.paths);
    let legal = [system.follows(&assumed), system.legal];
    let legal = system.circuit.aig.all(legal);
    if let Node::Until { past: false, strong: true, kept: F::TRUE, goal } = formulas[wanted]
        && !formulas.facts(goal).future
    {
        let goal = system.monitor(formulas, goal).root;
        return (system.circuit.aig.all([legal, goal, system.ends]), legal);
    }
    let monitor = system.monitor(formulas, wanted);
    let follows = system.follows(&monitor);
    let onward = system.circuit.aig.and(legal, follows);
    (system.circuit.aig.and(onward, !monitor.pending), onward)
}

/// A run, and whether the circuit that it was found in is exact.
type Found = Result<Option<(Witness, bool)>, Stop>;

fn prefix(model: &Model, wanted: F, limits: &Limits<'_>) -> Found {
    let mut system = System::new(model);
    let (bad, onward) = finite_runs(&mut system, wanted);
    let words = system.close();
    let run = engine::reach(&system.circuit, bad, onward, &words, limits)?;
    Ok(run.map(|run| found(&system, &run)))
}

fn lasso(model: &Model, wanted: F, limits: &Limits<'_>) -> Found {
    let mut system = System::new(model);
    let monitor = system.monitor(&model.formulas, wanted);
    let follows = system.follows(&monitor);
    let onward = system.circuit.aig.and(system.legal, follows);
    let words = system.close();
    let run = engine::cycle(&system.circuit, &monitor.fairness, onward, &words, limits)?;
    Ok(run.map(|run| found(&system, &run)))
}

pub fn found(system: &System<'_>, run: &Run) -> (Witness, bool) {
    let witness = if system.model.program.is_refined() {
        in_steps(system, run)
    } else {
        Witness::new(
            run.stretches.iter().map(|stretch| system.circuit.stretch(stretch)).collect(),
            run.loop_start,
        )
    };
    (witness, !system.circuit.approximate)
}

/// The steps that begin in the instants of `run`.
fn in_steps(system: &System<'_>, run: &Run) -> Witness {
    let instants_of = |stretches: &[Stretch<Lit>]| -> Vec<Vec<Lit>> {
        stretches
            .iter()
            .flat_map(|stretch| std::iter::repeat_n(stretch.inputs.clone(), stretch.steps as usize))
            .collect()
    };
    let first_of_loop = run.loop_start.map(|start| instants_of(&run.stretches[..start]).len());

    let (circuit, mut witness, mut instant) = (&system.circuit, Witness::new(Vec::new(), None), 0);
    circuit.aig.replay(&circuit.next, &instants_of(&run.stretches), |values| {
        let value = |lit: Lit| values[lit.index()] != lit.is_negated();
        if first_of_loop == Some(instant) {
            witness.loop_start = Some(witness.inputs.len());
        }
        if value(system.begins) {
            witness.inputs.push(Stretch { inputs: circuit.columns(&value), steps: 1 });
        }
        instant += 1;
    });
    witness
}
