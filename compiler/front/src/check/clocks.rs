//! Refined clocks: their declarations, and weak preemption of a body that has substeps.
//!
//! Such a preemption must wait until the body's substeps are over. So it gets a hidden clock
//! between its own and the body's, whose one substep comes after all of theirs.

use super::environment::Meaning;
use super::lookup::Named;
use super::{Checked, Checker};
use crate::names::{Namespace, SymbolId, SymbolKind};
use crate::syntax::ast::{self, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::hash::ordered;
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{Arm, Clock, ClockId, LabelId, StmtId, TrapId};

/// What a weak preemption has made before its body, in case that turns out to have substeps.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    clocks: usize,
    /// Numbered now, so that it ranks between the exceptions outside and those inside.
    trap: TrapId,
}

impl<'a> Checker<'a> {
    pub(super) fn clock_named(&mut self, name: &Name) -> Checked<ClockId> {
        match self.lookup(Namespace::Value, &name.text, name.span)? {
            Named::Local(_, Meaning::Clock(clock)) => Ok(clock),
            Named::Nothing if name.text == "C0" => Ok(self.frame.module_clock),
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

    /// Whether `clock` stands in the angle brackets of the module at hand, where Rust has its generics.
    pub(super) fn is_clock_parameter(&self, clock: SymbolId) -> bool {
        let mut parameters =
            self.unit.module(self.frame.item).into_iter().flat_map(|module| &module.clocks);
        let symbol = &self.names.symbols[clock];
        // A port is a clock only if it is called like a parameter.
        symbol.kind != SymbolKind::Clock
            || parameters.any(|parameter| parameter.span == symbol.span)
    }

    pub(super) fn constant_parameter_help(name: &str) -> String {
        format!(
            "`<{name}>` after a module's name declares a clock: for a number, make `nat ?{name}` the first port, and pass it a constant"
        )
    }

    pub(super) fn refine(&mut self, name: &'a Name, body: &'a ast::Stmt) -> StmtId {
        self.require_instances();
        self.claim(name);
        let clock = Clock {
            name: format!("{}{}", self.frame.prefix, name.text),
            span: name.span,
            parent: self.frame.clock,
        };
        let clock = ClockId::push(&mut self.program.clocks, clock);
        self.set_meaning(name, Meaning::Clock(clock));
        let outer = std::mem::replace(&mut self.frame.clock, clock);
        let body = self.statement(body);
        self.frame.clock = outer;
        body
    }

    /// A label without a name on `clock`.
    pub(super) fn label_on(&mut self, clock: ClockId, name: Option<&Name>, span: Span) -> LabelId {
        let label = self.label(name, span);
        self.program.labels[label].clock = clock;
        label
    }

    pub(super) fn ahead(&mut self) -> Ahead {
        Ahead { clocks: self.program.clocks.len(), trap: self.exceptions.fresh() }
    }

    /// A label on a new clock above those declared since `ahead`, if there are any.
    fn after_substeps(&mut self, ahead: Ahead, span: Span) -> Option<LabelId> {
        let (outer, hidden) = (self.frame.clock, ClockId::at(self.program.clocks.len()));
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

    fn passive_pause(&mut self, clock: ClockId, span: Span) -> StmtId {
        let label = self.label_on(clock, None, span);
        self.program.labels[label].passive = true;
        self.add(StmtKind::Pause(label), span)
    }

    fn only_if(&mut self, condition: Id, body: StmtId, span: Span) -> StmtId {
        let (arms, otherwise) =
            (vec![Arm { condition, body, span, order: self.ranks.current }], self.nothing(span));
        self.add(StmtKind::Case { arms, otherwise }, span)
    }

    /// The labels at which `body` waits for each clock that is declared outside it.
    fn rests_outside(&self, body: StmtId, ahead: Ahead) -> Vec<(ClockId, Vec<LabelId>)> {
        let mut rests: Map<ClockId, Vec<LabelId>> = Map::default();
        for id in self.program.labels_in(body) {
            let label = &self.program.labels[id];
            if !label.passive && label.clock.index() < ahead.clocks {
                rests.entry(label.clock).or_default().push(id);
            }
        }
        ordered(rests)
    }

    /// Refuses a `during` whose body can end between two steps of its action, which would miss that.
    pub(super) fn forbid_outrunning(&mut self, body: StmtId, ahead: Ahead) -> Checked<()> {
        let is_faster =
            |clock| self.program.clocks_above(clock).any(|above| above == self.frame.module_clock);
        if self.frame.clock != self.frame.module_clock
            && let Some((_, labels)) =
                self.rests_outside(body, ahead).into_iter().find(|rest| is_faster(rest.0))
        {
            let message =
                "the body of a `during` cannot wait for a refined clock that is declared around it";
            let error =
                Diagnostic::new(Kind::Unsupported, self.program.labels[labels[0]].span, message);
            return self.fail(error.help("put the `during` into a module of its own, whose plain `pause` waits for that clock"));
        }
        Ok(())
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
        // Watchers beside the body test the condition at the end of each step that it takes.
        let (end, hidden) =
            (self.add(StmtKind::Throw(ahead.trap), span), self.program.labels[settled].clock);
        let mut threads = vec![self.sequence(vec![body, end], span)];
        let test = |this: &mut Self, settled: LabelId| {
            let abort = this.add(StmtKind::Throw(ahead.trap), span);
            let parts = vec![
                this.add(StmtKind::Pause(settled), span),
                this.only_if(condition, abort, span),
            ];
            this.sequence(parts, span)
        };
        let (first, rests) = (test(self, settled), self.rests_outside(body, ahead));
        if rests.iter().all(|rest| rest.0 == self.frame.clock) {
            let wait = self.passive_pause(self.frame.clock, span);
            let round =
                self.sequence(if immediate { vec![first, wait] } else { vec![wait, first] }, span);
            threads.push(self.forever(round, span));
        } else {
            // A body that waits for a higher clock takes no part in the steps in between.
            let mut spare = Some(first);
            threads.extend(spare.take_if(|_| immediate));
            for (clock, labels) in rests {
                let inside: Vec<Id> = labels
                    .iter()
                    .map(|label| self.active(label.index(), label.index() + 1))
                    .collect();
                let resumed = self.graph().any(&inside);
                let tested = spare.take().unwrap_or_else(|| {
                    let settled = self.label_on(hidden, None, span);
                    test(self, settled)
                });
                let round =
                    vec![self.passive_pause(clock, span), self.only_if(resumed, tested, span)];
                let round = self.sequence(round, span);
                threads.push(self.forever(round, span));
            }
        }
        let (body, handler) =
            (self.add(StmtKind::Par { threads, ending: None }, span), self.nothing(span));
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
