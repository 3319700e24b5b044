//! Guarded actions: a typed program in, an acyclic [`Machine`] out.
//!
//! Surface and depth give each write its guard. The writes of a variable become its equation,
//! and cycles among the equations are unrolled in three-valued logic.

mod arrays;
mod cleanups;
mod clocks;
mod conflicts;
mod control;
mod cycles;
mod depth;
mod early;
mod expression;
mod filling;
mod layout;
mod links;
mod listing;
mod opening;
mod parallel;
mod races;
mod rails;
mod sequential;
mod storage;
mod surface;
mod variants;
mod write_ports;

pub(crate) use links::Cycles;
pub use listing::{Notation, listing, listing_without_lines};
pub use opening::Opening;

use crate::circuit::Budget;
use arrays::Form;
use conflicts::{Zone, ZoneId};
use layout::Layout;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{ActionId, Id, RegId, WireId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::typed::{Program, StmtId, VarId};

/// The work for the small proofs of one lowering, at `budget = 1`.
pub(crate) const UNROLLING: u64 = 8_000_000;

/// The nodes and array elements on cycles from which a simulation is cheaper than unrolling them.
const LARGE_CYCLE: usize = 400;

/// How many lowerings of the largest size it may take to find all variables on cycles.
const MOST_PASSES: usize = 4;

/// How far a lowering may go to unroll cycles.
pub(crate) struct Unrolling<'a> {
    /// All rounds of all cycles share it.
    pub budget: Budget,
    /// Looks for an error that would make the effort vain.
    pub before_large_cycle: &'a dyn Fn() -> Option<Diagnostic>,
}

/// The machine of `program`. The values of `probes`, which are expressions over its ports and labels,
/// become [`Machine::probes`].
///
/// # Errors
/// If it is past the limit on size, has a cycle that cannot be unrolled, or has a race
/// between unrelated clocks.
pub(crate) fn lower(
    program: &Program,
    probes: &[Id],
    Unrolling { mut budget, before_large_cycle }: Unrolling<'_>,
) -> Result<Machine, Box<Diagnostic>> {
    races::race(program).map_or(Ok(()), Err)?;

    // What three-valued logic needs is built only for the variables that turn out to be on a cycle.
    let mut cyclic = Set::default();
    let mut has_simulated = false;
    let mut operators = 0;
    loop {
        let mut lowering = Lowering::new(program, &cyclic, probes);
        lowering.budget = budget;
        lowering.run(probes);
        budget = lowering.budget;

        // Each pass may find one more variable on a cycle, so the passes are bounded together.
        operators += lowering.machine.graph.size();
        if lowering.is_too_large() || operators > MOST_PASSES * limits::ACTION_SIZE {
            let plain = if has_simulated { None } else { before_large_cycle() };
            return Err(plain.map_or_else(|| too_large(program), Box::new));
        }

        let Lowering { machine, equations, .. } = lowering;
        let components = cycles::components(&machine, &equations);
        let on_cycles = components.variables(&machine.graph, &equations);

        let elements =
            on_cycles.iter().map(|&var| (program.vars[var].length() as usize).saturating_pow(2));
        if !has_simulated && elements.fold(components.of.len(), usize::saturating_add) > LARGE_CYCLE
        {
            has_simulated = true;
            if let Some(error) = before_large_cycle() {
                return Err(error.into());
            }
        }

        if on_cycles.iter().all(|var| cyclic.contains(var)) {
            let mut machine = cycles::resolve(program, machine, &equations, &components, budget)?;
            filling::mark_memories(&mut machine);
            write_ports::assign(&mut machine);
            return Ok(machine);
        }
        cyclic.extend(on_cycles);
    }
}

fn too_large(program: &Program) -> Box<Diagnostic> {
    let message = format!(
        "the guarded actions of `{}` have more than {} operators",
        program.name,
        limits::ACTION_SIZE
    );
    Diagnostic::new(Kind::Limit, program.span, message)
        .help("split the module, or cut its cycles with `next`")
        .into()
}

/// A write under its guard.
#[derive(Clone, Copy)]
struct Write {
    guard: Id,
    element: Id,
    value: Id,
    action: ActionId,
    stmt: StmtId,
    zone: ZoneId,
    /// It repeats what all branches of a conditional do, so that it can run before the
    /// condition is known. It never runs without one of the writes that it repeats.
    echo: bool,
}

/// One incarnation of a variable. Number `n` is the one of variable `n` that a step finds.
struct Incarnation {
    var: VarId,
    /// For a new one: when it takes the place of the old one. For the old: when that is alive.
    entry: Option<(Id, ActionId)>,
    immediate: Vec<Write>,
    delayed: Vec<Write>,
    /// For a slow variable, its reads under their guards.
    consulted: Vec<Write>,
    /// The elements that are read, each with the wire that stands for its value.
    reads: Vec<(Id, WireId)>,
}

/// How a wire gets its value.
struct Equation {
    var: VarId,
    /// Its value if no write runs.
    base: Id,
    /// Whether a delayed write has already set it to `base`.
    carried: Id,
    writes: Vec<Write>,
}

struct Lowering<'p> {
    program: &'p Program,
    /// The variables on a cycle.
    cyclic: &'p Set<VarId>,
    machine: Machine,
    layout: Layout,
    forms: Vec<Form>,
    /// With refined clocks: which variables are slow, when each clock ticks, and the registers of weak suspensions.
    slow: Vec<bool>,
    ticks: Vec<Id>,
    rewinds: Map<StmtId, clocks::Rewind>,
    /// Whether the probes are being lowered, which see the labels at which the whole step has started.
    is_probing: bool,
    /// When a step of each clock ends, and which conditions are known never to hold.
    step_ends: Vec<Id>,
    never: Map<Id, bool>,
    /// What is left for the proofs of that.
    budget: Budget,
    incarnations: Vec<Incarnation>,
    /// The incarnation that each variable's name stands for.
    current: Vec<usize>,
    wires: Map<(usize, Id), Id>,
    /// For each constant whose scope is being started: a wire that is known once that is.
    openings: Map<VarId, Id>,
    equations: Vec<Equation>,
    last_reads: Vec<sequential::LastRead>,
    /// For an element of a sequential variable with many writes, its value after each number of those.
    running_values: Map<sequential::Cell, Vec<Id>>,
    /// The register of each element of a sequential variable.
    sequential_registers: Map<(VarId, u32), RegId>,
    /// The writes of each register, as operands of its `Select`, each with its rank among them.
    updates: Vec<Vec<(ActionId, Id)>>,
    zones: Vec<Zone>,
    zone: ZoneId,
    /// The innermost thread whose depth is being lowered.
    resumed: ThreadId,
    expressions: expression::Expressions,
    work: usize,
}

impl<'p> Lowering<'p> {
    fn new(program: &'p Program, cyclic: &'p Set<VarId>, probes: &[Id]) -> Self {
        let mut machine = Machine::new(program.graph.clone());
        let expressions = expression::Expressions::new(program);
        let layout = Layout::new(program, &mut machine);
        let (vars, slow) = (0..program.vars.len(), clocks::slow_variables(program, probes));
        Self {
            program,
            cyclic,
            updates: vec![Vec::new(); machine.registers.len()],
            machine,
            forms: arrays::forms(program, cyclic, |var| {
                cyclic.contains(&var) || (slow[var] && !program.vars[var].input)
            }),
            slow,
            ticks: Vec::new(),
            rewinds: Map::default(),
            is_probing: false,
            step_ends: Vec::new(),
            never: Map::default(),
            budget: Budget(UNROLLING),
            layout,
            incarnations: vars.clone().map(|var| Incarnation::new(VarId::at(var), None)).collect(),
            current: vars.collect(),
            wires: Map::default(),
            openings: Map::default(),
            equations: Vec::new(),
            last_reads: Vec::new(),
            running_values: Map::default(),
            sequential_registers: Map::default(),
            zones: vec![Zone::ROOT],
            zone: ZoneId(0),
            resumed: ThreadId(0),
            expressions,
            work: 0,
        }
    }

    fn is_too_large(&self) -> bool {
        self.machine.graph.size().max(self.work / 2) > limits::ACTION_SIZE
    }
}

impl Incarnation {
    fn new(var: VarId, entry: Option<(Id, ActionId)>) -> Self {
        Self {
            var,
            entry,
            immediate: Vec::new(),
            delayed: Vec::new(),
            consulted: Vec::new(),
            reads: Vec::new(),
        }
    }
}
