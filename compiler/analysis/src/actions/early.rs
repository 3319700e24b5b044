//! Finds the arrays that stand beside a `clock` block and that no substep touches. They are kept as without clocks.

use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Set;
use quartz_ir::typed::{ClockId, Program, StmtId, StmtKind, Storage, VarId};

struct Walk<'p> {
    program: &'p Program,
    /// For each statement, whether it has a label of a refined clock.
    has_substeps: Vec<bool>,
    /// What is evaluated, and what is written, after the first instant of a step.
    late_values: Vec<Id>,
    late_writes: Set<VarId>,
}

/// The arrays of the module's clock that are only used in the first instant of a step. `probes` are read in its last.
pub(super) fn early_arrays(program: &Program, probes: &[Id]) -> Set<VarId> {
    let mut has_substeps: Vec<bool> = Vec::new();
    let (mut immediate, mut delayed) = (Set::default(), Set::default());
    for stmt in &program.stmts {
        has_substeps.push(match stmt.kind {
            StmtKind::Pause(label) | StmtKind::Delay { label, .. } => {
                program.labels[label].clock != ClockId(0)
            }
            StmtKind::Abort { body, .. } | StmtKind::Suspend { body, .. } => {
                stmt.clock != ClockId(0) || has_substeps[body]
            }
            ref kind => kind.children().iter().any(|&child| has_substeps[child]),
        });
        if let StmtKind::Assign { var, delayed: is_delayed, .. } = stmt.kind {
            if is_delayed { &mut delayed } else { &mut immediate }.insert(var);
        }
    }

    let mut walk =
        Walk { program, has_substeps, late_values: probes.to_vec(), late_writes: Set::default() };
    walk.ends_late(program.body, false);
    let mut late = walk.late_writes;
    late.extend(program.graph.cone(&walk.late_values).into_iter().filter_map(|id| {
        match program.graph[id].op {
            Op::Read(var) | Op::Last(var) => Some(var),
            _ => None,
        }
    }));

    // A delayed write lands in the next instant. An output would show that, and a conflict would miss it.
    let outputs =
        program.ports(false).flat_map(|port| &port.leaves).flat_map(|leaf| leaf.parts.iter());
    immediate.extend(outputs.map(|part| part.0));
    let is_early = |var: &VarId| {
        let declared = &program.vars[*var];
        let is_plain = declared.length() > 1
            && declared.clock == ClockId(0)
            && declared.storage == Storage::Memorized;
        is_plain && !late.contains(var) && !(immediate.contains(var) && delayed.contains(var))
    };
    (0..program.vars.len()).map(VarId::at).filter(is_early).collect()
}

impl Walk<'_> {
    /// Whether `stmt` can end after the first instant of a step, given whether it can start so.
    fn ends_late(&mut self, stmt: StmtId, starts_late: bool) -> bool {
        let kind = &self.program.stmts[stmt].kind;
        let is_late = starts_late || self.has_substeps[stmt];
        if is_late {
            self.late_values.extend(kind.expressions());
        }

        match *kind {
            StmtKind::Pause(_) => self.has_substeps[stmt],
            StmtKind::Assign { var, .. } => {
                self.late_writes.extend(is_late.then_some(var));
                is_late
            }
            StmtKind::Seq(ref parts) => {
                parts.iter().fold(starts_late, |is_late, &part| self.ends_late(part, is_late))
            }
            StmtKind::Scope { ref vars, body } => {
                self.late_writes.extend(vars.iter().filter(|_| starts_late));
                self.ends_late(body, starts_late)
            }
            StmtKind::Loop { body, .. } => {
                let restarts_late =
                    starts_late || self.has_substeps[stmt] && !self.ends_with_a_pause(body);
                self.ends_late(body, restarts_late) || is_late
            }
            StmtKind::Try { body, handler, .. } => {
                self.ends_late(body, starts_late);
                self.ends_late(handler, is_late) || is_late
            }
            StmtKind::Par(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Case { .. }
            | StmtKind::Abort { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Throw(_) => {
                kind.children().into_iter().for_each(|part| _ = self.ends_late(part, starts_late));
                is_late
            }
        }
    }

    /// Whether the last statement of `stmt` is a `pause` of the module's clock.
    fn ends_with_a_pause(&self, stmt: StmtId) -> bool {
        match self.program.stmts[stmt].kind {
            StmtKind::Pause(_) => !self.has_substeps[stmt],
            StmtKind::Seq(ref parts) => {
                parts.last().is_some_and(|&last| self.ends_with_a_pause(last))
            }
            StmtKind::Scope { body, .. } => self.ends_with_a_pause(body),
            StmtKind::Par(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Case { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Abort { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Try { .. }
            | StmtKind::Throw(_) => false,
        }
    }
}
