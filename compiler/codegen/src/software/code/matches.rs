//! A chain of tests of one value becomes a `match` again.

use crate::software::controller::{Arm, Block, Stmt, walk_mut};
use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::Type;

/// A number needs more arms than an enum before a `match` reads better than `else if`.
const LEAST_VARIANTS: usize = 2;
const LEAST_NUMBERS: usize = 3;

/// A condition as a pattern with a guard.
struct Pattern {
    subject: Id,
    /// In order, and apart.
    values: Vec<Range>,
    guard: Id,
}

/// `numbers` as few ranges as can be, in order.
pub(in crate::software) fn ranges_of(numbers: impl IntoIterator<Item = u32>) -> Vec<Range> {
    joined(numbers.into_iter().map(|number| Range::just(number.into())).collect())
}

fn joined(mut ranges: Vec<Range>) -> Vec<Range> {
    ranges.sort_by_key(|range| range.lo);
    ranges.dedup_by(|next, kept| {
        let touches = kept.hi.checked_add(Int::ONE).is_none_or(|after| next.lo <= after);
        if touches {
            kept.hi = kept.hi.max(next.hi);
        }
        touches
    });
    ranges
}

fn complement(ranges: &[Range], all: Range) -> Vec<Range> {
    let mut gaps = Vec::new();
    let mut from = Some(all.lo);
    for range in ranges {
        gaps.extend(
            from.filter(|&lo| lo < range.lo).map(|lo| Range { lo, hi: range.lo.offset(-1) }),
        );
        from = (range.hi < all.hi).then(|| range.hi.offset(1));
    }
    gaps.extend(from.map(|lo| Range { lo, hi: all.hi }));
    gaps
}

/// The numbers that `subject` can be, or the positions of its variants.
fn all_values(graph: &Graph, subject: Id) -> Range {
    match graph.data_type(subject).and_then(Type::as_enum) {
        Some(own) => Range::up_to(own.variants.len() as u32 - 1),
        None => graph[subject].range,
    }
}

fn pattern(graph: &mut Graph, condition: Id) -> Option<Pattern> {
    let of = |graph: &Graph, subject: Id, values: Range| {
        let values = values.meet(all_values(graph, subject)).into_iter().collect();
        let is_plain = graph[subject].sort != Sort::Bool && graph[subject].sort != Sort::Real;
        is_plain.then_some(Pattern { subject, values, guard: Id::TRUE })
    };
    let everything = Range::OVERFLOW;

    match (graph[condition].op, graph[condition].args.clone().as_slice()) {
        (Op::IsVariant(position), &[subject]) => of(graph, subject, Range::just(position.into())),
        (Op::Eq, &[a, b] | &[b, a]) if let Some(value) = graph.value(b) => {
            of(graph, a, Range::just(value))
        }
        (Op::Lt, &[a, b]) if let Some(value) = graph.value(b) => {
            of(graph, a, Range { hi: value.checked_sub(Int::ONE)?, ..everything })
        }
        (Op::Lt, &[a, b]) => {
            of(graph, b, Range { lo: graph.value(a)?.checked_add(Int::ONE)?, ..everything })
        }
        (Op::Not, &[inner]) => negation(graph, inner),
        (Op::Or, &[a, b]) => {
            let [a, b] = [pattern(graph, a)?, pattern(graph, b)?];
            let is_alike = a.subject == b.subject && a.guard == b.guard;
            is_alike.then(|| Pattern { values: joined([&a.values[..], &b.values].concat()), ..a })
        }
        (Op::And, &[a, b]) => match (pattern(graph, a), pattern(graph, b)) {
            (Some(a), Some(b)) if a.subject == b.subject => {
                let both = a
                    .values
                    .iter()
                    .flat_map(|own| b.values.iter().filter_map(|&other| own.meet(other)));
                Some(Pattern {
                    subject: a.subject,
                    values: both.collect(),
                    guard: graph.and(a.guard, b.guard),
                })
            }
            (Some(own), _) => Some(Pattern { guard: graph.and(own.guard, b), ..own }),
            (None, own) => own.map(|own| Pattern { guard: graph.and(own.guard, a), ..own }),
        },
        _ => None,
    }
}

fn negation(graph: &mut Graph, condition: Id) -> Option<Pattern> {
    let own = pattern(graph, condition).filter(|own| own.guard == Id::TRUE)?;
    Some(Pattern { values: complement(&own.values, all_values(graph, own.subject)), ..own })
}

pub(super) fn recover_matches(graph: &mut Graph, block: &mut Block) {
    walk_mut(block, &mut |stmt| {
        let Some((subject, links)) = chain(graph, stmt) else { return };
        let least = if graph[subject].sort == Sort::Int { LEAST_NUMBERS } else { LEAST_VARIANTS };
        if links.len() < least {
            return;
        }

        let mut rest = vec![std::mem::replace(stmt, Stmt::Match { subject, arms: Vec::new() })];
        let mut arms = Vec::new();
        for Link { pattern, goes_on_if_true } in links {
            let Some(Stmt::If { then, otherwise, .. }) = rest.pop() else {
                unreachable!("a link is an `if`")
            };
            let body;
            (body, rest) = if goes_on_if_true { (otherwise, then) } else { (then, otherwise) };
            if !pattern.values.is_empty() {
                arms.push(Arm { values: pattern.values, guard: pattern.guard, body });
            }
        }
        put_widest_first(graph, subject, &mut arms);
        arms.push(Arm { values: Vec::new(), guard: Id::TRUE, body: rest });
        *stmt = Stmt::Match { subject, arms };
    });
}

/// rustc tests the arms in order. One that has most of the numbers goes first, if that makes no other difference.
fn put_widest_first(graph: &Graph, subject: Id, arms: &mut [Arm]) {
    let extent = |range: Range| range.hi.checked_sub(range.lo).map_or(u128::MAX, Int::magnitude);
    let has_most = |arm: &Arm| {
        arm.values.iter().any(|&range| extent(range) > extent(graph[subject].range) / 2)
    };
    let Some(position) =
        arms.iter().position(has_most).filter(|_| graph[subject].sort == Sort::Int)
    else {
        return;
    };

    let overlaps =
        |range: &Range| arms[position].values.iter().any(|own| own.meet(*range).is_some());
    if !arms[..position].iter().flat_map(|arm| &arm.values).any(overlaps) {
        arms[..=position].rotate_right(1);
    }
}

/// An `if`, of which one branch is an arm and the other has the arms after it.
struct Link {
    pattern: Pattern,
    goes_on_if_true: bool,
}

/// The value that `stmt` tests, and the tests of it that follow each other from there.
fn chain(graph: &mut Graph, mut stmt: &Stmt) -> Option<(Id, Vec<Link>)> {
    let mut links: Vec<Link> = Vec::new();
    while let Stmt::If { condition, then, otherwise } = stmt {
        let Some(own) = pattern(graph, *condition) else { break };
        if links.first().is_some_and(|first| first.pattern.subject != own.subject) {
            break;
        }

        let mut tests_again = |block: &Block| match block[..] {
            [Stmt::If { condition, .. }] => {
                pattern(graph, condition).is_some_and(|next| next.subject == own.subject)
            }
            _ => false,
        };
        let goes_on_if_true = !tests_again(otherwise) && own.guard == Id::TRUE && tests_again(then);
        let pattern = if goes_on_if_true { negation(graph, *condition)? } else { own };
        links.push(Link { pattern, goes_on_if_true });

        let [next] = &(if goes_on_if_true { then } else { otherwise })[..] else { break };
        stmt = next;
    }
    Some((links.first()?.pattern.subject, links))
}
