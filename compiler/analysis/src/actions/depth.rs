//! The depth of a statement: its guarded actions in the steps that start inside it.

use super::Lowering;
use super::control::{Completion, Context, Preemption};
use quartz_ir::expr::{Id, Op};
use quartz_ir::number::Int;
use quartz_ir::typed::{StmtId, StmtKind};

impl Lowering<'_> {
    pub(super) fn depth(&mut self, stmt: StmtId, context: Context) -> Completion {
        let inside = self.layout.inside(&mut self.machine, stmt);
        if inside == Id::FALSE || self.is_too_large() {
            return Completion::plain(Id::FALSE);
        }

        let program = self.program;
        let mut completion = match program.stmts[stmt].kind {
            StmtKind::Pause(label) => Completion::plain(self.resumes_at(label, inside)),
            StmtKind::Delay { label, .. } => {
                let resumed = self.resumes_at(label, inside);
                self.count(stmt, resumed, context)
            }
            StmtKind::Seq(ref parts) => self.resume_sequence(parts, context),
            StmtKind::Par(ref branches) => self.resume_parallel(stmt, branches, inside, context),
            ref kind @ StmtKind::Case { .. } => {
                let (outer, alternatives) = (self.zone, self.alternatives());
                let branches = kind.children().into_iter().map(|branch| {
                    self.alternative(alternatives);
                    self.depth(branch, context)
                });
                let branches = branches.collect();
                self.zone = outer;
                self.one_of(branches)
            }
            StmtKind::Loop { body, condition, .. } => {
                let mut round = self.depth(body, context);
                let ended = self.when(context, round.ends);
                let again = self.value(condition, ended.go, stmt);
                let (restart, restarts) =
                    (self.when(ended, again), self.graph().and(round.ends, again));
                let (next, graph) = (self.surface(stmt, restart), self.graph());
                // With an instantaneous body the rules let the loop end, but not before its condition is known.
                let (stops, spins) = (graph.not(again), graph.and(again, next.ends));
                let leaves = graph.or(stops, spins);
                round.ends = graph.and(round.ends, leaves);
                round.absorb(graph, next, restarts);
                round
            }
            StmtKind::Select(ref heads) => self.resume_select(heads, inside, context),
            StmtKind::Defer { body, .. } => {
                let completion = self.depth(body, context);
                self.defer(stmt, completion, Some(inside), context)
            }
            StmtKind::Abort { body, condition, weak, .. } => {
                let preemption =
                    Preemption { stmt, body, is_resumed: true, condition, weak, suspends: false };
                self.resume_preempted(preemption, context)
            }
            StmtKind::Suspend { body, condition, weak, immediate, rewind } => {
                let extent = self.layout.extents[stmt];
                let preemption =
                    Preemption { stmt, body, is_resumed: true, condition, weak, suspends: true };
                let mut completion = if rewind.is_some() {
                    self.rewinding(stmt, context, true)
                } else {
                    self.resume_preempted(preemption, context)
                };
                if let Some(label) = immediate {
                    let held = self.layout.at(
                        &mut self.machine,
                        extent.thread,
                        extent.first,
                        extent.first,
                    );
                    let held = self.resumes_at(label, held);
                    let retry = self.when(context, held);
                    let (started, graph) = (self.surface(stmt, retry), self.graph());
                    let ends = graph.and(held, started.ends);
                    completion.ends = graph.or(completion.ends, ends);
                    completion.absorb(graph, started, held);
                }
                completion
            }
            StmtKind::Scope { ref vars, body } => {
                let entry = Some((self.when(context, inside).go, self.action(stmt)));
                vars.iter().for_each(|&var| self.incarnations[var].entry = entry);
                self.depth(body, context)
            }
            StmtKind::Try { trap, body, handler } => {
                let tried = self.depth(body, context);
                let parts =
                    vec![self.catch(tried, trap, handler, context), self.depth(handler, context)];
                self.one_of(parts)
            }
            StmtKind::Assign { .. } | StmtKind::Assert { .. } | StmtKind::Throw(_) => {
                Completion::plain(Id::FALSE)
            }
        };
        completion.writes.clear();
        completion
    }

    /// `preemption` still has its condition as the typed program has it.
    fn resume_preempted(&mut self, preemption: Preemption, context: Context) -> Completion {
        let Preemption { stmt, body, .. } = preemption;
        let inside = self.layout.inside(&mut self.machine, body);
        let checked = self.resumes_in(stmt, body, inside);
        let tested = self.when(context, checked);
        let (mut condition, late) = self.condition_of(preemption, tested.go);
        // Substeps go on whatever the condition is.
        if checked != inside {
            condition = self.graph().and(checked, condition);
        }
        if preemption.suspends {
            let suspended = self.when(tested, condition);
            self.hold_counters(body, suspended.go);
        }
        self.preempt(Preemption { condition, ..preemption }, late, checked, context)
    }

    /// Notes that the counters of `body` stand still if it is `suspended`.
    fn hold_counters(&mut self, body: StmtId, suspended: Id) {
        let first = self.layout.extents[body].counter;
        for &counter in &self.layout.counters[first..first + self.layout.needs[body].counters] {
            let is_needed = &mut self.machine.registers[counter].is_needed;
            *is_needed = self.machine.graph.or(*is_needed, suspended);
        }
    }

    /// The completion of statements of which at most one is active.
    fn one_of(&mut self, parts: Vec<Completion>) -> Completion {
        let mut completion = Completion::plain(
            self.graph().any(&parts.iter().map(|part| part.ends).collect::<Vec<_>>()),
        );
        parts.into_iter().for_each(|part| completion.absorb(self.graph(), part, Id::TRUE));
        completion
    }

    fn count(&mut self, stmt: StmtId, inside: Id, context: Context) -> Completion {
        let counter = self.layout.counters[self.layout.extents[stmt].counter];
        let now = self.machine.registers[counter].value;
        let graph = self.graph();
        let over = graph.equal(now, Id::ZERO);
        let one = graph.int(Int::ONE);
        let less = graph.make(Op::Sub, &[now, one]);
        let next = graph.narrow(less, graph[now].range);
        let waits = graph.and_not(inside, over);
        let ends = graph.and(inside, over);

        let context = self.when(context, waits);
        self.set(counter, next, context, stmt);
        Completion::plain(ends)
    }

    /// Each part's surface is made once, for all the places from which a step can reach it.
    fn resume_sequence(&mut self, parts: &[StmtId], context: Context) -> Completion {
        let (outer, alternatives) = (self.zone, self.alternatives());
        let mut so_far = Completion::plain(Id::FALSE);
        for &part in parts {
            let (reached, start) = (so_far.ends, self.when(context, so_far.ends));
            let started = self.surface(part, start);
            let passes = self.graph().and(reached, started.ends);
            if passes == Id::FALSE {
                self.alternative(alternatives);
            }
            let (resumed, graph) = (self.depth(part, context), self.graph());
            so_far.ends = graph.or(passes, resumed.ends);
            so_far.absorb(graph, Completion { writes: Vec::new(), ..started }, reached);
            so_far.absorb(graph, resumed, Id::TRUE);
        }
        self.zone = outer;
        so_far
    }
}
