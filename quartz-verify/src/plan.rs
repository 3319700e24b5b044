//! A session in, the jobs that verify it out, with a name for everything that they will answer.

use crate::Verifier;
use crate::advice::Advice;
use crate::generated::Backend;
use crate::job::{Goal, Job, Listener};
use crate::known_run::KnownRun;
use crate::model::{Model, Roles};
use quartz_compiler::check::Subject;
use quartz_compiler::circuit::Stretch;
use quartz_compiler::hash::{Map, Set};
use quartz_compiler::number::Int;
use quartz_compiler::options::Options;
use quartz_compiler::proof::{self, Needless};
use quartz_compiler::source::Sources;
use quartz_compiler::syntax::ast::{Attribute, Body, Task};
use quartz_compiler::typed::{Column, FaultKind, Program, Site};
use quartz_compiler::{Session, Top};

/// All that is to be verified in a file.
pub struct Plan {
    pub(crate) jobs: Vec<Job>,
    settings: Verifier,
}

impl Plan {
    /// The plan for `session`. It is only complete if the session then has no errors.
    pub fn new(session: &mut Session, settings: &Verifier) -> Plan {
        let (tops, mut plan) =
            (session.tops(), Plan { jobs: Vec::new(), settings: settings.clone() });
        for top in &tops {
            let is_target = |other: &Top| {
                let call = session.module(other).implements.as_ref();
                other.unit == top.unit && call.is_some_and(|call| call.module.text == top.name)
            };
            let is_spec = matches!(session.module(top).body, Body::Spec(_));
            // What is only called or only implemented has no inputs of its own to be judged by.
            let stands_alone = (top.exported || is_spec) && !tops.iter().any(is_target);
            match &settings.module {
                Some(name) if *name != top.name => {}
                named if settings.generated => {
                    if !is_spec && (top.exported || named.is_some()) {
                        plan.generated(session, top);
                    }
                }
                named if is_spec => _ = plan.spec(session, top, stands_alone || named.is_some()),
                named => _ = plan.module(session, top, stands_alone || named.is_some()),
            }
        }
        plan.qualify_names();
        plan
    }

    /// Whether there is nothing to verify.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    /// Keeps only the goals that one of `wanted` names, with or without the module and the block. No names keep all.
    ///
    /// # Errors
    /// A message, if no goal has one of the names.
    pub fn select(&mut self, wanted: &[String]) -> Result<(), String> {
        if wanted.is_empty() {
            return Ok(());
        }
        let is_called = |name: &str, wanted: &str| {
            name == wanted || name.strip_suffix(wanted).is_some_and(|rest| rest.ends_with('.'))
        };

        let names = || self.jobs.iter().flat_map(|job| &job.goals).map(|(name, _)| name);
        if let Some(unknown) = wanted.iter().find(|one| !names().any(|name| is_called(name, one))) {
            let known: Vec<String> = names().map(|name| format!("`{name}`")).collect();
            return Err(format!("there is no property `{unknown}`, only {}", known.join(", ")));
        }

        let is_wanted = |name: &str| wanted.iter().any(|one| is_called(name, one));
        self.jobs.retain(|job| job.goals.iter().any(|(name, _)| is_wanted(name)));
        for job in &mut self.jobs {
            // A property means nothing under assumptions that contradict each other.
            job.goals.retain(|(name, goal)| is_wanted(name) || *goal == Goal::Consistent);
            (job.advice, job.labels) = (None, false);
        }
        Ok(())
    }

    /// Has the goals of `module` try the run `inputs` first, whose rows have a value for each of `columns`.
    /// Gives whether it has any.
    pub fn try_first(&mut self, module: &str, columns: &[Column], inputs: &[Stretch<Int>]) -> bool {
        let mut is_used = false;
        for job in self.jobs.iter_mut().filter(|job| job.module == module) {
            // The oracles of an observer are in no trace, and keep their defaults.
            let position = |own: &Column| columns.iter().position(|given| given.name == own.name);
            let positions: Vec<_> = job.model.program.columns(true).iter().map(position).collect();
            let row = |given: &Stretch<Int>| Stretch {
                inputs: positions
                    .iter()
                    .map(|at| at.map_or(Int::ZERO, |at| given.inputs[at]))
                    .collect(),
                steps: given.steps,
            };
            job.model.known_run = Some(KnownRun::new(&job.model, inputs.iter().map(row).collect()));
            is_used = true;
        }
        is_used
    }

    /// Answers everything, in the order of the source.
    pub fn run(mut self, sources: &Sources, listener: &mut dyn Listener) {
        self.settings.memory_limit = crate::memory::within_reach(self.settings.memory_limit);
        let mut examined = Set::default();
        for job in self.jobs {
            job.run(sources, &self.settings, &mut examined, listener);
        }
    }

    fn generated(&mut self, session: &mut Session, top: &Top) -> Option<()> {
        let program = session.check(top, Subject::Module)?;
        let compiled = session.compile(top, program.clone())?;
        let generated = session.generated(top, &compiled, self.settings.sabotage)?;

        // A module that cannot be Verilog is only asked for that if it says so.
        let has_verilog = generated.verilog.is_ok() || top.options.verilog;
        let backends = [Backend::Rust].into_iter().chain(has_verilog.then_some(Backend::Verilog));

        let ports = column_names(&program);
        let model = model(session, top, program, Roles::default())?;
        let mut job = Job::new(session, top, String::new(), model, ports);
        job.goals =
            backends.map(|backend| (backend.goal().to_owned(), Goal::Generated(backend))).collect();
        job.generated = Some(generated);
        self.jobs.push(job);
        Some(())
    }

    fn spec(&mut self, session: &mut Session, top: &Top, stands_alone: bool) -> Option<()> {
        let module = session.module(top);
        let (subject, premises) = match (&module.body, &module.implements) {
            (Body::Spec(own), Some(_)) => (Subject::Implements, own.len()),
            _ if stands_alone => (Subject::Module, 0),
            _ => return None,
        };
        let program = session.check(top, subject)?;
        let (ports, roles) = (column_names(&program), Roles { premises, ..Roles::default() });
        let model = model(session, top, program, roles)?;
        self.jobs.push(Job::new(session, top, String::new(), model, ports));
        Some(())
    }

    fn module(&mut self, session: &mut Session, top: &Top, stands_alone: bool) -> Option<()> {
        let mut subjects = session.specifications(top);
        subjects.retain(|subject| match *subject {
            Subject::Satisfies(at) => {
                !Attribute::is_among("ignore", &session.module(top).satisfies[at].attributes)
            }
            _ => true,
        });
        if subjects.is_empty() && !stands_alone {
            return None;
        }
        let own = session.check(top, Subject::Module)?;
        let (ports, oracles) =
            (column_names(&own), own.ports.iter().find(|port| port.name == "oracle"));
        let first_choice = Some(oracles.map_or(0, |port| port.ty.size() as u32));
        let bare = model(session, top, own, Roles::default())?;
        let needless = accepted(session, top, &bare)?;
        let everything = subjects.is_empty() || self.settings.checks;

        // A specification's program numbers its sites in its own way, so they are matched by place.
        let sites = bare.checks.iter().flat_map(|check| &check.sites);
        let sites = sites.filter(|site| site.kind != FaultKind::Assert && !needless.contains(site));
        let advised: Set<_> = sites.map(|site| (site.kind, site.span)).collect();
        let advise = |job: &mut Job, session: &Session| {
            if !everything {
                let checks = job.named_checks(&session.sources, |site| {
                    advised.contains(&(site.kind, site.span))
                });
                job.advice = Some(Advice { checks });
            }
        };

        let mut has_advised = false;
        for &subject in &subjects {
            let Some(program) = session.check(top, subject) else { continue };
            let block = if let Subject::Satisfies(at) = subject { Some(at) } else { None };
            let simulated = block.is_none() && is_simulated(session, top);
            let roles =
                Roles { first_choice: first_choice.filter(|_| simulated), ..Roles::default() };
            let Some(model) = model(session, top, program, roles) else { continue };
            let syntax = block.map(|at| &session.module(top).satisfies[at]);
            let name = syntax.and_then(|block| block.name.as_ref()).map(|name| name.text.clone());
            let name = name.or(block.map(|at| (at + 1).to_string())).unwrap_or("implements".into());
            // What runs beside the module must be constructive too.
            if simulated || syntax.is_some_and(|block| !block.observers.is_empty()) {
                accepted(session, top, &model)?;
            }
            let mut job = Job::new(session, top, name, model, ports.clone());
            if simulated {
                job.goals.last_mut()?.1 = Goal::Simulation;
            } else {
                job.add_checks(&session.sources, |site| {
                    site.kind == FaultKind::Assert || everything
                });

                // Blocks that assume nothing would all find the same.
                let is_free = job
                    .model
                    .program
                    .properties
                    .iter()
                    .all(|property| property.task != Task::Assume);
                if !(is_free && has_advised) {
                    advise(&mut job, session);
                }
                has_advised |= is_free;
            }
            self.jobs.push(job);
        }
        // A specification's assumptions apply to the checks, and a simulation leaves them out.
        let covered = subjects.len() > usize::from(is_simulated(session, top));
        let is_bounded = bare.program.is_refined()
            && (everything || top.options.substeps != Options::default().substeps);
        if !covered || everything || is_bounded {
            let mut job = Job::new(session, top, "checks".into(), bare, ports);
            let remains = |site: &Site| {
                site.kind == FaultKind::Assert || everything && !needless.contains(site)
            };
            job.add_checks(&session.sources, |site| !covered && remains(site));
            job.goals.extend(is_bounded.then(|| ("substeps".into(), Goal::Substeps)));
            job.goals.extend(
                (subjects.is_empty() && job.goals.is_empty())
                    .then(|| ("no_faults".into(), Goal::NoChecks)),
            );
            job.labels = everything;
            if !covered {
                advise(&mut job, session);
            }
            self.jobs.push(job);
        }
        Some(())
    }

    /// Puts the module, and then the block, in front of each name that occurs twice.
    fn qualify_names(&mut self) {
        for round in 0..3 {
            let mut counts: Map<String, usize> = Map::default();
            for (name, _) in self.jobs.iter().flat_map(|job| &job.goals) {
                *counts.entry(name.clone()).or_default() += 1;
            }
            let mut numbers: Map<String, usize> = Map::default();
            for job in &mut self.jobs {
                let own: Vec<String> = job.goals.iter().map(|goal| goal.0.clone()).collect();
                for (name, _) in job.goals.iter_mut().filter(|goal| counts[&goal.0] > 1) {
                    let elsewhere =
                        counts[name.as_str()] > own.iter().filter(|other| *other == name).count();
                    *name = match round {
                        0 if elsewhere && job.generated.is_some() => {
                            format!("{name}.{}", job.module)
                        }
                        0 if elsewhere => format!("{}.{name}", job.module),
                        1 if elsewhere => name.replacen('.', &format!(".{}.", job.block), 1),
                        0 | 1 => continue,
                        _ => format!(
                            "{name}_{}",
                            numbers.entry(name.clone()).and_modify(|n| *n += 1).or_insert(1)
                        ),
                    };
                }
            }
        }
    }
}

fn model(session: &mut Session, top: &Top, program: Program, roles: Roles) -> Option<Model> {
    Model::new(program, roles, &top.options, &session.sources)
        .map_err(|error| session.report([*error]))
        .ok()
}

/// The compiler's own proofs: a machine means nothing for a program that they reject.
fn accepted(session: &mut Session, top: &Top, model: &Model) -> Option<Needless> {
    let proved = proof::prove(&model.program, &model.machine, &top.options, &session.sources);
    proved.map_err(|errors| session.report(errors)).ok()
}

/// Whether `top` implements a module, and not a spec.
fn is_simulated(session: &Session, top: &Top) -> bool {
    let unit = &session.units[top.unit];
    let names = session.module(top).implements.iter().map(|call| &call.module.text);
    let mut items = names
        .flat_map(|name| unit.resolve(top.item.file, quartz_compiler::load::Space::Module, name));
    items
        .any(|item| unit.module(item).is_some_and(|other| matches!(other.body, Body::Behaviour(_))))
}

fn column_names(program: &Program) -> Vec<String> {
    program.trace_columns().into_iter().map(|column| column.name).collect()
}
