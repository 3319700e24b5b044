//! The layout of the control state: a typed program in, its threads, codes and counters out.
//!
//! Labels that exclude each other share a thread's state register, and the labels of a statement
//! have neighbouring codes. A parallel statement takes one code of the thread that runs it, and each
//! of its branches is a thread of its own.
//!
//! A `during`, `&&` or `select` whose other branches have one place each stays in the thread around it. Those
//! *companions* are active just while it is, and so need no state, no end and no join.

mod naming;
mod needs;
mod placing;
mod registers;

use needs::Needs;
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::number::Int;
use quartz_ir::typed::{Program, StmtId};

/// What lowering needs of a thread, beyond what the machine tells.
pub(super) struct Thread {
    /// The parallel statement that starts it.
    parent: Option<StmtId>,
    /// The code that it takes when it ends, if it can.
    pub ended: Option<u32>,
}

/// Where a statement lies.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub thread: ThreadId,
    /// Its codes are from `first` up to before `end`.
    pub first: u32,
    pub end: u32,
    /// The counter that it uses, as a position in [`Layout::counters`].
    pub counter: usize,
    /// It can be started at most once.
    pub once: bool,
}

/// A branch of a race that has one place, and waits until all other threads have their numbers.
struct Companion {
    race: StmtId,
    body: StmtId,
    outer: Extent,
}

#[derive(Default)]
pub(super) struct Layout {
    pub threads: Vec<Thread>,
    pub needs: Vec<Needs>,
    pub extents: Vec<Extent>,
    /// Delays that are never active together share a counter.
    pub counters: Vec<RegId>,
    /// The greatest value of each counter.
    counts: Vec<Int>,
    /// The statement of each label.
    labels: Vec<Option<StmtId>>,
    companions: Vec<Companion>,
}

impl Layout {
    pub fn new(program: &Program, machine: &mut Machine) -> Layout {
        let needs = needs::needs(program);
        let mut layout = Layout {
            extents: vec![Extent::default(); program.stmts.len()],
            labels: vec![None; program.labels.len()],
            counts: vec![Int::ZERO; needs[program.body].counters],
            needs,
            ..Layout::default()
        };
        layout.place_body(program, machine);
        registers::add_states(program, machine);
        layout.add_counters(program, machine);
        layout.describe(program, machine);
        layout
    }

    /// Whether `thread` has a code from `first` to `last`, given that it is active.
    pub fn at(&self, machine: &mut Machine, thread: ThreadId, first: u32, last: u32) -> Id {
        let state = machine.registers[machine.threads[thread].state].value;
        within(machine, thread, state, first, last)
    }

    /// Whether the control flow is in `stmt`, given that its thread is active.
    pub fn inside(&self, machine: &mut Machine, stmt: StmtId) -> Id {
        let Extent { thread, first, end, .. } = self.extents[stmt];
        if first == end { Id::FALSE } else { self.at(machine, thread, first, end - 1) }
    }

    /// Whether the control flow is in `stmt`.
    pub fn is_active(&self, machine: &mut Machine, stmt: StmtId) -> Id {
        let started = machine.threads[self.extents[stmt].thread].active;
        let inside = self.inside(machine, stmt);
        machine.graph.and(started, inside)
    }

    /// Whether the control flow is in `stmt` after the step.
    pub fn will_be_active(&self, machine: &mut Machine, stmt: StmtId) -> Id {
        let Extent { thread, first, end, .. } = self.extents[stmt];
        if first == end {
            return Id::FALSE;
        }

        let parent = self.threads[thread].parent;
        let outer = parent.map_or(Id::TRUE, |parent| self.will_be_active(machine, parent));
        let next = machine.registers[machine.threads[thread].state].next;
        let inside = within(machine, thread, next, first, end - 1);
        machine.graph.and(outer, inside)
    }
}

/// Whether `code` is one from `first` to `last`, given that it is a code of `thread`.
fn within(machine: &mut Machine, thread: ThreadId, code: Id, first: u32, last: u32) -> Id {
    if first == 0 && last + 1 == machine.threads[thread].size() {
        return Id::TRUE;
    }
    machine.graph.make(Op::Within(first, last), &[code])
}
