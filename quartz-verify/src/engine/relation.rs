//! A transition relation in parts, and the fixpoints over it.
//!
//! A *state* is a value for each latch and each input. Its successors have the latches that it
//! computes, and any inputs.

use super::space::Renaming;
use super::{Bdd, Space, Stop};
use oxidd::{BooleanFunction, Function};
use quartz_compiler::circuit::{Lit, Sketch};
use quartz_compiler::hash::Map;
use std::time::{Duration, Instant};

/// Parts of the relation are joined up to this many nodes.
const PART_SIZE: usize = 5000;
/// The steps and the time after which the reachable states are given up, where they are only a help.
const MOST_RINGS: usize = 5000;
const PATIENCE: Duration = Duration::from_secs(2);
/// Free timers end in any order, which makes the states far harder to reach than to do without.
const PATIENCE_WITH_TIMERS: Duration = Duration::from_millis(100);

/// The steps that are taken off the ends of finite paths at a time, where exact timers make those long.
const MOST_TRIMMED: usize = 8;

/// When a timer counts down, and when it is loaded. No run does the first for ever without the second.
pub struct Countdown {
    pub counts: Bdd,
    pub loads: Bdd,
}

/// A value for each leaf of a relation.
pub type State = Vec<Lit>;

struct Part {
    /// That the twins of some latches are their next values.
    relation: Bdd,
    twins: Bdd,
    /// The variables that no later part reads.
    last_read: Bdd,
}

pub struct Relation<'a> {
    pub space: &'a Space<'a>,
    /// One for each timer.
    pub countdowns: Vec<Countdown>,
    leaves: Vec<Lit>,
    latches: Vec<Lit>,
    inputs: Bdd,
    parts: Vec<Part>,
    forth: Renaming,
    back: Renaming,
}

pub enum Search {
    /// A shortest path to the target.
    Found(Vec<State>),
    /// There is none. These are the latches that are first reached in each of some steps.
    Exhausted(Vec<Bdd>),
}

/// One side of a breadth-first search.
struct Front {
    /// The states that the last step has added, and those of each step before.
    ring: Bdd,
    earlier: Vec<Bdd>,
    seen: Bdd,
    time: Duration,
}

impl Front {
    fn new(start: Bdd) -> Self {
        Self { ring: start.clone(), earlier: Vec::new(), seen: start, time: Duration::ZERO }
    }

    fn advance(
        &mut self,
        space: &Space<'_>,
        step: impl Fn(&Bdd) -> Result<Bdd, Stop>,
    ) -> Result<(), Stop> {
        let start = Instant::now();
        let next = space.and_not(&step(&self.ring)?, &self.seen)?;
        self.seen = space.or(&self.seen, &next)?;
        self.earlier.push(std::mem::replace(&mut self.ring, next));
        self.time += start.elapsed();
        Ok(())
    }
}

impl<'a> Relation<'a> {
    /// The relation of `leaves`, whose next values depend on no other leaf.
    pub fn new(space: &'a Space<'a>, leaves: &[Lit]) -> Result<Self, Stop> {
        let (latches, inputs): (Vec<Lit>, Vec<Lit>) =
            leaves.iter().partition(|&&leaf| space.next(leaf).is_some());
        let mut joined = vec![(space.constant(true), Vec::new())];
        let mut last_reader: Map<Lit, usize> = leaves.iter().map(|&leaf| (leaf, 0)).collect();
        for group in groups(space, &latches) {
            let next: Vec<Lit> = group.iter().filter_map(|&latch| space.next(latch)).collect();
            let mut own = space.constant(true);
            for (&latch, &next) in group.iter().zip(&next) {
                own = space
                    .and(&own, &space.same(&space.variable(latch, true)?, &space.of(next)?)?)?;
            }

            let last = joined.len() - 1;
            let both = (own.node_count() <= PART_SIZE)
                .then(|| space.and(&joined[last].0, &own))
                .transpose()?;
            match both.filter(|both| both.node_count() <= PART_SIZE) {
                Some(both) => {
                    joined[last].0 = both;
                    joined[last].1.extend(group);
                }
                None => joined.push((own, group)),
            }
            for read in space.aig.cone(&next, None) {
                last_reader.entry(read).and_modify(|part| *part = joined.len() - 1);
            }
        }
        let parts = joined.into_iter().enumerate().map(|(at, (relation, latches))| {
            let last_read = leaves.iter().copied().filter(|leaf| last_reader[leaf] == at);
            Ok(Part {
                relation,
                twins: space.cube(latches, true)?,
                last_read: space.cube(last_read, false)?,
            })
        });
        let parts = parts.collect::<Result<_, _>>()?;

        let mut countdowns = Vec::new();
        for timer in &space.abstraction.delays.timers {
            let counts = space.of(timer.counts)?;
            countdowns.push(Countdown { counts, loads: space.of(timer.loads)? });
        }
        space.forget_gates();
        let (forth, back) = (space.swapping(&latches, true)?, space.swapping(&latches, false)?);
        Ok(Self {
            space,
            countdowns,
            leaves: leaves.to_vec(),
            inputs: space.cube(inputs, false)?,
            latches,
            parts,
            forth,
            back,
        })
    }

    pub fn initial(&self) -> Result<Bdd, Stop> {
        self.space.cube(self.latches.iter().map(|&latch| !latch), false)
    }

    /// The successors of `states`.
    pub fn after(&self, states: &Bdd) -> Result<Bdd, Stop> {
        let step = |set: Bdd, part: &Part| self.space.exists(&part.last_read, &set, &part.relation);
        self.space.rename(&self.parts.iter().try_fold(states.clone(), step)?, &self.back)
    }

    /// The states that have the latches of one of `states`.
    pub fn latches_of(&self, states: &Bdd) -> Result<Bdd, Stop> {
        self.space.exists(&self.inputs, states, states)
    }

    /// The states of `within` that have a successor in `states`.
    pub fn before(&self, states: &Bdd, within: &Bdd) -> Result<Bdd, Stop> {
        let latches = self.latches_of(states)?;
        let step = |set: Bdd, part: &Part| self.space.exists(&part.twins, &set, &part.relation);
        let twins = self.space.rename(&latches, &self.forth)?;
        self.space.and(&self.parts.iter().try_fold(twins, step)?, within)
    }

    /// The states that have the latches of `state`.
    pub fn like(&self, state: &State) -> Result<Bdd, Stop> {
        let latches = state.iter().filter(|lit| self.space.next(lit.positive()).is_some());
        self.space.cube(latches.copied(), false)
    }

    /// Searches from `from` for `target`, along the states of `through`. It goes forwards and
    /// backwards, with equal shares of the time: either can be far the easier way.
    pub fn search(&self, from: Bdd, through: &Bdd, target: &Bdd) -> Result<Search, Stop> {
        let space = self.space;
        let mut forth = Front::new(from);
        let mut back = Front::new(target.clone());
        loop {
            if let Some(meeting) = space.pick(&space.and(&forth.ring, &back.ring)?, &self.leaves) {
                let mut path = self.path(&forth.earlier, through, meeting)?;
                for ring in back.earlier.iter().rev() {
                    let next = space.and(&self.successors(&path[path.len() - 1])?, ring)?;
                    path.push(space.pick(&next, &self.leaves).expect("a ring leads to the next"));
                }
                return Ok(Search::Found(path));
            }
            if !forth.ring.satisfiable() || !back.ring.satisfiable() {
                return Ok(Search::Exhausted(forth.earlier));
            }

            if forth.time <= back.time {
                forth.advance(space, |ring| self.after(&space.and(ring, through)?))?;
            } else {
                back.advance(space, |ring| self.before(ring, through))?;
            }
        }
    }

    /// The successors of one state.
    pub fn successors(&self, state: &State) -> Result<Bdd, Stop> {
        self.after(&self.space.cube(state.clone(), false)?)
    }

    /// A path to a state of `through` in the last of `rings` that has one.
    pub fn farthest(&self, rings: &[Bdd], through: &Bdd) -> Result<Vec<State>, Stop> {
        for (at, ring) in rings.iter().enumerate().rev() {
            if let Some(last) = self.space.pick(&self.space.and(ring, through)?, &self.leaves) {
                return self.path(&rings[..at], through, last);
            }
        }
        Ok(Vec::new())
    }

    fn path(&self, rings: &[Bdd], through: &Bdd, last: State) -> Result<Vec<State>, Stop> {
        let mut path = vec![last];
        for ring in rings.iter().rev() {
            let before =
                self.before(&self.like(&path[path.len() - 1])?, &self.space.and(ring, through)?)?;
            path.push(
                self.space.pick(&before, &self.leaves).expect("a ring follows from the one before"),
            );
        }
        path.reverse();
        Ok(path)
    }

    /// The states of `within` that can be reached along it. Unless `exact`, it is all of `within`
    /// if they are hard to find, as those of a wide counter are.
    pub fn reachable(&self, within: &Bdd, exact: bool) -> Result<Bdd, Stop> {
        let (space, start) = (self.space, Instant::now());
        let patience = if self.countdowns.is_empty() { PATIENCE } else { PATIENCE_WITH_TIMERS };
        let patience = patience.min(space.time_left() / 4);
        let mut seen = space.and(&self.initial()?, within)?;
        let (mut ring, mut rings) = (seen.clone(), 0);
        while ring.satisfiable() {
            if !exact && (rings > MOST_RINGS || start.elapsed() > patience) {
                return Ok(within.clone());
            }
            ring = space.and_not(&space.and(&self.after(&ring)?, within)?, &seen)?;
            (seen, rings) = (space.or(&seen, &ring)?, rings + 1);
        }
        Ok(seen)
    }

    /// The states that start an infinite path inside `within` that meets each of `fairness`
    /// again and again. A timer that counts again and again on it is also loaded again and again.
    pub fn fair(&self, within: &Bdd, fairness: &[Bdd]) -> Result<Bdd, Stop> {
        let ends = self.fair_ends(within, fairness)?;
        if self.countdowns.is_empty() { Ok(ends) } else { self.leading(within, &ends) }
    }

    /// Some of those states, in which every such path stays in the end, by the fixpoint of Emerson
    /// and Lei. It lacks those in which a timer counts for a while, and is then suspended for ever.
    pub fn fair_ends(&self, within: &Bdd, fairness: &[Bdd]) -> Result<Bdd, Stop> {
        let (space, mut fair) = (self.space, within.clone());
        let most = if space.abstraction.repeats.is_empty() { usize::MAX } else { MOST_TRIMMED };
        loop {
            let old = fair.clone();
            for _ in 0..most {
                let lasting = self.before(&fair, &fair)?;
                if lasting == std::mem::replace(&mut fair, lasting.clone()) {
                    break;
                }
            }

            for condition in fairness {
                fair = self.leading(&fair, condition)?;
            }
            for Countdown { counts, loads } in &self.countdowns {
                let counting = space.and(&fair, counts)?;
                if counting.satisfiable() {
                    let doomed = space.and_not(&counting, &self.leading(&fair, loads)?)?;
                    fair = space.and_not(&fair, &doomed)?;
                }
            }
            if fair == old {
                return Ok(fair);
            }
        }
    }

    /// The states of `within` from which a path inside it leads to `target`.
    fn leading(&self, within: &Bdd, target: &Bdd) -> Result<Bdd, Stop> {
        let space = self.space;
        let mut leading = space.and(within, target)?;
        let mut ring = leading.clone();
        while ring.satisfiable() {
            ring = space.and_not(&self.before(&ring, within)?, &leading)?;
            leading = space.or(&leading, &ring)?;
        }
        Ok(leading)
    }

    pub fn sketch(&self, states: &[State], loop_start: Option<usize>) -> Sketch {
        let is_true_input = |lit: &Lit| !lit.is_negated() && self.space.next(*lit).is_none();
        let moves =
            states.iter().map(|state| state.iter().copied().filter(is_true_input).collect());
        Sketch { moves: moves.collect(), loop_start }
    }
}

/// `latches` one by one, but those of an exact timer together: their bits share a borrow.
fn groups(space: &Space<'_>, latches: &[Lit]) -> Vec<Vec<Lit>> {
    let abstraction = space.abstraction;
    let timers = abstraction.delays.timers.iter().zip(&abstraction.endings);
    let exact = timers.filter(|(_, ending)| ending.is_none());
    let words: Vec<Vec<Lit>> =
        exact.map(|(timer, _)| [&timer.left[..], &[timer.running]].concat()).collect();

    let alone = latches.iter().filter(|latch| !words.iter().any(|word| word.contains(latch)));
    alone.map(|&latch| vec![latch]).chain(words.clone()).collect()
}
