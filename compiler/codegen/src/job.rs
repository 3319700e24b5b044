//! What the passes on one step work with, beside its form.

use crate::reads::Reads;
use quartz_ir::expr::{Id, MemId, Node, Op, VarId};
use quartz_ir::hash::Set;
use quartz_ir::machine::Machine;
use quartz_ir::typed::Program;

pub(crate) struct Job<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
    /// A node with each result's sort and range.
    pub results: &'a [Id],
    /// The memories that change after the step, by its results.
    pub memories: &'a [MemId],
    /// Whether the code only asks something of a state, and leaves that as it is.
    pub is_query: bool,
    /// Whether a register's old value is gone once it is written, unless a name has kept it.
    pub updates_in_place: bool,
    /// Whether each variable is finished before the outermost statement that reads it.
    pub has_levels: bool,
    /// The nodes from this one on were made for single states, and are not conditions as the user wrote them.
    pub first_new: Id,
    pub reads: Reads,
    /// The local variables that must not be replaced by their values.
    pub computed_apart: Set<Id>,
}

impl<'a> Job<'a> {
    pub fn new(program: &'a Program, machine: &'a mut Machine, results: &'a [Id]) -> Self {
        Job {
            first_new: Id::at(machine.graph.size()),
            program,
            machine,
            results,
            memories: &[],
            is_query: false,
            updates_in_place: false,
            has_levels: false,
            reads: Reads::default(),
            computed_apart: Set::default(),
        }
    }

    /// A new local variable, which can hold 0 and the values of `like`.
    pub fn local(&mut self, like: Id, var: Option<VarId>) -> Id {
        let graph = &mut self.machine.graph;
        let Node { sort, range, .. } = graph[like];
        let range = range.hull(graph[Id::ZERO].range);

        // The step and its checks share a graph, whose size is a number that neither has used.
        graph.leaf(Op::Local(graph.size() as u32, var), &[], sort, range)
    }
}
