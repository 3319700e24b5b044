//! A step in, the part of it that can run without events and with the state unchanged out.
//!
//! Calls are inlined, and each local variable gets a new number. A write to the state stays as it is, inside an
//! `if true` if it is sure to be a change. The walk goes on after a write only if that has changed nothing, so the
//! state is a constant here.

use super::{STOP, stop_if};
use crate::software::controller::{
    Arm, Block, BlockLabel, Controller, Faults, FunctionId, Stmt, walk,
};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::number::{Int, Range};
use quartz_ir::structured::{Bits, Write};

/// Past this many statements, the walk would cost more flash than the trial steps that it saves.
const MOST_STATEMENTS: usize = 20_000;

/// What holds at some point of the step.
#[derive(Clone, Default)]
struct Knowledge {
    /// The constant, or the part of the state, that each of some local variables is equal to.
    values: Map<VarId, Id>,
    /// For some parts of the state, facts of which at least one holds.
    facts: Map<Id, Vec<Fact>>,
}

/// What the names of the function at hand stand for.
#[derive(Default)]
struct Frame {
    variables: Map<VarId, Id>,
    labels: Map<BlockLabel, BlockLabel>,
}

/// A test has shown that `subject` is among `values`, or else that it is not.
#[derive(Clone, PartialEq)]
struct Fact {
    subject: Id,
    values: Vec<Range>,
    is_among: bool,
}

struct Specializer<'c> {
    controller: &'c mut Controller,
    frame: Frame,
    /// What holds before the statement at hand. None if no way leads there.
    known: Option<Knowledge>,
    /// The same at the end of each open block, for the breaks so far.
    at_ends: Map<BlockLabel, Knowledge>,
    labels: u32,
    statements: usize,
}

/// What is left of `step`, and a label that it does not use. `events` tells which inputs are events.
pub(super) fn without_events(
    controller: &mut Controller,
    step: &[Stmt],
    events: &[bool],
) -> Option<(Block, BlockLabel)> {
    let mut values = Map::default();
    for (&var, _) in controller.inputs.iter().zip(events).filter(|(_, is_event)| **is_event) {
        values.insert(var, controller.graph.default_of(&controller.vars[var].ty));
    }
    values
        .insert(controller.faults.least, controller.graph.int(Int::unsigned(Faults::NONE.into())));

    let mut specializer = Specializer {
        controller,
        frame: Frame::default(),
        known: Some(Knowledge { values, facts: Map::default() }),
        at_ends: Map::default(),
        labels: 0,
        statements: 0,
    };
    let body = specializer.block(step)?;
    Some((body, specializer.new_label()))
}

/// What holds where two ways meet.
fn meet(first: Option<Knowledge>, second: Option<Knowledge>) -> Option<Knowledge> {
    let (Some(mut common), Some(other)) = (first.clone(), &second) else { return first.or(second) };
    common.values.retain(|var, value| other.values.get(var) == Some(value));
    common.facts.retain(|subject, facts| {
        let Some(more) = other.facts.get(subject) else { return false };
        let new: Vec<Fact> = more.iter().filter(|fact| !facts.contains(fact)).cloned().collect();
        facts.extend(new);
        true
    });
    Some(common)
}

impl Specializer<'_> {
    fn new_label(&mut self) -> BlockLabel {
        self.labels += 1;
        BlockLabel(self.labels)
    }

    /// A new variable in the place of `var`.
    fn declare(&mut self, var: VarId) -> VarId {
        let copy = self.controller.vars[var].clone();
        let new = VarId::push(&mut self.controller.vars, copy);
        let node = self.controller.read(new);
        self.frame.variables.insert(var, node);
        new
    }

    /// `id` with the entry of `table` for each variable that has one.
    fn replaced(controller: &mut Controller, id: Id, table: &Map<VarId, Id>) -> Id {
        controller.graph.rewrite(id, &mut Map::default(), &mut |graph, id, args| match graph[id].op
        {
            Op::Variable(var) => table.get(&var).copied().unwrap_or(id),
            _ if graph[id].args == args => id,
            _ => graph.remake(id, args),
        })
    }

    fn place(&mut self, id: Id) -> Id {
        Self::replaced(self.controller, id, &self.frame.variables)
    }

    fn value(&mut self, id: Id) -> Id {
        let id = self.place(id);
        self.known.as_ref().map_or(id, |known| Self::replaced(self.controller, id, &known.values))
    }

    /// Notes that the local `var` now has `value`.
    fn remember(&mut self, var: VarId, value: Id) {
        let controller = &*self.controller;
        let graph = &controller.graph;
        let is_fixed_place = || {
            let is_local =
                |&id: &Id| matches!(graph[id].op, Op::Variable(_)) && !controller.is_state(id);
            controller.is_state(value)
                && !controller.has_timer(value)
                && !graph.cone(&[value]).iter().any(is_local)
        };

        // A store may wrap.
        let fits = match controller.vars[var].ty.scalar() {
            Some(scalar) => scalar.range().hull(graph[value].range) == scalar.range(),
            None => graph.data_type(value) == Some(&controller.vars[var].ty),
        };
        let is_known = fits && (graph.is_constant(value) || is_fixed_place());
        if let Some(Knowledge { values, .. }) = &mut self.known {
            values.remove(&var);
            values.extend(is_known.then_some((var, value)));
        }
    }

    fn block(&mut self, block: &[Stmt]) -> Option<Block> {
        let mut left = Vec::new();
        for stmt in block {
            self.statements += 1;
            if self.statements > MOST_STATEMENTS {
                return None;
            }
            if self.known.is_some() {
                left.append(&mut self.statement(stmt)?);
            }
        }
        Some(left)
    }

    fn statement(&mut self, stmt: &Stmt) -> Option<Block> {
        match stmt {
            &Stmt::Let { var, value } => {
                let value = self.value(value);
                Some(vec![self.declaration(var, value)])
            }
            Stmt::Assign(write) => {
                let write = write.map(&mut |id| {
                    if id == write.target { self.place(id) } else { self.value(id) }
                });
                Some(self.assignment(write))
            }
            Stmt::If { condition, then, otherwise } => {
                self.conditional(*condition, then, otherwise)
            }
            Stmt::Match { subject, arms } => self.dispatch(*subject, arms),
            Stmt::Block { label, body } => self.labelled(*label, body),
            Stmt::Break(STOP) => Some(self.stop()),
            Stmt::Break(label) => {
                let label = self.frame.labels[label];
                let known = meet(self.at_ends.remove(&label), self.known.take());
                self.at_ends.extend(known.map(|known| (label, known)));
                Some(vec![Stmt::Break(label)])
            }
            &Stmt::For { index, first, last, ref body } => self.rounds(index, first, last, body),
            Stmt::Call { function, arguments, result } => self.call(*function, arguments, *result),
            Stmt::Loop(_) | Stmt::Label { .. } | Stmt::Show { .. } => None,
        }
    }

    fn stop(&mut self) -> Block {
        self.known = None;
        vec![Stmt::Break(STOP)]
    }

    fn declaration(&mut self, var: VarId, value: Id) -> Stmt {
        let var = self.declare(var);
        self.remember(var, value);
        Stmt::Let { var, value }
    }

    fn assignment(&mut self, write: Write) -> Block {
        let var =
            self.controller.variable_of(write.target).expect("a target is a part of a variable");
        if var == self.controller.faults.least {
            let graph = &mut self.controller.graph;
            let none = graph.int(Int::unsigned(Faults::NONE.into()));
            return match graph.differ(write.value, none) {
                Id::TRUE => self.stop(),
                is_fault => vec![stop_if(is_fault)],
            };
        }

        if !self.controller.is_state(write.target) {
            let is_whole =
                write.bits == Bits::All && self.controller.graph[write.target].args.is_empty();
            match &mut self.known {
                Some(Knowledge { values, .. }) if !is_whole => _ = values.remove(&var),
                _ => self.remember(var, write.value),
            }
        } else if write.bits == Bits::All && self.is_ruled_out(write.target, write.value) {
            return vec![Stmt::If {
                condition: Id::TRUE,
                then: vec![Stmt::Assign(write)],
                otherwise: Vec::new(),
            }];
        }
        vec![Stmt::Assign(write)]
    }

    /// The number, or the position of the variant, that `id` is sure to have.
    fn code(&self, id: Id) -> Option<Int> {
        match self.controller.graph[id].op {
            Op::Variant(_, position) => Some(position.into()),
            _ => self.controller.graph.value(id),
        }
    }

    /// Whether the tests so far show that `place` does not have `value`.
    fn is_ruled_out(&self, place: Id, value: Id) -> bool {
        let Some(code) = self.code(value) else { return false };
        let Some(facts) = self.known.as_ref().and_then(|known| known.facts.get(&place)) else {
            return false;
        };
        facts
            .iter()
            .all(|fact| fact.values.iter().any(|range| range.contains(code)) != fact.is_among)
    }

    /// What it means that `condition` holds, or that it does not.
    fn fact(&self, condition: Id, holds: bool) -> Fact {
        let node = &self.controller.graph[condition];
        let (subject, code) = match (node.op, &node.args[..]) {
            (Op::Not, &[inner]) => return self.fact(inner, !holds),
            (Op::IsVariant(position), &[subject]) => (subject, position.into()),
            (Op::Eq, &[subject, constant] | &[constant, subject])
                if let Some(code) = self.controller.graph.value(constant) =>
            {
                (subject, code)
            }
            _ => (condition, Int::ONE),
        };
        Fact { subject, values: vec![Range::just(code)], is_among: holds }
    }

    /// One of several branches, which begins with `before`. What it ends with joins `after`.
    fn branch(
        &mut self,
        body: &[Stmt],
        fact: Fact,
        before: &Option<Knowledge>,
        after: &mut Option<Knowledge>,
    ) -> Option<Block> {
        self.known.clone_from(before);
        if let Some(known) = &mut self.known
            && self.controller.is_state(fact.subject)
        {
            known.facts.insert(fact.subject, vec![fact]);
        }
        let left = self.block(body)?;
        *after = meet(after.take(), self.known.take());
        Some(left)
    }

    fn conditional(&mut self, condition: Id, then: &[Stmt], otherwise: &[Stmt]) -> Option<Block> {
        let condition = match self.value(condition) {
            Id::TRUE => return self.block(then),
            Id::FALSE => return self.block(otherwise),
            open => open,
        };

        let before = self.known.take();
        let mut after = None;
        let then = self.branch(then, self.fact(condition, true), &before, &mut after)?;
        let otherwise = self.branch(otherwise, self.fact(condition, false), &before, &mut after)?;
        self.known = after;
        Some(vec![Stmt::If { condition, then, otherwise }])
    }

    fn dispatch(&mut self, subject: Id, arms: &[Arm]) -> Option<Block> {
        let Some((last, others)) = arms.split_last() else { return Some(Vec::new()) };
        let subject = self.value(subject);
        if let Some(code) = self.code(subject) {
            let fitting =
                others.iter().filter(|arm| arm.values.iter().any(|range| range.contains(code)));
            let tests = fitting.rfold(last.body.clone(), |otherwise, arm| {
                vec![Stmt::If { condition: arm.guard, then: arm.body.clone(), otherwise }]
            });
            return self.block(&tests);
        }

        let guards: Vec<Id> = others.iter().map(|arm| self.value(arm.guard)).collect();
        let before = self.known.take();
        let mut after = None;
        let mut taken = Vec::new();
        let mut left = Vec::new();
        for (arm, guard) in others.iter().zip(guards).filter(|(_, guard)| *guard != Id::FALSE) {
            let fact = Fact { subject, values: arm.values.clone(), is_among: true };
            let body = self.branch(&arm.body, fact, &before, &mut after)?;
            left.push(Arm { values: arm.values.clone(), guard, body });
            if guard == Id::TRUE {
                taken.extend(&arm.values);
            }
        }

        let fact = Fact { subject, values: taken, is_among: false };
        let body = self.branch(&last.body, fact, &before, &mut after)?;
        left.push(Arm { values: Vec::new(), guard: Id::TRUE, body });
        self.known = after;
        Some(vec![Stmt::Match { subject, arms: left }])
    }

    fn labelled(&mut self, old: BlockLabel, body: &[Stmt]) -> Option<Block> {
        let label = self.new_label();
        self.frame.labels.insert(old, label);
        let body = self.block(body)?;
        self.frame.labels.remove(&old);

        let Some(at_end) = self.at_ends.remove(&label) else { return Some(body) };
        self.known = meet(self.known.take(), Some(at_end));
        Some(vec![Stmt::Block { label, body }])
    }

    fn rounds(&mut self, index: VarId, first: Id, last: Id, body: &[Stmt]) -> Option<Block> {
        let first = self.value(first);
        let last = self.value(last);

        // Nothing is known of what an earlier round may have written.
        let mut targets = Vec::new();
        let mut results = Vec::new();
        walk(body, &mut |stmt| match stmt {
            Stmt::Assign(write) => targets.push(write.target),
            Stmt::Call { function, arguments, result } => {
                let passed = self.controller.functions[*function].parameters.iter().zip(arguments);
                targets.extend(
                    passed.filter(|(parameter, _)| parameter.is_written).map(|(_, &place)| place),
                );
                results.extend(*result);
            }
            _ => {}
        });
        targets.extend(results.into_iter().map(|var| self.controller.read(var)));
        for target in targets {
            let target = self.place(target);
            let var = self
                .controller
                .variable_of(target)
                .filter(|&var| var != self.controller.faults.least);
            if let (Some(var), Some(Knowledge { values, .. })) = (var, &mut self.known) {
                values.remove(&var);
            }
        }

        // The index keeps its variable, whose node has the range of the loop.
        let before = self.known.clone();
        let body = self.block(body)?;
        self.known = before;
        Some(vec![Stmt::For { index, first, last, body }])
    }

    fn call(
        &mut self,
        function: FunctionId,
        arguments: &[Id],
        result: Option<VarId>,
    ) -> Option<Block> {
        let callee = self.controller.functions[function].clone();
        let mut passed = Vec::new();
        for (parameter, &argument) in callee.parameters.iter().zip(arguments) {
            passed.push(if parameter.is_written {
                self.place(argument)
            } else {
                self.value(argument)
            });
        }

        let caller = std::mem::take(&mut self.frame);
        let mut left = Vec::new();
        for (parameter, argument) in callee.parameters.iter().zip(passed) {
            if parameter.is_written
                || self.controller.is_state(argument) && self.controller.has_timer(argument)
            {
                self.frame.variables.insert(parameter.var, argument);
            } else {
                left.push(self.declaration(parameter.var, argument));
            }
        }
        left.append(&mut self.block(&callee.body)?);
        let returned =
            callee.result.map(|var| self.controller.read(var)).map(|node| self.value(node));
        self.frame = caller;

        if let (Some(var), Some(value), true) = (result, returned, self.known.is_some()) {
            let target = self.controller.read(var);
            let target = self.place(target);
            left.append(&mut self.assignment(Write { target, bits: Bits::All, value }));
        }
        Some(left)
    }
}
