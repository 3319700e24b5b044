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

/// Whether a struct with these fields is returned as one number, on a processor of 32 bits. Two fields get a
/// register each.
pub fn share_a_register<'t>(fields: impl Iterator<Item = &'t Type>) -> bool {
    let sizes: Vec<u64> = fields.map(bytes).collect();
    sizes.len() > 2 && sizes.into_iter().fold(0, u64::saturating_add) <= 4
}
