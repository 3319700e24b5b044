//! The arms of a long `match` in, one by one; out, whether the arms before take all the numbers of each.
//!
//! It knows conditions that compare one number with constants, perhaps beside one other condition such
//! as the test for a variant. An arm takes a search in a tree, however many came before it.

use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use std::collections::BTreeMap;

/// The most earlier arms that a warning points at.
pub(super) const MOST_COVERING: usize = 3;

/// What the arms so far have taken.
pub(super) struct EarlierArms<'g> {
    graph: &'g Graph,
    taken: Map<Subject, Taken>,
}

/// A number, in the steps in which a condition holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Subject {
    number: Id,
    provided: Id,
}

/// A condition that holds if a number is in one of some ranges.
struct Test {
    number: Id,
    /// In order, and with gaps between them.
    ranges: Vec<Range>,
}

/// The values of one subject that have an arm.
#[derive(Default)]
struct Taken {
    /// The last value of each run without a gap, by its first.
    runs: BTreeMap<Int, Int>,
    /// The arm that takes a value and those after it, up to the next entry or the end of the run.
    arms: BTreeMap<Int, Span>,
}

impl<'g> EarlierArms<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, taken: Map::default() }
    }

    /// Adds an arm. If it can never run, gives some of the arms that are taken in its place.
    pub fn add(&mut self, condition: Id, span: Span) -> Option<Vec<Span>> {
        let mut readings = Vec::new();
        if let Some(test) = self.test(condition) {
            readings.push((test, Id::TRUE));
        } else if let (Op::And, &[a, b]) =
            (self.graph[condition].op, &self.graph[condition].args[..])
        {
            readings.extend(self.test(a).map(|test| (test, b)));
            readings.extend(self.test(b).map(|test| (test, a)));
        }

        let mut covering = None;
        for (Test { number, ranges }, provided) in readings {
            for provided in [provided, Id::TRUE] {
                let taken = self.taken.get(&Subject { number, provided });
                covering = covering.or_else(|| taken?.covering(&ranges));
            }
            let taken = self.taken.entry(Subject { number, provided }).or_default();
            ranges.into_iter().for_each(|range| taken.add(range, span));
        }
        covering
    }

    fn test(&self, condition: Id) -> Option<Test> {
        let graph = self.graph;
        let node = &graph[condition];
        match (node.op, node.args.as_slice()) {
            (Op::Not, &[inner]) => Some(self.opposite(self.test(inner)?)),
            (Op::Or, &[a, b]) => either(self.test(a)?, self.test(b)?),
            (Op::And, &[a, b]) => {
                let fails = either(self.opposite(self.test(a)?), self.opposite(self.test(b)?))?;
                Some(self.opposite(fails))
            }
            (Op::Eq | Op::Lt, &[a, b]) if graph[a].sort == Sort::Int => {
                let is_constant_first = graph.value(a).is_some();
                let number = if is_constant_first { b } else { a };
                let constant = graph.value(a).or(graph.value(b))?;
                let all = graph[number].range;
                let range = if node.op == Op::Eq {
                    Range::just(constant)
                } else if is_constant_first {
                    Range { lo: constant.checked_add(Int::ONE)?, ..all }
                } else {
                    Range { hi: constant.checked_sub(Int::ONE)?, ..all }
                };
                Some(Test { number, ranges: range.meet(all).into_iter().collect() })
            }
            _ => None,
        }
    }

    fn opposite(&self, Test { number, ranges }: Test) -> Test {
        let all = self.graph[number].range;
        let mut gaps = Vec::new();
        let mut next = Some(all.lo);
        for range in ranges {
            if let Some(lo) = next.filter(|&lo| lo < range.lo) {
                gaps.push(Range { lo, hi: range.lo.offset(-1) });
            }
            next = (range.hi < all.hi).then(|| range.hi.offset(1));
        }
        gaps.extend(next.map(|lo| Range { lo, ..all }));
        Test { number, ranges: gaps }
    }
}

/// The test that holds if `a` or `b` does, if both are of one number.
fn either(a: Test, b: Test) -> Option<Test> {
    if a.number != b.number {
        return None;
    }

    let mut all = [a.ranges, b.ranges].concat();
    all.sort_by_key(|range| range.lo);
    let mut ranges: Vec<Range> = Vec::new();
    for range in all {
        match ranges.last_mut() {
            Some(last) if range.lo <= last.hi.offset(1) => *last = last.hull(range),
            _ => ranges.push(range),
        }
    }
    Some(Test { number: a.number, ranges })
}

impl Taken {
    /// The first arms that have the values in `ranges`, if those are some and all have one.
    fn covering(&self, ranges: &[Range]) -> Option<Vec<Span>> {
        let mut spans = Vec::new();
        for range in ranges {
            self.runs.range(..=range.lo).next_back().filter(|&(_, &last)| range.hi <= last)?;
            let (&first, _) = self.arms.range(..=range.lo).next_back()?;
            spans.extend(
                self.arms.range(first..=range.hi).take(MOST_COVERING).map(|(_, &span)| span),
            );
        }
        spans.sort();
        spans.dedup();
        (!spans.is_empty()).then_some(spans)
    }

    /// Gives the values in `range` that have no arm yet to the one at `span`.
    fn add(&mut self, range: Range, span: Span) {
        // The runs that touch it become one with it. They are met from the highest down.
        let mut joined = range;
        let mut lowest_is_free = true;
        while let Some((&first, &last)) = self.runs.range(..=range.hi.offset(1)).next_back()
            && range.lo <= last.offset(1)
        {
            self.runs.remove(&first);
            joined = joined.hull(Range { lo: first, hi: last });
            lowest_is_free &= range.lo < first;
            if last < range.hi {
                self.arms.insert(last.offset(1), span);
            }
        }

        if lowest_is_free {
            self.arms.insert(range.lo, span);
        }
        self.runs.insert(joined.lo, joined.hi);
    }
}
