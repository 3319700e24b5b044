//! The types that Rust's own methods take and give. Modules and functions both ask here.

use quartz_ir::function::{Integer, Method, Operation, Overflow, Ty};

/// How a method takes what it is called on. An array is borrowed as a slice.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::check) enum Receiver {
    Value,
    Shared,
    Mutable,
}

pub(in crate::check) struct Signature {
    pub receiver: Receiver,
    /// Those after the receiver. A range is an iterator.
    pub parameters: Vec<Ty>,
    pub result: Ty,
}

fn taking(receiver: Receiver, parameters: &[&Ty], result: Ty) -> Option<Signature> {
    Some(Signature { receiver, parameters: parameters.iter().copied().cloned().collect(), result })
}

fn by_value(parameters: &[&Ty], result: Ty) -> Option<Signature> {
    taking(Receiver::Value, parameters, result)
}

impl Signature {
    /// That of `method` on a `ty`, if that has it. The error of `ok_or` is an `open`.
    pub fn of(method: Method, ty: &Ty, open: &Ty) -> Option<Signature> {
        match (method, ty) {
            (Method::IsAscii(_), &Ty::Char | &Ty::U8) => by_value(&[], Ty::Bool),
            (_, &Ty::Int(integer)) => of_integer(method, integer),
            (_, &Ty::Float(bits)) => of_float(method, bits),
            (_, Ty::Option(_) | Ty::Result(..)) => of_variant(method, ty, open),
            (_, Ty::Array(element, _) | Ty::Slice(element)) => of_slice(method, element),
            _ => None,
        }
    }

    /// That of `ty::method`, which has no receiver. `try_from` takes an `open`.
    pub fn of_associated(method: Method, ty: &Ty, open: &Ty) -> Option<Signature> {
        match (method, ty) {
            (Method::FromBytes(_), Ty::Int(integer)) => {
                by_value(&[&Ty::U8.array(integer.bits / 8)], ty.clone())
            }
            (Method::FromBits, &Ty::Float(bits)) => {
                by_value(&[&Ty::Int(Integer::unsigned(bits))], ty.clone())
            }
            (Method::TryFrom, Ty::Int(_)) => {
                by_value(&[open], Ty::Result(ty.clone().into(), Ty::unit().into()))
            }
            _ => None,
        }
    }
}

fn of_integer(method: Method, integer: Integer) -> Option<Signature> {
    let own = Ty::Int(integer);
    let with_sign = |is_signed| Ty::Int(Integer { is_signed, ..integer });
    match (method, integer.is_signed) {
        (Method::Arithmetic(operation, overflow), is_signed) => {
            let other = match operation {
                Operation::Abs if !is_signed => return None,
                Operation::Neg if !is_signed && overflow == Overflow::Saturates => return None,
                Operation::AddSigned if is_signed => return None,
                Operation::AddSigned => Some(with_sign(true)),
                Operation::Neg | Operation::Abs => None,
                Operation::Pow | Operation::Shl | Operation::Shr => Some(Ty::U32),
                Operation::Add | Operation::Sub | Operation::Mul => Some(own.clone()),
                Operation::Div | Operation::Rem | Operation::DivEuclid | Operation::RemEuclid => {
                    Some(own.clone())
                }
            };
            let result = match overflow {
                Overflow::Faults | Overflow::Wraps | Overflow::Saturates => own,
                Overflow::GivesNone => Ty::Option(own.into()),
                Overflow::IsTold => Ty::Tuple([own, Ty::Bool].into()),
            };
            by_value(other.as_ref().as_slice(), result)
        }
        (Method::Min | Method::Max, _) | (Method::DivCeil, false) => by_value(&[&own], own.clone()),
        (Method::Clamp, _) => by_value(&[&own, &own], own.clone()),
        (Method::AbsDiff, _) => by_value(&[&own], with_sign(false)),
        (Method::UnsignedAbs, true) => by_value(&[], with_sign(false)),
        (Method::Signum, true) | (Method::ReverseBits | Method::SwapBytes, _) => by_value(&[], own),
        (Method::IsMultipleOf, false) => by_value(&[&own], Ty::Bool),
        (Method::IsPowerOfTwo, false) => by_value(&[], Ty::Bool),
        (
            Method::CountOnes | Method::CountZeros | Method::LeadingZeros | Method::TrailingZeros,
            _,
        ) => by_value(&[], Ty::U32),
        (Method::RotateLeft | Method::RotateRight, _) => by_value(&[&Ty::U32], own),
        (Method::ToBytes(_), _) => by_value(&[], Ty::U8.array(integer.bits / 8)),
        _ => None,
    }
}

fn of_float(method: Method, bits: u32) -> Option<Signature> {
    let own = Ty::Float(bits);
    match method {
        Method::Arithmetic(Operation::Abs, Overflow::Faults) => by_value(&[], own),
        Method::Min | Method::Max => by_value(&[&own], own.clone()),
        Method::Clamp => by_value(&[&own, &own], own.clone()),
        Method::IsNan | Method::IsFinite => by_value(&[], Ty::Bool),
        Method::ToBits => by_value(&[], Ty::Int(Integer::unsigned(bits))),
        _ => None,
    }
}

fn of_variant(method: Method, ty: &Ty, open: &Ty) -> Option<Signature> {
    let payload = ty.inner()[0];
    match (method, matches!(ty, Ty::Option(_))) {
        (Method::IsSome | Method::IsNone, true) | (Method::IsOk | Method::IsErr, false) => {
            by_value(&[], Ty::Bool)
        }
        (Method::Unwrap, _) => by_value(&[], payload.clone()),
        (Method::UnwrapOr, _) => by_value(&[payload], payload.clone()),
        (Method::Take, true) => taking(Receiver::Mutable, &[], ty.clone()),
        (Method::OkOr, true) => {
            by_value(&[open], Ty::Result(payload.clone().into(), open.clone().into()))
        }
        (Method::Ok, false) => by_value(&[], Ty::Option(payload.clone().into())),
        (Method::Copied, true) if let Ty::Reference { to, .. } = payload => {
            by_value(&[], Ty::Option(to.clone()))
        }
        _ => None,
    }
}

fn of_slice(method: Method, element: &Ty) -> Option<Signature> {
    let reading = |parameters: &[&Ty], result| taking(Receiver::Shared, parameters, result);
    let changing = |parameters: &[&Ty]| taking(Receiver::Mutable, parameters, Ty::unit());
    let borrowed = element.clone().reference(false);
    let slice = Ty::Slice(element.clone().into()).reference(false);
    match method {
        Method::Len => reading(&[], Ty::USIZE),
        Method::IsEmpty => reading(&[], Ty::Bool),
        Method::Contains => reading(&[&borrowed], Ty::Bool),
        Method::Get => reading(&[&Ty::USIZE], Ty::Option(borrowed.into())),
        Method::First | Method::Last => reading(&[], Ty::Option(borrowed.into())),
        Method::Fill => changing(&[element]),
        Method::Swap => changing(&[&Ty::USIZE, &Ty::USIZE]),
        Method::Reverse | Method::SortUnstable => changing(&[]),
        Method::CopyFromSlice => changing(&[&slice]),
        Method::CopyWithin => changing(&[&Ty::Iterator(Ty::USIZE.into()), &Ty::USIZE]),
        Method::Iter => reading(&[], Ty::Iterator(borrowed.into())),
        Method::IterMut => {
            taking(Receiver::Mutable, &[], Ty::Iterator(element.clone().reference(true).into()))
        }
        Method::Windows | Method::Chunks | Method::ChunksExact => {
            reading(&[&Ty::USIZE], Ty::Iterator(slice.into()))
        }
        _ => None,
    }
}
