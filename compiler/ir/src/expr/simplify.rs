//! The identities by which a node is replaced with a simpler one as it is made.

use super::{Graph, Id, Logic, Op, Sort};
use crate::number::{Int, Range};

impl Graph {
    pub(super) fn simplify(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        let free = self.logic == Logic::TwoValued;
        match (op, args) {
            (Op::Not, &[Id::FALSE]) => Some(Id::TRUE),
            (Op::Not, &[Id::TRUE]) => Some(Id::FALSE),
            (Op::Not, &[a]) => (self[a].op == Op::Not).then(|| self[a].args[0]),
            (Op::And | Op::Or, &[a, b]) => self.junction(op, a, b),
            (Op::Ite | Op::Mux, &[Id::TRUE, taken, _] | &[Id::FALSE, _, taken]) => Some(taken),
            (Op::Ite | Op::Mux, &[condition, a, b]) if free || op == Op::Mux => {
                self.choice(op, condition, a, b)
            }
            (Op::Select(_), _) => self.selection(op, args),
            (Op::Write(_) | Op::Fold(_) | Op::Fill(_) | Op::Variant(..), _) => None,
            (
                Op::Component(_)
                | Op::Element
                | Op::Payload { .. }
                | Op::IsVariant(_)
                | Op::Compose(_),
                _,
            ) => self.simplify_data(op, args),
            (Op::Eq, &[a, _]) if matches!(self[a].sort, Sort::Data(_)) => {
                self.simplify_data(op, args)
            }
            (Op::BitAt, &[vector, position]) => {
                let position = self.value(position)?.to_u32()?;
                let bit = self.make(Op::Slice(position, 1), &[vector]);
                Some(self.differ(bit, Id::ZERO))
            }
            (Op::Pick, [index, elements @ ..]) => match self.value(*index).and_then(Int::to_u32) {
                Some(at) => elements.get(at as usize).or(elements.last()).copied(),
                None => elements.iter().all(|&element| element == elements[0]).then(|| elements[0]),
            },
            _ => self
                .folded(op, args)
                .or_else(|| self.plumbing(op, args))
                .or_else(|| self.arithmetic(op, args).filter(|_| free)),
        }
    }

    fn folded(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        self.value(*args.first()?)?;
        let values = args.iter().map(|&arg| self.value(arg)).collect::<Option<Vec<Int>>>()?;
        if op.faults(&values) && self.logic == Logic::ThreeValued {
            return None;
        }
        let value = op.apply(&values, self)?;
        let sort = if let Op::Table(_, sort) = op { sort } else { self.result(op, args).0 };
        Some(self.constant(value, sort))
    }

    fn opposite(&self, a: Id, b: Id) -> bool {
        (self[a].op == Op::Not && self[a].args[0] == b)
            || (self[b].op == Op::Not && self[b].args[0] == a)
    }

    /// `And` and `Or`, with `a` before `b`.
    fn junction(&mut self, op: Op, a: Id, b: Id) -> Option<Id> {
        let (absorbing, dual) =
            if op == Op::And { (Id::FALSE, Op::Or) } else { (Id::TRUE, Op::And) };
        if a <= Id::TRUE {
            return Some(if a == absorbing || b == absorbing { absorbing } else { b });
        }
        if a == b {
            return Some(a);
        }
        // A state is known from the start of the step, so this holds in both logics.
        if let (Op::Within(a_lo, a_hi), Op::Within(b_lo, b_hi)) = (self[a].op, self[b].op)
            && self[a].args == self[b].args
        {
            let (state, lo, hi) = (self[a].args[0], a_lo.max(b_lo), a_hi.min(b_hi));
            return match op {
                Op::And if lo > hi => Some(Id::FALSE),
                Op::And => Some(self.make(Op::Within(lo, hi), &[state])),
                _ if lo <= hi + 1 => {
                    Some(self.make(Op::Within(a_lo.min(b_lo), a_hi.max(b_hi)), &[state]))
                }
                _ => None,
            };
        }
        if self.logic == Logic::ThreeValued {
            return None;
        }
        if self.opposite(a, b) {
            return Some(absorbing);
        }
        for (one, pair) in [(a, b), (b, a)] {
            let inner = self[pair].op;
            let (true, &[x, y]) = (inner == op || inner == dual, self[pair].args.as_slice()) else {
                continue;
            };
            if one == x || one == y {
                return Some(if inner == op { pair } else { one });
            }
            if self.opposite(one, x) || self.opposite(one, y) {
                let other = if self.opposite(one, x) { y } else { x };
                return Some(if inner == op { absorbing } else { self.make(op, &[one, other]) });
            }
        }
        if self[a].op == dual && self[b].op == dual {
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                if self[a].args[i] == self[b].args[j]
                    && self.opposite(self[a].args[1 - i], self[b].args[1 - j])
                {
                    return Some(self[a].args[i]);
                }
            }
        }
        None
    }

    fn choice(&mut self, op: Op, condition: Id, a: Id, b: Id) -> Option<Id> {
        if a == b {
            return Some(a);
        }
        if a <= Id::TRUE || b <= Id::TRUE {
            let not = self.not(condition);
            return Some(match (a, b) {
                (Id::TRUE, _) => self.or(condition, b),
                (Id::FALSE, _) => self.and(not, b),
                (_, Id::TRUE) => self.or(not, a),
                _ => self.and(condition, a),
            });
        }
        if self.logic == Logic::ThreeValued {
            return None;
        }
        let under = |branch: Id, side: usize| {
            let node = &self[branch];
            if node.op == Op::Ite && node.args[0] == condition { node.args[side] } else { branch }
        };
        let (then, otherwise) = (under(a, 1), under(b, 2));
        if self[condition].op == Op::Not {
            return Some(self.ite(self[condition].args[0], b, a));
        }
        (op == Op::Mux || (then, otherwise) != (a, b)).then(|| self.ite(condition, then, otherwise))
    }

    /// Drops the writes that cannot happen, that are overwritten, or that change nothing.
    fn selection(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        let mut kept = vec![args[0]];
        for &write in &args[1..] {
            match self[write].args[..] {
                [Id::FALSE, _] => {}
                [Id::TRUE, value] => kept = vec![value],
                [_, value] if kept == [value] => {}
                _ => kept.push(write),
            }
        }
        match kept.len() {
            1 => Some(kept[0]),
            length => (length < args.len()).then(|| self.make(op, &kept)),
        }
    }

    /// Identities that only route values. Slices go through concatenations so that disjoint
    /// slices of a variable do not wait for each other.
    fn plumbing(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        let first = *args.first()?;
        let range = self[first].range;
        match (op, args) {
            (Op::Fit(_) | Op::Narrow, &[value, lo, hi]) => {
                self[lo].range.hull(self[hi].range).covers(range).then_some(value)
            }
            (Op::NonZero, _) => (!range.contains(Int::ZERO)).then_some(first),
            (Op::Within(..), _) => {
                let verdict = self.bounds(op, &[range])?;
                (verdict.lo == verdict.hi).then(|| self.constant(verdict.lo, Sort::Bool))
            }
            (Op::Add, &[Id::ZERO, other])
            | (Op::Concat(0), &[other, _])
            | (Op::Concat(_), &[Id::ZERO, other]) => Some(other),
            (Op::Slice(_, 0), _) => Some(Id::ZERO),
            (Op::Slice(0, width), _) if Range::of_bits(width, false).covers(range) => Some(first),
            (Op::Slice(low, width), _) => match (self[first].op, self[first].args.as_slice()) {
                (Op::Slice(base, have), &[whole]) if low < have => {
                    Some(self.make(Op::Slice(base + low, width.min(have - low)), &[whole]))
                }
                (Op::Concat(cut), &[high, _]) if low >= cut => {
                    Some(self.make(Op::Slice(low - cut, width), &[high]))
                }
                (Op::Concat(cut), &[_, rest]) if low + width <= cut => Some(self.make(op, &[rest])),
                (Op::Concat(cut), &[high, rest]) => {
                    let parts = [
                        self.make(Op::Slice(0, low + width - cut), &[high]),
                        self.make(Op::Slice(low, cut - low), &[rest]),
                    ];
                    Some(self.make(Op::Concat(cut - low), &parts))
                }
                _ => None,
            },
            // A boolean that was made a bit and is read back.
            (Op::Eq, &[Id::ZERO, bit])
                if self[bit].op == Op::Ite && self[bit].args[2] == Id::ZERO =>
            {
                let set = self.value(self[bit].args[1])?.is_true();
                set.then(|| self.not(self[bit].args[0]))
            }
            _ => None,
        }
    }

    /// Identities that hold only for known values.
    fn arithmetic(&mut self, op: Op, args: &[Id]) -> Option<Id> {
        let (Logic::TwoValued, &[a, b]) = (self.logic, args) else {
            return (op == Op::Abs && !self[args[0]].range.is_signed()).then(|| args[0]);
        };
        let (left, right) = (self[a].range, self[b].range);
        let (one, divisor) = (Range::just(Int::ONE), self.value(b).and_then(Int::exact_log2));
        Some(match op {
            Op::Eq if a == b => Id::TRUE,
            Op::Eq if a == Id::TRUE => b,
            Op::Eq if a == Id::FALSE => self.not(b),
            Op::Eq if self.opposite(a, b) => Id::FALSE,
            Op::Lt if a == b => Id::FALSE,
            Op::Sub | Op::Monus | Op::BitXor if a == b => Id::ZERO,
            Op::BitAnd | Op::BitOr | Op::Min | Op::Max if a == b => a,
            Op::Sub if b == Id::ZERO => a,
            Op::BitOr | Op::BitXor if a == Id::ZERO => b,
            Op::Monus if left.lo >= right.hi => self.make(Op::Sub, args),
            Op::Mul if left == one => b,
            Op::Mul | Op::Div if right == one => a,
            Op::Mod if !left.is_signed() && left.hi < right.lo => a,
            Op::Mod => self.make(Op::Slice(0, divisor?), &[a]),
            Op::Min if left.hi <= right.lo => a,
            Op::Min if right.hi <= left.lo => b,
            Op::Max if left.lo >= right.hi => a,
            Op::Max if right.lo >= left.hi => b,
            Op::BitAnd if self.value(a) == Some(Int::mask(right.width())) => b,
            Op::BitAnd if self.value(b) == Some(Int::mask(left.width())) => a,
            _ => return None,
        })
    }
}
