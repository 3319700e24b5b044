//! A model in, the statements at which its control flow never rests out.

use crate::engine::{Limits, Stop};
use crate::formula::{Atom, F, Node};
use crate::linear;
use crate::model::Model;
use fastrand::Rng;
use quartz_compiler::circuit::Stretch;
use quartz_compiler::hash::Set;
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;
use quartz_compiler::source::{Sources, Span};
use quartz_compiler::typed::{ClockId, Column, FaultKind, Label, Program, Scalar};

/// A random walk ends after this many steps without a new label.
const PATIENCE: usize = 200;

/// One note for each such statement.
pub fn unreachable(
    model: &mut Model,
    sources: &Sources,
    limits: &Limits<'_>,
) -> Result<Vec<String>, Stop> {
    let labels = model.program.labels.clone();
    let mut open: Vec<usize> = (0..labels.len())
        .filter(|&at| labels[at].clock == ClockId(0) && is_written(&labels[at], sources))
        .collect();

    // A step with a conflict has no result, so a run that the interpreter is to bear out avoids it.
    let conflict = model.faults(|_, check| check.site.kind == FaultKind::WriteConflict);
    let mut kept = F::TRUE;

    let (mut reached, mut way) = (Set::default(), Vec::new());
    loop {
        wander(&model.program, &way, &mut reached);
        open.retain(|&label| !reached.contains(&labels[label].span));
        if open.is_empty() {
            break;
        }
        let any = model.formulas.any(open.iter().map(|&label| Atom::Label(label)));
        let goal = model.formulas.and(kept, any);
        let wanted = model.formulas.make(Node::Until { past: false, strong: true, kept, goal });
        let witness = match linear::search(model, wanted, false, limits) {
            Err(Stop::BehindConflict) if kept == F::TRUE => {
                kept = model.formulas.not(conflict);
                continue;
            }
            Err(stop) => return Err(stop),
            Ok(None) => break,
            Ok(Some(witness)) => witness,
        };
        reached
            .extend(witness.steps.iter().flat_map(|step| &step.labels).map(|&at| labels[at].span));
        way = witness.inputs;
    }
    open.sort_by_key(|&label| (labels[label].span, labels[label].name.is_none()));
    open.dedup_by_key(|label| labels[*label].span);

    let unless = if kept == F::TRUE { "" } else { " without a write conflict" };
    let note = |label: &Label| {
        let what = match (&label.name, keyword(label, sources)) {
            (Some(name), _) => format!("the label `{name}`"),
            (None, keyword) => format!("this `{}`", keyword.unwrap_or_default()),
        };
        format!("{}: {what} cannot be reached{unless}", sources.place(label.span))
    };
    Ok(open.into_iter().map(|label| note(&labels[label])).collect())
}

/// Derived statements have labels that the user has not written.
fn is_written(label: &Label, sources: &Sources) -> bool {
    label.name.is_some()
        || matches!(keyword(label, sources), Some("pause" | "halt" | "await" | "abstract"))
}

/// The word that names the statement of `label`.
fn keyword<'s>(label: &Label, sources: &'s Sources) -> Option<&'s str> {
    let mut words = sources.text(label.span).split(|c: char| !c.is_alphanumeric() && c != '_');
    words.find(|&word| !matches!(word, "" | "immediate"))
}

/// Goes on at random from the end of `way`. That finds most labels far sooner than one search
/// for each would.
fn wander(program: &Program, way: &[Stretch<Int>], reached: &mut Set<Span>) {
    let (mut interpreter, mut rng) = (Interpreter::new(program), Rng::with_seed(way.len() as u64));
    if program.has_externs()
        || way.iter().any(|row| interpreter.skip(&row.inputs, row.steps).is_err())
    {
        return;
    }
    let mut value = |column: &Column| match column.leaf.scalar {
        Scalar::Real(_) => Int::from_real(rng.i8(..).into()),
        scalar if scalar.range().is_signed() => {
            Int::unsigned(rng.u128(..)).slice(0, scalar.width()).as_signed(scalar.width())
        }
        scalar => Int::unsigned(rng.u128(..=scalar.range().hi.magnitude())),
    };
    let mut idle = 0;
    while idle < PATIENCE {
        let (labels, known) = (interpreter.active_labels(), reached.len());
        let inputs: Vec<Int> = interpreter.inputs.iter().map(&mut value).collect();
        if interpreter.step(&inputs).is_ok() {
            reached.extend(labels.into_iter().map(|label| program.labels[label].span));
        }
        idle = if reached.len() > known { 0 } else { idle + 1 };
    }
}
