//! The strategy with one flat automaton: its reachable states, each with what it does.
//!
//! A register whose value follows from the state is dropped, a value that no later step reads is
//! left open, and states that behave alike are merged.

use super::code::{Stmt, Target, UPDATED};
use super::decisions::{Problem, Search};
use super::spine::{Spines, any, fork, join, map_leaves, replace};
use super::unify::function_of_state;
use super::{Purpose, Schedule, Task, cost};
use crate::actions::{Machine, Place, Role};
use crate::expr::{Graph, Id, Op, RegId, Sort};
use crate::hash::{Map, Set};
use crate::number::{Int, Range};
use crate::options::Strategy;
use crate::typed::{LabelId, Program};

/// Past these, the automaton is given up: states, targets, and visited nodes.
const MOST_STATES: usize = 40;
const MOST_TARGETS: usize = 48;
const MOST_WORK: usize = 30_000;

/// The class of a state that another has absorbed.
const GONE: u32 = u32::MAX;

/// One state. Each value is a spine over the atoms of the step.
#[derive(Clone)]
pub(super) struct State {
    /// The code of each thread. One that is not active has 0.
    codes: Vec<u32>,
    labels: Vec<LabelId>,
    /// The position of the next state.
    pub next: Id,
    /// The next value of each data register, and then each result.
    pub values: Vec<Id>,
    /// The checks, and then whether the body has ended and whether each variable is in scope.
    pub tests: Vec<Id>,
}

#[derive(Clone)]
pub(super) struct Automaton {
    pub task: Task,
    pub spines: Spines,
    threads: Vec<RegId>,
    pub data: Vec<RegId>,
    pub states: Vec<State>,
    most_states: usize,
    most_work: usize,
}

/// The schedules with the registers that follow from the state dropped, and with them kept.
pub(super) fn schedules(program: &Program, task: &Task, purpose: Purpose) -> Vec<Schedule> {
    let Some(kept) = explored(program, task, purpose) else { return Vec::new() };
    let mut dropped = kept.clone();
    let Some(fixed) = dropped.drop_fixed_registers() else { return Vec::new() };
    // Storing an output can be cheaper than looking it up in every step.
    let stores = !purpose.hardware
        && fixed
            .iter()
            .any(|entry| task.results.iter().any(|&result| task.holder(result) == Some(entry.0)));
    let variants = [(dropped, fixed)].into_iter().chain(stores.then(|| (kept, Vec::new())));
    variants.filter_map(|(automaton, fixed)| automaton.schedule(program, &fixed, purpose)).collect()
}

fn explored(program: &Program, task: &Task, purpose: Purpose) -> Option<Automaton> {
    let scale = if purpose.strategy == Some(Strategy::Flat) { 6 } else { 1 };
    let registers = &task.machine.registers;
    let is_state = |register: &RegId| matches!(registers[*register].role, Role::State { .. });
    let threads: Vec<RegId> = (0..registers.len()).map(RegId::at).filter(is_state).collect();
    let data: Vec<RegId> =
        task.registers.iter().copied().filter(|register| !is_state(register)).collect();
    let large = data.len() + task.results.len() > MOST_TARGETS * scale
        || task.machine.labels.len() > 2 * MOST_STATES * scale;
    if large || !program.externs.is_empty() {
        return None;
    }
    let (most_states, most_work) = (MOST_STATES * scale, MOST_WORK * scale);
    let mut automaton = Automaton {
        task: task.clone(),
        spines: Spines::default(),
        threads,
        data,
        states: Vec::new(),
        most_states,
        most_work,
    };
    automaton.explore()?;
    Some(automaton)
}

/// `id` with `known` registers replaced, and with chains of `Ite` in place of `Select`s.
fn specialize(graph: &mut Graph, id: Id, known: &mut Map<Id, Id>) -> Id {
    graph.rewrite(id, known, &mut |graph, id, args| match graph[id].op {
        Op::Select(_) => args[1..].iter().fold(args[0], |value, &write| {
            graph.ite(graph[write].args[0], graph[write].args[1], value)
        }),
        _ if graph[id].args == args => id,
        _ => graph.remake(id, args),
    })
}

impl Automaton {
    fn schedule(
        mut self,
        program: &Program,
        fixed: &[(RegId, Vec<Int>)],
        purpose: Purpose,
    ) -> Option<Schedule> {
        let live = self.open_dead_values()?;
        let named = |state: &State| {
            state
                .labels
                .iter()
                .filter_map(|&label| program.labels[label].name.as_ref())
                .filter(|_| !purpose.hardware)
                .collect::<Vec<_>>()
        };
        let tests = if purpose.hardware { 0 } else { self.task.faults.len() + 1 };

        let gone = self.absorb(&live, tests, |a, b| named(a) == named(b));
        self.spines.work = 0;
        let classes = self.classes(&gone, |state| (named(state), state.tests[..tests].to_vec()));
        Some(self.finish(&classes, fixed, &live, purpose))
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.spines.work > 2 * self.most_work
    }

    pub(super) fn graph(&mut self) -> &mut Graph {
        &mut self.task.machine.graph
    }

    fn position(&self, leaf: Id) -> usize {
        self.task.machine.graph[leaf].range.lo.magnitude() as usize
    }

    fn substitution(&mut self, codes: &[u32]) -> Map<Id, Id> {
        let Machine { graph, registers, .. } = &mut self.task.machine;
        self.threads
            .iter()
            .zip(codes)
            .map(|(&thread, &code)| (registers[thread].value, graph.int(code)))
            .collect()
    }

    fn explore(&mut self) -> Option<()> {
        let mut found = vec![vec![0; self.threads.len()]];
        let own = self
            .data
            .iter()
            .map(|&register| Some(register))
            .chain(self.task.results.iter().map(|&result| self.task.holder(result)));
        let kept: Vec<Id> = own
            .map(|register| {
                register.map_or(Id::FALSE, |register| self.task.machine.registers[register].value)
            })
            .collect();
        while let Some(codes) = found.get(self.states.len()).cloned() {
            let mut known = self.substitution(&codes);
            let Task {
                machine: Machine { graph, registers, labels, terminated, shown, .. },
                results,
                faults,
                ..
            } = &mut self.task;
            let mut here = |id: Id| specialize(graph, id, &mut known);
            let next: Vec<Id> =
                self.threads.iter().map(|&thread| here(registers[thread].next)).collect();
            let values: Vec<Id> = self
                .data
                .iter()
                .map(|&register| registers[register].next)
                .chain(results.iter().copied())
                .map(&mut here)
                .collect();
            let tests = faults
                .iter()
                .map(|fault| fault.1)
                .chain([*terminated])
                .chain(shown.iter().map(|shown| shown.visible))
                .map(&mut here)
                .collect();
            let labels = (0..labels.len())
                .filter(|&at| here(labels[at]) != Id::FALSE)
                .map(LabelId::at)
                .collect();
            self.spines.work += known.len() / 2;
            let next = next
                .into_iter()
                .map(|id| self.spines.build(graph, id, Id::FALSE, self.most_work))
                .collect::<Option<Vec<_>>>()?;
            let values = values
                .into_iter()
                .zip(&kept)
                .map(|(id, &kept)| self.spines.build_small(graph, id, kept, self.most_work))
                .collect::<Option<_>>()?;
            let next = self.successors(next, &mut found)?;
            self.states.push(State { codes, labels, next, values, tests });
        }
        Some(())
    }

    /// One spine of state positions from a spine of codes for each thread.
    fn successors(&mut self, spines: Vec<Id>, found: &mut Vec<Vec<u32>>) -> Option<Id> {
        self.spines.work += spines.len();
        if self.spines.work > self.most_work || found.len() > self.most_states {
            return None;
        }
        let graph = &mut self.task.machine.graph;
        if let Some(atom) = spines.iter().filter_map(|&spine| Some(fork(graph, spine)?[0])).min() {
            let [then, otherwise] = [true, false].map(|truth| {
                spines
                    .iter()
                    .map(|&spine| self.spines.assuming(graph, spine, atom, truth))
                    .collect()
            });
            let (then, otherwise) =
                (self.successors(then, found)?, self.successors(otherwise, found)?);
            return Some(join(self.graph(), atom, then, otherwise));
        }
        let mut codes: Vec<u32> =
            spines.iter().map(|&leaf| graph.value(leaf)?.to_u32()).collect::<Option<_>>()?;
        let mut known = self.substitution(&codes);
        for (code, &thread) in codes.iter_mut().zip(&self.threads) {
            let Machine { graph, registers, .. } = &mut self.task.machine;
            if matches!(registers[thread].role, Role::State { active, .. } if graph.substitute(active, &mut known) == Id::FALSE)
            {
                *code = 0;
            }
        }
        let at = found.iter().position(|other| *other == codes).unwrap_or(found.len());
        found.resize(found.len().max(at + 1), codes);
        Some(self.graph().int(at as u32))
    }

    /// The spine of `value`, with each of its parts changed by the state that `next` leads to there.
    pub(super) fn by_successor(
        &mut self,
        next: Id,
        value: Id,
        change: &mut dyn FnMut(&mut Self, usize, Id) -> Id,
    ) -> Id {
        self.spines.work += 1;
        let graph = &mut self.task.machine.graph;
        let Some([own, ..]) = fork(graph, next).filter(|_| self.spines.work <= 2 * self.most_work)
        else {
            return change(
                self,
                if fork(&self.task.machine.graph, next).is_some() {
                    0
                } else {
                    self.position(next)
                },
                value,
            );
        };
        let atom = fork(graph, value).map_or(own, |parts| parts[0].min(own));
        let sides = [true, false].map(|truth| {
            [next, value].map(|spine| self.spines.assuming(graph, spine, atom, truth))
        });
        let [then, otherwise] = sides.map(|[next, value]| self.by_successor(next, value, change));
        join(self.graph(), atom, then, otherwise)
    }

    /// Each value that `column` can have, with the state that it goes into.
    fn arrivals(&mut self, state: usize, column: usize) -> Option<Vec<(usize, Id)>> {
        let mut arrivals = Vec::new();
        self.by_successor(
            self.states[state].next,
            self.states[state].values[column],
            &mut |this, to, value| {
                arrivals.extend(
                    this.spines
                        .parts(&this.task.machine.graph, value)
                        .leaves
                        .iter()
                        .map(|&leaf| (to, leaf)),
                );
                value
            },
        );
        (!self.is_exhausted()).then_some(arrivals)
    }

    /// The constant that the register of `column` has in each state, if there is one for all.
    fn constants(&mut self, column: usize) -> Option<Vec<Int>> {
        let own = self.task.machine.registers[self.data[column]].value;
        let mut values = vec![None; self.states.len()];
        values[0] = Some(Int::ZERO);
        // Each state was found from an earlier one.
        for state in 0..self.states.len() {
            for (to, leaf) in self.arrivals(state, column)? {
                let value = if leaf == own {
                    values[state]?
                } else {
                    self.task.machine.graph.value(leaf)?
                };
                (*values[to].get_or_insert(value) == value).then_some(())?;
            }
        }
        values.into_iter().collect()
    }

    fn drop_fixed_registers(&mut self) -> Option<Vec<(RegId, Vec<Int>)>> {
        let mut fixed = Vec::new();
        for column in (0..self.data.len()).rev() {
            let own = self.task.machine.registers[self.data[column]].value;
            let Some(values) = self.constants(column) else { continue };
            let graph = &mut self.task.machine.graph;
            for (state, &value) in self.states.iter_mut().zip(&values) {
                let mut known = Map::from_iter([(own, graph.constant(value, graph[own].sort))]);
                state.values.remove(column);
                for id in state.values.iter_mut().chain(&mut state.tests).chain([&mut state.next]) {
                    *id = replace(graph, *id, &mut known);
                }
            }
            fixed.push((self.data.remove(column), values));
        }
        (!self.is_exhausted()).then_some(fixed)
    }

    fn reads(&self, roots: &[Id]) -> Vec<usize> {
        let graph = &self.task.machine.graph;
        let column = |id: Id| {
            if let Op::Reg(register) = graph[id].op {
                self.data.binary_search(&register).ok()
            } else {
                None
            }
        };
        graph.cone(roots).into_iter().filter_map(column).collect()
    }

    /// Gives the pairs of a state and a column whose register a step from there on may read.
    fn open_dead_values(&mut self) -> Option<Set<(usize, usize)>> {
        let (mut needs, mut stack) =
            (Map::<(usize, usize), Vec<(usize, usize)>>::default(), Vec::new());
        for at in 0..self.states.len() {
            let state = &self.states[at];
            let roots = [&state.values[self.data.len()..], &state.tests, &[state.next]].concat();
            let held = self
                .task
                .results
                .iter()
                .filter_map(|&result| self.data.binary_search(&self.task.holder(result)?).ok());
            stack.extend(self.reads(&roots).into_iter().chain(held).map(|column| (at, column)));
            for column in 0..self.data.len() {
                self.by_successor(
                    self.states[at].next,
                    self.states[at].values[column],
                    &mut |this, to, value| {
                        needs
                            .entry((to, column))
                            .or_default()
                            .extend(this.reads(&[value]).into_iter().map(|read| (at, read)));
                        value
                    },
                );
                // The atoms that choose among its values count wherever it goes.
                let (graph, state) = (&self.task.machine.graph, &self.states[at]);
                let (atoms, targets) = (
                    self.spines.parts(graph, state.values[column]),
                    self.spines.parts(graph, state.next),
                );
                let reads = self.reads(&atoms.atoms);
                for &leaf in &targets.leaves {
                    needs
                        .entry((self.position(leaf), column))
                        .or_default()
                        .extend(reads.iter().map(|&read| (at, read)));
                }
            }
        }
        let mut live = Set::default();
        while let Some(pair) = stack.pop() {
            if live.insert(pair) {
                stack.extend(needs.remove(&pair).unwrap_or_default());
            }
        }
        for at in 0..self.states.len() {
            for column in 0..self.data.len() {
                let sort = self.task.machine.graph
                    [self.task.machine.registers[self.data[column]].value]
                    .sort;
                let free = any(self.graph(), sort);
                let mut open = |_: &mut Self, to, value| {
                    if live.contains(&(to, column)) { value } else { free }
                };
                self.states[at].values[column] = self.by_successor(
                    self.states[at].next,
                    self.states[at].values[column],
                    &mut open,
                );
            }
        }
        (!self.is_exhausted()).then_some(live)
    }

    /// The class of each state that is not `gone`, numbered in the order of the source. States
    /// stay apart if what is `visible` of them differs.
    fn classes<T: std::hash::Hash + Eq>(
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

    fn finish(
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
