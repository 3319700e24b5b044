//! What each statement needs of the state, worked out from the statements inside it.

use quartz_ir::expr::Id;
use quartz_ir::hash::Set;
use quartz_ir::typed::{Program, StmtId, StmtKind};

/// What a statement needs.
#[derive(Clone, Copy, Default)]
pub(in crate::actions) struct Needs {
    /// The labels in it, in any thread.
    pub labels: u32,
    pub can_end: bool,
    /// The counters that it needs at one time.
    pub counters: usize,
    /// It is a parallel statement with a place of its own, and each branch is a thread.
    pub forks: bool,
    /// It is a parallel statement that none of its branches outlasts.
    pub is_race: bool,
    /// A thread can rest in it with a cleanup waiting.
    pub has_cleanups: bool,
}

impl Needs {
    /// Whether a branch of a race has just one place, and so needs no register to say where it is.
    pub fn is_companion(&self) -> bool {
        self.labels == 1
    }
}

/// The needs of each statement.
pub(super) fn needs(program: &Program) -> Vec<Needs> {
    // With refined clocks, one branch of a race can end some substeps before the race does.
    let races: Set<StmtId> =
        if program.is_refined() { Set::default() } else { program.races.iter().copied().collect() };

    let mut all: Vec<Needs> = Vec::new();
    for (at, stmt) in program.stmts.iter().enumerate() {
        let inner: Vec<Needs> = stmt.kind.children().iter().map(|&child| all[child]).collect();
        let mut needs = in_sequence(&stmt.kind, &inner);
        if stmt.kind.has_threads() {
            let is_race =
                matches!(stmt.kind, StmtKind::Select(_)) || races.contains(&StmtId::at(at));
            set_side_by_side(&mut needs, &inner, is_race);
        }
        all.push(needs);
    }
    all
}

/// The needs of a statement whose parts, the `inner` ones, are never active together.
fn in_sequence(kind: &StmtKind, inner: &[Needs]) -> Needs {
    let all_can_end = inner.iter().all(|part| part.can_end);
    let (own_labels, can_end) = match *kind {
        StmtKind::Pause(_) | StmtKind::Delay { .. } => (1, true),
        StmtKind::Suspend { immediate, rewind, .. } => {
            (immediate.iter().chain(&rewind).count() as u32, all_can_end)
        }
        StmtKind::Throw(_) | StmtKind::Loop { condition: Id::TRUE, .. } => (0, false),
        StmtKind::Abort { .. } => (0, true),
        StmtKind::Case { .. } | StmtKind::Try { .. } => (0, inner.iter().any(|part| part.can_end)),
        StmtKind::Assign { .. }
        | StmtKind::Assert { .. }
        | StmtKind::Seq(_)
        | StmtKind::Par(_)
        | StmtKind::Select(_)
        | StmtKind::Defer { .. }
        | StmtKind::Loop { .. }
        | StmtKind::Scope { .. } => (0, all_can_end),
    };

    let own_counters = usize::from(matches!(kind, StmtKind::Delay { .. }));
    let labels = own_labels + inner.iter().map(|part| part.labels).sum::<u32>();
    let is_defer = matches!(kind, StmtKind::Defer { .. });
    Needs {
        labels,
        has_cleanups: is_defer && labels > 0 || inner.iter().any(|part| part.has_cleanups),
        can_end,
        counters: inner.iter().map(|part| part.counters).max().unwrap_or(own_counters),
        ..Needs::default()
    }
}

/// Corrects the `needs` of a parallel statement, whose `branches` are active together.
fn set_side_by_side(needs: &mut Needs, branches: &[Needs], is_race: bool) {
    needs.counters = branches.iter().map(|branch| branch.counters).sum();
    let resting: Vec<&Needs> = branches.iter().filter(|branch| branch.labels > 0).collect();
    if resting.len() < 2 {
        return;
    }

    // A single leading branch stays in the thread around the race, and the others go along with it.
    let leading = resting.iter().filter(|branch| !(is_race && branch.is_companion()));
    needs.is_race = is_race;
    needs.forks = leading.count() > 1;
}
