//! `backward_range`, and `stale_loop_test`: a loop tests its condition in the step in which its body ends, and so before
//! a `next` of that step has landed.

use super::{Outline, quoted};
use crate::circuit::Budget;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::lint::Lint;
use quartz_ir::source::{Sources, Span};
use quartz_ir::typed::Program;
use quartz_ir::typed::{StmtId, StmtKind};

pub(super) fn stale_tests(
    outline: &Outline<'_>,
    sources: &Sources,
    budget: &mut Budget,
) -> Vec<Diagnostic> {
    let mut warnings: Vec<Diagnostic> =
        outline.live.iter().filter_map(|&stmt| stale_test(outline, stmt, budget)).collect();
    warnings.retain(|warning| !allows_for_the_lag(sources.text(warning.span)));
    warnings
}

/// Whether a condition is off by one on purpose, as `left > 1`, `i < N - 1` and `i + 1 < N` are.
fn allows_for_the_lag(condition: &str) -> bool {
    let text: String = condition.split_whitespace().collect();
    ["+1", "-1", ">1", "!=1", ">=2"].iter().any(|offset| {
        let mut rests = text.match_indices(offset).map(|(at, _)| &text[at + offset.len()..]);
        rests
            .any(|rest| !rest.starts_with(|next: char| next.is_ascii_alphanumeric() && next != 'u'))
    })
}

fn stale_test(outline: &Outline<'_>, stmt: StmtId, budget: &mut Budget) -> Option<Diagnostic> {
    let program = outline.program;
    let StmtKind::Loop { body, condition, .. } = *outline.kind(stmt) else { return None };
    let tested = outline.reads(condition, budget)?;
    if tested.is_empty() {
        return None;
    }

    // The statements that run in the body's last step, if they run at all.
    let mut last = vec![body];
    while let Some(inner) = last.pop() {
        budget.spend(1)?;
        match *outline.kind(inner) {
            StmtKind::Assign { var, delayed: true, .. } if tested.contains(&var) => {
                let name = outline.name(var);
                let message = format!(
                    "this tests the old value of `{name}`, so the loop runs one round more"
                );
                let warning =
                    Diagnostic::warning(Lint::StaleLoopTest, program.stmts[stmt].span, message)
                        .at(program.stmts[inner].span, "this lands one step after the test")
                        .help(format!(
                            "make `{name}` a `let mut`, which changes at once, or write `next({name})` before the body's last `pause` or `await`"
                        ));
                return Some(warning);
            }
            StmtKind::Seq(ref parts) => {
                let last_rest = parts.iter().rposition(|&part| outline.can_rest_in(part));
                last.extend(&parts[last_rest.unwrap_or(0)..]);
            }
            StmtKind::Case { .. } | StmtKind::Scope { .. } | StmtKind::Defer { .. } => {
                last.extend(outline.kind(inner).children())
            }
            StmtKind::Abort { body, .. } | StmtKind::Suspend { body, .. } => last.push(body),
            StmtKind::Par(ref threads) if !outline.can_rest_in(inner) => last.extend(threads),
            StmtKind::Par(_)
            | StmtKind::Select(_)
            | StmtKind::Pause(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Try { .. }
            | StmtKind::Throw(_) => {}
        }
    }
    None
}

/// `backward_range`: a range such as `7 .. 0` has no round at all.
pub(super) fn backward_ranges(program: &Program, sources: &Sources) -> Vec<Diagnostic> {
    let warning = |&span: &Span| {
        let message =
            format!("{} is empty: a range only counts up", quoted(sources, span, "this range"));
        Diagnostic::warning(Lint::BackwardRange, span, message).help(
            "count up, and subtract the index: with `i = 0 .. 7`, `7 - i` goes from 7 down to 0",
        )
    };
    program.clues.backward_ranges.iter().map(warning).collect()
}
