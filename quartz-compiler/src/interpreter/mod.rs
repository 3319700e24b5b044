//! The reference interpreter: a typed program and inputs in, outputs or a fault out.
//!
//! It follows the reaction and transition rules to the letter and shares nothing with the
//! stages after the type checker, so that they can be tested against it. It recurses over the
//! program: run it inside [`with_stack`](crate::with_stack).

mod environment;
mod explain;
mod logical;
mod reaction;
mod rest;
mod transition;

pub use environment::Cell;
pub use explain::{Cause, MicroStep, Stuck, Wait};
pub use logical::Reactions;

use crate::expr::Id;
use crate::hash::Map;
use crate::number::Int;
use crate::source::Span;
use crate::syntax::ast::Storage;
use crate::typed::{Column, ExternId, FaultKind, LabelId, Program, Site, StmtId, VarId};
use environment::{Environment, OLD, Scratch};
use rest::Rest;
use std::collections::BTreeMap;
use std::sync::Arc;
use transition::Transition;

/// Stands in for the extern functions.
pub type Externs = Arc<dyn Fn(ExternId, &[Int]) -> Int + Send + Sync>;

/// All that a program carries from one step to the next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// None once the body has ended.
    rest: Option<Rest>,
    /// The last step's value of each element of each memorized variable.
    memory: Vec<Vec<Int>>,
    /// The last step's delayed writes.
    carried: BTreeMap<(VarId, u32), (Int, StmtId)>,
}

/// What went wrong in a step.
#[derive(Clone, Debug)]
pub struct Fault {
    /// The kind and the place.
    pub site: Site,
    /// What happened, in the user's names.
    pub message: String,
    /// The other write of a conflict.
    pub other: Option<(Span, String)>,
    /// What waits for what, if the step is not constructive.
    pub stuck: Option<Box<Stuck>>,
}

/// A finished step.
#[derive(Clone, Debug)]
pub struct Step {
    /// The values of the output columns.
    pub outputs: Vec<Int>,
    /// The values of [`Interpreter::probes`].
    pub probes: Vec<Int>,
    /// The fault that the step ran past, if the interpreter is tolerant.
    pub fault: Option<Box<Fault>>,
}

/// Runs a program step by step.
#[derive(Clone)]
pub struct Interpreter<'p> {
    program: &'p Program,
    /// The state before the next step. It may be saved and put back.
    pub state: State,
    /// The input columns: a step takes one value for each.
    pub inputs: Arc<[Column]>,
    /// The output columns.
    pub outputs: Arc<[Column]>,
    /// Goes on past a fault as `step` does without debug assertions, wherever that is defined.
    pub tolerant: bool,
    /// Expressions over ports and labels to evaluate in each step.
    pub probes: Vec<Id>,
    /// The extern functions. Without them each gives 0: check [`Program::externs`] first.
    pub externs: Option<Externs>,
    /// While this is `Some`, each step leaves its micro steps here, also one that faults.
    pub explanation: Option<Vec<MicroStep>>,
    scratch: Scratch,
}

impl<'p> Interpreter<'p> {
    /// An interpreter before the first step.
    pub fn new(program: &'p Program) -> Self {
        let memory =
            program.vars.iter().map(|var| vec![Int::ZERO; var.length() as usize]).collect();
        Self {
            program,
            state: State {
                rest: Some(Rest::Start(program.body)),
                memory,
                carried: BTreeMap::new(),
            },
            inputs: program.columns(true).into(),
            outputs: program.columns(false).into(),
            tolerant: false,
            probes: Vec::new(),
            externs: None,
            explanation: None,
            scratch: Scratch::new(program),
        }
    }

    /// Whether the body has ended.
    pub fn terminated(&self) -> bool {
        self.state.rest.is_none()
    }

    /// The labels at which the next step starts, in order.
    pub fn active_labels(&self) -> Vec<LabelId> {
        self.state.active_labels(self.program)
    }

    fn environment(&mut self, inputs: &[Int]) -> Environment<'_> {
        assert_eq!(inputs.len(), self.inputs.len(), "a step takes one value for each input column");
        for (column, &value) in self.inputs.iter().zip(inputs) {
            let scalar = column.leaf.scalar;
            let value = if let crate::typed::Scalar::Real(_) = scalar {
                value
            } else {
                scalar.range().clamp(value)
            };
            self.scratch.inputs[column.leaf.parts[0].0][column.element as usize] = value;
        }
        Environment::new(self.program, &self.state, &mut self.scratch, self.externs.as_ref())
    }

    /// Runs one macro step. An input outside its type is clamped.
    ///
    /// # Errors
    /// The step's fault. The state then stays as it was.
    pub fn step(&mut self, inputs: &[Int]) -> Result<Step, Box<Fault>> {
        let (program, columns, probes, tolerant) =
            (self.program, self.outputs.clone(), self.probes.clone(), self.tolerant);
        let mut explanation = self.explanation.take().map(|_| Vec::new());
        let mut environment = self.environment(inputs);
        let result = environment.react(explanation.as_mut()).and_then(|()| {
            let mut transition = Transition::run(&mut environment);
            let fault = transition.fault.take();
            match fault {
                Some(fault) if !tolerant || transition.undefined => Err(fault),
                _ => {
                    let outputs = columns.iter().map(|column| environment.column(column)).collect();
                    let probes = probes
                        .iter()
                        .map(|&probe| environment.value(probe).unwrap_or_default())
                        .collect();
                    Ok((Step { outputs, probes, fault }, transition, environment.known))
                }
            }
        });
        self.explanation = explanation;
        let (step, transition, known) = result?;
        self.state.advance(program, transition, &known);
        Ok(step)
    }

    /// The consistent reactions to `inputs`, found by guessing where the rules get stuck.
    pub fn reactions(&mut self, inputs: &[Int]) -> Reactions {
        logical::reactions(&mut self.environment(inputs))
    }
}

impl State {
    fn active_labels(&self, program: &Program) -> Vec<LabelId> {
        let mut labels = Vec::new();
        self.rest.iter().for_each(|rest| rest.labels(program, &mut labels));
        labels
    }

    fn advance(&mut self, program: &Program, transition: Transition, known: &Map<Cell, Int>) {
        for (&var, _) in transition.alive.iter().filter(|&(_, &origin)| origin != OLD) {
            self.memory[var].fill(Int::ZERO);
        }
        let lasts = |var: VarId, origin| {
            program.vars[var].storage == Storage::Memorized && transition.lives(var, origin)
        };
        for (&(var, element), &(value, _)) in
            self.carried.iter().filter(|(cell, _)| lasts(cell.0, OLD))
        {
            self.memory[var][element as usize] = value;
        }
        for (cell, &value) in known.iter().filter(|(cell, _)| lasts(cell.var, cell.origin)) {
            self.memory[cell.var][cell.element as usize] = value;
        }
        let delayed = transition
            .delayed
            .iter()
            .filter(|write| transition.lives(write.cell.var, write.cell.origin));
        self.carried = delayed
            .map(|write| ((write.cell.var, write.cell.element), (write.value, write.stmt)))
            .collect();
        self.rest = transition.rest;
    }
}

impl Fault {
    fn new(site: Site, message: String) -> Box<Fault> {
        Box::new(Fault { site, message, other: None, stuck: None })
    }

    /// The kind of fault.
    pub fn kind(&self) -> FaultKind {
        self.site.kind
    }
}
