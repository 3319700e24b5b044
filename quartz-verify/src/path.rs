//! The steps of a run and a linear formula in, the formula's truth in each step out.
//!
//! It shares no code with the monitors, whose runs it checks. Its time does not depend on how long a
//! value lasts, nor on the length of a deadline.

use crate::formula::{Atom, F, Node};
use crate::model::Model;
use crate::witness::Observed;
use quartz_compiler::hash::Map;
use quartz_compiler::typed::LabelId;

/// The number of a step. It has room for the rounds of a loop and for deadlines past the longest run.
type Step = u128;
/// The end of what has none. It stays past every step if a deadline is taken off it.
const NEVER: Step = Step::MAX / 2;

/// A truth value, and the step before which it does not change.
#[derive(Clone, Copy)]
struct Level {
    truth: bool,
    end: Step,
}

/// A truth value for each step.
#[derive(Clone)]
pub struct Signal {
    /// Neighbours differ.
    levels: Vec<Level>,
    /// On an infinite path, the steps from this one on repeat.
    again: Option<Step>,
}

impl Signal {
    pub fn holds_at_first(&self) -> bool {
        self.levels[0].truth
    }

    pub fn holds_throughout(&self) -> bool {
        self.levels.iter().all(|level| level.truth)
    }

    fn length(&self) -> Step {
        self.levels.last().map_or(0, |last| last.end)
    }

    /// Past the end of a finite path nothing is certain, so nothing is true.
    fn at(&self, step: Step) -> Level {
        let within = |step| self.levels[self.levels.partition_point(|level| level.end <= step)];
        let length = self.length();
        match self.again {
            _ if step < length => within(step),
            None => Level { truth: false, end: NEVER },
            Some(again) if within(again).end == length => Level { end: NEVER, ..within(again) },
            Some(again) => {
                let rounds = step - (again + (step - again) % (length - again));
                let level = within(step - rounds);
                Level { end: level.end + rounds, ..level }
            }
        }
    }

    /// The first step, `from` or later, in which it is `truth`.
    fn first(&self, truth: bool, mut from: Step) -> Option<Step> {
        while from < NEVER && self.at(from).truth != truth {
            from = self.at(from).end;
        }
        (from < NEVER).then_some(from)
    }

    fn later(&self, step: Step, by: u64) -> Level {
        let level = self.at(step + Step::from(by));
        Level { end: level.end - Step::from(by), ..level }
    }

    /// Whether it holds in all of the steps up to `steps` after `step`, or in some.
    fn within(&self, step: Step, all: bool, steps: u64) -> Level {
        let decisive = self.first(!all, step).unwrap_or(NEVER);
        if decisive - step > steps.into() {
            Level { truth: all, end: decisive - Step::from(steps) }
        } else {
            self.at(decisive)
        }
    }

    /// Whether it holds from `step` on until `goal` does.
    fn until(&self, goal: &Signal, step: Step, strong: bool) -> Level {
        let met = goal.first(true, step).unwrap_or(NEVER);
        let broken = self.first(false, step).unwrap_or(NEVER);
        if met == NEVER && broken == NEVER {
            Level { truth: !strong, end: NEVER }
        } else if met <= broken {
            goal.at(met)
        } else {
            Level { truth: false, end: self.at(broken).end.min(met) }
        }
    }
}

pub struct Path<'a> {
    model: &'a Model,
    steps: &'a [Observed],
    length: Step,
    /// The length of the loop, if it is infinite.
    period: Option<Step>,
    known: Map<F, Signal>,
}

impl<'a> Path<'a> {
    /// The path of `steps`, which are not empty. Those from the position `again` on repeat for ever.
    pub fn new(model: &'a Model, steps: &'a [Observed], again: Option<usize>) -> Self {
        let length = steps.last().map_or(0, end_of);
        let period = again.map(|again| length - Step::from(steps[again].first));
        Self { model, steps, length, period, known: Map::default() }
    }

    pub fn evaluate(&mut self, formula: F) -> Signal {
        if let Some(known) = self.known.get(&formula) {
            return known.clone();
        }
        let node = &self.model.formulas[formula];
        let inner: Vec<Signal> = node.operands().into_iter().map(|f| self.evaluate(f)).collect();

        // A past operator, or the first step, can tell one more round from the next.
        let mut length = inner.iter().map(Signal::length).max().unwrap_or(self.length);
        if let Node::Previous { .. } | Node::Until { past: true, .. } | Node::Atom(Atom::Initial) =
            node
        {
            length += self.period.unwrap_or(0);
        }

        let mut signal =
            Signal { levels: Vec::new(), again: self.period.map(|period| length - period) };
        while signal.length() < length {
            let before = signal.levels.last().map(|level| level.truth);
            let Level { truth, end } = self.level(node, &inner, signal.length(), before);
            signal.levels.pop_if(|last| last.truth == truth);
            signal.levels.push(Level { truth, end: end.min(length) });
        }
        self.known.insert(formula, signal.clone());
        signal
    }

    /// The level of `node` in `step`, given its operands and its own truth in the step `before`.
    fn level(&self, node: &Node, inner: &[Signal], step: Step, before: Option<bool>) -> Level {
        let both = |join: &dyn Fn(bool, bool) -> bool| {
            let (a, b) = (inner[0].at(step), inner[1].at(step));
            Level { truth: join(a.truth, b.truth), end: a.end.min(b.end) }
        };
        match *node {
            Node::Const(truth) => Level { truth, end: NEVER },
            Node::Atom(atom) => self.atom(atom, step, true),
            Node::Not(of) if let Node::Atom(atom) = self.model.formulas[of] => {
                self.atom(atom, step, false)
            }
            Node::And(..) => both(&|a, b| a && b),
            Node::Or(..) => both(&|a, b| a || b),
            Node::Next(_) => inner[0].later(step, 1),
            Node::After { steps, .. } => inner[0].later(step, steps),
            Node::Within { all, steps, .. } => inner[0].within(step, all, steps),
            Node::Until { past: false, strong, .. } => inner[0].until(&inner[1], step, strong),
            Node::Until { past: true, strong, .. } => {
                both(&|kept, goal| goal || kept && before.unwrap_or(!strong))
            }
            Node::Previous { strong, .. } if step == 0 => Level { truth: !strong, end: 1 },
            Node::Previous { .. } => {
                let level = inner[0].at(step - 1);
                Level { end: level.end + 1, ..level }
            }
            Node::Not(_)
            | Node::Set(_)
            | Node::Paths { .. }
            | Node::Neighbours { .. }
            | Node::Fixpoints(..) => {
                unreachable!("a run is a witness of linear formulas only")
            }
        }
    }

    /// Whether `atom` is `wanted`. In a step without a result, a probe is neither true nor false.
    fn atom(&self, atom: Atom, step: Step, wanted: bool) -> Level {
        let like = || &self.steps[self.steps.partition_point(|like| end_of(like) <= step)];
        let truth = match atom {
            Atom::Initial if step == 0 => return Level { truth: wanted, end: 1 },
            Atom::Initial => return Level { truth: !wanted, end: NEVER },
            Atom::Probe(at) => like().probes.get(at).map(|value| value.is_true()),
            Atom::Label(at) => Some(like().labels.contains(&LabelId::at(at))),
            Atom::Fault(at) => {
                let check = &self.model.checks[at];
                Some(like().fault.as_ref().is_some_and(|fault| check.covers(fault.site)))
            }
        };
        Level { truth: truth == Some(wanted), end: end_of(like()) }
    }
}

fn end_of(like: &Observed) -> Step {
    Step::from(like.first) + Step::from(like.count)
}
