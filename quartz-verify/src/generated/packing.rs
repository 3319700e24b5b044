//! The scalars of a value in, the bits of a Verilog port out.

use quartz_compiler::circuit::{Aig, Lit, Word};
use quartz_compiler::typed::{self, Enum, Type};

/// A value as a port has it.
#[derive(Default)]
pub struct Packed {
    /// The lowest first.
    pub bits: Vec<Lit>,
    /// The lowest bit of each scalar. The variants of a wide enum share theirs.
    pub places: Vec<usize>,
}

impl Packed {
    /// The value of type `ty` that has these `scalars`.
    pub fn new(aig: &mut Aig, ty: &Type, scalars: &[Word]) -> Self {
        let mut packed = Self::default();
        packed.add(aig, ty, scalars);
        packed
    }

    /// Adds a value above the bits so far.
    fn add(&mut self, aig: &mut Aig, ty: &Type, scalars: &[Word]) {
        let word = &scalars[self.places.len()];
        match ty {
            Type::Array(length, element) => {
                (0..*length).for_each(|_| self.add(aig, element, scalars))
            }
            Type::Tuple(_) | Type::Struct(_) => {
                ty.parts().iter().for_each(|part| self.add(aig, part, scalars));
            }
            Type::Scalar(scalar) => self.add_scalar(word.slice(0, scalar.width() as usize)),
            Type::Enum(own) => {
                self.add_scalar(recoded(aig, own.tags().unwrap_or(own), word).bits);
                if own.is_wide() {
                    self.add_variants(aig, own, word, scalars);
                }
            }
        }
    }

    fn add_scalar(&mut self, bits: Vec<Lit>) {
        self.places.push(self.bits.len());
        self.bits.extend(bits);
    }

    /// Adds the fields of the variant that `tag` stands for, and 0 above them.
    fn add_variants(&mut self, aig: &mut Aig, own: &Enum, tag: &Word, scalars: &[Word]) {
        let first = self.bits.len();
        let width = (own.width - own.tag_width) as usize;
        let mut chosen = Word::unsigned(vec![Lit::FALSE; width]);
        for variant in &own.variants {
            variant.fields.types.iter().for_each(|field| self.add(aig, field, scalars));
            let fields = Word::unsigned(self.bits.split_off(first));
            let is_present = aig.same(tag, &Word::constant(variant.tag.into()));
            chosen.bits = aig.choose(is_present, &fields, &chosen, width);
        }
        self.bits.extend(chosen.bits);
    }
}

/// The bits that a port has for the code `word` of an enum.
fn recoded(aig: &mut Aig, own: &Enum, word: &Word) -> Word {
    let width = own.width as usize;
    let tag = Word::unsigned(word.slice(0, own.tag_width as usize));

    let mut all = Word::unsigned(vec![Lit::FALSE; width]);
    for variant in &own.variants {
        let mut bits = Word::constant(variant.discriminant.into()).slice(0, own.tag_width as usize);
        for typed::Packed { ty, low, .. } in own.packed(variant) {
            let field = Word::unsigned(word.slice(low as usize, ty.width() as usize));
            bits.extend(
                ty.as_enum().map_or(field.clone(), |inner| recoded(aig, inner, &field)).bits,
            );
        }
        let is_it = aig.same(&tag, &Word::constant(variant.tag.into()));
        all.bits = aig.choose(is_it, &Word::unsigned(bits), &all, width);
    }
    all
}
