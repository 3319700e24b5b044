//! Operators, casts and assignments. Which types an operator takes is checked once those are final.

use super::expression::Node;
use super::finish::Postponed;
use super::path::number;
use super::unify::Class;
use super::{Checked, Inference};
use crate::syntax::rust::{self as syntax, Expr, ExprKind as Syntax, Literal};
use quartz_ir::function::{
    ExprId, ExprKind, Method, Operation, Operator, Overflow, Pattern, PatternKind, Statement, Ty,
};
use quartz_ir::source::Span;

impl Inference<'_, '_> {
    /// An operand of arithmetic, which Rust takes behind one `&` too.
    fn scalar(&mut self, expr: &Expr) -> Checked<ExprId> {
        let id = self.operand(expr)?;
        Ok(if let Ty::Reference { is_mutable: false, .. } = self.type_of(id) {
            self.deref(id)
        } else {
            id
        })
    }

    pub(super) fn not(&mut self, operand: &Expr) -> Checked<Node> {
        let operand = self.scalar(operand)?;
        Ok(Node { kind: ExprKind::Not(operand), ty: self.type_of(operand) })
    }

    pub(super) fn negation(&mut self, operand: &Expr, span: Span) -> Checked<ExprId> {
        // `-128` is a literal, though `128` is no `i8`.
        let id = match &operand.kind {
            Syntax::Literal(Literal::Int(value, suffix)) => {
                self.literal(&Literal::Int(-*value, suffix.clone()), span)?
            }
            Syntax::Literal(Literal::Float(digits, suffix)) => {
                self.literal(&Literal::Float(format!("-{digits}"), suffix.clone()), span)?
            }
            _ => {
                let operand = self.scalar(operand)?;
                let method = Method::Arithmetic(Operation::Neg, Overflow::Faults);
                self.add(ExprKind::Method(method, vec![operand]), self.type_of(operand), span)
            }
        };
        self.postponed.push(Postponed::Negation(id));
        Ok(id)
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
    ) -> Checked<Node> {
        match operator {
            Operator::LazyAnd | Operator::LazyOr => {
                let left = self.expression(left, &Ty::Bool);
                let diverges = self.diverges;
                let right = self.expression(right, &Ty::Bool);
                self.diverges = diverges;
                Ok(Node { kind: ExprKind::Binary(operator, left?, right?), ty: Ty::Bool })
            }
            Operator::Arithmetic(_) | Operator::And | Operator::Or | Operator::Xor => {
                let (left, right) = (self.scalar(left), self.scalar(right));
                let (left, right) = (left?, right?);
                self.like_operands(operator, left, right)?;
                Ok(Node { kind: ExprKind::Binary(operator, left, right), ty: self.type_of(left) })
            }
            Operator::Equal
            | Operator::Unequal
            | Operator::Less
            | Operator::LessEqual
            | Operator::Greater
            | Operator::GreaterEqual => self.comparison(operator, left, right),
        }
    }

    fn like_operands(&mut self, operator: Operator, left: ExprId, right: ExprId) -> Checked<()> {
        let is_shift = matches!(operator, Operator::Arithmetic(operation) if operation.shifts());
        let wanted =
            if is_shift { self.unknowns.fresh(Class::Integer) } else { self.type_of(left) };
        self.require(&wanted, &self.type_of(right), self.span(right))
    }

    fn comparison(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Checked<Node> {
        let (left, right) = (self.operand(left), self.operand(right));
        let mut sides = [left?, right?];
        while sides.iter().all(|&side| matches!(self.type_of(side), Ty::Reference { .. })) {
            sides = sides.map(|side| self.deref(side));
        }

        for (own, other) in [(0, 1), (1, 0)] {
            let is_to_slice = matches!(self.type_of(sides[own]), Ty::Reference { to, .. } if matches!(*to, Ty::Slice(_)));
            if is_to_slice && matches!(self.type_of(sides[other]), Ty::Array(..)) {
                sides[own] = self.deref(sides[own]);
            }
        }

        // A slice is compared with an array too. The left side is borrowed, so the right cannot change it.
        if sides.iter().any(|&side| matches!(self.type_of(side), Ty::Slice(_))) {
            sides = sides.map(|side| {
                let slice = self.referent(side);
                let slice = self.as_slice(slice);
                self.borrow(slice, false, false)
            });
        }
        let [left, right] = sides;
        self.require(&self.type_of(left), &self.type_of(right), self.span(right))?;
        Ok(Node { kind: ExprKind::Binary(operator, left, right), ty: Ty::Bool })
    }

    pub(super) fn cast(&mut self, value: &Expr, ty: &syntax::Type) -> Checked<Node> {
        let ty = self.ty(ty)?;
        let id = self.value(value)?;

        // A literal takes the type that it is cast to, if it can.
        let mut inner = value;
        loop {
            inner = match &inner.kind {
                Syntax::Not(operand) | Syntax::Negate(operand) => operand,
                Syntax::Block(block) if let Some(tail) = &block.tail => tail,
                _ => break,
            };
        }
        if let Syntax::Literal(_) = inner.kind {
            self.unknowns.unify(&self.type_of(id), if ty == Ty::Char { &Ty::U8 } else { &ty });
        }
        Ok(Node { kind: ExprKind::Cast(id), ty })
    }

    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        operator: Option<Operator>,
        value: &Expr,
    ) -> Checked<Node> {
        if let (Syntax::Tuple(targets), None) = (&target.kind, operator) {
            return self.destructuring(targets, value);
        }
        let place = self.target(target)?;
        let value = match operator {
            None => self.expression(value, &self.type_of(place))?,
            Some(operator) => {
                let value = self.scalar(value)?;
                self.like_operands(operator, place, value)?;
                value
            }
        };
        Ok(Node { kind: ExprKind::Assign { place, operator, value }, ty: Ty::unit() })
    }

    fn target(&mut self, target: &Expr) -> Checked<ExprId> {
        let place = self.operand(target)?;
        match self.type_of(place) {
            _ if !self.function[place].kind.is_place() => self.error(
                target.span,
                "this is not a variable",
                "assign to a variable, or to an element or a field of one",
            ),
            Ty::Slice(_) => self.error(
                target.span,
                "a slice cannot be assigned",
                "write `copy_from_slice` or `fill`",
            ),
            _ => Ok(place),
        }
    }

    /// `(a, b) = value` is `{ let (x, y) = value; a = x; b = y; }`.
    fn destructuring(&mut self, targets: &[Expr], value: &Expr) -> Checked<Node> {
        let mut parts = Vec::new();
        let mut assignments = Vec::new();
        for target in targets {
            let place = self.target(target)?;
            let (pattern, value) = self.hidden_binding("part", self.type_of(place), target.span);
            parts.push(pattern);
            let kind = ExprKind::Assign { place, operator: None, value };
            assignments.push(Statement::Expr(self.add(kind, Ty::unit(), target.span)));
        }

        let ty = Ty::Tuple(parts.iter().map(|part| part.ty.clone()).collect());
        let whole = self.expression(value, &ty)?;
        let pattern = Pattern { kind: PatternKind::Parts(parts), ty, span: value.span };
        let mut statements =
            vec![Statement::Let { pattern, value: Some(self.as_place(whole)), otherwise: None }];
        statements.append(&mut assignments);
        Ok(Node { kind: ExprKind::Block { label: None, statements, tail: None }, ty: Ty::unit() })
    }

    /// The pattern that declares a new variable, and an expression that reads it.
    pub(super) fn hidden_binding(&mut self, name: &str, ty: Ty, span: Span) -> (Pattern, ExprId) {
        let local = self.hidden_local(name, ty.clone(), span);
        self.function.locals[local].is_mutable = false;
        let read = self.add(ExprKind::Local(local), ty.clone(), span);
        (
            Pattern {
                kind: PatternKind::Binding { local, by_reference: None, inner: None },
                ty,
                span,
            },
            read,
        )
    }

    pub(super) fn size(&mut self, value: u32, span: Span) -> ExprId {
        self.add(number(value.into()), Ty::USIZE, span)
    }
}
