//! A structured program in, typed code for a processor out.
//!
//! After `selection` has chosen the calls and the loops that stay, each routine and then the module
//! itself is one `unit`. `build` turns its statements into a `flow` graph, which is put in `order` and
//! goes through the other `passes`. Its fields are gathered into `records`, and the graph becomes `code`.
//!
//! All this needs one order of the statements that suits every step. A program without one goes by way
//! of its guarded actions, whose schedule [`of_schedule`] converts.

mod access;
mod bits;
mod build;
mod cleanup_uses;
mod code;
mod conflict_freedom;
pub mod controller;
mod describe;
mod dominators;
mod execution;
mod flow;
mod listing;
mod order;
mod passes;
mod quiet;
mod records;
mod request;
mod sabotage;
mod scheduled;
mod selection;
mod shares;
mod sizes;
mod survey;
mod unit;
mod words;
mod work;
mod writers;

pub use conflict_freedom::doubtful_variable;
pub use controller::Controller;
pub use execution::{Execution, Overflow};
pub use listing::{Listing, Stage};
pub use quiet::{QuietPorts, add_quiet_walk};
pub use request::{Remaining, Request};
pub use scheduled::of_schedule;
pub use shares::Shares;
pub(crate) use sizes::{bytes, share_a_register};
pub use unit::{pass_names, snake_case};
pub use writers::{Branch, ThreadPath};

use build::Setting;
use controller::{FunctionId, Purpose};
use describe::Describer;
use quartz_ir::hash::{Map, Set};
use quartz_ir::structured::{Program, StmtKind};
use selection::Reasons;
use survey::Survey;
use unit::Compiler;
use work::{Attempt, Obstacle, Work};

/// Each attempt after the first has replaced some calls or loops.
const MOST_ATTEMPTS: usize = 24;

/// The controller for `program`. `listing` gets the flow graphs on the way.
///
/// # Errors
/// What keeps it from having one, as words that can follow "because of".
pub fn controller(
    program: &Program,
    request: &Request<'_>,
    mut listing: Option<&mut Listing>,
) -> Result<Controller, &'static str> {
    const CYCLE: &str = "a cycle among its signals";
    let reason =
        |obstacle| if let Obstacle::Unsupported(reason) = obstacle { reason } else { CYCLE };
    if program.is_refined() {
        return Err("its refined clocks");
    }
    if request.proved.is_none() && !conflict_freedom::is_free_of_conflicts(program) {
        return Err("writes that may conflict");
    }

    let mut program = selection::replace(program, &Set::default()).map_err(reason)?;
    let mut merges_races = true;
    let mut reasons = Reasons::default();
    for _ in 0..MOST_ATTEMPTS {
        program = selection::select(program, request, &mut reasons).map_err(reason)?;
        listing.iter_mut().for_each(|listing| listing.begin(&reasons));
        let stmts = match attempt(&program, request, merges_races, listing.as_deref_mut()) {
            Err(Obstacle::Cycle(stmts)) => stmts,
            result => return result.map_err(reason),
        };

        let parts = selection::parts_for_cycle(&program, &stmts);
        for &part in &parts {
            reasons
                .insert(selection::place_of(&program, part), "a cycle of signals runs through it");
        }
        if !parts.is_empty() {
            program = selection::replace(&program, &parts).map_err(reason)?;
        } else if !std::mem::take(&mut merges_races) {
            break;
        }
    }
    Err(CYCLE)
}

fn attempt(
    program: &Program,
    request: &Request<'_>,
    merges_races: bool,
    mut listing: Option<&mut Listing>,
) -> Attempt<Controller> {
    let survey = &Survey::of(program);
    let mut work = Work::new(program.clone(), request);
    work.number_sites_of_functions();
    passes::find_disputed(&mut work, survey)?;
    words::pack_flags(&mut work, survey);

    let is_assumption = |stmt: &quartz_ir::structured::Stmt| {
        matches!(stmt.kind, StmtKind::Assert { assumed: true, .. })
    };
    let has_assumptions = program.stmts.iter().any(is_assumption);
    let mut units = Map::default();
    let mut records = Vec::new();
    for &routine in &survey.routines {
        let setting = Setting { survey, units: &units, merges_races, has_assumptions };
        let listing = listing.as_deref_mut();
        let unit = Compiler { work: &mut work, setting, records: &mut records, listing }
            .routine(routine)?;
        units.insert(routine, unit);
    }
    let setting = Setting { survey, units: &units, merges_races, has_assumptions };
    let root = Compiler { work: &mut work, setting, records: &mut records, listing }.root()?;

    let [labels, variables] = [Purpose::Labels, Purpose::Variables].map(|purpose| {
        Describer { work: &mut work, survey, units: &units, purpose, functions: Map::default() }
            .root(&root.unit)
    });
    let mut names = Vec::new();
    for function in &work.functions {
        names.push(if function.purpose == Purpose::Labels {
            describe::most_names(&work, &function.body, &names)
        } else {
            0
        });
    }
    let all_units = units.values().chain([&root.unit]);

    Ok(Controller {
        wait_words: all_units.clone().flat_map(|unit| unit::wait_words(&unit.layout)).collect(),
        writers: writers::of(&work, survey, all_units.clone().map(|unit| &unit.layout)),
        place_names: all_units.flat_map(|unit| describe::place_names(&mut work, unit)).collect(),
        most_names: describe::most_names(&work, &labels, &names),
        terminated: describe::terminated(&mut work, &root.unit),
        inputs: program.ports(true).map(|port| port.var).collect(),
        constants: program.parameters.iter().map(|parameter| parameter.port.var).collect(),
        callees: work.program.callees,
        graph: work.program.graph,
        vars: work.program.vars,
        functions: work.functions,
        faults: work.faults,
        fields: root.fields,
        step: root.step,
        outputs: root.outputs,
        events: root.events,
        records,
        labels,
        variables,
        quiet: None,
    })
}
