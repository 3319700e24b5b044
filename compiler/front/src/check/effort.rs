//! The limits on size and depth, which keep any text from taking the checker without end.

use super::errors::MOST_ERRORS;
use super::{Checked, Checker};
use crate::instantiate::too_large;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::limits;
use quartz_ir::source::Span;

/// What counts against the limits.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub work: usize,
    pub depth: usize,
    /// The scalars in all variables.
    pub data: u64,
    /// A limit has been passed or a trial has failed, so that everything else fails silently.
    pub is_exhausted: bool,
}

impl Checker<'_> {
    /// Records that a limit is passed, and stops all further work.
    pub(super) fn give_up<T>(&mut self, span: Span, message: String, help: &str) -> Checked<T> {
        self.pass_limit(Diagnostic::new(Kind::Limit, span, message).help(help))
    }

    pub(super) fn pass_limit<T>(&mut self, error: Diagnostic) -> Checked<T> {
        if self.effort.is_exhausted {
            return Err(Reported);
        }

        self.mode.is_dead = false;
        self.errors.found.retain(|other| other.span != error.span);
        self.errors.found.truncate(MOST_ERRORS - 1);
        let failure = self.fail(error);
        self.effort.is_exhausted = true;
        failure
    }

    /// Counts `amount` statements or operators against the limit on size.
    pub(super) fn spend(&mut self, amount: usize, span: Span) -> Checked<()> {
        self.effort.work = self.effort.work.saturating_add(amount);
        let nodes = self.program.graph.size() - self.trials.wasted_nodes;
        let stmts = self.program.stmts.len() - self.trials.wasted_stmts;
        if self.effort.work.max(nodes).max(stmts) > limits::UNROLLED_SIZE
            || self.effort.is_exhausted
        {
            return self.pass_limit(too_large(span));
        }
        Ok(())
    }

    /// Runs `check` one level further in.
    pub(super) fn descend<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.spend(1, span)?;
        if self.effort.depth > limits::EXPRESSION_DEPTH + limits::NESTING {
            return self.too_deep(span);
        }
        self.effort.depth += 1;
        let result = check(self);
        self.effort.depth -= 1;
        result
    }

    pub(super) fn too_deep<T>(&mut self, span: Span) -> Checked<T> {
        let message =
            format!("unrolled, this is more than {} levels deep", limits::EXPRESSION_DEPTH);
        self.give_up(span, message, "keep intermediate results in variables")
    }
}
