//! A run that the user has given, which is tried before any search.
//!
//! The interpreter replays it once, and only as far as the properties so far have needed.

use crate::engine::Limits;
use crate::formula::F;
use crate::model::Model;
use crate::witness::{self, Observed, Witness};
use quartz_compiler::circuit::{Run, Stretch};
use quartz_compiler::interpreter::{Interpreter, State};
use quartz_compiler::number::Int;

/// The most strides of the interpreter that are kept. A stretch of idle steps is one.
pub const MOST_STRIDES: usize = 200_000;
/// The strides before the first look at a formula. After that, the run grows by a quarter for each.
const FIRST_STRIDES: usize = 64;

pub struct KnownRun {
    inputs: Vec<Stretch<Int>>,
    /// What has been replayed, and the state after that.
    steps: Vec<Observed>,
    state: State,
    /// The stretch that is next, and how many of its steps are done.
    stretch: usize,
    done: u64,
    /// Why the replay ends before the inputs do.
    obstacle: Option<Obstacle>,
}

#[derive(Clone, Copy)]
enum Obstacle {
    Assumption,
    NoResult,
    Length,
    /// The only one that a later property may get past.
    Time,
}

impl KnownRun {
    /// `inputs` have a value for each input column of `model`.
    pub fn new(model: &Model, inputs: Vec<Stretch<Int>>) -> Self {
        let state = Interpreter::new(&model.program).state;
        Self { inputs, steps: Vec::new(), state, stretch: 0, done: 0, obstacle: None }
    }

    /// Its shortest start that makes `wanted` certain, whatever follows.
    pub fn witness(&mut self, model: &Model, wanted: F, limits: &Limits<'_>) -> Option<Witness> {
        while !witness::shows(model, &self.steps, wanted) {
            let before = self.steps.len();
            self.extend(model, limits);
            if self.steps.len() == before {
                return None;
            }
        }

        let shows = |steps: &[Observed]| witness::shows(model, steps, wanted);
        let start = first_steps(&self.steps, least_length(&self.steps, shows));
        Some(witness::tidy(model, self.as_witness(start), wanted, limits))
    }

    /// What the user has to know if not all of it has been tried.
    pub fn remark(&self) -> Option<String> {
        let reason = match self.obstacle? {
            Obstacle::Assumption => "the next one breaks an assumption".to_owned(),
            Obstacle::NoResult => "a fault, such as a write conflict, ends it".to_owned(),
            Obstacle::Length => format!("at most {MOST_STRIDES} that are not idle are replayed"),
            Obstacle::Time => "the rest takes longer than `--time-limit` allows".to_owned(),
        };
        Some(format!("only {} steps of the trace were tried: {reason}", length(&self.steps)))
    }

    /// Replays some more of it.
    fn extend(&mut self, model: &Model, limits: &Limits<'_>) {
        self.obstacle.take_if(|obstacle| matches!(obstacle, Obstacle::Time));
        let mut interpreter = witness::interpreter(model, &model.program);
        interpreter.state = self.state.clone();

        let end = self.steps.len() + FIRST_STRIDES.max(self.steps.len() / 4);
        while self.steps.len() < end && self.stretch < self.inputs.len() && self.obstacle.is_none()
        {
            self.obstacle = self.stride(&mut interpreter, limits).err();
        }
        self.state = interpreter.state;

        // A step without a result has no values that could break an invariant.
        let with_results = self.steps.partition_point(|like| like.has_result);
        let is_broken = |steps: &[Observed]| !witness::shows(model, steps, F::TRUE);
        if with_results > 0 && is_broken(&self.steps[..with_results]) {
            self.steps = first_steps(&self.steps, least_length(&self.steps, is_broken) - 1);
            self.obstacle = Some(Obstacle::Assumption);
        }
    }

    fn stride(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        limits: &Limits<'_>,
    ) -> Result<(), Obstacle> {
        limits.check().map_err(|_| Obstacle::Time)?;
        if self.steps.len() >= MOST_STRIDES {
            return Err(Obstacle::Length);
        }

        let Stretch { inputs, steps } = &self.inputs[self.stretch];
        let (first, left) = (length(&self.steps), steps - self.done);
        let observed = Observed::next(interpreter, inputs, left, self.stretch, first);
        if observed.breaks_an_assumption() {
            return Err(Obstacle::Assumption);
        }

        self.done += observed.count;
        if self.done == *steps {
            (self.stretch, self.done) = (self.stretch + 1, 0);
        }
        let has_result = observed.has_result;
        self.steps.push(observed);
        if has_result { Ok(()) } else { Err(Obstacle::NoResult) }
    }

    /// `steps` with their inputs. As in a run that an engine finds, the last step and each of a short run stand alone.
    fn as_witness(&self, steps: Vec<Observed>) -> Witness {
        let total = length(&steps);
        let first_single = if total <= Run::SHORT { 0 } else { total - 1 };

        let mut witness = Witness::new(Vec::new(), None);
        for like in steps {
            let (mut first, end) = (like.first, like.first + like.count);
            while first < end {
                let count = if first < first_single { end.min(first_single) - first } else { 1 };
                let stretch = witness.inputs.len();
                witness.steps.push(Observed { stretch, first, count, ..like.clone() });
                let inputs = self.inputs[like.stretch].inputs.clone();
                witness.inputs.push(Stretch { inputs, steps: count });
                first += count;
            }
        }
        witness
    }
}

fn length(steps: &[Observed]) -> u64 {
    steps.last().map_or(0, |last| last.first + last.count)
}

fn first_steps(steps: &[Observed], length: u64) -> Vec<Observed> {
    let cut =
        |like: &Observed| Observed { count: like.count.min(length - like.first), ..like.clone() };
    steps.iter().take_while(|like| like.first < length).map(cut).collect()
}

/// The fewest first `steps` that pass `test`. All of them do, and so do more if some do.
fn least_length(steps: &[Observed], test: impl Fn(&[Observed]) -> bool) -> u64 {
    let (mut too_few, mut enough) = (0, length(steps));
    while too_few + 1 < enough {
        let middle = too_few.midpoint(enough);
        if test(&first_steps(steps, middle)) { enough = middle } else { too_few = middle }
    }
    enough
}
