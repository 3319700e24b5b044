//! Which expressions of a function can fault. Only these get a check, in every engine.

use super::{
    Bounds, ExprId, ExprKind, FaultSite, Function, Method, Operation, Operator, Overflow, Ty,
    Value, Word,
};
use crate::number::Int;
use crate::typed::{FaultKind, Type};

impl Function {
    /// Works out [`Function::sites`] and [`Function::has_floats`], once the types are known.
    pub fn summarize(&mut self) {
        let is_float = |ty: &Ty| match ty {
            Ty::Declared(own) => Type::has_reals(own),
            _ => matches!(ty, Ty::Float(_)),
        };
        let mut sites = Vec::new();
        let mut has_floats = self.locals.iter().any(|local| local.ty.any(&is_float));

        for id in self.expressions_in(self.body) {
            let site = |kind| FaultSite { kind, span: self[id].span, message: self.message(id) };
            sites.extend(self.hazards(id).into_iter().map(site));
            has_floats |= self[id].ty.any(&is_float);
            if let ExprKind::Call { function, .. } = &self[id].kind {
                sites.extend(function.sites.iter().cloned());
                has_floats |= function.has_floats;
            }
        }

        sites.sort();
        sites.dedup_by_key(|site| (site.kind, site.span));
        self.sites = sites;
        self.has_floats = has_floats || self.parameters.iter().any(|own| own.ty.any(&is_float));
    }

    /// The number that `id` is, if it is a constant.
    pub fn literal(&self, id: ExprId) -> Option<Int> {
        match self[id].kind {
            ExprKind::Constant(Value::Scalar(Word::Known(number)), _) => Some(number),
            _ => None,
        }
    }

    /// The faults that `id` itself can have.
    pub fn hazards(&self, id: ExprId) -> Vec<FaultKind> {
        match self[id].kind {
            ExprKind::Binary(Operator::Arithmetic(operation), left, right)
            | ExprKind::Assign {
                place: left,
                operator: Some(Operator::Arithmetic(operation)),
                value: right,
            } => self.hazards_of_arithmetic(operation, Overflow::Faults, &[left, right]),
            ExprKind::Method(method, ref arguments) => self.hazards_of_method(method, arguments),
            ExprKind::Index { base, index, .. } => match (&self[base].ty, self.literal(index)) {
                (Ty::Array(_, length), Some(at)) if matches!(**length, Ty::Number(n) if at < n) => {
                    Vec::new()
                }
                _ => vec![FaultKind::Index],
            },
            ExprKind::Window(_, bounds) if bounds != Bounds::ALL => vec![FaultKind::Index],
            ExprKind::Assert(..) | ExprKind::Loop { bound: Some(_), .. } => vec![FaultKind::Assert],
            _ => Vec::new(),
        }
    }

    fn hazards_of_arithmetic(
        &self,
        operation: Operation,
        overflow: Overflow,
        operands: &[ExprId],
    ) -> Vec<FaultKind> {
        let Some(integer) = self[operands[0]].ty.integer() else { return Vec::new() };
        let right = operands.get(1).and_then(|&right| self.literal(right));

        let mut kinds = Vec::new();
        let may_overflow = if operation.divides() {
            if overflow != Overflow::GivesNone && !right.is_some_and(Int::is_true) {
                kinds.push(FaultKind::DivisionByZero);
            }
            integer.is_signed && right.is_none_or(|divisor| divisor == -Int::ONE)
        } else if operation.shifts() {
            right.and_then(Int::to_u32).is_none_or(|distance| distance >= integer.bits)
        } else {
            true
        };
        if may_overflow && overflow == Overflow::Faults {
            kinds.push(FaultKind::Range);
        }
        kinds
    }

    fn hazards_of_method(&self, method: Method, arguments: &[ExprId]) -> Vec<FaultKind> {
        let may_be_zero = || !self.literal(arguments[1]).is_some_and(Int::is_true);
        match method {
            Method::Arithmetic(operation, overflow) => {
                self.hazards_of_arithmetic(operation, overflow, arguments)
            }
            Method::Clamp => match (self.literal(arguments[1]), self.literal(arguments[2])) {
                (Some(low), Some(high))
                    if self[arguments[0]].ty.integer().is_some() && low <= high =>
                {
                    Vec::new()
                }
                _ => vec![FaultKind::Assert],
            },
            Method::DivCeil if may_be_zero() => vec![FaultKind::DivisionByZero],
            Method::StepBy | Method::Windows | Method::Chunks | Method::ChunksExact
                if may_be_zero() =>
            {
                vec![FaultKind::Assert]
            }
            Method::Unwrap => vec![FaultKind::Assert],
            Method::Swap | Method::CopyFromSlice | Method::CopyWithin => vec![FaultKind::Index],
            _ => Vec::new(),
        }
    }

    /// What the fault of `id` says, if that is of the kind `Assert`.
    pub fn message(&self, id: ExprId) -> Option<String> {
        match &self[id].kind {
            ExprKind::Assert(_, text) => Some(text.clone()).filter(|text| !text.is_empty()),
            ExprKind::Loop { bound, .. } => {
                Some(format!("the loop goes past its bound of {}", (*bound)?))
            }
            ExprKind::Method(Method::Unwrap, _) => Some("`unwrap` finds no value".to_owned()),
            ExprKind::Method(Method::Clamp, _) => Some("`clamp` needs `min <= max`".to_owned()),
            ExprKind::Method(
                own @ (Method::StepBy | Method::Windows | Method::Chunks | Method::ChunksExact),
                _,
            ) => Some(format!("`{}` needs more than 0", own.name())),
            _ => None,
        }
    }
}
