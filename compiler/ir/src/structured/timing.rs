//! How a statement can be left, at once or ever, as far as its form shows.

use super::{Program, RoutineId, StmtKind};
use crate::expr::{Id, Op};
use crate::hash::Map;
use crate::number::Int;
use crate::typed::{StmtId, TrapId};

/// How a statement may be left.
#[derive(Default)]
struct Exits {
    may_end: bool,
    thrown: Vec<TrapId>,
}

/// The steps of a statement that count.
#[derive(Clone, Copy, PartialEq)]
enum Steps {
    First,
    All,
}

struct Search<'p> {
    program: &'p Program,
    steps: Steps,
    /// Whether each routine so far may end.
    routines: Map<RoutineId, bool>,
}

impl Program {
    /// Whether `stmt` never comes to its end in the step in which it starts.
    pub fn always_takes_time(&self, stmt: StmtId) -> bool {
        !self.exits(stmt, Steps::First).may_end
    }

    /// Whether some way leads through `stmt` to its end.
    pub fn may_end(&self, stmt: StmtId) -> bool {
        self.exits(stmt, Steps::All).may_end
    }

    fn exits(&self, stmt: StmtId, steps: Steps) -> Exits {
        Search { program: self, steps, routines: Map::default() }.exits(stmt)
    }
}

impl Exits {
    fn ending(may_end: bool) -> Exits {
        Exits { may_end, thrown: Vec::new() }
    }
}

impl Search<'_> {
    fn exits(&mut self, stmt: StmtId) -> Exits {
        let program = self.program;
        let may_wait = self.steps == Steps::All;
        match program.stmts[stmt].kind {
            StmtKind::Pause(_) => Exits::ending(may_wait),
            StmtKind::Delay { steps, .. } => {
                Exits::ending(may_wait || program.graph[steps].range.lo <= Int::ZERO)
            }
            StmtKind::Assign { .. } | StmtKind::Assert { .. } => Exits::ending(true),
            StmtKind::Throw(trap) => Exits { may_end: false, thrown: vec![trap] },
            StmtKind::Seq(ref parts)
            | StmtKind::Par { threads: ref parts, .. }
            | StmtKind::Select(ref parts) => {
                let is_sequence = matches!(program.stmts[stmt].kind, StmtKind::Seq(_));
                let mut all = Exits::ending(true);
                for &part in parts {
                    if all.may_end || !is_sequence {
                        let own = self.exits(part);
                        all.may_end &= own.may_end;
                        all.thrown.extend(own.thrown);
                    }
                }
                all
            }
            StmtKind::Case { ref arms, otherwise } => {
                let certain = arms.iter().position(|arm| arm.condition == Id::TRUE);
                let open = arms[..certain.unwrap_or(arms.len())].iter().map(|arm| arm.body);
                self.any_of(open.chain([certain.map_or(otherwise, |at| arms[at].body)]))
            }
            StmtKind::Loop { body, condition, .. } => {
                let own = self.exits(body);
                Exits { may_end: own.may_end && condition != Id::TRUE, ..own }
            }
            // This is an `&&`, which only its threads can end.
            StmtKind::Abort { body, condition, .. }
                if let StmtKind::Par { ref threads, ending: Some(ending) } =
                    program.stmts[body].kind
                    && program.graph[condition].op == Op::Variable(ending) =>
            {
                self.any_of(threads.iter().copied())
            }
            StmtKind::Abort { body, immediate, .. } if immediate || may_wait => {
                Exits { may_end: true, ..self.exits(body) }
            }
            StmtKind::Abort { body, .. }
            | StmtKind::Suspend { body, .. }
            | StmtKind::Scope { body, .. }
            | StmtKind::Defer { body, .. } => self.exits(body),
            StmtKind::Try { trap, body, handler } => {
                let mut own = self.exits(body);
                if own.thrown.contains(&trap) {
                    let handled = self.exits(handler);
                    own.thrown.retain(|&other| other != trap);
                    own.thrown.extend(handled.thrown);
                    own.may_end |= handled.may_end;
                }
                own
            }
            StmtKind::Repeat(repetition) => {
                let own = self.exits(repetition.body);
                let graph = &program.graph;
                let may_be_empty =
                    graph[repetition.last].range.lo < graph[repetition.first].range.hi;
                Exits { may_end: own.may_end || may_be_empty, ..own }
            }
            StmtKind::Call(ref call) => {
                if !self.routines.contains_key(&call.routine) {
                    let own = self.exits(program.routines[call.routine].body);
                    self.routines.insert(call.routine, own.may_end);
                }
                Exits::ending(self.routines[&call.routine])
            }
        }
    }

    fn any_of(&mut self, stmts: impl Iterator<Item = StmtId>) -> Exits {
        let mut all = Exits::default();
        for own in stmts.map(|stmt| self.exits(stmt)) {
            all.may_end |= own.may_end;
            all.thrown.extend(own.thrown);
        }
        all
    }
}
