//! The counter of a thread's delays, taken apart so that a proof need not count with it.

use super::words::Word;
use super::{Circuit, Gate, Lit};
use quartz_ir::expr::{ActionId, Id, Op, RegId};
use quartz_ir::machine::{Register, Role};
use quartz_ir::number::Int;
use quartz_ir::typed::StmtKind;
use std::rc::Rc;

/// A narrower counter is soon counted through, and the steps of a wider one could not be summed.
const WIDTHS: std::ops::RangeInclusive<u32> = 3..=48;

/// A counter that the rest of a circuit reads through one latch. In each step it counts down, is
/// loaded, or keeps its value.
#[derive(Clone, Debug)]
pub struct Timer {
    /// The latch that says that `left` is not 0.
    pub running: Lit,
    /// The latches of the steps that are left, the lowest bit first.
    pub left: Vec<Lit>,
    /// That it counts down, which it only does while it is running.
    pub counts: Lit,
    /// That it takes the value of `length`.
    pub loads: Lit,
    /// As many bits as `left` has.
    pub length: Vec<Lit>,
    /// The delays that count on it.
    pub uses: Vec<Use>,
}

/// One delay of a timer.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// That the control flow may rest there.
    pub is_active: Lit,
    /// The most that the timer then has left.
    pub most: Int,
}

impl Circuit<'_> {
    pub(super) fn is_timer(&self, register: RegId) -> bool {
        let Some((machine, program)) = self.machine else { return false };
        let register = &machine.registers[register];
        self.has_timers
            && !program.is_refined()
            && matches!(register.role, Role::Counter)
            && WIDTHS.contains(&self.graph[register.value].range.width())
    }

    /// The latch [`Timer::running`], if `test` compares a timer with 0.
    pub(super) fn running(&mut self, test: Id) -> Option<Lit> {
        let node = &self.graph[test];
        let (Op::Eq, &[Id::ZERO, counter] | &[counter, Id::ZERO]) = (node.op, &node.args[..])
        else {
            return None;
        };
        let Op::Reg(register) = self.graph[counter].op else { return None };

        self.word(counter);
        self.running.get(&register).copied()
    }

    /// Adds `register` to [`Circuit::timers`], and gives the next values of its bits.
    pub(super) fn close_timer(&mut self, register: RegId, counter: Id, next: Id) -> Vec<Lit> {
        let left = self.bits(counter);
        let width = left.len();
        let writes = self.writes(counter, next);

        // What an aborted delay leaves behind would only tell states apart that behave alike.
        let uses = self.uses(counter, &writes);
        let mut loads = !self.aig.any(uses.iter().map(|delay| delay.is_active));
        let mut counts = Lit::FALSE;
        let mut length = Word::constant(Int::ZERO);
        for write in writes {
            let guard = self.flag(write.guard);
            if self.is_one_less(write.value, counter) {
                counts = self.aig.or(counts, guard);
                loads = self.aig.and(loads, !guard);
            } else {
                let value = self.word(write.value);
                counts = self.aig.and(counts, !guard);
                loads = self.aig.or(loads, guard);
                length.bits = self.aig.choose(guard, &value, &length, width);
            }
        }

        let running = self.running[&register];
        let timer = Timer { running, left, counts, loads, length: length.slice(0, width), uses };
        let bits = self.aig.next_left(&timer, &[]);
        if let Gate::Latch(number) = self.aig.gates[running.index()] {
            self.next[number as usize] = self.aig.any(bits.iter().copied());
        }
        self.timers.push(timer);
        bits
    }

    /// The next value of a register that is no timer. Beside timers, the code of a thread that has
    /// been left goes back to 0.
    pub(super) fn next_word(&mut self, register: RegId) -> Rc<Word> {
        let (machine, program) = self.machine.expect("only a machine has registers");
        let Register { value, next, .. } = machine.registers[register];
        let Some(thread) = machine.thread_in(register) else { return self.word(next) };
        if !self.has_timers || program.is_refined() {
            return self.word(next);
        }

        let active = self.flag(thread.active);
        let mut bits = self.bits(value);
        bits.iter_mut().for_each(|bit| *bit = self.aig.and(*bit, active));
        for write in self.writes(value, next) {
            let (guard, written) = (self.flag(write.guard), self.word(write.value));
            bits = self.aig.choose(guard, &written, &Word::unsigned(bits.clone()), bits.len());
        }
        Rc::new(Word::unsigned(bits))
    }

    /// The writes that make `next` of `counter`. The last one whose guard holds wins.
    fn writes(&self, counter: Id, next: Id) -> Vec<Write> {
        let node = &self.graph[next];
        if !matches!(node.op, Op::Select(_)) || node.args[0] != counter {
            return vec![Write { guard: Id::TRUE, value: next, action: None }];
        }

        let write = |&id: &Id| {
            let node = &self.graph[id];
            let action = if let Op::Write(action) = node.op { Some(action) } else { None };
            Write { guard: node.args[0], value: node.args[1], action }
        };
        node.args[1..].iter().map(write).collect()
    }

    /// The delays that `writes` come from. If one comes from elsewhere, the counter is always in use.
    fn uses(&mut self, counter: Id, writes: &[Write]) -> Vec<Use> {
        let (machine, program) = self.machine.expect("only a machine has registers");
        let mut uses = Vec::new();
        for write in writes {
            let cause = write.action.and_then(|action| machine.causes.get(action.index()));
            let Some(&StmtKind::Delay { label, .. }) =
                cause.map(|&(stmt, _)| &program.stmts[stmt].kind)
            else {
                return vec![Use { is_active: Lit::TRUE, most: self.graph[counter].range.hi }];
            };

            if !self.is_one_less(write.value, counter) {
                let is_active = self.flag(machine.labels[label]);
                uses.push(Use { is_active, most: self.graph[write.value].range.hi });
            }
        }
        uses
    }

    fn is_one_less(&self, value: Id, counter: Id) -> bool {
        let node = &self.graph[value];
        match node.op {
            Op::Narrow => self.is_one_less(node.args[0], counter),
            Op::Sub => node.args[0] == counter && self.graph.value(node.args[1]) == Some(Int::ONE),
            _ => false,
        }
    }
}

struct Write {
    guard: Id,
    value: Id,
    action: Option<ActionId>,
}

impl super::Aig {
    /// What `timer` has left after this step and as many more like it as the number `repeats` says.
    pub(super) fn next_left(&mut self, timer: &Timer, repeats: &[Lit]) -> Vec<Lit> {
        let width = timer.left.len();
        let left = Word::unsigned(timer.left.clone());
        let length = Word::unsigned(timer.length.clone());

        // The complement of a number is its negative less one.
        let repeats = Word::unsigned(repeats.to_vec());
        let complement = Word::unsigned((0..width).map(|at| !repeats.bit(at)).collect());
        let less = Word::unsigned(self.sum(&left, &complement, false, width));

        let counted = Word::unsigned(self.choose(timer.counts, &less, &left, width));
        self.choose(timer.loads, &length, &counted, width)
    }
}
