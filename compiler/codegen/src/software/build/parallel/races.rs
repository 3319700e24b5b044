//! A `during` or an `&&` that stays in the thread around it.
//!
//! Its *main* branch is a statement of that thread. The other branches, its *companions*, have a single
//! place and so no state. Their code follows each way out of the main branch, where it is known whether
//! that has ended.

use super::Parallel;
use crate::software::build::{Builder, Context, ThreadId};
use crate::software::flow::{Node, NodeId, Outcome};
use crate::software::survey::is_during;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

/// The step of the main branch of a race.
#[derive(Clone, Copy)]
struct Race {
    stmt: StmtId,
    ending: VarId,
    outcome: Outcome,
    context: Context,
}

impl Builder<'_, '_> {
    /// The branch of the parallel statement `stmt` that can stay in the thread around it.
    pub(in crate::software::build) fn main_thread(&self, stmt: StmtId) -> Option<StmtId> {
        let &StmtKind::Par { ref threads, ending: Some(ending) } = self.kind(stmt) else {
            return None;
        };
        if !self.setting.merges_races {
            return None;
        }
        if is_during(&self.work.program, threads, ending) {
            return self.has_single_place(threads[1]).then_some(threads[0]);
        }

        if self.survey[stmt].has_cleanups {
            return None;
        }

        // The main branch might have to wait for a signal of another.
        let is_companion =
            |thread: StmtId| self.has_single_place(thread) && !self.emits(thread, ending);
        let mut others = threads.iter().copied().filter(|&thread| !is_companion(thread));
        let main = others.next().or(threads.first().copied());
        main.filter(|_| others.next().is_none())
    }

    /// Whether `stmt` is an `&&`, whose end drops the threads that have not ended.
    pub(super) fn can_cut_short(&self, stmt: StmtId) -> bool {
        matches!(*self.kind(stmt), StmtKind::Par { ref threads, ending: Some(ending) }
            if !is_during(&self.work.program, threads, ending))
    }

    fn has_single_place(&self, thread: StmtId) -> bool {
        let own = &self.survey[thread];
        let program = &self.work.program;
        let has_own_name = |label: &_| {
            let label: &quartz_ir::typed::Label = &program.labels[*label];
            label.name.is_some() || !self.are_blocks_shared(thread, &label.blocks)
        };
        own.rests == 1
            && own.throws.is_empty()
            && !program.labels_in(thread).iter().any(has_own_name)
    }

    /// Whether these labelled `blocks` of a label in `thread` are around all its rivals' labels too.
    fn are_blocks_shared(&self, thread: StmtId, blocks: &[String]) -> bool {
        let program = &self.work.program;
        let Some(race) = self.survey[thread].parent.filter(|_| !blocks.is_empty()) else {
            return true;
        };
        let is_inside = |stmt: StmtId| match self.kind(stmt) {
            StmtKind::Call(call) => call.blocks.starts_with(blocks),
            kind => {
                kind.labels().iter().all(|&label| program.labels[label].blocks.starts_with(blocks))
            }
        };
        program.statements_in(race).into_iter().all(is_inside)
    }

    /// Whether `thread` may write another signal than `ending` at once.
    fn emits(&self, thread: StmtId, ending: VarId) -> bool {
        let is_signal = |target: Id| {
            let var = self.work.root_of(target);
            var != ending && self.work.is_signal(var)
        };
        self.work.program.statements_in(thread).into_iter().any(|stmt| match self.kind(stmt) {
            StmtKind::Assign { writes, delayed: false } => {
                writes.iter().any(|write| is_signal(write.target))
            }
            kind => matches!(kind, StmtKind::Call(_)),
        })
    }

    /// Whether the last step of `thread` makes no difference: all that it can do is to set `ending`.
    fn only_waits(&self, thread: StmtId, ending: VarId) -> bool {
        let program = &self.work.program;
        program.statements_in(thread).into_iter().map(|stmt| self.kind(stmt)).all(|kind| {
            let has_effect = match kind {
                StmtKind::Assign { writes, .. } => {
                    writes.iter().any(|write| self.work.root_of(write.target) != ending)
                }
                kind => matches!(kind, StmtKind::Call(_) | StmtKind::Assert { .. }),
            };
            !has_effect && !kind.expressions().into_iter().any(|id| program.graph.can_fault(id))
        })
    }

    /// What follows in the step once the main branch of `stmt` has this `outcome`.
    pub(in crate::software::build) fn after_main_thread(
        &mut self,
        stmt: StmtId,
        outcome: Outcome,
        context: Context,
    ) -> NodeId {
        let (Parallel::Merged { companions, .. }, &StmtKind::Par { ending: Some(ending), .. }) =
            (self.parallel(stmt, context), self.kind(stmt))
        else {
            unreachable!("the other threads end in exits")
        };
        let race = Race { stmt, ending, outcome, context };

        // From the last companion back: what follows if some branch has ended so far, and if none has.
        let mut known = vec![[None; 2]; companions.len() + 1];
        self.companions(race, &companions, outcome == Outcome::Ended, &mut known)
    }

    /// The steps of `companions`, and what follows the race. `known` remembers that by their number and `has_ended`.
    fn companions(
        &mut self,
        race: Race,
        companions: &[ThreadId],
        has_ended: bool,
        known: &mut [[Option<NodeId>; 2]],
    ) -> NodeId {
        if let Some(node) = known[companions.len()][usize::from(has_ended)] {
            return node;
        }
        let Some((&first, others)) = companions.split_first() else {
            let outcome = match race.outcome {
                Outcome::Paused | Outcome::PausedIn(_) if has_ended => Outcome::Ended,
                outcome => outcome,
            };
            return self.finish(race.stmt, outcome, race.context);
        };

        let thread = &self.layout.threads[first];
        // Without a proof, the order has to show that its tests do not wait for what follows.
        if has_ended
            && self.work.request.proved.is_some()
            && self.only_waits(thread.root, race.ending)
        {
            return self.companions(race, others, has_ended, known);
        }
        let entry =
            if self.is_fresh(race.stmt, race.context) { thread.start } else { thread.resume };

        // Only the companion of a `during` asks whether the race has ended, and only the main branch can end that.
        let entry =
            self.work.rewrite(entry, &mut |work, _, node| match node {
                Node::Test { condition, then, otherwise }
                    if work.program.graph[condition].op == Op::Variable(race.ending) =>
                {
                    if has_ended { then } else { otherwise }
                }
                node => work.flow.add(node),
            });
        let node = self.with_exits(entry, &mut |this, outcome| {
            this.companions(race, others, has_ended || outcome == Outcome::Ended, known)
        });
        known[companions.len()][usize::from(has_ended)] = Some(node);
        node
    }
}
