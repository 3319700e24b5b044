//! In a test, the values that a failed assertion shows.

use super::Builder;
use crate::software::access;
use crate::software::flow::{Action, NodeId};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Set;
use quartz_ir::structured::Role;
use quartz_ir::typed::StmtId;

impl Builder<'_, '_> {
    /// Shows what `holds` reads if it is false, and goes on with `next`.
    pub(super) fn readings(&mut self, stmt: StmtId, holds: Id, next: NodeId) -> NodeId {
        let mut places = self.places_in(holds);
        places.sort_by_key(|&place| self.work.program.leaf_of(place));
        let shows = places.into_iter().map(|place| self.reading(place)).collect();
        let shown = self.all_then(stmt, shows, next);

        let is_checked = self.work.read(self.work.faults.is_checked);
        let has_failed = self.work.graph().and_not(is_checked, holds);
        self.work.test(has_failed, shown, next)
    }

    /// The parts of variables that `id` reads. Of an array that a fold goes through, that is all.
    fn places_in(&self, id: Id) -> Vec<Id> {
        let program = &self.work.program;
        let graph = &program.graph;
        let is_fold = |node: &Id| matches!(graph[*node].op, Op::Fold(_));
        let folds = graph.cone(&[id]).into_iter().filter(is_fold);
        let bound: Vec<Id> = folds.map(|fold| graph[fold].args[0]).collect();

        let mut seen: Set<Id> = Set::default();
        let mut stack = vec![id];
        let mut places = Vec::new();
        while let Some(node) = stack.pop() {
            if !seen.insert(node) {
                continue;
            }
            let is_free = || !graph.cone(&[node]).iter().any(|inner| bound.contains(inner));
            match program.leaf_of(node) {
                Some((var, _)) if matches!(program.vars[var].role, Role::Index(_)) => {}
                Some(_) if is_free() => {
                    access::place(graph, node, &mut stack);
                    places.push(node);
                }
                Some(_) | None => stack.extend(&graph[node].args),
            }
        }
        places.sort();
        places
    }

    fn reading(&self, value: Id) -> Action {
        let program = &self.work.program;
        let mut path = String::new();
        let mut indices = Vec::new();
        let mut place = value;
        loop {
            let node = &program.graph[place];
            match node.op {
                Op::Variable(var) | Op::Final(var) => {
                    let name = format!("{}{path}", program.vars[var].name);
                    return Action::Show { name, indices, value };
                }
                Op::Component(position) => {
                    let whole = program.graph.data_type(node.args[0]);
                    let name = whole.map(|ty| ty.part_name(position as usize)).unwrap_or_default();
                    path.insert_str(0, &format!(".{name}"));
                }
                _ => {
                    path.insert_str(0, "[#]");
                    indices.insert(0, node.args[1]);
                }
            }
            place = node.args[0];
        }
    }
}
