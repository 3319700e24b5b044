//! Whether patterns cover every value: patterns in, and out one that none of them matches.
//!
//! This is the usefulness check of Maranget's "Warnings for pattern matching", for a row of `_`.
//! The values of one place are swept from the lowest up, so that a piece costs only the rows that have it.

use super::value::Shape;
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Enum, Scalar};
use std::sync::Arc;

/// The values that a pattern matches.
#[derive(Clone)]
pub(super) enum Cover {
    Any,
    /// Those of `Family` with a number in the range, or of the variant at that position, whose
    /// fields are in these covers.
    Some(Family, Range, Vec<Cover>),
    Or(Vec<Cover>),
}

/// All values that can stand at one place.
#[derive(Clone)]
pub(super) enum Family {
    Bool,
    Numbers(Range),
    Enum(Arc<Enum>),
    /// A tuple, an array or a struct of this many parts: one variant.
    Parts(Shape, usize),
}

impl Family {
    fn range(&self) -> Range {
        match self {
            Family::Bool => Range::BOOL,
            Family::Numbers(range) => *range,
            Family::Enum(own) => Range::up_to(own.variants.len() as u32 - 1),
            Family::Parts(..) => Range::just(Int::ZERO),
        }
    }

    fn arity(&self, piece: Range) -> usize {
        match self {
            Family::Bool | Family::Numbers(_) => 0,
            Family::Enum(own) => own.variants[piece.lo.magnitude() as usize].fields.types.len(),
            Family::Parts(_, count) => *count,
        }
    }

    /// The pattern for `piece` with these `fields`.
    fn spell(&self, piece: Range, fields: &[String]) -> String {
        match self {
            Family::Bool => Scalar::Bool.spell(piece.lo),
            Family::Numbers(_) if piece.lo == piece.hi => piece.lo.to_string(),
            Family::Numbers(_) => format!("{}..={}", piece.lo, piece.hi),
            Family::Enum(own) => {
                let variant = &own.variants[piece.lo.magnitude() as usize];
                variant.fields.spell(&own.path_of(variant), fields)
            }
            Family::Parts(Shape::Array, _) => format!("[{}]", fields.join(", ")),
            Family::Parts(Shape::Tuple, _) => format!("({})", fields.join(", ")),
            Family::Parts(Shape::Struct(own), _) => own.fields.spell(&own.origin.name, fields),
        }
    }

    /// All its values, in pieces of which each is inside or outside each of `ranges`.
    fn pieces(&self, ranges: &[Range]) -> Vec<Range> {
        let all = self.range();
        let mut starts = vec![all.lo];
        match self {
            Family::Numbers(_) => {
                starts.extend(ranges.iter().map(|range| range.lo));
                let inner = ranges.iter().filter(|range| range.hi < all.hi);
                starts.extend(inner.map(|range| range.hi.offset(1)));
            }
            _ => starts.extend((1..=all.hi.magnitude()).map(Int::unsigned)),
        }
        starts.sort();
        starts.dedup();

        let ends = starts[1..].iter().map(|next| next.offset(-1)).chain([all.hi]);
        starts.iter().zip(ends).map(|(&lo, hi)| Range { lo, hi }).collect()
    }
}

/// What one arm asks of the places that are still to be looked at, the next of them last.
type Row<'c> = Vec<&'c Cover>;

/// The search has passed a limit.
#[derive(Debug, PartialEq)]
pub(super) enum PastLimit {
    Work,
    Depth,
}

/// A search for values that no pattern matches. It counts on from the effort that it is given.
pub(super) struct Search {
    pub work: usize,
    pub depth: usize,
}

/// A row, with the positions of the pieces that it matches at the next place.
struct Spanning<'r, 'c> {
    row: &'r Row<'c>,
    pieces: std::ops::Range<usize>,
}

impl Search {
    /// A pattern for values that none of `covers` has.
    pub fn uncovered(&mut self, covers: &[Cover]) -> Result<Option<String>, PastLimit> {
        let rows = covers.iter().map(|cover| vec![cover]).collect();
        Ok(self.missing(rows, 1)?.and_then(|mut patterns| patterns.pop()))
    }

    fn spend(&mut self, amount: usize) -> Result<(), PastLimit> {
        self.work = self.work.saturating_add(amount);
        if self.work > limits::UNROLLED_SIZE { Err(PastLimit::Work) } else { Ok(()) }
    }

    /// A pattern for each of `width` places, such that no row matches them all.
    fn missing(
        &mut self,
        rows: Vec<Row<'_>>,
        width: usize,
    ) -> Result<Option<Vec<String>>, PastLimit> {
        self.spend(1 + rows.len() * (1 + width / 16))?;
        if rows.is_empty() {
            return Ok(Some(vec!["_".to_owned(); width]));
        }
        if rows.iter().any(|row| asks_nothing(row)) {
            return Ok(None);
        }
        if self.depth > limits::EXPRESSION_DEPTH + limits::NESTING {
            return Err(PastLimit::Depth);
        }

        self.depth += 1;
        let found = self.missing_at_next_place(&without_choices(rows), width);
        self.depth -= 1;
        found
    }

    fn missing_at_next_place(
        &mut self,
        rows: &[Row<'_>],
        width: usize,
    ) -> Result<Option<Vec<String>>, PastLimit> {
        let mut family = None;
        let mut ranges = Vec::new();
        for row in rows {
            if let Some(Cover::Some(own, range, _)) = row.last() {
                family = Some(own);
                ranges.push(*range);
            }
        }
        let Some(family) = family else {
            let rest = rows.iter().map(|row| row[..width - 1].to_vec()).collect();
            let found = self.missing(rest, width - 1)?;
            return Ok(found.map(|patterns| [patterns, vec!["_".to_owned()]].concat()));
        };

        let pieces = family.pieces(&ranges);
        self.spend((pieces.len() + rows.len()) / 16)?;
        let mut waiting: Vec<Spanning> =
            rows.iter().map(|row| Spanning::new(row, &pieces)).collect();
        waiting.sort_by_key(|spanning| std::cmp::Reverse(spanning.pieces.start));

        // Fewest rows match a piece that no pattern names, so if there is one, it decides.
        let mut open = pieces_outside(&waiting, pieces.len(), Spanning::names_its_pieces);
        open.truncate(1);
        if open.is_empty() {
            open = pieces_outside(&waiting, pieces.len(), Spanning::covers_its_pieces);
        }

        let mut matching = Vec::new();
        for position in open {
            while let Some(next) = waiting.pop_if(|spanning| spanning.pieces.start <= position) {
                matching.push(next);
            }
            matching.retain(|spanning| position < spanning.pieces.end);

            let piece = pieces[position];
            let arity = family.arity(piece);
            let inner = matching.iter().filter_map(|own| inside(own.row, piece, arity)).collect();
            if let Some(mut patterns) = self.missing(inner, width - 1 + arity)? {
                let fields: Vec<String> = patterns.drain(width - 1..).rev().collect();
                patterns.push(family.spell(piece, &fields));
                return Ok(Some(patterns));
            }
        }
        Ok(None)
    }
}

impl<'r, 'c> Spanning<'r, 'c> {
    fn new(row: &'r Row<'c>, pieces: &[Range]) -> Self {
        let Some(Cover::Some(_, range, _)) = row.last() else {
            return Spanning { row, pieces: 0..pieces.len() };
        };
        let first = pieces.partition_point(|piece| piece.lo < range.lo);
        let end = pieces.partition_point(|piece| piece.hi <= range.hi);
        Spanning { row, pieces: first..end }
    }

    /// Whether it has a pattern other than `_` at the next place.
    fn names_its_pieces(&self) -> bool {
        matches!(self.row.last(), Some(Cover::Some(..)))
    }

    /// Whether it matches all values that are in one of its pieces at the next place.
    fn covers_its_pieces(&self) -> bool {
        let Some((Cover::Some(_, _, fields), rest)) = self.row.split_last() else { return false };
        fields.iter().all(|field| matches!(field, Cover::Any)) && asks_nothing(rest)
    }
}

/// The positions among `count` pieces that no row has for which `counts` holds. The `rows` start from the highest down.
fn pieces_outside<'r, 'c>(
    rows: &[Spanning<'r, 'c>],
    count: usize,
    counts: fn(&Spanning<'r, 'c>) -> bool,
) -> Vec<usize> {
    let mut outside = Vec::new();
    let mut reached = 0;
    for Spanning { pieces, .. } in rows.iter().rev().filter(|row| counts(row)) {
        outside.extend(reached..pieces.start);
        reached = reached.max(pieces.end).max(pieces.start);
    }
    outside.extend(reached..count);
    outside
}

fn asks_nothing(row: &[&Cover]) -> bool {
    row.iter().all(|cover| matches!(cover, Cover::Any))
}

/// `rows`, with one for each choice at the next place.
fn without_choices(mut open: Vec<Row<'_>>) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    while let Some(row) = open.pop() {
        match row.split_last() {
            Some((Cover::Or(choices), rest)) => {
                open.extend(choices.iter().map(|choice| [rest, &[choice]].concat()));
            }
            _ => rows.push(row),
        }
    }
    rows
}

/// What `row` still asks once the next place is known to be in `piece`, unless that rules it out.
fn inside<'c>(row: &Row<'c>, piece: Range, arity: usize) -> Option<Row<'c>> {
    let (next, rest) = row.split_last()?;
    let mut rest = rest.to_vec();
    match next {
        Cover::Some(_, range, fields) if range.covers(piece) => rest.extend(fields.iter().rev()),
        Cover::Some(..) => return None,
        Cover::Any | Cover::Or(_) => rest.extend(std::iter::repeat_n(&Cover::Any, arity)),
    }
    Some(rest)
}

#[cfg(test)]
mod tests {
    use super::{Cover, Family, Search, Shape};
    use quartz_ir::number::Range;

    fn numbers(lo: u32, hi: u32, most: u32) -> Cover {
        let range = Range { lo: lo.into(), hi: hi.into() };
        Cover::Some(Family::Numbers(Range::up_to(most)), range, Vec::new())
    }

    fn pair(first: Cover, second: Cover) -> Cover {
        Cover::Some(Family::Parts(Shape::Tuple, 2), Range::up_to(0u32), vec![first, second])
    }

    #[test]
    fn the_work_follows_the_number_of_arms() {
        const ARMS: u32 = 5_000;
        const MOST: u32 = 3 * ARMS - 1;
        let adjacent = |arm: u32| numbers(3 * arm, 3 * arm + 2, MOST);
        let thresholds = |arm: u32| numbers(0, 3 * arm + 2, MOST);
        let with_a_flag = |arm: u32| {
            let flag = |value| numbers(value, value, 1);
            Cover::Or(vec![pair(adjacent(arm), flag(0)), pair(adjacent(arm), flag(1))])
        };

        for shape in [&adjacent as &dyn Fn(u32) -> Cover, &thresholds, &with_a_flag] {
            let covers: Vec<Cover> = (0..ARMS).map(shape).collect();
            let mut search = Search { work: 0, depth: 0 };
            assert_eq!(search.uncovered(&covers), Ok(None));
            assert!(search.work < 10 * covers.len(), "{}", search.work);
        }
    }

    #[test]
    fn it_agrees_with_trying_every_value() {
        let ranges: Vec<[u32; 2]> = (0..3).flat_map(|lo| (lo..3).map(move |hi| [lo, hi])).collect();
        let mut rectangles = Vec::new();
        for &first in &ranges {
            rectangles.extend(ranges.iter().map(|&second| [first, second]));
        }
        let side =
            |[lo, hi]: [u32; 2]| if [lo, hi] == [0, 2] { Cover::Any } else { numbers(lo, hi, 2) };
        let has = |[lo, hi]: [u32; 2], value: u32| lo <= value && value <= hi;

        let count = rectangles.len();
        for choice in 0..count.pow(3) {
            let arms = [0, 1, 2].map(|digit| rectangles[choice / count.pow(digit) % count]);
            let is_matched = |value: u32| {
                arms.iter().any(|arm| has(arm[0], value / 3) && has(arm[1], value % 3))
            };
            let covers = arms.map(|[first, second]| pair(side(first), side(second)));

            let missing = Search { work: 0, depth: 0 }.uncovered(&covers).unwrap();
            assert_eq!(missing.is_none(), (0..9).all(is_matched), "{arms:?}");
        }
    }
}
