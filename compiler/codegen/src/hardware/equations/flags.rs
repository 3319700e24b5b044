//! Gives a small group a flip-flop for each place at which it can rest, but one.
//!
//! A test of such a place is a single signal, and its next value depends on few others. A parallel statement
//! and the end of a branch need no flip-flop, since those of the branches tell them.

use super::diagram::{Diagram, Path, Question};
use super::functions::{Encoding, Signals, is_sound};
use super::groups::Group;
use super::translation::Translation;
use quartz_analysis::circuit::Budget;
use quartz_ir::expr::{Graph, Id, RegId, Sort};
use quartz_ir::hash::Set;
use quartz_ir::machine::{Machine, Place, Role};
use quartz_ir::number::Range;

/// An enable has to save this many cells, since synthesis cannot merge it with the logic behind it.
const ENABLE_PENALTY: f32 = 2.0;
/// The work that one group may take to find the flag that it does best without.
const MOST_SEARCHED: usize = 1_000_000;
/// With more places than this, a binary code takes fewer cells.
pub(super) const MOST_FLAGS: usize = 24;

/// The flip-flop of one place.
#[derive(Clone)]
pub(super) struct Flag {
    pub register: RegId,
    /// What the register holds in each state of the group.
    pub holds: Vec<bool>,
}

/// The automaton of a small group.
pub(super) struct Automaton {
    group: usize,
    pub flags: Vec<Flag>,
    is_reached: Vec<bool>,
    /// The state whose flags the reset sets, if the group starts with the first step.
    first: Option<usize>,
    /// The position of the next state.
    pub next: Diagram,
    /// That the flags have to be written.
    pub moves: Diagram,
    /// Whether that is their enable. Otherwise they are written in every step.
    pub has_enable: bool,
}

/// The state that `value`, a leaf of [`Automaton::next`], stands for.
pub(super) fn position(graph: &Graph, value: Id) -> usize {
    graph[value].range.lo.magnitude() as usize
}

impl Automaton {
    /// With a flag for every place. `None` if the group has too many, or its diagram is too large.
    pub fn new(machine: &mut Machine, translation: &mut Translation, at: usize) -> Option<Self> {
        let group = &translation.groups.all[at];
        let is_main_without_flag = at == 0 && !translation.groups.has_start_flag;
        if is_main_without_flag || columns(machine, group).len() > MOST_FLAGS {
            return None;
        }
        let next = next_state(machine, translation, at)?;
        let moves = moves(machine, translation, at, next)?;
        let paths = translation.diagrams.paths(next);
        let move_paths = translation.diagrams.paths(moves);
        if !paths.iter().chain(&move_paths).all(|path| is_sound(machine, &translation.groups, path))
        {
            return None;
        }

        let group = &translation.groups.all[at];
        let is_reached = reached(&machine.graph, &paths, at, group.states.len());
        let mut first = None;
        if group.parent.is_none() {
            // Most likely the first step does what the state does that it leads to.
            let start = paths.iter().find(|path| path.answer(Question::Started) != Some(1));
            first = Some(position(&machine.graph, start?.value));
        }

        let mut automaton = Automaton {
            group: at,
            flags: Vec::new(),
            is_reached,
            first,
            next,
            moves,
            has_enable: false,
        };
        for (place, is_there) in columns(machine, group) {
            automaton.add_flag(machine, place, is_there);
        }
        let states: Vec<RegId> =
            group.threads.iter().map(|&thread| machine.threads[thread].state).collect();
        for flag in &automaton.flags {
            machine.registers[flag.register].replaces.clone_from(&states);
        }
        Some(automaton)
    }

    /// Adds the flag for `place`, unless it would be constant or the same as another.
    fn add_flag(&mut self, machine: &mut Machine, place: Place, is_there: Vec<bool>) {
        // All registers start as 0.
        let is_inverted = self.first.is_some_and(|first| is_there[first]);
        let holds: Vec<bool> = is_there.iter().map(|&truth| truth != is_inverted).collect();

        let reached = || (0..holds.len()).filter(|&state| self.is_reached[state]);
        let is_constant =
            reached().all(|state| is_there[state]) || reached().all(|state| !is_there[state]);
        let is_copy = |flag: &Flag| reached().all(|state| flag.holds[state] == holds[state]);
        if is_constant || self.flags.iter().any(is_copy) {
            return;
        }

        let role = if is_inverted { Role::NotAt(place) } else { Role::At(place) };
        let register = machine.add_register("place".to_owned(), role, Sort::Bool, Range::BOOL);
        machine.registers[register].is_needed = Id::from(self.first.is_some());
        self.flags.push(Flag { register, holds });
    }

    pub fn encoding(&self, machine: &Machine) -> Encoding {
        let pattern = |state: usize| -> Vec<_> {
            let literal = |flag: &Flag| (machine.registers[flag.register].value, flag.holds[state]);
            self.flags.iter().map(literal).collect()
        };
        let states = self.is_reached.iter().enumerate();
        Encoding {
            states: states.map(|(state, &is_reached)| is_reached.then(|| pattern(state))).collect(),
        }
    }

    /// Whether each state has a pattern of its own.
    fn tells_states_apart(&self) -> bool {
        let mut seen = Set::default();
        let mut reached = (0..self.is_reached.len()).filter(|&state| self.is_reached[state]);
        reached.all(|state| {
            seen.insert(self.flags.iter().map(|flag| flag.holds[state]).collect::<Vec<_>>())
        })
    }

    /// The next state, where the flags are written.
    pub fn written(&self, translation: &mut Translation) -> Diagram {
        if !self.has_enable {
            return self.next;
        }
        translation.diagrams.choose(self.moves, self.next, Diagram::OPEN)
    }

    /// Takes or leaves the enable, and drops one flag, so that it has the fewest cells. `None` if that is
    /// too much work, or it has too many signals.
    pub fn choose(
        &mut self,
        machine: &mut Machine,
        translation: &mut Translation,
        signals: &mut Signals,
        budget: &mut Budget,
    ) -> Option<()> {
        let all = self.flags.clone();
        let work = translation.diagrams.size(self.next).pow(2) * all.len();
        budget.spend(3 * work as u64)?;

        let mut best = self.cells(machine, translation, signals)?;
        self.has_enable = true;
        match self.cells(machine, translation, signals) {
            Some(cells) if cells + ENABLE_PENALTY < best => best = cells,
            Some(_) | None => self.has_enable = false,
        }

        let mut kept = all.clone();
        for dropped in (0..all.len()).take(MOST_SEARCHED / work.max(1)) {
            self.flags = all.clone();
            self.flags.remove(dropped);
            if self.tells_states_apart()
                && budget.spend(work as u64).is_some()
                && let Some(cells) = self.cells(machine, translation, signals)
                && cells < best
            {
                best = cells;
                kept = self.flags.clone();
            }
        }
        self.flags = kept;
        signals.encodings[self.group] = self.encoding(machine);
        Some(())
    }

    /// Whether its functions have few enough signals.
    pub fn fits(
        &self,
        machine: &mut Machine,
        translation: &mut Translation,
        signals: &mut Signals,
    ) -> bool {
        let written = self.written(translation);
        let mut needed = [written].into_iter().chain(self.has_enable.then_some(self.moves));
        needed.all(|diagram| {
            signals.table(&mut machine.graph, &translation.diagrams.paths(diagram)).is_some()
        })
    }

    /// About how many flip-flops and lookup tables its state takes. `None` if it has too many signals.
    fn cells(
        &self,
        machine: &mut Machine,
        translation: &mut Translation,
        signals: &mut Signals,
    ) -> Option<f32> {
        signals.encodings[self.group] = self.encoding(machine);
        let written = self.written(translation);
        let table = signals.table(&mut machine.graph, &translation.diagrams.paths(written))?;

        let mut cells = 0.0;
        for flag in &self.flags {
            cells += 1.0
                + table.function(|value| Some(flag.holds[position(&machine.graph, value)])).luts();
        }
        if self.has_enable {
            let table =
                signals.table(&mut machine.graph, &translation.diagrams.paths(self.moves))?;
            // An enable has to let the reset through.
            cells += table.function(|value| Some(value == Id::TRUE)).luts()
                + f32::from(self.first.is_some());
        }
        Some(cells)
    }
}

/// The places that can have a flag, each with whether it is active in each state.
fn columns(machine: &Machine, group: &Group) -> Vec<(Place, Vec<bool>)> {
    let mut columns = Vec::new();
    for (at, &thread) in group.threads.iter().enumerate() {
        for (code, place) in (0..).zip(&machine.threads[thread].places) {
            let has_flag = match place {
                Place::Boot => false,
                Place::Label(_) => true,
                Place::Parallel(_) => group.threads.len() == 1,
                Place::Ended => at == 0,
            };
            if has_flag {
                let is_there = group.states.iter().map(|state| state[at] == Some(code));
                columns.push((place.clone(), is_there.collect()));
            }
        }
    }
    columns
}

/// The position of the next state of a group. It is open where the group is not active and not started.
fn next_state(machine: &mut Machine, translation: &mut Translation, at: usize) -> Option<Diagram> {
    let threads = translation.groups.all[at].threads.clone();
    let mut codes = Vec::new();
    for &thread in &threads {
        // The register of a thread with one place is a constant.
        let is_constant = machine.threads[thread].size() == 1 && thread != threads[0];
        codes.push(if is_constant {
            translation.diagrams.value(Id::ZERO)
        } else {
            translation.next_code(machine, thread)?
        });
    }

    let states = &translation.groups.all[at].states;
    let graph = &mut machine.graph;
    let state_of = |values: &[Option<Id>]| {
        let agrees = |(code, value): (&Option<u32>, &Option<Id>)| {
            code.is_none() || *code == value.and_then(|value| graph.value(value)?.to_u32())
        };
        let position = states.iter().position(|state| state.iter().zip(values).all(agrees))?;
        Some(graph.int(position as u32))
    };
    translation.diagrams.combine(codes, state_of)
}

/// That a step leaves a group in another state than it found, or starts it.
fn moves(
    machine: &mut Machine,
    translation: &mut Translation,
    at: usize,
    next: Diagram,
) -> Option<Diagram> {
    let count = translation.groups.all[at].states.len() as u32;
    let states =
        (0..count).map(|state| translation.diagrams.value(machine.graph.int(state))).collect();
    let now = translation.diagrams.ask(Question::Group(at), states);

    let thread = translation.groups.all[at].threads[0];
    let mut is_active = translation.of(&mut machine.graph, machine.threads[thread].active);
    if thread.0 == 0 {
        is_active =
            translation.diagrams.ask(Question::Started, vec![Diagram::FALSE, Diagram::TRUE]);
    }
    let now = translation.diagrams.choose(is_active, now, Diagram::OPEN);
    translation
        .diagrams
        .combine(vec![next, now], |values| values[0].map(|_| Id::from(values[0] != values[1])))
}

/// Which of the `count` states of the group `at` some of `paths` lead to.
fn reached(graph: &Graph, paths: &[Path], at: usize, count: usize) -> Vec<bool> {
    let mut is_reached = vec![false; count];
    loop {
        let is_new = |path: &&Path| {
            path.answer(Question::Group(at)).is_none_or(|state| is_reached[state])
                && !is_reached[position(graph, path.value)]
        };
        let Some(path) = paths.iter().find(is_new) else { return is_reached };
        is_reached[position(graph, path.value)] = true;
    }
}
