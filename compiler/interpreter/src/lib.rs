//! The reference interpreter: a typed program and inputs in, outputs or a fault out.
//!
//! It follows the reaction and transition rules to the letter and shares nothing with the
//! stages after the type checker, so that they can be tested against it. It recurses over the
//! program: run it inside `quartz_compiler::with_stack`.
//!
//! This crate is internal to the Quartz compiler, and promises no stable interface.

mod calls;
mod conflict;
mod environment;
mod explain;
mod fixpoint;
mod history;
mod idle;
mod logical;
mod observation;
mod reaction;
mod rest;
mod state;
mod transition;

pub use environment::Cell;
pub use explain::{Cause, MicroStep, Stuck, Wait};
pub use idle::Stride;
pub use logical::Reactions;
pub use observation::Observation;
pub use state::State;

use environment::{Environment, Scratch};
use idle::Journal;
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{CalleeId, Column, FaultKind, LabelId, Program, Site, StmtId, VarId};
use std::sync::Arc;
use transition::Transition;

/// Stands in for the extern functions: the scalars of the arguments in, those of the value out.
pub type Externs = Arc<dyn Fn(CalleeId, &[Int]) -> Vec<Int> + Send + Sync>;

/// What went wrong in a step.
#[derive(Clone, Debug)]
pub struct Fault {
    /// The kind and the place.
    pub site: Site,
    /// What happened, in the user's names.
    pub message: String,
    /// The other write of a conflict, or the read that came before a write.
    pub other: Option<(Span, String)>,
    /// The two writes of a conflict.
    pub writes: Vec<StmtId>,
    /// The values that a broken assertion or assumption has read.
    pub reads: Vec<(Cell, Int)>,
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
    /// With refined clocks, the output columns in each instant before the last.
    pub substeps: Vec<Vec<Int>>,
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
    /// The extern functions. Without them each gives 0: check [`Program::has_externs`] first.
    pub externs: Option<Externs>,
    /// For the probes: the labels at which a step with substeps has started.
    first_labels: Option<Vec<LabelId>>,
    /// While this is `Some`, each step leaves its micro steps here, also one that faults.
    pub explanation: Option<Vec<MicroStep>>,
    /// While this is `Some`, each step leaves here what it has done, also one that faults.
    pub observation: Option<Observation>,
    scratch: Scratch,
    journal: Journal,
}

impl<'p> Interpreter<'p> {
    /// An interpreter before the first step.
    pub fn new(program: &'p Program) -> Self {
        let mut scratch = Scratch::new(program);
        for (column, value) in program.given() {
            scratch.inputs[column.leaf.parts[0].0][column.element as usize] = value;
        }
        Self {
            program,
            state: State::new(program),
            inputs: program.columns(true).into(),
            outputs: program.columns(false).into(),
            tolerant: false,
            probes: Vec::new(),
            externs: None,
            first_labels: None,
            explanation: None,
            observation: None,
            journal: Journal::default(),
            scratch,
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

    /// The last input columns, those of the extern constants, once the first step has fixed them.
    pub fn constants(&self) -> &[Int] {
        &self.state.constants
    }

    /// What an element is in the next step, unless that step writes it or enters its scope anew.
    pub fn held(&self, var: VarId, element: u32) -> Int {
        let State { carried, memory, .. } = &self.state;
        carried.get(&(var, element)).map_or(memory[var][element as usize], |entry| entry.0)
    }

    fn environment(&mut self, inputs: &[Int]) -> Environment<'_> {
        assert_eq!(inputs.len(), self.inputs.len(), "a step takes one value for each input column");
        let changing = &inputs[..inputs.len() - self.state.constants.len()];
        for (column, &value) in self.inputs.iter().zip(changing.iter().chain(&self.state.constants))
        {
            self.scratch.inputs[column.leaf.parts[0].0][column.element as usize] =
                column.admit(value);
        }
        Environment::new(self.program, &self.state, &mut self.scratch, self.externs.as_ref())
    }

    /// Runs one macro step. An input outside its type is clamped.
    ///
    /// # Errors
    /// The step's fault. The state then stays as it was.
    pub fn step(&mut self, inputs: &[Int]) -> Result<Step, Box<Fault>> {
        self.explanation.iter_mut().for_each(Vec::clear);
        self.observation.iter_mut().for_each(|observation| observation.begin(&self.state));
        self.journal = Journal::default();
        if !self.program.is_refined() {
            return self.instant(inputs, 0);
        }
        let before = self.state.clone();
        let result = self.instants(inputs);
        if result.is_err() {
            self.state = before;
        }
        result
    }

    /// Runs instants until the module's clock ticks again. After a fault the state is the one
    /// before the instant that has it.
    fn instants(&mut self, inputs: &[Int]) -> Result<Step, Box<Fault>> {
        let (program, mut fault, mut substeps) = (self.program, None, Vec::new());
        self.first_labels = (!self.probes.is_empty()).then(|| self.active_labels());
        for substep in 0..=program.substeps {
            // A fault may come from a value that was read too early. Only the rest of the step shows that.
            let tolerant = std::mem::replace(&mut self.tolerant, true);
            let result = self.instant(inputs, substep);
            self.tolerant = tolerant;
            let step = match (result, fault.take()) {
                (Ok(mut step), earlier) => {
                    fault = earlier.or(step.fault.take());
                    step
                }
                (Err(late), Some(earlier))
                    if late.kind() != FaultKind::Causality
                        || earlier.kind() == FaultKind::Assume =>
                {
                    return Err(earlier);
                }
                (Err(late), _) => return Err(late),
            };
            if self.state.ticks[0] {
                return match fault {
                    Some(fault) if !tolerant => Err(fault),
                    fault => Ok(Step { fault, substeps, ..step }),
                };
            }
            substeps.push(step.outputs);
        }
        let mut site = Site::new(FaultKind::Substeps, &program.stmts[program.body], None);
        site.span = program.span;
        Err(fault.unwrap_or_else(|| {
            Fault::new(site, format!("the step has not ended after {} substeps: does each loop reach a `pause;` of the module's clock?", program.substeps))
        }))
    }

    fn instant(&mut self, inputs: &[Int], substep: u32) -> Result<Step, Box<Fault>> {
        let (program, columns, probes, tolerant) =
            (self.program, self.outputs.clone(), self.probes.clone(), self.tolerant);
        let mut explanation = self.explanation.as_ref().map(|_| Vec::new());
        let first_labels = self.first_labels.clone();
        let mut observation = self.observation.take();
        let mut environment = self.environment(inputs);
        let result = environment.react(explanation.as_mut()).and_then(|()| {
            let mut transition = Transition::run(&mut environment);
            observation.iter_mut().for_each(|observation| observation.add(&transition));
            match transition.fault.take() {
                Some(fault) if !tolerant || transition.undefined => Err(fault),
                fault => {
                    let outputs = columns.iter().map(|column| environment.column(column)).collect();
                    environment.labels = first_labels.or(environment.labels.take());
                    let probes = probes
                        .iter()
                        .map(|&probe| environment.value(probe).unwrap_or_default())
                        .collect();
                    Ok((
                        Step { outputs, probes, fault, substeps: Vec::new() },
                        transition,
                        environment.consulted,
                    ))
                }
            }
        });
        self.observation = observation;
        if let (Some(all), Some(steps)) = (&mut self.explanation, explanation) {
            all.extend(steps.into_iter().map(|step| MicroStep { substep, ..step }));
        }
        let (step, transition, consulted) = result?;
        self.state.advance(program, transition, &consulted, &mut self.journal);
        if self.state.constants.is_empty() {
            self.state.constants = inputs[inputs.len() - program.open_constants()..].to_vec();
        }
        Ok(step)
    }

    /// The consistent reactions to `inputs`, found by guessing where the rules get stuck.
    pub fn reactions(&mut self, inputs: &[Int]) -> Reactions {
        let before = self.state.clone();
        // This stops at the instant that is stuck.
        let _ = self.program.is_refined().then(|| self.instants(inputs));
        let reactions = logical::reactions(&mut self.environment(inputs));
        self.state = before;
        reactions
    }
}

impl Fault {
    fn new(site: Site, message: String) -> Box<Fault> {
        Box::new(Fault {
            site,
            message,
            other: None,
            writes: Vec::new(),
            reads: Vec::new(),
            stuck: None,
        })
    }

    /// A broken assumption or assertion, or a loop whose body takes no time.
    fn of(program: &Program, kind: FaultKind, stmt: StmtId) -> Box<Fault> {
        let message = match kind {
            FaultKind::Assume => "this assumption does not hold",
            FaultKind::Assert => "this assertion does not hold",
            _ => "the body of this loop ends in the step in which it starts",
        };
        let site = Site::new(kind, &program.stmts[stmt], None);
        Fault::new(
            site,
            program.message(&site).map_or(message.to_owned(), |text| format!("{message}: {text}")),
        )
    }

    /// A division by 0, or a `value` that is out of range at `node`.
    fn of_operator(program: &Program, site: Site, node: Id, value: Int) -> Box<Fault> {
        let (graph, check) = (&program.graph, &program.graph[node]);
        let Op::Fit(fit) = check.op else { return Fault::new(site, "the divisor is 0".to_owned()) };
        let bounds = graph[check.args[1]].range.hull(graph[check.args[2]].range);
        let what = if fit.index { "index" } else { "value" };
        let message = match site.var.map(|var| &program.vars[var]) {
            None => format!("the {what} {value} is outside {bounds}"),
            // Only the port of a called module sees a variable with other bounds than its own.
            Some(var) if !fit.index && var.scalar.range() != bounds => format!(
                "the value {value} for `{}` is outside {bounds}, the range of the port that it is passed to",
                var.name
            ),
            Some(var) => format!("the {what} {value} for `{}` is outside {bounds}", var.name),
        };
        Fault::new(site, message)
    }

    /// The calls that lead to the statements which take part.
    pub fn calls(&self, program: &Program) -> Vec<(Span, String)> {
        let cycle = self
            .stuck
            .iter()
            .flat_map(|stuck| &stuck.cycle)
            .flat_map(|wait| [wait.write, wait.reader]);
        let orders = self.writes.iter().copied().chain(cycle).map(|stmt| program.stmts[stmt].order);
        program.calls_of(&orders.chain([self.site.order]).collect::<Vec<_>>())
    }

    /// The kind of fault.
    pub fn kind(&self) -> FaultKind {
        self.site.kind
    }
}
