//! The rules that need a function's final types.

use super::path::number;
use super::{Checked, Inference};
use crate::check::coverage::{Cover, Family};
use crate::check::value::Shape;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::function::{
    Bounds, ExprId, ExprKind, Function, Method, Operation, Operator, Pattern, PatternKind,
    Statement, Ty,
};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::typed::{Enum, Scalar, Type};
use std::sync::Arc;

/// What the typed expression does not show.
pub(super) enum Postponed {
    /// A literal with these digits, which are rounded to its type.
    Float(ExprId, String),
    Negation(ExprId),
    /// `from` or `into`.
    Conversion(ExprId, Ty),
}

/// Whether Rust has `From` between the two.
fn converts(from: &Ty, to: &Ty) -> bool {
    match (from, to) {
        _ if from == to => true,
        (Ty::Bool, Ty::Int(_) | Ty::Float(_))
        | (&Ty::U8, Ty::Char)
        | (Ty::Float(32), Ty::Float(_)) => true,
        (Ty::Char, Ty::Int(to)) => to.bits >= 32 && !to.is_signed && !to.is_size,
        (Ty::Int(from), Ty::Int(to)) => {
            // Rust counts on no more than 16 bits in a `usize`.
            let room = if to.is_size { Range::of_bits(16, to.is_signed) } else { to.range() };
            !from.is_size && room.covers(from.range())
        }
        (Ty::Int(from), &Ty::Float(bits)) => !from.is_size && 2 * from.bits <= bits,
        _ => false,
    }
}

fn can_be_cast(from: &Ty, to: &Ty) -> bool {
    match (from, to) {
        (Ty::Int(_) | Ty::Float(_), Ty::Int(_) | Ty::Float(_))
        | (Ty::Bool | Ty::Char, Ty::Int(_))
        | (&Ty::U8, Ty::Char) => true,
        (Ty::Declared(Type::Enum(own)), Ty::Int(_)) => own.is_plain(),
        _ => from == to,
    }
}

/// The scalars in a value of `ty`, where a const generic counts as 1.
fn size(ty: &Ty) -> u64 {
    match ty {
        Ty::Declared(own) => own.size(),
        Ty::Number(number) => number.magnitude() as u64,
        Ty::Array(element, length) => size(element).saturating_mul(size(length)),
        _ => ty.inner().into_iter().map(size).fold(0, u64::saturating_add).max(1),
    }
}

impl Inference<'_, '_> {
    pub(super) fn finish(mut self, bound: Option<u32>) -> Checked<Function> {
        if self.has_failed {
            return Err(Reported);
        }
        self.unknowns.fall_back();
        self.fill_in_types()?;

        let mut conversions = Vec::new();
        for postponed in std::mem::take(&mut self.postponed) {
            conversions.extend(if let Postponed::Conversion(value, _) = postponed {
                Some(value)
            } else {
                None
            });
            let _ = self.check_postponed(postponed);
        }
        for id in self.function.expressions_in(self.function.body) {
            let is_conversion = matches!(self.function[id].kind, ExprKind::Cast(value) if conversions.contains(&value));
            let checked = if is_conversion { Ok(()) } else { self.check_operands(id) };
            let checked = checked.and_then(|()| self.check_patterns(id));
            let checked = checked.and_then(|()| self.check_const(id, is_conversion));
            self.survive(checked);
        }
        for parameter in self.function.parameters.clone() {
            let checked = self.check_cover(&parameter, "a parameter");
            self.survive(checked);
        }
        self.check_variables();
        if self.has_failed {
            return Err(Reported);
        }

        let errors = [
            super::termination::bound_loops(&mut self.function, bound),
            super::borrows::errors(&self.function),
        ]
        .concat();
        for error in errors {
            let _: Checked<()> = self.fail(error);
        }
        self.function.summarize();
        if self.has_failed { Err(Reported) } else { Ok(self.function) }
    }

    fn fill_in_types(&mut self) -> Checked<()> {
        fn of_pattern(pattern: &mut Pattern, resolve: &dyn Fn(&mut Ty)) {
            resolve(&mut pattern.ty);
            pattern.inner_mut().iter_mut().for_each(|inner| of_pattern(inner, resolve));
        }

        let resolve = |ty: &mut Ty| *ty = self.unknowns.resolved(ty);
        let is_open = |ty: &Ty| ty.any(&|inner| matches!(inner, Ty::Unknown(_)));
        let mut open = None;
        for expr in &mut self.function.exprs {
            resolve(&mut expr.ty);
            expr.kind.patterns_mut().into_iter().for_each(|pattern| of_pattern(pattern, &resolve));
            if let ExprKind::Call { generics, .. } = &mut expr.kind {
                generics.iter_mut().for_each(resolve);
                open = open.or(generics.iter().any(is_open).then_some(expr.span));
            }
        }
        self.function.locals.iter_mut().for_each(|local| resolve(&mut local.ty));
        self.function.parameters.iter_mut().for_each(|pattern| of_pattern(pattern, &resolve));

        match open {
            Some(span) => self.error(
                span,
                "nothing shows the const generics of this call",
                "give them, as in `f::<4>(x)`",
            ),
            None => Ok(()),
        }
    }

    fn check_postponed(&mut self, postponed: Postponed) -> Checked<()> {
        match postponed {
            Postponed::Float(id, digits) => {
                let ty = self.type_of(id);
                let value = if ty == Ty::Float(32) {
                    digits.parse::<f32>().map(f64::from)
                } else {
                    digits.parse()
                };
                let Some(value) = value.ok().filter(|value| value.is_finite()) else {
                    return self.error(
                        self.span(id),
                        format!("this does not fit `{ty}`"),
                        format!("write `{ty}::INFINITY`"),
                    );
                };
                self.function.exprs[id].kind = number(Int::from_real(value));
                Ok(())
            }
            Postponed::Negation(id) => match self.type_of(id) {
                Ty::Float(_) => Ok(()),
                Ty::Int(integer) if integer.is_signed => Ok(()),
                ty => self.error(
                    self.span(id),
                    format!("`{ty}` cannot be negated"),
                    "use a signed type, or `wrapping_neg()`",
                ),
            },
            Postponed::Conversion(value, to) => {
                let (from, to) = (self.type_of(value), self.unknowns.resolved(&to));
                if converts(&from, &to) {
                    return Ok(());
                }
                self.error(
                    self.span(value),
                    format!("Rust has no `From<{from}>` for `{to}`"),
                    "`from` and `into` lose nothing: cut a number with `as`, or use `try_from`",
                )
            }
        }
    }

    /// Whether the operator or the method `id` takes the types that it has got.
    fn check_operands(&mut self, id: ExprId) -> Checked<()> {
        let (expr, span) = (self.function[id].clone(), self.span(id));
        let ty = &expr.ty;
        if size(ty) > limits::ARRAY_SIZE {
            let message = format!("`{ty}` has more than {} elements", limits::ARRAY_SIZE);
            return self.fail(
                Diagnostic::new(Kind::Limit, span, message).help("make it smaller, or split it"),
            );
        }
        let passes_iterators = matches!(expr.kind, ExprKind::Method(..) | ExprKind::For { .. });
        for inner in expr.kind.children() {
            let is_passed = passes_iterators
                && matches!(self.function[inner].kind, ExprKind::Method(..) | ExprKind::Range(_));
            if !is_passed && matches!(self.function[inner].ty, Ty::Iterator(_)) {
                return self.unsupported(
                    self.span(inner),
                    "a range or an iterator as a value",
                    "write it in the `for`, or in the index",
                );
            }
        }

        match expr.kind {
            ExprKind::Constant(..)
                if let (Some(value), Some(integer)) = (self.function.literal(id), ty.integer()) =>
            {
                self.check_fit(value, integer.range(), ty, span)
            }
            ExprKind::Not(_) if !matches!(ty, Ty::Bool | Ty::Int(_)) => {
                self.error(span, format!("`{ty}` has no `!`"), "it takes a `bool` or an integer")
            }
            ExprKind::Cast(value) if !can_be_cast(&self.function[value].ty, ty) => {
                let message = format!("`{}` cannot be cast to `{ty}`", self.function[value].ty);
                self.error(span, message, "`as` gives a number from a number, a `bool`, a `char` or an enum without fields: else write a comparison or a `match`")
            }
            ExprKind::Binary(operator, left, right)
            | ExprKind::Assign { place: left, operator: Some(operator), value: right } => {
                self.check_operator(operator, left, right, span)
            }
            ExprKind::Index { base, index, .. }
                if let (Ty::Array(_, length), Some(at)) =
                    (&self.function[base].ty, self.function.literal(index))
                    && let Ty::Number(length) = **length
                    && at >= length =>
            {
                self.error(
                    span,
                    format!("the index is {at}, and the length {length}"),
                    "indices count from 0",
                )
            }
            ExprKind::Default
            | ExprKind::Method(Method::Unwrap, _)
            | ExprKind::Index { spare: Some(_), .. }
                if ty.has_references() =>
            {
                self.unsupported(
                    span,
                    "a reference that would need a default",
                    "take the value, as in `.copied().unwrap()`, or use `match`",
                )
            }
            ExprKind::For { items, .. } => self.check_items(items).map(|_| ()),
            ExprKind::Method(Method::SortUnstable, arguments)
                if self.function[arguments[0]]
                    .ty
                    .referent()
                    .element()
                    .and_then(Ty::integer)
                    .is_none() =>
            {
                self.unsupported(
                    span,
                    "`sort_unstable` of anything but integers",
                    "sort with a loop",
                )
            }
            ExprKind::Borrow { place, is_mutable: true, .. }
                if self.function[place].ty.has_references() =>
            {
                self.unsupported(span, "a `&mut` to a reference", "change an index instead")
            }
            _ => Ok(()),
        }
    }

    fn check_fit(&mut self, value: Int, range: Range, ty: &Ty, span: Span) -> Checked<()> {
        if range.contains(value) {
            return Ok(());
        }
        self.error(
            span,
            format!("{value} does not fit `{ty}`, which takes {range}"),
            "use a wider type, as with a suffix: `1_u64`",
        )
    }

    fn check_operator(
        &mut self,
        operator: Operator,
        left: ExprId,
        right: ExprId,
        span: Span,
    ) -> Checked<()> {
        let ty = self.function[left].ty.clone();
        let takes_it = match (operator, &ty) {
            (Operator::Equal | Operator::Unequal | Operator::LazyAnd | Operator::LazyOr, _)
            | (_, Ty::Int(_)) => true,
            (Operator::Arithmetic(operation), _) => {
                matches!(ty, Ty::Float(_)) && !operation.shifts()
            }
            (Operator::And | Operator::Or | Operator::Xor, _) => ty == Ty::Bool,
            (
                Operator::Less | Operator::LessEqual | Operator::Greater | Operator::GreaterEqual,
                _,
            ) => {
                if !matches!(ty, Ty::Bool | Ty::Char | Ty::Float(_)) {
                    return self.unsupported(
                        span,
                        &format!("an order of `{ty}`"),
                        "compare numbers, such as its fields or `x as u8`",
                    );
                }
                true
            }
        };
        if !takes_it {
            return self.error(
                span,
                format!("`{ty}` has no `{}`", operator.symbol()),
                "convert it to an integer with `as`, or take the value with `*`",
            );
        }

        // rustc refuses these too.
        match (operator, ty.integer(), self.function.literal(right)) {
            (Operator::Arithmetic(Operation::Div | Operation::Rem), Some(_), Some(Int::ZERO)) => {
                self.error(span, "this divides by zero", "the divisor is always 0: change it")
            }
            (Operator::Arithmetic(operation), Some(integer), Some(distance))
                if operation.shifts() && !Range::up_to(integer.bits - 1).contains(distance) =>
            {
                self.error(
                    span,
                    format!("`{ty}` cannot be shifted by {distance}"),
                    "widen it first, with `as` or with a suffix",
                )
            }
            _ => Ok(()),
        }
    }

    /// Whether rustc knows the length of the iterator `id`. Only then can it reverse what counts items.
    fn check_items(&mut self, id: ExprId) -> Checked<Length> {
        let expr = self.function[id].clone();
        let (method, arguments) = match (&expr.kind, expr.ty.element().and_then(Ty::integer)) {
            (ExprKind::Range(bounds), Some(integer)) if integer.bits < 128 => {
                let is_exact = integer.bits <= if bounds.is_inclusive { 16 } else { 32 };
                return Ok(Length { is_exact, can_be_reversed: true });
            }
            (ExprKind::Method(method, arguments), _) => (*method, arguments),
            _ => {
                return self.unsupported(
                    expr.span,
                    "a loop over this kind of range",
                    "count in an integer of up to 64 bits",
                );
            }
        };

        let mut length = Length { is_exact: true, can_be_reversed: true };
        for &inner in arguments {
            if let Ty::Iterator(_) = self.function[inner].ty {
                let own = self.check_items(inner)?;
                length.is_exact &= own.is_exact;
                length.can_be_reversed &= own.can_be_reversed;
            }
        }
        match method {
            Method::Rev if !length.can_be_reversed => self.error(
                expr.span,
                "Rust cannot reverse this iterator",
                "put `rev()` right after the range",
            ),
            Method::Rev | Method::Copied => Ok(length),
            _ => {
                Ok(Length { can_be_reversed: length.can_be_reversed && length.is_exact, ..length })
            }
        }
    }

    fn check_variables(&mut self) {
        for local in self.function.locals.clone() {
            let holds_exclusive =
                |ty: &Ty| ty.any(&|inner| matches!(inner, Ty::Reference { is_mutable: true, .. }));
            let is_temporary = local.name.starts_with("__");
            let _: Checked<()> = match &local.ty {
                Ty::Slice(_) => {
                    self.error(local.span, "a slice is no value by itself", "borrow it with `&`")
                }
                ty if !is_temporary && ty.inner().into_iter().any(holds_exclusive) => self
                    .unsupported(
                        local.span,
                        "a `&mut` inside another value",
                        "give the reference a name of its own",
                    ),
                _ => Ok(()),
            };
        }
    }

    fn check_const(&mut self, id: ExprId, is_conversion: bool) -> Checked<()> {
        if !self.function.is_const {
            return Ok(());
        }
        let is_scalar = |id: ExprId| {
            matches!(self.function[id].ty, Ty::Bool | Ty::Char | Ty::Int(_) | Ty::Float(_))
        };
        let what = match &self.function[id].kind {
            ExprKind::For { .. } => "a `for`, or an iterator".to_owned(),
            ExprKind::Try(_) => "`?`".to_owned(),
            ExprKind::Cast(_) if is_conversion => "`from` or `into`".to_owned(),
            ExprKind::Window(_, bounds) if *bounds != Bounds::ALL => {
                "a range as an index".to_owned()
            }
            &ExprKind::Binary(_, left, _) if !is_scalar(left) => {
                format!("`==` on `{}`", self.function[left].ty)
            }
            ExprKind::Call { function, .. } if !function.is_const => {
                format!("`{}`, which is no `const fn`", function.title())
            }
            ExprKind::Method(method, arguments)
                if !is_const_method(*method, &self.function[arguments[0]].ty) =>
            {
                format!("`{}`", method.name())
            }
            _ => return Ok(()),
        };
        let message = format!("Rust cannot have {what} in a `const`");
        self.error(self.span(id), message, "write it with `while`, `if` and `as`, or drop the `const` of the `fn`: a call on constants is a constant anyway")
    }

    fn check_patterns(&mut self, id: ExprId) -> Checked<()> {
        match self.function[id].kind.clone() {
            ExprKind::Match(subject, arms) => {
                arms.iter().try_for_each(|arm| self.cover(&arm.pattern).map(|_| ()))?;
                let certain = arms.iter().filter(|arm| arm.guard.is_none());
                let covers =
                    certain.map(|arm| self.cover(&arm.pattern)).collect::<Checked<Vec<_>>>()?;
                self.checker.check_coverage(&covers, covers.len() < arms.len(), self.span(subject))
            }
            ExprKind::For { pattern, .. } => self.check_cover(&pattern, "a `for`"),
            ExprKind::Block { statements, .. } => {
                statements.iter().try_for_each(|statement| match statement {
                    Statement::Let { pattern, otherwise: None, .. } => {
                        self.check_cover(pattern, "a `let` without `else`")
                    }
                    Statement::Let { pattern, .. } => self.cover(pattern).map(|_| ()),
                    Statement::Expr(_) => Ok(()),
                })
            }
            mut other => other
                .patterns_mut()
                .into_iter()
                .try_for_each(|pattern| self.cover(pattern).map(|_| ())),
        }
    }

    fn check_cover(&mut self, pattern: &Pattern, place: &str) -> Checked<()> {
        let (covers, span) = ([self.cover(pattern)?], pattern.span);
        match self.checker.uncovered(&covers, span)? {
            Some(missing) => self.error(
                span,
                format!("the pattern of {place} does not cover `{missing}`"),
                "use `match`, `if let` or `let ... else`",
            ),
            None => Ok(()),
        }
    }

    /// The values that `pattern` matches. Its numbers have to fit their type.
    fn cover(&mut self, pattern: &Pattern) -> Checked<Cover> {
        let mut inner =
            pattern.inner().iter().map(|inner| self.cover(inner)).collect::<Checked<Vec<_>>>()?;
        let ty = &pattern.ty;
        Ok(match pattern.kind {
            PatternKind::Any | PatternKind::Binding { .. } | PatternKind::Deref(_) => {
                inner.pop().unwrap_or(Cover::Any)
            }
            PatternKind::Or(_) => Cover::Or(inner),
            PatternKind::Range(low, high) => {
                let own = ty.integer().map_or(Scalar::Char.range(), |integer| integer.range());
                low.into_iter()
                    .chain(high)
                    .try_for_each(|end| self.check_fit(end, own, ty, pattern.span))?;

                // rustc takes a `usize` to have more values than any that can be written.
                let all = ty
                    .integer()
                    .filter(|integer| integer.is_size)
                    .map_or(own, |integer| Range::of_bits(64, integer.is_signed));
                let family = if *ty == Ty::Bool { Family::Bool } else { Family::Numbers(all) };
                Cover::Some(family, Pattern::values(low, high, all), Vec::new())
            }
            PatternKind::Parts(_) => {
                let shape = match ty {
                    Ty::Declared(Type::Struct(own)) => Shape::Struct(own.clone()),
                    Ty::Array(..) => Shape::Array,
                    _ => Shape::Tuple,
                };
                Cover::Some(Family::Parts(shape, inner.len()), Range::just(Int::ZERO), inner)
            }
            PatternKind::Variant(position, _) => {
                let own = match ty {
                    Ty::Declared(Type::Enum(own)) => own.clone(),
                    _ => {
                        let variants = Enum::built_in_variants(&vec![
                            Type::Scalar(Scalar::Bool);
                            ty.inner().len()
                        ]);
                        Arc::new(Enum::new(None, variants).ok_or(Reported)?)
                    }
                };
                Cover::Some(Family::Enum(own), Range::just((position as u32).into()), inner)
            }
        })
    }
}

#[derive(Clone, Copy)]
struct Length {
    is_exact: bool,
    can_be_reversed: bool,
}

fn is_const_method(method: Method, receiver: &Ty) -> bool {
    use Method::*;
    match method {
        Min | Max | Clamp | TryFrom | UnwrapOr | OkOr | Ok | Fill | SortUnstable | Contains
        | CopyWithin | Get => false,
        Unwrap => matches!(receiver, Ty::Option(_)),
        _ => true,
    }
}
