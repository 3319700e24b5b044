//! Whether a structured program can become code: by proofs on its flat form, or by its shape alone.

use crate::{Compiled, Session, Top};
use quartz_codegen::software::controller::FaultSite;
use quartz_codegen::software::{Controller, Listing, doubtful_variable};
use quartz_front::check::Subject;
use quartz_front::flatten::interface;
use quartz_ir::diagnostic::Kind;
use quartz_ir::source::Span;
use quartz_ir::structured::{self, Growth};
use quartz_ir::typed::{FaultKind, Program, Site, VarId};
use std::sync::Arc;

/// A module is unrolled and proved if that leaves it within this many statements and operators, and this
/// many more for each that it has as written. The time of a build so follows the source.
const MOST_UNROLLED: u64 = 4_000;
const MOST_GROWTH: u64 = 4;

/// A program that can become code.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for a module")]
pub enum Accepted {
    /// It has been unrolled and proved.
    Proved(Compiled),
    /// It would be large if it were unrolled, and its shape alone shows that it reacts and has no conflict.
    ByShape {
        /// Its ports and its variables, without a body.
        program: Program,
        /// Its typed code, with all checks that ranges leave.
        controller: Box<Controller>,
    },
}

/// A check that is left to run time.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RemainingCheck {
    /// The place that a fault blames.
    pub span: Span,
    /// What is checked for.
    pub kind: FaultKind,
    /// The variable that it concerns, if that is known.
    pub variable: Option<String>,
}

impl Accepted {
    /// The flat program, whose ports are right in any case.
    pub fn program(&self) -> &Program {
        match self {
            Self::Proved(compiled) => &compiled.program,
            Self::ByShape { program, .. } => program,
        }
    }

    /// The checks that are made at run time, in source order. Inputs are checked besides.
    pub fn remaining_checks(&self) -> Vec<RemainingCheck> {
        let mut checks: Vec<RemainingCheck> = match self {
            Self::Proved(Compiled { program, machine, .. }) => {
                let sites = machine.checks.iter().flat_map(|check| &check.cases);
                let name = |var: VarId| program.vars[var].name.clone();
                let check = |site: Site| RemainingCheck {
                    span: site.span,
                    kind: site.kind,
                    variable: site.var.map(name),
                };
                sites.map(|case| check(case.0)).collect()
            }
            Self::ByShape { controller, .. } => {
                let check =
                    |&FaultSite { span, kind }| RemainingCheck { span, kind, variable: None };
                controller.faults.sites.iter().map(check).collect()
            }
        };
        checks.sort();
        checks.dedup();
        checks
    }

    /// The proved machine, if there has been a need for one.
    pub fn compiled(&self) -> Option<&Compiled> {
        match self {
            Self::Proved(compiled) => Some(compiled),
            Self::ByShape { .. } => None,
        }
    }
}

impl Session {
    /// Decides whether `program`, which is `top` or a test of it, can become code. If not, that adds to
    /// [`Session::errors`].
    pub fn accept(&mut self, top: &Top, program: &structured::Program) -> Option<Accepted> {
        // Verilog needs the circuit in any case.
        if !top.options.verilog
            && let Some(controller) = self.controller_by_shape(top, program, None)
        {
            let structure = Some(Arc::new(program.clone()));
            let program = Program { structure, ..interface(program) };
            return Some(Accepted::ByShape { program, controller: Box::new(controller) });
        }

        let known = self.errors.len();
        let accepted = self.prove(top, program);

        // What has been too large to prove might do without a proof.
        let limit = self.errors[known..].iter_mut().find(|error| error.kind == Kind::Limit);
        if let Some(error) = limit.filter(|_| !top.options.verilog)
            && let Some(var) = doubtful_variable(program).map(|var| &program.vars[var])
        {
            let name = var.own_name();
            error.related.push((
                var.span,
                format!("it takes a proof that the writes to `{name}` never disagree"),
            ));
            let help = format!(
                "write `{name}` in one thread and once between two pauses, or make it `mut`: a module that needs no proof is not unrolled"
            );
            error.help.insert(0, help);
        }
        accepted
    }

    /// The same by proofs on its flat form, however large that is.
    pub fn prove(&mut self, top: &Top, program: &structured::Program) -> Option<Accepted> {
        let flat = self.flat(program)?;
        self.compile(top, flat).map(Accepted::Proved)
    }

    /// Type-checks `subject` of `top` and [accepts](Session::accept) it, or adds to [`Session::errors`].
    pub fn build(&mut self, top: &Top, subject: Subject) -> Option<Accepted> {
        let (program, is_sound) = self.structure(top, subject);
        if is_sound { self.accept(top, &program) } else { None }
    }

    /// The typed code for a program that is too large to be proved at each build, if it needs no proof.
    pub(crate) fn controller_by_shape(
        &self,
        top: &Top,
        program: &structured::Program,
        listing: Option<&mut Listing>,
    ) -> Option<Controller> {
        let Growth { written, unrolled } = program.growth();
        let most = (MOST_UNROLLED + MOST_GROWTH * written).saturating_mul(top.options.budget);
        if unrolled <= most && !top.options.tries_shape_first {
            return None;
        }
        self.admitted(top, program, None, listing).ok()
    }
}
