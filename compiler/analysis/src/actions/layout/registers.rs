//! Gives the machine the registers of a layout, and what it tells of its labels.

use super::naming::Naming;
use super::{Extent, Layout};
use quartz_ir::expr::{Id, Sort};
use quartz_ir::machine::{Delay, Machine, Role, ThreadId};
use quartz_ir::number::Range;
use quartz_ir::typed::{Program, Stmt, StmtKind};

/// Names the threads, and gives each its register. That of a thread with one code is always 0.
pub(super) fn add_states(program: &Program, machine: &mut Machine) {
    let naming = Naming::new(program);
    for at in 0..machine.threads.len() {
        let thread = &mut machine.threads[at];
        thread.name = if at == 0 { "main".into() } else { naming.thread(thread.body) };

        let range = Range::up_to(thread.size() - 1);
        let name = machine.name_in(ThreadId::at(at), "state");
        machine.add_register(name, Role::State, Sort::Int, range);
    }
}

impl Layout {
    pub(super) fn add_counters(&mut self, program: &Program, machine: &mut Machine) {
        let mut first_users = vec![None; self.counts.len()];
        let mut delays = Vec::new();
        for (stmt, extent) in program.stmts.iter().zip(&self.extents) {
            // A branch that a constant rules out has no place.
            if let StmtKind::Delay { label, steps } = stmt.kind
                && extent.first < extent.end
            {
                first_users[extent.counter].get_or_insert(extent.thread);
                delays.push((extent, label, program.graph.value(steps)));
            }
        }

        for (&most, user) in self.counts.iter().zip(first_users) {
            let name = machine.name_in(user.unwrap_or_default(), "counter");
            let counter = machine.add_register(name, Role::Counter, Sort::Int, Range::up_to(most));
            machine.registers[counter].is_needed = Id::FALSE;
            self.counters.push(counter);
        }
        for (&Extent { thread, counter, .. }, label, steps) in delays {
            machine.delays.push(Delay { label, thread, counter: self.counters[counter], steps });
        }
    }

    /// Fills in what the machine says about its labels and threads.
    pub(super) fn describe(&self, program: &Program, machine: &mut Machine) {
        for (at, thread) in self.threads.iter().enumerate() {
            let active = thread.parent.map_or(Id::TRUE, |parent| self.is_active(machine, parent));
            machine.threads[at].active = active;
            machine.registers[at].is_needed = active;
        }

        for label in &self.labels {
            let mut is_active = Id::FALSE;
            if let Some(stmt) = *label {
                let Extent { thread, first, .. } = self.extents[stmt];
                let is_there = self.at(machine, thread, first, first);
                is_active = machine.graph.and(machine.threads[thread].active, is_there);
            }
            machine.labels.push(is_active);
        }

        // A strong suspension says for itself when it holds a delay up. A weak one, or a clock that does
        // not tick, may do so at any time.
        let is_weak = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Suspend { weak: true, .. });
        if program.is_refined() || program.stmts.iter().any(is_weak) {
            for delay in &machine.delays {
                let is_needed = &mut machine.registers[delay.counter].is_needed;
                *is_needed = machine.graph.or(*is_needed, machine.labels[delay.label]);
            }
        }

        if let Some(code) = self.threads[0].ended {
            machine.terminated = self.at(machine, ThreadId(0), code, code);
        }
    }
}
