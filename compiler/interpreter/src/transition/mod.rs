//! The transition rules: with all values known, where the control flow goes, which delayed
//! writes run, and which checks fail.

mod cleanups;

use super::Fault;
use super::environment::{BOOT, Cell, Environment, OLD};
use super::history::Entry;
use super::rest::{Origin, Rest, origin_of};
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::number::Int;
use quartz_ir::source::Span;
use quartz_ir::typed::{FaultKind, LabelId, Site, StmtId, StmtKind, TrapId, VarId};

/// How a statement's step comes out.
enum Flow {
    Ended,
    Paused(Rest),
    Thrown(TrapId),
}

impl Flow {
    /// The step of a weakly suspended body with substeps, after which `saved` comes back.
    fn rewinding(self, saved: Rest, stmt: StmtId) -> Flow {
        match self {
            Flow::Thrown(_) => self,
            Flow::Ended => Flow::Paused(Rest::Rewinding(None, Box::new(saved), stmt)),
            Flow::Paused(rest) => {
                Flow::Paused(Rest::Rewinding(Some(Box::new(rest)), Box::new(saved), stmt))
            }
        }
    }

    fn inside(self, wrap: impl FnOnce(Box<Rest>) -> Rest) -> Flow {
        if let Flow::Paused(rest) = self { Flow::Paused(wrap(Box::new(rest))) } else { self }
    }
}

/// A write that has run.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub cell: Cell,
    pub value: Int,
    pub stmt: StmtId,
}

/// What a step has done.
#[derive(Default)]
pub(super) struct Transition {
    pub rest: Option<Rest>,
    pub immediate: Vec<Write>,
    pub delayed: Vec<Write>,
    /// The writes to sequential variables, in program order.
    pub sequential: Vec<Write>,
    /// The assertions and the throws that have run.
    pub others: Vec<StmtId>,
    /// The delays that have ended as they started, because their count was 0.
    pub empty_delays: Vec<StmtId>,
    /// The delays that have been started.
    pub started: Vec<LabelId>,
    /// The incarnation of each local variable that lives on.
    pub alive: Map<VarId, Origin>,
    /// The local variables that were written, and whose scope has been left.
    dead: Vec<VarId>,
    /// The fault at the least site.
    pub fault: Option<Box<Fault>>,
    /// Some fault leaves the step without a defined result.
    pub undefined: bool,
}

impl Transition {
    pub fn run(environment: &mut Environment<'_>) -> Transition {
        let (program, state) = (environment.program, environment.state);
        environment.history.0.clear();
        let mut walk =
            Walk { environment, done: Transition::default(), weak_suspensions: Vec::new() };
        if let Some(Flow::Paused(mut rest)) =
            state.rest.as_ref().map(|rest| walk.resume(rest, BOOT))
        {
            rest.scopes(&mut |scope, origin| {
                if let StmtKind::Scope { vars, .. } = &program.stmts[scope].kind {
                    walk.done.alive.extend(vars.iter().map(|&var| (var, *origin)));
                }
                *origin = OLD;
            });
            walk.done.rest = Some(rest);
        }
        let written = [&walk.done.immediate, &walk.done.delayed, &walk.done.sequential]
            .into_iter()
            .flatten()
            .map(|write| write.cell.var);
        walk.done.dead = written
            .filter(|&var| {
                walk.environment.scratch.scoped[var] && !walk.done.alive.contains_key(&var)
            })
            .collect();
        walk.done.dead.sort();
        walk.late_writes();
        walk.conflicts();
        walk.done
    }

    /// Whether this incarnation is the one that the next step finds.
    pub fn lives(&self, var: VarId, origin: Origin) -> bool {
        self.alive
            .get(&var)
            .map_or_else(|| self.dead.binary_search(&var).is_err(), |&alive| alive == origin)
    }
}

struct Walk<'e, 'a> {
    environment: &'e mut Environment<'a>,
    done: Transition,
    /// The conditions of the weak suspensions that have been resumed around the statement at hand.
    weak_suspensions: Vec<Id>,
}

impl Walk<'_, '_> {
    fn report(&mut self, site: Site, fault: impl FnOnce() -> Box<Fault>) {
        self.done.undefined |= matches!(
            site.kind,
            FaultKind::WriteConflict | FaultKind::InstantaneousLoop | FaultKind::Causality
        );
        if self.done.fault.as_ref().is_none_or(|first| site < first.site) {
            self.done.fault = Some(fault());
        }
    }

    /// An earlier substep must not have read what is only written now.
    fn late_writes(&mut self) {
        let (program, state) = (self.environment.program, self.environment.state);
        for at in 0..if state.consulted.is_empty() { 0 } else { self.done.immediate.len() } {
            let Write { cell, stmt, .. } = self.done.immediate[at];
            let is_open = cell.origin == OLD && self.environment.carried(cell).is_none();
            let Some(&read) = state.consulted.get(&(cell.var, cell.element)).filter(|_| is_open)
            else {
                continue;
            };
            let site = Site::new(FaultKind::Causality, &program.stmts[stmt], Some(cell.var));
            self.report(site, || {
                let mut fault = Fault::new(
                    site,
                    format!(
                        "`{}` is written after an earlier substep has read it",
                        cell.name(program)
                    ),
                );
                fault.other = Some((read, "it is read here".into()));
                fault
            });
        }
    }

    fn conflicts(&mut self) {
        if let Some(fault) = self.environment.dispute(&self.done.immediate) {
            (self.done.fault, self.done.undefined) = (Some(fault), true);
            return;
        }
        // Within one step of its clock a variable cannot tell yet whether it will live on.
        let counts = |write: &Write| {
            self.done.lives(write.cell.var, write.cell.origin)
                || self.environment.pending(write.cell).is_some_and(|other| other.0 != write.value)
        };
        let living: Vec<Write> = self.done.delayed.iter().copied().filter(counts).collect();
        if let Some(fault) = self.environment.conflict(&living, true) {
            self.report(fault.site, || fault);
        }
    }

    fn value_at(&mut self, id: Id, order: u32, span: Span) -> Int {
        if self.environment.program.is_refined() {
            self.environment.consult(id, span);
        }
        let (outcome, program) = (self.environment.evaluate(id), self.environment.program);
        if let Some((node, fault)) = outcome.fault
            && let quartz_ir::expr::Op::Call(call) = program.graph[node].op
        {
            let (site, message) =
                crate::calls::fault_of(&program.callees[call.callee], fault, order);
            self.report(site, || Fault::new(site, message));
        } else if let Some((node, value)) = outcome.fault {
            let site = Site::of_node(&program.graph, node, order, span);
            self.report(site, || Fault::of_operator(program, site, node, value));
        }
        outcome.value.unwrap_or_default()
    }

    fn value(&mut self, id: Id, stmt: StmtId) -> Int {
        let stmt = &self.environment.program.stmts[stmt];
        self.value_at(id, stmt.order, stmt.span)
    }

    fn fail(&mut self, kind: FaultKind, stmt: StmtId) {
        let program = self.environment.program;
        let mut fault = Fault::of(program, kind, stmt);
        if let StmtKind::Assert { condition, .. } = program.stmts[stmt].kind {
            fault.reads = self.environment.reads(condition);
        }
        self.report(fault.site, || fault);
    }

    fn resume(&mut self, rest: &Rest, origin: Origin) -> Flow {
        match *rest {
            Rest::Start(stmt) => self.start(stmt, origin),
            Rest::Held(stmt) if self.environment.wakes_suspension(stmt, false) => {
                self.start(stmt, origin_of(stmt))
            }
            Rest::Held(_) => Flow::Paused(rest.clone()),
            Rest::At(label, _) if !self.environment.wakes(label) => Flow::Paused(rest.clone()),
            Rest::Rewinding(_, ref saved, stmt)
                if self.environment.wakes_suspension(stmt, true) =>
            {
                Flow::Paused((**saved).clone())
            }
            Rest::Rewinding(ref current, ref saved, stmt) => current
                .as_ref()
                .map_or(Flow::Ended, |rest| self.resume(rest, origin))
                .rewinding((**saved).clone(), stmt),
            Rest::At(_, Int::ZERO) => Flow::Ended,
            Rest::At(label, more) => Flow::Paused(Rest::At(label, more.offset(-1))),
            Rest::Then(ref first, stmt, next) => match self.resume(first, origin) {
                Flow::Ended => self.sequence(stmt, next, origin_of(stmt)),
                flow => flow.inside(|first| Rest::Then(first, stmt, next)),
            },
            Rest::Par(ref threads, stmt) => {
                let flows = threads.iter().map(|thread| self.resume(thread, origin)).collect();
                self.join(flows, stmt)
            }
            Rest::Select(ref heads, stmt) => self.select(heads, stmt, origin),
            Rest::Defer(ref body, stmt, started) => self.defer(body, stmt, started, origin),
            Rest::Within(ref body, stmt) => self.around(body, stmt, origin, true),
            Rest::Scope(ref body, stmt, incarnation) => self.scope(body, stmt, incarnation, origin),
        }
    }

    fn start(&mut self, stmt: StmtId, origin: Origin) -> Flow {
        match self.environment.program.stmts[stmt].kind {
            StmtKind::Pause(label) => Flow::Paused(Rest::At(label, Int::ZERO)),
            StmtKind::Delay { label, steps } => match self.value(steps, stmt) {
                Int::ZERO => {
                    self.done.empty_delays.push(stmt);
                    Flow::Ended
                }
                steps => {
                    self.done.started.push(label);
                    Flow::Paused(Rest::At(label, steps.offset(-1)))
                }
            },
            StmtKind::Assign { var, element, value, delayed } => {
                let (element, value) = (self.value(element, stmt), self.value(value, stmt));
                let write = Write { cell: self.environment.cell(var, element), value, stmt };
                if self.environment.program.is_sequential(var) {
                    return self.write_in_sequence(write);
                }
                if delayed { &mut self.done.delayed } else { &mut self.done.immediate }.push(write);
                Flow::Ended
            }
            StmtKind::Assert { condition, assumed } => {
                self.done.others.push(stmt);
                if !self.value(condition, stmt).is_true() {
                    self.fail(if assumed { FaultKind::Assume } else { FaultKind::Assert }, stmt);
                }
                Flow::Ended
            }
            StmtKind::Throw(trap) => {
                self.done.others.push(stmt);
                Flow::Thrown(trap)
            }
            StmtKind::Seq(_) => self.sequence(stmt, 0, origin),
            StmtKind::Par(ref threads) => {
                let flows = threads.iter().map(|&thread| self.start(thread, origin)).collect();
                self.join(flows, stmt)
            }
            StmtKind::Select(ref heads) => {
                let heads: Vec<Rest> = heads.iter().copied().map(Rest::Start).collect();
                self.select(&heads, stmt, origin)
            }
            StmtKind::Defer { body, .. } => self.defer(&Rest::Start(body), stmt, origin, origin),
            StmtKind::Case { ref arms, otherwise } => {
                let taken = arms
                    .iter()
                    .find(|arm| self.value_at(arm.condition, arm.order, arm.span).is_true());
                self.start(taken.map_or(otherwise, |arm| arm.body), origin)
            }
            StmtKind::Scope { body, .. } => self.scope(&Rest::Start(body), stmt, origin, origin),
            StmtKind::Loop { body, .. }
            | StmtKind::Abort { body, .. }
            | StmtKind::Suspend { body, .. }
            | StmtKind::Try { body, .. } => self.around(&Rest::Start(body), stmt, origin, false),
        }
    }

    fn write_in_sequence(&mut self, write: Write) -> Flow {
        let Write { cell, value, stmt } = write;
        let entry = Entry {
            stmt,
            cell,
            is_placed: true,
            must_run: true,
            value: Some(value),
            waits: Vec::new(),
        };
        self.environment.history.0.push(entry);
        self.done.sequential.push(write);
        Flow::Ended
    }

    fn scope(&mut self, body: &Rest, stmt: StmtId, incarnation: Origin, origin: Origin) -> Flow {
        self.environment.enter(stmt, incarnation);
        let flow = self.resume(body, origin);
        self.environment.enter(stmt, OLD);
        flow.inside(|body| Rest::Scope(body, stmt, incarnation))
    }

    fn sequence(&mut self, stmt: StmtId, next: usize, origin: Origin) -> Flow {
        let StmtKind::Seq(parts) = &self.environment.program.stmts[stmt].kind else {
            return Flow::Ended;
        };
        for (position, &part) in parts.iter().enumerate().skip(next) {
            match self.start(part, origin) {
                Flow::Ended => {}
                flow => return flow.inside(|first| Rest::Then(first, stmt, position + 1)),
            }
        }
        Flow::Ended
    }

    /// A statement with one body, which is being started, or has been `resumed`.
    fn around(&mut self, rest: &Rest, stmt: StmtId, origin: Origin, resumed: bool) -> Flow {
        let (within, onward) =
            (|body| Rest::Within(body, stmt), if resumed { origin_of(stmt) } else { origin });
        match self.environment.program.stmts[stmt].kind {
            StmtKind::Loop { condition, .. } => match self.resume(rest, origin) {
                Flow::Ended if !resumed => {
                    self.fail(FaultKind::InstantaneousLoop, stmt);
                    Flow::Ended
                }
                Flow::Ended if self.value(condition, stmt).is_true() => self.start(stmt, onward),
                flow => flow.inside(within),
            },
            StmtKind::Try { trap, handler, .. } => match self.resume(rest, origin) {
                Flow::Thrown(thrown) if thrown == trap => self.start(handler, onward),
                flow => flow.inside(within),
            },
            StmtKind::Abort { .. } | StmtKind::Suspend { .. }
                if resumed && !self.environment.resumes(stmt, rest) =>
            {
                self.resume(rest, origin).inside(within)
            }
            StmtKind::Abort { condition, weak, immediate, .. } if resumed || immediate => {
                match self.preempt(rest, origin, stmt, condition, weak) {
                    Preempted::Before => self.drop(rest, stmt),
                    Preempted::After(Flow::Paused(_))
                        if self.environment.program.ends_test(stmt) => {}
                    Preempted::After(Flow::Paused(left)) => self.drop(&left, stmt),
                    Preempted::After(Flow::Ended) => {}
                    // An exception from the body wins.
                    Preempted::After(flow @ Flow::Thrown(_)) | Preempted::No(flow) => {
                        return flow.inside(within);
                    }
                }
                Flow::Ended
            }
            StmtKind::Suspend { condition, weak, immediate, rewind, .. }
                if resumed || immediate.is_some() =>
            {
                let stays =
                    || if resumed { within(Box::new(rest.clone())) } else { Rest::Held(stmt) };
                if rewind.is_some() {
                    let strikes = self.value(condition, stmt).is_true();
                    let flow = self.resume(rest, origin);
                    return if strikes {
                        flow.rewinding(stays(), stmt)
                    } else {
                        flow.inside(within)
                    };
                }

                let outer = self.weak_suspensions.len();
                self.weak_suspensions.extend((weak && resumed).then_some(condition));
                let preempted = self.preempt(rest, origin, stmt, condition, weak);
                self.weak_suspensions.truncate(outer);
                match preempted {
                    Preempted::Before | Preempted::After(Flow::Ended) => {}
                    Preempted::After(Flow::Paused(left)) => self.drop_fresh(&left, stmt),
                    Preempted::After(flow @ Flow::Thrown(_)) => {
                        self.drop(rest, stmt);
                        return flow;
                    }
                    Preempted::No(flow) => return flow.inside(within),
                }
                Flow::Paused(stays())
            }
            StmtKind::Abort { .. } | StmtKind::Suspend { .. } | StmtKind::Scope { .. } => {
                self.resume(rest, origin).inside(within)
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
        }
    }

    /// A strong preemption tests its condition before its body, and a weak one after it.
    fn preempt(
        &mut self,
        body: &Rest,
        origin: Origin,
        stmt: StmtId,
        condition: Id,
        weak: bool,
    ) -> Preempted {
        if !weak && self.value(condition, stmt).is_true() {
            return Preempted::Before;
        }
        let flow = self.resume(body, origin);
        if weak && self.value(condition, stmt).is_true() {
            return Preempted::After(flow);
        }
        Preempted::No(flow)
    }

    /// The outermost exception wins, after every thread of `stmt` has taken its step.
    fn join(&mut self, flows: Vec<Flow>, stmt: StmtId) -> Flow {
        let (mut threads, mut thrown) = (Vec::new(), None);
        for flow in flows {
            match flow {
                Flow::Ended => {}
                Flow::Paused(rest) => threads.push(rest),
                Flow::Thrown(trap) => thrown = Some(trap.min(thrown.unwrap_or(trap))),
            }
        }
        match thrown {
            Some(trap) => {
                self.drop(&Rest::Par(threads, stmt), stmt);
                Flow::Thrown(trap)
            }
            None if threads.is_empty() => Flow::Ended,
            None => Flow::Paused(Rest::Par(threads, stmt)),
        }
    }

    /// The `heads` take their steps in order, until one throws.
    fn select(&mut self, heads: &[Rest], stmt: StmtId, origin: Origin) -> Flow {
        let mut left = Vec::new();
        for (position, head) in heads.iter().enumerate() {
            match self.resume(head, origin) {
                Flow::Paused(rest) => left.push(rest),
                thrown => {
                    left.extend_from_slice(&heads[position + 1..]);
                    self.drop(&Rest::Select(left, stmt), stmt);
                    return thrown;
                }
            }
        }
        Flow::Paused(Rest::Select(left, stmt))
    }
}

/// Whether a preemption strikes, and how its body's step comes out if that takes one.
enum Preempted {
    Before,
    After(Flow),
    No(Flow),
}
