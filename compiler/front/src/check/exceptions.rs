//! `try` and `throw`, and `break`, which is a `throw` to just outside its loop.

use super::environment::Meaning;
use super::lookup::Named;
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Name, Stmt};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Set;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{StmtId, TrapId};

/// The exceptions so far.
#[derive(Default)]
pub(super) struct Exceptions {
    latest: u32,
    /// Those of the loops around that a `break` has thrown.
    thrown_by_break: Set<TrapId>,
}

impl Exceptions {
    /// A new exception, over which all earlier ones have priority.
    pub fn fresh(&mut self) -> TrapId {
        self.latest += 1;
        TrapId(self.latest)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn try_statement(
        &mut self,
        exception: &Name,
        body: &'a Stmt,
        handler: &'a Stmt,
        span: Span,
    ) -> StmtId {
        let trap = self.exceptions.fresh();
        let mark = self.environment.mark();
        self.set_meaning(exception, Meaning::Exception(trap));
        let body = self.statement(body);
        self.environment.leave(mark);

        let handler = self.statement(handler);
        self.add(StmtKind::Try { trap, body, handler }, span)
    }

    pub(super) fn throw(&mut self, exception: &Name, span: Span) -> Checked<StmtId> {
        let named = self.lookup(Namespace::Exception, &exception.text, exception.span)?;
        let Named::Local(_, Meaning::Exception(trap)) = named else {
            self.unless_muted(Kind::Name, exception.span)?;
            let name = &exception.text;
            let error = Diagnostic::new(
                Kind::Name,
                exception.span,
                format!("no `try` around this declares `{name}`"),
            );
            let mut advice = format!("put it inside `try({name}) ... catch({name}) ...`");
            if !self.calls.is_empty() {
                advice += " in this module; an exception cannot leave a call, so to end the caller, emit an event on which that throws";
            }
            return self.fail(error.suggest(
                name,
                self.names_in_sight(Namespace::Exception),
                advice,
            ));
        };
        Ok(self.add(StmtKind::Throw(trap), span))
    }

    /// The loop that `check` makes, with a handler around it if it has a `break`.
    pub(super) fn breakable(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<StmtId>,
    ) -> Checked<StmtId> {
        let trap = self.exceptions.fresh();
        let outer = self.frame.innermost_loop.replace(trap);
        let body = check(self);
        self.frame.innermost_loop = outer;

        let body = body?;
        if !self.exceptions.thrown_by_break.remove(&trap) {
            return Ok(body);
        }
        let handler = self.nothing(span);
        Ok(self.add(StmtKind::Try { trap, body, handler }, span))
    }

    pub(super) fn leave_loop(&mut self, span: Span) -> Checked<StmtId> {
        let Some(trap) = self.frame.innermost_loop else {
            let error = Diagnostic::new(Kind::Syntax, span, "this `break` is in no loop");
            return self.fail(error.help(
                "it leaves a `loop`, `while`, `do`, `every` or sequential `for` of its own module: for anything else, use `try` and `throw`",
            ));
        };
        if !self.mode.is_dead {
            self.exceptions.thrown_by_break.insert(trap);
        }
        Ok(self.add(StmtKind::Throw(trap), span))
    }
}
