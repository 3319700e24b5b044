//! Statements: each takes a way through the code, and gives the way that goes on after it.

use super::expressions::Round;
use super::value::Value;
use super::{Executor, Way, enums};
use crate::software::controller::{Arm, Block, Function, Stmt};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::number::Range;
use std::collections::BTreeMap;

/// A block that runs if its test is the first to hold.
struct Branch<'b> {
    test: Id,
    body: &'b Block,
}

impl Executor<'_> {
    /// Runs `block`, whose local variables stay.
    pub(super) fn statements(&mut self, block: &[Stmt], mut way: Way) -> Way {
        for stmt in block {
            self.work += 1;
            if way.condition == Id::FALSE || self.is_exhausted() {
                way.condition = Id::FALSE;
                break;
            }
            way = self.statement(stmt, way);
        }
        way
    }

    pub(super) fn block(&mut self, block: &[Stmt], way: Way) -> Way {
        let mut way = self.statements(block, way);
        for stmt in block {
            if let Stmt::Let { var, .. } = stmt {
                way.values.remove(var);
            }
        }
        way
    }

    fn statement(&mut self, stmt: &Stmt, mut way: Way) -> Way {
        let controller = self.controller;
        match stmt {
            &Stmt::Let { var, value } => {
                let value = self.evaluate(value, &way);
                way.values.insert(var, self.stored(&value, &controller.vars[var].ty));
            }
            &Stmt::Assign(write) => self.assign(write, &mut way),
            Stmt::If { condition, then, otherwise } => {
                let test = self.evaluate(*condition, &way).scalar();
                way = self.choice(&[Branch { test, body: then }], otherwise, way);
            }
            Stmt::Match { subject, arms } => way = self.dispatch(*subject, arms, way),
            Stmt::Block { label, body } => {
                way = self.block(body, way);
                for exit in self.exits.remove(label).unwrap_or_default().into_iter().rev() {
                    way = self.merge(exit.condition, exit, way);
                }
            }
            Stmt::Break(label) => {
                self.exits.entry(*label).or_default().push(way.clone());
                way.condition = Id::FALSE;
            }
            Stmt::Loop(body) => way = self.instant(body, way),
            Stmt::For { index, first, last, body } => {
                let first = self.evaluate(*first, &way).scalar();
                let last = self.evaluate(*last, &way).scalar();
                let mut rounds = self.rounds(first, last);
                while way.condition != Id::FALSE
                    && let Some(Round { index: number, runs }) = self.next_round(&mut rounds)
                {
                    way.values.insert(*index, Value::Scalar(number));
                    way = self.choice(&[Branch { test: runs, body }], &[], way);
                }
                way.values.remove(index);
            }
            Stmt::Call { function, arguments, result } => {
                self.call(&controller.functions[*function], arguments, *result, &mut way);
            }
            // These tell of the state, and do not change it.
            Stmt::Label { .. } | Stmt::Show { .. } => {}
        }
        way
    }

    fn call(&mut self, callee: &Function, arguments: &[Id], result: Option<VarId>, way: &mut Way) {
        let mut values = BTreeMap::new();
        let mut written = Vec::new();
        for (parameter, &argument) in callee.parameters.iter().zip(arguments) {
            let value = self.evaluate(argument, way);
            let ty = &self.controller.vars[parameter.var].ty;
            values.insert(parameter.var, self.stored(&value, ty));
            if parameter.is_written {
                written.push((parameter.var, self.place(argument, way)));
            }
        }

        // Each function numbers its labels by itself.
        let exits = std::mem::take(&mut self.exits);
        let end = self.statements(&callee.body, Way { condition: Id::TRUE, values });
        self.exits = exits;
        if self.is_exhausted() {
            return;
        }

        // No two arguments overlap if one is written, so a copy that is written back is as good as a reference.
        for (var, place) in written {
            self.store(&place, &end.values[&var], way);
        }
        if let (Some(var), Some(returned)) = (result, callee.result) {
            way.values.insert(var, end.values[&returned].clone());
        }
    }

    fn dispatch(&mut self, subject: Id, arms: &[Arm], way: Way) -> Way {
        let Some((last, others)) = arms.split_last() else { return way };
        let value = self.evaluate(subject, &way);

        let mut branches = Vec::new();
        for arm in others {
            let fits: Vec<Id> =
                arm.values.iter().map(|&range| self.is_among(subject, &value, range)).collect();
            let fits = self.graph().any(&fits);
            let guard = self.evaluate(arm.guard, &way).scalar();
            branches.push(Branch { test: self.graph().and(fits, guard), body: &arm.body });
        }
        self.choice(&branches, &last.body, way)
    }

    /// Whether the `value` of `subject` is one of these numbers, or a variant at one of these positions.
    fn is_among(&mut self, subject: Id, value: &Value, range: Range) -> Id {
        let own = self.enum_of(subject);
        let graph = self.graph();
        if let Some(own) = own {
            let positions = range.lo.magnitude() as usize..=range.hi.magnitude() as usize;
            let each: Vec<Id> =
                positions.map(|position| enums::is_variant(graph, own, value, position)).collect();
            return graph.any(&each);
        }

        let lowest = graph.int(range.lo);
        let highest = graph.int(range.hi);
        if lowest == highest {
            return graph.equal(value.scalar(), lowest);
        }
        let is_below = graph.make(Op::Lt, &[value.scalar(), lowest]);
        let is_above = graph.make(Op::Lt, &[highest, value.scalar()]);
        let is_outside = graph.or(is_below, is_above);
        graph.not(is_outside)
    }

    fn choice(&mut self, branches: &[Branch<'_>], otherwise: &[Stmt], mut way: Way) -> Way {
        let before = way.condition;
        let exits = self.exit_count();

        let mut taken = Vec::new();
        for &Branch { test, body } in branches {
            let condition = self.graph().and(way.condition, test);
            taken.push((test, self.block(body, Way { condition, values: way.values.clone() })));
            way.condition = self.graph().and_not(way.condition, test);
        }
        way = self.block(otherwise, way);
        for (test, branch) in taken.into_iter().rev() {
            way = self.merge(test, branch, way);
        }

        // The union of all branches says the same, but would grow with each choice.
        if self.exit_count() == exits && way.condition != Id::FALSE {
            way.condition = before;
        }
        way
    }

    fn exit_count(&self) -> usize {
        self.exits.values().map(Vec::len).sum()
    }

    /// The two ways as one. Where the step takes one of them, `test` says that it is the first.
    pub(super) fn merge(&mut self, test: Id, first: Way, mut second: Way) -> Way {
        if first.condition == Id::FALSE {
            return second;
        }
        if second.condition == Id::FALSE {
            return first;
        }

        // A variable that only one of them has is out of scope.
        second.values.retain(|var, _| first.values.contains_key(var));
        self.work += second.values.len() / 16;
        let graph = self.graph();
        for (var, value) in &mut second.values {
            *value = Value::choice(graph, test, &first.values[var], value);
        }
        Way { condition: graph.or(first.condition, second.condition), ..second }
    }
}
