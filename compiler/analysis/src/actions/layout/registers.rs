//! Gives the machine the registers of a layout, and what it tells of its labels.

use super::naming::Naming;
use super::{Extent, Layout};
use crate::actions::timer::{Counting, Timer};
use quartz_ir::expr::{Id, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Machine, Role, TIMER, ThreadId};
use quartz_ir::number::{Int, Range};
use quartz_ir::typed::{Program, StmtKind};

/// What a counter is used for.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// A delay whose length is not constant.
    varies: bool,
    first_thread: Option<ThreadId>,
}

impl Layout {
    pub(super) fn add_state_registers(&self, program: &Program, machine: &mut Machine) {
        // A thread with one code needs no storage, and keeps a register that is always 0.
        let slot_of = |at: usize, machine: &Machine| {
            let shares = self.is_compact && !self.is_readable && machine.threads[at].size() > 1;
            shares.then_some(self.threads[at].slot)
        };
        let mut sizes: Map<usize, u32> = Map::default();
        for (at, thread) in machine.threads.iter().enumerate() {
            if let Some(slot) = slot_of(at, machine) {
                let size = sizes.entry(slot).or_default();
                *size = thread.size().max(*size);
            }
        }

        let naming = Naming::new(program);
        let mut shared: Map<usize, RegId> = Map::default();
        for (at, thread) in self.threads.iter().enumerate() {
            let own_name = if at == 0 { "main".into() } else { naming.thread(thread.body) };
            let name = match at {
                0 => "state".to_owned(),
                _ if self.is_compact || self.is_readable => format!("{own_name} state"),
                _ => format!("thread{at}"),
            };

            let slot = slot_of(at, machine);
            let size = slot.map_or(machine.threads[at].size(), |slot| sizes[&slot]);
            let known = slot.and_then(|slot| shared.get(&slot).copied());
            let state = known.unwrap_or_else(|| {
                machine.add_register(name, Role::State, Sort::Int, Range::up_to(size - 1))
            });
            shared.extend(slot.map(|slot| (slot, state)));
            machine.threads[at].state = state;
            machine.threads[at].name = own_name;
        }
    }

    pub(super) fn add_counters(&mut self, program: &Program, machine: &mut Machine) {
        let mut uses = vec![Uses::default(); self.counts.len()];
        for (at, stmt) in program.stmts.iter().enumerate() {
            let Extent { counter, first, end, caller, .. } = self.extents[at];
            match stmt.kind {
                // A branch that a constant rules out has no place.
                _ if first == end => continue,
                StmtKind::Delay { steps, .. } => {
                    uses[counter].varies |= program.graph.value(steps).is_none()
                }
                _ => continue,
            }
            uses[counter].first_thread.get_or_insert(caller);
        }

        let rewinds = program
            .stmts
            .iter()
            .any(|stmt| matches!(stmt.kind, StmtKind::Suspend { weak: true, .. }));
        for (&most, uses) in self.counts.iter().zip(uses) {
            let plain = Range::up_to(most);
            let is_free = self.is_hardware && !self.is_readable;
            let (counting, word, range) = match is_free.then(|| Timer::up_to(most)).flatten() {
                Some(timer) if !uses.varies => (Counting::Timer(timer), TIMER, timer.range()),
                _ if is_free && uses.varies && most < Int::mask(plain.width()) => {
                    (Counting::DownTo(1), "counter", Range::up_to(most.offset(1)))
                }
                _ => (Counting::DownTo(0), "counter", plain),
            };

            let name = match uses.first_thread {
                Some(thread) if self.is_compact && thread.0 > 0 => {
                    format!("{} {word}", machine.threads[thread].name)
                }
                _ => word.to_owned(),
            };
            self.runs_free.push(is_free && self.is_compact && !rewinds);
            self.countings.push(counting);
            self.counters.push(machine.add_register(name, Role::Counter, Sort::Int, range));
        }
    }

    /// Fills in what the machine says about its labels and threads.
    pub(super) fn describe(&self, program: &Program, machine: &mut Machine) {
        for (at, thread) in self.threads.iter().enumerate() {
            machine.threads[at].active =
                thread.parent.map_or(Id::TRUE, |parent| self.is_active(machine, parent));
        }

        for label in &self.labels {
            let Some(stmt) = *label else {
                machine.labels.push(Id::FALSE);
                continue;
            };
            let Extent { thread, first, end, .. } = self.extents[stmt];
            let is_delay = matches!(program.stmts[stmt].kind, StmtKind::Delay { .. });
            let last = if is_delay { end - 1 } else { first };

            let is_there = self.at(machine, thread, first, last);
            let label = machine.graph.and(machine.threads[thread].active, is_there);
            machine.labels.push(label);
        }

        if let Some(code) = self.threads[0].ended {
            machine.terminated = self.at(machine, ThreadId(0), code, code);
        }
    }
}
