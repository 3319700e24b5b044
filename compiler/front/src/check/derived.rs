//! The statements that are defined through core statements, and the oracles of those that
//! are not deterministic.

use super::clocks::Ahead;
use super::devices::Suspension;
use super::{Checked, Checker};
use crate::syntax::ast::{self, Expr, Joint, Name, Pace, Parallel, Storage};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Role, StmtKind, Var, Write};
use quartz_ir::typed::{Arm, LabelId, Scalar, StmtId, Type, VarId};
use std::sync::Arc;

/// Checks the next operand of a sequence, a choice or a parallel statement.
type Operands<'c, 'a> = dyn FnMut(&mut Checker<'a>) -> Option<StmtId> + 'c;

/// The oracles so far. They are the elements of one input.
#[derive(Default)]
pub(super) struct Oracles {
    pub var: VarId,
    pub count: u32,
}

/// The type under which the oracles are read while their number is not known.
fn open_array() -> Type {
    Type::Array(u32::MAX, Arc::new(Type::Scalar(Scalar::Bool)))
}

impl<'a> Checker<'a> {
    pub(super) fn pause(&mut self, name: Option<&Name>, span: Span) -> StmtId {
        let label = self.label(name, span);
        self.add(StmtKind::Pause(label), span)
    }

    pub(super) fn forever(&mut self, body: StmtId, span: Span) -> StmtId {
        self.add(StmtKind::Loop { body, condition: Id::TRUE, whole: span }, span)
    }

    pub(super) fn halt(&mut self, name: Option<&Name>, span: Span) -> StmtId {
        let pause = self.pause(name, span);
        self.forever(pause, span)
    }

    pub(super) fn while_loop(
        &mut self,
        condition: Id,
        test: Span,
        body: StmtId,
        span: Span,
    ) -> StmtId {
        let (body, otherwise) =
            (self.add(StmtKind::Loop { body, condition, whole: span }, test), self.nothing(span));
        self.add(
            StmtKind::Case {
                arms: vec![Arm { condition, body, span: test, order: self.ranks.current }],
                otherwise,
            },
            span,
        )
    }

    pub(super) fn each(
        &mut self,
        name: Option<&Name>,
        body: &'a ast::Stmt,
        test: &'a Expr,
        span: Span,
    ) -> Checked<StmtId> {
        let bindings = self.bindings_of(test);
        let parts = vec![self.round(bindings, body), self.halt(name, test.span)];
        let (body, condition) = (self.sequence(parts, span), self.condition(test)?);
        let round =
            self.add(StmtKind::Abort { body, condition, weak: false, immediate: false }, test.span);
        Ok(self.forever(round, span))
    }

    pub(super) fn always(
        &mut self,
        name: Option<&Name>,
        body: &'a ast::Stmt,
        immediate: bool,
        span: Span,
    ) -> StmtId {
        let parts = if immediate {
            vec![self.statement(body), self.pause(name, span)]
        } else {
            vec![self.pause(name, span), self.statement(body)]
        };
        let round = self.sequence(parts, span);
        self.forever(round, span)
    }

    pub(super) fn hidden(&mut self, name: &str, ty: Type, role: Role, span: Span) -> VarId {
        let var = Var {
            name: name.to_owned(),
            prefix_length: 0,
            ty,
            storage: Storage::Event,
            role,
            clock: self.frame.clock,
            span,
        };
        VarId::push(&mut self.program.vars, var)
    }

    /// An event for the end of a statement, and the expression that reads it.
    pub(super) fn ending(&mut self, name: &str, span: Span) -> (VarId, Id) {
        let var = self.hidden(name, Type::Scalar(Scalar::Bool), Role::Hidden, span);
        (var, self.program.variable(var))
    }

    pub(super) fn then_emit(&mut self, body: StmtId, var: VarId, span: Span) -> StmtId {
        let write = Write { target: self.program.variable(var), bits: Bits::All, value: Id::TRUE };
        let emit = self.add(StmtKind::Assign { writes: vec![write], delayed: false }, span);
        self.sequence(vec![body, emit], span)
    }

    pub(super) fn during(
        &mut self,
        name: Option<&Name>,
        body: &'a ast::Stmt,
        action: &'a ast::Stmt,
        immediate: bool,
        last: bool,
        span: Span,
    ) -> Checked<StmtId> {
        let (var, ended) = self.ending("the end of `during`", span);
        let (ahead, main) = (self.ahead(), self.statement(body));
        self.forbid_outrunning(main, ahead)?;
        let main = self.then_emit(main, var, body.span);
        let rests = self.scopes.rests.len();
        let side: Vec<StmtId> = immediate.then(|| self.statement(action)).into_iter().collect();
        let repeated = self.statement(action);
        if let Some(&rest) = self.scopes.rests.get(rests) {
            return self.type_error(
                rest,
                "the action of a `during` cannot take time",
                "run it in a thread of its own, with `&&`",
            );
        }
        let round = vec![self.pause(name, span), repeated];
        Ok(self.accompany(main, (var, ended), side, round, last, span))
    }

    /// `main`, which emits an [`ending`](Checker::ending), and beside it first `side` and then
    /// `round` again and again. With `last` that runs in the step in which `main` ends, too.
    pub(super) fn accompany(
        &mut self,
        main: StmtId,
        (var, ended): (VarId, Id),
        mut side: Vec<StmtId>,
        round: Vec<StmtId>,
        last: bool,
        span: Span,
    ) -> StmtId {
        let round = self.sequence(round, span);
        let body = self.forever(round, span);
        side.push(
            self.add(StmtKind::Abort { body, condition: ended, weak: last, immediate: true }, span),
        );
        let threads = vec![main, self.sequence(side, span)];
        let body = self.add(StmtKind::Par { threads, ending: Some(var) }, span);
        self.add(StmtKind::Scope { vars: vec![var], body }, span)
    }

    /// `threads` in lockstep, until the first of them ends.
    pub(super) fn race(&mut self, ahead: Ahead, threads: Vec<StmtId>, span: Span) -> StmtId {
        let (var, ended) = self.ending("the end of `&&`", span);
        let threads = threads.into_iter().map(|thread| self.then_emit(thread, var, span)).collect();
        let body = self.add(StmtKind::Par { threads, ending: Some(var) }, span);
        let body = self.weak_abort(ahead, body, ended, true, span);
        self.add(StmtKind::Scope { vars: vec![var], body }, span)
    }

    /// The variable is made by [`Checker::reserve_oracle`], so that it lies in no scope.
    fn next_oracle(&mut self, span: Span) -> Id {
        self.require_instances();
        let Oracles { var, count } = self.oracles;
        if count == 0 {
            self.program.vars[var].span = span;
        }
        self.oracles.count += 1;

        let args = [self.program.variable(var), self.graph().int(count)];
        self.graph().make(Op::Element, &args)
    }

    pub(super) fn reserve_oracle(&mut self, span: Span) {
        self.oracles.var = self.hidden("oracle", open_array(), Role::Input, span);
    }

    /// Joins `count` operands. Oracles are numbered as their operators stand in the source.
    pub(super) fn joined(
        &mut self,
        joint: Joint,
        count: usize,
        operands: &mut Operands<'_, 'a>,
        span: Span,
    ) -> Checked<StmtId> {
        let mut thread = self.devices.first_thread();
        let mut next = |this: &mut Self| {
            let operand = match joint {
                Joint::Parallel(Parallel { pace, .. }) => {
                    // Threads that take turns are suspended.
                    let suspension = (pace != Pace::Synchronous).then_some(Suspension::Strong);
                    this.suspending(suspension, |this| {
                        this.in_thread(thread.take_next(), &mut *operands)
                    })
                }
                Joint::Sequence | Joint::Choice => operands(this),
            };
            operand.unwrap_or_else(|| this.nothing(span))
        };
        if count <= 1 {
            return Ok(next(self));
        }
        let ahead = self.ahead();
        Ok(match joint {
            Joint::Choice => {
                let arm = |_| Arm {
                    condition: self.next_oracle(span),
                    span,
                    order: self.ranks.current,
                    body: next(self),
                };
                let arms = (1..count).map(arm).collect();
                let otherwise = next(self);
                self.add(StmtKind::Case { arms, otherwise }, span)
            }
            Joint::Sequence | Joint::Parallel(Parallel { pace: Pace::Synchronous, .. }) => {
                let parts: Vec<StmtId> = (0..count).map(|_| next(self)).collect();
                if joint != Joint::Sequence {
                    self.forbid_cutting(&parts, ahead)?;
                }
                match joint {
                    Joint::Sequence => self.sequence(parts, span),
                    Joint::Parallel(Parallel { race: true, .. }) => self.race(ahead, parts, span),
                    Joint::Parallel(_) | Joint::Choice => {
                        self.add(StmtKind::Par { threads: parts, ending: None }, span)
                    }
                }
            }
            Joint::Parallel(operator) => {
                if count > quartz_ir::limits::EXPRESSION_DEPTH / 5 {
                    let message = format!(
                        "at most {} threads can take turns",
                        quartz_ir::limits::EXPRESSION_DEPTH / 5
                    );
                    return self.fail(
                        Diagnostic::new(Kind::Limit, span, message).help("join them with `||`"),
                    );
                }
                let first = self.program.labels.len();
                let mut left = next(self);
                for _ in 1..count {
                    let (middle, choice) = (self.program.labels.len(), self.next_oracle(span));
                    let other = if operator.pace == Pace::Asynchronous {
                        self.next_oracle(span)
                    } else {
                        choice
                    };
                    let threads = [left, next(self)];
                    self.forbid_cutting(&threads, ahead)?;
                    let active = [
                        self.active(first, middle),
                        self.active(middle, self.program.labels.len()),
                    ];
                    left = {
                        let threads = self.take_turns(threads, active, [choice, other], span);
                        if operator.race {
                            self.race(ahead, threads, span)
                        } else {
                            self.add(StmtKind::Par { threads, ending: None }, span)
                        }
                    };
                }
                left
            }
        })
    }

    /// Whether the step started at one of the labels from `first` up to before `end`.
    pub(super) fn active(&mut self, first: usize, end: usize) -> Id {
        if first == end {
            return Id::FALSE;
        }
        self.graph().leaf(
            Op::Inside(LabelId::at(first), LabelId::at(end - 1)),
            &[],
            Sort::Bool,
            Range::BOOL,
        )
    }

    /// While both are active, the left thread rests if both oracles hold, and the right one if
    /// neither does.
    fn take_turns(
        &mut self,
        threads: [StmtId; 2],
        active: [Id; 2],
        oracles: [Id; 2],
        span: Span,
    ) -> Vec<StmtId> {
        let graph = self.graph();
        let (both, all, any) = (graph.all(&active), graph.all(&oracles), graph.any(&oracles));
        let rests = [graph.and(both, all), graph.and_not(both, any)];
        let suspended = |(body, condition)| {
            self.add(
                StmtKind::Suspend { body, condition, weak: false, immediate: None, rewind: None },
                span,
            )
        };
        threads.into_iter().zip(rests).map(suspended).collect()
    }
}
