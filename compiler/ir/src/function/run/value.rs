//! Values of any type.

use super::place::Place;
use super::{Run, Word};
use crate::function::Ty;
use crate::number::Int;
use crate::typed::Type;
use std::sync::Arc;

/// A value. Copies share their parts until one is changed.
#[derive(Clone, Debug)]
pub enum Value {
    /// A variable before its first write, or the fields of a variant that is not present.
    Unset,
    /// A scalar.
    Scalar(Word),
    /// Elements, components or fields. An enum has the position of its variant, and then a part for
    /// each variant up to the last that it can be, with the fields.
    Parts(Arc<Vec<Value>>),
    /// A reference.
    Reference(Arc<Place>),
}

impl From<Word> for Value {
    fn from(word: Word) -> Value {
        Value::Scalar(word)
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(parts: I) -> Value {
        Value::Parts(Arc::new(parts.into_iter().collect()))
    }
}

impl Value {
    /// `()`, which nothing reads.
    pub const UNIT: Value = Value::Unset;

    /// The variant at `position` with these `fields`.
    pub fn variant(position: usize, fields: Vec<Value>) -> Value {
        let mut parts = vec![Value::Scalar(position.into())];
        if !fields.is_empty() {
            parts.resize(position + 1, Value::Unset);
            parts.push(Value::Parts(fields.into()));
        }
        Value::Parts(parts.into())
    }

    /// The scalar that it is. Only a way that is never taken reads one that is not set.
    pub fn word(&self) -> Word {
        if let &Value::Scalar(word) = self { word } else { Word::ZERO }
    }

    /// Its parts.
    pub fn parts(&self) -> &[Value] {
        if let Value::Parts(parts) = self { parts } else { &[] }
    }

    /// The part at `position`.
    pub fn part(&self, position: usize) -> &Value {
        self.parts().get(position).unwrap_or(&Value::Unset)
    }

    /// For a value of an enum, the position of its variant.
    pub fn position(&self) -> Word {
        self.part(0).word()
    }

    /// For a value of an enum, the fields that it has if it is the variant at `position`.
    pub fn fields(&self, position: usize) -> &[Value] {
        self.part(1 + position).parts()
    }

    pub(super) fn reference(place: Place) -> Value {
        Value::Reference(Arc::new(place))
    }

    /// What it refers to.
    pub(super) fn place(&self) -> Place {
        if let Value::Reference(place) = self { Place::clone(place) } else { Place::default() }
    }
}

impl Run<'_> {
    /// `condition ? then : otherwise`.
    pub(super) fn choose(&mut self, condition: Word, then: &Value, otherwise: &Value) -> Value {
        match (condition, then, otherwise) {
            (Word::Bool(false), ..) | (_, Value::Unset, _) => otherwise.clone(),
            (Word::Node(_), &Value::Scalar(a), &Value::Scalar(b)) => {
                self.either(condition, a, b).into()
            }
            (Word::Node(_), Value::Parts(a), Value::Parts(b)) if !Arc::ptr_eq(a, b) => {
                let positions = 0..a.len().max(b.len());
                self.spend(positions.len() / 4);
                positions
                    .map(|at| self.choose(condition, then.part(at), otherwise.part(at)))
                    .collect()
            }
            (Word::Node(_), Value::Reference(a), Value::Reference(b)) if !Arc::ptr_eq(a, b) => {
                Value::reference(self.choose_place(condition, a, b))
            }
            _ => then.clone(),
        }
    }

    pub(super) fn default_of(&mut self, ty: &Ty) -> Value {
        let mut all =
            |types: Vec<Ty>| types.iter().map(|ty| self.default_of(ty)).collect::<Vec<_>>();
        match ty {
            Ty::Bool => Word::FALSE.into(),
            Ty::Char | Ty::Int(_) | Ty::Float(_) => Word::ZERO.into(),
            Ty::Array(element, length) => {
                let element = self.default_of(element);
                self.repeated(element, length)
            }
            Ty::Option(_) | Ty::Result(..) => Value::variant(0, all(ty.variant_fields(0))),
            Ty::Declared(Type::Enum(own)) => {
                let position = own.position_of(Int::ZERO);
                Value::variant(position, all(ty.variant_fields(position)))
            }
            Ty::Tuple(_) | Ty::Declared(_) => all(ty.fields()).into_iter().collect(),
            Ty::Slice(_) | Ty::Reference { .. } | Ty::Iterator(_) => {
                unreachable!("`{ty}` has no default")
            }
            Ty::Number(_) | Ty::Generic(..) | Ty::Unknown(_) => unreachable!("`{ty}` is no type"),
        }
    }

    pub(super) fn repeated(&mut self, element: Value, length: &Ty) -> Value {
        let length = self.number(length).magnitude() as usize;
        self.spend(length / 8);
        Value::Parts(vec![element; length].into())
    }

    /// Whether `value`, which is a `ty`, is the variant at `position`.
    pub(super) fn is_variant(&mut self, value: &Value, ty: &Ty, position: usize) -> Word {
        if value.fields(position).is_empty() && !ty.variant_fields(position).is_empty() {
            return Word::FALSE;
        }
        self.same(value.position(), position.into())
    }

    /// `Some(payload)` where `is_present` holds, and else `None`.
    pub(super) fn optional(&mut self, is_present: Word, payload: Value) -> Value {
        self.choose(is_present, &Value::variant(1, vec![payload]), &Value::variant(0, Vec::new()))
    }

    /// `a == b`, as a derived `PartialEq` has it.
    pub(super) fn equal(&mut self, a: &Value, b: &Value, ty: &Ty) -> Word {
        self.spend(1);
        match ty {
            Ty::Float(_) => {
                Word::Bool(super::floats::real(a.word()) == super::floats::real(b.word()))
            }
            Ty::Bool | Ty::Char | Ty::Int(_) => self.same(a.word(), b.word()),
            Ty::Reference { to, .. } if let Ty::Slice(element) = &**to => {
                self.equal_slices(&a.place(), &b.place(), element)
            }
            Ty::Reference { to, .. } => {
                let [a, b] = [a, b].map(|side| self.read(&side.place()));
                self.equal(&a, &b, to)
            }
            Ty::Slice(_) => unreachable!("slices are compared through references"),
            Ty::Array(element, _) => {
                self.all_equal(a.parts(), b.parts(), std::slice::from_ref(element))
            }
            _ if ty.variant_count() == 0 => self.all_equal(a.parts(), b.parts(), &ty.fields()),
            _ => {
                let mut equal = self.same(a.position(), b.position());
                for position in 0..a.parts().len().min(b.parts().len()).saturating_sub(1) {
                    let types = ty.variant_fields(position);
                    let same_fields =
                        self.all_equal(a.fields(position), b.fields(position), &types);
                    let is_another = self.differ(a.position(), position.into());
                    let agree = self.or(is_another, same_fields);
                    equal = self.and(equal, agree);
                }
                equal
            }
        }
    }

    /// The `types` repeat, so that one serves for an array.
    fn all_equal(&mut self, a: &[Value], b: &[Value], types: &[Ty]) -> Word {
        let mut all = Word::TRUE;
        for ((a, b), ty) in a.iter().zip(b).zip(types.iter().cycle()) {
            let own = self.equal(a, b, ty);
            all = self.and(all, own);
        }
        all
    }
}
