//! `unsigned_difference`: a `nat - nat`, which stops at 0, where a negative result has a place.

use super::Outline;
use crate::circuit::{Budget, Circuit, Lit, is_unsatisfiable};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::{Id, Op, RealOp};
use quartz_ir::hash::Map;
use quartz_ir::lint::Lint;
use quartz_ir::source::Span;
use quartz_ir::typed::{Inlined, Scalar, SignedArgument, StmtId, StmtKind};
use std::ops::RangeInclusive;

pub(super) fn used_as_signed(outline: &Outline<'_>, budget: &mut Budget) -> Vec<Diagnostic> {
    let program = outline.program;
    if !(0..program.graph.size()).any(|at| program.graph[Id::at(at)].op == Op::Monus) {
        return Vec::new();
    }

    let calls: Map<u32, &Inlined> =
        program.calls.iter().map(|call| (*call.orders.start(), call)).collect();
    let mut search = Search { outline, budget, blamed: Vec::new(), warnings: Vec::new() };

    for &SignedArgument { value, span, order } in &program.clues.signed_arguments {
        if let Some(call) = calls.get(&order)
            && let Some(body) = call.body
            && search.signed(value, body, span, "the port").is_some()
        {
            search.blamed.push(Blamed { value, orders: call.orders.clone() });
        }
    }
    for &stmt in &outline.live {
        search.statement(stmt);
    }
    search.warnings
}

/// A condition that is known to have a value.
#[derive(Clone, Copy)]
struct Fact {
    condition: Id,
    holds: bool,
}

/// An argument that has a warning, which its uses in the callee need not repeat.
struct Blamed {
    value: Id,
    orders: RangeInclusive<u32>,
}

struct Search<'a> {
    outline: &'a Outline<'a>,
    budget: &'a mut Budget,
    blamed: Vec<Blamed>,
    warnings: Vec<Diagnostic>,
}

impl Search<'_> {
    fn statement(&mut self, stmt: StmtId) -> Option<()> {
        let program = self.outline.program;
        let span = program.stmts[stmt].span;

        match *self.outline.kind(stmt) {
            StmtKind::Assign { var, value, .. } => {
                if matches!(
                    program.vars[var].scalar,
                    Scalar::Int(_) | Scalar::Size { is_signed: true } | Scalar::Real(_)
                ) {
                    self.signed(value, stmt, span, &format!("`{}`", self.outline.name(var)));
                }
                self.magnitudes(value, stmt, span)
            }
            StmtKind::Case { ref arms, .. } => {
                arms.iter().try_for_each(|arm| self.magnitudes(arm.condition, stmt, arm.span))
            }
            StmtKind::Assert { condition, .. }
            | StmtKind::Loop { condition, .. }
            | StmtKind::Abort { condition, .. }
            | StmtKind::Suspend { condition, .. } => self.magnitudes(condition, stmt, span),
            _ => None,
        }
    }

    /// Examines each `abs` in `root`, which is only there for a negative operand.
    fn magnitudes(&mut self, root: Id, stmt: StmtId, span: Span) -> Option<()> {
        for id in self.outline.cone(root, self.budget)? {
            let node = &self.outline.program.graph[id];
            if node.op == Op::Abs {
                self.signed(node.args[0], stmt, span, "`abs`");
            }
        }
        Some(())
    }

    /// Warns if `value`, which `user` takes as a signed number, rests on a difference that stops at 0.
    fn signed(&mut self, value: Id, stmt: StmtId, span: Span, user: &str) -> Option<()> {
        let graph = &self.outline.program.graph;
        let order = self.outline.program.stmts[stmt].order;
        let mut open = vec![(value, Vec::new())];

        while let Some((id, facts)) = open.pop() {
            self.budget.spend((1 + facts.len() + self.blamed.len()) as u64)?;
            if self.blamed.iter().any(|blamed| blamed.value == id && blamed.orders.contains(&order))
            {
                continue;
            }

            match (graph[id].op, graph[id].args.as_slice()) {
                (Op::Monus, &[left, right]) if self.can_be_less(left, right, stmt, &facts)? => {
                    let message =
                        format!("`nat - nat` stops at 0, so {user} gets no negative difference");
                    let warning = Diagnostic::warning(Lint::UnsignedDifference, span, message)
                        .help("for a signed difference write `a as i64 - b` or `nat2int(a) - b`; to stop at 0 on purpose, `max(a - b, 0)`");
                    self.warnings.push(warning);
                    return Some(());
                }
                (Op::Ite, &[condition, then, otherwise]) => {
                    for (branch, holds) in [(then, true), (otherwise, false)] {
                        open.push((branch, [&facts[..], &[Fact { condition, holds }]].concat()));
                    }
                }
                (Op::Signed(_), &[bits]) if let Op::Slice(0, _) = graph[bits].op => {
                    open.push((graph[bits].args[0], facts));
                }
                // A lower bound that is not negative says that no sign is wanted.
                (Op::Max, operands) if operands.iter().all(|&id| !graph[id].range.is_signed()) => {}
                (Op::Fit(_) | Op::Div | Op::Real(RealOp::FromInt | RealOp::Div), &[first, ..]) => {
                    open.push((first, facts));
                }
                (
                    Op::Add
                    | Op::Sub
                    | Op::Mul
                    | Op::Min
                    | Op::Max
                    | Op::Real(RealOp::Add | RealOp::Sub | RealOp::Mul | RealOp::Neg),
                    operands,
                ) => open.extend(operands.iter().map(|&operand| (operand, facts.clone()))),
                _ => {}
            }
        }
        None
    }

    /// Whether `left < right` is possible under `facts` and the tests that lead to `stmt`.
    fn can_be_less(&mut self, left: Id, right: Id, stmt: StmtId, facts: &[Fact]) -> Option<bool> {
        let mut circuit = Circuit::small(&self.outline.program.graph);
        let mut terms: Vec<Lit> = vec![circuit.less(left, right)];
        for fact in facts.iter().chain(&self.tests_before(stmt)?) {
            terms.push(circuit.flag(fact.condition).when(fact.holds));
        }

        let all = circuit.aig.all(terms);
        self.budget.spend(circuit.aig.gates.len() as u64)?;
        let is_excluded = is_unsatisfiable(&circuit.aig, all, self.budget);
        self.budget.spend(1)?;
        Some(!is_excluded)
    }

    /// The tests on the way to `stmt`. One of an earlier step may no longer hold, but it shows that
    /// the author has thought of the order.
    fn tests_before(&mut self, stmt: StmtId) -> Option<Vec<Fact>> {
        let outline = self.outline;
        let mut facts = Vec::new();
        let mut inner = stmt;

        for outer in outline.around(stmt) {
            match *outline.kind(outer) {
                StmtKind::Case { ref arms, .. } => {
                    let taken = arms.iter().position(|arm| arm.body == inner);
                    let tested = arms.iter().take(taken.map_or(arms.len(), |at| at + 1));
                    facts.extend(
                        tested
                            .map(|arm| Fact { condition: arm.condition, holds: arm.body == inner }),
                    );
                }
                StmtKind::Abort { condition, weak: false, .. }
                | StmtKind::Suspend { condition, weak: false, .. } => {
                    facts.push(Fact { condition, holds: false });
                }
                StmtKind::Seq(ref parts) => {
                    self.budget.spend(parts.len() as u64)?;
                    for &part in parts.iter().rev().skip_while(|&&part| part != inner).skip(1) {
                        facts.extend(self.fact_after(part));
                        if outline.can_rest_in(part) {
                            break;
                        }
                    }
                }
                _ => {}
            }
            self.budget.spend(1 + facts.len() as u64)?;
            inner = outer;
        }
        Some(facts)
    }

    /// What holds when `stmt` has ended, if it is a wait, a loop or a claim.
    fn fact_after(&self, stmt: StmtId) -> Option<Fact> {
        match *self.outline.kind(stmt) {
            StmtKind::Assert { condition, .. } => Some(Fact { condition, holds: true }),
            StmtKind::Loop { condition, .. } => Some(Fact { condition, holds: false }),
            StmtKind::Case { ref arms, .. } if let [only] = arms[..] => {
                self.fact_after(only.body).filter(|fact| fact.condition == only.condition)
            }
            _ => None,
        }
    }
}
