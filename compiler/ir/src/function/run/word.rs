//! Scalars that are known or not, and the exact operators on them.

use super::Run;
use crate::expr::{Graph, Id, Op, Sort};
use crate::number::{Int, Range};

/// A scalar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Word {
    /// A known `bool`.
    Bool(bool),
    /// A known number or character, or the [holder](Int::from_real) of a float.
    Known(Int),
    /// A node that is no constant.
    Node(Id),
}

impl From<usize> for Word {
    fn from(number: usize) -> Word {
        Word::Known(Int::unsigned(number as u128))
    }
}

impl From<u32> for Word {
    fn from(number: u32) -> Word {
        Word::Known(number.into())
    }
}

impl Word {
    pub(super) const FALSE: Word = Word::Bool(false);
    pub(super) const TRUE: Word = Word::Bool(true);
    pub(super) const ZERO: Word = Word::Known(Int::ZERO);
    pub(super) const ONE: Word = Word::Known(Int::ONE);

    pub(super) fn of(graph: &Graph, id: Id) -> Word {
        match graph.value(id) {
            Some(value) if graph[id].sort == Sort::Bool => Word::Bool(value.is_true()),
            Some(value) => Word::Known(value),
            None => Word::Node(id),
        }
    }

    /// Its value, unless it is a node.
    pub fn known(self) -> Option<Int> {
        match self {
            Word::Bool(truth) => Some(truth.into()),
            Word::Known(value) => Some(value),
            Word::Node(_) => None,
        }
    }

    pub(super) fn node(self, graph: &mut Graph) -> Id {
        match self {
            Word::Bool(truth) => truth.into(),
            Word::Known(value) => graph.int(value),
            Word::Node(id) => id,
        }
    }
}

impl Run<'_> {
    /// `op` on one or two operands. Its result must fit 128 bits.
    pub(super) fn apply<const N: usize>(&mut self, op: Op, operands: [Word; N]) -> Word {
        if operands.iter().all(|word| word.known().is_some()) {
            let values = operands.map(|word| word.known().unwrap_or_default());
            let result = op.apply(&values, self.graph).expect("the result fits");
            let is_test = matches!(op, Op::Not | Op::And | Op::Or | Op::Eq | Op::Lt);
            return if is_test { Word::Bool(result.is_true()) } else { Word::Known(result) };
        }

        self.spend(2);
        let nodes = operands.map(|word| word.node(self.graph));
        let id = self.graph.make(op, &nodes);
        Word::of(self.graph, id)
    }

    /// All values that `word` can have anywhere.
    pub(super) fn range(&self, word: Word) -> Range {
        match word {
            Word::Node(id) => self.graph[id].range,
            known => Range::just(known.known().unwrap_or_default()),
        }
    }

    /// Those of them that the tests on the way here leave.
    pub(super) fn range_here(&self, word: Word) -> Range {
        let mut range = self.range(word);
        let Word::Node(id) = word else { return range };
        for fact in &self.state.facts {
            let (Op::Lt, &[a, b]) = (self.graph[fact.test].op, &self.graph[fact.test].args[..])
            else {
                continue;
            };
            match (fact.holds, id == a, id == b) {
                (true, true, _) => range.hi = range.hi.min(self.graph[b].range.hi.offset(-1)),
                (true, _, true) => range.lo = range.lo.max(self.graph[a].range.lo.offset(1)),
                (false, true, _) => range.lo = range.lo.max(self.graph[b].range.lo),
                (false, _, true) => range.hi = range.hi.min(self.graph[a].range.hi),
                (_, false, false) => {}
            }
        }
        range
    }

    /// `word`, which is within `bounds` wherever it matters.
    pub(super) fn narrow(&mut self, word: Word, bounds: Range) -> Word {
        self.apply(Op::Narrow, [word, Word::Known(bounds.lo), Word::Known(bounds.hi)])
    }

    /// `test`, or its value if the way here has settled that.
    fn settled(&self, test: Word) -> Word {
        let fact = self.state.facts.iter().find(|fact| Word::Node(fact.test) == test);
        fact.map_or(test, |fact| Word::Bool(fact.holds))
    }

    pub(super) fn less(&mut self, a: Word, b: Word) -> Word {
        let [left, right] = [a, b].map(|word| self.range_here(word));
        if left.hi < right.lo || left.lo >= right.hi {
            return Word::Bool(left.hi < right.lo);
        }

        // No one type holds a negative number and the upper half of `u128`.
        if left.hull(right).width() > 128 {
            let [a_below, b_below] = [a, b].map(|word| self.less(word, Word::ZERO));
            let [a, b] = [a, b].map(|word| self.apply(Op::Slice(0, 128), [word]));
            let by_bits = self.less(a, b);
            let same_sign = self.same(a_below, b_below);
            return self.either(same_sign, by_bits, a_below);
        }
        let test = self.apply(Op::Lt, [a, b]);
        self.settled(test)
    }

    pub(super) fn at_most(&mut self, a: Word, b: Word) -> Word {
        let above = self.less(b, a);
        self.not(above)
    }

    pub(super) fn same(&mut self, a: Word, b: Word) -> Word {
        if self.range_here(a).meet(self.range_here(b)).is_none() {
            return Word::FALSE;
        }
        let test = self.apply(Op::Eq, [a, b]);
        self.settled(test)
    }

    pub(super) fn differ(&mut self, a: Word, b: Word) -> Word {
        let same = self.same(a, b);
        self.not(same)
    }

    pub(super) fn is_within(&mut self, word: Word, bounds: Range) -> Word {
        if bounds.lo == bounds.hi {
            return self.same(word, Word::Known(bounds.lo));
        }
        let from_low = self.at_most(Word::Known(bounds.lo), word);
        let to_high = self.at_most(word, Word::Known(bounds.hi));
        self.and(from_low, to_high)
    }

    pub(super) fn not(&mut self, a: Word) -> Word {
        self.apply(Op::Not, [a])
    }

    pub(super) fn and(&mut self, a: Word, b: Word) -> Word {
        self.apply(Op::And, [a, b])
    }

    pub(super) fn or(&mut self, a: Word, b: Word) -> Word {
        self.apply(Op::Or, [a, b])
    }

    pub(super) fn plus(&mut self, a: Word, b: Word) -> Word {
        self.apply(Op::Add, [a, b])
    }

    /// `a - b`, stopping at 0.
    pub(super) fn monus(&mut self, a: Word, b: Word) -> Word {
        self.apply(Op::Monus, [a, b])
    }

    pub(super) fn least(&mut self, a: Word, b: Word) -> Word {
        self.apply(Op::Min, [a, b])
    }

    /// `condition ? then : otherwise`.
    pub(super) fn either(&mut self, condition: Word, then: Word, otherwise: Word) -> Word {
        match condition {
            Word::Bool(false) => otherwise,
            Word::Node(_) if then != otherwise => self.apply(Op::Ite, [condition, then, otherwise]),
            _ => then,
        }
    }
}
