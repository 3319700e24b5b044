//! Trials: checking a loop or a call once for all its instances, and taking that back if it fails.
//!
//! The language is defined by the instances. In one of them an index is a constant, which can size a
//! type or rule out a branch. So whatever goes wrong in a trial is no error: the instances are then
//! checked one by one, and they tell what is wrong, if anything is.

use super::value::Value;
use super::{Checked, Checker};
use quartz_ir::diagnostic::Reported;
use quartz_ir::limits;

/// The state of the trials.
#[derive(Default)]
pub(super) struct Trials {
    /// How many are running, one inside the other.
    pub depth: usize,
    /// How many of those have an index or a general port.
    pub general_depth: usize,
    /// Whether the text at hand is that of a routine, or is inlined into one.
    pub is_in_routine: bool,
    /// The work, the nodes and the statements that have been taken back.
    pub wasted_work: usize,
    pub wasted_nodes: usize,
    pub wasted_stmts: usize,
}

/// What becomes of a trial that succeeds.
#[derive(Clone, Copy, PartialEq)]
enum Success {
    Kept,
    TakenBack,
}

impl Checker<'_> {
    /// Whether a trial is worth starting. Code that cannot run reports too few errors to judge one by.
    pub(super) fn may_keep_parts(&self) -> bool {
        !self.program.is_instantiated && self.may_try_again()
    }

    /// Whether a failed trial would show an error, and would leave the work for another way.
    pub(super) fn may_try_again(&self) -> bool {
        !self.mode.is_dead
            && !self.effort.is_exhausted
            && self.trials.wasted_work <= limits::UNROLLED_SIZE
    }

    /// Has the whole module checked again without trials, since it refers to labels by their numbers.
    pub(super) fn require_instances(&mut self) {
        if !self.inferred.needs_instances {
            self.inferred.needs_instances = true;
            self.inferred.changed = true;
        }
    }

    /// What `check` gives, if it finds no error. Otherwise it leaves no trace that counts.
    pub(super) fn attempt<T>(&mut self, check: impl FnOnce(&mut Self) -> Checked<T>) -> Option<T> {
        self.trial(Success::Kept, check)
    }

    /// Whether `check` finds no error. It leaves no trace that counts.
    pub(super) fn rehearse(&mut self, check: impl FnOnce(&mut Self) -> Checked<()>) -> bool {
        self.trial(Success::TakenBack, check).is_some()
    }

    fn trial<T>(
        &mut self,
        success: Success,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Option<T> {
        let errors = std::mem::take(&mut self.errors.found);
        let effort = self.effort;
        let ranks = self.ranks;
        let rests = self.scopes.rests.len();
        let samples = self.sample_marks();
        let names = self.environment.mark();
        let nodes = self.program.graph.size() - self.trials.wasted_nodes;
        let stmts = self.program.stmts.len() - self.trials.wasted_stmts;

        self.trials.depth += 1;
        let result = check(self).ok();
        self.trials.depth -= 1;
        self.environment.leave(names);

        let is_sound = std::mem::replace(&mut self.errors.found, errors).is_empty();
        let result = result.filter(|_| is_sound && !self.effort.is_exhausted);
        if result.is_some() && success == Success::Kept {
            return result;
        }

        // Variables, labels and nodes stay, since a routine that has been checked meanwhile has some.
        self.trials.wasted_work += self.effort.work.saturating_sub(effort.work);
        self.trials.wasted_nodes = self.program.graph.size() - nodes;
        self.trials.wasted_stmts = self.program.stmts.len() - stmts;
        self.effort = effort;
        self.ranks = ranks;
        self.scopes.rests.truncate(rests);
        self.drop_samples_after(&samples);
        result
    }

    /// Ends the innermost trial at once, if there is one.
    pub(super) fn needs_instance(&mut self) -> Checked<()> {
        if self.trials.depth == 0 {
            return Ok(());
        }
        self.effort.is_exhausted = true;
        Err(Reported)
    }

    /// For a rule that goes by the exact range of `value`, or by whether it is a constant.
    pub(super) fn needs_exactly(&mut self, value: &Value) -> Checked<()> {
        if self.facts_of(value).is_vague { self.needs_instance() } else { Ok(()) }
    }
}
