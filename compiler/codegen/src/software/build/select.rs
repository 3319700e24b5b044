//! `select`: each head is a thread, and the code of the next one follows wherever that pauses.
//!
//! So the winner is known from the way, and needs no flag and no join.

use super::threads::{Beginning, Life, ThreadId};
use super::{Builder, Context, Parallel};
use crate::software::flow::{NodeId, Outcome};
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    fn heads_of(&mut self, stmt: StmtId) -> Vec<ThreadId> {
        if let Some(Parallel::Forked { threads, .. }) = self.layout.parallels.get(&stmt) {
            return threads.clone();
        }

        let life = Life { beginning: Beginning::Apart, has_end_place: false };
        let heads = self.kind(stmt).children().into_iter();
        let threads: Vec<ThreadId> = heads.map(|head| self.thread(head, life)).collect();
        let parallel = Parallel::Forked { threads: threads.clone(), beginning: life.beginning };
        self.layout.parallels.insert(stmt, parallel);
        threads
    }

    pub(super) fn start_select(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let heads = self.heads_of(stmt);
        let mut node = self.rest_at(stmt, context);
        for (position, &head) in heads.iter().enumerate().rev() {
            // The later heads have not begun.
            let entry = self.layout.threads[head].start;
            node = self.head(stmt, entry, &heads[..position], context, node);
        }
        node
    }

    pub(super) fn resume_select(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let heads = self.heads_of(stmt);
        let mut node = self.pause(stmt, context);
        for (position, &head) in heads.iter().enumerate().rev() {
            let losers = [&heads[..position], &heads[position + 1..]].concat();
            node = self.head(stmt, self.layout.threads[head].resume, &losers, context, node);
        }
        node
    }

    /// The step of a head from `entry`, and then `next` unless it wins.
    fn head(
        &mut self,
        select: StmtId,
        entry: NodeId,
        losers: &[ThreadId],
        context: Context,
        next: NodeId,
    ) -> NodeId {
        self.with_exits(entry, &mut |this, outcome| match outcome {
            Outcome::Thrown(_) => {
                let won = this.finish(select, outcome, context);
                this.drop_heads(losers, won)
            }
            Outcome::Ended | Outcome::Paused | Outcome::PausedIn(_) => next,
        })
    }
}
