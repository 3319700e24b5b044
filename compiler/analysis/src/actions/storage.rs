//! From the writes of each variable to its equations and its registers.

use super::arrays::Form;
use super::{Incarnation, Lowering, Write};
use quartz_ir::expr::{ActionId, Id, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::hash::ordered;
use quartz_ir::machine::{Contents, Role, Shown, Store, ThreadId};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Scalar, StmtId, StmtKind, Storage, VarId};

/// The registers of variables whose scopes never hold the control flow together, each with the
/// code at which its last scope ends.
type Pool = Map<(ThreadId, Scalar, bool), Vec<(RegId, u32)>>;

/// The writes of one incarnation to one element.
#[derive(Clone, Default)]
pub(super) struct CellWrites {
    pub immediate: Vec<Write>,
    pub delayed: Vec<Write>,
    pub consulted: Vec<Write>,
}

/// A variable while its cells are made.
pub(super) struct Variable<'a> {
    pub var: VarId,
    pub scope: Option<StmtId>,
    /// The old one, and then the new ones in the order in which a step enters them.
    pub incarnations: &'a [usize],
    /// Whether it can live from one step to the next.
    stored: bool,
}

impl Lowering<'_> {
    pub(super) fn store_all(&mut self) {
        let program = self.program;
        self.close(0);
        self.find_step_end();
        let control = self.machine.registers.len();
        let mut scopes = vec![None; program.vars.len()];
        for (at, stmt) in program.stmts.iter().enumerate() {
            if let StmtKind::Scope { vars, .. } = &stmt.kind {
                vars.iter().for_each(|&var| scopes[var] = Some(StmtId::at(at)));
            }
        }
        let mut incarnations = vec![Vec::new(); program.vars.len()];
        self.incarnations
            .iter()
            .enumerate()
            .for_each(|(at, incarnation)| incarnations[incarnation.var].push(at));
        let mut is_output = vec![false; program.vars.len()];
        let outputs =
            program.ports(false).flat_map(|port| &port.leaves).flat_map(|leaf| leaf.parts.iter());
        outputs.for_each(|&(var, _)| is_output[var] = true);
        let mut pool = Pool::default();
        for var in (0..program.vars.len()).map(VarId::at).filter(|&var| !program.vars[var].input) {
            let (scope, incarnations) = (scopes[var], incarnations[var].as_slice());
            let is_for_one_step = program.vars[var].storage == Storage::SequentialEvent;
            let stored = !is_for_one_step
                && scope.is_none_or(|scope| {
                    self.layout.extents[scope].first < self.layout.extents[scope].end
                });
            if !program.is_sequential(var) {
                self.forbid_conflicts(var, incarnations, scope);
            }
            let contents = match self.forms[var] {
                _ if self.is_too_large() => return,
                Form::Constant(_) => continue,
                Form::Array => self.store_array(var, incarnations, stored),
                Form::Cells => {
                    let wanted = if is_output[var] { program.vars[var].length() } else { 0 };
                    let elements: Vec<Id> = (0..wanted).map(|at| self.graph().int(at)).collect();
                    let elements = elements
                        .into_iter()
                        .map(|element| match is_for_one_step {
                            true => self.last_in_step(var, element),
                            false => self.wire(var.index(), element),
                        })
                        .collect();
                    self.store_cells(&Variable { var, scope, incarnations, stored }, &mut pool);
                    Contents::Elements(elements)
                }
            };
            self.machine.outputs.extend(is_output[var].then_some((var, contents)));
        }
        self.close(control);
        self.publish_sequential_outputs();
    }

    /// Gives the registers from `first` on their writes. Until now `next` held their default.
    fn close(&mut self, first: usize) {
        for at in first..self.updates.len() {
            let mut writes = std::mem::take(&mut self.updates[at]);
            writes.sort_by_key(|&(rank, _)| rank);

            let mut operands = vec![self.machine.registers[at].next];
            operands.extend(writes.into_iter().map(|(_, write)| write));
            self.machine.registers[at].next = self.graph().make(Op::Select(None), &operands);
        }
    }

    /// Whether the incarnation at `position` is the one that lives on, given that one does.
    pub(super) fn lives(&mut self, incarnations: &[usize], position: usize) -> Id {
        let entered = |at: &usize| self.incarnations[*at].entry.map_or(Id::FALSE, |entry| entry.0);
        let own = if position == 0 { Id::TRUE } else { entered(&incarnations[position]) };
        // Entries that come before the old one's depth exclude it, so that they may count too.
        let later: Vec<Id> = incarnations[position + 1..].iter().map(entered).collect();
        let replaced = self.graph().any(&later);
        self.graph().and_not(own, replaced)
    }

    /// `write` as one write for each element that it can reach.
    fn spread(&mut self, write: Write) -> Vec<(u32, Write)> {
        let graph = &mut self.machine.graph;
        if let Some(at) = graph.value(write.element) {
            return vec![(at.magnitude() as u32, write)];
        }
        let range = graph[write.element].range;
        let reach = |at: u32| {
            let element = graph.int(at);
            let hit = graph.equal(write.element, element);
            (at, Write { guard: graph.and(write.guard, hit), element, ..write })
        };
        (range.lo.magnitude() as u32..=range.hi.magnitude() as u32).map(reach).collect()
    }

    fn store_cells(&mut self, variable: &Variable<'_>, pool: &mut Pool) {
        let mut cells: Map<u32, Vec<CellWrites>> = Map::default();
        let blank = || vec![CellWrites::default(); variable.incarnations.len()];
        for (position, &at) in variable.incarnations.iter().enumerate() {
            for &(element, _) in &self.incarnations[at].reads {
                cells
                    .entry(self.machine.graph[element].range.lo.magnitude() as u32)
                    .or_insert_with(blank);
            }
            let Incarnation { immediate, delayed, consulted, .. } = &mut self.incarnations[at];
            for (list, writes) in
                [immediate, delayed, consulted].map(std::mem::take).into_iter().enumerate()
            {
                for write in writes {
                    if self.is_too_large() {
                        return;
                    }
                    for (element, write) in self.spread(write) {
                        let cell = &mut cells.entry(element).or_insert_with(blank)[position];
                        [&mut cell.immediate, &mut cell.delayed, &mut cell.consulted][list]
                            .push(write);
                    }
                }
            }
        }
        for (element, writes) in ordered(cells) {
            if !self.is_too_large() {
                self.store_cell(variable, element, &writes, pool);
            }
        }
    }

    /// A register for one element, and whether it is a shared one.
    fn register(
        &mut self,
        variable: &Variable<'_>,
        element: u32,
        pool: &mut Pool,
    ) -> (RegId, bool) {
        let declared = &self.program.vars[variable.var];
        let is_passing = variable.scope.is_some_and(|scope| self.is_passing(scope));
        let extent = variable.scope.map(|scope| self.layout.extents[scope]);
        let mut fresh = |range: Range| {
            let name = declared.element_name(element);
            let register =
                self.machine.add_register(name, Role::Data, declared.scalar.sort(), range);
            self.machine.transient.extend(is_passing.then_some(register));
            register
        };
        let Some(extent) = extent.filter(|extent| {
            !extent.once
                && self.rewinds.is_empty()
                && declared.storage.is_kept()
                && declared.length() == 1
        }) else {
            return (fresh(declared.scalar.range()), false);
        };

        let shared = pool.entry((extent.thread, declared.scalar, is_passing)).or_default();
        let free = shared.iter().position(|&(_, end)| end <= extent.first);
        let at = free.unwrap_or_else(|| {
            shared.push((fresh(declared.scalar.range()), 0));
            shared.len() - 1
        });
        let register = shared[at].0;
        shared[at].1 = extent.end;

        // Each entry into the scope writes the register.
        let in_scope = self.in_scope(variable);
        let by_others = free.map_or(Id::FALSE, |_| self.machine.registers[register].is_needed);
        self.machine.registers[register].is_needed = self.graph().or(by_others, in_scope);
        (register, true)
    }

    fn in_scope(&mut self, variable: &Variable<'_>) -> Id {
        variable.scope.map_or(Id::TRUE, |scope| self.layout.is_active(&mut self.machine, scope))
    }

    /// Has `Debug` show the register `value` as an element, while it is in scope and `guard` holds.
    pub(super) fn show(&mut self, variable: &Variable<'_>, element: u32, guard: Id, value: Id) {
        let in_scope = self.in_scope(variable);
        let (var, visible) = (variable.var, self.graph().and(in_scope, guard));
        self.machine.shown.push(Shown { var, element, visible, value });
    }

    fn store_cell(
        &mut self,
        variable: &Variable<'_>,
        element: u32,
        writes: &[CellWrites],
        pool: &mut Pool,
    ) {
        let (var, incarnations) = (variable.var, variable.incarnations);
        let declared = &self.program.vars[var];
        let memorized = declared.storage.is_kept();
        let (zero, index) =
            (self.graph().constant(Int::ZERO, declared.scalar.sort()), self.graph().int(element));
        let wires: Vec<Id> = incarnations.iter().map(|&at| self.wire(at, index)).collect();
        let is_delayed = writes.iter().any(|cell| !cell.delayed.is_empty());
        let is_written =
            is_delayed || (memorized && writes.iter().any(|cell| !cell.immediate.is_empty()));
        let (mut held, mut carried) = (zero, Id::FALSE);
        let tick = self.ticks[declared.clock];
        if self.outlasts_substeps(var, writes) {
            (held, carried) = self.store_slow(variable, element, writes, &wires);
        } else if variable.stored && is_written {
            let (register, shared) = self.register(variable, element, pool);
            if self.program.is_sequential(var) {
                self.sequential_registers.insert((var, element), register);
            }
            held = self.machine.registers[register].value;
            self.show(variable, element, Id::TRUE, held);
            match self.incarnations[var].entry {
                Some((alive, action)) if shared && !writes[0].immediate.is_empty() => {
                    self.update(register, alive, wires[0], action)
                }
                _ if shared => {}
                _ => {
                    self.machine.registers[register].next =
                        if memorized { wires[0] } else { self.graph().ite(tick, zero, held) }
                }
            }
            self.carry(
                register,
                incarnations,
                writes,
                &|at| if memorized { wires[at] } else { zero },
                &|write| write.value,
            );
            let only_emitted =
                writes.iter().flat_map(|cell| &cell.delayed).all(|write| write.value == Id::TRUE);
            if is_delayed && !memorized && only_emitted {
                carried = held;
            } else if is_delayed && !writes[0].immediate.is_empty() {
                let flag = self.machine.add_register(
                    format!("{}_delayed", declared.element_name(element)),
                    Role::Data,
                    Sort::Bool,
                    Range::BOOL,
                );
                self.machine.registers[flag].next =
                    self.machine.graph.and_not(self.machine.registers[flag].value, tick);
                self.carry(flag, incarnations, writes, &|_| Id::FALSE, &|_| Id::TRUE);
                carried = self.machine.registers[flag].value;
            }
            let value = if carried == held { Id::TRUE } else { held };
            self.forbid_clash(
                var,
                &writes[0].immediate,
                &[Store { port: 0, guard: carried, element: index, value, action: ActionId(0) }],
            );
        }
        for (position, (&wire, cell)) in wires.iter().zip(writes).enumerate() {
            let Op::Wire(wire) = self.machine.graph[wire].op else { continue };
            let equation = &mut self.equations[wire];
            (equation.base, equation.carried) =
                if position == 0 { (held, carried) } else { (zero, Id::FALSE) };
            equation.writes.clone_from(&cell.immediate);
        }
    }

    /// The writes that take a variable into the next step: a new incarnation sets `register`
    /// to its `opening` value, and a delayed write to its `value`.
    pub(super) fn carry(
        &mut self,
        register: RegId,
        incarnations: &[usize],
        writes: &[CellWrites],
        opening: &dyn Fn(usize) -> Id,
        value: &dyn Fn(&Write) -> Id,
    ) {
        for (position, (&at, cell)) in incarnations.iter().zip(writes).enumerate() {
            let entry = self.incarnations[at].entry.filter(|_| position > 0);
            if let Some((entered, action)) = entry {
                self.update(register, entered, opening(position), action);
            }
            for write in &cell.delayed {
                let guard = self.graph().and(write.guard, entry.map_or(Id::TRUE, |entry| entry.0));
                self.update(register, guard, value(write), write.action);
            }
        }
    }
}
