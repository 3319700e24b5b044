//! `for x in items`: as constant rounds where it can be, and else with a counter.

use super::arguments::Argument;
use super::effects::Effects;
use super::environment::Meaning;
use super::iteration::{Over, Rounds};
use super::value::{Class, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{self, Element, Expr, Joint, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Op};
use quartz_ir::function::Access;
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Repetition, StmtKind, Write};
use quartz_ir::typed::{Arm, StmtId, Type};

use super::items::{Items, Use};

/// The most rounds of a loop whose bounds are not constants, and whose body may take no time.
const MOST_ROUNDS_IN_A_STEP: u32 = 4096;

impl<'a> Checker<'a> {
    pub(super) fn for_each(
        &mut self,
        element: &'a Element,
        expr: &'a Expr,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let purpose = Use { is_statement: true, may_rest: self.may_rest(body) };
        let (items, mut effects) =
            self.gathering_effects(|this| this.named_items(element, expr, purpose));
        let items = items?;
        let rounds = self.rounds_of(&items);
        let borrowed = items.array.clone().filter(|array| array.access == Some(Access::Shared));
        let first_stmt = self.program.stmts.len();

        let stmt = if rounds.count() == 0 {
            for name in element.number.iter().chain([&element.name]) {
                self.set_meaning(name, Meaning::Broken);
            }
            let oracles = self.oracles.count;
            self.unreachable(|this| Ok(this.round(Vec::new(), body)));
            self.oracles.count = oracles;
            self.nothing(span)
        } else if !purpose.may_rest && self.is_fixed(items.first) && self.is_fixed(items.last) {
            self.with_constant_rounds(element, &items, &mut effects, body, span)?
        } else if !purpose.may_rest && rounds.count() > MOST_ROUNDS_IN_A_STEP {
            self.up_to_its_array(element, &items, &mut effects, body, span)?
        } else {
            self.with_counter(element, &items, &mut effects, body, span)?
        };

        if let Some(array) = borrowed {
            self.refuse_change_in_loop(&array, first_stmt)?;
        }
        Ok(self.after_effects(effects, stmt, span))
    }

    /// A loop in each round of which the position is a constant.
    fn with_constant_rounds(
        &mut self,
        element: &'a Element,
        items: &Items<'a>,
        effects: &mut Effects,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let over = Over {
            name: &element.name,
            filter: None,
            span: items.span,
            items: Some(items.clone()),
        };
        let rounds = self.rounds_of(items);
        let by_rounds = |this: &mut Self| this.repeated(Joint::Sequence, &over, rounds, body, span);

        // In `if i + 1 < n { a[i + 1] }` the last round has an index that never fits, and yet is no mistake.
        let mut has_branch = false;
        body.walk(&mut |inner| {
            use ast::StmtKind::{If, Jump, Match};
            has_branch |= matches!(inner.kind, If { .. } | Match(..) | Jump(..));
        });
        if !has_branch || !self.may_try_again() {
            return by_rounds(self);
        }
        let by_counter = |this: &mut Self| {
            if rounds.count() > MOST_ROUNDS_IN_A_STEP {
                return Err(Reported);
            }
            this.with_counter(element, items, effects, body, span)
        };
        self.attempt(by_rounds)
            .or_else(|| self.attempt(by_counter))
            .map_or_else(|| by_rounds(self), Ok)
    }

    /// A loop that takes no time, and whose bounds alone allow too many rounds.
    fn up_to_its_array(
        &mut self,
        element: &'a Element,
        items: &Items<'a>,
        effects: &mut Effects,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        if let Some(length @ ..MOST_ROUNDS_IN_A_STEP) = self.indexed_length(&element.name, body)
            && let Some(fewer) = self.items_up_to(items, length)
        {
            let rounds = self.with_counter(element, &fewer, effects, body, span)?;
            let parts = vec![rounds, self.none_left_over(items, length)?];
            return Ok(self.sequence(parts, span));
        }

        let message = format!(
            "this `for` takes no time, and can have more than {MOST_ROUNDS_IN_A_STEP} rounds"
        );
        self.fail(Diagnostic::new(Kind::Limit, items.span, message).help(
            "bound its end, as in `0..n.min(64)`, go through a slice such as `&array[..n]`, or move the loop into a `fn`",
        ))
    }

    /// A loop with a counter, which joins the copies among `effects` in their scope.
    fn with_counter(
        &mut self,
        element: &'a Element,
        items: &Items<'a>,
        effects: &mut Effects,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let rounds = self.rounds_of(items);
        let values = Range { hi: rounds.values.hi.offset(1), ..rounds.values };
        let ty = Type::Scalar(rounds.class.holding(values));

        let outer = self.effects.replace(std::mem::take(effects));
        let counter = self.scratch(&element.name.text, &ty, element.name.span);
        *effects = std::mem::replace(&mut self.effects, outer).unwrap_or_default();
        self.counted(items, counter?.node, body, span)
    }

    /// A loop whose round is in the sequential variable `counter`.
    fn counted(
        &mut self,
        items: &Items<'a>,
        counter: Id,
        body: &'a ast::Stmt,
        span: Span,
    ) -> Checked<StmtId> {
        let rounds = self.rounds_of(items);
        let set = |this: &mut Self, value: Id| {
            let range = this.program.graph[counter].range;
            let writes = vec![Write {
                target: counter,
                bits: Bits::All,
                value: this.graph().narrow(value, range),
            }];
            this.add(StmtKind::Assign { writes, delayed: false }, items.span)
        };
        let is_within = |this: &mut Self, number: Id| {
            let is_past = this.exact(Op::Lt, &[items.last, number], items.span)?;
            Ok(this.graph().not(is_past))
        };

        let first_rank = self.ranks.latest;
        let number = self.graph().narrow(counter, rounds.values);
        self.name_item(items, number);
        let mut round = self.round(Vec::new(), body);
        if self.program.always_takes_time(round) || rounds.count() > MOST_ROUNDS_IN_A_STEP {
            let one = self.graph().int(1u32);
            let next = self.exact(Op::Add, &[number, one], items.span)?;
            let parts = vec![round, set(self, next)];
            let (body, condition) = (self.sequence(parts, span), is_within(self, counter)?);
            let parts =
                vec![set(self, items.first), self.while_loop(condition, items.span, body, span)];
            return Ok(self.sequence(parts, span));
        }

        // No loop of Quartz goes round twice in a step, so this has a place for each round that there can be.
        let guarded = |this: &mut Self, round: StmtId, offset: Id| {
            let number = this.exact(Op::Add, &[items.first, offset], items.span)?;
            let parts = vec![set(this, number), round];
            let arm = Arm {
                condition: is_within(this, number)?,
                body: this.sequence(parts, span),
                span: items.span,
                order: this.ranks.current,
            };
            this.program.clues.generic_conditions.insert(items.span);
            let otherwise = this.nothing(span);
            Ok(this.first_of(vec![arm], otherwise, span))
        };
        let count = rounds.count();
        if self.program.is_instantiated || count == 1 {
            let mut parts = Vec::new();
            for offset in 0..count {
                if offset > 0 {
                    round = self.round(Vec::new(), body);
                }
                let offset = self.graph().int(offset);
                parts.push(guarded(self, round, offset)?);
            }
            return Ok(self.sequence(parts, span));
        }

        let offsets = Rounds {
            class: Class::Nat,
            first: Id::ZERO,
            last: self.graph().int(count - 1),
            values: Range::up_to(count - 1),
        };
        let index =
            self.declare_index(&Name { text: "round".to_owned(), span: items.span }, offsets)?;
        let offset = self.program.variable(index);
        let body = guarded(self, round, offset)?;
        let stride = self.ranks.latest - first_rank;
        self.ranks.latest = first_rank.saturating_add(stride.saturating_mul(count));
        Ok(self.add(
            StmtKind::Repeat(Repetition {
                index,
                first: offsets.first,
                last: offsets.last,
                body,
                is_parallel: false,
                stride,
            }),
            span,
        ))
    }

    /// As in Rust, no statement from `first` on may change the `array` that a loop has borrowed.
    fn refuse_change_in_loop(&mut self, array: &Argument, first: usize) -> Checked<()> {
        let Value::Place(place) = &array.value else { return Ok(()) };
        let is_array = |id: Id| {
            self.program.graph.root_of(id) == self.program.graph.root_of(place.node)
                && self.may_overlap(id, place.node)
        };
        let changes = |stmt: &&quartz_ir::structured::Stmt| match &stmt.kind {
            StmtKind::Assign { writes, .. } => writes.iter().any(|write| is_array(write.target)),
            StmtKind::Call(call) => {
                let is_written =
                    |port: &Option<_>| port.is_some_and(|var| self.program.is_sequential(var));
                self.program.routines[call.routine]
                    .ports
                    .iter()
                    .zip(&call.arguments)
                    .any(|(port, &argument)| is_written(port) && is_array(argument))
            }
            _ => false,
        };
        let Some(stmt) = self.program.stmts[first..]
            .iter()
            .find(changes)
            .filter(|_| self.program.is_sequential(place.var))
        else {
            return Ok(());
        };
        let error = Diagnostic::new(
            Kind::Type,
            stmt.span,
            format!("`{}` cannot change while a `for` has borrowed it", place.name),
        );
        self.fail(
            error
                .at(array.span, "borrowed here")
                .help("go through the positions, as in `for i in 0..n`, or through a copy"),
        )
    }
}
