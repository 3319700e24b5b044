//! The pieces from which a method of Rust's is written out as plainer code.

use super::expression::in_order;
use super::{Checked, Inference};
use crate::syntax::rust::{ExprKind as Syntax, MethodCall};
use quartz_ir::function::{Condition, ExprId, ExprKind, Method, Operator, Pattern, Statement, Ty};
use quartz_ir::source::Span;

pub(super) fn bound(pattern: Pattern, value: ExprId) -> Statement {
    Statement::Let { pattern, value: Some(value), otherwise: None }
}

impl Inference<'_, '_> {
    /// The closure at `position` among the arguments of `call`, which is the last.
    pub(super) fn closure<const N: usize>(
        &mut self,
        call: &MethodCall,
        position: usize,
        types: [Ty; N],
        result: &Ty,
    ) -> Checked<([Pattern; N], ExprId)> {
        self.checker.arity(&call.name.text, position + 1, call.arguments.len(), call.name.span)?;
        let closure = &call.arguments[position];
        let Syntax::Closure(parameters, body) = &closure.kind else {
            return self.unsupported(
                closure.span,
                "a function as a value",
                "write a closure, as in `|x| f(x)`",
            );
        };
        self.checker.arity("the closure", N, parameters.len(), closure.span)?;

        let patterns: Vec<Pattern> = parameters
            .iter()
            .zip(&types)
            .map(|(own, ty)| self.pattern(own, ty))
            .collect::<Checked<_>>()?;
        let body = self.in_closure(|this| this.expression(body, result))?;
        Ok((patterns.try_into().expect("the arity is right"), body))
    }

    /// `{ let pattern = value; tail }`.
    pub(super) fn with_binding(&mut self, pattern: Pattern, value: ExprId, tail: ExprId) -> ExprId {
        let value = if pattern.plain_name().is_some() { value } else { self.as_place(value) };
        self.sequence(vec![bound(pattern, value)], tail)
    }

    pub(super) fn sequence(&mut self, statements: Vec<Statement>, tail: ExprId) -> ExprId {
        self.add(
            ExprKind::Block { label: None, statements, tail: Some(tail) },
            self.type_of(tail),
            self.span(tail),
        )
    }

    pub(super) fn only_if(&mut self, value: ExprId, then: ExprId) -> ExprId {
        let kind =
            ExprKind::If { condition: Condition { pattern: None, value }, then, otherwise: None };
        self.add(kind, Ty::unit(), self.span(value))
    }

    /// A variable that starts as `first`: its `let`, and an expression that reads it.
    pub(super) fn accumulator(&mut self, first: ExprId) -> (Statement, ExprId) {
        let (pattern, read) = self.hidden_binding("result", self.type_of(first), self.span(first));
        pattern
            .locals()
            .into_iter()
            .for_each(|local| self.function.locals[local].is_mutable = true);
        (bound(pattern, first), read)
    }

    pub(super) fn update(
        &mut self,
        place: ExprId,
        operator: Option<Operator>,
        value: ExprId,
        span: Span,
    ) -> ExprId {
        self.add(ExprKind::Assign { place, operator, value }, Ty::unit(), span)
    }

    /// What the closure of `call` says of a reference to `item`.
    pub(super) fn test_of(&mut self, item: ExprId, call: &MethodCall) -> Checked<ExprId> {
        let ty = self.type_of(item);
        let ([pattern], test) = self.closure(call, 0, [ty.clone().reference(false)], &Ty::Bool)?;
        let again = self.add(self.function[item].kind.clone(), ty, self.span(item));
        let borrowed = self.borrow(again, false, false);
        Ok(self.with_binding(pattern, borrowed, test))
    }

    /// Adds a `let` of `value` to `statements`, so that it is evaluated there and once. Gives its variable.
    pub(super) fn kept(&mut self, value: ExprId, statements: &mut Vec<Statement>) -> ExprId {
        let (pattern, read) = self.hidden_binding("kept", self.type_of(value), self.span(value));
        statements.push(bound(pattern, value));
        read
    }

    pub(super) fn variant(
        &mut self,
        ty: &Ty,
        position: usize,
        field: Option<ExprId>,
        span: Span,
    ) -> ExprId {
        self.add(
            ExprKind::Variant(position, in_order(field.into_iter().collect())),
            ty.clone(),
            span,
        )
    }

    /// `if value { then } else { otherwise }`.
    pub(super) fn either(&mut self, value: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        let kind = ExprKind::If {
            condition: Condition { pattern: None, value },
            then,
            otherwise: Some(otherwise),
        };
        self.add(kind, self.type_of(then), self.span(value))
    }

    /// The length of what `slice` refers to.
    pub(super) fn length_of(&mut self, slice: ExprId) -> ExprId {
        let place = self.deref(slice);
        let borrowed = self.borrow(place, false, true);
        self.add(ExprKind::Method(Method::Len, vec![borrowed]), Ty::USIZE, self.span(slice))
    }

    pub(super) fn compared(&mut self, left: ExprId, operator: Operator, right: ExprId) -> ExprId {
        self.add(ExprKind::Binary(operator, left, right), Ty::Bool, self.span(left))
    }
}
