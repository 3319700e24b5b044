//! The methods with which the runtime finds idle steps and jumps over them.
//!
//! The runtime takes a step on a copy of the state. These compare the two, and extend what the step did.

use super::Printer;
use super::data::Value;
use super::type_names::{Side, StateForm};
use crate::rust::types::{Primitive, identifier};
use crate::software::controller::{Parameter, Purpose, Record};
use quartz_ir::typed::Type;

pub(super) const COMPARISON: &str = "fn __idle(&self, __later: &Self, __steps: u8) -> u64";
pub(super) const EXTENSION: &str = "fn __count_down(&mut self, __earlier: &Self, __steps: u64)";

/// A part of the state, by what follows `self`.
struct Part<'t> {
    path: String,
    ty: &'t Type,
    is_timer: bool,
    /// The arrays of records around it.
    depth: usize,
}

impl<'a> Printer<'a> {
    /// Writes `__idle` and `__count_down`, which are those of the runtime's trait `Delays`.
    pub(super) fn idle_methods(&mut self) {
        self.text.line("#[inline]");
        self.text.open(format!("{COMPARISON} {{"));
        self.text.line("let mut __idle = u64::MAX;");
        self.each_part(&mut Self::compare_part);
        self.text.line("__idle");
        self.text.close("}");

        self.text.line("#[inline]");
        self.text.open(format!("{EXTENSION} {{"));
        self.each_part(&mut |this, Part { path, ty, is_timer, .. }| {
            if let (true, Some(scalar)) = (is_timer, ty.scalar()) {
                let less = format!("self{path}.wrapping_sub(__steps as {})", Primitive::of(scalar));
                this.text.line(format!(
                    "if __earlier{path}.wrapping_sub(self{path}) == 2 {{ self{path} = {less}; }}"
                ));
            }
        });
        self.text.close("}");
    }

    /// Writes `__quiet`, which serves the runtime's `Protocol` without a trial step.
    pub(super) fn quiet_walk(&mut self, inputs: &str) {
        let Some(walk) = &self.controller.quiet else { return };
        self.begin(Purpose::Step, &walk.body);
        let steps = self.parameter(Parameter { var: walk.steps, is_written: false });

        self.text.line("#[inline]");
        self.text.line("#[allow(unreachable_code)]");
        let head = format!(
            "fn __quiet<const __CHECKED: bool>(&mut self, __inputs: &{inputs}, {steps}) -> u64"
        );
        self.body(head, |this| {
            this.block(&walk.body);
            this.text.line(this.variable(walk.idle).text);
        });
    }

    fn compare_part(&mut self, Part { path, ty, is_timer, .. }: Part<'_>) {
        let may_be_unaligned = self.surroundings.form == StateForm::Flat;
        let [now, later] = ["self", "__later"].map(|state| Value {
            may_be_unaligned,
            ..Value::of(format!("{state}{path}"), ty, Side::Step)
        });
        let line = match is_timer {
            true => format!(
                "__idle = __min(__idle, __rt::__private::countdown({} as u128, {} as u128, __steps));",
                now.text, later.text
            ),
            false => format!("if !{} {{ return 0; }}", self.same(&now, &later, ty)),
        };
        self.text.line(line);
    }

    /// Visits each field, and in its place each field of a record that has a timer anywhere.
    fn each_part(&mut self, visit: &mut dyn FnMut(&mut Self, Part<'_>)) {
        for field in &self.controller.fields {
            let path = format!(".{}", self.globals.fields[&field.var]);
            self.visit_part(
                Part {
                    path,
                    ty: &self.controller.vars[field.var].ty,
                    is_timer: field.is_timer,
                    depth: 0,
                },
                visit,
            );
        }
    }

    fn record_of(&self, ty: &Type) -> Option<&'a Record> {
        let Type::Struct(own) = ty else { return None };
        self.controller.records.iter().find(|record| record.ty == *own)
    }

    fn visit_part(&mut self, part: Part<'_>, visit: &mut dyn FnMut(&mut Self, Part<'_>)) {
        let has_timer =
            |ty: &Type| self.record_of(ty).is_some_and(|record| record.timers.contains(&true));
        if !part.ty.any(&has_timer) {
            return visit(self, part);
        }

        let Part { path, depth, .. } = part;
        if let Type::Array(length, ty) = part.ty {
            self.text.open(format!("for __at{depth} in 0..{length} {{"));
            self.visit_part(
                Part {
                    path: format!("{path}[__at{depth}]"),
                    ty,
                    is_timer: false,
                    depth: depth + 1,
                },
                visit,
            );
            self.text.close("}");
        } else if let Some(Record { ty: record, timers, .. }) = self.record_of(part.ty) {
            for ((name, ty), &is_timer) in
                record.fields.names.iter().zip(&record.fields.types).zip(timers)
            {
                self.visit_part(
                    Part { path: format!("{path}.{}", identifier(name)), ty, is_timer, depth },
                    visit,
                );
            }
        }
    }
}
