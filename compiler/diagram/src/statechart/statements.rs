//! The actions, arrows and junctions that each statement adds to the region that it stands in.

use super::boxes::{Boxed, name};
use super::modules::Builder;
use super::region::{Escape, Sketch, Tail};
use super::{MOST_STATES, Node, Place};
use quartz_front::load::Space;
use quartz_front::syntax::ast::{Expr, ExprKind, Jump, Stmt, StmtKind};

impl Builder<'_> {
    /// Whether `stmt` neither takes time nor jumps, so that it is written on an arrow.
    pub fn is_action(&self, stmt: &Stmt) -> bool {
        use StmtKind::*;
        let mut is_action = true;
        stmt.walk(&mut |inner| {
            is_action &= !self.waits_or_returns(inner)
                && match inner.kind {
                    Call(ref call) if self.unit.as_expression(self.file, call).is_some() => true,
                    Call(_) => self.instant_calls.contains(&inner.span),
                    Pause(_) | Halt | Await { .. } | Each(..) | Every { .. } | Always { .. } => {
                        false
                    }
                    Throw(_) | Jump(..) | Loop(_) | During { .. } | Preempt { .. } => false,
                    Return(_) | Select(_) => false,
                    Nothing
                    | Defer(_)
                    | Block(_)
                    | Declare(_)
                    | Bind(_)
                    | Destructure { .. }
                    | Update { .. }
                    | Assign { .. }
                    | Emit { .. } => true,
                    Assert(..)
                    | Assume(..)
                    | Match(..)
                    | If { .. }
                    | Choose(..)
                    | Parallel(..)
                    | While(..) => true,
                    Expr(_)
                    | ForEach { .. }
                    | DoWhile(..)
                    | Let(..)
                    | Generic { .. }
                    | Try { .. }
                    | Clock(..) => true,
                }
        });
        is_action
    }

    /// The text of an action, a statement at a time. A declaration counts only if it gives a value.
    pub fn actions(&mut self, stmt: &Stmt) -> Vec<String> {
        match &stmt.kind {
            StmtKind::Nothing => Vec::new(),
            StmtKind::Block(parts) => parts.iter().flat_map(|part| self.actions(part)).collect(),
            StmtKind::Declare(all)
                if all.iter().all(|declaration| declaration.initial.is_none()) =>
            {
                Vec::new()
            }
            _ => {
                stmt.walk(&mut |inner| {
                    if let StmtKind::Call(call) = &inner.kind {
                        self.callee(call.borrowed());
                    }
                    for value in inner.kind.whole_values() {
                        self.unit
                            .as_module_call(self.file, value)
                            .into_iter()
                            .for_each(|call| _ = self.callee(call));
                    }
                });
                vec![self.quote(stmt.span)]
            }
        }
    }

    pub fn act(&mut self, actions: Vec<String>, value_set: Option<String>, sketch: &mut Sketch) {
        if actions.is_empty() {
            return;
        }
        if sketch.tails.len() != 1 {
            sketch.junction();
        }
        let tail = &mut sketch.tails[0];
        tail.actions.extend(actions);
        tail.value_set = value_set.or(tail.value_set.take());
    }

    /// The variant or the named constant that `stmt` assigns.
    pub fn value_set(&self, stmt: &Stmt) -> Option<String> {
        let StmtKind::Assign { value, .. } = &stmt.kind else { return None };
        match &value.kind {
            ExprKind::Construct(construct) => {
                let member = construct.member.as_ref()?;
                Some(self.quote(member.span.to(value.span)))
            }
            ExprKind::Name(name)
                if !self.unit.resolve(self.file, Space::Function, name).is_empty() =>
            {
                Some(name.clone())
            }
            _ => None,
        }
    }

    pub fn statement(&mut self, stmt: &Stmt, sketch: &mut Sketch) {
        if self.places.len() > MOST_STATES {
            return;
        }
        let outer = self.loops.len();
        let can_be_left = stmt.kind.can_be_left();
        if can_be_left || matches!(stmt.kind, StmtKind::Always { .. }) {
            self.loops.push(OpenLoop {
                name: stmt.loop_name.as_ref().map(|name| name.text.clone()),
                can_be_left,
            });
        }
        self.statement_kind(stmt, sketch);
        self.loops.truncate(outer);
    }

    /// The name of the escape by which `jump` leaves the innermost loop, or its body.
    pub fn own_escape(&self, jump: Jump) -> String {
        escape_name(jump, self.loops.len() - 1)
    }

    /// The `body` of the innermost loop, at whose end a `continue` arrives.
    pub fn round(&mut self, body: &Stmt, sketch: &mut Sketch) {
        let first = sketch.escapes.len();
        self.statement(body, sketch);
        let continued = sketch.catch(&self.own_escape(Jump::Continue), first);
        sketch.tails.extend(continued);
    }

    fn statement_kind(&mut self, stmt: &Stmt, sketch: &mut Sketch) {
        match &stmt.kind {
            StmtKind::Block(parts) if stmt.labels.is_empty() => {
                parts.iter().for_each(|part| self.statement(part, sketch))
            }
            _ if self.is_action(stmt) => {
                let actions = self.actions(stmt);
                self.act(actions, self.value_set(stmt), sketch);
            }
            kind if !stmt.labels.is_empty()
                && kind.is_labelled_as_a_block()
                && !matches!(kind, StmtKind::Block(_)) =>
            {
                let inner = Stmt { labels: Vec::new(), ..stmt.clone() };
                let block = Stmt { kind: StmtKind::Block(vec![inner]), ..stmt.clone() };
                self.statement(&block, sketch);
            }
            StmtKind::Select(arms) => self.select(stmt, arms, sketch),
            StmtKind::Defer(_) => self.act(vec![self.quote(stmt.span)], None, sketch),
            StmtKind::Assign { .. }
            | StmtKind::Update { .. }
            | StmtKind::Bind(_)
            | StmtKind::Declare(_)
            | StmtKind::Expr(_)
            | StmtKind::Return(_) => self.with_values(stmt, sketch),
            StmtKind::Destructure { test, otherwise } => {
                self.evaluate(test, None, sketch);
                let arms =
                    vec![(self.quote(test.span), None), ("else".to_owned(), otherwise.as_deref())];
                self.branches(arms, sketch);
            }
            StmtKind::Throw(name) => escape(&name.text, sketch),
            StmtKind::Jump(jump, name) => {
                let is_meant = |own: &OpenLoop| {
                    own.can_be_left
                        && name.as_ref().is_none_or(|name| own.name.as_ref() == Some(&name.text))
                };
                escape(
                    &escape_name(*jump, self.loops.iter().rposition(is_meant).unwrap_or_default()),
                    sketch,
                );
            }
            StmtKind::Let(name, value, body) => {
                self.act(
                    vec![format!("let {} = {};", name.text, self.quote(value.span))],
                    None,
                    sketch,
                );
                self.statement(body, sketch);
            }
            StmtKind::Try { exception, body, handler } => {
                let first = sketch.escapes.len();
                self.statement(body, sketch);

                let thrown = sketch.catch(&exception.text, first);
                let ended = std::mem::replace(&mut sketch.tails, thrown);
                self.statement(handler, sketch);
                sketch.tails.extend(ended);
            }
            // A test that waits is a state, so the tests before it have a fork of their own.
            &StmtKind::If { ref arms, ref otherwise, case }
                if let Some(at) = (1..arms.len()).find(|&at| self.interrupts(&arms[at].0)) =>
            {
                let later =
                    StmtKind::If { arms: arms[at..].to_vec(), otherwise: otherwise.clone(), case };
                let otherwise = Some(Box::new(Stmt::new(later, stmt.span)));
                let earlier = StmtKind::If { arms: arms[..at].to_vec(), otherwise, case };
                self.statement(&Stmt::new(earlier, stmt.span), sketch);
            }
            StmtKind::If { arms, otherwise, .. } => {
                arms.iter().take(1).for_each(|(test, _)| self.evaluate(test, None, sketch));
                let arms =
                    arms.iter().map(|(condition, body)| (self.quote(condition.span), Some(body)));
                self.branches(
                    arms.chain([("else".to_owned(), otherwise.as_deref())]).collect(),
                    sketch,
                );
            }
            StmtKind::Match(value, arms) => {
                self.evaluate(value, None, sketch);
                self.act(vec![format!("match({})", self.condition(value))], None, sketch);
                let arms = arms.iter().map(|arm| {
                    let guard = arm
                        .guard
                        .as_ref()
                        .map_or(arm.pattern.span, |guard| arm.pattern.span.to(guard.span));
                    (self.quote(guard), Some(&arm.body))
                });
                self.branches(arms.collect(), sketch);
            }
            StmtKind::Choose(first, second) => {
                self.branches(
                    vec![("either".into(), Some(first)), ("or".into(), Some(second))],
                    sketch,
                );
            }
            StmtKind::Loop(body) if self.repeated_action(body).is_none() => {
                self.repeat(None, body, None, sketch)
            }
            StmtKind::While(condition, body) => self.repeat(Some(condition), body, None, sketch),
            StmtKind::DoWhile(body, condition) if self.repeated_action(body).is_none() => {
                self.repeat(None, body, Some(condition), sketch);
            }
            StmtKind::Every { condition, body, immediate } => {
                let mut waiting = self.wait(stmt.span, condition, *immediate);
                name(&mut waiting.state, stmt.labels.first().map(|label| label.text.as_str()));
                self.add(waiting, Place::At(stmt.span), sketch);

                let restarted = self.restarted(body, condition);
                self.add(restarted, Place::Within(condition.span.to(body.span)), sketch);
            }
            _ => {
                let mut boxed = self.boxed(stmt);
                name(&mut boxed.state, stmt.labels.first().map(|label| label.text.as_str()));
                self.add(boxed, Place::Within(stmt.span), sketch);
            }
        }
    }

    pub fn add(
        &mut self,
        Boxed { mut state, tails, escapes }: Boxed,
        place: Place,
        sketch: &mut Sketch,
    ) {
        if state.is_nameless
            && let [Tail { value_set: Some(value), .. }] = &sketch.tails[..]
        {
            name(&mut state, Some(value));
        }
        state.number = self.places.len();
        self.places.push(place);

        let from = sketch.enter(Node::State(state));
        sketch.tails.extend(tails.into_iter().map(|tail| Tail { from, ..tail }));
        sketch.escapes.extend(
            escapes
                .into_iter()
                .map(|Escape { name, tail }| Escape { name, tail: Tail { from, ..tail } }),
        );
    }

    fn branches(&mut self, arms: Vec<(String, Option<&Stmt>)>, sketch: &mut Sketch) {
        let fork = sketch.fork();
        let mut ended = Vec::new();
        let is_ranked = arms.len() > 2;
        for (rank, (guard, body)) in (1..).zip(arms) {
            let guard = if is_ranked { format!("{rank}. {guard}") } else { guard };
            sketch.tails.push(Tail::new(fork, Some(guard)));
            body.into_iter().for_each(|body| self.statement(body, sketch));
            ended.append(&mut sketch.tails);
        }
        sketch.tails = ended;
    }

    /// A loop with a test `before` its body, `after` it, or with none.
    pub fn repeat(
        &mut self,
        before: Option<&Expr>,
        body: &Stmt,
        after: Option<&Expr>,
        sketch: &mut Sketch,
    ) {
        let first = sketch.escapes.len();
        let head = sketch.junction();
        let mut ended = Vec::new();
        let mut test = |this: &mut Self, condition: Option<&Expr>, sketch: &mut Sketch| {
            if let Some(condition) = condition {
                this.evaluate(condition, None, sketch);
                let fork = sketch.fork();
                sketch.tails.push(Tail::new(fork, Some(this.quote(condition.span))));
                ended.push(Tail::new(fork, Some("else".into())));
            }
        };

        test(self, before, sketch);
        self.round(body, sketch);
        test(self, after, sketch);
        sketch.lead_to(head);

        ended.extend(sketch.catch(&self.own_escape(Jump::Break), first));
        sketch.tails = ended;
        sketch.dissolve(head);
    }
}

/// A loop around the statement at hand.
pub(super) struct OpenLoop {
    name: Option<String>,
    can_be_left: bool,
}

/// For the loop that has this many around it. No exception has such a name.
fn escape_name(jump: Jump, depth: usize) -> String {
    format!("{} {depth}", jump.keyword())
}

pub(super) fn escape(name: &str, sketch: &mut Sketch) {
    sketch
        .escapes
        .extend(sketch.tails.drain(..).map(|tail| Escape { name: name.to_owned(), tail }));
}
