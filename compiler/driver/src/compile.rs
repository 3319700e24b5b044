//! From a typed program to proofs, and on to each output.

use crate::{Session, Top};
use quartz_analysis::actions::{Opening, listing};
use quartz_analysis::proof::{Needless, Proved, analyse};
use quartz_codegen::passes::{Backend, Listing};
use quartz_codegen::schedule::{Schedule, prune, schedule};
use quartz_codegen::verilog;
use quartz_diagram::{Statechart, draw};
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::machine::Machine;
use quartz_ir::source::Language;
use quartz_ir::typed::Program;

/// A program that is known to react, and to have no conflict that was not left to run time.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The program.
    pub program: Program,
    /// Its machine, with the checks that remain.
    pub machine: Machine,
    pub(crate) needless: Needless,
}

impl Compiled {
    /// The step's code for `backend`. `listing` gets each form on the way.
    pub(crate) fn schedule(&self, backend: Backend, listing: Option<&mut Listing>) -> Schedule {
        let mut machine = self.machine.clone();
        if backend != Backend::Rust {
            open_for_hardware(&self.program, &mut machine, 1);
        }
        schedule(&self.program, machine, backend, listing)
    }

    /// The machine for the Verilog of `top`, in which functions are logic, or why there is none.
    pub(crate) fn hardware(&self, top: &Top) -> Result<Machine, Box<Diagnostic>> {
        let mut machine = self.machine.clone();
        let refusal = verilog::refusal(&self.program, &top.options.hardware)
            .or_else(|| open_for_hardware(&self.program, &mut machine, top.options.budget));
        refusal.map_or(Ok(machine), |error| Err(error.into()))
    }

    /// `listing` with the step after each pass for `backend`.
    pub fn passes(&self, backend: Backend, mut listing: Listing) -> Listing {
        self.schedule(backend, Some(&mut listing));
        listing
    }
}

/// Turns the calls in `machine` into logic, and gives the error for one that cannot become that.
fn open_for_hardware(program: &Program, machine: &mut Machine, factor: u64) -> Option<Diagnostic> {
    // A circuit has no checks, and a function that only they call need not be logic.
    if !program.callees.is_empty() {
        machine.checks.clear();
        machine.readings.clear();
    }
    let mut opening = Opening::new(&program.callees, factor);
    opening.machine(machine);
    opening.refusal
}

impl Session {
    /// Proves that `program` reacts, or adds to [`Session::errors`].
    pub fn compile(&mut self, top: &Top, mut program: Program) -> Option<Compiled> {
        // The code must be right whatever Rust's constants and Verilog's parameters turn out to be.
        let parameters = program.parameters.clone();
        program.parameters.iter_mut().for_each(|parameter| parameter.values = None);
        let Proved { mut machine, needless } = analyse(&program, &top.options, &self.sources)
            .map_err(|errors| self.report(errors))
            .ok()?;
        program.parameters = parameters;

        prune(&mut machine, &needless);
        for memory in &mut machine.memories {
            memory.outlasts_reset = top.options.hardware.keep_ram;
        }
        Some(Compiled { program, machine, needless })
    }

    /// The Verilog module, or else an addition to [`Session::errors`].
    pub fn verilog(&mut self, top: &Top, compiled: &Compiled) -> Option<String> {
        let (program, hardware) = (&compiled.program, &top.options.hardware);
        let machine = compiled.hardware(top).map_err(|error| self.report([*error])).ok()?;
        if let Some(warning) = verilog::port_like_module(program, hardware) {
            self.keep(&self.allowed(top), vec![warning]);
        }

        let schedule = schedule(program, machine, Backend::verilog(hardware), None);
        Some(verilog::module(program, &schedule, hardware, &self.sources).text)
    }

    /// The state diagram, for Graphviz.
    pub fn dot(&self, _: &Top, compiled: &Compiled) -> String {
        draw(&compiled.program, &compiled.machine, &self.sources).dot()
    }

    /// The state diagram as a picture.
    pub fn svg(&self, _: &Top, compiled: &Compiled) -> String {
        draw(&compiled.program, &compiled.machine, &self.sources).svg()
    }

    /// The statechart of `top`, which `program` is made of, unless that has too many states or is not in Quartz.
    pub fn statechart(&self, top: &Top, program: &Program) -> Option<Statechart> {
        if self.sources.language(program.span) != Language::Quartz {
            return None;
        }
        Statechart::new(&self.units[top.unit], top.item, program, &self.sources)
    }

    /// The guarded actions, one a line.
    pub fn actions(&self, _: &Top, compiled: &Compiled) -> String {
        listing(&compiled.program, &compiled.machine, &self.sources)
    }
}
