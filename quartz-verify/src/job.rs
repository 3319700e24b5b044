//! One model with its goals in, a finding for each out.

use crate::advice::Advice;
use crate::engine::{Limits, Stop};
use crate::formula::{Atom, F};
use crate::generated::{self, Backend};
use crate::known_run::KnownRun;
use crate::model::Model;
use crate::witness::{Answer, Witness};
use crate::{
    Finding, Trace, Verdict, Verifier, branching, contradiction, labels, linear, lost_runs,
    simulation, substeps, vacuity,
};
use quartz_compiler::diagnostic::Diagnostic;
use quartz_compiler::hash::Set;
use quartz_compiler::lint::Lint;
use quartz_compiler::source::{Sources, Span};
use quartz_compiler::typed::{FaultKind, Site};
use quartz_compiler::{Allowed, Generated, Session, Top};
use std::time::{Duration, Instant};

/// Is told of results as they come.
pub trait Listener {
    /// `engine` has started on `name`.
    fn progress(&self, _name: &str, _engine: &str) {}
    /// A goal is answered.
    fn finding(&mut self, finding: Finding);
    /// A run shows something that no verdict was asked for. `warning` points at it in the source.
    fn warning(&mut self, finding: Finding, warning: Diagnostic);
    /// There is a remark that is no failure.
    fn note(&mut self, note: String);
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// The assumptions can be kept for ever.
    Consistent,
    /// The model's claim of this number.
    Claim(usize),
    /// The model's check of this number never fails.
    Check(usize),
    /// The implemented module can follow every step.
    Simulation,
    /// The compiler has proved all checks needless.
    NoChecks,
    /// No step has more substeps than the module allows.
    Substeps,
    /// The generated code gives the program's outputs.
    Generated(Backend),
}

pub struct Job {
    pub module: String,
    /// Tells this job from the module's others.
    pub block: String,
    pub model: Model,
    pub goals: Vec<(String, Goal)>,
    /// Whether the labels that cannot be reached are listed.
    pub labels: bool,
    /// The checks that are examined for warnings alone.
    pub advice: Option<Advice>,
    /// The warnings that are silenced.
    pub allowed: Allowed,
    /// The columns that the module has on its own.
    pub ports: Vec<String>,
    /// The code, if that is what is proved.
    pub generated: Option<Generated>,
}

pub struct Outcome {
    pub verdict: Verdict,
    pub remark: Option<String>,
    pub witness: Option<Witness>,
}

impl Outcome {
    const HOLDS: Outcome = Outcome { verdict: Verdict::Holds, remark: None, witness: None };

    pub fn new(verdict: Verdict, remark: impl Into<String>) -> Self {
        Self { verdict, remark: Some(remark.into()), witness: None }
    }
}

impl Job {
    pub fn new(
        session: &Session,
        top: &Top,
        block: String,
        model: Model,
        ports: Vec<String>,
    ) -> Job {
        let consistent = model.is_constrained().then(|| ("assumptions".into(), Goal::Consistent));
        let claims = model
            .claims
            .iter()
            .enumerate()
            .map(|(at, claim)| (claim.name.clone(), Goal::Claim(at)));
        let goals = consistent.into_iter().chain(claims).collect();
        Job {
            module: top.name.clone(),
            block,
            model,
            goals,
            labels: false,
            advice: None,
            allowed: session.allowed(top),
            ports,
            generated: None,
        }
    }

    /// Adds the checks with a site that is `wanted`, in the order of the source.
    pub fn add_checks(&mut self, sources: &Sources, wanted: impl Fn(&Site) -> bool) {
        let checks = self.named_checks(sources, wanted);
        self.goals.extend(checks.into_iter().map(|(name, at)| (name, Goal::Check(at))));
    }

    /// The positions of those checks, each with its name.
    pub fn named_checks(
        &self,
        sources: &Sources,
        wanted: impl Fn(&Site) -> bool,
    ) -> Vec<(String, usize)> {
        use FaultKind::*;
        let mut checks: Vec<_> = self.model.checks.iter().enumerate().collect();
        checks.retain(|(_, check)| {
            !matches!(check.site.kind, Assume | Causality | InstantaneousLoop)
        });
        checks.retain(|(_, check)| check.sites.iter().any(&wanted));
        checks.sort_by_key(|(_, check)| check.site.span);

        let mut named = Vec::new();
        for (at, check) in checks {
            let Site { kind, span, .. } = check.site;
            let label = label_before(sources, span).filter(|_| kind == Assert).map(str::to_owned);
            let name = || format!("{}_{}", kind.name().replace('-', "_"), sources.line(span));
            named.push((label.unwrap_or_else(name), at));
        }
        named
    }

    /// `examined` has the sets of assumptions of the jobs so far, of which none is warned of twice.
    pub fn run(
        mut self,
        sources: &Sources,
        settings: &Verifier,
        examined: &mut Set<Vec<Span>>,
        listener: &mut dyn Listener,
    ) {
        // A later `Instant` than this could overflow.
        let deadline = || Instant::now() + settings.time_limit.min(Duration::from_secs(1 << 30));
        let mut contradictory = false;
        self.model.dead_ends = self.model.is_constrained();
        let assumed = self.goals.iter().find(|(_, goal)| *goal == Goal::Consistent).cloned();
        for (name, goal) in std::mem::take(&mut self.goals) {
            let progress = |engine: &str| listener.progress(&name, engine);
            let limits = Limits::new(deadline(), settings.memory_limit, &progress);
            let outcome = match goal {
                _ if contradictory => {
                    Ok(Outcome::new(Verdict::Unknown, "the assumptions contradict each other"))
                }
                Goal::Consistent => self.open_first(&limits, Self::consistency),
                Goal::Claim(at) => {
                    self.open_first(&limits, |job, limits| job.claim(at, sources, limits))
                }
                Goal::Check(at) => {
                    self.open_first(&limits, |job, limits| job.check(at, sources, limits))
                }
                Goal::Simulation => self.open_first(&limits, Self::simulation),
                Goal::Generated(backend) => {
                    let code = self.generated.as_ref().expect("the plan gives it with the goal");
                    generated::prove(&self.model, code, backend, &limits, settings.work_limit)
                }
                Goal::Substeps => {
                    self.open_first(&limits, |job, limits| substeps::decide(&job.model, limits))
                }
                Goal::NoChecks => {
                    let unless = if self.model.is_constrained() {
                        " while its assumptions hold"
                    } else {
                        ""
                    };
                    Ok(Outcome::new(
                        Verdict::Holds,
                        format!("no step of `{}` can fault{unless}", self.module),
                    ))
                }
            };
            let Outcome { verdict, remark, witness } = outcome
                .unwrap_or_else(|stop| Outcome::new(Verdict::Unknown, explain(stop, settings)));
            contradictory |= (goal, verdict) == (Goal::Consistent, Verdict::Fails);
            if (goal, verdict) != (Goal::Consistent, Verdict::Holds) {
                let readings = match goal {
                    Goal::Claim(at) => &self.model.claims[at].readings[..],
                    _ => &[],
                };
                let trace = witness.map(|run| Trace::new(&self.model, run, &self.ports, readings));
                let module = self.module.clone();
                listener.finding(Finding { name: name.clone(), module, verdict, remark, trace });
            }

            if let (Goal::Claim(at), Verdict::Holds) = (goal, verdict) {
                let progress = |engine: &str| listener.progress(&name, engine);
                let limits = Limits::new(deadline(), settings.memory_limit, &progress);
                if let Some(warning) = vacuity::warning(&mut self, at, &limits) {
                    let remark = Some("its trigger never comes".to_owned());
                    let module = self.module.clone();
                    listener
                        .warning(Finding { name, module, verdict, remark, trace: None }, warning);
                }
            }
        }
        if let Some(remark) = self.model.known_run.as_ref().and_then(KnownRun::remark) {
            listener.note(remark);
        }
        if let Some((name, _)) = assumed
            && !contradictory
            && examined.insert(lost_runs::assumptions(&self.model))
        {
            self.warn_of_lost_runs(name, sources, settings, deadline(), listener);
        }
        if let Some(advice) = self.advice.take().filter(|_| !contradictory) {
            advice.give(&mut self, sources, settings, deadline(), listener);
        }
        if self.labels && !contradictory {
            let progress = |engine: &str| listener.progress("labels", engine);
            let limits = Limits::new(deadline(), settings.memory_limit, &progress);
            let notes = self
                .open_first(&limits, |job, limits| {
                    labels::unreachable(&mut job.model, sources, limits)
                })
                .unwrap_or_else(|stop| {
                    let reason = explain(stop, settings);
                    vec![format!(
                        "not all labels of `{}` are known to be reachable: {reason}",
                        self.module
                    )]
                });
            notes.into_iter().for_each(|note| listener.note(note));
        }
    }

    /// What `decide` finds with any values for the results of functions, or failing that with a look inside them.
    pub fn open_first<T>(
        &mut self,
        limits: &Limits<'_>,
        decide: impl Fn(&mut Job, &Limits<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if !self.model.has_functions() {
            return decide(self, limits);
        }
        decide(self, &limits.part(2)).or_else(|_| {
            self.model.switch_machines();
            let inside = decide(self, limits);
            self.model.switch_machines();
            inside
        })
    }

    fn warn_of_lost_runs(
        &mut self,
        name: String,
        sources: &Sources,
        settings: &Verifier,
        deadline: Instant,
        listener: &mut dyn Listener,
    ) {
        let model = &self.model;
        let places = lost_runs::assumptions(model);
        let is_silenced = |&place: &Span| {
            self.allowed.covers(&Diagnostic::warning(Lint::AssumptionEndsRuns, place, ""))
        };
        let may_lose_runs = model.dead_ends || model.assumptions.paths != F::TRUE;
        // The premises of an implication are a spec's promises, which restrict all its variables alike.
        if !may_lose_runs
            || model.implication
            || places.is_empty()
            || places.iter().any(is_silenced)
        {
            return;
        }

        let progress = |engine: &str| listener.progress(&name, engine);
        let limits = Limits::new(deadline, settings.memory_limit, &progress);
        match self.open_first(&limits, |job, limits| lost_runs::find(&job.model, limits)) {
            Ok(None) => {}
            Ok(Some(run)) => {
                let steps = run.length();
                let trace = Trace::new(&self.model, run, &self.ports, &[]);
                let warning = lost_runs::warning(&places, steps, &trace);
                let finding = Finding {
                    name,
                    module: self.module.clone(),
                    verdict: Verdict::Fails,
                    remark: Some(warning.message.clone()),
                    trace: Some(trace),
                };
                listener.warning(finding, warning);
            }
            Err(stop) => listener.note(format!(
                "{}: it is undecided whether the assumptions end some runs, of which no property would speak ({})",
                sources.place(places[0]),
                explain(stop, settings)
            )),
        }
    }

    /// Whether `formula` holds on all paths from the start. Unless `endless`, a run that the
    /// assumptions cut short counts too.
    pub fn decide(
        &mut self,
        formula: F,
        endless: bool,
        limits: &Limits<'_>,
    ) -> Result<Answer, Stop> {
        let (linear_only, model) = (self.model.assumptions.branching == F::TRUE, &mut self.model);
        let refute = |model: &mut Model, formula, limits: &Limits<'_>| {
            let wanted = model.formulas.not(formula);
            linear::search(model, wanted, endless, limits)
        };
        if let Some(formula) = model.linear(formula, true).filter(|_| linear_only) {
            return Ok(refute(model, formula, limits)?
                .map_or(Answer::Holds, |run| Answer::Fails(Some(run))));
        }
        let Answer::Fails(run) = branching::decide(model, formula, limits)? else {
            return Ok(Answer::Holds);
        };
        // A universal formula may well fail on one path alone, which shows more.
        let weaker = model.linear(formula, false).filter(|_| linear_only);
        Ok(Answer::Fails(
            weaker.and_then(|weaker| refute(model, weaker, &limits.part(4)).ok()?).or(run),
        ))
    }

    fn consistency(&mut self, limits: &Limits<'_>) -> Result<Outcome, Stop> {
        self.model.dead_ends = linear::has_dead_ends(&self.model, &limits.part(4)).unwrap_or(true);
        Ok(match self.decide(F::FALSE, true, limits)? {
            Answer::Holds => Outcome::new(Verdict::Fails, contradiction::describe(self, limits)),
            Answer::Fails(_) => Outcome::HOLDS,
        })
    }

    fn claim(
        &mut self,
        at: usize,
        sources: &Sources,
        limits: &Limits<'_>,
    ) -> Result<Outcome, Stop> {
        let claim = self.model.claims[at].clone();
        let answer = self.decide(claim.formula, true, limits)?;
        let is_linear = self.model.linear(claim.formula, true).is_some();
        // Between specs a run refutes only if it keeps all premises, and a branching formula
        // would have to hold on every structure, not only on this one.
        let doubtful =
            self.model.implication && (!is_linear || self.model.assumptions.branching != F::TRUE);
        if doubtful || self.model.weakened && matches!(answer, Answer::Fails(_)) {
            return Ok(Outcome::new(
                Verdict::Unknown,
                "an implication between specs is decided for linear formulas only",
            ));
        }
        let Answer::Fails(witness) = answer else {
            return Ok(Outcome {
                verdict: if claim.inverted { Verdict::Fails } else { Verdict::Holds },
                ..Outcome::HOLDS
            });
        };
        let remark = witness.as_ref().and_then(|witness| first_fault(witness, sources));
        Ok(Outcome {
            verdict: if claim.inverted { Verdict::Holds } else { Verdict::Fails },
            remark,
            witness,
        })
    }

    pub fn check(
        &mut self,
        at: usize,
        sources: &Sources,
        limits: &Limits<'_>,
    ) -> Result<Outcome, Stop> {
        let (site, own) = (self.model.checks[at].site, self.model.formulas.atom(Atom::Fault(at)));
        let never = self.model.formulas.never(own);
        let answer = match self.decide(never, false, limits) {
            // Another fault hides this one from the interpreter. It may still come first elsewhere.
            Err(Stop::Unconfirmed | Stop::BehindConflict) => {
                let earlier = self
                    .model
                    .faults(|other, check| other < at && check.site.kind != FaultKind::Assume);
                let any = self.model.faults(|_, check| check.site.kind != FaultKind::Assume);
                let formulas = &mut self.model.formulas;
                let (hidden, faulted) =
                    (formulas.implies(own, earlier), formulas.eventually(true, any));
                let faulted =
                    formulas.make(crate::formula::Node::Previous { strong: true, of: faulted });
                let excused = formulas.or(hidden, faulted);
                let never_first = formulas.always(false, excused);
                match self.decide(never_first, false, limits)? {
                    Answer::Holds => {
                        return Ok(Outcome::new(
                            Verdict::Unknown,
                            "it can only fail with another check: mend that first",
                        ));
                    }
                    answer => answer,
                }
            }
            answer => answer?,
        };
        let Answer::Fails(witness) = answer else { return Ok(Outcome::HOLDS) };
        let own = witness.as_ref().and_then(|witness| witness.fault_of(&self.model.checks[at]));
        let remark = match own {
            Some((step, fault)) => {
                format!("{}, step {step}: {}", sources.place(fault.site.span), fault.message)
            }
            None => sources.place(site.span),
        };
        Ok(Outcome { witness, ..Outcome::new(Verdict::Fails, remark) })
    }

    fn simulation(&mut self, limits: &Limits<'_>) -> Result<Outcome, Stop> {
        let follows = self.model.follows();
        if !self.model.choices.is_empty() {
            return Ok(match simulation::can_follow(&self.model, follows, limits)? {
                true => Outcome::HOLDS,
                false => Outcome::new(Verdict::Fails, "no way of choosing follows all its steps"),
            });
        }
        let always = self.model.formulas.always(false, follows);
        let Answer::Fails(witness) = self.decide(always, false, limits)? else {
            return Ok(Outcome::HOLDS);
        };
        Ok(Outcome { witness, ..Outcome::new(Verdict::Fails, "the last step cannot be followed") })
    }
}

/// The label in front of the statement at `span`, which the typed program does not keep.
fn label_before(sources: &Sources, span: Span) -> Option<&str> {
    let before = sources.text(Span { start: 0, end: span.start, ..span });
    let before = before.trim_end().strip_suffix(':')?.trim_end();
    before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next().filter(|name| !name.is_empty())
}

fn first_fault(witness: &Witness, sources: &Sources) -> Option<String> {
    let (step, fault) = witness.faults().next()?;
    Some(format!(
        "a replay stops at {} in step {step}: {}",
        sources.place(fault.site.span),
        fault.message
    ))
}

pub fn explain(stop: Stop, settings: &Verifier) -> String {
    match stop {
        Stop::Time => format!("no answer within {:?}", settings.time_limit),
        Stop::Work => "no answer within the limit on work".into(),
        Stop::Memory => format!("no answer within {} MiB", settings.memory_limit >> 20),
        Stop::Inexact => {
            "it depends on reals, extern functions, or a very large array or function".into()
        }
        Stop::Unconfirmed => "the interpreter does not confirm the run that was found".into(),
        Stop::Refined => {
            "beside refined clocks, a branching formula takes only assumptions of the form `G p`"
                .into()
        }
        Stop::BehindConflict => {
            "the run that was found has a write conflict: mend that first".into()
        }
    }
}
