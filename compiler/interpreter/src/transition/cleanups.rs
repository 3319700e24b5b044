//! `defer`, with all values known: each cleanup runs once, when its block is left for good.

use super::{Flow, Walk};
use crate::environment::OLD;
use crate::rest::{Cleanup, Origin, Rest};
use quartz_ir::number::Int;
use quartz_ir::typed::{StmtId, StmtKind};

impl Walk<'_, '_> {
    /// The step of the `body` of the `defer` at `stmt`, whose block was `started` from that origin.
    pub(super) fn defer(
        &mut self,
        body: &Rest,
        stmt: StmtId,
        started: Origin,
        origin: Origin,
    ) -> Flow {
        let flow = self.resume(body, origin);
        let kind = &self.environment.program.stmts[stmt].kind;
        let is_due = !matches!(flow, Flow::Paused(_))
            && matches!(kind, StmtKind::Defer { only_if_dropped: false, .. });
        if is_due {
            self.clean_up(&Cleanup::new(stmt, started), stmt);
        }
        flow.inside(|body| Rest::Defer(body, stmt, started))
    }

    /// Runs the cleanups of `rest`, which `dropper` puts an end to.
    pub(super) fn drop(&mut self, rest: &Rest, dropper: StmtId) {
        for cleanup in self.environment.cleanups_in(rest) {
            self.clean_up(&cleanup, dropper);
        }
    }

    /// The same for the blocks that this step has entered. A weak suspension keeps the others.
    pub(super) fn drop_fresh(&mut self, rest: &Rest, dropper: StmtId) {
        for cleanup in self.environment.cleanups_in(rest) {
            if cleanup.origin != OLD {
                self.clean_up(&cleanup, dropper);
            }
        }
    }

    fn clean_up(&mut self, cleanup: &Cleanup, dropper: StmtId) {
        // A weak suspension puts the control flow back into the block, which has then not been left.
        let mut conditions = self.weak_suspensions.iter();
        if cleanup.origin == OLD
            && conditions.any(|&id| self.environment.value(id).is_some_and(Int::is_true))
        {
            return;
        }

        let (stmt, origin) = self.environment.begin_cleanup(cleanup, dropper);
        self.start(stmt, origin);
        self.environment.end_cleanup(cleanup);
    }
}
