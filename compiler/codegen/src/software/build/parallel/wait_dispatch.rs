//! A word of waits tells its thread's place too, if it is 0 at all other places. A step then begins with
//! that word, which it needs anyway.

use super::{Parallel, Waits};
use crate::software::build::Builder;
use crate::software::build::threads::{Entry, Place, ThreadId};
use crate::software::flow::{Action, Flow, Node, NodeId, Store, SwitchArm};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Set;
use quartz_ir::structured::Role;

/// The entry at which a word is set, and at no other.
pub(in crate::software::build) struct TellingWord {
    pub position: usize,
    var: VarId,
    /// The test that the thread is elsewhere.
    is_zero: Id,
}

/// A point of a step, with what has happened on one way there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    node: NodeId,
    is_at_waits: bool,
    may_be_set: bool,
}

impl Builder<'_, '_> {
    /// Such a word among the `entries` of `thread`, whose first step is `first`.
    pub(in crate::software::build) fn telling_word(
        &mut self,
        thread: ThreadId,
        first: NodeId,
        entries: &[Entry],
    ) -> Option<TellingWord> {
        // A thread that is started anew finds the word as a preemption has left it.
        let own = &self.layout.threads[thread];
        if entries.len() < 2 || !self.survey[own.root].runs_once {
            return None;
        }

        let (position, word) = entries.iter().enumerate().find_map(|(position, entry)| {
            let &[place] = &entry.places[..] else { return None };
            let Place::At(stmt) = own.places[place as usize] else { return None };
            let Parallel::Waits(Waits { word, .. }) = self.layout.parallels.get(&stmt)? else {
                return None;
            };
            Some((position, *word))
        })?;

        let value = self.work.read(word);
        let found =
            TellingWord { position, var: word, is_zero: self.work.graph().equal(value, Id::ZERO) };
        self.is_zero_elsewhere(&found, first, entries).then_some(found)
    }

    /// A step of `thread`, which runs the entry of `word` if that is set, and `elsewhere` if not.
    pub(in crate::software::build) fn dispatch_by_word(
        &mut self,
        thread: ThreadId,
        word: &TellingWord,
        entries: &[Entry],
        elsewhere: NodeId,
    ) -> NodeId {
        let waits = entries[word.position].node;
        let own = &self.layout.threads[thread];
        let is_start = |entry: &Entry| own.places[entry.places[0] as usize] == Place::Start;
        if matches!(entries, [first, _] if is_start(first))
            && let Some(step) = self.with_late_start(waits, word, own.state, elsewhere)
        {
            return step;
        }
        self.work.flow.test(word.is_zero, elsewhere, waits)
    }

    /// The entry `waits`, for a thread that is only elsewhere in its first step. A word of 0 stays 0, so only
    /// the ways that leave the waits have to ask for that step, and take `start`. None if more than
    /// preemptions on inputs come before the word is updated.
    fn with_late_start(
        &mut self,
        waits: NodeId,
        word: &TellingWord,
        state: VarId,
        start: NodeId,
    ) -> Option<NodeId> {
        let mut preemptions = Vec::new();
        let mut node = waits;
        while let Node::Test { condition, then, otherwise } = self.work.flow[node] {
            preemptions.push((condition, then));
            node = otherwise;
        }

        let flow = &self.work.flow;
        let Node::Do { action: update, next } = flow[node] else { return None };
        let Action::Store(Store { write, .. }) = flow[update] else { return None };
        let Node::Test { condition, then: ended, otherwise: paused } = flow[next] else {
            return None;
        };
        let mut read: Vec<Id> = preemptions.iter().map(|&(condition, _)| condition).collect();
        read.push(write.value);
        let graph = &self.work.program.graph;
        let is_update =
            graph[write.target].op == Op::Variable(word.var) && !graph.is_constant(write.value);
        if !is_update || condition != word.is_zero || !self.can_read_early(&read, word.var) {
            return None;
        }

        // The entry of a telling word gets the last code, and the start is the only other one.
        let flow = &mut self.work.flow;
        let leaving = |flow: &mut Flow, next: NodeId| {
            let arms = vec![
                SwitchArm { values: vec![0], next: start },
                SwitchArm { values: vec![1], next },
            ];
            flow.add(Node::Switch { subject: state, arms })
        };
        let ended = leaving(flow, ended);
        let next = flow.test(word.is_zero, ended, paused);
        let mut node = flow.add(Node::Do { action: update, next });
        for (condition, preempted) in preemptions.into_iter().rev() {
            let preempted = leaving(flow, preempted);
            node = flow.test(condition, preempted, node);
        }
        Some(node)
    }

    /// Whether `values` read only inputs and `word`, so that a first step may evaluate them too.
    fn can_read_early(&self, values: &[Id], word: VarId) -> bool {
        let program = &self.work.program;
        program.graph.cone(values).into_iter().all(|id| match program.graph[id].op {
            Op::Variable(var) | Op::Final(var) => {
                var == word || program.vars[var].role == Role::Input
            }
            op => !matches!(op, Op::Call(_)),
        })
    }

    /// Whether no step leaves the waits with the word still set, as a preemption may.
    fn is_zero_elsewhere(&self, found: &TellingWord, first: NodeId, entries: &[Entry]) -> bool {
        let flow = &self.work.flow;
        let own_place = entries[found.position].places[0];
        let mut stack = vec![Way { node: first, is_at_waits: false, may_be_set: false }];
        for entry in entries {
            let is_at_waits = entry.places[0] == own_place;
            stack.push(Way { node: entry.node, is_at_waits, may_be_set: is_at_waits });
        }

        let mut seen: Set<Way> = Set::default();
        while let Some(mut way) = stack.pop() {
            if !seen.insert(way) {
                continue;
            }
            match (&flow[way.node], flow.action_at(way.node)) {
                (Node::Exit(_), _) if way.may_be_set && !way.is_at_waits => return false,
                (&Node::Test { condition, then, otherwise }, _) if condition == found.is_zero => {
                    stack.push(Way { node: then, may_be_set: false, ..way });
                    stack.push(Way { node: otherwise, ..way });
                    continue;
                }
                // A loop that can be left early may have moves inside.
                (_, Some(Action::For(rounds))) if rounds.until.is_some() => return false,
                (_, Some(&Action::Move { place, .. })) => way.is_at_waits = place == own_place,
                (_, Some(Action::Store(store))) => {
                    way.may_be_set |=
                        self.work.program.graph[store.write.target].op == Op::Variable(found.var);
                }
                _ => {}
            }
            stack.extend(flow[way.node].successors().into_iter().map(|node| Way { node, ..way }));
        }
        true
    }
}
