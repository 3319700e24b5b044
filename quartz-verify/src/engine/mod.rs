//! Questions about circuits, answered by several engines in turn on growing shares of the time.
//!
//! Bounded search finds shallow runs, induction and IC3 prove what has a small invariant, visiting
//! states one by one reaches deep into narrow systems, and BDDs do the rest. They search
//! abstractions of the delays, as `Delays::search` asks for them.

mod game;
mod lasso;
mod order;
mod placement;
mod portfolio;
mod relation;
mod rounds;
mod space;

pub use game::{Blame, Game};
pub use order::Words;
pub use relation::{Relation, Search};
pub use space::{Bdd, Space};

use portfolio::Engine;
use quartz_compiler::circuit::{
    Abstraction, Attempt, Budget, Circuit, Delays, Effort, Found, Goal, Lit, Novelty, Precision,
    Run, Sketch,
};
use rounds::Rounds;
use std::time::{Duration, Instant};

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Time,
    Work,
    Memory,
    /// The answer depends on values that the circuit leaves arbitrary.
    Inexact,
    /// The interpreter does not bear out a run.
    Unconfirmed,
    /// A run leads through a step with a write conflict, which has no defined result.
    BehindConflict,
    /// A branching formula beside refined clocks has an assumption that only restricts whole runs.
    Refined,
}

/// What one question may take.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub deadline: Instant,
    /// In bytes.
    pub memory: u64,
    /// Is told each engine that starts.
    pub progress: &'a dyn Fn(&str),
    /// Lets other engines work, and tells whether one of them has the answer.
    is_answered: &'a dyn Fn() -> bool,
}

impl<'a> Limits<'a> {
    pub fn new(deadline: Instant, memory: u64, progress: &'a dyn Fn(&str)) -> Self {
        Self { deadline, memory, progress, is_answered: &|| false }
    }

    fn left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    /// These limits, but at most `time` from now.
    fn at_most(&self, time: Duration) -> Self {
        Self { deadline: Instant::now() + time.min(self.left()), ..*self }
    }

    /// A little more time, for showing what has been found.
    pub fn renewed(&self) -> Self {
        Self { deadline: Instant::now() + self.left().max(SHOWING), ..*self }
    }

    /// One of `parts` equal parts of the time that is left.
    pub fn part(&self, parts: u32) -> Self {
        self.at_most(self.left() / parts)
    }

    /// The time for a search over timers, which leaves some for one step by step.
    pub fn most(&self) -> Self {
        self.at_most(self.left() / 3 * 2)
    }

    /// The time for making a short run a shortest one.
    pub fn shortening(&self) -> Self {
        self.part(2).at_most(SHORTENING)
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.left().is_zero() || (self.is_answered)() { Err(Stop::Time) } else { Ok(()) }
    }
}

impl Effort for Limits<'_> {
    fn spend(&mut self, _: u64) -> Option<()> {
        self.check().ok()
    }
}

/// The time for making a short run a shortest one.
const SHORTENING: Duration = Duration::from_secs(1);
/// The least time for replaying a run that has been found.
const SHOWING: Duration = Duration::from_secs(10);
/// The work for making a sketch plainer.
pub const TIDYING: Budget = Budget(1_000_000);
/// The most timers among which all races are tried at once.
const MOST_RACING: usize = 16;
/// The least time for a search that is only a help.
const LEAST_TIME: Duration = Duration::from_millis(500);

/// A run that keeps `onward` up to a `bad` step, if there is one. If it is short or passes no
/// timer, it is a shortest one.
pub fn reach(
    circuit: &Circuit<'_>,
    bad: Lit,
    onward: Lit,
    words: &Words,
    limits: &Limits<'_>,
) -> Result<Option<Run>, Stop> {
    let run = with_reach(circuit, bad, onward, words, |question| question.answer(limits))?;
    let is_short = run.as_ref().is_some_and(|run| run.steps() <= Run::SHORT);
    if !is_short || Delays::new(circuit, &[bad, onward]).timers.is_empty() {
        return Ok(run);
    }

    let limits = &limits.shortening();
    let shortest =
        with_reach(circuit, bad, onward, words, |question| question.step_by_step(limits));
    Ok(shortest.ok().flatten().or(run))
}

/// Whether some run keeps `onward` up to a `bad` step.
pub fn can_reach(
    circuit: &Circuit<'_>,
    bad: Lit,
    onward: Lit,
    words: &Words,
    limits: &Limits<'_>,
) -> Result<bool, Stop> {
    Ok(with_reach(circuit, bad, onward, words, |question| question.answer(limits))?.is_some())
}

/// Puts that question to `ask`.
fn with_reach<T>(
    circuit: &Circuit<'_>,
    bad: Lit,
    onward: Lit,
    words: &Words,
    ask: impl FnOnce(&Question<'_>) -> T,
) -> T {
    let sketch = |attempt: &Attempt<'_>, limits: &Limits<'_>| {
        let by_bdds = |nodes, limits: &Limits<'_>| {
            let roots = [bad, attempt.onward];
            let space = Space::new(attempt.abstraction, &roots, words, nodes, limits)?;
            let (bad, onward) = (space.of(bad)?, space.of(attempt.onward)?);
            let relation = Relation::new(&space, space.leaves())?;
            Ok(match relation.search(relation.initial()?, &onward, &bad)? {
                Search::Found(states) => Some(relation.sketch(&states, None)),
                Search::Exhausted(_) => None,
            })
        };
        let query = attempt.abstraction.query(bad, attempt.onward);
        let mut engines = Engine::for_query(&query);
        if !attempt.abstraction.delays.timers.is_empty() {
            let novelty = Novelty::new(attempt.abstraction, bad, attempt.likely);
            engines.insert(1, Engine::Novelty(novelty.into()));
        }
        portfolio::answer(engines, &|sketch| sketch, &by_bdds, limits)
    };
    let goal = Goal::Step(&|value| value(bad));
    ask(&Question { circuit, roots: &[bad, onward], goal, onward, sketch: &sketch })
}

/// A run whose steps are all `onward`, with a loop in which each of `fairness` holds.
pub fn cycle(
    circuit: &Circuit<'_>,
    fairness: &[Lit],
    onward: Lit,
    words: &Words,
    limits: &Limits<'_>,
) -> Result<Option<Run>, Stop> {
    let sketch = |attempt: &Attempt<'_>, limits: &Limits<'_>| {
        let roots = [fairness, &[attempt.onward]].concat();
        let by_bdds = |nodes, limits: &Limits<'_>| {
            let space = Space::new(attempt.abstraction, &roots, words, nodes, limits)?;
            lasso::by_fixpoints(&space, attempt.onward, fairness)
        };
        let closing = lasso::Closing::new(attempt.abstraction, attempt.onward, fairness);
        let query = closing.query();
        let mut engines = Engine::for_query(&query);
        if !attempt.abstraction.delays.timers.is_empty() {
            // A closed loop must repeat every timer, which leaves IC3 nothing to ignore.
            engines.retain(|engine| !matches!(engine, Engine::Induction(_)));
            engines.push(Engine::Rounds(Rounds::new(
                attempt.abstraction,
                attempt.onward,
                fairness,
            )));
        }
        // To IC3 a race that does not matter costs little, and one that does spares a sketch.
        let delays = attempt.abstraction.delays;
        if (2..=MOST_RACING).contains(&delays.timers.len()) && !attempt.is_optional {
            let racing = Abstraction::new(delays, &Precision::all_races(&delays.timers));
            engines.push(Engine::Rounds(Rounds::new(&racing, onward, fairness)));
        }
        portfolio::answer(engines, &|sketch| closing.lasso(sketch.moves), &by_bdds, limits)
    };
    let roots = &[fairness, &[onward]].concat();
    Question { circuit, roots, goal: Goal::Loop(fairness), onward, sketch: &sketch }.answer(limits)
}

type Answer = Result<Option<Sketch>, Stop>;

/// Whether some run keeps `onward` until it meets `goal`.
struct Question<'a> {
    circuit: &'a Circuit<'a>,
    /// All that `goal` and `onward` read.
    roots: &'a [Lit],
    goal: Goal<'a>,
    onward: Lit,
    /// Answers it for an abstraction.
    sketch: &'a dyn Fn(&Attempt<'_>, &Limits<'_>) -> Answer,
}

impl Question<'_> {
    fn answer(&self, limits: &Limits<'_>) -> Result<Option<Run>, Stop> {
        let delays = Delays::new(self.circuit, self.roots);
        if delays.timers.is_empty() {
            return self.search(&delays, limits);
        }

        // Many short delays that race each other are easier to count through.
        self.search(&delays, &limits.most()).or_else(|_| self.step_by_step(limits))
    }

    fn step_by_step(&self, limits: &Limits<'_>) -> Result<Option<Run>, Stop> {
        self.search(&Delays::step_by_step(self.circuit, self.roots), limits)
    }

    fn search(&self, delays: &Delays<'_>, limits: &Limits<'_>) -> Result<Option<Run>, Stop> {
        let mut last = Duration::ZERO;
        let engine = |attempt: &Attempt<'_>| {
            let start = Instant::now();
            let share = limits.at_most(LEAST_TIME + last);
            let answer = (self.sketch)(attempt, if attempt.is_optional { &share } else { limits });
            last = start.elapsed();
            match answer {
                Ok(Some(sketch)) => Found::One(sketch),
                Ok(None) => Found::Nothing,
                Err(_) => Found::Unknown,
            }
        };
        match delays.search(self.goal, self.onward, TIDYING, &mut { *limits }, engine) {
            Found::One(run) => Ok(Some(run)),
            Found::Nothing => Ok(None),
            Found::Unknown => Err(Stop::Time),
        }
    }
}

/// Runs `task` with more and more BDD nodes, so that a small question takes little memory.
pub fn with_nodes<T>(
    limits: &Limits<'_>,
    task: impl Fn(usize) -> Result<T, Stop>,
) -> Result<T, Stop> {
    (limits.progress)("BDDs");
    let mut nodes = Space::first_nodes(limits.memory);
    loop {
        match task(nodes) {
            Err(Stop::Memory) => {
                nodes = Space::more_nodes(nodes, limits.memory).ok_or(Stop::Memory)?
            }
            answer => return answer,
        }
    }
}
