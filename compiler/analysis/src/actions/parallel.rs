//! The surface and the depth of a parallel statement.

use super::Lowering;
use super::control::{Completion, Context};
use quartz_ir::expr::Id;
use quartz_ir::machine::ThreadKind;
use quartz_ir::typed::StmtId;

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
        let has_labels = |branch: &StmtId| self.layout.needs[*branch].labels > 0;
        let resting: Vec<StmtId> = branches.iter().copied().filter(has_labels).collect();
        if let [only] = resting[..] {
            return self.depth(only, context);
        }

        let mut all = Completion::default();
        let mut done = Vec::new();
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

            done.push(is_done);
            all.absorb(self.graph(), completion, inside);
            self.resumed = outer;
        }

        let graph = self.graph();
        let done = graph.all(&done);
        Completion { ends: graph.and(inside, done), ..all }
    }
}
