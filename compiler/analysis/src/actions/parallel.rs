//! The surface and the depth of a parallel statement.

use super::Lowering;
use super::control::{Completion, Context};
use quartz_ir::expr::{ActionId, Id, Op};
use quartz_ir::machine::ThreadKind;
use quartz_ir::typed::{StmtId, TrapId};

/// What the branches of one parallel statement tell it, as the writes of flags.
///
/// Each branch then reports its outcome where it finds it, and the code after the join need not
/// look at the branches' states a second time.
#[derive(Default)]
struct Reports {
    /// That a branch has not ended.
    goes_on: Vec<Id>,
    throws: Vec<(TrapId, Id)>,
}

impl Lowering<'_> {
    pub(super) fn start_parallel(
        &mut self,
        stmt: StmtId,
        branches: &[StmtId],
        context: Context,
    ) -> Completion {
        let extent = self.layout.extents[stmt];
        if self.layout.natures[stmt].forks {
            self.rest_at(stmt, context);
        }

        let mut all = Completion::default();
        let mut ends = Vec::new();
        for &branch in branches {
            let completion = self.surface(branch, context);
            if self.layout.extents[branch].thread != extent.thread {
                self.finish(branch, context, completion.ends);
            }
            ends.push(completion.ends);
            all.absorb(self.graph(), completion, Id::TRUE);
        }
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
        let has_labels = |branch: &StmtId| self.layout.natures[*branch].labels > 0;
        let resting: Vec<StmtId> = branches.iter().copied().filter(has_labels).collect();
        if let [only] = resting[..] {
            return self.depth(only, context);
        }

        let mut all = Completion::default();
        let mut done = Vec::new();
        let mut reports = Reports::default();
        for branch in resting {
            let thread = self.layout.extents[branch].thread;
            let is_apart = thread != own && self.machine.threads[thread].kind == ThreadKind::Branch;
            let outer = self.resumed;
            if is_apart {
                self.resumed = thread;
            }

            let completion = self.depth(branch, within);
            let mut is_done = completion.ends;
            if thread != own {
                self.finish(branch, within, completion.ends);
                if let Some(code) = self.layout.threads[thread].ended {
                    let idle = self.layout.at(&mut self.machine, thread, code, code);
                    is_done = self.graph().or(idle, is_done);
                }
            }

            if is_apart && self.is_final {
                done.extend((is_done == Id::FALSE).then_some(Id::FALSE));
                let action = self.action(branch);
                self.report(&mut reports, action, within.go, is_done, &completion);
            } else {
                done.push(is_done);
                all.absorb(self.graph(), completion, inside);
            }
            self.resumed = outer;
        }

        let goes_on = self.flag_of(&reports.goes_on);
        let reported_done = self.graph().not(goes_on);
        let thrown = self.thrown(reports.throws);
        all.absorb(self.graph(), thrown, inside);

        let graph = self.graph();
        let done = graph.all(&done);
        let done = graph.and(done, reported_done);
        Completion { ends: graph.and(inside, done), ..all }
    }

    /// Adds the outcome of a branch, which takes a step if `runs`.
    fn report(
        &mut self,
        reports: &mut Reports,
        action: ActionId,
        runs: Id,
        is_done: Id,
        completion: &Completion,
    ) {
        let graph = self.graph();
        let goes_on = graph.and_not(runs, is_done);
        reports.goes_on.push(graph.make(Op::Write(action), &[goes_on, Id::TRUE]));

        for &(trap, thrown) in &completion.throws {
            let thrown = graph.and(runs, thrown);
            reports.throws.push((trap, graph.make(Op::Write(action), &[thrown, Id::TRUE])));
        }
    }

    /// A flag for each exception that `writes` report.
    fn thrown(&mut self, mut writes: Vec<(TrapId, Id)>) -> Completion {
        writes.sort_by_key(|entry| entry.0);

        let mut completion = Completion::default();
        for same_trap in writes.chunk_by(|a, b| a.0 == b.0) {
            let writes: Vec<Id> = same_trap.iter().map(|entry| entry.1).collect();
            completion.throws.push((same_trap[0].0, self.flag_of(&writes)));
        }
        completion
    }

    /// Whether any of `writes` runs.
    fn flag_of(&mut self, writes: &[Id]) -> Id {
        self.graph().make(Op::Select(None), &[&[Id::FALSE], writes].concat())
    }
}
