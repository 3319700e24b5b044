//! The generated code in the forms from which `quartz-verify` proves it.

use crate::{Compiled, Session, Top};
use quartz_analysis::actions::Opening;
use quartz_analysis::proof::lower_checked;
use quartz_codegen::passes::{Backend, Listing, Sabotage};
use quartz_codegen::schedule::schedule;
use quartz_codegen::software::Execution;
use quartz_codegen::verilog;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::Id;
use quartz_ir::machine::Machine;
use quartz_ir::typed::FaultKind;

/// What a module means, and what has been made of it.
#[derive(Clone, Debug)]
pub struct Generated {
    /// Its guarded actions, with all their checks.
    pub plain: Machine,
    /// Conditions of `plain` under which the code owes it nothing: a conflict, a broken `assume`,
    /// and the faults that the compiler has proved impossible.
    pub excused: Vec<Id>,
    /// What the typed code for Rust computes, unless that is too large to be spelled out.
    pub rust: Option<Execution>,
    /// The Verilog with the machine whose registers it has, or why there is none.
    pub verilog: Result<(verilog::Module, Machine), Diagnostic>,
}

impl Session {
    /// The code that `compiled` gives with the options of `top`. Only a test asks for `sabotage`.
    pub fn generated(
        &mut self,
        top: &Top,
        compiled: &Compiled,
        sabotage: Option<Sabotage>,
    ) -> Option<Generated> {
        let (program, hardware) = (&compiled.program, &top.options.hardware);
        let mut plain = lower_checked(program, &[], &top.options, &self.sources)
            .map_err(|error| self.report([*error]))
            .ok()?;

        Opening::new(&program.callees, top.options.budget).machine(&mut plain);

        let mut excused = Vec::new();
        for check in &plain.checks {
            let leaves_no_result = matches!(
                check.kind,
                FaultKind::WriteConflict
                    | FaultKind::Assume
                    | FaultKind::Causality
                    | FaultKind::InstantaneousLoop
            );
            if leaves_no_result
                || check.cases.iter().all(|case| compiled.needless.contains(&case.0))
            {
                excused.push(check.goal);
            }
        }

        let rust = self.controller_with(top, compiled, sabotage).execution(program);
        let verilog = compiled.hardware(top).map(|machine| {
            let mut listing = sabotage.map(|sabotage| Listing::default().with(sabotage));
            let schedule = schedule(program, machine, Backend::verilog(hardware), listing.as_mut());
            (verilog::module(program, &schedule, hardware, &self.sources), schedule.into_machine())
        });
        let verilog = verilog.map_err(|error| *error);
        Some(Generated { plain, excused, rust, verilog })
    }
}
