//! Expressions: the case for each kind, and the leaves, which are names and literals.

use super::environment::Meaning;
use super::lookup::Named;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::load::Space;
use crate::names::Namespace;
use crate::syntax::ast::{Expr, ExprKind, Literal};
use crate::syntax::literal;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{Id, Sort};
use quartz_ir::function::{Integer, Ty};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Label, Scalar, Type};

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
        if let Some(value) = self.waiting_call(expr) {
            return value;
        }
        match &expr.kind {
            ExprKind::Call(_) => Err(Reported),
            ExprKind::Try(operand) => self.once(span, |this| this.propagate(operand, span)),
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
            ExprKind::Conditional(condition, then, otherwise)
            | ExprKind::If(condition, then, otherwise) => {
                self.conditional_value(condition, then, otherwise)
            }
            ExprKind::Cast(value, ty) => self.cast(value, ty).map(Value::Scalar),
            ExprKind::Bytes(bytes) if !bytes.is_empty() => {
                self.spend(bytes.len(), span)?;
                let byte = |&byte: &u8| {
                    Value::Scalar(Typed::of(
                        Integer::U8.scalar(),
                        self.graph().int(u32::from(byte)),
                    ))
                };
                Ok(Value::Array(bytes.iter().map(byte).collect()))
            }
            ExprKind::Deref(value) => self.expression(value),
            ExprKind::Borrow { .. } => self.type_error(
                span,
                "a module has no references",
                "drop the `&`: it stands only before an argument of a function",
            ),
            ExprKind::Range { .. } => self.type_error(
                span,
                "a range is no value",
                "it stands after `for x in`, or in a slice `&a[i..j]` that a function gets",
            ),
            ExprKind::Closure(..) => self.type_error(
                span,
                "a closure is no value",
                "it stands in `any`, `all` or `position`, after `iter()`",
            ),
            _ if let Some((receiver, name, arguments)) = expr.as_method_call()
                && !self.is_macro(name) =>
            {
                self.method_call(receiver, name, arguments, span)
            }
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
            ExprKind::Array(elements) if !elements.is_empty() => {
                Ok(Value::Array(self.expressions(elements)?.into()))
            }
            ExprKind::Array(_) | ExprKind::Bytes(_) => {
                self.type_error(span, "this is empty", "put at least one value in")
            }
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
            ExprKind::Fold(fold, over, term) => {
                self.without_effects(|this| this.fold_expression(*fold, over, term))
            }
            ExprKind::Prefix(..)
            | ExprKind::Deadline { .. }
            | ExprKind::Infix(..)
            | ExprKind::Bind(..)
            | ExprKind::Fixpoints(..) => self.temporal(expr),
        }
    }

    fn conditional_value(
        &mut self,
        test: &'a Expr,
        then: &'a Expr,
        otherwise: &'a Expr,
    ) -> Checked<Value> {
        let mut mark = self.effect_mark();
        let bindings = self.bindings_of(test);
        let first = |this: &mut Self| this.with_names(&bindings, |this| this.expression(then));
        match self.condition(test)? {
            // The other branch is skipped outright: it may be a macro's endless recursion.
            Id::TRUE => first(self),
            Id::FALSE => self.expression(otherwise),
            mut condition => {
                // What a pattern binds is read with the branch, and not with the test.
                if !bindings.is_empty() {
                    mark = self.effect_mark();
                }
                let a = self.lazily(&mut condition, true, mark, first);
                let b = self.lazily(&mut condition, false, self.effect_mark(), |this| {
                    this.expression(otherwise)
                });
                self.choose(condition, &a?, &b?, [then.span, otherwise.span])
            }
        }
    }

    pub(super) fn literal(&mut self, literal: Literal, span: Span) -> Checked<Typed> {
        let (class, value, sort) = match literal {
            Literal::Typed(value, scalar) => return self.typed_literal(value, scalar, span),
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

    /// `1u8`, `b'$'` or `'x'`. The `128` of `-128i8` is one past its type.
    fn typed_literal(&mut self, value: Int, scalar: Scalar, span: Span) -> Checked<Typed> {
        self.check_real(scalar, span)?;
        if scalar.is_number() && !scalar.range().contains(value) && !scalar.range().contains(-value)
        {
            return self.type_error(
                span,
                format!("{value} does not fit `{}`", Ty::of(&Type::Scalar(scalar))),
                "give it a wider type",
            );
        }
        Ok(Typed::of(scalar, self.graph().constant(value, scalar.sort())))
    }

    fn steps(&mut self, time: u128, span: Span) -> Checked<Int> {
        let show = |time: u128| {
            let units = [("s", 1_000_000_000), ("ms", 1_000_000), ("us", 1_000)];
            let (unit, scale) =
                units.into_iter().find(|unit| time.is_multiple_of(unit.1)).unwrap_or(("ns", 1));
            format!("{}{unit}", time / scale)
        };
        self.definitions.lacks_period |= self.options.period.is_none();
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
                if self.definitions.is_inside_one() { "put `#![quartz(period = \"1ms\")]` at the top".to_owned() } else if self.frame.prefix.is_empty() { "put `#[quartz(period = \"1ms\")]` in front of the module".to_owned() } else {
format!("put `#[quartz(period = \"1ms\")]` in front of `{}`: a called module has its caller's options", self.program.name) },
            ),
        }
    }

    /// The value of what `name` at `span` has been found to be, unless that is nothing.
    pub(super) fn value_of(
        &mut self,
        named: Named,
        name: &str,
        span: Span,
    ) -> Checked<Option<Value>> {
        match named {
            Named::Nothing => Ok(None),
            Named::Item(function) => self.apply_item(function, Vec::new(), span).map(Some),
            Named::Local(_, Meaning::Variable(value) | Meaning::Abbreviation(value)) => {
                let is_plain = matches!(&value, Value::Place(place) if !place.is_generic);
                self.generic_uses += usize::from(!is_plain);
                self.note_read(&value, span);
                Ok(Some(value))
            }
            Named::Local(clock, Meaning::Clock(_)) => {
                let help = if self.is_clock_parameter(clock) {
                    Self::constant_parameter_help(name)
                } else {
                    format!("wait for it with `pause({name});`")
                };
                self.type_error(span, format!("the clock `{name}` has no value"), help)
            }
            Named::Local(_, Meaning::Device(_)) => self.type_error(
                span,
                format!("the device `{name}` is used without an `.await`"),
                if self.mode.is_specifying || self.program.driver.is_some() && self.calls.is_empty()
                {
                    format!(
                        "here it is the ports `{name}_call`, `{name}_cancel` and `{name}_reply`"
                    )
                } else {
                    format!(
                        "call it as in `{name}.method(...).await`, or pass it to an `impl` port"
                    )
                },
            ),
            Named::Local(_, Meaning::Broken | Meaning::Exception(_) | Meaning::Type(_)) => {
                Err(Reported)
            }
        }
    }

    pub(super) fn name(&mut self, name: &'a str, span: Span) -> Checked<Value> {
        // The table has the first word of a path, which counts only if the whole is no label.
        if !name.contains('.') {
            let named = self.lookup(Namespace::Value, name, span)?;
            if let Some(value) = self.value_of(named, name, span)? {
                return Ok(value);
            }
        }
        if self.mode.is_specifying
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
        self.unknown_name(name, span)
    }

    fn unknown_name(&mut self, name: &str, span: Span) -> Checked<Value> {
        if self.is_file_damaged() {
            return self.follow_on();
        }
        self.unless_muted(Kind::Name, span)?;
        let (unit, labels) = (self.unit, self.program.labels.iter().flat_map(Label::names));
        let known: Vec<&str> = self
            .names_in_sight(Namespace::Value)
            .into_iter()
            .chain(unit.names(self.frame.item.file, Space::Function))
            .chain(labels.filter(|_| self.mode.is_specifying))
            .collect();
        let error =
            Diagnostic::new(Kind::Name, span, format!("there is no variable or macro `{name}`"));
        if let Some(path) = self.variant_path(name) {
            return self.fail(error.help(format!("write a variant with its enum: `{path}`")));
        }
        if matches!(name, "return" | "break" | "continue") {
            return self.fail(error.help(crate::syntax::NO_JUMP_IN_VALUE));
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
}
