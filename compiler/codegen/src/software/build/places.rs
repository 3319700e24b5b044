//! The entries of a thread's places in, its code out, with as few places and moves as will do.

use super::threads::{Beginning, Entry, Place, ThreadId};
use super::{Builder, Parallel};
use crate::software::flow::{Action, Flow, Node, NodeId, Store};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::structured::{Bits, Role, StmtKind};
use quartz_ir::typed::{Scalar, StmtId, Type};

/// Each round merges the places that lead to those of the round before.
const MOST_MERGING_ROUNDS: usize = 8;

/// What can be seen of a place from outside, so that it must not be merged with others.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Mark {
    /// The names of its label, and the cleanups that wait there.
    Label {
        names: Vec<String>,
        cleanups: NodeId,
    },
    Unique(Place),
}

/// The code of a thread while its moves still name places.
pub(super) struct Draft {
    pub thread: ThreadId,
    /// Its first step, unless that is one of the `entries`.
    first: NodeId,
    pub entries: Vec<Entry>,
    /// The place that `new` puts it at.
    initial: Option<u32>,
}

impl Builder<'_, '_> {
    pub(super) fn settle_places(&mut self, thread: ThreadId, first: NodeId, entries: Vec<Entry>) {
        let mut draft = Draft { thread, first, entries, initial: None };
        self.reset_early(&mut draft);
        if self.survey[self.layout.threads[thread].root].runs_once {
            self.shorten_first_step(&mut draft);
        }
        self.merge_places(&mut draft);
        self.raise_moves(&mut draft);
        self.drop_needless_moves(&mut draft);
        self.merge_places(&mut draft);

        let (resume, order) = self.dispatch(thread, draft.first, &draft.entries);
        self.give_codes(&draft, resume, &order);
    }

    /// What the first step of a thread that starts once begins with is done by `new`, as far as that stores
    /// constants. If the rest is what some place does, the thread starts there.
    fn shorten_first_step(&mut self, draft: &mut Draft) {
        let beginning = self.layout.threads[draft.thread].life.beginning;
        let start = self.layout.threads[draft.thread].number_of(Place::Start);
        let mut node = std::mem::replace(&mut draft.first, NodeId::UNREACHABLE);
        loop {
            if let Some(position) =
                self.entry_that_starts(draft, node).filter(|_| beginning != Beginning::Apart)
            {
                draft.initial = Some(start);
                return draft.entries[position].places.push(start);
            }

            let Node::Do { action, next } = self.work.flow[node] else { break };
            match self.work.flow[action].clone() {
                Action::Move { place, .. } if beginning != Beginning::AtPlace => {
                    draft.initial = Some(place)
                }
                action if let Some((var, value)) = self.preset(draft.thread, action.clone()) => {
                    self.work.initial.insert(var, value);
                }
                _ => break,
            }
            node = next;
        }

        if beginning == Beginning::AtPlace {
            draft.initial = Some(start);
            draft.entries.insert(0, Entry { places: vec![start], node, cleanups: NodeId::END });
        } else {
            draft.first = node;
        }
    }

    /// The position of an entry that can stand for a first step from `node`.
    fn entry_that_starts(&self, draft: &Draft, node: NodeId) -> Option<usize> {
        let thread = &self.layout.threads[draft.thread];
        let has_work = self.work.flow[node]
            .successors()
            .iter()
            .any(|&next| !matches!(self.work.flow[next], Node::Exit(_)));
        let does_the_same = |entry: &Entry| {
            let own = if has_work { self.past_timer(draft.thread, entry.node) } else { entry.node };
            match (self.work.flow.action_at(node), &self.work.flow[node]) {
                (Some(&Action::Move { place, .. }), &Node::Do { next, .. })
                    if place == entry.places[0] =>
                {
                    own == next || own == node
                }
                _ => own == node,
            }
        };
        let shows_no_name = |entry: &Entry| match thread.places[entry.places[0] as usize] {
            // A flag tells that these threads have not started.
            _ if thread.life.beginning != Beginning::AtPlace => true,
            Place::At(stmt)
                if matches!(
                    self.layout.parallels.get(&stmt),
                    Some(Parallel::Forked {
                        beginning: Beginning::ByFlag(_) | Beginning::AtPlace,
                        ..
                    })
                ) =>
            {
                true
            }
            Place::At(stmt) => !self.survey[stmt].has_names,
            Place::Start | Place::Ended => false,
        };
        // After a move that `new` has done, what is left of the first step may stay where it is.
        let is_there = |entry: &Entry| draft.initial.is_none_or(|place| place == entry.places[0]);
        draft
            .entries
            .iter()
            .position(|entry| does_the_same(entry) && shows_no_name(entry) && is_there(entry))
    }

    /// Where `node` leads in the first step of `thread`, if it begins with a test of a timer that starts as 0.
    /// A periodic task so starts as if a period had just ended.
    fn past_timer(&self, thread: ThreadId, node: NodeId) -> NodeId {
        let graph = &self.work.program.graph;
        let Node::Test { condition, then, .. } = self.work.flow[node] else { return node };
        let timer = self.layout.threads[thread]
            .timer
            .filter(|timer| !self.work.initial.contains_key(timer));
        match (graph[condition].op, graph[condition].args.as_slice()) {
            (Op::Eq, &[Id::ZERO, left] | &[left, Id::ZERO])
                if timer.map(Op::Variable) == Some(graph[left].op) =>
            {
                then
            }
            _ => node,
        }
    }

    /// The variable and the constant of an `action` at the start of `thread` that `new` can do.
    fn preset(&mut self, thread: ThreadId, action: Action) -> Option<(VarId, Id)> {
        let graph = &self.work.program.graph;
        let (var, value) = match action {
            Action::Reset(var) => return Some((var, self.work.default_of(var))),
            Action::Store(Store { write, is_delayed: false, conflict: None })
                if let Op::Variable(var) = graph[write.target].op
                    && write.bits == Bits::All
                    && graph.is_constant(write.value) =>
            {
                (var, write.value)
            }
            _ => return None,
        };

        let own = &self.work.program.vars[var];
        let thread = &self.layout.threads[thread];
        let is_inside = |&scope: &StmtId| {
            scope == thread.root || self.survey.ancestors(scope).any(|outer| outer == thread.root)
        };
        let is_private = Some(var) == thread.timer || self.scopes.get(&var).is_some_and(is_inside);
        let is_kept = own.storage.is_kept() && !self.work.transient.contains(&var);
        let is_users = own.role != Role::Hidden;
        (is_kept
            && (is_private || is_users && self.starts_with(thread.root, self.work.program.body)))
        .then_some((var, value))
    }

    /// Whether `stmt` is certain to be started with `root`, before anything has been read.
    pub(super) fn starts_with(&self, stmt: StmtId, root: StmtId) -> bool {
        let mut inner = stmt;
        self.around(stmt, root).into_iter().all(|outer| {
            let position = self.survey[std::mem::replace(&mut inner, outer)].position;
            match self.kind(outer) {
                StmtKind::Scope { .. } | StmtKind::Par { .. } => true,
                StmtKind::Seq(_) => position == 0,
                _ => false,
            }
        })
    }

    /// The mark of the entry of `draft` at `position`.
    pub(super) fn mark_of(&self, draft: &Draft, position: usize) -> Mark {
        let Entry { ref places, cleanups, .. } = draft.entries[position];
        let place = self.layout.threads[draft.thread].places[places[0] as usize];
        let names = match place {
            Place::Start => Vec::new(),
            Place::At(stmt) if let Some(&label) = self.kind(stmt).labels().first() => {
                self.work.program.labels[label].names().map(str::to_owned).collect()
            }
            Place::At(_) | Place::Ended => return Mark::Unique(place),
        };
        Mark::Label { names, cleanups }
    }

    /// Places that do the same, and look the same, become one.
    fn merge_places(&mut self, draft: &mut Draft) {
        for _ in 0..MOST_MERGING_ROUNDS {
            let mut positions: Map<(Mark, NodeId), usize> = Map::default();
            let mut merged: Vec<Entry> = Vec::new();
            let mut renamed: Map<u32, u32> = Map::default();
            let marks: Vec<Mark> =
                (0..draft.entries.len()).map(|position| self.mark_of(draft, position)).collect();
            for (entry, mark) in std::mem::take(&mut draft.entries).into_iter().zip(marks) {
                let position = *positions.entry((mark, entry.node)).or_insert(merged.len());
                match merged.get_mut(position) {
                    Some(kept) => {
                        renamed.insert(entry.places[0], kept.places[0]);
                        kept.places.extend(entry.places);
                    }
                    None => merged.push(entry),
                }
            }

            draft.entries = merged;
            if renamed.is_empty() {
                return;
            }
            let state = self.layout.threads[draft.thread].state;
            let nodes = self.replace_moves(draft.thread, &draft.nodes(), &mut |_, place| {
                Some(Action::Move { state, place: renamed.get(&place).copied().unwrap_or(place) })
            });
            draft.set_nodes(nodes);
        }
    }

    /// `nodes` with what `change` gives for the place of each move of `thread` in place of that move.
    fn replace_moves(
        &mut self,
        thread: ThreadId,
        nodes: &[NodeId],
        change: &mut dyn FnMut(&mut crate::software::work::Work<'_>, u32) -> Option<Action>,
    ) -> Vec<NodeId> {
        let own = self.layout.threads[thread].state;
        self.work.rewrite_deep(
            nodes,
            &mut |work, id, node| match (work.flow.action_at(id), &node) {
                (Some(&Action::Move { state, place }), &Node::Do { next, .. }) if state == own => {
                    change(work, place).map_or(next, |action| work.flow.then(action, next))
                }
                _ => work.flow.add(node),
            },
        )
    }

    /// For each node, the place that the state is known to hold after it.
    fn places_after(&self, draft: &Draft) -> Map<NodeId, Option<u32>> {
        let flow = &self.work.flow;
        let mut known: Map<NodeId, Option<u32>> = Map::default();
        let meet = |known: &mut Map<NodeId, Option<u32>>, node: NodeId, place: Option<u32>| {
            known
                .entry(node)
                .and_modify(|other| *other = other.filter(|_| *other == place))
                .or_insert(place);
        };
        meet(&mut known, draft.first, None);
        draft.entries.iter().for_each(|entry| meet(&mut known, entry.node, Some(entry.places[0])));

        let mut after: Map<NodeId, Option<u32>> = Map::default();
        for node in flow.in_order(&draft.nodes()) {
            let place = match flow.action_at(node) {
                Some(&Action::Move { place, .. }) => Some(place),
                Some(Action::For(rounds)) if rounds.until.is_some() => None,
                _ => known[&node],
            };
            after.insert(node, place);
            flow[node].successors().into_iter().for_each(|next| meet(&mut known, next, place));
        }
        after
    }

    /// Several ways may share some stores and then a move. If one of them is at that place already, the
    /// move goes first, where that way can leave it out.
    fn raise_moves(&mut self, draft: &mut Draft) {
        let after = self.places_after(draft);
        let flow = &self.work.flow;
        let mut edges: Vec<(u32, NodeId)> =
            draft.entries.iter().map(|entry| (entry.places[0], entry.node)).collect();
        for (&node, &place) in &after {
            edges.extend(
                flow[node].successors().into_iter().filter_map(|next| Some((place?, next))),
            );
        }

        let is_shared = |node: NodeId| after[&node].is_none();
        let leads_back = |&(place, node): &(u32, NodeId)| {
            is_shared(node) && stores_before_move(flow, node).is_some_and(|run| run.place == place)
        };
        let raised: Set<NodeId> =
            edges.into_iter().filter(leads_back).map(|(_, node)| node).collect();

        let state = self.layout.threads[draft.thread].state;
        let nodes = self.work.rewrite_all(&draft.nodes(), &mut |work, id, node| {
            let node = work.flow.add(node);
            match stores_before_move(&work.flow, node).filter(|_| raised.contains(&id)) {
                Some(Run { mut stores, place, next }) => {
                    stores.insert(0, Action::Move { state, place });
                    work.flow.all_then(stores, next)
                }
                None => node,
            }
        });
        draft.set_nodes(nodes);
    }

    /// A thread that comes back to the place at which it has begun the step need not store that.
    fn drop_needless_moves(&mut self, draft: &mut Draft) {
        let after = self.places_after(draft);
        let skipping = |flow: &Flow, node: NodeId, place: Option<u32>| match (
            flow.action_at(node),
            &flow[node],
        ) {
            (Some(&Action::Move { place: goal, .. }), &Node::Do { next, .. })
                if Some(goal) == place =>
            {
                next
            }
            _ => node,
        };
        let nodes = self.work.rewrite_all(&draft.nodes(), &mut |work, id, node| {
            let node = node.with_successors(|next| skipping(&work.flow, next, after[&id]));
            work.flow.add(node)
        });
        draft.set_nodes(nodes);
        for entry in &mut draft.entries {
            entry.node = skipping(&self.work.flow, entry.node, Some(entry.places[0]));
        }
    }

    /// `order` has the positions of the entries by their codes.
    fn give_codes(&mut self, draft: &Draft, resume: NodeId, order: &[usize]) {
        let thread = &mut self.layout.threads[draft.thread];
        let state = thread.state;
        let mut codes: Map<u32, u32> = Map::default();
        for (code, &position) in (0..).zip(order) {
            let numbers = &draft.entries[position].places;
            codes.extend(numbers.iter().map(|&number| (number, code)));
            thread
                .codes
                .push(numbers.iter().map(|&number| thread.places[number as usize]).collect());
        }

        let highest = order.len().saturating_sub(1) as u32;
        self.work.program.vars[state].ty = Type::Scalar(Scalar::Nat(highest.into()));
        if let Some(&code) = draft.initial.and_then(|place| codes.get(&place)) {
            let code = self.work.graph().int(code);
            self.work.initial.insert(state, code);
        }

        // A move that is left without an entry lies on a way that has turned out to lead nowhere.
        let nodes = self.replace_moves(draft.thread, &[draft.first, resume], &mut |work, place| {
            let code = codes.get(&place).filter(|_| highest > 0)?;
            Some(work.set_number(state, *code))
        });
        let &[first, mut resume] = &nodes[..] else { unreachable!("there is a node for each") };
        let beginning = self.layout.threads[draft.thread].life.beginning;
        if let Beginning::ByFlag(flag) = beginning
            && first != NodeId::UNREACHABLE
        {
            let has_started = self.work.read(flag);
            resume = self.work.test(has_started, resume, first);
            self.work.start_flags.insert(flag);
        }

        let cleanups = order.iter().map(|&position| draft.entries[position].cleanups).collect();
        let drop = self.drop_anywhere(draft.thread, cleanups);
        let thread = &mut self.layout.threads[draft.thread];
        thread.drop = drop;
        thread.resume = resume;
        thread.start = if beginning == Beginning::Apart { first } else { resume };
    }
}

/// Some stores in a row, and then a move to `place`.
struct Run {
    stores: Vec<Action>,
    place: u32,
    next: NodeId,
}

fn stores_before_move(flow: &Flow, mut node: NodeId) -> Option<Run> {
    const MOST_STORES: usize = 8;
    let mut stores = Vec::new();
    while let Node::Do { action, next } = flow[node]
        && stores.len() <= MOST_STORES
    {
        match flow[action] {
            Action::Move { place, .. } => return Some(Run { stores, place, next }),
            ref store @ (Action::Store(_) | Action::Check { .. }) => stores.push(store.clone()),
            Action::Reset(_) | Action::Show { .. } | Action::Call { .. } | Action::For(_) => break,
        }
        node = next;
    }
    None
}

impl Draft {
    pub fn nodes(&self) -> Vec<NodeId> {
        self.entries.iter().map(|entry| entry.node).chain([self.first]).collect()
    }

    pub fn set_nodes(&mut self, nodes: Vec<NodeId>) {
        let own = self.entries.iter_mut().map(|entry| &mut entry.node).chain([&mut self.first]);
        own.zip(nodes).for_each(|(own, node)| *own = node);
    }
}
