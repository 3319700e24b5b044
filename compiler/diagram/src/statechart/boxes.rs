//! The statements that become one state: waits, calls, and boxes around other statements.

use super::modules::Builder;
use super::region::{Escape, Finished, Sketch, Tail, action_lines, escape_text};
use super::text::wrap;
use super::{Node, State};
use crate::{Line, Style};
use quartz_front::syntax::ast::{
    CallRef, Expr, ExprKind, Jump, Literal, Pace, Parallel, Stmt, StmtKind,
};
use quartz_ir::source::Span;

/// A state, with the arrows out of it. Their `from` means nothing yet.
#[derive(Default)]
pub(super) struct Boxed {
    pub state: State,
    pub tails: Vec<Tail>,
    pub escapes: Vec<Escape>,
}

impl Builder<'_> {
    /// The statements before the `pause` of a loop's body that has no other, and that `pause`.
    pub fn repeated_action<'s>(&self, body: &'s Stmt) -> Option<(&'s [Stmt], &'s Stmt)> {
        let parts = if let StmtKind::Block(parts) = &body.kind {
            parts
        } else {
            std::slice::from_ref(body)
        };
        let (last, others) = parts.split_last()?;
        let is_plain = body.labels.is_empty() && matches!(last.kind, StmtKind::Pause(None));
        (is_plain && others.iter().all(|other| self.is_action(other))).then_some((others, last))
    }

    /// The one state that `stmt` is.
    pub fn boxed(&mut self, stmt: &Stmt) -> Boxed {
        match &stmt.kind {
            StmtKind::Pause(None) => self.resting("pause", stmt.span, Some(Tail::default())),
            StmtKind::Pause(Some(clock)) => {
                self.resting(&format!("pause({})", clock.text), stmt.span, Some(Tail::default()))
            }
            StmtKind::Await { condition, immediate, .. } => {
                self.wait(stmt.span, condition, *immediate)
            }
            StmtKind::Call(call) => self.call_state(Some(call.borrowed()), stmt.span),
            StmtKind::Always { body, immediate } if self.is_action(body) => {
                let mut boxed = self.resting("always", stmt.span, None);
                boxed.state.details =
                    action_lines(during_lead(*immediate, false), &self.actions(body));
                boxed
            }
            StmtKind::Always { body, immediate } => {
                let pause = Stmt::new(StmtKind::Pause(None), stmt.span);
                let round = if *immediate {
                    vec![(**body).clone(), pause]
                } else {
                    vec![pause, (**body).clone()]
                };
                let round = Stmt::new(StmtKind::Block(round), stmt.span);
                let mut sketch = Sketch::new();
                self.repeat(None, &round, None, &mut sketch);
                enclose(sketch)
            }
            StmtKind::Loop(body) => self.each_step(body, None),
            StmtKind::DoWhile(body, condition) => self.each_step(body, Some(condition)),
            StmtKind::Each(body, condition) => self.restarted(body, condition),
            &StmtKind::Preempt { suspend, weak, immediate, ref body, ref condition } => {
                // On one box, an abortion is outside all else. So any other order takes two boxes.
                let mut boxed = enclose_unless(self.sketch(body), |inner| {
                    inner.is_aborted || suspend && inner.is_suspended
                });
                let words = [(weak, "weak "), (immediate, "immediate ")]
                    .map(|(is_so, word)| if is_so { word } else { "" })
                    .concat();
                let condition = self.condition(condition);
                if suspend {
                    boxed.state.is_suspended = true;
                    boxed
                        .state
                        .details
                        .extend(wrap(Style::Guard, &format!("{words}suspend while {condition}")));
                } else {
                    boxed.state.is_aborted = true;
                    boxed.tails.push(Tail::new(0, Some(format!("{words}abort when {condition}"))));
                }
                boxed
            }
            StmtKind::During { body, action, immediate, last } => {
                let mut boxed = enclose_unless(self.sketch(body), |inner| inner.is_suspended);
                boxed
                    .state
                    .details
                    .extend(action_lines(during_lead(*immediate, *last), &self.actions(action)));
                if boxed.state.is_nameless {
                    let only = if let StmtKind::Block(parts) = &action.kind {
                        parts.first()
                    } else {
                        Some(&**action)
                    };
                    name(&mut boxed.state, only.and_then(|only| self.value_set(only)).as_deref());
                }
                boxed
            }
            StmtKind::Parallel(operator, threads) => self.parallel(*operator, threads),
            StmtKind::Generic { body, .. } | StmtKind::ForEach { body, .. } => {
                let is_loop = stmt.kind.can_be_left();
                let mut boxed = if is_loop {
                    self.loop_box(body)
                } else {
                    frame([self.sketch(body).finish()], false)
                };
                let header = self.quote(Span {
                    end: body.labels.first().map_or(body.span, |label| label.span).start,
                    ..stmt.span
                });
                name(&mut boxed.state, Some(&header));
                if is_loop {
                    self.catch_break(&mut boxed);
                }
                boxed
            }
            StmtKind::Clock(clock, body) => {
                let mut boxed = frame([self.sketch(body).finish()], false);
                name(&mut boxed.state, Some(&format!("clock({})", clock.text)));
                boxed
            }
            StmtKind::Block(parts) => {
                let mut sketch = Sketch::new();
                parts.iter().for_each(|part| self.statement(part, &mut sketch));
                enclose(sketch)
            }
            StmtKind::Halt => self.resting("halt", stmt.span, None),
            _ => unreachable!("`statement` draws the others itself"),
        }
    }

    /// The state for the call at `span`, which is that of a device unless there is a `call` of a module.
    pub fn call_state(&mut self, call: Option<CallRef<'_>>, span: Span) -> Boxed {
        let title = wrap(Style::Name, self.quote(span).trim_end_matches(';'));
        let can_end = call.is_none_or(|call| self.callee(call));
        Boxed {
            state: State { title, is_call: call.is_some(), ..State::default() },
            tails: if can_end { vec![Tail::default()] } else { Vec::new() },
            escapes: Vec::new(),
        }
    }

    /// A state that has only its line for a name, and at most one arrow out.
    pub fn resting(&self, word: &str, span: Span, tail: Option<Tail>) -> Boxed {
        let title =
            vec![Line::new(Style::Remark, &format!("{word}, line {}", self.sources.line(span)))];
        Boxed {
            state: State { title, is_nameless: true, ..State::default() },
            tails: Vec::from_iter(tail),
            escapes: Vec::new(),
        }
    }

    pub fn wait(&self, span: Span, condition: &Expr, immediate: bool) -> Boxed {
        self.resting(
            "wait",
            span,
            Some(Tail::new(0, Some(self.trigger(span, condition, immediate)))),
        )
    }

    /// What ends the `await` at `span`.
    pub fn trigger(&self, span: Span, condition: &Expr, immediate: bool) -> String {
        let text = self.condition(condition);
        match condition.kind {
            ExprKind::Literal(Literal::Int(_) | Literal::Nat(_)) if text == "1" => {
                "after 1 step".into()
            }
            ExprKind::Literal(Literal::Int(_) | Literal::Nat(_)) => format!("after {text} steps"),
            ExprKind::Literal(Literal::Nanoseconds(_)) => format!("after {text}"),
            _ if self.counts.contains(&span) => format!("after {text}"),
            _ if immediate => format!("immediate {text}"),
            _ => text,
        }
    }

    /// A loop whose `body` is a [`repeated_action`](Self::repeated_action).
    fn each_step(&mut self, body: &Stmt, condition: Option<&Expr>) -> Boxed {
        let (parts, pause) = self.repeated_action(body).expect("`statement` has found one");
        let tail = condition
            .map(|condition| Tail::new(0, Some(format!("!({})", self.quote(condition.span)))));
        let mut boxed = self.resting("loop", pause.span, tail);

        let actions: Vec<String> = parts.iter().flat_map(|part| self.actions(part)).collect();
        boxed.state.details = action_lines(during_lead(true, false), &actions);
        name(&mut boxed.state, pause.labels.first().map(|label| label.text.as_str()));
        boxed
    }

    /// `loop body each(condition)`. It stays when its body has ended.
    pub fn restarted(&mut self, body: &Stmt, condition: &Expr) -> Boxed {
        let mut boxed = self.loop_box(body);
        boxed.tails.clear();
        boxed.state.is_aborted = true;
        boxed.state.details.extend(wrap(
            Style::Guard,
            &format!("\u{21ba} restarts on {}", self.condition(condition)),
        ));
        self.catch_break(&mut boxed);
        boxed
    }

    /// A box around the `body` of the innermost loop.
    fn loop_box(&mut self, body: &Stmt) -> Boxed {
        let mut sketch = Sketch::new();
        self.round(body, &mut sketch);
        frame([sketch.finish()], false)
    }

    fn catch_break(&self, boxed: &mut Boxed) {
        let name = self.own_escape(Jump::Break);
        boxed.tails.extend(
            boxed.escapes.extract_if(.., |escape| escape.name == name).map(|escape| escape.tail),
        );
    }

    fn parallel(&mut self, operator: Parallel, threads: &[Stmt]) -> Boxed {
        // In a race, a thread that only waits is one more arrow out of the others.
        let is_timeout = |thread: &&Stmt| {
            operator.race && operator.pace == Pace::Synchronous && only_await(thread).is_some()
        };
        let (mut timeouts, mut others): (Vec<&Stmt>, Vec<&Stmt>) =
            threads.iter().partition(is_timeout);
        if others.is_empty() {
            others.push(timeouts.remove(0));
        }

        let mut boxed = match others[..] {
            [only] => enclose_unless(self.sketch(only), |inner| inner.is_aborted),
            _ => {
                let regions: Vec<Finished> =
                    others.iter().map(|thread| self.sketch(thread).finish()).collect();
                let mut boxed = frame(regions, operator.race);
                let pace = match operator.pace {
                    Pace::Synchronous => None,
                    Pace::Interleaved => Some("one thread steps at a time"),
                    Pace::Asynchronous => Some("any of the threads step"),
                };
                boxed.state.details.extend(pace.map(|pace| Line::new(Style::Remark, pace)));
                boxed
            }
        };

        // The others still take the step in which a timeout ends. That is worth a word unless they only wait.
        let only_waits = matches!(others[..], [only] if only_await(only).is_some());
        for (span, condition, immediate) in timeouts.into_iter().filter_map(only_await) {
            let trigger = self.trigger(span, condition, immediate);
            let guard = match trigger.starts_with("after ") {
                _ if only_waits => trigger,
                true => format!("weak abort {trigger}"),
                false => format!("weak abort when {trigger}"),
            };
            boxed.state.is_aborted |= !only_waits;
            boxed.tails.push(Tail::new(0, Some(guard)));
        }
        boxed
    }
}

/// The place, the condition and the `immediate` of `stmt`, if it is an `await` without a label.
pub(super) fn only_await(stmt: &Stmt) -> Option<(Span, &Expr, bool)> {
    match &stmt.kind {
        _ if !stmt.labels.is_empty() => None,
        StmtKind::Block(parts) if parts.len() == 1 => only_await(&parts[0]),
        StmtKind::Await { condition, immediate, .. } => Some((stmt.span, condition, *immediate)),
        _ => None,
    }
}

fn during_lead(immediate: bool, last: bool) -> &'static str {
    match (immediate, last) {
        (true, false) => "each step ",
        (false, false) => "each later step ",
        (true, true) => "each step, the last too ",
        (false, true) => "each later step, the last too ",
    }
}

pub(super) fn name(state: &mut State, name: Option<&str>) {
    let Some(name) = name else { return };
    if std::mem::take(&mut state.is_nameless) {
        state.title.clear();
    }
    state.title.splice(0..0, wrap(Style::Name, name));
}

/// `sketch` as one state: its only one, or else a box around it.
fn enclose(mut sketch: Sketch) -> Boxed {
    match sketch.take_only_state() {
        Some(state) => Boxed { state, tails: sketch.tails, escapes: sketch.escapes },
        None => frame([sketch.finish()], false),
    }
}

/// As [`enclose`], but with a box around an only state that `needs_own_box`.
pub(super) fn enclose_unless(sketch: Sketch, needs_own_box: impl Fn(&State) -> bool) -> Boxed {
    if sketch.nodes.iter().any(|node| matches!(node, Node::State(state) if needs_own_box(state))) {
        frame([sketch.finish()], false)
    } else {
        enclose(sketch)
    }
}

/// A box around `threads`. It ends with the last of them, or in a `race` with the first.
pub(super) fn frame(threads: impl IntoIterator<Item = Finished>, race: bool) -> Boxed {
    let mut boxed = Boxed::default();
    boxed.state.is_nameless = true;
    let mut ends = Vec::new();
    for Finished { region, can_end, escapes } in threads {
        boxed.state.regions.push(region);
        ends.push(can_end);
        for name in escapes {
            if boxed.escapes.iter().all(|escape| escape.name != name) {
                boxed.escapes.push(Escape { tail: Tail::new(0, Some(escape_text(&name))), name });
            }
        }
    }

    if race && ends.contains(&true) {
        boxed.tails.push(Tail::new(0, Some("the first has ended".into())));
    } else if !ends.contains(&false) {
        boxed.tails.push(Tail::default());
    }
    boxed
}
