//! The value of an expression.

use super::control::Target;
use super::{Flow, Run, Stop, Value, Word};
use crate::expr::Op;
use crate::function::{ExprId, ExprKind, Initializer, Operator, Overflow, Ty};
use crate::typed::{FaultKind, Type};

impl<'r> Run<'r> {
    pub(super) fn expression(&mut self, id: ExprId) -> Flow<Value> {
        self.work = self.work.checked_sub(1).ok_or(Stop::OutOfWork)?;
        let ty = self.ty(id);
        Ok(match self.function()[id].kind {
            ExprKind::Constant(ref value, _) => value.clone(),
            ExprKind::Generic(position) => Word::Known(self.frame().generics[position]).into(),
            ExprKind::Local(local) => self.state.cells[self.cell(local)].clone(),
            ExprKind::Temporary(..)
            | ExprKind::Deref(_)
            | ExprKind::Field(..)
            | ExprKind::Index { .. }
            | ExprKind::Window(..) => {
                let place = self.place(id)?;
                self.read(&place)
            }
            ExprKind::Borrow { place, .. } => Value::reference(self.place(place)?),
            ExprKind::Compose { ref parts, base } => {
                self.composed(parts, base)?.into_iter().collect()
            }
            ExprKind::Variant(position, ref fields) => {
                Value::variant(position, self.composed(fields, None)?)
            }
            ExprKind::Repeat(element) => {
                let element = self.expression(element)?;
                self.repeated(element, ty.inner()[1])
            }
            ExprKind::Default => self.default_of(ty),
            ExprKind::Not(operand) => {
                let operand = self.expression(operand)?.word();
                match ty.integer() {
                    Some(integer) => self.inverted(operand, integer).into(),
                    None => self.not(operand).into(),
                }
            }
            ExprKind::Cast(operand) => {
                let value = self.expression(operand)?;
                self.cast(&value, self.ty(operand), ty).into()
            }
            ExprKind::Binary(operator, left, right) => self.binary(operator, left, right, id)?,
            ExprKind::Method(method, ref arguments) => self.method(method, arguments, id)?,
            ExprKind::Call { ref function, ref generics, ref arguments } => {
                let arguments = self.expressions(arguments)?;
                let generics = generics.iter().map(|generic| self.number(generic)).collect();
                self.call(function, generics, arguments)?
            }
            ExprKind::Assign { place, operator, value } => {
                self.assignment(place, operator, value, id)?
            }
            ExprKind::Block { label: None, ref statements, tail } => {
                self.block(statements, tail)?
            }
            ExprKind::Block { label: Some(label), ref statements, tail } => {
                self.catching(Target::Break(label), |this| this.block(statements, tail))?
            }
            ExprKind::If { ref condition, then, otherwise } => {
                let holds = self.condition(condition)?;
                self.branch(
                    holds,
                    |this| this.expression(then),
                    |this| this.optional_expression(otherwise),
                )?
            }
            ExprKind::Match(subject, ref arms) => {
                let subject = self.place(subject)?;
                self.arms(&subject, arms)?
            }
            ExprKind::Loop { .. } => self.open_loop(id)?,
            ExprKind::For { label, ref pattern, items, body } => {
                self.for_loop(id, label, pattern, items, body)?
            }
            ExprKind::Break { label, value } => {
                let value = self.optional_expression(value)?;
                self.jump(Target::Break(label), value)?
            }
            ExprKind::Continue(label) => self.jump(Target::Continue(label), Value::UNIT)?,
            ExprKind::Return(value) => {
                let value = self.optional_expression(value)?;
                self.jump(Target::Return, value)?
            }
            ExprKind::Try(operand) => self.tried(operand)?,
            ExprKind::Assert(condition, _) => {
                let holds = self.expression(condition)?.word();
                let fails = self.not(holds);
                self.raise(fails, FaultKind::Assert, id);
                Value::UNIT
            }
            ExprKind::Range(_) => unreachable!("a range is no value"),
        })
    }

    pub(super) fn expressions(&mut self, ids: &[ExprId]) -> Flow<Vec<Value>> {
        ids.iter().map(|&id| self.expression(id)).collect()
    }

    fn optional_expression(&mut self, id: Option<ExprId>) -> Flow<Value> {
        id.map_or(Ok(Value::UNIT), |id| self.expression(id))
    }

    fn composed(&mut self, parts: &[Initializer], base: Option<ExprId>) -> Flow<Vec<Value>> {
        let given: Vec<Value> =
            parts.iter().map(|part| self.expression(part.value)).collect::<Flow<_>>()?;
        let mut all = match base {
            Some(base) => self.expression(base)?.parts().to_vec(),
            None => vec![Value::Unset; parts.len()],
        };
        for (part, value) in parts.iter().zip(given) {
            all[part.position] = value;
        }
        Ok(all)
    }

    fn assignment(
        &mut self,
        place: ExprId,
        operator: Option<Operator>,
        value: ExprId,
        id: ExprId,
    ) -> Flow<Value> {
        let mut value = self.expression(value)?;
        let target = self.place(place)?;
        if let Some(operator) = operator {
            let before = self.read(&target);
            value = self.operator(operator, &before, &value, self.ty(place), id).into();
        }
        self.write(&target, &value, Word::TRUE);
        Ok(Value::UNIT)
    }

    fn tried(&mut self, operand: ExprId) -> Flow<Value> {
        let ty = self.ty(operand);
        let value = self.expression(operand)?;
        let has_value = self.is_variant(&value, ty, ty.success());

        let failure = 1 - ty.success();
        let failed = Value::variant(failure, value.fields(failure).to_vec());
        let payload = value.part(1 + ty.success()).part(0).clone();
        self.branch(has_value, |_| Ok(payload), |this| this.jump(Target::Return, failed))
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: ExprId,
        right: ExprId,
        id: ExprId,
    ) -> Flow<Value> {
        let a = self.expression(left)?;
        let rest = |this: &mut Self| this.expression(right);
        match operator {
            Operator::LazyAnd => self.branch(a.word(), rest, |_| Ok(Word::FALSE.into())),
            Operator::LazyOr => self.branch(a.word(), |_| Ok(Word::TRUE.into()), rest),
            _ => {
                let b = rest(self)?;
                Ok(self.operator(operator, &a, &b, self.ty(left), id).into())
            }
        }
    }

    /// `a`, which is a `ty`, and `b` under an operator that needs both.
    fn operator(&mut self, operator: Operator, a: &Value, b: &Value, ty: &Ty, id: ExprId) -> Word {
        let words = [a.word(), b.word()];
        match operator {
            Operator::Arithmetic(operation) => {
                self.arithmetic(operation, Overflow::Faults, words, ty, id).word()
            }
            Operator::And | Operator::LazyAnd if *ty == Ty::Bool => self.apply(Op::And, words),
            Operator::Or | Operator::LazyOr if *ty == Ty::Bool => self.apply(Op::Or, words),
            Operator::Xor if *ty == Ty::Bool => self.differ(words[0], words[1]),
            Operator::And | Operator::LazyAnd => self.bitwise(Op::BitAnd, words, ty),
            Operator::Or | Operator::LazyOr => self.bitwise(Op::BitOr, words, ty),
            Operator::Xor => self.bitwise(Op::BitXor, words, ty),
            Operator::Equal => self.equal(a, b, ty),
            Operator::Unequal => {
                let equal = self.equal(a, b, ty);
                self.not(equal)
            }
            Operator::Less => self.ordered(words[0], words[1], ty, false),
            Operator::LessEqual => self.ordered(words[0], words[1], ty, true),
            Operator::Greater => self.ordered(words[1], words[0], ty, false),
            Operator::GreaterEqual => self.ordered(words[1], words[0], ty, true),
        }
    }

    /// `a < b`, or `a <= b` if they `may_be_equal`.
    pub(super) fn ordered(&mut self, a: Word, b: Word, ty: &Ty, may_be_equal: bool) -> Word {
        let [a, b] = match ty {
            Ty::Float(_) => {
                let [a, b] = [a, b].map(super::floats::real);
                return Word::Bool(if may_be_equal { a <= b } else { a < b });
            }
            Ty::Bool => [a, b].map(|flag| self.either(flag, Word::ONE, Word::ZERO)),
            _ => [a, b],
        };
        if may_be_equal { self.at_most(a, b) } else { self.less(a, b) }
    }

    fn cast(&mut self, value: &Value, from: &Ty, to: &Ty) -> Word {
        let number = match from {
            _ if from == to => return value.word(),
            Ty::Float(_) => return super::floats::cast_from(value.word(), to),
            Ty::Bool => self.either(value.word(), Word::ONE, Word::ZERO),
            Ty::Declared(Type::Enum(own)) => {
                let number = |variant: &crate::typed::Variant| Word::Known(variant.number).into();
                self.part_of(&own.variants.iter().map(number).collect(), &[value.position()]).word()
            }
            _ => value.word(),
        };
        match *to {
            Ty::Int(integer) => self.wrapped(number, integer),
            Ty::Float(bits) => super::floats::from_integer(number, bits),
            _ => number,
        }
    }
}
