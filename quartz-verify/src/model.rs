//! A typed program in; its machine, its claims and its assumptions out.

use crate::formula::{Atom, F, Formulas, Node};
use crate::known_run::KnownRun;
use crate::readings::{self, Reading};
use crate::translate::{Linearizer, Translated, Translation, Trigger};
use quartz_compiler::actions::Opening;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::expr::{Id, Op};
use quartz_compiler::hash::Map;
use quartz_compiler::machine::Machine;
use quartz_compiler::options::Options;
use quartz_compiler::proof;
use quartz_compiler::source::{Sources, Span};
use quartz_compiler::syntax::ast::Task;
use quartz_compiler::typed::{FaultKind, Program, Site, StmtKind, VarId};

/// A property, reduced to the question whether `formula` holds on all paths from the start.
#[derive(Clone)]
pub struct Claim {
    pub name: String,
    pub formula: F,
    /// The property holds if the answer is no.
    pub inverted: bool,
    pub trigger: Option<Trigger>,
    /// The columns that its runs have beside the ports.
    pub readings: Vec<Reading>,
}

/// An `assume`d property.
#[derive(Clone)]
pub struct Assumed {
    pub name: String,
    pub span: Span,
    formula: F,
}

/// The `assume`d properties, by how they restrict the model.
#[derive(Clone, Copy)]
pub struct Assumptions {
    /// True in every step, and free of future operators: steps that break it do not exist.
    pub invariant: F,
    /// True of every path from the start.
    pub paths: F,
    /// The part of `paths` that every later part of a path keeps too.
    pub lasting: F,
    /// True of the initial states that count.
    pub branching: F,
}

impl Assumptions {
    const NONE: Self =
        Self { invariant: F::TRUE, paths: F::TRUE, lasting: F::TRUE, branching: F::TRUE };
}

/// The checks of one kind at one place in the source, or all for conflicts of one variable.
pub struct Check {
    /// The least of its sites.
    pub site: Site,
    /// Conditions of the machine, in pairs. It fails if both of some pair hold.
    pub cases: Vec<(Id, Id)>,
    pub sites: Vec<Site>,
}

impl Check {
    /// Whether a fault at `site` is a failure of this check.
    pub fn covers(&self, site: Site) -> bool {
        self.sites.iter().any(|own| (own.kind, own.span) == (site.kind, site.span))
    }
}

pub struct Model {
    pub program: Program,
    pub machine: Machine,
    /// The nanoseconds of a step, if the module says.
    pub period: Option<u128>,
    pub formulas: Formulas,
    /// What the interpreter evaluates in each step of a run: the expressions behind [`Atom::Probe`], and then
    /// those of the claims' readings.
    pub probes: Vec<Id>,
    /// In the order in which a step reports them.
    pub checks: Vec<Check>,
    pub claims: Vec<Claim>,
    /// The `assume`d properties, and what a spec that implements another promises.
    pub assumed: Vec<Assumed>,
    premise: F,
    /// What those come to.
    pub assumptions: Assumptions,
    /// A run to try before any search.
    pub known_run: Option<KnownRun>,
    /// The probes of all variables that a formula can read, if one has a predecessor modality.
    pub visible: Vec<usize>,
    /// The probes of the oracles that belong to an implemented module.
    pub choices: Vec<usize>,
    /// Whether its claims are to follow from the properties of a spec.
    pub implication: bool,
    /// Whether one of those premises has no linear form and was left out.
    pub weakened: bool,
    /// Whether the assumptions may leave some run without a next step.
    pub dead_ends: bool,
    /// What all limits on work are multiplied by.
    budget: u64,
    /// The other of two machines: in one the results of functions are open, and the other has their logic.
    other_machine: Option<Machine>,
}

/// What a program's parts stand for, where its subject is an `implements`.
#[derive(Clone, Copy, Default)]
pub struct Roles {
    /// This many properties come first, and are those of the implementing spec.
    pub premises: usize,
    /// The oracles from this one on are those of the implemented module.
    pub first_choice: Option<u32>,
}

impl Model {
    pub fn new(
        mut program: Program,
        roles: Roles,
        options: &Options,
        sources: &Sources,
    ) -> Result<Model, Box<Diagnostic>> {
        let (mut formulas, mut probes) = (Formulas::new(), Vec::new());
        let mut translation = Translation {
            formulas: &mut formulas,
            probes: &mut probes,
            constants: Map::default(),
            is_refined: program.is_refined(),
            waits_repeat: false,
        };
        let mut translated = Vec::new();
        for (at, property) in program.properties.iter().enumerate() {
            translated.push(translation.property(property, at < roles.premises)?);
        }
        let backward =
            translated.iter().any(|each| translation.formulas.facts(each.formula).backward);
        let visible = if backward { outermost(&program) } else { Vec::new() };
        let oracle = program.ports.last().filter(|port| port.name == "oracle");
        let choices = oracle.zip(roles.first_choice).into_iter().flat_map(|(port, first)| {
            (first..port.ty.size() as u32).map(|element| (port.leaves[0].parts[0].0, element))
        });
        let [visible, choices] = [visible, choices.collect()].map(|cells| {
            let probe = |(var, element): (VarId, u32)| {
                let (scalar, element) = (program.vars[var].scalar, program.graph.int(element));
                translation.probe(program.graph.leaf(
                    Op::Read(var),
                    &[element],
                    scalar.sort(),
                    scalar.range(),
                ))
            };
            cells.into_iter().map(probe).collect()
        });
        if let Some(clock) =
            program.clocks.get(1).filter(|_| backward || roles.first_choice.is_some())
        {
            let what = if backward { "a predecessor modality" } else { "a simulation" };
            let message = format!(
                "`verify` does not support {what} beside the refined clock `{}`",
                clock.name
            );
            let error = Diagnostic::new(Kind::Unsupported, clock.span, message);
            return Err(error.help("verify a version on one clock, with plain `pause`s").into());
        }
        let machine = proof::lower_checked(&program, &probes, options, sources)?;
        let mut model = Model {
            checks: checks(&machine),
            claims: Vec::new(),
            assumed: Vec::new(),
            premise: F::TRUE,
            assumptions: Assumptions::NONE,
            known_run: None,
            implication: roles.premises > 0,
            weakened: false,
            dead_ends: true,
            budget: options.budget,
            other_machine: None,
            period: options.period,
            program,
            machine,
            formulas,
            probes,
            visible,
            choices,
        };
        let (premises, properties) = translated.split_at(roles.premises);
        model.premises(premises);
        for Translated { property, formula, trigger } in properties {
            let name = property.name.clone();
            let (formula, inverted) = match property.task {
                Task::Assume => {
                    model.assume(*formula);
                    model.assumed.push(Assumed { name, span: property.span, formula: *formula });
                    continue;
                }
                Task::ProveA => (*formula, false),
                Task::DisproveA => (*formula, true),
                Task::ProveE => (model.formulas.not(*formula), true),
                Task::DisproveE => (model.formulas.not(*formula), false),
            };
            let readings = readings::of(&model.program, &property.formula, &mut model.probes);
            model.claims.push(Claim { name, formula, inverted, trigger: *trigger, readings });
        }
        Ok(model)
    }

    /// Whether it calls a function whose text is known.
    pub fn has_functions(&self) -> bool {
        self.program.callees.iter().any(|callee| !callee.is_extern())
    }

    /// Changes from the machine in which the results of functions are open to the one that looks inside, or back.
    pub fn switch_machines(&mut self) {
        let other = self.other_machine.take().unwrap_or_else(|| {
            let mut opened = self.machine.clone();
            Opening::new(&self.program.callees, self.budget).machine(&mut opened);
            opened
        });
        self.other_machine = Some(std::mem::replace(&mut self.machine, other));
        self.checks = checks(&self.machine);
    }

    /// Assumes what a spec promises: that its claims hold wherever its assumptions do.
    fn premises(&mut self, properties: &[Translated]) {
        let (mut given, mut promised) = (Some(F::TRUE), F::TRUE);
        for Translated { property, formula, .. } in properties {
            let formula = match property.task {
                Task::Assume | Task::ProveA => Some(*formula),
                Task::DisproveE => Some(self.formulas.not(*formula)),
                Task::ProveE | Task::DisproveA => None,
            };
            match (property.task, formula.and_then(|formula| self.linear(formula, true))) {
                (Task::Assume, linear) => {
                    given = given.zip(linear).map(|(a, b)| self.formulas.and(a, b))
                }
                (_, Some(linear)) => promised = self.formulas.and(promised, linear),
                (_, None) => self.weakened = true,
            }
        }
        self.weakened |= given.is_none();
        self.premise = self.formulas.implies(given.unwrap_or(F::FALSE), promised);
        self.assume(self.premise);
    }

    /// Puts `assumed` in the place of the properties that are assumed.
    pub fn assume_only(&mut self, assumed: Vec<Assumed>) {
        self.assumptions = Assumptions::NONE;
        self.assume(self.premise);
        assumed.iter().for_each(|each| self.assume(each.formula));
        self.assumed = assumed;
    }

    fn assume(&mut self, formula: F) {
        let Some(linear) = self.linear(formula, true) else {
            let state = self.on_all_paths(formula);
            self.assumptions.branching = self.formulas.and(self.assumptions.branching, state);
            return;
        };
        let (formulas, all) = (&mut self.formulas, &mut self.assumptions);
        for part in formulas.conjuncts(linear) {
            match formulas.as_always(part) {
                Some(kept) if !formulas.facts(kept).future => {
                    all.invariant = formulas.and(all.invariant, kept)
                }
                kept => {
                    all.paths = formulas.and(all.paths, part);
                    if kept.is_some_and(|kept| !formulas.facts(kept).past) {
                        all.lasting = formulas.and(all.lasting, part);
                    }
                }
            }
        }
    }

    /// The state formula that `formula` stands for at the top of a property.
    pub fn on_all_paths(&mut self, formula: F) -> F {
        let facts = self.formulas.facts(formula);
        if facts.future || facts.past {
            return self.formulas.make(Node::Paths { all: true, of: formula });
        }
        formula
    }

    /// A linear formula that says the same as `formula` if `exact`, and else follows from it.
    pub fn linear(&mut self, formula: F, exact: bool) -> Option<F> {
        let modal = self.assumptions.paths == F::TRUE;
        Linearizer { formulas: &mut self.formulas, exact, modal }.linear(formula, false)
    }

    /// Whether anything is assumed, by a statement or by a property.
    pub fn is_constrained(&self) -> bool {
        let Assumptions { invariant, paths, branching, .. } = self.assumptions;
        [invariant, paths, branching] != [F::TRUE; 3]
            || self.checks.iter().any(|check| check.site.kind == FaultKind::Assume)
    }

    /// Whether the program has an `await` of a number of steps, and no refined clock beside which that just counts.
    pub fn has_timers(&self) -> bool {
        !self.program.is_refined()
            && self.program.stmts.iter().any(|stmt| matches!(stmt.kind, StmtKind::Delay { .. }))
    }

    /// In the model of a module that implements another: that the other one follows a step.
    pub fn follows(&mut self) -> F {
        let refuses = self.faults(|_, check| check.site.kind == FaultKind::Assert);
        let accepts = self.formulas.not(refuses);
        self.formulas.and(self.claims[0].formula, accepts)
    }

    /// That one of the checks that `wanted` picks fails.
    pub fn faults(&mut self, wanted: impl Fn(usize, &Check) -> bool) -> F {
        let picked = self.checks.iter().enumerate().filter(|(at, check)| wanted(*at, check));
        self.formulas.any(picked.map(|(at, _)| Atom::Fault(at)))
    }
}

/// The elements of the variables that lie in no scope.
fn outermost(program: &Program) -> Vec<(VarId, u32)> {
    let mut lengths: Vec<u32> = program.vars.iter().map(|var| var.length()).collect();
    for stmt in &program.stmts {
        if let StmtKind::Scope { vars, .. } = &stmt.kind {
            vars.iter().for_each(|&var| lengths[var] = 0);
        }
    }
    let cells = |(var, length)| (0..length).map(move |element| (VarId::at(var), element));
    lengths.into_iter().enumerate().flat_map(cells).collect()
}

fn checks(machine: &Machine) -> Vec<Check> {
    let mut cases = Vec::new();
    for check in &machine.checks {
        cases.extend(check.cases.iter().map(|&(site, blamed)| (site, (check.goal, blamed))));
    }
    cases.sort_by_key(|case| case.0);
    let (mut checks, mut positions) = (Vec::<Check>::new(), Map::default());
    let mut first_writes = Map::default();
    for (site, case) in cases {
        // A conflict is blamed on one of its writes. The other must not be said to hold.
        let span = match site.kind {
            FaultKind::WriteConflict => *first_writes.entry(site.var).or_insert(site.span),
            _ => site.span,
        };
        let at = *positions.entry((site.kind, span)).or_insert(checks.len());
        if at == checks.len() {
            checks.push(Check { site, cases: Vec::new(), sites: Vec::new() });
        }
        checks[at].cases.push(case);
        checks[at].sites.push(site);
    }
    checks
}
