//! A variable whose only write gives it a constant as its scope begins is that constant. A table of
//! constants so stays in flash, and out of the state.

use super::Builder;
use quartz_ir::expr::{Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::structured::{Bits, Role, StmtKind};
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    /// For each variable, how many assignments and calls in `body` may write it.
    pub(super) fn count_writes(&self, body: StmtId) -> Map<VarId, u32> {
        let program = &self.work.program;
        let mut counts: Map<VarId, u32> = Map::default();
        for stmt in program.statements_in(body) {
            let targets: Vec<_> = match self.kind(stmt) {
                StmtKind::Assign { writes, .. } => {
                    writes.iter().map(|write| write.target).collect()
                }
                StmtKind::Call(call) => {
                    let ports = program.routines[call.routine].ports.iter().zip(&call.arguments);
                    let is_written = |port: &Option<VarId>| {
                        port.is_some_and(|port| program.vars[port].role == Role::VariablePort)
                    };
                    ports.filter(|(port, _)| is_written(port)).map(|(_, &place)| place).collect()
                }
                _ => continue,
            };
            targets
                .into_iter()
                .for_each(|target| *counts.entry(self.work.root_of(target)).or_default() += 1);
        }
        counts
    }

    pub(super) fn note_constants(&mut self, body: StmtId) {
        let program = &self.work.program;
        let mut found = Vec::new();
        for stmt in program.statements_in(body) {
            if let StmtKind::Assign { writes, delayed: false } = self.kind(stmt)
                && let [write] = writes[..]
                && let (Op::Variable(var), Bits::All) = (program.graph[write.target].op, write.bits)
                && program.graph.is_constant(write.value)
                && self.write_counts[&var] == 1
                && program.vars[var].storage.is_kept()
                && program.driver.is_none()
                && self.scopes.get(&var).is_some_and(|&scope| self.begins(stmt, scope))
            {
                found.push((var, write.value));
            }
        }
        self.work.constants.extend(found);
    }

    /// Whether `stmt` runs whenever `outer` is started, with nothing but constant assignments before it.
    fn begins(&self, stmt: StmtId, outer: StmtId) -> bool {
        let is_constant = |earlier: &StmtId| match self.kind(*earlier) {
            StmtKind::Assign { writes, .. } => {
                let graph = &self.work.program.graph;
                writes.iter().all(|write| {
                    graph.is_constant(write.value)
                        && graph[write.target].args.is_empty()
                        && write.bits == Bits::All
                })
            }
            _ => false,
        };
        let mut inner = stmt;
        self.around(stmt, outer).into_iter().all(|around| {
            let position = self.survey[std::mem::replace(&mut inner, around)].position;
            match self.kind(around) {
                StmtKind::Seq(parts) => parts[..position].iter().all(is_constant),
                kind => matches!(kind, StmtKind::Scope { .. }),
            }
        })
    }
}
