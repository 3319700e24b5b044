//! A typed program in, its proved machine out, on one budget.

use super::simulation::Runs;
use super::{Needless, checks, report, simulation};
use crate::actions::{self, Unrolling};
use crate::circuit::Budget;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::Id;
use quartz_ir::machine::Machine;
use quartz_ir::options::Options;
use quartz_ir::source::Sources;
use quartz_ir::typed::{FaultKind, Program};

/// With more statements than this, a few steps of the interpreter find a plain mistake seconds before a proof.
const LARGE: usize = 5_000;

/// The machine of a program that is accepted.
#[derive(Debug)]
pub struct Proved {
    /// The machine, with all its checks.
    pub machine: Machine,
    /// The checks that never fail.
    pub needless: Needless,
}

/// Lowers `program`, and proves what can be proved of it.
///
/// # Errors
/// Those of [`lower_checked`] and of [`prove`](super::prove).
pub fn analyse(
    program: &Program,
    options: &Options,
    sources: &Sources,
) -> Result<Proved, Vec<Diagnostic>> {
    if program.stmts.len() > LARGE
        && let Some(error) =
            simulation::first_error(program, sources, options.allow_write_conflict, Runs::Full)
    {
        return Err(vec![error]);
    }

    let machine = lower_checked(program, &[], options, sources).map_err(|error| vec![*error])?;
    let mut proved = checks::prove(program, &machine, options, sources);

    // The results of functions have been taken for any values. Only what a build needs is worth a look inside.
    let has_conflicts = |needless: &Needless| {
        let mut sites = machine.checks.iter().flat_map(|check| &check.cases).map(|case| case.0);
        !options.allow_write_conflict
            && sites.any(|site| site.kind == FaultKind::WriteConflict && !needless.contains(&site))
    };
    if !program.callees.is_empty()
        && proved
            .as_ref()
            .map_or(true, |needless| program.driver.is_none() && has_conflicts(needless))
    {
        let mut opened = machine.clone();
        let mut opening = actions::Opening::new(&program.callees, options.budget);
        opening.machine(&mut opened);
        if opening.has_opened {
            proved = match (proved, checks::prove(program, &opened, options, sources)) {
                (Ok(before), Ok(inside)) => Ok(before.and(inside)),
                (Err(_), inside) | (_, inside @ Err(_)) => inside,
            };
        }
    }
    Ok(Proved { machine, needless: proved? })
}

/// The machine of a program that no proof has seen yet, and that may well be wrong. The values of
/// `probes`, which are expressions over its ports and labels, become [`Machine::probes`].
///
/// # Errors
/// If it is past the limit on size, has a cycle that cannot be unrolled, or has a race between unrelated
/// clocks. Also what a short simulation finds in a program with a large cycle.
pub fn lower_checked(
    program: &Program,
    probes: &[Id],
    options: &Options,
    sources: &Sources,
) -> Result<Machine, Box<Diagnostic>> {
    let simulate =
        |runs| simulation::first_error(program, sources, options.allow_write_conflict, runs);
    let budget = Budget(actions::UNROLLING.saturating_mul(options.budget));
    let unrolling = Unrolling { budget, before_large_cycle: &|| simulate(Runs::Brief) };

    actions::lower(program, probes, unrolling).map_err(|error| {
        if error.kind != Kind::Limit {
            return error;
        }
        simulate(Runs::Full).unwrap_or_else(|| report::with_cycle(program, *error)).into()
    })
}
