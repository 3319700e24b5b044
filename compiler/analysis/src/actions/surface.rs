//! The surface of a statement: its guarded actions in the step in which it starts.

use super::arrays::Form;
use super::control::{Completion, Context, Preemption, WriteKey};
use super::{Incarnation, Lowering, Write};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::hash::ordered;
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Arm, FaultKind, Site, StmtId, StmtKind, VarId};

impl Lowering<'_> {
    pub(super) fn surface(&mut self, stmt: StmtId, context: Context) -> Completion {
        self.work += 1;
        if context.go == Id::FALSE || self.is_too_large() {
            return Completion::plain(Id::FALSE);
        }

        let program = self.program;
        match program.stmts[stmt].kind {
            StmtKind::Pause(_) => {
                self.rest_at(stmt, context);
                Completion::plain(Id::FALSE)
            }
            StmtKind::Delay { steps, .. } => self.start_delay(stmt, steps, context),
            StmtKind::Assign { var, element, value, delayed } => {
                self.assign(stmt, var, [element, value], delayed, context.go)
            }
            StmtKind::Assert { condition, assumed } => {
                let holds = self.value(condition, context.go, stmt);
                let fails = self.graph().and_not(context.go, holds);
                self.forbid(
                    Site::new(
                        if assumed { FaultKind::Assume } else { FaultKind::Assert },
                        &program.stmts[stmt],
                        None,
                    ),
                    fails,
                    Id::FALSE,
                );
                if program.driver.is_some() && fails != Id::FALSE {
                    self.add_readings(condition, fails);
                }
                Completion::plain(Id::TRUE)
            }
            StmtKind::Throw(trap) => {
                Completion { throws: vec![(trap, Id::TRUE)], ..Completion::plain(Id::FALSE) }
            }
            StmtKind::Seq(ref parts) => {
                let mut so_far = Completion::plain(Id::TRUE);
                for &part in parts {
                    let (reached, context) = (so_far.ends, self.when(context, so_far.ends));
                    if reached == Id::FALSE {
                        break;
                    }
                    let completion = self.surface(part, context);
                    so_far.ends = self.graph().and(reached, completion.ends);
                    so_far.absorb(self.graph(), completion, reached);
                }
                so_far
            }
            StmtKind::Par(ref branches) => self.start_parallel(stmt, branches, context),
            StmtKind::Select(ref heads) => self.start_select(stmt, heads, context),
            StmtKind::Defer { body, .. } => {
                let completion = self.surface(body, context);
                self.defer(stmt, completion, None, context)
            }
            StmtKind::Case { ref arms, otherwise } => self.start_case(arms, otherwise, context),
            StmtKind::Loop { body, .. } => {
                let completion = self.surface(body, context);
                let spins = self.graph().and(context.go, completion.ends);
                self.forbid(
                    Site::new(FaultKind::InstantaneousLoop, &program.stmts[stmt], None),
                    spins,
                    Id::FALSE,
                );
                completion
            }
            StmtKind::Suspend { rewind: Some(_), .. } => self.rewinding(stmt, context, false),
            StmtKind::Abort { body, immediate: false, .. }
            | StmtKind::Suspend { body, immediate: None, .. } => self.surface(body, context),
            StmtKind::Abort { body, condition, weak, .. }
            | StmtKind::Suspend { body, condition, weak, .. } => {
                let suspends = matches!(program.stmts[stmt].kind, StmtKind::Suspend { .. });
                let written =
                    Preemption { stmt, body, is_resumed: false, condition, weak, suspends };
                let (condition, late) = self.condition_of(written, context.go);
                if suspends {
                    let held = self.when(context, condition);
                    self.rest_at(stmt, held);
                }
                self.preempt(Preemption { condition, ..written }, late, Id::TRUE, context)
            }
            StmtKind::Scope { ref vars, body } if self.layout.extents[stmt].once => {
                self.start_scope(vars, body, context)
            }
            StmtKind::Scope { ref vars, body } => {
                let entry = Some((self.graph().and(context.go, context.moves), self.action(stmt)));
                for &var in vars {
                    self.current[var] = self.incarnations.len();
                    self.incarnations.push(Incarnation::new(var, entry));
                }
                self.work += vars.len();
                self.expressions.forget();
                let completion = self.start_scope(vars, body, context);
                vars.iter().for_each(|&var| self.current[var] = var.index());
                self.expressions.forget();
                completion
            }
            StmtKind::Try { trap, body, handler } => {
                let completion = self.surface(body, context);
                self.catch(completion, trap, handler, context)
            }
        }
    }

    fn start_scope(&mut self, vars: &[VarId], body: StmtId, context: Context) -> Completion {
        self.open_constants(vars, context.go);
        let mut completion = self.surface(body, context);
        self.keep_in_sight(vars, &mut completion.pending);
        self.close_constants(vars);
        completion
    }

    fn start_delay(&mut self, stmt: StmtId, steps: Id, context: Context) -> Completion {
        let (steps, graph) = (self.value(steps, context.go, stmt), self.graph());
        let (range, one) = (graph[steps].range, graph.int(1u32));
        let none = if range.lo.is_true() { Id::FALSE } else { graph.equal(steps, Id::ZERO) };
        let (waits, left) = (graph.not(none), graph.make(Op::Sub, &[steps, one]));
        let left = graph.narrow(left, Range::up_to(range.hi.offset(-1).max(Int::ZERO)));
        let context = self.when(context, waits);

        self.rest_at(stmt, context);
        self.set(self.layout.counters[self.layout.extents[stmt].counter], left, context, stmt);
        Completion::plain(none)
    }

    fn assign(
        &mut self,
        stmt: StmtId,
        var: VarId,
        written: [Id; 2],
        delayed: bool,
        guard: Id,
    ) -> Completion {
        let mut completion = Completion::plain(Id::TRUE);
        if let Form::Constant(_) = self.forms[var] {
            return completion;
        }
        let [element, value] = written.map(|id| self.value(id, guard, stmt));
        let write = Write {
            guard,
            element,
            value,
            action: self.action(stmt),
            stmt,
            zone: self.zone,
            echo: false,
        };
        let delayed = delayed || self.program.is_sequential(var);
        let incarnation = &mut self.incarnations[self.current[var]];
        if delayed { &mut incarnation.delayed } else { &mut incarnation.immediate }.push(write);

        // One text need not mean one value, if it reads a sequential variable.
        let can_agree = !written.into_iter().any(|id| self.expressions.is_sequential(id));
        if !delayed && can_agree && self.cyclic.contains(&var) {
            completion.writes.push((
                (self.current[var], written[0], written[1]),
                Write { guard: Id::TRUE, ..write },
            ));
        }
        completion
    }

    fn start_case(&mut self, arms: &[Arm], otherwise: StmtId, context: Context) -> Completion {
        let (outer, alternatives) = (self.zone, self.alternatives());
        let (mut rest, mut conditions, mut branches) = (context, Vec::new(), Vec::new());
        for arm in arms {
            self.alternative(alternatives);
            let condition = self.value_at(arm.condition, rest.go, arm.order, arm.span);
            let (taken, passed) = (self.when(rest, condition), self.graph().not(condition));
            branches.push(self.surface(arm.body, taken));
            conditions.push(condition);
            rest = self.when(rest, passed);
        }
        self.alternative(alternatives);
        branches.push(self.surface(otherwise, rest));
        self.zone = outer;

        // What all the branches that are still possible agree on is known before the conditions.
        let agreed = |this: &mut Self, mut each: Vec<Id>| {
            this.work += each.len() / 8;
            let last = each.pop().unwrap_or_default();
            conditions.iter().zip(each).rfold(last, |rest, (&condition, branch)| {
                this.graph().make(Op::Mux, &[condition, branch, rest])
            })
        };
        let mut completion =
            Completion::plain(agreed(self, branches.iter().map(|branch| branch.ends).collect()));
        let mut traps: Vec<_> =
            branches.iter().flat_map(|branch| &branch.throws).map(|entry| entry.0).collect();
        traps.sort();
        traps.dedup();
        for trap in traps {
            let each = branches
                .iter()
                .map(|branch| branch.throws(self.graph(), |other| other == trap))
                .collect();
            completion.throws.push((trap, agreed(self, each)));
        }
        let mut writes: Map<WriteKey, Vec<(usize, Write)>> = Map::default();
        for (position, branch) in branches.iter().enumerate() {
            branch
                .writes
                .iter()
                .for_each(|&(key, write)| writes.entry(key).or_default().push((position, write)));
        }
        for (key, alike) in ordered(writes) {
            if self.is_too_large() {
                break;
            }
            let mut each = vec![Id::FALSE; branches.len()];
            alike.iter().for_each(|&(position, write)| {
                each[position] = self.graph().or(each[position], write.guard)
            });
            let write = Write { guard: agreed(self, each), ..alike[0].1 };
            if alike[0].0 != alike[alike.len() - 1].0 {
                let guard = self.graph().and(context.go, write.guard);
                self.incarnations[key.0].immediate.push(Write { guard, echo: true, ..write });
            }
            completion.writes.push((key, write));
        }

        for (position, branch) in branches.into_iter().enumerate().rev() {
            if !branch.pending.is_empty() {
                let each = (0..=arms.len()).map(|other| Id::from(other == position)).collect();
                let is_taken = agreed(self, each);
                let graph = self.graph();
                let pending =
                    branch.pending.into_iter().filter_map(|own| own.only_if(graph, is_taken));
                completion.pending.extend(pending);
            }
        }
        completion
    }
}
