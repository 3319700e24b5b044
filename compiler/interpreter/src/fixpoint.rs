//! The values of all variables in a step, from applying the reaction rules until nothing changes.

use super::Fault;
use super::environment::{Cell, Environment, Open, Reach};
use super::explain::{self, MicroStep};
use super::reaction::{Action, Reaction};
use quartz_ir::typed::StmtKind;

impl<'a> Environment<'a> {
    /// Applies the rules until nothing more becomes known, and gives the cells that are left.
    pub(super) fn settle(&mut self, mut explanation: Option<&mut Vec<MicroStep>>) -> Vec<Cell> {
        let mut round = 0;
        loop {
            round += 1;
            let Reaction { actions, blocked, .. } = Reaction::run(self, explanation.is_some());
            let mut open = Open { history: std::mem::take(&mut self.history), ..Open::default() };
            let known = self.known.len();
            for action in &actions {
                let cell = action.cell;
                if !action.placed {
                    open.ranges.extend(self.reach(action));
                } else if self.carried(cell).is_none() && !self.known.contains_key(&cell) {
                    match action.value.filter(|_| action.must) {
                        Some(value) => {
                            self.known.insert(cell, value);
                            explanation.iter_mut().for_each(|steps| {
                                steps.push(explain::written(round, action, value))
                            });
                        }
                        None => _ = open.cells.insert(cell),
                    }
                }
            }
            open.cells.retain(|cell| !self.known.contains_key(cell));
            let settled = open.size() == [0; 3]
                || (known == self.known.len()
                    && self.open.as_ref().map(Open::size) == Some(open.size()));
            let mut left: Vec<Cell> =
                if settled { open.cells.iter().copied().collect() } else { Vec::new() };
            self.open = Some(open);
            explanation
                .iter_mut()
                .for_each(|steps| explain::absences(self, round, &blocked, steps));
            if settled {
                explanation.iter_mut().for_each(|steps| explain::sequential(self, round, steps));
                left.sort();
                return left;
            }
        }
    }

    /// One more application of the rules, which says what each read waits for. Behind the last value
    /// of a sequential variable it names what the writes wait for, which takes an application before.
    pub(super) fn recorded_reaction(&mut self) -> Reaction<'_, 'a> {
        if self.open.as_ref().is_some_and(|open| open.history.doubts() > 0) {
            Reaction::run(self, true);
            let history = std::mem::take(&mut self.history);
            self.open.iter_mut().for_each(|open| open.history = history.clone());
        }
        Reaction::run(self, true)
    }

    /// The elements that `action` can write, whatever its index turns out to be.
    pub(super) fn reach(&self, action: &Action) -> Option<Reach> {
        let StmtKind::Assign { element, .. } = self.program.stmts[action.stmt].kind else {
            return None;
        };
        Some(Reach(action.cell.var, action.cell.origin, self.program.graph[element].range))
    }

    /// Whether every variable has a value.
    pub(super) fn is_complete(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.cells.is_empty() && open.ranges.is_empty())
    }

    pub(super) fn react(
        &mut self,
        mut explanation: Option<&mut Vec<MicroStep>>,
    ) -> Result<(), Box<Fault>> {
        explanation.iter_mut().for_each(|steps| explain::carried(self, steps));
        self.settle(explanation);
        if self.is_complete() { Ok(()) } else { Err(explain::stuck(self)) }
    }
}
