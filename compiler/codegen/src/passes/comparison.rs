//! Runs the step after each pass against the step before it, so that a wrong step names its pass.
//!
//! The first form of a row of passes runs through the inputs. Each later form starts from the states
//! which that run has reached, and has to leave the same registers and results. That also finds a
//! wrong value which would have shown in an output only much later, or on other inputs.
//!
//! A pass on the machine may give it another state altogether, so there only the outputs are compared.

use super::evaluate::{Evaluator, Inputs, Outcome, State};
use super::form::Form;
use super::simulation::{self, Outputs};
use crate::job::Job;
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;
use quartz_ir::typed::Program;

/// With refined clocks, the run ends at a step that has more instants than this.
const MOST_INSTANTS: usize = 64;

#[derive(Default)]
pub(super) struct Comparison {
    rows: Vec<Inputs>,
    instants: Vec<Instant>,
    /// What the last form did in each of them.
    outcomes: Vec<Outcome>,
    /// What the last machine gave in each step.
    outputs: Vec<Outputs>,
}

/// Where the machine takes one of its steps.
struct Instant {
    row: usize,
    state: State,
}

impl Comparison {
    /// `rows` has a value for each input column of `program`, in each step.
    pub fn new(program: &Program, rows: &[Vec<Int>]) -> Self {
        let columns = program.columns(true);
        let mut comparison = Comparison::default();
        for row in rows {
            let mut inputs = Inputs::default();
            for (column, &value) in columns.iter().zip(row) {
                let (var, _) = column.leaf.parts[0];
                inputs.insert((var, column.element.into()), column.admit(value));
            }
            comparison.rows.push(inputs);
        }
        comparison
    }

    /// Runs `machine`, and tells the first output in which it differs from the machine before it.
    pub fn outputs_of(&mut self, program: &Program, machine: &Machine) -> Option<String> {
        let outputs = simulation::run(machine, &self.rows, MOST_INSTANTS);
        let earlier = std::mem::replace(&mut self.outputs, outputs);
        for (step, (before, after)) in earlier.iter().zip(&self.outputs).enumerate() {
            for place @ &(var, element) in before.keys().chain(after.keys()) {
                let [old, new] =
                    [before, after].map(|values| values.get(place).copied().unwrap_or_default());
                if old != new {
                    let name = program.vars[var].element_name(element.to_u32().unwrap_or_default());
                    return Some(format!(
                        "in step {step}, {name} is {new}, and was {old} before the pass"
                    ));
                }
            }
        }
        None
    }

    /// Finds the states that the step `form` reaches from the first one.
    pub fn explore(&mut self, job: &Job<'_>, form: &Form) {
        self.instants.clear();
        let mut state =
            State { registers: vec![Int::ZERO; job.machine.registers.len()], ..State::default() };
        for (row, inputs) in self.rows.iter().enumerate() {
            let has_ended = (0..MOST_INSTANTS).any(|_| {
                let (next, is_done) = Evaluator::after(job, form, &state, inputs).finish();
                self.instants.push(Instant { row, state: std::mem::replace(&mut state, next) });
                is_done
            });
            if !has_ended {
                break;
            }
        }
    }

    /// Takes `form` as the one that the next is compared with.
    pub fn start_from(&mut self, job: &Job<'_>, form: &Form) {
        let outcome = |instant: &Instant| {
            Evaluator::after(job, form, &instant.state, &self.rows[instant.row]).outcome()
        };
        self.outcomes = self.instants.iter().map(outcome).collect();
    }

    /// The first thing that `form` does otherwise than the form before it.
    pub fn difference(&mut self, job: &Job<'_>, form: &Form) -> Option<String> {
        let earlier = std::mem::take(&mut self.outcomes);
        self.start_from(job, form);
        let at = earlier.iter().zip(&self.outcomes).position(|(before, after)| before != after)?;
        let what = describe(job, &earlier[at], &self.outcomes[at]);
        Some(format!("in step {}, {what}", self.instants[at].row))
    }
}

fn describe(job: &Job<'_>, before: &Outcome, after: &Outcome) -> String {
    let differing = |old: &[Int], new: &[Int]| {
        let at = old.iter().zip(new).position(|(old, new)| old != new)?;
        Some((at, format!("is {}, and was {} before the pass", new[at], old[at])))
    };

    if let Some((at, change)) = differing(&before.registers, &after.registers) {
        format!("next({}) {change}", job.machine.registers[at].name)
    } else if let Some((at, change)) = differing(&before.results, &after.results) {
        format!("result{at} {change}")
    } else {
        "a choice has no arm for the state".to_owned()
    }
}
