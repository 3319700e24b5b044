//! Refined clocks: their declarations, and weak preemption of a body that has substeps.
//!
//! Such a preemption must wait until the body's substeps are over. So it gets a hidden clock
//! between its own and the body's, whose one substep comes after all of theirs.

use super::scope::Meaning;
use super::{Checked, Checker};
use crate::diagnostic::{Diagnostic, Kind};
use crate::expr::Id;
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use crate::typed::{Arm, Clock, ClockId, LabelId, StmtId, StmtKind, TrapId};

/// What a weak preemption has made before its body, in case that turns out to have substeps.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    clocks: usize,
    /// Numbered now, so that it ranks between the exceptions outside and those inside.
    trap: TrapId,
}

impl<'a> Checker<'a> {
    pub(super) fn clock_named(&mut self, name: &Name) -> Checked<ClockId> {
        match self.scopes.near(&name.text) {
            Some((Meaning::Clock(clock), _)) => Ok(clock),
            None if name.text == "C0" => Ok(self.module_clock),
            _ => {
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("no clock `{}` is declared around this", name.text),
                );
                self.fail(error.help(format!(
                    "put it inside `clock({}) {{ ... }}`, or pass the clock to the module",
                    name.text
                )))
            }
        }
    }

    pub(super) fn refine(&mut self, name: &'a Name, body: &'a ast::Stmt) -> StmtId {
        self.claim(name);
        let clock = Clock {
            name: format!("{}{}", self.prefix, name.text),
            span: name.span,
            parent: self.clock,
        };
        let clock = ClockId::push(&mut self.program.clocks, clock);
        self.scopes.bind(&name.text, name.span, Meaning::Clock(clock));
        let outer = std::mem::replace(&mut self.clock, clock);
        let body = self.statement(body);
        self.clock = outer;
        body
    }

    /// A label without a name on `clock`.
    pub(super) fn label_on(&mut self, clock: ClockId, name: Option<&Name>, span: Span) -> LabelId {
        let label = self.label(name, span);
        self.program.labels[label].clock = clock;
        label
    }

    pub(super) fn ahead(&mut self) -> Ahead {
        self.fresh += 1;
        Ahead { clocks: self.program.clocks.len(), trap: TrapId(self.fresh) }
    }

    /// A label on a new clock above those declared since `ahead`, if there are any.
    fn after_substeps(&mut self, ahead: Ahead, span: Span) -> Option<LabelId> {
        let (outer, hidden) = (self.clock, ClockId::at(self.program.clocks.len()));
        if hidden.index() == ahead.clocks {
            return None;
        }
        self.program.clocks[ahead.clocks..]
            .iter_mut()
            .filter(|clock| clock.parent == outer)
            .for_each(|clock| clock.parent = hidden);
        self.program.clocks.push(Clock {
            name: "the end of a weak preemption".into(),
            span,
            parent: outer,
        });
        Some(self.label_on(hidden, None, span))
    }

    pub(super) fn weak_abort(
        &mut self,
        ahead: Ahead,
        body: StmtId,
        condition: Id,
        immediate: bool,
        span: Span,
    ) -> StmtId {
        let Some(settled) = self.after_substeps(ahead, span) else {
            return self.add(StmtKind::Abort { body, condition, weak: true, immediate }, span);
        };
        // A watcher beside the body tests the condition at the end of each step.
        let next_step = self.label_on(self.clock, None, span);
        self.program.labels[next_step].passive = true;
        let [settle, wait] =
            [settled, next_step].map(|label| self.add(StmtKind::Pause(label), span));
        let [abort, end] = [(); 2].map(|()| self.add(StmtKind::Throw(ahead.trap), span));
        let (arms, otherwise) =
            (vec![Arm { condition, body: abort, span, order: self.order }], self.nothing(span));
        let test = self.add(StmtKind::Case { arms, otherwise }, span);
        let round = self.sequence(
            if immediate { vec![settle, test, wait] } else { vec![wait, settle, test] },
            span,
        );
        let threads = vec![self.sequence(vec![body, end], span), self.forever(round, span)];
        let (body, handler) = (self.add(StmtKind::Par(threads), span), self.nothing(span));
        self.add(StmtKind::Try { trap: ahead.trap, body, handler }, span)
    }

    pub(super) fn weak_suspend(
        &mut self,
        ahead: Ahead,
        body: StmtId,
        condition: Id,
        immediate: Option<LabelId>,
        span: Span,
    ) -> Checked<StmtId> {
        let rewind = self.after_substeps(ahead, span);
        if rewind.is_some()
            && let Some(scope) = self.lasting_scope(body, false, ahead)
        {
            let message = "a weak suspension with substeps cannot keep the old incarnation of this declaration";
            let error = Diagnostic::new(Kind::Unsupported, self.program.stmts[scope].span, message)
                .at(span, "in this suspension");
            return self
                .fail(error.help("declare the variables outside the loop, or suspend strongly"));
        }
        Ok(self.add(StmtKind::Suspend { body, condition, weak: true, immediate, rewind }, span))
    }

    /// A declaration that a loop can enter again, and that can last beyond a step of the clock at hand.
    fn lasting_scope(&self, stmt: StmtId, looped: bool, ahead: Ahead) -> Option<StmtId> {
        let kind = &self.program.stmts[stmt].kind;
        let lasts = || {
            self.program
                .labels_in(stmt)
                .into_iter()
                .any(|label| self.program.labels[label].clock.index() < ahead.clocks)
        };
        if looped && matches!(kind, StmtKind::Scope { .. }) && lasts() {
            return Some(stmt);
        }
        let looped = looped
            || matches!(
                kind,
                StmtKind::Loop { .. } | StmtKind::Suspend { weak: true, immediate: Some(_), .. }
            );
        kind.children().into_iter().find_map(|child| self.lasting_scope(child, looped, ahead))
    }

    /// Refuses an exception that would cut off the substeps of another thread. `clocks` is the
    /// number of clocks before the threads.
    pub(super) fn forbid_cutting(&mut self, threads: &[StmtId], ahead: Ahead) -> Checked<()> {
        if self.program.clocks.len() == ahead.clocks {
            return Ok(());
        }
        let program = &self.program;
        let has_substeps = |thread: &&StmtId| {
            program
                .labels_in(**thread)
                .into_iter()
                .any(|label| program.labels[label].clock.index() >= ahead.clocks)
        };
        let busy: Vec<&StmtId> = threads.iter().filter(has_substeps).take(2).collect();
        let mut stack: Vec<StmtId> = threads
            .iter()
            .copied()
            .filter(|thread| busy.iter().any(|&other| other != thread))
            .collect();
        while let Some(stmt) = stack.pop() {
            if matches!(program.stmts[stmt].kind, StmtKind::Throw(trap) if trap < ahead.trap) {
                let error = Diagnostic::new(
                    Kind::Unsupported,
                    program.stmts[stmt].span,
                    "an exception cannot leave a thread while another has substeps of its own",
                );
                return self.fail(
                    error.help(
                        "emit an event here, and end the threads with `weak immediate abort`",
                    ),
                );
            }
            stack.extend(program.stmts[stmt].kind.children());
        }
        Ok(())
    }
}
