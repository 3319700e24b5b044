//! The unary and binary operators.

use super::conversion::Wanted;
use super::value::{Class, Typed, Value};
use super::{Checked, Checker};
use crate::syntax::ast::{Arithmetic, Binary, Expr, Family, Logical, Order};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op, RealOp, Sort};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Scalar, Type};

impl<'a> Checker<'a> {
    pub(super) fn too_wide<T>(&mut self, span: Span) -> Checked<T> {
        let error = Diagnostic::new(
            Kind::Limit,
            span,
            format!("this can need more than {} bits", limits::WIDTH),
        );
        self.fail(
            error.help(
                "arithmetic is exact: bound the operands with `nat{n}`, `int{n}` or `sat{n}(x)`",
            ),
        )
    }

    /// Refuses numbers that no one machine type holds.
    pub(super) fn fits_machine(&mut self, ids: &[Id], span: Span) -> Checked<()> {
        let nodes =
            ids.iter().map(|&id| &self.program.graph[id]).filter(|node| node.sort == Sort::Int);
        match nodes.map(|node| node.range).reduce(Range::hull) {
            Some(range) if range.width() > limits::WIDTH => self.too_wide(span),
            _ => Ok(()),
        }
    }

    /// An operator on integers, whose operands and result must fit one machine type.
    pub(super) fn exact(&mut self, op: Op, args: &[Id], span: Span) -> Checked<Id> {
        let id = self.graph().make(op, args);
        // These are right in any type that holds the result, by wrapping.
        let alone = matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Abs)
            || self.program.graph.value(id).is_some();
        self.fits_machine(&if alone { vec![id] } else { [args, &[id]].concat() }, span)?;
        Ok(id)
    }

    /// `scalars` as values of one class.
    pub(super) fn unify(&mut self, scalars: &[Typed], span: Span) -> Checked<(Class, Vec<Id>)> {
        let all = |test: &dyn Fn(Class) -> bool| scalars.iter().all(|typed| test(typed.class));
        let first = scalars[0].class;
        let class = match first.width() {
            _ if all(&|class| class == first) => first,
            Some(1) if all(&|class| class.width() == Some(1)) => Class::Bool,
            Some(width) if all(&|class| class.width() == Some(width)) => Class::Bits(width),
            _ if all(&Class::is_number) => Class::Int,
            _ if let Some(width) = self.vector_among_numbers(scalars) => Class::Bits(width),
            _ if all(&|class| class.is_number() || class == Class::Real) => Class::Real,
            _ => {
                let odd = scalars
                    .iter()
                    .rfind(|typed| typed.class != first)
                    .map_or(first, |typed| typed.class);
                if let Class::Enum(_) = first {
                    let message = format!(
                        "expected {}, found {}",
                        self.describe_class(first),
                        self.describe_class(odd)
                    );
                    return self.type_error(
                        span,
                        message,
                        "an enum goes only with values of its own type",
                    );
                }
                return self.mismatch(span, Wanted::like(first), odd);
            }
        };
        let ids = scalars.iter().map(|&typed| match class {
            Class::Bool => self.as_bool(typed, span),
            Class::Real => self.as_real(typed, span),
            _ => Ok(typed.id),
        });
        Ok((class, ids.collect::<Checked<_>>()?))
    }

    pub(super) fn not(&mut self, value: &Value, span: Span) -> Checked<Value> {
        if let Value::Formula(..) = value {
            return self.negate_formula(value, span);
        }
        let typed = self.scalar(value, span)?;
        Ok(Value::Scalar(match typed.class {
            Class::Bits(width) | Class::Digits(width) => {
                Class::Bits(width).with(self.invert(typed.id, width))
            }
            Class::Nat | Class::Int => self.complement(typed, span)?,
            _ => {
                let flag = self.as_bool(typed, span)?;
                Class::Bool.with(self.graph().not(flag))
            }
        }))
    }

    pub(super) fn invert(&mut self, bits: Id, width: u32) -> Id {
        let mask = self.graph().int(Int::mask(width));
        self.graph().make(Op::BitXor, &[bits, mask])
    }

    pub(super) fn negate(&mut self, operand: &'a Expr, span: Span) -> Checked<Typed> {
        let typed = self.typed(operand)?;
        if typed.class == Class::Real {
            return Ok(Class::Real.with(self.graph().make(Op::Real(RealOp::Neg), &[typed.id])));
        }
        let number = self.as_number(typed, operand.span)?;
        let id = self.exact(Op::Sub, &[Id::ZERO, number.id], span)?;
        Ok(Typed {
            id,
            class: Class::Int,
            declared: number.declared.filter(|scalar| scalar.is_signed()),
        })
    }

    /// A constant on either side of `&`, `|` or `->` may excuse the other side's errors, as in
    /// `i > 0 & a[i - 1]` inside a generic.
    pub(super) fn binary_expression(
        &mut self,
        operator: Binary,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Checked<Value> {
        let (deciding_left, deciding_right) = match operator.family() {
            Family::Logical(Logical::And) => (Some(Id::FALSE), Some(Id::FALSE)),
            Family::Logical(Logical::Or) => (Some(Id::TRUE), Some(Id::TRUE)),
            Family::Logical(Logical::Implies) => (Some(Id::FALSE), Some(Id::TRUE)),
            Family::Logical(Logical::Xor | Logical::Equivalent)
            | Family::Equality { .. }
            | Family::Order(_)
            | Family::Arithmetic(_)
            | Family::Shift { .. }
            | Family::Concat => (None, None),
        };
        let id = |value: &Checked<Value>| {
            if let Ok(Value::Scalar(typed)) = value { Some(typed.id) } else { None }
        };
        let errors = self.errors.found.len();
        let ((a, b), is_generic) = self.watching(|this| match operator {
            Binary::LazyAnd | Binary::LazyOr => {
                this.lazy_operands(left, operator == Binary::LazyAnd, right)
            }
            _ => (this.expression(left), this.expression(right)),
        });
        if let Some(result) = deciding_right
            && (id(&a) == deciding_left || id(&b) == deciding_right)
            && (a.is_err() || b.is_err())
            && self.errors.found[errors..].iter().all(|error| error.kind == Kind::Type)
            && !self.effort.is_exhausted
        {
            self.errors.found.truncate(errors);
            return Ok(Value::Scalar(Class::Bool.with(result)));
        }

        let (a, b) = (a?, b?);
        let (a, b) =
            (self.beside(&b, operator, left, a.clone()), self.beside(&a, operator, right, b));
        self.refuse_bare_mask(operator, [(&a, left), (&b, right)])?;
        let result = self.binary(operator, &a, &b, [left.span, right.span])?;
        if !is_generic {
            self.note_comparison(operator, [(&a, left.span), (&b, right.span)], &result);
        }
        Ok(result)
    }

    /// The operands of `&&` or `||`. The right one counts only where the left one is `goes_on`.
    fn lazy_operands(
        &mut self,
        left: &'a Expr,
        goes_on: bool,
        right: &'a Expr,
    ) -> (Checked<Value>, Checked<Value>) {
        let flag = |this: &mut Self, expr: &'a Expr| match this.expression(expr)? {
            formula @ Value::Formula(..) => Ok(formula),
            value => this.coerce(&value, &Type::Scalar(Scalar::Bool), expr.span),
        };
        let mark = self.effect_mark();
        match flag(self, left) {
            Ok(Value::Scalar(mut test)) => {
                let second = self.lazily(&mut test.id, goes_on, mark, |this| flag(this, right));
                (Ok(Value::Scalar(test)), second)
            }
            first => (first, flag(self, right)),
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: &Value,
        right: &Value,
        spans: [Span; 2],
    ) -> Checked<Value> {
        let is_formula = |value: &Value| matches!(value, Value::Formula(..));
        let typed = match operator.family() {
            Family::Logical(operator) if is_formula(left) || is_formula(right) => {
                return self.join_formulas(operator, left, right, spans);
            }
            Family::Logical(operator) => {
                let [a, b] = self.operands([left, right], spans)?;
                match self.bitwise(operator, a, b, spans)? {
                    Some(result) => result,
                    None => self.logical(operator, a, b, spans)?,
                }
            }
            Family::Shift { is_left } => {
                let [a, b] = self.operands([left, right], spans)?;
                self.shifted(a, b, is_left, spans)?
            }
            Family::Equality { is_negated } => {
                let equal = self.equal(left, right, spans)?;
                Class::Bool.with(if is_negated { self.graph().not(equal) } else { equal })
            }
            Family::Order(order) => {
                let operands = self.operands([left, right], spans)?;
                Class::Bool.with(self.compare(order, operands, spans)?)
            }
            Family::Arithmetic(operator) => {
                let [a, b] = self.operands([left, right], spans)?;
                if a.class == Class::Real || b.class == Class::Real {
                    self.on_reals(operator, a, b, spans)?
                } else if let Some(vector) = self.on_vectors(operator, a, b, spans)? {
                    vector
                } else {
                    let a = self.as_number(a, spans[0])?;
                    let b = self.as_number(b, spans[1])?;
                    Typed {
                        declared: self.shared_type(&[a, b]),
                        ..self.on_numbers(operator, a, b, spans)?
                    }
                }
            }
            Family::Concat => {
                let [a, b] = self.operands([left, right], spans)?;
                let parts = [self.as_bits(a, spans[0])?, self.as_bits(b, spans[1])?];
                self.concatenate(&parts, spans[0].to(spans[1]))?
            }
        };
        Ok(Value::Scalar(typed))
    }

    /// Reads both `values`, so that an error in each is reported.
    fn operands(&mut self, values: [&Value; 2], spans: [Span; 2]) -> Checked<[Typed; 2]> {
        let [a, b] = [0, 1].map(|side| self.scalar(values[side], spans[side]));
        Ok([a?, b?])
    }

    fn logical(
        &mut self,
        operator: Logical,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        for (own, other, span) in [(a, b, spans[0]), (b, a, spans[1])] {
            if other.class == Class::Bool && matches!(own.class, Class::Nat | Class::Int) {
                self.as_bool(own, span)?;
            }
        }
        let Some(width) = a.class.width() else {
            return self.mismatch(
                spans[0],
                Wanted { takes_bits: true, ..Wanted::like(Class::Bool) }
                    .called("a `bool` or a `bv`"),
                a.class,
            );
        };
        if b.class.width() != Some(width) {
            return self.mismatch(
                spans[1],
                Wanted::like(a.class)
                    .called(format!("{} like the left operand", a.class.describe())),
                b.class,
            );
        }
        if width == 1 {
            let (a, b) = (self.as_bool(a, spans[0])?, self.as_bool(b, spans[1])?);
            let graph = self.graph();
            return Ok(Class::Bool.with(match operator {
                Logical::And => graph.and(a, b),
                Logical::Or => graph.or(a, b),
                Logical::Xor => graph.differ(a, b),
                Logical::Equivalent => graph.equal(a, b),
                Logical::Implies => {
                    let not = graph.not(a);
                    graph.or(not, b)
                }
            }));
        }
        let (op, inverted) = match operator {
            Logical::And => (Op::BitAnd, false),
            Logical::Or => (Op::BitOr, false),
            Logical::Xor => (Op::BitXor, false),
            Logical::Equivalent => (Op::BitXor, true),
            Logical::Implies => (Op::BitOr, true),
        };
        let left = if inverted { self.invert(a.id, width) } else { a.id };
        Ok(Class::Bits(width).with(self.graph().make(op, &[left, b.id])))
    }

    pub(super) fn equal(&mut self, left: &Value, right: &Value, spans: [Span; 2]) -> Checked<Id> {
        if let Some(pair) = self.unlike_optionals(&[left, right], spans[1])? {
            return self.equal_optionals(&pair, spans);
        }
        self.refuse_lone_optional(left, right, spans)?;
        if let Some(arrays) = self.like_arrays(left, right)
            && !self.array_type(arrays[0]).1.has_reals()
        {
            return Ok(self.graph().make(Op::Eq, &arrays));
        }

        match (self.parts(left, spans[0])?, self.parts(right, spans[1])?) {
            (None, None) => {
                let (a, b) = (self.scalar(left, spans[0])?, self.scalar(right, spans[1])?);
                let [a, b] = self.comparable([a, b], spans)?;
                let constant =
                    [a, b].iter().any(|typed| self.program.graph.value(typed.id).is_some());
                // The report makes this false. Against a constant it can only be a slip.
                if matches!((a.class, b.class), (Class::Bits(m), Class::Bits(n)) if m != n)
                    && !constant
                {
                    return Ok(Id::FALSE);
                }
                let (class, ids) = self.unify(&[a, b], spans[1])?;
                if let Some(own) = self.enum_of(left) {
                    return self.equal_codes(&own, [a.id, b.id], spans[1]);
                }
                self.exact(
                    if class == Class::Real { Op::Real(RealOp::Eq) } else { Op::Eq },
                    &ids,
                    spans[0].to(spans[1]),
                )
            }
            (Some((shape, a)), Some((same, b))) if shape == same && a.len() == b.len() => {
                let each = a
                    .iter()
                    .zip(b.iter())
                    .map(|(a, b)| self.descend(spans[0], |this| this.equal(a, b, spans)));
                let each = each.collect::<Checked<Vec<_>>>()?;
                Ok(self.graph().all(&each))
            }
            _ => {
                let message =
                    format!("{} is compared with {}", self.describe(left), self.describe(right));
                self.type_error(spans[1], message, "both sides need the same shape")
            }
        }
    }

    fn on_reals(
        &mut self,
        operator: Arithmetic,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let (a, b) = (self.as_real(a, spans[0])?, self.as_real(b, spans[1])?);
        let op = match operator {
            Arithmetic::Add => RealOp::Add,
            Arithmetic::Subtract => RealOp::Sub,
            Arithmetic::Multiply => RealOp::Mul,
            Arithmetic::Divide => RealOp::Div,
            Arithmetic::Remainder => {
                return self.type_error(
                    spans[0].to(spans[1]),
                    "reals have no remainder",
                    "use `%` on `nat` and `int` only",
                );
            }
        };
        Ok(Class::Real.with(self.graph().make(Op::Real(op), &[a, b])))
    }

    fn compare(&mut self, order: Order, [a, b]: [Typed; 2], spans: [Span; 2]) -> Checked<Id> {
        if a.class == Class::Real || b.class == Class::Real {
            let mut args = [self.as_real(a, spans[0])?, self.as_real(b, spans[1])?];
            if order.is_reversed {
                args.reverse();
            }
            let op = if order.is_strict { RealOp::Lt } else { RealOp::Le };
            return Ok(self.graph().make(Op::Real(op), &args));
        }

        let [a, b] = match (a.class, b.class) {
            (Class::Char, Class::Char) => [a, b].map(|own| Class::Nat.with(own.id)),
            (Class::Bits(m), Class::Bits(n)) if m == n => [a, b].map(|own| Class::Nat.with(own.id)),
            _ => self.comparable([a, b], spans)?,
        };

        // Among whole numbers `a <= b` is `!(b < a)`.
        let mut numbers = [self.as_number(a, spans[0])?, self.as_number(b, spans[1])?];
        if order.is_reversed == order.is_strict {
            numbers.reverse();
        }
        let [a, b] = numbers;

        // By the report's laws for lazy evaluation, this does not wait for `a`.
        let never =
            a.class == Class::Nat && b.id == Id::ZERO && !self.program.graph.can_fault(a.id);
        let less = if never {
            Id::FALSE
        } else {
            self.exact(Op::Lt, &[a.id, b.id], spans[0].to(spans[1]))?
        };
        Ok(if order.is_strict { less } else { self.graph().not(less) })
    }

    /// The identities here are the report's laws for lazy evaluation.
    pub(super) fn on_numbers(
        &mut self,
        operator: Arithmetic,
        a: Typed,
        b: Typed,
        spans: [Span; 2],
    ) -> Checked<Typed> {
        let span = spans[0].to(spans[1]);
        let class =
            if (a.class, b.class) == (Class::Nat, Class::Nat) { Class::Nat } else { Class::Int };
        let op = match operator {
            Arithmetic::Add => Op::Add,
            Arithmetic::Subtract if class == Class::Nat => Op::Monus,
            Arithmetic::Subtract => {
                // Between two `nat`s it would stop at 0.
                if [a, b]
                    .iter()
                    .all(|typed| typed.class == Class::Nat || self.facts(typed.id).may_be_natural)
                {
                    self.needs_instance()?;
                }
                Op::Sub
            }
            Arithmetic::Multiply => Op::Mul,
            Arithmetic::Divide | Arithmetic::Remainder => {
                if b.id == Id::ZERO {
                    return self.type_error(
                        spans[1],
                        "this divides by zero",
                        "the divisor is always 0: change it",
                    );
                }
                let divisor = self.graph().make(Op::NonZero, &[b.id]);
                let (op, class) = if operator == Arithmetic::Divide {
                    (Op::Div, class)
                } else {
                    (Op::Mod, Class::Nat)
                };
                return Ok(class.with(self.exact(op, &[a.id, divisor], span)?));
            }
        };
        if op == Op::Mul
            && (a.id == Id::ZERO || b.id == Id::ZERO)
            && !self.program.graph.can_fault(a.id)
            && !self.program.graph.can_fault(b.id)
        {
            return Ok(class.with(Id::ZERO));
        }
        Ok(class.with(self.exact(op, &[a.id, b.id], span)?))
    }
}
