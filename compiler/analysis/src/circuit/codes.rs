//! Which words are codes of an enum.

use super::words::Word;
use super::{Aig, Lit};
use quartz_ir::number::Int;
use quartz_ir::typed::{Enum, Packed, Scalar, Type};

impl Aig {
    /// Whether `word` is the code of a value of `own`.
    pub(super) fn is_code(&mut self, word: &Word, own: &Enum) -> Lit {
        let part = |low: u32, width: u32| Word::unsigned(word.slice(low as usize, width as usize));

        let mut cases = Vec::new();
        for variant in &own.variants {
            let mut terms =
                vec![self.same(&part(0, own.tag_width), &Word::constant(variant.tag.into()))];
            let mut end = own.tag_width;
            for Packed { ty, low, .. } in own.packed(variant) {
                end = low + ty.width();
                terms.push(self.is_value(part(low, ty.width()), ty));
            }

            let unused = part(end, own.scalar.width() - end);
            terms.push(self.same(&unused, &Word::constant(Int::ZERO)));
            cases.push(self.all(terms));
        }
        self.any(cases)
    }

    fn is_value(&mut self, word: Word, ty: &Type) -> Lit {
        match ty {
            Type::Enum(own) => self.is_code(&word, own),
            Type::Scalar(scalar @ (Scalar::Nat(_) | Scalar::Int(_) | Scalar::Char)) => {
                let range = scalar.range();
                let word = Word { signed: range.is_signed(), ..word };
                let below = self.less(&word, &Word::constant(range.lo));
                let above = self.less(&Word::constant(range.hi), &word);
                !self.or(below, above)
            }
            _ => Lit::TRUE,
        }
    }
}
