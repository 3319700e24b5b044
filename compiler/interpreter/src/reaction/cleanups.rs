//! `defer`, while values are unknown: which cleanups must run, and which can.

use super::{Completion, Reaction, Truth};
use crate::environment::OLD;
use crate::rest::{Cleanup, Origin, Rest};
use quartz_ir::typed::{StmtId, StmtKind};

/// A cleanup that waits after the step, unless a statement further out drops its block.
#[derive(Clone)]
pub(super) struct Pending {
    pub cleanup: Cleanup,
    /// Whether it does.
    pub holds: Truth,
}

impl Pending {
    pub fn only_if(&self, condition: Truth) -> Pending {
        Pending { holds: self.holds & condition, ..self.clone() }
    }
}

impl Reaction<'_, '_> {
    /// The step of the `body` of the `defer` at `stmt`, whose block was `started` from that origin.
    pub(super) fn defer(
        &mut self,
        body: &Rest,
        stmt: StmtId,
        started: Origin,
        origin: Origin,
    ) -> Completion {
        let mut completion = self.resume(body, origin);
        let is_left = completion.ends | completion.throws(|_| true);
        let cleanup = Cleanup::new(stmt, started);
        if let StmtKind::Defer { only_if_dropped: false, .. } =
            self.environment.program.stmts[stmt].kind
        {
            self.clean_up(&cleanup, is_left, stmt);
        }
        completion.pending.push(Pending { cleanup, holds: !is_left });
        completion
    }

    /// The cleanups of `rest`, which wait on if it `stays` where the step has found it.
    pub(super) fn resting(&self, rest: &Rest, stays: Truth) -> Vec<Pending> {
        let cleanups = self.environment.cleanups_in(rest).into_iter();
        cleanups.map(|cleanup| Pending { cleanup, holds: stays }).collect()
    }

    /// Has `dropper` run the `pending` cleanups if their blocks `are_dropped`, and gives what waits otherwise.
    pub(super) fn drop(
        &mut self,
        mut pending: Vec<Pending>,
        are_dropped: Truth,
        dropper: StmtId,
    ) -> Vec<Pending> {
        for own in &mut pending {
            self.clean_up(&own.cleanup, own.holds & are_dropped, dropper);
            own.holds = own.holds & !are_dropped;
        }
        pending
    }

    /// Drops `rest` if it `is_aborted` strongly. Its cleanups then do not see what its step would have
    /// written to sequential variables, which is all after the first `writes`.
    pub(super) fn drop_in_place_of_step(
        &mut self,
        rest: &Rest,
        is_aborted: Truth,
        abort: StmtId,
        writes: usize,
    ) {
        let pending = self.resting(rest, Truth::Yes);
        if !pending.is_empty() {
            let hidden = self.environment.history.0.split_off(writes);
            self.drop(pending, is_aborted, abort);
            self.environment.history.0.splice(writes..writes, hidden);
        }
    }

    /// A weak suspension, if it `strikes`, drops the blocks that the step has entered and goes back to
    /// those of `rest`. Only an exception leaves those too.
    pub(super) fn put_back(
        &mut self,
        completion: &mut Completion,
        rest: &Rest,
        strikes: Truth,
        suspension: StmtId,
    ) {
        for own in &mut completion.pending {
            if own.cleanup.origin != OLD {
                self.clean_up(&own.cleanup, own.holds & strikes, suspension);
            }
            own.holds = own.holds & !strikes;
        }

        let old = self.resting(rest, strikes);
        let old = self.drop(old, completion.throws(|_| true), suspension);
        completion.pending.extend(old);
    }

    fn clean_up(&mut self, cleanup: &Cleanup, mut runs: Truth, dropper: StmtId) {
        // A weak suspension puts the control flow back into the block, which has then not been left.
        if cleanup.origin == OLD && runs != Truth::No {
            for (stmt, condition) in self.weak_suspensions.clone() {
                runs =
                    runs & !self.test(condition, stmt, self.environment.program.stmts[stmt].span);
            }
        }

        let (stmt, origin) = self.environment.begin_cleanup(cleanup, dropper);
        self.under(runs, |this| this.resume(&Rest::Start(stmt), origin));
        self.environment.end_cleanup(cleanup);
    }
}
