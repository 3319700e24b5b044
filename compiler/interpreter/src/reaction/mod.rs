//! The reaction rules: which immediate writes must run and which can.

mod cleanups;

use super::environment::{BOOT, Cell, Environment, OLD};
use super::history::Entry;
use super::rest::{Origin, Rest, origin_of};
use cleanups::Pending;
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{Arm, FaultKind, StmtId, StmtKind, TrapId};
use std::ops::{BitAnd, BitOr, Not};

/// A truth value that may not be known yet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    No,
    Maybe,
    Yes,
}

impl Not for Truth {
    type Output = Truth;
    fn not(self) -> Truth {
        [Truth::Yes, Truth::Maybe, Truth::No][self as usize]
    }
}

impl BitAnd for Truth {
    type Output = Truth;
    fn bitand(self, other: Truth) -> Truth {
        self.min(other)
    }
}

impl BitOr for Truth {
    type Output = Truth;
    fn bitor(self, other: Truth) -> Truth {
        self.max(other)
    }
}

/// How a statement's step comes out: whether it ends, and which exceptions it can throw.
struct Completion {
    ends: Truth,
    throws: Vec<(TrapId, Truth)>,
    /// The cleanups that it can leave waiting, in the order in which they would run.
    pending: Vec<Pending>,
}

impl Completion {
    fn plain(ends: Truth) -> Self {
        Self { ends, throws: Vec::new(), pending: Vec::new() }
    }

    fn throws(&self, which: impl Fn(TrapId) -> bool) -> Truth {
        self.throws
            .iter()
            .filter(|entry| which(entry.0))
            .map(|entry| entry.1)
            .max()
            .unwrap_or(Truth::No)
    }

    /// Takes over the exceptions and cleanups of `other`, which comes later and runs if `runs`.
    fn absorb(&mut self, other: &Completion, runs: Truth) {
        self.throws.extend(other.throws.iter().map(|&(trap, thrown)| (trap, thrown & runs)));
        self.pending.splice(0..0, other.pending.iter().map(|own| own.only_if(runs)));
    }

    fn is_certain(&self) -> bool {
        self.ends != Truth::Maybe
            && self.throws.iter().all(|entry| entry.1 != Truth::Maybe)
            && self.pending.iter().all(|own| own.holds != Truth::Maybe)
    }
}

/// An immediate write that can run.
pub(super) struct Action {
    pub stmt: StmtId,
    pub must: bool,
    /// The element is meaningless while `placed` is false.
    pub cell: Cell,
    pub placed: bool,
    pub value: Option<Int>,
    /// The reads on which it waits, if they are recorded.
    pub waits: Vec<Blocker>,
}

/// A read whose value is not known, in the condition or the expression at `span`.
#[derive(Clone, Copy)]
pub(super) struct Blocker {
    pub cell: Cell,
    pub stmt: StmtId,
    pub span: Span,
}

/// One application of the rules.
pub(super) struct Reaction<'e, 'a> {
    environment: &'e mut Environment<'a>,
    pub actions: Vec<Action>,
    /// The assumptions that are known not to hold, and the loops that are known to take no time.
    pub faults: Vec<(FaultKind, StmtId)>,
    /// The reads on which it depends whether the statement at hand runs, if they are recorded.
    blockers: Option<Vec<Blocker>>,
    /// Every read that was not known, if they are recorded.
    pub blocked: Vec<Blocker>,
    /// Whether the statement at hand must run.
    certain: bool,
    /// The weak suspensions that have been resumed around it, with their conditions.
    weak_suspensions: Vec<(StmtId, Id)>,
}

impl<'e, 'a> Reaction<'e, 'a> {
    pub fn run(environment: &'e mut Environment<'a>, record: bool) -> Self {
        let state = environment.state;
        environment.history.0.clear();
        let (actions, faults, blocked) = (Vec::new(), Vec::new(), Vec::new());
        let mut reaction = Self {
            environment,
            actions,
            faults,
            blockers: record.then(Vec::new),
            blocked,
            certain: true,
            weak_suspensions: Vec::new(),
        };
        state.rest.iter().for_each(|rest| _ = reaction.resume(rest, BOOT));
        reaction
    }

    fn value(&mut self, id: Id, stmt: StmtId, span: Span) -> Option<Int> {
        let value = self.environment.value(id);
        if let Some(blockers) = &mut self.blockers {
            let waits = self.environment.waits.iter().map(|&cell| Blocker { cell, stmt, span });
            blockers.extend(waits.clone());
            self.blocked.extend(waits);
        }
        value
    }

    fn test(&mut self, id: Id, stmt: StmtId, span: Span) -> Truth {
        self.value(id, stmt, span)
            .map_or(Truth::Maybe, |truth| if truth.is_true() { Truth::Yes } else { Truth::No })
    }

    /// Applies `rules` to something that runs only if `runs`.
    fn under(&mut self, runs: Truth, rules: impl FnOnce(&mut Self) -> Completion) -> Completion {
        if runs == Truth::No {
            return Completion::plain(Truth::No);
        }
        let (first, certain) = (self.actions.len(), self.certain);
        self.certain &= runs == Truth::Yes;
        let completion = rules(self);
        self.certain = certain;
        if runs == Truth::Maybe {
            self.actions[first..].iter_mut().for_each(|action| action.must = false);
        }
        completion
    }

    fn resume(&mut self, rest: &Rest, origin: Origin) -> Completion {
        let blockers = self.blockers.as_ref().map_or(0, Vec::len);
        let completion = match *rest {
            Rest::Start(stmt) => self.start(stmt, origin),
            Rest::Held(stmt) if self.environment.wakes_suspension(stmt, false) => {
                self.start(stmt, origin_of(stmt))
            }
            Rest::Held(_) => Completion::plain(Truth::No),
            Rest::Rewinding(ref current, ..) => {
                let throws = current.as_ref().map(|rest| self.resume(rest, origin).throws);
                Completion { throws: throws.unwrap_or_default(), ..Completion::plain(Truth::No) }
            }
            Rest::At(label, more) => {
                Completion::plain(if more.is_true() || !self.environment.wakes(label) {
                    Truth::No
                } else {
                    Truth::Yes
                })
            }
            Rest::Then(ref first, stmt, next) => {
                let first = self.resume(first, origin);
                self.sequence(first, stmt, next, origin_of(stmt))
            }
            Rest::Par(ref threads, stmt) => self.parallel(threads.iter(), stmt, origin),
            Rest::Select(ref heads, stmt) => self.select(heads, stmt, origin),
            Rest::Defer(ref body, stmt, started) => self.defer(body, stmt, started, origin),
            Rest::Within(ref body, stmt) => self.around(body, stmt, origin, true),
            Rest::Scope(ref body, stmt, incarnation) => self.scope(body, stmt, incarnation, origin),
        };
        if completion.is_certain() {
            self.blockers.iter_mut().for_each(|stack| stack.truncate(blockers));
        }
        completion
    }

    fn start(&mut self, stmt: StmtId, origin: Origin) -> Completion {
        let program = self.environment.program;
        let span = program.stmts[stmt].span;
        Completion::plain(match program.stmts[stmt].kind {
            StmtKind::Pause(_) => Truth::No,
            StmtKind::Delay { steps, .. } if program.graph[steps].range.lo.is_true() => Truth::No,
            StmtKind::Delay { steps, .. } => !self.test(steps, stmt, span),
            StmtKind::Assign { var, element, value, .. } if program.is_sequential(var) => {
                let outer = self.blockers.as_ref().map_or(0, Vec::len);
                let element = self.value(element, stmt, span);
                let value = self.value(value, stmt, span);
                let mut waits: Vec<Cell> =
                    self.blockers.iter().flatten().map(|read| read.cell).collect();
                waits.sort();
                waits.dedup();
                self.blockers.iter_mut().for_each(|stack| stack.truncate(outer));

                let cell = self.environment.cell(var, element.unwrap_or_default());
                let (is_placed, must_run) = (element.is_some(), self.certain);
                self.environment.history.0.push(Entry {
                    stmt,
                    cell,
                    is_placed,
                    must_run,
                    value,
                    waits,
                });
                Truth::Yes
            }
            StmtKind::Assign { var, element, value, delayed: false } => {
                let (element, value) =
                    (self.value(element, stmt, span), self.value(value, stmt, span));
                let (cell, waits) = (
                    self.environment.cell(var, element.unwrap_or_default()),
                    self.blockers.clone().unwrap_or_default(),
                );
                self.actions.push(Action {
                    stmt,
                    must: true,
                    cell,
                    placed: element.is_some(),
                    value,
                    waits,
                });
                Truth::Yes
            }
            StmtKind::Assign { .. } => Truth::Yes,
            StmtKind::Assert { condition, assumed } => {
                if assumed && self.certain && self.environment.value(condition) == Some(Int::ZERO) {
                    self.faults.push((FaultKind::Assume, stmt));
                }
                Truth::Yes
            }
            StmtKind::Throw(trap) => {
                return Completion {
                    throws: vec![(trap, Truth::Yes)],
                    ..Completion::plain(Truth::No)
                };
            }
            StmtKind::Seq(_) => {
                return self.sequence(Completion::plain(Truth::Yes), stmt, 0, origin);
            }
            StmtKind::Par(ref threads) => {
                return self.parallel(
                    threads.iter().map(|&thread| Rest::Start(thread)),
                    stmt,
                    origin,
                );
            }
            StmtKind::Select(ref heads) => {
                let heads: Vec<Rest> = heads.iter().copied().map(Rest::Start).collect();
                return self.select(&heads, stmt, origin);
            }
            StmtKind::Defer { body, .. } => {
                return self.defer(&Rest::Start(body), stmt, origin, origin);
            }
            StmtKind::Case { ref arms, otherwise } => {
                return self.case(stmt, arms, otherwise, origin);
            }
            StmtKind::Scope { body, .. } => {
                return self.scope(&Rest::Start(body), stmt, origin, origin);
            }
            StmtKind::Loop { body, .. }
            | StmtKind::Abort { body, .. }
            | StmtKind::Suspend { body, .. }
            | StmtKind::Try { body, .. } => {
                return self.around(&Rest::Start(body), stmt, origin, false);
            }
        })
    }

    fn scope(
        &mut self,
        body: &Rest,
        stmt: StmtId,
        incarnation: Origin,
        origin: Origin,
    ) -> Completion {
        self.environment.enter(stmt, incarnation);
        let mut completion = self.resume(body, origin);
        self.environment.enter(stmt, OLD);
        completion.pending.iter_mut().for_each(|own| own.cleanup.scopes.push((stmt, incarnation)));
        completion
    }

    fn sequence(
        &mut self,
        mut so_far: Completion,
        stmt: StmtId,
        next: usize,
        origin: Origin,
    ) -> Completion {
        let StmtKind::Seq(parts) = &self.environment.program.stmts[stmt].kind else {
            return so_far;
        };
        for &part in &parts[next..] {
            let reached = so_far.ends;
            if reached == Truth::No {
                break;
            }
            let completion = self.under(reached, |this| this.resume(&Rest::Start(part), origin));
            so_far.absorb(&completion, reached);
            so_far.ends = reached & completion.ends;
        }
        so_far
    }

    fn parallel(
        &mut self,
        threads: impl Iterator<Item = impl std::borrow::Borrow<Rest>>,
        stmt: StmtId,
        origin: Origin,
    ) -> Completion {
        let (mut all, mut held) = (Completion::plain(Truth::Yes), Vec::new());
        let depth = self.blockers.as_ref().map_or(0, Vec::len);
        let mut waiting = Vec::new();
        let mut throwers = Vec::new();
        for (position, thread) in threads.enumerate() {
            let mut completion = self.resume(thread.borrow(), origin);
            if !completion.pending.is_empty() {
                waiting.push((position, std::mem::take(&mut completion.pending)));
            }
            if !completion.throws.is_empty() {
                throwers.push((position, completion.throws(|_| true)));
            }
            all.absorb(&completion, Truth::Yes);
            all.ends = all.ends & completion.ends;
            self.blockers.iter_mut().for_each(|stack| held.extend(stack.drain(depth..)));
        }
        self.blockers.iter_mut().for_each(|stack| stack.append(&mut held));

        // An exception drops the other threads.
        for (position, pending) in waiting.into_iter().rev() {
            let others = throwers.iter().filter(|thrower| thrower.0 != position);
            let is_dropped = others.fold(Truth::No, |any, thrower| any | thrower.1);
            all.pending.extend(self.drop(pending, is_dropped, stmt));
        }
        all
    }

    /// Each of the `heads` runs only if none before it has thrown.
    fn select(&mut self, heads: &[Rest], stmt: StmtId, origin: Origin) -> Completion {
        let mut runs = Truth::Yes;
        let mut steps = Vec::new();
        for head in heads {
            let completion = self.under(runs, |this| this.resume(head, origin));
            let thrown = completion.throws(|_| true);
            steps.push((head, runs, completion));
            runs = runs & !thrown;
        }

        let mut all = Completion::plain(Truth::No);
        let mut later_throws = Truth::No;
        for (head, runs, completion) in steps.into_iter().rev() {
            let mut own = Completion::plain(Truth::No);
            own.absorb(&completion, runs);
            let thrown = own.throws(|_| true);

            all.throws.append(&mut own.throws);
            all.pending.extend(self.drop(own.pending, later_throws, stmt));
            self.drop(self.resting(head, Truth::Yes), !runs, stmt);
            later_throws = later_throws | thrown;
        }
        all
    }

    /// While it is open which branch is taken, only what all the possible ones do is certain.
    fn case(
        &mut self,
        stmt: StmtId,
        arms: &[Arm],
        otherwise: StmtId,
        origin: Origin,
    ) -> Completion {
        let (first, certain, mut branches) = (self.actions.len(), self.certain, Vec::new());
        // No branch sees what another writes to a sequential variable.
        let before = self.environment.history.0.len();
        let mut hidden = Vec::new();
        for arm in arms.iter().map(Some).chain([None]) {
            let taken = arm.map_or(Truth::Yes, |arm| self.test(arm.condition, stmt, arm.span));
            if taken != Truth::No {
                self.certain &= taken == Truth::Yes;
                let begin = self.actions.len();
                let completion =
                    self.resume(&Rest::Start(arm.map_or(otherwise, |arm| arm.body)), origin);
                if taken == Truth::Yes && branches.is_empty() {
                    return completion;
                }
                branches.push((begin..self.actions.len(), completion));
                hidden.extend(self.environment.history.0.drain(before..));
            }
            if taken == Truth::Yes {
                break;
            }
        }
        self.certain = certain;
        self.environment.history.0.append(&mut hidden);

        // One text need not mean one value, if it reads a sequential variable.
        let program = self.environment.program;
        let is_sequential = &self.environment.scratch.is_sequential;
        for action in &mut self.actions[first..] {
            let operands = program.stmts[action.stmt].kind.expressions();
            action.must &= !operands.into_iter().any(|id| is_sequential[id]);
        }
        let identity = |action: &Action| match program.stmts[action.stmt].kind {
            StmtKind::Assign { element, value, .. } => (action.cell.var, element, value),
            _ => Default::default(),
        };
        // For each write, in how many branches in a row it must run.
        let mut streaks = Map::default();
        for (branch, (actions, _)) in branches.iter().enumerate() {
            for action in self.actions[actions.clone()].iter().filter(|action| action.must) {
                let streak = streaks.entry(identity(action)).or_insert(0);
                *streak += usize::from(*streak == branch);
            }
        }
        for action in &mut self.actions[first..] {
            action.must &= streaks.get(&identity(action)) == Some(&branches.len());
        }
        let agreed = |truth: &dyn Fn(&Completion) -> Truth| {
            let first = truth(&branches[0].1);
            if branches.iter().all(|branch| truth(&branch.1) == first) {
                first
            } else {
                Truth::Maybe
            }
        };
        let mut traps: Vec<TrapId> =
            branches.iter().flat_map(|branch| &branch.1.throws).map(|entry| entry.0).collect();
        traps.sort();
        traps.dedup();
        let throws = traps
            .into_iter()
            .map(|trap| (trap, agreed(&|branch| branch.throws(|other| other == trap))))
            .collect();
        let pending = branches.iter().rev().flat_map(|branch| &branch.1.pending);
        let pending = pending.map(|own| own.only_if(Truth::Maybe)).collect();
        Completion { ends: agreed(&|branch| branch.ends), throws, pending }
    }

    /// Starts the `body` of the loop `stmt`.
    fn round(&mut self, stmt: StmtId, body: &Rest, origin: Origin) -> Completion {
        let completion = self.resume(body, origin);
        if self.certain && completion.ends == Truth::Yes {
            self.faults.push((FaultKind::InstantaneousLoop, stmt));
        }
        completion
    }

    /// A statement with one body, which is being started, or has been `resumed`.
    fn around(&mut self, rest: &Rest, stmt: StmtId, origin: Origin, resumed: bool) -> Completion {
        let program = self.environment.program;
        let (span, onward) =
            (program.stmts[stmt].span, if resumed { origin_of(stmt) } else { origin });
        let (condition, weak, suspends) = match program.stmts[stmt].kind {
            StmtKind::Abort { .. } | StmtKind::Suspend { .. }
                if resumed && !self.environment.resumes(stmt, rest) =>
            {
                return self.resume(rest, origin);
            }
            StmtKind::Abort { condition, weak, immediate, .. } if resumed || immediate => {
                (condition, weak, false)
            }
            StmtKind::Suspend { condition, weak, immediate, .. }
                if resumed || immediate.is_some() =>
            {
                (condition, weak, true)
            }
            StmtKind::Loop { body, condition, .. } if resumed => {
                let mut round = self.resume(rest, origin);
                let ended = round.ends;
                if ended != Truth::No {
                    let again = self.test(condition, stmt, span);
                    let next = self
                        .under(ended & again, |this| this.round(stmt, &Rest::Start(body), onward));
                    round.absorb(&next, ended & again);
                    round.ends = ended & (!again | (again & next.ends));
                }
                return round;
            }
            StmtKind::Loop { .. } => return self.round(stmt, rest, origin),
            StmtKind::Try { trap, handler, .. } => {
                let mut body = self.resume(rest, origin);
                let caught =
                    body.throws(|other| other == trap) & !body.throws(|other| other < trap);
                body.throws.retain(|entry| entry.0 != trap);
                let handled = self.under(caught, |this| this.resume(&Rest::Start(handler), onward));
                body.absorb(&handled, caught);
                body.ends = body.ends | (caught & handled.ends);
                return body;
            }
            StmtKind::Abort { .. } | StmtKind::Suspend { .. } | StmtKind::Scope { .. } => {
                return self.resume(rest, origin);
            }
            StmtKind::Seq(_)
            | StmtKind::Par(_)
            | StmtKind::Pause(_)
            | StmtKind::Delay { .. }
            | StmtKind::Assign { .. }
            | StmtKind::Assert { .. }
            | StmtKind::Case { .. }
            | StmtKind::Select(_)
            | StmtKind::Defer { .. }
            | StmtKind::Throw(_) => unreachable!("this statement has no single body"),
        };
        // A weak preemption does not hold up its body, so its condition blocks only what follows.
        let early = (!weak).then(|| self.test(condition, stmt, span));
        let runs = !early.unwrap_or(Truth::No);
        let writes = self.environment.history.0.len();
        let outer = self.weak_suspensions.len();
        self.weak_suspensions.extend((weak && suspends && resumed).then_some((stmt, condition)));
        let body = self.under(runs, |this| this.resume(rest, origin));
        self.weak_suspensions.truncate(outer);

        let preempted = early.unwrap_or_else(|| self.test(condition, stmt, span));
        let mut completion = Completion::plain(match (suspends, weak) {
            (true, _) => !preempted & body.ends,
            (false, false) => preempted | body.ends,
            (false, true) => (preempted & !body.throws(|_| true)) | body.ends,
        });
        completion.absorb(&body, runs);
        match (suspends, weak) {
            (false, false) => self.drop_in_place_of_step(rest, preempted, stmt, writes),
            (false, true) if self.environment.program.ends_test(stmt) => completion.pending.clear(),
            (false, true) => completion.pending = self.drop(completion.pending, preempted, stmt),
            (true, false) => completion.pending.extend(self.resting(rest, preempted)),
            (true, true) => self.put_back(&mut completion, rest, preempted, stmt),
        }
        completion
    }
}
