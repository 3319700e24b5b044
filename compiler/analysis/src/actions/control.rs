//! What surface and depth have in common: contexts, completions, and moving the control flow.
//!
//! A register takes the value of the last write whose guard holds, and actions are made in the
//! order of the control flow. So what follows an abortion simply overwrites what the aborted
//! body did, and only a weak suspension has to hold writes back.

use super::cleanups::Pending;
use super::conflicts::ZoneId;
use super::sequential::LateCondition;
use super::{Lowering, Write};
use quartz_ir::expr::{ActionId, Graph, Id, Op, RegId};
use quartz_ir::machine::{Action, ThreadId};
use quartz_ir::typed::{StmtId, TrapId};

/// What the surroundings tell a statement.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// For a surface, that it starts. For a depth, that its thread is active and not held up.
    pub go: Id,
    /// That no weak suspension keeps the control flow where it was.
    pub moves: Id,
}

/// What makes two writes the same one: the incarnation, and the element and value as written.
pub(super) type WriteKey = (usize, Id, Id);

/// How a statement's step comes out, given that it takes one.
#[derive(Default)]
pub(super) struct Completion {
    /// `inst` for a surface, and `term` for a depth.
    pub ends: Id,
    pub throws: Vec<(TrapId, Id)>,
    /// The surface's immediate writes to variables on a cycle, with guards that leave out `go`.
    pub writes: Vec<(WriteKey, Write)>,
    /// The cleanups that it can leave waiting, in the order in which they would run.
    pub pending: Vec<Pending>,
}

impl Completion {
    pub fn plain(ends: Id) -> Self {
        Self { ends, ..Self::default() }
    }

    pub fn throws(&self, graph: &mut Graph, which: impl Fn(TrapId) -> bool) -> Id {
        graph.any(
            &self
                .throws
                .iter()
                .filter(|entry| which(entry.0))
                .map(|entry| entry.1)
                .collect::<Vec<_>>(),
        )
    }

    /// Takes over the exceptions, writes and cleanups of `other`, which comes later and runs if `runs`.
    pub fn absorb(&mut self, graph: &mut Graph, other: Completion, runs: Id) {
        self.pending
            .splice(0..0, other.pending.into_iter().filter_map(|own| own.only_if(graph, runs)));
        for (trap, thrown) in other.throws {
            let thrown = graph.and(runs, thrown);
            match self.throws.iter_mut().find(|entry| entry.0 == trap) {
                Some(entry) => entry.1 = graph.or(entry.1, thrown),
                None => self.throws.push((trap, thrown)),
            }
        }
        self.writes.extend(
            other
                .writes
                .into_iter()
                .map(|(key, write)| (key, Write { guard: graph.and(runs, write.guard), ..write })),
        );
    }
}

/// One of the eight kinds of preemption, with its condition.
#[derive(Clone, Copy)]
pub(super) struct Preemption {
    pub stmt: StmtId,
    pub body: StmtId,
    /// Whether the step finds the control flow in the body, and does not start it.
    pub is_resumed: bool,
    pub condition: Id,
    pub weak: bool,
    pub suspends: bool,
}

impl Lowering<'_> {
    pub(super) fn graph(&mut self) -> &mut Graph {
        &mut self.machine.graph
    }

    pub(super) fn when(&mut self, context: Context, condition: Id) -> Context {
        Context { go: self.graph().and(context.go, condition), ..context }
    }

    pub(super) fn action(&mut self, stmt: StmtId) -> ActionId {
        self.machine.causes.push((stmt, self.resumed));
        ActionId::push(&mut self.machine.actions, Action { span: self.program.stmts[stmt].span })
    }

    pub(super) fn update(&mut self, register: RegId, guard: Id, value: Id, action: ActionId) {
        let write = self.graph().make(Op::Write(action), &[guard, value]);
        self.updates.resize(self.machine.registers.len(), Vec::new());
        self.updates[register].push((action, write));
    }

    /// Changes a register of the control flow.
    pub(super) fn set(&mut self, register: RegId, value: Id, context: Context, stmt: StmtId) {
        let (guard, action) = (self.graph().and(context.go, context.moves), self.action(stmt));
        self.update(register, guard, value, action);
    }

    pub(super) fn goto(&mut self, thread: ThreadId, code: u32, context: Context, stmt: StmtId) {
        let code = self.graph().int(code);
        self.set(self.machine.threads[thread].state, code, context, stmt);
    }

    /// Moves the control flow to the first code of `stmt`.
    pub(super) fn rest_at(&mut self, stmt: StmtId, context: Context) {
        let extent = self.layout.extents[stmt];
        self.goto(extent.thread, extent.first, context, stmt);
    }

    /// Ends the thread whose body is `stmt`, if `ends`.
    pub(super) fn finish(&mut self, stmt: StmtId, context: Context, ends: Id) {
        let thread = self.layout.extents[stmt].thread;
        if let Some(code) = self.layout.threads[thread].ended {
            let context = self.when(context, ends);
            self.goto(thread, code, context, stmt);
        }
    }

    /// Lowers the body of `preemption`, which applies if `checked`. `late` is what
    /// [`Lowering::condition_of`] has left.
    pub(super) fn preempt(
        &mut self,
        preemption: Preemption,
        late: Option<LateCondition>,
        checked: Id,
        context: Context,
    ) -> Completion {
        let Preemption { stmt, body, is_resumed, condition, weak, suspends } = preemption;
        let resting = if is_resumed { self.resting(body) } else { Vec::new() };

        // A strong abortion runs cleanups in place of the body.
        let outer = self.zone;
        let alternatives = (!weak && !suspends && !resting.is_empty()).then(|| self.alternatives());
        alternatives.into_iter().for_each(|all| self.alternative(all));

        let spared = self.graph().not(condition);
        let runs = if weak { Id::TRUE } else { spared };
        let moves =
            if weak && suspends { self.graph().and(context.moves, spared) } else { context.moves };
        let within = Context { moves, ..self.when(context, runs) };
        let inner = if is_resumed { self.depth(body, within) } else { self.surface(body, within) };

        let graph = self.graph();
        let mut completion = Completion::plain(if suspends {
            graph.and(spared, inner.ends)
        } else {
            // An exception wins over a weak abortion.
            let thrown = if weak { inner.throws(graph, |_| true) } else { Id::FALSE };
            let strikes = graph.and(checked, condition);
            let aborted = graph.and_not(strikes, thrown);
            graph.or(aborted, inner.ends)
        });
        completion.absorb(graph, inner, runs);
        self.settle_condition(late, stmt);

        alternatives.into_iter().for_each(|all| self.alternative(all));
        self.clean_up_after(preemption, resting, &mut completion, context);
        if alternatives.is_some() {
            self.zone = outer;
        }
        completion
    }

    /// Starts `handler` if `body` throws `trap`, and nothing further out.
    pub(super) fn catch(
        &mut self,
        mut body: Completion,
        trap: TrapId,
        handler: StmtId,
        context: Context,
    ) -> Completion {
        let graph = self.graph();
        let (own, outer) =
            (body.throws(graph, |other| other == trap), body.throws(graph, |other| other < trap));
        let caught = graph.and_not(own, outer);
        body.throws.retain(|entry| entry.0 != trap);
        let context = self.when(context, caught);
        let (handled, graph) = (self.surface(handler, context), self.graph());
        let ends = graph.and(caught, handled.ends);
        body.ends = graph.or(body.ends, ends);
        body.absorb(graph, handled, caught);
        body
    }

    /// The whole module: its surface in the first step, and its depth ever after.
    pub(super) fn run(&mut self, probes: &[Id]) {
        self.schedule_clocks();
        let (body, always) = (self.program.body, Context { go: Id::TRUE, moves: Id::TRUE });
        let boot = Context { go: self.layout.at(&mut self.machine, ThreadId(0), 0, 0), ..always };
        let alternatives = self.alternatives();
        for (context, first) in [(boot, true), (always, false)] {
            self.alternative(alternatives);
            let completion =
                if first { self.surface(body, context) } else { self.depth(body, context) };
            self.finish(body, context, completion.ends);
        }

        // A probe sees all writes to sequential variables.
        self.zone = ZoneId(0);
        self.is_probing = true;
        self.expressions.forget();
        self.machine.probes = probes.iter().map(|&probe| self.unchecked(probe)).collect();
        self.settle_last_reads();
        self.store_all();
    }
}
