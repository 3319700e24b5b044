//! A proved program in, the warnings that need its types or its machine out.
//!
//! None of them changes the code. Each stays silent where it cannot tell, also for want of budget.

mod conditions;
mod conflicts;
mod differences;
mod events;
mod faults;
mod intervals;
mod loops;
mod outline;
mod storage;
mod waits;

use crate::circuit::Budget;
use outline::Outline;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::lint::Lint;
use quartz_ir::machine::Machine;
use quartz_ir::options::Options;
use quartz_ir::source::{Sources, Span};
use quartz_ir::typed::Program;

/// The work that each kind of warning may take.
const WORK: u64 = 300_000;

/// The longest piece of the source that a message quotes.
const MOST_QUOTED: usize = 40;

/// The warnings about `program`. `machine` holds the checks that the proofs have left.
pub fn of_program(
    program: &Program,
    machine: &Machine,
    options: &Options,
    sources: &Sources,
) -> Vec<Diagnostic> {
    let outline = Outline::new(program);
    let mut warnings = conditions::decided(&outline, sources, &mut Budget(WORK));

    warnings.extend(waits::endless(&outline, &mut Budget(WORK)));
    warnings.extend(loops::stale_tests(&outline, sources, &mut Budget(WORK)));
    warnings.extend(differences::used_as_signed(&outline, &mut Budget(WORK)));
    warnings.extend(events::memorized(&outline, sources, &mut Budget(WORK)));
    warnings.extend(storage::events_for_levels(&outline, sources, &mut Budget(WORK)));
    warnings.extend(loops::backward_ranges(program, sources));
    warnings.extend(program.clues.unused_results.iter().map(|&span| unused_result(span)));
    warnings.extend(faults::from_inputs(&outline, machine, &mut Budget(WORK)));
    warnings.extend(conflicts::undecided(program, machine, options));
    warnings
}

fn unused_result(call: Span) -> Diagnostic {
    Diagnostic::warning(
        Lint::UnusedResult,
        call,
        "this call can fail, and nothing looks at its `Result`",
    )
    .help("pass an error on with `?`, handle it with `match`, or drop it with `let _ =`")
}

/// The text at `span` in backticks, or else `otherwise` if that is long.
fn quoted(sources: &Sources, span: Span, otherwise: &str) -> String {
    let text = sources.text(span);
    if text.len() > MOST_QUOTED || text.contains('\n') {
        otherwise.into()
    } else {
        format!("`{text}`")
    }
}
