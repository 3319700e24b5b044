//! `try` and `throw`, and `break` and `continue`, which throw to just outside a loop or its body.

use super::environment::Meaning;
use super::lookup::Named;
use super::matching::Bindings;
use super::{Checked, Checker};
use crate::names::Namespace;
use crate::syntax::ast::{Jump, Name, Stmt, StmtKind as Syntax};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Set;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{StmtId, TrapId};

/// The exceptions so far.
#[derive(Default)]
pub(super) struct Exceptions {
    latest: u32,
    /// Those of the loops and modules around that a `break`, a `continue` or a `return` has thrown.
    thrown_by_jump: Set<TrapId>,
}

/// A loop whose body is being checked.
#[derive(Clone)]
pub(super) struct OpenLoop {
    name: Option<String>,
    /// What a `break` throws.
    exit: TrapId,
    /// What a `continue` throws, once the body has begun.
    next: Option<TrapId>,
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
                advice += " in this module; an exception cannot leave a call, so let the module return a `Result`, and write `?` after its call";
            }
            return self.fail(error.suggest(
                name,
                self.names_in_sight(Namespace::Exception),
                advice,
            ));
        };
        Ok(self.add(StmtKind::Throw(trap), span))
    }

    /// The loop `stmt`, which `check` makes, with a handler around it if it has a `break`.
    pub(super) fn breakable(
        &mut self,
        stmt: &Stmt,
        check: impl FnOnce(&mut Self) -> Checked<StmtId>,
    ) -> Checked<StmtId> {
        let exit = self.exceptions.fresh();
        let name = stmt.loop_name.as_ref().map(|name| name.text.clone());
        self.frame.loops.push(OpenLoop { name, exit, next: None });
        let body = check(self);
        self.frame.loops.pop();
        Ok(self.catching_jumps(exit, body?, stmt.span))
    }

    /// `body` of the innermost loop, with copies of `bindings`, and with a handler if it has a `continue`.
    pub(super) fn round(&mut self, bindings: Bindings<'a>, body: &'a Stmt) -> StmtId {
        let mut may_continue = false;
        body.walk(&mut |inner| {
            may_continue |= matches!(inner.kind, Syntax::Jump(Jump::Continue, _))
        });
        let next = may_continue.then(|| self.exceptions.fresh());
        if let Some(own) = self.frame.loops.last_mut() {
            own.next = next;
        }

        let checked = self.bound_statement(bindings, body);
        next.map_or(checked, |trap| self.catching_jumps(trap, checked, body.span))
    }

    /// `body`, which a [jump](Checker::jump_to) to `trap` ends.
    pub(super) fn catching_jumps(&mut self, trap: TrapId, body: StmtId, span: Span) -> StmtId {
        if !self.exceptions.thrown_by_jump.remove(&trap) {
            return body;
        }
        let handler = self.nothing(span);
        self.add(StmtKind::Try { trap, body, handler }, span)
    }

    pub(super) fn jump(&mut self, jump: Jump, name: Option<&Name>, span: Span) -> Checked<StmtId> {
        let is_meant =
            |own: &&OpenLoop| name.is_none_or(|name| own.name.as_ref() == Some(&name.text));
        let own = self.frame.loops.iter().rfind(is_meant);
        let trap = match (
            own.and_then(|own| if jump == Jump::Break { Some(own.exit) } else { own.next }),
            name,
        ) {
            (Some(trap), _) => trap,
            (None, Some(Name { text, span })) => {
                let error = Diagnostic::new(
                    Kind::Name,
                    *span,
                    format!("no loop around this is called `{text}`"),
                );
                return self.fail(
                    error.help(format!("name one of this module, as in `{text}: loop {{ ... }}`")),
                );
            }
            (None, None) => {
                let error = Diagnostic::new(
                    Kind::Syntax,
                    span,
                    format!("this `{}` is in no loop", jump.keyword()),
                );
                let verb = if jump == Jump::Break { "leaves" } else { "ends a round of" };
                return self.fail(error.help(format!(
                    "it {verb} a `loop`, `while`, `do`, `every` or sequential `for` of its own module: for anything else, use `try` and `throw`",
                )));
            }
        };
        Ok(self.jump_to(trap, span))
    }

    pub(super) fn jump_to(&mut self, trap: TrapId, span: Span) -> StmtId {
        if !self.mode.is_dead {
            self.exceptions.thrown_by_jump.insert(trap);
        }
        self.add(StmtKind::Throw(trap), span)
    }
}
