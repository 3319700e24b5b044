//! The proof that generated code gives the outputs of the guarded actions.
//!
//! Both run side by side in one circuit, the `product`. An `invariant` says how their states are related in each
//! place of the control flow, and `induction` weakens it until every step keeps it. If the outputs agree wherever
//! it holds, they always do. Otherwise `search` looks for a run in which they differ.

mod induction;
mod invariant;
mod netlist;
mod owners;
mod packing;
mod product;
mod rust;
mod search;
mod simulator;
mod size;
mod timers;
mod verilog;

use crate::Verdict;
use crate::engine::{Limits, Stop};
use crate::job::Outcome;
use crate::model::Model;
use crate::witness::{self, Witness};
use product::Product;
use quartz_compiler::Generated;
use quartz_compiler::circuit::{Lit, Stretch};
use quartz_compiler::number::Int;

/// What is proved.
#[derive(Clone, Copy, PartialEq)]
pub enum Backend {
    Rust,
    Verilog,
}

impl Backend {
    pub fn goal(self) -> &'static str {
        match self {
            Self::Rust => "generated_rust",
            Self::Verilog => "generated_verilog",
        }
    }
}

pub fn prove(
    model: &Model,
    generated: &Generated,
    backend: Backend,
    limits: &Limits<'_>,
    work_limit: Option<u64>,
) -> Result<Outcome, Stop> {
    let mut program = model.program.clone();
    if work_limit.is_some_and(|work| !size::is_affordable(&program, generated, backend, work)) {
        return Err(Stop::Work);
    }

    let mut remark = None;
    let product = match (backend, &generated.verilog) {
        (Backend::Rust, _) => rust::product(&program, generated).ok_or(Stop::Inexact)?,
        (Backend::Verilog, Err(refusal)) => {
            return Ok(Outcome::new(Verdict::Unknown, refusal.message.clone()));
        }
        (Backend::Verilog, Ok((module, machine))) => {
            if program.has_externs() {
                return Err(Stop::Inexact);
            }
            remark = verilog::fix_parameters(&mut program);

            (limits.progress)("yosys");
            let built = netlist::read(module, limits).and_then(|netlist| {
                verilog::product(&program, generated, module, machine, &netlist)
            });
            match built {
                Ok(product) => product,
                Err(reason) => return Ok(Outcome::new(Verdict::Unknown, reason)),
            }
        }
    };
    if product.circuit.approximate {
        return Err(Stop::Inexact);
    }

    match search::difference(&product, limits, work_limit)? {
        None => Ok(Outcome { verdict: Verdict::Holds, remark, witness: None }),
        Some(run) => Ok(report(model, &product, &run, limits)),
    }
}

/// The outcome for a `run` of `product`, in whose last step an output differs.
fn report(model: &Model, product: &Product<'_>, run: &search::Run, limits: &Limits<'_>) -> Outcome {
    let mut stretches: Vec<Stretch<Int>> = Vec::new();
    let mut difference = None;
    product.circuit.aig.replay(&product.circuit.next, run, |values| {
        let value = |lit: Lit| values[lit.index()] != lit.is_negated();
        if value(product.ends_step) || value(product.differs) {
            let mut inputs = product.circuit.columns(&value);
            inputs.resize(model.program.columns(true).len(), Int::ZERO);
            stretches.push(Stretch { inputs, steps: 1 });
        }
        difference = product.outputs.iter().find_map(|output| output.difference(&value));
        if difference.is_none() && value(product.overflows) {
            difference = Some("the code stores a number that is outside its type".to_owned());
        }
    });

    let what =
        difference.unwrap_or("the code does not end its step as the program does".to_owned());
    let remark = format!("in step {}, {what}", stretches.len().saturating_sub(1));
    let witness = witness::replay(model, Witness::new(stretches, None), &limits.renewed()).ok();
    Outcome { witness, ..Outcome::new(Verdict::Fails, remark) }
}
