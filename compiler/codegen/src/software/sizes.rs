//! Estimates of how large data and code are.

use quartz_ir::typed::Type;

/// About how many bytes a value of `ty` takes.
pub fn bytes(ty: &Type) -> u64 {
    let all = |types: &[Type]| types.iter().map(bytes).fold(0, u64::saturating_add);
    match ty {
        Type::Scalar(scalar) => u64::from(scalar.width().next_power_of_two().div_ceil(8)),
        Type::Array(length, element) => bytes(element).saturating_mul((*length).into()),
        Type::Tuple(_) | Type::Struct(_) => all(ty.parts()),
        Type::Enum(own) => {
            1 + own.variants.iter().map(|variant| all(&variant.fields.types)).max().unwrap_or(0)
        }
    }
}
