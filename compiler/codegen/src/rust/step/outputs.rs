//! The struct that a step returns.
//!
//! The step begins with that struct and writes its events straight into it. As locals they would each hold a
//! register through the whole step, and be set to `false` on every way that does not emit them.

use super::Printer;
use super::data::Value;
use super::type_names::Side;
use crate::rust::items::ports_name;
use crate::rust::types::identifier;
use crate::software::controller::{Stmt, walk};
use crate::software::{bytes, share_a_register};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::typed::Port;

/// The outputs that are filled in at the end are written twice, and it is left to rustc to drop the first
/// write. Past this many bytes, a miss would cost more than writing in place saves.
const MOST_FILLED_IN: u64 = 64;

/// An output port, with its value after the step.
#[derive(Clone, Copy)]
struct Output<'a> {
    port: &'a Port,
    value: Id,
}

/// A local variable that is a field of the result from the start.
struct InPlace<'a> {
    output: Output<'a>,
    var: VarId,
    /// What its declaration gives it.
    first: Id,
}

impl<'a> Printer<'a> {
    /// The statements of the step, and its result.
    pub(super) fn step_and_outputs(&mut self) {
        let controller = self.controller;
        let outputs = self.outputs();
        let in_place = self.written_in_place(&outputs);
        let is_event = |output: &Output<'_>| self.position_among_events(output.value).is_some();
        let is_in_place =
            |output: &Output<'_>| in_place.iter().any(|own| own.output.value == output.value);
        let filled_in: Vec<Output<'_>> = (outputs.iter().copied())
            .filter(|output| !is_in_place(output) && !is_event(output))
            .collect();

        let filled_bytes = filled_in.iter().map(|output| bytes(&output.port.ty));
        if filled_in.len() == outputs.len() || filled_bytes.sum::<u64>() > MOST_FILLED_IN {
            self.block(&controller.step);
            let literal = self.outputs_literal(&mut |this, output| this.final_value(output));
            return self.text.line(literal);
        }

        for &InPlace { output, var, .. } in &in_place {
            let field = format!("__outputs.{}", identifier(&output.port.name));
            self.locals.vars.insert(var, Value::of(field, &controller.vars[var].ty, Side::Step));
        }
        if controller.events.is_none() {
            self.declare_outputs(&in_place);
        }
        self.statements(&controller.step, Self::outermost_statement);

        for output in filled_in {
            let value = self.final_value(output);
            self.text.line(format!("__outputs.{} = {value};", identifier(&output.port.name)));
        }
        self.text.line("__outputs");
    }

    /// A statement of the step's own block, which may declare what is a part of the result.
    fn outermost_statement(&mut self, stmt: &Stmt) {
        match *stmt {
            Stmt::Let { var, value } if Some(var) == self.controller.events => {
                let constant = self.outputs_with_events(value);
                self.text.line(format!("let mut __outputs = {constant};"));
            }
            Stmt::Let { var, value } if self.locals.vars.contains_key(&var) => {
                self.start_in_place(var, value);
            }
            _ => self.statement(stmt),
        }
    }

    fn outputs(&self) -> Vec<Output<'a>> {
        let ports = self.surroundings.program.ports(false);
        ports.zip(&self.controller.outputs).map(|(port, &value)| Output { port, value }).collect()
    }

    /// The local variables that can be fields of the result from the start.
    fn written_in_place(&mut self, outputs: &[Output<'a>]) -> Vec<InPlace<'a>> {
        // Several writes to one register would each take a mask.
        if self.controller.events.is_some()
            || share_a_register(outputs.iter().map(|own| &own.port.ty))
        {
            return Vec::new();
        }

        // rustc builds the result in a copy if a part of it is borrowed.
        let mut borrowed = Vec::new();
        walk(&self.controller.step, &mut |stmt| borrowed.extend(self.borrowed_by(stmt)));

        let mut in_place = Vec::new();
        for stmt in &self.controller.step {
            let &Stmt::Let { var, value: first } = stmt else { continue };
            let mut ports =
                outputs.iter().filter(|own| self.graph[own.value].op == Op::Variable(var));
            if let Some(&output) = ports.next()
                && ports.next().is_none()
                && !borrowed.contains(&output.value)
                && self.controller.vars[var].ty == output.port.ty
                && !self.types.differs(&output.port.ty)
            {
                in_place.push(InPlace { output, var, first });
            }
        }
        in_place
    }

    /// Begins the step with all outputs at their defaults, or at the constants that it first gives them.
    fn declare_outputs(&mut self, in_place: &[InPlace<'_>]) {
        let literal = self.outputs_literal(&mut |this, Output { port, value }| {
            let first = in_place.iter().find(|own| own.output.value == value).map(|own| own.first);
            match first.filter(|&first| this.graph.is_constant(first)) {
                Some(first) => this.expression(first, &port.ty),
                None => this.types.default(&port.ty, Side::Port),
            }
        });
        self.text.line(format!("let mut __outputs = {literal};"));
    }

    /// What is left of the declaration of `var`, which is a field of the result.
    fn start_in_place(&mut self, var: VarId, value: Id) {
        if !self.graph.is_constant(value) {
            let value = self.expression(value, &self.controller.vars[var].ty);
            self.text.line(format!("{} = {value};", self.variable(var).text));
        }
    }

    /// The position of `value` in [`Controller::events`](crate::software::Controller::events).
    fn position_among_events(&self, value: Id) -> Option<usize> {
        let node = &self.graph[value];
        let Op::Component(position) = node.op else { return None };
        let is_events =
            Some(self.graph[node.args[0]].op) == self.controller.events.map(Op::Variable);
        is_events.then_some(position as usize)
    }

    /// The result with these constant `events`, and defaults for the other outputs. Only a `const` is one
    /// number to rustc.
    pub(super) fn outputs_with_events(&mut self, events: Id) -> String {
        let flags = &self.graph[events].args;
        let literal = self.outputs_literal(&mut |this, Output { port, value }| match this
            .position_among_events(value)
        {
            Some(position) => this.expression(flags[position], &port.ty),
            None => this.types.default(&port.ty, Side::Port),
        });
        format!("const {{ {literal} }}")
    }

    fn final_value(&mut self, Output { port, value }: Output<'_>) -> String {
        let value = self.expression(value, &port.ty);
        self.exported(value, &port.ty)
    }

    fn outputs_literal(
        &mut self,
        value_of: &mut dyn FnMut(&mut Self, Output<'a>) -> String,
    ) -> String {
        let mut fields = Vec::new();
        for output in self.outputs() {
            fields.push(format!("{}: {}", identifier(&output.port.name), value_of(self, output)));
        }
        format!("{} {{ {} }}", ports_name(self.surroundings.program, false), fields.join(", "))
    }
}
