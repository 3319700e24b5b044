//! A thread: the places at which it can rest, and the variable that says which one it is at.

use super::{Builder, Context};
use crate::software::flow::{Action, Node, NodeId, Outcome};
use crate::software::work::Lifetime;
use quartz_ir::expr::VarId;
use quartz_ir::hash::{Map, Set};
use quartz_ir::index;
use quartz_ir::number::Int;
use quartz_ir::structured::StmtKind;
use quartz_ir::typed::{Scalar, StmtId, Type};

index! {
    /// A thread of a module or a routine.
    ThreadId;
}

/// Where a thread is between two steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::software) enum Place {
    Start,
    /// At a label, in a parallel statement or in a call.
    At(StmtId),
    Ended,
}

/// How a thread knows its first step.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::software) enum Beginning {
    /// What starts it runs the code for that step.
    Apart,
    /// It is started once, and has a place for that.
    AtPlace,
    /// It is started once. This flag is set after that step, and serves all threads that start together.
    ByFlag(VarId),
}

/// What a thread has besides its statements.
#[derive(Clone, Copy)]
pub(super) struct Life {
    pub beginning: Beginning,
    /// Something goes on after it has ended.
    pub has_end_place: bool,
}

pub(in crate::software) struct Thread {
    pub root: StmtId,
    /// The variable that holds its code. With a single code nothing reads or writes that.
    pub state: VarId,
    /// The places that each code stands for.
    pub codes: Vec<Vec<Place>>,
    /// Its first step and its later ones. Both end in exits.
    pub start: NodeId,
    pub resume: NodeId,
    /// Its cleanups, if something drops it.
    pub drop: NodeId,
    pub(super) life: Life,
    /// The places by the numbers that a move has for them.
    pub(super) places: Vec<Place>,
    numbers: Map<Place, u32>,
    pub timer: Option<VarId>,
}

/// What a thread does in a step that finds it at one of some places.
#[derive(Clone)]
pub(super) struct Entry {
    /// By their numbers. A move goes to the first.
    pub places: Vec<u32>,
    pub node: NodeId,
    /// The cleanups that wait there, if something can drop the thread.
    pub cleanups: NodeId,
}

impl Thread {
    pub(super) fn number_of(&mut self, place: Place) -> u32 {
        *self.numbers.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() as u32 - 1
        })
    }
}

impl Builder<'_, '_> {
    /// Builds the thread that runs `root`.
    pub(super) fn thread(&mut self, root: StmtId, life: Life) -> ThreadId {
        let state = self.work.new_var("state", Type::Scalar(Scalar::Bool), Lifetime::Lasting);
        self.own(state, root);
        self.work.run_by.insert(state, root);
        let thread = Thread {
            root,
            state,
            codes: Vec::new(),
            start: NodeId::UNREACHABLE,
            resume: NodeId::UNREACHABLE,
            drop: NodeId::END,
            life,
            places: Vec::new(),
            numbers: Map::default(),
            timer: None,
        };
        let thread = ThreadId::push(&mut self.layout.threads, thread);

        let context = Context { thread, root, fresh: u32::MAX };
        let mut first = self.start(root, context);
        let mut entries = self.entries_after(first, context);
        if life.has_end_place {
            self.add_end_place(thread, &mut first, &mut entries);
        }
        self.settle_places(thread, first, entries);
        thread
    }

    /// The entries of all places that the thread can get to from `first`, in the order of the source.
    fn entries_after(&mut self, first: NodeId, context: Context) -> Vec<Entry> {
        let own = self.layout.threads[context.thread].state;
        let mut seen: Set<NodeId> = Set::default();
        let mut reached: Map<u32, NodeId> = Map::default();
        let mut stack = vec![first];
        while let Some(node) = stack.pop() {
            if !seen.insert(node) {
                continue;
            }
            stack.extend(self.work.flow[node].successors());
            stack.extend(self.work.flow.rounds_at(node).map(|rounds| rounds.body));

            if let Some(&Action::Move { state, place }) = self.work.flow.action_at(node)
                && state == own
                && !reached.contains_key(&place)
                && let Place::At(stmt) = self.layout.threads[context.thread].places[place as usize]
            {
                let entry = self.resume(stmt, context);
                reached.insert(place, entry);
                stack.push(entry);
            }
        }

        let places = &self.layout.threads[context.thread].places;
        let stmt_of = |entry: &Entry| match places[entry.places[0] as usize] {
            Place::At(stmt) => Some(stmt),
            Place::Start | Place::Ended => None,
        };
        let entry = |(place, node)| Entry { places: vec![place], node, cleanups: NodeId::END };
        let mut entries: Vec<Entry> = reached.into_iter().map(entry).collect();
        entries.sort_by_key(stmt_of);

        for entry in &mut entries {
            let place = self.layout.threads[context.thread].places[entry.places[0] as usize];
            entry.cleanups = self.cleanups_at(context.thread, place);
        }
        entries
    }

    fn add_end_place(&mut self, thread: ThreadId, first: &mut NodeId, entries: &mut Vec<Entry>) {
        // A thread that has thrown is dropped with the others, and has run its cleanups by then.
        let is_dropped = self.survey[self.layout.threads[thread].root].needs_dropping;
        let is_end = |outcome: Outcome| {
            outcome == Outcome::Ended || is_dropped && matches!(outcome, Outcome::Thrown(_))
        };
        let nodes: Vec<NodeId> = entries.iter().map(|entry| entry.node).chain([*first]).collect();
        let outcomes = self.work.flow.outcomes(&nodes);
        let Some(&end) = outcomes.iter().find(|&&outcome| is_end(outcome)) else { return };

        let place = self.layout.threads[thread].number_of(Place::Ended);
        if let [only] = &mut entries[..]
            && !is_dropped
            && self.is_lone_delay(thread, *first, only.node)
        {
            return only.places.push(place);
        }

        let state = self.layout.threads[thread].state;
        let mut nodes = self.work.rewrite_all(&nodes, &mut |work, id, node| match node {
            Node::Exit(outcome) if is_end(outcome) => {
                work.flow.then(Action::Move { state, place }, id)
            }
            node => work.flow.add(node),
        });

        *first = nodes.pop().unwrap_or(*first);
        entries.iter_mut().zip(nodes).for_each(|(entry, node)| entry.node = node);
        // No step finds a thread that has thrown.
        let node = self.work.flow.add(if end == Outcome::Ended {
            Node::Exit(end)
        } else {
            Node::Unreachable
        });
        entries.push(Entry { places: vec![place], node, cleanups: NodeId::END });
    }

    /// Whether `thread` only waits for its timer, at `entry`. It has then ended for as long as that is 0.
    fn is_lone_delay(&mut self, thread: ThreadId, first: NodeId, entry: NodeId) -> bool {
        let own = &self.layout.threads[thread];
        let Some(timer) = own.timer else { return false };

        // `terminated` and the names of labels have to tell the last step of a delay from the end.
        let is_shown = thread == ThreadId(0) || self.survey[own.root].has_names;
        let (is_over, count) = self.countdown(timer);
        let flow = &mut self.work.flow;
        let ended = flow.add(Node::Exit(Outcome::Ended));
        let paused = flow.add(Node::Exit(Outcome::Paused));
        let counting = flow.then(count, paused);
        !is_shown
            && flow.outcomes(&[first]) == [Outcome::Paused]
            && entry == flow.test(is_over, ended, counting)
    }

    /// The thread goes to `stmt`, and on with `next`.
    pub(super) fn move_to(&mut self, stmt: StmtId, context: Context, next: NodeId) -> NodeId {
        let thread = &mut self.layout.threads[context.thread];
        let action = Action::Move { state: thread.state, place: thread.number_of(Place::At(stmt)) };
        self.work.flow.then(action, next)
    }

    /// The counter of `delay`, unless that is never longer than a pause. A thread's delays share one.
    pub(super) fn timer_of(&mut self, delay: StmtId, context: Context) -> Option<VarId> {
        if self.longest(delay) <= Int::ONE {
            return None;
        }

        let thread = &self.layout.threads[context.thread];
        if thread.timer.is_none() {
            let root = thread.root;
            let delays = self.delays_in(root);
            let longest = delays.iter().map(|&delay| self.longest(delay)).max()?;
            let ty = Type::Scalar(Scalar::Nat(longest.offset(-1)));
            let timer = self.work.new_var("timer", ty, Lifetime::Lasting);
            self.own(timer, root);
            self.work.timers.insert(timer);
            self.layout.threads[context.thread].timer = Some(timer);
        }
        self.layout.threads[context.thread].timer
    }

    /// The most steps that `stmt` can wait for, if it is a delay.
    fn longest(&self, stmt: StmtId) -> Int {
        match *self.kind(stmt) {
            StmtKind::Delay { steps, .. } => self.work.program.graph[steps].range.hi,
            _ => Int::ZERO,
        }
    }

    /// The delays of the thread that runs `root` which need its timer.
    pub(super) fn delays_in(&self, root: StmtId) -> Vec<StmtId> {
        let mut delays = Vec::new();
        let mut stack = vec![root];
        while let Some(stmt) = stack.pop() {
            match self.kind(stmt) {
                StmtKind::Delay { .. } if self.longest(stmt) > Int::ONE => delays.push(stmt),
                StmtKind::Par { .. } => stack.extend(self.main_thread(stmt)),
                StmtKind::Select(_) => {}
                StmtKind::Repeat(repetition) if repetition.is_parallel => {}
                kind => stack.extend(kind.children()),
            }
        }
        delays
    }

    /// `entry`, with what `exit` gives for each outcome in place of its exits.
    pub(super) fn with_exits(
        &mut self,
        entry: NodeId,
        exit: &mut dyn FnMut(&mut Self, Outcome) -> NodeId,
    ) -> NodeId {
        let outcomes = self.work.flow.outcomes(&[entry]);
        let exits: Map<Outcome, NodeId> =
            outcomes.into_iter().map(|outcome| (outcome, exit(self, outcome))).collect();
        self.work.rewrite(entry, &mut |work, _, node| match node {
            Node::Exit(outcome) => exits[&outcome],
            node => work.flow.add(node),
        })
    }
}
