//! Wide enums: those whose values need more bits than one number has.
//!
//! Such a value is *spread* over the scalars of a struct: first the tag, and then the fields of each
//! variant in turn. The fields of all variants but the present one are 0, so equal values have equal
//! scalars. An input may have anything there, and flattening sees to it that no read does.

use super::{Enum, Fields, Origin, Struct, Style, Type, Variant};
use crate::number::Int;
use std::sync::Arc;

/// The struct that holds a value of the enum with this `origin` and these `variants`.
pub(super) fn spread(origin: Option<&Origin>, variants: &[Variant]) -> Option<Type> {
    let without_fields = |variant: &Variant| Variant {
        name: variant.name.clone(),
        number: variant.number,
        discriminant: variant.discriminant,
        tag: variant.tag,
        fields: Fields::tuple(Vec::new()),
    };
    let tags = Arc::new(Enum::new(origin.cloned(), variants.iter().map(without_fields).collect())?);
    let record = |name: &str, fields: Fields| {
        let span = origin.map(|origin| origin.span).unwrap_or_default();
        let origin = Origin { name: name.to_owned(), path: name.to_owned(), span };
        Type::Struct(Arc::new(Struct { origin, fields }))
    };

    let mut tag_name = "tag".to_owned();
    while variants.iter().any(|variant| variant.name == tag_name) {
        tag_name.push('_');
    }
    let mut names = vec![tag_name];
    let mut types = vec![Type::Enum(tags.clone())];
    for variant in variants.iter().filter(|variant| variant.has_fields()) {
        names.push(variant.name.clone());
        types.push(record(&variant.name, variant.fields.clone()));
    }

    let name = origin.map_or(tags.name(), |origin| &origin.name).to_owned();
    Some(record(&name, Fields { style: Style::Named, names, types }))
}

impl Enum {
    /// Whether no number can hold its values, so that it has no codes.
    pub fn is_wide(&self) -> bool {
        self.spread.is_some()
    }

    /// The type of a wide enum's tag: an enum of the same variants, without their fields.
    pub fn tags(&self) -> Option<&Arc<Enum>> {
        self.spread.as_ref()?.parts()[0].as_enum()
    }

    /// Which part of [`Enum::spread`] has the fields of the variant at `position`, if that has any.
    pub fn part_of(&self, position: usize) -> Option<usize> {
        let before = self.variants[..position].iter().filter(|variant| variant.has_fields());
        self.variants[position].has_fields().then(|| 1 + before.count())
    }

    /// Where the fields of the variant at `position` are among the scalars of a wide enum.
    pub fn scalars_of_variant(&self, position: usize) -> std::ops::Range<usize> {
        let size = |variant: &Variant| variant.fields.size() as usize;
        let first = 1 + self.variants[..position].iter().map(size).sum::<usize>();
        first..first + size(&self.variants[position])
    }

    /// The scalars of the variant at `position` whose fields have the scalars `fields`: its code,
    /// or all those of a wide enum.
    pub fn scalars(&self, position: usize, fields: &[Int]) -> Vec<Int> {
        let variant = &self.variants[position];
        let Some(spread) = &self.spread else { return vec![self.code(variant, fields)] };

        let mut scalars = vec![Int::ZERO; spread.size() as usize];
        scalars[0] = variant.tag.into();
        scalars[self.scalars_of_variant(position)].copy_from_slice(fields);
        scalars
    }

    /// The value that has these [`scalars`](Enum::scalars), as Rust's `Debug` writes it.
    pub fn spell_scalars(&self, scalars: &[Int]) -> String {
        if !self.is_wide() {
            return self.spell(scalars[0]);
        }

        let position = self.position_of(scalars[0]);
        let mut rest = &scalars[self.scalars_of_variant(position)];
        self.variants[position].spell_with(&mut |ty| {
            let own = rest.split_off(..ty.size() as usize).expect("each field has its scalars");
            match ty {
                Type::Enum(inner) => inner.spell_scalars(own),
                Type::Scalar(scalar) => scalar.debug(own[0]),
                Type::Array(..) | Type::Tuple(_) | Type::Struct(_) => {
                    unreachable!("these are taken apart")
                }
            }
        })
    }
}

impl Type {
    /// The struct that holds it, if it is a wide enum, and else itself.
    pub fn as_stored(&self) -> &Type {
        self.as_enum().and_then(|own| own.spread.as_ref()).unwrap_or(self)
    }

    /// Whether a wide enum is anywhere inside.
    pub fn has_wide_enum(&self) -> bool {
        self.any(&|ty| ty.as_enum().is_some_and(|own| own.is_wide()))
    }

    /// The bits of all its scalars side by side. That is more than its [`width`](Type::width) where
    /// the variants of a wide enum share bits.
    pub fn spread_width(&self) -> u32 {
        match self.as_stored() {
            Self::Array(length, element) => length * element.spread_width(),
            whole @ (Self::Tuple(_) | Self::Struct(_)) => {
                whole.parts().iter().map(Self::spread_width).sum()
            }
            single @ (Self::Scalar(_) | Self::Enum(_)) => single.width(),
        }
    }
}
