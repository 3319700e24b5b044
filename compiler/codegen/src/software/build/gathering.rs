//! A vector that starts as 0, and of which each round of a `for` writes another bit, needs no mask: that bit is
//! still 0. Most receivers gather their bytes so.

use super::Builder;
use quartz_ir::expr::{Graph, Id, Op, VarId};
use quartz_ir::structured::{Bits, StmtKind, Write};
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    /// `write`, which `stmt` does, as an `|` if it is of that kind.
    pub(super) fn without_mask(&mut self, stmt: StmtId, write: Write) -> Write {
        let Write { target, bits: Bits::At(position), value } = write else { return write };
        let Op::Variable(var) = self.work.program.graph[target].op else { return write };
        if !self.writes_each_bit_once(stmt, var, position) {
            return write;
        }

        let graph = self.work.graph();
        let weight = graph.make(Op::Exp2, &[position]);
        let bit = graph.make(Op::Mul, &[value, weight]);
        Write { target, bits: Bits::All, value: graph.make(Op::BitOr, &[target, bit]) }
    }

    fn writes_each_bit_once(&self, stmt: StmtId, var: VarId, position: Id) -> bool {
        let program = &self.work.program;
        let Some(&scope) = self.scopes.get(&var).filter(|_| program.is_sequential(var)) else {
            return false;
        };

        let repeats = |outer: &StmtId| {
            matches!(self.kind(*outer), StmtKind::Loop { .. } | StmtKind::Repeat(_))
        };
        let loops: Vec<StmtId> = self.around(stmt, scope).into_iter().filter(repeats).collect();
        let [only] = loops[..] else { return false };
        let StmtKind::Repeat(repetition) = self.kind(only) else { return false };

        self.write_counts.get(&var) == Some(&1)
            && !repetition.is_parallel
            && differs_by_round(&program.graph, position, repetition.index)
    }
}

/// Whether `position` is `index`, or that with a constant added or taken from a constant.
fn differs_by_round(graph: &Graph, position: Id, index: VarId) -> bool {
    match (graph[position].op, graph[position].args.as_slice()) {
        (Op::Variable(var), _) => var == index,
        (Op::Narrow, &[inner]) => differs_by_round(graph, inner, index),
        (Op::Add | Op::Sub, &[a, b]) if graph.is_constant(a) => differs_by_round(graph, b, index),
        (Op::Add | Op::Sub, &[a, b]) if graph.is_constant(b) => differs_by_round(graph, a, index),
        _ => false,
    }
}
