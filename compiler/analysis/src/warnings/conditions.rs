//! `constant_condition`, and `unreachable` for an arm that the arms before it leave nothing to.

use super::intervals::{EarlierArms, MOST_COVERING};
use super::{Outline, quoted};
use crate::circuit::{Budget, Circuit, Lit, Solver};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::source::{Sources, Span};
use quartz_ir::typed::{Arm, DecidedComparison, StmtKind};

/// The solver's work on an arm grows with the arms before it, so it gets no longer list than this.
const MOST_SOLVED_ARMS: usize = 64;
/// The work on each arm of a longer one.
const WORK_FOR_AN_ARM: u64 = 1_000;

pub(super) fn decided(
    outline: &Outline<'_>,
    sources: &Sources,
    budget: &mut Budget,
) -> Vec<Diagnostic> {
    let program = outline.program;
    let mut search =
        Search { outline, warnings: Vec::new(), seen: Set::default(), decided: Vec::new() };

    for comparison in &program.clues.decided_comparisons {
        if search.seen.insert(comparison.span) {
            search.decided.push(comparison);
            search.warnings.push(of_comparison(comparison, sources));
        }
    }

    for &stmt in &outline.live {
        let span = program.stmts[stmt].span;
        match *outline.kind(stmt) {
            StmtKind::Case { ref arms, .. } => search.arms(arms, budget),
            StmtKind::Loop { condition, .. }
            | StmtKind::Abort { condition, .. }
            | StmtKind::Suspend { condition, .. } => search.test(condition, span, budget),
            _ => None,
        };
    }
    search.warnings
}

fn of_comparison(comparison: &DecidedComparison, sources: &Sources) -> Diagnostic {
    let DecidedComparison { span, holds, operand, range, is_difference, .. } = *comparison;
    let message = format!(
        "this comparison is always {holds}: {} takes {range}",
        quoted(sources, operand, "its operand")
    );
    let help = if is_difference {
        "`nat - nat` stops at 0: compare the two operands, or write `nat2int(a) - b`"
    } else {
        "correct the bound, or widen the type: `nat{n}` and `int{n}` end at `n - 1`"
    };
    Diagnostic::warning(Lint::ConstantCondition, span, message).help(help)
}

struct Search<'a> {
    outline: &'a Outline<'a>,
    warnings: Vec<Diagnostic>,
    /// The places that have been examined. What is not generic is the same in each copy.
    seen: Set<Span>,
    /// The comparisons that have a warning.
    decided: Vec<&'a DecidedComparison>,
}

impl Search<'_> {
    /// Whether the text at `span` alone decides what its condition means, and has no warning yet.
    fn is_examined(&self, condition: Id, span: Span, budget: &mut Budget) -> bool {
        if self.outline.program.clues.generic_conditions.contains(&span) {
            return false;
        }
        let Some(cone) = self.outline.cone(condition, budget) else { return false };

        // A comparison may stand in a macro, or have been folded away.
        let is_part = |comparison: &&DecidedComparison| {
            span.contains(comparison.span) || cone.binary_search(&comparison.node).is_ok()
        };
        budget.spend(self.decided.len() as u64).is_some() && !self.decided.iter().any(is_part)
    }

    /// Whether `condition` is a constant or one flag, which needs no solver.
    fn is_plain(&self, condition: Id) -> bool {
        let node = &self.outline.program.graph[condition];
        if node.op == Op::Not { self.is_plain(node.args[0]) } else { node.op.is_declared() }
    }

    /// The condition of a loop or a preemption.
    fn test(&mut self, condition: Id, span: Span, budget: &mut Budget) -> Option<()> {
        if self.is_plain(condition)
            || !self.is_examined(condition, span, budget)
            || !self.seen.insert(span)
        {
            return None;
        }
        let mut circuit = Circuit::small(&self.outline.program.graph);
        let holds = circuit.flag(condition);
        budget.spend(circuit.aig.gates.len() as u64)?;

        let mut solver = Solver::default();
        for outcome in [holds, !holds] {
            let outcome = solver.lit(&circuit.aig, outcome);
            if !solver.solve(&[outcome], budget)? {
                self.warnings.push(contradiction(span));
                break;
            }
        }
        Some(())
    }

    fn arms(&mut self, arms: &[Arm], budget: &mut Budget) -> Option<()> {
        if let [only] = arms {
            return self.test(only.condition, only.span, budget);
        }
        if arms.len() > MOST_SOLVED_ARMS {
            self.many_arms(arms);
            return Some(());
        }

        let mut circuit = Circuit::small(&self.outline.program.graph);
        let mut solver = Solver::default();
        let mut earlier: Vec<(Lit, Span)> = Vec::new();

        for arm in arms {
            if !self.is_examined(arm.condition, arm.span, budget) || !self.seen.insert(arm.span) {
                continue;
            }
            let gates = circuit.aig.gates.len();
            let holds = circuit.flag(arm.condition);
            budget.spend((circuit.aig.gates.len() - gates + earlier.len()) as u64)?;

            let mut taken = vec![solver.lit(&circuit.aig, holds)];
            taken.extend(earlier.iter().map(|&(other, _)| solver.lit(&circuit.aig, !other)));
            if !solver.solve(&taken, budget)? {
                let covering =
                    earlier.iter().zip(&taken[1..]).filter(|(_, lit)| solver.needed(**lit));
                let covering: Vec<Span> = covering.map(|(&(_, span), _)| span).collect();
                let can_hold = solver.solve(&taken[..1], budget)?;
                self.warnings.push(if can_hold {
                    covered(arm.span, &covering)
                } else {
                    contradiction(arm.span)
                });
            }
            earlier.push((holds, arm.span));
        }
        Some(())
    }

    /// Looks only at the numbers that each arm takes, which is all there is to a table.
    fn many_arms(&mut self, arms: &[Arm]) {
        let mut earlier = EarlierArms::new(&self.outline.program.graph);
        for arm in arms {
            if self.is_examined(arm.condition, arm.span, &mut Budget(WORK_FOR_AN_ARM))
                && self.seen.insert(arm.span)
                && let Some(covering) = earlier.add(arm.condition, arm.span)
            {
                self.warnings.push(covered(arm.span, &covering));
            }
        }
    }
}

fn contradiction(span: Span) -> Diagnostic {
    let message = "this condition has the same value whatever its variables hold";
    Diagnostic::warning(Lint::ConstantCondition, span, message)
        .note("a variable has one value a step, so all its reads here agree")
        .help("check the bounds, and whether `&` and `|` are the right way round")
}

fn covered(span: Span, covering: &[Span]) -> Diagnostic {
    let message = "this arm never runs: an earlier one is taken whenever its condition holds";
    let mut warning = Diagnostic::warning(Lint::Unreachable, span, message);
    warning
        .related
        .extend(covering.iter().take(MOST_COVERING).map(|&span| (span, "this comes first".into())));
    warning.help("put the narrower condition first, or remove the arm")
}
