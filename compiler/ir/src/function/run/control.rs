//! Tests, jumps and loops. Ways that part at an open test are put together again where they meet.

use super::{Flow, LongLoop, Run, Stop, Value, Word};
use crate::expr::{Id, Op};
use crate::function::{Arm, Condition, ExprId, ExprKind, LabelId, PatternKind, Statement};
use crate::typed::FaultKind;

/// All that one way through the function has done so far.
#[derive(Clone)]
pub(super) struct State {
    /// That this way is taken.
    guard: Word,
    /// The variables of all running calls.
    pub cells: Vec<Value>,
    pub fault: Word,
    /// Some tests on the way here. They spare checks, and end loops sooner than ranges would.
    pub facts: Vec<Fact>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Fact {
    pub test: Id,
    pub holds: bool,
}

impl Default for State {
    fn default() -> Self {
        State { guard: Word::TRUE, cells: Vec::new(), fault: Word::ZERO, facts: Vec::new() }
    }
}

/// Where a jump goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Break(LabelId),
    Continue(LabelId),
    Return,
}

/// A way that has come to the end of something, with the value of that.
struct Arrival {
    state: State,
    value: Value,
}

pub(super) struct Exit {
    target: Target,
    /// All ways that have jumped there, as one.
    arrived: Option<Arrival>,
}

impl<'r> Run<'r> {
    /// Goes on only where `condition` holds.
    fn assume(&mut self, condition: Word) -> Flow<()> {
        self.state.guard = self.and(self.state.guard, condition);
        if let Word::Node(test) = condition {
            self.learn(test, true);
        }
        if self.state.guard == Word::FALSE { Err(Stop::Left) } else { Ok(()) }
    }

    fn learn(&mut self, test: Id, holds: bool) {
        match (self.graph[test].op, holds) {
            (Op::Not, _) => self.learn(self.graph[test].args[0], !holds),
            (Op::And, true) | (Op::Or, false) if self.graph[test].height < 16 => {
                self.graph[test].args.clone().into_iter().for_each(|part| self.learn(part, holds));
            }
            (Op::Lt | Op::Eq, _) => self.state.facts.push(Fact { test, holds }),
            _ => {}
        }
    }

    /// The way at hand, unless it has been left.
    fn arrival(&mut self, result: Flow<Value>) -> Flow<Option<Arrival>> {
        match result {
            Ok(value) => Ok(Some(Arrival { state: std::mem::take(&mut self.state), value })),
            Err(Stop::Left) => Ok(None),
            Err(Stop::OutOfWork) => Err(Stop::OutOfWork),
        }
    }

    /// Two ways as one. `is_first` tells them apart.
    fn join(
        &mut self,
        is_first: Word,
        first: Option<Arrival>,
        second: Option<Arrival>,
    ) -> Option<Arrival> {
        let (Some(a), Some(b)) = (&first, &second) else { return first.or(second) };
        self.spend(a.state.cells.len() / 8);
        let cells = a.state.cells.iter().zip(&b.state.cells);
        let shared = a.state.facts.iter().zip(&b.state.facts).take_while(|(a, b)| a == b);
        let state = State {
            guard: self.or(a.state.guard, b.state.guard),
            cells: cells.map(|(a, b)| self.choose(is_first, a, b)).collect(),
            fault: self.either(is_first, a.state.fault, b.state.fault),
            facts: shared.map(|(&fact, _)| fact).collect(),
        };
        Some(Arrival { state, value: self.choose(is_first, &a.value, &b.value) })
    }

    fn go_on(&mut self, arrival: Option<Arrival>) -> Flow<Value> {
        let Arrival { state, value } = arrival.ok_or(Stop::Left)?;
        self.state = state;
        Ok(value)
    }

    pub(super) fn branch(
        &mut self,
        condition: Word,
        then: impl FnOnce(&mut Self) -> Flow<Value>,
        otherwise: impl FnOnce(&mut Self) -> Flow<Value>,
    ) -> Flow<Value> {
        if let Word::Bool(holds) = condition {
            return if holds { then(self) } else { otherwise(self) };
        }

        let before = self.state.clone();
        let guard = before.guard;
        let first = self.assume(condition).and_then(|()| then(self));
        let first = self.arrival(first)?;

        self.state = before;
        let opposite = self.not(condition);
        let second = self.assume(opposite).and_then(|()| otherwise(self));
        let second = self.arrival(second)?;

        // If nothing has jumped, the way is again the one from before.
        let guards = [condition, opposite].map(|side| Some(self.and(guard, side)));
        let is_whole =
            guards == [&first, &second].map(|way| way.as_ref().map(|way| way.state.guard));
        let joined = self.join(condition, first, second);
        let value = self.go_on(joined)?;
        if is_whole {
            self.state.guard = guard;
        }
        Ok(value)
    }

    pub(super) fn jump(&mut self, target: Target, value: Value) -> Flow<Value> {
        let position = self.exits.iter().rposition(|exit| exit.target == target);
        let position = position.expect("a jump has its target around it");
        let guard = self.state.guard;
        let new = self.arrival(Ok(value))?;
        let earlier = self.exits[position].arrived.take();
        self.exits[position].arrived = self.join(guard, new, earlier);
        Err(Stop::Left)
    }

    /// Runs `inside`, and goes on with all ways that end it or jump to `target`.
    pub(super) fn catching(
        &mut self,
        target: Target,
        inside: impl FnOnce(&mut Self) -> Flow<Value>,
    ) -> Flow<Value> {
        let guard = self.state.guard;
        self.exits.push(Exit { target, arrived: None });
        let result = inside(self);
        let jumped = self.exits.pop().and_then(|exit| exit.arrived);

        let ended = self.arrival(result)?;
        let has_jumped = jumped.as_ref().map_or(Word::FALSE, |way| way.state.guard);
        let joined = self.join(has_jumped, jumped, ended);
        let value = self.go_on(joined)?;
        if target == Target::Return {
            self.state.guard = guard;
        }
        Ok(value)
    }

    /// Jumps to `target` unless `condition` holds.
    pub(super) fn leave_unless(&mut self, condition: Word, target: Target) -> Flow<Value> {
        self.branch(condition, |_| Ok(Value::UNIT), |this| this.jump(target, Value::UNIT))
    }

    /// Whether `condition` holds. What it binds is bound in any case.
    pub(super) fn condition(&mut self, condition: &'r Condition) -> Flow<Word> {
        let Some(pattern) = &condition.pattern else {
            return Ok(self.expression(condition.value)?.word());
        };
        let place = self.place(condition.value)?;
        Ok(self.bind_place(pattern, &place))
    }

    pub(super) fn block(
        &mut self,
        statements: &'r [Statement],
        tail: Option<ExprId>,
    ) -> Flow<Value> {
        for statement in statements {
            match *statement {
                Statement::Expr(expr) => _ = self.expression(expr)?,
                Statement::Let { value: None, .. } => {}
                Statement::Let { ref pattern, value: Some(value), otherwise } => {
                    if let Some(local) = pattern.plain_name() {
                        let value = self.expression(value)?;
                        self.set(local, value);
                        continue;
                    }
                    let place = self.place(value)?;
                    let matches = self.bind_place(pattern, &place);
                    if let Some(otherwise) = otherwise {
                        self.branch(
                            matches,
                            |_| Ok(Value::UNIT),
                            |this| this.expression(otherwise),
                        )?;
                    }
                }
            }
        }
        tail.map_or(Ok(Value::UNIT), |tail| self.expression(tail))
    }

    /// The first of `arms` that matches what is at `subject`.
    pub(super) fn arms(
        &mut self,
        subject: &super::place::Place,
        mut arms: &'r [Arm],
    ) -> Flow<Value> {
        while let Some((arm, rest)) = arms.split_first() {
            arms = rest;
            let matches = self.arm_matches(subject, arm)?;
            if matches == Word::FALSE {
                continue;
            }
            if rest.is_empty() {
                return self.expression(arm.body);
            }
            return self.branch(
                matches,
                |this| this.expression(arm.body),
                |this| this.arms(subject, rest),
            );
        }

        // The arms cover every value, so no input takes this way.
        Err(Stop::Left)
    }

    /// A guard is tried for each alternative that matches, with the bindings of that.
    fn arm_matches(&mut self, subject: &super::place::Place, arm: &'r Arm) -> Flow<Word> {
        let Some(guard) = arm.guard else { return Ok(self.bind_place(&arm.pattern, subject)) };
        let alternatives = match &arm.pattern.kind {
            PatternKind::Or(alternatives) => alternatives,
            _ => std::slice::from_ref(&arm.pattern),
        };

        let mut found = Word::FALSE;
        for pattern in alternatives {
            let attempt = |this: &mut Self| {
                let matches = this.bind_place(pattern, subject);
                this.branch(matches, |this| this.expression(guard), |_| Ok(Word::FALSE.into()))
            };
            found = self.branch(found, |_| Ok(Word::TRUE.into()), attempt)?.word();
        }
        Ok(found)
    }

    /// Runs `round` for the loop `id`, with the number of rounds so far, until every way has left it.
    pub(super) fn repeat(
        &mut self,
        id: ExprId,
        label: LabelId,
        mut round: impl FnMut(&mut Self, u64) -> Flow<Value>,
    ) -> Flow<Value> {
        let span = self.function()[id].span;
        let facts = self.state.facts.len();
        let guard = self.state.guard;
        let jumps_before = self.guards_of_exits();

        let value = self.catching(Target::Break(label), |this| {
            let mut rounds = 0;
            loop {
                this.state.facts.truncate(facts);
                let result = this.catching(Target::Continue(label), |this| round(this, rounds));
                rounds += 1;
                let Err(stop) = result else { continue };
                if stop == Stop::OutOfWork
                    && this.longest_loop.is_none_or(|other| other.rounds < rounds)
                {
                    this.longest_loop = Some(LongLoop { span, rounds });
                }
                return Err(stop);
            }
        })?;

        // If nothing has jumped further out, the way is again the one from before.
        if self.guards_of_exits() == jumps_before {
            self.state.guard = guard;
        }
        Ok(value)
    }

    fn guards_of_exits(&self) -> Vec<Option<Word>> {
        self.exits.iter().map(|exit| Some(exit.arrived.as_ref()?.state.guard)).collect()
    }

    /// A `loop` or a `while`.
    pub(super) fn open_loop(&mut self, id: ExprId) -> Flow<Value> {
        let ExprKind::Loop { label, ref condition, body, bound, has_exit } =
            self.function()[id].kind
        else {
            unreachable!("this is a loop")
        };
        self.repeat(id, label, |this, rounds| {
            if let Some(condition) = condition {
                let holds = this.condition(condition)?;
                this.leave_unless(holds, Target::Break(label))?;
            }
            if bound.is_none_or(|bound| rounds < bound.into()) {
                return this.expression(body);
            }

            this.raise(Word::TRUE, FaultKind::Assert, id);
            let (target, ty) = match has_exit {
                true => (Target::Break(label), this.ty(id)),
                false => (Target::Return, &this.function().result),
            };
            let value = this.default_of(ty);
            this.jump(target, value)
        })
    }
}
