//! Shorthands for making nodes.

use super::{Check, Graph, Id, Op, Sort, TableId};
use crate::number::{Int, Range};

impl Graph {
    /// A constant of any sort.
    pub fn constant(&mut self, value: Int, sort: Sort) -> Id {
        self.leaf(Op::Const(value), &[], sort, Range::just(value))
    }

    /// A constant integer.
    pub fn int(&mut self, value: impl Into<Int>) -> Id {
        self.constant(value.into(), Sort::Int)
    }

    /// `!a`.
    pub fn not(&mut self, a: Id) -> Id {
        self.make(Op::Not, &[a])
    }

    /// `a & b`.
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.make(Op::And, &[a, b])
    }

    /// `a & !b`.
    pub fn and_not(&mut self, a: Id, b: Id) -> Id {
        let not = self.not(b);
        self.and(a, not)
    }

    /// `a | b`.
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.make(Op::Or, &[a, b])
    }

    /// `a == b`.
    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        self.make(Op::Eq, &[a, b])
    }

    /// `a != b`.
    pub fn differ(&mut self, a: Id, b: Id) -> Id {
        let equal = self.equal(a, b);
        self.not(equal)
    }

    /// `condition ? then : otherwise`.
    pub fn ite(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        self.make(Op::Ite, &[condition, then, otherwise])
    }

    /// `value`, which in three-valued logic is not known before `first` is.
    pub fn after(&mut self, first: Id, value: Id) -> Id {
        let test = if self[first].sort == Sort::Bool { first } else { self.equal(first, Id::ZERO) };
        self.ite(test, value, value)
    }

    /// A condition that always holds, but in three-valued logic is not known before all `values` are.
    pub fn once_known(&mut self, values: &[Id]) -> Id {
        let mut tests = Vec::new();
        for &value in values {
            if self.value(value).is_none() {
                tests.push(self.equal(value, value));
            }
        }
        self.all(&tests)
    }

    /// The associative `op` over `operands`, as a balanced tree, or `empty` for none.
    pub fn fold(&mut self, op: Op, operands: &[Id], empty: Id) -> Id {
        match operands {
            [] => empty,
            &[only] => only,
            _ => {
                let (left, right) = operands.split_at(operands.len().div_ceil(2));
                let halves = [self.fold(op, left, empty), self.fold(op, right, empty)];
                self.make(op, &halves)
            }
        }
    }

    /// Whether any of `flags` holds.
    pub fn any(&mut self, flags: &[Id]) -> Id {
        self.fold(Op::Or, flags, Id::FALSE)
    }

    /// Whether all of `flags` hold.
    pub fn all(&mut self, flags: &[Id]) -> Id {
        self.fold(Op::And, flags, Id::TRUE)
    }

    /// `value`, checked to be in `bounds`.
    pub fn fit(&mut self, value: Id, bounds: Range, check: Check) -> Id {
        let args = [value, self.int(bounds.lo), self.int(bounds.hi)];
        self.make(Op::Fit(check), &args)
    }

    /// `value`, which is known to be in `bounds` wherever it matters.
    pub fn narrow(&mut self, value: Id, bounds: Range) -> Id {
        let args = [value, self.int(bounds.lo), self.int(bounds.hi)];
        self.make(Op::Narrow, &args)
    }

    /// `value`, saturated at `bounds`.
    pub fn clamp(&mut self, mut value: Id, bounds: Range) -> Id {
        let range = self[value].range;
        for (needed, op, bound) in
            [(range.lo < bounds.lo, Op::Max, bounds.lo), (range.hi > bounds.hi, Op::Min, bounds.hi)]
        {
            if needed {
                let bound = self.int(bound);
                value = self.make(op, &[value, bound]);
            }
        }
        value
    }

    /// Element `index` of the constants `entries`.
    pub fn table(&mut self, entries: Vec<Int>, sort: Sort, index: Id) -> Id {
        let known = self.tables.iter().position(|table| *table == entries);
        let table = known.map_or_else(|| TableId::push(&mut self.tables, entries), TableId::at);
        self.make(Op::Table(table, sort), &[index])
    }

    /// Element `index` of `elements`, the first of which has the index `first`.
    pub fn pick(&mut self, index: Id, first: u32, elements: &[Id]) -> Id {
        if let &[only] = elements {
            return only;
        }
        let (left, right) = elements.split_at(elements.len() / 2);
        let middle = first + left.len() as u32;
        let bound = self.int(middle);
        let args = [
            self.make(Op::Lt, &[index, bound]),
            self.pick(index, first, left),
            self.pick(index, middle, right),
        ];
        self.make(Op::Ite, &args)
    }
}
