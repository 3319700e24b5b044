//! `memorized_event`: a callee's `event` output stands for a variable that keeps its value.

use super::{Outline, quoted};
use crate::circuit::Budget;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::Sort;
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::source::Sources;
use quartz_ir::typed::{PortBinding, StmtKind};

pub(super) fn memorized(
    outline: &Outline<'_>,
    sources: &Sources,
    budget: &mut Budget,
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut reported = Set::default();

    for binding in &outline.program.clues.memorized_events {
        if reported.contains(&binding.var) || is_never_reset(outline, binding, budget) != Some(true)
        {
            continue;
        }
        reported.insert(binding.var);

        let name = outline.name(binding.var);
        let port = quoted(sources, binding.port, "output");
        let message =
            format!("`{name}` is memorized, so the event {port} stays set once it is written");
        let warning = Diagnostic::warning(Lint::MemorizedEvent, binding.argument, message)
            .at(outline.program.vars[binding.var].span, "declared without `event` here")
            .note("a port is the caller's variable, and has that variable's storage")
            .help(format!("declare `{name}` as an `event`, or reset it after the call"));
        warnings.push(warning);
    }
    warnings
}

/// Whether the callee writes the variable, and nothing can set it back to its default afterwards.
fn is_never_reset(
    outline: &Outline<'_>,
    binding: &PortBinding,
    budget: &mut Budget,
) -> Option<bool> {
    let program = outline.program;
    let writes = outline.writes(binding.var);
    budget.spend((program.calls.len() + writes.len()) as u64)?;

    let call = program.calls.iter().find(|call| *call.orders.start() == binding.order)?;
    let own = *writes.iter().find(|&&write| call.orders.contains(&program.stmts[write].order))?;

    for &write in writes {
        let StmtKind::Assign { value, .. } = *outline.kind(write) else { continue };
        let order = program.stmts[write].order;
        let resets = match program.graph.value(value) {
            Some(constant) => !constant.is_true(),
            None => !call.orders.contains(&order) || program.graph[value].sort == Sort::Bool,
        };
        if !resets {
            continue;
        }

        // Only a reset that is over before the call starts, once and for all, does not count.
        let shared = outline.common(write, own, budget)?;
        let repeats = outline
            .around(shared)
            .any(|outer| matches!(outline.kind(outer), StmtKind::Loop { .. }));
        if order >= binding.order || repeats || outline.kind(shared).has_threads() {
            return Some(false);
        }
    }
    Some(true)
}
