//! Residual statements: what is left to do of a program.

use quartz_ir::number::Int;
use quartz_ir::typed::{LabelId, Program, StmtId, StmtKind};

/// Where a start comes from in a step. It tells the incarnations of a variable apart, because
/// each residual statement starts what follows it at most once.
pub(super) type Origin = u32;

/// The origin of the statements that `stmt` starts once it has been resumed.
pub(super) fn origin_of(stmt: StmtId) -> Origin {
    stmt.0 + 1
}

/// A residual statement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rest {
    /// A statement that has not begun.
    Start(StmtId),
    /// Behind a pause, with this many more to come.
    At(LabelId, Int),
    /// An immediate suspension that has not begun its body.
    Held(StmtId),
    /// Inside a sequence, before the part at this position.
    Then(Box<Rest>, StmtId, usize),
    /// The threads of a parallel statement that have not ended.
    Par(Vec<Rest>, StmtId),
    /// The heads of a `select`.
    Select(Vec<Rest>, StmtId),
    /// Inside a block whose cleanup has yet to run, with the origin of its start.
    Defer(Box<Rest>, StmtId, Origin),
    /// Inside the body of a loop, an abortion, a suspension or a `try`.
    Within(Box<Rest>, StmtId),
    /// Inside a declaration, with the incarnation that it belongs to.
    Scope(Box<Rest>, StmtId, Origin),
    /// In the substeps of a weakly suspended step: what is left of those, and what comes back after them.
    Rewinding(Option<Box<Rest>>, Box<Rest>, StmtId),
}

/// A `defer` whose block holds the control flow.
#[derive(Clone)]
pub(super) struct Cleanup {
    pub defer: StmtId,
    /// Where the block's start comes from. It is `OLD` after that step.
    pub origin: Origin,
    /// The declarations around it that have been left behind, each with its incarnation.
    pub scopes: Vec<(StmtId, Origin)>,
}

impl Cleanup {
    pub fn new(defer: StmtId, origin: Origin) -> Cleanup {
        Cleanup { defer, origin, scopes: Vec::new() }
    }
}

impl Rest {
    pub fn labels(&self, program: &Program, labels: &mut Vec<LabelId>) {
        match self {
            Rest::Start(_) => {}
            Rest::At(label, _) => labels.push(*label),
            Rest::Held(stmt) => {
                if let StmtKind::Suspend { immediate, .. } = program.stmts[*stmt].kind {
                    labels.extend(immediate);
                }
            }
            Rest::Rewinding(current, _, stmt) => {
                current.iter().for_each(|rest| rest.labels(program, labels));
                if let StmtKind::Suspend { rewind, .. } = program.stmts[*stmt].kind {
                    labels.extend(rewind);
                }
            }
            Rest::Par(threads, _) | Rest::Select(threads, _) => {
                threads.iter().for_each(|thread| thread.labels(program, labels))
            }
            Rest::Then(inner, ..)
            | Rest::Within(inner, _)
            | Rest::Scope(inner, ..)
            | Rest::Defer(inner, ..) => inner.labels(program, labels),
        }
    }

    /// Calls `visit` with each declaration and each `defer` that holds the control flow.
    pub fn scopes(&mut self, visit: &mut impl FnMut(StmtId, &mut Origin)) {
        match self {
            Rest::Start(_) | Rest::At(..) | Rest::Held(_) => {}
            Rest::Rewinding(current, saved, _) => {
                [saved].into_iter().chain(current).for_each(|rest| rest.scopes(visit))
            }
            Rest::Par(threads, _) | Rest::Select(threads, _) => {
                threads.iter_mut().for_each(|thread| thread.scopes(visit))
            }
            Rest::Then(inner, ..) | Rest::Within(inner, _) => inner.scopes(visit),
            Rest::Scope(inner, stmt, origin) | Rest::Defer(inner, stmt, origin) => {
                visit(*stmt, origin);
                inner.scopes(visit);
            }
        }
    }

    /// The cleanups that run if it is dropped, in their order: inner ones first, and of threads the last first.
    pub fn cleanups(&self) -> Vec<Cleanup> {
        match self {
            Rest::Start(_) | Rest::At(..) | Rest::Held(_) => Vec::new(),
            // A program with substeps has no `defer`.
            Rest::Rewinding(..) => Vec::new(),
            Rest::Par(threads, _) | Rest::Select(threads, _) => {
                threads.iter().rev().flat_map(Rest::cleanups).collect()
            }
            Rest::Then(inner, ..) | Rest::Within(inner, _) => inner.cleanups(),
            &Rest::Scope(ref inner, stmt, origin) => {
                let mut cleanups = inner.cleanups();
                cleanups.iter_mut().for_each(|cleanup| cleanup.scopes.push((stmt, origin)));
                cleanups
            }
            &Rest::Defer(ref inner, stmt, origin) => {
                let mut cleanups = inner.cleanups();
                cleanups.push(Cleanup::new(stmt, origin));
                cleanups
            }
        }
    }
}
