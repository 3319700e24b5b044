//! Accounts of a step for people: how each value became known, and what a stuck step waits for.

use super::Fault;
use super::environment::{Cell, Environment, OLD};
use super::reaction::{Action, Blocker, Reaction};
use super::transition::Write;
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{FaultKind, Site, StmtId, StmtKind};
use std::collections::VecDeque;

/// A variable becomes known.
#[derive(Clone, Debug)]
pub struct MicroStep {
    /// The substep that found it, from 0. Without refined clocks there is only that one.
    pub substep: u32,
    /// The application of the rules that found it, from 1. What is known beforehand has 0.
    pub round: u32,
    /// The variable.
    pub cell: Cell,
    /// Its value.
    pub value: Int,
    /// Why.
    pub cause: Cause,
}

/// Why a variable has its value.
#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// This delayed write ran in the step before.
    Delayed(StmtId),
    /// This write must run.
    Written(StmtId),
    /// No write can run any more: an event has its default, and a memorized variable its last value.
    Absent,
}

/// A write that cannot be decided until another variable is known.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    /// The variable that it writes.
    pub cell: Cell,
    /// The write.
    pub write: StmtId,
    /// The variable that it waits for.
    pub needs: Cell,
    /// The statement that reads that variable: the write itself, or one that decides on it.
    pub reader: StmtId,
    /// The place of that read.
    pub read: Span,
}

/// A step that the reaction rules cannot finish.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// All that waits.
    pub waits: Vec<Wait>,
    /// A shortest cycle among them: each needs the variable of the next, and the last the first's.
    pub cycle: Vec<Wait>,
}

pub(super) fn written(round: u32, action: &Action, value: Int) -> MicroStep {
    MicroStep { substep: 0, round, cell: action.cell, value, cause: Cause::Written(action.stmt) }
}

pub(super) fn carried(environment: &Environment<'_>, steps: &mut Vec<MicroStep>) {
    let landed = environment
        .state
        .carried
        .iter()
        .filter(|entry| environment.ticks(environment.program.vars[entry.0.0].clock));
    steps.extend(landed.map(|(&(var, element), &(value, stmt))| MicroStep {
        substep: 0,
        round: 0,
        cell: Cell { var, element, origin: OLD },
        value,
        cause: Cause::Delayed(stmt),
    }));
}

/// Records the writes to sequential variables that are known, in program order.
pub(super) fn sequential(environment: &Environment<'_>, round: u32, steps: &mut Vec<MicroStep>) {
    for entry in environment.open.iter().flat_map(|open| &open.history.0) {
        if let Some(value) = entry.value.filter(|_| entry.must_run && entry.is_placed) {
            let cause = Cause::Written(entry.stmt);
            steps.push(MicroStep { substep: 0, round, cell: entry.cell, value, cause });
        }
    }
}

/// Records the cells that something waited for, and that are now known to be absent.
pub(super) fn absences(
    environment: &Environment<'_>,
    round: u32,
    blocked: &[Blocker],
    steps: &mut Vec<MicroStep>,
) {
    let mut seen = Set::default();
    let plain = blocked.iter().filter(|read| !environment.program.is_sequential(read.cell.var));
    for &Blocker { cell, .. } in plain {
        if let Some(value) = environment
            .read(cell)
            .filter(|_| !environment.known.contains_key(&cell) && seen.insert(cell))
        {
            steps.push(MicroStep { substep: 0, round, cell, value, cause: Cause::Absent });
        }
    }
}

/// The fault of a step whose environment stays incomplete.
pub(super) fn stuck(environment: &mut Environment<'_>) -> Box<Fault> {
    let program = environment.program;
    let Reaction { actions, faults, blocked, .. } = environment.recorded_reaction();
    let certain = actions.iter().filter(|action| action.must && action.placed);
    let write = |action: &Action| {
        Some(Write { cell: action.cell, value: action.value?, stmt: action.stmt })
    };
    if let Some(fault) = environment.dispute(&certain.filter_map(write).collect::<Vec<_>>()) {
        return fault;
    }
    let broken = faults.into_iter().filter(|fault| fault.0 == FaultKind::Assume);
    if let Some((kind, stmt)) = broken.min_by_key(|fault| program.stmts[fault.1].order) {
        return Fault::of(program, kind, stmt);
    }
    let (mut waits, mut seen) = (Vec::new(), Set::default());
    for action in &actions {
        // A write whose index is open holds up each element that something waits for.
        let reaches =
            |cell: &Cell| (cell.var, cell.origin) == (action.cell.var, action.cell.origin);
        let cells: Vec<Cell> = if action.placed {
            vec![action.cell]
        } else {
            blocked.iter().map(|read| read.cell).filter(reaches).collect()
        };
        for cell in cells.into_iter().filter(|&cell| environment.read(cell).is_none()) {
            let fresh = action
                .waits
                .iter()
                .rev()
                .filter(|read| seen.insert((cell, action.stmt, read.cell)));
            waits.extend(fresh.map(|read| Wait {
                cell,
                write: action.stmt,
                needs: read.cell,
                reader: read.stmt,
                read: read.span,
            }));
        }
    }
    let mut cycle = shortest_cycle(&waits);
    let hidden = |wait: &Wait| program.vars[wait.cell.var].is_hidden;
    let first = (0..cycle.len())
        .min_by_key(|&at| (hidden(&cycle[at]), program.stmts[cycle[at].write].order));
    cycle.rotate_left(first.unwrap_or(0));
    let stmt = &program.stmts[cycle.first().map_or(program.body, |wait| wait.write)];
    let var = if let StmtKind::Assign { var, .. } = stmt.kind { Some(var) } else { None };
    let name = cycle.first().map_or_else(String::new, |wait| wait.cell.name(program));
    let mut fault = Fault::new(
        Site::new(FaultKind::Causality, stmt, var),
        format!("`{name}` depends on itself within one step"),
    );
    fault.stuck = Some(Box::new(Stuck { waits, cycle }));
    fault
}

/// Every unknown cell waits for another, so that following the waits leads into a cycle. A
/// search by breadth from each of a few cells on that cycle then finds a short one.
fn shortest_cycle(waits: &[Wait]) -> Vec<Wait> {
    let mut from: Map<Cell, Vec<&Wait>> = Map::default();
    waits.iter().for_each(|wait| from.entry(wait.cell).or_default().push(wait));
    let (mut path, mut seen, mut at) =
        (Vec::new(), Set::default(), waits.first().map(|wait| wait.cell));
    while let Some(cell) = at.filter(|&cell| seen.insert(cell)) {
        path.push(cell);
        at = from.get(&cell).map(|waits| waits[0].needs);
    }
    let through = |&start: &Cell| {
        let (mut reached, mut queue) = (Map::<Cell, Wait>::default(), VecDeque::from([start]));
        while !reached.contains_key(&start) {
            for &wait in from.get(&queue.pop_front()?).into_iter().flatten() {
                reached.entry(wait.needs).or_insert_with(|| {
                    queue.push_back(wait.needs);
                    *wait
                });
            }
        }
        let back = |wait: &Wait| (wait.cell != start).then(|| reached[&wait.cell]);
        let mut cycle: Vec<Wait> = std::iter::successors(Some(reached[&start]), back).collect();
        cycle.reverse();
        Some(cycle)
    };
    path.iter().rev().take(16).filter_map(through).min_by_key(Vec::len).unwrap_or_default()
}
