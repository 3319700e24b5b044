//! The run-time checks of a module that has a specification: each one that fails is a warning.
//!
//! They have no verdicts of their own unless those are asked for, since scripts rely on the lines
//! and on the exit status. All of them together take the time of one property.

use crate::engine::Limits;
use crate::job::{Job, Listener, Outcome, explain};
use crate::{Finding, Trace, Verdict, Verifier};
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::hash::Set;
use quartz_compiler::lint::Lint;
use quartz_compiler::source::Sources;
use std::time::Instant;

/// The checks of one job that the compiler has left to run time.
pub struct Advice {
    /// Their names, and their positions in the model.
    pub checks: Vec<(String, usize)>,
}

impl Advice {
    pub fn give(
        self,
        job: &mut Job,
        sources: &Sources,
        settings: &Verifier,
        deadline: Instant,
        listener: &mut dyn Listener,
    ) {
        let mut names = Set::default();
        let mut undecided = Vec::new();

        for (done, (name, at)) in self.checks.iter().enumerate() {
            let site = job.model.checks[*at].site;
            let mut warning = Diagnostic::warning(Lint::FailingCheck, site.span, "this can fault");
            if job.allowed.covers(&warning) {
                continue;
            }

            let progress = |engine: &str| listener.progress(name, engine);
            let limits = Limits::new(deadline, settings.memory_limit, &progress);
            let share = limits.part((self.checks.len() - done) as u32);
            let (remark, witness) =
                match job.open_first(&share, |job, limits| job.check(*at, sources, limits)) {
                    Ok(Outcome { verdict: Verdict::Fails, remark, witness }) => (remark, witness),
                    Ok(Outcome { verdict: Verdict::Holds | Verdict::Unknown, .. }) => continue,
                    Err(stop) => {
                        undecided.push((sources.place(site.span), explain(stop, settings)));
                        continue;
                    }
                };

            let check = &job.model.checks[*at];
            if let Some((step, fault)) = witness.as_ref().and_then(|run| run.fault_of(check)) {
                warning.message = format!("in step {step} of some run, {}", fault.message);
                warning.span = fault.site.span;
                warning.related.extend(fault.other.clone());
                warning.related.extend(fault.calls(&job.model.program));
            }

            // The name is that of the trace's file.
            let name =
                if names.insert(name) { name.clone() } else { format!("{name}_{}", done + 1) };
            let trace = witness.map(|witness| Trace::new(&job.model, witness, &job.ports, &[]));
            let finding = Finding {
                name,
                module: job.module.clone(),
                verdict: Verdict::Fails,
                remark,
                trace,
            };
            let warning = warning
                .note("the specification is judged as if `step` went on, but a debug build panics here")
                .help("`--checks` shows the run, and counts this as a failure");
            listener.warning(finding, warning);
        }

        if let Some((place, reason)) = undecided.first() {
            let more = match undecided.len() - 1 {
                0 => String::new(),
                others => format!(", like {others} more"),
            };
            listener.note(format!(
                "{place}: this run-time check is undecided{more} ({reason}); `--checks` gives each the whole time"
            ));
        }
    }
}
