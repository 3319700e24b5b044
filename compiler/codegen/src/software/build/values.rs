//! Expressions as `step` evaluates them: a value out of range is clamped, and an index wraps.

use super::Builder;
use crate::software::flow::Action;
use crate::software::words::masked_search;
use crate::software::work::Obstacle;
use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::function::Invocation;
use quartz_ir::source::Span;
use quartz_ir::typed::{FaultKind, StmtId, Type};

/// The fault that the operator `op` checks for.
pub(in crate::software) fn fault_of(op: Op) -> Option<FaultKind> {
    match op {
        Op::Fit(check) if check.index => Some(FaultKind::Index),
        Op::Fit(_) => Some(FaultKind::Range),
        Op::NonZero => Some(FaultKind::DivisionByZero),
        _ => None,
    }
}

impl Builder<'_, '_> {
    /// The value of `id` in `stmt`. Its checks are added to `checks`.
    pub(super) fn value(&mut self, stmt: StmtId, id: Id, checks: &mut Vec<Action>) -> Id {
        let own = &self.work.program.stmts[stmt];
        self.value_at(stmt, id, own.span, own.order, checks)
    }

    /// The same for an expression that has a place and a rank of its own.
    pub(super) fn value_at(
        &mut self,
        stmt: StmtId,
        id: Id,
        span: Span,
        order: u32,
        checks: &mut Vec<Action>,
    ) -> Id {
        checks.extend(self.checks_of(stmt, id, span, order));
        self.unchecked(id, span)
    }

    /// `id`, which stands at `span`, without its checking operators.
    pub(super) fn unchecked(&mut self, id: Id, span: Span) -> Id {
        let key = (id, self.work.program.graph.can_fault(id).then_some(span));
        if let Some(&known) = self.unchecked.get(&key) {
            return known;
        }

        let operands = self.work.program.graph[id].args.clone();
        let args: Vec<Id> = operands.into_iter().map(|arg| self.unchecked(arg, span)).collect();
        let op = self.work.program.graph[id].op;
        let is_checked = fault_of(op).is_some_and(|kind| self.work.request.checks(span, kind));
        if let Op::Inside(..) = op {
            self.give_up(Obstacle::Unsupported("threads that take turns"));
        }

        let word = args.first().and_then(|&array| self.work.word_for(array));
        let constant =
            if let Op::Variable(var) = op { self.work.constants.get(&var).copied() } else { None };
        let graph = self.work.graph();
        let new = match op {
            _ if let Some(constant) = constant => constant,
            Op::Element if let Some(word) = word => graph.make(Op::BitAt, &[word, args[1]]),
            Op::Fold(fold) if let Some(test) = masked_search(graph, fold, &args) => test,
            Op::NonZero => args[0],
            Op::Call(call) => graph.leaf(
                Op::Call(Invocation { is_checked: false, ..call }),
                &args,
                graph[id].sort,
                graph[id].range,
            ),
            Op::Fit(_) if !is_checked => graph.make(Op::Narrow, &args),
            Op::Fit(check) if check.index => {
                let length = graph.int(graph[args[2]].range.hi.offset(1));
                graph.make(Op::Mod, &[args[0], length])
            }
            Op::Fit(_) => graph.clamp(args[0], graph[args[1]].range.hull(graph[args[2]].range)),
            Op::Eq => equal(graph, args[0], args[1]),
            _ => graph.remake(id, &args),
        };
        self.unchecked.insert(key, new);
        new
    }
}

/// `a == b`. A value that is put together on the spot is compared part by part, and never built.
fn equal(graph: &mut Graph, a: Id, b: Id) -> Id {
    let is_literal = |id: Id| match (graph[id].op, graph.data_type(id)) {
        (Op::Compose(_), Some(Type::Array(..))) => !graph.is_constant(id),
        (op, _) => matches!(op, Op::Variant(..) | Op::Compose(_)),
    };
    let (whole, literal) = match (is_literal(a), is_literal(b)) {
        (_, true) => (a, b),
        (true, false) => (b, a),
        (false, false) => return graph.equal(a, b),
    };

    let is_array =
        matches!(graph[whole].sort, Sort::Data(ty) if matches!(graph.types[ty], Type::Array(..)));
    let mut tests = Vec::new();
    if let Op::Variant(_, variant) = graph[literal].op {
        tests.push(graph.make(Op::IsVariant(variant), &[whole]));
    }
    for (position, wanted) in (0..).zip(graph[literal].args.clone()) {
        let part = match graph[literal].op {
            Op::Variant(_, variant) => {
                graph.make(Op::Payload { variant, field: position }, &[whole])
            }
            _ if is_array => {
                let index = graph.int(position);
                graph.make(Op::Element, &[whole, index])
            }
            _ => graph.make(Op::Component(position), &[whole]),
        };
        tests.push(equal(graph, part, wanted));
    }
    tests.into_iter().fold(Id::TRUE, |all, test| graph.and(all, test))
}
