//! Iterators. All that takes a closure, or uses up an iterator, is written out as a `for` loop.

use super::expression::{Node, in_order};
use super::{Checked, Inference};
use crate::syntax::rust::{Expr, ExprKind as Syntax, MethodCall};
use quartz_ir::function::{
    Condition, ExprId, ExprKind, LabelId, Method, Operation, Operator, Pattern, Statement, Ty,
};
use quartz_ir::source::Span;

const ADD: Option<Operator> = Some(Operator::Arithmetic(Operation::Add));

/// An iterator, with the `map`s and the `filter`s at its end.
pub(super) struct Pipeline {
    items: ExprId,
    stages: Vec<Stage>,
    /// What comes out of the last.
    pub item: Ty,
}

/// A closure, with the pattern for its item.
enum Stage {
    Map(Pattern, ExprId),
    /// Its pattern gets a reference.
    Filter(Pattern, ExprId),
}

impl Inference<'_, '_> {
    /// Whether `expr` ends with a `map` or a `filter` of an iterator.
    pub(super) fn is_stage(&self, expr: &Expr) -> bool {
        let Syntax::Method(call) = &expr.kind else { return false };
        matches!(call.name.text.as_str(), "map" | "filter")
            && self.is_written_iterator(&call.receiver)
    }

    fn is_written_iterator(&self, expr: &Expr) -> bool {
        match &expr.kind {
            Syntax::Range(_) => true,
            Syntax::Method(call) => {
                let is_source =
                    ["iter", "iter_mut", "into_iter", "windows", "chunks", "chunks_exact"]
                        .contains(&call.name.text.as_str());
                let goes_on = [
                    "map",
                    "filter",
                    "enumerate",
                    "rev",
                    "step_by",
                    "skip",
                    "take",
                    "zip",
                    "copied",
                    "cloned",
                ];
                is_source
                    || goes_on.contains(&call.name.text.as_str())
                        && self.is_written_iterator(&call.receiver)
            }
            _ => false,
        }
    }

    pub(super) fn pipeline(&mut self, expr: &Expr) -> Checked<Pipeline> {
        let (Syntax::Method(call), true) = (&expr.kind, self.is_stage(expr)) else {
            let value = self.operand(expr)?;
            let items = self.iterator(value)?;
            return Ok(self.plain(items));
        };

        let mut pipeline = self.pipeline(&call.receiver)?;
        if call.name.text == "map" {
            let result = self.fresh();
            let ([pattern], body) = self.closure(call, 0, [pipeline.item.clone()], &result)?;
            pipeline.stages.push(Stage::Map(pattern, body));
            pipeline.item = result;
        } else {
            let ([pattern], body) =
                self.closure(call, 0, [pipeline.item.clone().reference(false)], &Ty::Bool)?;
            pipeline.stages.push(Stage::Filter(pattern, body));
        }
        Ok(pipeline)
    }

    fn plain(&self, items: ExprId) -> Pipeline {
        let item = self.type_of(items).element().cloned().unwrap_or_else(Ty::unit);
        Pipeline { items, stages: Vec::new(), item }
    }

    /// What `IntoIterator` makes of `value`.
    pub(super) fn iterator(&mut self, value: ExprId) -> Checked<ExprId> {
        let (ty, span) = (self.known_type(value)?, self.span(value));
        let (method, whole, item) = match &ty {
            Ty::Iterator(_)
                if matches!(
                    self.function[value].kind,
                    ExprKind::Method(..) | ExprKind::Range(_)
                ) =>
            {
                return Ok(value);
            }
            Ty::Array(element, _) => (Method::Iter, value, Ty::clone(element)),
            &Ty::Reference { is_mutable, ref to }
                if let Ty::Array(element, _) | Ty::Slice(element) = &**to =>
            {
                let place = self.deref(value);
                let place = self.as_slice(place);
                let method = if is_mutable { Method::IterMut } else { Method::Iter };
                (
                    method,
                    self.borrow(place, is_mutable, true),
                    Ty::clone(element).reference(is_mutable),
                )
            }
            _ => {
                let message = format!(
                    "expected a range, an array or a reference to a slice, found {}",
                    self.unknowns.describe(&ty)
                );
                return self.error(
                    span,
                    message,
                    "write `0..n`, `&array` or `array.iter()` in this very place",
                );
            }
        };
        Ok(self.add(ExprKind::Method(method, vec![whole]), Ty::Iterator(item.into()), span))
    }

    pub(super) fn method_of_iterator(
        &mut self,
        receiver: ExprId,
        call: &MethodCall,
        span: Span,
    ) -> Checked<Node> {
        let items = self.iterator(receiver)?;
        let pipeline = self.plain(items);
        let item = self.unknowns.resolved(&pipeline.item);

        let (method, parameters, item) = match (call.name.text.as_str(), &item) {
            ("enumerate", _) => (Method::Enumerate, 0, Ty::Tuple([Ty::USIZE, item].into())),
            ("rev", _) => (Method::Rev, 0, item),
            ("copied" | "cloned", Ty::Reference { is_mutable: false, to })
                if !matches!(**to, Ty::Slice(_)) =>
            {
                (Method::Copied, 0, Ty::clone(to))
            }
            ("step_by", _) => (Method::StepBy, 1, item),
            ("skip", _) => (Method::Skip, 1, item),
            ("take", _) => (Method::TakeItems, 1, item),
            ("zip", _) => {
                self.checker.arity("zip", 1, call.arguments.len(), span)?;
                let other = self.operand(&call.arguments[0])?;
                let other = self.iterator(other)?;
                let pair = Ty::Tuple([item, self.plain(other).item].into());
                return Ok(Node {
                    kind: ExprKind::Method(Method::Zip, vec![items, other]),
                    ty: Ty::Iterator(pair.into()),
                });
            }
            _ => return self.consumed(pipeline, call, span),
        };
        let mut arguments =
            self.arguments(&call.name.text, &vec![Ty::USIZE; parameters], &call.arguments, span)?;
        arguments.insert(0, items);
        Ok(Node { kind: ExprKind::Method(method, arguments), ty: Ty::Iterator(item.into()) })
    }

    /// The loop that runs `body` with `pattern` bound to each item that comes out of `pipeline`.
    pub(super) fn looping(
        &mut self,
        pipeline: Pipeline,
        label: LabelId,
        mut pattern: Pattern,
        mut body: ExprId,
    ) -> ExprKind {
        for stage in pipeline.stages.into_iter().rev() {
            let span = self.span(body);
            (pattern, body) = match stage {
                Stage::Map(own, value) => (own, self.with_binding(pattern, value, body)),
                Stage::Filter(own, test) => {
                    let (whole, item) = self.hidden_binding("item", pattern.ty.clone(), span);
                    let again =
                        self.add(self.function[item].kind.clone(), pattern.ty.clone(), span);
                    let borrowed = self.borrow(again, false, false);
                    let test = self.with_binding(own, borrowed, test);
                    let then = self.with_binding(pattern, item, body);
                    (whole, self.only_if(test, then))
                }
            };
        }
        ExprKind::For { label, pattern, items: pipeline.items, body }
    }

    /// The call of a method that goes through all of `pipeline`.
    pub(super) fn consumed(
        &mut self,
        pipeline: Pipeline,
        call: &MethodCall,
        span: Span,
    ) -> Checked<Node> {
        let name = call.name.text.as_str();
        let Round { start, pattern, body, result, label } = match name {
            "any" | "all" | "position" => self.search(&pipeline, call, span)?,
            "find" => self.find(&pipeline, call, span)?,
            "fold" => self.fold(&pipeline, call, span)?,
            "sum" | "count" | "min" | "max" => {
                self.arguments(name, &[], &call.arguments, span)?;
                self.total(&pipeline, call, span)?
            }
            _ if pipeline.stages.is_empty() => {
                return self.unsupported_method(&self.type_of(pipeline.items), &call.name);
            }
            _ => {
                return self.unsupported(
                    call.name.span,
                    &format!("`{name}` after `map` or `filter`"),
                    "put those last, or write a `for` loop",
                );
            }
        };

        let loop_label = self.jumps.fresh();
        let looping = self.looping(pipeline, loop_label, pattern, body);
        let looping = Statement::Expr(self.add(looping, Ty::unit(), span));
        let statements = start.into_iter().chain([looping]).collect();
        Ok(Node {
            kind: ExprKind::Block { label, statements, tail: Some(result) },
            ty: self.type_of(result),
        })
    }

    fn search(&mut self, pipeline: &Pipeline, call: &MethodCall, span: Span) -> Checked<Round> {
        let ([pattern], mut test) = self.closure(call, 0, [pipeline.item.clone()], &Ty::Bool)?;
        let label = self.jumps.fresh();
        let leave = |this: &mut Self, test, value| {
            let found = this.add(ExprKind::Break { label, value: Some(value) }, Ty::unit(), span);
            this.only_if(test, found)
        };

        if call.name.text == "position" {
            let zero = self.size(0, span);
            let (start, count) = self.accumulator(zero);
            let ty = Ty::Option(Ty::USIZE.into());
            let found = self.add(ExprKind::Variant(1, in_order(vec![count])), ty.clone(), span);
            let found = leave(self, test, found);

            let one = self.size(1, span);
            let next = self.add(
                ExprKind::Method(
                    Method::Arithmetic(Operation::Add, quartz_ir::function::Overflow::Wraps),
                    vec![count, one],
                ),
                Ty::USIZE,
                span,
            );
            let next = self.update(count, None, next, span);
            let body = self.sequence(vec![Statement::Expr(found)], next);
            let result = self.add(ExprKind::Variant(0, Vec::new()), ty, span);
            return Ok(Round { start: Some(start), pattern, body, result, label: Some(label) });
        }

        let is_any = call.name.text == "any";
        if !is_any {
            test = self.add(ExprKind::Not(test), Ty::Bool, self.span(test));
        }
        let found = self.truth(is_any, span);
        let body = leave(self, test, found);
        Ok(Round {
            start: None,
            pattern,
            body,
            result: self.truth(!is_any, span),
            label: Some(label),
        })
    }

    fn find(&mut self, pipeline: &Pipeline, call: &MethodCall, span: Span) -> Checked<Round> {
        let (pattern, item) = self.hidden_binding("item", pipeline.item.clone(), span);
        let test = self.test_of(item, call)?;

        let label = self.jumps.fresh();
        let ty = Ty::Option(pipeline.item.clone().into());
        let value = Some(self.variant(&ty, 1, Some(item), span));
        let found = self.add(ExprKind::Break { label, value }, Ty::unit(), span);
        let body = self.only_if(test, found);
        let result = self.variant(&ty, 0, None, span);
        Ok(Round { start: None, pattern, body, result, label: Some(label) })
    }

    fn fold(&mut self, pipeline: &Pipeline, call: &MethodCall, span: Span) -> Checked<Round> {
        self.checker.arity("fold", 2, call.arguments.len(), span)?;
        let first = self.value(&call.arguments[0])?;
        self.refuse_effects(first, "the start of a `fold`")?;
        if self.function.literal(first).is_none() {
            self.refuse_effects(pipeline.items, "the iterator of a `fold`")?;
        }

        let ty = self.type_of(first);
        let (start, result) = self.accumulator(first);
        let ([so_far, pattern], next) =
            self.closure(call, 1, [ty.clone(), pipeline.item.clone()], &ty)?;
        let next = self.with_binding(so_far, result, next);
        Ok(Round {
            start: Some(start),
            pattern,
            body: self.update(result, None, next, span),
            result,
            label: None,
        })
    }

    /// `sum`, `count`, `min` or `max`.
    fn total(&mut self, pipeline: &Pipeline, call: &MethodCall, span: Span) -> Checked<Round> {
        let (mut pattern, item) = self.hidden_binding("item", pipeline.item.clone(), span);
        let number = self.referent(item);
        let name = call.name.text.as_str();
        if let "min" | "max" = name {
            return self.extreme(pattern, item, name == "max", span);
        }

        let term = if name == "sum" { number } else { self.size(1, span) };
        let ty = self.type_of(term);
        if name == "count" {
            pattern.kind = quartz_ir::function::PatternKind::Any;
        }
        if let [written] = &call.generics[..] {
            let wanted = self.ty(written)?;
            self.require(&wanted, &ty, call.receiver.span)?;
        }

        // The sum of no floats is -0.0.
        let mut zero = self.add(ExprKind::Default, ty.clone(), span);
        if self.unknowns.class(&ty) == Some(super::unify::Class::Float) {
            zero = self.add(super::path::number(quartz_ir::number::Int::from_real(-0.0)), ty, span);
        }
        let (start, result) = self.accumulator(zero);
        Ok(Round {
            start: Some(start),
            pattern,
            body: self.update(result, ADD, term, span),
            result,
            label: None,
        })
    }

    /// Keeps each item that is the first, or better than the best so far.
    fn extreme(
        &mut self,
        pattern: Pattern,
        item: ExprId,
        is_max: bool,
        span: Span,
    ) -> Checked<Round> {
        let ty = Ty::Option(pattern.ty.clone().into());
        let none = self.add(ExprKind::Variant(0, Vec::new()), ty.clone(), span);
        let (start, result) = self.accumulator(none);

        let (so_far, best) = self.hidden_binding("best", pattern.ty.clone(), span);
        let [best, number] = [best, item].map(|side| self.referent(side));
        let integer = self.unknowns.fresh(super::unify::Class::Integer);
        self.require(&integer, &self.type_of(number), span)?;
        let is_better = ExprKind::Binary(
            if is_max { Operator::GreaterEqual } else { Operator::Less },
            number,
            best,
        );
        let is_better = self.add(is_better, Ty::Bool, span);

        let some = Pattern {
            kind: quartz_ir::function::PatternKind::Variant(1, vec![so_far]),
            ty: ty.clone(),
            span,
        };
        let otherwise = Some(self.truth(true, span));
        let test = ExprKind::If {
            condition: Condition { pattern: Some(some), value: result },
            then: is_better,
            otherwise,
        };
        let test = self.add(test, Ty::Bool, span);
        let new = self.add(ExprKind::Variant(1, in_order(vec![item])), ty, span);
        let update = self.update(result, None, new, span);
        Ok(Round {
            start: Some(start),
            pattern,
            body: self.only_if(test, update),
            result,
            label: None,
        })
    }
}

/// `'label: { start; for pattern in items { body } result }`.
struct Round {
    start: Option<Statement>,
    pattern: Pattern,
    body: ExprId,
    result: ExprId,
    label: Option<LabelId>,
}
