//! Merges the flat automaton's equivalent states, and makes the schedule of the result.

use super::automaton::{Automaton, State};
use super::code::{Stmt, Target, UPDATED};
use super::decisions::{Problem, Search};
use super::spine::map_leaves;
use super::unify::function_of_state;
use super::{Purpose, Schedule, Task, cost};
use crate::actions::{Machine, Place, Role};
use crate::expr::{Graph, Id, Op, RegId, Sort};
use crate::hash::{Map, Set};
use crate::number::{Int, Range};

/// The class of a state that another has absorbed.
const GONE: u32 = u32::MAX;

impl Automaton {
    /// The class of each state that is not `gone`, numbered in the order of the source. States
    /// stay apart if what is `visible` of them differs.
    pub(super) fn classes<T: std::hash::Hash + Eq>(
        &mut self,
        gone: &[usize],
        visible: impl Fn(&State) -> T,
    ) -> Vec<u32> {
        let mut order: Vec<usize> =
            (0..self.states.len()).filter(|at| !gone.contains(at)).collect();
        order.sort_by_key(|&at| {
            (
                self.states[at].codes[0],
                std::cmp::Reverse(self.states[at].labels.len()),
                self.states[at].labels.clone(),
            )
        });
        let mut classes: Vec<u32> =
            (0..self.states.len()).map(|at| if gone.contains(&at) { GONE } else { 0 }).collect();
        loop {
            let (mut numbers, mut refined, mut done) =
                (Map::default(), classes.clone(), Map::default());
            for &at in &order {
                let state = &self.states[at];
                let mut class_of = |graph: &mut Graph, leaf: Id| {
                    graph.int(classes[graph[leaf].range.lo.magnitude() as usize])
                };
                let next =
                    map_leaves(&mut self.task.machine.graph, state.next, &mut done, &mut class_of);

                let count = numbers.len() as u32;
                refined[at] = *numbers
                    .entry((classes[at], next, &state.values, visible(state)))
                    .or_insert(count);
            }
            if refined == classes {
                return classes;
            }
            classes = refined;
        }
    }

    pub(super) fn finish(
        mut self,
        classes: &[u32],
        fixed: &[(RegId, Vec<Int>)],
        live: &Set<(usize, usize)>,
        purpose: Purpose,
    ) -> Schedule {
        let count = classes.iter().filter(|&&class| class != GONE).max().map_or(1, |last| last + 1);
        // Each class is shown as its first state that is not the one before the first step.
        let members = |class: u32| (0..classes.len()).filter(move |&at| classes[at] == class);
        let chosen: Vec<usize> =
            (0..count).map(|class| members(class).min_by_key(|&at| at == 0).unwrap_or(0)).collect();
        let faults = self.task.faults.len();
        let place = |&at: &usize| match &self.states[at] {
            _ if at == 0 => Place::Boot,
            state if state.tests[faults] == Id::TRUE => Place::Ended,
            state => Place::Labels(state.labels.clone()),
        };
        let role = Role::State { places: chosen.iter().map(place).collect(), active: Id::TRUE };
        let register = self.task.machine.add_register(
            "state".into(),
            role,
            Sort::Int,
            Range::up_to(count - 1),
        );
        let state = self.task.machine.registers[register].value;
        let kept: Vec<usize> = (0..self.data.len())
            .filter(|&column| (0..classes.len()).any(|at| live.contains(&(at, column))))
            .collect();
        self.describe(state, &chosen, fixed, live);

        let is_stored = |at: &usize| {
            self.task
                .holder(self.task.results[*at])
                .is_some_and(|register| self.data.contains(&register))
        };
        let stored: Vec<usize> = (0..self.task.results.len()).filter(is_stored).collect();
        let (graph, mut done) = (&mut self.task.machine.graph, Map::default());
        let mut class_of = |graph: &mut Graph, leaf: Id| {
            graph.int(classes[graph[leaf].range.lo.magnitude() as usize])
        };
        let next: Vec<Id> = chosen
            .iter()
            .map(|&at| map_leaves(graph, self.states[at].next, &mut done, &mut class_of))
            .collect();
        let cells =
            |column: usize| chosen.iter().map(|&at| self.states[at].values[column]).collect();
        let results = (0..self.task.results.len())
            .filter(|at| !stored.contains(at))
            .map(|at| (Target::Result(at as u32), cells(self.data.len() + at)));
        let data = kept.iter().map(|&column| (Target::Register(self.data[column]), cells(column)));
        let columns =
            results.chain(data).chain([(Target::Register(register), next.clone())]).collect();
        let problem = Problem { codes: (0..count).collect(), columns };

        // A state that no step can stay in is rare.
        let mut lingers = |(code, &next): (u32, &Id)| {
            self.spines
                .parts(graph, next)
                .leaves
                .iter()
                .any(|&leaf| graph.value(leaf) == Some(code.into()))
        };
        let shares = (0..)
            .zip(&next)
            .map(|entry| {
                if lingers(entry) {
                    1.0
                } else if entry.0 == 0 {
                    0.01
                } else {
                    0.3
                }
            })
            .collect();
        let (moore, tail) = self.outputs_by_new_state(&problem, &next, state);
        let weight = cost::weight(purpose);
        let mut costs = cost::Costs::default();
        let tail_cost = tail.iter().fold(0.0, |sum, &(target, value)| {
            sum + costs.of_set(&self.task.machine.graph, target, value).total(weight)
        });
        let mut search = Search::new(&mut self.task.machine, &mut self.spines, register, shares);
        let mut plan = search.best(&problem, weight);
        if !tail.is_empty()
            && let other = search.best(&moore, weight)
            && other.cost.total(weight) + tail_cost < plan.cost.total(weight)
        {
            plan = other;
            plan.block
                .extend(tail.into_iter().map(|(target, value)| Stmt::Set(target, value, None)));
        }
        plan.block.extend(
            stored
                .into_iter()
                .filter_map(|at| self.task.read_back(at))
                .map(|(target, value)| Stmt::Set(target, value, None)),
        );
        self.task.unread = kept
            .iter()
            .filter(|&&column| members(0).all(|at| !live.contains(&(at, column))))
            .map(|&column| self.data[column])
            .collect();
        self.task.registers = (count > 1)
            .then_some(register)
            .into_iter()
            .chain(kept.iter().map(|&column| self.data[column]))
            .collect();
        self.threads
            .iter()
            .for_each(|&thread| self.task.machine.registers[thread].role = Role::Data);
        self.task.finish(plan.block, purpose)
    }

    /// `problem` without the results that follow from the next state, and those as its functions.
    fn outputs_by_new_state(
        &mut self,
        problem: &Problem,
        next: &[Id],
        state: Id,
    ) -> (Problem, Vec<(Target, Id)>) {
        let (mut rest, mut tail) = (problem.clone(), Vec::new());
        let range = self.graph()[state].range;
        let new_state = self.graph().leaf(UPDATED, &[state], Sort::Int, range);
        rest.columns.retain(|(target, cells)| {
            let (mut values, mut follows) = (
                std::collections::BTreeMap::new(),
                matches!(target, Target::Result(_)) && next.len() > 1,
            );
            for (&next, &cell) in next.iter().zip(cells) {
                self.by_successor(next, cell, &mut |this, to, value| {
                    let constant = this
                        .task
                        .machine
                        .graph
                        .value(value)
                        .filter(|value| value.magnitude() >> 32 == 0);
                    follows &= constant.is_some_and(|constant| {
                        *values.entry(to as u32).or_insert(constant) == constant
                    });
                    value
                });
            }
            follows &= !self.is_exhausted();
            if follows {
                let (sort, values) = (
                    self.task.machine.graph[cells[0]].sort,
                    values.into_iter().collect::<Vec<_>>(),
                );
                tail.push((*target, function_of_state(self.graph(), new_state, &values, sort)));
            }
            !follows
        });
        (rest, tail)
    }

    /// Restates the checks, and what the machine tells of itself, in terms of the new `state`.
    fn describe(
        &mut self,
        state: Id,
        chosen: &[usize],
        fixed: &[(RegId, Vec<Int>)],
        live: &Set<(usize, usize)>,
    ) {
        let Task { machine: Machine { graph, terminated, shown, .. }, faults, .. } = &mut self.task;
        let in_states = |graph: &mut Graph, test: &dyn Fn(usize) -> Id| {
            let terms = (0..).zip(chosen).map(|(code, &at)| {
                let here = graph.make(Op::Within(code, code), &[state]);
                graph.and(here, test(at))
            });
            terms.collect::<Vec<Id>>()
        };
        let count = faults.len();
        let restated = faults.iter().enumerate().flat_map(|(position, fault)| {
            in_states(graph, &|at| self.states[at].tests[position])
                .into_iter()
                .filter(|&term| term != Id::FALSE)
                .map(|term| (fault.0, term))
        });
        *faults = restated.collect();
        let ended = in_states(graph, &|at| self.states[at].tests[count]);
        *terminated = graph.any(&ended);
        for (position, shown) in shown.iter_mut().enumerate() {
            let Op::Reg(register) = graph[shown.value].op else { continue };
            let (column, table) = (
                self.data.binary_search(&register),
                fixed.iter().find(|entry| entry.0 == register),
            );
            let held =
                |at| table.is_some() || column.is_ok_and(|column| live.contains(&(at, column)));
            let visible = in_states(graph, &|at| {
                if held(at) { self.states[at].tests[count + 1 + position] } else { Id::FALSE }
            });
            shown.visible = graph.any(&visible);
            if let Some((_, values)) = table {
                shown.value = graph.table(
                    chosen.iter().map(|&at| values[at]).collect(),
                    graph[shown.value].sort,
                    state,
                );
            }
        }
    }
}
