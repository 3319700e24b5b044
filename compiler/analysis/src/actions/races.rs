//! Refuses threads whose unrelated clocks talk through an immediate write: which of the two
//! comes first would depend on the scheduler.

use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;
use quartz_ir::typed::{ClockId, Program, StmtId, StmtKind, VarId};

/// A variable with its element, if that is a constant, and the place of the access.
type Access = (VarId, Option<Id>, Span);

/// What one thread can do in the substeps of the clocks that it declares.
struct Thread<'p> {
    program: &'p Program,
    /// The clock that it shares with the other threads.
    shared: ClockId,
    /// How many threads use each clock. A hidden clock lies above those of the thread that it
    /// watches, and so is used by both.
    users: &'p [usize],
    /// For each statement: whether it can end in a substep if it starts outside one, and if inside.
    endings: Map<StmtId, [bool; 2]>,
    reads: Vec<Access>,
    writes: Vec<Access>,
}

impl Thread<'_> {
    fn is_own(&self, clock: ClockId) -> bool {
        self.program.clocks_above(clock).any(|above| above == self.shared)
            && self.users[clock.index()] == 1
    }

    fn ends_late(&mut self, stmt: StmtId, late: bool) -> bool {
        if let Some(ending) = self.endings.get(&stmt) {
            return ending[usize::from(late)];
        }
        let (program, kind) = (self.program, &self.program.stmts[stmt].kind);
        let ending = [false, true].map(|late| match *kind {
            StmtKind::Pause(label) => self.is_own(program.labels[label].clock),
            StmtKind::Delay { label, steps } => {
                self.is_own(program.labels[label].clock)
                    || (late && !program.graph[steps].range.lo.is_true())
            }
            StmtKind::Seq(ref parts) => {
                parts.iter().fold(late, |late, &part| self.ends_late(part, late))
            }
            // These can end wherever their body is.
            StmtKind::Abort { body, immediate: false, weak: false, .. } => {
                self.is_own(program.stmts[stmt].clock) || self.ends_late(body, late)
            }
            StmtKind::Abort { body, .. } | StmtKind::Try { body, .. } => {
                late || self.has_substeps(body)
                    || kind.children().into_iter().any(|child| self.ends_late(child, late))
            }
            StmtKind::Assign { .. } | StmtKind::Assert { .. } => late,
            StmtKind::Par(_)
            | StmtKind::Case { .. }
            | StmtKind::Loop { .. }
            | StmtKind::Suspend { .. }
            | StmtKind::Scope { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Throw(_) => {
                kind.children().into_iter().any(|child| self.ends_late(child, late))
            }
        });
        self.endings.insert(stmt, ending);
        ending[usize::from(late)]
    }

    fn has_substeps(&self, stmt: StmtId) -> bool {
        self.program
            .labels_in(stmt)
            .into_iter()
            .any(|label| self.is_own(self.program.labels[label].clock))
    }

    fn read(&mut self, id: Id, span: Span, late: bool) {
        let graph = &self.program.graph;
        for node in graph
            .cone(if late { std::slice::from_ref(&id) } else { &[] })
            .into_iter()
            .map(|node| &graph[node])
        {
            if let Op::Read(var) = node.op {
                self.reads.push((var, graph.value(node.args[0]).map(|_| node.args[0]), span));
            }
        }
    }

    /// Collects the accesses of `stmt`, which can start in a substep if `late`.
    fn walk(&mut self, stmt: StmtId, mut late: bool) {
        let (program, span) = (self.program, self.program.stmts[stmt].span);
        let kind = &program.stmts[stmt].kind;
        match *kind {
            StmtKind::Assign { var, element, value, delayed } => {
                [element, value].into_iter().for_each(|id| self.read(id, span, late));
                self.writes.extend(
                    (late && !delayed)
                        .then(|| (var, program.graph.value(element).map(|_| element), span)),
                );
            }
            StmtKind::Assert { condition: id, .. } | StmtKind::Delay { steps: id, .. } => {
                self.read(id, span, late)
            }
            StmtKind::Case { ref arms, .. } => {
                arms.iter().for_each(|arm| self.read(arm.condition, arm.span, late))
            }
            StmtKind::Loop { body, condition, .. } => {
                let again = self.ends_late(body, late);
                self.read(condition, span, again);
                late |= again;
            }
            StmtKind::Abort { condition, immediate, .. } => self.read(
                condition,
                span,
                (late && immediate) || self.is_own(program.stmts[stmt].clock),
            ),
            StmtKind::Suspend { condition, immediate, .. } => self.read(
                condition,
                span,
                (late && immediate.is_some()) || self.is_own(program.stmts[stmt].clock),
            ),
            StmtKind::Seq(_)
            | StmtKind::Par(_)
            | StmtKind::Pause(_)
            | StmtKind::Scope { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Try { .. }
            | StmtKind::Throw(_) => {}
        }
        for child in kind.children() {
            self.walk(child, late);
            match kind {
                StmtKind::Seq(_) => late = self.ends_late(child, late),
                StmtKind::Try { .. } => late |= self.has_substeps(child),
                _ => {}
            }
        }
    }
}

/// The first race in `program`.
pub(super) fn race(program: &Program) -> Option<Diagnostic> {
    program.stmts.iter().filter(|_| program.is_refined()).find_map(|stmt| match &stmt.kind {
        StmtKind::Par(branches) => race_among(program, branches, stmt.clock),
        _ => None,
    })
}

/// For each clock, how many of `branches` rest on it or below it.
fn users(program: &Program, branches: &[StmtId]) -> Vec<usize> {
    let mut users = vec![0; program.clocks.len()];
    for &branch in branches {
        let clocks = program.labels_in(branch).into_iter().map(|label| program.labels[label].clock);
        let used: Set<ClockId> =
            clocks.flat_map(|clock| program.clocks_above(clock).chain([clock])).collect();
        used.into_iter().for_each(|clock| users[clock] += 1);
    }
    users
}

fn race_among(program: &Program, branches: &[StmtId], shared: ClockId) -> Option<Diagnostic> {
    let users = users(program, branches);
    let walk = |&branch: &StmtId| {
        let (endings, reads, writes) = Default::default();
        let mut thread = Thread { program, shared, users: &users, endings, reads, writes };
        thread.walk(branch, false);
        thread
    };
    let threads: Vec<Thread<'_>> = branches.iter().map(walk).collect();
    let mut reads: Map<VarId, Vec<(usize, &Access)>> = Map::default();
    for (at, thread) in threads.iter().enumerate() {
        thread.reads.iter().for_each(|read| reads.entry(read.0).or_default().push((at, read)));
    }
    threads.iter().enumerate().find_map(|(writer, thread)| {
        thread.writes.iter().find_map(|write| {
            let meets = |(reader, read): &&(usize, &Access)| {
                *reader != writer && read.1.zip(write.1).is_none_or(|(a, b)| a == b)
            };
            Some(error(program, write, reads.get(&write.0)?.iter().find(meets)?.1))
        })
    })
}

fn error(program: &Program, write: &Access, read: &Access) -> Diagnostic {
    let name = &program.vars[write.0].name;
    let message =
        format!("`{name}` is written in a substep of one thread, and read in a substep of another");
    Diagnostic::new(Kind::Causality, write.2, message)
        .at(read.2, "it is read here")
        .note("the two clocks are unrelated, so that nothing says which substep comes first")
        .help(format!(
            "write it with `next({name})`, read it after the threads have joined, or declare one \
             clock around both"
        ))
}
