//! The methods of numbers, of `Option` and of `Result`.

use super::floats::{held, real};
use super::{Flow, Run, Value, Word};
use crate::expr::Op;
use crate::function::{ByteOrder, ExprId, ExprKind, Integer, Method, Ty};
use crate::number::Int;
use crate::typed::{FaultKind, Scalar};

impl Run<'_> {
    /// The call `id` of `method`.
    pub(super) fn method(
        &mut self,
        method: Method,
        arguments: &[ExprId],
        id: ExprId,
    ) -> Flow<Value> {
        let receiver = self.ty(arguments[0]);
        if let Ty::Slice(element) = receiver.referent() {
            return self.method_of_slice(method, arguments, element, id);
        }
        if let ExprKind::Range(bounds) = self.function()[arguments[0]].kind {
            let ends = self.expressions(&bounds.ends().collect::<Vec<_>>())?;
            let wanted = self.expression(arguments[1])?;
            let wanted = self.read(&wanted.place()).word();
            let ty = self.ty(arguments[1]).referent();
            let from_start = self.ordered(ends[0].word(), wanted, ty, true);
            let to_end = self.ordered(wanted, ends[1].word(), ty, bounds.is_inclusive);
            return Ok(self.and(from_start, to_end).into());
        }

        let values = self.expressions(arguments)?;
        let word = |position: usize| values.get(position).map_or(Word::ZERO, Value::word);
        let words = [0, 1, 2].map(word);
        Ok(match (method, receiver.referent()) {
            (Method::Arithmetic(operation, overflow), _) => {
                self.arithmetic(operation, overflow, [words[0], words[1]], receiver, id)
            }
            (Method::Clamp, _) => self.clamped(words, receiver, id).into(),
            (Method::FromBytes(order), _) => {
                let integer = self.ty(id).integer().expect("bytes give an integer");
                self.number_of_bytes(&values[0], order, integer).into()
            }
            (Method::FromBits, Ty::Int(integer)) => Word::Known(
                Scalar::Real(integer.bits).of_bits(words[0].known().unwrap_or_default()),
            )
            .into(),
            (Method::IsAscii(class), _) => self.is_among(words[0], class.ranges()).into(),
            (_, &Ty::Float(bits)) => method_of_float(method, words, bits).into(),
            (_, &Ty::Int(integer)) => self.method_of_integer(method, words, integer, id),
            (_, ty) => self.method_of_variant(method, &values, ty, id),
        })
    }

    fn clamped(&mut self, [value, low, high]: [Word; 3], ty: &Ty, id: ExprId) -> Word {
        let is_ordered = self.ordered(low, high, ty, true);
        let is_wrong = self.not(is_ordered);
        self.raise(is_wrong, FaultKind::Assert, id);
        if let Ty::Int(_) = ty {
            let raised = self.apply(Op::Max, [value, low]);
            return self.least(raised, high);
        }
        let raised = if real(value) < real(low) { low } else { value };
        if real(raised) > real(high) { high } else { raised }
    }

    fn method_of_integer(
        &mut self,
        method: Method,
        [a, b, _]: [Word; 3],
        integer: Integer,
        id: ExprId,
    ) -> Value {
        Value::Scalar(match method {
            Method::Min => self.least(a, b),
            Method::Max => self.apply(Op::Max, [a, b]),
            Method::AbsDiff => {
                let [larger, smaller] = [Op::Max, Op::Min].map(|op| self.apply(op, [a, b]));
                self.difference(larger, smaller, Integer::unsigned(integer.bits))
            }
            Method::UnsignedAbs => self.apply(Op::Abs, [a]),
            Method::Signum => {
                let raised = self.apply(Op::Max, [a, Word::Known(-Int::ONE)]);
                self.least(raised, Word::ONE)
            }
            Method::DivCeil => {
                let by_zero = self.same(b, Word::ZERO);
                self.raise(by_zero, FaultKind::DivisionByZero, id);
                self.quotient_rounded_up(a, b)
            }
            Method::IsMultipleOf => {
                let by_zero = self.same(b, Word::ZERO);
                let rest = self.apply(Op::Mod, [a, b]);
                let rest = self.either(by_zero, a, rest);
                self.same(rest, Word::ZERO)
            }
            Method::IsPowerOfTwo => {
                let ones = self.count_ones(a, 0, integer.bits);
                self.same(ones, Word::ONE)
            }
            Method::CountOnes => self.count_ones(a, 0, integer.bits),
            Method::CountZeros => {
                let ones = self.count_ones(a, 0, integer.bits);
                self.monus(integer.bits.into(), ones)
            }
            Method::LeadingZeros => self.zeros(a, true, integer),
            Method::TrailingZeros => self.zeros(a, false, integer),
            Method::RotateLeft => self.rotated(a, b, true, integer),
            Method::RotateRight => self.rotated(a, b, false, integer),
            Method::ReverseBits => {
                let bits = self.bits(a, integer);
                let reversed = self.apply(Op::Reverse(integer.bits), [bits]);
                self.wrapped(reversed, integer)
            }
            Method::SwapBytes => {
                let bytes = self.bytes(a, ByteOrder::Little, integer);
                self.number_of_bytes(&bytes, ByteOrder::Big, integer)
            }
            Method::ToBytes(order) => return self.bytes(a, order, integer),
            Method::TryFrom => {
                let target = self.ty(id).inner()[0].integer().expect("`try_from` gives an integer");
                let fits = self.is_within(a, target.range());
                let value = Value::variant(0, vec![self.wrapped(a, target).into()]);
                return self.choose(fits, &value, &Value::variant(1, vec![Value::UNIT]));
            }
            _ => unreachable!("an integer has no `{}`", method.name()),
        })
    }

    /// Of an `Option` or a `Result`, which is a `ty`.
    fn method_of_variant(
        &mut self,
        method: Method,
        values: &[Value],
        ty: &Ty,
        id: ExprId,
    ) -> Value {
        let own = match &values[0] {
            Value::Reference(place) => self.read(place),
            value => value.clone(),
        };
        let has_value = self.is_variant(&own, ty, ty.success());
        let lacks_value = self.not(has_value);
        let payload = own.part(1 + ty.success()).part(0).clone();

        match method {
            Method::IsSome | Method::IsOk => has_value.into(),
            Method::IsNone | Method::IsErr => lacks_value.into(),
            Method::Unwrap => {
                self.raise(lacks_value, FaultKind::Assert, id);
                let default = self.default_of(self.ty(id));
                self.choose(has_value, &payload, &default)
            }
            Method::UnwrapOr => self.choose(has_value, &payload, &values[1]),
            Method::Take => {
                self.write(&values[0].place(), &Value::variant(0, Vec::new()), Word::TRUE);
                own
            }
            Method::OkOr => {
                let error = Value::variant(1, vec![values[1].clone()]);
                self.choose(has_value, &Value::variant(0, vec![payload]), &error)
            }
            Method::Ok => self.optional(has_value, payload),
            Method::Copied => {
                let payload = self.read(&payload.place());
                self.optional(has_value, payload)
            }
            _ => unreachable!("`{ty}` has no `{}`", method.name()),
        }
    }
}

fn method_of_float(method: Method, [a, b, _]: [Word; 3], bits: u32) -> Word {
    match method {
        // Rust leaves open which of two zeros these give, and the generated code keeps the receiver too.
        Method::Min if real(a).is_nan() || real(b) < real(a) => b,
        Method::Max if real(a).is_nan() || real(b) > real(a) => b,
        Method::Min | Method::Max => a,
        Method::IsNan => Word::Bool(real(a).is_nan()),
        Method::IsFinite => Word::Bool(real(a).is_finite()),
        Method::ToBits => {
            Word::Known(Scalar::Real(bits).to_bits(held(real(a)).known().unwrap_or_default()))
        }
        _ => unreachable!("a float has no `{}`", method.name()),
    }
}
