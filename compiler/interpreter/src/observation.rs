//! What a step has done, for those who show it to people.

use super::transition::Transition;
use super::{Interpreter, State};
use quartz_ir::hash::Map;
use quartz_ir::number::Int;
use quartz_ir::typed::{StmtId, VarId};

/// The statements and the writes of one step, its substeps included.
#[derive(Clone, Default)]
pub struct Observation {
    /// The writes, assertions and throws that have run, in no order.
    pub ran: Vec<StmtId>,
    /// The delays that have taken no time, because their count was 0.
    pub empty_delays: Vec<StmtId>,
    /// The last value that a write has given an element for this step.
    written: Map<(VarId, u32), Int>,
    /// Whether the rules have given every variable a value.
    has_reacted: bool,
}

impl Observation {
    pub(super) fn begin(&mut self, state: &State) {
        self.has_reacted = false;
        self.ran.clear();
        self.empty_delays.clear();
        self.written.clear();
        self.written.extend(state.carried.iter().map(|(&cell, &(value, _))| (cell, value)));
    }

    pub(super) fn add(&mut self, transition: &Transition) {
        self.has_reacted = true;
        for write in transition.immediate.iter().chain(&transition.sequential) {
            self.written.insert((write.cell.var, write.cell.element), write.value);
            self.ran.push(write.stmt);
        }
        self.ran.extend(transition.delayed.iter().map(|write| write.stmt));
        self.ran.extend(&transition.others);
        self.empty_delays.extend(&transition.empty_delays);
    }
}

impl Interpreter<'_> {
    /// What an element that is no input was at the end of the last step, if that step was observed and not stuck.
    pub fn observed(&self, var: VarId, element: u32) -> Option<Int> {
        let written = self
            .observation
            .as_ref()
            .filter(|own| own.has_reacted)?
            .written
            .get(&(var, element))
            .copied();
        let is_kept = self.program.vars[var].storage.is_kept();
        Some(written.unwrap_or(if is_kept {
            self.state.memory[var][element as usize]
        } else {
            Int::ZERO
        }))
    }
}
