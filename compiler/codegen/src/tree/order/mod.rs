//! Puts the assignments of one state in an order in which each variable is written before it is read.
//!
//! A branch stays in one piece unless it lies on a cycle with others. Where the dependencies leave a
//! choice, a branch that reads a register's old value comes before one that changes it, and
//! otherwise the order is that of the source.

mod cutting;
mod dependencies;

use crate::assignments::Assignment;
use crate::job::Job;
use crate::target::Target;
use dependencies::Dependencies;
use quartz_ir::expr::RegId;
use quartz_ir::hash::{Map, ordered};
use quartz_ir::machine::ThreadId;
use std::collections::BTreeSet;

/// A register with more pairs of a reader and a writer than this has no say in the order.
const MOST_PAIRS: usize = 256;

/// A piece of a state's work.
pub(super) enum Part {
    Own(Assignment),
    /// Assignments of one branch, in the order in which they came.
    Branch(ThreadId, Vec<Assignment>),
}

impl Part {
    pub fn assignments(&self) -> &[Assignment] {
        match self {
            Part::Own(assignment) => std::slice::from_ref(assignment),
            Part::Branch(_, assignments) => assignments,
        }
    }
}

/// `owners` says for each assignment to which branch it belongs, unless it is the thread's own.
pub(super) fn order(
    job: &mut Job<'_>,
    assignments: &[Assignment],
    owners: &[Option<ThreadId>],
) -> Vec<Part> {
    let dependencies = Dependencies::new(job, assignments);
    if owners.iter().all(Option::is_none) && dependencies.are_met_in_order() {
        return assignments.iter().copied().map(Part::Own).collect();
    }

    let components = dependencies.components(owners);
    let preferences = preferences(job, assignments, owners, &components.of_vertex);
    let mut parts = Vec::new();
    for component in sorted(&components.needs, &preferences, &components.members, assignments.len())
    {
        for piece in cutting::pieces(&dependencies, &components.members[component], owners) {
            let members = piece.iter().map(|&at| assignments[at]);
            match owners[piece[0]] {
                Some(branch) => parts.push(Part::Branch(branch, members.collect())),
                None => parts.extend(members.map(Part::Own)),
            }
        }
    }
    parts
}

/// The components that read a register's old value, and those that write it.
#[derive(Default)]
struct Users {
    readers: BTreeSet<usize>,
    writers: BTreeSet<usize>,
    has_branch: bool,
}

/// For each component, those that had better come before it, so that no old value has to be kept.
fn preferences(
    job: &mut Job<'_>,
    assignments: &[Assignment],
    owners: &[Option<ThreadId>],
    components: &[usize],
) -> Map<usize, Vec<usize>> {
    let mut users: Map<RegId, Users> = Map::default();
    for (at, assignment) in assignments.iter().enumerate() {
        for &register in
            &job.reads.of_all(&job.machine.graph, &[assignment.guard, assignment.value]).old
        {
            let users = users.entry(register).or_default();
            users.readers.insert(components[at]);
            users.has_branch |= owners[at].is_some();
        }
        if let Target::Register(register) = assignment.target {
            users.entry(register).or_default().writers.insert(components[at]);
        }
    }

    let mut preferences: Map<usize, Vec<usize>> = Map::default();
    for (_, users) in ordered(users) {
        if users.has_branch && users.readers.len() * users.writers.len() <= MOST_PAIRS {
            for &writer in &users.writers {
                let readers = users.readers.iter().filter(|reader| !users.writers.contains(reader));
                preferences.entry(writer).or_default().extend(readers);
            }
        }
    }
    preferences
}

/// What a component still waits for, and who waits for it.
#[derive(Clone, Default)]
struct Waiting {
    needs: usize,
    wishes: usize,
    needed_by: Vec<usize>,
    wished_by: Vec<usize>,
}

/// The components, each after those that it `needs`, and if possible after its `preferences`.
fn sorted(
    needs: &[Vec<usize>],
    preferences: &Map<usize, Vec<usize>>,
    members: &[Vec<usize>],
    assignments: usize,
) -> Vec<usize> {
    let mut waiting = vec![Waiting::default(); needs.len()];
    for (component, needs) in needs.iter().enumerate() {
        for &needed in needs {
            waiting[component].needs += 1;
            waiting[needed].needed_by.push(component);
        }
        for &wished in preferences.get(&component).into_iter().flatten() {
            waiting[component].wishes += 1;
            waiting[wished].wished_by.push(component);
        }
    }

    // A component without assignments only passes a dependency on, and comes first.
    let key = |component: usize, waiting: &[Waiting]| {
        (
            waiting[component].wishes,
            members[component].first().copied().filter(|&first| first < assignments),
            component,
        )
    };
    let free = (0..needs.len()).filter(|&component| waiting[component].needs == 0);
    let mut ready: BTreeSet<_> = free.map(|component| key(component, &waiting)).collect();

    let mut order = Vec::new();
    while let Some((_, _, component)) = ready.pop_first() {
        order.push(component);
        for other in std::mem::take(&mut waiting[component].wished_by) {
            let was_ready = ready.remove(&key(other, &waiting));
            waiting[other].wishes -= 1;
            if was_ready {
                ready.insert(key(other, &waiting));
            }
        }
        for other in std::mem::take(&mut waiting[component].needed_by) {
            waiting[other].needs -= 1;
            if waiting[other].needs == 0 {
                ready.insert(key(other, &waiting));
            }
        }
    }
    order
}
