//! How much larger a program gets when its calls are inlined and its loops unrolled.

use super::{Program, RoutineId, StmtKind};
use crate::expr::{Id, Op};
use crate::hash::Map;
use crate::typed::{StmtId, Type};

/// The statements and operators of a program. Both figures are estimates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Growth {
    /// With each routine and each loop once.
    pub written: u64,
    /// With every call, every round and every scalar of an assignment by itself.
    pub unrolled: u64,
}

struct Count<'p> {
    program: &'p Program,
    written: u64,
    /// The unrolled sizes of the routines and the folds so far.
    routines: Map<RoutineId, u64>,
    folds: Map<Id, u64>,
}

impl Program {
    /// Its size as it is, and as a circuit needs it. That takes time for the former only.
    pub fn growth(&self) -> Growth {
        let mut count =
            Count { program: self, written: 0, routines: Map::default(), folds: Map::default() };
        let unrolled = count.statement(self.body);
        Growth { written: count.written, unrolled }
    }
}

impl Count<'_> {
    fn statement(&mut self, stmt: StmtId) -> u64 {
        let graph = &self.program.graph;
        let kind = &self.program.stmts[stmt].kind;
        let operators = graph.cone(&kind.expressions());
        self.written += 1 + operators.len() as u64;

        let mut size = self.operators(&operators).saturating_add(1);
        for inner in kind.children() {
            size = size.saturating_add(self.statement(inner));
        }

        match kind {
            StmtKind::Repeat(repetition) => {
                size.saturating_mul(self.rounds(repetition.first, repetition.last))
            }
            StmtKind::Call(call) => size.saturating_add(self.routine(call.routine)),
            StmtKind::Assign { writes, .. } => {
                let targets = writes.iter().filter_map(|write| graph.data_type(write.target));
                targets.map(Type::size).fold(size, u64::saturating_add)
            }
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
            | StmtKind::Throw(_) => size,
        }
    }

    fn routine(&mut self, routine: RoutineId) -> u64 {
        if !self.routines.contains_key(&routine) {
            let size = self.statement(self.program.routines[routine].body);
            self.routines.insert(routine, size);
        }
        self.routines[&routine]
    }

    fn operators(&mut self, operators: &[Id]) -> u64 {
        operators.iter().map(|&id| self.operator(id)).fold(0, u64::saturating_add)
    }

    fn operator(&mut self, id: Id) -> u64 {
        let graph = &self.program.graph;
        let (Op::Fold(_), &[_, first, last, term]) = (graph[id].op, graph[id].args.as_slice())
        else {
            return 1;
        };
        if !self.folds.contains_key(&id) {
            let size =
                self.operators(&graph.cone(&[term])).saturating_mul(self.rounds(first, last));
            self.folds.insert(id, size);
        }
        self.folds[&id]
    }

    fn rounds(&self, first: Id, last: Id) -> u64 {
        let graph = &self.program.graph;
        let more = graph[last].range.hi.checked_sub(graph[first].range.lo);
        let more = more.map(|more| more.max(crate::number::Int::ZERO).magnitude());
        more.and_then(|more| u64::try_from(more).ok())
            .map_or(u64::MAX, |more| more.saturating_add(1))
    }
}
