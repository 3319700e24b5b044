//! The schedule: a proved machine in, structured code for its step out.

mod prune;
mod queries;
mod readings;
mod results;

pub use prune::prune;
pub(crate) use readings::Readings;

use crate::assignments::extract;
use crate::code::{Code, Stmt, Target};
use crate::job::Job;
use crate::passes::{self, Backend, Listing};
use quartz_ir::expr::{Id, MemId, Op, RegId};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Role};
use quartz_ir::typed::{Program, Site};

/// A machine with its code. All its state starts as 0.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// The machine. Its outputs and memories are in terms of the results of `step`.
    pub(crate) machine: Machine,
    /// The registers that are kept.
    pub(crate) registers: Vec<RegId>,
    /// The memories that are kept.
    pub(crate) memories: Vec<MemId>,
    /// One step: it sets the registers and the results.
    pub(crate) step: Code,
    /// Sets its one result to the position in `sites` of the step's fault, counted from 1. This and
    /// the following are only for Rust.
    pub(crate) check: Code,
    /// The checks that remain, least first.
    pub(crate) sites: Vec<Site>,
    /// In a test, the values that a failed assertion shows.
    pub(crate) readings: Readings,
}

impl Schedule {
    /// The machine whose registers it keeps.
    pub fn into_machine(self) -> Machine {
        self.machine
    }
}

/// The schedule of `machine`, which is that of `program`. `listing` gets each form on the way.
pub fn schedule(
    program: &Program,
    mut machine: Machine,
    backend: Backend,
    mut listing: Option<&mut Listing>,
) -> Schedule {
    passes::prepare(program, &mut machine, backend, listing.as_deref_mut());
    match backend {
        Backend::Rust => with_checks(program, machine, listing),
        Backend::Verilog | Backend::ReadableVerilog => {
            machine.checks.clear();
            of_step(program, machine, &[], backend, listing)
        }
    }
}

/// The schedule for Rust, which also finds faults and shows where the threads are.
fn with_checks(
    program: &Program,
    mut machine: Machine,
    mut listing: Option<&mut Listing>,
) -> Schedule {
    let mut faults: Vec<(Site, Id)> =
        machine.checks.drain(..).flat_map(|check| check.cases).collect();
    faults.sort();

    let mut observed: Vec<Id> = faults.iter().map(|&(_, fails)| fails).collect();
    observed.extend(machine.threads.iter().map(|thread| machine.registers[thread.state].value));
    observed
        .extend(machine.readings.iter().flat_map(|read| [read.fails, read.element, read.value]));
    let mut schedule = of_step(program, machine, &observed, Backend::Rust, listing.as_deref_mut());

    schedule.sites = faults.iter().map(|&(site, _)| site).collect();
    schedule.sites.dedup();
    let machine = &mut schedule.machine;
    let fault = queries::first_fault(machine, &faults, &schedule.sites);
    schedule.check = queries::query(program, machine, vec![fault], listing);
    schedule.readings = readings::of(program, machine);
    schedule
}

/// A schedule with the step alone. It keeps the state that the outputs or `observed` depend on.
fn of_step(
    program: &Program,
    mut machine: Machine,
    observed: &[Id],
    backend: Backend,
    listing: Option<&mut Listing>,
) -> Schedule {
    let (mut registers, memories) = machine.live(observed);
    registers.retain(|&register| {
        let range = machine.graph[machine.registers[register].value].range;
        range.lo.is_true() || range.hi.is_true()
    });
    let results = results::export(&mut machine, &memories);

    let mut roots = Vec::new();
    let mut holders: Map<Id, RegId> = Map::default();
    for &id in &registers {
        let register = &machine.registers[id];
        roots.push((Target::Register(id), register.next));
        if let (Role::Data, Op::Select(_)) = (&register.role, machine.graph[register.next].op) {
            holders.insert(register.next, id);
        }
    }

    // A memorized output is written once, to its register, and read back after the step.
    let mut read_back = Vec::new();
    for (at, &result) in (0..).zip(&results) {
        match holders.get(&result) {
            Some(&holder) => {
                read_back.push(Stmt::Set(Target::Result(at), machine.updated(holder), None));
            }
            None => roots.push((Target::Result(at), result)),
        }
    }

    let mut job = Job::new(program, &mut machine, &results);
    job.memories = &memories;
    let assignments = extract(&mut job, &roots);
    let mut body = passes::structure(&mut job, backend, assignments, listing);
    body.append(&mut read_back);

    Schedule {
        machine,
        registers,
        memories,
        step: Code { body, results },
        check: Code::default(),
        sites: Vec::new(),
        readings: Readings::default(),
    }
}
