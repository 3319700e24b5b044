//! A program in, one of its dependency cycles out, for the errors that have no run to show.

use super::Lowering;
use super::cycles::{self, successors};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::typed::{Program, StmtId, VarId};
use std::collections::VecDeque;

/// A write on a cycle. It depends on the variable of the next link, and the last on the first's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub var: VarId,
    pub write: StmtId,
}

/// The cycles of a program, with its arrays in one piece.
pub(crate) struct Cycles<'p> {
    lowering: Lowering<'p>,
    components: cycles::Components,
}

impl<'p> Cycles<'p> {
    /// `none` is empty. There is no result if the guarded actions alone are too large.
    pub fn new(program: &'p Program, none: &'p Set<VarId>) -> Option<Self> {
        let mut lowering = Lowering::new(program, none, &[]);
        lowering.run(&[]);
        if lowering.is_too_large() {
            return None;
        }
        let components = cycles::components(&lowering.machine, &lowering.equations);
        Some(Self { lowering, components })
    }

    /// A shortest cycle through `var`, or else one of the largest component.
    pub fn through(&self, var: Option<VarId>) -> Vec<Link> {
        let graph = &self.lowering.machine.graph;
        let wires = self.components.members.iter().flat_map(|members| {
            members.iter().filter_map(move |&id| Some((id, self.variable(id)?, members.len())))
        });
        let Some((start, ..)) = wires.max_by_key(|&(_, own, size)| (Some(own) == var, size)) else {
            return Vec::new();
        };

        let mut reached_from: Map<Id, Id> = Map::default();
        let mut queue = VecDeque::from([start]);
        while let Some(id) = queue.pop_front().filter(|_| !reached_from.contains_key(&start)) {
            for next in successors(graph, &self.lowering.equations, id) {
                if self.components.of.contains_key(&next) && !reached_from.contains_key(&next) {
                    reached_from.insert(next, id);
                    queue.push_back(next);
                }
            }
        }

        let mut links = Vec::new();
        let mut operand = start;
        while let Some(&user) = reached_from.get(&operand) {
            links.extend(self.link(user, operand));
            if user == start {
                break;
            }
            operand = user;
        }
        links.reverse();
        links
    }

    fn variable(&self, id: Id) -> Option<VarId> {
        let Op::Wire(wire) = self.lowering.machine.graph[id].op else { return None };
        Some(self.lowering.equations[wire.index()].var)
    }

    /// The write by which `user`, if it is a variable, depends on `operand`.
    fn link(&self, user: Id, operand: Id) -> Option<Link> {
        let Op::Wire(wire) = self.lowering.machine.graph[user].op else { return None };
        let equation = &self.lowering.equations[wire.index()];
        let write =
            equation.writes.iter().find(|write| [write.guard, write.value].contains(&operand))?;
        Some(Link { var: equation.var, write: write.stmt })
    }
}
