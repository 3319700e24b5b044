//! Interval arithmetic: the sort and range of an operator's result.

use super::{Fold, Graph, Id, Op, RealOp, Sort};
use crate::number::{Int, Range};

impl Graph {
    pub(super) fn result(&mut self, op: Op, args: &[Id]) -> (Sort, Range) {
        let sort = match op {
            Op::Component(_) | Op::Element | Op::Payload { .. } => {
                let ty = self.part_type(op, args[0]).expect("the operand has such a part").clone();
                return self.shape_of(&ty);
            }
            Op::Compose(ty) | Op::Fill(ty) | Op::Variant(ty, _) => Sort::Data(ty),
            Op::IsVariant(_) | Op::BitAt | Op::Fold(Fold::ForAll | Fold::Exists) => {
                return (Sort::Bool, Range::BOOL);
            }
            Op::Not | Op::And | Op::Or | Op::Mux => return (Sort::Bool, Range::BOOL),
            Op::Eq | Op::Lt | Op::Within(..) => Sort::Bool,
            Op::Real(op) if op.compares() => return (Sort::Bool, Range::BOOL),
            Op::Real(RealOp::ToBits) => return (Sort::Int, Range::of_bits(self.word, false)),
            Op::Real(_) => Sort::Real,
            Op::Ite | Op::Pick | Op::Write(_) => self[args[1]].sort,
            Op::Select(_) => self[args[0]].sort,
            Op::Table(_, sort) => sort,
            _ => Sort::Int,
        };
        let has_no_range = |sort: Sort| matches!(sort, Sort::Real | Sort::Data(_));
        if has_no_range(sort) || (op == Op::Eq && has_no_range(self[args[0]].sort)) {
            return (sort, Range::BOOL);
        }
        let ranges: Vec<Range> = args.iter().map(|&arg| self[arg].range).collect();
        (sort, self.bounds(op, &ranges).unwrap_or(Range::OVERFLOW))
    }

    /// The range of `op` on integers in `ranges`, unless it is past 128 bits.
    pub fn bounds(&self, op: Op, ranges: &[Range]) -> Option<Range> {
        let just = |args: &[Int]| op.apply(args, self).map(Range::just);
        // Right for an operator that is monotone in each operand while the other is fixed.
        let corners = |a: Range, b: Range| {
            let near = just(&[a.lo, b.lo])?.hull(just(&[a.lo, b.hi])?);
            Some(near.hull(just(&[a.hi, b.lo])?).hull(just(&[a.hi, b.hi])?))
        };
        let reach = |a: Range| Int::unsigned(a.lo.magnitude().max(a.hi.magnitude()));
        let verdict = |always: bool, never: bool| Range { lo: always.into(), hi: (!never).into() };
        Some(match (op, ranges) {
            (Op::Ite, &[_, a, b]) => a.hull(b),
            (Op::Write(_), &[_, value]) | (Op::NonZero, &[value]) => value,
            (Op::Pick, [_, elements @ ..]) => elements.iter().copied().reduce(Range::hull)?,
            (Op::Select(_), _) => ranges.iter().copied().reduce(Range::hull)?,
            (Op::Eq, &[a, b]) => verdict(a == b && a.lo == a.hi, a.meet(b).is_none()),
            (Op::Lt, &[a, b]) => verdict(a.hi < b.lo, a.lo >= b.hi),
            (Op::Within(lo, hi), &[a]) => {
                let codes = Range { lo: lo.into(), hi: hi.into() };
                verdict(codes.covers(a), codes.meet(a).is_none())
            }
            (
                Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Min | Op::Max | Op::Concat(_),
                &[a, b],
            ) => corners(a, b)?,
            (Op::Div, &[a, b]) if b.lo > Int::ZERO => corners(a, b)?,
            (Op::Div, &[a, b]) if !b.is_signed() => a.hull(Range::just(Int::ZERO)),
            (Op::Div, &[a, _]) => Range { lo: -reach(a), hi: reach(a) },
            (Op::Mod, &[a, b]) => {
                let below = reach(b).offset(-1).max(Int::ZERO);
                Range::up_to(if a.is_signed() { below } else { below.min(a.hi) })
            }
            (Op::Fold(Fold::Sum), &[_, first, last, term]) => {
                let count =
                    |first: Int, last: Int| Some(last.checked_sub(first)?.offset(1).max(Int::ZERO));
                let counts = Range { lo: count(first.hi, last.lo)?, hi: count(first.lo, last.hi)? };
                self.bounds(Op::Mul, &[counts, term])?
            }
            (Op::Abs, &[a]) => Range::up_to(reach(a)),
            (Op::Exp2 | Op::Log2, &[a]) => just(&[a.lo])?.hull(just(&[a.hi])?),
            (Op::BitAnd, &[a, b]) => Range::up_to(a.hi.min(b.hi)),
            (Op::BitOr | Op::BitXor, &[a, b]) => Range::of_bits(a.hull(b).width(), false),
            (Op::Slice(low, width), &[a]) if !a.is_signed() => {
                Range::up_to(a.hi.slice(low, 128).min(Int::mask(width)))
            }
            (Op::Slice(_, width) | Op::Reverse(width), _) => Range::of_bits(width, false),
            (Op::Real(RealOp::ToBits), _) => Range::of_bits(self.word, false),
            (Op::Signed(width), _) => Range::of_bits(width, true),
            (Op::Pack, _) => Range::of_bits(ranges.len() as u32, false),
            (Op::Table(table, _), _) => {
                self.tables[table].iter().map(|&entry| Range::just(entry)).reduce(Range::hull)?
            }
            (Op::Fit(check), &[_, lo, hi]) if check.index => lo.hull(hi),
            (Op::Fit(_) | Op::Narrow, &[a, lo, hi]) => {
                Range { lo: lo.hull(hi).clamp(a.lo), hi: lo.hull(hi).clamp(a.hi) }
            }
            _ => Range::BOOL,
        })
    }
}
