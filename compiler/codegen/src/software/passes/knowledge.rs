//! What is known of the scalar variables at a point of a step, and what follows for an expression there.

use crate::software::flow::{Action, ActionId, Store};
use crate::software::work::Work;
use quartz_ir::expr::{Graph, Id, Op, Sort, VarId};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::structured::{Bits, Write};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Fact {
    pub var: VarId,
    pub range: Range,
    /// A variable that it is a copy of.
    original: Option<VarId>,
}

/// Facts, in the order of their variables. One without a fact can have any value of its type.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Knowledge(pub Vec<Fact>);

/// The variable that `id` is, if that is a flag or a whole number.
pub(super) fn scalar_variable(graph: &Graph, id: Id) -> Option<VarId> {
    match (graph[id].op, graph[id].sort) {
        (Op::Variable(var) | Op::Final(var), Sort::Bool | Sort::Int) => Some(var),
        (Op::Narrow, _) => scalar_variable(graph, graph[id].args[0]),
        _ => None,
    }
}

impl Knowledge {
    pub fn of(&self, var: VarId) -> Option<&Fact> {
        self.0.binary_search_by_key(&var, |fact| fact.var).ok().map(|position| &self.0[position])
    }

    /// `var` is in `range`, and has not changed.
    pub fn learn(&mut self, var: VarId, range: Range) {
        match self.0.binary_search_by_key(&var, |fact| fact.var) {
            Ok(position) => self.0[position].range = range,
            Err(position) => self.0.insert(position, Fact { var, range, original: None }),
        }
    }

    /// The variables for which `has_changed` holds may be anything now.
    pub fn forget(&mut self, has_changed: impl Fn(VarId) -> bool) {
        self.0.retain(|fact| !has_changed(fact.var));
        self.0
            .iter_mut()
            .for_each(|fact| _ = fact.original.take_if(|original| has_changed(*original)));
    }

    /// `var` gets `value`.
    pub fn assign(&mut self, graph: &Graph, var: VarId, value: Id) {
        let range = self.range(graph, value, &mut Map::default());
        self.forget(|other| other == var);
        self.learn(var, range);
        if let Ok(position) = self.0.binary_search_by_key(&var, |fact| fact.var) {
            self.0[position].original =
                scalar_variable(graph, value).filter(|&original| original != var);
        }
    }

    /// Keeps what `other` knows too.
    pub fn join(&mut self, other: &Knowledge) {
        self.0.retain_mut(|fact| {
            let Some(theirs) = other.of(fact.var) else { return false };
            fact.range = fact.range.hull(theirs.range);
            fact.original = fact.original.filter(|_| fact.original == theirs.original);
            true
        });
    }

    /// Takes in that `condition` has been found to be `truth`.
    pub fn assume(&mut self, graph: &Graph, condition: Id, truth: bool) {
        match (graph[condition].op, graph[condition].args.as_slice(), truth) {
            (Op::Not, &[inner], _) => self.assume(graph, inner, !truth),
            (Op::And, parts, true) | (Op::Or, parts, false) => {
                parts.iter().for_each(|&part| self.assume(graph, part, truth));
            }
            (op @ (Op::Lt | Op::Eq), &[a, b], _) if graph[a].sort == Sort::Int => {
                let [left, right] = [a, b].map(|side| self.range(graph, side, &mut Map::default()));
                let [left, right] = match (op, truth) {
                    (Op::Lt, true) => [below(right.hi.offset(-1)), above(left.lo.offset(1))],
                    (Op::Lt, false) => [above(right.lo), below(left.hi)],
                    (_, true) => [right, left],
                    (_, false) => [without(left, right), without(right, left)],
                };
                self.restrict(graph, a, left);
                self.restrict(graph, b, right);
            }
            _ => self.restrict(graph, condition, Range::just(truth.into())),
        }
    }

    /// Takes in that `id` is in `range`.
    pub fn restrict(&mut self, graph: &Graph, id: Id, range: Range) {
        if let Some(var) = scalar_variable(graph, id)
            && let Some(range) = self.range(graph, id, &mut Map::default()).meet(range)
        {
            self.learn(var, range);
        }
    }

    /// Whether `action` gives a variable the constant that it is known to have.
    pub fn has_stored(&self, work: &Work<'_>, action: ActionId) -> bool {
        let graph = &work.program.graph;
        let Action::Store(Store { write: Write { target, bits: Bits::All, value }, .. }) =
            work.flow[action]
        else {
            return false;
        };
        let fact = scalar_variable(graph, target).and_then(|var| self.of(var));
        fact.zip(graph.value(value)).is_some_and(|(fact, value)| fact.range == Range::just(value))
    }

    /// The value of `condition`, if that is certain.
    pub fn decides(&self, work: &mut Work<'_>, condition: Id) -> Option<bool> {
        let mut originals: Map<Id, Id> = Map::default();
        for id in work.program.graph.cone(&[condition]) {
            if let Op::Variable(var) = work.program.graph[id].op
                && let Some(original) = self.of(var).and_then(|fact| fact.original)
            {
                originals.insert(id, work.read(original));
            }
        }

        let on_originals = if originals.is_empty() {
            condition
        } else {
            work.graph().substitute(condition, &mut originals)
        };
        let ranges = [condition, on_originals]
            .map(|id| self.range(&work.program.graph, id, &mut Map::default()));
        ranges.into_iter().find(|range| range.lo == range.hi).map(|range| range.lo.is_true())
    }

    /// The values that `id` can have. Those of a value that is no flag and no whole number mean nothing.
    pub fn range(&self, graph: &Graph, id: Id, known: &mut Map<Id, Range>) -> Range {
        let node = &graph[id];
        if let Op::Variable(var) | Op::Final(var) = node.op {
            return self.of(var).and_then(|fact| fact.range.meet(node.range)).unwrap_or(node.range);
        }
        let is_counted = |&id: &Id| matches!(graph[id].sort, Sort::Bool | Sort::Int);
        if node.args.is_empty() || !node.args.iter().all(is_counted) {
            return node.range;
        }
        if let Some(&range) = known.get(&id) {
            return range;
        }

        let ranges: Vec<Range> =
            node.args.iter().map(|&arg| self.range(graph, arg, known)).collect();
        let found = match (node.op, &ranges[..]) {
            (Op::Not, &[a]) => {
                Some(Range { lo: (!a.hi.is_true()).into(), hi: (!a.lo.is_true()).into() })
            }
            (Op::And, _) => graph.bounds(Op::Min, &ranges),
            (Op::Or, _) => graph.bounds(Op::Max, &ranges),
            (Op::Ite, &[condition, then, otherwise]) if condition.lo == condition.hi => {
                Some(if condition.lo.is_true() { then } else { otherwise })
            }
            (Op::Mod, &[a, b]) if !a.is_signed() && a.hi < b.lo => Some(a),
            (
                Op::Ite
                | Op::Eq
                | Op::Lt
                | Op::Add
                | Op::Sub
                | Op::Monus
                | Op::Mul
                | Op::Min
                | Op::Max
                | Op::Narrow,
                _,
            ) => graph.bounds(node.op, &ranges),
            _ => None,
        };
        let range = found.and_then(|found| found.meet(node.range)).unwrap_or(node.range);
        known.insert(id, range);
        range
    }

    /// `id` without the clamps and the tests that make no difference here.
    pub fn simplify(&self, graph: &mut Graph, id: Id) -> Id {
        let mut known = Map::default();
        graph.rewrite(id, &mut Map::default(), &mut |graph, id, args| {
            let node = graph[id].clone();
            let mut range = |id: Id| self.range(graph, id, &mut known);
            let own = range(id);
            let kept = match (node.op, node.args.as_slice()) {
                _ if node.sort == Sort::Bool && own.lo == own.hi => return own.lo.is_true().into(),
                (Op::Min, &[a, b]) if range(a).hi <= range(b).lo => args[0],
                (Op::Max, &[a, b]) if range(a).lo >= range(b).hi => args[0],
                (Op::Mod, &[a, b]) if !range(a).is_signed() && range(a).hi < range(b).lo => args[0],
                _ => return if node.args == args { id } else { graph.remake(id, args) },
            };
            graph.narrow(kept, node.range)
        })
    }
}

fn below(hi: Int) -> Range {
    Range { hi, ..Range::OVERFLOW }
}

fn above(lo: Int) -> Range {
    Range { lo, ..Range::OVERFLOW }
}

/// `range` without the single value of `other`, if that is at one of its ends.
fn without(range: Range, other: Range) -> Range {
    match other.lo {
        value if value != other.hi || range.lo == range.hi => range,
        value if value == range.lo => Range { lo: value.offset(1), ..range },
        value if value == range.hi => Range { hi: value.offset(-1), ..range },
        _ => range,
    }
}
