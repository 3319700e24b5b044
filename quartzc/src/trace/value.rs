//! The text of a cell in, a value of the column's type out, or the reason why it is none.

use super::variant;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Scalar, Type};
use std::ops::Range;

/// Reads `text`. `delimiter` is the trace's: where it is `;`, a comma is the decimal mark.
/// An error continues the sentence "`x` is `text`, which ...".
pub fn parse(text: &str, scalar: Scalar, delimiter: u8) -> Result<Int, String> {
    match (scalar, text) {
        (_, "0") => Ok(Int::ZERO),
        (Scalar::Bool, "1") => Ok(Int::ONE),
        (Scalar::Bool, _) if text.eq_ignore_ascii_case("true") => Ok(Int::ONE),
        (Scalar::Bool, _) if text.eq_ignore_ascii_case("false") => Ok(Int::ZERO),
        (Scalar::Bool, _) => (integer(text).ok().filter(|&value| scalar.range().contains(value)))
            .ok_or_else(|| "is not a `bool`: write 0, 1, `true` or `false`".into()),
        (Scalar::Char, _) => {
            let code = character(text)
                .filter(|(_, rest)| rest.is_empty())
                .map(|(code, _)| code)
                .or(integer(text).ok());
            let code = code.filter(|code| code.to_u32().and_then(char::from_u32).is_some());
            code.ok_or_else(|| "is not a `char`: write it like `'a'`, or as its code point".into())
        }
        (Scalar::Real(width), _) => real(text, width, delimiter),
        (Scalar::Bits(_), _) if lacks_binary_prefix(text) => {
            Err(format!("may be binary or decimal: write `0b{text}`, or drop the leading zeros"))
        }
        _ => {
            let (value, range) = (integer(text)?, scalar.range());
            if range.contains(value) {
                return Ok(value);
            }
            Err(format!("is outside `{scalar}`, from {} to {}", range.lo, range.hi))
        }
    }
}

/// The code point of the `'x'` that `text` begins with, and what follows.
pub fn character(text: &str) -> Option<(Int, &str)> {
    let skipped = if text.strip_prefix('\'')?.starts_with('\\') { 3 } else { 2 };
    let (end, _) = text.char_indices().skip(skipped).find(|&(_, mark)| mark == '\'')?;
    let (literal, rest) = text.split_at(end + 1);
    let [code] = quartz_compiler::syntax::rust::character(literal)?[..] else { return None };
    Some((code.into(), rest))
}

/// Reads a step, or a range such as `30..179999`, which includes both ends.
pub fn steps(text: &str, delimiter: u8) -> Result<Range<u64>, String> {
    let number = |text: &str| {
        let number = parse(text.trim(), Scalar::Nat(Int::mask(64)), delimiter)?;
        Ok::<u64, String>(number.magnitude() as u64)
    };
    let (first, last) = match text.split_once("..") {
        None => (number(text)?, number(text)?),
        Some((first, last)) => {
            let ends = number(first).and_then(|first| Ok((first, number(last)?)));
            ends.map_err(|_| "is not a range of steps: write it like `30..99`")?
        }
    };

    if last < first {
        return Err("ends before it begins".into());
    }
    Ok(first..last.checked_add(1).ok_or("goes past the last step that can be counted")?)
}

/// Reads a scalar or an enum of type `ty` into its `scalars`.
pub fn parse_cell(text: &str, ty: &Type, delimiter: u8, scalars: &mut [Int]) -> Result<(), String> {
    match ty {
        Type::Scalar(scalar) => scalars[0] = parse(text, *scalar, delimiter)?,
        Type::Enum(own) => scalars.copy_from_slice(&variant::parse(text, own)?),
        Type::Array(..) | Type::Tuple(_) | Type::Struct(_) => {
            unreachable!("each part of these has a cell")
        }
    }
    Ok(())
}

/// Whether `text` looks like a value of some type, and so is neither a name nor a title.
pub fn is_value(text: &str) -> bool {
    integer(text).is_ok()
        || steps(text, b';').is_ok()
        || parse(text, Scalar::Bool, b';').is_ok()
        || (real(text, 64, b';').is_ok() && text.contains(|c: char| c.is_ascii_digit()))
}

fn lacks_binary_prefix(text: &str) -> bool {
    text.starts_with('0')
        && text.bytes().all(|digit| matches!(digit, b'0' | b'1'))
        && text.trim_start_matches('0').len() > 1
}

/// Whether the number is negative, and the rest of it.
fn sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Whether `mark` may separate thousands in `digits`, as in `1,000`.
fn may_group(digits: &str, mark: char) -> bool {
    digits.split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && whole.bytes().chain(rest.bytes()).all(|digit| digit.is_ascii_digit())
    })
}

const AMBIGUOUS: &str =
    "may hold a decimal mark or a thousands separator: save the numbers without a format";

/// A whole number in any base. A spreadsheet's `3.0` or `3,00` is one too.
pub fn integer(text: &str) -> Result<Int, String> {
    let (negative, digits) = sign(text);
    if may_group(digits, '.') || may_group(digits, ',') {
        return Err(AMBIGUOUS.into());
    }
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0b" | "0B", rest)) => (2, rest),
        Some(("0o" | "0O", rest)) => (8, rest),
        Some(("0x" | "0X", rest)) => (16, rest),
        _ => match digits.split_once(['.', ',']) {
            Some((whole, zeros)) if zeros.bytes().all(|digit| digit == b'0') => (10, whole),
            _ => (10, digits),
        },
    };
    let mut digits = digits.chars().filter(|&digit| digit != '_').peekable();
    let malformed = || "is not a whole number: write it like `12`, `0x0C` or `0b1100`".to_owned();
    digits.peek().ok_or_else(malformed)?;
    let magnitude = digits.try_fold(0u128, |sum, digit| {
        let digit = digit.to_digit(radix).ok_or_else(malformed)?;
        (sum.checked_mul(radix.into()).and_then(|sum| sum.checked_add(digit.into())))
            .ok_or_else(|| "has more than 128 bits".to_owned())
    })?;
    Ok(if negative { -Int::unsigned(magnitude) } else { Int::unsigned(magnitude) })
}

fn real(text: &str, width: u32, delimiter: u8) -> Result<Int, String> {
    let (negative, digits) = sign(text);
    if may_group(digits, if delimiter == b';' { '.' } else { ',' }) {
        return Err(AMBIGUOUS.into());
    }
    let digits = digits.replace(',', ".");
    let value = if width == 32 { digits.parse::<f32>().map(f64::from) } else { digits.parse() };
    match value {
        Ok(value) if value.is_infinite() && !digits.starts_with(['i', 'I']) => {
            Err(format!("is too large for a `real` of {width} bits"))
        }
        Ok(value) if !digits.starts_with(['-', '+']) => {
            Ok(Int::from_real(if negative { -value } else { value }))
        }
        _ => Err("is not a number: write it like `1.5` or `2e-3`".into()),
    }
}
