//! Assumptions that no run can keep in, the ones among them that are to blame out.

use crate::engine::Limits;
use crate::formula::F;
use crate::job::Job;
use crate::witness::Answer;
use quartz_compiler::typed::FaultKind;

/// The remark for a job whose assumptions contradict each other. Of those that it names none can be
/// left out, as far as the time tells.
pub fn describe(job: &mut Job, limits: &Limits<'_>) -> String {
    let all = job.model.assumed.clone();
    let mut needed = all.clone();

    // Fewer assumptions allow more runs, and any of those may end.
    job.model.dead_ends = true;
    for (done, candidate) in all.iter().enumerate() {
        let mut others = needed.clone();
        others.retain(|other| other.span != candidate.span);
        job.model.assume_only(others.clone());

        let share = limits.part((all.len() - done) as u32);
        if matches!(job.decide(F::FALSE, true, &share), Ok(Answer::Holds)) {
            needed = others;
        }
    }
    job.model.assume_only(all);

    let mut parts: Vec<String> = needed.iter().map(|each| format!("`{}`", each.name)).collect();
    if job.model.checks.iter().any(|check| check.site.kind == FaultKind::Assume) {
        parts.push("the `assume` statements".to_owned());
    }
    if job.model.implication {
        parts.push(format!("what `{}` promises", job.module));
    }

    let last = parts.pop().unwrap_or_default();
    if parts.is_empty() {
        format!("no infinite run keeps {last}")
    } else {
        format!("no infinite run keeps {} and {last} together", parts.join(", "))
    }
}
