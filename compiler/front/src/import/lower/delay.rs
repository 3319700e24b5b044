//! The statements that wait for delays: `await`, `abort`, `loop ... each` and `every`.
//!
//! Quartz waits for one condition and does not count. So the cases of a statement become one
//! disjunction, a counter runs `during` the wait, and an `if` then finds the case that elapsed.

use super::build::{self, block, read};
use super::scope::Scope;
use crate::import::tree::{self, Case, Delay};
use crate::syntax::ast::{Binary, Declaration, Expr, Stmt, StmtKind};
use quartz_ir::source::Span;

/// Several delays that start together.
struct Watch {
    variables: Vec<Declaration>,
    /// What runs before the wait.
    start: Vec<Stmt>,
    /// What runs in each later step of the wait.
    counting: Vec<Stmt>,
    /// For each delay, whether it elapses in this step.
    elapsed: Vec<Expr>,
    immediate: bool,
    span: Span,
}

impl Watch {
    fn any_elapsed(&self) -> Expr {
        if let [only] = &self.elapsed[..] {
            return only.clone();
        }
        let each = self.elapsed.iter().map(|elapsed| build::moved(elapsed, self.span));
        let any = each.reduce(|left, right| build::binary(Binary::Or, left, right));
        any.expect("a statement has at least one case")
    }

    fn abort(&self, weak: bool, body: Stmt) -> StmtKind {
        let (immediate, condition) = (self.immediate, self.any_elapsed());
        StmtKind::Preempt { suspend: false, weak, immediate, body: build::body(body), condition }
    }

    /// The statement `wait`, and `then` after it, with all that they need.
    fn around(self, wait: StmtKind, then: Option<Stmt>) -> Stmt {
        let span = self.span;
        let wait = build::during(Stmt::new(wait, span), self.counting, false, false, span);
        let before = build::declare(self.variables, span).into_iter().chain(self.start);
        block(before.chain([wait]).chain(then), span)
    }
}

impl Scope<'_> {
    /// With `asked_at_once`, whether a delay has elapsed may be asked in the first step even
    /// though none is immediate.
    fn watch(&mut self, delays: &[&Delay], asked_at_once: bool, span: Span) -> Watch {
        let immediate = delays.iter().any(|delay| delay.immediate);
        let (mut variables, mut counting, mut elapsed) = (Vec::new(), Vec::new(), Vec::new());
        let guarded = (immediate || asked_at_once) && delays.iter().any(|delay| !delay.immediate);
        let started = guarded.then(|| self.fresh("started", span));
        variables.extend(started.clone().map(build::flag));
        let mut start = Vec::new();
        for delay in delays {
            let mut condition = self.condition(&delay.condition);
            if let Some(count) = &delay.count {
                let count = self.count(count, 1);
                let counter = self.counter(count, span);
                let occurs = build::moved(&condition, span);
                variables.push(counter.declaration());
                counting.push(build::only_if(occurs, counter.increment(), span));
                condition = build::and(condition, counter.is_last());
                start.extend(counter.copy);
            }
            if let Some(started) = started.as_ref().filter(|_| !delay.immediate) {
                let started = build::moved(&read(started), condition.span);
                condition = build::and(started, condition);
            }
            elapsed.push(condition);
        }
        start.extend(started.map(|started| build::assign_next(&started, build::truth(span), span)));
        Watch { variables, start, counting, elapsed, immediate, span }
    }

    /// Whether the `if` after a wait must not let the control flow pass untested.
    ///
    /// While a condition is unknown, causality analysis assumes that the wait may end and that
    /// the `if` may then find no case. What follows would count as reachable in this step, although
    /// in Esterel a handler that takes time shields it.
    fn needs_shield(&self, cases: &[Case]) -> bool {
        cases.iter().any(|case| !case.handler.as_ref().is_none_or(is_instantaneous))
            && cases.iter().any(|case| !self.is_known(&case.delay.condition))
    }

    /// Runs the handler of the first case that has elapsed. If none has and `impossible` holds, a
    /// `halt` follows: it is never reached, and only acts as the shield.
    fn dispatch(
        &mut self,
        watch: &Watch,
        cases: &[Case],
        impossible: Option<Expr>,
    ) -> Option<Stmt> {
        let handled = cases.iter().rposition(|case| case.handler.is_some())? + 1;
        let tested = if impossible.is_some() { cases } else { &cases[..handled] };
        let arm = |(elapsed, case): (&Expr, &Case)| {
            (elapsed.clone(), self.optional(case.handler.as_ref(), elapsed.span))
        };
        let mut arms: Vec<_> = watch.elapsed.iter().zip(tested).map(arm).collect();
        arms.extend(impossible.map(|condition| (condition, Stmt::new(StmtKind::Halt, watch.span))));
        let shield = arms.pop_if(|(condition, _)| build::is_true(condition));
        let (otherwise, span) = (shield.map(|(_, last)| Box::new(last)), watch.elapsed[0].span);
        Some(Stmt::new(StmtKind::If { arms, otherwise, case: false }, span))
    }

    pub fn wait(&mut self, cases: &[Case], span: Span) -> Stmt {
        if let [Case { delay, handler }] = cases {
            let wait = self.wait_for(delay, span);
            let handler = handler.as_ref().map(|handler| self.statement(handler));
            return block([wait].into_iter().chain(handler), span);
        }
        let delays: Vec<_> = cases.iter().map(|case| &case.delay).collect();
        let watch = self.watch(&delays, false, span);
        let (condition, immediate) = (watch.any_elapsed(), watch.immediate);
        let impossible = self.needs_shield(cases).then(|| build::truth(span));
        let then = self.dispatch(&watch, cases, impossible);
        watch.around(StmtKind::Await { condition, immediate, hidden: false }, then)
    }

    fn wait_for(&mut self, delay: &Delay, span: Span) -> Stmt {
        let immediate = delay.immediate;
        let wait =
            |condition| Stmt::new(StmtKind::Await { condition, immediate, hidden: false }, span);
        let condition = self.condition(&delay.condition);
        let is_tick = build::is_true(&condition) && !immediate;
        let once = if is_tick { Stmt::new(StmtKind::Pause(None), span) } else { wait(condition) };
        match delay.count.as_ref().map(|count| self.count(count, 1)) {
            None => once,
            Some(count) if is_tick && count.known.is_some() => wait(count.expr),
            Some(count) => self.repeat(count, true, once, span),
        }
    }

    /// A handler runs unless the body terminated strictly before its delay elapsed.
    pub fn abort(&mut self, weak: bool, body: &tree::Stmt, cases: &[Case], span: Span) -> Stmt {
        let handled = cases.iter().any(|case| case.handler.is_some());
        let asked_at_once = handled && self.can_be_instantaneous(body);
        let mut body = self.statement(body);
        let delays: Vec<_> = cases.iter().map(|case| &case.delay).collect();
        let mut watch = self.watch(&delays, asked_at_once, span);
        let mut aborted = None;
        if self.needs_shield(cases) {
            let (ended, inside) = (self.fresh("ended", span), body.span);
            body = block([body, build::emit(&ended, span)], inside);
            aborted = Some(build::not(read(&ended)));
            watch.variables.push(build::event(ended));
        }
        let abort = watch.abort(weak, body);
        let then = self.dispatch(&watch, cases, aborted);
        watch.around(abort, then)
    }

    pub fn each(&mut self, body: &tree::Stmt, delay: &Delay, span: Span) -> Stmt {
        if delay.count.is_none() {
            let kind = StmtKind::Each(self.body(body), self.condition(&delay.condition));
            return Stmt::new(kind, span);
        }
        let body = block([self.statement(body), Stmt::new(StmtKind::Halt, span)], body.span);
        let watch = self.watch(&[delay], false, span);
        let abort = watch.abort(false, body);
        Stmt::new(StmtKind::Loop(Box::new(watch.around(abort, None))), span)
    }

    pub fn every(&mut self, delay: &Delay, body: &tree::Stmt, span: Span) -> Stmt {
        if delay.count.is_some() {
            // The delay is translated twice, but its errors count once.
            let known = self.errors.len();
            let first = self.wait_for(delay, span);
            self.errors.truncate(known);
            return block([first, self.each(body, delay, span)], span);
        }
        let (condition, immediate) = (self.condition(&delay.condition), delay.immediate);
        Stmt::new(StmtKind::Every { condition, body: self.body(body), immediate }, span)
    }
}

/// Whether `stmt` plainly terminates in the instant in which it starts.
fn is_instantaneous(stmt: &tree::Stmt) -> bool {
    use tree::StmtKind::*;
    match &stmt.kind {
        Nothing | Emit(..) | Assign(..) | Call { .. } => true,
        Sequence(parts) | Parallel(parts) => parts.iter().all(is_instantaneous),
        Pause | Halt | Sustain(..) | Test(_) | Loop(_) | Each(..) | Every(..) => false,
        Repeat { .. } | Await(_) | Abort { .. } | Suspend { .. } | Trap { .. } => false,
        Exit(..) | Signal(..) | Var(..) | Run(_) => false,
    }
}
