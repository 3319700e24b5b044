//! Reads numbers, bit vectors and durations in all their spellings.

use super::ast::Literal;
use quartz_ir::diagnostic::Kind;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::text::UNITS;
use quartz_ir::typed::Scalar;

/// The characters of 128 binary digits, with their `0b`.
const LONGEST: usize = 130;

/// The constant that `text` spells, or the kind of error that it is.
pub fn literal(text: &str) -> Result<Literal, Kind> {
    let text = text.replace('_', "");
    let made_of =
        |digits: &&str, radix| !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    let number = |digits, radix| match u128::from_str_radix(digits, radix) {
        Ok(number) => Ok(Int::unsigned(number)),
        Err(_) => Err(Kind::Limit),
    };
    if made_of(&text.as_str(), 10) {
        return number(&text, 10).map(Literal::Int);
    }
    if let Some(digits) = text.strip_suffix('u').filter(|digits| made_of(digits, 10)) {
        return number(digits, 10).map(Literal::Nat);
    }
    if let Some(typed) = with_suffix(&text) {
        return typed;
    }
    for (mark, bits) in [('x', 4), ('o', 3), ('b', 1)] {
        let prefixed = text.strip_prefix('0').and_then(|rest| rest.strip_prefix(mark));
        for (digits, numeric) in [(prefixed, true), (text.strip_suffix(mark), false)] {
            let Some(digits) = digits.filter(|digits| made_of(digits, 1 << bits)) else { continue };
            let width = digits.len() as u32 * bits;
            if width > limits::WIDTH {
                return Err(Kind::Limit);
            }
            return number(digits, 1 << bits).map(|value| Literal::Bits { value, width, numeric });
        }
    }
    for (unit, scale) in UNITS {
        let Some(amount) = text.strip_suffix(unit) else { continue };
        let (whole, fraction) = amount.split_once('.').unwrap_or((amount, "0"));
        if made_of(&whole, 10) && made_of(&fraction, 10) {
            let digits = format!("{whole}{fraction}").parse::<u128>().ok();
            let scaled = digits.and_then(|digits| digits.checked_mul(scale)).ok_or(Kind::Limit)?;
            let divisor = 10u128.checked_pow(fraction.len() as u32).ok_or(Kind::Limit)?;
            let exact = scaled % divisor == 0;
            return exact.then_some(Literal::Nanoseconds(scaled / divisor)).ok_or(Kind::Syntax);
        }
    }
    match text.parse::<f64>() {
        Ok(_) if !text.starts_with(|c: char| c.is_ascii_digit()) => Err(Kind::Syntax),
        Ok(real) if real.is_finite() => Ok(Literal::Real(real)),
        Ok(_) => Err(Kind::Limit),
        Err(_) => Err(Kind::Syntax),
    }
}

/// A literal such as `0xFFu8` or `1.5f32`, if `text` ends like one.
fn with_suffix(text: &str) -> Option<Result<Literal, Kind>> {
    let size = text.strip_suffix("size").map_or(text.len(), str::len);
    let (digits, suffix) = text.split_at(text[..size].rfind(['u', 'i', 'f'])?);
    if digits.contains(['u', 'i']) || digits.len() > LONGEST {
        return None;
    }
    match (Scalar::of_rust(suffix)?, literal(digits).ok()?) {
        (Scalar::Real(_), Literal::Real(_) | Literal::Int(_)) => {
            Some(digits.parse().map(Literal::Real).or(Err(Kind::Syntax)))
        }
        (Scalar::Real(_), _) => None,
        (scalar, Literal::Int(value) | Literal::Bits { value, numeric: true, .. }) => {
            Some(Ok(Literal::Typed(value, scalar)))
        }
        _ => None,
    }
}
