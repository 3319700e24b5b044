//! The layout of the control state: a typed program in, its threads, codes and counters out.
//!
//! Labels that exclude each other share a thread's state register, and the labels of a statement
//! have neighbouring codes. A parallel statement takes one code of the thread that runs it, and each
//! of its branches is a thread of its own.
//!
//! The compact layout goes further. Threads that exclude each other share a register. A `during` or
//! `&&` whose other branches have one place each stays in the thread around it. The calls of one
//! module in sequence have the same codes. And a thread with few places counts its delays in its
//! state register.

mod naming;
mod nature;
mod placing;
mod registers;

use super::Request;
use super::timer::Counting;
use nature::Nature;
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::number::Int;
use quartz_ir::typed::{Program, StmtId};

/// What lowering needs of a thread, beyond what the machine tells.
pub(super) struct Thread {
    /// The parallel statement or the call that starts it.
    parent: Option<StmtId>,
    body: StmtId,
    /// Which of the state registers it takes in a compact layout.
    slot: usize,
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
    /// The nearest thread around it that is no call. Two statements with the same one exclude each
    /// other if their ranks do not overlap.
    pub caller: ThreadId,
    pub first_rank: u32,
    pub end_rank: u32,
    /// The counter that it uses, as a position in [`Layout::counters`].
    pub counter: usize,
    /// The first state register that is free for the threads inside it.
    slot: usize,
    /// A delay here has a code for each of its steps, and no counter.
    pub counts_in_state: bool,
    /// It can be started at most once.
    pub once: bool,
}

#[derive(Default)]
pub(super) struct Layout {
    pub is_compact: bool,
    pub is_hardware: bool,
    is_readable: bool,
    pub threads: Vec<Thread>,
    pub natures: Vec<Nature>,
    pub extents: Vec<Extent>,
    /// Delays that are never active together share a counter.
    pub counters: Vec<RegId>,
    pub countings: Vec<Counting>,
    /// Whether a counter also counts where no delay needs it, which saves hardware the logic to stop it.
    pub runs_free: Vec<bool>,
    /// The greatest value of each counter.
    counts: Vec<Int>,
    /// For each label its statement.
    labels: Vec<Option<StmtId>>,
    /// The places so far, in all threads.
    rank: u32,
}

impl Layout {
    pub fn new(program: &Program, machine: &mut Machine, request: Request<'_>) -> Layout {
        let natures = nature::natures(program, request.compact);

        let mut layout = Layout {
            is_compact: request.compact,
            is_hardware: request.hardware,
            is_readable: request.readable,
            extents: vec![Extent::default(); program.stmts.len()],
            labels: vec![None; program.labels.len()],
            counts: vec![Int::ZERO; natures[program.body].counters],
            natures,
            ..Layout::default()
        };
        layout.place_body(program, machine);
        layout.add_state_registers(program, machine);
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
