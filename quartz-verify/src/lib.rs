//! Proves the specifications, the `assert`s and the run-time checks of Quartz programs.
//!
//! ```no_run
//! // In a test. The path is a `.qrz` file, or a `.rs` file with `quartz!` blocks.
//! quartz_verify::verify("src/crossing.rs").unwrap().assert_holds();
//! ```

mod advice;
mod aiger;
mod branching;
mod contradiction;
mod engine;
mod formula;
mod generated;
mod job;
mod known_run;
mod labels;
mod linear;
mod lost_runs;
mod memory;
mod model;
mod observable;
mod path;
mod plan;
mod readings;
mod report;
mod simulation;
mod substeps;
mod system;
mod trace;
mod translate;
mod vacuity;
mod witness;

pub use report::{Error, Finding, Report, Verdict};
pub use trace::Trace;

use quartz_compiler::passes::Sabotage;
use quartz_compiler::source::Source;
use quartz_compiler::{Session, with_stack};
use std::path::Path;
use std::time::Duration;

#[cfg(doctest)]
#[doc = include_str!("../../docs/verify.md")]
struct Manual;

/// What only `quartzc` uses.
#[doc(hidden)]
pub mod __private {
    pub use crate::aiger::{Aiger, aiger};
    pub use crate::job::Listener;
    pub use crate::known_run::MOST_STRIDES;
    pub use crate::plan::Plan;
}

/// Verifies every module and spec of a file, with the default limits.
///
/// # Errors
/// If the file cannot be read, or the program has errors.
pub fn verify(path: impl AsRef<Path>) -> Result<Report, Error> {
    Verifier::new().verify(path)
}

/// The settings of a verification.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verifier {
    module: Option<String>,
    properties: Vec<String>,
    time_limit: Duration,
    memory_limit: u64,
    checks: bool,
    generated: bool,
    sabotage: Option<Sabotage>,
    work_limit: Option<u64>,
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new()
    }
}

impl Verifier {
    /// All modules, with 30 seconds and 1 GiB for each property.
    pub fn new() -> Self {
        Self {
            module: None,
            properties: Vec::new(),
            time_limit: Duration::from_secs(30),
            memory_limit: 1 << 30,
            checks: false,
            generated: false,
            sabotage: None,
            work_limit: None,
        }
    }

    /// Verifies only the module or spec of this name.
    pub fn module(self, name: impl Into<String>) -> Self {
        Self { module: Some(name.into()), ..self }
    }

    /// Verifies only the property, `assert` or check of this name, and those of earlier calls. A name that
    /// nothing has is an [`Error`].
    pub fn property(mut self, name: impl Into<String>) -> Self {
        self.properties.push(name.into());
        self
    }

    /// Gives up on a property after about this long.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Keeps the engines within about this many bytes.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// Whether a module with a specification gets a finding for each run-time check, and has its
    /// labels examined. One without a specification always does. Otherwise a check that fails is
    /// among [`Report::warnings`].
    pub fn checks(self, checks: bool) -> Self {
        Self { checks, ..self }
    }

    /// Whether the generated code is proved, in the place of the properties. Each module that becomes
    /// a type then gets the findings `generated_rust` and `generated_verilog`. The second needs `yosys`.
    pub fn generated(self, generated: bool) -> Self {
        Self { generated, ..self }
    }

    /// Plants a fault in the generated code. Only this crate's tests do that.
    #[doc(hidden)]
    pub fn __sabotage(self, sabotage: Sabotage) -> Self {
        Self { sabotage: Some(sabotage), ..self }
    }

    /// Bounds each proof of generated code by the solver's work, in the place of time. The project's
    /// tests do that, so that no verdict depends on the machine.
    #[doc(hidden)]
    pub fn __work_limit(self, work: u64) -> Self {
        Self { work_limit: Some(work), time_limit: Duration::MAX, ..self }
    }

    /// Verifies a `.qrz` file, or the `quartz!` blocks of a `.rs` file.
    ///
    /// # Errors
    /// If the file cannot be read, or the program has errors.
    pub fn verify(&self, path: impl AsRef<Path>) -> Result<Report, Error> {
        let path = path.as_ref();
        with_stack(|| match Session::open(path) {
            Ok(session) => self.run(session),
            Err(error) => Err(Error::new(format!("cannot read `{}`: {error}", path.display()))),
        })
    }

    /// Verifies the program `text`.
    ///
    /// # Errors
    /// If the program has errors.
    pub fn verify_text(&self, text: &str) -> Result<Report, Error> {
        with_stack(|| self.run(Session::new(Source::new("text", text), None)))
    }

    fn run(&self, mut session: Session) -> Result<Report, Error> {
        let mut plan = plan::Plan::new(&mut session, self);
        if !session.errors.is_empty() {
            return Err(Error::of_session(&session));
        }
        if plan.is_empty() {
            let name = self.module.as_ref().map(|name| format!(" `{name}`")).unwrap_or_default();
            return Err(Error::new(format!("there is no module or spec{name} to verify")));
        }
        plan.select(&self.properties).map_err(Error::new)?;

        let mut report = Report::default();
        plan.run(&session.sources, &mut report);
        Ok(report)
    }
}
