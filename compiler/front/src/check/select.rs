//! `select`: the heads are threads that each end by throwing, and the arms are the handlers.

use super::effects::{Effects, add_nodes};
use super::matching::Bindings;
use super::value::Value;
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, SelectArm, Stmt, StmtKind as Syntax};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::Op;
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

/// What a head leaves for its arm, in the step in which it wins.
enum Prize<'a> {
    /// What an `await` binds, if anything.
    Bindings(Bindings<'a>),
    /// The value of the call at this place, for the `let` before it.
    Value(Span, Checked<Value>),
}

impl<'a> Checker<'a> {
    pub(super) fn select(&mut self, arms: &'a [SelectArm], span: Span) -> Checked<StmtId> {
        if arms.len() > limits::NESTING {
            let message = format!("a `select` has at most {} arms", limits::NESTING);
            return self.fail(
                Diagnostic::new(Kind::Limit, span, message)
                    .help("wait for several conditions in one arm"),
            );
        }

        let traps: Vec<_> = arms.iter().map(|_| self.exceptions.fresh()).collect();
        let mut thread = self.devices.first_thread();
        let mut vars = Vec::new();
        let mut heads = Vec::new();
        let mut handlers = Vec::new();
        for (arm, &trap) in arms.iter().zip(&traps) {
            let outer = self.advance();
            let (prize, mut effects) =
                self.in_thread(thread.take_next(), |this| this.head(&arm.head));
            vars.append(&mut effects.vars);
            effects.stmts.push(self.add(StmtKind::Throw(trap), arm.head.span));
            heads.push(self.sequence(effects.stmts, arm.head.span));
            handlers.push(self.arm(arm, prize));
            self.ranks.current = outer;
        }

        let mut body = self.add(StmtKind::Select(heads), span);
        for (trap, handler) in traps.into_iter().zip(handlers).rev() {
            body = self.add(StmtKind::Try { trap, body, handler }, span);
        }
        Ok(if vars.is_empty() { body } else { self.add(StmtKind::Scope { vars, body }, span) })
    }

    /// The statements of `head` are the effects. Their variables have to last until the arm has started.
    fn head(&mut self, head: &'a Stmt) -> (Prize<'a>, Effects) {
        self.allow_waiting_in(head);
        if !self.may_rest(head) {
            let help = match head.kind.declares() {
                true => {
                    "`let` stands before the call of a module or a device: for a condition, write `await(let pattern = value)`"
                }
                false => "wait for a condition with `await(c)` or `immediate await(c)`",
            };
            let _: Checked<()> = self.type_error(head.span, "this head takes no time", help);
        }

        if head.kind.declares() {
            let call = head.kind.whole_values().pop();
            return self.gathering_effects(|this| {
                let value = call.map_or(Err(Reported), |call| this.expression(call));
                Prize::Value(call.map_or(head.span, |call| call.span), value)
            });
        }

        let stmt = self.statement(head);
        self.gathering_effects(|this| {
            this.run_first(stmt);
            Prize::Bindings(match &head.kind {
                Syntax::Await { condition, .. } => this.lasting_bindings(condition),
                _ => Vec::new(),
            })
        })
    }

    /// What `condition` binds. The cleanups of the other heads come before the arm, and must not change that.
    fn lasting_bindings(&mut self, condition: &'a Expr) -> Bindings<'a> {
        let mut bindings = self.without_effects(|this| this.bindings_of(condition));
        for (name, value) in &mut bindings {
            let Ok(own) = value.clone() else { continue };
            let mut nodes = Vec::new();
            add_nodes(&own, &mut nodes);
            let graph = &self.program.graph;
            let is_sequential =
                |id| matches!(graph[id].op, Op::Variable(var) if self.program.is_sequential(var));
            if graph.cone(&nodes).into_iter().any(is_sequential) {
                *value = self.snapshot("what the head binds", &own, name.span);
            }
        }
        bindings
    }

    fn arm(&mut self, SelectArm { head, body }: &'a SelectArm, prize: Prize<'a>) -> StmtId {
        let (call, value) = match prize {
            Prize::Bindings(bindings) => return self.bound_statement(bindings, body),
            Prize::Value(call, value) => (call, value),
        };

        let mark = self.environment.mark();
        self.open_scope(false);
        self.waiting.finished = value.ok().map(|value| (call, value));
        let mut parts = match &head.kind {
            Syntax::Bind(binding) => self.bind(binding, true),
            Syntax::Destructure { test, otherwise } => {
                vec![self.destructure(test, otherwise.as_deref(), head.span)]
            }
            _ => Vec::new(),
        };
        self.waiting.finished = None;
        parts.push(self.statement(body));
        self.environment.leave(mark);

        let inside = self.sequence(parts, body.span);
        self.close_scope(inside, body.span)
    }
}
