//! Which tasks have to wait for which because of a variable.
//!
//! A read of a signal waits for each write that can run in the same step, unless the scope is entered
//! anew between them. A postponed part keeps its place among all else that uses its variables.

use super::tasks::{StrandId, TaskId, Tasks};
use crate::software::access::{Access, Use};
use crate::software::work::Work;
use quartz_ir::expr::VarId;
use quartz_ir::hash::{Map, Set, ordered};

/// The tasks that use a variable, each with how.
#[derive(Default)]
struct Uses {
    reads: Vec<(TaskId, Access)>,
    writes: Vec<(TaskId, Access)>,
    resets: Set<TaskId>,
}

struct Dependency {
    first: TaskId,
    then: TaskId,
}

/// Fills in the dependents of `tasks`, and adds its work to `spent`.
pub(super) fn add(work: &Work<'_>, tasks: &mut Tasks, spent: &mut usize) {
    let mut before: Vec<Vec<TaskId>> = vec![Vec::new(); tasks.all.len()];
    let mut uses: Map<VarId, Uses> = Map::default();
    for id in tasks.ids() {
        tasks.after_in_program(id).into_iter().for_each(|next| before[next].push(id));
        for access in tasks[id].accesses.iter() {
            match access.kind {
                _ if work.awaits_writes(access) => {
                    uses.entry(access.var).or_default().reads.push((id, access.clone()));
                }
                Use::Write => uses.entry(access.var).or_default().writes.push((id, access.clone())),
                Use::Reset => _ = uses.entry(access.var).or_default().resets.insert(id),
                Use::Read | Use::ReadFinal | Use::Inspect | Use::DelayedWrite => {}
            }
        }
    }

    let mut found = Vec::new();
    for (_, uses) in ordered(uses) {
        if *spent <= super::MOST_WORK {
            *spent += uses.reads.len() * uses.writes.len() / 16;
            add_for_signal(tasks, &before, &uses, &mut found);
        }
    }
    for strand in (0..tasks.strands.len()).map(StrandId::at) {
        if tasks.strands[strand].is_late {
            add_for_postponed(work, tasks, strand, &mut found);
        }
    }

    for Dependency { first, then } in found {
        tasks.all[first].dependents.push(then);
    }
    for task in &mut tasks.all {
        task.dependents.sort_unstable();
        task.dependents.dedup();
    }
}

fn add_for_signal(tasks: &Tasks, before: &[Vec<TaskId>], uses: &Uses, found: &mut Vec<Dependency>) {
    for (writer, write) in &uses.writes {
        let mut earlier = Vec::new();
        for (reader, read) in &uses.reads {
            if reader == writer || !read.overlaps(write) {
                continue;
            }
            if tasks.are_concurrent(tasks[*reader].strand, tasks[*writer].strand) {
                found.push(Dependency { first: *writer, then: *reader });
            } else if reader > writer {
                earlier.push(*reader);
            }
        }

        // Of the reads that stand before the write, those count that lead to it.
        let Some(&earliest) = earlier.iter().max() else { continue };
        let mut leading: Set<TaskId> = Set::default();
        let mut stack = vec![*writer];
        while let Some(task) = stack.pop() {
            if task <= earliest && !uses.resets.contains(&task) && leading.insert(task) {
                stack.extend(&before[task.index()]);
            }
        }
        earlier.retain(|reader| leading.contains(reader));
        found.extend(earlier.into_iter().map(|reader| Dependency { first: *writer, then: reader }));
    }
}

fn add_for_postponed(
    work: &Work<'_>,
    tasks: &Tasks,
    strand: StrandId,
    found: &mut Vec<Dependency>,
) {
    // The tasks of a strand, with those of all inside it, have numbers in a row.
    let (entry, end) = (tasks.strands[strand].entry, tasks.strands[strand].end);
    let mut own: Map<VarId, Vec<(TaskId, &Access)>> = Map::default();
    for id in (end.index()..=entry.index()).map(TaskId::at) {
        let accesses = tasks[id].accesses.iter().filter(|access| !work.is_unordered(access.var));
        accesses.for_each(|access| own.entry(access.var).or_default().push((id, access)));
    }

    let mut seen: Set<TaskId> = Set::default();
    let mut stack = tasks.after_in_program(end);
    while let Some(then) = stack.pop() {
        if !seen.insert(then) {
            continue;
        }
        stack.extend(tasks.after_in_program(then));
        for later in tasks[then].accesses.iter() {
            let earlier = own.get(&later.var).into_iter().flatten();
            let bound = earlier.filter(|(_, access)| must_stay_in_order(work, access, later));
            found.extend(bound.map(|&(first, _)| Dependency { first, then }));
        }
    }
}

fn must_stay_in_order(work: &Work<'_>, earlier: &Access, later: &Access) -> bool {
    earlier.overlaps(later)
        && match (earlier.kind, later.kind) {
            (Use::Reset, _) | (_, Use::Reset) | (Use::Write, Use::Read | Use::ReadFinal) => true,
            (Use::Read | Use::Write, Use::Write) => !work.is_signal(earlier.var),
            (Use::Read | Use::ReadFinal, Use::Read | Use::ReadFinal)
            | (Use::ReadFinal, Use::Write)
            | (Use::DelayedWrite | Use::Inspect, _)
            | (_, Use::DelayedWrite | Use::Inspect) => false,
        }
}
