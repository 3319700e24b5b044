//! The methods of slices. One of unknown length is gone through as far as it may reach.

use super::place::Place;
use super::{Flow, Run, Stop, Value, Word};
use crate::function::{ExprId, ExprKind, Method, Ty};
use crate::typed::FaultKind;

/// An element of a slice that may be shorter.
struct Candidate {
    place: Place,
    is_there: Word,
}

impl Run<'_> {
    pub(super) fn method_of_slice(
        &mut self,
        method: Method,
        arguments: &[ExprId],
        element: &Ty,
        id: ExprId,
    ) -> Flow<Value> {
        let slice = self.expression(arguments[0])?.place();
        let length = self.length(&slice);
        if let (Method::CopyWithin, &ExprKind::Range(bounds)) =
            (method, &self.function()[arguments[arguments.len().min(2) - 1]].kind)
        {
            let ends = self.ends(bounds)?;
            let destination = self.expression(arguments[2])?.word();
            let source = self.checked_window(slice.clone(), ends, id);
            let target = self.checked_window(slice, (destination, None), id);

            let [room, needed] = [&target, &source].map(|own| self.length(own));
            let is_short = self.less(room, needed);
            self.raise(is_short, FaultKind::Index, id);
            self.copy(&source, target);
            return Ok(Value::UNIT);
        }

        let values = self.expressions(&arguments[1..])?;
        match method {
            Method::Len => return Ok(length.into()),
            Method::IsEmpty => return Ok(self.same(length, Word::ZERO).into()),
            Method::Contains => return Ok(self.contains(&slice, &values[0], element).into()),
            Method::Get => return Ok(self.element_if_there(&slice, values[0].word())),
            Method::First => return Ok(self.element_if_there(&slice, Word::ZERO)),
            Method::Last => {
                let last = self.monus(length, Word::ONE);
                return Ok(self.element_if_there(&slice, last));
            }
            Method::Fill => {
                for Candidate { place, is_there } in self.candidates(&slice) {
                    self.write(&place, &values[0], is_there);
                }
            }
            Method::Swap => {
                let places =
                    [0, 1].map(|side| self.checked_element(&slice, values[side].word(), id));
                let has_elements = self.differ(length, Word::ZERO);
                self.exchange(&places[0], &places[1], has_elements);
            }
            Method::Reverse => self.reverse(&slice, length),
            Method::SortUnstable => self.sort(&slice)?,
            Method::CopyFromSlice => {
                let source = values[0].place();
                let source_length = self.length(&source);
                let differs = self.differ(length, source_length);
                self.raise(differs, FaultKind::Index, id);
                self.copy(&source, slice);
            }
            _ => unreachable!("a slice has no `{}`", method.name()),
        }
        Ok(Value::UNIT)
    }

    fn candidates(&mut self, slice: &Place) -> Vec<Candidate> {
        let length = self.length(slice);
        let most = self.range_here(length).hi.max(crate::number::Int::ZERO).magnitude() as usize;
        self.spend(most);
        let candidate = |position: usize| Candidate {
            place: self.element(slice, position.into()),
            is_there: self.less(position.into(), length),
        };
        (0..most).map(candidate).collect()
    }

    fn element_if_there(&mut self, slice: &Place, index: Word) -> Value {
        let length = self.length(slice);
        let is_there = self.less(index, length);
        let element = Value::reference(self.element(slice, index));
        self.optional(is_there, element)
    }

    fn contains(&mut self, slice: &Place, wanted: &Value, element: &Ty) -> Word {
        let wanted = self.read(&wanted.place());
        self.candidates(slice).into_iter().fold(
            Word::FALSE,
            |found, Candidate { place, is_there }| {
                let own = self.read(&place);
                let is_wanted = self.equal(&own, &wanted, element);
                let is_found = self.and(is_there, is_wanted);
                self.or(found, is_found)
            },
        )
    }

    pub(super) fn equal_slices(&mut self, a: &Place, b: &Place, element: &Ty) -> Word {
        let lengths = [a, b].map(|slice| self.length(slice));
        let mut equal = self.same(lengths[0], lengths[1]);
        for (left, right) in self.candidates(a).into_iter().zip(self.candidates(b)) {
            let values = [&left, &right].map(|side| self.read(&side.place));
            let same = self.equal(&values[0], &values[1], element);
            let same = self.either(left.is_there, same, Word::TRUE);
            equal = self.and(equal, same);
        }
        equal
    }

    /// Copies as many elements as both have. All are read before the first is written.
    fn copy(&mut self, source: &Place, target: Place) {
        let sources = self.candidates(source);
        let values: Vec<Value> = sources.iter().map(|own| self.read(&own.place)).collect();
        for ((from, value), to) in sources.iter().zip(values).zip(self.candidates(&target)) {
            let is_copied = self.and(from.is_there, to.is_there);
            self.write(&to.place, &value, is_copied);
        }
    }

    fn exchange(&mut self, a: &Place, b: &Place, condition: Word) {
        let values = [a, b].map(|place| self.read(place));
        self.write(a, &values[1], condition);
        self.write(b, &values[0], condition);
    }

    fn reverse(&mut self, slice: &Place, length: Word) {
        let candidates = self.candidates(slice);
        for (position, Candidate { place, .. }) in
            candidates[..candidates.len() / 2].iter().enumerate()
        {
            let opposite = self.monus(length, (position + 1).into());
            let is_before = self.less(position.into(), opposite);
            let opposite = self.element(slice, opposite);
            self.exchange(place, &opposite, is_before);
        }
    }

    /// Neighbours change places, at even and at odd positions in turn. That is a shallow circuit.
    fn sort(&mut self, slice: &Place) -> Flow<()> {
        let candidates = self.candidates(slice);
        for round in 0..candidates.len() {
            self.work =
                self.work.checked_sub(4 * candidates.len() as u64).ok_or(Stop::OutOfWork)?;
            for [left, right] in candidates[round % 2..].as_chunks().0 {
                let [a, b] = [left, right].map(|side| self.read(&side.place).word());
                let is_inverted = self.less(b, a);
                let is_due = self.and(right.is_there, is_inverted);
                self.exchange(&left.place, &right.place, is_due);
            }
        }
        Ok(())
    }
}
