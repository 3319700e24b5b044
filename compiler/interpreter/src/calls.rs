//! Calls of functions. Each runs once, however many scalars of its value are read.

use super::Externs;
use quartz_ir::expr::CalleeId;
use quartz_ir::function::{Callee, Invocation, Outcome, Part, evaluate};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::number::Int;
use quartz_ir::typed::{FaultKind, Site};

/// The fault of a call that the interpreter has given up on.
const TOO_LONG: Int = Int::unsigned(u32::MAX as u128);

/// The operands and the outcome of the latest call of each function.
#[derive(Clone, Default)]
pub(super) struct Calls(Map<CalleeId, (Vec<Int>, Outcome<Int>)>);

impl Calls {
    /// The part of the outcome that `call` of `callee` means, and its fault.
    pub fn run(
        &mut self,
        call: Invocation,
        callee: &Callee,
        operands: &[Int],
        externs: Option<&Externs>,
    ) -> (Int, Int) {
        if self.0.get(&call.callee).is_none_or(|(known, _)| known != operands) {
            let outcome = if callee.is_extern() {
                Outcome {
                    scalars: externs.map_or(Vec::new(), |run| run(call.callee, operands)),
                    fault: Int::ZERO,
                }
            } else {
                evaluate(callee, operands, &mut { limits::CALL_WORK })
                    .unwrap_or(Outcome { scalars: Vec::new(), fault: TOO_LONG })
            };
            self.0.insert(call.callee, (operands.to_vec(), outcome));
        }

        let Outcome { scalars, fault } = &self.0[&call.callee].1;
        let value = match call.part {
            Part::Scalar(position) => scalars.get(position as usize).copied(),
            Part::Fault => Some(*fault).filter(|&fault| fault != TOO_LONG),
            Part::Whole => unreachable!("a flat program has only scalars"),
        };
        (value.unwrap_or_default(), *fault)
    }
}

/// Where `fault` of `callee` lies, in the statement of this rank, and what it says.
pub(super) fn fault_of(callee: &Callee, fault: Int, order: u32) -> (Site, String) {
    let name = &callee.name;
    match callee.sites.get(fault.magnitude() as usize - 1) {
        Some(own) => (
            Site::in_function(own.kind, own.span, order),
            format!("{}, in a call of `{name}`", own.cause()),
        ),
        None => {
            let message = format!(
                "the call of `{name}` takes more than {} operators, which is too long for the interpreter",
                limits::CALL_WORK
            );
            (Site::in_function(FaultKind::Assert, callee.span, order), message)
        }
    }
}
