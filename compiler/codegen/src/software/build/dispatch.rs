//! The choice among the places of a thread.
//!
//! What several places begin with goes in front of the choice among them: the test of a preemption, that of
//! the timer, or a call. Such places get codes in a row.

use super::Builder;
use super::threads::{Beginning, Entry, ThreadId};
use crate::software::flow::{Action, ActionId, Node, NodeId, Outcome, SwitchArm};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::options::Goal;
use quartz_ir::structured::{Role, StmtKind};

/// What a call costs, in operators.
const CALL_SIZE: usize = 6;

/// What an entry begins with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    /// A test that leads to `leaves_to` if its condition is `truth`.
    Test {
        condition: Id,
        truth: bool,
        leaves_to: NodeId,
    },
    Do(ActionId),
}

/// What is left of some entries, which are given by their positions.
#[derive(Clone)]
struct Rest {
    entries: Vec<usize>,
    node: NodeId,
}

struct Choice {
    state: VarId,
    /// The positions of the entries that have a code so far.
    order: Vec<usize>,
}

impl Builder<'_, '_> {
    /// The code of a later step of `thread`, and the positions of its `entries` by their codes.
    /// `first` is the code of its first step.
    pub(super) fn dispatch(
        &mut self,
        thread: ThreadId,
        first: NodeId,
        entries: &[Entry],
    ) -> (NodeId, Vec<usize>) {
        let rest =
            |(position, entry): (usize, &Entry)| Rest { entries: vec![position], node: entry.node };
        let mut rests: Vec<Rest> = entries.iter().enumerate().map(rest).collect();
        let mut choice = Choice { state: self.layout.threads[thread].state, order: Vec::new() };
        if let Some(word) = self.telling_word(thread, first, entries) {
            rests.remove(word.position);
            let elsewhere = self.choose(rests, &mut choice);
            choice.order.push(word.position);
            return (self.dispatch_by_word(thread, &word, entries, elsewhere), choice.order);
        }

        self.share_way_back(thread, entries, &mut rests);
        let Some(counting) = self.timer_first(thread) else {
            return (self.choose(rests, &mut choice), choice.order);
        };
        for rest in &mut rests {
            let own = self.heads(rest.node).into_iter().find(|&(head, _)| head == counting);
            rest.node = own.map_or(rest.node, |(_, next)| next);
        }
        let node = self.choose(rests, &mut choice);
        (self.after_head(counting, node), choice.order)
    }

    /// One place may wait for a condition without which all others go back to it, as in a watchdog. If it
    /// stores its own code too, a step begins with that condition and mostly needs no choice.
    fn share_way_back(&mut self, thread: ThreadId, entries: &[Entry], rests: &mut [Rest]) {
        let state = self.layout.threads[thread].state;
        for (position, entry) in entries.iter().enumerate().filter(|_| entries.len() > 1) {
            for (head, next) in self.heads(entry.node) {
                let Head::Test { condition, truth, leaves_to: stays } = head else { continue };
                if !matches!(self.work.flow[stays], Node::Exit(_)) {
                    continue;
                }

                let way_back = Action::Move { state, place: entry.places[0] };
                let leaves_to = self.work.flow.then(way_back, stays);
                let shared = Head::Test { condition, truth, leaves_to };
                let has_it = |other: &Entry| {
                    other.node == leaves_to && self.is_free_to_test(shared)
                        || self.heads(other.node).iter().any(|&(own, _)| own == shared)
                };
                if (0..).zip(entries).all(|(at, other)| at == position || has_it(other)) {
                    rests[position].node = self.after_head(shared, next);
                    return;
                }
            }
        }
    }

    /// The test of the timer, if all places can begin with it: no delay is ever cut short, so it is 0 elsewhere.
    fn timer_first(&mut self, thread: ThreadId) -> Option<Head> {
        let own = &self.layout.threads[thread];
        let timer = own.timer.filter(|_| self.survey[own.root].runs_once)?;
        let delays = self.delays_in(own.root);
        let interferes = |outer: &_| {
            matches!(
                self.kind(*outer),
                StmtKind::Abort { .. } | StmtKind::Suspend { .. } | StmtKind::Par { .. }
            )
        };
        let is_disturbed = |&delay: &_| self.around(delay, own.root).iter().any(interferes);
        let is_running_at_start =
            own.life.beginning == Beginning::AtPlace && self.work.initial.contains_key(&timer);
        if delays.len() < 2 || delays.iter().any(is_disturbed) || is_running_at_start {
            return None;
        }

        let (condition, count) = self.countdown(timer);
        let paused = self.work.flow.add(Node::Exit(Outcome::Paused));
        Some(Head::Test { condition, truth: false, leaves_to: self.work.flow.then(count, paused) })
    }

    /// The ways to see `node` as a head and what follows that.
    fn heads(&self, node: NodeId) -> Vec<(Head, NodeId)> {
        let flow = &self.work.flow;
        match flow[node] {
            Node::Test { condition, then, otherwise } => vec![
                (Head::Test { condition, truth: true, leaves_to: then }, otherwise),
                (Head::Test { condition, truth: false, leaves_to: otherwise }, then),
            ],
            // These would change the state before the choice reads it.
            Node::Do { action, .. }
                if matches!(flow[action], Action::Move { .. } | Action::For(_)) =>
            {
                Vec::new()
            }
            Node::Do { action, next } => vec![(Head::Do(action), next)],
            Node::End
            | Node::Unreachable
            | Node::Exit(_)
            | Node::Switch { .. }
            | Node::Fork { .. }
            | Node::Later { .. } => Vec::new(),
        }
    }

    fn after_head(&mut self, head: Head, next: NodeId) -> NodeId {
        let flow = &mut self.work.flow;
        match head {
            Head::Test { condition, truth: true, leaves_to } => {
                flow.test(condition, leaves_to, next)
            }
            Head::Test { condition, truth: false, leaves_to } => {
                flow.test(condition, next, leaves_to)
            }
            Head::Do(action) => flow.add(Node::Do { action, next }),
        }
    }

    fn choose(&mut self, rests: Vec<Rest>, choice: &mut Choice) -> NodeId {
        let mut arms = Vec::new();
        let mut groups = self.groups(joined(rests));

        // The first code takes one test and the others two. A place that every step leaves is seldom found.
        let lasts = |(_, group): &(_, Vec<Rest>)| {
            group.iter().any(|rest| self.can_stay(rest.node, choice.state))
        };
        if let Some(position) = groups.iter().position(lasts).filter(|_| groups.len() == 3) {
            groups.swap(0, position);
        }

        for (head, group) in groups {
            let first = choice.order.len() as u32;
            let next = match head {
                Some(head) => {
                    let inner = self.choose(group, choice);
                    self.after_head(head, inner)
                }
                None => {
                    choice.order.extend(&group[0].entries);
                    group[0].node
                }
            };
            arms.push(SwitchArm { values: (first..choice.order.len() as u32).collect(), next });
        }
        self.work.flow.add(Node::Switch { subject: choice.state, arms })
    }

    /// Whether some way from `node` leaves the thread with the state `own` where it is.
    fn can_stay(&self, node: NodeId, own: VarId) -> bool {
        let flow = &self.work.flow;
        let mut seen: Set<NodeId> = Set::default();
        let mut stack = vec![node];
        while let Some(node) = stack.pop() {
            let is_move =
                matches!(flow.action_at(node), Some(&Action::Move { state, .. }) if state == own);
            if matches!(flow[node], Node::Exit(Outcome::Paused)) {
                return true;
            } else if !is_move && seen.insert(node) {
                stack.extend(flow[node].successors());
            }
        }
        false
    }

    /// `rests` in groups, each with the head that has been taken off its members. One without is alone.
    fn groups(&self, rests: Vec<Rest>) -> Vec<(Option<Head>, Vec<Rest>)> {
        let mut numbers: Map<Head, usize> = Map::default();
        let mut candidates: Vec<(Head, Vec<(usize, NodeId)>)> = Vec::new();
        for (position, rest) in rests.iter().enumerate() {
            for (head, next) in self.heads(rest.node) {
                let number = *numbers.entry(head).or_insert(candidates.len());
                if number == candidates.len() {
                    candidates.push((head, Vec::new()));
                }
                candidates[number].1.push((position, next));
            }
        }

        // What goes to the same node either way may as well come after the test.
        let positions: Map<NodeId, usize> =
            (0..).zip(&rests).map(|(at, rest)| (rest.node, at)).collect();
        for (head, members) in &mut candidates {
            if let Head::Test { leaves_to, .. } = *head
                && let Some(&position) = positions.get(&leaves_to)
                && members.len() + 1 == rests.len()
                && self.is_free_to_test(*head)
            {
                members.push((position, leaves_to));
                members.sort();
            }
        }
        candidates.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));

        let mut is_taken = vec![false; rests.len()];
        let mut groups = Vec::new();
        for (head, mut members) in candidates {
            members.retain(|&(position, _)| !is_taken[position]);
            let is_common = members.len() == rests.len();
            if members.len() < 2 || !is_common && !self.is_worth_sharing(head, members.len()) {
                continue;
            }
            members.iter().for_each(|&(position, _)| is_taken[position] = true);
            let rest = |(position, node): (usize, NodeId)| Rest { node, ..rests[position].clone() };
            groups.push((Some(head), members.into_iter().map(rest).collect::<Vec<_>>()));
        }

        let alone = rests.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken);
        groups.extend(alone.map(|(rest, _)| (None, vec![rest.clone()])));
        groups.sort_by_key(|(_, members)| members[0].entries[0]);
        groups
    }

    /// Whether `head` tests a single input, which a step can always read.
    fn is_free_to_test(&self, head: Head) -> bool {
        let Head::Test { condition, .. } = head else { return false };
        let program = &self.work.program;
        matches!(program.graph[condition].op, Op::Variable(var) if program.vars[var].role == Role::Input)
    }

    /// Whether the copies of `head` that it saves outweigh a second choice.
    fn is_worth_sharing(&self, head: Head, copies: usize) -> bool {
        let graph = &self.work.program.graph;
        let size = |roots: &[Id]| {
            graph.cone(roots).into_iter().filter(|&id| graph.value(id).is_none()).count()
        };
        let size = match head {
            Head::Test { condition, .. } => size(&[condition]),
            Head::Do(action) => match &self.work.flow[action] {
                Action::Store(store) => size(&store.write.expressions()) / 4,
                Action::Call { .. } => CALL_SIZE,
                Action::Reset(_)
                | Action::Move { .. }
                | Action::Check { .. }
                | Action::Show { .. }
                | Action::For(_) => 1,
            },
        };
        let least = match self.work.request.goal {
            Goal::Size => 2,
            Goal::Balanced => 3,
            Goal::Speed => 12,
        };
        (copies - 1) * size >= least
    }
}

/// `rests` with those that are the same node as one.
fn joined(rests: Vec<Rest>) -> Vec<Rest> {
    let mut positions: Map<NodeId, usize> = Map::default();
    let mut joined: Vec<Rest> = Vec::new();
    for rest in rests {
        let position = *positions.entry(rest.node).or_insert(joined.len());
        match joined.get_mut(position) {
            Some(same) => same.entries.extend(rest.entries),
            None => joined.push(rest),
        }
    }
    joined
}
