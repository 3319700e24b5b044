//! Which threads write each variable. The proof of the generated code relates a field only to what those hold.

use super::build::{Layout, Parallel};
use super::survey::Survey;
use super::work::Work;
use quartz_ir::expr::VarId;
use quartz_ir::hash::Map;
use quartz_ir::structured::{Program, Role, StmtKind};
use quartz_ir::typed::StmtId;

/// A thread, by its branch in each parallel statement around it, from the outermost.
pub type ThreadPath = Vec<Branch>;

/// A thread of a parallel statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    /// The one at this position.
    At(u32),
    /// Any of a parallel `for`.
    Round,
}

/// The writers of the variables in the modules and routines that have these `layouts`. Each path starts
/// in the one that has the variable.
pub(super) fn of<'l>(
    work: &Work<'_>,
    survey: &Survey,
    layouts: impl Iterator<Item = &'l Layout>,
) -> Map<VarId, Vec<ThreadPath>> {
    let mut writers: Map<VarId, Vec<ThreadPath>> = Map::default();
    let mut add = |var: VarId, stmt: StmtId| {
        let path = path_of(&work.program, survey, stmt);
        for var in [var].into_iter().chain(work.carriers.get(&var).copied()) {
            let known = writers.entry(var).or_default();
            if !known.contains(&path) {
                known.push(path.clone());
            }
        }
    };

    for layout in layouts {
        for thread in &layout.threads {
            [thread.state].into_iter().chain(thread.timer).for_each(|var| add(var, thread.root));
        }
        for stmt in work.program.statements_in(layout.threads[0].root) {
            written_by(&work.program, stmt).into_iter().for_each(|var| add(var, stmt));
            layout.slots.get(&stmt).into_iter().for_each(|&slot| add(slot, stmt));
            if let Some(Parallel::Waits(waits)) = layout.parallels.get(&stmt) {
                add(waits.word, stmt);
            }
        }
    }
    writers
}

fn path_of(program: &Program, survey: &Survey, stmt: StmtId) -> ThreadPath {
    let mut path = Vec::new();
    let mut inner = stmt;
    for outer in survey.ancestors(stmt) {
        let kind = &program.stmts[outer].kind;
        if kind.has_threads() {
            path.push(Branch::At(survey[inner].position as u32));
        } else if matches!(kind, StmtKind::Repeat(repetition) if repetition.is_parallel) {
            path.push(Branch::Round);
        }
        inner = outer;
    }
    path.reverse();
    path
}

/// The variables that `stmt` itself may write.
fn written_by(program: &Program, stmt: StmtId) -> Vec<VarId> {
    let root = |place| program.leaf_of(place).map(|(var, _)| var);
    match &program.stmts[stmt].kind {
        StmtKind::Assign { writes, .. } => {
            writes.iter().filter_map(|write| root(write.target)).collect()
        }
        StmtKind::Call(call) => {
            let mut written = Vec::new();
            for (port, &argument) in
                program.routines[call.routine].ports.iter().zip(&call.arguments)
            {
                if port.is_some_and(|port| program.vars[port].role == Role::VariablePort) {
                    written.extend(root(argument));
                }
            }
            written
        }
        StmtKind::Repeat(repetition) => vec![repetition.index],
        StmtKind::Seq(_)
        | StmtKind::Par { .. }
        | StmtKind::Pause(_)
        | StmtKind::Delay { .. }
        | StmtKind::Assert { .. }
        | StmtKind::Case { .. }
        | StmtKind::Loop { .. }
        | StmtKind::Abort { .. }
        | StmtKind::Suspend { .. }
        | StmtKind::Scope { .. }
        | StmtKind::Try { .. }
        | StmtKind::Select(_)
        | StmtKind::Defer { .. }
        | StmtKind::Throw(_) => Vec::new(),
    }
}
