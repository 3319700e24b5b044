//! What each statement needs of the state, worked out from the statements inside it.

use quartz_ir::expr::Id;
use quartz_ir::hash::{Map, Set};
use quartz_ir::typed::{Program, StmtId, StmtKind};

/// A called module with fewer labels is shorter than the choice of where it returns to.
const FEWEST_SHARED_LABELS: u32 = 3;
/// With more places than this, a jump by the place is faster than comparisons of a count.
const MOST_COUNTING_PLACES: u32 = 4;
/// In hardware, more codes than this take more logic than a state and a timer side by side.
const MOST_HARDWARE_CODES: u64 = 8;

/// What a statement is like, from the inside.
#[derive(Clone, Copy, Default)]
pub(in crate::actions) struct Nature {
    /// The labels in it, in any thread.
    pub labels: u32,
    pub can_end: bool,
    /// The counters and the state registers that it needs at one time.
    pub counters: usize,
    pub states: usize,
    /// What it takes of its own thread.
    pub codes: Codes,
    /// It is a parallel statement with a place of its own, and each branch is a thread.
    pub forks: bool,
    /// It is a parallel statement that none of its branches outlasts.
    pub is_race: bool,
    /// It is a call whose places are a thread, so that all calls of the module have the same codes.
    pub is_shared_call: bool,
    /// For a shared call, what its own thread holds.
    pub callee: Codes,
}

/// The places of one thread in a statement.
#[derive(Clone, Copy, Default)]
pub(in crate::actions) struct Codes {
    pub places: u32,
    /// The codes that they take if each step of a delay has one. Saturated, if a length varies.
    pub unrolled: u64,
    /// The steps of the longest delay.
    pub longest: u64,
}

impl Codes {
    pub const ONE: Codes = Codes { places: 1, unrolled: 1, longest: 0 };

    pub fn plus(self, other: Codes) -> Codes {
        Codes {
            places: self.places + other.places,
            unrolled: self.unrolled.saturating_add(other.unrolled),
            longest: self.longest.max(other.longest),
        }
    }

    /// Whether the delays can count in the state register, and leave it no wider than a counter.
    pub fn suit_counting(self, is_hardware: bool) -> bool {
        if is_hardware {
            return self.unrolled <= MOST_HARDWARE_CODES;
        }

        let room =
            [1 << 8, 1 << 16, u64::from(u32::MAX)].into_iter().find(|&room| self.longest <= room);
        (2..=MOST_COUNTING_PLACES).contains(&self.places)
            && room.is_some_and(|room| self.unrolled <= room)
    }
}

impl Nature {
    /// Whether a branch of a race has just one place, and so needs no register to say where it is.
    pub fn is_companion(&self) -> bool {
        self.labels == 1
    }
}

/// The nature of each statement.
pub(super) fn natures(program: &Program, is_compact: bool) -> Vec<Nature> {
    let races: Set<StmtId> = program.races.iter().copied().filter(|_| is_compact).collect();
    let repeated = if is_compact { repeated_calls(program, &races) } else { Set::default() };

    let mut natures: Vec<Nature> = Vec::new();
    for (at, stmt) in program.stmts.iter().enumerate() {
        let id = StmtId::at(at);
        let inner: Vec<Nature> = stmt.kind.children().iter().map(|&child| natures[child]).collect();
        let mut nature = in_sequence(program, &stmt.kind, &inner);

        match stmt.kind {
            StmtKind::Par(_) => set_side_by_side(&mut nature, &inner, races.contains(&id)),
            StmtKind::Scope { .. } | StmtKind::Seq(_) | StmtKind::Loop { .. }
                if repeated.contains(&id)
                    && nature.labels >= FEWEST_SHARED_LABELS
                    && nature.codes.places > 1 =>
            {
                nature.is_shared_call = true;
                nature.callee = std::mem::replace(&mut nature.codes, Codes::ONE);
                nature.states += 1;
            }
            _ => {}
        }
        natures.push(nature);
    }
    natures
}

/// The nature of a statement whose parts, the `inner` ones, are never active together.
fn in_sequence(program: &Program, kind: &StmtKind, inner: &[Nature]) -> Nature {
    let own = match *kind {
        StmtKind::Pause(_) => Codes::ONE,
        StmtKind::Delay { steps, .. } => {
            let length = program.graph.value(steps).and_then(|steps| steps.to_u32());
            let length = length.map_or(u64::MAX, |steps| steps.max(1).into());
            Codes { places: 1, unrolled: length, longest: length }
        }
        StmtKind::Suspend { immediate, rewind, .. } => {
            immediate.iter().chain(&rewind).fold(Codes::default(), |sum, _| sum.plus(Codes::ONE))
        }
        _ => Codes::default(),
    };
    let can_end = match *kind {
        StmtKind::Throw(_) | StmtKind::Loop { condition: Id::TRUE, .. } => false,
        StmtKind::Abort { .. } => true,
        StmtKind::Case { .. } | StmtKind::Try { .. } => inner.iter().any(|part| part.can_end),
        _ => inner.iter().all(|part| part.can_end),
    };

    let own_counters = usize::from(matches!(kind, StmtKind::Delay { .. }));
    Nature {
        labels: own.places + inner.iter().map(|part| part.labels).sum::<u32>(),
        can_end,
        counters: inner.iter().map(|part| part.counters).max().unwrap_or(own_counters),
        states: inner.iter().map(|part| part.states).max().unwrap_or(0),
        codes: inner.iter().fold(own, |sum, part| sum.plus(part.codes)),
        ..Nature::default()
    }
}

/// Corrects the `nature` of a parallel statement, whose `branches` are active together.
fn set_side_by_side(nature: &mut Nature, branches: &[Nature], is_race: bool) {
    nature.counters = branches.iter().map(|branch| branch.counters).sum();
    let resting: Vec<&Nature> = branches.iter().filter(|branch| branch.labels > 0).collect();
    if resting.len() < 2 {
        return;
    }

    nature.is_race = is_race;
    let leading: Vec<&Nature> =
        resting.iter().copied().filter(|branch| !(is_race && branch.is_companion())).collect();
    if leading.len() < 2 {
        // That one branch stays in the thread around the race, and the others go along with it.
        nature.codes = leading.first().unwrap_or(&resting[0]).codes;
    } else {
        nature.forks = true;
        nature.codes = Codes::ONE;
        nature.states = leading.iter().map(|branch| branch.states + 1).sum();
    }
}

/// The calls of a module that the same branch of a parallel statement calls somewhere else too.
fn repeated_calls(program: &Program, races: &Set<StmtId>) -> Set<StmtId> {
    // A statement comes after those inside it, so that going backwards meets the outer ones first.
    let mut branch_of = vec![program.body; program.stmts.len()];
    for (at, stmt) in program.stmts.iter().enumerate().rev() {
        let forks = matches!(stmt.kind, StmtKind::Par(_)) && !races.contains(&StmtId::at(at));
        for child in stmt.kind.children() {
            branch_of[child] = if forks { child } else { branch_of[at] };
        }
    }

    let mut calls: Map<(&str, StmtId), Vec<StmtId>> = Map::default();
    for call in &program.calls {
        if let Some(body) = call.body {
            calls.entry((&call.name, branch_of[body])).or_default().push(body);
        }
    }
    calls.into_values().filter(|bodies| bodies.len() > 1).flatten().collect()
}
