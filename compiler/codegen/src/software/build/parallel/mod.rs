//! Parallel statements: how their threads are kept, and when the whole has ended.

use super::threads::{Beginning, Life, ThreadId};
use super::{Builder, Context};
use crate::software::flow::{Action, Node, NodeId, Outcome, Rounds, Store};
use crate::software::survey::is_during;
use crate::software::work::Lifetime;
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::structured::{Bits, Repetition, StmtKind, Write};
use quartz_ir::typed::{Scalar, StmtId, Storage, TrapId, Type};

mod races;
mod wait_dispatch;
mod waits;

pub(in crate::software) use waits::Waits;

/// A place for the first step costs each thread a few bytes, and a flag costs each step a test.
const MOST_WITH_START_PLACES: usize = 3;

/// How a parallel statement or a parallel `for` runs.
#[derive(Clone)]
pub(in crate::software) enum Parallel {
    /// Each thread has its own state.
    Forked {
        threads: Vec<ThreadId>,
        beginning: Beginning,
    },
    /// A loop runs one thread's code on an array of states.
    Rounds {
        thread: ThreadId,
    },
    /// A race in which only `main` has more than one place. That stays in the thread around it, and
    /// the others take their step after it.
    Merged {
        main: StmtId,
        companions: Vec<ThreadId>,
    },
    Waits(Waits),
}

/// The exceptions that threads can throw in a step, and the variable that gets the one that wins.
struct Throws {
    /// The innermost first. Its number is 1.
    traps: Vec<TrapId>,
    thrown: VarId,
}

impl Builder<'_, '_> {
    fn parallel(&mut self, stmt: StmtId, context: Context) -> Parallel {
        if let Some(known) = self.layout.parallels.get(&stmt) {
            return known.clone();
        }

        let parallel = match self.kind(stmt).clone() {
            _ if let Some(waits) = self.waits(stmt) => Parallel::Waits(waits),
            StmtKind::Par { threads, .. } if let Some(main) = self.main_thread(stmt) => {
                let life = Life { beginning: Beginning::Apart, has_end_place: false };
                let others = threads.into_iter().filter(|&thread| thread != main);
                Parallel::Merged {
                    main,
                    companions: others.map(|root| self.thread(root, life)).collect(),
                }
            }
            StmtKind::Par { threads, ending } => {
                let beginning = self.beginning(stmt, context);
                let thread = |root: StmtId| {
                    let has_end_place = ending.is_none() || self.survey[root].needs_dropping;
                    self.thread(root, Life { beginning, has_end_place })
                };
                let threads = threads.into_iter().map(thread).collect();
                Parallel::Forked { threads, beginning }
            }
            StmtKind::Repeat(repetition) => {
                let life = Life { beginning: Beginning::Apart, has_end_place: true };
                Parallel::Rounds { thread: self.thread(repetition.body, life) }
            }
            _ => unreachable!("this is no parallel statement"),
        };
        self.layout.parallels.insert(stmt, parallel.clone());
        parallel
    }

    /// How the threads of `stmt` know their first step.
    fn beginning(&mut self, stmt: StmtId, context: Context) -> Beginning {
        if !self.can_wait_for_start(stmt, context) {
            return Beginning::Apart;
        }

        let flag = match self.inherited_flag(stmt, context) {
            Some(flag) => flag,
            None if self.has_few_threads(stmt) => return Beginning::AtPlace,
            None => {
                let ty = Type::Scalar(Scalar::Bool);
                let flag = self.work.new_var("started", ty, Lifetime::Lasting);
                self.work.program.vars[flag].storage = Storage::Memorized;
                flag
            }
        };

        // Their names must not show before they have started.
        self.work.start_flags.extend(self.survey[stmt].has_names.then_some(flag));
        Beginning::ByFlag(flag)
    }

    fn has_few_threads(&self, stmt: StmtId) -> bool {
        let more = |inner: StmtId| match self.kind(inner) {
            StmtKind::Par { threads, ending: None } => threads.len() - 1,
            _ => 0,
        };
        let stmts = self.work.program.statements_in(stmt);
        stmts.into_iter().map(more).sum::<usize>() < MOST_WITH_START_PLACES
    }

    /// The flag of the thread around `stmt`, if the two start together.
    fn inherited_flag(&self, stmt: StmtId, context: Context) -> Option<VarId> {
        let thread = &self.layout.threads[context.thread];
        let Beginning::ByFlag(flag) = thread.life.beginning else { return None };
        self.starts_with(stmt, thread.root).then_some(flag)
    }

    /// A further thread for `stmt` that sets the flag for its first step, if that is its own and is read.
    fn setter_of_flag(&mut self, stmt: StmtId, context: Context) -> Option<NodeId> {
        let Parallel::Forked { beginning: Beginning::ByFlag(flag), .. } =
            self.layout.parallels[&stmt]
        else {
            return None;
        };
        if !self.work.start_flags.contains(&flag) || self.inherited_flag(stmt, context).is_some() {
            return None;
        }
        let target = self.work.read(flag);
        let write = Write { target, bits: Bits::All, value: Id::TRUE };
        let set = self
            .work
            .flow
            .then(Action::Store(Store { write, is_delayed: true, conflict: None }), NodeId::END);
        Some(self.work.test(target, NodeId::END, set))
    }

    /// Whether the first step of `stmt` can be the code of its later ones, with nothing to set up.
    fn can_wait_for_start(&mut self, stmt: StmtId, context: Context) -> bool {
        let own = &self.survey[stmt];
        let thread = &self.layout.threads[context.thread];
        if !own.runs_once || own.rests == 0 || thread.life.beginning == Beginning::Apart {
            return false;
        }

        // A thread that is dropped has to tell its first step from a place that does the same.
        if self.kind(stmt).children().into_iter().any(|root| self.survey[root].needs_dropping) {
            return false;
        }

        // If something else followed the threads in the first step, they would be copied for that.
        let later = Context { fresh: u32::MAX, ..context };
        let outcomes = [self.paused_at(stmt, context)]
            .into_iter()
            .chain(own.can_end.then_some(Outcome::Ended));
        let thrown = own.throws.iter().map(|&trap| Outcome::Thrown(trap));
        outcomes
            .chain(thrown)
            .all(|outcome| self.finish(stmt, outcome, context) == self.finish(stmt, outcome, later))
    }

    pub(super) fn start_parallel(&mut self, stmt: StmtId, context: Context) -> NodeId {
        match self.parallel(stmt, context) {
            Parallel::Merged { main, .. } => self.start(main, context),
            Parallel::Waits(waits) => self.start_waits(stmt, &waits, context),
            Parallel::Forked { threads, .. } => {
                let entries: Vec<NodeId> =
                    threads.iter().map(|&id| self.layout.threads[id].start).collect();
                let node = self.fork(stmt, &entries, context);
                self.enter(stmt, &entries, node, context)
            }
            Parallel::Rounds { thread, .. } => {
                let entry = self.layout.threads[thread].start;
                let node = self.rounds(stmt, entry, context);
                self.enter(stmt, &[entry], node, context)
            }
        }
    }

    /// `node`, after a move to `stmt` if one of its threads can still be there after the step.
    fn enter(
        &mut self,
        stmt: StmtId,
        entries: &[NodeId],
        node: NodeId,
        context: Context,
    ) -> NodeId {
        let can_pause = self.work.flow.outcomes(entries).contains(&Outcome::Paused);
        if can_pause { self.move_to(stmt, context, node) } else { node }
    }

    pub(super) fn resume_parallel(&mut self, stmt: StmtId, context: Context) -> NodeId {
        match self.parallel(stmt, context) {
            Parallel::Merged { .. } => unreachable!("the thread rests in the main branch"),
            Parallel::Waits(waits) => self.resume_waits(stmt, &waits, context),
            Parallel::Forked { threads, .. } => {
                let entries: Vec<NodeId> =
                    threads.iter().map(|&id| self.layout.threads[id].resume).collect();
                self.fork(stmt, &entries, context)
            }
            Parallel::Rounds { thread, .. } => {
                self.rounds(stmt, self.layout.threads[thread].resume, context)
            }
        }
    }

    /// A variable of `stmt` for one step. It is the same in the first step and in later ones.
    pub(super) fn temporary(
        &mut self,
        stmt: StmtId,
        name: &'static str,
        most: Option<u32>,
    ) -> VarId {
        let work = &mut *self.work;
        *self.temporaries.entry((stmt, name)).or_insert_with(|| match most {
            Some(most) => work.number(name, most),
            None => work.flag(name),
        })
    }

    /// One step of the threads of `stmt` from these `entries`, and what follows.
    fn fork(&mut self, stmt: StmtId, entries: &[NodeId], context: Context) -> NodeId {
        let StmtKind::Par { threads: roots, ending } = self.kind(stmt).clone() else {
            unreachable!("only a parallel statement forks")
        };
        let outcomes: Vec<Vec<Outcome>> =
            entries.iter().map(|&entry| self.work.flow.outcomes(&[entry])).collect();
        let can_end = |own: &Vec<Outcome>| own.contains(&Outcome::Ended);
        let can_pause = |own: &Vec<Outcome>| own.contains(&Outcome::Paused);
        let throws = self.throws(stmt, &outcomes.concat());
        let mut before: Vec<Action> =
            throws.iter().map(|throws| self.work.clear(throws.thrown)).collect();

        // Each thread that may or may not end has a flag for that.
        let mut flags = vec![None; entries.len()];
        let has_ended = match ending {
            Some(ending) => {
                let judges = if is_during(&self.work.program, &roots, ending) {
                    &outcomes[..1]
                } else {
                    &outcomes
                };
                match (judges.iter().any(can_end), judges.iter().all(can_pause)) {
                    (false, _) => Id::FALSE,
                    (true, false) => Id::TRUE,
                    (true, true) => self.work.read(ending),
                }
            }
            None if !outcomes.iter().all(can_end) => Id::FALSE,
            None => {
                for position in
                    (0..entries.len()).filter(|&position| can_pause(&outcomes[position]))
                {
                    flags[position] = Some(self.temporary(roots[position], "ended", None));
                }
                before.extend(flags.iter().flatten().map(|&flag| self.work.clear(flag)));
                let all: Vec<Id> =
                    flags.iter().flatten().map(|&flag| self.work.read(flag)).collect();
                self.work.graph().all(&all)
            }
        };

        let mut threads = Vec::new();
        for (&entry, flag) in entries.iter().zip(flags) {
            threads.push(self.with_exits(entry, &mut |this, outcome| match (outcome, flag) {
                (Outcome::Ended, Some(flag)) => this.raise(flag),
                (Outcome::Ended | Outcome::Paused | Outcome::PausedIn(_), _) => NodeId::END,
                (Outcome::Thrown(trap), _) => this.note_throw(throws.as_ref(), trap),
            }));
        }

        threads.extend(self.setter_of_flag(stmt, context));

        let must_throw = outcomes.iter().any(|own| !can_end(own) && !can_pause(own));
        let next = self.join(stmt, throws.as_ref(), (!must_throw).then_some(has_ended), context);
        let fork = self.work.flow.add(Node::Fork { threads, next });
        self.all_then(stmt, before, fork)
    }

    /// One step of all threads of the parallel `for` at `stmt` from `entry`, and what follows.
    fn rounds(&mut self, stmt: StmtId, entry: NodeId, context: Context) -> NodeId {
        let &StmtKind::Repeat(repetition @ Repetition { index, .. }) = self.kind(stmt) else {
            unreachable!("only a `for` has rounds")
        };
        let (first, last) = self.bounds(stmt, repetition);
        let outcomes = self.work.flow.outcomes(&[entry]);
        let throws = self.throws(stmt, &outcomes);
        let mut before: Vec<Action> =
            throws.iter().map(|throws| self.work.clear(throws.thrown)).collect();

        let can_end = outcomes.contains(&Outcome::Ended) || self.may_be_empty(first, last);
        let running = (can_end && outcomes.contains(&Outcome::Paused))
            .then(|| self.temporary(stmt, "running", None));
        before.extend(running.map(|flag| self.work.clear(flag)));
        let body = self.with_exits(entry, &mut |this, outcome| match (outcome, running) {
            (Outcome::Paused, Some(flag)) => this.raise(flag),
            (Outcome::Ended | Outcome::Paused | Outcome::PausedIn(_), _) => NodeId::END,
            (Outcome::Thrown(trap), _) => this.note_throw(throws.as_ref(), trap),
        });
        before.push(Action::For(Rounds { index, first, last, body, until: None }));

        let is_running = running.map_or(Id::from(!can_end), |flag| self.work.read(flag));
        let has_ended = self.work.graph().not(is_running);
        let must_throw = !can_end && !outcomes.contains(&Outcome::Paused);
        let next = self.join(stmt, throws.as_ref(), (!must_throw).then_some(has_ended), context);
        self.all_then(stmt, before, next)
    }

    fn raise(&mut self, flag: VarId) -> NodeId {
        let action = self.work.set(flag, Id::TRUE);
        self.work.flow.then(action, NodeId::END)
    }

    fn throws(&mut self, stmt: StmtId, outcomes: &[Outcome]) -> Option<Throws> {
        let mut traps = self.survey[stmt].throws.clone();
        let most = traps.len() as u32;
        traps.retain(|&trap| outcomes.contains(&Outcome::Thrown(trap)));
        traps.reverse();
        (!traps.is_empty())
            .then(|| Throws { traps, thrown: self.temporary(stmt, "thrown", Some(most)) })
    }

    /// The end of a thread that throws `trap`. Of several exceptions the outermost wins.
    fn note_throw(&mut self, throws: Option<&Throws>, trap: TrapId) -> NodeId {
        let Throws { traps, thrown } = throws.expect("the exception is among the outcomes");
        let number = traps.iter().position(|&own| own == trap).map_or(0, |position| position + 1);
        let mut value = self.work.graph().int(number as u32);
        if number < traps.len() {
            let so_far = self.work.read(*thrown);
            value = self.work.graph().make(Op::Max, &[so_far, value]);
        }
        let action = self.work.set(*thrown, value);
        self.work.flow.then(action, NodeId::END)
    }

    /// What follows the step of the threads. Without `has_ended` one of them is certain to throw.
    fn join(
        &mut self,
        stmt: StmtId,
        throws: Option<&Throws>,
        has_ended: Option<Id>,
        context: Context,
    ) -> NodeId {
        let mut node = match has_ended {
            Some(has_ended) => self.end_or_pause(stmt, has_ended, context),
            None => NodeId::UNREACHABLE,
        };
        let Some(Throws { traps, thrown }) = throws else { return node };
        for (number, &trap) in (1u32..).zip(traps) {
            let caught = self.finish(stmt, Outcome::Thrown(trap), context);
            let caught = self.drop_threads(stmt, caught);
            let is_thrown = self.has_number(*thrown, number);
            node = self.work.test(is_thrown, caught, node);
        }
        node
    }

    /// What follows `stmt`, which ends if `has_ended` holds and pauses otherwise.
    pub(super) fn end_or_pause(&mut self, stmt: StmtId, has_ended: Id, context: Context) -> NodeId {
        let mut ended = NodeId::UNREACHABLE;
        if has_ended != Id::FALSE {
            ended = self.finish(stmt, Outcome::Ended, context);
            if self.can_cut_short(stmt) {
                ended = self.drop_threads(stmt, ended);
            }
        }
        let paused =
            if has_ended == Id::TRUE { NodeId::UNREACHABLE } else { self.pause(stmt, context) };
        self.work.test(has_ended, ended, paused)
    }

    pub(super) fn has_number(&mut self, var: VarId, number: u32) -> Id {
        let value = self.work.read(var);
        let number = self.work.graph().int(number);
        self.work.graph().equal(value, number)
    }
}
