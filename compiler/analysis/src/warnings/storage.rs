//! `level_as_event` and `event_read_late`: a callee counts on a port to hold its value, and gets an event.

use super::{Outline, quoted};
use crate::circuit::Budget;
use crate::paths::{Passage, Paths, PointId, Visit};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::Id;
use quartz_ir::hash::Set;
use quartz_ir::lint::Lint;
use quartz_ir::source::Sources;
use quartz_ir::typed::{Inlined, PortBinding, StmtId, StmtKind, Storage, VarId};

pub(super) fn events_for_levels(
    outline: &Outline<'_>,
    sources: &Sources,
    budget: &mut Budget,
) -> Vec<Diagnostic> {
    let program = outline.program;
    let clues = &program.clues;
    if clues.event_outputs.is_empty() && clues.event_inputs.is_empty() {
        return Vec::new();
    }
    let Some(paths) = Paths::new(program) else { return Vec::new() };
    let callee = |binding: &PortBinding| {
        let call = program.calls.iter().find(|call| *call.orders.start() == binding.order)?;
        Some(Callee { outline, paths: &paths, call, var: binding.var })
    };
    let warning = |lint, binding: &PortBinding, message: String| {
        Diagnostic::warning(lint, binding.argument, message)
            .at(program.vars[binding.var].span, "declared as an `event` here")
            .note("a port is the caller's variable, and has that variable's storage")
    };

    let mut warnings = Vec::new();
    for binding in &clues.event_outputs {
        if callee(binding).and_then(|callee| callee.leaves_a_level(budget)) == Some(true) {
            let name = outline.name(binding.var);
            let port = quoted(sources, binding.port, "the output");
            let message =
                format!("`{name}` is an event, so {port} lasts only for the step of each write");
            let help = format!("declare `{name}` without `event`");
            warnings.push(warning(Lint::LevelAsEvent, binding, message).help(help));
        }
    }
    for binding in &clues.event_inputs {
        if let Some(read) = callee(binding).and_then(|callee| callee.late_read(budget)) {
            let name = outline.name(binding.var);
            let port = quoted(sources, binding.port, "the input");
            let message =
                format!("`{name}` is an event, and is gone when {port} is read after a pause");
            warnings.push(
                warning(Lint::EventReadLate, binding, message)
                    .at(program.stmts[read].span, "it is read here")
                    .help(format!("pass a copy, made with `let held = {name};`"))
                    .help("if the callee is to see only what is present then, declare its port as an `event`"),
            );
        }
    }
    warnings
}

/// What one call does with one variable.
struct Callee<'a> {
    outline: &'a Outline<'a>,
    paths: &'a Paths,
    call: &'a Inlined,
    var: VarId,
}

impl Callee<'_> {
    fn contains(&self, stmt: StmtId) -> bool {
        self.call.orders.contains(&self.outline.program.stmts[stmt].order)
    }

    fn stmt_at(&self, visit: Visit) -> Option<StmtId> {
        self.paths.points[visit.point].stmt
    }

    /// Whether the callee's own statements lead on from `visit` by `passage`.
    fn goes_on(&self, visit: Visit, passage: Passage) -> bool {
        passage != Passage::Imposed && self.stmt_at(visit).is_none_or(|stmt| self.contains(stmt))
    }

    /// Whether it can go through a whole step without a write, after a write of a value that is to stay.
    fn leaves_a_level(&self, budget: &mut Budget) -> Option<bool> {
        let graph = &self.outline.program.graph;
        let mut writes = self.outline.writes(self.var).to_vec();
        writes.retain(|&write| self.contains(write));
        let value = |write: StmtId| match *self.outline.kind(write) {
            StmtKind::Assign { value, .. } => Some(value),
            _ => None,
        };

        // What is only ever emitted is meant as an event, however its port is declared.
        if writes.iter().all(|&write| value(write) == Some(Id::TRUE)) {
            return Some(false);
        }
        let is_default =
            |write| value(write).and_then(|id| graph.value(id)).is_some_and(|all| !all.is_true());
        let starts = writes.iter().copied().filter(|&write| !is_default(write));

        let is_write: Set<StmtId> = writes.iter().copied().collect();
        let starts: Vec<PointId> = starts
            .flat_map(|write| &self.paths.points[PointId::start_of(write)].edges)
            .map(|edge| edge.to)
            .collect();
        let is_unwritten = |visit: Visit, passage| {
            self.goes_on(visit, passage)
                && self.stmt_at(visit).is_none_or(|stmt| !is_write.contains(&stmt))
        };
        let mut reached = self.paths.after(starts.iter().copied(), 2, budget, is_unwritten)?;
        reached.extend(starts.into_iter().map(|point| Visit { point, ticks: 0 }));

        // A delay is several pauses.
        let is_delay =
            |stmt| self.contains(stmt) && matches!(self.outline.kind(stmt), StmtKind::Delay { .. });
        Some(
            reached
                .iter()
                .any(|&visit| visit.ticks == 2 || self.stmt_at(visit).is_some_and(is_delay)),
        )
    }

    /// A statement that reads the variable once, in a later step than the call's first.
    fn late_read(&self, budget: &mut Budget) -> Option<StmtId> {
        let program = self.outline.program;
        let mut readers = Set::default();
        let mut event_tests = Set::default();
        for &stmt in self.outline.live.iter().filter(|&&stmt| self.contains(stmt)) {
            let kind = self.outline.kind(stmt);
            let mut read = Vec::new();
            for id in kind.expressions() {
                read.extend(self.outline.reads(id, budget)?);
            }

            let is_watching = matches!(kind, StmtKind::Abort { .. } | StmtKind::Suspend { .. });
            if read.contains(&self.var) {
                if is_watching || self.is_polled(stmt, budget)? {
                    return None;
                }
                readers.insert(stmt);
            } else if matches!(kind, StmtKind::Loop { .. } | StmtKind::Case { .. })
                && read.iter().any(|&other| program.vars[other].storage == Storage::Event)
            {
                event_tests.insert(stmt);
            }
        }

        // Right after the test of another event, as in `await(valid); x = data;`, the two may come together.
        let is_untimed = |visit: Visit, passage| {
            self.goes_on(visit, passage)
                && self.stmt_at(visit).is_none_or(|stmt| !event_tests.contains(&stmt))
        };
        let start = PointId::start_of(self.call.body?);
        let inside =
            self.paths.after([start], 0, budget, |visit, passage| self.goes_on(visit, passage))?;
        let resumed = self.resumptions(inside.into_iter().map(|visit| visit.point), budget)?;
        let late = self.paths.after(resumed, 0, budget, is_untimed)?;
        late.into_iter()
            .filter_map(|visit| self.stmt_at(visit))
            .filter(|stmt| readers.contains(stmt))
            .min()
    }

    /// The points at which the callee goes on after any pause that follows `starts`.
    fn resumptions(
        &self,
        starts: impl Iterator<Item = PointId>,
        budget: &mut Budget,
    ) -> Option<Vec<PointId>> {
        let mut stack: Vec<PointId> = starts.collect();
        let mut seen: Set<PointId> = stack.iter().copied().collect();
        let mut resumed = Vec::new();
        while let Some(point) = stack.pop() {
            budget.spend(1)?;
            for edge in &self.paths.points[point].edges {
                if self.goes_on(Visit { point, ticks: 0 }, edge.passage) && seen.insert(edge.to) {
                    stack.push(edge.to);
                    resumed.extend((edge.passage == Passage::Tick).then_some(edge.to));
                }
            }
        }
        Some(resumed)
    }

    /// Whether `stmt` can run again in the very next step, and so sees each event.
    fn is_polled(&self, stmt: StmtId, budget: &mut Budget) -> Option<bool> {
        let start = PointId::start_of(stmt);
        let is_quick = |visit: Visit, passage| {
            let kind = self.stmt_at(visit).map(|stmt| self.outline.kind(stmt));
            self.goes_on(visit, passage) && !matches!(kind, Some(StmtKind::Delay { .. }))
        };
        let reached = self.paths.after([start], 1, budget, is_quick)?;
        Some(reached.iter().any(|&visit| visit.ticks == 1 && self.stmt_at(visit) == Some(stmt)))
    }
}
