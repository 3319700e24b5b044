//! Runs one step of any form on numbers: a state and inputs in, the next state and the results out.
//!
//! It gives each form the meaning that its own module describes, and shares no code with a pass.

use super::form::Form;
use crate::assignments::Assignment;
use crate::code::{Block, Label, Stmt, Target};
use crate::flow::{Flow, Node, NodeId};
use crate::job::Job;
use crate::tree::{Tree, Work};
use quartz_ir::expr::{Id, MemId, Op, RegId, VarId};
use quartz_ir::hash::Map;
use quartz_ir::machine::Update;
use quartz_ir::number::Int;

/// The value of each element of each input. One that is missing is 0.
pub(super) type Inputs = Map<(VarId, Int), Int>;

/// What a machine holds between two steps.
#[derive(Clone, Default, PartialEq)]
pub(super) struct State {
    pub registers: Vec<Int>,
    /// The elements of the memories that have been written. The others are 0.
    pub words: Map<(MemId, Int), Int>,
}

/// What a step has done.
#[derive(PartialEq)]
pub(super) struct Outcome {
    pub registers: Vec<Int>,
    pub results: Vec<Int>,
    /// Whether a choice has met a code which it was told cannot occur.
    pub strays: bool,
}

pub(super) struct Evaluator<'a, 'j> {
    job: &'a Job<'j>,
    state: &'a State,
    inputs: &'a Inputs,
    /// The targets that have been set.
    values: Map<Target, Int>,
    /// In a list of assignments, those of the targets that nothing has read yet.
    pending: Map<Target, Vec<Assignment>>,
    /// The nodes that have a name here.
    named: Map<Id, Int>,
    /// The nodes that have been computed since anything last changed.
    known: Map<Id, Int>,
    strays: bool,
}

impl<'a, 'j> Evaluator<'a, 'j> {
    /// Takes a step by `form`.
    pub fn after(job: &'a Job<'j>, form: &Form, state: &'a State, inputs: &'a Inputs) -> Self {
        let mut evaluator = Evaluator {
            job,
            state,
            inputs,
            values: Map::default(),
            pending: Map::default(),
            named: Map::default(),
            known: Map::default(),
            strays: false,
        };
        match form {
            Form::Assignments(assignments) => evaluator.assignments(assignments),
            Form::Tree(tree) => evaluator.tree(tree),
            Form::Flow(flow) => evaluator.flow(flow, flow.start),
            Form::Code(block) => _ = evaluator.block(block),
        }
        evaluator
    }

    pub fn outcome(&self) -> Outcome {
        let registers = (0..self.state.registers.len()).map(|at| Target::Register(RegId::at(at)));
        let results = (0..self.job.results.len() as u32).map(Target::Result);
        Outcome {
            registers: registers.map(|target| self.latest(target)).collect(),
            results: results.map(|target| self.latest(target)).collect(),
            strays: self.strays,
        }
    }

    /// The state that the step leaves, and whether it ends a macro step.
    pub fn finish(mut self) -> (State, bool) {
        let machine = &*self.job.machine;
        let registers = self.outcome().registers;

        // A result that a register holds is left to that register.
        for (at, &result) in (0..).zip(self.job.results) {
            let holder = machine.registers.iter().position(|register| register.next == result);
            if let Some(holder) = holder {
                self.values.entry(Target::Result(at)).or_insert(registers[holder]);
            }
        }
        self.known.clear();

        let mut words = self.state.words.clone();
        for &memory in self.job.memories {
            for update in &machine.memories[memory].updates {
                match *update {
                    Update::Clear(guard, _) if self.holds(guard) => {
                        words.retain(|&(other, _), _| other != memory);
                    }
                    Update::Store(store) if self.holds(store.guard) => {
                        words.insert((memory, self.value(store.element)), self.value(store.value));
                    }
                    Update::Clear(..) | Update::Store(_) => {}
                }
            }
        }
        (State { registers, words }, self.holds(machine.done))
    }

    fn assignments(&mut self, assignments: &[Assignment]) {
        for assignment in assignments {
            self.pending.entry(assignment.target).or_default().push(*assignment);
        }
        for assignment in assignments {
            self.settle(assignment.target);
        }
    }

    /// Makes the assignments to `target` that are still to be made.
    fn settle(&mut self, target: Target) {
        for assignment in self.pending.remove(&target).unwrap_or_default() {
            if self.holds(assignment.guard) {
                self.set(target, assignment.value);
            }
        }
    }

    fn tree(&mut self, tree: &Tree) {
        let code = self.code(self.job.machine.threads[tree.thread].state);
        let Some(arm) = tree.arms.iter().find(|arm| (arm.first..=arm.last).contains(&code)) else {
            self.strays = true;
            return;
        };

        for step in &arm.steps {
            if self.holds(step.guard) {
                match step.work {
                    Work::Set { target, value, .. } => self.set(target, value),
                    Work::Run(ref inner) => self.tree(inner),
                }
            }
        }
    }

    fn flow(&mut self, flow: &Flow, mut node: NodeId) {
        loop {
            node = match flow.nodes[node] {
                Node::End => return,
                Node::Set { target, value, next } => {
                    self.set(target, value);
                    next
                }
                Node::Test { condition, then, .. } if self.holds(condition) => then,
                Node::Test { otherwise, .. } => otherwise,
                Node::Switch { state, ref arms } => {
                    let code = self.code(state);
                    let has_code = |&(first, last): &(u32, u32)| (first..=last).contains(&code);
                    let arm = arms.iter().find(|(codes, _)| codes.iter().any(has_code));
                    self.strays |= arm.is_none();
                    arm.map_or(NodeId::END, |&(_, next)| next)
                }
                Node::Thread { body, next, .. } => {
                    self.flow(flow, body);
                    next
                }
            };
        }
    }

    /// Gives the label of the block that an `Exit` is leaving.
    fn block(&mut self, block: &Block) -> Option<Label> {
        let mut hidden = Vec::new();
        let mut exit = None;
        for stmt in block {
            if let Stmt::Let(id) = *stmt {
                hidden.push((id, self.named.get(&id).copied()));
            }
            exit = self.statement(stmt);
            if exit.is_some() {
                break;
            }
        }

        for (id, outer) in hidden.into_iter().rev() {
            self.named.remove(&id);
            self.named.extend(outer.map(|value| (id, value)));
            self.known.clear();
        }
        exit
    }

    fn statement(&mut self, stmt: &Stmt) -> Option<Label> {
        match *stmt {
            Stmt::Let(id) => self.bind(id),
            Stmt::Set(target, value, _) => self.set(target, value),
            Stmt::Declare(local) => {
                self.values.remove(&Target::Local(local));
                self.known.clear();
            }
            Stmt::If(condition, ref then, _) if self.holds(condition) => return self.block(then),
            Stmt::If(_, _, ref otherwise) => return self.block(otherwise),
            Stmt::Match(register, ref arms, is_complete) => {
                let code = self.code(register);
                match arms.iter().find(|(codes, _)| codes.contains(&code)) {
                    Some((_, block)) => return self.block(block),
                    None => self.strays |= is_complete,
                }
            }
            Stmt::Thread(_, ref body) => return self.block(body),
            Stmt::Labelled(label, ref body) => {
                return self.block(body).filter(|&left| left != label);
            }
            Stmt::Exit(label) => return Some(label),
        }
        None
    }

    fn bind(&mut self, id: Id) {
        // A copy that is in scope may be all that is left of a register's old value.
        let is_copy = matches!(self.job.machine.graph[id].op, Op::Reg(_));
        if !(is_copy && self.named.contains_key(&id)) {
            let value = self.compute(id);
            self.named.insert(id, value);
            self.known.clear();
        }
    }

    fn set(&mut self, target: Target, value: Id) {
        let value = self.value(value);
        self.values.insert(target, value);
        self.known.clear();
    }

    fn latest(&self, target: Target) -> Int {
        match (self.values.get(&target), target) {
            (Some(&value), _) => value,
            (None, Target::Register(register)) => self.state.registers[register],
            (None, Target::Result(_) | Target::Local(_)) => Int::ZERO,
        }
    }

    fn code(&mut self, state: RegId) -> u32 {
        self.value(self.job.machine.registers[state].value).to_u32().unwrap_or(u32::MAX)
    }

    fn holds(&mut self, condition: Id) -> bool {
        self.value(condition).is_true()
    }

    fn value(&mut self, id: Id) -> Int {
        if let Some(&value) = self.named.get(&id).or(self.known.get(&id)) {
            return value;
        }
        let value = self.compute(id);
        self.known.insert(id, value);
        value
    }

    fn compute(&mut self, id: Id) -> Int {
        let graph = &self.job.machine.graph;
        if let Some(target) = Target::read_by(graph, id) {
            self.settle(target);
            return self.latest(target);
        }

        let args = graph[id].args.as_slice();
        match graph[id].op {
            Op::Reg(register) if self.job.updates_in_place => {
                self.latest(Target::Register(register))
            }
            Op::Reg(register) => self.state.registers[register],
            Op::Input(var) => {
                let element = self.value(args[0]);
                self.inputs.get(&(var, element)).copied().unwrap_or_default()
            }
            Op::Load(memory) => {
                let element = self.value(args[0]);
                self.state.words.get(&(memory, element)).copied().unwrap_or_default()
            }
            Op::And => (self.holds(args[0]) && self.holds(args[1])).into(),
            Op::Or => (self.holds(args[0]) || self.holds(args[1])).into(),
            Op::Ite if self.holds(args[0]) => self.value(args[1]),
            Op::Ite => self.value(args[2]),
            // An extern function gives 0, as it does in the interpreter.
            op => {
                let operands: Vec<Int> = args.iter().map(|&arg| self.value(arg)).collect();
                op.apply(&operands, graph).unwrap_or_default()
            }
        }
    }
}
