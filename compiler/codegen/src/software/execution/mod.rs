//! A controller in, a machine that computes what its step does out.
//!
//! It runs the statements on expressions, with the checks off, as the Rust writer prints them: a store wraps at
//! the width of its Rust type, and an index is masked or capped. Calls are entered and loops unrolled, so each
//! scalar of the state ends up as one expression of the inputs and of the state before.

mod context;
mod enums;
mod expressions;
mod instants;
mod places;
mod state;
mod statements;
mod value;

use super::ThreadPath;
use super::controller::{BlockLabel, Controller};
use instants::Instants;
use quartz_analysis::actions::Opening;
use quartz_ir::expr::{Graph, Id, Logic, Op, RegId, VarId};
use quartz_ir::hash::Map;
use quartz_ir::machine::Machine;
use quartz_ir::typed::{Port, Program};
use state::Cell;
use std::collections::BTreeMap;
use value::Value;

/// The most nodes, statements and scalars that a step may take. No solver would get through more.
const MOST_WORK: usize = 4_000_000;

/// A step's code as equations. With refined clocks they describe one instant.
#[derive(Clone, Debug)]
pub struct Execution {
    /// It has the registers, and [`Machine::done`].
    pub machine: Machine,
    /// The value of each of the program's output columns.
    pub outputs: Vec<Id>,
    /// The registers that are narrower than the Rust types that they stand for.
    pub overflows: Vec<Overflow>,
    /// For the registers of fields, the threads in which they are written.
    pub writers: Map<RegId, Vec<ThreadPath>>,
}

/// A field that may be left with a value outside its type, which no later step expects.
#[derive(Clone, Copy, Debug)]
pub struct Overflow {
    /// The node of a register that holds it.
    pub register: Id,
    /// That it happens in this step.
    pub happens: Id,
}

/// A way through the code.
#[derive(Clone)]
struct Way {
    /// That the step takes it.
    condition: Id,
    /// The variables that the function at hand can change.
    values: BTreeMap<VarId, Value>,
}

struct Executor<'a> {
    controller: &'a Controller,
    program: &'a Program,
    machine: Machine,
    /// What no statement changes: the inputs, the extern constants and the switch for checks.
    fixed: Map<VarId, Value>,
    /// The registers behind each variable that outlasts a cycle, a cell for each scalar.
    cells: BTreeMap<VarId, Vec<Cell>>,
    writers: Map<RegId, Vec<ThreadPath>>,
    /// The ways that have left each labelled block of the function at hand.
    exits: Map<BlockLabel, Vec<Way>>,
    instants: Option<Instants>,
    opening: Opening<'a>,
    work: usize,
}

impl Controller {
    /// Its step as equations on the inputs of `program`, which it was made from, unless they are too many.
    pub fn execution(&self, program: &Program) -> Option<Execution> {
        let mut graph = Graph::new(self.graph.word);
        graph.logic = Logic::TwoValued;
        graph.tables.clone_from(&self.graph.tables);
        let mut executor = Executor {
            controller: self,
            program,
            machine: Machine::new(graph),
            fixed: Map::from_iter([(self.faults.is_checked, Value::Scalar(Id::FALSE))]),
            cells: BTreeMap::new(),
            writers: Map::default(),
            exits: Map::default(),
            instants: None,
            opening: Opening::new(&self.callees, 1),
            work: 0,
        };

        let constants = program.parameters.iter().map(|parameter| &parameter.port);
        let ports = program.ports(true).chain(constants);
        for (port, &var) in ports.zip(self.inputs.iter().chain(&self.constants)) {
            let value = executor.input(port);
            executor.fixed.insert(var, value);
        }

        let mut way = Way { condition: Id::TRUE, values: executor.fields() };
        way.values.insert(self.faults.least, Value::Scalar(Id::ZERO));
        executor.prepare_instants(&mut way);
        let end = executor.statements(&self.step, way);
        if executor.is_exhausted() {
            return None;
        }

        let outputs = executor.outputs(&end);
        let end = executor.end_of_cycle(end);
        let overflows = executor.update_registers(&end);
        (!executor.is_exhausted()).then_some(Execution {
            machine: executor.machine,
            outputs,
            overflows,
            writers: executor.writers,
        })
    }
}

impl Executor<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.machine.graph
    }

    fn is_exhausted(&self) -> bool {
        self.work + self.machine.graph.size() > MOST_WORK
    }

    /// The value of an input once it has been clamped to its type.
    fn input(&mut self, port: &Port) -> Value {
        let mut columns = port.columns().into_iter();
        let graph = self.graph();
        let value = Value::of_type(&port.ty, &mut |scalar| {
            let column = columns.next().expect("each scalar has a column");
            let element = graph.int(column.element);
            graph.leaf(Op::Input(column.leaf.parts[0].0), &[element], scalar.sort(), scalar.range())
        });
        enums::without_absent_fields(graph, &port.ty, &value)
    }

    fn outputs(&mut self, end: &Way) -> Vec<Id> {
        let mut scalars = Vec::new();
        for (port, &id) in self.program.ports(false).zip(&self.controller.outputs) {
            if end.condition == Id::FALSE {
                // No instant ends the step, so there is nothing to compare.
                scalars.extend(Value::zero(self.graph(), &port.ty).scalars());
            } else {
                let value = self.evaluate(id, end);
                scalars.extend(self.stored(&value, &port.ty).scalars());
            }
        }
        scalars
    }
}
