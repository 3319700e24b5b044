//! What a step has to compute, whichever strategy finds its code.

use super::{Purpose, Readings, Schedule, cells, products, stores};
use crate::assignments::extract;
use crate::code::{Block, Code, Stmt, Target};
use crate::cost;
use crate::passes::{Job, Listing};
use quartz_ir::expr::{ActionId, Id, MemId, Op, RegId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Action, Contents, Machine, Place, Role, Update};
use quartz_ir::options::Goal;
use quartz_ir::typed::{LabelId, Program, Site};

/// The named labels that share their place with others, each with whether it is active.
fn named_bits(program: &Program, machine: &Machine) -> Vec<(LabelId, Id)> {
    let mut bits = Vec::new();
    for thread in &machine.threads {
        for place in &thread.places {
            let Place::Labels(labels) = place else { continue };
            let named = labels
                .iter()
                .filter(|&&label| labels.len() > 1 && program.labels[label].is_named());
            bits.extend(named.map(|&label| (label, machine.labels[label])));
        }
    }
    bits
}

/// What a step has to compute.
#[derive(Clone)]
pub(super) struct Task {
    pub machine: Machine,
    pub registers: Vec<RegId>,
    pub memories: Vec<MemId>,
    /// The values that the outputs and the memories need.
    pub results: Vec<Id>,
    /// The checks, least first.
    pub faults: Vec<(Site, Id)>,
    /// The data registers by their next values.
    pub holders: Map<Id, RegId>,
    /// The registers whose first value does not matter.
    pub unread: Vec<RegId>,
    pub initial: Vec<(RegId, u32)>,
    pub shift: u32,
    pub doubtful: Vec<Vec<LabelId>>,
    pub watched: Vec<(LabelId, Id)>,
}

impl Task {
    pub fn new(program: &Program, mut machine: Machine, purpose: Purpose) -> Task {
        if purpose.hardware && !purpose.readable {
            products::rewrite(&mut machine);
        }
        let mut faults: Vec<(Site, Id)> = machine
            .checks
            .drain(..)
            .flat_map(|check| check.cases)
            .filter(|_| !purpose.hardware)
            .collect();
        faults.sort();
        let watched = if purpose.hardware { Vec::new() } else { named_bits(program, &machine) };
        let states = machine
            .registers
            .iter()
            .filter(|register| !purpose.hardware && matches!(register.role, Role::State));
        let roots: Vec<Id> = states
            .map(|register| register.value)
            .chain(faults.iter().map(|fault| fault.1))
            .chain(machine.readings.iter().flat_map(|read| [read.fails, read.element, read.value]))
            .chain(watched.iter().map(|entry| entry.1))
            .collect();
        let (mut registers, memories) = machine.live(&roots);
        registers.retain(|&register| {
            let range = machine.graph[machine.registers[register].value].range;
            range.lo.is_true() || range.hi.is_true()
        });
        // The outputs and the memories are left with a result for each value that they need.
        let (mut results, mut positions) = (Vec::new(), Map::default());
        let Machine { graph, outputs, memories: all, done, .. } = &mut machine;
        let mut export = |id: &mut Id| {
            if graph.value(*id).is_none() {
                let position = *positions.entry(*id).or_insert(results.len());
                results.resize(results.len().max(position + 1), *id);
                *id =
                    graph.leaf(Op::Result(position as u32), &[], graph[*id].sort, graph[*id].range);
            }
        };
        export(done);
        for (_, contents) in outputs {
            match contents {
                Contents::Elements(elements) => elements.iter_mut().for_each(&mut export),
                Contents::Patched(_, stores) => {
                    stores.iter_mut().flat_map(|store| store.roots()).for_each(&mut export)
                }
            }
        }
        for &memory in &memories {
            all[memory].updates.retain(|update| update.operands()[0] != Id::FALSE);
            for update in &mut all[memory].updates {
                match update {
                    Update::Clear(guard, _) => export(guard),
                    Update::Store(store) => store.roots().into_iter().for_each(&mut export),
                }
            }
        }
        let data = registers
            .iter()
            .filter(|&&register| matches!(machine.registers[register].role, Role::Data));
        let holders = data.map(|&register| (machine.registers[register].next, register)).collect();
        // A statement sets its counter, its variables and its threads' states as it starts.
        let scoped: Set<RegId> = machine.scoped.iter().copied().collect();
        let is_started = |register: &RegId| match machine.registers[*register].role {
            Role::State => *register != machine.threads[0].state,
            Role::Counter => true,
            Role::Data | Role::Flag(_) => scoped.contains(register),
        };
        let unread = registers.iter().copied().filter(is_started).collect();
        Task {
            machine,
            registers,
            memories,
            results,
            faults,
            holders,
            unread,
            initial: Vec::new(),
            shift: 0,
            doubtful: Vec::new(),
            watched,
        }
    }

    /// The register whose next value is `result`, as for a memorized output.
    pub fn holder(&self, result: Id) -> Option<RegId> {
        let is_chosen = matches!(self.machine.graph[result].op, Op::Select(_));
        is_chosen.then(|| self.holders.get(&result).copied()).flatten()
    }

    /// The result at `position` as the updated value of its holder.
    pub fn read_back(&mut self, position: usize) -> Option<(Target, Id)> {
        let holder = self.holder(self.results[position])?;
        Some((Target::Result(position as u32), self.machine.updated(holder)))
    }

    /// The schedule with the code `step`.
    pub fn finish(self, step: Block, purpose: Purpose) -> Schedule {
        let mut schedule = Schedule {
            machine: self.machine,
            registers: self.registers,
            unread: self.unread,
            initial: self.initial,
            shift: self.shift,
            doubtful: self.doubtful,
            watched: self.watched,
            memories: self.memories,
            step: Code { body: step, results: self.results },
            check: Code::default(),
            sites: Vec::new(),
            delays: Vec::new(),
            readings: Readings::default(),
            faults: self.faults,
            cost: 0.0,
        };
        schedule.cost = if purpose.hardware {
            cells::of(&schedule)
        } else {
            cost::of_step(&schedule.machine, &schedule.registers, &schedule.step.body, purpose)
        };
        schedule
    }
}

/// The schedule of `machine` by its control tree.
pub(super) fn by_tree(
    program: &Program,
    mut machine: Machine,
    purpose: Purpose,
    listing: Option<&mut Listing>,
) -> Schedule {
    stores::attribute(&mut machine, purpose);
    let mut task = Task::new(program, machine, purpose);

    let mut roots = Vec::new();
    for &register in &task.registers {
        roots.push((Target::Register(register), task.machine.registers[register].next));
    }
    for (at, &result) in
        (0..).zip(&task.results).filter(|(_, result)| task.holder(**result).is_none())
    {
        roots.push((Target::Result(at), result));
    }

    let mut job = Job::new(program, &mut task.machine, purpose, &task.results);
    // With refined clocks, a weak suspension can put the control flow back to its start.
    job.starts_at_zero = !program.is_refined();
    job.memories = &task.memories;
    let assignments = extract(&mut job, &roots);
    let mut step = job.structure(assignments, listing);
    task.initial = job.initial;

    let read_back = (0..task.results.len()).filter_map(|at| task.read_back(at));
    step.extend(read_back.map(|(target, value)| Stmt::Set(target, value, None)));
    let mut schedule = task.finish(step, purpose);
    if !purpose.hardware && !program.is_refined() {
        schedule.cost += cost::of_later_steps(&schedule.machine, &schedule.step.body, purpose);
    }
    schedule
}

/// Gives `schedule` the code that finds the fault of a step.
pub(super) fn add_checks(
    program: &Program,
    schedule: &mut Schedule,
    purpose: Purpose,
    listing: Option<&mut Listing>,
) {
    let Schedule { machine, sites, faults, .. } = schedule;
    sites.extend(faults.iter().map(|fault| fault.0));
    sites.dedup();

    // The least site comes last, and so wins.
    let mut operands = vec![Id::ZERO];
    for (site, fails) in faults.drain(..).rev() {
        let number = machine.graph.int(sites.partition_point(|other| *other <= site) as u32);
        let action = ActionId::push(&mut machine.actions, Action { span: site.span });
        operands.push(machine.graph.make(Op::Write(action), &[fails, number]));
    }
    let results = vec![machine.graph.make(Op::Select(None), &operands)];
    schedule.check = query(program, machine, results, purpose, listing);
}

/// The code that computes `results`, and leaves the state as it is.
pub(super) fn query(
    program: &Program,
    machine: &mut Machine,
    results: Vec<Id>,
    purpose: Purpose,
    mut listing: Option<&mut Listing>,
) -> Code {
    let roots: Vec<(Target, Id)> = (0..).map(Target::Result).zip(results.iter().copied()).collect();

    // A loop would put registers into arrays, which is for the step to decide.
    let mut job = Job::new(program, machine, Purpose { goal: Goal::Speed, ..purpose }, &results);
    job.is_query = true;
    let assignments = extract(&mut job, &roots);
    let mut body = Block::new();
    if !assignments.is_empty() {
        body = job.structure(assignments, listing.as_deref_mut());
        body = job.finish(body, listing);
    }
    Code { body, results }
}
