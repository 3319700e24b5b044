//! The test whether an input is outside its type.

use super::Printer;
use super::type_names::Side;
use crate::rust::types::identifier;
use quartz_ir::typed::Type;

impl Printer<'_> {
    /// Whether some scalar of a port's `value` is outside its type, if any can be. `depth` counts the arrays around it.
    pub(super) fn out_of_range(&mut self, ty: &Type, value: &str, depth: usize) -> Option<String> {
        let either = |tests: Vec<String>| (!tests.is_empty()).then(|| tests.join(" || "));
        match ty {
            Type::Scalar(scalar) if !scalar.can_be_outside() => None,
            Type::Scalar(scalar) if scalar.range().is_signed() => {
                Some(format!("{value} < {} || {value} > {}", scalar.range().lo, scalar.range().hi))
            }
            Type::Scalar(scalar) => Some(format!("{value} > {}", scalar.range().hi)),
            Type::Array(length, element) => {
                let test =
                    self.out_of_range(element, &format!("{value}[__at{depth}]"), depth + 1)?;
                Some(format!(
                    "::core::iter::Iterator::any(&mut (0..{length}_usize), |__at{depth}| {test})"
                ))
            }
            Type::Tuple(_) | Type::Struct(_) => {
                let test = |(at, part)| {
                    self.out_of_range(
                        part,
                        &format!("{value}.{}", identifier(&ty.part_name(at))),
                        depth,
                    )
                };
                either(ty.parts().iter().enumerate().filter_map(test).collect())
            }
            Type::Enum(own) => {
                let mut arms = String::new();
                for variant in &own.variants {
                    let names: Vec<String> =
                        (0..variant.fields.types.len()).map(|at| format!("__f{at}")).collect();
                    let fields = names.iter().zip(&variant.fields.types);
                    if let Some(test) = either(
                        fields
                            .filter_map(|(name, ty)| self.out_of_range(ty, name, depth))
                            .collect(),
                    ) {
                        arms += &format!(
                            "{} => {test}, ",
                            self.types.variant(ty, variant, Side::Port, &names)
                        );
                    }
                }
                (!arms.is_empty()).then(|| format!("(match {value} {{ {arms}_ => false }})"))
            }
        }
    }
}
