//! Statements: from the syntax tree to the core.

use super::assignment::Sides;
use super::devices::Suspension;
use super::environment::Meaning;
use super::matching::Bindings;
use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{self, Declaration, Expr, ExprKind, Joint, Name, StmtKind as Syntax};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::Id;

use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::structured::{Stmt, StmtKind};
use quartz_ir::typed::{Arm, Scalar, StmtId, Type};

/// What a block has before a declaration or a `defer`, whose scope is all the rest.
struct OuterPart {
    before: Vec<StmtId>,
    cleanup: Option<StmtId>,
}

impl<'a> Checker<'a> {
    pub(super) fn add(&mut self, kind: StmtKind, span: Span) -> StmtId {
        StmtId::push(
            &mut self.program.stmts,
            Stmt { kind, span, order: self.ranks.current, clock: self.frame.clock },
        )
    }

    pub(super) fn sequence(&mut self, parts: Vec<StmtId>, span: Span) -> StmtId {
        if let [only] = parts[..] { only } else { self.add(StmtKind::Seq(parts), span) }
    }

    pub(super) fn nothing(&mut self, span: Span) -> StmtId {
        self.sequence(Vec::new(), span)
    }

    /// Gives what follows the next rank in the source.
    pub(super) fn advance(&mut self) -> u32 {
        self.ranks.latest = self.ranks.latest.saturating_add(1);
        std::mem::replace(&mut self.ranks.current, self.ranks.latest)
    }

    /// A statement with an error becomes `nothing`.
    pub(super) fn statement(&mut self, stmt: &'a ast::Stmt) -> StmtId {
        let (outer, mark) = (self.advance(), self.environment.mark());
        self.allow_waiting_in(stmt);
        let checked = self.descend(stmt.span, |this| {
            this.check_labels(stmt)?;
            this.under_block_label(stmt, |this| {
                if stmt.kind.can_be_left() {
                    return this.breakable(stmt, |this| this.statement_kind(stmt));
                }
                if !stmt.kind.is_plain_action() && this.call_as_expression(stmt).is_none() {
                    return this.statement_kind(stmt);
                }
                let (checked, effects) = this.gathering_effects(|this| this.statement_kind(stmt));
                Ok(this.after_effects(effects, checked?, stmt.span))
            })
        });
        self.environment.leave(mark);
        self.ranks.current = outer;
        checked.unwrap_or_else(|Reported| self.nothing(stmt.span))
    }

    /// The expression that `stmt` is, if it looks like the call of a module and is none.
    fn call_as_expression(&self, stmt: &'a ast::Stmt) -> Option<&'a Expr> {
        let Syntax::Call(call) = &stmt.kind else { return None };
        self.unit.as_expression(self.frame.item.file, call)
    }

    fn statement_kind(&mut self, stmt: &'a ast::Stmt) -> Checked<StmtId> {
        let (span, name) = (stmt.span, stmt.labels.first());
        Ok(match &stmt.kind {
            Syntax::Nothing
            | Syntax::Declare(_)
            | Syntax::Bind(_)
            | Syntax::Destructure { .. }
            | Syntax::Defer(_) => self.nothing(span),
            Syntax::Return(value) => self.return_statement(value.as_ref(), span)?,
            Syntax::Select(arms) => self.select(arms, span)?,
            Syntax::Update { target, operator, value } => {
                self.update(target, *operator, value, span)?
            }
            Syntax::Jump(jump, name) => self.jump(*jump, name.as_ref(), span)?,
            Syntax::Expr(expr) => self.expression_statement(expr)?,
            Syntax::Call(_) if let Some(expr) = self.call_as_expression(stmt) => {
                self.expression_statement(expr)?
            }
            Syntax::ForEach { element, items, body } => {
                self.for_each(element, items, body, span)?
            }
            Syntax::Block(parts) => self.block(parts, span),
            Syntax::Match(value, arms) => self.match_statement(value, arms, span),
            Syntax::Pause(None) => self.pause(name, span),
            Syntax::Halt => self.halt(name, span),
            Syntax::Await { condition, immediate, .. } => {
                self.wait(name, condition, *immediate, span)?
            }
            Syntax::Assign { target, value, delayed } => {
                let checked = self.expression(value);
                self.assignment(target, checked, value.span, *delayed, span)?
            }
            Syntax::Emit { target, delayed } => {
                let whole = (!matches!(target.kind, ExprKind::Bit(..)))
                    .then(|| self.expression(target))
                    .transpose()?;
                if let Some(place) = whole
                    && matches!(&place, Value::Place(place) if !matches!(place.ty, Type::Scalar(Scalar::Bool | Scalar::Bits(1))))
                {
                    let message = format!(
                        "only a `bool` can be emitted, and this is {}",
                        self.describe(&place)
                    );
                    return self.type_error(target.span, message, "assign it a value: `x = ...;`");
                }
                let value = Value::Scalar(Class::Bool.with(Id::TRUE));
                self.assignment(target, Ok(value), target.span, *delayed, span)?
            }
            Syntax::Assert(condition, message) | Syntax::Assume(condition, message) => {
                self.mode.is_asserting = true;
                let condition = self.condition(condition);
                self.mode.is_asserting = false;

                self.program.messages.extend(message.iter().map(|text| (span, text.text.clone())));
                let assumed = matches!(stmt.kind, Syntax::Assume(..));
                self.add(StmtKind::Assert { condition: condition?, assumed }, span)
            }
            Syntax::If { arms, otherwise, .. } => {
                self.conditional(arms, otherwise.as_deref(), span)
            }
            Syntax::Choose(first, second) => {
                let mut branches = [first, second].into_iter();
                self.joined(
                    Joint::Choice,
                    2,
                    &mut |this| branches.next().map(|branch| this.statement(branch)),
                    span,
                )?
            }
            Syntax::Parallel(operator, threads) => {
                let mut rest = threads.iter();
                self.joined(
                    Joint::Parallel(*operator),
                    threads.len(),
                    &mut |this| rest.next().map(|thread| this.statement(thread)),
                    span,
                )?
            }
            Syntax::Generic { joint, over, body } => {
                self.generic_statement(*joint, over, body, span)?
            }
            Syntax::Loop(body) => {
                let body = self.round(Vec::new(), body);
                self.forever(body, span)
            }
            Syntax::DoWhile(body, condition) => {
                let body = self.round(Vec::new(), body);
                self.advance();
                let kind =
                    StmtKind::Loop { body, condition: self.condition(condition)?, whole: span };
                self.add(kind, condition.span)
            }
            Syntax::While(condition, body) => self.while_statement(condition, body, span)?,
            Syntax::Each(body, condition) => self.each(name, body, condition, span)?,
            Syntax::Every { condition, body, immediate } => {
                let first = self.wait(name, condition, *immediate, span);
                let rest = self.each(stmt.labels.get(1), body, condition, span);
                self.sequence(vec![first?, rest?], span)
            }
            Syntax::Always { body, immediate } => self.always(name, body, *immediate, span),
            &Syntax::Preempt { suspend, weak, immediate, ref body, ref condition } => {
                let (label, ahead) = (
                    (suspend && immediate).then(|| self.label_on(self.frame.clock, name, span)),
                    self.ahead(),
                );
                let cleanups = self.cleanups;
                let suspension =
                    suspend.then_some(if weak { Suspension::Weak } else { Suspension::Strong });
                let body = self.suspending(suspension, |this| this.statement(body));
                let test = self.condition(condition)?;
                if suspension == Some(Suspension::Weak) && self.cleanups > cleanups {
                    self.check_weak_suspension(test, condition.span)?;
                }
                match (suspend, weak) {
                    (true, true) => self.weak_suspend(ahead, body, test, label, condition.span)?,
                    (false, true) => self.weak_abort(ahead, body, test, immediate, condition.span),
                    (true, false) => self.add(
                        StmtKind::Suspend {
                            body,
                            condition: test,
                            weak,
                            immediate: label,
                            rewind: None,
                        },
                        condition.span,
                    ),
                    (false, false) => self.add(
                        StmtKind::Abort { body, condition: test, weak, immediate },
                        condition.span,
                    ),
                }
            }
            &Syntax::During { ref body, ref action, immediate, last } => {
                self.during(name, body, action, immediate, last, span)?
            }
            Syntax::Let(name, value, body) => {
                let meaning = self.expression(value).map_or(Meaning::Broken, Meaning::Abbreviation);
                self.set_meaning(name, meaning);
                self.statement(body)
            }
            Syntax::Try { exception, body, handler } => {
                self.try_statement(exception, body, handler, span)
            }
            Syntax::Throw(exception) => self.throw(exception, span)?,
            Syntax::Call(call) => {
                let (call, result) = self.call(call.borrowed(), name, span)?;
                self.drop_result(result.as_ref().map(|result| &result.ty), span);
                let vars: Vec<_> = result.into_iter().map(|result| result.place.var).collect();
                if vars.is_empty() {
                    call
                } else {
                    self.add(StmtKind::Scope { vars, body: call }, span)
                }
            }
            Syntax::Pause(Some(clock)) => {
                let clock = self.clock_named(clock)?;
                let label = self.label_on(clock, name, span);
                self.add(StmtKind::Pause(label), span)
            }
            Syntax::Clock(clock, body) => self.refine(clock, body),
        })
    }

    /// The scope of a declaration, and of what an `await` binds, is the rest of its block.
    pub(super) fn block(&mut self, parts: &'a [ast::Stmt], span: Span) -> StmtId {
        let mut outer: Vec<OuterPart> = Vec::new();
        let mut stmts = Vec::new();
        self.open_scope(false);
        let mut go_in = |this: &mut Self, stmts: &mut Vec<StmtId>, cleanup: Option<StmtId>| {
            if !stmts.is_empty() || cleanup.is_some() {
                outer.push(OuterPart { before: std::mem::take(stmts), cleanup });
                this.open_scope(false);
                this.effort.depth += 1;
            }
        };

        let mut follows_binding = false;
        for part in parts {
            self.allow_waiting_in(part);
            if let Syntax::Declare(declarations) = &part.kind {
                go_in(self, &mut stmts, None);
                declarations.iter().for_each(|declaration| self.declare_local(declaration));
                stmts.extend(self.initialize(declarations));
                continue;
            }

            if let Syntax::Bind(binding) = &part.kind {
                // A run of them is one scope, since what sets one cannot be repeated by itself. After
                // a call that waits, the variable would be kept for nothing meanwhile.
                if !follows_binding || self.may_rest(part) {
                    go_in(self, &mut stmts, None);
                }
                stmts.extend(self.bind(binding, true));
                follows_binding = true;
                continue;
            }

            follows_binding = false;
            if let Syntax::Defer(cleanup) = &part.kind {
                let cleanup = self.cleanup(cleanup);
                go_in(self, &mut stmts, Some(cleanup));
                continue;
            }

            if let Syntax::Destructure { test, otherwise } = &part.kind {
                go_in(self, &mut stmts, None);
                stmts.push(self.destructure(test, otherwise.as_deref(), part.span));
                continue;
            }

            stmts.push(self.statement(part));
            if let Syntax::Await { condition, .. } = &part.kind
                && let bindings = self.bindings_of(condition)
                && !bindings.is_empty()
            {
                go_in(self, &mut stmts, None);
                let order = self.advance();
                stmts.extend(self.copy(bindings));
                self.ranks.current = order;
            }
        }

        self.effort.depth -= outer.len();
        loop {
            let body = self.sequence(stmts, span);
            let scope = self.close_scope(body, span);
            let Some(OuterPart { before, cleanup }) = outer.pop() else { return scope };
            stmts = before;
            stmts.push(cleanup.map_or(scope, |cleanup| self.deferring(scope, cleanup)));
        }
    }

    /// The assignments of the initial values among `declarations`.
    pub(super) fn initialize(&mut self, declarations: &'a [Declaration]) -> Vec<StmtId> {
        let mut stmts = Vec::new();
        for Declaration { name, initial, .. } in declarations {
            let Some(initial) = initial else { continue };
            let order = self.advance();
            let target = self.name(&name.text, name.span);
            let (value, effects) = self.gathering_effects(|this| this.expression(initial));
            if let (Ok(target), Ok(value)) = (target, value) {
                let sides = Sides { target: name.span, value: initial.span };
                let assignment = self.first_assignment(&target, &value, sides);
                stmts.extend(assignment.map(|own| self.after_effects(effects, own, initial.span)));
            }
            self.ranks.current = order;
        }
        stmts
    }

    fn wait(
        &mut self,
        name: Option<&Name>,
        expr: &'a Expr,
        immediate: bool,
        span: Span,
    ) -> Checked<StmtId> {
        let typed = self.watching_condition(expr.span, |this| this.typed(expr))?;
        if typed.class.is_number() && typed.class != Class::Digits(1) {
            if immediate {
                return self.type_error(
                    expr.span,
                    "a count cannot be awaited immediately",
                    "drop `immediate`, and wait one step less",
                );
            }
            let steps = self.not_negative(typed.id, "this count of steps", expr.span)?;
            let label = self.label(name, span);
            if self.program.graph.value(steps) == Some(Int::ZERO) {
                self.scopes.rests.pop();
            }
            return Ok(self.add(StmtKind::Delay { label, steps }, expr.span));
        }
        if typed.class == Class::Real {
            return self.type_error(
                expr.span,
                "expected a `bool` or a whole number of steps, found a `real`",
                "write the count in full, as in `1000`, or as a duration, as in `1500ms`",
            );
        }
        let arrived = self.as_bool(typed, expr.span)?;
        let (condition, body) = (self.graph().not(arrived), self.pause(name, span));
        Ok(if immediate {
            self.while_loop(condition, expr.span, body, span)
        } else {
            self.add(StmtKind::Loop { body, condition, whole: span }, expr.span)
        })
    }

    fn while_statement(
        &mut self,
        test: &'a Expr,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let ((bindings, condition), effects) =
            self.gathering_effects(|this| (this.bindings_of(test), this.condition(test)));
        let order = self.ranks.current;
        let body = self.round(bindings, body);
        if effects.is_empty() {
            return Ok(self.while_loop(condition?, test.span, body, span));
        }

        let leave = self.jump(ast::Jump::Break, None, test.span)?;
        let choice = self.first_of(
            vec![Arm { condition: condition?, body, span: test.span, order }],
            leave,
            span,
        );
        let round = self.after_effects(effects, choice, span);
        Ok(self.forever(round, span))
    }

    /// The first of `arms` whose condition holds, or else `otherwise`.
    pub(super) fn first_of(&mut self, arms: Vec<Arm>, otherwise: StmtId, span: Span) -> StmtId {
        if arms.is_empty() { otherwise } else { self.add(StmtKind::Case { arms, otherwise }, span) }
    }

    /// Checks the body of an arm that can never be taken.
    pub(super) fn skip(&mut self, bindings: Bindings<'a>, body: &'a ast::Stmt) {
        let oracles = self.oracles.count;
        self.unreachable(|this| Ok(this.bound_statement(bindings, body)));
        self.oracles.count = oracles;
    }

    /// Arms that constants rule out are dropped, so that a generic may guard its edges with `if`.
    fn conditional(
        &mut self,
        arms: &'a [(Expr, ast::Stmt)],
        otherwise: Option<&'a ast::Stmt>,
        span: Span,
    ) -> StmtId {
        let (mut live, mut last) = (Vec::new(), None);
        // For each test that changes variables, the number of live arms before it.
        let mut changing = Vec::new();
        for (test, body) in arms {
            self.advance();
            if last.is_some() {
                let mut bindings = Vec::new();
                self.unreachable(|this| {
                    let (condition, _) = this.gathering_effects(|this| {
                        bindings = this.bindings_of(test);
                        this.condition(test)
                    });
                    condition
                });
                self.skip(bindings, body);
                continue;
            }
            let ((bindings, condition), effects) =
                self.gathering_effects(|this| (this.bindings_of(test), this.condition(test)));
            if !effects.is_empty() {
                changing.push((live.len(), effects));
            }
            match condition {
                Ok(Id::FALSE) => self.skip(bindings, body),
                Ok(Id::TRUE) => last = Some(self.bound_statement(bindings, body)),
                condition => live.push(Arm {
                    condition: condition.unwrap_or(Id::FALSE),
                    span: test.span,
                    order: self.ranks.current,
                    body: self.bound_statement(bindings, body),
                }),
            }
        }
        let mut otherwise = match (last, otherwise) {
            (Some(last), otherwise) => {
                otherwise.into_iter().for_each(|body| self.skip(Vec::new(), body));
                last
            }
            (None, Some(body)) => self.statement(body),
            (None, None) => self.nothing(span),
        };
        for (before, effects) in changing.into_iter().rev() {
            let rest = self.first_of(live.split_off(before), otherwise, span);
            otherwise = self.after_effects(effects, rest, span);
        }
        self.first_of(live, otherwise, span)
    }
}
