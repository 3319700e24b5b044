//! `defer`: a cleanup is lowered where its block ends, and again at each statement that can drop that block.
//!
//! A [`Completion`] lists the cleanups that wait after the step, as it lists the exceptions. Each rule here
//! has the form that the interpreter's has, so that both know a value at the same time.

use super::Lowering;
use super::control::{Completion, Context, Preemption};
use quartz_ir::expr::{Graph, Id};
use quartz_ir::typed::{StmtId, StmtKind, VarId};

/// A cleanup that waits after the step, unless a statement further out drops its block.
#[derive(Clone)]
pub(super) struct Pending {
    cleanup: StmtId,
    /// Whether it does.
    holds: Id,
    /// Whether its block was entered in an earlier step.
    is_old: bool,
    /// The variables of the scopes around it that this step has entered.
    fresh: Vec<FreshVariable>,
}

/// What a name stands for inside a scope that is being started.
#[derive(Clone, Copy)]
struct FreshVariable {
    var: VarId,
    incarnation: usize,
    opening: Option<Id>,
}

impl Pending {
    /// The same under a further `condition`, unless that rules it out.
    pub fn only_if(self, graph: &mut Graph, condition: Id) -> Option<Pending> {
        let holds = graph.and(condition, self.holds);
        (holds != Id::FALSE).then_some(Pending { holds, ..self })
    }
}

impl Lowering<'_> {
    /// The `defer` at `stmt`, whose block has this `completion`. In a depth, `inside` says that it is active.
    pub(super) fn defer(
        &mut self,
        stmt: StmtId,
        mut completion: Completion,
        inside: Option<Id>,
        context: Context,
    ) -> Completion {
        let StmtKind::Defer { cleanup, only_if_dropped, .. } = self.program.stmts[stmt].kind else {
            unreachable!("only a `defer` has a cleanup")
        };
        let graph = self.graph();
        let thrown = completion.throws(graph, |_| true);
        let is_left = graph.or(completion.ends, thrown);

        let own = Pending { cleanup, holds: Id::TRUE, is_old: inside.is_some(), fresh: Vec::new() };
        if !only_if_dropped {
            self.clean_up(&own, is_left, &mut completion, context);
        }
        let graph = self.graph();
        let stays = graph.and_not(inside.unwrap_or(Id::TRUE), is_left);
        completion.pending.extend(own.only_if(graph, stays));
        completion
    }

    /// Lets the `pending` cleanups see `vars` as they are now, wherever they are lowered.
    pub(super) fn keep_in_sight(&mut self, vars: &[VarId], pending: &mut [Pending]) {
        self.work += vars.len() * pending.len() / 8;
        for own in pending {
            own.fresh.extend(vars.iter().map(|&var| FreshVariable {
                var,
                incarnation: self.current[var],
                opening: self.openings.get(&var).copied(),
            }));
        }
    }

    /// The cleanups that wait in `stmt` at the start of the step, given that its thread is active.
    pub(super) fn resting(&mut self, stmt: StmtId) -> Vec<Pending> {
        let mut found = Vec::new();
        self.add_resting(stmt, Id::TRUE, &mut found);
        found
    }

    fn add_resting(&mut self, stmt: StmtId, is_thread_active: Id, found: &mut Vec<Pending>) {
        if !self.layout.needs[stmt].has_cleanups {
            return;
        }
        self.work += 1;

        let kind = &self.program.stmts[stmt].kind;
        let inside = self.layout.inside(&mut self.machine, stmt);
        let holds = self.graph().and(is_thread_active, inside);
        for child in kind.children().into_iter().rev() {
            let is_apart = self.layout.extents[child].thread != self.layout.extents[stmt].thread;
            self.add_resting(child, if is_apart { holds } else { is_thread_active }, found);
        }
        if let StmtKind::Defer { cleanup, .. } = *kind {
            found.push(Pending { cleanup, holds, is_old: true, fresh: Vec::new() });
        }
    }

    /// Runs the `pending` cleanups if their blocks `are_dropped`. Otherwise they wait on in `completion`.
    pub(super) fn drop(
        &mut self,
        pending: Vec<Pending>,
        are_dropped: Id,
        completion: &mut Completion,
        context: Context,
    ) {
        for own in pending {
            self.clean_up(&own, are_dropped, completion, context);
            let graph = self.graph();
            let stays = graph.not(are_dropped);
            completion.pending.extend(own.only_if(graph, stays));
        }
    }

    /// What `preemption` does about the cleanups that its body's step leaves in `completion`, and about
    /// those that were `resting` there before.
    pub(super) fn clean_up_after(
        &mut self,
        preemption: Preemption,
        resting: Vec<Pending>,
        completion: &mut Completion,
        context: Context,
    ) {
        let Preemption { stmt, condition: strikes, weak, suspends, .. } = preemption;
        if self.program.ends_test(stmt) {
            return completion.pending.clear();
        }
        if weak {
            for own in std::mem::take(&mut completion.pending) {
                // A weak suspension goes back to the old blocks.
                if !(suspends && own.is_old) {
                    self.clean_up(&own, strikes, completion, context);
                }
                let graph = self.graph();
                let stays = graph.not(strikes);
                completion.pending.extend(own.only_if(graph, stays));
            }
        }

        let graph = self.graph();
        let struck: Vec<Pending> =
            resting.into_iter().filter_map(|own| own.only_if(graph, strikes)).collect();
        match (suspends, weak) {
            _ if struck.is_empty() => {}
            (false, false) => self.drop(struck, Id::TRUE, completion, context),
            (false, true) => {}
            (true, false) => completion.pending.extend(struck),
            (true, true) => {
                let thrown = completion.throws(graph, |_| true);
                self.drop(struck, thrown, completion, context);
            }
        }
    }

    /// Lowers the cleanup of `pending`, which runs if that holds and `is_due`. `completion` gets its writes.
    pub(super) fn clean_up(
        &mut self,
        pending: &Pending,
        is_due: Id,
        completion: &mut Completion,
        context: Context,
    ) {
        let mut runs = self.graph().and(pending.holds, is_due);
        // A weak suspension puts the control flow back into the block, which has then not been left.
        if pending.is_old {
            runs = self.graph().and(runs, context.moves);
        }
        let context = self.when(context, runs);
        if context.go == Id::FALSE {
            return;
        }

        for &FreshVariable { var, incarnation, opening } in &pending.fresh {
            self.current[var] = incarnation;
            self.openings.extend(opening.map(|opening| (var, opening)));
        }
        self.expressions.forget();
        let Completion { writes, .. } = self.surface(pending.cleanup, context);
        for FreshVariable { var, .. } in &pending.fresh {
            self.current[*var] = var.index();
            self.openings.remove(var);
        }
        self.expressions.forget();

        completion.absorb(self.graph(), Completion { writes, ..Completion::default() }, runs);
    }
}
