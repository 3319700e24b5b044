//! Sequential variables: each read is the value that the writes before it leave.
//!
//! To the registers such a variable is one with only delayed writes, of which the last wins. So its wire
//! is the value at the start of the step. Surface and depth are lowered in the order of the control flow,
//! and so the writes that an incarnation has so far are those that can come before a read.

use super::control::Preemption;
use super::{Equation, Lowering, Write};
use quartz_ir::expr::{Graph, Id, Op, Sort, WireId};
use quartz_ir::hash::Set;
use quartz_ir::machine::Contents;
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{StmtId, VarId};

/// How many conditions of a guard are told apart.
const MOST_CONJUNCTS: usize = 64;

/// A read looks at this many writes itself, and shares what the earlier ones leave with other reads.
/// Otherwise an unrolled loop would take the square of its rounds.
const MOST_RECENT: usize = 16;
/// It finds them among this many, of which the others cannot run in the same step.
const MOST_SEARCHED: usize = 256;

/// An element of an incarnation, with its value at the start of the step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    incarnation: usize,
    element: Id,
    start: Id,
}

/// A read of the value that a variable has after all writes of the step.
pub(super) struct LastRead {
    wire: WireId,
    incarnation: usize,
    element: Id,
    /// The element at the start of the step.
    start: Id,
}

/// The condition of a weak preemption, while its body is being lowered.
pub(super) struct LateCondition {
    wire: WireId,
    /// As the typed program has it.
    condition: Id,
    guard: Id,
}

/// Conditions that all hold just if `guard` does.
fn conjuncts(graph: &Graph, guard: Id) -> Vec<Id> {
    let mut found = Vec::new();
    let mut stack = vec![guard];
    while let Some(id) = stack.pop() {
        if graph[id].op == Op::And && found.len() + stack.len() < MOST_CONJUNCTS {
            stack.extend(&graph[id].args);
        } else if id != Id::TRUE {
            found.push(id);
        }
    }
    found
}

/// `start` after `writes`, which come latest first.
fn overwritten(
    graph: &mut Graph,
    start: Id,
    element: Id,
    writes: impl Iterator<Item = Write>,
) -> Id {
    let mut hits = Vec::new();
    let mut value = start;
    for write in writes {
        let is_same = graph.equal(write.element, element);
        match graph.and(write.guard, is_same) {
            Id::FALSE => {}
            Id::TRUE => {
                value = write.value;
                break;
            }
            hit => hits.push((hit, write.value)),
        }
    }
    hits.into_iter().rfold(value, |earlier, (hit, value)| graph.ite(hit, value, earlier))
}

impl Lowering<'_> {
    /// What a statement reads that runs if `guard` holds. `start` is the element at the start of the step.
    pub(super) fn read_in_sequence(&mut self, var: VarId, element: Id, start: Id, guard: Id) -> Id {
        let cell = Cell { incarnation: self.current[var], element, start };
        let all = &self.incarnations[cell.incarnation].delayed;
        let is_fixed = |id: Id| self.machine.graph.value(id).is_some();
        let may_hit = |write: &Write| {
            write.element == element || !is_fixed(write.element) || !is_fixed(element)
        };
        let hits = all.iter().enumerate().rev().filter(|(_, write)| may_hit(write));
        let mut writes: Vec<Write> = Vec::new();
        let mut earlier = 0;
        for (searched, (position, &write)) in hits.enumerate() {
            if searched == MOST_SEARCHED || writes.len() == MOST_RECENT {
                earlier = position + 1;
                break;
            }
            if !self.excludes(write.zone, self.zone) {
                writes.push(write);
            }
        }
        self.work += (all.len() - earlier) / 8;
        let start = self.after_writes(cell, earlier);

        // What the read's own guard says need not be asked again. On a cycle that would change when the
        // value is known, so the value still waits for those conditions: a cycle through them is found,
        // and the next attempt asks them.
        let graph = &mut self.machine.graph;
        let mut is_shortened = false;
        if self.cyclic.is_empty() {
            let given: Set<Id> = conjuncts(graph, guard).into_iter().collect();
            for write in &mut writes {
                let (known, open): (Vec<Id>, Vec<Id>) = conjuncts(graph, write.guard)
                    .into_iter()
                    .partition(|condition| given.contains(condition));
                if !known.is_empty() {
                    write.guard = graph.all(&open);
                    is_shortened = true;
                }
                if open.is_empty() && write.element == element {
                    break;
                }
            }
        }
        let value = overwritten(graph, start, element, writes.into_iter());
        if !is_shortened {
            return value;
        }

        // A narrower range would tell something of the value before those conditions are known.
        let scalar = self.program.vars[var].scalar;
        graph.leaf(Op::Ite, &[guard, value, value], scalar.sort(), scalar.range())
    }

    /// The value of `cell` after the first `count` writes of its incarnation.
    fn after_writes(&mut self, cell: Cell, count: usize) -> Id {
        if count == 0 {
            return cell.start;
        }

        let values = self.running_values.entry(cell).or_insert_with(|| vec![cell.start]);
        let writes = &self.incarnations[cell.incarnation].delayed;
        self.work += (count + 1).saturating_sub(values.len()) / 8;
        while let Some(&before) = values.last().filter(|_| values.len() <= count) {
            let write = std::iter::once(writes[values.len() - 1]);
            values.push(overwritten(&mut self.machine.graph, before, cell.element, write));
        }
        values[count]
    }

    /// A wire that stands for a value which is not lowered yet.
    fn placeholder(&mut self, var: VarId, sort: Sort, range: Range) -> (WireId, Id) {
        let equation = Equation { var, base: Id::FALSE, carried: Id::FALSE, writes: Vec::new() };
        let wire = WireId::push(&mut self.equations, equation);
        (wire, self.graph().leaf(Op::Wire(wire), &[], sort, range))
    }

    /// The value after all writes of the step, of which some may be lowered later.
    pub(super) fn read_last(&mut self, var: VarId, element: Id, start: Id) -> Id {
        let scalar = self.program.vars[var].scalar;
        let (wire, value) = self.placeholder(var, scalar.sort(), scalar.range());
        self.last_reads.push(LastRead { wire, incarnation: self.current[var], element, start });
        value
    }

    /// Gives those reads their values, once all writes are known.
    pub(super) fn settle_last_reads(&mut self) {
        for LastRead { wire, incarnation, element, start } in std::mem::take(&mut self.last_reads) {
            let writes = &self.incarnations[incarnation].delayed;
            self.work += writes.len() / 8;
            if self.is_too_large() {
                return;
            }
            let latest_first = writes.iter().rev().copied();
            self.equations[wire].base =
                overwritten(&mut self.machine.graph, start, element, latest_first);
        }
    }

    /// What all writes leave in an element of the port `var`, which starts each step with its default.
    pub(super) fn last_in_step(&mut self, var: VarId, element: Id) -> Id {
        let graph = &mut self.machine.graph;
        let start = graph.constant(Int::ZERO, self.program.vars[var].scalar.sort());
        let writes = &self.incarnations[var].delayed;
        self.work += writes.len() / 8;
        overwritten(graph, start, element, writes.iter().rev().copied())
    }

    /// A `mut` port shows the value that its register takes.
    pub(super) fn publish_sequential_outputs(&mut self) {
        for (var, contents) in &mut self.machine.outputs {
            let Contents::Elements(elements) = contents else { continue };
            for (at, element) in (0..).zip(elements) {
                if let Some(&register) = self.sequential_registers.get(&(*var, at)) {
                    *element = self.machine.registers[register].next;
                }
            }
        }
    }

    /// The value of the condition of `preemption`, which is tested if `guard` holds. A weak one sees
    /// what its body writes to sequential variables, and is then left for [`Lowering::settle_condition`].
    pub(super) fn condition_of(
        &mut self,
        preemption: Preemption,
        guard: Id,
    ) -> (Id, Option<LateCondition>) {
        let Preemption { stmt, condition, weak, .. } = preemption;
        let program = self.program;
        let is_late = weak && self.expressions.is_sequential(condition);
        let nodes = if is_late { program.graph.cone(&[condition]) } else { Vec::new() };
        let var = nodes.into_iter().find_map(|id| match program.graph[id].op {
            Op::Read(var) if program.is_sequential(var) => Some(var),
            _ => None,
        });

        let Some(var) = var else { return (self.value(condition, guard, stmt), None) };
        let (wire, value) = self.placeholder(var, Sort::Bool, Range::BOOL);
        (value, Some(LateCondition { wire, condition, guard }))
    }

    /// To be called after the body.
    pub(super) fn settle_condition(&mut self, late: Option<LateCondition>, stmt: StmtId) {
        if let Some(LateCondition { wire, condition, guard }) = late {
            self.equations[wire].base = self.value(condition, guard, stmt);
        }
    }
}
