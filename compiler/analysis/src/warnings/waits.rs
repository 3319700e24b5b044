//! `endless_wait`: an `await` for variables that only its own thread writes.

use super::Outline;
use crate::circuit::Budget;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::lint::Lint;
use quartz_ir::typed::{StmtId, StmtKind, Storage, VarId};

pub(super) fn endless(outline: &Outline<'_>, budget: &mut Budget) -> Vec<Diagnostic> {
    let program = outline.program;
    let mut warnings = Vec::new();
    // A called module's wait is only blamed if it is stuck in every call.
    let mut may_end = Set::default();

    for &stmt in &outline.live {
        let StmtKind::Loop { body, condition, whole } = *outline.kind(stmt) else { continue };
        let is_wait = matches!(outline.kind(body), StmtKind::Pause(_));
        if !is_wait || program.graph.value(condition).is_some() || may_end.contains(&whole) {
            continue;
        }

        let Some(var) = frozen_variable(outline, stmt, condition, budget) else {
            may_end.insert(whole);
            continue;
        };
        let name = outline.name(var);
        let message =
            format!("nothing can write `{name}` while this waits, so it may wait for ever");
        let mut warning = Diagnostic::warning(Lint::EndlessWait, whole, message)
            .at(program.stmts[outline.writes(var)[0]].span, "this runs before or after the wait");
        if program.vars[var].storage == Storage::Event {
            warning =
                warning.note("an event lasts one step, and `await` starts to look in the next");
        }
        warnings.push(warning.help("run the write beside the wait, with `||`"));
    }

    warnings.retain(|warning| !may_end.contains(&warning.span));
    warnings
}

/// A written variable of `condition`, if none of them can change while `wait` goes on under it.
fn frozen_variable(
    outline: &Outline<'_>,
    wait: StmtId,
    condition: Id,
    budget: &mut Budget,
) -> Option<VarId> {
    let program = outline.program;
    let vars = outline.reads(condition, budget)?;
    let calls_rust = |&id: &Id| matches!(program.graph[id].op, Op::Call(call) if program.callees[call.callee].is_extern());
    if program.is_refined()
        || vars.iter().any(|&var| program.vars[var].input)
        || outline.cone(condition, budget)?.iter().any(calls_rust)
    {
        return None;
    }

    // A caller may well pass a flag that it has set once and for all.
    budget.spend(program.calls.len() as u64)?;
    let order = program.stmts[wait].order;
    let is_called = program.calls.iter().any(|call| call.orders.contains(&order));
    let is_memorized = vars.iter().any(|&var| program.vars[var].storage.is_kept());
    if is_called && is_memorized || !is_memorized && !holds_when_absent(outline, condition) {
        return None;
    }

    for &write in vars.iter().flat_map(|&var| outline.writes(var)) {
        let shared = outline.common(wait, write, budget)?;
        let is_delayed = matches!(outline.kind(write), StmtKind::Assign { delayed: true, .. });
        let is_before = write < wait;
        let repeats = std::iter::once(shared)
            .chain(outline.around(shared))
            .any(|outer| matches!(outline.kind(outer), StmtKind::Loop { .. }));

        if outline.kind(shared).has_threads()
            || is_delayed && (is_before || repeats)
            || can_be_cut_short(outline, wait) && (!is_before || repeats)
        {
            return None;
        }
    }
    vars.into_iter().find(|&var| !outline.writes(var).is_empty())
}

/// Whether the wait can take its step, and what follows a preemption run in that step too.
fn can_be_cut_short(outline: &Outline<'_>, wait: StmtId) -> bool {
    outline.around(wait).any(|outer| {
        matches!(outline.kind(outer), StmtKind::Abort { weak: true, .. } | StmtKind::Try { .. })
    })
}

/// Whether `condition` holds in a step in which all that it reads is 0.
fn holds_when_absent(outline: &Outline<'_>, condition: Id) -> bool {
    let graph = &outline.program.graph;
    let mut values = Map::default();

    for id in graph.cone(&[condition]) {
        let operands: Vec<_> = graph[id].args.iter().map(|arg| values[arg]).collect();
        values.insert(id, graph[id].op.apply(&operands, graph).unwrap_or_default());
    }
    values[&condition].is_true()
}
