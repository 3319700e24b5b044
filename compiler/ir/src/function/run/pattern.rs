//! Patterns: whether one matches, and what it binds.

use super::place::Place;
use super::{Run, Value, Word};
use crate::function::{LocalId, Pattern, PatternKind, Ty};

type Bindings = Vec<(LocalId, Value)>;

impl Run<'_> {
    /// Binds the names of `pattern`, which always matches, and has no `ref` outside a reference.
    pub(super) fn bind_value(&mut self, pattern: &Pattern, value: Value) {
        match pattern.plain_name() {
            Some(local) => self.set(local, value),
            None => _ = self.bind(pattern, &Place::default(), &value),
        }
    }

    /// Whether `pattern` matches what is at `place`. Its names are bound in any case.
    pub(super) fn bind_place(&mut self, pattern: &Pattern, place: &Place) -> Word {
        let value = self.read(place);
        self.bind(pattern, place, &value)
    }

    fn bind(&mut self, pattern: &Pattern, place: &Place, value: &Value) -> Word {
        let mut bindings = Vec::new();
        let matches = self.matches(pattern, place, value, &mut bindings);
        bindings.into_iter().for_each(|(local, value)| self.set(local, value));
        matches
    }

    fn matches(
        &mut self,
        pattern: &Pattern,
        place: &Place,
        value: &Value,
        bindings: &mut Bindings,
    ) -> Word {
        self.spend(1);
        match &pattern.kind {
            PatternKind::Any => Word::TRUE,
            PatternKind::Binding { local, by_reference, inner } => {
                let bound = if by_reference.is_some() {
                    Value::reference(place.clone())
                } else {
                    value.clone()
                };
                bindings.push((*local, bound));
                inner
                    .as_ref()
                    .map_or(Word::TRUE, |inner| self.matches(inner, place, value, bindings))
            }
            &PatternKind::Range(low, _) if pattern.ty == Ty::Bool => {
                self.same(value.word(), Word::Bool(low.is_some_and(|low| low.is_true())))
            }
            &PatternKind::Range(low, high) => {
                let bounds = Pattern::values(low, high, self.range(value.word()));
                self.is_within(value.word(), bounds)
            }
            PatternKind::Deref(inner) => {
                let place = value.place();
                let value = self.read(&place);
                self.matches(inner, &place, &value, bindings)
            }
            PatternKind::Parts(parts) => self.all_match(parts, place, value, bindings),
            &PatternKind::Variant(position, ref fields) => {
                let is_variant = self.is_variant(value, &pattern.ty, position);
                if is_variant == Word::FALSE {
                    return is_variant;
                }
                let place = place.clone().part((1 + position).into());
                let fields_match =
                    self.all_match(fields, &place, value.part(1 + position), bindings);
                self.and(is_variant, fields_match)
            }
            PatternKind::Or(alternatives) => self.any_matches(alternatives, place, value, bindings),
        }
    }

    fn all_match(
        &mut self,
        parts: &[Pattern],
        place: &Place,
        value: &Value,
        bindings: &mut Bindings,
    ) -> Word {
        let mut all = Word::TRUE;
        for (position, pattern) in parts.iter().enumerate() {
            let own = self.matches(
                pattern,
                &place.clone().part(position.into()),
                value.part(position),
                bindings,
            );
            all = self.and(all, own);
        }
        all
    }

    /// The first alternative that matches gives the bindings.
    fn any_matches(
        &mut self,
        alternatives: &[Pattern],
        place: &Place,
        value: &Value,
        bindings: &mut Bindings,
    ) -> Word {
        let mut any = Word::FALSE;
        let mut chosen: Bindings = Vec::new();
        for pattern in alternatives.iter().rev() {
            let mut own = Vec::new();
            let matches = self.matches(pattern, place, value, &mut own);
            any = self.or(any, matches);
            for (local, bound) in own {
                match chosen.iter_mut().find(|(other, _)| *other == local) {
                    Some((_, later)) => *later = self.choose(matches, &bound, later),
                    None => chosen.push((local, bound)),
                }
            }
        }
        bindings.append(&mut chosen);
        any
    }
}
