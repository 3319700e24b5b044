//! Whether a statement can end in the step in which it starts, as far as its form shows.

use super::{Program, StmtKind};
use crate::expr::Id;
use crate::number::Int;
use crate::typed::{StmtId, TrapId};

/// How a statement may be left in its first step.
#[derive(Default)]
struct Exits {
    may_end: bool,
    thrown: Vec<TrapId>,
}

impl Program {
    /// Whether `stmt` never comes to its end in the step in which it starts.
    pub fn always_takes_time(&self, stmt: StmtId) -> bool {
        !self.exits(stmt).may_end
    }

    fn exits(&self, stmt: StmtId) -> Exits {
        let ending = |may_end: bool| Exits { may_end, thrown: Vec::new() };
        match self.stmts[stmt].kind {
            StmtKind::Pause(_) => ending(false),
            StmtKind::Delay { steps, .. } => ending(self.graph[steps].range.lo <= Int::ZERO),
            StmtKind::Assign { .. } | StmtKind::Assert { .. } => ending(true),
            StmtKind::Throw(trap) => Exits { may_end: false, thrown: vec![trap] },
            StmtKind::Seq(ref parts) | StmtKind::Par { threads: ref parts, .. } => {
                let is_sequence = matches!(self.stmts[stmt].kind, StmtKind::Seq(_));
                let mut all = ending(true);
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
                let mut all = self.exits(otherwise);
                for own in arms.iter().map(|arm| self.exits(arm.body)) {
                    all.may_end |= own.may_end;
                    all.thrown.extend(own.thrown);
                }
                all
            }
            StmtKind::Loop { body, condition, .. } => {
                let own = self.exits(body);
                Exits { may_end: own.may_end && condition != Id::TRUE, ..own }
            }
            StmtKind::Abort { body, immediate: true, .. } => {
                Exits { may_end: true, ..self.exits(body) }
            }
            StmtKind::Abort { body, .. }
            | StmtKind::Suspend { body, .. }
            | StmtKind::Scope { body, .. } => self.exits(body),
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
                let may_be_empty =
                    self.graph[repetition.last].range.lo < self.graph[repetition.first].range.hi;
                Exits { may_end: own.may_end || may_be_empty, ..own }
            }
            StmtKind::Call(ref call) => {
                ending(self.exits(self.routines[call.routine].body).may_end)
            }
        }
    }
}
