//! Types that are not known yet, and how two types become one.

use super::{Checked, Inference};
use quartz_ir::function::{Bounds, ExprId, ExprKind, Integer, Ty};
use quartz_ir::limits;
use quartz_ir::source::Span;

/// What an unknown type may turn out to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Any,
    Integer,
    Float,
    /// The length of an array, or another const generic.
    Number,
}

struct Unknown {
    class: Class,
    value: Option<Ty>,
}

#[derive(Default)]
pub(super) struct Unknowns(Vec<Unknown>);

impl Unknowns {
    pub fn fresh(&mut self, class: Class) -> Ty {
        self.0.push(Unknown { class, value: None });
        Ty::Unknown(self.0.len() - 1)
    }

    /// `ty` with all that is known filled in.
    pub fn resolved(&self, ty: &Ty) -> Ty {
        self.outermost(ty).map_inner(&mut |inner| self.resolved(inner))
    }

    fn outermost<'t>(&'t self, mut ty: &'t Ty) -> &'t Ty {
        while let &Ty::Unknown(number) = ty
            && let Some(value) = &self.0[number].value
        {
            ty = value;
        }
        ty
    }

    /// What a resolved type is, or may become.
    pub fn class(&self, ty: &Ty) -> Option<Class> {
        match *ty {
            Ty::Unknown(number) => Some(self.0[number].class),
            Ty::Int(_) => Some(Class::Integer),
            Ty::Float(_) => Some(Class::Float),
            Ty::Number(_) | Ty::Generic(..) => Some(Class::Number),
            _ => None,
        }
    }

    /// The types that `ty` is written with, up to `most`. A few `let`s can describe a huge one.
    pub fn weight(&self, ty: &Ty, most: usize) -> usize {
        let inner = self.outermost(ty).inner().into_iter();
        inner.fold(1, |sum, own| if sum >= most { sum } else { sum + self.weight(own, most - sum) })
    }

    /// Makes `a` and `b` the same, and tells whether they can be.
    pub fn unify(&mut self, a: &Ty, b: &Ty) -> bool {
        let [a, b] = [a, b].map(|ty| self.outermost(ty).clone());
        if a == b {
            return true;
        }

        // The newer of two unknowns stands for the older, so that chains stay short.
        let is_newer = matches!((&a, &b), (Ty::Unknown(a), Ty::Unknown(b)) if b > a);
        for (own, other) in if is_newer { [(&b, &a), (&a, &b)] } else { [(&a, &b), (&b, &a)] } {
            let &Ty::Unknown(number) = own else { continue };
            let class = self.0[number].class;
            if class == Class::Any || self.class(other) == Some(class) {
                let is_finite = self.weight(other, limits::TYPE_SIZE) < limits::TYPE_SIZE
                    && !self.resolved(other).any(&|inner| inner == own);
                self.0[number].value = is_finite.then(|| other.clone());
                return is_finite;
            }
        }

        let [shape_of_a, shape_of_b] = [&a, &b].map(|ty| ty.map_inner(&mut |_| Ty::Bool));
        shape_of_a == shape_of_b
            && a.inner().into_iter().zip(b.inner()).all(|(a, b)| self.unify(a, b))
    }

    /// Gives each type that is still open the one that rustc would. A length has none.
    pub fn fall_back(&mut self) {
        for unknown in self.0.iter_mut().filter(|unknown| unknown.value.is_none()) {
            unknown.value = match unknown.class {
                Class::Any => Some(Ty::unit()),
                Class::Integer => Some(Ty::Int(Integer::I32)),
                Class::Float => Some(Ty::Float(64)),
                Class::Number => None,
            };
        }
    }

    /// How a message names `ty`.
    pub fn describe(&self, ty: &Ty) -> String {
        let ty = self.resolved(ty);
        match (&ty, self.class(&ty)) {
            (Ty::Unknown(_), Some(Class::Integer)) => "an integer".to_owned(),
            (Ty::Unknown(_), Some(Class::Float)) => "a floating-point number".to_owned(),
            _ => format!("`{ty}`"),
        }
    }
}

impl Inference<'_, '_> {
    pub(super) fn fresh(&mut self) -> Ty {
        self.unknowns.fresh(Class::Any)
    }

    /// Requires that what stands at `span`, which is a `found`, is a `wanted`.
    pub(super) fn require(&mut self, wanted: &Ty, found: &Ty, span: Span) -> Checked<()> {
        if self.unknowns.unify(wanted, found) {
            return Ok(());
        }

        let [wanted, found] = [wanted, found].map(|ty| self.unknowns.resolved(ty));
        let [is_wanted_a_number, is_number] = [&wanted, &found].map(|ty| self.is_number(ty));
        let help = match (&wanted, &found) {
            (Ty::Float(_), Ty::Unknown(_)) if is_number => {
                "write it with a point, as in `1.0`".to_owned()
            }
            (Ty::Int(_) | Ty::Float(_), _) if is_number || found == Ty::Bool => {
                format!("a function has Rust's types: convert it with `as {wanted}`")
            }
            _ if is_wanted_a_number && is_number => {
                "a function has Rust's types: convert one with `as`".to_owned()
            }
            (Ty::Bool, _) if is_number => "compare it, as in `x != 0`".to_owned(),
            (Ty::Reference { is_mutable: true, .. }, _) => "borrow it with `&mut`".to_owned(),
            (Ty::Reference { .. }, Ty::Reference { .. }) => "give both the same type".to_owned(),
            (Ty::Reference { .. }, _) => "borrow it with `&`".to_owned(),
            (_, Ty::Reference { .. }) => {
                "take the value with `*`, or with `&` in the pattern".to_owned()
            }
            (Ty::Option(_), _) => "write `Some(value)` or `None`".to_owned(),
            (Ty::Result(..), _) => "write `Ok(value)` or `Err(error)`".to_owned(),
            _ if found.is_unit() => "end the block with a value, without a `;` after it".to_owned(),
            _ if wanted.is_unit() => {
                "put a `;` after it, or give the function a result with `->`".to_owned()
            }
            _ => "give both the same type".to_owned(),
        };
        let [wanted, found] = [wanted, found].map(|ty| self.unknowns.describe(&ty));
        self.error(span, format!("expected {wanted}, found {found}"), help)
    }

    pub(super) fn is_number(&self, ty: &Ty) -> bool {
        matches!(self.unknowns.class(ty), Some(Class::Integer | Class::Float))
    }

    /// `id` as a `wanted`, with the conversions between references that Rust makes by itself.
    pub(super) fn coerce(&mut self, id: ExprId, wanted: &Ty) -> Checked<ExprId> {
        let (found, span) = (self.type_of(id), self.span(id));
        let (to, is_mutable) = match (&found, self.unknowns.resolved(wanted)) {
            (Ty::Slice(_), _) => {
                return self.error(span, "a slice is no value by itself", "borrow it with `&`");
            }
            (&Ty::Reference { is_mutable: can_write, .. }, Ty::Reference { is_mutable, to })
                if can_write || !is_mutable =>
            {
                (Ty::clone(&to), is_mutable)
            }
            (Ty::Reference { is_mutable: true, to }, Ty::Unknown(_)) => (Ty::clone(to), true),
            _ => return self.require(wanted, &found, span).map(|()| id),
        };

        let mut place = self.deref(id);
        let pointed_to = place;
        if !matches!(to, Ty::Reference { .. } | Ty::Unknown(_)) {
            place = self.referent(place);
        }
        if let (Ty::Slice(_), Ty::Array(..)) = (&to, self.type_of(place)) {
            place = self.as_slice(place);
        }

        // A `&mut` in a variable is borrowed anew, so that the variable can be used again afterwards.
        let is_borrowed_anew = is_mutable && self.function[id].kind.is_place();
        let keeps_access =
            matches!(found, Ty::Reference { is_mutable: own, .. } if own == is_mutable);
        let id = if place == pointed_to && keeps_access && !is_borrowed_anew {
            id
        } else {
            self.borrow(place, is_mutable, true)
        };
        self.require(wanted, &self.type_of(id), span).map(|()| id)
    }

    /// `*reference`.
    pub(super) fn deref(&mut self, reference: ExprId) -> ExprId {
        let ty = self.type_of(reference).referent().clone();
        let is_borrow = matches!(self.function[reference].kind, ExprKind::Borrow { .. });
        let reference = if is_borrow { reference } else { self.as_place(reference) };
        self.add(ExprKind::Deref(reference), ty, self.span(reference))
    }

    /// `id`, behind all references that lead to it.
    pub(super) fn referent(&mut self, mut id: ExprId) -> ExprId {
        while let Ty::Reference { .. } = self.type_of(id) {
            id = self.deref(id);
        }
        id
    }

    /// `id`, which is put into a variable unless it is a place.
    pub(super) fn as_place(&mut self, id: ExprId) -> ExprId {
        if self.function[id].kind.is_place() {
            return id;
        }
        let (ty, span) = (self.type_of(id), self.span(id));
        let local = self.hidden_local("value", ty.clone(), span);
        self.add(ExprKind::Temporary(local, id), ty, span)
    }

    /// `id[..]`, unless it is a slice already.
    pub(super) fn as_slice(&mut self, id: ExprId) -> ExprId {
        let Ty::Array(element, _) = self.type_of(id) else { return id };
        let array = self.as_place(id);
        self.add(ExprKind::Window(array, Bounds::ALL), Ty::Slice(element), self.span(id))
    }

    pub(super) fn borrow(&mut self, id: ExprId, is_mutable: bool, is_implicit: bool) -> ExprId {
        let place = self.as_place(id);
        let ty = self.type_of(place).reference(is_mutable);
        self.add(ExprKind::Borrow { place, is_mutable, is_implicit }, ty, self.span(id))
    }

    /// The type of `id`, of which at least the outermost form has to be known by now.
    pub(super) fn known_type(&mut self, id: ExprId) -> Checked<Ty> {
        let ty = self.type_of(id);
        if self.unknowns.class(&ty) == Some(Class::Any) {
            return self.error(
                self.span(id),
                "the type of this must be known here",
                "give its `let` a type",
            );
        }
        Ok(ty)
    }
}
