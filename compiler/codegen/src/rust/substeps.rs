//! A schedule with refined clocks in, the states in which no step of the module can start out.

use crate::schedule::Schedule;
use quartz_ir::expr::RegId;
use quartz_ir::machine::Place;
use quartz_ir::typed::{ClockId, Program};

/// The most codes that a step with refined clocks rules out before it starts.
const MOST_SUBSTEP_CODES: usize = 4;

/// The codes of the main thread that it can have only between two substeps.
pub(super) struct SubstepCodes {
    pub register: RegId,
    pub codes: Vec<u32>,
    /// A code that is not among them.
    pub other: u32,
}

/// None if there are no such codes, or many.
pub(super) fn substep_codes(program: &Program, schedule: &Schedule) -> Option<SubstepCodes> {
    let threads = &schedule.machine.threads;
    let thread = threads.first()?;
    if thread.size() <= 2 || !schedule.registers.contains(&thread.state) {
        return None;
    }

    let is_substep = |&code: &u32| {
        let Some(Place::Labels(labels)) = thread.place(code) else { return false };
        labels.iter().any(|&label| {
            let label = &program.labels[label];
            label.clock != ClockId(0) && !label.passive
        })
    };
    let (codes, others): (Vec<u32>, Vec<u32>) = (0..thread.size()).partition(is_substep);
    if !(1..=MOST_SUBSTEP_CODES).contains(&codes.len()) {
        return None;
    }
    Some(SubstepCodes { register: thread.state, codes, other: *others.first()? })
}
