//! `unreachable`: a statement behind one that never ends, and a handler without a `throw`.

use super::callee;
use crate::load::{ItemId, Unit};
use crate::syntax::ast::{self, Body, Expr, ExprKind, Literal, Module, Stmt, StmtKind};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::source::Span;

/// Why the control flow does not come out at the end of a statement.
#[derive(Clone, Copy)]
struct Stop {
    span: Span,
    cause: Cause,
}

#[derive(Clone, Copy)]
enum Cause {
    Endless,
    /// A parallel statement waits for a thread that is endless.
    EndlessThread,
    Throw,
    Break,
    Continue,
    Return,
}

/// Which of the modules so far never end.
pub(super) struct Endings<'a> {
    unit: &'a Unit,
    endless: Set<ItemId>,
}

impl<'a> Endings<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        Self { unit, endless: Set::default() }
    }

    /// Examines `module`, whose callees have had their turn.
    pub fn module(&mut self, item: ItemId, module: &'a Module, warnings: &mut Vec<Diagnostic>) {
        let Body::Behaviour(body) = &module.body else { return };
        let mut walk = Walk {
            endings: self,
            item,
            thrown: Vec::new(),
            loops: Vec::new(),
            has_return: false,
            warnings,
        };

        let stop = walk.statement(body).filter(|_| !walk.has_return);
        for driver in &module.drivers {
            walk.statement(&driver.body);
        }
        // One with a result may be left by any `?`.
        if stop.is_some() && module.result.is_none() {
            self.endless.insert(item);
        }
    }
}

struct OpenLoop<'a> {
    name: Option<&'a str>,
    has_break: bool,
    has_continue: bool,
}

struct Walk<'w, 'a> {
    endings: &'w Endings<'a>,
    item: ItemId,
    /// The exceptions that have been thrown and not caught.
    thrown: Vec<&'a str>,
    /// The loops around, the innermost last.
    loops: Vec<OpenLoop<'a>>,
    has_return: bool,
    warnings: &'w mut Vec<Diagnostic>,
}

impl<'a> Walk<'_, 'a> {
    /// None if `stmt` may end.
    fn statement(&mut self, stmt: &'a Stmt) -> Option<Stop> {
        if !stmt.kind.can_be_left() {
            return self.statement_kind(stmt);
        }
        let name = stmt.loop_name.as_ref().map(|name| name.text.as_str());
        self.loops.push(OpenLoop { name, has_break: false, has_continue: false });
        let stop = self.statement_kind(stmt);
        let own = self.loops.pop()?;
        stop.filter(|stop| !own.has_break && (!own.has_continue || stop.span == stmt.span))
    }

    fn statement_kind(&mut self, stmt: &'a Stmt) -> Option<Stop> {
        use StmtKind::*;
        let endless = Stop { span: stmt.span, cause: Cause::Endless };

        match &stmt.kind {
            Nothing | Declare(_) | Pause(_) | Assign { .. } | Emit { .. } => None,
            Assert(..) | Assume(..) | Bind(_) | Update { .. } => None,
            Expr(_) => None,
            Jump(jump, name) => {
                let is_meant = |own: &&mut OpenLoop| {
                    name.as_ref().is_none_or(|name| own.name == Some(&name.text))
                };
                let own = self.loops.iter_mut().rfind(is_meant)?;
                let (flag, cause) = match jump {
                    ast::Jump::Break => (&mut own.has_break, Cause::Break),
                    ast::Jump::Continue => (&mut own.has_continue, Cause::Continue),
                };
                *flag = true;
                Some(Stop { span: stmt.span, cause })
            }
            Destructure { otherwise: None, .. } => None,
            ForEach { body, .. } | Destructure { otherwise: Some(body), .. } => {
                self.statement(body);
                None
            }
            Match(_, arms) => self.all_of(arms.iter().map(|arm| &arm.body)),
            Halt => Some(endless),
            Await { condition, .. } => is_literal(condition, false).then_some(endless),
            Throw(exception) => {
                self.thrown.push(&exception.text);
                Some(Stop { span: stmt.span, cause: Cause::Throw })
            }
            Return(_) => {
                self.has_return = true;
                Some(Stop { span: stmt.span, cause: Cause::Return })
            }
            Defer(cleanup) => {
                self.statement(cleanup);
                None
            }
            Select(arms) => {
                let stop_of = |arm: &'a ast::SelectArm| {
                    self.statement(&arm.head).or(self.statement(&arm.body))
                };
                let stops: Vec<_> = arms.iter().map(stop_of).collect();
                if stops.iter().any(Option::is_none) { None } else { *stops.first()? }
            }
            Call(call) => {
                let callee = callee(self.endings.unit, self.item, call.borrowed())?;
                self.endings.endless.contains(&callee).then_some(endless)
            }
            Block(parts) => self.sequence(parts),
            If { arms, otherwise, .. } => {
                let stop = self.all_of(arms.iter().map(|arm| &arm.1).chain(otherwise.as_deref()));
                otherwise.as_ref().and(stop)
            }
            Choose(first, second) => self.all_of([&**first, &**second]),
            Parallel(operator, threads) if operator.race => self.all_of(threads),
            Parallel(_, threads) => {
                let stops: Vec<_> = threads.iter().map(|thread| self.statement(thread)).collect();
                let stop = stops.iter().flatten().next()?;
                match stop.cause {
                    Cause::Endless if stops.iter().any(Option::is_none) => {
                        Some(Stop { cause: Cause::EndlessThread, ..*stop })
                    }
                    _ => Some(*stop),
                }
            }
            Loop(body) | Each(body, _) | Every { body, .. } | Always { body, .. } => {
                self.statement(body);
                Some(endless)
            }
            While(condition, body) => {
                self.statement(body);
                is_literal(condition, true).then_some(endless)
            }
            DoWhile(body, condition) => {
                self.statement(body).or(is_literal(condition, true).then_some(endless))
            }
            Preempt { suspend: false, body, .. } => {
                self.statement(body);
                None
            }
            Preempt { body, .. } | Let(_, _, body) | Clock(_, body) => self.statement(body),
            Generic { over, body, .. } => {
                let stop = self.statement(body);
                if over.filter.is_some() { None } else { stop }
            }
            During { body, action, .. } => {
                self.statement(action);
                self.statement(body)
            }
            Try { exception, body, handler } => {
                let known = self.thrown.len();
                let stop = self.statement(body);
                let inner = self.thrown.split_off(known);
                self.thrown.extend(inner.iter().filter(|name| **name != exception.text));

                let handled = self.statement(handler);
                if inner.contains(&exception.text.as_str()) {
                    return stop.and(handled);
                }
                let message =
                    format!("nothing throws `{}`, so its handler never runs", exception.text);
                let help =
                    format!("add `throw({});` to the body, or remove the `try`", exception.text);
                let warning = Diagnostic::warning(Lint::Unreachable, exception.span, message);
                self.warnings.push(warning.help(help));
                stop
            }
        }
    }

    /// The first stop of `branches`, unless one of them may end.
    fn all_of(&mut self, branches: impl IntoIterator<Item = &'a Stmt>) -> Option<Stop> {
        let stops: Vec<_> = branches.into_iter().map(|branch| self.statement(branch)).collect();
        if stops.iter().any(Option::is_none) { None } else { *stops.first()? }
    }

    fn sequence(&mut self, parts: &'a [Stmt]) -> Option<Stop> {
        let mut stop = None;
        let mut is_reported = false;

        for part in parts {
            // A `halt` or a `pause` at the end only says again that nothing more happens.
            let is_idle = matches!(
                part.kind,
                StmtKind::Nothing | StmtKind::Declare(_) | StmtKind::Halt | StmtKind::Pause(None)
            );
            if let Some(stop) = stop
                && !is_idle
                && !is_reported
            {
                self.warnings.push(behind(stop, part));
                is_reported = true;
            }
            stop = stop.or(self.statement(part));
        }
        stop
    }
}

fn is_literal(condition: &Expr, value: bool) -> bool {
    matches!(condition.kind, ExprKind::Literal(Literal::Bool(found)) if found == value)
}

fn behind(stop: Stop, stmt: &Stmt) -> Diagnostic {
    let (reason, help) = match stop.cause {
        Cause::Endless => (
            "this never ends",
            "to run both side by side, join them with `||`; to end the first, put it in an `abort`",
        ),
        Cause::EndlessThread => (
            "this thread never ends, and the parallel statement waits for it",
            "`&&` ends as soon as one of its threads does",
        ),
        Cause::Break => ("this leaves first", "move it before the `break`, or behind the loop"),
        Cause::Continue => ("this leaves first", "move it before the `continue`"),
        Cause::Return => ("this leaves first", "move it before the `return`, or make it a `defer`"),
        Cause::Throw => ("this leaves first", "move it before the `throw`, or into the `catch`"),
    };
    let warning = Diagnostic::warning(Lint::Unreachable, stmt.span, "this statement never runs");
    warning.at(stop.span, reason).help(help)
}
