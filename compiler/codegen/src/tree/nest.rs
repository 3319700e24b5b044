//! Builds the control tree from guarded assignments.
//!
//! A thread's assignments are first sorted by its states. Within a state, the thread's own assignments
//! and the branches inside it are put in order, and each branch is nested in the same way.

use super::arms::{Sorted, by_state};
use super::inline::inline_locals;
use super::order::{Part, order};
use super::{Arm, Step, Tree, Work};
use crate::assignments::Assignment;
use crate::facts::Facts;
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{Graph, Id, Op};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Machine, ThreadId, ThreadKind};

/// The conditions of one guard that are tried as conditions of a whole branch.
const MOST_CANDIDATES: usize = 16;

/// The targets that code outside the part at hand reads or writes in the same step.
#[derive(Clone, Copy)]
struct Shared<'a> {
    here: &'a Set<Target>,
    further_out: Option<&'a Shared<'a>>,
}

impl Shared<'_> {
    fn contains(&self, target: Target) -> bool {
        self.here.contains(&target) || self.further_out.is_some_and(|outer| outer.contains(target))
    }
}

pub(crate) fn nest(job: &mut Job<'_>, assignments: Vec<Assignment>) -> Tree {
    job.first_new = Id::at(job.machine.graph.size());
    let nothing = Shared { here: &Set::default(), further_out: None };
    tree(job, ThreadId(0), assignments, nothing)
}

fn tree(
    job: &mut Job<'_>,
    thread: ThreadId,
    assignments: Vec<Assignment>,
    shared: Shared<'_>,
) -> Tree {
    let last = job.machine.threads[thread].size().saturating_sub(1);
    let sorted = by_state(job.machine, thread, &assignments);
    let sorted = sorted.unwrap_or_else(|| vec![Sorted { first: 0, last, assignments }]);

    let mut arms = Vec::new();
    for Sorted { first, last, assignments } in sorted {
        arms.push(Arm { first, last, steps: steps(job, thread, assignments, shared) });
    }
    Tree { thread, arms }
}

/// The steps of one state of `branch`.
fn steps(
    job: &mut Job<'_>,
    branch: ThreadId,
    mut assignments: Vec<Assignment>,
    shared: Shared<'_>,
) -> Vec<Step> {
    adopt_defaults(job.machine, branch, &mut assignments);
    let mut of_branches = Set::default();
    for assignment in assignments.iter().filter(|assignment| assignment.thread != branch) {
        of_branches.extend(touched(job, assignment));
    }
    inline_locals(job, &mut assignments, |target| {
        !shared.contains(target) && !of_branches.contains(&target)
    });

    // Each state then begins with the same defaults, which can move in front of the choice among them.
    if of_branches.is_empty() {
        assignments.sort_by_key(|assignment| !is_constant_default(&job.machine.graph, assignment));
    }

    let owner = |assignment: &Assignment| branch_inside(job.machine, branch, assignment.thread);
    let owners: Vec<Option<ThreadId>> = assignments.iter().map(owner).collect();
    let parts = order(job, &assignments, &owners);
    let here = shared_between(job, &parts);
    let shared = Shared { here: &here, further_out: Some(&shared) };

    let mut steps = Vec::new();
    for part in parts {
        steps.push(match part {
            Part::Own(Assignment { target, guard, value, action, .. }) => {
                Step { guard, work: Work::Set { target, value, action } }
            }
            Part::Branch(inner, mut assignments) => {
                let guard = take_common_guard(&mut job.machine.graph, &mut assignments);
                Step { guard, work: Work::Run(tree(job, inner, assignments, shared)) }
            }
        });
    }
    steps
}

fn is_constant_default(graph: &Graph, assignment: &Assignment) -> bool {
    assignment.action.is_none()
        && assignment.guard == Id::TRUE
        && graph.value(assignment.value).is_some()
}

fn touched(job: &mut Job<'_>, assignment: &Assignment) -> Vec<Target> {
    let read = job.reads.of_all(&job.machine.graph, &[assignment.guard, assignment.value]);
    [read.current.as_slice(), &[assignment.target]].concat()
}

/// The targets that more than one of `parts` reads or writes.
fn shared_between(job: &mut Job<'_>, parts: &[Part]) -> Set<Target> {
    let mut shared = Set::default();
    if parts.iter().all(|part| matches!(part, Part::Own(_))) {
        return shared;
    }

    let mut first_users: Map<Target, usize> = Map::default();
    for (position, part) in parts.iter().enumerate() {
        for assignment in part.assignments() {
            for target in touched(job, assignment) {
                if *first_users.entry(target).or_insert(position) != position {
                    shared.insert(target);
                }
            }
        }
    }
    shared
}

/// The branch directly inside `outer` that is `thread` or holds it.
fn branch_inside(machine: &Machine, outer: ThreadId, mut thread: ThreadId) -> Option<ThreadId> {
    let mut found = None;
    while thread > outer {
        if machine.threads[thread].kind == ThreadKind::Branch {
            found = Some(thread);
        }
        thread = machine.threads[thread].parent;
    }
    found
}

/// Leaves a default to a branch inside `outer` only if that takes a step whenever `outer` is in this state.
fn adopt_defaults(machine: &Machine, outer: ThreadId, assignments: &mut [Assignment]) {
    let is_default =
        |assignment: &Assignment| assignment.action.is_none() && assignment.thread != outer;
    if !assignments.iter().any(is_default) {
        return;
    }

    let mut guards: Map<Option<ThreadId>, Vec<Id>> = Map::default();
    for assignment in assignments.iter().filter(|assignment| assignment.action.is_some()) {
        guards
            .entry(branch_inside(machine, outer, assignment.thread))
            .or_default()
            .push(assignment.guard);
    }
    guards.retain(|_, guards| common_conditions(&machine.graph, guards).is_empty());

    for default in assignments.iter_mut().filter(|assignment| is_default(assignment)) {
        if !guards.contains_key(&branch_inside(machine, outer, default.thread)) {
            default.thread = outer;
        }
    }
}

/// Takes the conditions that all of `assignments` have out of them, and gives their conjunction.
/// That is how a preemption comes to be tested once around its body.
fn take_common_guard(graph: &mut Graph, assignments: &mut Vec<Assignment>) -> Id {
    let guards: Vec<Id> = assignments.iter().map(|assignment| assignment.guard).collect();
    let common = common_conditions(graph, &guards);

    let mut facts = Facts::default();
    for &condition in &common {
        facts.learn(graph, condition, true);
    }
    assignments.retain_mut(|assignment| {
        assignment.guard = facts.simplify(graph, assignment.guard);
        assignment.value = facts.simplify(graph, assignment.value);
        assignment.guard != Id::FALSE
    });
    graph.all(&common)
}

/// Conditions that follow from each of `guards`, the oldest first.
fn common_conditions(graph: &Graph, guards: &[Id]) -> Vec<Id> {
    let mut candidates = Vec::new();
    let mut stack: Vec<Id> =
        guards.iter().copied().min_by_key(|&guard| graph[guard].height).into_iter().collect();
    while let Some(id) = stack.pop() {
        if graph[id].op == Op::And && candidates.len() + stack.len() < MOST_CANDIDATES {
            stack.extend_from_slice(&graph[id].args);
        } else if id != Id::TRUE {
            candidates.push(id);
        }
    }
    candidates.sort_unstable();
    candidates.dedup();

    candidates.retain(|&candidate| {
        let mut known = Map::default();
        guards.iter().all(|&guard| implies(graph, guard, candidate, &mut known))
    });
    candidates
}

fn implies(graph: &Graph, guard: Id, condition: Id, known: &mut Map<Id, bool>) -> bool {
    if guard <= condition {
        return guard == condition;
    }
    if let Some(&answer) = known.get(&guard) {
        return answer;
    }

    let mut operands = graph[guard].args.iter();
    let follows = |&operand: &Id| implies(graph, operand, condition, known);
    let answer = match graph[guard].op {
        Op::And => operands.any(follows),
        Op::Or => operands.all(follows),
        _ => false,
    };
    known.insert(guard, answer);
    answer
}
