//! Interval arithmetic: the sort and range of an operator's result.

use super::{Fold, Graph, Id, Op, RealOp, Sort};
use crate::number::{Int, Range};
use crate::{data_operators, integer_operators, machine_operators};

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
            Op::Real(RealOp::ToInt { bits, is_signed }) => {
                return (Sort::Int, Range::of_bits(bits, is_signed));
            }
            Op::Real(_) => Sort::Real,
            Op::Ite | Op::Pick | Op::Write(_) => self[args[1]].sort,
            Op::Select(_) => self[args[0]].sort,
            Op::Table(_, sort) => sort,
            Op::Fold(Fold::Sum) | Op::Fit(_) | Op::Narrow | Op::NonZero | integer_operators!() => {
                Sort::Int
            }
            Op::Const(_)
            | Op::Variable(_)
            | Op::Final(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Call(_)
            | machine_operators!() => unreachable!("the sort of {op:?} is declared"),
        };
        let has_no_range = |sort: Sort| matches!(sort, Sort::Real | Sort::Data(_));
        if has_no_range(sort) || (op == Op::Eq && has_no_range(self[args[0]].sort)) {
            return (sort, Range::BOOL);
        }
        let ranges: Vec<Range> = args.iter().map(|&arg| self[arg].range).collect();
        (sort, self.bounds(op, &ranges).unwrap_or(Range::OVERFLOW))
    }

    /// The range of `op` on integers in `ranges`, unless it is past 128 bits or does not follow from those.
    pub fn bounds(&self, op: Op, ranges: &[Range]) -> Option<Range> {
        let just = |args: &[Int]| op.apply(args, self).map(Range::just);
        // Right for an operator that is monotone in each operand while the other is fixed.
        let corners = |a: Range, b: Range| {
            let near = just(&[a.lo, b.lo])?.hull(just(&[a.lo, b.hi])?);
            Some(near.hull(just(&[a.hi, b.lo])?).hull(just(&[a.hi, b.hi])?))
        };
        let reach = |a: Range| Int::unsigned(a.lo.magnitude().max(a.hi.magnitude()));
        let verdict = |always: bool, never: bool| Range { lo: always.into(), hi: (!never).into() };
        Some(match op {
            Op::Ite => ranges[1].hull(ranges[2]),
            Op::Write(_) => ranges[1],
            Op::NonZero => ranges[0],
            Op::Pick => ranges[1..].iter().copied().reduce(Range::hull)?,
            Op::Select(_) => ranges.iter().copied().reduce(Range::hull)?,
            Op::Eq => {
                let &[a, b] = ranges.first_chunk()?;
                verdict(a == b && a.lo == a.hi, a.meet(b).is_none())
            }
            Op::Lt => verdict(ranges[0].hi < ranges[1].lo, ranges[0].lo >= ranges[1].hi),
            Op::Within(lo, hi) => {
                let codes = Range { lo: lo.into(), hi: hi.into() };
                verdict(codes.covers(ranges[0]), codes.meet(ranges[0]).is_none())
            }
            Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Min | Op::Max | Op::Concat(_) => {
                corners(ranges[0], ranges[1])?
            }
            Op::Div if ranges[1].lo > Int::ZERO => corners(ranges[0], ranges[1])?,
            Op::Div if !ranges[1].is_signed() => ranges[0].hull(Range::just(Int::ZERO)),
            Op::Div => Range { lo: -reach(ranges[0]), hi: reach(ranges[0]) },
            Op::Mod => {
                let below = reach(ranges[1]).offset(-1).max(Int::ZERO);
                Range::up_to(if ranges[0].is_signed() { below } else { below.min(ranges[0].hi) })
            }
            Op::Fold(Fold::Sum) => {
                let &[_, first, last, term] = ranges.first_chunk()?;
                let count =
                    |first: Int, last: Int| Some(last.checked_sub(first)?.offset(1).max(Int::ZERO));
                let counts = Range { lo: count(first.hi, last.lo)?, hi: count(first.lo, last.hi)? };
                self.bounds(Op::Mul, &[counts, term])?
            }
            Op::Abs => Range::up_to(reach(ranges[0])),
            Op::Exp2 | Op::Log2 => just(&[ranges[0].lo])?.hull(just(&[ranges[0].hi])?),
            Op::BitAnd => Range::up_to(ranges[0].hi.min(ranges[1].hi)),
            Op::BitOr | Op::BitXor => Range::of_bits(ranges[0].hull(ranges[1]).width(), false),
            Op::Slice(low, width) if !ranges[0].is_signed() => {
                Range::up_to(ranges[0].hi.slice(low, 128).min(Int::mask(width)))
            }
            Op::Slice(_, width) | Op::Reverse(width) => Range::of_bits(width, false),
            Op::Real(RealOp::ToBits) => Range::of_bits(self.word, false),
            Op::Real(RealOp::ToInt { bits, is_signed }) => Range::of_bits(bits, is_signed),
            Op::Shl | Op::Shr => corners(ranges[0], ranges[1])?,
            Op::Signed(width) => Range::of_bits(width, true),
            Op::Pack => Range::of_bits(ranges.len() as u32, false),
            Op::Table(table, _) => {
                self.tables[table].iter().map(|&entry| Range::just(entry)).reduce(Range::hull)?
            }
            Op::Fit(check) if check.index => ranges[1].hull(ranges[2]),
            Op::Fit(_) | Op::Narrow => {
                let bounds = ranges[1].hull(ranges[2]);
                Range { lo: bounds.clamp(ranges[0].lo), hi: bounds.clamp(ranges[0].hi) }
            }
            Op::Not
            | Op::And
            | Op::Or
            | Op::Mux
            | Op::BitAt
            | Op::Real(_)
            | Op::Fold(Fold::ForAll | Fold::Exists) => Range::BOOL,
            Op::Const(_)
            | Op::Variable(_)
            | Op::Final(_)
            | Op::Read(_)
            | Op::Last(_)
            | Op::Inside(..)
            | Op::Call(_)
            | machine_operators!()
            | data_operators!() => return None,
        })
    }
}
