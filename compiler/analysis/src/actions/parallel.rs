//! The surface and the depth of a parallel statement, and of a `select`.

use super::Lowering;
use super::control::{Completion, Context};
use quartz_ir::expr::Id;
use quartz_ir::machine::{ThreadId, ThreadKind};
use quartz_ir::typed::StmtId;

/// The step of one head of a `select`.
struct HeadStep {
    /// That no head before it has thrown.
    runs: Id,
    completion: Completion,
    /// The head, if the step has found the control flow in it.
    resumed: Option<StmtId>,
}

impl Lowering<'_> {
    pub(super) fn start_parallel(
        &mut self,
        stmt: StmtId,
        branches: &[StmtId],
        context: Context,
    ) -> Completion {
        let extent = self.layout.extents[stmt];
        if self.layout.needs[stmt].forks {
            self.rest_at(stmt, context);
        }

        let mut completions = Vec::new();
        for &branch in branches {
            let completion = self.surface(branch, context);
            if self.layout.extents[branch].thread != extent.thread {
                self.finish(branch, context, completion.ends);
            }
            completions.push(completion);
        }
        let ends: Vec<Id> = completions.iter().map(|completion| completion.ends).collect();
        let all = self.join(completions, Id::TRUE, context);
        Completion { ends: self.graph().all(&ends), ..all }
    }

    pub(super) fn resume_parallel(
        &mut self,
        stmt: StmtId,
        branches: &[StmtId],
        inside: Id,
        context: Context,
    ) -> Completion {
        let own = self.layout.extents[stmt].thread;
        let within = self.when(context, inside);
        let has_labels = |branch: &StmtId| self.layout.needs[*branch].labels > 0;
        let resting: Vec<StmtId> = branches.iter().copied().filter(has_labels).collect();
        if let [only] = resting[..] {
            return self.depth(only, context);
        }

        let mut completions = Vec::new();
        let mut done = Vec::new();
        for branch in resting {
            let thread = self.layout.extents[branch].thread;
            let outer = self.enter_thread(thread);
            let completion = self.depth(branch, within);
            let mut is_done = completion.ends;
            if thread != own {
                self.finish(branch, within, completion.ends);
                if let Some(code) = self.layout.threads[thread].ended {
                    let idle = self.layout.at(&mut self.machine, thread, code, code);
                    is_done = self.graph().or(idle, is_done);
                }
            }

            done.push(is_done);
            completions.push(completion);
            self.resumed = outer;
        }

        let all = self.join(completions, inside, context);
        let graph = self.graph();
        let done = graph.all(&done);
        Completion { ends: graph.and(inside, done), ..all }
    }

    /// Lets the coming actions be those of `thread`, if that has a state. Gives the one that had them so far.
    fn enter_thread(&mut self, thread: ThreadId) -> ThreadId {
        let has_state = self.machine.threads[thread].kind == ThreadKind::Branch;
        let new = if has_state { thread } else { self.resumed };
        std::mem::replace(&mut self.resumed, new)
    }

    /// The `completions` of threads that run if `runs` as one, without its end. An exception drops the others.
    fn join(&mut self, completions: Vec<Completion>, runs: Id, context: Context) -> Completion {
        let mut all = Completion::default();
        let mut waiting = Vec::new();
        let mut throwers = Vec::new();
        let has_cleanups = completions.iter().any(|completion| !completion.pending.is_empty());
        for (position, completion) in completions.into_iter().enumerate() {
            if has_cleanups && !completion.throws.is_empty() {
                throwers.push((position, completion.throws(self.graph(), |_| true)));
            }
            all.absorb(self.graph(), completion, runs);
            if !all.pending.is_empty() {
                waiting.push((position, std::mem::take(&mut all.pending)));
            }
        }

        for (position, pending) in waiting.into_iter().rev() {
            let others = throwers.iter().filter(|thrower| thrower.0 != position);
            let is_dropped = self.graph().any(&others.map(|thrower| thrower.1).collect::<Vec<_>>());
            self.drop(pending, is_dropped, &mut all, context);
        }
        all
    }

    pub(super) fn start_select(
        &mut self,
        stmt: StmtId,
        heads: &[StmtId],
        context: Context,
    ) -> Completion {
        if self.layout.needs[stmt].forks {
            self.rest_at(stmt, context);
        }

        let mut runs = Id::TRUE;
        let mut steps = Vec::new();
        for &head in heads {
            let own = self.when(context, runs);
            let completion = self.surface(head, own);
            let thrown = completion.throws(self.graph(), |_| true);
            steps.push(HeadStep { runs, completion, resumed: None });
            runs = self.graph().and_not(runs, thrown);
        }
        self.choose(steps, Id::TRUE, context)
    }

    pub(super) fn resume_select(
        &mut self,
        heads: &[StmtId],
        inside: Id,
        context: Context,
    ) -> Completion {
        let within = self.when(context, inside);
        let mut runs = Id::TRUE;
        let mut steps = Vec::new();
        for &head in heads {
            let outer = self.enter_thread(self.layout.extents[head].thread);
            let own = self.when(within, runs);
            let completion = self.depth(head, own);
            self.resumed = outer;

            let thrown = completion.throws(self.graph(), |_| true);
            steps.push(HeadStep { runs, completion, resumed: Some(head) });
            runs = self.graph().and_not(runs, thrown);
        }
        self.choose(steps, inside, context)
    }

    /// The completion of a `select` that takes a step if it `is_active`. The head that throws drops the others.
    fn choose(&mut self, steps: Vec<HeadStep>, is_active: Id, context: Context) -> Completion {
        let mut all = Completion::plain(Id::FALSE);
        let mut later_throws = Id::FALSE;
        for HeadStep { runs, completion, resumed } in steps.into_iter().rev() {
            let graph = self.graph();
            let takes_step = graph.and(is_active, runs);
            let is_skipped = graph.and_not(is_active, runs);
            let mut own = Completion::default();
            own.absorb(graph, completion, takes_step);
            let thrown = own.throws(graph, |_| true);

            let pending = std::mem::take(&mut own.pending);
            all.absorb(graph, own, Id::TRUE);
            self.drop(pending, later_throws, &mut all, context);
            for own in resumed.map(|head| self.resting(head)).unwrap_or_default() {
                self.clean_up(&own, is_skipped, &mut all, context);
            }
            later_throws = self.graph().or(later_throws, thrown);
        }
        all
    }
}
