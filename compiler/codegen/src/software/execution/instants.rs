//! The loop of a step with refined clocks, of which the machine takes one round in each cycle.
//!
//! A cycle that goes on with a step runs the statements before the loop again, on the same inputs. Of their
//! results it only uses those that cannot have changed, and it takes the others from registers.

use super::value::Value;
use super::{Executor, Way};
use crate::software::controller::{Stmt, walk};
use quartz_ir::expr::{Id, Op, RegId, VarId};
use quartz_ir::hash::Set;

pub(super) struct Instants {
    /// The register that says that an earlier cycle has begun this step.
    is_inside: RegId,
    /// The way that gets to the end of the loop's body.
    unfinished: Option<Way>,
}

impl Executor<'_> {
    /// If the step has a loop, only its first cycle takes `way` from the top.
    pub(super) fn prepare_instants(&mut self, way: &mut Way) {
        let mut loops = 0;
        walk(&self.controller.step, &mut |stmt| loops += u32::from(matches!(stmt, Stmt::Loop(_))));
        assert!(loops <= 1, "a step has one loop over its instants");
        if loops == 1 {
            let is_inside = self.flag("inside a step");
            self.instants = Some(Instants { is_inside, unfinished: None });
            let is_inside = self.machine.registers[is_inside].value;
            way.condition = self.graph().not(is_inside);
        }
    }

    /// Runs `body` once. Only a break leads on.
    pub(super) fn instant(&mut self, body: &[Stmt], mut way: Way) -> Way {
        let is_inside = self.instants.as_ref().expect("only the step has such a loop").is_inside;
        let inside = self.machine.registers[is_inside].value;

        let written = self.written_in(body);
        for (&var, value) in &mut way.values {
            if written.contains(&var) || self.reads_state(value) {
                let kept = self.kept_value(var);
                *value = Value::choice(self.graph(), inside, &kept, value);
            }
        }
        way.condition = self.graph().or(inside, way.condition);

        let unfinished = self.block(body, way);
        let after = Way { condition: Id::FALSE, values: unfinished.values.clone() };
        self.instants = Some(Instants { is_inside, unfinished: Some(unfinished) });
        after
    }

    /// The way on which the cycle ends, given the one on which the step does.
    pub(super) fn end_of_cycle(&mut self, mut end: Way) -> Way {
        let Some(Instants { is_inside, unfinished: Some(unfinished) }) = self.instants.take()
        else {
            return end;
        };
        self.machine.registers[is_inside].next = unfinished.condition;
        self.machine.done = self.graph().not(unfinished.condition);

        // The next step has no use for a local variable, so one that has gone out of scope may hold anything.
        for (&var, value) in &unfinished.values {
            end.values.entry(var).or_insert_with(|| value.clone());
        }
        self.merge(unfinished.condition, unfinished, end)
    }

    fn written_in(&self, block: &[Stmt]) -> Set<VarId> {
        let code = &self.controller.graph;
        let mut written = Set::default();
        walk(block, &mut |stmt| {
            let places = match stmt {
                Stmt::Assign(write) => std::slice::from_ref(&write.target),
                Stmt::Call { arguments, result, .. } => {
                    written.extend(*result);
                    arguments
                }
                Stmt::Let { .. }
                | Stmt::If { .. }
                | Stmt::Match { .. }
                | Stmt::Block { .. }
                | Stmt::Break(_)
                | Stmt::Loop(_)
                | Stmt::For { .. }
                | Stmt::Label { .. }
                | Stmt::Show { .. } => &[],
            };
            for &place in places {
                if let Op::Variable(var) = code[code.root_of(place)].op {
                    written.insert(var);
                }
            }
        });
        written
    }

    fn reads_state(&self, value: &Value) -> bool {
        let graph = &self.machine.graph;
        graph.cone(&value.scalars()).iter().any(|&id| matches!(graph[id].op, Op::Reg(_)))
    }
}
