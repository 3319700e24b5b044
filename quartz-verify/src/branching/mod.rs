//! CTL*, and the mu-calculus around it, by BDD fixpoints.
//!
//! A path quantifier asks for a fair path in the product of the system and its formula's monitor.
//! All timers are free at first, and those that leave the verdict open become exact.

mod evaluation;
mod reachable;

use crate::engine::{self, Bdd, Blame, Limits, Search, Space, Stop, TIDYING, Words};
use crate::formula::{Atom, F, Formulas, Node};
use crate::linear;
use crate::model::Model;
use crate::system::{Monitor, System};
use crate::witness::{self, Answer};
use evaluation::{Bound, Evaluation, Paces};
use oxidd::BooleanFunction;
use quartz_compiler::circuit::{Abstraction, Delays, Goal, Lit, Precision, Route, Run};
use quartz_compiler::hash::{Map, Set, ordered};

/// A formula at the top of a property, where all assumed paths apply, or inside a temporal one.
type Place = (F, bool);

/// All that the circuit must hold for a formula.
struct Plan {
    formulas: Formulas,
    /// The formulas without branching or temporal operators.
    plain: Map<F, Lit>,
    /// For each quantifier, the monitor of the paths that decide it.
    monitors: Map<Place, Monitor>,
    roots: Vec<Lit>,
    seen: Set<Place>,
    /// That a step keeps the assumed invariants, and whether those may leave a run without one.
    legal: Lit,
    dead_ends: bool,
    /// All that a formula could read of a state, if one has a predecessor modality.
    observed: Vec<Lit>,
}

/// A claim, in the parts that are evaluated.
#[derive(Clone, Copy)]
enum Claim {
    /// It holds in all initial states.
    Initially(F),
    /// `kept` holds in all states that follow from an initial state that `counts`.
    Always { counts: F, kept: F },
}

/// What one abstraction says of a claim.
enum Outcome {
    Holds,
    Fails(Option<Run>),
    /// It depends on the lengths of these timers.
    Open(Blame),
}

/// Whether `claim` holds in all initial states that count. If it is `A G` of something and fails,
/// the run leads to a state in which that is false.
pub fn decide(model: &mut Model, claim: F, limits: &Limits<'_>) -> Result<Answer, Stop> {
    if model.program.is_refined() && model.assumptions.paths != model.assumptions.lasting {
        return Err(Stop::Refined);
    }

    let claim = model.on_all_paths(claim);
    if let Some(answer) = reachable::decide(model, claim, &limits.part(2)) {
        return Ok(answer);
    }

    let mut counts = model.assumptions.branching;
    if model.assumptions.paths != F::TRUE {
        let lives = model.formulas.make(Node::Paths { all: false, of: F::TRUE });
        counts = model.formulas.and(counts, lives);
    }
    let invariant = match model.formulas[claim] {
        Node::Paths { all: true, of } if model.assumptions.paths == F::TRUE => {
            model.formulas.as_always(of)
        }
        _ => None,
    };
    let is_state =
        |&kept: &F| !model.formulas.facts(kept).future && !model.formulas.facts(kept).past;
    let (invariant, whole) = (invariant.filter(is_state), model.formulas.implies(counts, claim));

    let claim = match invariant {
        // A state of the circuit is an instant, and only a path quantifier waits for the step's last.
        _ if model.program.is_refined() => {
            Claim::Initially(model.formulas.make(Node::Paths { all: true, of: whole }))
        }
        Some(kept) => Claim::Always { counts, kept },
        None => Claim::Initially(whole),
    };

    // The steps of a delay can be counted by a fixpoint, and told apart by their predecessors.
    let facts = model.formulas.facts(whole);
    let step_by_step =
        |limits: &Limits<'_>| check(System::without_timers(model), claim, facts.backward, limits);
    if facts.backward || facts.fixpoints || !model.has_timers() {
        return step_by_step(limits);
    }

    // The bounds on a set of states know of the program's timers only.
    let mut system = System::new(model);
    system.deadlines_are_timers = false;

    // Many short delays that race each other are easier to count through.
    match check(system, claim, false, &limits.most()) {
        Ok(Answer::Fails(Some(run))) if run.length() <= Run::SHORT => {
            Ok(step_by_step(&limits.shortening()).unwrap_or(Answer::Fails(Some(run))))
        }
        Err(Stop::Time | Stop::Memory) => step_by_step(limits),
        answer => answer,
    }
}

fn check(
    mut system: System<'_>,
    claim: Claim,
    backward: bool,
    limits: &Limits<'_>,
) -> Result<Answer, Stop> {
    let plan = Plan::new(&mut system, claim, backward);
    let words = system.close();
    if system.circuit.approximate {
        return Err(Stop::Inexact);
    }

    let delays = Delays::new(&system.circuit, &plan.roots);
    let mut precision = Precision::least(&delays.timers);
    loop {
        match plan.judge(claim, Abstraction::new(&delays, &precision), &words, limits)? {
            Outcome::Holds => return Ok(Answer::Holds),
            Outcome::Fails(None) => return Ok(Answer::Fails(None)),
            Outcome::Fails(Some(run)) => {
                let (witness, _) = linear::found(&system, &run);
                return Ok(Answer::Fails(Some(witness::replay(system.model, witness, limits)?)));
            }
            Outcome::Open(blame) if blame.timers.is_empty() => return Err(Stop::Time),
            Outcome::Open(blame) => precision.refine(&blame.timers, &blame.rivals),
        }
    }
}

fn initially(evaluation: &mut Evaluation<'_>, formula: F) -> Result<Outcome, Stop> {
    let space = evaluation.relation.space;
    let initial = evaluation.relation.initial()?;

    let certain = evaluation.states((formula, true), Bound::Lower)?;
    if !space.and_not(&space.and(&initial, &evaluation.care)?, &certain)?.satisfiable() {
        return Ok(Outcome::Holds);
    }
    let possible = evaluation.states((formula, true), Bound::Upper)?;
    if space.and_not(&space.and(&initial, &evaluation.alive)?, &possible)?.satisfiable() {
        return Ok(Outcome::Fails(None));
    }
    evaluation.blame().map(Outcome::Open)
}

/// All that a formula could read of a state.
fn observed(system: &mut System<'_>) -> Vec<Lit> {
    let model = system.model;
    let mut observed = vec![system.atom(Atom::Initial)];
    observed.extend((0..model.machine.labels.len()).map(|label| system.atom(Atom::Label(label))));
    observed
        .extend(model.visible.iter().flat_map(|&probe| system.bits(model.machine.probes[probe])));
    observed
}

impl Plan {
    fn new(system: &mut System<'_>, claim: Claim, backward: bool) -> Self {
        let mut plan = Plan {
            formulas: system.model.formulas.clone(),
            plain: Map::default(),
            monitors: Map::default(),
            roots: vec![system.legal],
            seen: Set::default(),
            legal: system.legal,
            dead_ends: system.model.dead_ends,
            observed: Vec::new(),
        };
        match claim {
            Claim::Initially(formula) => plan.add(system, (formula, true)),
            Claim::Always { counts, kept } => {
                plan.add(system, (counts, true));
                plan.add(system, (kept, false));
            }
        }

        if backward {
            plan.observed = observed(system);
            plan.roots.extend(&plan.observed);
        }
        plan
    }

    /// The latches and the inputs of all monitors.
    fn monitor_leaves(&self) -> Set<Lit> {
        let monitors = self.monitors.values();
        monitors
            .flat_map(|monitor| monitor.latches.iter().chain(&monitor.inputs))
            .copied()
            .collect()
    }

    fn judge(
        &self,
        claim: Claim,
        mut abstraction: Abstraction<'_>,
        words: &Words,
        limits: &Limits<'_>,
    ) -> Result<Outcome, Stop> {
        let foreign = self.monitor_leaves();
        let mut control = abstraction.delays.control.clone();
        control.retain(|latch| !foreign.contains(latch));

        let mut paces = Paces { own: abstraction.pace(&control), products: Map::default() };
        let mut roots = [&self.roots[..], &[paces.own.possible, paces.own.likely]].concat();
        for (place, monitor) in ordered(self.monitors.clone()) {
            let pace = abstraction.pace(&[&control[..], &monitor.latches].concat());
            paces.products.insert(place, pace);
            roots.push(pace.possible);
        }

        engine::with_nodes(limits, |nodes| {
            let space = Space::new(&abstraction, &roots, words, nodes, limits)?;
            let mut evaluation = Evaluation::new(&space, self, &paces)?;
            match claim {
                Claim::Initially(formula) => initially(&mut evaluation, formula),
                Claim::Always { counts, kept } => {
                    self.always(&mut evaluation, &paces, counts, kept, limits)
                }
            }
        })
    }

    fn always(
        &self,
        evaluation: &mut Evaluation<'_>,
        paces: &Paces,
        counts: F,
        kept: F,
        limits: &Limits<'_>,
    ) -> Result<Outcome, Stop> {
        let space = evaluation.relation.space;
        let sketch = |evaluation: &Evaluation<'_>, first: &Bdd, pace: Lit, bad: &Bdd| {
            if !bad.satisfiable() {
                return Ok(None);
            }
            let relation = &evaluation.relation;
            let from = space.and(&relation.initial()?, first)?;
            let moves = space.and(&evaluation.care, &space.of(pace)?)?;
            Ok(match relation.search(from, &moves, bad)? {
                Search::Found(states) => Some(relation.sketch(&states, None)),
                Search::Exhausted(_) => None,
            })
        };

        let first = evaluation.states((counts, true), Bound::Upper)?;
        let certain = evaluation.states((kept, false), Bound::Lower)?;
        let doubtful = space.and_not(&evaluation.care, &certain)?;
        if sketch(evaluation, &first, paces.own.possible, &doubtful)?.is_none() {
            return Ok(Outcome::Holds);
        }

        let first = evaluation.states((counts, true), Bound::Lower)?;
        let possible = evaluation.states((kept, false), Bound::Upper)?;
        let bad = space.and_not(&evaluation.alive, &possible)?;
        let Some(found) = sketch(evaluation, &first, paces.own.possible, &bad)? else {
            return evaluation.blame().map(Outcome::Open);
        };

        let goal = Goal::Step(&|value| space.contains(&bad, value));
        let time = &mut { *limits };
        let mut route = Route::new(space.abstraction, &found, goal, self.legal, TIDYING);
        let mut run = route.follow(time);
        if run.is_none()
            && let Some(likelier) = sketch(evaluation, &first, paces.own.likely, &bad)?
        {
            route = Route::new(space.abstraction, &likelier, goal, self.legal, TIDYING);
            run = route.follow(time);
        }
        Ok(match run {
            Some(run) => Outcome::Fails(Some(run)),
            None => Outcome::Open(Blame::among(route.blame(time))),
        })
    }

    fn add(&mut self, system: &mut System<'_>, (formula, top): Place) {
        if !self.seen.insert((formula, top)) {
            return;
        }
        match self.formulas[formula].clone() {
            _ if !self.formulas.facts(formula).branching => {
                let lit = system.monitor(&self.formulas, formula).root;
                self.plain.insert(formula, lit);
                self.roots.push(lit);
            }
            Node::Paths { all, of } => {
                let assumptions = system.model.assumptions;
                let wanted = if all { self.formulas.not(of) } else { of };
                let wanted = self
                    .formulas
                    .and(wanted, if top { assumptions.paths } else { assumptions.lasting });
                let mut monitor = system.monitor(&self.formulas, wanted);
                system.promise_early(&mut monitor);
                self.roots.extend([monitor.root, monitor.constraint]);
                self.roots
                    .extend(monitor.fairness.iter().chain(&monitor.latches).chain(&monitor.inputs));
                monitor.holes.iter().for_each(|&(_, inner)| self.add(system, (inner, false)));
                self.monitors.insert((formula, top), monitor);
            }
            node => {
                let top = top && matches!(node, Node::And(..) | Node::Or(..));
                node.operands().into_iter().for_each(|inner| self.add(system, (inner, top)));
            }
        }
    }
}
