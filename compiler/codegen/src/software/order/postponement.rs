//! Cycles among the tasks, and how they are opened.
//!
//! In `if(y) a = 1; emit(x);` the emission does not depend on `y`, though it stands after the test. If `y`
//! depends on `x`, the `if` is postponed: the thread only notes that it is due, and goes on.

use super::tasks::{TaskId, Tasks};
use crate::software::flow::{Node, NodeId};
use crate::software::work::{Attempt, Work};
use quartz_ir::hash::{Map, Set};

fn followers(tasks: &Tasks, id: TaskId) -> Vec<TaskId> {
    let mut all = tasks.after_in_control(id);
    all.extend(&tasks[id].dependents);
    all
}

/// The largest sets of tasks that all wait for each other, by Kosaraju's two searches.
pub(super) fn cycles(tasks: &Tasks) -> Vec<Vec<TaskId>> {
    let followers: Vec<Vec<TaskId>> = tasks.ids().map(|id| followers(tasks, id)).collect();
    let mut leaders: Vec<Vec<TaskId>> = vec![Vec::new(); followers.len()];
    for id in tasks.ids() {
        followers[id].iter().for_each(|&follower| leaders[follower].push(id));
    }

    let mut is_open = vec![false; followers.len()];
    let mut finished = Vec::new();
    let mut stack = vec![(tasks.strands[0].entry, 0)];
    is_open[tasks.strands[0].entry] = true;
    while let Some((id, position)) = stack.pop() {
        let Some(&follower) = followers[id].get(position) else {
            finished.push(id);
            continue;
        };
        stack.push((id, position + 1));
        if !std::mem::replace(&mut is_open[follower], true) {
            stack.push((follower, 0));
        }
    }

    let mut cycles = Vec::new();
    for first in finished.into_iter().rev() {
        let mut members = Vec::new();
        let mut stack = vec![first];
        while let Some(id) = stack.pop() {
            if std::mem::take(&mut is_open[id]) {
                members.push(id);
                stack.extend(&leaders[id]);
            }
        }
        if members.len() > 1 {
            cycles.push(members);
        }
    }
    cycles
}

/// A task that waits for its cycle, with all that depends on its outcome.
struct Candidate {
    task: TaskId,
    /// Where its branches meet again.
    meeting: NodeId,
    size: usize,
    /// Nothing in the cycle waits for it because of a variable, so it is certain to leave the cycle.
    is_free: bool,
    /// It waits for a later part of its own thread.
    is_early: bool,
}

/// `entry` with some part of each of the `cycles` postponed.
pub(super) fn postpone(
    work: &mut Work<'_>,
    tasks: &Tasks,
    cycles: &[Vec<TaskId>],
    entry: NodeId,
) -> Attempt<NodeId> {
    let mut meetings = Meetings::default();
    let mut chosen: Map<NodeId, NodeId> = Map::default();
    for cycle in cycles {
        let mut candidates = candidates(work, tasks, cycle, &mut meetings);
        let best =
            candidates.iter().min_by_key(|own| (!own.is_early, !own.is_free, own.size, own.task));
        // Only a proof tells whether what is postponed could have waited by the rules too.
        let best = best.filter(|_| work.request.proved.is_some());
        let Some(&Candidate { task: best, is_early, .. }) = best else {
            let action = |&id: &TaskId| match work.flow[tasks[id].node] {
                Node::Do { action, .. } => Some(action),
                _ => None,
            };
            return Err(work.cycle_of(cycle.iter().filter_map(action)));
        };

        // Those that are early all have to go, and a test that several places have is best dealt with at once.
        let is_alike = |id: TaskId| {
            tasks[id].strand == tasks[best].strand && tasks[id].accesses == tasks[best].accesses
        };
        candidates.retain(|own| if is_early { own.is_early } else { is_alike(own.task) });
        chosen.extend(candidates.iter().map(|own| (tasks[own.task].node, own.meeting)));
    }
    Ok(with_postponed(work, entry, &chosen))
}

fn candidates(
    work: &Work<'_>,
    tasks: &Tasks,
    cycle: &[TaskId],
    meetings: &mut Meetings,
) -> Vec<Candidate> {
    let members: Set<TaskId> = cycle.iter().copied().collect();
    let mut waiting: Map<TaskId, bool> = Map::default();
    for &first in cycle {
        for &then in tasks[first].dependents.iter().filter(|then| members.contains(then)) {
            let is_early =
                then > first && !tasks.are_concurrent(tasks[first].strand, tasks[then].strand);
            *waiting.entry(then).or_default() |= is_early;
        }
    }

    let mut candidates = Vec::new();
    for (task, is_early) in quartz_ir::hash::ordered(waiting) {
        let strand = &tasks.strands[tasks[task].strand];
        let meeting = meetings.of(work, tasks[task].node);
        if !members.contains(&strand.tasks[&meeting]) {
            continue;
        }

        let part = work.flow.between(tasks[task].node, meeting);
        let holds_up = |node: &NodeId| {
            let own = &tasks[strand.tasks[node]];
            !own.starts.is_empty() || own.dependents.iter().any(|then| members.contains(then))
        };
        let is_free = !part.iter().any(holds_up);
        candidates.push(Candidate { task, meeting, size: part.len(), is_free, is_early });
    }
    candidates
}

/// For a node, the first other one that all ways from it pass.
#[derive(Default)]
struct Meetings(Map<NodeId, NodeId>);

impl Meetings {
    fn of(&mut self, work: &Work<'_>, node: NodeId) -> NodeId {
        if let Some(&known) = self.0.get(&node) {
            return known;
        }
        for id in work.flow.in_order(&[node]).into_iter().rev() {
            let successors = work.flow[id].successors().into_iter();
            let meeting = successors.reduce(|a, b| self.common(a, b));
            self.0.insert(id, meeting.unwrap_or(NodeId::END));
        }
        self.0[&node]
    }

    fn common(&self, mut a: NodeId, mut b: NodeId) -> NodeId {
        while a != b {
            let earlier = if a > b { &mut a } else { &mut b };
            *earlier = self.0[earlier];
        }
        a
    }
}

/// `entry` with the part from each `chosen` node up to its meeting postponed, in all threads.
fn with_postponed(work: &mut Work<'_>, entry: NodeId, chosen: &Map<NodeId, NodeId>) -> NodeId {
    let mut new: Map<NodeId, NodeId> = Map::default();
    work.rewrite(entry, &mut |work, id, mut node| {
        match &mut node {
            Node::Fork { threads, .. } => {
                threads
                    .iter_mut()
                    .for_each(|thread| *thread = with_postponed(work, *thread, chosen));
            }
            Node::Later { body, .. } => *body = with_postponed(work, *body, chosen),
            _ => {}
        }

        let mut node = work.flow.add(node);
        if let Some(meeting) = chosen.get(&id) {
            let next = new[meeting];
            let body = work.flow.replace(node, next, NodeId::END);
            node = work.flow.add(Node::Later { body, next });
        }
        new.insert(id, node);
        node
    })
}
