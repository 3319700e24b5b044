//! Finds a run that keeps the assumptions so far, but cannot keep them for ever.
//!
//! Such a run is no path, so no property speaks of it. An invariant can then hold although it is
//! broken in the run's first step, and the user has to be told.

use crate::engine::{self, Bdd, Limits, Relation, Space, Stop, Words};
use crate::formula::F;
use crate::linear;
use crate::model::Model;
use crate::system::{Monitor, System};
use crate::trace::Trace;
use crate::witness::{self, Witness};
use quartz_compiler::circuit::{Abstraction, Aig, Delays, Lit, Precision};
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::lint::Lint;
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::Task;
use quartz_compiler::typed::FaultKind;

/// The further assumptions that a warning points at.
const MOST_PLACES: usize = 5;

/// The steps up to a state from which no run goes on for ever under the assumptions.
pub fn find(model: &Model, limits: &Limits<'_>) -> Result<Option<Witness>, Stop> {
    let mut system = System::new(model);
    let monitor = system.monitor(&model.formulas, model.assumptions.paths);
    let follows = system.follows(&monitor);
    let onward = system.circuit.aig.and(system.legal, follows);
    let words = system.close();

    let (aig, is_alive) = living_states(&system, &monitor, onward, &words, limits)?;
    system.circuit.aig = aig;
    let is_lost = system.circuit.aig.and(system.begins, !is_alive);
    let Some(run) = engine::reach(&system.circuit, is_lost, onward, &words, limits)? else {
        // An arbitrary value can keep an assumption where the real one does not.
        return if system.circuit.approximate { Err(Stop::Inexact) } else { Ok(None) };
    };

    // The last step only shows the state, and its inputs need keep nothing.
    let (mut run, is_exact) = linear::found(&system, &run);
    run.inputs.pop();
    match witness::replay(model, run, &limits.renewed()) {
        Err(Stop::Unconfirmed) if !is_exact => Err(Stop::Inexact),
        replayed => replayed.map(Some),
    }
}

/// The system's gates and some more, of which one holds in the states from which a run may go on.
fn living_states(
    system: &System<'_>,
    monitor: &Monitor,
    onward: Lit,
    words: &Words,
    limits: &Limits<'_>,
) -> Result<(Aig, Lit), Stop> {
    let roots = [&monitor.fairness[..], &[onward]].concat();
    let delays = Delays::new(&system.circuit, &roots);
    let abstraction = Abstraction::new(&delays, &Precision::least(&delays.timers));

    engine::with_nodes(limits, |nodes| {
        let space = Space::new(&abstraction, &roots, words, nodes, limits)?;
        let mut moves = space.of(onward)?;

        // Invariants end a run in a state that has no step at all. Anything else needs a look further ahead.
        if system.model.assumptions.paths != F::TRUE || system.model.program.is_refined() {
            let fairness: Vec<Bdd> =
                monitor.fairness.iter().map(|&lit| space.of(lit)).collect::<Result<_, _>>()?;
            let relation = Relation::new(&space, space.leaves())?;
            moves = relation.fair(&relation.reachable(&moves, true)?, &fairness)?;
        }

        // A wrong guess of the monitor ends its own run, and none of the program's.
        let is_hidden = |leaf: &Lit| space.next(*leaf).is_none() || monitor.latches.contains(leaf);
        let hidden = space.cube(space.leaves().iter().copied().filter(is_hidden), false)?;
        let states = space.exists(&hidden, &moves, &space.constant(true))?;

        let mut aig = system.circuit.aig.clone();
        let is_alive = space.gates_of(&states, &mut aig)?;
        Ok((aig, is_alive))
    })
}

/// The places of all that `model` assumes, its properties first.
pub fn assumptions(model: &Model) -> Vec<Span> {
    let properties = model.program.properties.iter().filter(|each| each.task == Task::Assume);
    let statements = model.checks.iter().filter(|check| check.site.kind == FaultKind::Assume);
    properties
        .map(|property| property.span)
        .chain(statements.map(|check| check.site.span))
        .collect()
}

/// The warning for the `assumptions` that end `run`, which has this many `steps`.
pub fn warning(assumptions: &[Span], steps: u64, run: &Trace) -> Diagnostic {
    let message = format!(
        "the assumptions cannot be kept for ever after step {} of this run, so no property speaks of it",
        steps.saturating_sub(1)
    );
    let mut warning = Diagnostic::warning(Lint::AssumptionEndsRuns, assumptions[0], message);
    for &other in assumptions[1..].iter().take(MOST_PLACES) {
        warning = warning.at(other, "this is assumed too");
    }
    warning
        .note(format!("the run is:\n{}", run.to_string().trim_end()))
        .note("a property may hold although this run breaks it")
        .help("assume only what some input can keep, whatever has happened before")
}
