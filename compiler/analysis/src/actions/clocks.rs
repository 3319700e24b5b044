//! Refined clocks. The machine's step is then one instant, and a scheduler says which clocks tick.
//!
//! A variable is *slow* if its scope has substeps: its value must last through them, and its
//! delayed writes must wait for its own clock. Any other variable is kept as without clocks.

use super::control::{Completion, Context};
use super::early::early_arrays;
use super::storage::{CellWrites, Variable};
use super::{Lowering, Write};
use crate::circuit::is_never;
use quartz_ir::expr::{ActionId, Id, Op, RegId, Sort};
use quartz_ir::machine::{Role, Store};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::Storage;
use quartz_ir::typed::{ClockId, FaultKind, LabelId, Site, Stmt, StmtId, StmtKind, VarId};

/// The registers of a weak suspension whose body has substeps.
#[derive(Clone)]
pub(super) struct Rewind {
    /// The body is taking a step whose moves will be undone.
    frozen: RegId,
    /// Each register of the body's control flow with its copy, the thread's state first.
    copies: Vec<(RegId, RegId)>,
}

impl Lowering<'_> {
    fn flag(&mut self, name: String) -> RegId {
        self.machine.add_register(name, Role::Data, Sort::Bool, Range::BOOL)
    }

    fn held(&self, register: RegId) -> Id {
        self.machine.registers[register].value
    }

    /// A clock ticks if it has a label to resume and no clock below it has, or if its parent ticks.
    pub(super) fn schedule_clocks(&mut self) {
        let program = self.program;
        for stmt in (0..program.stmts.len()).map(StmtId::at).filter(|_| program.is_refined()) {
            if let StmtKind::Suspend { rewind: Some(label), .. } = program.stmts[stmt].kind {
                self.prepare_rewind(stmt, label);
            }
        }
        let clocks = || (1..program.clocks.len()).map(ClockId::at);
        let mut enabled = vec![Id::FALSE; program.clocks.len()];
        let mut below = enabled.clone();
        for (label, &active) in program
            .labels
            .iter()
            .zip(&self.machine.labels)
            .filter(|entry| !entry.0.passive && program.is_refined())
        {
            enabled[label.clock] = self.machine.graph.or(enabled[label.clock], active);
        }
        for clock in clocks() {
            program.clocks_above(clock).for_each(|above| {
                below[above] = self.machine.graph.or(below[above], enabled[clock])
            });
        }
        let graph = &mut self.machine.graph;
        let own: Vec<Id> = enabled
            .iter()
            .zip(&below)
            .enumerate()
            .map(|(at, (&enabled, &below))| {
                graph.and_not(if at == 0 { Id::TRUE } else { enabled }, below)
            })
            .collect();
        let tick = |clock: ClockId| {
            graph.any(
                &program
                    .clocks_above(clock)
                    .chain([clock])
                    .map(|clock| own[clock])
                    .collect::<Vec<_>>(),
            )
        };
        self.ticks = (0..program.clocks.len()).map(ClockId::at).map(tick).collect();
        self.machine.begins = self.ticks[0];
    }

    /// `now` as it was in the first instant of the step.
    pub(super) fn as_step_began(&mut self, now: Id) -> Id {
        let register = self.flag("label".into());
        let (begins, held) = (self.machine.begins, self.held(register));
        let value = self.graph().ite(begins, now, held);
        self.machine.registers[register].next = value;
        value
    }

    /// Whether all labels in `scope` are those of refined clocks, so that its variables last no longer than a step.
    pub(super) fn is_passing(&self, scope: StmtId) -> bool {
        let is_refined = |&label: &LabelId| self.program.labels[label].clock != ClockId(0);
        self.program.is_refined()
            && self.rewinds.is_empty()
            && self.program.labels_in(scope).iter().all(is_refined)
    }

    /// Says when a step of each clock ends: when that clock will tick in the next instant.
    pub(super) fn find_step_end(&mut self) {
        let mut next =
            self.machine.registers.iter().map(|register| (register.value, register.next)).collect();
        let graph = &mut self.machine.graph;
        self.step_ends = self.ticks.iter().map(|&tick| graph.substitute(tick, &mut next)).collect();
        self.machine.done = self.step_ends[0];
    }

    /// Whether `writes` run only in the last instant of a step of `var`'s clock, so that no
    /// register has to hold them for later substeps.
    fn come_last<'w>(&mut self, var: VarId, mut writes: impl Iterator<Item = &'w Write>) -> bool {
        let ends = self.step_ends[self.program.vars[var].clock];
        writes.all(|write| {
            let graph = &mut self.machine.graph;
            let early = graph.and_not(write.guard, ends);
            *self.never.entry(early).or_insert_with(|| is_never(graph, early, &mut self.budget))
        })
    }

    /// Whether an element of `var` with these writes needs more than it would without clocks.
    pub(super) fn outlasts_substeps(&mut self, var: VarId, writes: &[CellWrites]) -> bool {
        let mut delayed = writes.iter().flat_map(|cell| &cell.delayed);
        if !self.slow[var] {
            false
        } else if writes.iter().any(|cell| !cell.immediate.is_empty()) {
            true
        } else if self.program.vars[var].storage == Storage::Memorized {
            !self.come_last(var, delayed)
        } else {
            delayed.next().is_some()
        }
    }

    /// Whether the step starts at `label`, given that the control flow is `here`.
    pub(super) fn resumes_at(&mut self, label: LabelId, here: Id) -> Id {
        let tick = self.ticks[self.program.labels[label].clock];
        self.graph().and(here, tick)
    }

    /// Whether a step of the preemption `stmt`'s clock begins in `body`, in which the control flow is if `inside`.
    pub(super) fn resumes_in(&mut self, stmt: StmtId, body: StmtId, inside: Id) -> Id {
        let program = self.program;
        if !program.is_refined() {
            return inside;
        }
        let labels =
            program.labels_in(body).into_iter().filter(|&label| !program.labels[label].passive);
        let resumed: Vec<Id> =
            labels.map(|label| self.resumes_at(label, self.machine.labels[label])).collect();
        self.work += resumed.len();
        let terms = [inside, self.ticks[program.stmts[stmt].clock], self.graph().any(&resumed)];
        self.graph().all(&terms)
    }

    fn prepare_rewind(&mut self, stmt: StmtId, label: LabelId) {
        let (frozen, mut originals, mut stack) =
            (self.flag("frozen".into()), Vec::new(), vec![stmt]);
        while let Some(inner) = stack.pop() {
            let (extent, kind) = (self.layout.extents[inner], &self.program.stmts[inner].kind);
            let counter = matches!(kind, StmtKind::Delay { .. })
                .then(|| self.layout.counters[extent.counter]);
            for register in [self.machine.threads[extent.thread].state].into_iter().chain(counter) {
                originals.extend((!originals.contains(&register)).then_some(register));
            }
            stack.extend(kind.children());
        }
        let copy = |original: RegId| {
            let (name, range) = (
                format!("{}_before", self.machine.registers[original].name),
                self.machine.graph[self.held(original)].range,
            );
            (original, self.machine.add_register(name, Role::Data, Sort::Int, range))
        };
        let copies = originals.into_iter().map(copy).collect();
        let (inside, flag) = (self.layout.is_active(&mut self.machine, stmt), self.held(frozen));
        self.machine.labels[label] = self.graph().and(inside, flag);
        self.rewinds.insert(stmt, Rewind { frozen, copies });
    }

    /// A weak suspension whose body has substeps. The body moves freely, and is put back afterwards.
    pub(super) fn rewinding(
        &mut self,
        stmt: StmtId,
        context: Context,
        resumed: bool,
    ) -> Completion {
        let StmtKind::Suspend { body, condition, immediate, rewind: Some(label), .. } =
            self.program.stmts[stmt].kind
        else {
            return Completion::default();
        };
        let (Rewind { frozen, copies }, extent) =
            (self.rewinds[&stmt].clone(), self.layout.extents[stmt]);
        let in_body = self.layout.inside(&mut self.machine, body);
        let checked = if resumed {
            self.resumes_in(stmt, body, in_body)
        } else if immediate.is_some() {
            Id::TRUE
        } else {
            Id::FALSE
        };
        let tested = self.when(context, checked);
        let condition = self.value(condition, tested.go, stmt);
        let strikes = self.graph().and(checked, condition);
        let struck = self.when(context, strikes);
        self.set(frozen, strikes, if resumed { tested } else { context }, stmt);
        for &(original, copy) in &copies[..if resumed { copies.len() } else { 1 }] {
            let value = if resumed { self.held(original) } else { self.graph().int(extent.first) };
            self.set(copy, value, struck, stmt);
        }
        let mut completion =
            if resumed { self.depth(body, context) } else { self.surface(body, context) };
        let before = if resumed { self.machine.labels[label] } else { Id::FALSE };
        let held = self.graph().or(strikes, before);
        let early = self.graph().and(held, completion.ends);
        let parked = self.when(context, early);
        self.goto(extent.thread, extent.end - 1, parked, stmt);
        completion.ends = self.graph().and_not(completion.ends, held);
        let due = self.resumes_at(label, before);
        let restores = self.when(context, due);
        self.set(frozen, Id::FALSE, restores, stmt);
        copies
            .iter()
            .for_each(|&(original, copy)| self.set(original, self.held(copy), restores, stmt));
        completion
    }

    /// Notes which elements of slow variables the typed expression `id` mentions.
    pub(super) fn note_reads(&mut self, id: Id, guard: Id) {
        let program = self.program;
        for node in program.graph.cone(&[id]).into_iter().map(|node| &program.graph[node]) {
            if let Op::Read(var) = node.op
                && self.slow[var]
                && !program.vars[var].input
            {
                let element = self.unchecked(node.args[0]);
                let read = Write {
                    guard,
                    element,
                    value: Id::FALSE,
                    action: Default::default(),
                    stmt: program.body,
                    zone: self.zone,
                    echo: false,
                };
                self.incarnations[self.current[var]].consulted.push(read);
            }
        }
    }

    /// A register of a variable's element. Its next value is `old`, unless an incarnation is
    /// entered: then it is that one's.
    fn per_incarnation(&mut self, register: RegId, variable: &Variable<'_>, values: &[Id]) {
        self.machine.registers[register].next = values[0];
        for (&at, &value) in variable.incarnations.iter().zip(values).skip(1) {
            self.incarnations[at]
                .entry
                .into_iter()
                .for_each(|(entered, action)| self.update(register, entered, value, action));
        }
    }

    fn any_runs(&mut self, writes: &[Write]) -> Id {
        self.graph().any(
            &writes.iter().filter(|write| !write.echo).map(|write| write.guard).collect::<Vec<_>>(),
        )
    }

    /// The registers of an element of a slow variable. Gives its value if this instant does not
    /// write it, and whether a write has already fixed that value.
    pub(super) fn store_slow(
        &mut self,
        variable: &Variable<'_>,
        element: u32,
        writes: &[CellWrites],
        wires: &[Id],
    ) -> (Id, Id) {
        let (var, declared) = (variable.var, &self.program.vars[variable.var]);
        let (name, tick, memorized) = (
            declared.element_name(element),
            self.ticks[declared.clock],
            declared.storage == Storage::Memorized,
        );
        let (sort, range, index) =
            (declared.scalar.sort(), declared.scalar.range(), self.graph().int(element));
        let zero = self.graph().constant(Int::ZERO, sort);
        let [current, pending] = ["", "_next"].map(|suffix| {
            self.machine.add_register(format!("{name}{suffix}"), Role::Data, sort, range)
        });
        let [delayed, fixed, consulted] =
            ["delayed", "fixed", "read"].map(|suffix| self.flag(format!("{name}_{suffix}")));
        let is_delayed = writes.iter().any(|cell| !cell.delayed.is_empty());
        let is_immediate = writes.iter().any(|cell| !cell.immediate.is_empty());
        let [now, later, flag, was_fixed, was_read] =
            [current, pending, delayed, fixed, consulted].map(|register| self.held(register));
        // Then nothing is left from an earlier substep but what the step began with.
        let settled =
            !is_delayed && self.come_last(var, writes.iter().flat_map(|cell| &cell.immediate));
        let was_fixed = if settled { Id::FALSE } else { was_fixed };
        let kept = if settled && !memorized { zero } else { now };
        let (graph, flag) = (&mut self.machine.graph, if is_delayed { flag } else { Id::FALSE });
        // The flag is spared where the pending value can always be taken over.
        let fresh = match (is_delayed, memorized && is_immediate) {
            (true, true) => graph.ite(flag, later, now),
            (true, false) => later,
            (false, _) if memorized => now,
            (false, _) => zero,
        };
        let is_renewed = if is_delayed { !(memorized && is_immediate) } else { !memorized };
        let for_substeps = [fixed, consulted].into_iter().chain(is_renewed.then_some(current));
        self.machine.transient.extend(for_substeps);

        let (base, carried) = (graph.ite(tick, fresh, kept), graph.ite(tick, flag, was_fixed));
        let (waiting, seen) = (graph.and_not(flag, tick), graph.and_not(was_read, tick));
        self.machine.registers[pending].next =
            if memorized { later } else { graph.ite(tick, zero, later) };
        self.machine.registers[delayed].next = waiting;
        self.carry(pending, variable.incarnations, writes, &|_| zero, &|write| write.value);
        self.carry(delayed, variable.incarnations, writes, &|_| Id::FALSE, &|_| Id::TRUE);
        self.per_incarnation(current, variable, wires);
        let (mut fixes, mut reads) = (Vec::new(), Vec::new());
        for (position, cell) in writes.iter().enumerate() {
            let (written, read) = (self.any_runs(&cell.immediate), self.any_runs(&cell.consulted));
            fixes.push(if position == 0 { self.graph().or(carried, written) } else { written });
            reads.push(if position == 0 { self.graph().or(seen, read) } else { read });
        }
        self.per_incarnation(fixed, variable, &fixes);
        self.per_incarnation(consulted, variable, &reads);

        self.forbid_clash(
            var,
            &writes[0].immediate,
            &[Store { port: 0, guard: carried, element: index, value: base, action: ActionId(0) }],
        );
        self.forbid_clash(
            var,
            &writes[0].delayed,
            &[Store { port: 0, guard: waiting, element: index, value: later, action: ActionId(0) }],
        );
        let premature = self.graph().and_not(seen, carried);
        for write in writes[0]
            .immediate
            .iter()
            .filter(|write| !write.echo && writes.iter().any(|cell| !cell.consulted.is_empty()))
        {
            let late = self.graph().and(write.guard, premature);
            self.forbid(
                Site::new(FaultKind::Causality, &self.program.stmts[write.stmt], Some(var)),
                late,
                Id::FALSE,
            );
        }
        // Between two steps all clocks tick, so that the variable is `fresh`.
        if fresh == now || fresh == later {
            self.show(variable, element, Id::TRUE, fresh);
        } else if fresh != zero {
            let unset = self.graph().not(flag);
            self.show(variable, element, flag, later);
            self.show(variable, element, unset, now);
        }
        (base, carried)
    }
}

/// For each variable, whether its scope has a label on a clock below its own.
pub(super) fn slow_variables(program: &quartz_ir::typed::Program, probes: &[Id]) -> Vec<bool> {
    let mut slow = vec![program.is_refined(); program.vars.len()];
    for (at, Stmt { kind, .. }) in program.stmts.iter().enumerate().filter(|_| program.is_refined())
    {
        if let StmtKind::Scope { vars, .. } = kind {
            let labels = program.labels_in(StmtId::at(at));
            let is_below = |var: VarId, label: &LabelId| {
                program
                    .clocks_above(program.labels[*label].clock)
                    .any(|above| above == program.vars[var].clock)
            };
            vars.iter()
                .for_each(|&var| slow[var] = labels.iter().any(|label| is_below(var, label)));
        }
    }

    if program.is_refined() {
        early_arrays(program, probes).into_iter().for_each(|var| slow[var] = false);
    }

    // A sequential variable takes each write at once, whatever its clock.
    for (slow, var) in slow.iter_mut().zip(&program.vars) {
        *slow &= !var.storage.is_sequential();
    }
    slow
}
