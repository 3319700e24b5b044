//! A number of more than 32 bits that is divided by a constant, on divisions of 32 bits.
//!
//! A Cortex-M has no wider one. The routine that rustc would call takes a kilobyte and hundreds of instructions.

use super::Printer;
use crate::rust::types::Primitive;
use quartz_ir::expr::{Id, Op};
use quartz_ir::text::bare;

const LONG: Primitive = Primitive::Unsigned(64);
/// The bits of a digit, which is half a word.
const DIGIT: u32 = 16;

impl Printer<'_> {
    /// The text and the type of `id`, if that is a quotient or a remainder for which two such divisions will do.
    pub(super) fn short_division(&mut self, id: Id) -> Option<(String, Primitive)> {
        let (op @ (Op::Div | Op::Mod), &[dividend, divisor]) =
            (self.graph[id].op, self.graph[id].args.as_slice())
        else {
            return None;
        };
        let range = self.graph[dividend].range;
        let divisor = self
            .graph
            .value(divisor)?
            .to_u32()
            .filter(|divisor| *divisor > 0 && !divisor.is_power_of_two())?;
        if range.is_signed() || !(u32::BITS + 1..=u64::BITS).contains(&range.width()) {
            return None;
        }

        // The factors of two are a shift.
        let shift = divisor.trailing_zeros();
        let odd = divisor >> shift;
        let width = range.width() - shift;
        let whole = self.locals.fresh("dividend");
        let quotient = if width <= u32::BITS {
            format!("(({whole} >> {shift}) as u32 / {odd}) as u64")
        } else if width <= u32::BITS + DIGIT && odd >> DIGIT == 0 {
            let high = format!("({whole} >> {}) as u32", shift + DIGIT);
            let low = format!("({whole} >> {shift}) as u32 & 0xffff");
            format!(
                "(({high} / {odd}) as u64) << {DIGIT} | ((({high} % {odd}) << {DIGIT} | {low}) / {odd}) as u64"
            )
        } else {
            return None;
        };

        let result = match op {
            Op::Div => quotient,
            _ => format!("{whole}.wrapping_sub(({quotient}).wrapping_mul({divisor}))"),
        };
        let value = self.at(dividend, LONG);
        Some((format!("({{ let {whole} = {}; {result} }})", bare(&value)), LONG))
    }
}
