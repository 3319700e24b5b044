//! Faults that a test plants in what a pass has made, to see that the proof of the generated code finds them.

use super::form::Form;
use crate::code::{Block, Stmt};
use crate::flow::Node;
use crate::tree::{Tree, Work};
use quartz_ir::expr::{Graph, Id, Op, RegId, Sort};
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;

/// A wrong value in one assignment.
#[derive(Clone, Copy, Debug)]
pub struct Sabotage {
    /// The pass after which it is planted.
    pub pass: &'static str,
    /// The position of the assignment in the form, counted round and round.
    pub position: usize,
}

impl Sabotage {
    pub(super) fn plant(self, graph: &mut Graph, form: &mut Form) {
        let mut values: Vec<&mut Id> = Vec::new();
        match form {
            Form::Assignments(all) => values.extend(all.iter_mut().map(|each| &mut each.value)),
            Form::Tree(tree) => of_tree(tree, &mut values),
            Form::Flow(flow) => {
                values.extend(flow.nodes.iter_mut().filter_map(|node| match node {
                    Node::Set { value, .. } => Some(value),
                    Node::End | Node::Test { .. } | Node::Switch { .. } | Node::Thread { .. } => {
                        None
                    }
                }))
            }
            Form::Code(block) => of_block(block, &mut values),
        }

        self.spoil(graph, values);
    }

    pub(super) fn plant_in_machine(self, machine: &mut Machine) {
        let (live, _) = machine.live(&[]);
        let Machine { graph, registers, outputs, .. } = machine;
        let mut values: Vec<&mut Id> =
            outputs.iter_mut().flat_map(|(_, contents)| contents.roots()).collect();
        for (at, register) in registers.iter_mut().enumerate() {
            if live.contains(&RegId::at(at)) {
                values.push(&mut register.next);
            }
        }
        self.spoil(graph, values);
    }

    fn spoil(self, graph: &mut Graph, values: Vec<&mut Id>) {
        let count = values.len().max(1);
        if let Some(value) = values.into_iter().nth(self.position % count) {
            *value = Self::wrong_value(graph, *value);
        }
    }

    pub(crate) fn wrong_value(graph: &mut Graph, value: Id) -> Id {
        let one = graph.int(Int::ONE);
        match graph[value].sort {
            Sort::Bool => graph.not(value),
            _ if value == Id::ZERO => one,
            _ => graph.make(Op::Monus, &[value, one]),
        }
    }
}

fn of_tree<'a>(tree: &'a mut Tree, values: &mut Vec<&'a mut Id>) {
    for step in tree.arms.iter_mut().flat_map(|arm| &mut arm.steps) {
        match &mut step.work {
            Work::Set { value, .. } => values.push(value),
            Work::Run(inner) => of_tree(inner, values),
        }
    }
}

fn of_block<'a>(block: &'a mut Block, values: &mut Vec<&'a mut Id>) {
    for stmt in block {
        match stmt {
            Stmt::Set(_, value, _) => values.push(value),
            other => other.blocks_mut().into_iter().for_each(|inner| of_block(inner, values)),
        }
    }
}
