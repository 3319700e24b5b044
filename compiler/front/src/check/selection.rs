//! Choosing among values: an element of an array, a component of a tuple, or a branch of `?:`.

use super::value::{Class, Shape, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Expr, ExprKind, Name};
use quartz_ir::diagnostic::Reported;
use quartz_ir::expr::{Check, Id, Op};
use quartz_ir::number::Range;
use quartz_ir::source::Span;
use quartz_ir::typed::Type;
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn index(&mut self, array: &'a Expr, index: &'a Expr) -> Checked<Value> {
        let value = self.expression(array);
        let generic_uses = self.generic_uses;
        let position = self.position_in_array(index);
        // All elements of a variable have one type, whichever is picked.
        if let Ok(Value::Place(_)) = value {
            self.generic_uses = generic_uses;
        }

        self.element_at(&value?, position?, [array.span, index.span])
    }

    /// An index, which may be a plain enum.
    fn position_in_array(&mut self, index: &'a Expr) -> Checked<Id> {
        if let ExprKind::Range { .. } = index.kind {
            return self.type_error(
                index.span,
                "a slice is no value in a module",
                "pass it to a function, as in `f(&a[i..j])`, or go through it with `for`",
            );
        }
        let typed = self.typed(index)?;
        match self.discriminant(typed, index.span)? {
            Some(number) => Ok(number),
            None => Ok(self.as_number(typed, index.span)?.id),
        }
    }

    /// The element of `value` at `position`. The `spans` are those of these two.
    pub(super) fn element_at(
        &mut self,
        value: &Value,
        position: Id,
        spans: [Span; 2],
    ) -> Checked<Value> {
        let (length, check) = match value {
            Value::Array(elements) => (elements.len() as u32, Check::INDEX),
            Value::Whole(array) => (self.array_type(*array).0, Check::INDEX),
            Value::Place(place) if let Type::Array(length, _) = place.ty => {
                (length, self.check_of(place, Check::INDEX))
            }
            _ => {
                let message = format!("expected an array, found {}", self.describe(value));
                return self.type_error(
                    spans[0],
                    message,
                    "a bit is picked with `x{i}`, and a tuple's component with `x.0`",
                );
            }
        };
        let position =
            self.within(position, Range::up_to(length - 1), check, "this index", spans[1])?;
        match (value, self.program.graph.value(position)) {
            (Value::Place(place), _) => Ok(self.element(place, position)),
            (&Value::Whole(array), _) => {
                let element = self.graph().make(Op::Element, &[array, position]);
                Ok(self.as_value(element, &self.array_type(array).1))
            }
            (Value::Array(elements), Some(at)) => Ok(elements[at.magnitude() as usize].clone()),
            (Value::Array(elements), None) => self.pick(position, elements, spans[0]),
            _ => Err(Reported),
        }
    }

    /// Element `index` of `elements`, chosen at run time.
    fn pick(&mut self, index: Id, elements: &[Value], span: Span) -> Checked<Value> {
        self.spend(elements.len() / 16, span)?;
        if let Some(optionals) =
            self.unlike_optionals(&elements.iter().collect::<Vec<_>>(), span)?
        {
            return self
                .select_optional(&optionals, span, &|this, list| this.pick(index, list, span));
        }
        let parts = elements
            .iter()
            .map(|element| self.parts(element, span))
            .collect::<Checked<Vec<_>>>()?;
        let shape = |parts: &Option<(Shape, std::rc::Rc<[Value]>)>| {
            parts.as_ref().map(|(shape, parts)| (shape.clone(), parts.len()))
        };
        if parts.iter().any(|other| shape(other) != shape(&parts[0])) {
            return self.type_error(
                span,
                "the elements of this array differ in shape",
                "give them all one type",
            );
        }
        if let Some((shape, length)) = shape(&parts[0]) {
            let picked = (0..length).map(|at| {
                let column: Vec<Value> =
                    parts.iter().flatten().map(|(_, parts)| parts[at].clone()).collect();
                self.descend(span, |this| this.pick(index, &column, span))
            });
            let picked = picked.collect::<Checked<_>>()?;
            return Ok(shape.with(picked));
        }
        let scalars = elements
            .iter()
            .map(|element| self.scalar(element, span))
            .collect::<Checked<Vec<_>>>()?;
        let (class, ids) = self.unify(&scalars, span)?;
        let id = if let Class::Enum(position) = class {
            let element = Arc::new(Type::Enum(self.program.enums[position].clone()));
            let array = self.graph().compose(&Type::Array(ids.len() as u32, element), &ids);
            self.graph().make(Op::Element, &[array, index])
        } else {
            let graph = self.graph();
            match ids.iter().map(|&id| graph.value(id)).collect() {
                Some(entries) => graph.table(entries, graph[ids[0]].sort, index),
                None => graph.pick(index, 0, &ids),
            }
        };
        self.fits_machine(&[id], span)?;
        self.note_choice(index, &scalars, class.with(id))?;
        Ok(Value::Scalar(Typed { id, class, declared: self.shared_type(&scalars) }))
    }

    /// `result` is the one of `choices` that `chooser` picks. In an instance where that is a constant, the
    /// result would keep the class of that choice.
    fn note_choice(&mut self, chooser: Id, choices: &[Typed], result: Typed) -> Checked<()> {
        let differs = |choice: &Typed| choice.class != result.class;
        if !choices.iter().any(differs) || !self.facts(chooser).is_vague {
            return Ok(());
        }
        if result.class != Class::Int
            || choices.iter().any(|choice| matches!(choice.class, Class::Digits(_)))
        {
            return self.needs_instance();
        }
        self.amend_facts(result.id, |facts| facts.may_be_natural = true);
        Ok(())
    }

    /// The nodes of both values, if they are arrays of one type that can be read in one piece.
    pub(super) fn like_arrays(&mut self, left: &Value, right: &Value) -> Option<[Id; 2]> {
        let arrays = [self.whole_array(left)?, self.whole_array(right)?];
        let graph = &self.program.graph;
        (graph[arrays[0]].sort == graph[arrays[1]].sort).then_some(arrays)
    }

    pub(super) fn component(&mut self, tuple: &'a Expr, position: &'a Expr) -> Checked<Value> {
        let value = self.expression(tuple)?;
        let parts = self.parts(&value, tuple.span)?;
        if let ExprKind::Apply(name, arguments) = &position.kind
            && !matches!(parts, Some((Shape::Tuple, _)))
        {
            return self.method_call(tuple, name, arguments, tuple.span.to(position.span));
        }
        if matches!(parts, Some((Shape::Struct(_), _))) || self.enum_of(&value).is_some() {
            let text = match &position.kind {
                ExprKind::Name(name) => name.clone(),
                _ => self.static_number(position)?.to_string(),
            };
            return self.field(&value, &Name { text, span: position.span });
        }
        let Some((Shape::Tuple, parts)) = parts else {
            let message = format!("expected a tuple, found {}", self.describe(&value));
            return self.type_error(
                tuple.span,
                message,
                "an element is picked with `x[i]`, and a bit with `x{i}`",
            );
        };
        let at = self.static_number(position)?;
        match at.to_u32().and_then(|at| parts.get(at as usize)) {
            Some(part) => Ok(part.clone()),
            None => self.type_error(
                position.span,
                format!("this tuple has no component {at}"),
                parts.len().checked_sub(1).map_or("it is empty".to_owned(), |last| {
                    format!("its components are 0 to {last}")
                }),
            ),
        }
    }

    /// `condition ? then : otherwise`, part by part.
    pub(super) fn choose(
        &mut self,
        condition: Id,
        then: &Value,
        otherwise: &Value,
        spans: [Span; 2],
    ) -> Checked<Value> {
        if let Some(optionals) = self.unlike_optionals(&[then, otherwise], spans[1])? {
            let select =
                |this: &mut Self, pair: &[Value]| this.choose(condition, &pair[0], &pair[1], spans);
            return self.select_optional(&optionals, spans[1], &select);
        }
        self.refuse_lone_optional(then, otherwise, spans)?;
        if let Some([then, otherwise]) = self.like_arrays(then, otherwise) {
            return Ok(Value::Whole(self.graph().ite(condition, then, otherwise)));
        }

        match (self.parts(then, spans[0])?, self.parts(otherwise, spans[1])?) {
            (None, None) => {
                let branches = [self.scalar(then, spans[0])?, self.scalar(otherwise, spans[1])?];
                let (class, ids) = self.unify(&branches, spans[1])?;
                let needless = ids[0] == ids[1] && !self.program.graph.can_fault(condition);
                let id = if needless {
                    ids[0]
                } else {
                    self.graph().make(Op::Ite, &[condition, ids[0], ids[1]])
                };
                self.fits_machine(&[id], spans[0].to(spans[1]))?;
                self.note_choice(condition, &branches, class.with(id))?;
                Ok(Value::Scalar(Typed { id, class, declared: self.shared_type(&branches) }))
            }
            (Some((shape, left)), Some((same, right)))
                if shape == same && left.len() == right.len() =>
            {
                let chosen = left.iter().zip(right.iter()).map(|(a, b)| {
                    self.descend(spans[0], |this| this.choose(condition, a, b, spans))
                });
                let chosen = chosen.collect::<Checked<_>>()?;
                Ok(shape.with(chosen))
            }
            _ => {
                let message = format!(
                    "one branch is {}, and this one {}",
                    self.describe(then),
                    self.describe(otherwise)
                );
                self.type_error(spans[1], message, "both branches need the same shape")
            }
        }
    }
}
