//! Expressions: names, literals, selection from arrays and tuples, and generic expressions.

use super::scope::Meaning;
use super::value::{Class, Shape, Typed, Value};
use super::{Checked, Checker};
use crate::load::Space;
use crate::syntax::ast::{Binary, Expr, ExprKind, Fold, Iteration, Literal, Name};
use crate::syntax::literal;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Check, Id, Op, Sort};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Label, Type};

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: &'a Expr) -> Checked<Value> {
        let value = self.descend(expr.span, |this| this.expression_kind(expr))?;
        match value {
            Value::Scalar(typed)
                if self.program.graph[typed.id].height as usize > 2 * limits::EXPRESSION_DEPTH =>
            {
                self.too_deep(expr.span)
            }
            _ => Ok(value),
        }
    }

    /// Checks all of `exprs`, so that each error among them is reported.
    pub(super) fn expressions(&mut self, exprs: &'a [Expr]) -> Checked<Vec<Value>> {
        let values: Vec<_> = exprs.iter().map(|expr| self.expression(expr)).collect();
        values.into_iter().collect()
    }

    fn expression_kind(&mut self, expr: &'a Expr) -> Checked<Value> {
        let span = expr.span;
        if let Some(value) = self.struct_like_bits(expr)? {
            return Ok(value);
        }
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(*literal, span).map(Value::Scalar),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Not(operand) => {
                let value = self.expression(operand)?;
                self.not(&value, operand.span)
            }
            ExprKind::Negate(operand) => self.negate(operand, span).map(Value::Scalar),
            ExprKind::Binary(operator, left, right) => {
                self.binary_expression(*operator, left, right)
            }
            ExprKind::Conditional(condition, then, otherwise) => match self.condition(condition)? {
                // The other branch is skipped outright: it may be a macro's endless recursion.
                Id::TRUE => self.expression(then),
                Id::FALSE => self.expression(otherwise),
                condition => {
                    let branches = (self.expression(then), self.expression(otherwise));
                    self.choose(condition, &branches.0?, &branches.1?, [then.span, otherwise.span])
                }
            },
            ExprKind::Apply(name, arguments) => self.apply(name, arguments, span),
            ExprKind::Saturate { bound, value } => {
                let (hi, value) = (self.positive(bound)?.offset(-1), self.number(value)?);
                let lo = if value.class == Class::Nat { Int::ZERO } else { (-hi).offset(-1) };
                Ok(Value::Scalar(value.class.with(self.graph().clamp(value.id, Range { lo, hi }))))
            }
            ExprKind::Index(array, index) => self.index(array, index),
            ExprKind::Component(tuple, position) => self.component(tuple, position),
            ExprKind::Bit(value, position) => self.bit(value, position),
            ExprKind::Slice { value, high, low } => {
                self.slice(value, high.as_deref(), low.as_deref(), span)
            }
            ExprKind::Replicate(bit, count) => self.replicate(bit, count).map(Value::Scalar),
            ExprKind::Array(parts) | ExprKind::Tuple(parts) if parts.is_empty() => {
                self.type_error(span, "this is empty", "put at least one value in")
            }
            ExprKind::Array(elements) => Ok(Value::Array(self.expressions(elements)?.into())),
            ExprKind::Tuple(parts) => {
                self.tuple_size(parts.len(), span)?;
                Ok(Value::Tuple(self.expressions(parts)?.into()))
            }
            ExprKind::Repeat(element, length) => {
                let element = self.expression(element)?;
                let length =
                    self.size(length, limits::ARRAY_SIZE, "elements in an array")? as usize;
                self.spend(length, span)?;
                Ok(Value::Array(vec![element; length].into()))
            }
            ExprKind::Construct(construct) => self.construct(construct, span),
            ExprKind::Match(value, arms) => self.match_expression(value, arms),
            ExprKind::Matches(test) | ExprKind::Let(test) => self.test(test),
            ExprKind::Fold(fold, over, body) => {
                let terms = self.iterate(over, |this| this.expression(body))?;
                self.fold(*fold, &terms, body.span)
            }
            ExprKind::Prefix(..)
            | ExprKind::Infix(..)
            | ExprKind::Bind(..)
            | ExprKind::Fixpoints(..) => self.temporal(expr),
        }
    }

    pub(super) fn literal(&mut self, literal: Literal, span: Span) -> Checked<Typed> {
        let (class, value, sort) = match literal {
            Literal::Bool(truth) => (Class::Bool, truth.into(), Sort::Bool),
            Literal::Int(value) => (Class::Int, value, Sort::Int),
            Literal::Nat(value) => (Class::Nat, value, Sort::Int),
            Literal::Bits { value, width, numeric: true } => {
                (Class::Digits(width), value, Sort::Int)
            }
            Literal::Bits { value, width, .. } => (Class::Bits(width), value, Sort::Int),
            Literal::Real(real) if self.options.word == 32 => {
                if (real as f32).is_infinite() {
                    let help = "a `real` has 32 bits, and 64 with `#[quartz(word = 64)]`";
                    return self.type_error(span, "this constant is too large for a `real`", help);
                }
                (Class::Real, Int::from_real((real as f32).into()), Sort::Real)
            }
            Literal::Real(real) => (Class::Real, Int::from_real(real), Sort::Real),
            Literal::Nanoseconds(time) => (Class::Int, self.steps(time, span)?, Sort::Int),
        };
        Ok(class.with(self.graph().constant(value, sort)))
    }

    fn steps(&mut self, time: u128, span: Span) -> Checked<Int> {
        let show = |time: u128| {
            let units = [("s", 1_000_000_000), ("ms", 1_000_000), ("us", 1_000)];
            let (unit, scale) =
                units.into_iter().find(|unit| time.is_multiple_of(unit.1)).unwrap_or(("ns", 1));
            format!("{}{unit}", time / scale)
        };
        self.lacks_period |= self.options.period.is_none();
        match self.options.period {
            Some(period) if time.is_multiple_of(period) => Ok(Int::unsigned(time / period)),
            Some(period) => {
                let below = time / period * period;
                let message =
                    format!("{} is no multiple of the period, {}", show(time), show(period));
                self.type_error(
                    span,
                    message,
                    format!(
                        "use {} or {}, or change the period",
                        show(below),
                        show(below.saturating_add(period))
                    ),
                )
            }
            None if self.options.has_unreadable_period => self.follow_on(),
            None => self.type_error(
                span,
                "a duration needs the time between steps",
                if !self.defining.is_empty() { "put `#![quartz(period = \"1ms\")]` at the top".to_owned() } else if self.prefix.is_empty() { "put `#[quartz(period = \"1ms\")]` in front of the module".to_owned() } else {
format!("put `#[quartz(period = \"1ms\")]` in front of `{}`: a called module has its caller's options", self.program.name) },
            ),
        }
    }

    pub(super) fn name(&mut self, name: &'a str, span: Span) -> Checked<Value> {
        let mut meaning = self.scopes.near(name).map(|found| found.0);
        if meaning.is_none() {
            if let Some(function) = self.lookup(Space::Function, name, span)? {
                return self.apply_item(function, Vec::new(), span);
            }
            meaning = self.scopes.far(name);
        }
        match meaning {
            Some(Meaning::Variable(value) | Meaning::Abbreviation(value)) => {
                let is_plain = matches!(&value, Value::Place(place) if !place.is_generic);
                self.generic_uses += usize::from(!is_plain);
                return Ok(value);
            }
            Some(Meaning::Clock(_)) => {
                let message = format!("the clock `{name}` has no value");
                if self.is_clock_parameter(name) {
                    return self.type_error(span, message, Self::constant_parameter_help(name));
                }
                return self.type_error(
                    span,
                    message,
                    format!("wait for it with `pause({name});`"),
                );
            }
            Some(_) => return Err(Reported),
            None => {}
        }
        if self.specifying
            && let Some(value) = self.specification_name(name)
        {
            return Ok(value);
        }
        if let Some(value) = self.built_in_name(name, span)? {
            return Ok(value);
        }
        // The report's hexadecimal constants may start with a letter.
        if let Ok(bits @ Literal::Bits { .. }) = literal(name)
            && !name.contains(|c: char| c.is_lowercase() && c != 'x')
        {
            return self.literal(bits, span).map(Value::Scalar);
        }
        if self.unit.files[self.file].damaged {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, span)?;
        let (unit, labels) = (self.unit, self.program.labels.iter().flat_map(Label::names));
        let known: Vec<&str> = self
            .scopes
            .names(false)
            .into_iter()
            .chain(unit.names(self.file, Space::Function))
            .chain(labels.filter(|_| self.specifying))
            .collect();
        let error =
            Diagnostic::new(Kind::Name, span, format!("there is no variable or macro `{name}`"));
        if let Some(path) = self.variant_path(name) {
            return self.fail(error.help(format!("write a variant with its enum: `{path}`")));
        }
        if name == "_" {
            return self.fail(error.help(
                "`_` stands in patterns only: give a value here, or test with `matches!(value, pattern)`",
            ));
        }
        let is_inside = |label: &&str| label.split_once('.').is_some_and(|(call, _)| call == name);
        if let Some(label) = known.iter().copied().find(is_inside) {
            return self.fail(error.help(format!(
                "`{name}` names a call: read a label inside it, such as `{label}`, or label a block around it"
            )));
        }
        let advice = if name.starts_with(char::is_uppercase) {
            format!(
                "define it with `const {name}: u32 = ...;`, or take a Rust constant with `extern const path::{name}: u32;`"
            )
        } else if self.program.driver.is_some() && self.calls.is_empty() {
            "a `drivenby` block sees its own variables and the module's ports: to test a local variable, make it a port".to_owned()
        } else {
            format!("declare it as a port, or before this statement: `bool {name};`")
        };
        let error = error.suggest(name, known, advice);
        self.fail(error)
    }

    fn index(&mut self, array: &'a Expr, index: &'a Expr) -> Checked<Value> {
        let value = self.expression(array);
        let generic_uses = self.generic_uses;
        let position = self.number(index);
        // All elements of a variable have one type, whichever is picked.
        if let Ok(Value::Place(_)) = value {
            self.generic_uses = generic_uses;
        }

        let (value, position) = (value?, position?.id);
        let (length, var) = match &value {
            Value::Array(elements) => (elements.len() as u32, None),
            Value::Place(place) if let Type::Array(length, _) = place.ty => {
                (length, Some(place.leaves[0].parts[0].0))
            }
            _ => {
                let message = format!("expected an array, found {}", self.describe(&value));
                return self.type_error(
                    array.span,
                    message,
                    "a bit is picked with `x{i}`, and a tuple's component with `x.0`",
                );
            }
        };
        let position = self.within(
            position,
            Range::up_to(length - 1),
            Check { index: true, var },
            "this index",
            index.span,
        )?;
        match (&value, self.program.graph.value(position)) {
            (Value::Place(place), _) => Ok(self.element(place, position)),
            (Value::Array(elements), Some(at)) => Ok(elements[at.magnitude() as usize].clone()),
            (Value::Array(elements), None) => self.pick(position, elements, array.span),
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
        let graph = self.graph();
        let id = match ids.iter().map(|&id| graph.value(id)).collect() {
            Some(entries) => graph.table(entries, graph[ids[0]].sort, index),
            None => graph.pick(index, 0, &ids),
        };
        self.fits_machine(&[id], span)?;
        Ok(Value::Scalar(class.with(id)))
    }

    fn component(&mut self, tuple: &'a Expr, position: &'a Expr) -> Checked<Value> {
        let value = self.expression(tuple)?;
        let parts = self.parts(&value, tuple.span)?;
        let is_tuple = matches!(parts, Some((Shape::Tuple, _)));
        if let ExprKind::Apply(method, _) = &position.kind
            && !is_tuple
        {
            let help = if method.text == "len" {
                "an array has a fixed length: name it with `macro N = 4;`".to_owned()
            } else if self.enum_of(&value).is_some() {
                "test an enum with `==` or `matches!`, and take it apart with `match`".to_owned()
            } else if method.text.starts_with("saturating_") || method.text.starts_with("wrapping_")
            {
                "arithmetic is exact: write the operator, and bound the result with `sat{n}(x)`, `max(x, 0)` or `x % n`".to_owned()
            } else {
                format!("write a function in front: `{}(x, ...)`", method.text)
            };
            return self.type_error(position.span, "Quartz has no methods", help);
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
                format!("its components are 0 to {}", parts.len() - 1),
            ),
        }
    }

    /// Runs `body` once for each value of a generic's index.
    pub(super) fn iterate<T>(
        &mut self,
        over: &'a Iteration,
        mut body: impl FnMut(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let (bounds, is_generic) =
            self.watching(|this| Ok((this.typed(&over.first)?, this.typed(&over.last)?)));
        let (first, last) = bounds?;
        let mut class = if (first.class, last.class) == (Class::Nat, Class::Nat) {
            Class::Nat
        } else {
            Class::Int
        };
        let (mut at, last) =
            (self.as_static(first, over.first.span)?, self.as_static(last, over.last.span)?);
        if !is_generic {
            self.note_range(over, at, last);
        }
        if let Some(ty) = &over.ty {
            match self.resolve_type(ty)? {
                Type::Scalar(scalar)
                    if Class::of(scalar).is_number()
                        && (at > last || scalar.range().covers(Range { lo: at, hi: last })) =>
                {
                    class = Class::of(scalar)
                }
                other => {
                    return self.type_error(
                        ty.span,
                        format!("`{other}` does not hold {at} to {last}"),
                        "widen the type, or leave it out",
                    );
                }
            }
        }
        let count = last.checked_sub(at).map_or(u32::MAX, |gap| {
            if gap.is_negative() { 0 } else { gap.offset(1).to_u32().unwrap_or(u32::MAX) }
        });
        self.spend(count as usize, over.first.span.to(over.last.span))?;
        let mut results = Vec::new();
        for _ in 0..count {
            let (mark, index) = (self.scopes.mark(), class.with(self.graph().int(at)));
            self.scopes.bind(
                &over.name.text,
                over.name.span,
                Meaning::Abbreviation(Value::Scalar(index)),
            );
            let result =
                self.selected(over).and_then(|selected| selected.then(|| body(self)).transpose());
            self.scopes.leave(mark);
            results.extend(result?);
            at = at.offset(1);
        }
        Ok(results)
    }

    fn selected(&mut self, over: &'a Iteration) -> Checked<bool> {
        let Some(filter) = &over.filter else { return Ok(true) };
        match self.condition(filter)? {
            verdict @ (Id::TRUE | Id::FALSE) => Ok(verdict == Id::TRUE),
            _ => self.type_error(
                filter.span,
                "a `where` must be known at compile time",
                "test it with an `if` in the body",
            ),
        }
    }

    fn fold(&mut self, fold: Fold, terms: &[Value], span: Span) -> Checked<Value> {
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
                    _ => Class::Bool.with(self.as_bool(typed, span)?),
                }))
            }
            _ => {
                let (left, right) = terms.split_at(terms.len().div_ceil(2));
                let (left, right) = (self.fold(fold, left, span)?, self.fold(fold, right, span)?);
                self.binary(operator, &left, &right, [span, span])
            }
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
        match (self.parts(then, spans[0])?, self.parts(otherwise, spans[1])?) {
            (None, None) => {
                let branches = [self.scalar(then, spans[0])?, self.scalar(otherwise, spans[1])?];
                let (class, ids) = self.unify(&branches, spans[1])?;
                let needless = ids[0] == ids[1] && !self.can_fault(condition);
                let id = if needless {
                    ids[0]
                } else {
                    self.graph().make(Op::Ite, &[condition, ids[0], ids[1]])
                };
                self.fits_machine(&[id], spans[0].to(spans[1]))?;
                Ok(Value::Scalar(class.with(id)))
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
