//! Places: what a reference refers to, and how that is read and written.

use super::{Flow, Run, Value, Word};
use crate::expr::Sort;
use crate::function::{Bounds, ExprId, ExprKind, Ty};
use crate::number::{Int, Range};
use crate::typed::FaultKind;
use std::sync::Arc;

/// A place. Where an open test has chosen among references, it is one of several.
#[derive(Clone, Debug, Default)]
pub struct Place(Vec<Location>);

#[derive(Clone, Debug)]
struct Location {
    /// That this one is meant. It holds for exactly one location of a place.
    when: Word,
    cell: usize,
    /// The positions of the parts that lead there.
    path: Vec<Word>,
    /// For a slice, its first element in the array that the path leads to, and its length.
    start: Word,
    length: Word,
}

impl Place {
    pub(super) fn of_cell(cell: usize) -> Place {
        Place(vec![Location {
            when: Word::TRUE,
            cell,
            path: Vec::new(),
            start: Word::ZERO,
            length: Word::ZERO,
        }])
    }

    /// The part at `position` of a place that is no slice.
    pub(super) fn part(mut self, position: Word) -> Place {
        self.0.iter_mut().for_each(|location| location.path.push(position));
        self
    }

    /// An array of this `length` as a slice.
    pub(super) fn sliced(mut self, length: Word) -> Place {
        self.0.iter_mut().for_each(|location| location.length = length);
        self
    }
}

impl Run<'_> {
    /// The place that `id` names.
    pub(super) fn place(&mut self, id: ExprId) -> Flow<Place> {
        Ok(match self.function()[id].kind {
            ExprKind::Local(local) => Place::of_cell(self.cell(local)),
            ExprKind::Temporary(local, value) => {
                let value = self.expression(value)?;
                self.set(local, value);
                Place::of_cell(self.cell(local))
            }
            ExprKind::Deref(reference) => self.expression(reference)?.place(),
            ExprKind::Field(base, position) => self.place(base)?.part(position.into()),
            ExprKind::Index { base, index, spare } => {
                let slice = self.as_slice(base)?;
                let index = self.expression(index)?.word();
                let element = self.checked_element(&slice, index, id);

                let length = self.length(&slice);
                let is_empty = self.same(length, Word::ZERO);
                let Some(spare) = spare.filter(|_| is_empty != Word::FALSE) else {
                    return Ok(element);
                };
                let default = self.default_of(self.ty(id));
                self.set(spare, default);
                self.choose_place(is_empty, &Place::of_cell(self.cell(spare)), &element)
            }
            ExprKind::Window(base, bounds) => {
                let slice = self.as_slice(base)?;
                let ends = self.ends(bounds)?;
                self.checked_window(slice, ends, id)
            }
            _ => unreachable!("this is no place"),
        })
    }

    /// The array or the slice `id`, as a slice.
    fn as_slice(&mut self, id: ExprId) -> Flow<Place> {
        let place = self.place(id)?;
        let Ty::Array(_, length) = self.ty(id) else { return Ok(place) };
        Ok(place.sliced(Word::Known(self.number(length))))
    }

    /// The start of `bounds`, and what is past their end unless that is open.
    pub(super) fn ends(&mut self, bounds: Bounds) -> Flow<(Word, Option<Word>)> {
        let start = bounds.start.map(|start| self.expression(start)).transpose()?;
        let end = bounds.end.map(|end| self.expression(end)).transpose()?;
        let end = end.map(|end| self.plus(end.word(), usize::from(bounds.is_inclusive).into()));
        Ok((start.map_or(Word::ZERO, |start| start.word()), end))
    }

    /// The element at `index`, which wraps. If it has to, that is a fault of `id`.
    pub(super) fn checked_element(&mut self, slice: &Place, index: Word, id: ExprId) -> Place {
        let length = self.length(slice);
        let is_outside = self.at_most(length, index);
        self.raise(is_outside, FaultKind::Index, id);
        let index = match is_outside {
            Word::FALSE => index,
            _ => self.apply(crate::expr::Op::Mod, [index, length]),
        };
        self.element(slice, index)
    }

    /// The part of `slice` between two `ends`, which are cut to fit. If they have to, that is a fault of `id`.
    pub(super) fn checked_window(
        &mut self,
        slice: Place,
        ends: (Word, Option<Word>),
        id: ExprId,
    ) -> Place {
        let length = self.length(&slice);
        let (start, end) = (ends.0, ends.1.unwrap_or(length));
        if (start, end) == (Word::ZERO, length) {
            return slice;
        }

        let is_long = self.less(length, end);
        let is_backwards = self.less(end, start);
        let is_wrong = self.or(is_long, is_backwards);
        self.raise(is_wrong, FaultKind::Index, id);

        let end = self.least(end, length);
        let start = if is_wrong == Word::FALSE { start } else { self.least(start, end) };
        let length = self.monus(end, start);
        self.window(slice, start, length)
    }

    pub(super) fn window(&mut self, mut slice: Place, start: Word, length: Word) -> Place {
        for location in &mut slice.0 {
            location.start = self.plus(location.start, start);
            location.length = length;
        }
        slice
    }

    /// The element of `slice` at `index`. If there is none, it is any of the array's, or nothing.
    pub(super) fn element(&mut self, slice: &Place, index: Word) -> Place {
        let mut element = slice.clone();
        for location in &mut element.0 {
            let start = std::mem::replace(&mut location.start, Word::ZERO);
            location.path.push(self.plus(start, index));
        }
        element
    }

    pub(super) fn length(&mut self, slice: &Place) -> Word {
        let Some((last, others)) = slice.0.split_last() else { return Word::ZERO };
        others.iter().fold(last.length, |rest, own| self.either(own.when, own.length, rest))
    }

    pub(super) fn choose_place(
        &mut self,
        condition: Word,
        then: &Place,
        otherwise: &Place,
    ) -> Place {
        let opposite = self.not(condition);
        let mut all: Vec<Location> = Vec::new();
        for (is_taken, side) in [(condition, then), (opposite, otherwise)] {
            for own in &side.0 {
                let when = self.and(is_taken, own.when);
                match all.iter_mut().find(|other| other.cell == own.cell && other.path == own.path)
                {
                    _ if when == Word::FALSE => {}
                    Some(other) => {
                        other.start = self.either(when, own.start, other.start);
                        other.length = self.either(when, own.length, other.length);
                        other.when = self.or(when, other.when);
                    }
                    None => all.push(Location { when, ..own.clone() }),
                }
            }
        }
        self.spend(all.len());
        Place(all)
    }

    pub(super) fn read(&mut self, place: &Place) -> Value {
        let mut value = Value::Unset;
        for location in &place.0 {
            // A variable of a callee that has returned is only named on a way that is never taken.
            let whole = self.state.cells.get(location.cell).cloned().unwrap_or(Value::Unset);
            let own = self.part_of(&whole, &location.path);
            value = self.choose(location.when, &own, &value);
        }
        value
    }

    pub(super) fn part_of(&mut self, whole: &Value, path: &[Word]) -> Value {
        let Some((&position, rest)) = path.split_first() else { return whole.clone() };
        let last = whole.parts().len().saturating_sub(1);
        let Word::Node(index) = position else {
            let position = position.known().unwrap_or_default().magnitude() as usize;
            return self.part_of(whole.part(position), rest);
        };

        let Some(range) = self.range_here(position).meet(Range::up_to(last as u32)) else {
            return self.part_of(whole.part(0), rest);
        };
        let positions = range.lo.magnitude() as usize..=range.hi.magnitude() as usize;
        let candidates: Vec<Value> =
            positions.map(|at| self.part_of(whole.part(at), rest)).collect();
        self.spend(candidates.len());

        let entry = |value: &Value| match *value {
            Value::Scalar(Word::Known(number)) => Some(number),
            _ => None,
        };
        match candidates.iter().map(entry).collect::<Option<Vec<Int>>>() {
            Some(entries) if range.lo == Int::ZERO => {
                let index = self.graph.narrow(index, range);
                let id = self.graph.table(entries, Sort::Int, index);
                Word::of(self.graph, id).into()
            }
            _ => self.pick(position, range.lo.magnitude() as usize, &candidates),
        }
    }

    /// The one of `candidates` at `index`, where the first has the index `first`.
    fn pick(&mut self, index: Word, first: usize, candidates: &[Value]) -> Value {
        if let [only] = candidates {
            return only.clone();
        }
        let (left, right) = candidates.split_at(candidates.len() / 2);
        let middle = first + left.len();
        let is_left = self.less(index, middle.into());
        let [left, right] = [self.pick(index, first, left), self.pick(index, middle, right)];
        self.choose(is_left, &left, &right)
    }

    /// Writes `value` where `condition` holds.
    pub(super) fn write(&mut self, place: &Place, value: &Value, condition: Word) {
        for location in &place.0 {
            let when = self.and(condition, location.when);
            let mut whole = std::mem::replace(&mut self.state.cells[location.cell], Value::Unset);
            self.write_part(&mut whole, &location.path, value, when);
            self.state.cells[location.cell] = whole;
        }
    }

    fn write_part(&mut self, whole: &mut Value, path: &[Word], value: &Value, when: Word) {
        let Some((&position, rest)) = path.split_first() else {
            *whole = self.choose(when, value, whole);
            return;
        };
        let (Value::Parts(parts), false) = (whole, when == Word::FALSE) else { return };
        let all = Range::up_to(parts.len().saturating_sub(1) as u32);
        let Some(range) = self.range_here(position).meet(all) else { return };

        if Arc::strong_count(parts) > 1 {
            self.spend(parts.len() / 16);
        }
        for at in range.lo.magnitude() as usize..=range.hi.magnitude() as usize {
            let is_hit = self.same(position, at.into());
            let when = self.and(when, is_hit);
            if let Some(part) = Arc::make_mut(parts).get_mut(at) {
                self.write_part(part, rest, value, when);
            }
        }
    }
}
