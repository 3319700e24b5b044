//! Runs that an engine has found, checked by the interpreter before anyone sees them.

use crate::engine::{Limits, Stop};
use crate::formula::{Atom, F, Node};
use crate::model::{Check, Model};
use crate::path::Path;
use quartz_compiler::circuit::Stretch;
use quartz_compiler::hash::{Map, Set};
use quartz_compiler::interpreter::{Fault, Interpreter, Step, Stride};
use quartz_compiler::number::Int;
use quartz_compiler::typed::{FaultKind, LabelId, Program, StmtKind};

/// The most strides that are taken in the hope that the whole state repeats.
const MOST_UNROLLED: usize = 4096;
/// The most work, in strides times statements, that goes into making the inputs of a run plainer.
const MOST_TIDYING: usize = 400_000;

/// Whether a formula holds.
pub enum Answer {
    Holds,
    /// With a run that shows it, if there is one.
    Fails(Option<Witness>),
}

/// A run of a model from its start.
#[derive(Clone)]
pub struct Witness {
    pub inputs: Vec<Stretch<Int>>,
    /// The inputs from this stretch on repeat for ever.
    pub loop_start: Option<usize>,
    /// What the interpreter did, once the run is confirmed.
    pub steps: Vec<Observed>,
}

/// Steps in a row that are all alike.
#[derive(Clone)]
pub struct Observed {
    /// The position of their inputs in the witness.
    pub stretch: usize,
    /// The number of the first, and how many there are.
    pub first: u64,
    pub count: u64,
    pub outputs: Vec<Int>,
    pub labels: Vec<LabelId>,
    pub fault: Option<Box<Fault>>,
    /// The values of [`Model::probes`].
    pub probes: Vec<Int>,
    /// If not, it has a fault, and neither outputs nor probes.
    pub has_result: bool,
}

impl Observed {
    /// Takes a stride of at most `most` steps on `inputs`, which are those of `stretch`. It begins with the step `first`.
    pub fn next(
        interpreter: &mut Interpreter<'_>,
        inputs: &[Int],
        most: u64,
        stretch: usize,
        first: u64,
    ) -> Self {
        let blank = Observed {
            stretch,
            first,
            count: 1,
            outputs: Vec::new(),
            labels: interpreter.active_labels(),
            fault: None,
            probes: Vec::new(),
            has_result: false,
        };
        match interpreter.stride(inputs, most) {
            Ok(Stride { step: Step { outputs, probes, fault, .. }, steps: count, .. }) => {
                Observed { count, outputs, probes, fault, has_result: true, ..blank }
            }
            Err(fault) => Observed { fault: Some(fault), ..blank },
        }
    }

    pub fn breaks_an_assumption(&self) -> bool {
        self.fault.as_ref().is_some_and(|fault| fault.kind() == FaultKind::Assume)
    }
}

impl Witness {
    pub fn new(inputs: Vec<Stretch<Int>>, loop_start: Option<usize>) -> Self {
        Self { inputs, loop_start, steps: Vec::new() }
    }

    /// The number of its steps.
    pub fn length(&self) -> u64 {
        self.inputs.iter().map(|stretch| stretch.steps).sum()
    }

    /// The first failure of `check` that it passes, with its step.
    pub fn fault_of(&self, check: &Check) -> Option<(u64, &Fault)> {
        self.faults().find(|(_, fault)| check.covers(fault.site))
    }

    /// The faults that it passes, each with its step.
    pub fn faults(&self) -> impl Iterator<Item = (u64, &Fault)> {
        self.steps.iter().filter_map(|observed| Some((observed.first, observed.fault.as_deref()?)))
    }
}

/// Runs `witness`, and gives it back with the steps if it keeps the assumptions and satisfies
/// `wanted`. `exact` says that the circuit had no arbitrary values in it.
pub fn confirm(
    model: &Model,
    mut witness: Witness,
    wanted: F,
    exact: bool,
    limits: &Limits<'_>,
) -> Result<Witness, Stop> {
    if !exact && model.program.has_externs() {
        return Err(Stop::Inexact);
    }
    let program = without_other_asserts(model, wanted);
    let replay = Replay { model, program: &program, wanted, exact, limits };
    let Some(steps) = replay.run(&witness) else {
        limits.check()?;
        return Err(match exact {
            true if passes_a_conflict(&program, &witness) => Stop::BehindConflict,
            true => Stop::Unconfirmed,
            false => Stop::Inexact,
        });
    };
    witness.steps = steps;
    Ok(tidy(model, witness, wanted, limits))
}

/// A confirmed `witness` in which inputs that `wanted` does not need have their defaults, so that the others stand out.
pub fn tidy(model: &Model, mut witness: Witness, wanted: F, limits: &Limits<'_>) -> Witness {
    let program = without_other_asserts(model, wanted);
    // No engine vouches for a changed run, so a loop must be seen to close.
    let replay = Replay { model, program: &program, wanted, exact: false, limits };
    let (length, columns) = (witness.inputs.len(), witness.inputs[0].inputs.len());
    let strides = witness.steps.len();
    let whole = (0..columns).map(|column| (0..length, column));
    let cells =
        (0..length).flat_map(|step| (0..columns).map(move |column| (step..step + 1, column)));
    let mut tries = MOST_TIDYING
        / (strides * (program.stmts.len() + columns))
        / if witness.loop_start.is_some() { 16 } else { 1 };
    for (range, column) in whole.chain(cells) {
        if tries > 0
            && witness.inputs[range.clone()].iter().any(|row| row.inputs[column] != Int::ZERO)
        {
            let mut plainer = Witness::new(witness.inputs.clone(), witness.loop_start);
            plainer.inputs[range].iter_mut().for_each(|row| row.inputs[column] = Int::ZERO);
            if let Some(steps) = replay.run_within(&plainer, 4 * strides) {
                witness = Witness { steps, ..plainer };
            }
            tries -= 1;
        }
    }
    witness
}

/// An interpreter for the runs of `model`, whose program may have been changed to `program`.
pub fn interpreter<'p>(model: &Model, program: &'p Program) -> Interpreter<'p> {
    let mut interpreter = Interpreter::new(program);
    (interpreter.tolerant, interpreter.probes) = (true, model.probes.clone());
    interpreter
}

/// Whether `steps` keep the assumed invariants, and make `wanted` certain whatever follows.
pub fn shows(model: &Model, steps: &[Observed], wanted: F) -> bool {
    !steps.is_empty() && satisfies(model, steps, None, wanted)
}

/// The same for a path that may repeat its steps from `again` on.
fn satisfies(model: &Model, steps: &[Observed], again: Option<usize>, wanted: F) -> bool {
    let mut path = Path::new(model, steps, again);
    path.evaluate(model.assumptions.invariant).holds_throughout()
        && path.evaluate(wanted).holds_at_first()
}

/// Runs `witness` as it is, and gives it back with the steps if it keeps the assumptions.
pub fn replay(model: &Model, witness: Witness, limits: &Limits<'_>) -> Result<Witness, Stop> {
    let replay = Replay { model, program: &model.program, wanted: F::TRUE, exact: true, limits };
    match replay.run(&witness) {
        Some(steps) => Ok(Witness { steps, ..witness }),
        None => limits.check().and(Err(Stop::Unconfirmed)),
    }
}

/// Whether `witness` goes on after a step in which a variable gets two values.
fn passes_a_conflict(program: &Program, witness: &Witness) -> bool {
    let mut interpreter = Interpreter::new(program);
    interpreter.tolerant = true;
    let fault =
        witness.inputs.iter().find_map(|row| interpreter.skip(&row.inputs, row.steps).err());
    fault.is_some_and(|(_, fault)| fault.kind() == FaultKind::WriteConflict)
}

/// A step reports one fault only, so the asserts that `wanted` does not speak of must go.
fn without_other_asserts(model: &Model, wanted: F) -> Program {
    let (mut spoken, mut seen, mut stack) = (Set::default(), Set::default(), vec![wanted]);
    while let Some(formula) = stack.pop() {
        match model.formulas[formula] {
            Node::Atom(Atom::Fault(at)) => _ = spoken.insert(model.checks[at].site.span),
            ref node => {
                stack.extend(node.operands().into_iter().filter(|&inner| seen.insert(inner)))
            }
        }
    }
    let mut program = model.program.clone();
    for stmt in program.stmts.iter_mut().filter(|_| !spoken.is_empty()) {
        if matches!(stmt.kind, StmtKind::Assert { assumed: false, .. })
            && !spoken.contains(&stmt.span)
        {
            stmt.kind = StmtKind::Seq(Vec::new());
        }
    }
    program
}

#[derive(Clone, Copy)]
struct Replay<'a> {
    model: &'a Model,
    program: &'a Program,
    wanted: F,
    exact: bool,
    limits: &'a Limits<'a>,
}

impl Replay<'_> {
    fn run(&self, witness: &Witness) -> Option<Vec<Observed>> {
        self.run_within(witness, MOST_UNROLLED)
    }

    fn run_within(&self, witness: &Witness, most: usize) -> Option<Vec<Observed>> {
        let mut interpreter = interpreter(self.model, self.program);
        let end = witness.inputs.len();
        let start = witness.loop_start.unwrap_or(end);
        let mut steps = Vec::new();
        self.advance(&mut interpreter, witness, 0..start, &mut steps)?;

        // State that the formula does not depend on may take many rounds to repeat. If it has not
        // done so in the end, the circuit's loop is trusted as far as the rounds bear it out.
        let mut rounds = Map::default();
        let mut starts = Vec::new();
        let mut again = None;
        while start < end && again.is_none() {
            again = rounds.insert(interpreter.state.clone(), steps.len());
            if again.is_none() && steps.len() >= most && starts.len() >= 2 {
                again = Some(*starts.last().filter(|_| self.exact)?);
            } else if again.is_none() {
                starts.push(steps.len());
                self.advance(&mut interpreter, witness, start..end, &mut steps)?;
            }
        }

        if !satisfies(self.model, &steps, again, self.wanted) {
            return None;
        }
        steps.truncate(starts.get(1).copied().unwrap_or(steps.len()));
        Some(steps)
    }

    /// Runs the `stretches` of `witness`, and adds what happens to `steps`.
    fn advance(
        &self,
        interpreter: &mut Interpreter<'_>,
        witness: &Witness,
        stretches: std::ops::Range<usize>,
        steps: &mut Vec<Observed>,
    ) -> Option<()> {
        for stretch in stretches {
            let Stretch { inputs, steps: length } = &witness.inputs[stretch];
            let mut left = *length;
            while left > 0 {
                // A run that is short has been found in time, however little is left.
                if steps.len() > MOST_UNROLLED {
                    self.limits.check().ok()?;
                }
                let first = steps.last().map_or(0, |last| last.first + last.count);
                let observed = Observed::next(interpreter, inputs, left, stretch, first);

                // A step without a result can end a run that is after its fault.
                let is_last = witness.loop_start.is_none()
                    && stretch + 1 == witness.inputs.len()
                    && left == 1;
                let may_end = observed.fault.as_ref().is_some_and(|fault| {
                    matches!(fault.kind(), FaultKind::WriteConflict | FaultKind::Substeps)
                });
                if observed.breaks_an_assumption() || !(observed.has_result || is_last && may_end) {
                    return None;
                }
                left -= observed.count;
                steps.push(observed);
            }
        }
        Some(())
    }
}
