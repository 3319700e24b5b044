//! Generics over a range of indices: `for`, `forall`, `exists` and `sum`.
//!
//! Each is first tried as a loop, whose index is a variable. Where that fails it is unrolled.

use super::devices::Thread;
use super::environment::Meaning;
use super::items::Items;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{
    self, Binary, Expr, Fold, Iteration, Joint, Name, Pace, Parallel, Storage,
};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{self, Id, Op};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::structured::{Repetition, Role, StmtKind, Var};
use quartz_ir::typed::{Arm, StmtId, Type, VarId};

/// Up to this much work, each round of a loop is looked at for errors, and else the first and the last.
const REHEARSED_WORK: usize = 4_000;

/// The values that an index goes through.
#[derive(Clone, Copy)]
pub(super) struct Rounds {
    pub class: Class,
    /// These are constants, or follow from the indices of loops further out.
    pub first: Id,
    pub last: Id,
    /// From the least first value to the greatest last one.
    pub values: Range,
}

/// What a loop calls its rounds, and which of them it runs.
pub(super) struct Over<'a> {
    pub name: &'a Name,
    pub filter: Option<&'a Expr>,
    /// The place of the bounds.
    pub span: Span,
    /// What a `for ... in` makes of the index. In any other loop the name is the index.
    pub items: Option<Items<'a>>,
}

impl<'a> Over<'a> {
    fn of(syntax: &'a Iteration) -> Self {
        Over {
            name: &syntax.name,
            filter: syntax.filter.as_ref(),
            span: syntax.first.span.to(syntax.last.span),
            items: None,
        }
    }
}

impl Rounds {
    /// The most that there can be, saturating.
    pub fn count(self) -> u32 {
        match self.values.hi.checked_sub(self.values.lo) {
            Some(gap) if gap.is_negative() => 0,
            gap => gap.and_then(|gap| gap.offset(1).to_u32()).unwrap_or(u32::MAX),
        }
    }
}

impl<'a> Checker<'a> {
    fn rounds(&mut self, over: &'a Iteration) -> Checked<Rounds> {
        let (bounds, is_generic) =
            self.watching(|this| Ok((this.typed(&over.first)?, this.typed(&over.last)?)));
        let (first, last) = bounds?;
        let are_natural = (first.class, last.class) == (Class::Nat, Class::Nat);
        let mut class = if are_natural { Class::Nat } else { Class::Int };

        let lo = self.bound(first, over.first.span)?.lo;
        let hi = self.bound(last, over.last.span)?.hi;
        if !is_generic {
            self.note_range(over, lo, hi);
        }

        if let Some(ty) = &over.ty {
            match self.resolve_type(ty)? {
                Type::Scalar(scalar)
                    if Class::of(scalar).is_number()
                        && (lo > hi || scalar.range().covers(Range { lo, hi })) =>
                {
                    class = Class::of(scalar)
                }
                other => {
                    let message = format!("`{other}` does not hold {lo} to {hi}");
                    return self.type_error(ty.span, message, "widen the type, or leave it out");
                }
            }
        }
        Ok(Rounds { class, first: first.id, last: last.id, values: Range { lo, hi } })
    }

    /// The values of a bound, which must be a constant in each instance.
    fn bound(&mut self, bound: Typed, span: Span) -> Checked<Range> {
        let facts = self.facts(bound.id);
        if facts.is_general && !facts.varies && !self.program.graph.can_fault(bound.id) {
            let id = self.as_number(bound, span)?.id;
            return Ok(self.program.graph[id].range);
        }
        self.as_static(bound, span).map(Range::just)
    }

    fn has_constant_bounds(&self, rounds: Rounds) -> bool {
        [rounds.first, rounds.last].iter().all(|&bound| self.program.graph.value(bound).is_some())
    }

    /// Runs `body` once for each value of the index that the `where` lets pass.
    fn unrolled<T>(
        &mut self,
        over: &Over<'a>,
        rounds: Rounds,
        mut body: impl FnMut(&mut Self, Typed) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        if !self.has_constant_bounds(rounds) {
            self.needs_instance()?;
        }
        self.spend(rounds.count() as usize, over.span)?;

        let mut results = Vec::new();
        for position in 0..rounds.count() {
            let value = rounds.values.lo.offset(position.into());
            results.extend(self.one_round(over, rounds, value, &mut body)?);
        }
        Ok(results)
    }

    fn one_round<T>(
        &mut self,
        over: &Over<'a>,
        rounds: Rounds,
        value: Int,
        body: impl FnOnce(&mut Self, Typed) -> Checked<T>,
    ) -> Checked<Option<T>> {
        let mark = self.environment.mark();
        let index = rounds.class.with(self.graph().int(value));
        self.name_round(over, index);
        let result = match self.filter(over) {
            Ok(Id::TRUE) => body(self, index).map(Some),
            Ok(Id::FALSE) => Ok(None),
            other => other.and_then(|_| self.needs_instance()).map(|()| None),
        };
        self.environment.leave(mark);
        result
    }

    /// Gives the names of the loop their meanings in the round of `index`.
    fn name_round(&mut self, over: &Over<'a>, index: Typed) {
        match &over.items {
            Some(items) => self.name_item(items, index.id),
            None => self.set_meaning(over.name, Meaning::Abbreviation(Value::Scalar(index))),
        }
    }

    /// The `where`, which is a constant in each instance.
    fn filter(&mut self, over: &Over<'a>) -> Checked<Id> {
        let Some(filter) = over.filter else { return Ok(Id::TRUE) };
        let passes = self.condition(filter)?;
        if self.facts(passes).varies || self.program.graph.can_fault(passes) {
            let message = "a `where` must be known at compile time";
            return self.type_error(filter.span, message, "test it with an `if` in the body");
        }

        Ok(passes)
    }

    /// What `general` makes of the body with a variable for the index, unless an instance needs more.
    /// `instance` checks the body as it is in one round.
    fn as_loop<T>(
        &mut self,
        over: &Over<'a>,
        rounds: Rounds,
        general: impl FnOnce(&mut Self, VarId, Id) -> Checked<T>,
        instance: impl Fn(&mut Self),
    ) -> Option<T> {
        if !self.may_keep_parts() || rounds.count() < 2 && self.has_constant_bounds(rounds) {
            return None;
        }

        self.attempt(|this| {
            let first_node = this.program.graph.size();
            let work_before = this.effort.work + this.trials.wasted_work;
            let calls_before = this.routines.general_arguments;
            let index = this.declare_index(over.name, rounds)?;
            let position = rounds.class.with(this.program.variable(index));
            this.name_round(over, position);

            this.trials.general_depth += 1;
            let result = this.filter(over).and_then(|passes| general(this, index, passes));
            this.trials.general_depth -= 1;

            // What is a check at run time here can be an error in a round, as an index that is out of range.
            let is_doubtful = this.routines.general_arguments > calls_before
                || (first_node..this.program.graph.size())
                    .any(|at| this.is_vague_check(Id::at(at)));
            let work = this.effort.work + this.trials.wasted_work - work_before;
            let is_sound = result.is_ok() && this.errors.found.is_empty();
            if is_sound && is_doubtful && !this.rehearse_rounds(over, rounds, work, instance) {
                return Err(Reported);
            }
            result
        })
    }

    pub(super) fn declare_index(&mut self, name: &Name, rounds: Rounds) -> Checked<VarId> {
        let Rounds { class, values, .. } = rounds;
        if values.lo > values.hi || values.width() > u32::BITS {
            return Err(Reported);
        }

        let var = Var {
            name: name.text.clone(),
            prefix_length: 0,
            ty: Type::Scalar(class.holding(values)),
            storage: Storage::Memorized,
            role: Role::Index(values),
            clock: self.frame.clock,
            span: name.span,
        };
        Ok(VarId::push(&mut self.program.vars, var))
    }

    fn is_vague_check(&mut self, id: Id) -> bool {
        matches!(self.program.graph[id].op, Op::Fit(_) | Op::NonZero) && self.facts(id).is_vague
    }

    /// Whether the rounds have no error, each of which takes about `work`.
    fn rehearse_rounds(
        &mut self,
        over: &Over<'a>,
        rounds: Rounds,
        work: usize,
        instance: impl Fn(&mut Self),
    ) -> bool {
        // The loop further out has this one in its own rounds.
        if !self.has_constant_bounds(rounds) {
            return true;
        }

        let last = rounds.count() - 1;
        let is_short = work.saturating_mul(last as usize) <= REHEARSED_WORK;
        let positions = (0..=last).step_by(if is_short { 1 } else { last as usize });
        self.rehearse(|this| {
            for position in positions {
                let value = rounds.values.lo.offset(position.into());
                this.one_round(over, rounds, value, |this, _| {
                    instance(this);
                    Ok(())
                })?;
            }
            Ok(())
        })
    }

    /// A `for`.
    pub(super) fn generic_statement(
        &mut self,
        joint: Joint,
        over: &'a Iteration,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let rounds = self.rounds(over)?;
        self.repeated(joint, &Over::of(over), rounds, body, span)
    }

    /// `body` for each of `rounds`, whose number is known in each instance.
    pub(super) fn repeated(
        &mut self,
        joint: Joint,
        over: &Over<'a>,
        rounds: Rounds,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let round = |this: &mut Self| {
            if joint == Joint::Sequence {
                this.round(Vec::new(), body)
            } else {
                this.statement(body)
            }
        };
        let is_parallel = match joint {
            Joint::Sequence => Some(false),
            Joint::Parallel(Parallel { pace: Pace::Synchronous, race: false }) => Some(true),
            Joint::Parallel(_) | Joint::Choice => None,
        };
        if let Some(is_parallel) = is_parallel {
            let general = |this: &mut Self, index, passes| {
                this.repetition(
                    over,
                    Repetition {
                        index,
                        first: rounds.first,
                        last: rounds.last,
                        body: StmtId::default(),
                        is_parallel,
                        stride: 0,
                    },
                    rounds.count(),
                    body.span,
                    passes,
                    round,
                )
            };
            if let Some(repetition) = self.as_loop(over, rounds, general, |this| _ = round(this)) {
                return Ok(self.add(StmtKind::Repeat(repetition), span));
            }
        }

        let indices = self.unrolled(over, rounds, |_, index| Ok(index))?;
        let count = indices.len();
        let mut rest = indices.into_iter();
        let mut instance = |this: &mut Self| {
            this.name_round(over, rest.next()?);
            Some(round(this))
        };
        self.joined(joint, count, &mut instance, span)
    }

    /// `head` with its body, which runs in those of up to `count` rounds in which `passes` holds.
    fn repetition(
        &mut self,
        over: &Over<'a>,
        head: Repetition,
        count: u32,
        span: Span,
        passes: Id,
        round: impl Fn(&mut Self) -> StmtId,
    ) -> Checked<Repetition> {
        let first_rank = self.ranks.latest;
        let data_before = self.effort.data;
        let mut body =
            if head.is_parallel { self.in_thread(Thread::Rounds, &round) } else { round(self) };
        if let Some(filter) = over.filter {
            let arm = Arm { condition: passes, body, span: filter.span, order: self.ranks.current };
            let otherwise = self.nothing(span);
            body = self.add(StmtKind::Case { arms: vec![arm], otherwise }, span);
        }

        let stride = self.ranks.latest - first_rank;
        self.ranks.latest = first_rank.saturating_add(stride.saturating_mul(count));
        if head.is_parallel {
            // Each thread has its own variables, and at least its place.
            let each = self.effort.data - data_before + 1;
            self.add_data(each.saturating_mul(count.into()), span)?;
        }
        Ok(Repetition { body, stride, ..head })
    }

    /// `forall`, `exists` or `sum`.
    pub(super) fn fold_expression(
        &mut self,
        fold: Fold,
        over: &'a Iteration,
        term: &'a Expr,
    ) -> Checked<Value> {
        let rounds = self.rounds(over)?;
        let over = &Over::of(over);
        let general =
            |this: &mut Self, index, passes| this.fold_node(fold, rounds, index, passes, term);
        if let Some(typed) = self.as_loop(over, rounds, general, |this| _ = this.expression(term)) {
            if self.trials.general_depth == 0 {
                self.amend_facts(typed.id, |facts| {
                    facts.is_general = false;
                    facts.is_vague = false;
                });
            }
            return Ok(Value::Scalar(typed));
        }

        let terms = self.unrolled(over, rounds, |this, _| this.expression(term))?;
        self.fold(fold, &terms, term.span)
    }

    fn fold_node(
        &mut self,
        fold: Fold,
        rounds: Rounds,
        index: VarId,
        passes: Id,
        term: &'a Expr,
    ) -> Checked<Typed> {
        let span = term.span;
        let term = self.typed(term)?;

        // Terms that read no variable give a constant, which can size a type.
        if !self.facts(term.id).varies {
            return Err(Reported);
        }

        let (fold, term) = match fold {
            Fold::ForAll => {
                let holds = self.as_bool(term, span)?;
                let is_left_out = self.graph().not(passes);
                (expr::Fold::ForAll, Class::Bool.with(self.graph().or(is_left_out, holds)))
            }
            Fold::Exists => {
                let holds = self.as_bool(term, span)?;
                (expr::Fold::Exists, Class::Bool.with(self.graph().and(passes, holds)))
            }
            Fold::Sum => {
                // The sum must have the range and the class that its instances would give it.
                let may_be_empty = term.class != Class::Nat && !self.has_constant_bounds(rounds);
                if self.facts(term.id).is_vague || passes != Id::TRUE || may_be_empty {
                    return Err(Reported);
                }
                (expr::Fold::Sum, self.as_number(term, span)?)
            }
        };

        let args = [self.program.variable(index), rounds.first, rounds.last, term.id];
        let id = self.graph().make(Op::Fold(fold), &args);
        self.fits_machine(&[id], span)?;
        Ok(term.class.with(id))
    }

    pub(super) fn fold(&mut self, fold: Fold, terms: &[Value], span: Span) -> Checked<Value> {
        let (operator, empty) = match fold {
            Fold::ForAll => (Binary::And, Class::Bool.with(Id::TRUE)),
            Fold::Exists => (Binary::Or, Class::Bool.with(Id::FALSE)),
            Fold::Sum => (Binary::Add, Class::Nat.with(Id::ZERO)),
        };
        match terms {
            [] => Ok(Value::Scalar(empty)),
            [formula @ Value::Formula(..)] if fold != Fold::Sum => Ok(formula.clone()),
            [only] => {
                let typed = self.scalar(only, span)?;
                Ok(Value::Scalar(match fold {
                    Fold::Sum if typed.class == Class::Real => typed,
                    Fold::Sum => self.as_number(typed, span)?,
                    Fold::ForAll | Fold::Exists => Class::Bool.with(self.as_bool(typed, span)?),
                }))
            }
            _ => {
                let (left, right) = terms.split_at(terms.len().div_ceil(2));
                let left = self.fold(fold, left, span)?;
                let right = self.fold(fold, right, span)?;
                self.binary(operator, &left, &right, [span, span])
            }
        }
    }
}
