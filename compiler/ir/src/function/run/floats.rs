//! `f32` and `f64`, which are always known. An `f32` is held as the `f64` of the same value.

use super::Word;
use crate::function::{Operation, Ty};
use crate::number::Int;

pub(super) fn real(word: Word) -> f64 {
    word.known().expect("a function with floats is only run on known values").real()
}

pub(super) fn held(real: f64) -> Word {
    Word::Known(Int::from_real(real))
}

pub(super) fn arithmetic(operation: Operation, operands: [Word; 2], ty: &Ty) -> Word {
    macro_rules! compute {
        ($float:ty) => {{
            let [a, b] = operands.map(|word| real(word) as $float);
            f64::from(match operation {
                Operation::Add => a + b,
                Operation::Sub => a - b,
                Operation::Mul => a * b,
                Operation::Div => a / b,
                Operation::Rem => a % b,
                Operation::Neg => -a,
                Operation::Abs => a.abs(),
                _ => unreachable!("a float has no `{}`", operation.name()),
            })
        }};
    }
    held(if *ty == Ty::Float(32) { compute!(f32) } else { compute!(f64) })
}

/// `float as to`.
pub(super) fn cast_from(float: Word, to: &Ty) -> Word {
    let real = real(float);
    match *to {
        Ty::Int(integer) => Word::Known(Int::truncated(real, integer.range())),
        Ty::Float(32) => held((real as f32).into()),
        _ => float,
    }
}

/// `number as f32`, or `as f64`.
pub(super) fn from_integer(number: Word, bits: u32) -> Word {
    let number = number.known().expect("a function with floats is only run on known values");
    let magnitude = number.magnitude();
    let real = if bits == 32 { f64::from(magnitude as f32) } else { magnitude as f64 };
    held(if number.is_negative() { -real } else { real })
}
