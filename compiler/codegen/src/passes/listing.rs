//! A record of the forms that a step goes through, each of them checked.

use super::comparison::Comparison;
use super::form::Form;
use super::sabotage::Sabotage;
use super::{print, validate};
use crate::job::Job;
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;
use quartz_ir::typed::Program;
use std::fmt;

/// The step after each pass.
#[derive(Default)]
pub struct Listing {
    /// The passes in the order in which they ran on the step.
    pub stages: Vec<Stage>,
    /// The same for the code that finds the step's fault.
    pub check_stages: Vec<Stage>,
    /// The fault that a test wants in the step.
    sabotage: Option<Sabotage>,
    comparison: Comparison,
}

/// The code after one pass.
#[derive(Debug)]
pub struct Stage {
    /// The name of the pass.
    pub pass: &'static str,
    /// The form that it gave.
    pub text: String,
    /// The invariant that this form breaks, or what it does otherwise than the one before. That is a
    /// fault of the compiler.
    pub flaw: Option<String>,
}

impl Listing {
    /// A listing that also runs each form of `program` on `inputs`, which has a row of columns for each step.
    pub fn on_inputs(program: &Program, inputs: &[Vec<Int>]) -> Self {
        Listing { comparison: Comparison::new(program, inputs), ..Listing::default() }
    }

    /// The same listing, which plants a fault in the step.
    pub fn with(self, sabotage: Sabotage) -> Self {
        Listing { sabotage: Some(sabotage), ..self }
    }

    /// The first stage that has a flaw.
    pub fn first_flawed(&self) -> Option<&Stage> {
        self.stages.iter().chain(&self.check_stages).find(|stage| stage.flaw.is_some())
    }

    /// Adds the machine that the passes start from.
    pub(super) fn begin_with_machine(&mut self, program: &Program, machine: &Machine) {
        self.comparison.outputs_of(program, machine);
        self.stages.push(Stage {
            pass: "machine",
            text: print::machine(program, machine),
            flaw: None,
        });
    }

    /// Adds the machine that `pass` has given.
    pub(super) fn add_machine(
        &mut self,
        program: &Program,
        pass: &'static str,
        machine: &mut Machine,
    ) {
        if let Some(sabotage) = self.sabotage
            && sabotage.pass == pass
        {
            sabotage.plant_in_machine(machine);
        }

        let flaw = self.comparison.outputs_of(program, machine);
        self.stages.push(Stage { pass, text: print::machine(program, machine), flaw });
    }

    /// Adds the form that a row of passes starts from.
    pub(super) fn begin(&mut self, job: &mut Job<'_>, name: &'static str, form: &Form) {
        // A query changes no state, so it is tried in those that the step has reached.
        if !job.is_query {
            self.comparison.explore(job, form);
        }
        self.comparison.start_from(job, form);

        let flaw = validate::flaw(job, form);
        self.push(job, name, form, flaw);
    }

    /// Adds the form that `pass` has given.
    pub(super) fn add(&mut self, job: &mut Job<'_>, pass: &'static str, form: &mut Form) {
        if let Some(sabotage) = self.sabotage
            && sabotage.pass == pass
            && !job.is_query
        {
            sabotage.plant(&mut job.machine.graph, form);
        }

        let difference = self.comparison.difference(job, form);
        let flaw = validate::flaw(job, form).or(difference);
        self.push(job, pass, form, flaw);
    }

    fn push(&mut self, job: &Job<'_>, pass: &'static str, form: &Form, flaw: Option<String>) {
        let stages = if job.is_query { &mut self.check_stages } else { &mut self.stages };
        stages.push(Stage { pass, text: print::text(job, form), flaw });
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut before = "";
        for Stage { pass, text, flaw } in &self.stages {
            if text == before {
                writeln!(f, "// {pass}: no change\n")?;
            } else {
                writeln!(f, "// {pass}\n{text}")?;
            }
            if let Some(flaw) = flaw {
                writeln!(
                    f,
                    "// This form is not valid, which is a fault of the compiler: {flaw}.\n"
                )?;
            }
            before = text;
        }
        Ok(())
    }
}
