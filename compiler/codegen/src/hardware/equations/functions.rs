//! Paths through a diagram in, minimized functions of flip-flops and atoms out.

use super::cover::{Cover, Cube, minimize};
use super::diagram::{Path, Question};
use super::groups::Groups;
use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;

/// A cube has room for this many signals.
const MOST_SIGNALS: usize = 64;

/// A signal with its value.
pub(super) type Literal = (Id, bool);

/// How the flip-flops show the states of a group.
#[derive(Clone)]
pub(super) struct Encoding {
    /// What they hold in each state, or `None` for a state that cannot be reached.
    pub states: Vec<Option<Vec<Literal>>>,
}

/// How all answers show in signals.
pub(super) struct Signals {
    /// For each group.
    pub encodings: Vec<Encoding>,
    /// That the first step is over.
    pub started: Id,
    /// What each node is in the first step, as far as the reset tells.
    at_first: Map<Id, Id>,
}

/// A target's value in each case that matters.
pub(super) struct Table {
    /// The variables of the cubes.
    pub signals: Vec<Id>,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    cube: Cube,
    pub value: Id,
}

impl Signals {
    pub fn new(machine: &mut Machine, encodings: Vec<Encoding>, started: Id) -> Self {
        let mut at_first = Map::default();
        for register in machine.registers.iter().filter(|register| register.needs_reset()) {
            let sort = machine.graph[register.value].sort;
            at_first.insert(register.value, machine.graph.constant(Int::ZERO, sort));
        }
        Signals { encodings, started, at_first }
    }

    /// `None` if there are too many signals.
    pub fn table(&mut self, graph: &mut Graph, paths: &[Path]) -> Option<Table> {
        let mut signals = Vec::new();
        let mut rows = Vec::new();
        let mut first_steps = Vec::new();
        for path in paths {
            let Some(literals) = self.literals(path) else { continue };
            let mut cube = Cube::default();
            for (signal, truth) in literals {
                let at = signals.iter().position(|&own| own == signal).unwrap_or(signals.len());
                signals.resize(signals.len().max(at + 1), signal);
                if at == MOST_SIGNALS {
                    return None;
                }
                cube = cube.with(at, truth);
            }
            let row = Row { cube, value: path.value };
            if path.answer(Question::Started) == Some(0) {
                first_steps.push(row)
            } else {
                rows.push(row)
            }
        }

        // With what the reset has set, the first step often looks like any other, and needs no flag.
        if !first_steps.is_empty() {
            for (at, &signal) in signals.iter().enumerate() {
                if let Some(truth) = self.in_first_step(graph, signal) {
                    first_steps.iter_mut().for_each(|row| row.cube = row.cube.with(at, truth));
                }
            }
        }
        rows.append(&mut first_steps);
        rows.retain(|row| row.cube.ones & row.cube.zeros == 0);
        Some(Table { signals, rows })
    }

    fn in_first_step(&mut self, graph: &mut Graph, signal: Id) -> Option<bool> {
        let value = graph.substitute(signal, &mut self.at_first);
        graph.value(value).map(Int::is_true)
    }

    /// `None` for a path through a state that cannot be reached.
    fn literals(&self, path: &Path) -> Option<Vec<Literal>> {
        let mut literals = Vec::new();
        for &(question, answer) in &path.answers {
            match question {
                Question::Started => literals.push((self.started, answer == 1)),
                Question::Group(at) => literals.extend(self.encodings[at].states[answer].as_ref()?),
                Question::Atom(id) => literals.push((id, answer == 1)),
            }
        }
        Some(literals)
    }
}

/// Whether `path` asks only for the states of groups that it knows to be active.
///
/// The flip-flops of any other group may hold a pattern that is no state. A minimized function could then
/// have any value. That can only happen where an atom hides the test whether the group is active.
pub(super) fn is_sound(machine: &Machine, groups: &Groups, path: &Path) -> bool {
    path.answers.iter().all(|&(question, _)| match question {
        Question::Group(at) => is_active(machine, groups, path, at),
        Question::Started | Question::Atom(_) => true,
    })
}

pub(super) fn is_active(machine: &Machine, groups: &Groups, path: &Path, at: usize) -> bool {
    let group = &groups.all[at];
    let Some(parent) = group.parent else {
        return !groups.has_start_flag || path.answer(Question::Started) == Some(1);
    };

    let thread = &machine.threads[group.threads[0]];
    let outer = &groups.all[parent];
    let state =
        if outer.states.len() == 1 { Some(0) } else { path.answer(Question::Group(parent)) };
    state.is_some_and(|state| outer.code(state, thread.parent) == Some(thread.parent_code))
        && is_active(machine, groups, path, parent)
}

impl Table {
    /// The function that is what `truth` makes of each row's value, wherever it makes anything of it.
    pub fn function(&self, truth: impl Fn(Id) -> Option<bool>) -> Cover {
        let side = |wanted: bool| -> Vec<Cube> {
            let rows = self.rows.iter().filter(|row| truth(row.value) == Some(wanted));
            rows.map(|row| row.cube).collect()
        };
        minimize(&side(true), &side(false))
    }
}

/// `cover` as an expression. `signal` gives the one for each of its variables.
pub(super) fn expression(graph: &mut Graph, cover: &Cover, signals: &Map<usize, Id>) -> Id {
    let mut sum = Id::FALSE;
    for cube in &cover.cubes {
        let mut product = Id::TRUE;
        for at in (0..MOST_SIGNALS).filter(|at| cube.support() >> at & 1 == 1) {
            let literal = if cube.ones >> at & 1 == 1 {
                signals[&at]
            } else {
                graph.make(Op::Not, &[signals[&at]])
            };
            product = graph.and(product, literal);
        }
        sum = graph.or(sum, product);
    }
    if cover.negated { graph.not(sum) } else { sum }
}
