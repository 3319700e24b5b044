//! Calls of modules: finding the callee, and checking its body for the call.

use super::environment::Meaning;
use super::results::Destination;
use super::{Checked, Checker};
use crate::library;
use crate::load::{ItemId, Space};
use crate::names::Namespace;
use crate::syntax::ast::{self, Body, CallRef, Module, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;
use quartz_ir::structured::Instance;
use quartz_ir::typed::{Inlined, StmtId};

impl<'a> Checker<'a> {
    pub(super) fn callee(&mut self, call: CallRef<'a>) -> Checked<(ItemId, &'a Module)> {
        let (name, unit) = (call.module, self.unit);
        match self
            .lookup_item(Namespace::Module, name)?
            .and_then(|found| Some((found.item, unit.module(found.item)?)))
        {
            Some((_, module)) if module.damaged => self.follow_on(),
            Some(found) => Ok(found),
            None if self.is_file_damaged() => self.follow_on(),
            None => {
                self.unless_muted(Kind::Name, name.span)?;
                let known = unit
                    .names(self.frame.item.file, Space::Module)
                    .chain(crate::syntax::RESERVED.iter().copied());
                let error = Diagnostic::new(
                    Kind::Name,
                    name.span,
                    format!("there is no module `{}`", name.text),
                );
                if matches!(name.text.as_str(), "Ok" | "Err" | "Some") {
                    return self.fail(error.help(format!(
                        "to give this as the result, write `return {}(...);`",
                        name.text
                    )));
                }
                if library::MODULES.iter().any(|module| module.0 == name.text) {
                    return self.fail(error.help(unit.way_to_the_library(self.frame.item.file)));
                }
                let advice = match name.text.split('_').next() {
                    Some("delay" | "sleep" | "wait") => {
                        "to wait, write `await(5);` for steps, or `await(condition);`".to_owned()
                    }
                    _ => format!(
                        "define it here or in `{}.qrz` beside this file, or `import` it",
                        name.text
                    ),
                };
                self.fail(error.suggest(&name.text, known, advice))
            }
        }
    }

    /// The statement for `call`, and the variable that gets its result. That is in no scope yet.
    pub(super) fn call(
        &mut self,
        call: CallRef<'a>,
        instance: Option<&Name>,
        span: Span,
    ) -> Checked<(StmtId, Option<Destination>)> {
        let (item, module) = self.callee(call)?;
        let name = &module.name.text;
        let Body::Behaviour(body) = &module.body else {
            return self.type_error(
                span,
                format!("`{name}` is a spec, and cannot run"),
                "name it after `implements`",
            );
        };
        if self.calls.iter().any(|call| call.item == item) || module.name.span == self.program.span
        {
            let error = Diagnostic::new(
                Kind::Name,
                call.module.span,
                format!("`{name}` is called inside itself"),
            );
            return self
                .fail(error.help("modules cannot be recursive: repeat with `loop` or `for`"));
        }
        if module.header.visibility.is_none()
            && let Some(cfg) = module.header.attributes.iter().find(|found| found.name == "cfg")
        {
            let message = format!("`{name}` is compiled into its callers, whatever this says");
            let error = Diagnostic::new(Kind::Unsupported, cfg.span, message);
            return self.fail(error.at(span, "it is called here").help(ast::Attribute::CFG_HELP));
        }
        if call.clocks.len() != module.clocks.len() {
            let message = format!(
                "`{name}` takes {} clocks, and gets {}",
                module.clocks.len(),
                call.clocks.len()
            );
            let mut error = Diagnostic::new(Kind::Type, span, message)
                .help(format!("pass them in braces: `{name}{{C}}(...)`"));
            if let ([], [first, ..]) = (call.clocks, &module.clocks[..]) {
                error = error.help(Self::constant_parameter_help(&first.text));
            }
            return self.fail(error);
        }
        let clocks =
            call.clocks.iter().map(|clock| self.clock_named(clock)).collect::<Checked<Vec<_>>>()?;
        // A callee's own steps are those of the lowest clock around the call.
        let (prefix, outer) = (
            self.frame.prefix.len(),
            std::mem::replace(&mut self.frame.module_clock, self.frame.clock),
        );
        self.frame.prefix += &format!("{}.", instance.map_or(name, |instance| &instance.text));
        let (first, first_label) = (self.ranks.latest.saturating_add(1), self.program.labels.len());
        let mut passed = Vec::new();
        let mut result = None;
        let body = self.with_ports(item, module, call, span, true, |this, ports| {
            passed = ports.passed;
            for (name, clock) in module.clocks.iter().zip(clocks) {
                // In a callee, a port that is called like a clock parameter stands for that clock too.
                let ports = module.ports.iter().map(|port| &port.name);
                for name in ports.filter(|port| port.text == name.text).chain([name]) {
                    this.set_meaning(name, Meaning::Clock(clock));
                }
            }
            result = this.result_of_call(module, span)?;

            let cleanups = this.cleanups;
            let body =
                this.call_of_routine(item, module, result.as_ref(), span).unwrap_or_else(|| {
                    this.module_body(module, result.clone(), |this| this.statement(body))
                });
            let has_cleanups = this.cleanups > cleanups;
            let body =
                this.publishing(body, &ports.publications, has_cleanups, span).unwrap_or(body);
            let body = this.sequence([ports.snapshots, vec![body]].concat(), span);
            Ok(this.close_scope(body, span))
        });
        self.frame.module_clock = outer;
        self.frame.prefix.truncate(prefix);

        let call = Inlined {
            name: name.clone(),
            span,
            body: body.as_ref().ok().copied(),
            orders: first..=self.ranks.latest,
            labels: first_label..self.program.labels.len(),
        };
        self.program.instances.push(Instance { call, passed });
        Ok((body?, result))
    }
}
