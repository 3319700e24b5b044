//! The transition rules of the statements that stay in one thread.

use super::{Builder, Context};
use crate::software::flow::{Action, Node, NodeId, Outcome};
use crate::software::work::Obstacle;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::number::Int;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{Arm, StmtId};

impl Builder<'_, '_> {
    pub(super) fn start_anew(&mut self, stmt: StmtId, context: Context) -> NodeId {
        // A long sequence is not copied for each of its parts.
        if let StmtKind::Seq(_) = self.kind(stmt) {
            return self.go_on_in_sequence(stmt, 0, context);
        }

        match self.kind(stmt).clone() {
            StmtKind::Seq(_) => unreachable!("a sequence has been started above"),
            StmtKind::Pause(_) => self.rest_at(stmt, context),
            StmtKind::Delay { steps, .. } => self.start_delay(stmt, steps, context),
            StmtKind::Assign { writes, delayed } => {
                let actions = self.assignment(stmt, &writes, delayed);
                let next = self.finish(stmt, Outcome::Ended, context);
                self.all_then(stmt, actions, next)
            }
            StmtKind::Assert { condition, assumed } => {
                let next = self.finish(stmt, Outcome::Ended, context);
                self.assertion(stmt, condition, assumed, next)
            }
            StmtKind::Case { arms, otherwise } => self.start_case(stmt, &arms, otherwise, context),
            StmtKind::Abort { body, condition, weak: false, immediate: true } => {
                let aborted = self.finish(stmt, Outcome::Ended, context);
                let body = self.start(body, context);
                self.branch(stmt, condition, aborted, body)
            }
            StmtKind::Suspend { weak: true, .. } => {
                self.give_up(Obstacle::Unsupported("a weak suspension"))
            }
            StmtKind::Suspend { body, condition, immediate: Some(_), .. } => {
                let held = self.rest_at(stmt, context);
                let body = self.start(body, context);
                self.branch(stmt, condition, held, body)
            }
            StmtKind::Loop { body, .. }
            | StmtKind::Abort { body, .. }
            | StmtKind::Suspend { body, .. }
            | StmtKind::Defer { body, .. }
            | StmtKind::Try { body, .. } => self.start(body, context),
            StmtKind::Select(_) => self.start_select(stmt, context),
            StmtKind::Scope { vars, body } => {
                let resets = self.resets(stmt, &vars);
                let body = self.start(body, context);
                self.all_then(stmt, resets, body)
            }
            StmtKind::Throw(trap) => self.finish(stmt, Outcome::Thrown(trap), context),
            StmtKind::Repeat(repetition) if !repetition.is_parallel => {
                self.start_repetition(stmt, repetition, context)
            }
            StmtKind::Par { .. } | StmtKind::Repeat(_) => self.start_parallel(stmt, context),
            StmtKind::Call(call) => self.start_call(stmt, &call, context),
        }
    }

    /// A scope that is entered only once finds its variables as `new` has left them.
    fn resets(&self, scope: StmtId, vars: &[VarId]) -> Vec<Action> {
        let is_needed = |var: &VarId| {
            !self.survey[scope].runs_once
                || self.survey[scope].rests == 0 && self.work.transient.contains(var)
        };
        vars.iter().copied().filter(is_needed).map(Action::Reset).collect()
    }

    fn part_of(&self, sequence: StmtId, position: usize) -> Option<StmtId> {
        if let StmtKind::Seq(parts) = self.kind(sequence) {
            parts.get(position).copied()
        } else {
            None
        }
    }

    fn go_on_in_sequence(&mut self, sequence: StmtId, position: usize, context: Context) -> NodeId {
        let Some(part) = self.part_of(sequence, position) else {
            return self.finish(sequence, Outcome::Ended, context);
        };

        // A long stretch without a rest is built from its end, so that the recursion stays shallow.
        const STRETCH: usize = 64;
        let is_instant = |part: &StmtId| self.survey[*part].rests == 0;
        if position == 0 || !is_instant(&self.part_of(sequence, position - 1).unwrap_or(part)) {
            let stretch =
                (position..).map_while(|at| self.part_of(sequence, at).filter(is_instant));
            let stops: Vec<StmtId> = stretch.step_by(STRETCH).skip(1).collect();
            stops.into_iter().rev().for_each(|stop| _ = self.start(stop, context));
        }
        self.start(part, context)
    }

    fn start_case(
        &mut self,
        stmt: StmtId,
        arms: &[Arm],
        otherwise: StmtId,
        context: Context,
    ) -> NodeId {
        let mut node = self.start(otherwise, context);
        for arm in arms.iter().rev() {
            let taken = self.start(arm.body, context);
            let mut checks = Vec::new();
            let condition = self.value_at(stmt, arm.condition, arm.span, arm.order, &mut checks);
            node = self.test(stmt, condition, taken, node);
            node = self.all_then(stmt, checks, node);
        }
        node
    }

    /// The test of a `condition` of `stmt`, after its checks.
    pub(super) fn branch(
        &mut self,
        stmt: StmtId,
        condition: Id,
        then: NodeId,
        otherwise: NodeId,
    ) -> NodeId {
        let mut checks = Vec::new();
        let condition = self.value(stmt, condition, &mut checks);
        let test = self.test(stmt, condition, then, otherwise);
        self.all_then(stmt, checks, test)
    }

    /// The thread stays at `stmt` for the rest of the step.
    pub(super) fn rest_at(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let paused = self.pause(stmt, context);
        self.move_to(stmt, context, paused)
    }

    fn start_delay(&mut self, stmt: StmtId, steps: Id, context: Context) -> NodeId {
        let mut checks = Vec::new();
        let steps = self.value(stmt, steps, &mut checks);
        let counts = self.work.program.graph[steps].range;

        let mut node = NodeId::UNREACHABLE;
        if counts.hi > Int::ZERO {
            node = self.rest_at(stmt, context);
            if let Some(timer) = self.timer_of(stmt, context) {
                let graph = self.work.graph();
                let one = graph.int(1u32);
                let left = graph.make(Op::Sub, &[steps, one]);
                let left =
                    graph.narrow(left, quartz_ir::number::Range::up_to(counts.hi.offset(-1)));
                let load = self.work.set(timer, left);
                node = self.then(stmt, load, node);
            }
        }
        if counts.contains(Int::ZERO) {
            let is_empty = self.work.graph().equal(steps, Id::ZERO);
            let ended = self.finish(stmt, Outcome::Ended, context);
            node = self.work.test(is_empty, ended, node);
        }
        self.all_then(stmt, checks, node)
    }

    /// The code that goes on at `stmt`, where the last step has stopped.
    pub(super) fn resume(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let mut node = match self.kind(stmt).clone() {
            StmtKind::Pause(_) => self.finish(stmt, Outcome::Ended, context),
            StmtKind::Delay { .. } => self.resume_delay(stmt, context),
            // Only its body is started in this step. The suspension itself, which may be a round, has waited.
            StmtKind::Suspend { .. } => self.start_anew(stmt, context),
            StmtKind::Par { .. } | StmtKind::Repeat(_) => self.resume_parallel(stmt, context),
            StmtKind::Select(_) => self.resume_select(stmt, context),
            StmtKind::Call(call) => self.resume_call(stmt, &call, context),
            StmtKind::Seq(_)
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Case { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Abort { .. }
            | StmtKind::Scope { .. }
            | StmtKind::Try { .. }
            | StmtKind::Defer { .. }
            | StmtKind::Throw(_) => unreachable!("no thread rests at this statement"),
        };

        // The strong preemptions around it are tested first, the outermost before the others.
        for outer in self.around(stmt, context.root) {
            let (condition, preempted) = match *self.kind(outer) {
                StmtKind::Abort { condition, weak: false, .. } => {
                    let ended = self.finish(outer, Outcome::Ended, context);
                    (condition, self.dropping(stmt, outer, context, ended))
                }
                StmtKind::Suspend { condition, .. } => {
                    (condition, self.finish(outer, self.paused_at(stmt, context), context))
                }
                _ => continue,
            };
            node = self.branch(outer, condition, preempted, node);
        }
        node
    }

    /// The statements around `stmt` up to `root`, the nearest first.
    pub(super) fn around(&self, stmt: StmtId, root: StmtId) -> Vec<StmtId> {
        let levels = self.survey[stmt].depth - self.survey[root].depth;
        self.survey.ancestors(stmt).take(levels as usize).collect()
    }

    fn resume_delay(&mut self, stmt: StmtId, context: Context) -> NodeId {
        let ended = self.finish(stmt, Outcome::Ended, context);
        let Some(timer) = self.timer_of(stmt, context) else { return ended };

        let paused = self.pause(stmt, context);
        let (is_over, count) = self.countdown(timer);
        let counting = self.then(stmt, count, paused);
        self.test(stmt, is_over, ended, counting)
    }

    /// Whether `timer` is over, and the action that takes a step off it otherwise.
    pub(super) fn countdown(&mut self, timer: VarId) -> (Id, Action) {
        let left = self.work.read(timer);
        let graph = self.work.graph();
        let is_over = graph.equal(left, Id::ZERO);
        let one = graph.int(1u32);
        let less = graph.make(Op::Sub, &[left, one]);
        let less = graph.narrow(less, graph[left].range);
        (is_over, self.work.set(timer, less))
    }

    pub(super) fn finish_anew(
        &mut self,
        stmt: StmtId,
        outcome: Outcome,
        context: Context,
    ) -> NodeId {
        let Some(outer) = self.survey[stmt].parent.filter(|_| stmt != context.root) else {
            let is_whole_thread = stmt == self.layout.threads[context.thread].root;
            return self.work.flow.add(Node::Exit(match outcome {
                Outcome::PausedIn(_) if is_whole_thread => Outcome::Paused,
                _ => outcome,
            }));
        };

        match (self.kind(outer), outcome) {
            (StmtKind::Seq(_), Outcome::Ended) => {
                self.go_on_in_sequence(outer, self.survey[stmt].position + 1, context)
            }
            (&StmtKind::Loop { condition, .. }, Outcome::Ended) => {
                self.end_of_round(outer, condition, context)
            }
            (&StmtKind::Repeat(repetition), Outcome::Ended) => {
                self.next_round(outer, repetition, context)
            }
            (&StmtKind::Try { trap, body, handler }, Outcome::Thrown(thrown))
                if thrown == trap && stmt == body =>
            {
                self.start(handler, context)
            }
            (&StmtKind::Abort { condition, weak: true, immediate, .. }, _)
                if (immediate || !self.is_fresh(outer, context)) && !self.ends_race(outer) =>
            {
                // An exception wins over the abortion, whose condition is still checked.
                let aborted = match outcome {
                    Outcome::Thrown(_) => self.finish(outer, outcome, context),
                    Outcome::Ended | Outcome::Paused => self.finish(outer, Outcome::Ended, context),
                    Outcome::PausedIn(_) if self.work.program.ends_test(outer) => {
                        self.finish(outer, Outcome::Ended, context)
                    }
                    Outcome::PausedIn(innermost) => {
                        let ended = self.finish(outer, Outcome::Ended, context);
                        self.dropping(innermost, outer, context, ended)
                    }
                };
                let unharmed = self.finish(outer, outcome, context);
                self.branch(outer, condition, aborted, unharmed)
            }
            (
                &StmtKind::Defer { cleanup, only_if_dropped: false, .. },
                Outcome::Ended | Outcome::Thrown(_),
            ) => {
                let next = self.finish(outer, outcome, context);
                self.cleanup(cleanup, context, next)
            }
            (StmtKind::Select(_), _) => unreachable!("a head is a thread, and ends in exits"),
            (StmtKind::Par { .. }, _) => self.after_main_thread(outer, outcome, context),
            (
                StmtKind::Seq(_)
                | StmtKind::Case { .. }
                | StmtKind::Loop { .. }
                | StmtKind::Repeat(_)
                | StmtKind::Abort { .. }
                | StmtKind::Suspend { .. }
                | StmtKind::Scope { .. }
                | StmtKind::Defer { .. }
                | StmtKind::Try { .. },
                _,
            ) => self.finish(outer, outcome, context),
            (
                StmtKind::Pause(_)
                | StmtKind::Delay { .. }
                | StmtKind::Assign { .. }
                | StmtKind::Assert { .. }
                | StmtKind::Throw(_)
                | StmtKind::Call(_),
                _,
            ) => unreachable!("this statement has none inside"),
        }
    }

    /// Whether `abort` is the one around an `&&`. The race sees to its own end.
    fn ends_race(&self, abort: StmtId) -> bool {
        let &StmtKind::Abort { body, condition, immediate: true, .. } = self.kind(abort) else {
            return false;
        };
        matches!(*self.kind(body), StmtKind::Par { ending: Some(ending), .. }
            if self.work.program.graph[condition].op == Op::Variable(ending))
    }

    fn end_of_round(&mut self, stmt: StmtId, condition: Id, context: Context) -> NodeId {
        if !self.is_fresh(stmt, context) {
            let again = self.start(stmt, context);
            if condition == Id::TRUE {
                return again;
            }
            let ended = self.finish(stmt, Outcome::Ended, context);
            return self.branch(stmt, condition, again, ended);
        }

        // The body has taken no time.
        if self.work.request.proved.is_none() {
            self.give_up(Obstacle::Unsupported("a loop that may take no time"))
        } else if self.setting.has_assumptions {
            self.finish(stmt, Outcome::Ended, context)
        } else {
            NodeId::UNREACHABLE
        }
    }
}
