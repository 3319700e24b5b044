//! The finished flow graphs in, how much of their code each statement of the source has led to out.

use super::flow::{Node, NodeId};
use super::selection::Reasons;
use super::work::Work;
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::StmtId;

/// Where the code of a step and its functions comes from.
#[derive(Debug, Default)]
pub struct Shares {
    /// For the place of a statement, the stores, tests, calls and operators that it has led to.
    pub operations: Map<Span, usize>,
    /// The places of the `for` statements that have not been unrolled.
    pub loops: Set<Span>,
    /// The places of the names of the modules that have functions.
    pub functions: Set<Span>,
    /// For the name of a module or a `for`, why it has been inlined or unrolled.
    pub reasons: Reasons,
}

impl Shares {
    /// Adds the graphs at `entries`, which have been made of `body`.
    pub(super) fn add(&mut self, work: &Work<'_>, body: StmtId, entries: &[NodeId]) {
        let program = &work.program;
        for stmt in program.statements_in(body).into_iter().map(|stmt| &program.stmts[stmt]) {
            match &stmt.kind {
                StmtKind::Repeat(_) => _ = self.loops.insert(stmt.span),
                StmtKind::Call(call) => {
                    _ = self.functions.insert(program.routines[call.routine].span)
                }
                _ => {}
            }
        }

        let mut entries = entries.to_vec();
        entries.dedup();
        entries.into_iter().for_each(|entry| self.add_graph(work, entry, body));
    }

    /// What no statement has made by itself, such as a move to the next place, goes with the node before it.
    fn add_graph(&mut self, work: &Work<'_>, entry: NodeId, first: StmtId) {
        let graph = &work.program.graph;
        let mut before: Map<NodeId, StmtId> = Map::from_iter([(entry, first)]);
        for id in work.flow.between(entry, NodeId::END) {
            let node = &work.flow[id];
            let (own, roots, branches) = match node {
                Node::Do { action, .. } => {
                    (work.origins.get(action), work.flow[*action].expressions(), 1)
                }
                Node::Test { condition, .. } => {
                    (work.tested_by.get(condition), vec![*condition], 1)
                }
                Node::Switch { subject, arms } => {
                    (work.run_by.get(subject), Vec::new(), arms.len())
                }
                Node::End
                | Node::Unreachable
                | Node::Exit(_)
                | Node::Fork { .. }
                | Node::Later { .. } => unreachable!("the graph is whole and in order"),
            };

            let origin = own.copied().unwrap_or(before[&id]);
            let operators = graph.cone(&roots).into_iter().filter(|&id| !graph[id].args.is_empty());
            *self.operations.entry(work.program.stmts[origin].span).or_default() +=
                branches + operators.count();

            if let Some(rounds) = work.flow.rounds_at(id) {
                self.add_graph(work, rounds.body, origin);
            }
            for next in node.successors() {
                before.entry(next).or_insert(origin);
            }
        }
    }
}
