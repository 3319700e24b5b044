//! What a `for x in` goes through, and `any`, `all`, `position` and `sum` over such items.
//!
//! Items are a range of positions. `rev` and `step_by` map the number of a round to one of those.

use super::arguments::Argument;
use super::codes::Optional;
use super::environment::{Meaning, ReadOnly};
use super::iteration::Rounds;
use super::place::Place;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Element, Expr, ExprKind, Flow, Fold, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Op};
use quartz_ir::function::{Access, Integer};
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::Scalar;
use std::rc::Rc;

/// What a loop goes through.
#[derive(Clone)]
pub(super) struct Items<'a> {
    element: Option<&'a Element>,
    /// The array. Without one, the items are the positions themselves.
    pub array: Option<Argument>,
    /// The class and the type of those, and their values.
    position: Typed,
    positions: Range,
    /// The number of the first round, and of the last.
    pub first: Id,
    pub last: Id,
    stages: Vec<Stage>,
    pub span: Span,
}

/// From the number of a round after a method to that before it.
#[derive(Clone, Copy)]
enum Stage {
    /// The numbers of a round before and after add up to this.
    Reversed(Id),
    Stepped(Id),
    Enumerated,
}

/// What a loop does with its items.
#[derive(Clone, Copy)]
pub(super) struct Use {
    /// Whether it has effects to put copies among.
    pub is_statement: bool,
    pub may_rest: bool,
}

impl<'a> Checker<'a> {
    /// Whether `expr` is a range, or ends with a method that gives an iterator.
    pub(super) fn is_iterator(&self, expr: &Expr) -> bool {
        const STAGES: [&str; 7] =
            ["iter", "iter_mut", "into_iter", "copied", "rev", "step_by", "enumerate"];
        let is_stage = |(_, name, _): (&Expr, &Name, &[Expr])| {
            STAGES.contains(&name.text.as_str())
                && !self.unit.functions().any(|(_, own)| own.name.text == name.text)
        };
        matches!(expr.kind, ExprKind::Range { .. }) || expr.as_method_call().is_some_and(is_stage)
    }

    fn items(&mut self, expr: &'a Expr, purpose: Use) -> Checked<Items<'a>> {
        let span = expr.span;
        if let ExprKind::Range { start, end, is_inclusive } = &expr.kind {
            let (Some(start), Some(end)) = (start, end) else {
                return self.type_error(
                    span,
                    "this range has no start or no end",
                    "give it both, or write a `loop`",
                );
            };
            let (start, end) = (self.number(start), self.number(end));
            let ends = [start?, end?];
            let class = if ends.iter().all(|end| end.class == Class::Nat) {
                Class::Nat
            } else {
                Class::Int
            };
            let position = Typed { id: Id::ZERO, class, declared: self.shared_type(&ends) };
            return self.between(ends.map(|end| end.id), *is_inclusive, position, purpose, span);
        }

        let Some((inner, name, arguments)) =
            expr.as_method_call().filter(|_| self.is_iterator(expr))
        else {
            let array = self.argument(expr)?;
            return self.elements(array, purpose);
        };
        let name = name.text.as_str();
        self.arity(name, usize::from(name == "step_by"), arguments.len(), span)?;
        if let "iter" | "iter_mut" = name {
            let access = Some(if name == "iter" { Access::Shared } else { Access::Mutable });
            let array = Argument { access, ..self.receiver(inner)? };
            return self.elements(array, purpose);
        }

        let mut items = self.descend(span, |this| this.items(inner, purpose))?;
        match name {
            "rev" => items.stages.push(Stage::Reversed(self.exact(
                Op::Add,
                &[items.first, items.last],
                span,
            )?)),
            "enumerate" => items.stages.push(Stage::Enumerated),
            "step_by" => {
                let step = self.positive(&arguments[0])?;
                let step = self.graph().int(step);
                let distance = self.exact(Op::Sub, &[items.last, items.first], span)?;
                let steps = self.exact(Op::Div, &[distance, step], span)?;
                items.last = self.exact(Op::Add, &[items.first, steps], span)?;
                items.stages.push(Stage::Stepped(step));
            }
            _ => {}
        }
        Ok(items)
    }

    /// The numbers between `ends`, which are read once.
    fn between(
        &mut self,
        ends: [Id; 2],
        is_inclusive: bool,
        position: Typed,
        purpose: Use,
        span: Span,
    ) -> Checked<Items<'a>> {
        let mut ends = ends;
        for end in &mut ends {
            if purpose.is_statement && !self.is_fixed(*end) {
                let range = self.program.graph[*end].range;
                let class = if range.is_signed() { Class::Int } else { Class::Nat };
                let copy =
                    self.snapshot("a bound of the `for`", &Value::Scalar(class.with(*end)), span)?;
                let copy = self.scalar(&copy, span)?.id;
                *end = self.graph().narrow(copy, range);
            }
        }

        let [first, end] = ends;
        let one = self.graph().int(1u32);
        let last = if is_inclusive { end } else { self.exact(Op::Sub, &[end, one], span)? };
        let positions =
            Range { lo: self.program.graph[first].range.lo, hi: self.program.graph[last].range.hi };
        Ok(Items {
            element: None,
            array: None,
            position,
            positions,
            first,
            last,
            stages: Vec::new(),
            span,
        })
    }

    /// Those of `items` that are at most `most`, if they are numbers that count up from 0 or more.
    pub(super) fn items_up_to(&mut self, items: &Items<'a>, most: u32) -> Option<Items<'a>> {
        if items.array.is_some() || !items.stages.is_empty() || items.positions.is_signed() {
            return None;
        }
        let graph = self.graph();
        let first = graph.clamp(items.first, Range::up_to(most + 1));
        let last = graph.clamp(items.last, Range { lo: -Int::ONE, hi: most.into() });
        let positions = items.positions.meet(Range::up_to(most))?;
        Some(Items { first, last, positions, ..items.clone() })
    }

    /// Whether `bound` is a constant in each instance.
    pub(super) fn is_fixed(&mut self, bound: Id) -> bool {
        !self.facts(bound).varies && !self.program.graph.can_fault(bound)
    }

    fn elements(&mut self, mut array: Argument, purpose: Use) -> Checked<Items<'a>> {
        let span = array.span;
        if self.array_length(&array.value).is_none() {
            let message =
                format!("expected a range or an array, found {}", self.describe(&array.value));
            return self.type_error(span, message, "write it as in `0..n`");
        }

        let is_sequential = self.is_sequential(&array.value);
        let is_in_place = matches!(&array.value, Value::Place(place) if !self.can_move(place.node));
        let is_steady = match array.access {
            Some(Access::Mutable) => {
                self.changed_place(&array)?;
                if !is_in_place {
                    let error = Diagnostic::new(
                        Kind::Unsupported,
                        span,
                        "a `for` cannot change an array that an index picks",
                    );
                    return self
                        .fail(error.help("go through the positions, as in `for i in 0..n`"));
                }
                true
            }
            Some(Access::Shared) if is_sequential => is_in_place,
            _ => {
                self.is_constant(&array.value) || is_in_place && !is_sequential && !purpose.may_rest
            }
        };
        if purpose.is_statement && !is_steady {
            array.value = self.snapshot("the array of the `for`", &array.value, span)?;
        }

        let ends = self.window_of(&array)?;
        let position = Typed::of(Integer::USIZE.scalar(), Id::ZERO);
        Ok(Items { array: Some(array), ..self.between(ends, false, position, purpose, span)? })
    }

    /// The item of the round `number`, and what `enumerate` gives it.
    fn item(&mut self, items: &Items<'a>, mut number: Id) -> Checked<(Value, Option<Value>)> {
        let (first, span) = (items.first, items.span);
        let mut count = None;
        for stage in items.stages.iter().rev() {
            let behind = self.exact(Op::Sub, &[number, first], span)?;
            match *stage {
                Stage::Reversed(sum) => number = self.exact(Op::Sub, &[sum, number], span)?,
                Stage::Stepped(step) => {
                    let distance = self.exact(Op::Mul, &[behind, step], span)?;
                    number = self.exact(Op::Add, &[first, distance], span)?;
                }
                Stage::Enumerated => {
                    let most = self.program.graph[behind].range.hi.max(Int::ZERO);
                    let behind = self.graph().narrow(behind, Range::up_to(most));
                    count = Some(self.size_value(behind));
                }
            }
        }

        let id = self.graph().narrow(number, items.positions);
        let Some(array) = &items.array else {
            return Ok((Value::Scalar(Typed { id, ..items.position }), count));
        };
        Ok((self.element_at(&array.value, id, [span; 2])?, count))
    }

    /// Gives the names of the loop over `items` their meanings in the round `number`.
    pub(super) fn name_item(&mut self, items: &Items<'a>, number: Id) {
        let Some(Element { number: counter, name, .. }) = items.element else { return };
        let is_mutable =
            items.array.as_ref().is_some_and(|array| array.access == Some(Access::Mutable));
        let (item, count) = match self.item(items, number) {
            Ok((Value::Place(place), count)) if !is_mutable && place.flow != Flow::Output => {
                self.environment.read_only.insert(name.span, ReadOnly::Copy);
                let copy = Place {
                    flow: Flow::Input,
                    name: name.text.as_str().into(),
                    declared: name.span,
                    ..Place::clone(&place)
                };
                (Some(copy.into()), count)
            }
            Ok((item, count)) => (Some(item), count),
            Err(Reported) => (None, None),
        };
        self.set_meaning(name, item.map_or(Meaning::Broken, Meaning::Abbreviation));
        counter.iter().for_each(|name| {
            self.set_meaning(name, count.clone().map_or(Meaning::Broken, Meaning::Abbreviation))
        });
    }

    pub(super) fn named_items(
        &mut self,
        element: &'a Element,
        expr: &'a Expr,
        purpose: Use,
    ) -> Checked<Items<'a>> {
        let items = self.items(expr, purpose)?;
        let counts = items.stages.iter().filter(|stage| matches!(stage, Stage::Enumerated)).count();
        if counts != usize::from(element.number.is_some()) {
            let help = "`enumerate()` gives pairs, which `(i, x)` takes apart; any other item has one name";
            return self.type_error(element.name.span, "this pattern does not fit the items", help);
        }
        Ok(Items { element: Some(element), ..items })
    }

    pub(super) fn rounds_of(&self, items: &Items) -> Rounds {
        let graph = &self.program.graph;
        let values = Range { lo: graph[items.first].range.lo, hi: graph[items.last].range.hi };
        let class = if values.lo.is_negative() { Class::Int } else { Class::Nat };
        Rounds { class, first: items.first, last: items.last, values }
    }

    /// `items.any(...)`, `all`, `position` or `sum`.
    pub(super) fn consumed(
        &mut self,
        items: &'a Expr,
        name: &Name,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let purpose = Use { is_statement: false, may_rest: false };
        let (items, test) = match (name.text.as_str(), arguments) {
            ("sum", []) => (self.items(items, purpose)?, None),
            ("any" | "all" | "position", [Expr { kind: ExprKind::Closure(element, test), .. }]) => {
                (self.named_items(element, items, purpose)?, Some(&**test))
            }
            _ => {
                return self.type_error(
                    span,
                    format!("`{}` has other arguments", name.text),
                    "write it as in `sum()` or `any(|x| x > 0)`",
                );
            }
        };
        let rounds = self.rounds_of(&items);
        if self.facts(items.first).is_vague || self.facts(items.last).is_vague {
            self.needs_instance()?;
        }
        self.spend(rounds.count() as usize, span)?;

        let flag = |id: Id| Value::Scalar(Class::Bool.with(id));
        let mut terms = Vec::new();
        for offset in 0..rounds.count() {
            let offset = self.graph().int(offset);
            let number = self.exact(Op::Add, &[items.first, offset], span)?;
            let is_past = self.exact(Op::Lt, &[items.last, number], span)?;
            let Some(test) = test else {
                let (item, _) = self.item(&items, number)?;
                let zero = Value::Scalar(Class::Nat.with(Id::ZERO));
                terms.push(if is_past == Id::FALSE {
                    item
                } else {
                    self.choose(is_past, &zero, &item, [span; 2])?
                });
                continue;
            };

            let mark = self.environment.mark();
            self.name_item(&items, number);
            let holds = self.condition(test);
            self.environment.leave(mark);
            terms.push(flag(self.graph().ite(is_past, (name.text == "all").into(), holds?)));
        }

        match name.text.as_str() {
            "sum" => self.fold(Fold::Sum, &terms, span),
            "all" => self.fold(Fold::ForAll, &terms, span),
            "any" => self.fold(Fold::Exists, &terms, span),
            _ => {
                let flags = terms
                    .iter()
                    .map(|term| Ok(self.scalar(term, span)?.id))
                    .collect::<Checked<Vec<_>>>()?;
                let position = self.first_set(&flags, 0);
                let payload = Some(Rc::new(Value::Scalar(Typed::of(
                    Scalar::Size { is_signed: false },
                    position,
                ))));
                Ok(Value::Optional(Optional {
                    present: self.graph().any(&flags),
                    payload,
                    ..Optional::NONE
                }))
            }
        }
    }

    /// The position of the first of `flags` that holds, counted from `base`.
    fn first_set(&mut self, flags: &[Id], base: u32) -> Id {
        if flags.len() < 2 {
            return self.graph().int(base);
        }
        let (left, right) = flags.split_at(flags.len().div_ceil(2));
        let is_left = self.graph().any(left);
        let sides = [self.first_set(left, base), self.first_set(right, base + left.len() as u32)];
        self.graph().ite(is_left, sides[0], sides[1])
    }
}
