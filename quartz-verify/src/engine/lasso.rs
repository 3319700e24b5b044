//! Fair cycles: by BDD fixpoints, or as a safety question for the other engines.

use super::relation::State;
use super::{Bdd, Relation, Search, Space, Stop};
use oxidd::BooleanFunction;
use quartz_compiler::circuit::{Abstraction, Aig, Gate, Lit, Query, Sketch};

/// A circuit that can save its state once, and is bad if it comes back to it by a fair path
/// (Biere, Artho and Schuppan's reduction of liveness to safety).
pub struct Closing {
    aig: Aig,
    next: Vec<Lit>,
    bad: Lit,
    onward: Lit,
    save: Lit,
}

impl Closing {
    pub fn new(abstraction: &Abstraction<'_>, onward: Lit, fairness: &[Lit]) -> Self {
        let (mut aig, mut next) = (abstraction.aig.clone(), abstraction.next.clone());
        let cone = aig.cone(&[fairness, &[onward]].concat(), Some(&next));
        let mut latch = |aig: &mut Aig, update: &dyn Fn(&mut Aig, Lit) -> Lit| {
            let own = aig.add(Gate::Latch(next.len() as u32));
            next.push(update(aig, own));
            own
        };
        let save = aig.add(Gate::Input);
        let saved = latch(&mut aig, &|aig, saved| aig.or(saved, save));
        let (saving, inside) = (aig.and(save, !saved), aig.or(save, saved));
        let mut closed = vec![saved];
        for lit in cone {
            if let Gate::Latch(_) = aig.gates[lit.index()] {
                let copy = latch(&mut aig, &|aig, copy| aig.ite(saving, lit, copy));
                closed.push(!aig.xor(lit, copy));
            }
        }

        let mut has_held = |aig: &mut Aig, condition: Lit| {
            let now = aig.and(inside, condition);
            latch(aig, &|aig, met| aig.or(met, now))
        };
        for &condition in fairness {
            closed.push(has_held(&mut aig, condition));
        }
        // A free timer cannot go on counting for ever either.
        for timer in abstraction.free().into_iter().map(|at| abstraction.delays.timers[at]) {
            let has_counted = has_held(&mut aig, timer.counts);
            let has_loaded = has_held(&mut aig, timer.loads);
            closed.push(aig.or(!has_counted, has_loaded));
        }
        Self { bad: aig.all(closed), onward, aig, next, save }
    }

    pub fn query(&self) -> Query<'_> {
        Query { aig: &self.aig, next: &self.next, bad: self.bad, onward: self.onward }
    }

    /// The lasso in `moves`, whose last is the first of the second round.
    pub fn lasso(&self, mut moves: Vec<Vec<Lit>>) -> Sketch {
        moves.pop();
        let loop_start = moves.iter().position(|inputs| inputs.contains(&self.save));
        moves.iter_mut().for_each(|inputs| inputs.retain(|&input| input != self.save));
        Sketch { moves, loop_start }
    }
}

pub fn by_fixpoints(
    space: &Space<'_>,
    onward: Lit,
    fairness: &[Lit],
) -> Result<Option<Sketch>, Stop> {
    let legal = space.of(onward)?;
    let fairness: Vec<Bdd> = fairness.iter().map(|&lit| space.of(lit)).collect::<Result<_, _>>()?;
    let relation = Relation::new(space, space.leaves())?;
    let within = relation.reachable(&legal, false)?;
    let fair = relation.fair_ends(&within, &fairness)?;
    let mut path = match space.pick(&space.and(&relation.initial()?, &fair)?, space.leaves()) {
        Some(first) => vec![first],
        None if !fair.satisfiable() || relation.countdowns.is_empty() => return Ok(None),
        // On the way there, a timer may count that is never loaded again.
        None => match relation.search(relation.initial()?, &within, &fair)? {
            Search::Found(way) => way,
            Search::Exhausted(_) => return Ok(None),
        },
    };

    // From the path's end, meet each condition and come back. If there is no way back, the walk
    // has sunk into a lower component, which it can only do so often.
    let onwards = |path: &[State], target: &Bdd| {
        relation.search(relation.successors(&path[path.len() - 1])?, &fair, target)
    };
    let mut conditions = fairness.clone();
    loop {
        let start = path.len() - 1;
        for condition in &conditions {
            match onwards(&path, &space.and(condition, &fair)?)? {
                Search::Found(more) => path.extend(more),
                // Only a timer's load can be out of reach, and then the timer counts no more.
                Search::Exhausted(_) => {}
            }
        }

        match onwards(&path, &relation.like(&path[start])?)? {
            Search::Found(more) => {
                path.extend(more);
                path.pop();
                let Some(load) = missing_load(&relation, &path[start..])? else {
                    return Ok(Some(relation.sketch(&path, Some(start))));
                };
                conditions.push(load);
                path.truncate(start + 1);
            }
            Search::Exhausted(rings) => {
                path.extend(relation.farthest(&rings, &fair)?);
                conditions.truncate(fairness.len());
                conditions.extend(missing_load(&relation, &path[start..])?);
            }
        }
    }
}

/// The load of a timer that counts in `round`, and is not loaded in it.
fn missing_load(relation: &Relation<'_>, round: &[State]) -> Result<Option<Bdd>, Stop> {
    let space = relation.space;
    let mut states = space.constant(false);
    for state in round {
        states = space.or(&states, &space.cube(state.clone(), false)?)?;
    }

    for timer in &relation.countdowns {
        let counts = space.and(&states, &timer.counts)?.satisfiable();
        if counts && !space.and(&states, &timer.loads)?.satisfiable() {
            return Ok(Some(timer.loads.clone()));
        }
    }
    Ok(None)
}
