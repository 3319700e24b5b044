//! A diagram in, the expression out from which synthesis makes the fewest cells.
//!
//! A flip-flop has an enable, and a set or a reset, which cost no lookup table for each bit. Synthesis only
//! uses them where it finds a multiplexer in front of the flip-flop, with the constant outermost.

use super::{Rewriting, Subject};
use crate::hardware::equations::cover::Cover;
use crate::hardware::equations::diagram::{Diagram, groups_in};
use crate::hardware::equations::flags::position;
use crate::hardware::equations::functions::{Table, expression, is_sound};
use quartz_ir::expr::{ActionId, Id, Node, Op, RegId, Sort};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};

/// A number that is one of some constants gets an equation for each of up to this many bits.
const WIDEST_CONSTANT: u32 = 8;
/// Up to this many bits, a mask is smaller than the flip-flops' own reset.
const WIDEST_MASKED: u32 = 2;
/// A number that takes more different values is left to the control tree.
const MOST_VALUES: usize = 12;
/// The inputs of a lookup table.
const LUT_INPUTS: u32 = 4;

fn is_true(value: Id) -> Option<bool> {
    Some(value == Id::TRUE)
}

impl Rewriting<'_> {
    /// Each flag of the group `at` with its next value.
    pub(super) fn flags(&mut self, at: usize) -> Vec<(RegId, Id)> {
        let Some(automaton) = &self.plan.automata[at] else { return Vec::new() };
        let flags = automaton.flags.clone();
        let moves = automaton.has_enable.then_some(automaton.moves);
        let written = automaton.written(&mut self.plan.translation);
        let thread = self.plan.translation.groups.all[at].threads[0];

        let mut enable = Id::TRUE;
        if let Some(moves) = moves {
            let table = self.table(moves).expect("the plan has seen that it fits");
            enable = self.condition(&table, is_true);
            self.name(enable, self.machine.name_in(thread, "moves"));
            self.enables.insert(at, enable);
        }

        let table = self.table(written).expect("the plan has seen that it fits");
        let state = self.machine.threads[thread].state;
        let action = self.first_action(self.machine.registers[state].next);
        let mut nexts = Vec::new();
        for flag in &flags {
            let graph = &self.machine.graph;
            let cover = table.function(|value| Some(flag.holds[position(graph, value)]));
            let register = &self.machine.registers[flag.register];
            let held = register.value;
            let next = if enable == Id::TRUE && flags.len() == 1 && !register.needs_reset() {
                self.with_set(held, &table, &cover, action)
            } else {
                let value = self.sum(&table, &cover);
                self.written(held, enable, value, action)
            };
            nexts.push((flag.register, next));
        }
        nexts
    }

    /// The next value of the only flag of a group. What does not depend on it starts the group, and goes to
    /// the flip-flop's own set. Threads that start together then share that signal.
    fn with_set(&mut self, held: Id, table: &Table, cover: &Cover, action: Option<ActionId>) -> Id {
        let own = table.signals.iter().position(|&signal| signal == held).map_or(0, |at| 1 << at);
        let (starts, others) = cover.cubes.iter().partition(|cube| cube.support() & own == 0);
        let rest = self.sum(table, &Cover { cubes: others, negated: cover.negated });
        let is_started = self.sum(table, &Cover { cubes: starts, negated: false });
        self.name(is_started, "restart".to_owned());
        self.written(rest, is_started, Id::from(!cover.negated), action)
    }

    /// The equation for `diagram`, unless that is better left to the control tree.
    pub(super) fn equation(&mut self, subject: &Subject, diagram: Diagram) -> Option<Id> {
        let paths = self.plan.translation.diagrams.paths(diagram);
        let groups = &self.plan.translation.groups;
        if paths.is_empty() || !paths.iter().all(|path| is_sound(self.machine, groups, path)) {
            return None;
        }

        // Over the bits of a binary code, sums of products only pay for the enable and the clear of a counter.
        let asked = groups_in(&paths);
        if !subject.is_counter && asked.iter().any(|&at| self.plan.automata[at].is_none()) {
            return None;
        }

        let diagram = self.with_enables(subject, diagram, &asked);
        self.budget.spend(self.plan.translation.diagrams.size(diagram).pow(2) as u64)?;
        let Node { sort, range, .. } = self.machine.graph[subject.held.unwrap_or(subject.id)];
        if let (Sort::Bool, Some(held)) = (sort, subject.held) {
            return self.flip_flop(subject, held, diagram);
        }

        let table = self.table(diagram)?;
        if sort == Sort::Bool {
            return Some(self.condition(&table, is_true));
        }
        self.number(subject, &table, sort, range)
    }

    /// `diagram` with the enables of `groups` among its atoms, so that its functions can use those.
    fn with_enables(
        &mut self,
        subject: &Subject,
        mut diagram: Diagram,
        groups: &[usize],
    ) -> Diagram {
        if self.before_moves.contains(&subject.id) {
            return diagram;
        }

        let diagrams = &mut self.plan.translation.diagrams;
        for at in groups {
            if let Some(&enable) = self.enables.get(at)
                && let Some(automaton) = &self.plan.automata[*at]
                && self.machine.graph.value(enable).is_none()
            {
                self.done.insert(enable, enable);
                let operands = vec![diagram, automaton.moves, diagrams.atom(enable)];
                let extended = diagrams.combine(operands, |values| {
                    let &[value, moves, enable] = values else { return None };
                    if moves.is_none() || moves == enable { value } else { None }
                });
                diagram = extended.unwrap_or(diagram);
            }
        }
        diagram
    }

    /// The next value of a single flip-flop, with an enable if that takes fewer cells. `diagram` has the
    /// value `held` where nothing writes it.
    fn flip_flop(&mut self, subject: &Subject, held: Id, diagram: Diagram) -> Option<Id> {
        let diagrams = &mut self.plan.translation.diagrams;
        let operands = vec![diagram, diagrams.atom(held)];
        let whole = diagrams.combine(operands, |values| {
            if values[0] == Some(held) { values[1] } else { values[0] }
        })?;
        let whole = self.table(whole)?;
        let plain = whole.function(is_true);

        let parts = self.table(diagram)?;
        let enable = parts.function(|value| Some(value != held));
        let value = parts.function(|value| if value == held { None } else { is_true(value) });
        // Other flip-flops are likely to share the enable.
        let with_enable = value.luts() + enable.luts() / 2.0;
        if plain.support().count_ones() <= LUT_INPUTS || plain.luts() <= with_enable {
            return Some(self.sum(&whole, &plain));
        }

        let enable = self.sum(&parts, &enable);
        let value = self.sum(&parts, &value);
        self.name(enable, format!("{} enable", subject.name));
        Some(self.written(held, enable, value, self.first_action(subject.id)))
    }

    /// A multiplexer of the values in `table`, under an enable if `subject` is a register.
    fn number(&mut self, subject: &Subject, table: &Table, sort: Sort, range: Range) -> Option<Id> {
        // A constant comes first, where it can become the flip-flops' own set or reset.
        let graph = &self.machine.graph;
        let mut values: Vec<Id> = table.rows.iter().map(|row| row.value).collect();
        values.sort_by_key(|&value| (graph.value(value).is_none(), value));
        values.dedup();

        let are_constants = values.iter().all(|&value| graph.value(value).is_some());
        let is_narrow = sort == Sort::Int && !range.is_signed() && range.width() <= WIDEST_CONSTANT;
        if are_constants && is_narrow && values.len() > 1 {
            return Some(self.bit_by_bit(table, range));
        }

        values.retain(|&value| Some(value) != subject.held);
        if values.len() > MOST_VALUES {
            return None;
        }
        let Some((&last, others)) = values.split_last() else { return subject.held };
        let mut chosen = self.operand(last);
        for (at, &value) in others.iter().enumerate().rev() {
            // Where an earlier value is taken, this choice does not matter.
            let is_taken = |own: Id| values[at..].contains(&own).then_some(own == value);
            let select = self.condition(table, is_taken);
            let verb = if value == Id::ZERO { "clear" } else { "load" };
            self.name(select, format!("{} {verb}", subject.name));
            let value = self.operand(value);
            chosen = self.choice(range.width(), select, value, chosen);
        }

        let Some(held) = subject.held else { return Some(chosen) };
        let enable = self.condition(table, |value| Some(value != held));
        self.name(enable, format!("{} enable", subject.name));
        Some(self.written(held, enable, chosen, self.first_action(subject.id)))
    }

    /// A number in `range` whose values in `table` are constants.
    fn bit_by_bit(&mut self, table: &Table, range: Range) -> Id {
        let mut bits = Vec::new();
        for bit in 0..range.width() {
            let graph = &self.machine.graph;
            let cover = table.function(|value| Some(graph.value(value)?.slice(bit, 1).is_true()));
            bits.push(self.sum(table, &cover));
        }
        let packed = self.machine.graph.make(Op::Pack, &bits);
        self.machine.graph.narrow(packed, range)
    }

    /// `select ? value : rest`, for a number of `width` bits.
    fn choice(&mut self, width: u32, select: Id, value: Id, rest: Id) -> Id {
        let graph = &mut self.machine.graph;
        if graph.value(select).is_some() {
            return graph.ite(select, value, rest);
        }

        let range = graph[value].range.hull(graph[rest].range);
        let sort = graph[rest].sort;
        let is_zero = sort == Sort::Int && graph.value(value) == Some(Int::ZERO);
        if is_zero && width <= WIDEST_MASKED && !range.is_signed() {
            let passes = graph.not(select);
            let mask = graph.make(Op::Pack, &vec![passes; width as usize]);
            return graph.make(Op::BitAnd, &[mask, rest]);
        }
        // Simplifying could turn the test around, and put the clear inside.
        graph.leaf(Op::Ite, &[select, value, rest], sort, range)
    }

    /// `value` if `guard` holds, and else `before`, as an assignment of `action`.
    fn written(&mut self, before: Id, guard: Id, value: Id, action: Option<ActionId>) -> Id {
        let graph = &mut self.machine.graph;
        let Some(action) = action else { return graph.ite(guard, value, before) };
        let write = graph.make(Op::Write(action), &[guard, value]);
        graph.make(Op::Select(None), &[before, write])
    }

    /// The action of the first write of `select`, whose source line stands for all.
    fn first_action(&self, select: Id) -> Option<ActionId> {
        let graph = &self.machine.graph;
        let Op::Write(action) = graph[*graph[select].args.get(1)?].op else { return None };
        Some(action)
    }

    pub(super) fn table(&mut self, diagram: Diagram) -> Option<Table> {
        let paths = self.plan.translation.diagrams.paths(diagram);
        self.plan.signals.table(&mut self.machine.graph, &paths)
    }

    /// The condition that is what `truth` makes of each value in `table`, where it makes anything of it.
    pub(super) fn condition(&mut self, table: &Table, truth: impl Fn(Id) -> Option<bool>) -> Id {
        self.sum(table, &table.function(truth))
    }

    fn sum(&mut self, table: &Table, cover: &Cover) -> Id {
        let mut signals = Map::default();
        for (at, &signal) in table.signals.iter().enumerate() {
            if cover.support() >> at & 1 == 1 {
                signals.insert(at, self.operand(signal));
            }
        }
        expression(&mut self.machine.graph, cover, &signals)
    }
}
