//! Calls that give a value, `return`, `?` and `select`.

use super::Place;
use super::boxes::{Boxed, enclose_unless, frame, name, only_await};
use super::modules::Builder;
use super::region::{Escape, Sketch, Tail};
use super::statements::escape;
use quartz_front::syntax::ast::{Expr, ExprKind, Name, SelectArm, Stmt, StmtKind};

/// The escape that leads to the end of the module. No exception has such a name.
pub(super) const RETURN: &str = "return ";

fn has_question_mark(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Try(_)) || expr.operands().into_iter().any(has_question_mark)
}

impl Builder<'_> {
    /// Whether `value` has a call that takes time, or a `?`.
    pub fn interrupts(&self, value: &Expr) -> bool {
        self.waits(value.innermost_value()) || has_question_mark(value)
    }

    /// Whether one of the own values of `stmt` does.
    pub fn waits_or_returns(&self, stmt: &Stmt) -> bool {
        stmt.kind.values().into_iter().any(|value| self.interrupts(value))
    }

    fn waits(&self, call: &Expr) -> bool {
        let is_of_module = self.unit.as_module_call(self.file, call).is_some();
        call.as_awaited().is_some() || is_of_module && !self.instant_calls.contains(&call.span)
    }

    /// The state for the call in `value`, and the arrow for its `?`, as far as it has those.
    pub fn evaluate(&mut self, value: &Expr, label: Option<&Name>, sketch: &mut Sketch) {
        let call = value.innermost_value();
        let of_module = self.unit.as_module_call(self.file, call);
        if self.waits(call) {
            let mut boxed = self.call_state(of_module, call.span);
            name(&mut boxed.state, label.map(|label| label.text.as_str()));
            self.add(boxed, Place::Within(call.span), sketch);
        } else if let Some(call) = of_module {
            self.callee(call);
        }

        if has_question_mark(value) && !sketch.tails.is_empty() {
            let fork = sketch.fork();
            let tail = Tail::new(fork, Some("`?` returns".to_owned()));
            sketch.escapes.push(Escape { name: RETURN.to_owned(), tail });
            sketch.tails.push(Tail::new(fork, Some("else".to_owned())));
        }
    }

    /// A statement that has none inside, and that waits or returns.
    pub fn with_values(&mut self, stmt: &Stmt, sketch: &mut Sketch) {
        let mut text = self.quote(stmt.span);
        for value in stmt.kind.values() {
            self.evaluate(value, stmt.labels.first(), sketch);

            // The state has the call for its title already.
            if self.waits(value.innermost_value()) {
                text = text.replacen(&self.quote(value.innermost_value().span), "result", 1);
            }
        }

        if !matches!(stmt.kind, StmtKind::Expr(_)) && !sketch.tails.is_empty() {
            self.act(vec![text], None, sketch);
        }
        if let StmtKind::Return(_) = stmt.kind {
            escape(RETURN, sketch);
        }
    }

    /// One state for all heads, with a numbered arrow for each arm.
    pub fn select(&mut self, stmt: &Stmt, arms: &[SelectArm], sketch: &mut Sketch) {
        let mut boxed = self.heads(stmt, arms);
        let guards = (1..).zip(arms).map(|(rank, SelectArm { head, .. })| {
            let guard = match only_await(head) {
                Some((span, condition, immediate)) => self.trigger(span, condition, immediate),
                None if head.kind.declares() => self.quote(head.span),
                None => format!("the head in line {} has ended", self.sources.line(head.span)),
            };
            Tail::new(0, Some(format!("{rank}. {guard}")))
        });
        boxed.tails = guards.collect();
        name(&mut boxed.state, stmt.labels.first().map(|label| label.text.as_str()));
        self.add(boxed, Place::Heads(arms.iter().map(|arm| arm.head.span).collect()), sketch);

        let mut ended = Vec::new();
        for (tail, arm) in std::mem::take(&mut sketch.tails).into_iter().zip(arms) {
            sketch.tails.push(tail);
            self.statement(&arm.body, sketch);
            ended.append(&mut sketch.tails);
        }
        sketch.tails = ended;
    }

    /// A head that only waits is just its arrow. The others are regions.
    fn heads(&mut self, stmt: &Stmt, arms: &[SelectArm]) -> Boxed {
        let mut sketches = Vec::new();
        for SelectArm { head, .. } in arms.iter().filter(|arm| only_await(&arm.head).is_none()) {
            let mut sketch = Sketch::new();
            match head.kind.values().first() {
                Some(value) if head.kind.declares() => self.evaluate(value, None, &mut sketch),
                _ => self.statement(head, &mut sketch),
            }
            sketches.push(sketch);
        }

        match sketches.len() {
            0 => self.resting("select", stmt.span, None),
            // The arm's own arrow takes the place of the one out of the state, which so must have no text.
            1 if sketches[0].tails.iter().all(Tail::is_bare) => {
                enclose_unless(sketches.remove(0), |inner| inner.is_aborted)
            }
            _ => frame(sketches.into_iter().map(Sketch::finish), true),
        }
    }
}
