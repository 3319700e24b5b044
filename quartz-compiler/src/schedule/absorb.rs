//! Merges a state into another that behaves like it once a register is 0.
//!
//! A wait that has run out is a wait with 0 steps left, and a loop that has not begun is often
//! the running loop with its variable at 0. The register is dead in the state that goes, so
//! that the steps into it are free to clear it.

use super::automaton::{Automaton, State};
use super::spine::{is_any, map_leaves, replace};
use crate::expr::Id;
use crate::hash::{Map, Set};
use crate::number::Int;

impl Automaton {
    /// `state` where the steps into `from` go to `into` instead, and clear the register of `column`.
    fn redirected(&mut self, state: &State, [from, into, column]: [usize; 3], zero: Id) -> State {
        let mut state = state.clone();
        state.values[column] =
            self.by_successor(state.next, state.values[column], &mut |_, to, value| {
                if to == from { zero } else { value }
            });
        let (old, new) = (self.graph().int(from as u32), self.graph().int(into as u32));
        state.next = map_leaves(self.graph(), state.next, &mut Map::default(), &mut |_, leaf| {
            if leaf == old { new } else { leaf }
        });
        state
    }

    /// Whether `value` is `wanted` wherever that matters.
    fn serves(&mut self, value: Id, wanted: Id) -> bool {
        let graph = &mut self.task.machine.graph;
        if value == wanted || is_any(graph, wanted) {
            return true;
        }
        self.spines.work += 1;
        let Some(atom) = [value, wanted]
            .into_iter()
            .filter_map(|spine| super::spine::fork(graph, spine))
            .map(|parts| parts[0])
            .min()
        else {
            return false;
        };
        let sides = [true, false].map(|truth| {
            [value, wanted].map(|spine| self.spines.assuming(graph, spine, atom, truth))
        });
        !self.is_exhausted() && sides.into_iter().all(|[value, wanted]| self.serves(value, wanted))
    }

    fn can_absorb(&mut self, merge: [usize; 3], zero: Id, tests: usize) -> bool {
        let [from, into, column] = merge;
        let (gone, kept) = (self.states[from].clone(), self.states[into].clone());
        let (gone, mut kept) =
            (self.redirected(&gone, merge, zero), self.redirected(&kept, merge, zero));
        let mut known =
            Map::from_iter([(self.task.machine.registers[self.data[column]].value, zero)]);
        for id in kept.values.iter_mut().chain(&mut kept.tests[..tests]).chain([&mut kept.next]) {
            *id = replace(&mut self.task.machine.graph, *id, &mut known);
        }
        self.spines.work += known.len();
        kept.tests[..tests] == gone.tests[..tests]
            && self.serves(kept.next, gone.next)
            && kept
                .values
                .iter()
                .zip(&gone.values)
                .all(|(&value, &wanted)| self.serves(value, wanted))
    }

    /// Gives the states that have been absorbed, and to which no step leads any more. `live` is
    /// from [`Automaton::open_dead_values`], and states are `alike` if a user cannot tell them apart.
    pub(super) fn absorb(
        &mut self,
        live: &Set<(usize, usize)>,
        tests: usize,
        alike: impl Fn(&State, &State) -> bool,
    ) -> Vec<usize> {
        let (count, mut gone) = (self.states.len(), Vec::new());
        // The first state stays, since it must have the code 0.
        for (from, column) in (1..count)
            .flat_map(|from| (0..self.data.len()).map(move |column| (from, column)))
            .collect::<Vec<_>>()
        {
            let own = self.task.machine.registers[self.data[column]].value;
            let sort = self.graph()[own].sort;
            let zero = self.graph().constant(Int::ZERO, sort);
            for into in (1..count)
                .filter(|&into| live.contains(&(into, column)) && !live.contains(&(from, column)))
            {
                // Whatever else the other state reads must be kept up in this one too.
                let fed = (0..self.data.len()).all(|other| {
                    other == column
                        || !live.contains(&(into, other))
                        || live.contains(&(from, other))
                });
                let open = !gone.contains(&from) && !gone.contains(&into) && !self.is_exhausted();
                if !(fed
                    && open
                    && alike(&self.states[from], &self.states[into])
                    && self.can_absorb([from, into, column], zero, tests))
                {
                    continue;
                }
                let states = self
                    .states
                    .clone()
                    .iter()
                    .map(|state| self.redirected(state, [from, into, column], zero))
                    .collect();
                if !self.is_exhausted() {
                    self.states = states;
                    gone.push(from);
                }
            }
        }
        gone
    }
}
