//! A model with refined clocks in, a bound on the substeps of each step out, or a step that is past the module's.

use crate::Verdict;
use crate::engine::{self, Limits, Stop};
use crate::job::Outcome;
use crate::linear;
use crate::model::Model;
use crate::system::System;
use crate::witness::{self, Witness};
use quartz_compiler::circuit::{Lit, Word};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Range;
use quartz_compiler::typed::FaultKind;

/// A low bound is easier to prove than a high one, and says more. So the search starts low, and raises it to what it finds.
pub fn decide(model: &Model, limits: &Limits<'_>) -> Result<Outcome, Stop> {
    let allowed = model.program.substeps;
    let mut bound = 0;
    loop {
        let Some(witness) = longer_than(model, bound, limits)? else {
            let plural = if bound == 1 { "" } else { "s" };
            return Ok(Outcome::new(
                Verdict::Holds,
                format!("no step has more than {bound} substep{plural}"),
            ));
        };
        if model.program.has_externs() {
            return Err(Stop::Inexact);
        }

        let mut interpreter = Interpreter::new(&model.program);
        interpreter.tolerant = true;
        let steps: Result<Vec<_>, _> =
            witness.inputs.iter().map(|row| interpreter.step(&row.inputs)).collect();
        match steps.map(|steps| steps.last().map_or(0, |last| last.substeps.len() as u32)) {
            Ok(taken) if taken > bound => bound = taken.max(bound + bound / 4).min(allowed),
            Err(fault) if fault.kind() == FaultKind::Substeps => {
                let remark =
                    format!("step {} has not ended after {allowed} substeps", witness.length() - 1);
                let witness = witness::replay(model, witness, &limits.renewed()).ok();
                return Ok(Outcome { witness, ..Outcome::new(Verdict::Fails, remark) });
            }
            Err(fault) if fault.kind() == FaultKind::WriteConflict => {
                return Err(Stop::BehindConflict);
            }
            _ => return Err(Stop::Unconfirmed),
        }
    }
}

/// A run whose last step has more than `bound` substeps.
fn longer_than(model: &Model, bound: u32, limits: &Limits<'_>) -> Result<Option<Witness>, Stop> {
    let mut system = System::new(model);
    let (ends, legal) = (system.ends, system.legal);
    let count =
        Word::unsigned((0..Range::up_to(bound).width()).map(|_| system.circuit.latch()).collect());

    let aig = &mut system.circuit.aig;
    let raised = aig.sum(&count, &Word::unsigned(vec![Lit::TRUE]), false, count.bits.len());
    let next: Vec<Lit> = raised.into_iter().map(|bit| aig.and(!ends, bit)).collect();
    let is_last = aig.same(&count, &Word::constant(bound.into()));
    let bad = aig.all([is_last, !ends, legal]);
    count.bits.iter().zip(next).for_each(|(&latch, next)| system.set_next(latch, next));

    let words = system.close();
    let run = engine::reach(&system.circuit, bad, legal, &words, limits)?;
    Ok(run.map(|run| linear::found(&system, &run).0))
}
