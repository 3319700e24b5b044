//! `defer`: the code that runs the cleanups which wait at a place, when a statement around drops it.
//!
//! Within a thread the way to the abortion shows the place, so the cleanups cost no test and no state.
//! Another thread or a call is asked where it is.

use super::threads::{Place, ThreadId};
use super::{Builder, Context, Parallel};
use crate::software::flow::{Action, Node, NodeId, Outcome, Rounds, SwitchArm};
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    /// The statement `cleanup` of a `defer`, and then `next`.
    pub(super) fn cleanup(&mut self, cleanup: StmtId, context: Context, next: NodeId) -> NodeId {
        let own = self.start(cleanup, Context { root: cleanup, fresh: u32::MAX, ..context });
        self.with_exits(own, &mut |_, _| next)
    }

    /// What follows in the step if the thread stays at `place`.
    pub(super) fn pause(&mut self, place: StmtId, context: Context) -> NodeId {
        self.finish(place, self.paused_at(place, context), context)
    }

    /// The outcome of a step after which the thread rests at `place`.
    pub(super) fn paused_at(&self, place: StmtId, context: Context) -> Outcome {
        let root = self.layout.threads[context.thread].root;
        if !self.survey[root].has_cleanups {
            return Outcome::Paused;
        }

        let mut path = [place].into_iter().chain(self.around(place, root));
        let innermost = path.find(|&stmt| self.has_own_cleanups(stmt, place));
        let is_weak = |outer| matches!(self.kind(outer), StmtKind::Abort { weak: true, .. });
        innermost.filter(|_| path.any(is_weak)).map_or(Outcome::Paused, Outcome::PausedIn)
    }

    /// Whether `stmt`, which is `place` or around it, has something to do when that is dropped.
    fn has_own_cleanups(&self, stmt: StmtId, place: StmtId) -> bool {
        match self.kind(stmt) {
            StmtKind::Defer { .. } => true,
            // The thread rests before its body.
            StmtKind::Suspend { .. } => false,
            _ => stmt == place && self.survey[stmt].has_cleanups,
        }
    }

    /// The cleanups from `innermost` up to `outermost`, and then `next`. The first is a place, or a `defer` around one.
    pub(super) fn dropping(
        &mut self,
        innermost: StmtId,
        outermost: StmtId,
        context: Context,
        mut next: NodeId,
    ) -> NodeId {
        if self.survey[innermost].depth < self.survey[outermost].depth {
            return next;
        }
        for stmt in self.around(innermost, outermost).into_iter().rev().chain([innermost]) {
            if self.has_own_cleanups(stmt, innermost) {
                next = match self.kind(stmt).clone() {
                    StmtKind::Defer { cleanup, .. } => self.cleanup(cleanup, context, next),
                    StmtKind::Call(call) => self.drop_call(stmt, &call, context, next),
                    _ => self.drop_threads(stmt, next),
                };
            }
        }
        next
    }

    /// The cleanups that wait in the threads of `stmt`, and then `next`.
    pub(super) fn drop_threads(&mut self, stmt: StmtId, next: NodeId) -> NodeId {
        match (self.layout.parallels[&stmt].clone(), self.kind(stmt).clone()) {
            (Parallel::Forked { threads, .. }, StmtKind::Select(_)) => {
                self.drop_heads(&threads, next)
            }
            (Parallel::Forked { threads, .. }, _) => {
                let threads = threads.into_iter().map(|id| self.layout.threads[id].drop).collect();
                self.work.flow.add(Node::Fork { threads, next })
            }
            (Parallel::Rounds { thread }, StmtKind::Repeat(repetition)) => {
                let (first, last) = self.bounds(stmt, repetition);
                let body = self.layout.threads[thread].drop;
                let rounds = Rounds { index: repetition.index, first, last, body, until: None };
                self.then(stmt, Action::For(rounds), next)
            }
            (Parallel::Rounds { .. } | Parallel::Merged { .. } | Parallel::Waits(_), _) => next,
        }
    }

    /// The same for some `heads` of a `select`, the last first.
    pub(super) fn drop_heads(&mut self, heads: &[ThreadId], next: NodeId) -> NodeId {
        heads
            .iter()
            .fold(next, |next, &id| self.work.flow.append(self.layout.threads[id].drop, next))
    }

    /// The cleanups that run if `thread` is dropped at `place`.
    pub(super) fn cleanups_at(&mut self, thread: ThreadId, place: Place) -> NodeId {
        let root = self.layout.threads[thread].root;
        match place {
            Place::At(stmt) if self.survey[root].needs_dropping => {
                self.dropping(stmt, root, Context { thread, root, fresh: u32::MAX }, NodeId::END)
            }
            Place::At(_) | Place::Start | Place::Ended => NodeId::END,
        }
    }

    /// The code that drops `thread` wherever it is. `by_code` has that for each of its codes.
    pub(super) fn drop_anywhere(&mut self, thread: ThreadId, by_code: Vec<NodeId>) -> NodeId {
        if by_code.is_empty() {
            return NodeId::END;
        }
        let arms = (0..).zip(by_code).map(|(code, next)| SwitchArm { values: vec![code], next });
        let subject = self.layout.threads[thread].state;
        self.work.flow.add(Node::Switch { subject, arms: arms.collect() })
    }
}
