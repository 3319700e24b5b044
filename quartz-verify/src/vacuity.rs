//! Finds out whether a proved `G (trigger -> response)` holds only because its trigger never comes.

use crate::engine::Limits;
use crate::job::Job;
use crate::witness::Answer;
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::lint::Lint;

/// The trigger of a sound property may take a long search to find, so it gets one of this many parts of the time.
const PARTS: u32 = 10;

/// The warning for the claim `at`, if it has a trigger that is proved never to hold.
pub fn warning(job: &mut Job, at: usize, limits: &Limits<'_>) -> Option<Diagnostic> {
    let claim = &job.model.claims[at];
    let trigger = claim.trigger?;
    let message = format!("`{}` holds only because this is never true", claim.name);
    let warning = Diagnostic::warning(Lint::VacuousProperty, trigger.span, message);
    if job.allowed.covers(&warning) {
        return None;
    }

    let never = job.model.formulas.never(trigger.formula);
    let answer = job.open_first(&limits.part(PARTS), |job, limits| job.decide(never, true, limits));
    let suspects = if job.model.is_constrained() {
        "this condition, the assumptions or the module"
    } else {
        "this condition or the module"
    };
    matches!(answer, Ok(Answer::Holds)).then(|| {
        warning
            .note("what follows the `->` is never put to the test")
            .help(format!("mend {suspects}; if it must never be true, assert `A G !(...)` of it"))
    })
}
