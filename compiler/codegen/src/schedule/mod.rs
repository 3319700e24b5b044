//! The schedule: machines in, the cheapest structured code for a step out.
//!
//! Every program has a schedule by its control tree. A small one also has some by its flat automaton,
//! and a cost model picks among them.

mod cells;
mod delays;
mod execution;
mod flat;
mod products;
mod prune;
mod readings;
mod stores;
mod task;

pub(crate) use delays::Delay;
pub use execution::Execution;
pub use prune::prune;
pub(crate) use readings::Readings;

use crate::code::Code;
use crate::passes::{Job, Listing};
use quartz_ir::expr::{Id, MemId, RegId};
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;
use quartz_ir::options::{Goal, Strategy};
use quartz_ir::typed::{LabelId, Program, Site};
use task::Task;

/// A machine with its code.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The machine. Its outputs and memories are in terms of the results of `step`.
    pub(crate) machine: Machine,
    /// The registers that are kept.
    pub(crate) registers: Vec<RegId>,
    /// Those of them that are written before they are read, and so need no reset.
    pub(crate) unread: Vec<RegId>,
    /// The registers that do not start as 0, with their first values.
    pub(crate) initial: Vec<(RegId, u32)>,
    /// The low bits of a state's code that hold outputs. The bits above are its place's position.
    pub(crate) shift: u32,
    /// For each place of a flat automaton, the labels that may or may not be active there.
    pub(crate) doubtful: Vec<Vec<LabelId>>,
    /// The named labels that are bits of a word, each with whether it is active.
    pub(crate) watched: Vec<(LabelId, Id)>,
    /// The memories that are kept.
    pub(crate) memories: Vec<MemId>,
    /// One step: it sets the registers and the results.
    pub(crate) step: Code,
    /// Sets its one result to the position in `sites` of the step's fault, counted from 1.
    pub(crate) check: Code,
    /// The checks that remain, least first.
    pub(crate) sites: Vec<Site>,
    /// The registers in which delays count.
    pub(crate) delays: Vec<Delay>,
    /// In a test, the values that a failed assertion shows.
    pub(crate) readings: Readings,
    /// The checks, least first, until they have their code.
    faults: Vec<(Site, Id)>,
    cost: f32,
}

impl Schedule {
    /// The machine whose registers it keeps.
    pub fn into_machine(self) -> Machine {
        self.machine
    }

    /// The value of `register` before the first step.
    pub(crate) fn first_value(&self, register: RegId) -> Int {
        self.initial
            .iter()
            .find(|entry| entry.0 == register)
            .map_or(Int::ZERO, |entry| entry.1.into())
    }
}

/// What the code is for.
#[derive(Clone, Copy, Debug)]
pub struct Purpose {
    /// What to favour in software.
    pub goal: Goal,
    /// A strategy to use wherever it can be used.
    pub strategy: Option<Strategy>,
    /// Hardware has no checks, and pays for registers and not for branches.
    pub hardware: bool,
    /// Hardware keeps a `case` for each thread, whatever that costs.
    pub readable: bool,
}

/// Whether it is worth making the machines from which a flat automaton starts.
pub fn may_be_flat(program: &Program) -> bool {
    /// A word of waiting threads has up to 128 labels in one state.
    const MOST_LABELS: usize = 256;
    // A test shows values that the flat automaton may have dropped.
    program.labels.len() <= MOST_LABELS && program.externs.is_empty() && program.driver.is_none()
}

/// The cheapest schedule of a program. `compact` is its machine in the compact layout, and `plain`
/// has those in the plain one, of which a flat automaton is tried. `listing` gets each form on the way.
pub fn schedule(
    program: &Program,
    compact: Machine,
    plain: Vec<Machine>,
    purpose: Purpose,
    mut listing: Option<&mut Listing>,
) -> Schedule {
    let flat = plain.into_iter().flat_map(|machine| {
        flat::schedules(program, &Task::new(program, machine, purpose), purpose)
    });
    let flat = flat.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, mut best)| {
        best.machine.is_flat = true;
        best
    });

    let mut schedule = match flat {
        Some(flat) if purpose.strategy == Some(Strategy::Flat) => flat,
        flat => {
            let by_tree = task::by_tree(program, compact, purpose, listing.as_deref_mut());
            flat.filter(|flat| flat.cost <= by_tree.cost).unwrap_or(by_tree)
        }
    };

    let step = std::mem::take(&mut schedule.step.body);
    let mut job = Job::new(program, &mut schedule.machine, purpose, &schedule.step.results);
    job.memories = &schedule.memories;
    job.initial.clone_from(&schedule.initial);
    schedule.step.body = job.finish(step, listing.as_deref_mut());
    task::add_checks(program, &mut schedule, purpose, listing);
    if !purpose.hardware {
        schedule.delays = delays::of(&mut schedule);
        schedule.readings = readings::of(program, &mut schedule.machine, purpose);
    }
    schedule
}
