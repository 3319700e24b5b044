//! Enums at the ports, as the documentation describes them: random values, Rust's and Verilog's.

use crate::generate;
use fastrand::Rng;
use quartz_compiler::number::Int;
use quartz_compiler::rust::identifier;
use quartz_compiler::typed::{Enum, Packed, Scalar, Type};

/// The code of a random value.
pub fn random(rng: &mut Rng, own: &Enum) -> Int {
    let variant = &own.variants[rng.usize(..own.variants.len())];
    let mut code = u128::from(variant.tag);
    for Packed { ty, low, .. } in own.packed(variant) {
        let bits = match ty {
            Type::Enum(inner) => random(rng, inner),
            _ => ty.scalar().map(|scalar| scalar.to_bits(generate::value(rng, scalar))).unwrap(),
        };
        code |= bits.bits() << low;
    }
    Int::unsigned(code)
}

/// The bits of a Verilog port for `code`. With `noise`, all that must not matter is set: the bits
/// above the fields, and for the default a tag that no variant has.
pub fn at_port(own: &Enum, code: Int, noise: bool) -> Int {
    let all = Int::mask(own.scalar.width()).bits();
    let highest = Int::mask(own.tag_width);
    if noise
        && code == Int::ZERO
        && own.variants.iter().all(|each| Int::from(each.discriminant) != highest)
    {
        return Int::unsigned(all);
    }

    let variant = own.variant_of(code);
    let mut bits = u128::from(variant.discriminant);
    let mut end = own.tag_width;
    for Packed { ty, low, .. } in own.packed(variant) {
        let field = code.slice(low, ty.width());
        bits |= ty.as_enum().map_or(field, |inner| at_port(inner, field, noise)).bits() << low;
        end = low + ty.width();
    }
    Int::unsigned(if noise { bits | all & !Int::mask(end).bits() } else { bits })
}

/// The Rust expression for the value of `ty` that has these `scalars`.
pub fn of_scalars(ty: &Type, scalars: &[Int]) -> String {
    let list = |types: Vec<&Type>, mut rest: &[Int]| -> Vec<String> {
        let part = |ty: &Type| of_scalars(ty, rest.split_off(..ty.size() as usize).unwrap());
        types.into_iter().map(part).collect()
    };

    match ty {
        Type::Enum(own) if own.is_wide() => {
            let position = own.position_of(scalars[0]);
            let variant = &own.variants[position];
            let values = list(
                variant.fields.types.iter().collect(),
                &scalars[own.scalars_of_variant(position)],
            );
            with_fields(&own.path_of(variant), &variant.fields.names, values)
        }
        Type::Enum(_) => in_rust(ty, scalars[0]),
        Type::Scalar(scalar) => in_rust(ty, scalar.to_bits(scalars[0])),
        Type::Array(length, element) => {
            format!("[{}]", list(vec![element; *length as usize], scalars).join(", "))
        }
        Type::Tuple(_) => format!("({})", list(ty.inner(), scalars).join(", ")),
        Type::Struct(own) => {
            with_fields(&own.origin.name, &own.fields.names, list(ty.inner(), scalars))
        }
    }
}

/// The Rust expression for the value of `ty` that `bits` hold.
fn in_rust(ty: &Type, bits: Int) -> String {
    let list = |types: Vec<&Type>, mut low: u32| -> Vec<String> {
        let part = |ty: &Type| {
            low += ty.width();
            in_rust(ty, bits.slice(low - ty.width(), ty.width()))
        };
        types.into_iter().map(part).collect()
    };

    match ty {
        Type::Scalar(Scalar::Bool) => bits.is_true().to_string(),
        Type::Scalar(Scalar::Real(_)) => format!("f32::from_bits({bits})"),
        Type::Scalar(scalar) => scalar.of_bits(bits).to_string(),
        Type::Array(length, element) => {
            format!("[{}]", list(vec![element; *length as usize], 0).join(", "))
        }
        Type::Tuple(_) => format!("({})", list(ty.inner(), 0).join(", ")),
        Type::Struct(own) => with_fields(&own.origin.name, &own.fields.names, list(ty.inner(), 0)),
        Type::Enum(own) => {
            let variant = own.variant_of(bits);
            let values = list(variant.fields.types.iter().collect(), own.tag_width);
            with_fields(&own.path_of(variant), &variant.fields.names, values)
        }
    }
}

/// `path { name: value, ... }`.
pub fn with_fields(path: &str, names: &[String], values: Vec<String>) -> String {
    let fields =
        names.iter().zip(values).map(|(name, value)| format!("{}: {value}, ", identifier(name)));
    format!("{path} {{ {} }}", fields.collect::<String>())
}
