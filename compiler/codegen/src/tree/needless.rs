//! Drops the writes that a later one overwrites, and those that leave a register as it is.

use super::{Arm, Step, Tree, Work};
use crate::job::Job;
use crate::target::Target;
use quartz_ir::expr::{Id, RegId};
use quartz_ir::hash::Set;
use quartz_ir::machine::Machine;
use quartz_ir::number::Int;

pub(crate) fn drop_needless_writes(job: &mut Job<'_>, tree: &mut Tree) {
    let mut pass = Pass {
        machine: job.machine,
        written: Set::default(),
        journal: Vec::new(),
        codes: Vec::new(),
    };
    pass.tree(tree);
}

struct Pass<'a> {
    machine: &'a Machine,
    /// The registers that the step may have written so far, also in the order of their first writes.
    written: Set<RegId>,
    journal: Vec<RegId>,
    /// The codes that the arms around the current step have found.
    codes: Vec<(RegId, Int)>,
}

impl Pass<'_> {
    fn tree(&mut self, tree: &mut Tree) {
        let state = self.machine.threads[tree.thread].state;
        let known_outside = self.codes.len();
        let written_before = self.journal.len();

        let mut written_in_arms = Vec::new();
        for arm in &mut tree.arms {
            if arm.first == arm.last {
                self.codes.push((state, arm.first.into()));
            }
            drop_overwritten(arm);
            arm.steps.retain_mut(|step| self.keeps(step));
            self.codes.truncate(known_outside);

            // The next arm does not follow this one.
            for register in self.journal.split_off(written_before) {
                self.written.remove(&register);
                written_in_arms.push(register);
            }
        }
        for register in written_in_arms {
            self.note_write(register);
        }
    }

    fn keeps(&mut self, step: &mut Step) -> bool {
        match &mut step.work {
            Work::Run(inner) => {
                self.tree(inner);
                !inner.is_empty()
            }
            &mut Work::Set { target: Target::Register(register), value, .. } => {
                let constant = self.machine.graph.value(value);
                let is_old_value = value == self.machine.registers[register].value
                    || constant.is_some_and(|code| self.codes.contains(&(register, code)));
                if is_old_value && !self.written.contains(&register) {
                    return false;
                }
                self.note_write(register);
                true
            }
            Work::Set { .. } => true,
        }
    }

    fn note_write(&mut self, register: RegId) {
        if self.written.insert(register) {
            self.journal.push(register);
        }
    }
}

fn drop_overwritten(arm: &mut Arm) {
    let mut overwritten: Set<(Target, Id)> = Set::default();
    arm.steps.reverse();
    arm.steps.retain(|step| match step.work {
        Work::Set { target, .. } => {
            !overwritten.contains(&(target, Id::TRUE)) && overwritten.insert((target, step.guard))
        }
        Work::Run(_) => true,
    });
    arm.steps.reverse();
}
