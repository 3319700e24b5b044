//! A sequential `for`. Rounds that take no time are a loop, and the index of one that waits is a counter.

use super::{Builder, Context};
use crate::software::flow::{Action, NodeId, Outcome, Rounds};
use quartz_ir::expr::{Id, Op};
use quartz_ir::structured::Repetition;
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    /// The first and the last value of the index. They read only other indices, and cannot fault.
    pub(super) fn bounds(&mut self, stmt: StmtId, repetition: Repetition) -> (Id, Id) {
        let span = self.work.program.stmts[stmt].span;
        (self.unchecked(repetition.first, span), self.unchecked(repetition.last, span))
    }

    pub(super) fn may_be_empty(&self, first: Id, last: Id) -> bool {
        let graph = &self.work.program.graph;
        graph[first].range.hi > graph[last].range.lo
    }

    pub(super) fn start_repetition(
        &mut self,
        stmt: StmtId,
        repetition: Repetition,
        context: Context,
    ) -> NodeId {
        let (first, last) = self.bounds(stmt, repetition);
        if self.survey[repetition.body].rests == 0 {
            let body = self.first_step_of_round(repetition, context);
            let rounds = Rounds { index: repetition.index, first, last, body, until: None };
            return self.run_rounds(stmt, rounds, context);
        }

        self.work.counters.insert(repetition.index);
        let rounds = self.go_on_with_rounds(stmt, repetition, context);
        let set = self.set_index(repetition, first);
        let node = self.then(stmt, set, rounds);
        if !self.may_be_empty(first, last) {
            return node;
        }
        let is_empty = self.work.graph().make(Op::Lt, &[last, first]);
        let ended = self.finish(stmt, Outcome::Ended, context);
        self.work.test(is_empty, ended, node)
    }

    /// What follows once a round that has waited is over.
    pub(super) fn next_round(
        &mut self,
        stmt: StmtId,
        repetition: Repetition,
        context: Context,
    ) -> NodeId {
        // A round that can end at once does so in a loop, and never gets here.
        if self.is_fresh(repetition.body, context) {
            return NodeId::UNREACHABLE;
        }

        let (_, last) = self.bounds(stmt, repetition);
        let index = self.work.read(repetition.index);
        let graph = self.work.graph();
        let has_more = graph.make(Op::Lt, &[index, last]);
        let one = graph.int(1u32);
        let following = graph.make(Op::Add, &[index, one]);

        let rounds = self.go_on_with_rounds(stmt, repetition, context);
        let count = self.set_index(repetition, following);
        let again = self.then(stmt, count, rounds);
        let ended = self.finish(stmt, Outcome::Ended, context);
        self.work.test(has_more, again, ended)
    }

    fn set_index(&mut self, repetition: Repetition, value: Id) -> Action {
        let index = self.work.read(repetition.index);
        let graph = self.work.graph();
        let value = graph.narrow(value, graph[index].range);
        self.work.set(repetition.index, value)
    }

    /// The first step of a round, which ends in exits.
    fn first_step_of_round(&mut self, repetition: Repetition, context: Context) -> NodeId {
        self.start(repetition.body, Context { root: repetition.body, fresh: u32::MAX, ..context })
    }

    /// Starts the round that the index stands at, and all after it up to one that waits.
    fn go_on_with_rounds(
        &mut self,
        stmt: StmtId,
        repetition: Repetition,
        context: Context,
    ) -> NodeId {
        let body = self.first_step_of_round(repetition, context);
        if !self.work.flow.outcomes(&[body]).contains(&Outcome::Ended) {
            return self.start(repetition.body, context);
        }

        let index = *self.temporaries.entry((stmt, "round")).or_insert_with(|| {
            let round = self.work.program.vars[repetition.index].clone();
            quartz_ir::expr::VarId::push(&mut self.work.program.vars, round)
        });
        let round = self.work.read(index);
        let set = self.set_index(repetition, round);
        let body = self.then(stmt, set, body);

        let first = self.work.read(repetition.index);
        let (_, last) = self.bounds(stmt, repetition);
        self.run_rounds(stmt, Rounds { index, first, last, body, until: None }, context)
    }

    /// The loop for `rounds`, whose body ends in exits, and what follows it.
    fn run_rounds(&mut self, stmt: StmtId, mut rounds: Rounds, context: Context) -> NodeId {
        let mut early = self.work.flow.outcomes(&[rounds.body]);
        early.retain(|&outcome| outcome != Outcome::Ended);
        let most = early.len().max(self.survey[stmt].throws.len() + 1) as u32;
        let until = (!early.is_empty()).then(|| self.temporary(stmt, "left by", Some(most)));

        let mut next = self.finish(stmt, Outcome::Ended, context);
        rounds.until = until;
        rounds.body = self.with_exits(rounds.body, &mut |this, outcome| {
            let (Some(until), Some(position)) =
                (until, early.iter().position(|&own| own == outcome))
            else {
                return NodeId::END;
            };
            let leave = this.work.set_number(until, position as u32 + 1);
            this.work.flow.then(leave, NodeId::END)
        });

        let mut actions = vec![Action::For(rounds)];
        if let Some(until) = until {
            actions.insert(0, self.work.clear(until));
            for (number, outcome) in (1..).zip(early) {
                let left = self.finish(stmt, outcome, context);
                let has_left = self.has_number(until, number);
                next = self.work.test(has_left, left, next);
            }
        }
        self.all_then(stmt, actions, next)
    }
}
